"""Bifurcation diagrams, and how one is assembled."""

from ._assemble import diagram
from ._findings import Findings
from .engines.auto07p._install import find_auto
from .engines.auto07p._workers import start_auto
from .engines.builtin._engine import Builtin
from .planes._plane import Loci, first_slices
from .steady._curves import Curve
from .steady._line import (
    Resolution,
    Special,
    breaks_incoherence,
    is_incoherent,
    leaving,
    specials,
    steady_scans,
)
from .steady._tracing import Scan

__all__ = [
    "Builtin",
    "Curve",
    "Findings",
    "Loci",
    "Resolution",
    "Scan",
    "Special",
    "breaks_incoherence",
    "diagram",
    "find_auto",
    "first_slices",
    "is_incoherent",
    "leaving",
    "specials",
    "start_auto",
    "steady_scans",
]
