"""Pseudo-arclength continuation of any curve."""

from collections.abc import Callable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from .._types import Array
from ._curve import ImplicitCurve
from ._newton import newton
from ._polyline import nearest

Curve = TypeVar("Curve", bound=ImplicitCurve)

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
_PREDICTED, _CORRECTED = 0.2, 3e-4
"""The largest first and last corrections of a step, as shares of its length."""
_PASSES = 0.06
"""A step goes through a point that is within this share of its length from it."""
_SHORT_STEP = 2e-3
"""Within a step this short, a curve's quantities may change as abruptly as they like."""


class OnCurve(NamedTuple):
    """A point of a curve, with its tangent and its Jacobian `slopes`.

    `details` is the last part of the curve's linearisation. `orientation` is the sign of the
    determinant of the Jacobian bordered by the tangent, or 0 if the curve has none.
    """

    y: Array
    tangent: Array
    slopes: Array
    details: Any
    orientation: float


def correct(
    curve: ImplicitCurve, y: Array, normal: Array, heading: Array, tolerance: float, **limits: Any
) -> OnCurve | None:
    """The point of the curve that lies across `normal` from `y`, with a tangent along `heading`.

    The `limits` are those of `newton`.
    """
    right = np.zeros((len(y), 2))
    last: list[Any] = []
    right[-1, 1] = 1

    def correction(rows: Array, _: Array) -> Array:
        right[:-1, 0], slopes, details = curve.linearise(rows[0])
        matrix = np.concatenate([slopes, normal[None]])
        try:
            change, ahead = np.linalg.solve(matrix, right).T
        except np.linalg.LinAlgError:
            return rows + np.nan
        last[:] = matrix, ahead, details
        return change[None]

    (y,), (converged,), _ = newton(correction, y[None], tolerance, noise=curve.noise, **limits)
    if not converged:
        return None
    matrix, ahead, details = last
    sign = 1.0 if ahead @ heading >= 0 else -1.0
    orientation = sign * np.linalg.slogdet(matrix)[0] if curve.is_oriented else 0.0
    return OnCurve(y, sign * ahead / np.sqrt(ahead @ ahead), matrix[:-1], details, orientation)


def exit_from(curve: ImplicitCurve, inside: Array, beyond: Array) -> tuple[int, Array] | None:
    """The first bound that the segment crosses, and where."""
    low, high = curve.bounds
    slack = np.full(len(low), 1e-12)
    slack[len(low) - curve.dimension :] = _SLACK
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


class Follower(Generic[Curve]):
    """Steps along a curve from `here`, the next time by `step`.

    `end` is None until the curve reaches the "edge" of a parameter's range or the "floor" of
    another coordinate, or has "stalled", as not even the `shortest` step is sound.
    """

    def __init__(
        self, curve: Curve, here: OnCurve, step: float, shortest: float = _SHORTEST
    ) -> None:
        self.curve, self.here, self.step, self._shortest = curve, here, step, shortest
        self.end: str | None = None
        self._bend = np.zeros_like(here.y)

    @property
    def next_step(self) -> float:
        """The length that the next step is first tried with."""
        return min(self.step, self.curve.stride * LONGEST)

    def advance(self) -> bool:
        """Take one step, as long as the curve allows. False if there is none left to take."""
        curve, here = self.curve, self.here
        self.step = self.next_step
        while not self.end and self.step > self._shortest:
            step, end = self.step, None
            guess = here.y + step * here.tangent + step**2 / 2 * self._bend
            hit = exit_from(curve, here.y, guess)
            new = None if hit else self._corrected(guess, here.tangent, step)
            if hit := hit or (exit_from(curve, here.y, new.y) if new else None):
                axis, crossing = hit
                end = "edge" if axis >= len(here.y) - curve.dimension else "floor"
                distance = float(np.linalg.norm(crossing - here.y))
                if distance < (2 * _SLACK if end == "edge" else _SHORTEST):
                    here.y[:], self.end = crossing, end
                    return False
                step = min(step, 1.5 * distance)
                new = self._corrected(crossing, np.eye(1, len(here.y), axis)[0], distance)
                if new:
                    new.y[axis] = crossing[axis]
            if self._accepts(new, step):
                self.end = end
                return True
            self.step = step / 2
        self.end = self.end or "stalled"
        return False

    def advance_to(self, guess: Array) -> bool:
        """Take a step that something else has predicted. False if it is not a sound one."""
        step = float((guess - self.here.y) @ self.here.tangent)
        if self.end or step < _SHORTEST:
            return False
        return self._accepts(self._corrected(guess, self.here.tangent, step), step)

    def _corrected(self, guess: Array, normal: Array, step: float) -> OnCurve | None:
        limits = {"largest": _PREDICTED * step + 1e-6, "contraction": 0.5}
        tolerance = _CORRECTED * step + 1e-9
        return correct(
            self.curve,
            guess,
            normal,
            self.here.tangent,
            tolerance,
            iterations=_ITERATIONS,
            **limits,
        )

    def _accepts(self, new: OnCurve | None, step: float) -> bool:
        """Move to `new` if the step there is sound, and choose the length of the next."""
        if new is None or exit_from(self.curve, self.here.y, new.y):
            return False
        if not (error_ratio := self._error_ratio(new)) <= 1:
            return False
        self._bend = (new.tangent - self.here.tangent) / step
        self.here, self.step = new, step * min(2, 0.7 / (error_ratio + 1e-9))
        return True

    def _error_ratio(self, new: OnCurve) -> float:
        """How much of what one step may change this step has used."""
        curve, here, chord = self.curve, self.here, new.y - self.here.y
        length = np.sqrt(chord @ chord)
        cosine = min(here.tangent @ new.tangent, chord @ here.tangent / length, 1)
        turn, is_tiny_step = np.arccos(max(cosine, -1)), length <= _SHORT_STEP
        # The orientation flips on a jump to a neighbouring branch, and at a true branch point.
        # Only the second stays straight however short the step.
        is_straight = length <= curve.crossing[0] and turn <= curve.crossing[1]
        if new.orientation != here.orientation and not is_straight:
            return np.inf
        own = curve.error_ratio(
            (here.slopes, here.details), (new.slopes, new.details), is_tiny_step
        )
        return max(float(turn) / curve.turn, own)


def follow(
    curve: ImplicitCurve,
    start: Array,
    tangent: Array,
    stops: Sequence[tuple[Array, Array]] = (),
    until: Callable[[Array], bool] | None = None,
) -> tuple[Array, str]:
    """The samples of `curve` from `start` on, and its end as for a `Follower`. That is "closed" on
    passing the start, or one of the `stops` along its heading, and "stopped" at the first sample
    for which `until` holds."""
    _, slopes, details = curve.linearise(start)
    orientation = np.linalg.slogdet(np.vstack([slopes, tangent]))[0] * curve.is_oriented
    path = [start.copy()]
    here = OnCurve(path[0], tangent, slopes, details, orientation)
    follower = Follower(curve, here, curve.stride * LONGEST / 4)
    while len(path) <= _MAX_STEPS and follower.advance():
        y = follower.here.y
        for stop, heading in [*stops, (start, tangent)]:
            if passes(stop, heading, path[-1], y):
                return np.array([*path, stop]), "closed"
        path.append(y)
        if until and until(y):
            return np.array(path), "stopped"
        if len(path) > 200 and np.abs(path[-200] - y).max() < 1e-3 * curve.stride**4:
            break
    return np.array(path), follower.end or "stalled"
