"""A branch of cycles as a curve: the zeros of the gaps of multiple shooting."""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from ..._types import Array
from ...problems import Cycle, Mesh, Shot, Space
from ...reduction import Setting
from ...system import Diverged, Flow, System

_PERIOD_WEIGHT = 0.5
"""The weight of the period's logarithm in the arclength of a branch."""
_DIFFERENCE = 1e-7
"""The step in the scaled parameter, for the derivative by it."""
_NOISE = 1e-8
"""In the parameter of a tiny cycle, as a share of a range that is a tenth of its values."""
_MAX_VELOCITY_CHANGE = 0.5
"""The largest relative change of the nodes' velocities in one step. They vanish and reverse at a
Hopf point, which no step may pass."""
_MAX_MULTIPLIER_CHANGE = 0.3
"""The largest change of tanh(log|μ|) in one step, so that no multiplier near the unit circle
crosses it twice within a step."""


class Start(NamedTuple):
    """A mesh near a cycle at the scaled parameter `x`, and the way to go from it.

    `heading` is a change of the first nodes, then of the period's logarithm, then of `x`. In a
    plane, `x` is an array.
    """

    x: Any
    mesh: Mesh
    heading: tuple[Array, float, Any]


class CycleCurve:
    """A point is a row: the nodes, the period's logarithm, and the scaled parameters.

    The shares of the period and the weights of the nodes are those of the `start`.
    """

    turn, is_oriented = 0.3, True

    def __init__(self, space: Space, start: Start) -> None:
        self.space, self.stride, self._shares = space, 1.0, start.mesh.shares
        self.dimension = len(space.names)
        self.scales = space.system.scales.states(self._setting(start.x))
        nodes = start.mesh.nodes / self.scales
        # A node within a volley is huge, and would use up every step.
        heights = np.abs(nodes - np.median(nodes, axis=0)).max(1, keepdims=True).clip(1)
        self._units = np.broadcast_to(heights * np.sqrt(len(nodes)), nodes.shape)
        unbounded = np.full(nodes.size + 1, np.inf)
        self.noise = np.append(np.zeros(nodes.size + 1), _NOISE * (space.grains - 1))
        box = np.ones(self.dimension)
        self.bounds = np.append(-unbounded, 0 * box), np.append(unbounded, box)

    def _setting(self, x: Any) -> Setting:
        return self.space.system.setting(self.space.at(np.atleast_1d(x)))

    def flow(self, x: Any) -> Flow:
        """At a position, or at a row that ends in one."""
        return Flow(self.space.system, self._setting(x), self.scales)

    def position(self, y: Array) -> Any:
        return float(y[-1]) if self.dimension == 1 else y[-self.dimension :].copy()

    def period_change(self, y: Array, period: float) -> float:
        """From this period to that of the row, as a length along the curve."""
        return float(y[self._units.size] - _PERIOD_WEIGHT * np.log(period))

    def point(self, start: Start) -> tuple[Array, Array]:
        """The start as a row, and its heading as a unit vector."""
        units, (first, period, x) = self._units * self.scales, start.heading
        nodes = np.zeros(units.shape)
        nodes[: len(first)] = first
        heading = np.hstack([(nodes / units).ravel(), _PERIOD_WEIGHT * period, x])
        mesh = start.mesh
        y = np.hstack([(mesh.nodes / units).ravel(), _PERIOD_WEIGHT * np.log(mesh.period), start.x])
        return y, heading / np.linalg.norm(heading)

    def mesh(self, y: Array) -> Mesh:
        """The nodes and the period that a row stands for, in the model's own units."""
        nodes = y[: self._units.size].reshape(self._units.shape) * self._units * self.scales
        return Mesh(nodes, self._shares, float(np.exp(min(y[nodes.size] / _PERIOD_WEIGHT, 700))))

    def heading(self, tangent: Array, shot: Shot) -> tuple[Array, float, Any]:
        """The part of a tangent that another mesh with the same first node shares."""
        across = shot.across[0]
        first = across @ (across.T @ (tangent[: len(self.scales)] * self._units[0]))
        period = tangent[self._units.size] / _PERIOD_WEIGHT
        return (first * self.scales)[None], period, self.position(tangent)

    def shot(self, y: Array) -> Shot:
        return Shot(self.flow(y), self.mesh(y))

    def linearise(self, y: Array) -> tuple[Array, Array, Any]:
        """The gaps and phase condition, their Jacobian, and the shot. NaN if the flow diverges."""
        if y.ndim > 1:
            g, slopes, shots = zip(*map(self.linearise, y), strict=True)
            return np.array(g), np.array(slopes), shots
        size, steps = len(y) - self.dimension, _DIFFERENCE * self.space.grains
        slopes, beside = np.zeros((size, len(y))), map(self.flow, y[size:] + np.diag(steps))
        try:
            shot = Shot(self.flow(y), self.mesh(y), list(beside))
        except Diverged:
            return slopes[:, 0] + np.nan, slopes + np.nan, None
        slopes[:, :size] = shot.matrix() * np.append(self._units, 1 / _PERIOD_WEIGHT)
        slopes[:-1, size:] = shot.shifts.swapaxes(1, 2).reshape(size - 1, -1) / steps
        return np.append(shot.gaps, 0), slopes, shot

    def strain(self, before: Any, after: Any, is_short: bool) -> float:
        """How much of what one step may change, besides its direction, this step has used."""
        a, b = before[1], after[1]
        turned = np.linalg.norm(b.departures - a.departures) / np.linalg.norm(a.departures)
        sizes = np.abs([a.multipliers, b.multipliers]).clip(1e-9, 1e9) ** 2
        readable = not is_short and sizes.max(initial=0) < 1e18
        moved = np.abs(np.diff((sizes - 1) / (sizes + 1), axis=0)).max(initial=0) * readable
        return float(max(turned / _MAX_VELOCITY_CHANGE, moved / _MAX_MULTIPLIER_CHANGE))


class CycleSample(NamedTuple):
    """A cycle of a branch or of a locus, at the position `x`, and what computed it.

    `step` is the curve and its two rows that led here, if shooting did. `onward` starts from here.
    """

    x: Any
    cycle: Cycle
    source: str
    onward: Start
    step: tuple[CycleCurve, Array, Array] | None = None

    @property
    def signature(self) -> Array:
        """Coordinates in which a branch is a curve, whatever the mesh and the phase."""
        cycle = self.cycle
        return np.hstack(
            [cycle.center, cycle.radius, _PERIOD_WEIGHT * np.log(cycle.period), self.x]
        )


Samples = Generator[CycleSample, None, str]
"""Cycles one by one, the first being their start. It returns "edge" or "stalled"."""


def halves_apart(system: System, cycle: Cycle) -> float:
    """How far a cycle is from repeating after half its period, as a share of its radius."""
    first, second = np.split(cycle.nodes / system.scales.reference, 2)
    return float(np.sqrt(system.symmetry.separation(first, second).max()) / cycle.radius)
