"""Where a diagram's structure fills only a small part of its box, and where an inset has room."""

from itertools import product

import numpy as np

from .._types import Array
from ._scene import Scene, heights_within
from ._view import Box

_SMALL = 0.12
"""Structure in less than this share of the box, or of a line's range, is worth a closer look."""
_MARGIN = 0.15
"""Around it, as a share of its size."""
_SIZES = ((0.74, 0.6), (0.55, 0.5), (0.42, 0.42), (0.33, 0.33))
"""Of an inset, as shares of the box. The first that covers nothing is taken."""
_EDGE, _LABELS = 0.03, 0.08
"""The room that an inset keeps from the axes, and needs for its own tick labels."""
_BORDERS = ("stable", "sampled")
"""The roles of the lines that bound a plane's regimes."""
Rectangle = tuple[float, float, float, float]


def close_up(scene: Scene) -> Box | None:
    """The box around the bifurcations of stable states and the oscillations, if it is small."""
    box, curves = scene.box, [(m.x, m.y) for m in scene.marks if m.point.stable]
    if scene.is_plane:
        curves += [(x.x, x.y) for x in scene.lines if x.role in _BORDERS]  # type: ignore[misc]
    else:
        curves += [(band.x, band.high) for band in scene.bands]  # type: ignore[misc]
    places = np.vstack([np.zeros((0, 2)), *(box.shares(*xy) for xy in curves)])
    places = places[(np.abs(places - 0.5) <= 0.5 + 1e-9).all(1)]
    if not len(places):
        return None
    size = np.ptp(places, axis=0)
    share = size.prod() if scene.is_plane else size[0]
    if not 1e-9 < share < _SMALL:
        return None
    corners = np.array([places.min(0) - _MARGIN * size, places.max(0) + _MARGIN * size])
    (left, right), (bottom, top) = box.values(corners.clip(0, 1))
    if not scene.is_plane:
        bottom, top = heights_within(scene.lines, scene.marks, (left, right), box.logs[1])
    # Within a decade, a logarithmic axis has no room for its labels.
    logs = box.logs[0] and right > 10 * left, box.logs[1] and top > 10 * bottom
    return Box((left, right), (bottom, top), (bool(logs[0]), bool(logs[1])))


def _drawn(scene: Scene) -> Array:
    """Places all along what is drawn, as shares of the box."""
    lines = (line for line in scene.lines if line.role not in ("data", "inner_cycle"))
    paths = [scene.box.shares(line.x, line.y) for line in lines]
    paths += [scene.box.shares(b.x, (b.low + b.high) / 2) for b in scene.bands]
    paths += [scene.box.shares([mark.x] * 2, [mark.y] * 2) for mark in scene.marks]
    between = np.linspace(0, 1, 8)[:, None, None]
    dense = ((x[:-1] + between * np.diff(x, axis=0)).reshape(-1, 2) for x in paths)
    return np.vstack([np.zeros((0, 2)), *dense])


def free_place(scene: Scene) -> Rectangle | None:
    """The left, bottom, width and height of an inset that hides nothing."""
    drawn = _drawn(scene)
    for size, (up, across) in product(map(np.array, _SIZES), product((1, 0, 0.5), (1, 0, 0.5))):
        first = _EDGE + _LABELS
        corner = first + np.array([across, up]) * (1 - _EDGE - first - size)
        if not ((drawn > corner - _LABELS) & (drawn < corner + size + _EDGE / 2)).all(1).any():
            return corner[0], corner[1], size[0], size[1]
    return None
