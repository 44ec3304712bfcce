"""Numerical methods that know no model."""

from ._arclength import LONGEST, Follower, correct, exit_from, follow, passes
from ._axes import ParameterAxis
from ._curve import project, tangents, zeros
from ._kernels import kernels
from ._layout import DIFFERENTIATE, LANES, PREPARE, RETUNE, in_lanes
from ._linear import solve
from ._newton import newton
from ._polyline import lengths, may_hide_zeros, nearest, turns

__all__ = [
    "DIFFERENTIATE",
    "LANES",
    "LONGEST",
    "PREPARE",
    "RETUNE",
    "Follower",
    "ParameterAxis",
    "correct",
    "exit_from",
    "follow",
    "in_lanes",
    "kernels",
    "lengths",
    "may_hide_zeros",
    "nearest",
    "newton",
    "passes",
    "project",
    "solve",
    "tangents",
    "turns",
    "zeros",
]
