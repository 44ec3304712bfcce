"""The coordinate along a varied parameter, in which all steps and tolerances are measured.

It runs from 0 to 1. A figure's is linear or logarithmic. That of the computation is stretched
wherever the equations change quickly, so that a wide range resolves what a narrow one does.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._types import Array

_E_FOLDINGS_IN_A_RANGE = 5.0
"""The equations may change by so many factors of e in a stretch that is resolved as one range."""
_LARGEST_CHANGE = 0.2
"""An interval is halved while the equations' logarithms change by more than this across it."""
_HALVINGS = 50
"""The most halvings of the figure's axis: fifteen decades, after which floats run out."""
_MOST_VALUES = 2000
"""Halving stops once the equations are compared at more values than this."""
_PIECES = 16
"""Straight pieces between two such values. Then the slope has no kink of more than a few %."""
_FAR = 1e4
"""How far beyond its ends an axis goes straight on, for Newton's method."""


@dataclass(frozen=True, eq=False)
class ParameterAxis:
    """The `values` at rising `positions`, with straight lines between them.

    It is to be resolved as finely as `extent` plain ranges. Near the values in `unresolved` the
    equations change faster than it could follow.
    """

    positions: Array
    values: Array
    extent: float = 1.0
    unresolved: tuple[float, ...] = ()

    @classmethod
    def plain(cls, low: float, high: float, *, log: bool = False) -> Self:
        """A linear or logarithmic axis, as a figure has."""
        count = 2 + int(log and 200 * (np.log(high) - np.log(low)))  # 0.5% apart
        return cls(
            np.linspace(0, 1, count), (np.geomspace if log else np.linspace)(low, high, count)
        )

    @property
    def ends(self) -> tuple[float, float]:
        return float(self.values[0]), float(self.values[-1])

    @cached_property
    def _slopes(self) -> Array:
        return np.diff(self.values) / np.diff(self.positions)

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        # The nearer knots keep the rounding of the far ones away from the ends.
        beyond = np.array([1, _FAR])
        x = np.r_[-beyond[::-1], self.positions, 1 + beyond]
        before, after = self.values[[0, -1], None] + self._slopes[[0, -1], None] * [-beyond, beyond]
        return x, np.r_[before[::-1], self.values, after]

    def value(self, position: Any) -> Any:
        return np.interp(position, *self._table)

    def position(self, value: Any) -> Any:
        return np.interp(value, *self._table[::-1])

    def slope(self, position: Any) -> Any:
        """The change of the value over a whole range, at the pace of this position."""
        return self._slopes[np.searchsorted(self.positions[1:-1], position)]

    @cached_property
    def magnification(self) -> float:
        """By how much a zoom magnifies the rounding of the values; 1 in an ordinary range."""
        return float(max(1, (np.abs(self.values[1:]) / self._slopes).max() / 10))

    def even_stretch(self, position: float, factor: float) -> tuple[float, float]:
        """The positions around this one, between which the slope stays within a factor of its."""
        apart = np.abs(np.log(self._slopes / self.slope(position))) > np.log(factor)
        before, after = self.positions[1:][apart], self.positions[:-1][apart]
        return before[before <= position].max(initial=0), after[after >= position].min(initial=1)

    def widened(self, before: float, after: float) -> Self:
        """By these shares of its length."""
        x = np.unique(np.r_[-before, self.positions, 1 + after])
        return replace(self, positions=(x + before) / (x[-1] + before), values=self.value(x))

    def stretched(self, change: Callable[[Array, Array], Array]) -> Self:
        """With more room wherever the equations' relative `change` between two values is large."""
        x = np.linspace(0, 1, 9)
        values = self.value(x)
        changes = change(values[:-1], values[1:])
        for _ in range(_HALVINGS):
            middle = (x[:-1] + x[1:]) / 2
            new = self.value(middle)
            split = np.flatnonzero(
                (changes > _LARGEST_CHANGE) & (new > values[:-1]) & (new < values[1:])
            )
            if not split.size or len(x) > _MOST_VALUES:
                break
            halves = np.split(
                change(np.r_[values[split], new[split]], np.r_[new[split], values[split + 1]]), 2
            )
            changes[split] = halves[1]
            changes = np.insert(changes, split, halves[0])
            x, values = (
                np.insert(x, split + 1, middle[split]),
                np.insert(values, split + 1, new[split]),
            )
        lengths = np.maximum(np.diff(x), changes / _E_FOLDINGS_IN_A_RANGE)
        if (lengths == np.diff(x)).all():
            return self
        along = np.append(0, lengths.cumsum())
        positions, fine = _monotone_cubic(along / along[-1], values)
        is_rough = changes > 2 * _LARGEST_CHANGE
        rough = values[:-1][is_rough & np.diff(is_rough, prepend=False)]
        return type(self)(positions, fine, float(along[-1]), tuple(rough.tolist()))


def _monotone_cubic(x: Array, y: Array) -> tuple[Array, Array]:
    """Samples of Fritsch and Butland's interpolant. SciPy's takes half a second to import."""
    h, rise = np.diff(x)[:, None], np.diff(y)[:, None]
    chords = np.pad(rise / h, ((1, 1), (0, 0)), "edge")
    slopes, s = 2 / (1 / chords[:-1] + 1 / chords[1:]), np.arange(_PIECES) / _PIECES
    bend = (1 - 2 * s) * rise + h * ((s - 1) * slopes[:-1] + s * slopes[1:])
    fine_x = np.append(x[:-1, None] + h * s, x[-1])
    fine_y = np.append(y[:-1, None] + s * (rise + (s - 1) * bend), y[-1])
    distinct = np.append(np.diff(fine_y) > 0, True)
    return fine_x[distinct], fine_y[distinct]
