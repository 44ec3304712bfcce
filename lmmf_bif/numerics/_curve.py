"""A curve as the zero set of some equations: project onto it, and find zeros along it."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from .._types import Array
from ._linear import solve
from ._newton import newton

_ZERO_ITERATIONS = 50
"""The most steps of regula falsi."""


class ImplicitCurve(Protocol):
    """One equation fewer than coordinates, of which the last `dimension` are parameters."""

    dimension: int
    stride: float
    """The share of the usual step that it is followed with."""
    turn: float
    """The angle by which its direction may change in one step."""
    crossing: tuple[float, float]
    """The greatest length and turn of a step that crosses a branch point."""
    noise: Any
    """For each coordinate, a correction of Newton's that rounding alone can cause."""
    is_oriented: bool
    """Whether the sign of its Jacobian's determinant is continuous, and so can reveal a jump."""

    @property
    def bounds(self) -> tuple[Array, Array]: ...

    def linearise(self, y: Array) -> tuple[Array, Array, Any]:
        """The residual, its Jacobian, and what `error_ratio` needs besides; at a row or at rows."""

    def error_ratio(
        self, before: tuple[Array, Any], after: tuple[Array, Any], is_tiny_step: bool
    ) -> float:
        """How much of what one step may change, besides its direction, this step has used."""


def project(
    curve: ImplicitCurve,
    y: Array,
    normal: Array,
    reach: Array | float = 0.1,
    iterations: int = 10,
    tolerance: Array | float = 2e-8,
) -> tuple[Array, Array]:
    """Move rows onto the curve, at right angles to `normal`, by at most `reach` a step.

    Returns the new rows and which of them converged.
    """
    normal = np.broadcast_to(normal, y.shape)

    def correction(rows: Array, index: Array) -> Array:
        g, slopes, _ = curve.linearise(rows)
        matrix = np.concatenate([slopes, normal[index, None]], axis=1)
        return solve(matrix, np.concatenate([g, np.zeros((len(g), 1))], axis=1))

    return newton(correction, y, tolerance, iterations=iterations, reach=reach)[:2]


def tangents(curve: ImplicitCurve, y: Array) -> Array:
    """Unit tangents, of arbitrary sign."""
    slopes = np.nan_to_num(curve.linearise(y)[1])
    slopes /= np.linalg.norm(slopes, axis=-1, keepdims=True) + 1e-300
    return np.linalg.svd(slopes).Vh[..., -1, :]


def zeros(
    curve: ImplicitCurve,
    ends: tuple[Array, Array],
    values: tuple[Array, Array],
    test: Callable[[Array, Array], Array],
    accuracy: float = 1e-10,
) -> tuple[Array, Array]:
    """For each pair of samples with opposite `values`, the point between where `test` is zero.

    `test` gets points and the indices of their pairs. Returns the points and the test there.
    This is regula falsi with Anderson and Björck's rule, on all pairs at once.
    """
    a, b = (end.copy() for end in ends)
    fa, fb = (value.astype(float) for value in values)
    chord = b - a
    reach = np.linalg.norm(chord, axis=-1)
    first = np.abs(fa) < np.abs(fb)
    best, least = np.where(first[:, None], a, b), np.where(first, fa, fb)
    active = np.flatnonzero(least != 0)
    for _ in range(_ZERO_ITERATIONS):
        if not active.size:
            break
        share = fa[active] / (fa[active] - fb[active])
        guess = a[active] + share[:, None] * (b[active] - a[active])
        y, done = project(curve, guess, chord[active], reach[active], tolerance=200 * accuracy)
        y[~done] = guess[~done]  # Newton's method is singular at a branch point
        f = test(y, active)
        moved = np.linalg.norm(y - b[active], axis=-1)
        better = np.abs(f) <= np.abs(least[active])
        best[active[better]], least[active[better]] = y[better], f[better]
        crossed = f * fb[active] < 0
        damping = 1 - f / fb[active]
        a[active[crossed]] = b[active[crossed]]
        # Where the test is flat, their rule would jump to the far end, and the Illinois one holds.
        damping = np.where(damping > 0.1, damping, 0.5)
        fa[active] = np.where(crossed, fb[active], fa[active] * damping)
        b[active], fb[active] = y, f
        active = active[(moved > accuracy) & (f != 0) & np.isfinite(f)]
    return best, least
