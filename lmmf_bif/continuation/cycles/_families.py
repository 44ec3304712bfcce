"""Every family of cycles on a line, each once, and the starts that its points call for."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np

from ..._types import Array
from ...numerics import passes
from ...problems import Cycle, CycleCurve, Heading, Space
from ...system import Diverged
from .._queue import Queue, Start
from ..engines._engine import Engine
from ._crossings import UNLOCATED, Bifurcation, joined
from ._ends import End, EndWatch, warn_if_early
from ._family import Family, lies_on
from ._landmarks import Landmark
from ._predictors import (
    Focus,
    Guess,
    from_branch_point,
    from_doubling,
    from_hopf,
    from_multiple_hopf,
    from_onset,
)
from ._walk import Sample, Walk

DOUBLINGS = 3
"""How far a cascade of stable cycles is followed. Runs show what lies beyond."""
LONGEST_ORBIT = 3000
"""The most steps of the integrator around a cycle that starts a family: some 30 volleys."""
_LONGEST_DOUBLED = 1000
"""The same around a doubled cycle. Every window in chaos has a cascade of its own."""
_UNSTABLE_DOUBLINGS = 1
"""How far a cascade of unstable cycles is followed."""
_ASTRAY = 25_000
"""Nor is a doubled family followed for more than so many steps in all without a stable cycle."""
_APART = 5
"""Copies under a symmetry can be told apart at so many times their first size."""
_ON_EDGE = 1e-6
"""From a point this near an edge, the cycles may all lie outside."""
_SAME_POINT = 1e-6
"""Points on cycles that are this close in position, and in shape and period to its root, are
one."""
_SAG = 4e-4
"""The relative error of a straight line between two stable cycles, in their period and range."""
_FAINT = 0.1
"""A range below this share of the observable's scale is measured against that share."""
_LEAST_STEP = 0.015
"""No step is shortened below this for the sake of that."""


def _step_for_interpolation(samples: Sequence[Sample]) -> float:
    """The longest next step over which users can interpolate between stable cycles."""
    if len(samples) < 3 or samples[-1].cycle.unstable or not samples[-1].previous:
        return np.inf
    rows = np.array([[*x.position, x.cycle.period, *x.cycle.summary[:, 0]] for x in samples[-3:]])
    height = np.abs(rows[-1, 2:]).max()
    if rows[-1, 4] - rows[-1, 3] > height / 2:  # a wave that grows from nothing
        height = max(height, _FAINT * samples[-1].curve.space.value_scale)
    size = np.append(rows[-1, 1], [height + 1e-300] * 3)
    gaps = np.diff(rows[:, 0]) + 1e-300
    with np.errstate(all="ignore"):  # at a fold, the slopes are infinite
        bend = np.diff(np.diff(rows[:, 1:], axis=0) / gaps[:, None], axis=0)[0] / gaps.sum()
        sag = np.nan_to_num(np.abs(bend / size).max() * gaps[1] ** 2 / 4, nan=np.inf)
    last = float(np.linalg.norm(samples[-1].y - samples[-1].previous.y))
    return max(last * float(np.sqrt(_SAG / (sag + 1e-300))), _LEAST_STEP)


