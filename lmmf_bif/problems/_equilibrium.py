"""A steady state of the full equations, which may turn with the symmetry."""

from typing import NamedTuple

import numpy as np

from .._types import Array
from ..numerics import newton
from ..system import Flow
from ._shot import is_turned
from ._space import Space

_DIFFERENCE = 1e-7
"""The step in a scaled parameter, for the derivative by it."""
_CONVERGED = 1e-7
"""The last of Newton's corrections. What is left is its square."""
_REACH = 0.2
"""The longest of them, as a share of the scales."""


class Equilibrium(NamedTuple):
    """`z` is the scaled state; its frequency times a unit of time, if it turns; and the position.

    `residual` and `slopes` are the field and the condition that holds the angle, with their
    Jacobian by `z`. `matrix` is the field's Jacobian across the symmetry, in the orthonormal
    `basis`.
    """

    z: Array
    residual: Array
    slopes: Array
    matrix: Array
    basis: Array

    @property
    def eigenvalues(self) -> Array:
        """By falling real part."""
        return np.sort_complex(np.linalg.eigvals(self.matrix))[::-1]


def linearised_at(space: Space, flow: Flow, z: Array, time: float) -> Equilibrium:
    system, scales, n, dimension = space.system, flow.scales, space.system.size, len(space.axes)
    state, turns, steps = z[:n] * scales, len(z) - n - dimension, _DIFFERENCE * space.magnifications
    positions = z[n + turns :] + np.eye(dimension + 1, dimension, -1) * steps
    fields = system.field(np.tile(state, (dimension + 1, 1)), space.setting(positions)) / scales
    matrix = system.jacobian(state, system.setting(space.at(positions[0])))
    slopes, residual, basis = np.zeros((n + turns, len(z))), np.zeros(n + turns), np.eye(n)
    residual[:n], slopes[:n, n + turns :] = fields[0], (fields[1:] - fields[0]).T / steps
    if turns:
        turn = system.symmetry.generator(state) / scales
        matrix = matrix - z[n] / time * system.symmetry.matrix(n)
        residual[:n] -= z[n] / time * turn
        slopes[:n, n], slopes[n, :n] = -turn / time, turn / np.linalg.norm(turn)
        basis = np.linalg.qr(turn[:, None], "complete").Q[:, 1:]
    slopes[:n, :n] = matrix = matrix * scales / scales[:, None]
    return Equilibrium(z, residual, slopes, basis.T @ matrix @ basis, basis)


def unknowns_of(flow: Flow, state: Array, position: Array, time: float) -> Array:
    """The `z` of a state that is nearly steady under this flow."""
    own = [state / flow.scales, position]
    if is_turned(flow, state):
        frequency = flow.system.symmetry.frequency(flow.system.field(state, flow.p), state)
        own.insert(1, frequency * time)
    return np.concatenate(own)


def nearest_equilibrium(
    space: Space, flow: Flow, z: Array, time: float, *, may_move: bool
) -> Equilibrium | None:
    """By Newton's method from `z`. If it `may_move`, the position changes too, so that a fold is no
    obstacle."""
    last: list[Equilibrium] = []

    def correction(rows: Array, _: Array) -> Array:
        with np.errstate(all="ignore"):
            last[:] = [found := linearised_at(space, flow, rows[0], time)]
        step, free = np.zeros(len(z)), len(z) if may_move else len(found.residual)
        if not np.isfinite(found.slopes).all():
            return rows + np.nan
        sizes = np.linalg.norm(found.slopes[:, :free], axis=1) + 1e-300
        step[:free] = np.linalg.lstsq(
            found.slopes[:, :free] / sizes[:, None], found.residual / sizes
        )[0]
        return step[None]

    (z,), (converged,), _ = newton(correction, z[None], _CONVERGED, iterations=15, reach=_REACH)
    return last[0]._replace(z=z, residual=0 * last[0].residual) if converged else None
