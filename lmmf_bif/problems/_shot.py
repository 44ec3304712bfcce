"""Multiple shooting: a few states on an orbit, each of which the flow must take to the next.

Each segment has a duration of its own. Under a rotation, it is also seen from a frame that turns at
a frequency of its own, and so by an angle of its own.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._types import Array
from ..numerics import multipliers
from ..system import Flow


@dataclass(frozen=True)
class CycleTolerances:
    """When a computed orbit counts as a cycle. Lengths are shares of the states' scales."""

    integration: float = 1e-8
    """The integrator's tolerance on an orbit of size 0.1 or more. It falls with the square of a
    smaller size, since next to a Hopf point a multiplier is within that square of 1."""
    precise: float = 1e-11
    """The same where a point is solved for, or a multiplier is too near the unit circle to read."""
    rounding: float = 3e-15
    """The least tolerance."""
    closure: float = 1e-6
    """The last of Newton's corrections, as a share of the orbit's size. The next is its square."""
    least_size: float = 1e-6
    """An orbit that has shrunk below this is a steady state."""
    stretch: float = 100.0
    """A segment that magnifies errors more than this is cut, to keep Newton's method linear."""
    difference: float = 1e-6
    """The step in a parameter for the derivative by it, as a share of a plain range."""
    most_unknowns: int = 800
    """Segments times variables, beyond which a cycle is not cut further, if it has eight."""
    most_steps: int = 100_000
    """Of the integrator, in one turn."""


CYCLES = CycleTolerances()
_NO_AMPLITUDE = 1e-7
"""Below this, an orbit lies among the incoherent states, which the rotation leaves in place."""


class Mesh(NamedTuple):
    """The states at which an orbit is cut, and each segment's duration and frame.

    An orbit that is not closed has one more node, for its end. Frames of None are yet to be found.
    """

    nodes: Array
    times: Array
    frames: Array | None = None

    @property
    def period(self) -> float:
        return float(self.times.sum())

    def following(self, values: Array) -> Array:
        """From a row for each node, that of the node at which each segment ends."""
        return values[np.arange(1, len(self.times) + 1) % len(self.nodes)]

    def frames_in(self, flow: Flow) -> Array:
        """The frequencies of the frames in which each segment ends on the next node."""
        symmetry, frames = flow.system.symmetry, np.zeros(len(self.times))
        if self.frames is not None or not symmetry.dimension:
            return frames if self.frames is None else self.frames
        for k, target in enumerate(self.following(self.nodes)):
            (end,), (angle,) = flow.sample(self.nodes[k], self.times[[k]], CYCLES.integration)
            frames[k] = (angle - symmetry.angle(end, target)).item() / self.times[k]
        return frames


def evenly_cut(nodes: Array, period: float) -> Mesh:
    return Mesh(nodes, np.full(len(nodes), period / len(nodes)))


def is_turned(flow: Flow, nodes: Array) -> bool:
    """Whether the model's symmetry moves an orbit through these states."""
    symmetry = flow.system.symmetry
    return bool(symmetry.dimension and symmetry.amplitude(nodes).max() > _NO_AMPLITUDE)


def _unit(vectors: Array) -> Array:
    return vectors / (np.sqrt((vectors * vectors).sum(-1, keepdims=True)) + 1e-300)


