"""The regime map: how many states of each sort are stable, everywhere in a plane.

The loci fix the borders of the steady states. An oscillation can also end where no steady state
changes, so it is looked for by simulation, on probes that crowd in on such borders.
"""

from concurrent.futures import Executor

import numpy as np
import scipy

from ..._progress import report
from ..._types import Array
from ...dynamics import (
    Run,
    Space,
    census,
    in_batches,
    keep_oscillating,
    overlap,
    ranges_of_attractors,
    starts_at,
)
from ...results import Regime, RegimeMap
from .._findings import Findings
from ._plane import Loci
from ._regions import PIXELS, Regions, borders, lattice, position, scatter


def _nearest_probe(labels: Array, probes: Array) -> Array:
    """For each pixel, the nearest probe with its label, or len(probes) if there is none."""
    pixels = lattice(PIXELS)
    tree = scipy.spatial.KDTree(np.column_stack([probes, 1e4 * labels[probes[:, 1], probes[:, 0]]]))
    where = np.column_stack([pixels, 1e4 * labels.ravel()])
    return tree.query(where, distance_upper_bound=1e3)[1].reshape(labels.shape)


def steady_counts(loci: Loci, findings: Findings) -> Array:
    """For each pixel, the stable incoherent and steady states.

    The counts must agree across each region. Where they do not, a locus was missed, and it is
    looked for on lines through the probes that disagree.
    """
    space = loci.space
    for attempt in range(3):
        report("Counting stable states")
        regions = Regions.between(borders(space, findings.loci))
        checks = lattice(9)
        probes = np.concatenate(
            [
                regions.middles,
                checks[regions.depth(checks + (checks == 0) - (checks == PIXELS - 1)) > 0],
            ]
        )
        steady = census(space, position(probes))
        if steady.doubtful.sum() > 1:
            findings.doubt(space.describe(position(probes[steady.doubtful.argmax()])))
        counts = steady.stable_counts(len(probes))
        odd = probes[(counts != counts[regions.of(probes)]).any(1)]
        if not len(odd):
            return counts[regions.labels]
        if attempt < 2:
            through = position(np.concatenate([odd[:2], regions.middles[regions.of(odd[:1])]]))
            loci.search([(axis, x[1 - axis]) for x in through for axis in (0, 1)])
    findings.warn(
        f"The number of stable states changes near {space.describe(position(odd[0]))} with no "
        "locus to explain it. The regime map is coarse there."
    )
    probes = np.concatenate([regions.middles, lattice(32)])
    counts = census(space, position(probes)).stable_counts(len(probes))
    return counts[_nearest_probe(regions.labels, probes)]


