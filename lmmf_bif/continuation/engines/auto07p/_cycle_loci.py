"""The loci in a plane that bound stable cycles: folds, period doublings, tori and homoclinics."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from ...._progress import report
from ...._types import Array
from ....dynamics import Space, floquet
from ....results import Locus, Point, ranges_by_name, summary_of
from ..._findings import Findings
from ...planes._plane import Loci
from ...planes._regimes import Survey
from ...steady._geometry import lengths, nearest
from ..builtin._follow import passes
from ._borders import borders_reached, first_launches, launches_around
from ._launch import CYCLE_CONSTANTS, collocated
from ._march import signature
from ._orbits import DEGREE, LABELS, Cycle, as_cycle, cycle_point
from ._session import PERIOD, Session

_MAX_SAMPLES, _STEP = 240, 0.07
_MEETINGS = {
    frozenset({"cycle_fold"}): "resonance_1_1",
    frozenset({"period_doubling"}): "resonance_1_2",
    frozenset({"torus"}): "double_torus",
    frozenset({"cycle_fold", "period_doubling"}): "fold_flip",
    frozenset({"cycle_fold", "torus"}): "fold_torus",
    frozenset({"period_doubling", "torus"}): "flip_torus",
}


class CycleLoci:
    def __init__(self, session: Session, space: Space, findings: Findings) -> None:
        self._session, self._space, self._findings = session, space, findings
        self._traced: dict[str, list[Array]] = {}
        self._corners: list[Cycle] = []
        self._unnamed: list[tuple[str, Array]] = []

    def search(self, loci: Loci, survey: Survey) -> None:
        """Trace the borders that stable cycles run into, then those next to these borders' ends."""
        launches = first_launches(self._session, loci, survey, self._findings)
        for _ in range(2):
            self._corners = []
            for kind, line, cycle in borders_reached(self._session, launches, self._findings):
                if kind in ("unknown", "branch_point"):
                    self._unnamed.append((kind, self._space.scaled(cycle.parameters)))
                else:
                    self._trace(kind, line, cycle)
            launches = [
                x
                for cycle in self._corners[:4]
                for x in launches_around(self._session, cycle.parameters, cycle.nodes, cycle.period)
            ]

        curves = [self._space.scaled(x.parameters) for x in self._findings.loci if x.on == "cycle"]
        for kind, at in self._unnamed:
            if all(nearest(at[None], curve)[2] > 0.005 for curve in curves):
                how = " by breaking a symmetry" * (kind == "branch_point")
                self._findings.warn(
                    f"A stable cycle is lost{how} near {self._space.describe(at)}. "
                    "No locus is traced there."
                )

    def _mark(self, kind: str, cycle: Cycle) -> Array:
        return signature(self._space, cycle)[[0, 1, 3, 4] if kind == "homoclinic" else slice(None)]

    def _trace(self, kind: str, line: Space, seed: Cycle) -> None:
        known = self._traced.setdefault(kind, [])
        if any(nearest(self._mark(kind, seed)[None], other)[2] < 0.02 for other in known):
            return
        if abs(self._rivals(kind, [seed])[0]) > 1.002:
            self._unnamed.append(("unknown", self._space.scaled(seed.parameters)))
            return  # stability was lost before this point
        report(f"Following a {kind.replace('_', ' ')} locus")
        names = [*line.names, *(n for n in self._space.names if n not in line.names)]
        p = self._space.system.setting(seed.parameters)
        constants: dict[str, Any] = self._session.limits(self._space, p) | CYCLE_CONSTANTS
        constants |= {"ICP": list(map(self._session.slot, names)), "ISP": 0, "ILP": 0, "NMX": 6}
        constants |= {"NTST": len(seed.solution.time) // DEGREE, "DSMAX": _STEP, "DSMIN": 1e-4}
        constants |= {"EPSL": 1e-6, "EPSU": 1e-6, "EPSS": 1e-4}
        if kind != "homoclinic":  # which is followed as the orbits of one long period
            constants["ICP"].append(PERIOD)
            constants["THL"][PERIOD] = (0.2 / seed.period) ** 2
            constants |= {"ISW": 2}
        start = self._prepared(kind, seed, constants)
        (behind, first), (ahead, last) = self._session.map(
            lambda sign: self._leg(kind, start, constants, sign), (-1, 1)
        )
        if last == "closed":
            behind, first = [], last
        cycles = [*behind[::-1], seed, *ahead]
        known.append(np.array([self._mark(kind, cycle) for cycle in cycles]))
        for end, leg in ((first, behind), (last, ahead)):
            if end in _MEETINGS.values():
                self._corners.append([seed, *leg][max(len(leg) - 4, 0)])
        self._record(kind, cycles, (first, last))

    def _prepared(self, kind: str, cycle: Cycle, constants: dict[str, Any]) -> Cycle:
        """Auto's first run on a locus only adds the null vectors."""
        if kind == "homoclinic":
            return cycle
        run = self._session.run(constants | {"DS": 0.01, "NMX": 10}, cycle.solution)
        return replace(cycle, solution=run[-1])

    def _repinned(
        self, kind: str, before: Cycle, last: Cycle, constants: dict[str, Any]
    ) -> tuple[Cycle, int] | None:
        """The last orbit on a better template, and the sign of the step that goes on from it."""
        session = self._session
        orbit = collocated(session, last.parameters, last.nodes, last.period, constants["NTST"])
        if orbit is None:
            return None
        label = {"TY": next((ty for ty, name in LABELS.items() if name == kind), "")}
        angle = {"PAR": {PERIOD + 1: float(last.solution.par[PERIOD])}}
        again = self._prepared(kind, replace(last, solution=orbit), constants | label | angle)
        trial = session.run(constants | {"DS": 0.005, "NMX": 2}, again.solution)[-1]
        a, b, c = (self._mark(kind, x) for x in (before, last, as_cycle(session, trial)))
        return None if trial.kind == "MX" else (again, 1 if (c - b) @ (b - a) > 0 else -1)

    def _leg(
        self, kind: str, start: Cycle, constants: dict[str, Any], sign: int
    ) -> tuple[list[Cycle], str]:
        cycles, longest, failures, closing_in = [start], _STEP, 0, 0
        step = longest / 6
        while len(cycles) < _MAX_SAMPLES and failures < 4:
            mesh = min(int(constants["NTST"] * 1.6**failures), 300)
            steps = {"DS": sign * step, "DSMAX": longest, "NTST": mesh}
            run = self._session.run(constants | steps, cycles[-1].solution)[1:]
            new = [as_cycle(self._session, solution) for solution in run if solution.kind != "MX"]
            failed = len(new) < max(len(run), 1)
            failures, step = failures + failed, longest / (20 if failed else 1.5)
            for cycle, rival in zip(new, self._rivals(kind, new), strict=True):
                if self._session.slips(cycle.solution):
                    failures += 1
                    fresh = len(cycles) > 1 and self._repinned(
                        kind, cycles[-2], cycles[-1], constants
                    )
                    if not fresh:
                        return cycles[1:], "no_convergence"
                    cycles[-1], sign = fresh
                    break
                end = self._ending(kind, cycles, cycle, rival)
                if end in ("range", "closed"):
                    return [*cycles[1:], cycle], end
                if end and closing_in:
                    return cycles[1:], end
                if end:  # approach the end again, in short steps
                    closing_in = len(cycles)
                    step = longest = _STEP / 8
                    break
                cycles.append(cycle)
            if closing_in and len(cycles) > closing_in + 16:
                closing_in, longest = 0, _STEP
        return cycles[1:], "no_convergence"

    def _rivals(self, kind: str, cycles: list[Cycle]) -> Array:
        """For each orbit, the largest multiplier apart from those that define the locus."""
        if kind == "homoclinic" or not cycles:
            return np.zeros(len(cycles))
        varied = {n: np.array([c.parameters[n] for c in cycles]) for n in self._space.names}
        nodes, period = np.array([c.nodes for c in cycles]), np.array([c.period for c in cycles])
        rivals = []
        for values in floquet(self._space.system, varied, nodes, period):
            if kind == "torus":
                miss = np.abs(values[:, None] * values - 1) + np.diag(np.full(len(values), np.inf))
                own = list(np.unravel_index(miss.argmin(), miss.shape))
                if not values[own[0]].imag:  # the pair has met on the real axis
                    own = []
            else:
                own = [np.abs(values - (1 if kind == "cycle_fold" else -1)).argmin()]
            rivals.append(max(np.delete(values, own), key=abs, default=0) * (1 if own else 1e6))
        return np.array(rivals)

    def _ending(self, kind: str, cycles: list[Cycle], new: Cycle, rival: complex) -> str | None:
        """Why the locus ends between the last of `cycles` and `new`, if it does."""
        last, at = cycles[-1], self._space.scaled(new.parameters)
        sizes = [np.linalg.norm(cycle.swing) for cycle in (*cycles, new)]
        if last.swing @ new.swing < 0 or sizes[-1] < 0.01 * max(sizes):
            return "vanishes"
        if kind == "torus":  # past an angle of 0 or π, Auto comes back along the same curve
            then, now = (cycle.solution.par[PERIOD] // np.pi for cycle in (last, new))
            if then != now:
                return "resonance_1_2" if max(then, now) % 2 else "resonance_1_1"
        if abs(rival) > 1.002:
            other = "torus" if rival.imag else "cycle_fold" if rival.real > 0 else "period_doubling"
            return _MEETINGS[
                frozenset({other} if abs(rival) > 1e5 and kind == "torus" else {kind, other})
            ]
        if at.min() <= 0 or at.max() >= 1 or new.solution.kind == "UZ":
            return "range"
        if kind == "homoclinic" and (loop := self._on_fold(cycles, new)):
            return loop
        if new.period > 30 * min(cycle.period for cycle in cycles):
            return "infinite_period"
        first, second, before, after = (
            self._mark(kind, c) for c in (cycles[0], [*cycles, new][1], last, new)
        )
        return (
            "closed" if len(cycles) > 4 and passes(first, second - first, before, after) else None
        )

    def _on_fold(self, cycles: list[Cycle], new: Cycle) -> str | None:
        """A long orbit runs on along a fold locus, where the saddle has become a saddle-node."""
        for locus in self._findings.loci:
            if locus.kind == "fold" and np.linalg.norm(new.swing) > 0.5 * np.linalg.norm(
                cycles[0].swing
            ):
                at = np.array(
                    [self._space.scaled(c.parameters) for c in (cycles[0], cycles[-1], new)]
                )
                fold = self._space.scaled(locus.parameters)
                index, foot, distance = nearest(at, fold)
                normal = np.diff(fold, axis=0)[index][:, ::-1] * [1, -1]
                side = np.sign(((at - foot) * normal).sum(1))
                if distance[2] < 5e-3 and side[1] != side[2]:
                    return "saddle_node_loop"
        return None

    def _named(self, why: str, cycle: Cycle) -> tuple[str, Point | None]:
        """The name of an end, and the point of a steady locus that it reaches, if any."""
        if why in ("vanishes", "no_convergence"):
            for point in self._findings.near(cycle.parameters, 0.05):
                if (
                    point.on != "cycle"
                    and point.kind != "cusp"
                    and abs(point.value - cycle.mean)
                    < 2 * (cycle.high - cycle.low) + 0.05 * abs(point.value)
                ):
                    return point.kind, point
            where = self._space.describe(self._space.scaled(cycle.parameters))
            self._findings.warn(f"A locus that bounds stable cycles ends early, at {where}.")
            return "no_convergence", None
        if why not in ("range", "closed"):
            self._findings.add(cycle_point(self._session, why, cycle, True), 5e-3)
        return why, None

    def _record(self, kind: str, cycles: list[Cycle], ends: tuple[str, str]) -> None:
        (first, before), (last, after) = (
            self._named(ends[0], cycles[0]),
            self._named(ends[1], cycles[-1]),
        )
        rows = [[*self._space.scaled(c.parameters), c.period, *c.summary.ravel()] for c in cycles]
        for index, point in ((0, before), (len(rows) + (before is not None), after)):
            if point:
                rows.insert(
                    index,
                    [
                        *self._space.scaled(point.parameters),
                        rows[min(index, len(rows) - 1)][2],
                        *summary_of(point).ravel(),
                    ],
                )
        table = np.array(rows)
        for end, inner in ((0, 1), (-1, -2)):  # Auto's last step can overshoot the edge
            beyond = table[end, :2] - table[end, :2].clip(0, 1)
            if beyond.any() and len(table) > 1:
                step = table[end] - table[inner]
                table[end] -= step * (beyond / (step[:2] + 1e-300)).max()
        table = table[np.append(True, lengths(table[:, :2]) > 1e-7)]
        if len(table) < 2:
            return
        # Each of Auto's steps is costly, so the curve between them is interpolated.
        along = np.append(0, lengths(table[:, :2]).cumsum())
        fine = np.union1d(along, np.arange(0, along[-1], 0.008))
        table = scipy.interpolate.Akima1DInterpolator(along, table, method="makima")(fine)
        self._findings.loci.append(
            Locus(
                kind=kind,
                on="cycle",
                parameters=self._space.parameters(table[:, :2].clip(0, 1)),
                value=table[:, 3],
                period=table[:, 2],
                observables=ranges_by_name(
                    self._space.system.observables, table[:, 3:].reshape(len(table), 3, -1)
                ),
                stable=np.ones(len(table), bool),
                ends=(first, last),
                source="auto07p",
            )
        )
