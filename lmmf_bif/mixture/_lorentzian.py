"""The best mixtures of 1, 2, 3 … Lorentzians, each grown from the ones before."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from .._types import Array
from ._descent import Limits, by_center, descend, pack, residuals, unpack
from ._sample import Points, Sample

# More points than this change the loss by under a part in a thousand.
FINE_POINTS = 8192
_PARENTS = 3
"""How many of the best fits with M components give starts for M + 1."""


def growing_fits(sample: Sample, limits: Limits, rng: np.random.Generator) -> Iterator[Array]:
    """Yield the packed fit for M = 1, 2, 3 …

    Many starts race on a few quantiles of the sample, and the winner is polished on all of it.
    Runners-up are kept as parents, as the best fit of M often does not descend from that of M − 1.
    """
    fine = sample.points(FINE_POINTS)
    parents = np.empty((0, 3, 0))
    for m in count(1):
        coarse, medium = sample.binned(32 + 6 * m), sample.binned(max(256, 20 * m))
        starts = [_by_shares(sample, np.ones(m), limits)]
        starts += [_by_shares(sample, row, limits) for row in rng.uniform(0.3, 1.7, (3, m))]
        for rank, parent in enumerate(parents):
            starts += _splits(parent, 8 if rank == 0 else 3, rng)
            starts += _insertions(parent, medium, limits, 4 if rank == 0 else 2)
        batch = descend(np.array(starts), coarse, limits, 6, 3e-3)
        batch = descend(_distinct(batch, 8), coarse, limits, 8, 3e-3)
        batch = descend(_distinct(batch, _PARENTS), medium, limits, 15, 3e-4, exact=True)
        parents = _distinct(batch, _PARENTS)
        yield descend(batch[:1], fine, limits, 60, 1e-6, exact=True)[0]


def fit_near(original: Array, sample: Sample, limits: Limits, rng: np.random.Generator) -> Array:
    """A quick fit with as many components as `original`, which is one start among several."""
    m = original.shape[1]
    coarse = sample.points(48 + 8 * m)
    starts = [original, _by_shares(sample, np.ones(m), limits)]
    starts += [_by_shares(sample, row, limits) for row in rng.uniform(0.3, 1.7, (4, m))]
    batch = descend(np.array(starts), coarse, limits, 10, 1e-3)
    if m > 1:
        # Moving one component elsewhere leaves a valley that descent alone cannot.
        moved = list(_distinct(batch, 2))
        for parent in _merges(batch[0], 2):
            moved += _splits(parent, 3, rng) + _insertions(parent, coarse, limits, 2)
        batch = descend(np.array(moved), coarse, limits, 10, 1e-3)
    medium = sample.points(max(500, 32 * m))
    batch = descend(_distinct(batch, 2), medium, limits, 15, 1e-4, exact=True)
    return batch[0]


def _by_shares(sample: Sample, shares: Array, limits: Limits) -> Array:
    """One Lorentzian on each consecutive share of the sample, with that share's quartiles."""
    weights = shares / shares.sum()
    levels = np.cumsum(weights) - weights * np.array([[0.75], [0.5], [0.25]])
    lower, centers, upper = sample.x[(levels * len(sample)).astype(int)]
    return pack(weights, centers, ((upper - lower) / 2).clip(*limits.widths))


def _splits(parent: Array, most: int, rng: np.random.Generator) -> list[Array]:
    """`parent` with one component cut in two; heavy components are the likelier."""
    weights, _, widths = unpack(parent)
    starts = []
    for k in np.argsort(-weights * rng.uniform(0.3, 1, len(weights)))[:most]:
        start = np.column_stack([parent, parent[:, k]])
        start[:, [k, -1]] += [[-np.log(2)] * 2, [-0.6 * widths[k], 0.6 * widths[k]], [-0.3] * 2]
        starts.append(start)
    return starts


def _insertions(parent: Array, points: Points, limits: Limits, most: int) -> list[Array]:
    """`parent` with a light component added where the sample has the most mass to spare."""
    weights, centers, widths = unpack(parent)
    misses = residuals(parent[None], points)[0]
    n = len(misses)
    reach = max(n // (4 * len(weights) + 4), 1)
    left, right = np.maximum(np.arange(n) - reach, 0), np.minimum(np.arange(n) + reach, n - 1)
    spare = misses[left] - misses[right]
    starts = []
    for _ in range(most):
        k = int(spare.argmax())
        if spare[k] <= 0:
            break
        width = np.clip((points.x[right[k]] - points.x[left[k]]) / 4, *limits.widths)
        added = np.append(weights, 2 * spare[k]), np.append(centers, points.x[k])
        starts.append(pack(*added, np.append(widths, width)))
        spare[max(k - 2 * reach, 0) : k + 2 * reach] = 0
    return starts


def _merges(child: Array, most: int) -> list[Array]:
    """`child` with two neighbours joined, for the pairs whose joining changes it least."""
    weights, centers, widths = unpack(by_center(child))
    joint = weights[:-1] + weights[1:]
    gaps = np.diff(centers)
    merged = []
    for k in np.argsort(weights[:-1] * weights[1:] * gaps / (widths[:-1] + widths[1:]))[:most]:
        pair, shares = slice(k, k + 2), weights[k : k + 2] / joint[k]
        w, c, d = (np.delete(array, k + 1) for array in (weights, centers, widths))
        w[k], c[k] = joint[k], shares @ centers[pair]
        d[k] = shares @ widths[pair] + shares.prod() * gaps[k]
        merged.append(pack(w, c, d))
    return merged


def _distinct(batch: Array, most: int) -> Array:
    """The best of a sorted batch, without those that are heading for the same minimum."""
    _, centers, widths = unpack(by_center(batch))
    apart = (abs(centers[:, None] - centers) / (widths[:, None] + widths)).max(-1) > 0.2
    return batch[(apart | ~np.tri(len(batch), k=-1, dtype=bool)).all(1)][:most]
