"""The mean field in motion: its flow, its linearisation, shooting, and attractors."""

from ._attractors import Fates
from ._axes import ParameterAxis
from ._census import census
from ._evidence import EVIDENCE, is_same
from ._flow import Diverged, Flow
from ._linear import jacobian, lyapunov_coefficient, spectrum
from ._oscillation import Oscillation
from ._returns import closes_after
from ._search import Outcome, Probe, attractors, searching
from ._shooting import CYCLES, Cycle, Mesh, Shot, carried, close, corrected, evenly_cut, well_cut
from ._space import FLOOR, Space

__all__ = [
    "CYCLES",
    "EVIDENCE",
    "FLOOR",
    "Cycle",
    "Diverged",
    "Fates",
    "Flow",
    "Mesh",
    "Oscillation",
    "Outcome",
    "ParameterAxis",
    "Probe",
    "Shot",
    "Space",
    "attractors",
    "carried",
    "census",
    "close",
    "closes_after",
    "corrected",
    "evenly_cut",
    "is_same",
    "jacobian",
    "lyapunov_coefficient",
    "searching",
    "spectrum",
    "well_cut",
]
