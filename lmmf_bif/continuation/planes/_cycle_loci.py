"""Every locus of cycles in a plane, each once, and the starts that its points call for."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ..._types import Array
from ...numerics import passes, tangents
from ...problems import (
    CycleBranchPointCurve,
    CycleCurve,
    Homoclinic,
    HomoclinicCurve,
    Space,
    TorusCurve,
)
from ...system import Diverged
from .._queue import Queue, Start
from ..cycles._crossings import (
    CRITICAL,
    UNLOCATED,
    Bifurcation,
    bracketed,
    critical_curve,
    joined,
    other_locus,
)
from ..cycles._ends import End, warn_if_early
from ..cycles._family import point_of
from ..cycles._landmarks import Landmark
from ..cycles._predictors import Focus, small_cycle
from ..cycles._walk import Sample, Walk, midway
from ..engines._engine import Engine
from ._cycle_locus import CycleLocus, third_order
from ._locus_ends import is_beside, last_end, locus_end, step_before_parent

Half = tuple[list[Sample], End]
"""The samples of one walk from a start, and its end."""
_CUBIC = 5e-4
"""The cubic term that a step may have in the plane. Its interpolation is then within 1e-4."""
_FIRST_SIZES = (0.1, 0.03, 0.25, 0.01)
"""Of the first cycle from a point of steady states, as for `small_cycle`, in turn."""
_SAME_POINT = 2e-5
"""Points of codimension two that are this close, as a share of the box, are one."""
_UNDER_WAY = 8
"""A start that stalls within so many samples has failed."""
_STANDSTILL, _CUSP_ERROR = 0.02, 1e-6
"""At a cusp, a locus moves in the plane at less than this share of its change of speed over the
step. The error of its place is of second order in that."""
_SHAPE_WEIGHT = 0.1
"""Of a cycle's shape against its place, in telling whether a locus is back at its start."""
_COST = 3
"""An orbit of a locus counts so many times against the budget."""
_ON_EDGE = 1e-3
"""From a point this near an edge, the locus may all lie outside."""
_UNFOLDED = 1e-5
"""Where the gaps of a branch point stay open by more, a varied parameter breaks the symmetry."""


def _words(kind: str | None) -> str:
    return str(kind).replace("_", " ")


def _cusps(samples: list[Sample], unstable: list[int]) -> Iterator[Bifurcation]:
    """Where a locus of folds turns back on itself."""
    chords = np.diff([x.position for x in samples], axis=0)
    for k, (step, count) in enumerate(zip(samples, unstable, strict=True)):
        # Among tiny cycles rounding can reverse a tangent, so the samples must turn back too.
        near = chords[max(k - 2, 0) : k + 2]
        turns = (near @ near.T).min() < 0
        if turns and step.previous and step.tangent[-2:] @ step.previous.tangent[-2:] < 0:
            way = step.tangent[-2:] - step.previous.tangent[-2:]
            found = bracketed(step, partial(_speed_along, way / (way @ way)), _STANDSTILL)
            at, kind = (found[0], "cusp") if found else (step, None)
            # Around a tight bend the locus keeps moving sideways.
            if not found or np.linalg.norm(at.tangent[-2:]) < _STANDSTILL * np.linalg.norm(way):
                yield Bifurcation(kind, at.position, at.cycle, count, _CUSP_ERROR)


def _refined(samples: list[Sample], halvings: int = 2) -> list[Sample]:
    """With a sample in the middle of each step that has turned out too long to draw."""
    out = []
    for x in samples:
        halves = halvings and x.previous and third_order(x) > 2 * _CUBIC and midway(x)
        out += _refined(list(halves), halvings - 1) if halves else [x]
    return out


def _speed_along(way: Array, sample: Sample) -> float:
    return float(sample.tangent[-2:] @ way)


