"""Every family of cycles over one parameter, with its stability, bifurcations and ends."""

from dataclasses import replace

import numpy as np

from ...._types import Array
from ....dynamics import Oscillation, Space, floquet, polish
from ....results import Branch, Point, ranges_by_name, summary_of
from ..._findings import Findings
from ...steady._line import Special
from ._launch import from_doubling, from_hopf, from_orbit
from ._march import Leg, march
from ._orbits import LABELS, Cycle, changes, cycle_point, is_explained, is_genuine
from ._session import Session

_DOUBLINGS = 3
"""How far a cascade of stable doubled cycles is followed. Simulation shows what lies beyond."""


def infinite_period_end(space: Space, cycles: list[Cycle], folds: list[float]) -> float | None:
    """The fold on which a diverging period ends, or None if it ends on a saddle.

    The distance to such a fold falls as 1/period². Towards a saddle it falls exponentially.
    """
    last, (name,) = cycles[-1], space.names
    earlier = next(c for c in reversed(cycles) if c.period < last.period / 1.5)
    for fold in folds:
        now, then = ((fold - c.parameters[name]) * c.period**2 for c in (last, earlier))
        distance = abs(fold - last.parameters[name]) / space.size[0]
        # Very close to the fold, the distance is no longer known well enough for that test.
        if distance < 2e-4 or (distance < 0.01 and 0.6 < now / then < 1.6):
            return fold
    return None


