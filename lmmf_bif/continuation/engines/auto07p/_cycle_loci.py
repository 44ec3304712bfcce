"""The loci in a plane that bound stable cycles: folds, period doublings, tori and homoclinics."""

from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
import scipy

from ...._progress import report
from ...._types import Array
from ....dynamics import Cycle, Diverged, Flow, Shot, Space
from ....results import Locus, Point, ranges_by_name, summary_of
from ..._findings import Findings
from ...cycles._families import cycle_point
from ...planes._borders import Border, Launch, borders_reached, launches_around
from ...planes._regions import PIXELS
from ...steady._geometry import lengths, nearest
from ..builtin._follow import passes
from ._launch import CYCLE_CONSTANTS, collocated, mesh_size
from ._orbits import mesh_of
from ._output import Solution
from ._session import PERIOD, Session

_MAX_SAMPLES, _STEP = 240, 0.07
_LABELS = {"cycle_fold": "LP", "period_doubling": "PD", "torus": "TR"}
_OUTSIDE = 1.002
"""A multiplier that is larger than this is outside the unit circle, for Auto's accuracy."""
_SAME_LOCUS = 0.02
"""A seed this close to a traced locus of its kind, in place, period and shape, lies on it."""
_MEETINGS = {
    frozenset({"cycle_fold"}): "resonance_1_1",
    frozenset({"period_doubling"}): "resonance_1_2",
    frozenset({"torus"}): "double_torus",
    frozenset({"cycle_fold", "period_doubling"}): "fold_flip",
    frozenset({"cycle_fold", "torus"}): "fold_torus",
    frozenset({"period_doubling", "torus"}): "flip_torus",
}


class Traced(NamedTuple):
    """An orbit on a locus: Auto's solution, and the cycle that shooting makes of it."""

    parameters: dict[str, float]
    solution: Solution
    cycle: Cycle

    @property
    def offsets(self) -> Array:
        """The nodes' offsets from their mean. They pass through zero at a Hopf point."""
        return (self.cycle.mesh.nodes - self.cycle.mesh.nodes.mean(0)).ravel()


