"""The pixels of a plane, grouped into the regions that its loci separate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from ..._types import Array
from ...numerics import lengths
from ...problems import Space
from ...results import Locus

PIXELS = 256
"""The pixels along each side of a regime map."""


def position(pixels: Array) -> Array:
    """The scaled parameters at pixels (column, row)."""
    return (pixels + 0.5) / PIXELS


def lattice(count: int) -> Array:
    """`count` by `count` evenly spread pixels, the edges included."""
    ticks = np.linspace(0, PIXELS - 1, count).round().astype(int)
    return np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)


def scatter(count: int) -> Array:
    """Evenly spread pixels. Unlike a lattice, they leave no lane empty."""
    k = np.arange(count)
    inner = np.column_stack([(k + 0.5) / count, k * (np.sqrt(5) - 1) / 2 % 1]) * PIXELS
    return inner.astype(int)


def nearest_probe(labels: Array, probes: Array) -> Array:
    """For each pixel, the nearest probe with its label, or len(probes) if there is none."""
    pixels = lattice(PIXELS)
    tree = scipy.spatial.KDTree(np.column_stack([probes, 1e4 * labels[probes[:, 1], probes[:, 0]]]))
    where = np.column_stack([pixels, 1e4 * labels.ravel()])
    return tree.query(where, distance_upper_bound=1e3)[1].reshape(labels.shape)


def borders(space: Space, loci: list[Locus]) -> list[Array]:
    """The stretches of loci that bound a stable state, in pixels, with samples under half a pixel
    apart. Each is drawn on for a pixel at both ends, to seal the junctions."""
    lines = []
    for locus in loci:
        xy = space.scaled(locus.parameters) * PIXELS - 0.5
        runs, _ = scipy.ndimage.label(locus.stable)
        for (run,) in scipy.ndimage.find_objects(runs):
            line = xy[run]
            line = line[np.append(True, lengths(line) > 1e-6)]
            if len(line) < 2:
                continue
            first, last = (d / np.linalg.norm(d) for d in (line[0] - line[1], line[-1] - line[-2]))
            line = np.concatenate([[line[0] + first], line, [line[-1] + last]])
            along = np.append(0, lengths(line).cumsum())
            fine = np.union1d(along, np.arange(0, along[-1], 0.45))
            lines.append(np.column_stack([np.interp(fine, along, x) for x in line.T]))
    return lines


@dataclass(frozen=True)
class Regions:
    """`labels[row, column]` numbers the regions from 0."""

    labels: Array

    @classmethod
    def between(cls, lines: list[Array]) -> "Regions":
        """The connected regions that these lines, given in pixels, cut the plane into."""
        # Pixels sit on the even cells of this image, and the links between neighbours on the odd.
        # A line cuts links, not pixels, so that no sliver is lost.
        image = np.ones((2 * PIXELS - 1, 2 * PIXELS - 1), bool)
        image[1::2, 1::2] = False
        for line in lines:
            for axis, view in ((0, image.T), (1, image)):
                a, b = line[:-1], line[1:]
                crosses = np.floor(a[:, axis]) != np.floor(b[:, axis])
                a, b = a[crosses], b[crosses]
                level = np.floor(np.maximum(a[:, axis], b[:, axis]))
                share = (level - a[:, axis]) / (b - a)[:, axis]
                link = np.floor(a[:, 1 - axis] + share * (b - a)[:, 1 - axis])
                inside = (level >= 0) & (level < PIXELS) & (link >= 0) & (link < PIXELS - 1)
                view[2 * level[inside].astype(int), 2 * link[inside].astype(int) + 1] = False
        return cls(scipy.ndimage.label(image)[0][::2, ::2] - 1)

    @cached_property
    def _depth(self) -> Array:
        inner = scipy.ndimage.maximum_filter(self.labels, 3) == scipy.ndimage.minimum_filter(
            self.labels, 3
        )
        return scipy.ndimage.distance_transform_cdt(np.pad(inner, 1))[1:-1, 1:-1]

    def of(self, pixels: Array) -> Array:
        """The region of each pixel (column, row)."""
        return self.labels[pixels[:, 1], pixels[:, 0]]

    def depth(self, pixels: Array) -> Array:
        """How many pixels lie between each of these and its region's border."""
        return self._depth[pixels[:, 1], pixels[:, 0]]

    def beside_a_change(self, values: Array) -> Array:
        """The pixels with a neighbour in their own region that has another value."""
        beside = np.zeros(values.shape, bool)
        for a, b in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
            differ = (values[a] != values[b]) & (self.labels[a] == self.labels[b])
            beside[a] |= differ
            beside[b] |= differ
        return beside

    @cached_property
    def middles(self) -> Array:
        """The deepest pixel of each region."""
        best = np.zeros(self.labels.max() + 1, int)
        np.maximum.at(
            best, self.labels.ravel(), self._depth.ravel() * PIXELS**2 + np.arange(PIXELS**2)
        )
        return np.column_stack([best % PIXELS, best % PIXELS**2 // PIXELS])