class CycleLoci:
    """The loci of cycles in a plane, whose steady states have these points of codimension two."""

    def __init__(
        self, space: Space, engine: Engine, queue: Queue, landmarks: Sequence[Landmark]
    ) -> None:
        self._space, self._engine, self._queue = space, engine, queue
        self._findings, self._landmarks = queue.findings, landmarks
        self.known: list[CycleLocus] = []

    def start_from_cycle(self, kind: str, point: Bifurcation) -> None:
        """The locus of this kind through a point on a cycle."""
        name = f"the {_words(kind)} locus"
        follow = partial(self._through, kind, point)
        self._queue.add(
            Start(
                name, self._space.at(point.position), not point.unstable, follow, point.cycle.steps
            )
        )

    def start_from_steady_states(self) -> None:
        """Folds of cycles leave a generalised Hopf point, and tori a zero-Hopf or double one."""
        leaving = {"generalised_hopf": "cycle_fold", "zero_hopf": "torus", "double_hopf": "torus"}
        for point in (x for x in self._landmarks if x.kind in leaving):
            kind = leaving[point.kind]
            name = f"the {_words(kind)} locus from the {_words(point.kind)} point"
            for focus in point.foci:
                follow = partial(self._leave, kind, point, focus)
                self._queue.add(Start(name, self._space.at(point.position), point.stable, follow))

    def reach(self, point: Landmark, kind: str, omega: float | None = None) -> bool:
        """Whether a locus of this kind ends at the point; with `omega`, on cycles of that mode."""
        for locus in (x for x in self.known if x.kind == kind):
            for side in (0, -1):
                apart = np.abs(point.omegas - 2 * np.pi / locus.samples[side].cycle.period)
                is_mode = omega is None or point.omegas[apart.argmin()] == omega
                end = locus.ends[side].point
                # Copies of a point under a symmetry share their loci.
                if end and np.abs(end.position - point.position).max() < _SAME_POINT and is_mode:
                    return True
        return False

    def _holds(self, kind: str, position: Array, sample: Bifurcation | Sample) -> bool:
        return any(x.kind == kind and x.holds(position, sample.cycle) for x in self.known)

    def _through(self, kind: str, point: Bifurcation) -> bool:
        cycle, position = point.cycle, point.position
        if self._holds(kind, position, point):
            return True
        curve: CycleCurve
        if isinstance(cycle, Homoclinic):
            curve = HomoclinicCurve(self._space, cycle.mesh, position, cycle.saddle, cycle.leaving)
        elif kind in CRITICAL:
            multipliers = cycle.multipliers
            if str(point.kind).startswith("resonance"):
                multipliers = np.array([1.0 if point.kind == "resonance_1_1" else -1.0])
            curve = critical_curve(kind, self._space, cycle.mesh, position, multipliers)
        else:
            return False
        way = tangents(curve, curve.start)
        if isinstance(curve, TorusCurve) and str(point.kind).startswith("resonance"):
            way = np.eye(1, len(way), len(way) - 3)[0]
        return self._follow(curve, way) or _is_on_edge(position)

    def _leave(self, kind: str, point: Landmark, focus: Focus) -> bool:
        if self.reach(point, kind, focus.omega):
            return True
        for size in _FIRST_SIZES:
            plain, heading = small_cycle(self._space, focus, size)
            (y, converged, _), shot = plain.solved(plain.start, plain.direction(heading)[None])
            if not converged:
                continue
            multipliers = shot.multipliers
            if point.kind == "zero_hopf" and not multipliers[np.abs(multipliers - 1).argmin()].imag:
                return True  # the normal form has no torus
            curve = critical_curve(kind, self._space, plain.mesh(y), plain.position(y), multipliers)
            self._follow(curve, curve.direction(heading), point)
            if self.reach(point, kind, focus.omega):
                return True
        return _is_on_edge(point.position)

    def _follow(self, curve: CycleCurve, way: Array, origin: Landmark | None = None) -> bool:
        """Follow the locus both ways from the curve's start, which may lie beside its `origin`."""
        try:
            if not (walk := Walk.start(curve, way, self._engine.guide())):
                return False
            first, back = walk.last, walk.reversed(self._engine.guide())
        except Diverged:  # the saddle was lost in measuring the orbit
            return False
        if not ((first.position > -1e-6) & (first.position < 1 + 1e-6)).all():
            return False
        if origin and self._holds(curve.kind, first.position, first):
            return True
        ahead = self._one_way(walk)
        if origin and is_beside(first, origin):
            behind = [first], End(origin.kind, origin)
        elif ahead[1].kind == "closed":
            behind = [first], ahead[1]
        else:
            behind = self._one_way(back)
        if behind[1].kind == "closed" != ahead[1].kind:  # it got through where the other way failed
            ahead, behind = behind, ([first], behind[1])
        ends = behind[1].kind, ahead[1].kind
        if len(ahead[0]) + len(behind[0]) < _UNDER_WAY and "no_convergence" in ends:
            return False
        if isinstance(curve, CycleBranchPointCurve):
            opened = [abs(x.curve.extras_of(x.y)[0]) for x in (*ahead[0], *behind[0])]
            if np.median(opened) > _UNFOLDED:
                return True
        if len(ahead[0]) + len(behind[0]) > 2:
            self._record(curve.kind, behind, ahead)
        return True

    def _one_way(self, walk: Walk) -> Half:
        samples, kind, known = walk.samples, walk.last.curve.kind, 0
        try:
            while sample := walk.advance():
                self._queue.work += _COST * sample.cycle.steps
                if end := locus_end(samples, self._landmarks):
                    return samples, end
                if len(samples) > 5 and _closes(samples):
                    samples[-1] = sample._replace(y=np.append(sample.y[:-2], samples[0].position))
                    return samples, End("closed")
                known = known + 1 if self._holds(kind, sample.position, sample) else 0
                if known > 3:
                    return samples[:-3], End("joins")
                if not self._queue.has_room(stable=True):
                    return samples, End("step_limit")
                walk.limit((_CUBIC / (third_order(sample) + 1e-300)) ** (1 / 3))
                walk.limit(step_before_parent(samples))
        except Diverged:  # the saddle was lost in measuring an orbit
            return samples, End("no_convergence")
        return samples, last_end(samples, walk.end, self._landmarks)

    def _record(self, kind: str, behind: Half, ahead: Half) -> None:
        samples, unstable, points, seam = joined(_refined(behind[0]), _refined(ahead[0]))
        ends = behind[1], ahead[1]
        locus = CycleLocus(self._space, kind, samples, unstable, ends, seam)
        self.known.append(locus)
        self._findings.loci.append(locus.locus())
        points += [x.point for x in ends if isinstance(x.point, Bifurcation)]
        if kind == "cycle_fold":
            points += _cusps(samples, unstable)
        for point in points:
            self._add(kind, point)
        for side in (0, -1):
            name = f"a {_words(kind)} locus of {'un' if unstable[side] else ''}stable cycles"
            place = self._space.at(samples[side].position)
            warn_if_early(self._findings, ends[side], name, place)
            if kind == "homoclinic" and ends[side].kind == "infinite_period":
                reason = "These loci end on an orbit that lengthens for ever, at no solved point"
                self._findings.collect("early_end", reason, name, place)

    def _add(self, kind: str, point: Bifurcation) -> None:
        """A point on a locus of this kind, and the start of the other locus through it."""
        if point.kind is None:
            place = self._space.at(point.position)
            self._findings.collect("unlocated", UNLOCATED, f"the {_words(kind)} locus", place)
            return
        self._findings.add(point_of(self._space, point), _SAME_POINT)
        if other := other_locus(point.kind, kind):
            self.start_from_cycle(other, point)


def _is_on_edge(position: Array) -> bool:
    return bool(position.min() < _ON_EDGE or position.max() > 1 - _ON_EDGE)


def _closes(samples: list[Sample]) -> bool:
    """Whether the last step passes the first sample."""

    def place(sample: Sample) -> Array:
        weight = 0.0 if sample.curve.kind == "homoclinic" else _SHAPE_WEIGHT
        return np.append(sample.position, weight * sample.signature[:-2])

    first, second, before, last = map(place, (*samples[:2], *samples[-2:]))
    return passes(first, second - first, before, last)
