"""Where two families of cycles cross, as they do when one breaks a symmetry of the other.

References
----------
Moore, Numer. Funct. Anal. Optim. 2 (1980), 441.
"""

import numpy as np

from .._types import Array
from ._critical_cycle import CriticalCycleCurve
from ._shot import Shot


class CycleBranchPointCurve(CriticalCycleCurve):
    """The gaps' Jacobian loses rank, even with its column for one parameter.

    That is one condition more than a fold has. So one more unknown opens the gaps along the left
    null vector, and a solution is a branch point only if that `unfolding` vanishes.
    """

    kind, multiplier, extras = "branch_point", 1.0, ((-np.inf, np.inf),)

    def _kernel(self, y: Array, shot: Shot, slopes: Array) -> tuple[Array, ...]:
        """The left null vector, both right ones, and the scalar that goes with each of those."""
        bordered, left, right, lengths = self.singularity(shot, self.multiplier)
        by_position = slopes[:, len(y) - self.dimension :]
        # In a plane, the parameter is the one across the locus: that which moves the scalar.
        across = self.position(self.gradient(y, shot, left, right))
        way = across / np.linalg.norm(across) if self.dimension > 1 else np.ones(1)
        solution, excess = bordered.solution(-by_position @ way)
        onward = self._as_row(solution, lengths)
        self.position(onward)[:] = way
        return left, np.array([right, onward]), np.array([bordered.value, excess])

    def _equations(self, y: Array) -> tuple[Array, Array, Shot]:
        shot = self.shot(y)
        residual, slopes = self._gaps(y, shot)
        left, kernel, values = self._kernel(y, shot, slopes)
        rows = np.array([self.gradient(y, shot, left, right) for right in kernel])
        opening = np.zeros(self._units.shape)
        opening[:, : self._n] = left * np.sign(left.ravel() @ np.cos(np.arange(left.size) ** 2))
        slopes[:, self._units.size] = opening.ravel()
        residual += self.unfolding(y) * opening.ravel()
        sizes = np.linalg.norm(rows, axis=1)
        return np.append(residual, values / sizes), np.vstack([slopes, rows / sizes[:, None]]), shot

    def unfolding(self, y: Array) -> float:
        return float(self.extras_of(y)[0])

    def directions(self, y: Array) -> Array:
        """Two orthonormal rows that span the tangents of both families."""
        held = np.eye(1, len(y), self._units.size)
        return np.linalg.svd(np.vstack([self._gaps(y, self.shot(y))[1], held])).Vh[-2:]
