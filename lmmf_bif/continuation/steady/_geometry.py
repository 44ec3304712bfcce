"""Operations on a curve given by samples: project onto it, refine it, and find zeros along it."""

from collections.abc import Callable

import numpy as np

from ..._types import Array
from ...models import solve
from ._curves import Curve, Followed, rate_change

SHORTEST = 1e-7
"""Segments below this length are not split."""
_JUMP_ANGLE = 0.7
"""A step that turns by more than this many radians is taken for a jump between branches,"""
_JUMP_LENGTH = 1e-3
"""if it is also longer than this."""
_REFINEMENTS = 14
"""The most times that `refined` halves a segment."""
_FINE_RATE_CHANGE = 0.25
"""A segment need not be split for a relative change in a relaxation rate below this,"""
_FINE_ANGLE = 0.12
"""nor for a turn of fewer radians than this."""
_ZERO_ITERATIONS = 50
"""The most steps of regula falsi."""
_ON_CURVE = 1e-6
"""A point this close to a piece of a curve lies on it."""
_NEAR_CHORD = 0.2
"""A point within this share of a chord's length from it is compared with the curve itself."""


def project(
    curve: Followed,
    y: Array,
    normal: Array,
    reach: Array | float = 0.1,
    iterations: int = 10,
    tolerance: Array | float = 2e-8,
) -> tuple[Array, Array]:
    """Move rows onto the curve, at right angles to `normal`, by at most `reach` a step.

    Returns the new rows and which of them converged.
    """
    y, done = y.copy(), np.zeros(len(y), bool)
    normal, reach = np.broadcast_to(normal, y.shape), np.broadcast_to(reach, len(y))
    active, tolerance = np.arange(len(y)), np.broadcast_to(tolerance, len(y))
    for _ in range(iterations):
        if not active.size:
            break
        g, slopes, _ = curve.linearise(y[active])
        matrix = np.concatenate([slopes, normal[active, None]], axis=1)
        step = solve(matrix, np.concatenate([g, np.zeros((len(g), 1))], axis=1))
        size = np.abs(step).max(-1)
        finite = np.isfinite(size)
        active, step, size = active[finite], step[finite], size[finite]
        y[active] -= step * np.minimum(1, reach[active] / (size + 1e-300))[:, None]
        done[active] = size < tolerance[active]
        active = active[~done[active]]
    return y, done


def tangents(curve: Followed, y: Array) -> Array:
    """Unit tangents, of arbitrary sign."""
    slopes = np.nan_to_num(curve.linearise(y)[1])
    slopes /= np.linalg.norm(slopes, axis=-1, keepdims=True) + 1e-300
    return np.linalg.svd(slopes).Vh[..., -1, :]


def oriented_tangents(curve: Curve, y: Array) -> Array:
    """Unit tangents that point along the samples."""
    t = tangents(curve, y)
    chords = np.diff(y, axis=0)
    chords /= np.linalg.norm(chords, axis=-1, keepdims=True) + 1e-300
    ahead = np.concatenate([chords, chords[-1:]]) + np.concatenate([chords[:1], chords])
    return t * np.where((t * ahead).sum(-1, keepdims=True) < 0, -1, 1)


def lengths(y: Array) -> Array:
    """The length of each segment between consecutive samples."""
    return np.linalg.norm(np.diff(y, axis=0), axis=-1)


def turns(y: Array) -> Array:
    """For each segment, the larger of the angles at its two ends."""
    direction = np.diff(y, axis=0) / (lengths(y)[:, None] + 1e-300)
    angle = np.arccos(np.clip((direction[1:] * direction[:-1]).sum(-1), -1, 1))
    return np.maximum(np.append(angle, 0), np.append(0, angle))


def has_jump(y: Array) -> bool:
    """Whether refinement has left a long step at an angle to the curve."""
    return bool(((turns(y) > _JUMP_ANGLE) & (lengths(y) > _JUMP_LENGTH)).any())


