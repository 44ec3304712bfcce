"""Cycles by multiple shooting: a few states, each of which the flow must take to the next.

A cycle need only close up to the model's symmetry.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._types import Array
from ..numerics import solve
from ..system import Diverged, Flow, System
from ._oscillation import Oscillation, measured

_LONGEST_CORRECTION = 0.3
"""Newton's step is damped to this share of the orbit's size and of its period."""
_HOPELESS_CORRECTION = 3
"""Newton's method gives up at an undamped step above this."""
_LARGEST_PERIOD_CHANGE = 0.1
"""The largest change in the period's logarithm in one step of `carried`."""
_SHORTEST_SHARE = 1 / 256
"""`carried` gives up when its step is down to this share of the way."""


@dataclass(frozen=True)
class CycleTolerances:
    """When a computed orbit counts as a cycle. Lengths are shares of the states' scales."""

    integration: float = 1e-9
    """The integrator's tolerance on an orbit of size 0.1 or more. It falls with the cube of a
    smaller size, since next to a Hopf point a multiplier is within the square of it from 1,"""
    rounding: float = 3e-15
    """down to this."""
    closure: float = 1e-6
    """The last of Newton's corrections, as a share of the orbit's size. The next is its square."""
    least_size: float = 1e-6
    """An orbit that has shrunk below this is a steady state."""
    stretch: float = 100.0
    """A segment that magnifies errors more than this is halved, to keep Newton's method linear."""
    most_unknowns: int = 800
    """Segments times variables, beyond which a cycle is not cut further, if it has eight."""
    most_steps: int = 100_000
    """Of the integrator, in one turn."""
    trusted_multiplier: float = 1e9
    """Beside a larger multiplier, rounding hides those near the unit circle."""


CYCLES = CycleTolerances()


class Mesh(NamedTuple):
    """The states at which a cycle is cut, each segment's share of the period, and that period."""

    nodes: Array
    shares: Array
    period: float


def evenly_cut(nodes: Array, period: float) -> Mesh:
    return Mesh(nodes, np.full(len(nodes), 1 / len(nodes)), float(period))


@dataclass(frozen=True, eq=False, kw_only=True)
class Cycle(Oscillation):
    """A closed orbit. `multipliers` omits the trivial ones, and starts with the largest.

    `slowest` is the state at which it moves most slowly, and `steps` counts the integrator's.
    """

    kind: str = "cycle"
    mesh: Mesh
    multipliers: Array
    slowest: Array
    steps: int

    @property
    def unstable(self) -> int:
        return int((np.abs(self.multipliers) > 1).sum())

    @property
    def is_trusted(self) -> bool:
        """Whether the multipliers near the unit circle can be read."""
        return bool(np.abs(self.multipliers).max(initial=0) < CYCLES.trusted_multiplier)