class Cycles:
    """Adds families of cycles to a diagram over one parameter."""

    def __init__(self, session: Session, space: Space, findings: Findings) -> None:
        self._session, self._space, self._findings = session, space, findings
        self._reached: list[Point] = []

    def from_hopf_points(self, points: list[Special]) -> None:
        for hopf in sorted(points, key=lambda x: min(x.crossing.before, x.crossing.after)):
            period = 2 * np.pi / hopf.crossing.frequency
            origin = self._point_near(
                self._space.at(hopf.y), ("hopf", "onset"), period, float(hopf.curve.value(hopf.y))
            )
            if not any(origin is point for point in self._reached):
                leg = march(self._session, self._space, from_hopf(self._session, hopf))
                self._record(Leg(end="hopf"), leg, origin)

    def from_simulation(self, x: float, orbit: Oscillation) -> None:
        launch = from_orbit(self._session, self._space.at(np.array([x])), orbit.nodes, orbit.period)
        if launch is None:
            return  # the simulated branch stays
        behind = ahead = Leg(end="range")
        if x < 1:
            ahead = march(self._session, self._space, launch)
        if ahead.end == "closed":
            behind = Leg(end="closed")
        elif x > 0:
            behind = march(self._session, self._space, launch.towards(-1))
        self._record(behind, ahead, None)

    def _point_near(
        self, at: dict[str, float], kinds: tuple[str, ...], period: float, value: float
    ) -> Point | None:
        """The point of one of these kinds from which a cycle of this period and mean is born."""
        scale = self._space.value_scale

        def misfit(point: Point) -> float:
            born = 2 * np.pi / point.frequency if point.frequency else 2 * (point.period or np.inf)
            apart = np.abs(self._space.scaled(point.parameters) - self._space.scaled(at))[0]
            return (
                apart / 0.03
                + abs(born / period - 1) / 0.15
                + abs(point.value - value) / scale / 0.1
            )

        # Where there is a second family of steady states, the onsets shed that, not cycles.
        kinds = tuple(
            kind for kind in kinds if kind != "onset" or len(self._space.system.families) == 1
        )
        best = min((p for p in self._findings.points if p.kind in kinds), key=misfit, default=None)
        return best if best and misfit(best) < 2 else None

    def _bifurcations(self, cycles: list[Cycle]) -> list[tuple[Point, Cycle | None]]:
        found: list[tuple[Point, Cycle | None]] = []
        for i, j in changes(cycles):
            a, b = cycles[i], cycles[j]
            stable = 0 in (a.unstable, b.unstable)
            labelled = [cycle for cycle in cycles[i:j] if is_genuine(cycle)]
            if any(cycle.solution.kind == "LP" for cycle in labelled):
                labelled = [cycle for cycle in labelled if cycle.solution.kind != "BP"]
            for cycle in labelled:
                point = cycle_point(self._session, LABELS[cycle.solution.kind], cycle, stable)
                found.append((point, cycle))
                if stable and not self._confirms(cycle):
                    self._findings.warn(
                        f"The NumPy equations do not confirm the {point.kind} point at "
                        f"{self._describe(cycle)}."
                    )
            if is_explained(cycles[i : j + 1]):
                continue
            if not labelled and (missed := self._interpolated(cycles[i : j + 1], stable)):
                found.append((missed, None))
            else:
                self._findings.warn(
                    f"A cycle changes stability near {self._describe(a)}, but no bifurcation "
                    "could be located that accounts for it."
                )
        return found

    def _confirms(self, cycle: Cycle) -> bool:
        """Whether the NumPy equations have a multiplier on the unit circle here."""
        orbit = self._space.system, cycle.varied, cycle.nodes[None], np.array([cycle.period])
        # A long orbit magnifies the error of its nodes, so it may need closing first.
        attempts = (lambda: floquet(*orbit), lambda: polish(*orbit).multipliers)
        return any((np.abs(np.abs(multipliers()) - 1) < 0.05).any() for multipliers in attempts)

    def _interpolated(self, cycles: list[Cycle], stable: bool) -> Point | None:
        """The point between two close orbits at which a multiplier crosses, if Auto missed it."""
        a, b = cycles[0], cycles[-1]
        rank = min(a.unstable or 0, b.unstable or 0)
        before, after = (c.multipliers[np.argsort(-np.abs(c.multipliers))[rank]] for c in (a, b))
        x = np.array([self._space.scaled(cycle.parameters)[0] for cycle in cycles])
        if abs(after - before) > 0.3 and np.ptp(x) > 1e-5:
            return None
        share = np.log(abs(before)) / np.log(abs(before / after))
        change = abs((a.unstable or 0) - (b.unstable or 0))
        if change == 2 and (before.imag or after.imag):
            kind = "torus"
        elif change == 1 and not (before.imag and after.imag):
            kind = "period_doubling" if before.real < 0 else "cycle_fold"
        else:
            return None
        between = replace(
            a,
            parameters=self._space.at(np.array([x[0] + share * (x[-1] - x[0])])),
            summary=a.summary + share * (b.summary - a.summary),
            period=a.period + share * (b.period - a.period),
        )
        return cycle_point(self._session, kind, between, stable)

    def _describe(self, cycle: Cycle) -> str:
        return self._space.describe(self._space.scaled(cycle.parameters))

    def _end(self, why: str, cycles: list[Cycle], stable: bool) -> tuple[str, Point | None]:
        """Name the end after the last of `cycles`, with the known point there if there is one."""
        last, point = cycles[-1], None
        small = np.linalg.norm(last.swing) < 0.1 * max(np.linalg.norm(c.swing) for c in cycles)
        if why == "hopf" or (why == "no_convergence" and small):
            point = self._point_near(last.parameters, ("hopf", "onset"), last.period, last.mean)
        if why == "period_doubling":
            point = self._point_near(last.parameters, ("period_doubling",), last.period, last.mean)
            if not point:  # the branch was reached from its doubled side
                point = cycle_point(self._session, why, last, stable, period=last.period / 2)
                self._findings.add(point, 1e-6)
        if (
            why in ("onset", "hopf", "no_convergence")
            and not point
            and last.high < 0.2 * max(c.high for c in cycles)
        ):
            point = next(
                (p for p in self._findings.near(last.parameters, 0.01) if p.kind == "onset"), None
            )
        if point:
            return point.kind, point
        if why == "infinite_period":
            (name,) = self._space.names
            folds = [p.parameters[name] for p in self._findings.points if p.kind == "fold"]
            fold = infinite_period_end(self._space, cycles, folds)
            kind, at = ("homoclinic", last.parameters) if fold is None else ("snic", {name: fold})
            end = cycle_point(self._session, kind, last, stable, parameters=at, period=None)
            self._findings.add(end, 1e-4)
            return kind, end
        if why in ("no_convergence", "step_limit", "hopf", "onset"):
            reason = "it has too many turns" if why == "step_limit" else "Auto does not converge"
            self._findings.warn(
                f"A branch of {'' if stable else 'un'}stable cycles ends early at "
                f"{self._describe(last)} (period {last.period:.4g}): {reason}."
            )
            return why if why == "step_limit" else "no_convergence", None
        return "infinite_period" if why == "winding" else why, None

    def _record(self, behind: Leg, ahead: Leg, origin: Point | None, doublings: int = 0) -> None:
        cycles = behind.cycles[::-1] + ahead.cycles
        if not cycles:
            if origin and ahead.end != "range":
                where = self._space.describe(self._space.scaled(origin.parameters))
                self._findings.warn(
                    f"Auto could not start the cycles from the {origin.kind} point at {where}."
                )
            return
        bifurcations = self._bifurcations(cycles)
        unstable = _counts(cycles)
        first = (
            (origin.kind, origin)
            if origin
            else self._end(behind.end, cycles[::-1], unstable[0] == 0)
        )
        last = self._end(ahead.end, cycles, unstable[-1] == 0)
        if last[1] in self._reached and last[0] in ("hopf", "period_doubling"):
            self._findings.warn(
                f"Two branches of cycles end at the {last[0]} point near "
                f"{self._describe(cycles[-1])}, so one of them has jumped to another family."
            )
        self._reached += [point for _, point in (first, last) if point]
        for point, _ in bifurcations:
            self._findings.add(point, 1e-6)
        self._findings.branches.append(_branch(self._space, cycles, unstable, first, last))
        for point, cycle in bifurcations:
            wanted = doublings < (_DOUBLINGS if point.stable else 1)
            done = any(
                known in self._reached for known in self._findings.near(point.parameters, 1e-5)
            )
            if cycle and point.kind == "period_doubling" and wanted and not done:
                leg = march(self._session, self._space, from_doubling(cycle))
                self._record(Leg(), leg, point, doublings + 1)


