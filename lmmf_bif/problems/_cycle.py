"""Cycles, as a curve on which the gaps of multiple shooting vanish."""

from copy import copy
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from .._types import Array
from ..numerics import OnCurve, Solved, newton, solve
from ..system import Diverged, Flow
from ._oscillation import Oscillation, measured
from ._phase import phase_conditions, velocities
from ._recut import recut
from ._shot import CYCLES, Mesh, Shot, is_turned
from ._space import Space

_PERIOD_WEIGHT, _ANGLE_WEIGHT = 0.5, 0.1
"""The weights, in the arclength, of the period's logarithm and of a segment's angle, if small."""
_SMALL = 1 / 6
"""The nodes of an orbit below this size are measured against that size, and not the scales."""
_NOISE = 1e-8
"""In the parameter of a tiny cycle, as a share of a range that is a tenth of its values."""
_MAX_VELOCITY_CHANGE = 0.8
"""The largest relative change of a node's velocity in one step. They vanish and reverse at a Hopf
point, which no step may pass."""
_MAX_MULTIPLIER_CHANGE = 0.5
"""The largest change of tanh(log|μ|) in one step, so that the samples show every approach to the
unit circle."""
_OUTGROWN = 3.0
"""Coordinates are taken anew once the period, the size or a node's speed changes so many times,"""
_SWUNG = 0.7
"""or the cosine between a node's velocity and its first one has fallen to this,"""
_MOVED = 0.15
"""or the position by this share of a plain range, as the states' scales change with it."""
_CLOSE_CALL, _SAFETY = 0.1, 100
"""A multiplier within the first of the unit circle must be clear of it by so many errors."""
_EVENLY = 31
"""The evenly timed states that tell how far an orbit spreads in each variable."""
_RECUTS = 6
"""The most changes to a mesh at one time."""
_LONGEST_CORRECTION = 0.05
"""Newton's steps from a rough guess are damped to this: about a third of a small orbit's size."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Cycle(Oscillation):
    """A closed orbit. `multipliers` omits the trivial ones, and starts with the largest.

    `slowest` is the state at which it moves most slowly, and `steps` counts the integrator's.
    `split` is how far it is from repeating after half its period, as a share of its size.
    """

    kind: str = "cycle"
    mesh: Mesh
    multipliers: Array
    slowest: Array
    steps: int
    split: float = np.inf

    @property
    def unstable(self) -> int:
        return int((np.abs(self.multipliers) > 1).sum())


class Heading(NamedTuple):
    """A direction along a curve, in terms that hold on any mesh: the changes of the position, of
    the period's logarithm, of the nodes, and of the curve's further unknowns."""

    position: Any = 0.0
    period: float = 0.0
    nodes: Any = 0.0
    extras: Any = 0.0


class _Original(NamedTuple):
    """Of the orbit that a curve's coordinates were chosen for."""

    size: float
    period: float
    position: Array
    velocities: Array


