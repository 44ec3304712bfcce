"""The locus of folds of steady states."""

import numpy as np

from .._types import Array
from ._steady import Curve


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
