"""The oscillations of a plane, by simulation at probes that crowd in on their borders."""

import math
from concurrent.futures import Executor
from itertools import permutations

import numpy as np

from ..._types import Array
from ...attractors import Probe, attractors
from ...problems import Cycle, Oscillation, Space
from ._borders import Launch, launch_along, launches_around
from ._regions import PIXELS, Regions, lattice, nearest_probe, position, scatter

Pixel = tuple[int, int]
_SCATTERED = 96
"""Probes that are spread over the whole plane."""
_ALONG_BORDERS = 24
"""Pixels between the probes on each side of a border."""
_FINEST = 2.5
"""Pixels. No probe is laid on a border that no locus gives, if one is already this near."""
_ALIKE = 0.3
"""Of neighbours' oscillations that are this close, in radii, only one is carried to a probe."""
_PATCH = 96
"""Pixels, within which probes with the same attractors are taken for one regime."""
_MOST_FILLED = 60
"""Regions without a probe that get one, the largest first."""


class Survey:
    """Maps a plane's oscillations by simulating the mean field at probes, which are pixels.

    `found` has the oscillations at each probe, and `lost` the probes at which a run diverged or
    came to rest on no known stable state.
    """

    def __init__(
        self, space: Space, steady: Array, rng: np.random.Generator, executor: Executor
    ) -> None:
        self.space, self._steady, self._rng, self._executor = space, steady, rng, executor
        self.found: dict[Pixel, list[Oscillation]] = {}
        self.lost: list[Pixel] = []
        self._launched: set[Pixel] = set()
        self._coexisting: dict[tuple[int, ...], list[Pixel]] = {}
        self._carried: set[tuple[Pixel, Pixel, int]] = set()

    @property
    def probes(self) -> Array:
        return np.array(list(self.found))

    def _counts(self) -> Array:
        """For each probe, its attractors, and whether a run there is undecided."""
        kinds = [[x.kind for x in found] for found in self.found.values()]
        return np.array([(len(k) - k.count("undecided"), "undecided" in k) for k in kinds], int)

    def _run(self, carry: dict[Pixel, list[Oscillation]], afresh: bool) -> None:
        """Simulate at each pixel from the oscillations carried there, and record the outcome.

        With `afresh`, or where nothing stable is found, the model's own starts are run too.
        """
        probes = [
            Probe(position(np.array(key)), self.found.get(key, []), others, afresh)
            for key, others in carry.items()
        ]
        outcomes = attractors(self.space, probes, self._rng, self._executor)
        for key, outcome in zip(carry, outcomes, strict=True):
            self.found[key] = outcome.found
            self.lost += [key] * outcome.lost
        if bare := [
            k for k, x in zip(carry, outcomes, strict=True) if not (x.found or x.steady or afresh)
        ]:
            self._run({key: [] for key in bare}, True)

    def begin(self, lines: list[Array]) -> None:
        """Probe the whole plane, every region, and both sides of every border."""
        regions = Regions.between(lines)
        pixels = [scatter(_SCATTERED), regions.middles[regions.depth(regions.middles) > 0]]
        for line in lines:
            normal = np.gradient(line, axis=0)[:, ::-1] * [1, -1]
            normal /= np.linalg.norm(normal, axis=1, keepdims=True) + 1e-300
            along = np.linalg.norm(np.gradient(line, axis=0), axis=1).cumsum()
            every = np.unique(along // _ALONG_BORDERS, return_index=True)[1]
            pixels += [(line + side * normal)[every].round().astype(int) for side in (-2, 2)]
        probes = np.unique(np.concatenate(pixels).clip(0, PIXELS - 1), axis=0)
        self._run({(x, y): [] for x, y in probes.tolist()}, True)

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
        """Pairs of probes whose cells touch, of which the first has more attractors; each with the
        pixel of their common edge that is furthest from it."""
        keys, probes, counts = list(self.found), self.probes, self._counts()[:, 0]
        cells, edges = nearest_probe(regions.labels, probes), []
        pixels = lattice(PIXELS).reshape(PIXELS, PIXELS, 2)
        for here, there in permutations((np.s_[1:], np.s_[:-1])):
            for a, b in ((here, there), (np.s_[:, here], np.s_[:, there])):
                rich, poor = cells[a], cells[b]
                differ = np.append(counts, -1)[rich] > np.append(counts, 1 << 30)[poor]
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
                others = self.found[rich] + self.found[poor] * (target != poor)
                listed = carry.setdefault(target, [])
                for x in others:
                    alike = (y.kind == x.kind and x.distance(y) < _ALIKE for y in listed)
                    listed += [x] * (x.kind != "undecided" and not any(alike))
        self._run(carry, False)
        return bool(carry)

    def launches(self, regions: Regions) -> list[Launch]:
        """Towards neighbours in the same region that lack a cycle, though it was carried there."""
        launches: list[Launch] = []
        places: list[Array] = []
        for rich, poor in self.disagreements(regions):
            pair = np.array([rich, poor])
            tried = (rich, poor, len(self.found[rich])) in self._carried
            # A pixel's label can be that of the region across a locus.
            if not tried or len(set(regions.of(pair))) > 1 or regions.depth(pair).min() < 1:
                continue
            if (
                any(np.hypot(*(pair[0] - other)) < _ALONG_BORDERS for other in places)
                or rich in self._launched
            ):
                continue
            places.append(pair[0])
            self._launched.add(rich)
            axis = int(np.ptp(pair, axis=0).argmax())
            direction = float(np.sign(poor[axis] - rich[axis]))
            cycles = [x for x in self.found[rich] if isinstance(x, Cycle)]
            launches += [
                launch_along(self.space, position(pair[0]), x, axis, direction) for x in cycles
            ]
        return launches

    def launches_from_coexistence(self) -> list[Launch]:
        """All ways from cycles that share a probe with another attractor, once for each patch of
        such probes. Their regime can be a sliver, in which no two probes disagree."""
        launches = []
        for key, found in self.found.items():
            kind = len(found), *self._steady[key[::-1]].tolist()
            cycles = [x for x in found if isinstance(x, Cycle)]
            earlier = self._coexisting.setdefault(kind, []) if cycles and sum(kind) > 1 else [key]
            if all(math.dist(key, other) > _PATCH for other in earlier):
                earlier.append(key)
                at = position(np.array(key))
                launches += [x for cycle in cycles for x in launches_around(self.space, at, cycle)]
        return launches

    def oscillating(self, regions: Regions) -> Array:
        """For each pixel, the number of oscillations, and whether a run is undecided."""
        counts = np.vstack([self._counts(), [0, 0]])
        nearest = nearest_probe(regions.labels, self.probes)
        # A sliver without a probe follows the nearest probe that has its steady states.
        similar = nearest_probe(self._steady @ [1000, 1], self.probes)
        found = counts[np.where(nearest < len(self.found), nearest, similar)]
        found[..., 1] |= ~self._steady.any(-1) & ~found.any(-1)
        return found

    def table(self) -> Array:
        """Rows of the two parameters and a state on an oscillation there."""
        where = np.column_stack([*self.space.parameters(position(self.probes)).values()])
        found = zip(where, self.found.values(), strict=True)
        return np.array([np.append(at, x.nodes[-1]) for at, group in found for x in group])
