"""Every family of cycles over one parameter, with its stability, bifurcations and ends."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._types import Array
from ...attractors import EVIDENCE
from ...problems import Cycle, Oscillation, Space
from ...results import Branch, DiagramWarning, Point, ranges_by_name, summary_of
from .._findings import Findings
from ..engines._engine import Engine
from ..steady._line import Special
from ._curve import CycleSample
from ._ends import End, holds
from ._half_branch import HalfBranch, from_first_start, half_branch
from ._points import without_canards
from ._seeds import from_cycle, from_doubling, from_hopf

_DOUBLINGS = 3
"""How far a cascade of stable doubled cycles is followed. Simulation shows what lies beyond."""
_ON_EDGE = 1e-6
"""From a point this near an edge, the cycles may all lie outside."""
_FAINT = 1e-3
"""Below this share of its largest radius a cycle has all but vanished, and a multiplier is 1."""
_AT_POINT = 2e-3
"""How far, as a share of the range, a branch's extrapolated end may be from the point there."""
_SAME_STATE = 0.05
"""And how far its observables, as shares of their scales, and its period, as a share of that."""
_SAME_POINT = 1e-6
"""Bifurcations of cycles that are this close, as a share of the range, are one."""


def cycle_point(
    space: Space, kind: str, at: dict[str, float], cycle: Oscillation, stable: bool
) -> Point:
    """A bifurcation of this cycle."""
    return Point(
        kind=kind,
        on="cycle",
        parameters=at,
        value=cycle.mean,
        period=None if kind in ("homoclinic", "snic") else cycle.period,
        stable=bool(stable),
        observables=ranges_by_name(space.system.observables, cycle.summary),
    )


class _Piece(NamedTuple):
    """A branch that ended early, with its warnings and the points at its ends."""

    samples: list[CycleSample]
    branch: Branch
    warnings: list[DiagramWarning]
    ends: list[Point | None]


