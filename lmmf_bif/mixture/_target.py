"""A density on quadrature nodes, with its Hilbert transform: what the poles must reproduce."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from .._errors import InputError
from .._types import Array
from . import _poles
from ._density import Density
from ._sample import Sample

_REACH = 1e7  # in SDs
_MAX_PANELS = 400
_gauss_rule = cache(leggauss)


class Target(NamedTuple):
    """G(x) = ∫ρ(y) dy / (iπ(x − y − i0)), whose real part is the density ρ, in standard units."""

    x: Array
    dx: Array
    g: Array
    outside: float = 0.0  # the mass that the nodes do not reach

    def error(self, weights: Array, poles: Array) -> float:
        """∫|the poles' density − ρ| dx."""
        misses = _poles.density(self.x, weights, poles) - self.g.real
        return float(abs(misses) @ self.dx + self.outside)


def gauss_nodes(edges: Array, order: int) -> tuple[Array, Array]:
    """Gauss–Legendre nodes and weights, one row for each panel between `edges`."""
    nodes, weights = _gauss_rule(order)
    half = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + half * (nodes + 1), half * weights


def density_target(density: Density, frame: Sample, symmetric: bool) -> Target:
    """Tabulate `density` in the standard units of `frame`."""

    def pdf(x: Array) -> Array:
        values = frame.sd * density.pdf(frame.median + frame.sd * x)
        # Infinite only where a node rounds onto a singular end, and NaN only far into a tail.
        return np.where(np.isfinite(values), values, 0.0)

    def cdf(x: Array) -> Array:
        return density.cdf(frame.median + frame.sd * x)

    def hides_detail(edges: Array) -> Array:
        y, dy = gauss_nodes(edges, 6)
        return abs((pdf(y) * dy).sum(1) - np.diff(cdf(edges))) > 1e-10

    levels = np.array([0, 1e-6, 1e-3, 0.03, 0.2, 0.5, 0.8, 0.97, 1 - 1e-3, 1 - 1e-6, 1])
    marks = (density._landmarks(levels) - frame.median) / frame.sd
    outward = np.geomspace(2, _REACH, 16)
    edges = np.concatenate([-outward, marks[abs(marks) < _REACH], outward])
    edges = np.unique(np.concatenate([edges, -edges]) if symmetric else edges)
    edges = edges[np.diff(edges, prepend=-np.inf) > 1e-9]
    for _ in range(30):
        lengths = np.diff(edges)
        # A corner or a jump right on an edge shows only in a stretch that straddles it.
        near = np.minimum(lengths[:-1], lengths[1:]) / 2
        straddling = hides_detail(np.ravel([edges[1:-1] - near, edges[1:-1] + near], "F"))[::2]
        rough = hides_detail(edges) | np.append(straddling, False) | np.append(False, straddling)
        # A panel is halved if it hides detail, or if it dwarfs a neighbour: the transform
        # varies on the scale of the distance to the nearest detail.
        neighbours = np.minimum(np.append(lengths[1:], np.inf), np.append(np.inf, lengths[:-1]))
        split = (rough & (lengths > 2e-4)) | (lengths > 4.1 * np.maximum(neighbours, 1e-4))
        if not split.any() or len(edges) > _MAX_PANELS:
            break
        edges = np.sort(np.append(edges, (edges[:-1] + lengths / 2)[split]))

    x, dx = (array.ravel() for array in gauss_nodes(edges, 6))
    y, dy = (array.ravel() for array in gauss_nodes(edges, 16))
    rho, at_y = pdf(x), pdf(y)
    if not abs(at_y @ dy - 1) < 0.5:
        raise InputError(
            f"The density integrates to {at_y @ dy:.3g} where it can be resolved, not to 1. "
            "Give one that is not periodic or sharply singular, or fit a large sample of it."
        )
    # The principal value, with the singularity subtracted. The two rules share no node.
    hilbert = np.array([((at_y - r) / (at - y)) @ dy for at, r in zip(x, rho, strict=True)])
    hilbert += rho * np.log((x - edges[0]) / (edges[-1] - x))
    # What the nodes miss, in far tails or at a singularity, counts as error.
    return Target(x, dx, rho - 1j * hilbert / np.pi, abs(1 - float(rho @ dx)))