def midpoints(curve: Curve, y: Array, wanted: Array) -> tuple[Array, Array]:
    """Points of the curve within the `wanted` segments, and where to insert them."""
    length = lengths(y)
    index = np.flatnonzero(wanted & (length > SHORTEST))
    middle = (y[index] + y[index + 1]) / 2
    # Bend the guess as the neighbouring samples do. Then one Newton step is mostly enough.
    direction = np.diff(y, axis=0) / (length[:, None] + 1e-300)
    bend = np.diff(direction, axis=0) / (length[1:] + length[:-1] + 1e-300)[:, None]
    bend = np.pad(bend, ((1, 1), (0, 0)), "edge" if len(bend) else "constant")
    guess = middle - (bend[index] + bend[index + 1]) * length[index, None] ** 2 / 8
    tolerance = np.clip(1e-3 * length[index], 2e-8, 3e-6)
    new, done = project(curve, guess, direction[index], length[index] / 2, tolerance=tolerance)
    done &= np.linalg.norm(new - middle, axis=-1) < length[index]
    return index[done] + 1, new[done]


def refined(curve: Curve, y: Array, spacing: float) -> Array:
    """Samples at most `spacing` apart in the parameters, and closer wherever the curve bends."""
    least = 1e-6 * curve.space.value_scale
    for _ in range(_REFINEMENTS):
        length = lengths(y)
        moved = lengths(y[:, -curve.dimension :] * curve.space.extents)
        rates, value = curve.residual(y)[1], curve.value(y)
        neighbour = np.minimum(np.append(length[1:], np.inf), np.append(np.inf, length[:-1]))
        wanted = (
            (moved > spacing)
            | (length > 3 * spacing)
            | (np.abs(np.diff(value)) > 2 * spacing * (np.abs(value).max() + least))
            | (rate_change(rates[:-1], rates[1:]) > max(_FINE_RATE_CHANGE, 8 * spacing))
            | (
                (turns(y) > max(_FINE_ANGLE, 6 * spacing))
                & (length > 0.7 * neighbour)
                & (length > 1e-5)
            )
        )
        index, new = midpoints(curve, y, wanted)
        if not index.size:
            break
        y = np.insert(y, index, new, axis=0)
    return y


def may_hide_zeros(tests: Array, length: Array, noise: Array | float = 0.0) -> Array:
    """The segments in which a column of `tests` keeps its sign, but could dip through zero."""
    slope = np.abs(np.diff(tests, axis=0)) / (length[:, None] + 1e-300)
    padded = np.pad(slope, ((1, 1), (0, 0)))
    steepest = np.maximum(slope, np.maximum(padded[:-2], padded[2:]))
    clearance = np.abs(tests[:-1]) + np.abs(tests[1:])
    risky = (tests[:-1] * tests[1:] > 0) & (clearance < steepest * length[:, None])
    return (risky & (clearance > noise)).sum(-1) > 0


def zeros(
    curve: Followed,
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


def nearest(points: Array, y: Array) -> tuple[Array, Array, Array]:
    """For each point: the closest segment of the polyline `y`, the foot on it, and the distance."""
    if len(y) == 1:
        y = y[[0, 0]]
    chord = np.diff(y, axis=0)
    offset = points[:, None] - y[:-1]
    share = np.clip((offset * chord).sum(-1) / ((chord * chord).sum(-1) + 1e-300), 0, 1)
    distance = np.linalg.norm(offset - share[..., None] * chord, axis=-1)
    index = distance.argmin(1)
    row = np.arange(len(points))
    return index, y[index] + share[row, index, None] * chord[index], distance[row, index]


def lie_on(curve: Curve, points: Array, y: Array) -> Array:
    """Which points of the curve belong to the piece of it that `y` samples."""
    if not len(points):
        return np.zeros(0, bool)
    index, foot, distance = nearest(points, y)
    on = distance < _ON_CURVE
    if len(y) > 1:
        chord = y[index + 1] - y[index]
        near = np.flatnonzero(~on & (distance < _NEAR_CHORD * np.linalg.norm(chord, axis=-1)))
        landed, _ = project(curve, foot[near], chord[near], 2 * distance[near])
        miss = np.linalg.norm(landed - points[near], axis=-1)
        on[near] = miss < _ON_CURVE + 0.3 * distance[near]
    return on