class Survey:
    """The oscillations found at probes, which are pixels."""

    def __init__(
        self, space: Space, steady: Array, rng: np.random.Generator, executor: Executor
    ) -> None:
        self.space, self._steady, self._rng, self._executor = space, steady, rng, executor
        self.runs: dict[tuple[int, int], list[Run]] = {}
        self._carried: set[tuple[int, int]] = set()

    @property
    def probes(self) -> Array:
        return np.array(list(self.runs))

    def _counts(self) -> Array:
        x, y = self.probes.T
        return np.maximum([len(runs) for runs in self.runs.values()], ~self._steady[y, x].any(-1))

    def _run(self, pixels: Array, starts: list[Array]) -> None:
        """Simulate from `starts`. Whatever seems to coexist with another state is checked."""
        keys = list(map(tuple, pixels.tolist()))
        bare = self._steady[pixels[:, 1], pixels[:, 0]].sum(-1) == 0
        found = keep_oscillating(self.space, position(pixels), starts, bare, self._executor)
        doubted: list[tuple[tuple[int, int], Run]] = []
        for key, alone, new in zip(keys, bare, found, strict=True):
            old = self.runs.setdefault(key, [])
            new = [run for run in new if all(overlap(run, other) < 0.5 for other in old)]
            if new and len(old) + len(new) > int(alone):
                doubted += [(key, run) for run in old + new]
                old.clear()
            else:
                old += new
        if not doubted:
            return
        where = position(np.array([key for key, _ in doubted]))
        states = np.array([run.state for _, run in doubted])
        verdicts = in_batches(ranges_of_attractors, self.space, where, states, self._executor)
        for (key, run), passed, low, high in zip(doubted, *verdicts, strict=True):
            settled = Run(run.state, low, high)
            if passed and all(overlap(settled, other) < 0.5 for other in self.runs[key]):
                self.runs[key].append(settled)

    def begin(self, lines: list[Array]) -> None:
        """Probe the whole plane, every region, and both sides of every border."""
        regions = Regions.between(lines)
        pixels = [scatter(256), regions.middles[regions.depth(regions.middles) > 0]]
        for line in lines:
            normal = np.gradient(line, axis=0)[:, ::-1] * [1, -1]
            normal /= np.linalg.norm(normal, axis=1, keepdims=True) + 1e-300
            along = np.linalg.norm(np.gradient(line, axis=0), axis=1).cumsum()
            every = np.unique(along // 16, return_index=True)[1]
            pixels += [(line + side * normal)[every].round().astype(int) for side in (-2, 2)]
        probes = np.unique(np.concatenate(pixels).clip(0, PIXELS - 1), axis=0)
        where = position(probes)
        self._run(probes, starts_at(self.space, where, census(self.space, where), self._rng))

    def fill(self, regions: Regions) -> None:
        """Probe the regions that have no probe yet, from the oscillations found nearest."""
        sizes = np.bincount(regions.labels.ravel())
        sizes[regions.of(self.probes)] = 0
        empty = regions.middles[[k for k in np.argsort(-sizes, kind="stable")[:60] if sizes[k]]]
        known = np.array([key for key, runs in self.runs.items() if runs])
        if len(empty) and len(known):
            nearest = known[
                scipy.spatial.KDTree(known).query(empty, [*range(1, min(3, len(known)) + 1)])[1]
            ]
            starts = [[run.state for x, y in keys for run in self.runs[x, y]] for keys in nearest]
            self._run(empty, list(map(np.array, starts)))

    def refine(self, regions: Regions) -> bool:
        """Carry oscillations to neighbours that lack them, and halfway there. False if none do."""
        probes, counts, keys = self.probes, self._counts(), list(self.runs)
        triangles = scipy.spatial.Delaunay(probes).simplices
        pairs = np.unique(
            triangles[:, [[0, 1], [1, 2], [2, 0], [1, 0], [2, 1], [0, 2]]].reshape(-1, 2), axis=0
        )
        pairs = pairs[counts[pairs[:, 0]] > counts[pairs[:, 1]]]
        starts: dict[tuple[int, int], list[Array]] = {}
        for rich, poor in pairs.tolist():
            if (rich, poor) in self._carried:
                continue
            self._carried.add((rich, poor))
            targets = [keys[poor]]
            together = len(set(regions.of(probes[[rich, poor]]))) == 1
            if together and np.abs(probes[rich] - probes[poor]).max() > 2:
                targets.append(tuple(((probes[rich] + probes[poor]) // 2).tolist()))
            for target in targets:
                starts.setdefault(target, [run.state for run in self.runs[keys[rich]]])
        starts = {target: states for target, states in starts.items() if states}
        if starts:
            self._run(np.array(list(starts)), [np.array(states) for states in starts.values()])
        return bool(starts)

    def oscillating(self, regions: Regions) -> Array:
        """For each pixel, the number of oscillations."""
        counts = np.append(self._counts(), 0)
        nearest = _nearest_probe(regions.labels, self.probes)
        # A sliver without a probe follows the nearest probe that has its steady states.
        similar = _nearest_probe(self._steady @ [100, 1], self.probes)
        found = counts[np.where(nearest < len(self.runs), nearest, similar)]
        return np.maximum(found, ~self._steady.any(-1))

    def table(self) -> Array:
        """Rows of the two parameters and a state on an oscillation there."""
        where = self.space.low + self.space.size * position(self.probes)
        found = zip(where, self.runs.values(), strict=True)
        return np.array([np.append(at, run.state) for at, runs in found for run in runs])


def regime_map(space: Space, steady: Array, oscillating: Array | int, table: Array) -> RegimeMap:
    codes, index = np.unique(steady @ [10**6, 10**3] + oscillating, return_inverse=True)
    return RegimeMap(
        parameters=space.parameters(position(np.arange(PIXELS))[:, None].repeat(2, 1)),
        index=index.reshape(PIXELS, PIXELS),
        legend=tuple(Regime(c // 10**6, c // 10**3 % 10**3, c % 10**3) for c in codes.tolist()),
        oscillations=table,
    )
