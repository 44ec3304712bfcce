"""Where a multiplier crosses the unit circle along a curve of cycles."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import scipy

from ..._types import Array
from ...problems import (
    Cycle,
    CycleBranchPointCurve,
    CycleCurve,
    CycleFoldCurve,
    Homoclinic,
    Mesh,
    PeriodDoublingCurve,
    Space,
    TorusCurve,
)
from ...system import Diverged
from ._walk import Sample, midway

CRITICAL: dict[str, type[CycleCurve]] = {
    x.kind: x for x in (CycleFoldCurve, PeriodDoublingCurve, TorusCurve, CycleBranchPointCurve)
}
UNLOCATED = "A bifurcation is passed that could not be solved for"
_ROUNDS = 4
"""The most times that a step is split where a multiplier may have been across and back."""
_NEAR_MISS = 0.3
"""That may be so if a parabola comes this much nearer to the circle than the samples do."""
_HALVINGS = 8
"""The most times that a step is halved to part its bifurcations, or for a better guess of one."""
_BEYOND_STEP = 0.05
"""A point belongs to a step if it is within this share of its length from it."""
_LEAST_ERROR = 1e-10
"""Of a point's position. No claim is made for further digits."""
_UNFOLDED = 1e-6
"""A branch point's gaps are closed to this."""
_SINGULAR = 0.02
"""Cycles branch where their `regularity` has fallen to this share of that at the ends of a step."""
_ON_CIRCLE = 1e-4
"""How far log|μ| may be from 0 at a point that was bracketed."""


class Bifurcation(NamedTuple):
    """A point on a cycle. `unstable` counts the multipliers on its more stable side, and `error` is
    that of the position. Its `kind` is None where the stability changes and no point was found."""

    kind: str | None
    position: Array
    cycle: Cycle
    unstable: int
    error: float = 0.0


Found = tuple[Sample, Bifurcation]
"""A bifurcation, and its orbit as a sample of the curve that it was found on."""


class Tally(NamedTuple):
    """The multipliers outside the unit circle, and whether an odd number lie beyond 1, and −1."""

    outside: int
    beyond_one: bool
    beyond_minus_one: bool

    @classmethod
    def of(cls, multipliers: Array) -> "Tally":
        outside = multipliers[np.abs(multipliers) > 1]
        positive = int((outside.real > 0).sum())
        return cls(len(outside), bool(positive % 2), bool((len(outside) - positive) % 2))


def critical_curve(
    kind: str, space: Space, mesh: Mesh, position: Array, multipliers: Array
) -> CycleCurve:
    """The defining system of this kind of point, which starts on an orbit with such multipliers."""
    extras = np.zeros(len(CRITICAL[kind].extras))
    if kind == "torus":
        pairs = multipliers[multipliers.imag > 0] if multipliers.imag.any() else multipliers
        extras = TorusCurve.unknown_for(pairs[np.abs(np.abs(pairs) - 1).argmin()])
    return CRITICAL[kind](space, mesh, position, extras)


def solved_point(curve: CycleCurve) -> tuple[Array, Cycle, float] | None:
    """The solution of a defining system over one parameter: its row, its cycle and the error of its
    position. That error is judged by a second solution, which is a hundred times as accurate."""
    (rough, converged, _), _ = curve.solved(curve.start, tolerance=1e-5)
    if not converged:
        return None
    (y, converged, last), shot = curve.precise().solved(rough, tolerance=1e-7, iterations=4)
    if shot is None or not last < 1e-5:
        return None
    if isinstance(curve, CycleBranchPointCurve) and abs(curve.unfolding(y)) > _UNFOLDED:
        return None
    moved = float(np.abs(curve.position(y - rough)).max())
    error = max(moved / 30, _LEAST_ERROR) if converged else max(moved, float(last))
    return y, curve.cycle(y, shot), error