def _counts(cycles: list[Cycle]) -> Array:
    """Unstable multipliers. Where unknown, and at a bifurcation, the neighbours decide."""
    known = np.array([i for i, cycle in enumerate(cycles) if cycle.unstable is not None], int)
    if not known.size:
        return np.array([(np.abs(cycle.multipliers) > 1).sum() for cycle in cycles])
    counts = np.array([cycles[i].unstable for i in known])
    out = counts[(np.searchsorted(known, np.arange(len(cycles)), side="right") - 1).clip(0)]
    for i, j in changes(cycles):
        for k in [k for k in range(i, j) if is_genuine(cycles[k])][:1]:
            out[k + 1 : j], out[k] = out[j], min(out[i], out[j])
    return out


def _branch(
    space: Space, cycles: list[Cycle], unstable: Array, *ends: tuple[str, Point | None]
) -> Branch:
    for side, (_, point) in zip((0, -1), ends, strict=True):
        if point and point.kind != "homoclinic":  # reach the point itself
            birth = replace(cycles[side], parameters=point.parameters, summary=summary_of(point))
            if point.on != "cycle":
                period = (
                    2 * np.pi / point.frequency
                    if point.kind == "hopf" and point.frequency
                    else birth.period
                )
                birth = replace(birth, period=period)
            cycles = [birth, *cycles] if side == 0 else [*cycles, birth]
            unstable = np.insert(unstable, 0 if side == 0 else len(unstable), unstable[side])
    x = np.array([space.scaled(cycle.parameters) for cycle in cycles])
    x = np.where(np.abs(x - x.round()) < 1e-5, x.round(), x)  # Auto stops just off an edge
    return Branch(
        kind="cycle",
        parameters=space.parameters(x.clip(0, 1)),
        value=np.array([cycle.mean for cycle in cycles]),
        stable=unstable == 0,
        observables=ranges_by_name(space.system.observables, np.array([c.summary for c in cycles])),
        unstable=unstable,
        min=np.array([cycle.low for cycle in cycles]),
        max=np.array([cycle.high for cycle in cycles]),
        period=np.array([cycle.period for cycle in cycles]),
        nodes=np.array([cycle.nodes for cycle in cycles]),
        ends=(ends[0][0], ends[1][0]),
        source="auto07p",
    )
