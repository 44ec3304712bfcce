"""One locus of cycles or of homoclinic orbits, and its place in a diagram."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._types import Array
from ...numerics import nearest
from ...problems import Cycle, Space
from ...results import Locus, ranges_by_name
from ..cycles._ends import End
from ..cycles._landmarks import Landmark
from ..cycles._walk import Sample

_SAG = 1e-5
"""How far a chord between two stored samples may be from the locus, as a share of the box."""
_LONGEST_CHORD = 0.008
"""The largest distance between two of them."""
_ON_LOCUS = 3e-4
"""A point of its kind that is this close to a locus lies on it,"""
_SAME_PERIOD = 0.03
"""if their periods and radii agree to this share. Copies under a symmetry so count as one locus."""


def third_order(step: Sample) -> float:
    """The cubic term of a step in the plane, in shares of a plain range. The error of Hermite's
    interpolation is of the next order."""
    assert step.previous is not None
    chord = step.y - step.previous.y
    term = np.linalg.norm(chord) * (step.tangent + step.previous.tangent) - 2 * chord
    return float(np.linalg.norm(step.curve.position(term) * step.curve.space.extents))


def _filled(step: Sample) -> Array:
    """Rows of the position, the period, the radius and the summary within a step, without its
    ends."""
    assert step.previous is not None
    a, extents = step.previous, step.curve.space.extents
    rough = step.between(np.linspace(0, 1, 5))[:, -2:] * extents
    sag = 2 * np.linalg.norm(np.diff(rough, 2, axis=0), axis=1).max()
    length = 4 * np.linalg.norm(np.diff(rough, axis=0), axis=1).max()
    count = 1 + int(max(np.sqrt(sag / _SAG), 1.1 * length / _LONGEST_CHORD))
    shares = np.arange(1, count) / count
    rows = _row(a) + shares[:, None] * (_row(step) - _row(a))
    rows[:, :2] = step.between(shares)[:, -2:]
    return rows


def _row(sample: Sample) -> Array:
    return np.concatenate(
        [sample.position, [sample.cycle.period, sample.cycle.radius], sample.cycle.summary.ravel()]
    )


@dataclass(frozen=True, eq=False)
class CycleLocus:
    """Samples in order, with the count of `unstable` multipliers besides the critical ones. The
    first `behind` of them were computed in the reverse order."""

    space: Space
    kind: str
    samples: list[Sample]
    unstable: list[int]
    ends: tuple[End, End]
    behind: int

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """Rows as from `_filled`, from end to end, and which of them bound a stable cycle."""
        rows, stable = [_row(self.samples[0])[None]], [[not self.unstable[0]]]
        for k, sample in enumerate(self.samples[1:], 1):
            inner = _filled(self.samples[k - 1])[::-1] if k <= self.behind else _filled(sample)
            rows += [inner, _row(sample)[None]]
            stable += [[not any(self.unstable[k - 1 : k + 1])] * len(inner), [not self.unstable[k]]]
        table, flags = np.concatenate(rows), np.concatenate(stable).astype(bool)
        for side, (_, point) in zip((1, -1), self.ends, strict=True):
            if isinstance(point, Landmark):
                table, flags = table[::side], flags[::side]
                end = np.concatenate([point.position, table[0, 2:4], np.tile(point.observed, 3)])
                way = np.linalg.norm((end - table[0])[:2] * self.space.extents)
                last = np.linspace(end, table[0], 1 + int(way / _LONGEST_CHORD), endpoint=False)
                table, flags = np.vstack([last, table]), np.append(flags[[0] * len(last)], flags)
                table, flags = table[::side], flags[::side]
        return table, flags

    def holds(self, position: Array, cycle: Cycle) -> bool:
        table, extents = self._table[0], self.space.extents
        rows = np.vstack([[*position, cycle.period, cycle.radius], table[:, :4]])
        points = rows[:, :2] * extents
        # Mirror images of a homoclinic orbit can differ in both, so its place alone counts.
        if self.kind != "homoclinic":
            points = np.column_stack([points, np.log(rows[:, 2:]) * _ON_LOCUS / _SAME_PERIOD])
        return bool(nearest(points[:1], points[1:])[2] < _ON_LOCUS)

    def locus(self) -> Locus:
        table, stable = self._table
        summaries = table[:, 4:].reshape(len(table), 3, -1)
        return Locus(
            kind=self.kind,
            on="cycle",
            parameters=self.space.parameters(table[:, :2].clip(0, 1)),
            value=table[:, 4],
            period=None if self.kind == "homoclinic" else table[:, 2],
            observables=ranges_by_name(self.space.system.observables, summaries),
            stable=stable,
            ends=(self.ends[0].kind, self.ends[1].kind),
            source=min(x.source for x in self.samples),
        )
