"""A diagram's points and loci, as the reference against which other mixtures are measured."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple, Self

import numpy as np

from .._errors import ComputationError, InputError
from .._types import Array
from ..continuation import Resolution
from ..mixture import Mixture
from ..models import Model, check_ranges, with_mixtures
from ..problems import Space
from ..results import Diagram, Point, space_of
from ._bands import Outline, offsets
from ._matching import match
from ._signatures import SearchResult, Signature, in_plane, search_line, search_plane

Box = dict[str, tuple[float, float]]
_COARSE = Resolution(slices=9, spacing=0.05, rounds=4)
_NEAR = 0.1
"""At this share of the range apart, two fits' points count as half as alike."""
_CROSSING = 0.15
"""A fit's point within this share of the range from 0 may lie beyond 0 in the data. The fit's
error in an input goes with the size of the other inputs, and not with its own value."""


class Measurement(NamedTuple):
    """Where one mixture has each of the diagram's points, and the offsets of each locus.

    `others` are its points within the diagram's ranges that match none of the diagram's.
    """

    positions: dict[int, tuple[float, ...]]
    offsets: dict[int, Array]
    others: list[Signature]
    search: SearchResult


def _occupied(diagram: Diagram) -> Box:
    """The smallest box around what is to be found again."""
    box = {}
    for name, (low, high) in diagram.ranges.items():
        places = [p.parameters[name] for p in diagram.points if p.on != "cycle"]
        places += [x for c in diagram.loci if c.on != "cycle" for x in c.parameters[name]]
        least, most = np.clip([min(places, default=low), max(places, default=low)], low, high)
        box[name] = (float(least), float(most))
    return box


def _widened(ranges: Box, occupied: Box, reach: float) -> Box:
    """The ranges with room for the points to move, and in a line at least by `reach` times their
    value. No parameter changes its sign for that."""
    box = {}
    for name, (low, high) in ranges.items():
        least, most = occupied[name]
        room = max(high - low, abs(least), abs(most)) * (0.5 if len(ranges) == 1 else 0.2)
        room = max(room, reach * max(abs(least), abs(most))) if len(ranges) == 1 else room
        box[name] = (
            max(min(low, least - room), low / 4 if low >= 0 else -np.inf),
            min(max(high, most + room), high / 4 if high <= 0 else np.inf),
        )
    return box


def _across_zero(model: Model, ranges: Box, occupied: Box, box: Box) -> Box:
    """With room for a line's points that are near 0 to cross it, if the model allows that."""
    ((name, (low, high)),), ((least, most),) = box.items(), occupied.values()
    room = _CROSSING * float(np.ptp(ranges[name]))
    wide = {name: (min(low, least - room), max(high, most + room))}
    try:
        check_ranges(model, wide)
    except InputError:
        return box
    return wide


def _allowed(model: Model, occupied: Box, wide: Box) -> Box:
    """As much of `wide` as the model accepts. It must accept `occupied`."""

    check_ranges(model, occupied)
    box = dict(occupied)
    for name, side in product(wide, (0, 1)):
        for share in (1, 0.8, 0.6, 0.4, 0.2, 0.1, 0.03):
            ends = list(box[name])
            ends[side] = share * wide[name][side] + (1 - share) * ends[side]
            try:
                check_ranges(model, box | {name: (ends[0], ends[1])})
            except InputError:
                continue  # beyond what this mixture allows, so try less
            box[name] = (ends[0], ends[1])
            break
    return box


