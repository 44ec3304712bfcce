"""One family of cycles over one parameter, and its place in a diagram."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from ..._types import Array
from ...attractors import is_same
from ...problems import Cycle, Oscillation, Space
from ...results import Branch, Point, ranges_by_name
from ._crossings import Bifurcation
from ._ends import End
from ._landmarks import Landmark
from ._walk import Sample, signature

_SHARES = np.linspace(0, 1, 65)
"""Where the position is looked up on a step."""
_SAME_POSITION = 1e-9
"""A step reaches a position that is this far beyond it."""
_WEAK = 0.01
"""A multiplier this near 1 magnifies the integrator's error too much for the usual tolerance."""
_NEAR_STEP = 0.5
"""A cycle may lie on a step if it is within this share of its length from it, by signatures."""


def cycle_on(step: Sample, position: Array) -> Cycle | None:
    """The cycle at a position that this step passes."""
    rows = step.between(_SHARES)
    y = rows[np.abs(rows[:, -1] - position).argmin()]
    y[-1] = position.item()
    is_weak = np.abs(step.cycle.multipliers - 1).min(initial=1) < _WEAK
    curve = step.curve.precise(is_weak)
    (y, converged, _), shot = curve.solved(
        y, np.eye(1, len(y), len(y) - 1), 1e-5 if is_weak else 1e-6
    )
    return curve.cycle(y, shot) if converged else None


def lies_on(step: Sample, position: Array, cycle: Cycle) -> bool:
    """Whether this step passes through the cycle at this position."""
    assert step.previous is not None
    ends = sorted((step.previous.position.item(), step.position.item()))
    if not ends[0] - _SAME_POSITION <= position.item() <= ends[1] + _SAME_POSITION:
        return False
    a, b, here = step.previous.signature, step.signature, signature(cycle, position)
    if np.linalg.norm(here - (a + b) / 2) > (0.5 + _NEAR_STEP) * np.linalg.norm(b - a):
        return False
    # At a fold Newton's method is singular, and the samples themselves must do.
    there = cycle_on(step, position)
    return any(is_same(x, cycle) for x in ([there] if there else (step.cycle, step.previous.cycle)))


def point_of(space: Space, found: Bifurcation) -> Point:
    cycle, slopes = (
        found.cycle,
        (x.slope(at) for x, at in zip(space.axes.values(), found.position, strict=True)),
    )
    has_period = found.kind not in ("homoclinic", "snic") and cycle.kind == "cycle"
    errors = {name: float(found.error * x) for name, x in zip(space.names, slopes, strict=True)}
    return Point(
        kind=str(found.kind),
        on="cycle",
        parameters=space.at(found.position),
        value=cycle.mean,
        period=cycle.period if has_period else None,
        stable=found.unstable == 0,
        observables=ranges_by_name(space.system.observables, cycle.summary),
        error=errors if found.error else None,
    )