class Shot:
    """The flow along each segment of a mesh, in units of the flow's scales.

    `gaps` is what separates each segment's end from the next node. `blocks` has the derivatives of
    each end: by its start, which are the `maps`; by its duration; by its angle, if it `turns`; and
    for each further value in `parameters`, as for `Flow.linearised`. Divided by the
    usual step in a parameter, the last are the `sensitivities`. `departures` are the nodes'
    velocities, without the motion along the symmetry.
    """

    def __init__(
        self,
        flow: Flow,
        mesh: Mesh,
        tolerance: float = CYCLES.integration,
        parameters: Mapping[str, Array] | None = None,
    ) -> None:
        symmetry, scales, n = flow.system.symmetry, flow.scales, flow.system.size
        frames, starts = mesh.frames_in(flow), mesh.nodes[: len(mesh.times)]
        self.flow, self.mesh = flow, mesh._replace(frames=frames)
        span = flow.distances(mesh.nodes, mesh.nodes[0]).max()
        tolerance = max(tolerance * min(1, 10 * span) ** 2, CYCLES.rounding)
        self.path, last, maps = flow.linearised(
            starts, mesh.times, frames, tolerance, CYCLES.most_steps, parameters
        )
        self.size = float(flow.distances(self.path.states, mesh.nodes[0]).max())
        ends = self.path.states[last]
        self.gaps, self.maps = (ends - mesh.following(mesh.nodes)) / scales, maps[..., :n]
        self.sensitivities = maps[..., n:] / CYCLES.difference
        self.departures = self.path.velocities[np.append(0, last[:-1] + 1)] / scales
        self.arrivals = self.path.velocities[last] / scales
        columns, normals = [self.arrivals], []
        self.turns = is_turned(flow, mesh.nodes)
        if self.turns:
            turned = symmetry.generator(ends) / scales
            columns = [self.arrivals + frames[:, None] * turned, -turned]
            normals = [turn := _unit(symmetry.generator(starts) / scales)]
            self.departures -= turn * (turn * self.departures).sum(1, keepdims=True)
        self.sections = np.stack([_unit(self.departures), *normals], 1)
        """At each node, the directions of the flow and of the symmetry, orthonormal."""
        self.blocks = np.concatenate([self.maps, np.stack(columns, 2), maps[..., n:]], 2)

    def cyclic(self, multiplier: complex = 1.0) -> Array:
        """The Jacobian of each segment's gap and section, by its start, duration and angle.

        The first node counts `multiplier` times as the last segment's target, so the matrix is
        singular if the cycle has that Floquet multiplier.
        """
        (count, n), own = self.gaps.shape, np.arange(len(self.gaps))
        width, states = n + self.sections.shape[1], np.arange(n)
        matrix = np.zeros((count, width, count, width), type(multiplier))
        matrix[own, :n, own] = self.blocks[..., :width]
        matrix[own, n:, own, :n] = self.sections
        matrix[own[:-1, None], states, own[1:, None], states] = -1
        matrix[-1, states, 0, states] -= multiplier
        return matrix.reshape(count * width, -1)

    @cached_property
    def transverse(self) -> Array:
        """The `maps` from the plane across each node's `sections` to that of the next."""
        across = np.linalg.qr(self.sections.swapaxes(1, 2), "complete").Q
        n, count = self.gaps.shape[1], self.sections.shape[1]
        across, slides = across[..., count:], self.blocks[..., n : n + count]
        # An end slides onto the next plane by its own velocity. Across a gap, the node's differs.
        ends, sections = self.maps @ across, self.mesh.following(self.sections)
        ends -= slides @ np.linalg.pinv(sections @ slides) @ sections @ ends
        return self.mesh.following(across).swapaxes(1, 2) @ ends

    @cached_property
    def multipliers(self) -> Array:
        """The nontrivial Floquet multipliers, the largest first."""
        return multipliers(self.transverse)

    @cached_property
    def speeds(self) -> Array:
        """At each step of the path, without the motion along the symmetry."""
        velocities = self.path.velocities
        if self.turns:
            velocities = self.flow.system.symmetry.without(velocities, self.path.states)
        return np.linalg.norm(velocities / self.flow.scales, axis=1)

    @property
    def split(self) -> float:
        """How far the orbit is from itself after half its period, as a share of its size. The mean
        is over the integrator's steps, so that a volley counts however brief it is."""
        path, period = self.path, self.mesh.period
        opposite = path.at((path.t + period / 2) % period)
        return float(self.flow.distances(opposite, path.states).mean() / self.size)

    @property
    def multiplier_error(self) -> float:
        """By how much the maps fail to carry each node's velocity to the next. Multipliers near the
        unit circle have no smaller error."""
        carried = (self.maps @ self.departures[..., None])[..., 0]
        sections, targets = map(self.mesh.following, (self.sections, self.departures))
        error = (carried - targets) / np.linalg.norm(targets, axis=1, keepdims=True)
        error -= (error[:, None] @ sections[:, 1:].swapaxes(1, 2) @ sections[:, 1:])[:, 0]
        return float(np.abs(error).sum(0).max())