class Families:
    """Adds families of cycles to a diagram. `branches` holds the samples of each."""

    def __init__(self, space: Space, engine: Engine, findings: Findings) -> None:
        self._space, self._engine, self._findings = space, engine, findings
        self._reached: list[tuple[Point, Array]] = []
        self._unfinished: list[_Piece] = []
        self.branches: list[list[CycleSample]] = []

    def _at(self, x: float) -> dict[str, float]:
        return self._space.at(np.array([x]))

    def _describe(self, x: float) -> str:
        return self._space.describe(np.array([x]))

    def _is_reached(self, point: Point | None, center: Array) -> bool:
        """Whether a branch ends there. Mirror images with equal observables share one point."""
        return any(
            point is other and np.linalg.norm(center - own) < _SAME_STATE / 5
            for other, own in self._reached
        )

    def hold(self, x: float, cycle: Oscillation) -> bool:
        """Whether a branch has this stable cycle at `x`, or one like this undecided run."""
        steps = (step for samples in self.branches for step in pairwise(samples))
        if cycle.kind == "undecided":
            ends = (s for a, b in steps if min(a.x, b.x) <= x <= max(a.x, b.x) for s in (a, b))
            alike = (s.cycle for s in ends if s.cycle.distance(cycle) < EVIDENCE.surely_same)
            return any(not other.unstable for other in alike)
        # Under a symmetry, an unstable cycle can have the period and shape of a stable one.
        stable = ((a, b) for a, b in steps if not (a.cycle.unstable and b.cycle.unstable))
        return any(holds(self._space, step, x, cycle) for step in stable)

    def from_hopf_points(self, points: list[Special]) -> None:
        """Follow the cycles born at each Hopf point that no earlier branch has reached."""
        for hopf in sorted(points, key=lambda x: min(x.crossing.before, x.crossing.after)):
            x, period = hopf.position_in(self._space), 2 * np.pi / hopf.crossing.frequency
            origin = self._point_near(x, ("hopf", "onset"), period, hopf.curve.observed(hopf.y))
            system, state = self._space.system, hopf.curve.state(hopf.y)[0]
            center = system.symmetry.invariants(state / system.scales.reference)
            # A crossing without a point could not be located, and has its warning.
            if origin is None or self._is_reached(origin, center):
                continue
            for starts in from_hopf(self._space, hopf):
                self._record(None, from_first_start(self._space, self._engine, starts), origin)

    def from_simulation(self, x: float, cycle: Cycle) -> None:
        """Follow a simulated cycle at the position `x` in both directions."""
        ahead = half_branch(self._space, self._engine, from_cycle(x, cycle, 1))
        behind = HalfBranch(ahead.end, ahead.samples[:1], ahead.unstable[:1])
        if ahead.end.kind != "closed":
            behind = half_branch(self._space, self._engine, from_cycle(x, cycle, -1))
        if len(ahead.samples) + len(behind.samples) > 2:  # otherwise the simulated branch stays
            self._record(behind, ahead, None)

    def _point_near(
        self, x: float, kinds: tuple[str, ...], period: float | None, means: Array
    ) -> Point | None:
        """The point of these kinds at `x` whose new cycles have this period and these means."""

        def misfit(point: Point) -> float:
            born = 2 * np.pi / point.frequency if point.frequency else 2 * (point.period or np.inf)
            apart = abs(self._space.scaled(point.parameters)[0] - x)
            states = np.abs((summary_of(point)[0] - means) / self._findings.scales).max()
            return max(
                apart / _AT_POINT,
                states / _SAME_STATE,
                abs(born / period - 1) / _SAME_STATE if period else 0,
            )

        best = min((p for p in self._findings.points if p.kind in kinds), key=misfit, default=None)
        return best if best and misfit(best) < 1 else None

    def _end(self, end: End, last: CycleSample, stable: bool) -> tuple[str, Point | None]:
        """Name an end, with the point there if there is one."""
        cycle, means, point = last.cycle, last.cycle.summary[0], None
        if end.kind == "vanishes":
            point = self._point_near(end.x, ("hopf", "onset"), cycle.period, means)
            # A standing wave is two modes together, so its period is not that of either.
            point = point or self._point_near(end.x, ("onset",), None, means)
        elif end.kind == "period_doubling":
            point = self._point_near(end.x, (end.kind,), cycle.period, means)
            # The point is new if it was reached from the doubled side first.
            halved = replace(cycle, period=cycle.period / 2)
            point = point or cycle_point(self._space, end.kind, self._at(end.x), halved, stable)
        elif end.kind in ("homoclinic", "snic"):
            folds = [p for p in self._findings.near(self._at(end.x), _AT_POINT) if p.kind == "fold"]
            at = folds[0].parameters if folds and end.kind == "snic" else self._at(end.x)
            point = cycle_point(self._space, end.kind, at, cycle, stable)
        if point:
            self._findings.add(point, _SAME_POINT)
            return point.kind, point
        if end.kind in ("vanishes", "no_convergence", "step_limit"):
            reason = (
                "it has too many turns" if end.kind == "step_limit" else "it cannot be followed"
            )
            self._findings.warn(
                f"A branch of {'' if stable else 'un'}stable cycles ends early at "
                f"{self._describe(last.x)} (period {cycle.period:.4g}): {reason}."
            )
        return "no_convergence" if end.kind == "vanishes" else end.kind, None

    def _drop_pieces_of(self, samples: list[CycleSample]) -> None:
        """Forget the unfinished branches that this one runs along, from its other end."""
        for piece in list(self._unfinished):
            inner = (piece.samples[k * (len(piece.samples) - 1) // 8] for k in (1, 2, 4, 6))
            longer = len(samples) > len(piece.samples)
            if longer and sum(holds(self._space, samples, x.x, x.cycle) for x in inner) > 1:
                self._unfinished = [x for x in self._unfinished if x is not piece]
                self.branches = [x for x in self.branches if x is not piece.samples]
                self._reached = [x for x in self._reached if all(x[0] is not p for p in piece.ends)]
                self._findings.branches.remove(piece.branch)
                for text in piece.warnings:
                    self._findings.warnings.remove(text)

    def _record(
        self, behind: HalfBranch | None, ahead: HalfBranch, origin: Point | None, doublings: int = 0
    ) -> None:
        """Add a branch with its points, and follow the doubled cycles that branch off stable ones.

        It runs `ahead` from the point `origin`, or both ways from a seed. `doublings` counts the
        period doublings that led to it.
        """
        back = behind or HalfBranch(ahead.end)
        skipped = bool(back.samples and ahead.samples)  # both begin with the seed
        samples = back.samples[::-1] + ahead.samples[skipped:]
        unstable = back.unstable[::-1] + ahead.unstable[skipped:]
        if not samples:
            if (
                origin
                and _ON_EDGE < (at := self._space.scaled(origin.parameters)[0]) < 1 - _ON_EDGE
            ):
                where = self._describe(at)
                self._findings.warn(
                    f"A family of cycles from the {origin.kind} point at {where} could not be "
                    "started."
                )
            return
        if ahead.end.kind == "closed":
            samples[-1], unstable[-1] = samples[0], unstable[0]
        self._drop_pieces_of(samples)
        warned = len(self._findings.warnings)
        first = (
            (origin.kind, origin) if origin else self._end(back.end, samples[0], not unstable[0])
        )
        last = self._end(ahead.end, samples[-1], not unstable[-1])
        own_warnings = self._findings.warnings[warned:]
        centers = samples[0].cycle.center, samples[-1].cycle.center
        self._reached += [(first[1], centers[0])] if first[1] else []
        if last[0] in ("hopf", "period_doubling") and self._is_reached(last[1], centers[1]):
            self._findings.warn(
                f"Two branches of cycles end at the {last[0]} point near "
                f"{self._describe(samples[-1].x)}, so one of them has jumped to another family."
            )
        self._reached += [(last[1], centers[1])] if last[1] else []
        self.branches.append(samples)
        least = _FAINT * max(x.cycle.radius for x in samples)
        faint = [x.cycle.radius < least for x in samples]
        unstable = _as_born(first[1], faint, unstable)
        unstable = _as_born(last[1], faint[::-1], unstable[::-1])[::-1]
        self._findings.branches.append(_branch(self._space, samples, unstable, first, last))
        if own_warnings:
            ends = [point for _, point in (first, last)]
            self._unfinished.append(
                _Piece(samples, self._findings.branches[-1], own_warnings, ends)
            )
        born = []
        passed, x = [*back.crossings[::-1], *ahead.crossings], np.array([s.x for s in samples])
        for kind, sample, count in without_canards(passed, x, self._space.axis.grain):
            if sample.cycle.radius < least:
                continue
            if not kind:
                self._findings.warn(
                    f"A cycle changes stability near {self._describe(sample.x)}, but no "
                    "bifurcation could be located that accounts for it."
                )
                continue
            self._findings.add(
                cycle_point(self._space, kind, self._at(sample.x), sample.cycle, not count),
                _SAME_POINT,
            )
            if kind == "period_doubling" and not count and doublings < _DOUBLINGS:
                born.append(sample)
        for sample in born:
            cycle = sample.cycle
            point = self._point_near(
                sample.x, ("period_doubling",), 2 * cycle.period, cycle.summary[0]
            )
            if point and not self._is_reached(point, cycle.center):
                doubled = from_first_start(
                    self._space, self._engine, from_doubling(self._space, sample)
                )
                self._record(None, doubled, point, doublings + 1)


def _as_born(point: Point | None, faint: list[bool], counts: list[int]) -> list[int]:
    """The counts of unstable multipliers along a branch that starts at this point.

    Next to a Hopf point a multiplier is 1 to rounding. The `faint` cycles there take the stability
    of the first clear one, if the point's criticality confirms it.
    """
    if not (point and point.kind == "hopf" and point.criticality):
        return counts
    clear, is_stable = faint.index(False), point.stable and point.criticality == "supercritical"
    if (counts[clear] == 0) != is_stable:
        return counts
    return [counts[clear]] * clear + counts[clear:]


def _branch(
    space: Space, samples: list[CycleSample], counts: list[int], *ends: tuple[str, Point | None]
) -> Branch:
    """The samples as a `Branch`, extended to the points at its ends, unless homoclinic."""
    rows = [
        (x.x, x.cycle.summary, x.cycle.period, x.cycle.nodes, n)
        for x, n in zip(samples, counts, strict=True)
    ]
    for side, (_, point) in zip((0, -1), ends, strict=True):
        if point and point.kind != "homoclinic":  # reach the point itself
            _, _, period, nodes, count = rows[side]
            period = (
                2 * np.pi / point.frequency if point.kind == "hopf" and point.frequency else period
            )
            row = space.scaled(point.parameters)[0], summary_of(point), period, nodes, count
            rows.insert(0 if side == 0 else len(rows), row)
    x, summary, periods, states, unstable = map(np.array, zip(*rows, strict=True))
    return Branch(
        kind="cycle",
        parameters=space.parameters(x.clip(0, 1)[:, None]),
        value=summary[:, 0, 0],
        stable=unstable == 0,
        observables=ranges_by_name(space.system.observables, summary),
        unstable=unstable,
        min=summary[:, 1, 0],
        max=summary[:, 2, 0],
        period=periods,
        nodes=states,
        ends=(ends[0][0], ends[1][0]),
        source="auto07p" if any(x.source == "auto07p" for x in samples) else "shooting",
    )
