"""The loci in a plane that bound stable cycles: folds, period doublings, tori and homoclinics."""

from contextlib import closing

import numpy as np
import scipy

from ..._progress import report
from ..._types import Array
from ...numerics import lengths, nearest, passes, project
from ...problems import Space
from ...results import Locus, Point, ranges_by_name, summary_of
from ...system import Diverged
from .._findings import Findings
from ..cycles._curve import CycleSample, Samples, Start
from ..cycles._ends import ENDS
from ..cycles._families import cycle_point
from ..cycles._locus import MEETINGS, meeting
from ..engines._engine import Engine
from ._borders import Border, Launch, borders_reached, launches_around
from ._regions import PIXELS

_MOST_SAMPLES = 200
"""A locus is given up after this many samples in one direction."""
_SAME_LOCUS = 0.02
"""A seed this close to a traced locus of its kind, in place, period and shape, lies on it."""
_HALVINGS = 8
"""Bisections of the step on which a further multiplier leaves the unit circle."""
_LONGEST_PERIOD = 30
"""A locus ends at an infinite period once it has this many times its shortest."""
_ON_FOLD = 5e-3
"""How close to a fold locus a homoclinic one ends on it, as a share of the box."""
_NEAR_STEADY_POINT = 1 / PIXELS
"""A locus of shrinking cycles ends this close to a codimension-two point of steady states."""
_AT_POINT = 0.05
"""A locus whose cycles vanish or are lost this close to such a point is joined to it."""
_SAME_POINT = 1e-3
"""Codimension-two points of cycles that are this close, as a share of the box, are one."""
_SPACING = 0.008
"""The largest distance between the interpolated samples of a locus."""


def _at_meeting(kind: str, past: CycleSample) -> CycleSample:
    """The first cycle on the step to `past` that has a further multiplier outside."""
    assert past.step is not None
    curve, before, after = past.step
    for _ in range(_HALVINGS):
        middle, chord = (before + after) / 2, after - before
        (y,), (done,) = project(curve, middle[None], chord, tolerance=1e-3 * np.abs(chord).max())
        if not done:
            break
        shot = curve.shot(y)
        if meeting(kind, shot.multipliers):
            after, past = y, past._replace(x=curve.position(y), cycle=shot.cycle())
        else:
            before = y
    return past


