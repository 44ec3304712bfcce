"""Pseudo-arclength continuation of curves: steady states, their loci, and cycles."""

from collections.abc import Generator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...._types import Array
from ...steady._curves import Followed
from ...steady._geometry import nearest
from .._engine import Arc

LONGEST = 0.15
"""The longest step along a curve."""
_MAX_STEPS = 5000
"""A curve counts as stalled after this many steps."""
_SLACK = 1e-6
"""A curve that runs along an edge of the box is not cut by rounding."""
_SHORTEST = 1e-9
"""A curve has stalled when its step has been cut to this."""
_ITERATIONS = 7
"""The most iterations of Newton's method in one step."""
_PASSES = 0.06
"""A step goes through a point that is within this share of its length from it."""
_SHORT_STEP = 2e-3
"""A step may cross a branch point only if it is no longer than this,"""
_STRAIGHT_TURN = 0.05
"""and turns by no more radians than this."""


class OnCurve(NamedTuple):
    """A point of a curve, with its tangent and its Jacobian `slopes`.

    `rates` is the last part of the curve's linearisation: for cycles, their shot. `orientation` is
    the sign of the determinant of the Jacobian bordered by the tangent.
    """

    y: Array
    tangent: Array
    slopes: Array
    rates: Any
    orientation: float


def correct(
    curve: Followed,
    y: Array,
    normal: Array,
    tangent: Array,
    step: float,
    limit: float | None = None,
) -> OnCurve | None:
    """Newton's method across `normal`, to an accuracy that suits `step`. It gives up unless its
    corrections start below `limit`, by default a fifth of the step, and halve each time."""
    right = np.zeros((len(y), 2))
    right[-1, 1] = 1
    limit = limit or 0.2 * step + 1e-6
    for _ in range(_ITERATIONS):
        right[:-1, 0], slopes, rates = curve.linearise(y)
        matrix = np.concatenate([slopes, normal[None]])
        try:
            change, ahead = np.linalg.solve(matrix, right).T
        except np.linalg.LinAlgError:
            return None
        size = (np.abs(change) - curve.noise).max()
        if not size < limit:
            return None
        y, limit = y - change, 0.5 * size
        if size < 3e-4 * step + 1e-9:
            sign = np.sign(ahead @ tangent)
            orientation = sign * np.linalg.slogdet(matrix)[0]
            return OnCurve(y, sign * ahead / np.sqrt(ahead @ ahead), slopes, rates, orientation)
    return None


def exit_from(curve: Followed, inside: Array, beyond: Array) -> tuple[int, Array] | None:
    """The first bound that the segment crosses, and where."""
    low, high = curve.bounds
    slack = np.where(np.isfinite(high), _SLACK, 1e-12)
    out = np.flatnonzero((beyond < low - slack) | (beyond > high + slack))
    if not out.size:
        return None
    bound = np.clip(beyond, low, high)[out]
    share = np.clip((bound - inside[out]) / (beyond[out] - inside[out] + 1e-300), 0, 1)
    k = share.argmin()
    crossing = inside + share[k] * (beyond - inside)
    crossing[out[k]] = bound[k]
    return int(out[k]), crossing


def passes(start: Array, tangent: Array, before: Array, after: Array) -> bool:
    """Whether a step goes through `start`, the way that the curve left it."""
    if not (before - start) @ tangent < 0 <= (after - start) @ tangent:
        return False
    distance = nearest(start[None], np.array([before, after]))[2][0]
    return bool(distance < _PASSES * np.linalg.norm(after - before))


def steps(curve: Followed, here: OnCurve, step: float) -> Generator[OnCurve, None, str]:
    """The points after `here`. Returns "edge" or "floor" at a bound, and otherwise "stalled"."""
    size, bend = len(here.y), np.zeros_like(here.y)
    while step > _SHORTEST:
        guess = here.y + step * here.tangent + step**2 / 2 * bend
        hit = exit_from(curve, here.y, guess)
        new = None if hit else correct(curve, guess, here.tangent, here.tangent, step)
        hit = hit or (exit_from(curve, here.y, new.y) if new else None)
        if hit:
            axis, crossing = hit
            end = "edge" if axis >= size - curve.dimension else "floor"
            distance = float(np.linalg.norm(crossing - here.y))
            if distance < (2 * _SLACK if end == "edge" else 1e-9):
                here.y[:] = crossing
                return end
            step = min(step, 1.5 * distance)
            new = correct(curve, crossing, np.eye(1, size, axis)[0], here.tangent, distance)
            if new and exit_from(curve, here.y, new.y):
                new = None
        strain = _strain(curve, here, new) if new else np.inf
        if new is None or not strain <= 1:
            step /= 2
            continue
        yield new
        if hit:
            return end
        bend = (new.tangent - here.tangent) / step
        here, step = new, min(curve.stride * LONGEST, step * min(2, 0.7 / (strain + 1e-9)))
    return "stalled"


def follow(
    curve: Followed, start: Array, tangent: Array, stops: Sequence[tuple[Array, Array]] = ()
) -> Arc:
    """Follow `curve` from `start`. It is "closed" on passing that, or a stop with its heading."""
    _, slopes, rates = curve.linearise(start)
    orientation = np.linalg.slogdet(np.vstack([slopes, tangent]))[0]
    path = [start.copy()]
    follower = steps(
        curve, OnCurve(path[0], tangent, slopes, rates, orientation), curve.stride * LONGEST / 4
    )

    def arc(end: str) -> Arc:
        return Arc(np.array(path), end, "closed form")

    for _ in range(_MAX_STEPS):
        try:
            y = next(follower).y
        except StopIteration as end:
            return arc(end.value)
        for stop, heading in [*stops, (start, tangent)]:
            if passes(stop, heading, path[-1], y):
                path.append(stop)
                return arc("closed")
        path.append(y)
        if len(path) > 200 and np.abs(path[-200] - y).max() < 1e-3 * curve.stride**4:
            break
    return arc("stalled")


def _strain(curve: Followed, here: OnCurve, new: OnCurve) -> float:
    """How much of what one step may change this step has used."""
    chord = new.y - here.y
    length = np.sqrt(chord @ chord)
    cosine = min(here.tangent @ new.tangent, chord @ here.tangent / length, 1)
    turn = np.arccos(max(cosine, -1))
    # The orientation flips on a jump to a neighbouring branch, and at a true branch point.
    # Only the second stays straight however short the step.
    if new.orientation != here.orientation and (length > _SHORT_STEP or turn > _STRAIGHT_TURN):
        return np.inf
    own = curve.strain((here.slopes, here.rates), (new.slopes, new.rates), length <= _SHORT_STEP)
    return max(float(turn) / curve.turn, own)
