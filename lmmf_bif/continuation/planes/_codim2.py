"""The special points on a locus."""

from dataclasses import dataclass, replace

import numpy as np

from ..._types import Array
from ...numerics import lengths, may_hide_zeros, tangents, zeros
from ...problems import HopfCurve, lyapunov_coefficient
from ..steady._geometry import midpoints, oriented_tangents
from ..steady._tracing import Crossing, Path, Scan, free_eigenvalues

_CUSP_DIFFERENCE = 30
"""A cusp is a zero of a second derivative, so rounding calls for differences this much longer."""
_SAME_PAIR = 1e-3
"""On an onset locus, eigenvalues within this share of the fastest rate have met."""
_LEAST_FREQUENCY = 1e-4
"""A crossing pair with a frequency below this share of the fastest rate counts as real."""
_ZERO_NOT_POLE = 1e-2
"""A sign change of the Lyapunov coefficient is a zero, not a pole, if it falls to this share."""


@dataclass(frozen=True)
class Codim2Point:
    """A codimension-two point at the row `y` of a locus. It is `stable` if it
    borders a stable state."""

    kind: str
    y: Array
    stable: bool


def with_reversals(path: Path) -> tuple[Path, Array]:
    """Insert the points where a locus turns back on itself in the plane, and give their indices."""
    curve, y = path.curve, path.y
    if curve.kind != "fold" and not curve.space.may_branch:
        return path, np.zeros(0, int)
    for attempt in range(8):
        velocity = oriented_tangents(curve, y)[:, -2:]
        flips = (velocity[1:] * velocity[:-1]).sum(-1) < 0
        speed = np.linalg.norm(velocity, axis=-1) * np.cumprod(np.append(1, 1 - 2 * flips))
        index, new = midpoints(curve, y, may_hide_zeros(speed[:, None], lengths(y), 1e-4))
        if not index.size or attempt == 7:
            break
        y = np.insert(y, index, new, axis=0)
    i = np.flatnonzero(flips)
    if i.size:
        chord, heading = y[i + 1] - y[i], velocity[i] - velocity[i + 1]

        smooth = curve.with_difference(_CUSP_DIFFERENCE)

        def along(points: Array, k: Array) -> Array:
            t = tangents(smooth, points)
            return (t[:, -2:] * heading[k]).sum(-1) * np.sign((t * chord[k]).sum(-1))

        values = ((velocity[j] * heading).sum(-1) for j in (i, i + 1))
        turning, _ = zeros(curve, (y[i], y[i + 1]), (next(values), next(values)), along)
        y = np.insert(y, i + 1, turning, axis=0)
    return replace(path, y=y), i + 1 + np.arange(len(i))


def _crossing_kind(found: Scan, crossing: Crossing) -> str:
    """Name the point at which further eigenvalues reach the imaginary axis along a locus."""
    curve, y = found.path.curve, found.path.y[crossing.index][None]
    scale = np.abs(curve.residual(y)[1]).max()
    if curve.kind == "onset":
        same = np.abs(crossing.eigenvalues[:, None] - curve.critical(y)).min() < _SAME_PAIR * scale
        return "bogdanov_takens" if same else "double_hopf"
    real = len(crossing.eigenvalues) % 2 == 1 or crossing.frequency < _LEAST_FREQUENCY * scale
    if curve.kind == "hopf":
        return "zero_hopf" if real else "double_hopf"
    return "bogdanov_takens" if real else "zero_hopf"


def _generalised_hopf(found: Scan, curve: HopfCurve) -> list[Codim2Point]:
    """The Bautin points of a Hopf locus: the zeros of the first Lyapunov coefficient."""

    def coefficient(y: Array, _: Array | None = None) -> Array:
        chunks = np.array_split(y, -(-len(y) // max(1, 20_000 // curve.system.size**2)))
        return np.concatenate(
            [lyapunov_coefficient(curve.system, *curve.state(c), curve.omega(c)) for c in chunks]
        )

    # The coefficient has a pole at a zero-Hopf point and at either kind of end.
    usable = np.ones(len(found.path.y), bool)
    usable[[crossing.index for crossing in found.crossings]] = False
    usable[[0, -1]] = [end in ("edge", "closed") for end in found.path.ends]
    y = found.path.y[usable]
    if len(y) < 2:
        return []
    l1 = coefficient(y)
    i = np.flatnonzero(l1[:-1] * l1[1:] < 0)
    if not i.size:
        return []
    points, left = zeros(curve, (y[i], y[i + 1]), (l1[i], l1[i + 1]), coefficient)
    points = points[np.abs(left) < _ZERO_NOT_POLE * np.minimum(np.abs(l1[i]), np.abs(l1[i + 1]))]
    return [
        Codim2Point(
            "generalised_hopf",
            point,
            bool(free_eigenvalues(curve, point[None])[0, :1].real.sum() <= 0),
        )
        for point in points
    ]


def codim2_points(found: Scan, cusps: Array) -> list[Codim2Point]:
    """The codimension-two points of a scanned locus, which turns back at the points `cusps`."""
    curve, y = found.path.curve, found.path.y
    out = [
        Codim2Point(_crossing_kind(found, c), y[c.index], c.stable)
        for c in found.crossings
        if c.confirmed
    ]
    if curve.kind == "fold":
        nearest = np.linalg.norm(cusps[:, None] - y, axis=-1).argmin(1)
        stable = found.unstable[nearest] == 0
        out += [Codim2Point("cusp", cusp, bool(s)) for cusp, s in zip(cusps, stable, strict=True)]
    if isinstance(curve, HopfCurve):
        out += _generalised_hopf(found, curve)
    return out
