"""Where a branch of cycles ends, and the point there."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._types import Array
from ...attractors import is_snic
from ...problems import (
    Cycle,
    Heading,
    Homoclinic,
    HomoclinicCurve,
    Mesh,
    PeriodDoublingCurve,
    Space,
    nearest_equilibrium,
    unknowns_of,
)
from ...system import Diverged
from .._findings import Findings
from ._crossings import Bifurcation, Tally, solved_point
from ._landmarks import Landmark
from ._walk import Sample


@dataclass(frozen=True)
class EndTolerances:
    """Distances are shares of the cycle's radius, and positions are shares of a plain range."""

    shrunk: float = 0.05
    """A cycle below this share of its branch's largest radius may be about to vanish,"""
    square_law: float = 0.1
    """and does if the way left to a Hopf point goes with its radius squared, to this share."""
    halves_agree: float = 0.1
    """A cycle whose halves are this close may be a shorter one run twice."""
    slowing: float = 2.0
    """An infinite period is tested for whenever the least speed has fallen by this factor."""
    near_equilibrium: float = 0.1
    """An equilibrium this close to the slowest point is what slows the cycle."""
    near_end: float = 1e-4
    """A branch is followed until it is this close to a SNIC or a homoclinic orbit,"""
    at_end: float = 1e-6
    """or this close, if more bifurcations may lie between."""
    windings: int = 6
    """Folds, at ever longer periods, after which a branch is left to wind for ever."""
    lengthened: float = 1.3
    """They must have lengthened the period by this factor."""
    remote: float = 10.0
    """Nor is an unstable one followed past this many times its shortest period,"""
    violent: float = 1e9
    """if it has a multiplier above this; and a second unstable one, or a canard's segments."""
    canard_segments: int = 30
    """A canard is followed until it needs so many segments, and so magnifies by some 1e40,"""
    canard_samples: int = 10
    """if the parameter has stood still, to within `at_end`, for so many samples."""
    most_samples: int = 1500
    """A branch is given up after this many cycles in one direction."""


ENDS = EndTolerances()


class End(NamedTuple):
    """Why a branch stops, and the point of steady states or of cycles there, if it has one."""

    kind: str
    point: Landmark | Bifurcation | None = None


def warn_if_early(findings: Findings, end: End, name: str, place: dict[str, float]) -> None:
    causes = {
        "step_limit": "it has used up its budget",
        "no_convergence": "Newton's method fails",
        "canard": "a canard explosion changes the cycles, and may fold them, at a fixed parameter",
    }
    if cause := causes.get(end.kind):
        findings.collect("early_end", "These curves end early", f"{name}, where {cause},", place)


def solved_homoclinic(curve: HomoclinicCurve) -> tuple[HomoclinicCurve, Homoclinic, float] | None:
    """Over one parameter: the curve that starts on the orbit, that orbit, and the error of its
    position. It is lengthened until its ends have no effect, and then once more to show that."""
    positions = []
    for _ in range(30):
        (y, converged, _), shot = curve.solved(curve.start, tolerance=1e-5)
        if not converged:
            return None
        if not (better := curve.refitted(y, curve.heading(y, y), shot)):
            curve = curve.on(curve.mesh(y), curve.position(y), curve.extras_of(y))
            if not (found := solved_point(curve)):
                return None
            positions.append(curve.position(found[0]))
            if len(positions) == 2 and isinstance(found[1], Homoclinic):
                error = max(found[2], float(np.abs(positions[1] - positions[0]).max()) / 10)
                return (
                    curve.on(found[1].mesh, positions[1], curve.extras_of(found[0])),
                    found[1],
                    error,
                )
        curve = better[0] if better else curve.longer()
    return None