class Families:
    """The families on a line, whose steady states have these `landmarks`.

    Each is given to `found` when it is finished. A slice of a plane has the `across` value of the
    other parameter, and needs no close samples.
    """

    def __init__(
        self,
        space: Space,
        engine: Engine,
        queue: Queue,
        landmarks: Sequence[Landmark],
        found: Callable[[Family], None],
        across: dict[str, float] | None = None,
    ) -> None:
        self.space, self._engine, self._queue, self._found = space, engine, queue, found
        self.landmarks, self._across = landmarks, across or {}
        self.known: list[Family] = []

    def place(self, position: Array) -> dict[str, float]:
        values = self._across | self.space.at(position)
        return {name: values[name] for name in self._queue.findings.space.names}

    def holds(self, position: Array, cycle: Cycle) -> bool:
        return any(family.holds(position, cycle) for family in self.known)

    def stable_cycles(self, position: Array) -> list[Cycle]:
        return [cycle for family in self.known for cycle in family.stable_cycles(position)]

    def start_from_hopf_points(self, points: Iterable[Landmark] | None = None) -> None:
        for point in self.landmarks if points is None else points:
            for focus in point.foci if point.kind == "hopf" else ():
                self._add(
                    "cycles from the hopf point", point, partial(self._from_focus, point, focus)
                )
            if (
                point.kind == "onset"
                and len(point.omegas) == 2
                and self.space.system.symmetry.dimension
            ):
                self._add("standing waves from the onset", point, partial(self._from_onset, point))

    def start_from_cycle(self, position: Array, cycle: Cycle, doublings: int = 0) -> None:
        follow = partial(self._through, position, cycle, doublings)
        name = f"the cycle of period {cycle.period:.4g}"
        self._queue.add(Start(name, self.place(position), not cycle.unstable, follow, cycle.steps))

    def _add(self, name: str, point: Landmark | Bifurcation, follow: Callable[[], bool]) -> None:
        place = self.place(point.position)
        if isinstance(point, Landmark):
            self._queue.add(Start(name, place, point.stable, follow))
        else:
            self._queue.add(Start(name, place, not point.unstable, follow, 2 * point.cycle.steps))

    def _ending_at(self, point: Landmark | Bifurcation) -> list[int]:
        """For each family that ends at this point, its count of unstable multipliers there."""

        def is_same(other: Landmark | Bifurcation | None) -> bool:
            if not other or np.abs(other.position - point.position).item() > _SAME_POINT:
                return False
            if isinstance(point, Landmark) and isinstance(other, Landmark):
                apart = np.abs(point.center(self.space) - other.center(self.space)).max()
                return bool(apart < _SAME_POINT**0.5) and np.allclose(point.omegas, other.omegas)
            if isinstance(point, Bifurcation) and isinstance(other, Bifurcation):
                apart = max(
                    point.cycle.distance(other.cycle),
                    abs(point.cycle.period / other.cycle.period - 1),
                )
                return point.kind == other.kind and apart < _SAME_POINT**0.5
            return False

        ends = ((x.ends[side], x.unstable[side]) for x in self.known for side in (0, -1))
        return [count for end, count in ends if is_same(end.point)]

    def _walks(self, guesses: Iterable[Guess]) -> Iterable[Walk]:
        """From each guess that leads to a cycle, be that beyond an edge."""
        for curve, heading in guesses:
            if walk := Walk.start(curve, heading, self._engine.guide()):
                yield walk

    def _from_focus(self, point: Landmark, focus: Focus) -> bool:
        if focus.multiplicity == 1:
            is_reached = len(self._ending_at(point)) >= len(point.foci)
            return is_reached or self._leave(point, from_hopf(self.space, focus), 0)
        # Of the unstable families, one is taken for each count of multipliers.
        for walk in filter(_is_inside, self._walks(from_multiple_hopf(self.space, focus))):
            if walk.last.unstable and walk.last.unstable in self._ending_at(point):
                continue
            samples, end = self._one_way(walk, may_be_known=True)
            largest = max(samples, key=lambda x: x.cycle.radius)
            if not self.holds(largest.position, largest.cycle):
                self._record(End(point.kind, point), [], (samples, end), 0)
            if not self._queue.has_room(point.stable):
                break
        return bool(self._ending_at(point)) or _is_on_edge(point)

    def _from_onset(self, point: Landmark) -> bool:
        guesses = list(from_onset(self.space, point.position, point.state))
        return not guesses or bool(self._ending_at(point)) or self._leave(point, guesses, 0)

    def _from_doubling(self, point: Bifurcation, doublings: int) -> bool:
        if self._ending_at(point):
            return True
        most = _UNSTABLE_DOUBLINGS if point.unstable else DOUBLINGS
        if doublings <= most and 2 * point.cycle.steps < _LONGEST_DOUBLED:
            return self._leave(point, from_doubling(self.space, point), doublings)
        self.leave_out("the doubling", point.position)
        return True

    def leave_out(self, what: str, position: Array) -> None:
        reason = (
            f"Cascades and resonances have no end. They are followed for {DOUBLINGS} doublings, "
            f"or {_UNSTABLE_DOUBLINGS} if unstable, and not to very long orbits. "
            "Only runs show what lies beyond"
        )
        self._queue.findings.collect("cascade", reason, what, self.place(position))

    def _leave(
        self, point: Landmark | Bifurcation, guesses: Iterable[Guess], doublings: int
    ) -> bool:
        """Follow the family that begins at a point, from the first guess that gets under way."""
        origin, best = End(str(point.kind), point), None
        try:
            for walk in filter(_is_inside, self._walks(guesses)):
                if self.holds(walk.last.position, walk.last.cycle):
                    return True
                best = self._one_way(walk, doublings)
                if best[1].kind != "no_convergence" or len(best[0]) > 3:
                    break
        except Diverged:  # the point's own orbit is too unstable to be shot again
            return False
        if best:
            self._record(origin, [], best, doublings)
        return bool(best) or _is_on_edge(point)

    def _through(self, position: Array, cycle: Cycle, doublings: int) -> bool:
        """Follow the family through a cycle both ways."""
        if self.holds(position, cycle):
            return True
        if cycle.steps <= LONGEST_ORBIT and self._both_ways(position, cycle, doublings):
            return True
        # The window of a long cycle can be narrower than the shortest step.
        if is_long := cycle.steps > LONGEST_ORBIT / 2**DOUBLINGS:
            self.leave_out(f"the cycle of period {cycle.period:.4g}", position)
        return is_long

    def _both_ways(self, position: Array, cycle: Cycle, doublings: int) -> bool:
        curve = CycleCurve(self.space, cycle.mesh, position)
        if not (walk := Walk.start(curve, Heading(position=1.0), self._engine.guide())):
            return False
        back = walk.reversed(self._engine.guide())
        ahead = self._one_way(walk)
        behind, first = ([], ahead[1]) if ahead[1].kind == "closed" else self._one_way(back)
        if first.kind == "closed" != ahead[1].kind:  # it got through where the other way failed
            ahead, behind = (behind, first), []
        if len(behind) < 2 and len(ahead[0]) < 2:
            return False
        self._record(first, behind, ahead, doublings)
        return True

    def _one_way(
        self, walk: Walk, doublings: int = 0, *, may_be_known: bool = False
    ) -> tuple[list[Sample], End]:
        watch, samples, unstable = EndWatch(self.space, self.landmarks), walk.samples, 0
        unfinished = [
            x
            for x in self.known
            if any(end.point is None and end.kind not in ("range", "closed") for end in x.ends)
        ]
        while sample := walk.advance():
            self._queue.work += sample.cycle.steps
            if len(samples) > 4 and _is_back(samples):
                return _closed(samples), End("closed")
            if end := watch.end(samples):
                return samples, end
            is_apart = may_be_known and sample.cycle.radius > _APART * samples[0].cycle.radius
            others = self.known if is_apart else unfinished
            if any(family.holds(sample.position, sample.cycle) for family in others):
                return samples, End("joins")
            unstable = unstable + sample.cycle.steps if sample.unstable else 0
            if not self._queue.has_room(stable=True) or (doublings and unstable > _ASTRAY):
                return samples, End("step_limit")
            if not self._across:
                walk.follower.step = min(walk.follower.step, _step_for_interpolation(samples))
        return samples, End("range") if walk.end == "edge" else watch.stalled(samples)

    def _record(
        self, first: End, behind: list[Sample], ahead: tuple[list[Sample], End], doublings: int
    ) -> None:
        """Add the family of these two walks from one start, and the starts from its points."""
        samples, unstable, points, _ = joined(behind, ahead[0])
        first = ahead[1] if ahead[1].kind == "closed" else first
        family = Family(self.space, samples, unstable, points, (first, ahead[1]), doublings)
        self.known.append(family)
        self._warn(family)
        for point in points:
            if point.kind == "period_doubling":
                follow = partial(self._from_doubling, point, doublings + 1)
                self._add("cycles from the period doubling", point, follow)
            elif point.kind == "branch_point":
                along = next(x for x in samples if x.cycle is point.cycle).heading
                for sign in (1, -1):
                    guesses = from_branch_point(self.space, point, along, sign)
                    follow = partial(self._leave, point, guesses, doublings)
                    self._add("cycles from the branch point", point, follow)
        for end in family.ends[0 if behind else 1 :]:
            if isinstance(end.point, Bifurcation) and end.kind == "period_doubling":
                self.start_from_cycle(end.point.position, end.point.cycle, max(doublings - 1, 0))
        self._found(family)

    def _warn(self, family: Family) -> None:
        findings = self._queue.findings
        for side in (0, -1):
            if family.ends[side].kind == "step_limit" and family.doublings:
                self.leave_out("unstable doubled cycles", family.samples[side].position)
            else:
                last, kind = family.samples[side], "unstable" if family.unstable[side] else "stable"
                name = f"{kind} cycles of period {last.cycle.period:.4g}"
                warn_if_early(findings, family.ends[side], name, self.place(last.position))
        for point in (x for x in family.points if x.kind is None):
            name = f"the cycle of period {point.cycle.period:.4g}"
            findings.collect("unlocated", UNLOCATED, name, self.place(point.position))


