"""The loci in a plane that bound stable cycles: folds, period doublings, tori and homoclinics."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.interpolate import Akima1DInterpolator

from ..._progress import report
from ..._types import Array
from ...simulation._attractors import stable_cycles
from ...simulation._shooting import floquet
from .._curves import Space
from .._geometry import lengths, nearest
from .._plane import Loci
from .._regimes import Survey
from .._regions import position
from .._results import Findings, Locus, Point
from ..builtin._follow import passes
from ._cycles import LABELS, infinite_period_end, is_genuine
from ._march import CYCLE_CONSTANTS, Launch, from_hopf, from_orbit, march, signature
from ._orbits import DEGREE, Cycle, as_cycle
from ._session import PERIOD, Session

_COPIES = {"homoclinic": 1, "cycle_fold": 2, "period_doubling": 2, "torus": 3}
_SEEDS, _MAX_SAMPLES, _STEP = 8, 240, 0.06
_MEETINGS = {
    frozenset({"cycle_fold"}): "resonance_1_1",
    frozenset({"period_doubling"}): "resonance_1_2",
    frozenset({"torus"}): "double_torus",
    frozenset({"cycle_fold", "period_doubling"}): "fold_flip",
    frozenset({"cycle_fold", "torus"}): "fold_torus",
    frozenset({"period_doubling", "torus"}): "flip_torus",
}


def _launches(session: Session, loci: Loci, survey: Survey) -> Iterator[tuple[Space, Launch]]:
    """Stable cycles on lines: from the Hopf points of slices, and from well-spread probes."""
    space = loci.space
    for line, special in loci.bifurcations:
        stable = min(special.crossing.before, special.crossing.after) == 0
        if special.kind == "hopf" and stable and 0 < line[1] < 1:
            yield special.curve.space, from_hopf(session, special)
    runs = [(key, run) for key, group in survey.runs.items() for run in group]
    if not runs:
        return
    where = position(np.array([key for key, _ in runs]))
    marks = np.column_stack(
        [where, [run.high for _, run in runs] / space.model._scales(space.model._setting())[-1]]
    )
    chosen = [int(np.linalg.norm(marks - marks.mean(0), axis=1).argmin())]
    while len(chosen) < min(3 * _SEEDS, len(runs)):
        chosen.append(int(np.linalg.norm(marks[:, None] - marks[chosen], axis=-1).min(1).argmax()))
    states = np.array([runs[i][1].state for i in chosen])
    cycles = stable_cycles(space.model, space.parameters(where[chosen]), states)
    for k, orbit in sorted(cycles.items())[:_SEEDS]:
        at = where[chosen[k]]
        for axis, sign in ((0, 1), (0, -1), (1, 1), (1, -1)):
            # The orbit's file is written here, so each launch is used before the next is made.
            if launch := from_orbit(session, space.at(at), orbit.nodes, orbit.period, sign):
                yield space.slice(axis, at[1 - axis]), launch


class CycleLoci:
    def __init__(self, session: Session, space: Space, findings: Findings) -> None:
        self._session, self._space, self._findings = session, space, findings
        self._traced: dict[str, list[Array]] = {}

    def search(self, loci: Loci, survey: Survey) -> None:
        for line, launch in _launches(self._session, loci, survey):
            report("Looking for the borders of stable cycles")
            leg = march(self._session, line, launch, only_stable=True)
            stable = [i for i, cycle in enumerate(leg.cycles) if cycle.unstable == 0]
            if not stable:
                continue
            labelled = [
                c for c in leg.cycles[stable[-1] :] if is_genuine(c) and c.solution.kind != "BP"
            ]
            if leg.end == "unstable" and labelled:
                self._trace(LABELS[labelled[0].solution.kind], line, labelled[0])
            elif (
                leg.end == "infinite_period"
                and infinite_period_end(line, leg.cycles, self._folds(line, leg.cycles[-1])) is None
            ):
                self._trace("homoclinic", line, leg.cycles[-1])

    def _folds(self, line: Space, cycle: Cycle) -> list[float]:
        """The values at which fold loci cross this line."""
        (along,) = line.names
        (across,) = set(self._space.names) - {along}
        values = []
        for locus in self._findings.loci:
            x, y = locus.parameters[along], locus.parameters[across] - cycle.parameters[across]
            i = np.flatnonzero((y[:-1] * y[1:] < 0) & (locus.kind == "fold"))
            values += (x[i] + (x[i + 1] - x[i]) * y[i] / (y[i] - y[i + 1])).tolist()
        return values

    def _mark(self, kind: str, cycle: Cycle) -> Array:
        return signature(self._space, cycle)[[0, 1, 3, 4] if kind == "homoclinic" else slice(None)]

    def _trace(self, kind: str, line: Space, seed: Cycle) -> None:
        known = self._traced.setdefault(kind, [])
        if any(nearest(self._mark(kind, seed)[None], other)[2] < 0.02 for other in known):
            return
        report(f"Following a {kind.replace('_', ' ')} locus")
        names = [*line.names, *(n for n in self._space.names if n not in line.names)]
        p = self._space.model._setting(**seed.parameters)
        constants = self._session.limits(self._space, p, _COPIES[kind]) | CYCLE_CONSTANTS
        constants |= {"ICP": list(map(self._session.slot, names)), "ISP": 0, "ILP": 0, "NMX": 6}
        constants |= {"NTST": len(seed.solution.time) // DEGREE, "DSMAX": _STEP, "DSMIN": 1e-4}
        constants |= {"EPSL": 1e-6, "EPSU": 1e-6, "EPSS": 1e-4}
        start = seed
        if kind != "homoclinic":  # which is followed as the orbits of one long period
            constants["ICP"].append(PERIOD)
            constants["THL"][PERIOD] = (0.5 / seed.period) ** 2
            constants |= {"ISW": 2}
            # Auto's first run only adds the null vectors.
            prepared = self._session.run(constants | {"DS": 0.01, "NMX": 10}, seed.solution)[-1]
            start = replace(seed, solution=prepared)
        ahead, last = self._leg(kind, start, constants, 1)
        behind, first = ([], last) if last == "closed" else self._leg(kind, start, constants, -1)
        cycles = [*behind[::-1], seed, *ahead]
        known.append(np.array([self._mark(kind, cycle) for cycle in cycles]))
        self._record(kind, cycles, (first, last))

    def _leg(
        self, kind: str, start: Cycle, constants: dict[str, Any], sign: int
    ) -> tuple[list[Cycle], str]:
        cycles, step, failures = [start], _STEP / 6, 0
        while len(cycles) < _MAX_SAMPLES and failures < 2:
            run = self._session.run(constants | {"DS": sign * step}, cycles[-1].solution)[1:]
            new = [as_cycle(self._session, solution) for solution in run if solution.kind != "MX"]
            failed = len(new) < max(len(run), 1)
            failures, step = failures + failed, _STEP / (20 if failed else 1.5)
            for cycle, rival in zip(new, self._rivals(kind, new), strict=True):
                if end := self._ending(kind, cycles, cycle, rival):
                    return cycles[1:] + [cycle] * (end in ("range", "closed")), end
                cycles.append(cycle)
        return cycles[1:], "no_convergence"

    def _rivals(self, kind: str, cycles: list[Cycle]) -> Array:
        """For each orbit, the largest multiplier apart from those that define the locus."""
        if kind == "homoclinic" or not cycles:
            return np.zeros(len(cycles))
        varied = {n: np.array([c.parameters[n] for c in cycles]) for n in self._space.names}
        nodes, period = np.array([c.nodes for c in cycles]), np.array([c.period for c in cycles])
        rivals = []
        for values in floquet(self._space.model, varied, nodes, period):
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
        if abs(rival) > 1.002:
            other = "torus" if rival.imag else "cycle_fold" if rival.real > 0 else "period_doubling"
            return _MEETINGS[
                frozenset({other} if abs(rival) > 1e5 and kind == "torus" else {kind, other})
            ]
        if at.min() <= 0 or at.max() >= 1:
            return "range"
        if kind == "homoclinic" and (loop := self._on_fold(cycles, new)):
            return loop
        if new.period > 30 * min(cycle.period for cycle in cycles):
            return "infinite_period"
        first, second, before, after = (
            self._mark(kind, c) for c in (cycles[0], (cycles + [new])[1], last, new)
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
                if distance[2] < 2e-3 and side[1] != side[2]:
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
            point = Point(
                kind=why,
                on="cycle",
                parameters=cycle.parameters,
                value=cycle.mean,
                period=cycle.period,
                stable=True,
            )
            self._findings.add(point, 5e-3)
        return why, None

    def _record(self, kind: str, cycles: list[Cycle], ends: tuple[str, str]) -> None:
        (first, before), (last, after) = (
            self._named(ends[0], cycles[0]),
            self._named(ends[1], cycles[-1]),
        )
        rows = [[*self._space.scaled(c.parameters).clip(0, 1), c.mean, c.period] for c in cycles]
        for index, point in ((0, before), (len(rows) + (before is not None), after)):
            if point:
                rows.insert(
                    index,
                    [
                        *self._space.scaled(point.parameters),
                        point.value,
                        rows[min(index, len(rows) - 1)][3],
                    ],
                )
        table = np.array(rows)
        table = table[np.append(True, lengths(table[:, :2]) > 1e-7)]
        if len(table) < 2:
            return
        # Each of Auto's steps is costly, so the curve between them is interpolated.
        along = np.append(0, lengths(table[:, :2]).cumsum())
        fine = np.union1d(along, np.arange(0, along[-1], 0.008))
        table = Akima1DInterpolator(along, table, method="makima")(fine)
        self._findings.loci.append(
            Locus(
                kind=kind,
                on="cycle",
                parameters=self._space.parameters(table[:, :2].clip(0, 1)),
                value=table[:, 2],
                period=table[:, 3],
                stable=np.ones(len(table), bool),
                ends=(first, last),
                source="auto07p",
            )
        )
