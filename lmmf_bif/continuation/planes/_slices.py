"""The cycles on lines through a plane. Each of their points starts its locus."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..._types import Array
from ...problems import Cycle
from ...results import Locus
from .._queue import Queue, Start
from ..cycles._crossings import Bifurcation
from ..cycles._families import Families
from ..cycles._family import Family
from ..cycles._landmarks import Landmark
from ..engines.builtin._engine import Builtin
from ..steady._line import Resolution, specials, steady_scans
from ._cycle_loci import CycleLoci
from ._plane import Loci, Slice

_COARSE = Resolution(slices=7, spacing=0.06, rounds=4)
"""The resolution of a further slice, which only has to show its bifurcations."""
_BESIDE = (0.01, 0.003, 0.03)
"""How far from a Bogdanov–Takens point its cycles are followed, as shares of the box, in turn."""


def in_plane(line: Slice, position: Array) -> Array:
    return np.insert(position, 1 - line[0], line[1])


class Slices:
    """`lines` has the families of cycles on each slice so far."""

    def __init__(self, steady: Loci, loci: CycleLoci, queue: Queue) -> None:
        self._space, self._steady, self._loci, self._queue = steady.space, steady, loci, queue
        self.lines: dict[Slice, Families] = {}

    def _families(self, line: Slice) -> Families:
        if line in self.lines:
            return self.lines[line]
        space = self._space.slice(*line)
        found = [special for own, special in self._steady.bifurcations if own == line]
        if line not in self._steady.slices:
            found = [x for scan in steady_scans(space, Builtin(), _COARSE) for x in specials(scan)]
        landmarks = [Landmark.of(x, space) for x in found if x.crossing.confirmed]
        across = self._space.at(in_plane(line, np.zeros(1)))
        families = Families(
            space, Builtin(), self._queue, landmarks, partial(self._found, line), across
        )
        self.lines[line] = families
        return families

    def _found(self, line: Slice, family: Family) -> None:
        ends = [x.point for x in family.ends if isinstance(x.point, Bifurcation)]
        for point in (*family.points, *ends):
            if point.kind not in (None, "snic"):  # a SNIC lies on a locus of folds
                moved = point._replace(position=in_plane(line, point.position))
                self._loci.start_from_cycle(str(point.kind), moved)

    def start_from_hopf_points(self, lines: Sequence[Slice]) -> None:
        for line in lines:
            self._families(line).start_from_hopf_points()

    def start_from_cycle(self, axis: int, position: Array, cycle: Cycle) -> None:
        """The family through a cycle, along one axis."""
        line = axis, float(position[1 - axis])
        self._families(line).start_from_cycle(position[[axis]], cycle)

    def start_from_takens_bogdanov(self, point: Landmark, loci: Sequence[Locus]) -> None:
        name = "the homoclinic locus from the Bogdanov–Takens point"
        follow = partial(self._to_homoclinic, point, loci)
        self._queue.add(Start(name, self._space.at(point.position), point.stable, follow))

    def _to_homoclinic(self, point: Landmark, loci: Sequence[Locus]) -> bool:
        """Follow the cycles across the Hopf locus beside the point. They end on a saddle."""
        places = [self._space.scaled(x.parameters) for x in loci if x.kind in ("hopf", "onset")]
        ways = [x[::side] for x in places for side in (1, -1)]
        ways = [x for x in ways if np.abs(x[0] - point.position).max() < _BESIDE[1] / 10]
        for distance in _BESIDE:
            for way in ways:
                if self._loci.reach(point, "homoclinic"):
                    return True
                apart = np.linalg.norm((way - point.position) * self._space.extents, axis=1)
                at = way[np.argmax(apart >= min(distance, apart.max()))]
                axis = int(np.abs(at - point.position).argmin())
                families = self._families((axis, float(at[1 - axis])))
                births = [x for x in families.landmarks if x.kind in ("hopf", "onset")]
                births.sort(key=lambda x: abs(x.position[0] - at[axis]))
                families.start_from_hopf_points(births[:1])
                self._queue.run()
        return self._loci.reach(point, "homoclinic")