class CycleLoci:
    def __init__(self, session: Session, space: Space, findings: Findings) -> None:
        self._session, self._space, self._findings = session, space, findings
        self._traced: dict[str, list[Array]] = {}
        self._corners: list[Traced] = []

    def search(self, launches: list[Launch]) -> bool:
        """Trace the borders that stable cycles run into, then those next to these borders' ends.

        Returns whether there was a new one.
        """
        space, count, unnamed = self._space, len(self._findings.loci), []
        for _ in range(2):
            self._corners = []
            for border in borders_reached(space, launches):
                if border.kind in ("unknown", "branch_point") or not self._trace(border):
                    unnamed.append(border)
            corners = ((space.scaled(x.parameters), x.cycle) for x in self._corners)
            launches = [launch for corner in corners for launch in launches_around(space, *corner)]
        curves = [space.scaled(x.parameters) for x in self._findings.loci]
        for border in unnamed:
            at = space.scaled(border.parameters)
            if all(nearest(at[None], curve)[2] > 1 / PIXELS for curve in curves):
                how = " by breaking a symmetry" * (border.kind == "branch_point")
                self._findings.warn(
                    f"A stable cycle is lost{how} near {space.describe(at)}. "
                    "No locus is traced there."
                )
        return len(self._findings.loci) > count

    def _mark(self, kind: str, orbit: Traced | Border) -> Array:
        """Coordinates in which a locus is a curve. A homoclinic one has any long period."""
        cycle = orbit.cycle
        shape = [*cycle.summary[1:].ravel() / np.tile(self._findings.scales, 2)]
        period = [] if kind == "homoclinic" else [np.log(cycle.period) / 2]
        return np.append(self._space.scaled(orbit.parameters), np.arcsinh(shape).tolist() + period)

    def _read(self, solution: Solution, like: Cycle) -> Traced | None:
        parameters = self._session.parameters(solution)
        flow = Flow(self._space.system, self._space.system.setting(parameters))
        try:
            shot = Shot(flow, mesh_of(self._session, solution, like.mesh.shares))
        except Diverged:
            return None
        return None if solution.kind == "MX" else Traced(parameters, solution, shot.cycle())

    def _trace(self, border: Border) -> bool:
        """Whether the border now lies on a locus."""
        kind, line, cycle = border.kind, border.line, border.cycle
        known = self._traced.setdefault(kind, [])
        if any(nearest(self._mark(kind, border)[None], other)[2] < _SAME_LOCUS for other in known):
            return True
        report(f"Following a {kind.replace('_', ' ')} locus")
        names = [*line.names, *(n for n in self._space.names if n not in line.names)]
        p = self._space.system.setting(border.parameters)
        constants: dict[str, Any] = self._session.limits(self._space, p) | CYCLE_CONSTANTS
        constants |= {"ICP": list(map(self._session.slot, names)), "NMX": 10}
        constants |= {"DSMAX": _STEP, "DSMIN": 1e-4, "EPSL": 1e-6, "EPSU": 1e-6, "EPSS": 1e-4}
        if kind != "homoclinic":  # which is followed as the orbits of one long period
            constants["ICP"].append(PERIOD)
            constants["THL"][PERIOD] = (0.2 / cycle.period) ** 2
            constants |= {"ISW": 2}
        for factor in (1, 3):
            constants["NTST"] = (
                factor * mesh_size(self._session) * (2 if kind == "homoclinic" else 1)
            )
            if start := self._started(kind, border.parameters, cycle, constants):
                break
        else:
            return False
        (behind, first), (ahead, last) = self._session.map(
            lambda sign: self._leg(kind, start, constants, sign), (-1, 1)
        )
        if last == "closed":
            behind, first = [], last
        orbits = [*behind[::-1], start, *ahead]
        known.append(np.array([self._mark(kind, orbit) for orbit in orbits]))
        for end, leg in ((first, behind), (last, ahead)):
            if end in _MEETINGS.values():
                self._corners.append([start, *leg][max(len(leg) - 4, 0)])
        self._record(kind, orbits, (first, last))
        return True

    def _started(
        self, kind: str, parameters: dict[str, float], cycle: Cycle, constants: dict[str, Any]
    ) -> Traced | None:
        """A cycle as the start of a locus. Auto's first run on one only adds the null vectors."""
        orbit = collocated(self._session, self._space, parameters, cycle.mesh, constants["NTST"])
        if orbit and kind == "cycle_fold":  # Auto takes the branch's tangent for the null vector
            along = {"ISW": 1, "ICP": [constants["ICP"][0], PERIOD], "NMX": 3}
            along |= {"DS": 1e-4, "DSMAX": 1e-4, "DSMIN": 1e-6}
            orbit = self._session.run(constants | along, orbit)[-1]
        if orbit and orbit.kind != "MX" and kind in _LABELS:
            pair = cycle.multipliers[np.abs(np.abs(cycle.multipliers) - 1).argmin()]
            label = {"TY": _LABELS[kind], "PAR": {PERIOD + 1: abs(float(np.angle(pair)))}}
            orbit = self._session.run(constants | label | {"DS": 0.01, "NMX": 10}, orbit)[-1]
        return self._read(orbit, cycle) if orbit else None

    def _repinned(
        self, kind: str, before: Traced, last: Traced, constants: dict[str, Any]
    ) -> tuple[Traced, int] | None:
        """The last orbit on a better template, and the sign of the step that goes on from it."""
        if not (again := self._started(kind, last.parameters, last.cycle, constants)):
            return None
        step = self._session.run(constants | {"DS": 0.005, "NMX": 2}, again.solution)[-1]
        if not (trial := self._read(step, last.cycle)):
            return None
        a, b, c = (self._mark(kind, x) for x in (before, last, trial))
        return again, 1 if (c - b) @ (b - a) > 0 else -1

    def _leg(
        self, kind: str, start: Traced, constants: dict[str, Any], sign: int
    ) -> tuple[list[Traced], str]:
        orbits, longest, failures, closing_in = [start], _STEP, 0, 0
        step = longest / 6
        while len(orbits) < _MAX_SAMPLES and failures < 4:
            mesh = min(int(constants["NTST"] * 1.6**failures), 300)
            steps = {"DS": sign * step, "DSMAX": longest, "NTST": mesh}
            run = self._session.run(constants | steps, orbits[-1].solution)[1:]
            read = (self._read(solution, start.cycle) for solution in run)
            new = list(filter(None, takewhile(bool, read)))
            failed = len(new) < max(len(run), 1)
            failures, step = failures + failed, longest / (20 if failed else 1.5)
            for orbit in new:
                if self._session.slips(orbit.solution):
                    failures += 1
                    fresh = len(orbits) > 1 and self._repinned(
                        kind, orbits[-2], orbits[-1], constants
                    )
                    if not fresh:
                        return orbits[1:], "no_convergence"
                    orbits[-1], sign = fresh
                    break
                end = self._ending(kind, orbits, orbit)
                if end in ("range", "closed"):
                    return [*orbits[1:], orbit], end
                if end and closing_in:
                    return orbits[1:], end
                if end:  # approach the end again, in short steps
                    closing_in = len(orbits)
                    step = longest = _STEP / 8
                    break
                orbits.append(orbit)
            if closing_in and len(orbits) > closing_in + 16:
                closing_in, longest = 0, _STEP
        return orbits[1:], "no_convergence"

    @staticmethod
    def _meeting(kind: str, multipliers: Array) -> str | None:
        """The point that a locus has passed, if a multiplier besides its own has left the
        circle."""
        if kind == "torus":
            products = np.abs(multipliers[:, None] * multipliers - 1)
            np.fill_diagonal(products, np.inf)
            own = list(np.unravel_index(products.argmin(), products.shape))
            if not (pair := multipliers[own[0]]).imag:  # it has met on the real axis
                return "resonance_1_1" if pair.real > 0 else "resonance_1_2"
        else:
            own = [np.abs(multipliers - (1 if kind == "cycle_fold" else -1)).argmin()]
        largest = max(np.delete(multipliers, own), key=abs, default=0j)
        other = "torus" if largest.imag else "cycle_fold" if largest.real > 0 else "period_doubling"
        return _MEETINGS[frozenset({kind, other})] if abs(largest) > _OUTSIDE else None

    def _ending(self, kind: str, orbits: list[Traced], new: Traced) -> str | None:
        """Why the locus ends between the last of `orbits` and `new`, if it does."""
        last, at = orbits[-1], self._space.scaled(new.parameters)
        sizes = [np.linalg.norm(orbit.offsets) for orbit in (*orbits, new)]
        if last.offsets @ new.offsets < 0 or sizes[-1] < 0.01 * max(sizes):
            return "vanishes"
        if kind == "torus":  # past an angle of 0 or π, Auto comes back along the same curve
            then, now = (orbit.solution.par[PERIOD] // np.pi for orbit in (last, new))
            if then != now:
                return "resonance_1_2" if max(then, now) % 2 else "resonance_1_1"
        if kind != "homoclinic" and (meeting := self._meeting(kind, new.cycle.multipliers)):
            return meeting
        if at.min() <= 0 or at.max() >= 1 or new.solution.kind == "UZ":
            return "range"
        if kind == "homoclinic" and (loop := self._on_fold(orbits, new)):
            return loop
        if new.cycle.period > 30 * min(orbit.cycle.period for orbit in orbits):
            return "infinite_period"
        first, second, before, after = (
            self._mark(kind, c) for c in (orbits[0], [*orbits, new][1], last, new)
        )
        return (
            "closed" if len(orbits) > 4 and passes(first, second - first, before, after) else None
        )

    def _on_fold(self, orbits: list[Traced], new: Traced) -> str | None:
        """A long orbit runs on along a fold locus, where the saddle has become a saddle-node."""
        for locus in self._findings.loci:
            if locus.kind == "fold" and np.linalg.norm(new.offsets) > 0.5 * np.linalg.norm(
                orbits[0].offsets
            ):
                at = np.array(
                    [self._space.scaled(c.parameters) for c in (orbits[0], orbits[-1], new)]
                )
                fold = self._space.scaled(locus.parameters)
                index, foot, distance = nearest(at, fold)
                normal = np.diff(fold, axis=0)[index][:, ::-1] * [1, -1]
                side = np.sign(((at - foot) * normal).sum(1))
                if distance[2] < 5e-3 and side[1] != side[2]:
                    return "saddle_node_loop"
        return None

    def _named(self, why: str, orbit: Traced, largest: float) -> tuple[str, Point | None]:
        """The name of an end, and the point of a steady locus that it reaches, if any."""
        if why in ("vanishes", "no_convergence"):
            # Only a cycle that is shrinking can be about to end on a steady state.
            shrinks = why == "vanishes" or orbit.cycle.radius < largest / 2
            for point in self._findings.near(orbit.parameters, 0.05) if shrinks else ():
                if (
                    point.on != "cycle"
                    and point.kind != "cusp"
                    and abs(point.value - orbit.cycle.mean)
                    < 2 * (orbit.cycle.high - orbit.cycle.low) + 0.05 * abs(point.value)
                ):
                    return point.kind, point
            where = self._space.describe(self._space.scaled(orbit.parameters))
            self._findings.warn(f"A locus that bounds stable cycles ends early, at {where}.")
            return "no_convergence", None
        if why not in ("range", "closed", "infinite_period"):
            self._findings.add(
                cycle_point(self._space, why, orbit.parameters, orbit.cycle, True), 5e-3
            )
        return why, None

    def _record(self, kind: str, orbits: list[Traced], ends: tuple[str, str]) -> None:
        largest = max(orbit.cycle.radius for orbit in orbits)
        (first, before), (last, after) = (
            self._named(ends[0], orbits[0], largest),
            self._named(ends[1], orbits[-1], largest),
        )
        rows = [
            [*self._space.scaled(c.parameters), c.cycle.period, *c.cycle.summary.ravel()]
            for c in orbits
        ]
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
