"""Where a multiplier crosses the unit circle, between two cycles of a branch."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._types import Array
from ...numerics import zeros
from ...problems import Cycle, Shot
from ...system import Diverged
from ._curve import CycleSample

_ON_CIRCLE = 1e-3
"""How far log|μ| may be from 0 at a located point."""
_ONE_PLACE = 1e-9
"""Within so short a stretch of the parameter, a multiplier may cross faster than it can be seen."""


class CycleCrossing(NamedTuple):
    """A `cycle_fold`, `branch_point`, `period_doubling` or `torus` point; or "" where the stability
    changes and no point could be located. `unstable` counts on its more stable side."""

    kind: str
    sample: CycleSample
    unstable: int


def _growth(shot_or_cycle: Shot | Cycle) -> Array:
    """log|μ| of each multiplier, the largest first."""
    return np.log(np.abs(shot_or_cycle.multipliers).clip(1e-12, 1e12))


def crossings(before: CycleSample, after: CycleSample) -> list[CycleCrossing]:
    """The bifurcations on a step of shooting, in order.

    The k-th largest multiplier's size is continuous along the branch, so each is a zero of one.
    """
    a, b = before.cycle, after.cycle
    if a.unstable == b.unstable or (
        not (a.is_trusted and b.is_trusted) and a.unstable * b.unstable
    ):
        return []
    if after.step is None:
        return [CycleCrossing("", after, min(a.unstable, b.unstable))]
    curve, first, second = after.step
    ranks, found = list(range(*sorted((a.unstable, b.unstable)))), []
    while ranks:
        rank = ranks.pop(0)

        def test(y: Array, _: Array, rank: int = rank) -> Array:
            try:
                return np.arcsinh([_growth(curve.shot(y[0]))[rank]])
            except Diverged:
                return np.array([np.nan])

        values = (np.arcsinh(_growth(cycle)[[rank]]) for cycle in (a, b))
        (y,), (left,) = zeros(
            curve, (first[None], second[None]), (next(values), next(values)), test, 1e-7
        )
        cycle = curve.shot(y).cycle()
        critical = cycle.multipliers[rank]
        if abs(critical.imag) > _ON_CIRCLE:
            kind, ranks = "torus", ranks[1:]
        elif critical.real < 0:
            kind = "period_doubling"
        else:
            turns = before.onward.heading[2] * after.onward.heading[2] <= 0
            kind = "cycle_fold" if turns or not curve.space.may_branch else "branch_point"
        if abs(left) > _ON_CIRCLE:  # as in a canard, where all happens at one value
            kind = kind * (abs(after.x - before.x) < 1000 * _ONE_PLACE)
        sample = CycleSample(
            float(y[-1]), cycle, "shooting", after.onward._replace(x=y[-1], mesh=cycle.mesh)
        )
        found.append(((y - first) @ (second - first), CycleCrossing(kind, sample, rank)))
    return [crossing for _, crossing in sorted(found, key=lambda pair: pair[0])]


def without_canards(
    crossings: Sequence[CycleCrossing], x: Array, grain: float
) -> list[CycleCrossing]:
    """A canard passes through many orbits at one value of the parameter, and its multipliers turn
    too fast to be followed. Where the branch through the positions `x` turns back within one, all
    its crossings are one fold."""
    kept, reach = [], 1000 * _ONE_PLACE * grain
    cuts = 1 + np.flatnonzero(np.abs(np.diff([c.sample.x for c in crossings])) > reach)
    for start, stop in pairwise([0, *cuts, len(crossings)] if crossings else []):
        together = list(crossings[start:stop])
        first = min(together, key=lambda crossing: crossing.unstable)
        k = int(np.abs(x - first.sample.x).argmin())
        offsets = x - first.sample.x
        before, after = (side[np.abs(side) > reach][:1] for side in (offsets[k::-1], offsets[k:]))
        turns = (before * after > 0).any()
        is_plain = len(together) == 1 and first.kind in ("cycle_fold", "branch_point")
        kept += [first._replace(kind="cycle_fold")] if turns and not is_plain else together
    return kept
