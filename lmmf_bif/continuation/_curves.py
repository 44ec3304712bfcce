"""Steady branches and their loci, as curves on which the closed-form equations vanish.

A point `y` of a curve is a row: the curve's unknowns, then each varied parameter scaled to [0, 1].
"""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from .._types import Array
from ..models._model import Model, Setting
from ..models._roots import roots
from ..simulation._linear import jacobian

FLOOR = 1e-7
"""A squared amplitude or frequency stops here, just short of the singular point at zero."""


@dataclass(frozen=True)
class Space:
    """A model and the box of parameters that is varied."""

    model: Model
    ranges: Mapping[str, tuple[float, float]]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.ranges)

    @cached_property
    def low(self) -> Array:
        return np.array([low for low, _ in self.ranges.values()])

    @cached_property
    def size(self) -> Array:
        return np.array([high - low for low, high in self.ranges.values()])

    @cached_property
    def scales(self) -> Array:
        """The size of a large change in each state variable, at the model's own parameters."""
        return self.model._scales(self.model._setting())

    @cached_property
    def is_mirrored(self) -> bool:
        """Whether states can come in mirror pairs, as under a symmetric distribution."""
        if not self.model._rotates:
            return self.model._has_incoherence
        mixture = self.model.mixture
        table = np.column_stack([mixture.poles - mixture.mean, mixture.weights])
        image = table.conj() * [-1, 1]
        misfit = (np.abs(table[:, None] - image) / np.abs(table).max(0)).max(-1).min(0)
        return bool(misfit.max() < 1e-6)

    def parameters(self, y: Array) -> dict[str, Array]:
        values = self.low + self.size * y[..., -len(self.names) :]
        return {name: values[..., i] for i, name in enumerate(self.names)}

    def at(self, y: Array) -> dict[str, float]:
        return {name: float(value) for name, value in self.parameters(y).items()}

    def scaled(self, parameters: Mapping[str, Array] | Mapping[str, float]) -> Array:
        return (np.stack([parameters[name] for name in self.names], -1) - self.low) / self.size

    def setting(self, y: Array) -> Setting:
        values = self.low + self.size * y[..., -len(self.names) :]
        return self.model._setting(**{n: values[..., i : i + 1] for i, n in enumerate(self.names)})

    def slice(self, axis: int, position: float) -> "Space":
        """The line along `axis` of a plane, on which the other scaled parameter is `position`."""
        along, across = self.names[axis], self.names[1 - axis]
        value = self.at(np.full(2, position))[across]
        return Space(self.model.at(**{across: value}), {along: self.ranges[along]})

    def steady_states(self, positions: Array) -> tuple[Array, Array]:
        """Every steady state at rows of scaled parameters, as points of a `Curve`, and its row."""
        u, owner = roots(self.model, self.parameters(positions))
        kept = u[:, 0] >= FLOOR if self.model._rotates else slice(None)
        return np.column_stack([u, positions[owner]])[kept], owner[kept]

    def describe(self, y: Array) -> str:
        return ", ".join(f"{name} = {value:.6g}" for name, value in self.at(y).items())


