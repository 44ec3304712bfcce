"""Newton's method, on many starts at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._types import Array

Correction = Callable[[Array, Array], Array]
"""From rows and their indices among the starts, to what is to be subtracted from each: the solution
of Jacobian · correction = residual. NaN gives a row up."""

_SHRINK, _GROW = 0.5, 1.2
"""The factors on a row's longest step after a step that turns back, and after one that does not."""
_OVERSHOOT = 3
"""A row is still far from any root while its correction is this many times its longest step."""
_LEAST_REACH = 0.02
"""Such a row bounces about a near miss, once its longest step is below this share of the first."""


class Solved(NamedTuple):
    """The last iterates, which of them `converged`, and the size of each one's last correction."""

    y: Array
    converged: Array
    error: Array


def newton(
    correction: Correction,
    y: Array,
    tolerance: Array | float,
    *,
    iterations: int = 10,
    reach: Array | float | None = None,
    patience: int | None = None,
    largest: float = np.inf,
    contraction: float = np.inf,
    noise: Array | float = 0.0,
) -> Solved:
    """Iterate each row of `y` until its correction is below `tolerance` in every coordinate.

    Parameters
    ----------
    reach, patience
        With a `reach`, steps are damped to that length, and to less after one that turns back. A
        row that is still far from a root after `patience` iterations is given up.
    largest, contraction
        A row is given up if a correction exceeds `largest`, or `contraction` times the one before.
    noise
        For each coordinate, a correction that rounding alone can cause, and which does not count.
    """
    y, count = np.array(y, float), len(y)
    converged, error = np.zeros(count, bool), np.full(count, np.inf)
    tolerance = tolerance + np.zeros(count)
    damping = None if reach is None else _Damping(reach + np.zeros(count), y.shape)
    active = np.flatnonzero(np.isfinite(y).all(1))
    for iteration in range(iterations):
        if not active.size:
            break
        step = correction(y[active], active)
        size = (np.abs(step) - noise).max(1)
        done = size < tolerance[active]
        kept = done | ((size < largest) & (size < contraction * error[active]))
        if not kept.all():
            active, step, size, done = active[kept], step[kept], size[kept], done[kept]
        error[active], converged[active] = size, done
        if damping:
            step = damping.applied(active, step)
            done = done | damping.is_lost(active, size, iteration >= (patience or iterations))
        y[active] -= step
        active = active[~done]
    return Solved(y, converged, error)


class _Damping:
    """Each row's longest step."""

    def __init__(self, reach: Array, shape: tuple[int, ...]) -> None:
        self._reach, self._longest, self._last = reach, reach.copy(), np.zeros(shape)

    def applied(self, rows: Array, step: Array) -> Array:
        turned = (step * self._last[rows]).sum(1) < 0
        longest = np.minimum(
            self._longest[rows] * np.where(turned, _SHRINK, _GROW), self._reach[rows]
        )
        step = step * np.minimum(1, longest / (np.abs(step).max(1) + 1e-300))[:, None]
        self._longest[rows], self._last[rows] = longest, step
        return step

    def is_lost(self, rows: Array, size: Array, is_late: bool) -> Array:
        stalled = (self._longest[rows] < _LEAST_REACH * self._reach[rows]) | is_late
        return stalled & (size > _OVERSHOOT * self._longest[rows])
