"""The locus of Hopf points."""

import numpy as np

from .._types import Array
from ..system import ClosedForm
from ._linear import jacobian
from ._space import FLOOR, Space
from ._steady import Curve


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