@dataclass(frozen=True, eq=False)
class Reference:
    """Finds the diagram's steady and incoherent bifurcations again for another mixture.

    `original` is the search's result for the diagram's own mixture. It includes points beyond the
    ranges, so that their counterparts are not mistaken for those of points within. `rows` maps
    the index of a diagram's point to its signature, and `outlines` that of a locus to its shape.
    """

    model: Model
    space: Space
    occupied: Box
    searched: Box
    unit: list[float]
    resolution: Resolution
    original: SearchResult
    rows: dict[int, int]
    outlines: dict[int, Outline]

    @classmethod
    def of(cls, diagram: Diagram, *, coarse: bool, quick: bool = False, reach: float = 0) -> Self:
        """With `coarse`, a cheaper search is used if it finds all of the diagram's own points.

        With `quick`, a plane is not searched again, so the original ends at its edges.
        A line is searched for points that have moved by up to `reach` times their value, and
        with any reach also for those that have crossed 0.
        """
        model, occupied = diagram.model, _occupied(diagram)
        searched = _allowed(model, occupied, _widened(diagram.ranges, occupied, reach))
        if reach and len(searched) == 1:
            searched = _across_zero(model, diagram.ranges, occupied, searched)
        space = space_of(diagram)
        unit = [float(np.ptp(x.quantile([0.16, 0.84]))) / 2 for x in model.mixtures.values()]
        wanted = {i: p for i, p in enumerate(diagram.points) if p.on != "cycle"}
        tries = [_COARSE, Resolution()] if coarse and len(searched) == 1 else [Resolution()]
        for resolution in tries:
            blank = cls(
                model,
                space,
                occupied,
                searched,
                unit,
                resolution,
                SearchResult([], [], 0, []),
                {},
                {},
            )
            is_known = quick and len(searched) == 2
            original = (
                in_plane(diagram.points, diagram.loci, space) if is_known else blank._search({})
            )
            found = {i: _identify(p, original, space) for i, p in wanted.items()}
            if None not in found.values():
                break
        return replace(
            blank,
            original=original,
            rows={i: row for i, row in found.items() if row is not None},
            outlines={
                i: Outline.of(locus, space, original.span)
                for i, locus in enumerate(diagram.loci)
                if locus.on != "cycle"
            },
        )

    def _search(self, mixtures: Mapping[str, Mixture], detailed: bool = False) -> SearchResult:
        start: dict[str, Any] = {name: low for name, (low, _) in self.occupied.items()}
        model = with_mixtures(self.model, mixtures, start)
        space = Space.of(model, _allowed(model, self.occupied, self.searched))
        if len(space.names) == 2:
            return search_plane(space, self.space, detailed)
        found = search_line(space, self.resolution, self.unit, self.space, detailed)
        if (found.gaps or found.lapses) and self.resolution == _COARSE:
            return search_line(space, Resolution(), self.unit, self.space, detailed)
        return found

    def measure(
        self, mixtures: Mapping[str, Mixture], *, nearest: bool = False, detailed: bool = False
    ) -> Measurement:
        """A mixture that the model refuses is an InputError, a lost curve a ComputationError.
        So is any other failure of the search, if it could be why something was not found.

        With `nearest`, nearer points are paired first, as suits another fit of the same data. A
        `detailed` search also gives the branches of a line, and the regimes of a plane.
        """
        found, span = self._search(mixtures, detailed), self.original.span
        if found.gaps:
            raise ComputationError(found.gaps[0])
        low, high = np.transpose(list(self.space.ranges.values()))
        unit = _NEAR * (high - low) if nearest else None
        pairs = match(self.original.signatures, found.signatures, span, unit)
        ours, theirs = (
            [Outline.of(locus, self.space, span) for locus in search.loci]
            for search in (self.original, found)
        )
        partners = {i: pairs[row] for i, row in self.rows.items() if row in pairs}
        moved = {i: offsets(outline, ours, theirs) for i, outline in self.outlines.items()}
        if found.lapses and (
            len(partners) < len(self.rows) or any(np.isnan(x).any() for x in moved.values())
        ):
            raise ComputationError(found.lapses[0])
        return Measurement(
            {i: found.signatures[j].position for i, j in partners.items()},
            moved,
            [
                s
                for j, s in enumerate(found.signatures)
                if j not in partners.values() and ((low <= s.position) & (s.position <= high)).all()
            ],
            found,
        )


def _identify(point: Point, search: SearchResult, space: Space) -> int | None:
    """The signature that is this very point."""
    misses = {
        row: np.abs(space.scaled(dict(zip(space.names, s.position, strict=True))) - here).max()
        + abs(s.value - point.value) / (10 * search.span or 1)
        for here in [space.scaled(point.parameters)]
        for row, s in enumerate(search.signatures)
        if (s.kind, s.on) == (point.kind, point.on)
    }
    row = min(misses, key=misses.__getitem__, default=None)
    return row if row is not None and misses[row] < 1e-3 else None


def describe(point: Point) -> str:
    where = ", ".join(f"{name} = {x:.5g}" for name, x in point.parameters.items())
    return f"{point.kind} at {where}"
