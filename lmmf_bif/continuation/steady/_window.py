"""Cut steady branches, which were followed a little beyond a range, down to that range.

So a point on an edge is found like any other. And a narrow zoom, in whose own coordinate a fold
would be a needle, is cut from a range in which the equations change noticeably.
"""

from dataclasses import replace

import numpy as np

from ..._types import Array
from ...numerics import zeros
from ...problems import Space
from ...results import true_runs
from ._geometry import midpoints
from ._tracing import Path, Scan

_ON_EDGE = 1e-9
"""A point this far outside, as a share of the range that was followed, lies on the edge."""
_HALVINGS = 30
"""The most times that a step which reaches into the window is halved."""
_ZOOMED = 0.9
"""A window narrower than this share of the range that was followed gets samples of its own."""


class Window:
    """The range of `inner` within that of `outer`."""

    def __init__(self, outer: Space, inner: Space) -> None:
        self._low, self._high = outer.axis.position(inner.axis.ends)

    def holds(self, x: Array) -> Array:
        """Which of these positions on the outer axis lie in the window, its edges included."""
        return (x >= self._low - _ON_EDGE) & (x <= self._high + _ON_EDGE)

    def focused(self, path: Path, spacing: float) -> Path:
        """With samples on the edges, and between them at most `spacing` of the window apart."""
        curve, y = path.curve, path.y
        for edge in (self._low, self._high):
            apart = y[:, -1] - edge
            if (i := np.flatnonzero(apart[:-1] * apart[1:] < 0)).size:
                ends, values = (y[i], y[i + 1]), (apart[i], apart[i + 1])
                points, _ = zeros(curve, ends, values, lambda y, _, x=edge: y[:, -1] - x)  # type: ignore[misc]
                points[:, -1] = edge
                y = np.insert(y, i + 1, points, axis=0)
        width = self._high - self._low
        for _ in range(_HALVINGS if width < _ZOOMED else 0):
            inside = self.holds(y[:, -1])
            # A step can also reach in and out again, around a fold.
            turns = np.pad(np.diff(np.sign(np.diff(y[:, -1]))) != 0, 1)
            within, value = inside[:-1] & inside[1:], curve.value(y)
            coarse = np.abs(np.diff(y[:, -1])) > spacing * width
            steep = np.abs(np.diff(value)) > 2 * spacing * np.abs(np.diff(value))[within].sum()
            index, new = midpoints(
                curve, y, (coarse & (turns[:-1] | turns[1:] | within)) | (steep & within)
            )
            if not index.size:
                break
            y = np.insert(y, index, new, axis=0)
        return replace(path, y=y)

    def pieces(self, found: Scan) -> list[Scan]:
        """The parts of a scanned path that lie in the window, without their crossings."""
        path, inside = found.path, self.holds(found.path.y[:, -1])
        if inside.all():
            return [found]
        index = np.arange(len(inside))
        if path.ends[0] == "closed":  # then it is opened outside
            index = np.roll(index[:-1], -inside.argmin())
        pieces = []
        for run in (index[k] for k in true_runs(inside[index])):
            if len(run) < 2 or np.ptp(path.y[run], axis=0).max() < 1e3 * _ON_EDGE:
                continue
            last = len(inside) - 1
            first_end = path.ends[0] if run[0] == 0 and path.ends[0] != "closed" else "edge"
            ends = first_end, path.ends[1] if run[-1] == last else "edge"
            pieces.append(Scan(replace(path, y=path.y[run], ends=ends), found.unstable[run], []))
        return pieces