class CycleCurve:
    """A point is a row: each segment's node, duration and angle; any further unknowns, the
    `extras`; and the position. The coordinates suit the orbit that the curve is made with, whose
    row is `start`.

    The subclasses add the conditions of a bifurcation. Over one parameter they give a point, and
    over two a locus.
    """

    kind, turn, is_oriented, is_closed = "cycle", 0.3, True, True
    crossing = (np.inf, 0.2)
    """The integrator's error breaks a symmetry slightly. Short steps near a branch point would so
    turn the corner onto the other family, and one long step must take the curve past it."""
    extras: tuple[tuple[float, float], ...] = ()
    """The bounds of each further unknown."""

    def __init__(
        self, space: Space, mesh: Mesh, position: Array, extras: Any = (), flow: Flow | None = None
    ) -> None:
        self.space, self.dimension, self.stride = space, len(position), 1.0
        self.tolerance, self.box = CYCLES.integration, np.tile([[0.0], [1.0]], len(position))
        self._fit(flow or space.flow(position), mesh, position, extras, None)

    def _fit(self, flow: Flow, mesh: Mesh, position: Array, extras: Any, shot: Shot | None) -> None:
        """Choose the coordinates and the phase conditions; roughly, if there is no shot yet."""
        states = shot.path.at(np.linspace(0, mesh.period, _EVENLY)) if shot else mesh.nodes
        # The model's own scales are a guess, which an orbit can far outgrow. Volleys do not count.
        spread = 1.5 * np.abs(states - np.median(states, axis=0)).mean(0)
        spread[flow.system.invariances.phases] = 0
        self.flow = flow = flow.rescaled(np.maximum(flow.scales, spread))
        mesh = mesh._replace(frames=mesh.frames_in(flow))
        count, n, self._is_rough = len(mesh.times), flow.system.size, shot is None
        size = float(flow.distances(shot.path.states if shot else mesh.nodes, mesh.nodes[0]).max())
        self._units = np.empty((count, n + 1 + is_turned(flow, mesh.nodes)))
        self._units[:, :n] = count**0.5 * min(1, size / _SMALL + 1e-300)
        self._units[:, n] = mesh.period / (_PERIOD_WEIGHT * count**0.5)
        self._units[:, n + 1 :] = (
            count**0.5 * (1 + np.abs(mesh.frames * mesh.times)[:, None]) / _ANGLE_WEIGHT
        )
        self._center_unit = count**0.5 if self.is_closed else self._units[0, 0]
        self._made_for = _Original(size, mesh.period, np.array(position), velocities(flow, mesh))
        self.phase_rows = phase_conditions(flow, mesh, max(size, CYCLES.least_size))
        """They vanish on the change of the scaled mesh from that of `start`."""
        self._phases = self._natural(self.phase_rows).reshape(-1, self._units.size)
        self._phases /= np.linalg.norm(self._phases, axis=1, keepdims=True) + 1e-300
        self.start = self.row(mesh, position, extras)
        self.noise = np.zeros(len(self.start))
        self.position(self.noise)[:] = _NOISE * (self.space.magnifications - 1)

    def _natural(self, table: Array, power: int = 1) -> Array:
        """From coordinates to scaled nodes, durations and angles, or with a `power` of −1 back.

        A small orbit's shape is measured against its size, but its center against the scales. The
        map is symmetric, so it also turns derivatives by the latter into those by the former.
        """
        out, n = table * self._units**power, self._n
        if excess := self._center_unit**power - self._units[0, 0] ** power:
            out[..., :n] += excess * table[..., :n].mean(-2, keepdims=True)
        return out

    @property
    def bounds(self) -> tuple[Array, Array]:
        free = np.tile([[-np.inf], [np.inf]], len(self.start) - len(self.extras) - self.dimension)
        low, high = np.hstack([free, np.reshape(self.extras, (-1, 2)).T, self.box])
        return low, high

    def precise(self, on: bool = True) -> Self:
        """The same curve, computed more accurately; or as usual again."""
        other = copy(self)
        other.tolerance = CYCLES.precise if on else CYCLES.integration
        return other

    @property
    def is_precise(self) -> bool:
        return self.tolerance == CYCLES.precise

    def position(self, y: Array) -> Array:
        return y[len(y) - self.dimension :]

    def extras_of(self, y: Array) -> Array:
        return y[self._units.size : len(y) - self.dimension]

    def row(self, mesh: Mesh, position: Array, extras: Any = ()) -> Array:
        """Of a mesh with as many segments as the curve's own."""
        assert mesh.frames is not None
        nodes, angles = mesh.nodes / self.flow.scales, mesh.frames * mesh.times
        table = np.column_stack([nodes, mesh.times, angles])
        own = self._natural(table[:, : self._units.shape[1]], -1)
        return np.concatenate([own.ravel(), extras, position])

    def _parts(self, y: Array) -> tuple[Array, Array, Array]:
        """The nodes, durations and angles of a row, or their changes along a vector."""
        table, n = self._natural(y[: self._units.size].reshape(self._units.shape)), self._n
        return table[:, :n] * self.flow.scales, table[:, n], table[:, n + 1 :].sum(1)

    def mesh(self, y: Array) -> Mesh:
        nodes, times, angles = self._parts(y)
        return Mesh(nodes, times, angles / times)

    @property
    def _n(self) -> int:
        return self.flow.system.size

    def direction(self, heading: Heading, unit: bool = True) -> Array:
        """The heading as a vector of the curve's coordinates."""
        table, count = np.zeros(self._units.shape), len(self._units)
        table[:, : self._n] = heading.nodes / self.flow.scales
        table[:, self._n] = heading.period * self._made_for.period / count
        vector = np.zeros(len(self.start))
        vector[: table.size] = self._natural(table, -1).ravel()
        self.extras_of(vector)[:], self.position(vector)[:] = heading.extras, heading.position
        return vector / np.linalg.norm(vector) if unit else vector

    def sense(self, heading: Heading) -> Array:
        """A row whose product with the tangent is positive, if that goes along the heading. It
        ignores how the nodes slide along the orbit, which differs from mesh to mesh."""
        moving, row = self._made_for.velocities, self.direction(heading._replace(nodes=0.0), False)
        change = heading.nodes / self.flow.scales + np.zeros(moving.shape)
        change -= moving * ((change * moving).sum(1) / (moving * moving).sum(1))[:, None]
        table = np.zeros(self._units.shape)
        table[:, : self._n] = change / self._units[0, 0] ** 2
        row[: table.size] += self._natural(table).ravel()
        return row

    def heading(self, y: Array, tangent: Array) -> Heading:
        nodes, times, _ = self._parts(tangent)
        period = times.sum() / self._parts(y)[1].sum()
        return Heading(self.position(tangent), period, nodes, self.extras_of(tangent))

    def shot(self, y: Array) -> Shot:
        """With the change that a small step in each parameter would make."""
        return self._shot(self.mesh(y), self.position(y))

    def _shot(self, mesh: Mesh, position: Array) -> Shot:
        if not mesh.times.min() > 0:
            raise Diverged("a segment has no duration")
        steps = np.eye(self.dimension + 1, self.dimension, -1) * self._differences
        return Shot(self.flow, mesh, self.tolerance, self.space.parameters(position + steps))

    @property
    def _differences(self) -> Array:
        return CYCLES.difference * self.space.magnifications

    def _by_position(self, blocks: Array) -> Array:
        """The derivatives by the position, from a shot's blocks."""
        return blocks[..., self._units.shape[1] :] / self._differences

    def _gaps(self, y: Array, shot: Shot) -> tuple[Array, Array]:
        """Each segment's gap and phase conditions, and their Jacobian."""
        (count, width), size, n = self._units.shape, self._units.size, self._n
        residual, slopes = np.zeros((count, width)), np.zeros((count, width, len(y)))
        by_nodes = shot.cyclic(float(self.is_closed)).reshape(count, width, count, width)[:, :n]
        slopes[:, :n, :size] = self._natural(by_nodes).reshape(count, n, size)
        slopes[:, :n, len(y) - self.dimension :] = self._by_position(shot.blocks)
        slopes[:, n:, :size] = phases = self._phases.reshape(count, -1, size)
        residual[:, :n], residual[:, n:] = shot.gaps, phases @ (y - self.start)[:size]
        return residual.ravel(), slopes.reshape(size, -1)

    def _equations(self, y: Array) -> tuple[Array, Array, Shot]:
        shot = self.shot(y)
        return *self._gaps(y, shot), shot

    def linearise(self, y: Array) -> tuple[Array, Array, Any]:
        """The residual, its Jacobian, and the shot; NaN if the flow diverges."""
        if y.ndim > 1:
            residuals, slopes, shots = zip(*map(self.linearise, y), strict=True)
            return np.array(residuals), np.array(slopes), shots
        try:
            with np.errstate(all="ignore"):
                return self._equations(y)
        except (Diverged, np.linalg.LinAlgError):  # Newton's method takes NaN for a poor guess
            count = len(y) - self.dimension + (self.kind != "cycle")
            return np.full(count, np.nan), np.full((count, len(y)), np.nan), None

    def regularity(self, y: Array) -> float:
        """The least singular value of the gaps' Jacobian. It vanishes where cycles branch, and not
        where they fold."""
        return float(np.linalg.svd(self._gaps(y, self.shot(y))[1], compute_uv=False)[-1])

    def free_multipliers(self, y: Array, multipliers: Array) -> Array:
        """Those that the curve's own condition does not keep on the unit circle."""
        return multipliers

    def error_ratio(self, before: Any, after: Any, is_tiny_step: bool) -> float:
        """How much of what one step may change, besides its direction, this step has used."""
        a, b = before[1], after[1]
        turned = ((b.departures - a.departures) ** 2).sum(1) / (a.departures**2).sum(1)
        used = float(np.sqrt(turned.max()) / _MAX_VELOCITY_CHANGE)
        if is_tiny_step or self.kind != "cycle":
            return used
        sizes = np.abs([a.multipliers, b.multipliers]) ** 2
        moved = np.abs(np.diff((sizes - 1) / (sizes + 1), axis=0)).max(initial=0)
        return max(used, float(moved / _MAX_MULTIPLIER_CHANGE))

    def cycle(self, y: Array, shot: Shot) -> Cycle:
        """The orbit of a shot, which may precede a last tiny correction to `y`."""
        return Cycle(**self._measured(y, shot), multipliers=shot.multipliers, split=shot.split)

    def _measured(self, y: Array, shot: Shot) -> dict[str, Any]:
        path, mesh, system = shot.path, self.mesh(y), self.flow.system
        p = system.setting(self.space.at(self.position(y))) if self.dimension else self.flow.p
        return measured(system, p, path, periodic=True) | {
            "period": mesh.period,
            "mesh": mesh,
            "slowest": path.states[shot.speeds.argmin()],
            "steps": len(path.t),
        }

    def on(self, mesh: Mesh, position: Array, extras: Any = (), shot: Shot | None = None) -> Self:
        """The same curve, in coordinates that suit this orbit."""
        other = copy(self)
        other._fit(
            self.space.flow(position) if self.dimension else self.flow, mesh, position, extras, shot
        )
        return other

    def _recut(self, shot: Shot) -> tuple[Mesh, Array] | None:
        return recut(shot, finely=self.is_precise and self.kind == "cycle")

    def well_cut(self, y: Array, heading: Heading, shot: Shot) -> tuple[Self, Heading]:
        """The curve with `y` as its start, on a mesh that suits that, and the heading on it."""
        mesh, position = self.mesh(y), self.position(y)
        changes = np.broadcast_to(heading.nodes, (len(mesh.times), self._n))
        for _ in range(_RECUTS):
            if not (better := self._recut(shot)):
                break
            mesh, origins = better[0], better[1][: len(better[0].times)]
            changes = np.where(origins[:, None] < 0, 0, changes[origins])
            shot = self._shot(mesh, position)
        return self.on(mesh, position, self.extras_of(y), shot), heading._replace(nodes=changes)

    def renewed(self, here: OnCurve) -> tuple[Self, Heading] | None:
        """As `well_cut`, if the orbit has outgrown its mesh or its coordinates."""
        shot, first = here.details, self._made_for
        speeds = np.linalg.norm([shot.departures, first.velocities], axis=2)
        cosines = (shot.departures * first.velocities).sum(1) / speeds.prod(0)
        ratios = [shot.size / first.size, shot.mesh.period / first.period, *speeds[0] / speeds[1]]
        grown = np.abs(np.log(ratios)).max() > np.log(_OUTGROWN) or cosines.min() < _SWUNG
        moved = np.abs(self.position(here.y) - first.position) * self.space.extents
        if self._is_rough or grown or moved.max() > _MOVED or self._recut(shot):
            return self.well_cut(here.y, self.heading(here.y, here.tangent), shot)
        return None

    def solved(
        self, y: Array, fixed: Array | None = None, tolerance: float = 1e-6, iterations: int = 12
    ) -> tuple[Solved, Shot]:
        """Newton's method from `y`, which does not move along the rows of `fixed`, and otherwise as
        little as it can. Also gives the last shot."""
        fixed = np.zeros((0, len(y))) if fixed is None else fixed
        shots: list[Any] = [None]

        def correction(rows: Array, _: Array) -> Array:
            residual, slopes, shot = self.linearise(rows[0])
            shots[:] = [shot]
            if shot is None or shot.size < CYCLES.least_size:
                return rows + np.nan
            matrix, right = np.vstack([slopes, fixed]), np.append(residual, np.zeros(len(fixed)))
            if len(matrix) == len(y):
                return solve(matrix[None], right[None])
            basis, triangle = np.linalg.qr(matrix.T)
            return solve(triangle.T[None], right[None]) @ basis.T

        limits: dict[str, Any] = {"reach": _LONGEST_CORRECTION, "largest": 3.0, "contraction": 3.0}
        result = newton(
            correction, y[None], tolerance, iterations=iterations, noise=self.noise, **limits
        )
        return Solved(*(x[0] for x in result)), shots[0]


