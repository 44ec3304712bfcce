"""The mean field in motion: its flow, its linearisation, shooting, and attractors."""

from ._attractors import Fates, is_same
from ._census import census
from ._flow import Diverged, Flow
from ._linear import jacobian, lyapunov_coefficient, spectrum
from ._oscillation import Oscillation
from ._search import Probe, attractors
from ._shooting import CYCLES, Cycle, Mesh, Shot, carried, close, corrected, evenly_cut, well_cut
from ._space import FLOOR, Space

__all__ = [
    "CYCLES",
    "FLOOR",
    "Cycle",
    "Diverged",
    "Fates",
    "Flow",
    "Mesh",
    "Oscillation",
    "Probe",
    "Shot",
    "Space",
    "attractors",
    "carried",
    "census",
    "close",
    "corrected",
    "evenly_cut",
    "is_same",
    "jacobian",
    "lyapunov_coefficient",
    "spectrum",
    "well_cut",
]
