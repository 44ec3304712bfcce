"""Steady states, as a curve on which the closed-form equations vanish.

A point `y` of a curve is a row: the curve's unknowns, then each varied parameter scaled to [0, 1].
"""

from copy import copy
from functools import cache, cached_property
from typing import Any, Self

import numpy as np

from .._types import Array
from ..reduction import Setting
from ..system import ClosedForm
from ._linear import spectrum
from ._space import FLOOR, Space

_MAX_RATE_CHANGE = 0.6
"""The largest relative change of a relaxation rate that one step may make."""


@cache
def _stencil(n: int, central: bool) -> Array:
    """The offsets of finite differences in n coordinates: none, forward, and back if `central`."""
    forward = np.eye(n + 1, n, -1)
    return np.concatenate([forward, -np.eye(n)]) if central else forward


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
    turn, noise, is_oriented = 0.3, 0.0, True
    crossing = (2e-3, 0.05)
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
        return np.append(np.ones(len(self.floors)), self.space.magnifications)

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
            behind, span = (g[..., n + 1 :, :], 2) if self.central else (g[..., :1, :], 1)
            slopes = (g[..., 1 : n + 1, :] - behind) / (steps[:, None] * span)
        return g[..., 0, :], slopes.swapaxes(-1, -2), rates[..., 0, :]

    def on_continuum(self, y: Array) -> Array:
        """Which rows are steady states that are not isolated, at their own parameters."""
        return self.form.on_continuum(self.unknowns(y), lambda k: self.space.setting(y[k, None]))

    def error_ratio(
        self, before: tuple[Array, Any], after: tuple[Array, Any], is_tiny_step: bool
    ) -> float:
        """The step's change in the relaxation rates or the Jacobian, as a share of that allowed."""
        jump = 0.0 if is_tiny_step else float(slope_change(self, before[0], after[0]))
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