def _growth(multipliers: Array) -> Array:
    """log|μ| of each, the largest first, and flattened far from the unit circle."""
    return np.arcsinh(np.log(np.sort(np.abs(multipliers))[::-1].clip(1e-100)))


def _may_dip(a: Sample, b: Sample, c: Sample) -> bool:
    """Whether a multiplier that is nearest to the circle at `b` may cross it beside `b`."""
    if not (len(b.free) and b.is_clear and b.previous and c.previous):
        return False
    first, second = (np.linalg.norm(x.y - x.previous.y) for x in (b, c))  # type: ignore[union-attr]
    growth = np.array([_growth(x.free) for x in (a, b, c)])
    before, here, after = growth * np.sign(growth[1])
    falls, rises = (before - here) / first, (after - here) / second
    curvature = (falls + rises) / (first + second) + 1e-300
    lowest = here - (rises - curvature * second) ** 2 / (4 * curvature)
    return bool(((falls > 0) & (rises > 0) & (lowest < _NEAR_MISS * here)).any())


def with_near_misses(samples: list[Sample]) -> list[Sample]:
    """With more samples wherever a multiplier may leave the unit circle and return unseen."""
    for _ in range(_ROUNDS):
        dips = {i for i in range(1, len(samples) - 1) if _may_dip(*samples[i - 1 : i + 2])}
        if not dips:
            break
        samples = [
            part
            for i, x in enumerate(samples)
            for part in (midway(x) if {i, i - 1} & dips else None) or [x]
        ]
    return samples


def _share_of_crossing(step: Sample) -> float:
    """Where on the step the first multiplier that changes sides would do so, at an even pace."""
    assert step.previous is not None
    before, after = _growth(step.previous.free), _growth(step.free)
    if not (changed := np.flatnonzero(before * after < 0)).size:
        return 0.5
    return float(before[changed[0]] / (before - after)[changed[0]])


def _kinds_on_branch(step: Sample, before: Tally, after: Tally) -> list[str] | None:
    """The fewest points that account for a step; None if that cannot be told."""
    assert step.previous is not None
    is_crossed, kinds = step.orientation != step.previous.orientation, []
    turns = step.tangent[-1] * step.previous.tangent[-1] <= 0
    if before.beyond_one != after.beyond_one:
        kinds.append("branch_point" if is_crossed and not turns else "cycle_fold")
    elif is_crossed and turns:  # this is the family that breaks the symmetry
        return ["branch_point"] if before == after else None
    if before.beyond_minus_one != after.beyond_minus_one:
        kinds.append("period_doubling")
    change = abs(after.outside - before.outside)
    if not kinds and change:
        return ["torus"] if change == 2 else None
    return kinds if change <= len(kinds) else None


def _solved_on(step: Sample, kind: str, unstable: int) -> Found | None:
    """The point of this kind on a step of a branch, and its cycle as a sample."""
    assert step.previous is not None
    a, chord, share = step.previous, step.y - step.previous.y, _share_of_crossing(step)
    nearer = a if share < 0.5 else step
    guess = step.between(share)
    mesh, position = step.curve.mesh(guess), step.curve.position(guess)
    curve = critical_curve(kind, step.curve.space, mesh, position, nearer.free)
    if not (found := solved_point(curve)):
        return None
    position, cycle = curve.position(found[0]), found[1]
    y = step.curve.row(cycle.mesh, position)
    share = float((y - a.y) @ chord / (chord @ chord))
    apart = np.linalg.norm(y - step.between(np.clip(share, 0, 1))) / np.linalg.norm(chord)
    if not (-_BEYOND_STEP < share < 1 + _BEYOND_STEP and apart < 6 * _BEYOND_STEP):
        return None
    tangent = (1 - share) * a.tangent + share * step.tangent
    if kind == "cycle_fold":
        tangent[-1] = 0.0
    sample = step._replace(y=y, tangent=tangent, cycle=cycle, free=cycle.multipliers)
    return sample, Bifurcation(kind, position, cycle, unstable, found[2])


