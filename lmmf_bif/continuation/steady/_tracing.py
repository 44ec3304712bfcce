"""From seeds to whole curves, each once, with the places where their stability changes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..._progress import report
from ..._types import Array
from ...numerics import follow, lengths, may_hide_zeros, project, tangents, zeros
from ...problems import Curve
from ..engines._engine import Arc, Engine
from ..engines.builtin._engine import Builtin
from ._geometry import has_jump, lie_on, midpoints, refined

_UNRESOLVED = 3e-6
"""Two crossings within a shorter step than this are one touch, to the samples' accuracy."""
_NEUTRAL_ON_BRANCH = 1e-13
"""A real part below this share of the largest eigenvalue does not count as unstable."""
_NEUTRAL_ON_LOCUS = 1e-6
"""The same along a locus in a plane."""
_MOST_ROUNDS = 16
"""The most rounds in which steps are halved to separate crossings."""
_WATCHED = 6
"""How many eigenvalues beyond the unstable ones are watched for two crossings in one step."""
_SAME_CROSSING = 1e-7
"""Zeros of real parts that are this close along the path are one bifurcation."""
_LEFT_OF_CHANGE = 1e-3
"""A crossing is confirmed if its real part is below this share of its change over the step,"""
_LEFT_OF_SPECTRUM = 1e-6
"""plus this share of the largest eigenvalue."""


@dataclass(frozen=True)
class Path:
    """A connected piece of a curve. See `Arc` for its ends, source and claims."""

    curve: Curve
    y: Array
    ends: tuple[str, str]
    source: str = "closed form"
    claims: tuple[Array, ...] = ()


@dataclass(frozen=True)
class Crossing:
    """Eigenvalues on the imaginary axis, at sample `index` of a path.

    `before` and `after` count the unstable eigenvalues on either side. It is `confirmed` if the
    located eigenvalues do lie on the axis.
    """

    index: int
    eigenvalues: Array
    before: int
    after: int
    confirmed: bool

    @property
    def stable(self) -> bool:
        """Whether the state is stable on one side."""
        return min(self.before, self.after) == 0

    @property
    def frequency(self) -> float:
        return float(np.abs(self.eigenvalues.imag).max())


@dataclass(frozen=True)
class Scan:
    """A path with its count of unstable eigenvalues; at a crossing, that of the lower side.

    At the `unresolved` samples the refinement ran out, though an eigenvalue might cross twice.
    """

    path: Path
    unstable: Array
    crossings: list[Crossing]
    unresolved: tuple[Array, ...] = ()


def is_stable(curve: Curve, y: Array) -> Array:
    return curve.eigenvalues(y)[:, 0].real < 0


def _while_stable(curve: Curve, start: Array, tangent: Array) -> Arc:
    """The closed form's curve, up to its first unstable sample."""
    y, end = follow(curve, start, tangent, until=lambda y: not is_stable(curve, y[None])[0])
    return Arc(y, end, "closed form")


def _both_ways(curve: Curve, seed: Array, follower: Callable[[Curve, Array, Array], Arc]) -> Path:
    """Follow the curve from a seed in both directions, and join the two arcs."""
    tangent = tangents(curve, seed)
    tangent *= np.sign(tangent[-curve.dimension]) or 1
    ahead = follower(curve, seed, tangent)
    arcs, y, ends = [ahead], ahead.y, ("closed", "closed")
    if ahead.end != "closed":
        behind = follower(curve, seed, -tangent)
        arcs.append(behind)
        y, ends = np.concatenate([behind.y[:0:-1], ahead.y]), (behind.end, ahead.end)
    if y[0, -curve.dimension] > y[-1, -curve.dimension]:
        y, ends = y[::-1], ends[::-1]
    sources = {name for arc in arcs if len(arc.y) > 1 for name in arc.source.split(", ")}
    claims = tuple(claim for arc in arcs for claim in arc.claims)
    return Path(curve, y, ends, ", ".join(sorted(sources)), claims)


def _corrected(path: Path) -> Path:
    """With every sample on the curve to rounding, and the ends exactly on their bounds."""
    low, high = path.curve.bounds
    normal = np.gradient(path.y, axis=0)
    for end in (0, -1):
        on_bound = (path.y[end] == low) | (path.y[end] == high)
        if on_bound.any() and path.ends[end] in ("edge", "floor"):
            normal[end] = np.eye(len(low))[np.argmax(on_bound * np.abs(normal[end]))]
    y, done = project(path.curve, path.y, normal, 1e-4, 4, 1e-6)
    return replace(path, y=np.clip(np.where(done[:, None], y, path.y), low, high))


