"""A sample in standard units, so that shifting or rescaling it cannot change a fit."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._types import Array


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
            counts = np.diff(self._ends, prepend=-1)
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
        counts = np.diff(self._ends, prepend=-1).astype(float)
        return float(counts @ (counts**2 - 1) / (12 * float(len(self)) ** 3))

    @cached_property
    def rounding(self) -> float:
        """The step to which the values were rounded; 0 unless ties are common."""
        if self.distinct > 0.8 * len(self):
            return 0.0
        return float(np.quantile(np.diff(self.x[self._ends]), 0.25))

    def width_floor(self) -> float:
        """The narrowest Lorentzian that the sample can vouch for.

        That is 0.05 SD, or less where 2√N values lie closer together than that; but a narrower
        one than half the rounding step would sit on one tied value.
        """
        k = min(round(2 * len(self) ** 0.5), len(self) - 1)
        tightest = float((self.x[k:] - self.x[:-k]).min())
        return max(min(tightest / 2, 0.05), min(self.rounding / 2, 0.25), 1e-4)
