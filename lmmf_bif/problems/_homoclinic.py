"""Homoclinic orbits: a saddle, and a finite piece of orbit whose ends lie in its subspaces.

The subspaces are split by the rank of the eigenvalues, and not by their sign. So a locus runs on
through a saddle-node loop, which is where an eigenvalue vanishes on it.

References
----------
Beyn, IMA J. Numer. Anal. 9 (1990), 379. Champneys, Kuznetsov and Sandstede, Int. J. Bifurcation
and Chaos 6 (1996), 867.
"""

from copy import copy
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import scipy

from .._types import Array
from ..numerics import OnCurve
from ..system import Diverged
from ._cycle import Cycle, CycleCurve, Heading
from ._equilibrium import Equilibrium, linearised_at, nearest_equilibrium, unknowns_of
from ._shot import Mesh, Shot
from ._space import Space

_TRUNCATION = 1e-8
"""The error that cutting the orbit off may cause, as a share of its size."""
_SPARE = 1e-3
"""An end is shortened when its error has fallen below this share of that."""
_NEAR_SADDLE = 0.3
"""Within this share of the orbit's size, the flow is roughly that of the saddle's linearisation."""
_ALONG_SURFACE = 1e-4
"""The step in the saddle, as a share of the orbit's size, for the change of its subspaces."""
_MAX_END_CHANGE = 2.0
"""The largest change in one step of the logarithm of the end's distance from the saddle."""
_UNUSED = 0.05
"""An orbit does not return along a mode that has less than this share of its last node."""
_OPENED = 3
"""A long cycle is cut open where it is this many times as far from the saddle as it comes."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Homoclinic(Cycle):
    """The `saddle` has these `eigenvalues`, of which the first `leaving` are those of its unstable
    subspace. The `period` is the duration of the piece that was computed. `approach` is the
    eigenvalue with which the orbit returns: the leading one, unless a symmetry keeps it off
    that."""

    kind: str = "homoclinic"
    saddle: Array
    eigenvalues: Array
    leaving: int
    approach: complex

    @property
    def leading(self) -> Array:
        """The weakest unstable eigenvalue, and the weakest stable one."""
        return self.eigenvalues[self.leaving - 1 : self.leaving + 1]

    @property
    def saddle_quantity(self) -> float:
        """The sum of the rates of leaving and of approach, as a share of their difference."""
        out, back = self.leading[0].real, self.approach.real
        return float((out + back) / (out - back))

    @property
    def unstable(self) -> int:
        """The unstable multipliers of the cycles that end here."""
        return self.leaving - 1 + int(self.saddle_quantity > 0)


def _subspaces(saddle: Equilibrium, leaving: int) -> list[Array]:
    """Orthonormal bases of the unstable subspace, and of the stable one."""
    middle = saddle.eigenvalues[leaving - 1 : leaving + 1].real.mean()
    shifted = saddle.matrix - middle * np.eye(len(saddle.matrix))
    forms = [scipy.linalg.schur(shifted, sort=side) for side in ("rhp", "lhp")]
    if (forms[0][2], forms[1][2]) != (leaving, len(shifted) - leaving):
        raise Diverged("the saddle's subspaces have merged")
    return [saddle.basis @ basis[:, :count] for _, basis, count in forms]


class HomoclinicCurve(CycleCurve):
    """The nodes are taken from the saddle. The `extras` are the last node and the saddle's own
    unknowns, as in an `Equilibrium`. The saddle has `leaving` unstable directions."""

    kind, is_oriented, is_closed = "homoclinic", False, False

    def __init__(
        self, space: Space, mesh: Mesh, position: Array, saddle: Array, leaving: int
    ) -> None:
        self.leaving, self.truncation = leaving, _TRUNCATION
        self._time = 0.1 * space.system.time_scales.step
        super().__init__(space, mesh, position, saddle)

    @classmethod
    def from_cycle(cls, space: Space, cycle: Cycle, position: Array, saddle: Array) -> Self:
        """From a long cycle that passes close to this saddle."""
        flow, symmetry = space.flow(position), space.system.symmetry
        z = unknowns_of(flow, saddle, position, 1.0)
        found = nearest_equilibrium(space, flow, z, 1.0, may_move=True)
        if found is None:
            raise Diverged("the saddle is lost")
        path = Shot(flow, cycle.mesh).path
        distances = flow.distances(path.states, saddle)
        closest = path.t[distances.argmin()]
        since = (path.t - closest) % cycle.period
        far = distances > min(_OPENED * distances.min(), _NEAR_SADDLE * distances.max())
        first, last = since[far].min(), since[far].max()
        inner = np.sort((cycle.mesh.times.cumsum() - closest) % cycle.period)
        margin = (last - first) / 100
        cuts = np.r_[first, inner[(inner > first + margin) & (inner < last - margin)], last]
        cuts = np.linspace(first, last, 4) if len(cuts) < 4 else cuts
        nodes = path.at((cuts + closest) % cycle.period)
        nodes = symmetry.act(nodes, symmetry.angle(nodes, saddle))
        leaving = int((found.eigenvalues.real > 0).sum())
        if not 0 < leaving < len(found.matrix):
            raise Diverged("the steady state is no saddle")
        curve = cls(space, Mesh(nodes, np.diff(cuts)), position, saddle, leaving)
        return curve.well_cut(curve.start, Heading(), curve.shot(curve.start))[0]

    def saddle(self, y: Array) -> Array:
        return self.extras_of(y)[self._n : 2 * self._n] * self.flow.scales

    def on(self, mesh: Mesh, position: Array, extras: Any = (), shot: Shot | None = None) -> Self:
        return super().on(mesh, position, extras[self._n : 2 * self._n] * self.flow.scales, shot)

    def row(self, mesh: Mesh, position: Array, extras: Any = ()) -> Array:
        """`extras` is the saddle's state."""
        offsets, saddle = (
            mesh.nodes - extras,
            unknowns_of(self.flow, extras, position[:0], self._time),
        )
        own = np.append(offsets[-1] / self.flow.scales / self._units[0, 0], saddle)
        return super().row(mesh._replace(nodes=offsets[:-1]), position, own)

    def mesh(self, y: Array) -> Mesh:
        mesh, end = super().mesh(y), self.extras_of(y)[: self._n] * self._units[0, 0]
        return mesh._replace(nodes=np.vstack([mesh.nodes, end * self.flow.scales]) + self.saddle(y))

    def _equilibrium(self, y: Array) -> Equilibrium:
        z = y[self._units.size + self._n :]
        if found := nearest_equilibrium(self.space, self.flow, z, self._time, may_move=True):
            return found
        raise Diverged("the saddle is lost")

    def _equations(self, y: Array) -> tuple[Array, Array, Shot]:
        # The ends lie nearer to the saddle than a prediction of it does. So the equations are
        # linearised on a true saddle, and extrapolated from there.
        saddle, n, size, width = self._equilibrium(y), self._n, *self._shape
        exact = np.append(y[: size + n], saddle.z)
        shot, end, own = self.shot(exact), slice(size, size + n), slice(size + n, None)
        residual, slopes = self._gaps(exact, shot)
        by_segment = slopes.reshape(-1, width, len(y))
        by_segment[-1, :n, end] = -self._units[0, 0] * np.eye(n)
        by_segment[:, :n, size + n : size + 2 * n] = shot.maps - np.eye(n)
        values, rows = self._boundary_conditions(exact, saddle)
        # They include the first node's angle.
        residual, slopes = (np.delete(x, np.s_[n + 1 : width], axis=0) for x in (residual, slopes))
        others = np.zeros((1 + len(saddle.slopes), len(y)))
        # The last segment keeps its duration. Its end is too slow to be held to a section.
        others[0, size - width + n] = 1
        others[1:, own] = saddle.slopes
        slopes = np.vstack([slopes, rows, others / np.linalg.norm(others, axis=1, keepdims=True)])
        residual = np.concatenate([residual, values, np.zeros(len(others))])
        return residual + slopes @ (y - exact), slopes, shot

    def _boundary_conditions(self, y: Array, saddle: Equilibrium) -> tuple[Array, Array]:
        """The parts of the first and the last node that lie outside their subspaces, and the
        Jacobian of those. The subspaces turn as the saddle moves along its surface."""
        n, size = self._n, self._units.size
        surface = np.linalg.svd(saddle.slopes).Vh[len(saddle.slopes) :]
        steps = _ALONG_SURFACE * self._units[0, 0] * surface
        moved = [linearised_at(self.space, self.flow, saddle.z + x, self._time) for x in steps]
        subspaces = zip(*(_subspaces(x, self.leaving) for x in (saddle, *moved)), strict=True)
        values, rows = [], []
        for node, (basis, *turned) in zip(
            (np.s_[:n], np.s_[size : size + n]), subspaces, strict=True
        ):
            outside = np.linalg.qr(basis, "complete").Q[:, basis.shape[1] :].T
            turning = np.transpose([outside @ x @ (y[node] @ x) for x in turned])
            row = np.zeros((len(outside), len(y)))
            row[:, node], row[:, size + n :] = outside, -turning @ np.linalg.pinv(steps).T
            values.append(outside @ y[node])
            rows.append(row)
        return np.concatenate(values), np.vstack(rows)

    @property
    def _shape(self) -> tuple[int, int]:
        return self._units.size, self._units.shape[1]

    def cycle(self, y: Array, shot: Shot) -> Homoclinic:
        saddle, offset = self._equilibrium(y), self.extras_of(y)[: self._n]
        values, vectors = np.linalg.eig(saddle.matrix)
        parts = np.abs(np.linalg.lstsq(vectors, offset @ saddle.basis)[0])
        stable = np.argsort(-values.real)[self.leaving :]
        used = stable[parts[stable] > _UNUSED * parts[stable].max()]
        measures, system = self._measured(y, shot), self.flow.system
        # The whole orbit spends all but a finite time at the saddle.
        p = system.setting(self.space.at(self.position(y)))
        (mean,), (_, low, high) = system.observe_all(self.saddle(y)[None], p), measures["summary"]
        measures["summary"] = np.array([mean, np.minimum(low, mean), np.maximum(high, mean)])
        # Unlike a mean over the piece, its reach does not depend on where it is cut off.
        states = np.vstack([self.saddle(y), shot.path.states]) / system.scales.reference
        invariants = system.symmetry.invariants(states)
        measures["radius"] = float(np.linalg.norm(invariants - invariants[0], axis=1).max() / 2)
        return Homoclinic(
            **measures,
            multipliers=np.zeros(0, complex),
            saddle=self.saddle(y),
            eigenvalues=saddle.eigenvalues,
            approach=complex(values[used[0]]),
            leaving=self.leaving,
        )

    def error_ratio(self, before: Any, after: Any, is_tiny_step: bool) -> float:
        change = abs(np.log(after[1].speeds[-1] / before[1].speeds[-1]))
        return max(super().error_ratio(before, after, is_tiny_step), change / _MAX_END_CHANGE)

    def longer(self) -> Self:
        """The same curve, with a hundredth of the error from its ends."""
        other = copy(self)
        other.truncation /= 100
        return other

    def _errors(self, y: Array, shot: Shot, rates: Array, side: int) -> Array:
        """The error of cutting the orbit off at each of the integrator's steps, from one end.

        A subspace is off by the square of the distance, and the way out contracts that.
        """
        distances = self.flow.distances(shot.path.states, self.saddle(y))[::side]
        distances /= min(distances.max(), 1)
        t, out = shot.path.t[::side], int((distances > _NEAR_SADDLE).argmax())
        contraction = np.abs(rates[(1 + side) // 2]) * np.abs(t[out] - t[: out + 1])
        return distances[: out + 1] ** 2 * np.exp(-contraction)

    def _extension(self, y: Array, saddle: Equilibrium, side: int) -> tuple[Array, float]:
        """A state that is nearer to the saddle than one end, and the time between them."""
        basis = _subspaces(saddle, self.leaving)[(1 - side) // 2]
        system, scales, state = self.flow.system, self.flow.scales, self.saddle(y)
        offset = (self.mesh(y).nodes[min(side, 0)] - state) / scales
        # Beside a saddle-node it is the quadratic term that moves the state, so that is kept.
        p = system.setting(self.space.at(self.position(y)))
        bent = system.jacobian(state + 0.3 * offset * scales, p) - system.jacobian(state, p)
        matrix = saddle.slopes[: self._n, : self._n] + bent * scales / scales[:, None]
        inward = -side * basis.T @ matrix @ basis
        time = 1 / np.abs(np.linalg.eigvals(inward).real).min()
        return state + scales * (basis @ scipy.linalg.expm(inward * time) @ (offset @ basis)), time

    def refitted(self, y: Array, heading: Heading, shot: Shot) -> tuple[Self, Heading] | None:
        """The curve on a longer or a shorter piece of the orbit, if one of its ends needs that."""
        saddle, (nodes, times, frames) = self._equilibrium(y), self.mesh(y)
        assert frames is not None
        rates = saddle.eigenvalues[self.leaving - 1 : self.leaving + 1].real
        frequency, changed = saddle.z[self._n : len(saddle.slopes)].sum() / self._time, False
        for side in (1, -1):
            errors = self._errors(y, shot, rates, side)
            nodes, times, frames = nodes[::side].copy(), times[::side].copy(), frames[::side]
            if errors[0] > self.truncation:
                node, time = self._extension(y, saddle, side)
                nodes, times = np.vstack([node, nodes]), np.append(time, times)
                frames, changed = np.append(frequency, frames), True
            elif errors[0] < _SPARE * self.truncation:
                t, k = shot.path.t[::side], (errors < _SPARE**0.5 * self.truncation).argmin() - 1
                edges, cut = times.cumsum(), abs(t[max(k, 0)] - t[0])
                if cut > 0 and (first := int(edges.searchsorted(cut, "right"))) < len(times):
                    nodes[first], times[first] = shot.path.states[::side][k], edges[first] - cut
                    nodes, times, frames = nodes[first:], times[first:], frames[first:]
                    changed = True
            nodes, times, frames = nodes[::side], times[::side], frames[::side]
        if not changed:
            return None
        curve = self.on(Mesh(nodes, times, frames), self.position(y), self.extras_of(y))
        # The saddle and the parameters alone tell the way on.
        way = np.append(np.zeros(self._n), (heading.extras + self.extras_of(0 * y))[self._n :])
        heading = Heading(heading.position, extras=way)
        return curve.well_cut(curve.start, heading, curve.shot(curve.start))

    def renewed(self, here: OnCurve) -> tuple[Self, Heading] | None:
        heading = self.heading(here.y, here.tangent)
        return self.refitted(here.y, heading, here.details) or super().renewed(here)
