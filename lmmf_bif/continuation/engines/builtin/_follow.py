"""Pseudo-arclength continuation of the closed-form equations."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...._types import Array
from ...steady._curves import Curve
from ...steady._geometry import linearise, nearest, rate_change, slope_change
from .._engine import Arc

_LONGEST = 0.15
_MAX_TURN = 0.3
_MAX_RATE_CHANGE = 0.6
_MAX_STEPS = 5000
_SLACK = 1e-6
"""A curve that runs along an edge of the box is not cut by rounding."""


class _Sample(NamedTuple):
    y: Array
    tangent: Array
    slopes: Array
    rates: Array
    orientation: float


def _correct(curve: Curve, y: Array, normal: Array, tangent: Array, step: float) -> _Sample | None:
    right = np.zeros((len(y), 2))
    right[-1, 1] = 1
    limit = 0.2 * step + 1e-6
    for _ in range(7):
        right[:-1, 0], slopes, rates = linearise(curve, y)
        matrix = np.concatenate([slopes, normal[None]])
        try:
            change, ahead = np.linalg.solve(matrix, right).T
        except np.linalg.LinAlgError:
            return None
        size = np.abs(change).max()
        if not size < limit:
            return None
        y, limit = y - change, 0.5 * size
        if size < 3e-4 * step + 1e-9:
            sign = np.sign(ahead @ tangent)
            orientation = sign * np.sign(np.linalg.det(matrix))
            return _Sample(y, sign * ahead / np.sqrt(ahead @ ahead), slopes, rates, orientation)
    return None


def exit_from(curve: Curve, inside: Array, beyond: Array) -> tuple[int, Array] | None:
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
    return bool(distance < 0.06 * np.linalg.norm(after - before))


def follow(
    curve: Curve, start: Array, tangent: Array, stops: Sequence[tuple[Array, Array]] = ()
) -> Arc:
    """Follow `curve` from `start`. It is "closed" on passing that, or a stop with its heading."""
    _, slopes, rates = linearise(curve, start)
    here = _Sample(
        start, tangent, slopes, rates, np.sign(np.linalg.det(np.vstack([slopes, tangent])))
    )
    path, step, bend = [start], curve.stride * _LONGEST / 4, np.zeros_like(start)

    def arc(end: str) -> Arc:
        return Arc(np.array(path), end, "closed form")

    for _ in range(_MAX_STEPS):
        guess = here.y + step * here.tangent + step**2 / 2 * bend
        hit = exit_from(curve, here.y, guess)
        new = None if hit else _correct(curve, guess, here.tangent, here.tangent, step)
        hit = hit or (exit_from(curve, here.y, new.y) if new else None)
        if hit:
            axis, crossing = hit
            end = "edge" if axis >= len(start) - curve.dimension else "floor"
            distance = float(np.linalg.norm(crossing - here.y))
            if distance < (2 * _SLACK if end == "edge" else 1e-9):
                path[-1] = crossing
                return arc(end)
            step = min(step, 1.5 * distance)
            new = _correct(curve, crossing, np.eye(len(start))[axis], here.tangent, distance)
            if new and exit_from(curve, here.y, new.y):
                new = None
        strain = _strain(curve, here, new) if new else np.inf
        if new is None or strain > 1:
            step /= 2
            if step < 1e-9:
                break
            continue
        for stop, heading in [*stops, (start, tangent)]:
            if passes(stop, heading, here.y, new.y):
                path.append(stop)
                return arc("closed")
        path.append(new.y)
        if hit:
            return arc(end)
        if len(path) > 200 and np.abs(path[-200] - new.y).max() < 1e-3 * curve.stride**4:
            break
        bend = (new.tangent - here.tangent) / step
        here, step = new, min(curve.stride * _LONGEST, step * min(2, 0.7 / (strain + 1e-9)))
    return arc("stalled")


def _strain(curve: Curve, here: _Sample, new: _Sample) -> float:
    """How much of what one step may change this step has used."""
    chord = new.y - here.y
    length = np.sqrt(chord @ chord)
    cosine = min(here.tangent @ new.tangent, chord @ here.tangent / length, 1)
    turn = np.arccos(max(cosine, -1))
    # The orientation flips on a jump to a neighbouring branch, and at a true branch point.
    # Only the second stays straight however short the step.
    if new.orientation != here.orientation and (length > 2e-3 or turn > 0.05):
        return np.inf
    return max(
        float(turn) / _MAX_TURN,
        float(rate_change(here.rates, new.rates)) / _MAX_RATE_CHANGE,
        float(slope_change(curve, here.slopes, new.slopes)) if length > 2e-3 else 0.0,
    )


class Builtin:
    """The engine that needs only NumPy."""

    def follow(self, curve: Curve, start: Array, tangent: Array) -> Arc:
        return follow(curve, start, tangent)