def bracketed(
    step: Sample, test: Callable[[Sample], float], tolerance: float
) -> tuple[Sample, float] | None:
    """The sample on a step at which `test` vanishes, and the error of its position."""
    assert step.previous is not None
    tried = {0.0: step.previous, 1.0: step}

    def tested(share: float) -> float:
        if share not in tried:
            if not (halves := midway(step, share)):
                raise Diverged("the curve is lost within the step")
            tried[share] = halves[0]
        return test(tried[share])

    rise = tested(1.0) - tested(0.0)
    if tested(0.0) * tested(1.0) < 0:
        # Beside a singular point the search may end early. The best sample is judged all the same.
        with suppress(Diverged):
            scipy.optimize.brentq(tested, 0.0, 1.0, xtol=1e-6, maxiter=20, disp=False)
    best = min(tried.values(), key=lambda x: abs(test(x)))
    moved = float(np.abs(step.position - step.previous.position).max())
    error = max(moved * abs(test(best)) / (abs(rise) + 1e-300), 1000 * _LEAST_ERROR)
    return (best, error) if abs(test(best)) < tolerance else None


def _bracketed_crossing(step: Sample, rank: int) -> tuple[Sample, float, complex] | None:
    """Where the multiplier of this rank lies on the unit circle, and that multiplier."""
    if not (found := bracketed(step, lambda x: _growth(x.free)[rank], _ON_CIRCLE)):
        return None
    free = found[0].free
    return *found, free[np.argsort(-np.abs(free), kind="stable")[rank]]


def _kind_of(multiplier: complex, real_one: str) -> str:
    if abs(multiplier.imag) > _ON_CIRCLE**0.5:
        return "torus"
    return real_one if multiplier.real > 0 else "period_doubling"


_CODIMENSION_TWO = {
    frozenset({"cycle_fold"}): "resonance_1_1",
    frozenset({"period_doubling"}): "resonance_1_2",
    frozenset({"torus"}): "double_torus",
    frozenset({"cycle_fold", "period_doubling"}): "fold_flip",
    frozenset({"cycle_fold", "torus"}): "fold_torus",
    frozenset({"period_doubling", "torus"}): "flip_torus",
}


def other_locus(point: str, locus: str) -> str | None:
    """The kind of the second locus through a point of codimension two, if it has one."""
    for kinds, name in _CODIMENSION_TWO.items():
        if name == point:
            both = kinds | {"torus"} if point.startswith("resonance") else kinds
            return next(iter(both - {locus}), None)
    return None


def _by_bracketing(step: Sample, before: Tally, after: Tally) -> Found | None:
    """A crossing on a locus; or on a branch, as of multipliers that a symmetry makes equal."""
    assert step.previous is not None
    unstable = min(before.outside, after.outside)
    if not (found := _bracketed_crossing(step, unstable)):
        return None
    sample, error, multiplier = found
    if step.curve.kind == "cycle":
        is_single = before.beyond_one != after.beyond_one
        is_fold = is_single and step.orientation == step.previous.orientation
        kind = _kind_of(multiplier, "cycle_fold" if is_fold else "branch_point")
    else:
        other = _kind_of(multiplier, "cycle_fold")
        if other == "cycle_fold":
            here, *ends = (step.curve.regularity(x.y) for x in (sample, step.previous, step))
            other = "branch_point" if here < _SINGULAR * max(ends) else other
        pair = frozenset({step.curve.kind, other})
        kind = _CODIMENSION_TWO.get(pair, "degenerate_branch_point")
    return sample, Bifurcation(kind, sample.position, sample.cycle, unstable, error)


