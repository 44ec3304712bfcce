"""The Neimark–Sacker bifurcation, at which a torus branches off a cycle."""

import numpy as np

from .._types import Array
from ._critical_cycle import CriticalCycleCurve
from ._shot import Shot

_WEIGHT = 0.3
"""Of cos θ in the arclength."""
_LARGEST_COSINE = 1 - 1e-7
"""A locus stops here, just short of the resonance at which the pair becomes real."""


class TorusCurve(CriticalCycleCurve):
    """The cycles with the multipliers exp(±iθ). One more unknown gives cos θ."""

    kind, extras = "torus", ((-_WEIGHT * _LARGEST_COSINE, _WEIGHT * _LARGEST_COSINE),)

    @staticmethod
    def unknown_for(multiplier: complex) -> Array:
        cosine = np.clip(np.cos(np.angle(multiplier)), -_LARGEST_COSINE, _LARGEST_COSINE)
        return np.array([_WEIGHT * cosine])

    def critical(self, y: Array) -> complex:
        """The multiplier in the upper half-plane; NaN beyond a resonance."""
        cosine = self.extras_of(y)[0] / _WEIGHT
        return complex(cosine, np.sqrt(1 - cosine**2))

    def _equations(self, y: Array) -> tuple[Array, Array, Shot]:
        if not np.isfinite(multiplier := self.critical(y)):
            raise np.linalg.LinAlgError("the pair of multipliers is real")
        shot, cosine, sine = self.shot(y), multiplier.real, multiplier.imag
        residual, slopes = self._gaps(y, shot)
        bordered, left, right, _ = self.singularity(shot, multiplier)
        row = self.gradient(y, shot, left, right.real)
        row += 1j * self.gradient(y, shot, left, right.imag)
        by_multiplier = left[-1] @ bordered.right[: self._n]
        self.extras_of(row)[0] = by_multiplier * (1 - 1j * cosine / sine) / _WEIGHT
        # Divided by sin θ, the imaginary part stays regular up to a resonance.
        values = np.array([bordered.value.real, bordered.value.imag / sine])
        rows = np.array([row.real, row.imag / sine])
        self.extras_of(rows[1])[0] += values[1] * cosine / sine**2 / _WEIGHT
        sizes = np.linalg.norm(rows, axis=1)
        return np.append(residual, values / sizes), np.vstack([slopes, rows / sizes[:, None]]), shot

    def free_multipliers(self, y: Array, multipliers: Array) -> Array:
        for own in (self.critical(y), self.critical(y).conjugate()):
            multipliers = np.delete(multipliers, np.abs(multipliers - own).argmin())
        return multipliers
