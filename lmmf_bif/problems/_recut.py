"""Choose where an orbit is cut into segments."""

import numpy as np

from .._types import Array
from ._shot import CYCLES, Mesh, Shot

_FEWEST = 3
"""Segments. With fewer, the nodes say too little of an orbit's size."""
_FINE = 24
"""Segments where a branch has stalled. A change between few nodes, such as the head that a canard
grows, can look like a corner."""
_IDLE = 0.2
"""A node is not needed if its two segments together stretch less than this share of the limit."""
_IN_VOLLEY = 10
"""A node lies in a volley if one of its segments stretches this many times more than both do."""
_SPEED_WEIGHT = 4
"""On an orbit that is not closed, a loss of speed counts as a stretch, and a gain as so many."""
_USUAL_SENSITIVITY = 10
"""Segments that magnify nothing differ by up to so many times in how a parameter moves them."""
_RESOLVED, _NEGLIGIBLE = 1e-4, 1e-3
"""A map is accurate down to the first size. That matters if a multiplier may exceed the second."""
_BRIEF = 0.02
"""A segment below this share of the mean duration is about to vanish."""


def _hidden_stretches(shot: Shot) -> Array:
    """A canard contracts and then expands, which can leave a segment's map small. The segment then
    stands out by how far a parameter moves its end across the flow, or delays it."""
    own = shot.sensitivities
    both = np.array([own, own + shot.maps @ np.roll(own, 1, axis=0)])
    along = shot.mesh.following(shot.sections)
    slides = along @ both
    across = np.abs(both - along.swapaxes(1, 2) @ slides).max((2, 3), initial=0)
    way = np.linalg.norm(shot.mesh.following(shot.departures), axis=1) * shot.mesh.period
    sizes = np.maximum(across, np.abs(slides[:, :, 0]).max(2, initial=0) / (way + 1e-300))
    return sizes / (_USUAL_SENSITIVITY * max(1, np.median(sizes[0])))


def _lost_contractions(shot: Shot) -> Array:
    """A segment can contract by more than the integrator resolves. If the others expand as much,
    the multipliers are noise. Such a segment counts as stretching beyond the limit."""
    maps = shot.transverse
    sizes = np.abs([maps, maps @ np.roll(maps, 1, axis=0)]).max((2, 3), initial=0)
    own, joined = np.log(sizes.clip(CYCLES.integration))
    bounds = own.sum() + np.array([0 * own, joined - own - np.roll(own, 1)])
    excess = np.minimum(np.log(_RESOLVED) - (own, joined), bounds - np.log(_NEGLIGIBLE))
    return CYCLES.stretch * np.exp(excess)


def _stretches(shot: Shot) -> tuple[Array, Array]:
    """By how much each segment magnifies an error, and it does together with the one before."""
    both = shot.maps @ np.roll(shot.maps, 1, axis=0)
    own, joined = np.abs(shot.maps).max((1, 2)), np.abs(both).max((1, 2))
    if len(shot.mesh.nodes) == len(own):
        unseen = np.maximum(_hidden_stretches(shot), _lost_contractions(shot))
        return np.maximum(own, unseen[0]), np.maximum(joined, unseen[1])
    # From a saddle and back to it, an error grows as the speed does, and then shrinks unseen.
    speeds = shot.speeds
    first = shot.path.t.searchsorted(shot.mesh.times.cumsum() - shot.mesh.times)
    peaks, last = np.maximum.reduceat(speeds, first), speeds[np.append(first[1:], -1)]
    alone = peaks * np.maximum(_SPEED_WEIGHT / speeds[first], 1 / last)
    peaks = np.maximum(peaks, np.roll(peaks, 1))
    together = peaks * np.maximum(_SPEED_WEIGHT / np.roll(speeds[first], 1), 1 / last)
    return np.maximum(own, alone), np.maximum(joined, together)


def _split(shot: Shot, segments: Array) -> tuple[Mesh, Array]:
    """With a new node at the slowest of the integrator's steps in the middle of each segment."""
    (nodes, times, frames), path = shot.mesh, shot.path
    assert frames is not None
    speeds, starts = shot.speeds, times.cumsum() - times
    cuts = starts[segments] + times[segments] / 2
    for i, k in enumerate(segments):
        if (middle := np.flatnonzero(np.abs(path.t - cuts[i]) < times[k] / 5)).size:
            cuts[i] = path.t[middle[speeds[middle].argmin()]]
    edges = np.insert(np.append(starts, times.sum()), segments + 1, cuts)
    nodes = np.insert(nodes, segments + 1, path.at(cuts), axis=0)
    mesh = Mesh(nodes, np.diff(edges), np.insert(frames, segments + 1, frames[segments]))
    return mesh, np.insert(np.arange(len(shot.mesh.nodes)), segments + 1, -1)


def _without(mesh: Mesh, node: int) -> tuple[Mesh, Array]:
    assert mesh.frames is not None
    times, angles = mesh.times.copy(), mesh.times * mesh.frames
    times[node - 1] += times[node]
    angles[node - 1] += angles[node]
    kept = np.delete(np.arange(len(mesh.nodes)), node)
    return Mesh(mesh.nodes[kept], np.delete(times, node), np.delete(angles / times, node)), kept


def recut(shot: Shot, *, finely: bool) -> tuple[Mesh, Array] | None:
    """A better mesh of the same orbit, and the old index of each node, or −1 for a new one. None
    if this mesh will do."""
    times, count, (own, joined) = shot.mesh.times, len(shot.gaps), _stretches(shot)
    most = max(8, CYCLES.most_unknowns // shot.gaps.shape[1])
    fewest = min(_FINE, most) if finely else _FEWEST
    if count < fewest:
        return _split(shot, np.sort(np.argsort(-times)[: min(fewest - count, (count + 1) // 2)]))
    before = np.roll(own, 1)
    is_idle = (joined < _IDLE * CYCLES.stretch) & (count > fewest)
    in_volley = np.maximum(own, before) > np.maximum(_IN_VOLLEY * joined, _IDLE * CYCLES.stretch)
    is_brief = times < _BRIEF * times.mean()
    spare = (is_idle | in_volley | is_brief) & (joined < CYCLES.stretch)
    spare[0] &= len(shot.mesh.nodes) == count
    worst = np.argsort(-own)[: max(most - count, 0)]
    if (too_long := np.sort(worst[(own[worst] > CYCLES.stretch) & ~spare[worst]])).size:
        return _split(shot, too_long)
    if spare.any():
        return _without(shot.mesh, int(np.where(spare, joined / (own + before), np.inf).argmin()))
    return None
