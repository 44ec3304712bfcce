"""A diagram and its parts: values, tables and files."""

from ._diagram import Diagram, load
from ._fits import fit_record, fit_records, given_fits
from ._parts import (
    Branch,
    Locus,
    Point,
    Regime,
    RegimeMap,
    SmoothEstimate,
    by_name,
    ranges_by_name,
    stable_spans,
    summary_of,
    true_runs,
)
from ._states import Orbit, State, export_states, oscillations_from, space_of
from ._stretches import Stretches, sampled_ends
from ._summary import FIT_ONLY, point_table, summary
from ._warning import DiagramWarning

__all__ = [
    "FIT_ONLY",
    "Branch",
    "Diagram",
    "DiagramWarning",
    "Locus",
    "Orbit",
    "Point",
    "Regime",
    "RegimeMap",
    "SmoothEstimate",
    "State",
    "Stretches",
    "by_name",
    "export_states",
    "fit_record",
    "fit_records",
    "given_fits",
    "load",
    "oscillations_from",
    "point_table",
    "ranges_by_name",
    "sampled_ends",
    "space_of",
    "stable_spans",
    "summary",
    "summary_of",
    "true_runs",
]
