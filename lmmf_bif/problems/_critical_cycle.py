"""Cycles with a given Floquet multiplier, by a bordered scalar of their cyclic matrix.

References
----------
Doedel, Govaerts and Kuznetsov, SIAM J. Numer. Anal. 41 (2003), 401.
"""

from typing import NamedTuple

import numpy as np

from .._types import Array
from ..numerics import Bordered
from ._cycle import CycleCurve
from ._shot import Shot

_SECOND_DIFFERENCE = 1e-5
"""The step for second derivatives, as a share of the scales and of each duration."""


class Singularity(NamedTuple):
    """The `bordered` cyclic matrix, with `left` for each segment's gap, and `right` as a row of the
    curve. Its columns had these `lengths`."""

    bordered: Bordered
    left: Array
    right: Array
    lengths: Array


class CriticalCycleCurve(CycleCurve):
    """The cycles that have the real `multiplier`."""

    turn, is_oriented = 0.4, False
    multiplier: float

    def singularity(self, shot: Shot, multiplier: complex) -> Singularity:
        matrix, (count, width) = shot.cyclic(multiplier), self._units.shape
        # Next to a saddle a change of duration moves little, which is no singularity.
        lengths = np.ones((count, width))
        lengths[:, self._n :] = np.linalg.norm(shot.blocks[..., self._n : width], axis=1)
        bordered = Bordered(matrix / lengths.ravel())
        left = bordered.left.reshape(count, width)[:, : self._n]
        return Singularity(bordered, left, self._as_row(bordered.right, lengths), lengths)

    def _as_row(self, vector: Array, lengths: Array) -> Array:
        """A vector of the bordered matrix, whose columns had these lengths."""
        own = self._natural(vector.reshape(lengths.shape) / lengths, -1)
        return np.append(own, np.zeros(len(self.start) - own.size))

    def gradient(self, y: Array, shot: Shot, left: Array, right: Array) -> Array:
        """Of −left·Jacobian·right, for a real `right`. Second derivatives are symmetric, so one
        further shot along `right` gives all of it, or two if it is to be precise."""
        (nodes, times, angles), row = self._parts(right), np.zeros(len(y), left.dtype)
        reach = max(
            np.abs(nodes / self.flow.scales).max() / min(1, 100 * shot.size),
            np.abs(times / shot.mesh.times).max(),
            np.abs(angles).max(),
            np.abs(self.position(right) / self.space.magnifications).max(),
        )
        step = _SECOND_DIFFERENCE / (reach + 1e-300)
        behind = self.shot(y - step * right) if self.is_precise else shot
        blocks = (behind.blocks - self.shot(y + step * right).blocks) / step / (1 + self.is_precise)
        slopes = (left[:, None] @ blocks)[:, 0]
        row[: self._units.size] = self._natural(slopes[:, : self._units.shape[1]]).ravel()
        self.position(row)[:] = self._by_position(slopes).sum(0)
        return row

    def _equations(self, y: Array) -> tuple[Array, Array, Shot]:
        residual, slopes, shot = super()._equations(y)
        bordered, left, right, _ = self.singularity(shot, self.multiplier)
        row = self.gradient(y, shot, left, right)
        size = np.linalg.norm(row)
        return np.append(residual, bordered.value / size), np.vstack([slopes, row / size]), shot

    def free_multipliers(self, y: Array, multipliers: Array) -> Array:
        order = np.argsort(np.abs(multipliers - self.multiplier))
        free = multipliers.copy()
        # Two multipliers that meet split by the root of the error, but their sum is exact.
        if len(order) > 1 and free[order[0]].imag == -free[order[1]].imag:
            free[order[1]] += free[order[0]] - self.multiplier
        return np.delete(free, order[0])


class CycleFoldCurve(CriticalCycleCurve):
    """Where two cycles meet and vanish."""

    kind, multiplier = "cycle_fold", 1.0


class PeriodDoublingCurve(CriticalCycleCurve):
    """Where a cycle of twice the period branches off."""

    kind, multiplier = "period_doubling", -1.0