def _on_step(
    step: Sample, before: Tally, after: Tally, depth: int = 0
) -> Iterator[tuple[Sample, int, Bifurcation | None]]:
    """The samples of a step after its first, each with its count of unstable multipliers, and with
    the bifurcation that it is."""
    assert step.previous is not None
    unstable, is_last = min(before.outside, after.outside), depth == _HALVINGS
    points: list[Found | None] = [None]
    kinds = None
    if step.curve.kind != "cycle":
        change = abs(before.outside - after.outside)
        if not change:
            points = []
        elif change == 1 or before[1:] == after[1:] or is_last:
            points = [_by_bracketing(step, before, after)]
    elif (kinds := _kinds_on_branch(step, before, after)) is not None and (
        len(kinds) < 2 or is_last
    ):
        # One multiplier that goes from beyond 1 to beyond −1 is inside on the way.
        unstable -= len(kinds) == 2 and before.outside == after.outside
        points = [_solved_on(step, kind, unstable) for kind in kinds]
    if None in points and not is_last and (halves := midway(step)):
        middle = Tally.of(halves[0].free) if halves[0].is_clear else before
        yield from _on_step(halves[0], before, middle, depth + 1)
        yield from _on_step(halves[1], middle, after, depth + 1)
        return
    if None in points and before.outside != after.outside:
        points = [_by_bracketing(step, before, after)]
    previous, chord = step.previous, step.y - step.previous.y
    for sample, point in sorted(filter(None, points), key=lambda x: x[0].y @ chord):
        yield (previous := sample.after(previous)), unstable, point
    lost = Bifurcation(None, step.position, step.cycle, unstable)
    is_lost = None in points and (before != after or kinds == ["branch_point"])
    yield step.after(previous), after.outside, lost if is_lost else None


def _saddle_quantity(sample: Sample) -> float:
    assert isinstance(sample.cycle, Homoclinic)
    return sample.cycle.saddle_quantity


def _on_homoclinic_step(step: Sample) -> Iterator[tuple[Sample, int, Bifurcation | None]]:
    """As `_on_step`. The cycles beside the orbit change their stability at a neutral saddle."""
    before, lost = step.previous, None
    if before and before.unstable != step.unstable:
        unstable = min(before.unstable, step.unstable)
        if found := bracketed(step, _saddle_quantity, _ON_CIRCLE):
            at = found[0].after(before)
            point = Bifurcation("neutral_saddle_loop", at.position, at.cycle, unstable, found[1])
            yield at, unstable, point
            step = step.after(at)
        else:
            lost = Bifurcation(None, step.position, step.cycle, unstable)
    yield step, step.unstable, lost


def with_crossings(samples: list[Sample]) -> tuple[list[Sample], list[int], list[Bifurcation]]:
    """The samples of a walk with its bifurcations among them; the count of unstable multipliers at
    each, which at a bifurcation is that of its more stable side; and those bifurcations."""
    rows: list[tuple[Sample, int, Bifurcation | None]]
    if samples[0].curve.kind == "homoclinic":
        rows = [row for step in samples for row in _on_homoclinic_step(step)]
    else:
        samples = with_near_misses(samples)
        # A sample that is too close to call has the stability of the last clear one.
        before = Tally.of(next((x for x in samples if x.is_clear), samples[0]).free)
        rows = [(samples[0], before.outside, None)]
        for step in samples[1:]:
            after = Tally.of(step.free) if step.is_clear else before
            rows += _on_step(step, before, after)
            before = after
    return [x[0] for x in rows], [x[1] for x in rows], [x[2] for x in rows if x[2]]


def joined(
    behind: list[Sample], ahead: list[Sample]
) -> tuple[list[Sample], list[int], list[Bifurcation], int]:
    """As `with_crossings`, for the two walks from one start; and the count of samples before
    that."""
    samples, unstable, points = with_crossings(ahead)
    if len(behind) < 2:
        return samples, unstable, points, 0
    earlier, counts, passed = with_crossings(behind)
    unstable[0] = min(unstable[0], counts[0])  # the start may be a bifurcation
    return (
        earlier[:0:-1] + samples,
        counts[:0:-1] + unstable,
        passed[::-1] + points,
        len(counts) - 1,
    )
