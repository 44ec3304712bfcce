"""The Cramér–von Mises loss of a mixture, and its p-value."""

import numpy as np

from .._types import Array
from . import _poles
from ._sample import Points

# Past this size, the statistic's distribution no longer depends on it.
_ASYMPTOTIC = 10_000


def loss(weights: Array, poles: Array, points: Points) -> float:
    """The loss, less the part that ties cause."""
    return float(points.share @ (_poles.cumulative(points.x, weights, poles) - points.cdf) ** 2)


def p_value(loss: float, n: int) -> float:
    """The chance that the mixture's own samples of size `n` score a higher loss."""
    from scipy.stats import cramervonmises

    if n * loss > 4:  # p is below 1e-9, and SciPy's series is all rounding
        return 0.0
    # SciPy has the statistic's distribution only behind a test of a sample, so it is given a
    # small one that misses its ranks evenly, by as much as gives our statistic.
    size = min(n, _ASYMPTOTIC)
    levels = (np.arange(size) + 0.5) / size + np.sqrt(n * loss / size)
    return float(np.clip(cramervonmises(levels, lambda x: x).pvalue, 0, 1))
