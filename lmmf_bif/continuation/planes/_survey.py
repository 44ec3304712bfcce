"""Check a plane by runs, at probes that crowd in on any border that no locus gives."""

import math
from collections import Counter
from collections.abc import Callable
from itertools import permutations

import numpy as np
import scipy

from ..._types import Array
from ...attractors import Outcome, Probe, Search
from ...problems import Cycle, Oscillation, Space
from ._plane import Slice
from ._regions import PIXELS, Regions, lattice, nearest_probe, position, scatter
from ._slices import Slices, in_plane

Pixel = tuple[int, int]
_SCATTERED = 40
"""Probes that are spread over the whole plane."""
_ALONG_SLICES, _ALONG_BORDERS = 32, 40
"""Pixels between the probes on a slice, and between those on each side of a border."""
_FINEST = 2.5
"""Pixels. No probe is laid on a border that no locus gives, if one is already this near."""
_ALIKE = 0.3
"""Of neighbours' oscillations that are this close, in radii, only one is carried to a probe."""
_MOST_FILLED = 60
"""Regions without a probe that get one, the largest first."""
_KINDS = ("cycle", "undecided", "quasi_periodic", "chaotic")


def _are_alike(a: Oscillation, b: Oscillation) -> bool:
    other_period = abs(np.log(a.period / b.period)) > _ALIKE / 3
    return a.kind == b.kind and a.distance(b) < _ALIKE and not other_period


def _unmatched(found: list[Oscillation], listed: list[Oscillation]) -> list[Oscillation]:
    """Those of one probe that the listed ones do not stand for. Mirror images can be alike, so
    none stands for two."""

    def lacks(x: Oscillation) -> bool:
        return sum(_are_alike(x, y) for y in found) > sum(_are_alike(x, y) for y in listed)

    return [x for x in found if x.kind != "undecided" and lacks(x)]


def _interpolated(points: Array, values: Array, at: Array) -> Array:
    """By a spline, within the range of the values; or by the nearest of too few."""
    if np.linalg.matrix_rank(points - points[0]) < 2:
        return values[scipy.spatial.KDTree(points).query(at)[1]]
    spline = scipy.interpolate.RBFInterpolator(points, values, kernel="thin_plate_spline")
    return spline(at).clip(values.min(), values.max())


