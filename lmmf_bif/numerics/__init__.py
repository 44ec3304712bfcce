"""Numerical methods that know no model."""

from ._arclength import Follower, OnCurve, correct, exit_from, follow, passes
from ._axes import ParameterAxis
from ._curve import project, tangents, zeros
from ._kernels import kernels
from ._layout import DIFFERENTIATE, LANES, PREPARE, RETUNE, in_lanes
from ._linear import Bordered, solve
from ._multipliers import multipliers
from ._newton import Solved, newton
from ._polyline import lengths, may_hide_zeros, nearest, turns
from ._trajectory import Trajectory

__all__ = [
    "DIFFERENTIATE",
    "LANES",
    "PREPARE",
    "RETUNE",
    "Bordered",
    "Follower",
    "OnCurve",
    "ParameterAxis",
    "Solved",
    "Trajectory",
    "correct",
    "exit_from",
    "follow",
    "in_lanes",
    "kernels",
    "lengths",
    "may_hide_zeros",
    "multipliers",
    "nearest",
    "newton",
    "passes",
    "project",
    "solve",
    "tangents",
    "turns",
    "zeros",
]