class CycleLoci:
    """Traces the loci that bound stable cycles, and adds each to a diagram's findings once."""

    def __init__(self, space: Space, engine: Engine, findings: Findings) -> None:
        self._space, self._engine, self._findings = space, engine, findings
        self._traced: dict[str, list[Array]] = {}
        self._corners: list[CycleSample] = []
        self._untraced: list[Border] = []

    def search(self, launches: list[Launch]) -> bool:
        """Trace the borders that stable cycles run into, then those next to these borders' ends.

        Returns whether there was a new one.
        """
        space, count = self._space, len(self._findings.loci)
        for _ in range(2):
            self._corners = []
            for border in borders_reached(space, launches):
                if border.kind in ("unknown", "branch_point") or not self._trace(border):
                    self._untraced.append(border)
            corners = ((x.x, x.cycle) for x in self._corners)
            launches = [launch for corner in corners for launch in launches_around(space, *corner)]
        return len(self._findings.loci) > count

    def warn_of_the_rest(self) -> None:
        """Warn of each place where a stable cycle is lost and no stable stretch
        of a locus passes."""
        space = self._space
        curves = [space.scaled(x.parameters)[x.stable] * space.extents for x in self._findings.loci]
        for border in self._untraced:
            at = space.scaled(border.parameters)
            apart = (nearest(at[None] * space.extents, curve)[2] for curve in curves if len(curve))
            if all(distance > 1 / PIXELS for distance in apart):
                curves.append(at[None] * space.extents)
                how = " by breaking a symmetry" * (border.kind == "branch_point")
                self._findings.warn(
                    f"A stable cycle is lost{how} near {space.describe(at)}. "
                    "No locus is traced there."
                )

    def _signature(self, kind: str, sample: CycleSample) -> Array:
        """Coordinates in which a locus is a curve. A homoclinic one has any long period."""
        cycle = sample.cycle
        shape = np.arcsinh(cycle.summary[1:].ravel() / np.tile(self._findings.scales, 2))
        period = [np.log(cycle.period) / 2] * (kind != "homoclinic")
        return np.hstack([sample.x * self._space.extents, shape, period])

    def _trace(self, border: Border) -> bool:
        """Follow the locus through a border, unless it is known. False if that fails."""
        kind, mesh, x = border.kind, border.cycle.mesh, self._space.scaled(border.parameters)
        across = np.array([name not in border.line.names for name in self._space.names], float)
        seed = CycleSample(x, border.cycle, "shooting", Start(x, mesh, (mesh.nodes[:0], 0, across)))
        known = self._traced.setdefault(kind, [])
        if any(
            nearest(self._signature(kind, seed)[None], other)[2] < _SAME_LOCUS for other in known
        ):
            return True
        report(f"Following a {kind.replace('_', ' ')} locus")
        back, on = self._engine.cycle_locus(self._space, kind, seed)
        ahead, last = self._one_way(kind, on)
        behind, first = ([], last) if last == "closed" else self._one_way(kind, back)
        if len(samples := [*behind[:0:-1], *(ahead or behind[:1])]) < 2:
            return False
        known.append(np.array([self._signature(kind, sample) for sample in samples]))
        for end, way in ((first, behind), (last, ahead)):
            if end in MEETINGS:
                self._corners.append(way[max(len(way) - 3, 0)])
        return self._record(kind, samples, (first, last))

    def _one_way(self, kind: str, following: Samples) -> tuple[list[CycleSample], str]:
        """The samples from the seed on, and why they end."""
        samples: list[CycleSample] = []
        with closing(following):
            try:
                while len(samples) < _MOST_SAMPLES:
                    samples.append(new := next(following))
                    if new.step and meeting(kind, new.cycle.multipliers):
                        samples[-1] = new = _at_meeting(kind, new)
                        return samples, str(meeting(kind, new.cycle.multipliers))
                    if len(samples) > 1 and (end := self._ending(kind, samples)):
                        if end == "saddle_node_loop":
                            samples[-1] = new._replace(x=self._on_fold(samples))
                        return samples, end
            except StopIteration as stop:
                return samples, "range" if stop.value == "edge" else "no_convergence"
            except Diverged:
                return samples, "no_convergence"
        return samples, "no_convergence"

    def _ending(self, kind: str, samples: list[CycleSample]) -> str | None:
        """Why the locus ends at the last sample, if it does."""
        before, last = (sample.cycle for sample in samples[-2:])
        largest = max(sample.cycle.radius for sample in samples)
        at = self._space.at(samples[-1].x)
        near_steady_point = any(
            point.on != "cycle" for point in self._findings.near(at, _NEAR_STEADY_POINT)
        )
        # The multipliers of a tiny cycle are all but those of its steady state, and so tell little.
        if last.radius < min(
            before.radius, largest * (0.5 if near_steady_point else 3 * ENDS.vanished)
        ):
            return "vanishes"
        if (
            kind == "homoclinic"
            and last.radius > largest / 2
            and self._on_fold(samples) is not None
        ):
            return "saddle_node_loop"
        if last.period > _LONGEST_PERIOD * min(sample.cycle.period for sample in samples):
            return "infinite_period"
        first, second, *step = (self._signature(kind, x) for x in (*samples[:2], *samples[-2:]))
        return "closed" if len(samples) > 5 and passes(first, second - first, *step) else None

    def _on_fold(self, samples: list[CycleSample]) -> Array | None:
        """Where the last step meets a fold locus. A long orbit runs on beside that, though its
        saddle has become a saddle-node."""
        at = np.array([sample.x for sample in samples[-2:]])
        for locus in (x for x in self._findings.loci if x.kind == "fold"):
            fold = self._space.scaled(locus.parameters)
            index, foot, distance = nearest(at, fold)
            normal = np.diff(fold, axis=0)[index][:, ::-1] * [1, -1]
            before, after = np.sign(((at - foot) * normal).sum(1))
            if distance[1] < _ON_FOLD and before != after:
                return at[0] + (at[1] - at[0]) * distance[0] / distance.sum()
        return None

    def _named(self, why: str, sample: CycleSample, largest: float) -> tuple[str, Point | None]:
        """The name of an end, and the point of a steady locus that it reaches, if any."""
        at, cycle = self._space.at(sample.x), sample.cycle
        if why in ("vanishes", "no_convergence"):
            # Only a cycle that is shrinking can be about to end on a steady state.
            shrinks = why == "vanishes" or cycle.radius < largest / 2
            for point in self._findings.near(at, _AT_POINT) if shrinks else ():
                reach = 2 * (cycle.high - cycle.low) + _AT_POINT * abs(point.value)
                is_steady = point.on != "cycle" and point.kind != "cusp"
                if is_steady and abs(point.value - cycle.mean) < reach:
                    return point.kind, point
            where = self._space.describe(sample.x)
            self._findings.warn(f"A locus that bounds stable cycles ends early, at {where}.")
            return "no_convergence", None
        if why not in ("range", "closed", "infinite_period"):
            self._findings.add(cycle_point(self._space, why, at, cycle, True), _SAME_POINT)
        return why, None

    def _record(self, kind: str, samples: list[CycleSample], ends: tuple[str, str]) -> bool:
        """Add the samples as a `Locus`, joined to the points at its ends. False if too short."""
        largest = max(sample.cycle.radius for sample in samples)
        (first, before), (last, after) = (
            self._named(ends[0], samples[0], largest),
            self._named(ends[1], samples[-1], largest),
        )
        rows = [[*s.x, s.cycle.period, *s.cycle.summary.ravel()] for s in samples]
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
        table = table[np.append(True, lengths(table[:, :2]) > 1e-7)]
        if len(table) < 2:
            return False
        # Each step is costly, so the curve between them is interpolated.
        along = np.append(0, lengths(table[:, :2] * self._space.extents).cumsum())
        fine = np.union1d(along, np.arange(0, along[-1], _SPACING))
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
                source="auto07p" if any(x.source == "auto07p" for x in samples) else "shooting",
            )
        )
        return True
