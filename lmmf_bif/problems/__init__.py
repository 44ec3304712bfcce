"""The defining system of each kind of state, point and locus."""

from ._branch_point import BranchPointCurve
from ._critical_cycle import CycleFoldCurve, PeriodDoublingCurve
from ._cycle import Cycle, CycleCurve, Heading, close, is_near_circle
from ._cycle_branch_point import CycleBranchPointCurve
from ._equilibrium import nearest_equilibrium, unknowns_of
from ._fold import FoldCurve
from ._homoclinic import Homoclinic, HomoclinicCurve
from ._hopf import HopfCurve
from ._linear import jacobian, lyapunov_coefficient
from ._onset import OnsetCurve
from ._oscillation import Oscillation, measured, shape_of
from ._shot import Mesh, Shot, evenly_cut
from ._space import FLOOR, Space
from ._steady import Curve, rate_change, slope_change
from ._steady_states import SteadyStates, steady_states_at
from ._torus import TorusCurve

__all__ = [
    "FLOOR",
    "BranchPointCurve",
    "Curve",
    "Cycle",
    "CycleBranchPointCurve",
    "CycleCurve",
    "CycleFoldCurve",
    "FoldCurve",
    "Heading",
    "Homoclinic",
    "HomoclinicCurve",
    "HopfCurve",
    "Mesh",
    "OnsetCurve",
    "Oscillation",
    "PeriodDoublingCurve",
    "Shot",
    "Space",
    "SteadyStates",
    "TorusCurve",
    "close",
    "evenly_cut",
    "is_near_circle",
    "jacobian",
    "lyapunov_coefficient",
    "measured",
    "nearest_equilibrium",
    "rate_change",
    "shape_of",
    "slope_change",
    "steady_states_at",
    "unknowns_of",
]
