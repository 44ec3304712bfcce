"""Steady branches and their loci, as curves on which the closed-form equations vanish.

A point `y` of a curve is a row: the curve's unknowns, then each varied parameter scaled to [0, 1].
"""

from copy import copy
from functools import cache, cached_property
from typing import Any, Protocol, Self

import numpy as np

from ..._types import Array
from ...dynamics import FLOOR, Space, jacobian, spectrum
from ...models import ClosedForm, Setting

_MAX_RATE_CHANGE = 0.6
"""The largest relative change of a relaxation rate that one step may make."""


class Followed(Protocol):
    """What the follower needs of a curve, whose last `dimension` coordinates are parameters."""

    dimension: int
    stride: float
    """The share of the usual step that it is followed with."""
    turn: float
    """The angle by which its direction may change in one step."""
    noise: Any
    """For each coordinate, a correction of Newton's that rounding alone can cause."""

    @property
    def bounds(self) -> tuple[Array, Array]: ...

    def linearise(self, y: Array) -> tuple[Array, Array, Any]:
        """The residual, its Jacobian, and what `strain` needs besides; at a row or at rows."""

    def strain(self, before: tuple[Array, Any], after: tuple[Array, Any], is_short: bool) -> float:
        """How much of what one step may change, besides its direction, this step has used."""


@cache
def _stencil(n: int, central: bool) -> Array:
    """The offsets of finite differences in n coordinates: none, forward, and back if `central`."""
    return np.concatenate([np.zeros((1, n)), np.eye(n), -np.eye(n)[: n * central]])


def rate_change(before: Array, after: Array) -> Array:
    """The largest relative change of a relaxation rate.

    Each ensemble's response has a square-root singularity where its rate vanishes. Steps that
    change no rate much therefore resolve every bend, however narrow or light the component.
    """
    difference = np.hypot(after.real - before.real, np.abs(after.imag) - np.abs(before.imag))
    return (difference / np.minimum(np.abs(before), np.abs(after))).max(-1)


def slope_change(curve: "Curve", before: Array, after: Array) -> Array:
    """The relative change in the closed form's Jacobian. It is large on a jump between branches."""
    a, b = before[..., : curve.form.size, :], after[..., : curve.form.size, :]
    with np.errstate(over="ignore", invalid="ignore"):  # a branch may run off to infinity
        squares = [(x * x).sum((-2, -1)) for x in (b - a, a, b)]
        return np.sqrt(squares[0] / np.minimum(squares[1], squares[2]))


class Curve:
    """Steady states over one parameter. The subclasses add a condition and a second parameter."""

    kind = "steady"
    difference = 1e-7
    """The step of the finite differences that Newton's method uses."""
    central = False
    turn, noise = 0.3, 0.0
    stride = 1.0
    """The share of the usual step that the closed form is followed with."""

    def __init__(self, space: Space, form: ClosedForm) -> None:
        self.space, self.system, self.form, self.on = space, space.system, form, form.on
        self.dimension = len(space.names)

    def with_care(self) -> Self:
        """The same curve, for very narrow features: finer differences and shorter steps."""
        careful = self.with_difference(0.2)
        careful.stride = 0.2
        return careful

    def with_difference(self, factor: float) -> Self:
        """The same curve, with central differences whose step is `factor` times as long."""
        other = copy(self)
        other.difference, other.central = factor * self.difference, True
        return other

    @property
    def floors(self) -> list[float]:
        """The lower bound of each of the curve's unknowns."""
        return [FLOOR if self.form.emerges else -np.inf] + [-np.inf] * (self.form.size - 1)

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        floors = self.floors
        return (
            np.array(floors + [0.0] * self.dimension),
            np.array([np.inf] * len(floors) + [1.0] * self.dimension),
        )

    @cached_property
    def _grains(self) -> Array:
        """In a zoom, a parameter's differences are a larger share of its range."""
        return np.append(np.ones(len(self.floors)), self.space.grains)

    def unknowns(self, y: Array) -> Array:
        """The closed form's unknowns."""
        return y[..., : self.form.size]

    def residual(self, y: Array) -> tuple[Array, Array]:
        """The equations, and the ensembles' relaxation rates."""
        return self.form.residual(self.unknowns(y), self.space.setting(y))

    def linearise(self, y: Array) -> tuple[Array, Array, Array]:
        """The residual, its Jacobian and the relaxation rates, at a row or at rows."""
        n, steps = y.shape[-1], self.difference * self._grains
        stencil = _stencil(n, self.central) * steps
        with np.errstate(all="ignore"):  # a trial point may be out of bounds; it comes back as NaN
            g, rates = self.residual(y[..., None, :] + stencil)
            behind = g[..., n + 1 :, :] if self.central else g[..., :1, :]
            slopes = (g[..., 1 : n + 1, :] - behind) / (steps[:, None] * (1 + self.central))
        return g[..., 0, :], slopes.swapaxes(-1, -2), rates[..., 0, :]

    def on_continuum(self, y: Array) -> Array:
        """Which rows are steady states that are not isolated, at their own parameters."""
        return self.form.on_continuum(self.unknowns(y), lambda k: self.space.setting(y[k, None]))

    def strain(self, before: tuple[Array, Any], after: tuple[Array, Any], is_short: bool) -> float:
        """The step's change in the relaxation rates or the Jacobian, as a share of that allowed."""
        jump = 0.0 if is_short else float(slope_change(self, before[0], after[0]))
        return max(float(rate_change(before[1], after[1])) / _MAX_RATE_CHANGE, jump)

    def state(self, y: Array) -> tuple[Array, Array | float, Setting]:
        """The full state, the frequency at which it rotates, and the equations' constants."""
        p = self.space.setting(y)
        return *self.form.state(self.unknowns(y), p), p

    def observed(self, y: Array) -> Array:
        """Every observable, along the last axis."""
        state, _, p = self.state(y)
        if self.system.is_incoherent(state).all():
            state = self.system.without_coherence(state)
        return self.system.observe_all(state, p)

    def value(self, y: Array) -> Array:
        return self.observed(y)[..., 0]

    def eigenvalues(self, y: Array) -> Array:
        """The spectrum of the full equations at each row, by falling real part."""
        return spectrum(
            self.system, self.form, self.unknowns(y), lambda k: self.space.setting(y[k])
        )

    def critical(self, y: Array) -> Array:
        """The eigenvalues that the curve's condition keeps on the imaginary axis."""
        return np.zeros((len(y), 0))


