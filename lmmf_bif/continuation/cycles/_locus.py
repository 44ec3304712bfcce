"""A locus of cycles as a curve: the gaps of multiple shooting, and one more condition."""

from contextlib import suppress
from typing import Any

import numpy as np

from ..._types import Array
from ...numerics import solve
from ...problems import Shot, Space
from ...system import Diverged
from ._curve import CycleCurve, Start

_DIFFERENCE = 1e-5
"""For the condition's derivative. The multipliers have about nine digits."""
_SAME_SLOPE = 3e-4
"""Within this distance that derivative is used again, since it costs two shots."""
_CLOSED = 1e-8
"""With larger gaps the condition is taken on the nearest cycle. It is very sensitive to them."""
_MEETINGS = {
    frozenset({"cycle_fold"}): "resonance_1_1",
    frozenset({"period_doubling"}): "resonance_1_2",
    frozenset({"torus"}): "double_torus",
    frozenset({"cycle_fold", "period_doubling"}): "fold_flip",
    frozenset({"cycle_fold", "torus"}): "fold_torus",
    frozenset({"period_doubling", "torus"}): "flip_torus",
}
MEETINGS = frozenset(_MEETINGS.values())


def _candidates(kind: str, multipliers: Array) -> tuple[Array, Array]:
    """Numbers of which one is 1 on the locus, and the multipliers that each is made of."""
    if kind == "torus":
        pairs = np.transpose(np.triu_indices(len(multipliers), 1))
        return multipliers[pairs].prod(1), pairs
    sign = 1 if kind == "cycle_fold" else -1
    return sign * multipliers, np.arange(len(multipliers))[:, None]


def misfit(kind: str, multipliers: Array) -> float:
    """How far a cycle is from having the multipliers of this kind of locus."""
    return 0.0 if kind == "homoclinic" else np.abs(_candidates(kind, multipliers)[0] - 1).min()


def meeting(kind: str, multipliers: Array, limit: float = 1.0) -> str | None:
    """The point that a locus has passed, if a multiplier besides its own is beyond `limit`."""
    if kind == "homoclinic":
        return None
    numbers, members = _candidates(kind, multipliers)
    own = members[np.abs(numbers - 1).argmin()]
    if kind == "torus" and not multipliers[own[0]].imag:  # the pair has met on the real axis
        return "resonance_1_1" if multipliers[own[0]].real > 0 else "resonance_1_2"
    largest = max(np.delete(multipliers, own), key=abs, default=0j)
    # Rounding splits a double multiplier into a pair.
    is_real = abs(largest.imag) <= abs(multipliers[own[0]].imag) * (kind != "torus")
    other = "torus" if not is_real else "cycle_fold" if largest.real > 0 else "period_doubling"
    return _MEETINGS[frozenset({kind, other})] if abs(largest) > limit else None


class CycleLocus(CycleCurve):
    """A `cycle_fold`, `period_doubling` or `torus` locus, by Kuznetsov's test functions; or a
    `homoclinic` one, as the orbits with the long period of the start."""

    turn = 0.6  # with one more condition there is no neighbouring curve to jump to

    def __init__(self, space: Space, start: Start, kind: str) -> None:
        super().__init__(space, start)
        self._kind, self._period = kind, start.mesh.period
        self._kept: tuple[Array, Array] | None = None

    def _condition(self, shot: Shot) -> float:
        """The test function: a product over the multipliers that vanishes on the locus."""
        numbers = _candidates(self._kind, shot.multipliers)[0]
        return float(np.prod((numbers - 1) / np.sqrt(1 + np.abs(numbers) ** 2)).real)

    def _extended(self, y: Array, gaps: Array, slopes: Array, shot: Shot) -> tuple[float, Array]:
        """The condition and its gradient."""
        if self._kind == "homoclinic":
            return self.period_change(y, self._period), np.eye(1, len(y), len(y) - 3)[0]
        basis, triangle = np.linalg.qr(slopes.T, "complete")
        if np.abs(gaps).max() > _CLOSED * shot.size:
            y = y - basis[:, :-2] @ solve(triangle[None, :-2].swapaxes(1, 2), gaps[None])[0]
            shot = self.shot(y)
        value, along = self._condition(shot), basis[:, -2:].T
        # The gradient is taken only within the surface of all cycles.
        if self._kept is None or np.abs(y - self._kept[0]).max() > _SAME_SLOPE:
            moved = [self._condition(self.shot(y + _DIFFERENCE * x)) for x in along]
            self._kept = y.copy(), (np.array(moved) - value) / _DIFFERENCE @ along
        row = along @ self._kept[1] @ along
        size = np.linalg.norm(row) + 1e-300
        return value / size, row / size

    def linearise(self, y: Array) -> tuple[Array, Array, Any]:
        gaps, slopes, shot = super().linearise(y)
        if y.ndim > 1:  # each row has come through here
            return gaps, slopes, shot
        value, row = np.nan, y + np.nan
        with suppress(Diverged):  # the follower takes NaN for a step that was too long
            value, row = self._extended(y, gaps, slopes, shot) if shot else (value, row)
        return np.append(gaps, value), np.vstack([slopes, row]), shot