def _sampled(path: Path, spacing: float) -> Path:
    """The path with its samples corrected onto the curve, and refined to this `spacing`."""
    if len(path.y) == 1:
        return path
    return replace(path, y=refined(path.curve, _corrected(path).y, spacing))


def _without_overlap(path: Path, earlier: list[Path]) -> Path:
    """Without ends that run along an earlier path, as they can beyond a near branch point."""
    known = np.zeros(len(path.y), bool)
    for other in earlier:
        if lie_on(path.curve, path.y[[0, -1]], other.y).any():
            known |= lie_on(path.curve, path.y, other.y)
    if not known.any() or known.all():
        return path
    first, last = np.flatnonzero(~known)[[0, -1]]
    start, stop = max(first - 1, 0), min(last + 2, len(known))
    ends = ("joins" if start else path.ends[0], "joins" if stop < len(known) else path.ends[1])
    return replace(path, y=path.y[start:stop], ends=ends)


def paths_through(
    curve: Curve,
    seeds: Array,
    engine: Engine,
    spacing: float,
    earlier: list[Path] | None = None,
    *,
    stable_only: bool = False,
    stage: str | None = None,
) -> Iterator[Path]:
    """Each piece of `curve` that holds one of the `seeds`, and is not among `earlier`.

    A piece that stalls or jumps is followed again, by the closed form and with more care.
    With `stable_only`, it ends just beyond where it loses its stability. The share of the seeds
    that are done is reported as the progress of a `stage`.
    """
    first, second = (_while_stable,) * 2 if stable_only else (engine.follow, Builtin().follow)
    if stable_only:
        seeds = seeds[is_stable(curve, seeds)]
    found, total = list(earlier or []), len(seeds)
    for path in found:
        seeds = seeds[~lie_on(curve, seeds, path.y)]
    while len(seeds):
        if stage:
            report(stage, total - len(seeds), total)
        seed, seeds = seeds[0], seeds[1:]
        path = _sampled(_both_ways(curve, seed, first), spacing)
        if "stalled" in path.ends or has_jump(path.y):
            path = _sampled(_both_ways(curve.with_care(), seed, second), spacing)
        if len(path.y) == 1 and "stalled" not in path.ends:
            continue  # it only touches the box
        path = _without_overlap(path, found)
        seeds = seeds[~lie_on(curve, seeds, path.y)]
        found.append(path)
        yield path


def free_eigenvalues(curve: Curve, y: Array) -> Array:
    """The eigenvalues that the curve's own condition leaves free, by falling real part."""
    values, row = curve.eigenvalues(y), np.arange(len(y))
    pinned = curve.critical(y).T
    if len(pinned) and curve.on == "steady" and curve.form.emerges:
        # The rotation's eigenvalue lies at minus the frequencies' spread. For nearly identical
        # oscillators that is within a pinned one's error, so it is moved out of the way.
        spread = curve.system.symmetry.spread(curve.space.setting(y))
        values[row, np.abs(values + spread).argmin(1)] = -np.abs(values).max(1)
    errors = []
    for target in pinned:
        index = np.abs(values - target[:, None]).argmin(1)
        errors.append(values[row, index] - target)
        values = values[np.arange(values.shape[1]) != index[:, None]].reshape(len(y), -1)
    if len(pinned) == 1:
        # Two eigenvalues that meet at zero split by the root of the error, but their sum is exact.
        index = np.abs(values).argmin(1)
        values[row, index] += errors[0] * (values[row, index].imag == -errors[0].imag)
    return np.sort_complex(values)[:, ::-1]