def _is_inside(walk: Walk) -> bool:
    return bool(0 <= walk.last.position.item() <= 1)


def _is_on_edge(point: Landmark | Bifurcation) -> bool:
    return not _ON_EDGE < point.position.item() < 1 - _ON_EDGE


def _is_back(samples: Sequence[Sample]) -> bool:
    """Whether the last step passes the first sample, the way that the family left it. In a narrow
    resonance the cycles on the way back are nearly those on the way out."""
    (first, second), (before, last) = samples[:2], samples[-2:]
    way = first.tangent[-1]
    if before.tangent[-1] * way < 0 < last.tangent[-1] * way:  # it turns, as at a pitchfork
        left = second.signature - first.signature
        if passes(first.signature, left, before.signature, last.signature):
            return True
    moved = (last.position - before.position).item()
    return moved * way > 0 and lies_on(last, first.position, first.cycle)


def _closed(samples: list[Sample]) -> list[Sample]:
    """With the last step cut back to the first sample, which it passes."""
    *before, last = samples
    rows = last.between(np.linspace(0, 1, 257))
    is_back = np.gradient(rows[:, -1]) * samples[0].tangent[-1] < 0
    y = rows[(np.abs(rows[:, -1] - samples[0].position) + is_back).argmin()]
    y[-1] = samples[0].position.item()
    return [*before, last._replace(y=y, cycle=samples[0].cycle, free=samples[0].free)]
