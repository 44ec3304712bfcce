"""The samples of a curve of steady states: refine them, and tell which points they hold."""

import numpy as np

from ..._types import Array
from ...numerics import lengths, nearest, project, tangents, turns
from ...problems import Curve, rate_change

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
_ON_CURVE = 1e-6
"""A point this close to a piece of a curve lies on it."""
_NEAR_CHORD = 0.2
"""A point within this share of a chord's length from it is compared with the curve itself."""


def oriented_tangents(curve: Curve, y: Array) -> Array:
    """Unit tangents that point along the samples."""
    t = tangents(curve, y)
    chords = np.diff(y, axis=0)
    chords /= np.linalg.norm(chords, axis=-1, keepdims=True) + 1e-300
    ahead = np.concatenate([chords, chords[-1:]]) + np.concatenate([chords[:1], chords])
    return t * np.where((t * ahead).sum(-1, keepdims=True) < 0, -1, 1)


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


def lie_on(curve: Curve, points: Array, y: Array) -> Array:
    """Which points of the curve belong to the piece of it that `y` samples."""
    margin = _ON_CURVE + _NEAR_CHORD * lengths(y).max(initial=0)
    found = ((points > y.min(0) - margin) & (points < y.max(0) + margin)).all(1)
    if not found.any():
        return found
    points = points[found]
    index, foot, distance = nearest(points, y)
    on = distance < _ON_CURVE
    if len(y) > 1:
        chord = y[index + 1] - y[index]
        near = np.flatnonzero(~on & (distance < _NEAR_CHORD * np.linalg.norm(chord, axis=-1)))
        landed, _ = project(curve, foot[near], chord[near], 2 * distance[near])
        miss = np.linalg.norm(landed - points[near], axis=-1)
        on[near] = miss < _ON_CURVE + 0.3 * distance[near]
    found[found] = on
    return found