class Shot:
    """The flow along each segment of a mesh, in units of the flow's scales.

    Each segment's end is turned onto the next node. `gaps` is what then remains, `maps` holds the
    ends' derivatives by their starts, and `shifts` the changes that the flows `beside` would make.
    """

    def __init__(self, flow: Flow, mesh: Mesh, beside: Sequence[Flow] = ()) -> None:
        self.flow, self.mesh, symmetry, n = flow, mesh, flow.system.symmetry, flow.system.size
        x = mesh.nodes / flow.scales
        self.size = float(flow.distances(mesh.nodes, mesh.nodes[0]).max())
        tolerance = max(CYCLES.integration * min(1, 10 * self.size) ** 3, CYCLES.rounding)
        times = mesh.shares * mesh.period
        self.path, last, maps = flow.linearised(
            mesh.nodes, times, tolerance, CYCLES.most_steps, beside
        )
        """The whole orbit. Where segments meet, it may jump along the symmetry."""
        self._after = after = np.arange(1, len(x) + 1) % len(x)
        targets, first = x[after], np.append(0, last[:-1] + 1)
        self.departures = self.path.velocities[first] / flow.scales
        # The end, its velocity and its derivatives are all turned alike.
        ends = np.empty((len(x), 2 + maps.shape[2], n))
        ends[:, 0], ends[:, 1] = self.path.states[last], self.path.velocities[last]
        ends[:, :2] /= flow.scales
        ends[:, 2:] = maps.swapaxes(1, 2)
        ends = symmetry.act(ends, symmetry.angle(ends[:, 0], targets)[..., None])
        self.gaps, self.arrivals = ends[:, 0] - targets, ends[:, 1]
        # Without the symmetry's direction, the gap's part along it holds the next node's angle.
        columns = symmetry.without(ends[:, 2:], targets[:, None])
        self.maps, self.shifts = columns[:, :n].swapaxes(1, 2), columns[:, n:]
        slowest = np.sqrt((self.departures**2).sum(1).min())
        self.size = max(self.size, float(slowest * mesh.period / 20))

    def matrix(self) -> Array:
        """The Jacobian of the gaps and the phase condition, by the nodes and the log period.

        The phase condition keeps the nodes from sliding along the orbit, the fastest above all.
        """
        count, n = self.gaps.shape
        matrix = np.zeros((count * n + 1, count * n + 1))
        for k in range(count):
            matrix[k * n : (k + 1) * n, k * n : (k + 1) * n] = self.maps[k]
        rows = np.arange(count * n)
        matrix[rows, (rows + n) % len(rows)] -= 1
        matrix[:-1, -1] = (self.arrivals * (self.mesh.shares * self.mesh.period)[:, None]).ravel()
        matrix[-1, :-1] = self.departures.ravel() / (np.linalg.norm(self.departures) + 1e-300)
        return matrix

    @cached_property
    def across(self) -> Array:
        """At each node, an orthonormal basis across the flow and the symmetry."""
        x = self.mesh.nodes / self.flow.scales
        neutral = np.stack([self.departures, *self.flow.system.symmetry.directions(x)], axis=-1)
        return np.linalg.qr(neutral, mode="complete").Q[..., neutral.shape[-1] :]

    @cached_property
    def return_maps(self) -> Array:
        """Each segment's derivative between those cross-sections."""
        return self.across[self._after].swapaxes(1, 2) @ self.maps @ self.across

    @cached_property
    def monodromy(self) -> Array:
        """The derivative of the Poincaré map at the first node."""
        product = self.return_maps[0]
        with np.errstate(over="ignore", invalid="ignore"):
            for step in self.return_maps[1:]:
                product = step @ product
        return np.nan_to_num(product, nan=1e150).clip(-1e150, 1e150)

    @cached_property
    def multipliers(self) -> Array:
        """The nontrivial Floquet multipliers, the largest first."""
        values = np.linalg.eigvals(self.monodromy).astype(complex)
        return values[np.argsort(-np.abs(values), kind="stable")]

    @property
    def is_resolved(self) -> bool:
        """Whether the rounding of a turn moves the orbit by less than its size.

        Right at a Hopf point, any orbit that is small enough closes to rounding.
        """
        pull = np.abs(self.multipliers - 1).min(initial=1)
        return bool(pull * self.size > 3 * CYCLES.rounding * len(self.path.t))

    @property
    def stretches(self) -> Array:
        """By how much each segment can magnify an error."""
        return np.sqrt((self.maps**2).sum((1, 2)))

    def cycle(self, mesh: Mesh | None = None) -> Cycle:
        """The orbit as a cycle; with the `mesh` of a last, tiny correction if there was one."""
        path, mesh = self.path, mesh or self.mesh
        speed = ((path.velocities / self.flow.scales) ** 2).sum(1)
        return Cycle(
            **measured(self.flow, path, periodic=True),
            period=mesh.period,
            mesh=mesh,
            multipliers=self.multipliers,
            slowest=path.states[speed.argmin()],
            steps=len(path.t),
        )

    def recut(self) -> Mesh:
        """A mesh of this orbit on which no segment stretches too much, with the same first node."""
        nodes, shares, stretches = list(self.mesh.nodes), list(self.mesh.shares), self.stretches
        room = max(8, CYCLES.most_unknowns // self.gaps.shape[1]) - len(nodes)
        worst = np.argsort(-stretches)[: max(room, 0)]
        for k in sorted(worst[stretches[worst] > CYCLES.stretch], reverse=True):
            shares[k] /= 2
            middle = self.flow.sample(
                nodes[k], np.array([shares[k] * self.mesh.period]), CYCLES.integration / 10
            )
            nodes.insert(k + 1, middle[0][0])
            shares.insert(k + 1, shares[k])
        return Mesh(np.array(nodes), np.array(shares), self.mesh.period)


def well_cut(flow: Flow, mesh: Mesh, rounds: int = 6) -> Shot:
    """The shot along a nearly closed orbit, cut finely enough."""
    shot = Shot(flow, mesh)
    for _ in range(rounds):
        if len((finer := shot.recut()).shares) == len(shot.mesh.shares):
            break
        shot = Shot(flow, finer)
    return shot


def corrected(shot: Shot) -> tuple[Mesh, float]:
    """The mesh after one Newton step, and the step's size relative to the orbit and period."""
    change = solve(shot.matrix()[None], -np.append(shot.gaps, 0)[None])[0]
    moved = change[:-1].reshape(shot.gaps.shape)
    size = max(np.abs(moved).max() / (shot.size + 1e-300), abs(change[-1]))
    damping = min(1, _LONGEST_CORRECTION / (size + 1e-300))
    nodes, shares, period = shot.mesh
    mesh = Mesh(
        nodes + damping * moved * shot.flow.scales, shares, period * np.exp(damping * change[-1])
    )
    return mesh, float(size)


def close(flow: Flow, mesh: Mesh, iterations: int = 10) -> Cycle | None:
    """The cycle next to a nearly closed orbit, by Newton's method; None if there is none."""
    try:
        shot, last = well_cut(flow, mesh, 3), np.inf
        for _ in range(iterations):
            mesh, size = corrected(shot)
            if (
                shot.size < CYCLES.least_size
                or not size < max(last, _LONGEST_CORRECTION) * 2
                or size > _HOPELESS_CORRECTION
            ):
                break
            if size < CYCLES.closure or np.abs(shot.gaps).max() < 3 * CYCLES.rounding:
                return shot.cycle(mesh) if shot.is_resolved else None
            shot, last = Shot(flow, mesh), size
    except Diverged:  # a guess that is far off is no cycle
        pass
    return None


def carried(
    system: System, mesh: Mesh, start: Mapping[str, float], end: Mapping[str, float]
) -> Cycle | None:
    """A cycle at the parameters `start`, followed to those of `end` in ever shorter steps."""
    done, step = 0.0, 1.0
    while step > _SHORTEST_SHARE:
        share = min(done + step, 1.0)
        p = system.setting({name: x + share * (end[name] - x) for name, x in start.items()})
        cycle = close(Flow(system, p), mesh)
        # A large change in the period is a jump to another family.
        if cycle is None or abs(np.log(cycle.period / mesh.period)) > _LARGEST_PERIOD_CHANGE:
            step /= 4
        elif share == 1:
            return cycle
        else:
            done, step, mesh = share, 2 * step, cycle.mesh
    return None
