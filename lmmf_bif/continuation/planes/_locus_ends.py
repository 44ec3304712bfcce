"""Where a locus of cycles ends, and the point there."""

from collections.abc import Sequence

import numpy as np

from ...problems import Homoclinic, Space, TorusCurve
from ..cycles._crossings import Bifurcation, bracketed
from ..cycles._ends import End
from ..cycles._landmarks import Landmark
from ..cycles._walk import Sample

_AT_POINT = 2e-3
"""Shrinking cycles are followed to within this share of the box from the point where they vanish.
The locus is straight from there to well within its accuracy."""
_BESIDE = 2e-4
"""The same where nothing shows that it is straight."""
_STALLED_AT_POINT = 10
"""One that stalls within so many times that has reached the point too."""
_ENDS_AT = {
    "cycle_fold": ("generalised_hopf", "bogdanov_takens"),
    "torus": ("zero_hopf", "double_hopf", "bogdanov_takens"),
    "period_doubling": ("double_hopf",),
    "branch_point": ("zero_hopf", "double_hopf", "bogdanov_takens"),
    "homoclinic": ("bogdanov_takens", "zero_hopf"),
}
"""The points at which each kind of locus can vanish, be it by a symmetry or a resonance."""
_STRAIGHT, _ON_POINT = 0.995, 2e-5
"""The last step must head for the point to within this cosine, or end this close to it."""
_SAME_FREQUENCY = 0.01
"""The cycle's frequency must be one of the point's, to this share."""
_SHRINKS = 0.97
"""A cycle is shrinking if it has less than this share of the radius of a recent one."""
_RECENT = 15
"""The samples over which a trend is judged."""
_NEAR_PARENT, _AT_PARENT = 0.1, 0.005
"""Doubled cycles have met their parent when their halves have closed in from the first of these to
the second, or if the locus stalls on that way."""
_CREEP = 2e-3
"""A locus is converging on an infinite period if it moves by less than this share of the box, and
ever less for each factor in its period. That must hold over recent samples that lengthen it"""
_LENGTHENED, _LONGEST_PERIOD = 1.1, 8
"""by the first of these factors; or over the last two steps, at the second times its shortest."""
_MOST_SAMPLES = 300
"""A locus is given up after this many samples in one direction."""
_NEUTRAL = 1e-3
"""A saddle's eigenvalue has vanished at this share of its change over a step."""


def _apart(space: Space, sample: Sample, point: Landmark) -> float:
    return float(np.linalg.norm((sample.position - point.position) * space.extents))


def is_beside(sample: Sample, point: Landmark) -> bool:
    """Whether a straight line may join a locus to the point that it was started from."""
    return _apart(sample.curve.space, sample, point) < _BESIDE


def _vanishing(samples: Sequence[Sample], points: Sequence[Landmark], reach: float) -> End | None:
    """The point of steady states that the cycles head for, as they shrink."""
    *recent, last = samples[-_RECENT:]
    larger = [x for x in recent if last.cycle.radius < _SHRINKS * x.cycle.radius]
    if not larger:
        return None
    before, space = larger[-1], last.curve.space
    ratio = last.cycle.radius / before.cycle.radius
    step = (last.position - before.position) * space.extents
    for point in (x for x in points if x.kind in _ENDS_AT[last.curve.kind]):
        way = (point.position - last.position) * space.extents
        apart, center = np.linalg.norm(way), point.center(space)
        is_near = apart < min(reach, _apart(space, before, point) * ratio**0.5)
        heads_there = way @ step > _STRAIGHT * apart * np.linalg.norm(step) or apart < _ON_POINT
        surrounds = np.linalg.norm(center - last.cycle.center) < 5 * last.cycle.radius
        turns = np.abs(point.omegas * last.cycle.period / (2 * np.pi) - 1)
        is_mode = not turns.size or turns.min() < _SAME_FREQUENCY
        if is_near and heads_there and surrounds and is_mode:
            return End(point.kind, point)
    return None


