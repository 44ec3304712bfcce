"""Which bifurcation of one mixture is which of another.

In the bootstrap, the varied parameters take no part in it. Matching the nearest point would pull
every resample towards the original, and narrow the intervals.
"""

import math
from collections.abc import Sequence

import numpy as np

from .._types import Array
from ._signatures import Signature


def closeness(*differences: Array | float) -> Array | float:
    """1 for equal traits, and ½ where one differs by its unit."""
    return 1 / (1 + sum(difference**2 for difference in differences))


def assign(gains: Array) -> dict[int, int]:
    """The one-to-one pairs of rows and columns with the most gain. A gain of 0 forbids a pair."""
    from scipy.optimize import linear_sum_assignment

    rows, columns = linear_sum_assignment(gains, maximize=True)
    return {int(i): int(j) for i, j in zip(rows, columns, strict=True) if gains[i, j] > 0}


def _gain(a: Signature, b: Signature, span: float, unit: Array | None) -> float:
    opposed = a.direction and b.direction and np.dot(a.direction, b.direction) < 0
    if (a.kind, a.on) != (b.kind, b.on) or opposed:
        return 0.0
    apart, turned = abs(a.value - b.value) / span, abs(a.rotation - b.rotation)
    ratio = abs(math.log(a.frequency / b.frequency)) if a.frequency and b.frequency else 0.0
    alike = float(closeness(apart / 0.15, turned / 0.5, ratio / 0.3))
    alike /= 1 + abs(a.level - b.level) / 4
    if unit is not None:
        alike *= float(closeness(*np.subtract(a.position, b.position) / unit))

    if a.depth is not None and b.depth is not None:
        # A deep fold may move far along its branch, and a ripple only by its own length.
        slack = 0.01 * span + 0.05 * (abs(a.value) + abs(b.value))
        if abs(a.value - b.value) > slack + 0.75 * ((a.reach or 0) + (b.reach or 0)):
            return 0.0
        return alike * math.sqrt(min(a.depth, b.depth) + 1e-9)

    bounding = (a.level == 0) + (b.level == 0)
    if len(a.position) == 2:
        return alike * 1.5**bounding if apart < 0.2 else 0.0
    # A loss of stability is the same event even if another group of units causes it.
    if ratio > math.log(3) or (bounding < 2 and (turned > 1 or apart > 0.3)):
        return 0.0
    return alike * 1.5**bounding + 10 * bounding


def match(
    first: Sequence[Signature], second: Sequence[Signature], span: float, unit: Array | None = None
) -> dict[int, int]:
    """For each of `first` that has one, the index of its counterpart in `second`.

    Counterparts have the same kind, and turn or lose stability in the same direction. Among
    those, pairs are preferred that agree in the observable (whose range is `span`), in frequency
    and in their order of instability; deep folds and points with a stable side are served first.
    With a `unit` for each varied parameter, nearer points are preferred too.
    """
    gains = [[_gain(a, b, span or 1.0, unit) for b in second] for a in first]
    return assign(np.array(gains).reshape(len(first), len(second)))
