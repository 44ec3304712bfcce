"""How far the loci of another mixture lie from a diagram's, along the normals of those."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from .._types import Array
from ..problems import Space
from ..results import Locus
from ._matching import assign, closeness

_SPACING = 0.025
"""Between the stations at which a locus is measured, as a share of the box."""


@dataclass(frozen=True, eq=False)
class Outline:
    """A locus in the unit box, without repeated samples. `kept` indexes the locus's own."""

    kind: tuple[str, str]
    kept: Array
    xy: Array
    traits: Array

    @classmethod
    def of(cls, locus: Locus, box: Space, span: float) -> "Outline":
        xy = box.scaled(locus.parameters)
        kept = np.flatnonzero(np.append(True, np.abs(np.diff(xy, axis=0)).max(1) > 1e-10))
        frequency = np.zeros(len(xy)) if locus.frequency is None else locus.frequency
        # Frequencies fall to zero at a Bogdanov–Takens point, where ratios would mislead.
        pitch = np.log(frequency + 0.1 * frequency.max() + 1e-300) * (locus.kind == "hopf")
        traits = np.column_stack([locus.value / (0.15 * span or 1.0), pitch / 0.3])
        return cls((locus.kind, locus.on), kept, xy[kept], traits[kept])

    @cached_property
    def chords(self) -> Array:
        return np.diff(self.xy, axis=0)

    @cached_property
    def distance(self) -> Array:
        return np.append(0, np.linalg.norm(self.chords, axis=1).cumsum())

    @cached_property
    def arcs(self) -> list[Array]:
        """The segments of each stretch between cusps."""
        cusps = np.flatnonzero((self.chords[1:] * self.chords[:-1]).sum(1) < 0) + 1
        return [np.arange(a, b) for a, b in pairwise([0, *cusps, len(self.chords)]) if b > a]

    @cached_property
    def arc_length(self) -> Array:
        """For each segment, the length of its stretch. It plays the part of a fold's depth."""
        sizes = [self.distance[arc[-1] + 1] - self.distance[arc[0]] for arc in self.arcs]
        return np.repeat(sizes, [len(arc) for arc in self.arcs])

    @cached_property
    def stations(self) -> Array:
        """The segments at whose middles the locus is measured."""
        chosen = [np.zeros(0, int)]
        for arc in self.arcs:
            along = self.distance[arc]
            marks = np.linspace(along[0], along[-1], 2 + int(np.ptp(along) / _SPACING))
            chosen.append(np.unique(arc[np.searchsorted(along, marks).clip(0, len(arc) - 1)]))
        return np.concatenate(chosen)

    @cached_property
    def normals(self) -> Array:
        return self.chords[:, ::-1] * [-1, 1] / np.diff(self.distance)[:, None]

    def between_stations(self, measured: Array) -> Array:
        """Values at the stations, interpolated to every segment, but never across a cusp."""
        out = np.empty(len(self.chords))
        for arc in self.arcs:
            own = np.isin(self.stations, arc)
            out[arc] = np.interp(
                self.distance[arc], self.distance[self.stations[own]], measured[own]
            )
        return out


def _heading(outline: Outline, other: Outline) -> float:
    """+1 if `other` runs the same way as `outline`, and −1 if it runs against it."""
    mine, theirs = (np.column_stack([o.xy, 0.15 * o.traits]) for o in (outline, other))
    i, j = outline.stations, other.stations
    apart = np.linalg.norm(mine[i, None] - theirs[j], axis=-1)
    u, v = np.diff(mine, axis=0)[i], np.diff(theirs, axis=0)[j][apart.argmin(1)]
    cosine = (u * v).sum(1) / (np.linalg.norm(u, axis=1) * np.linalg.norm(v, axis=1))
    return 1.0 if cosine @ closeness(apart.min(1) / 0.1) >= 0 else -1.0


def _crossings(outline: Outline, others: Sequence[Outline]) -> Array:
    """Where each station's normal meets loci of its kind that run its way.

    A locus reverses at a cusp, so this keeps the two sides of a bistable wedge apart. Each row
    has the station, the offset, the length of the stretch that is met, and its traits.
    """
    i = outline.stations
    middle, normal = outline.xy[i] + outline.chords[i] / 2, outline.normals[i]
    rows = [np.zeros((0, 5))]
    for other in others:
        if other.kind != outline.kind or not len(other.chords):
            continue
        ahead = ((other.xy - middle[:, None]) * outline.chords[i, None]).sum(-1)
        ahead *= _heading(outline, other)
        station, j = np.nonzero((ahead[:, :-1] < 0) & (ahead[:, 1:] >= 0))
        share = (ahead[station, j] / (ahead[station, j] - ahead[station, j + 1]))[:, None]
        met = other.xy[j] + share * other.chords[j]
        offset = ((met - middle[station]) * normal[station]).sum(-1)
        traits = other.traits[j] + share * (other.traits[j + 1] - other.traits[j])
        rows.append(np.column_stack([station, offset, other.arc_length[j], traits]))
    return np.concatenate(rows)


def offsets(outline: Outline, originals: Sequence[Outline], others: Sequence[Outline]) -> Array:
    """At each station, the signed distance to the counterpart among `others`; NaN without one.

    On a normal, the loci of `originals` and of `others` are paired one to one, as points are.
    """
    found = np.full(len(outline.stations), np.nan)
    if not found.size:
        return found
    ours, theirs = _crossings(outline, originals), _crossings(outline, others)
    for station in range(len(found)):
        a, b = ours[ours[:, 0] == station], theirs[theirs[:, 0] == station]
        if not (len(a) and len(b)):
            continue
        value, pitch = np.abs(a[:, None, 3:] - b[:, 3:]).transpose(2, 0, 1)
        gains = closeness(value, pitch) * np.sqrt(np.minimum(a[:, 2:3], b[:, 2]))
        gains *= (value < 2) if outline.kind[0] == "fold" else (pitch < np.log(3) / 0.3)
        if outline.kind[0] == "onset":
            # Onsets have no trait here but their order along the normal.
            ranks = [side[:, 1].argsort().argsort() for side in (a, b)]
            gains *= closeness(ranks[0][:, None] - ranks[1])
        partner = assign(gains).get(int(np.abs(a[:, 1]).argmin()))
        if partner is not None:
            found[station] = b[partner, 1]
    return found


def band(
    outline: Outline, locus: Locus, box: Space, edges: Array, support: Array
) -> tuple[Array, Array]:
    """The band and the support at each sample of `locus`, from their values at the stations."""
    count = len(locus.value)
    if not len(outline.stations):
        return np.full((count, 2, 2), np.nan), np.full(count, np.nan)
    segment = np.searchsorted(outline.kept, np.arange(count), "right") - 1
    segment = segment.clip(0, len(outline.chords) - 1)
    sides = np.column_stack([outline.between_stations(edge)[segment] for edge in edges.T])
    xy = box.scaled(locus.parameters)[:, None] + sides[..., None] * outline.normals[segment, None]
    return np.stack([*box.parameters(xy).values()], -1), outline.between_stations(support)[segment]
