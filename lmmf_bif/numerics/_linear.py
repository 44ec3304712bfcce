"""Linear solves: of batches, and of nearly singular matrices by bordering.

References
----------
Govaerts, Numerical Methods for Bifurcations of Dynamical Equilibria (2000), chapter 3.
"""

from contextlib import suppress

import numpy as np
import scipy

from .._types import Array


def solve(matrix: Array, right: Array) -> Array:
    """Solve each system of a batch. A singular one gives NaN."""
    try:
        return np.linalg.solve(matrix, right[..., None])[..., 0]
    except np.linalg.LinAlgError:
        out = np.full(right.shape, np.nan)
        for i in np.ndindex(matrix.shape[:-2]):
            with suppress(np.linalg.LinAlgError):
                out[i] = np.linalg.solve(matrix[i], right[i])
        return out


def _real_direction(vector: Array) -> Array:
    """The real unit vector that a complex one projects on best."""
    real = (vector * np.exp(-0.5j * np.angle(vector @ vector))).real
    return real / np.linalg.norm(real)


class Bordered:
    """A square matrix A with the borders b and c that make [[A, b], [cᵀ, 0]] regular.

    Its solution for the last unit vector is (`right`, `value`), and that of its transpose is
    (`left`, `value`). So `value` vanishes exactly where A is singular, the other two are then the
    null vectors, and the derivative of `value` is −leftᵀ·A'·right. The borders are real, and come
    from inverse iteration.
    """

    def __init__(self, matrix: Array) -> None:
        factorise, self._substitute = scipy.linalg.get_lapack_funcs(("getrf", "getrs"), [matrix])
        self._factors, self._pivots, zero_pivot = factorise(matrix)
        if zero_pivot:
            self._factors[zero_pivot - 1, zero_pivot - 1] = np.finfo(float).eps
        anything = np.cos(np.arange(len(matrix)) ** 2)
        self.column = _real_direction(self._solved(anything, transposed=True))
        right = self._solved(self.column)
        self.row = _real_direction(right)
        self.value = -1 / (self.row @ right)
        self.right = -self.value * right
        self.left = -self.value * self._solved(self.row, transposed=True)

    def _solved(self, right: Array, *, transposed: bool = False) -> Array:
        return self._substitute(self._factors, self._pivots, right, trans=int(transposed))[0]

    def solution(self, right: Array) -> tuple[Array, float]:
        """The x and g with A·x + g·b = `right` and c·x = 0."""
        excess = self.left @ right
        x = self._solved(right - excess * self.column)
        return x - (self.row @ x) * self.right, excess
