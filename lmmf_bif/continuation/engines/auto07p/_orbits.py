"""Read Auto's collocated orbits."""

import numpy as np

from ...._types import Array
from ....problems import Mesh
from ._session import Session
from ._solution import Solution

DEGREE = 4
"""Collocation points in each mesh interval."""
_FIT = np.linalg.inv(np.vander(np.linspace(0, 1, DEGREE + 1)))


def mesh_of(session: Session, solution: Solution, shares: Array) -> Mesh:
    """The orbit cut at these shares of its period, from its collocation polynomials."""
    states, edges, times = (
        session.states(solution),
        solution.time[::DEGREE],
        np.cumsum(shares) - shares,
    )
    piece = np.searchsorted(edges, times, side="right").clip(1, len(edges) - 1) - 1
    coefficients = _FIT @ states[piece[:, None] * DEGREE + np.arange(DEGREE + 1)]
    powers = np.vander((times - edges[piece]) / np.diff(edges)[piece], DEGREE + 1)
    return Mesh((powers[:, None] @ coefficients)[:, 0], shares, solution.period)