def scan(path: Path, rounds: int = 8) -> Scan:
    """Find every change in the number of unstable eigenvalues along a path.

    The k-th largest real part is continuous along the path, so each change is a zero of one of
    them, even where several pairs cross at once.
    """
    curve, y = path.curve, path.y
    values = free_eigenvalues(curve, y)
    if not values.size or len(y) == 1:
        return Scan(path, (values.real > 0).sum(1), [])
    # A symmetry can keep further eigenvalues on the axis along a whole locus.
    neutral = _NEUTRAL_ON_LOCUS if curve.dimension == 2 else _NEUTRAL_ON_BRANCH

    def noise(spectrum: Array) -> Array:
        return neutral * np.abs(spectrum).max(-1, keepdims=True)

    def may_hide_crossings() -> Array:
        top = values.real[:, : (values.real > noise(values)).sum(1).max() + _WATCHED]
        return may_hide_zeros(top, lengths(y), 4 * noise(values)[1:])

    for depth in range(_MOST_ROUNDS):
        # A real eigenvalue and a pair that cross in one step can partly cancel in the count.
        positive = values.real > noise(values)
        real, paired = (
            np.diff((positive & x).sum(1)) for x in (values.imag == 0, values.imag != 0)
        )
        wanted = (real != 0) & (paired != 0) & (real + paired != 0) & (curve.on == "steady")
        if depth < rounds:
            wanted |= may_hide_crossings()
        index, new = midpoints(curve, y, wanted)
        if not index.size:
            break
        y = np.insert(y, index, new, axis=0)
        values = np.insert(values, index, free_eigenvalues(curve, new), axis=0)

    unstable = (values.real > noise(values)).sum(1)
    unresolved = tuple(y[:-1][may_hide_crossings() & (lengths(y) > _UNRESOLVED)][:1])
    if curve.dimension == 2 and len(y) > 2:
        for end, inner, why in ((0, 1, path.ends[0]), (-1, -2, path.ends[1])):
            if why not in ("edge", "closed"):  # a locus ends where more eigenvalues vanish
                unstable[end] = unstable[inner]
    brackets = [
        (i, k)
        for i in np.flatnonzero(np.diff(unstable))
        for k in range(*sorted(unstable[i : i + 2]))
        if k == 0
        or not np.array_equal(*values.real[i : i + 2, k - 1 : k + 1].T)
        or k == min(unstable[i : i + 2])
    ]
    if not brackets:
        return Scan(replace(path, y=y), unstable, [], unresolved)
    segment, rank = np.array(brackets).T
    fa, fb = values.real[segment, rank], values.real[segment + 1, rank]
    on_axis = fa * fb > 0  # one of the two samples is the crossing itself, to rounding
    fa, fb = np.where(on_axis & (fa < fb), 0, fa), np.where(on_axis & (fb <= fa), 0, fb)
    points, _ = zeros(
        curve,
        (y[segment], y[segment + 1]),
        (fa, fb),
        lambda x, i: free_eigenvalues(curve, x).real[np.arange(len(i)), rank[i]],
    )
    found = _with_crossings(replace(path, y=y), unstable, segment, rank, points, np.abs(fb - fa))
    return replace(found, unresolved=unresolved)


def _with_crossings(
    path: Path, unstable: Array, segment: Array, rank: Array, points: Array, change: Array
) -> Scan:
    """Insert located zeros as samples, merging those that are one point."""
    spectra = free_eigenvalues(path.curve, points)
    y, counts, crossings = list(path.y), list(unstable), []
    added = 0
    for i in np.unique(segment):
        here = np.flatnonzero(segment == i)
        rising = unstable[i + 1] > unstable[i]
        here = here if rising else here[::-1]
        groups = np.split(here, 1 + np.flatnonzero(lengths(points[here]) > _SAME_CROSSING))
        count = int(unstable[i])
        for n, group in enumerate(groups):
            first, spectrum = group[0], spectra[group[0]]
            if n == len(groups) - 1:
                after = int(unstable[i + 1])
            else:
                after = int(rank[groups[n + 1][0]] if rising else rank[group[-1]])
            critical = spectrum[min(count, after) : max(count, after)]
            limit = _LEFT_OF_CHANGE * change[first] + _LEFT_OF_SPECTRUM * np.abs(spectrum).max()
            confirmed = bool(np.abs(critical.real).max() < limit)
            if path.curve.on == "steady" and len(critical) % 2:
                confirmed &= bool(np.abs(critical.imag).min() < limit)
            added += 1
            y.insert(i + added, points[first])
            counts.insert(i + added, min(count, after))
            crossings.append(Crossing(int(i + added), critical, count, after, confirmed))
            count = after
    return Scan(replace(path, y=np.array(y)), np.array(counts), crossings)
