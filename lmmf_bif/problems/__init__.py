"""The defining system of each kind of state, point and locus."""

from ._branch_point import BranchPointCurve
from ._census import Census, census
from ._fold import FoldCurve
from ._hopf import HopfCurve
from ._linear import jacobian, lyapunov_coefficient
from ._onset import OnsetCurve
from ._oscillation import Oscillation, measured, shape_of
from ._shooting import CYCLES, Cycle, Mesh, Shot, carried, close, corrected, evenly_cut, well_cut
from ._space import FLOOR, Space
from ._steady import Curve, rate_change, slope_change

__all__ = [
    "CYCLES",
    "FLOOR",
    "BranchPointCurve",
    "Census",
    "Curve",
    "Cycle",
    "FoldCurve",
    "HopfCurve",
    "Mesh",
    "OnsetCurve",
    "Oscillation",
    "Shot",
    "Space",
    "carried",
    "census",
    "close",
    "corrected",
    "evenly_cut",
    "jacobian",
    "lyapunov_coefficient",
    "measured",
    "rate_change",
    "shape_of",
    "slope_change",
    "well_cut",
]
