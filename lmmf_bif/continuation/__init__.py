"""Bifurcation diagrams, and how one is assembled."""

from ._assemble import assemble
from ._findings import Findings
from ._states import states_at
from .engines.auto07p._install import find_auto
from .engines.auto07p._workers import start_auto
from .engines.builtin._engine import Builtin
from .planes._plane import Loci, first_slices
from .planes._regimes import steady_counts
from .steady._line import (
    Resolution,
    Special,
    add_branch,
    breaks_incoherence,
    is_incoherent,
    leaving,
    specials,
    steady_scans,
)
from .steady._tracing import Scan

__all__ = [
    "Builtin",
    "Findings",
    "Loci",
    "Resolution",
    "Scan",
    "Special",
    "add_branch",
    "assemble",
    "breaks_incoherence",
    "find_auto",
    "first_slices",
    "is_incoherent",
    "leaving",
    "specials",
    "start_auto",
    "states_at",
    "steady_counts",
    "steady_scans",
]