def close(flow: Flow, mesh: Mesh, iterations: int = 12) -> Cycle | None:
    """The cycle next to a nearly closed orbit, by Newton's method; None if there is none."""
    try:
        curve = CycleCurve(Space(flow.system, {}), mesh, np.zeros(0), flow=flow)
        curve, _ = curve.well_cut(curve.start, Heading(), curve.shot(curve.start))
    except Diverged:  # a guess that is far off is no cycle
        return None
    (y, converged, _), shot = curve.solved(curve.start, None, CYCLES.closure, iterations)
    if not converged:
        return None
    if is_near_circle(shot.multipliers, shot):
        (y, _, last), shot = curve.precise().solved(y, None, CYCLES.closure / 100, 3)
        if shot is None or not last < 100 * CYCLES.closure:  # the ghost of a fold
            return None
    # Right at a Hopf point, any orbit that is small enough closes to rounding.
    pull = np.abs(shot.multipliers - 1).min(initial=1)
    return (
        curve.cycle(y, shot) if pull * shot.size > 3 * CYCLES.rounding * len(shot.path.t) else None
    )


def is_near_circle(multipliers: Array, shot: Shot) -> bool:
    """Whether the shot is too rough to tell on which side of the unit circle each of these lies."""
    clearance = np.abs(np.abs(multipliers) - 1).min(initial=np.inf)
    return bool(clearance < _CLOSE_CALL and clearance < _SAFETY * shot.multiplier_error)