class Survey:
    """Maps a plane's oscillations by runs at probes, which are pixels.

    `found` has the oscillations at each probe, and `lost` the probes at which a run diverged or
    came to rest on no known stable state.
    """

    def __init__(self, plane: Space, slices: Slices, steady: Array, search: Search) -> None:
        self._plane, self._slices, self._steady, self._search = plane, slices, steady, search
        self.space = search.space
        self.found: dict[Pixel, list[Oscillation]] = {}
        self.lost: list[Pixel] = []
        self._seen: dict[Slice, int] = {}
        """How many of each slice's families have been probed,"""
        self._on_line: Counter[tuple[Slice | None, Pixel]] = Counter()
        """and how many stable cycles they have at each probe."""
        self._launched: list[tuple[Pixel, int]] = []
        self._carried: set[tuple[Pixel, Pixel, int]] = set()

    @property
    def probes(self) -> Array:
        return np.array(list(self.found))

    def _counts(self) -> Array:
        """For each probe, its oscillations of each of the `_KINDS`."""
        kinds = [[x.kind for x in found] for found in self.found.values()]
        return np.array([[own.count(kind) for kind in _KINDS] for own in kinds], int)

    def _run(
        self,
        carry: dict[Pixel, list[Oscillation]],
        afresh: bool,
        meanwhile: Callable[[], None] = lambda: None,
    ) -> None:
        """Run at each pixel from the oscillations carried there, on other threads while this one
        does `meanwhile`. With `afresh`, or where nothing is stable, the usual starts are run
        too."""
        probes = [
            Probe(position(np.array(key)), self.found.get(key, []), others, afresh)
            for key, others in carry.items()
        ]
        with self._search.started(probes) as wait:
            meanwhile()
            outcomes: dict[Pixel, Outcome] = dict(zip(carry, wait(), strict=True))
        for key, outcome in outcomes.items():
            self.found[key] = outcome.found
        self.lost += [key for key, outcome in outcomes.items() if outcome.lost]
        if bare := [key for key, x in outcomes.items() if not (x.found or x.steady or afresh)]:
            self._run({key: [] for key in bare}, True)

    def _pixel(self, line: Slice, along: Array) -> Pixel:
        at = self.space.scaled(self._plane.at(in_plane(line, along)))
        x, y = (at * PIXELS).astype(int).clip(0, PIXELS - 1).tolist()
        return x, y

    def _on_slices(self) -> dict[Pixel, list[Oscillation]]:
        """Probes along the slices, with the stable cycles beside each that are new to the
        survey."""
        carry: dict[Pixel, list[Oscillation]] = {}
        for line, families in self._slices.lines.items():
            new, self._seen[line] = families.known[self._seen.get(line, 0) :], len(families.known)
            pixels = {*np.linspace(0, PIXELS - 1, 1 + PIXELS // _ALONG_SLICES).astype(int).tolist()}
            pixels |= {self._pixel(line, x)[line[0]] for own in new for x in own.stable_middles()}
            for pixel in sorted(pixels):
                along = self._plane.scaled(self.space.at(position(np.full(2, pixel))))[[line[0]]]
                x, y = self._pixel(line, along)
                untried = new if (line, (x, y)) in self._on_line else families.known
                cycles = [cycle for family in untried for cycle in family.stable_cycles(along)]
                if cycles or not self.found:
                    carry.setdefault((x, y), []).extend(cycles)
                    self._on_line[line, (x, y)] += len(cycles)
        return carry

    def begin(self, lines: list[Array], meanwhile: Callable[[], None]) -> None:
        """Probe the slices, the whole plane, every region, and both sides of every border."""
        regions = Regions.between(lines)
        pixels = [scatter(_SCATTERED), regions.middles[regions.depth(regions.middles) > 0]]
        for line in lines:
            normal = np.gradient(line, axis=0)[:, ::-1] * [1, -1]
            normal /= np.linalg.norm(normal, axis=1, keepdims=True) + 1e-300
            along = np.linalg.norm(np.gradient(line, axis=0), axis=1).cumsum()
            every = np.unique(along // _ALONG_BORDERS, return_index=True)[1]
            pixels += [(line + side * normal)[every].round().astype(int) for side in (-2, 2)]
        probes = np.unique(np.concatenate(pixels).clip(0, PIXELS - 1), axis=0)
        self._run({(x, y): [] for x, y in probes.tolist()} | self._on_slices(), True, meanwhile)

    def add_new_families(self) -> bool:
        """Probe the stable cycles that the slices have gained. False if there are none."""
        self._run(carry := self._on_slices(), False)
        return bool(carry)

    def fill(self, regions: Regions) -> None:
        """Probe the regions that have no probe yet, also from the oscillations found nearest."""
        sizes = np.bincount(regions.labels.ravel())
        sizes[regions.of(self.probes)] = 0
        empty = regions.middles[
            [k for k in np.argsort(-sizes, kind="stable")[:_MOST_FILLED] if sizes[k]]
        ]
        known = [key for key, found in self.found.items() if found]
        carry = {}
        for x, y in empty.tolist():
            nearest = sorted(known, key=lambda key, x=x, y=y: np.hypot(key[0] - x, key[1] - y))[:2]  # type: ignore[misc]
            carry[x, y] = [other for key in nearest for other in self.found[key]]
        self._run(carry, True)

    def disagreements(self, regions: Regions) -> dict[tuple[Pixel, Pixel], Pixel]:
        """Pairs of probes whose cells touch, of which the first has more attractors of some kind;
        each with the pixel of their common edge that is furthest from it."""
        keys, probes, counts = list(self.found), self.probes, np.delete(self._counts(), 1, axis=1)
        has_more = np.pad((counts[:, None] > counts).any(-1), (0, 1))
        cells, edges = nearest_probe(regions.labels, probes), []
        pixels = lattice(PIXELS).reshape(PIXELS, PIXELS, 2)
        for here, there in permutations((np.s_[1:], np.s_[:-1])):
            for a, b in ((here, there), (np.s_[:, here], np.s_[:, there])):
                rich, poor = cells[a], cells[b]
                differ = has_more[rich, poor]
                edges.append(np.column_stack([rich[differ], poor[differ], pixels[a][differ]]))
        table = np.concatenate(edges)
        table = table[np.argsort(np.hypot(*(table[:, 2:] - probes[table[:, 0]]).T), kind="stable")]
        return {(keys[a], keys[b]): (x, y) for a, b, x, y in table.tolist()}

    def refine(self, regions: Regions) -> bool:
        """Carry oscillations to neighbours that lack them, and to their edges. False if none do."""
        carry: dict[Pixel, list[Oscillation]] = {}
        for (rich, poor), edge in self.disagreements(regions).items():
            attempt = rich, poor, len(self.found[rich])
            targets = [poor] * (attempt not in self._carried)
            self._carried.add(attempt)
            apart = min(math.dist(edge, x) for x in (rich, poor, *carry))
            if len(set(regions.of(np.array([rich, poor])))) == 1 and apart > _FINEST:
                targets.append(edge)
            for target in targets:
                listed = carry.setdefault(target, [])
                for source in (rich, poor)[: 1 + (target != poor)]:
                    listed += _unmatched(self.found[source], listed)
        self._run(carry, False)
        return bool(carry)

    def start_new_cycles(self, regions: Regions) -> None:
        """Continue the cycles that no slice has in their region, along both axes; and those that a
        neighbour in their region lacks, towards it. Where they end, a locus is missing."""
        keys, cycles, labels = list(self.found), self._counts()[:, 0], regions.of(self.probes)
        # A pixel's label can be that of the region across a locus.
        is_inner = dict(zip(keys, regions.depth(self.probes) > 0, strict=True))
        count, label = dict(zip(keys, cycles, strict=True)), dict(zip(keys, labels, strict=True))
        for key in sorted(keys, key=lambda key: -regions.depth(np.array([key]))[0]):
            known = (n for (_, other), n in self._on_line.items() if label[other] == label[key])
            if is_inner[key] and count[key] > max(known, default=0):
                self._on_line[None, key] = count[key]
                self._start(key, 0, label)
                self._start(key, 1, label)
        for rich, poor in self.disagreements(regions):
            tried = (rich, poor, len(self.found[rich])) in self._carried
            is_lost = tried and count[rich] > count[poor] and label[rich] == label[poor]
            if is_lost and is_inner[rich] and is_inner[poor]:
                self._start(rich, int(np.ptp([rich, poor], axis=0).argmax()), label)

    def _start(self, key: Pixel, axis: int, label: dict[Pixel, int]) -> None:
        """Unless that was done from a probe nearby, in the region with the same `label`."""
        if any(
            own == axis
            and label[other] == label[key]
            and math.dist(key, other) < _ALONG_BORDERS
            and len(self.found[other]) >= len(self.found[key])
            for other, own in self._launched
        ):
            return
        self._launched.append((key, axis))
        at = self._plane.scaled(self.space.at(position(np.array(key))))
        for cycle in (x for x in self.found[key] if isinstance(x, Cycle)):
            self._slices.start_from_cycle(axis, at, cycle)

    def oscillating(self, regions: Regions) -> Array:
        """For each pixel, the last four counts of a `Regime`."""
        counts = np.vstack([self._counts(), np.zeros(4, int)])
        counts[:, 0] += counts[:, 2] + counts[:, 3]
        counts[:, 1] = counts[:, 1] > 0
        nearest = nearest_probe(regions.labels, self.probes)
        # A sliver without a probe follows the nearest probe that has its steady states.
        similar = nearest_probe(self._steady @ [1000, 1], self.probes)
        found = counts[np.where(nearest < len(self.found), nearest, similar)]
        found[..., 1] |= ~self._steady.any(-1) & ~found.any(-1)
        return found

    def frequency(self, regions: Regions, oscillating: Array) -> Array:
        """For each pixel, 1/period of its largest stable cycle, between those of the probes in its
        region; NaN where it has none."""
        cycles = {key: [x for x in found if x.kind == "cycle"] for key, found in self.found.items()}
        largest = {
            key: max(own, key=lambda x: x.high - x.low) for key, own in cycles.items() if own
        }
        values, out = (
            np.array([1 / x.period for x in largest.values()]),
            np.full(regions.labels.shape, np.nan),
        )
        has_cycle = oscillating[..., 0] > oscillating[..., 2:].sum(-1)
        probes = np.reshape(list(largest), (-1, 2))
        for label in np.unique(regions.labels[has_cycle]):
            wanted, own = has_cycle & (regions.labels == label), regions.of(probes) == label
            own = own if own.any() else ~own
            out[wanted] = _interpolated(probes[own], values[own], np.argwhere(wanted)[:, ::-1])
        return out

    def table(self) -> Array:
        """Rows of the two parameters and a state on an oscillation there."""
        where = np.column_stack([*self.space.parameters(position(self.probes)).values()])
        found = zip(where, self.found.values(), strict=True)
        return np.array([np.append(at, x.nodes[-1]) for at, group in found for x in group])