class EndWatch:
    """Tells after each new sample whether a branch has ended."""

    def __init__(self, space: Space, landmarks: Sequence[Landmark]) -> None:
        self._space, self._system, self._landmarks = space, space.system, landmarks
        self._largest, self._shortest, self._speed = 0.0, np.inf, np.inf
        self._turns: list[float] = []
        self._approach: list[Sample] = []
        self._homoclinic: Bifurcation | None = None

    def end(self, samples: list[Sample]) -> End | None:
        before, last = samples[-2:]
        cycle = last.cycle
        self._largest = max(self._largest, before.cycle.radius)
        self._shortest = min(self._shortest, before.cycle.period)
        # In a canard, rounding alone turns the tangent. At a fold a multiplier passes 1 too.
        passes_one = Tally.of(before.free).beyond_one != Tally.of(last.free).beyond_one
        if passes_one and before.tangent[-1] * last.tangent[-1] < 0:
            self._turns.append(cycle.period)
        if cycle.radius < min(before.cycle.radius, ENDS.shrunk * self._largest) and (
            end := self._vanishing(before, last, ENDS.square_law)
        ):
            return end
        is_crossed = last.previous and last.orientation != last.previous.orientation
        if is_crossed and (end := self._halving(last)):
            samples.pop()  # beyond its parent, a doubled branch only repeats itself
            return end
        if end := self._slowing(last) or self._winding(last):
            return end
        if len(cycle.mesh.times) > ENDS.canard_segments and self._stands_still(samples):
            return End("canard")
        return End("step_limit") if len(samples) > ENDS.most_samples else None

    def stalled(self, samples: Sequence[Sample]) -> End:
        """The end of a branch that cannot be followed further. Rounding may have stopped it just
        short of a point."""
        last = samples[-1]
        shrinks = len(samples) > 1 and last.cycle.radius < samples[-2].cycle.radius
        if shrinks and (end := self._vanishing(samples[-2], last, 1.0)):
            return end
        if self._homoclinic and self._apart(last, self._homoclinic) < 10 * ENDS.near_end:
            return End("homoclinic", self._homoclinic)
        return End("no_convergence")

    def _stands_still(self, samples: Sequence[Sample]) -> bool:
        recent = [x.position for x in samples[-ENDS.canard_samples :]]
        moved = np.ptp(recent) * self._space.axis.extent
        return bool(len(recent) == ENDS.canard_samples and moved < ENDS.at_end)

    def _apart(self, sample: Sample, point: Landmark | Bifurcation) -> float:
        return float(np.abs(sample.position - point.position).item() * self._space.axis.extent)

    def _vanishing(self, before: Sample, last: Sample, tolerance: float) -> End | None:
        """The Hopf point or onset that a shrinking cycle runs into."""
        cycle, old, new = last.cycle, before.cycle.radius**2, last.cycle.radius**2
        limit = last.position + (last.position - before.position) * new / (old - new)
        noise = ENDS.at_end * 1e-2 * self._space.axis.magnification

        def misfit(point: Landmark) -> float:
            way = np.abs(last.position - point.position).item()
            # A standing wave is two modes together, so its period is not that of either.
            turns = np.abs(point.omegas * cycle.period / (2 * np.pi) - 1).min(initial=1)
            return max(
                np.abs(limit - point.position).item() / (tolerance * way + noise),
                float(np.linalg.norm(point.center(self._space) - cycle.center))
                / (5 * cycle.radius),
                turns / ENDS.square_law if point.kind == "hopf" else 0,
            )

        births = [x for x in self._landmarks if x.kind in ("hopf", "onset")]
        best = min(births, key=misfit, default=None)
        return End(best.kind, best) if best and misfit(best) < 1 else None

    def _halving(self, last: Sample) -> End | None:
        """The period doubling at which this step has crossed a family of half its period."""
        rows = last.between(np.linspace(0, 1, 33))
        turn = rows[np.abs(np.diff(rows[:, -1])).argmin()]
        position = last.curve.position(turn)
        try:
            shot = last.curve.shot(turn)
            if shot.split > ENDS.halves_agree:
                return None
            path, half = shot.path, shot.mesh.period / 2
            cuts = np.append(0, shot.mesh.times.cumsum())
            cuts = cuts[cuts < 0.9 * half]
            cuts = cuts if len(cuts) > 2 else np.arange(3) / 3 * half
            mesh = Mesh(path.at(cuts), np.diff(cuts, append=half))
            curve = PeriodDoublingCurve(self._space, mesh, position)
            curve, _ = curve.well_cut(curve.start, Heading(), curve.shot(curve.start))
        except Diverged:  # then it is no such cycle, and the branch goes on
            return None
        if not (found := solved_point(curve)):
            return None
        y, parent, error = found
        if abs(curve.position(y) - position) > np.ptp(rows[:, -1]) + ENDS.at_end:
            return None
        others = curve.free_multipliers(y, parent.multipliers)
        unstable = int((np.abs(others) > 1).sum())
        return End(curve.kind, Bifurcation(curve.kind, curve.position(y), parent, unstable, error))

    def _winding(self, last: Sample) -> End | None:
        """Towards a saddle-focus a branch has folds without end."""
        cycle, periods = last.cycle, self._turns[-ENDS.windings :]
        turns = np.subtract(periods[2:], periods[:-2])  # each adds about the same time
        winds = len(periods) == ENDS.windings and turns.min() > turns.max() / 2 > 0
        if winds and self._homoclinic and self._apart(last, self._homoclinic) < 100 * ENDS.near_end:
            return End("homoclinic", self._homoclinic)
        winds = winds and periods[-1] > ENDS.lengthened * periods[0] and cycle.unstable > 0
        is_violent = np.abs(cycle.multipliers).max(initial=0) > ENDS.violent
        is_costly = len(cycle.mesh.times) > ENDS.canard_segments
        is_remote = cycle.period > ENDS.remote * self._shortest
        if winds or (is_remote and is_violent and (cycle.unstable > 1 or is_costly)):
            return End("infinite_period")
        return None

    def _slowing(self, last: Sample) -> End | None:
        """A cycle slows down beside a saddle, or beside the place where a fold is about to be."""
        cycle, system = last.cycle, self._system
        change = system.field(cycle.slowest, system.setting(self._space.at(last.position)))
        velocity = system.symmetry.without(change, cycle.slowest) / system.scales.reference
        speed = float(np.linalg.norm(velocity)) / cycle.radius
        if speed > self._speed / ENDS.slowing:
            if speed > self._speed * ENDS.slowing:  # it has moved away again
                self._speed, self._approach, self._homoclinic = speed, [], None
            return None
        is_first, self._speed = np.isinf(self._speed), speed
        if is_first or last.heading.period <= 0:
            return None
        return self._at_snic(last) or self._at_saddle(last)

    def _distance(self, cycle: Cycle, state: Array) -> float:
        """From the cycle's slowest point, in radii."""
        scales = self._system.scales.reference
        squared = self._system.symmetry.separation(state / scales, cycle.slowest / scales)
        return float(np.sqrt(squared) / cycle.radius)

    def _at_snic(self, last: Sample) -> End | None:
        cycle, heading = last.cycle, last.heading
        for fold in (x for x in self._landmarks if x.kind == "fold"):
            apart = self._apart(last, fold)
            if apart > ENDS.near_end or self._distance(cycle, fold.state) > ENDS.near_equilibrium:
                continue
            if fold.stable:
                is_end = is_snic(self._space.flow(fold.position), fold.state, fold.frequency)
            else:  # no run can tell, but the period goes with the inverse root of the way left
                power = heading.period * (last.position - fold.position) / heading.position
                is_end = apart < ENDS.at_end and abs(power.item() + 0.5) < ENDS.square_law
            if is_end:
                return End("snic", Bifurcation("snic", fold.position, cycle, cycle.unstable))
        return None

    def _at_saddle(self, last: Sample) -> End | None:
        cycle, flow = last.cycle, self._space.flow(last.position)
        z = unknowns_of(flow, cycle.slowest, last.position, cycle.period)
        found = nearest_equilibrium(self._space, flow, z, cycle.period, may_move=False)
        if found is None:
            return None
        saddle = found.z[: len(flow.scales)] * flow.scales
        rates, distance = found.eigenvalues.real, self._distance(cycle, saddle)
        if distance > ENDS.near_equilibrium or not rates.min() < 0 < rates.max():
            return None
        self._approach.append(last)
        self._homoclinic = self._homoclinic or self._solved(last, saddle)
        if point := self._homoclinic:
            assert isinstance(point.cycle, Homoclinic)
            weakest = min(point.cycle.leading[0], point.cycle.approach, key=lambda x: abs(x.real))
            is_tame = not weakest.imag and point.unstable == cycle.unstable
            reached = self._apart(last, point) < (ENDS.near_end if is_tame else ENDS.at_end)
            if reached and is_tame:
                return End("homoclinic", point)
            if reached or distance < ENDS.at_end:
                return End("homoclinic", point._replace(unstable=cycle.unstable))
        elif len(self._approach) > 3 and distance < ENDS.near_equilibrium**2:
            # An orbit through several saddles has no such defining system. The cycle itself
            # stands in, once lengthening it has stopped moving the parameter.
            moved = np.ptp([x.position for x in self._approach[-4:]])
            if moved < ENDS.at_end:
                point = Bifurcation("homoclinic", last.position, cycle, cycle.unstable, moved)
                return End("homoclinic", point)
        return None

    def _solved(self, last: Sample, saddle: Array) -> Bifurcation | None:
        try:
            found = solved_homoclinic(
                HomoclinicCurve.from_cycle(self._space, last.cycle, last.position, saddle)
            )
        except (Diverged, np.linalg.LinAlgError):  # the next cycle may be close enough
            return None
        if found is None or not found[1].leading[0].real > 0 > found[1].leading[1].real:
            return None
        curve, orbit, error = found
        return Bifurcation("homoclinic", curve.position(curve.start), orbit, orbit.unstable, error)
