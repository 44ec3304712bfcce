"""The eigenvalues of a product of matrices, accurate also beside a huge one."""

from itertools import pairwise

import numpy as np

from .._types import Array

_PLAIN_GROWTH = 1e5
"""A product that grows less than this on the way keeps eleven digits, and is multiplied out."""
_DECOUPLED = 1e-11
"""A sweep has found an invariant subspace if it returns to that this closely."""
_SWEEPS = 6
"""Each sweep gains the ratio of two neighbouring eigenvalues, which matters only if it is large."""
_LARGEST_LOG = 300.0
"""Sizes are cut off here, so that their squares stay finite."""


def _product(maps: Array) -> tuple[Array, float, float]:
    """The product at unit size, the logarithm of its size, and the greatest such on the way."""
    product, size, peak = np.eye(maps.shape[1]), 0.0, 0.0
    for factor in maps:
        product = factor @ product
        norm = float(np.abs(product).max()) + 1e-300
        product, size = product / norm, size + np.log(norm)
        peak = max(peak, size)
    return product, size, peak


def _eigenvalues(product: Array, size: float) -> Array:
    return np.linalg.eigvals(product) * np.exp(min(size, _LARGEST_LOG))


def _by_sweeps(maps: Array, basis: Array) -> Array:
    """Orthogonal iteration around the cycle makes every factor triangular. Eigenvalues of very
    different sizes then lie in different diagonal blocks, which are multiplied out one by one."""
    triangles = np.empty_like(maps)
    for _ in range(_SWEEPS):
        first = basis
        for k, factor in enumerate(maps):
            basis, triangles[k] = np.linalg.qr(factor @ basis)
        turn = first.T @ basis
        triangles[-1] = turn @ triangles[-1]
        below = np.maximum.accumulate(np.maximum.accumulate(np.abs(turn[::-1]))[::-1], axis=1)
        cuts = [0, *(1 + np.flatnonzero(below.diagonal(-1) < _DECOUPLED)), len(turn)]
        blocks = [_product(triangles[:, a:b, a:b])[:2] for a, b in pairwise(cuts)]
        values = [_eigenvalues(*block) for block in blocks]
        spreads = (
            min(size, _LARGEST_LOG) - np.log(max(np.abs(own).min(), 1))
            for (_, size), own in zip(blocks, values, strict=True)
        )
        if max(spreads) < np.log(_PLAIN_GROWTH):
            break
    return np.concatenate(values)


def multipliers(maps: Array) -> Array:
    """The eigenvalues of maps[-1] ⋯ maps[0], the largest first."""
    product, size, peak = _product(maps)
    if peak < np.log(_PLAIN_GROWTH) or len(product) == 1:
        values = _eigenvalues(product, size)
    else:
        values = _by_sweeps(maps, np.linalg.svd(product).U)
    return values.astype(complex)[np.argsort(-np.abs(values), kind="stable")]