@dataclass(frozen=True, eq=False)
class Family:
    """Cycles in order, with the count of `unstable` multipliers of each, the `points` among them
    and at the `ends`, and the `doublings` that led to it."""

    space: Space
    samples: list[Sample]
    unstable: list[int]
    points: list[Bifurcation]
    ends: tuple[End, End]
    doublings: int

    @cached_property
    def _steps(self) -> tuple[list[Sample], Array]:
        """The samples that end a step, and the least and greatest position of each step."""
        steps = [x for x in self.samples if x.previous]
        spans = [[x.previous.position[0], x.position[0]] for x in steps if x.previous]
        return steps, np.sort(np.reshape(spans, (-1, 2))) + _SAME_POSITION * np.array([-1, 1])

    def steps_at(self, position: Array) -> list[Sample]:
        steps, spans = self._steps
        return [
            steps[i] for i in np.flatnonzero((spans[:, 0] <= position) & (position <= spans[:, 1]))
        ]

    def holds(self, position: Array, cycle: Cycle) -> bool:
        """Whether the family has this cycle, be it between its last sample and the point there."""
        # Under a symmetry, an unstable cycle can have the period and shape of a stable one.
        steps = (x for x in self.steps_at(position) if cycle.unstable or not _is_unstable(x))
        if any(lies_on(step, position, cycle) for step in steps):
            return True
        for sample, (_, point) in zip((self.samples[0], self.samples[-1]), self.ends, strict=True):
            if point and ((sample.position - position) * (point.position - position)).item() <= 0:
                reach = sample.cycle.radius * (1 if isinstance(point, Landmark) else 0.3)
                is_near = np.linalg.norm(sample.cycle.center - cycle.center) < 2 * reach
                ratio = cycle.period / sample.cycle.period
                is_alike = (
                    ratio > 0.9 if point.kind in ("snic", "homoclinic") else 0.9 < ratio < 1.1
                )
                if is_near and is_alike and not _is_mirrored(cycle, sample.cycle, point):
                    return True
        return False

    def is_being_born(self, position: Array, run: Oscillation) -> bool:
        """Whether a run circles closely around a Hopf point, before the first stable sample."""
        return any(
            isinstance(point, Landmark)
            and not self.unstable[side]
            and ((self.samples[side].position - position) * (point.position - position)).item() <= 0
            and self.samples[side].cycle.distance(run) < 1
            for side, (_, point) in zip((0, -1), self.ends, strict=True)
        )

    def stable_cycles(self, position: Array) -> list[Cycle]:
        found = (cycle_on(x, position) for x in self.steps_at(position) if not _is_unstable(x))
        return [cycle for cycle in found if cycle and not cycle.unstable]

    def stable_middles(self) -> list[Array]:
        """The positions halfway between the ends of stable stretches, which may overlap."""
        stretches = groupby(zip(self.samples, self.unstable, strict=True), lambda x: not x[1])
        spans = [[x.position for x, _ in group] for is_stable, group in stretches if is_stable]
        edges = np.unique([(x[0], x[-1]) for x in spans])
        return list((edges[1:, None] + edges[:-1, None]) / 2)

    def _name(self, end: End) -> str:
        """A Hopf point of the incoherent state is listed as an onset."""
        is_onset = isinstance(end.point, Landmark) and self.space.system.is_incoherent(
            end.point.state
        )
        return "onset" if is_onset else end.kind

    def branch(self) -> Branch:
        """Extended to the points at its ends."""
        rows = [
            (x.position, x.cycle.summary, x.cycle.period, x.cycle.nodes, count)
            for x, count in zip(self.samples, self.unstable, strict=True)
        ]
        for side, (_, point) in zip((0, -1), self.ends, strict=True):
            _, summary, period, nodes, count = rows[side]
            if isinstance(point, Landmark):
                summary = np.tile(point.observed, (3, 1))
                if point.kind == "hopf":
                    period = min(2 * np.pi / point.omegas, key=lambda x: abs(x - rows[side][2]))
            elif point and point.kind not in ("snic", "homoclinic"):
                summary = point.cycle.summary
            if point:
                rows.insert(
                    len(rows) if side else 0, (point.position, summary, period, nodes, count)
                )
        positions, summaries, periods, states, unstable = map(np.array, zip(*rows, strict=True))
        return Branch(
            kind="cycle",
            parameters=self.space.parameters(positions.clip(0, 1)),
            value=summaries[:, 0, 0],
            stable=unstable == 0,
            observables=ranges_by_name(self.space.system.observables, summaries),
            unstable=unstable,
            min=summaries[:, 1, 0],
            max=summaries[:, 2, 0],
            period=periods,
            nodes=states,
            ends=(self._name(self.ends[0]), self._name(self.ends[1])),
            source=min(x.source for x in self.samples),
        )


def _is_mirrored(a: Cycle, b: Cycle, point: Landmark | Bifurcation) -> bool:
    """Whether two cycles lie on opposite sides of a branch point."""
    if not (isinstance(point, Bifurcation) and point.kind == "branch_point"):
        return False
    return bool((a.center - point.cycle.center) @ (b.center - point.cycle.center) < 0)


def _is_unstable(step: Sample) -> bool:
    """Whether the whole step is. An end that is a bifurcation may count as unstable by rounding."""
    assert step.previous is not None
    return all(np.abs(x.free).max(initial=0) > 1 + 1e-6 for x in (step.previous, step))