def _overshot(samples: list[Sample], points: Sequence[Landmark]) -> End | None:
    """Take back a step past the point where the cycles vanish. Beyond it, any cycle on the Hopf
    locus that is tiny enough passes for a solution."""
    before, last = samples[-2:]
    end = _vanishing(samples[:-1], points, _STALLED_AT_POINT * _AT_POINT)
    if not (end and end.point):
        return None
    way = end.point.position - before.position
    if way @ (end.point.position - last.position) >= 0:
        return None
    samples.pop()
    return end


def _clearance(sample: Sample) -> float:
    """How far the saddle of a homoclinic orbit is from being none."""
    assert isinstance(sample.cycle, Homoclinic)
    return float((sample.cycle.leading.real * [1, -1]).min())


def _loss_of_saddle(samples: list[Sample]) -> End | None:
    """Cut the last step back to where an eigenvalue of the saddle reaches the axis."""
    before, last = samples[-2:]
    if _clearance(last) > 0:
        return None
    assert isinstance(last.cycle, Homoclinic)
    side = int((last.cycle.leading.real * [1, -1]).argmin())

    def test(sample: Sample) -> float:
        assert isinstance(sample.cycle, Homoclinic)
        return float(sample.cycle.leading[side].real)

    if not (found := bracketed(last, test, _NEUTRAL * abs(test(last) - test(before)))):
        samples.pop()
        return End("no_convergence")
    assert last.previous is not None
    samples[-1] = at = found[0].after(last.previous)
    kind = "shilnikov_hopf" if last.cycle.leading[side].imag else "saddle_node_loop"
    return End(kind, Bifurcation(kind, at.position, at.cycle, before.unstable, found[1]))


def step_before_parent(samples: Sequence[Sample]) -> float:
    """The multiple of the last step that does not yet take doubled cycles past their parent."""
    old, new = (x.cycle.split for x in samples[-2:])
    return 0.7 * new / (old - new) if new < min(old, _NEAR_PARENT) else np.inf


def _creeps(samples: Sequence[Sample]) -> bool:
    thirds = samples[0], samples[len(samples) // 2], samples[-1]
    places = [x.position * x.curve.space.extents for x in thirds]
    first, second = np.abs(np.diff(places, axis=0)).max(1)
    earlier, later = np.diff(np.log([x.cycle.period for x in thirds]))
    return bool(first + second < _CREEP and second * earlier <= first * later)


def locus_end(samples: list[Sample], points: Sequence[Landmark]) -> End | None:
    """The end that the last sample has reached, if any."""
    last = samples[-1]
    if end := _vanishing(samples, points, _AT_POINT) or _overshot(samples, points):
        return end
    if last.curve.kind == "homoclinic":
        end = _loss_of_saddle(samples)
    elif last.cycle.split < _AT_PARENT * min(1, max(x.cycle.split for x in samples) / _NEAR_PARENT):
        end = End("joins")  # the locus of the doubling that these cycles come from
    elif last.cycle.period > _LONGEST_PERIOD * min(x.cycle.period for x in samples):
        end = End("infinite_period") if _creeps(samples[-3:]) else None
    recent = samples[-_RECENT:]
    is_longer = last.cycle.period > _LENGTHENED * recent[0].cycle.period
    if not end and len(recent) == _RECENT and is_longer and _creeps(recent):
        end = _vanishing(samples, points, _STALLED_AT_POINT * _AT_POINT) or End("infinite_period")
    return end or (End("step_limit") if len(samples) > _MOST_SAMPLES else None)


def last_end(samples: list[Sample], why: str | None, points: Sequence[Landmark]) -> End:
    """The end of a locus whose follower has stopped."""
    last = samples[-1]
    if why == "edge":
        return End("range")
    if end := _vanishing(samples, points, _STALLED_AT_POINT * _AT_POINT):
        return end
    if len(samples) > 1 and last.cycle.split < min(_NEAR_PARENT, samples[-2].cycle.split):
        return End("joins")
    if why == "floor" and isinstance(last.curve, TorusCurve):
        kind = "resonance_1_1" if last.curve.critical(last.y).real > 0 else "resonance_1_2"
        return End(kind, Bifurcation(kind, last.position, last.cycle, last.unstable, 1e-6))
    return End("no_convergence")