class OnsetCurve(Curve):
    """Where locked states of zero amplitude exist."""

    kind = "onset"

    def __init__(self, space: Space, form: ClosedForm) -> None:
        super().__init__(space, form)
        self.on = "incoherent"

    def eigenvalues(self, y: Array) -> Array:
        values = np.linalg.eigvals(jacobian(self.system, *self.state(y)))
        return np.sort(values.astype(complex))[:, ::-1]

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
    condition that the state stays symmetric. The normal of that subspace is the gradient of the
    same equation at a `neighbour` on the symmetric branch, where it does not vanish.
    """

    kind = "branch_point"

    def __init__(self, space: Space, form: ClosedForm, seed: Array, neighbour: Array) -> None:
        super().__init__(space, form)
        left = np.linalg.svd(self.slopes(seed)[1]).U
        normal = left[:, -1] @ self.slopes(neighbour)[1]
        self._kept, self._origin = left[:, :-1], self.unknowns(seed)
        self._direction = normal / (np.linalg.norm(normal) + 1e-300)

    def residual(self, y: Array) -> tuple[Array, Array]:
        g, rates = super().residual(y)
        moved = (self.unknowns(y) - self._origin) @ self._direction
        return np.concatenate([g[..., :-1] @ self._kept, moved[..., None], g[..., -1:]], -1), rates


class HopfCurve(Curve):
    """Where det(iω − Jacobian) vanishes. One more unknown gives ω², in units of `unit`²."""

    kind = "hopf"

    def __init__(self, space: Space, form: ClosedForm, unit: float) -> None:
        super().__init__(space, form)
        self._unit = unit

    @property
    def floors(self) -> list[float]:
        return [*super().floors, FLOOR]

    def omega(self, y: Array) -> Array:
        """The Hopf frequency ω at each row."""
        return self._unit * np.sqrt(np.sinh(8 * y[..., self.form.size]))

    def unknown_for(self, omega: Array | float) -> Array:
        """The inverse of `omega`: the unknown that stands for this frequency."""
        return np.arcsinh((omega / self._unit) ** 2) / 8

    def residual(self, y: Array) -> tuple[Array, Array]:
        u, p, omega = self.unknowns(y), self.space.setting(y), self.omega(y)
        g, rates = self.form.residual(u, p)
        matrix = jacobian(self.system, *self.form.state(u, p), p)
        z = 1j * omega[..., None]
        sign, size = np.linalg.slogdet(z[..., None] * np.eye(matrix.shape[-1]) - matrix)
        # Dividing by the uncoupled ensembles' polynomial, damped, keeps this near 1 for any M.
        damped = rates + 0.1 * np.abs(rates)
        size = size - (matrix.shape[-1] - 2 * rates.shape[-1]) * np.log(self._unit)
        d = sign * np.exp(size - np.log((z + damped) * (z + damped.conj())).sum(-1))
        # Divided by ω, the imaginary part stays regular up to a Bogdanov–Takens point.
        return np.concatenate(
            [g, np.stack([d.real, d.imag * self._unit / omega], -1)], axis=-1
        ), rates

    def critical(self, y: Array) -> Array:
        return self.omega(y)[:, None] * np.array([1j, -1j])