class Curve:
    """Steady states over one parameter. The subclasses add a condition and a second parameter."""

    kind = "steady"
    on = "steady"
    difference = 1e-7
    """The step of the finite differences that Newton's method uses."""
    central = False
    stride = 1.0
    """The share of the usual step that the closed form is followed with."""

    def __init__(self, space: Space) -> None:
        self.space, self.model = space, space.model
        self.form = space.model._closed_form
        self.dimension = len(space.names)

    def with_care(self) -> Self:
        """The same curve, for very narrow features: finer differences and shorter steps."""
        careful = copy(self)
        careful.difference, careful.central, careful.stride = self.difference / 5, True, 0.2
        return careful

    @property
    def floors(self) -> list[float]:
        """The lower bound of each of the curve's unknowns."""
        return [FLOOR if self.model._rotates else -np.inf] + [-np.inf] * (self.form.size - 1)

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        floors = self.floors
        return (
            np.array(floors + [0.0] * self.dimension),
            np.array([np.inf] * len(floors) + [1.0] * self.dimension),
        )

    def unknowns(self, y: Array) -> Array:
        """The closed form's unknowns."""
        return y[..., : self.form.size]

    def residual(self, y: Array) -> tuple[Array, Array]:
        """The equations, and the ensembles' relaxation rates."""
        return self.form.residual(self.unknowns(y), self.space.setting(y))

    def state(self, y: Array) -> tuple[Array, Array | float, Setting]:
        p = self.space.setting(y)
        return *self.form.state(self.unknowns(y), p), p

    def value(self, y: Array) -> Array:
        return self.model.observe(self.state(y)[0])

    def eigenvalues(self, y: Array) -> Array:
        """The spectrum of the full equations at each row, by falling real part."""
        n = len(self.model.state_names)
        chunks = np.array_split(y, -(-len(y) // max(1, 60_000 // n**2)))
        values = np.concatenate(
            [np.linalg.eigvals(jacobian(self.model, *self.state(chunk))) for chunk in chunks]
        )
        return np.sort(values.astype(complex))[:, ::-1]

    def critical(self, y: Array) -> Array:
        """The eigenvalues that the curve's condition keeps on the imaginary axis."""
        return np.zeros((len(y), 0))


class Incoherence(Curve):
    """The zero state of a rotating model, over one parameter, in the laboratory frame."""

    kind = on = "incoherent"

    @property
    def floors(self) -> list[float]:
        return []

    def residual(self, y: Array) -> tuple[Array, Array]:
        return y[..., :0], np.ones_like(y)

    def state(self, y: Array) -> tuple[Array, float, Setting]:
        return np.zeros((*y.shape[:-1], len(self.model.state_names))), 0.0, self.space.setting(y)


class OnsetCurve(Curve):
    """Where locked states of zero amplitude exist."""

    kind, on = "onset", "incoherent"

    @property
    def floors(self) -> list[float]:
        return [-np.inf] * (self.form.size - 1)

    def unknowns(self, y: Array) -> Array:
        return np.concatenate([np.zeros_like(y[..., :1]), y[..., : self.form.size - 1]], axis=-1)

    def state(self, y: Array) -> tuple[Array, float, Setting]:
        state, _, p = super().state(y)
        return state, 0.0, p

    def critical(self, y: Array) -> Array:
        return super().state(y)[1] * np.array([1j, -1j])


class FoldCurve(Curve):
    """Where the closed form's Jacobian is singular."""

    kind = "fold"
    difference, central = 1e-6, True  # these are differences of differences

    def slopes(self, y: Array) -> tuple[Array, Array, Array]:
        """The closed form's residual, its Jacobian by the unknowns, and the rates."""
        n, step = self.form.size, 2e-6
        shifts = step * np.concatenate([np.zeros((1, n)), np.eye(n), -np.eye(n)])
        u = self.unknowns(y) + shifts.reshape(-1, *[1] * (y.ndim - 1), n)
        g, rates = self.form.residual(u, self.space.setting(y))
        return g[0], np.moveaxis(g[1 : n + 1] - g[n + 1 :], 0, -1) / (2 * step), rates[0]

    def residual(self, y: Array) -> tuple[Array, Array]:
        g, slopes, rates = self.slopes(y)
        return np.concatenate([g, np.linalg.det(slopes)[..., None]], axis=-1), rates

    def critical(self, y: Array) -> Array:
        return np.zeros((len(y), 1))


class BranchPointCurve(FoldCurve):
    """Where a state that a symmetry keeps in place is crossed by states that break it.

    The equation for the symmetry-breaking direction holds trivially there. It is replaced by the
    condition that the state does not move in that direction.
    """

    kind = "branch_point"

    def __init__(self, space: Space, seed: Array) -> None:
        super().__init__(space)
        left, _, right = np.linalg.svd(self.slopes(seed)[1])
        self._kept, self._direction, self._origin = left[:, :-1], right[-1], self.unknowns(seed)

    def residual(self, y: Array) -> tuple[Array, Array]:
        g, rates = super().residual(y)
        moved = (self.unknowns(y) - self._origin) @ self._direction
        return np.concatenate([g[..., :-1] @ self._kept, moved[..., None], g[..., -1:]], -1), rates


class HopfCurve(Curve):
    """Where det(iω − Jacobian) vanishes. One more unknown gives ω², in units of `unit`²."""

    kind = "hopf"

    def __init__(self, space: Space, unit: float) -> None:
        super().__init__(space)
        self._unit = unit

    @property
    def floors(self) -> list[float]:
        return [*super().floors, FLOOR]

    def omega(self, y: Array) -> Array:
        return self._unit * np.sqrt(np.sinh(8 * y[..., self.form.size]))

    def unknown_for(self, omega: Array | float) -> Array:
        return np.arcsinh((omega / self._unit) ** 2) / 8

    def residual(self, y: Array) -> tuple[Array, Array]:
        u, p, omega = self.unknowns(y), self.space.setting(y), self.omega(y)
        g, rates = self.form.residual(u, p)
        matrix = jacobian(self.model, *self.form.state(u, p), p)
        z = 1j * omega[..., None]
        sign, size = np.linalg.slogdet(z[..., None] * np.eye(matrix.shape[-1]) - matrix)
        # Dividing by the uncoupled ensembles' polynomial, damped, keeps this near 1 for any M.
        damped = rates + 0.1 * np.abs(rates)
        d = sign * np.exp(size - np.log((z + damped) * (z + damped.conj())).sum(-1))
        # Divided by ω, the imaginary part stays regular up to a Bogdanov–Takens point.
        return np.concatenate([g, np.stack([d.real, d.imag / omega], -1)], axis=-1), rates

    def critical(self, y: Array) -> Array:
        return self.omega(y)[:, None] * np.array([1j, -1j])
