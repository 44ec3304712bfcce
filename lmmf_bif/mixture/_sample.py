"""A sample in standard units, so that shifting or rescaling it cannot change a fit."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._types import Array

_HEAP, _LEAST_HEAP = 3, 5
"""A heap has so many times the copies of other values, and at least so many. Chance makes few."""
_HEAPED = 0.15
"""The share of the values in heaps from which a fit would put components on them."""
_OUTSTANDING = 0.02
"""One value that holds less than this share does not get a component of its own."""
_REMOTE = 10
"""So many SDs from the median, measured values do not repeat."""
_ON_STEP = 0.01
"""A value this near a step, in steps, lies on it. Tables print few digits."""
_USUAL_FLOOR, HIGHEST_FLOOR = 0.05, 0.25
"""The narrowest Lorentzian in SDs, as a rule; and at most, so that one peak can still be fitted."""


class Points(NamedTuple):
    """The CDF to match at distinct points, and the share of the sample that each stands for."""

    x: Array
    cdf: Array
    share: Array


@dataclass(frozen=True, eq=False)
class Sample:
    """Sorted values, as `x` = (value − `median`) / `sd`.

    `sd` is the standard deviation, capped at twice that of a normal distribution with the same
    quartiles, so that outliers and heavy tails do not set the scale.
    """

    x: Array
    median: float
    sd: float

    @classmethod
    def of(cls, values: Array) -> "Sample":
        x = np.sort(values)
        n = len(x)
        if x[0] == x[-1]:
            raise InputError(
                f"All {n} values are identical ({x[0]:g}), so there is no distribution to fit. "
                "Check that this is the right column."
            )
        median = float(x[(n - 1) // 2] / 2 + x[n // 2] / 2)
        x -= median
        # Where ties make the quartiles equal, the values off the median give the scale.
        unit = float(x[-1 - n // 4] - x[n // 4]) or 2 * float(np.median(abs(x[x != 0])))
        with np.errstate(over="ignore"):
            x /= unit
        x.clip(-1e50, 1e50, out=x)  # far enough that the CDF cannot tell, and squares are finite
        sd = min(float(x.std()), 2 / 1.349)
        x /= sd
        return cls(x, median, sd * unit)

    def __len__(self) -> int:
        return len(self.x)

    def points(self, size: int) -> Points:
        """The middles of `size` equal shares of the sample; all of it if it has no more."""
        n = len(self)
        if size >= n:
            counts = self._counts
            return Points(self.x[self._ends], (self._ends + 1 - counts / 2) / n, counts / n)
        x, counts = np.unique(
            self.x[(2 * np.arange(size) + 1) * n // (2 * size)], return_counts=True
        )
        # Tied values pull the CDF to the middle of their ranks.
        ranks = np.searchsorted(self.x, x, "left") + np.searchsorted(self.x, x, "right")
        return Points(x, ranks / (2 * n), counts / size)

    def binned(self, size: int) -> Points:
        """Like `points`, but the mean of each share, which averages out the ranks' noise."""
        n = len(self)
        if size >= n or self.rounding:
            return self.points(size)
        edges = np.arange(size + 1) * n // size
        counts = np.diff(edges)
        means = np.add.reduceat(self.x, edges[:-1]) / counts
        # An outlier must not drag its share away.
        x = means.clip(self.x[edges[:-1] + counts // 4], self.x[edges[1:] - 1 - counts // 4])
        return Points(x, (edges[:-1] + counts / 2) / n, counts / n)

    @cached_property
    def _ends(self) -> Array:
        """The index of the last copy of each distinct value."""
        return np.append(np.flatnonzero(self.x[1:] != self.x[:-1]), len(self) - 1)

    @property
    def distinct(self) -> int:
        return len(self._ends)

    @cached_property
    def tie_loss(self) -> float:
        """The part of the loss that ties cause, and that no continuous CDF can remove."""
        counts = self._counts.astype(float)
        return float(counts @ (counts**2 - 1) / (12 * float(len(self)) ** 3))

    @cached_property
    def _counts(self) -> Array:
        return np.diff(self._ends, prepend=-1)

    @cached_property
    def _heaps(self) -> Array:
        """The distinct values, by index, that are far commoner than both neighbours."""
        around = np.pad(self._counts, 1)
        beside = np.maximum(around[:-2], around[2:])
        return np.flatnonzero(self._counts >= np.maximum(_HEAP * beside, _LEAST_HEAP))

    @cached_property
    def rounding(self) -> float:
        """The step to which all or many of the values were rounded; 0 unless ties are common."""
        x, heaps = self.x[self._ends], self._heaps
        levels = [x] * (self.distinct <= 0.8 * len(self))
        # Where only some were rounded, or some more coarsely, the heaps lie on the steps.
        if len(heaps) > 2 and self._counts[heaps].sum() >= _HEAPED * len(self):
            gaps = np.diff(x[heaps])
            multiples = gaps / np.quantile(gaps, 0.25, method="lower")
            levels += [x[heaps]] * bool(
                np.mean(abs(multiples - multiples.round()) < _ON_STEP) > 0.7
            )
        return max((float(np.quantile(np.diff(level), 0.25)) for level in levels), default=0.0)

    @cached_property
    def coarse_share(self) -> float:
        """The share of the values that lie on steps so coarse that a fit could resolve them."""
        if self.rounding / 2 <= _USUAL_FLOOR:
            return 0.0
        steps = (self.x[self._ends] - self.x[self._ends[self._counts.argmax()]]) / self.rounding
        on = abs(steps - steps.round()) < _ON_STEP
        # Among repeated values that were not rounded, two or three lie on any step by chance.
        return float(self._counts[on].sum() / len(self)) * bool(on.all() or on.sum() > 4)

    def outstanding(self) -> list[tuple[int, int]]:
        """The rank and the count of each value that stands out, as a code for missing does."""
        counts, ranked = self._counts, np.argsort(-self._counts)
        found = set(np.flatnonzero((counts >= _HEAP) & (abs(self.x[self._ends]) > _REMOTE))[:2])
        for alone in (ranked[:2], ranked[:1]):
            rest = np.delete(counts, alone).max(initial=0)
            least = max(_HEAP * rest, _LEAST_HEAP + 2 * rest, _OUTSTANDING * len(self))
            if (counts[alone] >= least).all():
                found |= set(alone)
        common = (k for k in found if counts[k] >= _OUTSTANDING * len(self))
        return [
            (int(self._ends[k]), int(counts[k])) for k in sorted(common, key=lambda k: -counts[k])
        ]

    def width_floor(self) -> float:
        """The narrowest Lorentzian that the sample can vouch for.

        That is 0.05 SD, or less where 2√N values lie closer together than that; but a narrower
        one than half the rounding step would sit on one tied value. Coarse steps hold so many
        values that it takes a whole step to hide them.
        """
        k = min(round(2 * len(self) ** 0.5), len(self) - 1)
        tightest = float((self.x[k:] - self.x[:-k]).min())
        hidden = self.rounding if self.coarse_share else self.rounding / 2
        return max(min(tightest / 2, _USUAL_FLOOR), min(hidden, HIGHEST_FLOOR), 1e-4)
