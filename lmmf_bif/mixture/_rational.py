"""Poles with complex weights that reproduce a density.

Σ w / (iπ(x − p)) is fitted to the density and its Hilbert transform by least squares. Vector
fitting gives a start. Variable projection then moves the poles, which are held inside a box,
so that none is spurious. A ridge keeps the weights from growing large and cancelling, and a
last solve for the weights keeps the density from going negative.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._types import Array
from . import _poles
from ._descent import Limits
from ._target import Target

# Σ|w| is the factor by which the mean field can magnify an error in one ensemble.
MAX_WEIGHT_SUM = 60.0
_SETTLED = 2e-3
"""Descent ends when a step changes the loss by no more than this share."""
_RELOCATIONS = 10
"""The steps of vector fitting that give descent its start."""


class Poles(NamedTuple):
    """A rational fit in standard units, with its `error` ∫|density − target| dx."""

    weights: Array
    poles: Array
    error: float


@dataclass(frozen=True, eq=False)
class Approximation:
    """The problem of matching `target` to about `tolerance`."""

    target: Target
    limits: Limits
    tolerance: float

    def with_poles(self, m: int) -> Poles:
        """The fit with `m` poles, from no earlier one."""
        x, dx, g, _ = self.target
        # The square root spreads the poles into the flanks, where they are needed too.
        mass = np.cumsum(np.sqrt(g.real.clip(0)) * dx * (abs(x) < 10))
        centers = np.interp((np.arange(m) + 0.5) / m, mass / mass[-1], x)
        if self.limits.symmetric:
            centers = (centers - centers[::-1]) / 2
        poles = centers + 1j * (np.gradient(centers).clip(1e-3) if m > 1 else 1.0)
        for _ in range(_RELOCATIONS):
            poles = self._relocated(poles)
        return self.polished(poles, 40)

    def polished(self, poles: Array, iterations: int, enough: float = 0.0) -> Poles:
        """The fit that descent from `poles` reaches. It stops early at an error of `enough`."""
        poles, mirror = self._paired(poles)
        poles = self._descend(poles, mirror, iterations, enough)
        weights = self._non_negative_weights(poles)
        if mirror is not None:
            weights = (weights + weights[mirror].conj()) / 2
        error = self.target.error(weights, poles)
        if abs(weights).sum() > MAX_WEIGHT_SUM and self.tolerance < 100:
            # The ridge follows the tolerance, so asking for less stiffens it.
            looser = replace(self, tolerance=max(4 * self.tolerance, error))
            return looser.polished(poles, iterations)
        return Poles(weights, poles, error)

    @cached_property
    def _root_weight(self) -> Array:
        x, dx, g, _ = self.target
        # Wide, low tails count, as they do in the error; and so do peaks, where onsets are.
        focus = 1 + 3 * g.real / g.real.max()
        return np.sqrt(dx * np.hypot(1, x.clip(-1e3, 1e3)) ** 0.5) * focus

    def _kernels(self, poles: Array) -> Array:
        return (self._root_weight / (1j * np.pi))[:, None] / (self.target.x[:, None] - poles)

    def _relocated(self, poles: Array) -> Array:
        """One step of vector fitting: the zeros of the best denominator become the poles."""
        kernels, g = self._kernels(poles), self.target.g
        design = np.hstack([kernels, -1j * np.pi * g[:, None] * kernels])
        norms = np.linalg.norm(design, axis=0)
        solution = np.linalg.lstsq(design / norms, self._root_weight * g, rcond=1e-13)[0] / norms
        return self._boxed(np.linalg.eigvals(np.diag(poles) - solution[len(poles) :]))

    def _boxed(self, poles: Array) -> Array:
        return poles.real.clip(*self.limits.centers) + 1j * abs(poles.imag).clip(
            *self.limits.widths
        )

    def _paired(self, poles: Array) -> tuple[Array, Array | None]:
        """For a symmetric density, exact mirror images, and the index of each pole's image."""
        poles = np.sort_complex(self._boxed(poles))
        if not self.limits.symmetric:
            return poles, None
        mirror = abs(poles[:, None] + poles.conj()).argmin(1)
        if (mirror[mirror] != np.arange(len(poles))).any():
            mirror = np.arange(len(poles))[::-1]
        return (poles - poles[mirror].conj()) / 2, mirror

    def _system(self, poles: Array) -> tuple[Array, Array, Array]:
        """Kernels, and the least-squares problem for all weights but the last, 1 − their sum."""
        m, ridge = len(poles), self.tolerance / 100
        kernels = np.vstack([self._kernels(poles), ridge * np.eye(m)])
        wanted = np.concatenate([self._root_weight * self.target.g, np.zeros(m)])
        return kernels, kernels[:, :-1] - kernels[:, -1:], wanted - kernels[:, -1]

    def _project(self, poles: Array) -> tuple[float, Array, Array]:
        """With the best weights: the squared residual, the residual, and its slope in the poles."""
        kernels, design, wanted = self._system(poles)
        q, r = np.linalg.qr(design)
        free = np.linalg.solve(r, q.conj().T @ wanted)
        residual = design @ free - wanted
        slopes = kernels * np.append(free, 1 - free.sum())
        slopes[: -len(poles)] /= self.target.x[:, None] - poles
        slopes[-len(poles) :] = 0
        return float(np.vdot(residual, residual).real), residual, slopes - q @ (q.conj().T @ slopes)

    def _descend(self, poles: Array, mirror: Array | None, iterations: int, enough: float) -> Array:
        """Levenberg–Marquardt in centers (measured in widths) and log widths."""
        m, damping = len(poles), 1e-2
        low, high = np.repeat([self.limits.centers, self.limits.widths], m, axis=0).T
        loss, residual, slopes = self._project(poles)
        to_error = self.target.dx / self._root_weight
        for _ in range(iterations):
            if abs(residual[:-m].real) @ to_error + self.target.outside < enough:
                break
            jacobian = np.hstack([slopes, 1j * slopes]) * np.tile(poles.imag, 2)
            gradient = (jacobian.conj().T @ residual).real
            position = np.concatenate([poles.real, poles.imag])
            free = ~(((position <= low) & (gradient > 0)) | ((position >= high) & (gradient < 0)))
            hessian = (jacobian.conj().T @ jacobian).real * np.outer(free, free)
            ridge = damping * loss + 1e-14 * hessian.trace() + 1e-300
            step = np.linalg.solve(hessian + ridge * np.eye(2 * m), -gradient * free).clip(-1, 1)
            trial = self._boxed(poles.real + poles.imag * (step[:m] + 1j * np.exp(step[m:])))
            if mirror is not None:
                trial = (trial - trial[mirror].conj()) / 2
            projected = self._project(trial)
            settled = abs(projected[0] - loss) <= _SETTLED * loss
            if projected[0] < loss:
                poles, (loss, residual, slopes), damping = trial, projected, damping / 4
            else:
                damping *= 8
            if settled:
                break
        return poles

    def _non_negative_weights(self, poles: Array) -> Array:
        """The best weights whose density is not negative on a fine grid, far tails included."""
        from scipy.optimize import nnls

        if len(poles) == 1:
            return np.ones(1, complex)
        _, design, wanted = self._system(poles)
        q, r = np.linalg.qr(design)
        best = np.linalg.solve(r, q.conj().T @ wanted)
        far = np.geomspace(10, 1e5, 12) * abs(poles).max()
        x = np.concatenate([_poles.resolving_grid(poles, 96 * len(poles)), far, -far])
        kernels = 1 / (1j * np.pi * (x[:, None] - poles))
        rows = kernels[:, :-1] - kernels[:, -1:]
        values = (rows @ best + kernels[:, -1]).real
        if values.min() < 0:
            # The shortest change y = r·(weights − best) that lifts every value to zero is a
            # least-distance problem, which Lawson and Hanson reduce to non-negative least squares.
            lifts = np.linalg.solve(r.T, rows.T)
            lifts = np.vstack([lifts.real, -lifts.imag])
            norms = np.linalg.norm(lifts, axis=0)
            needed = -values / norms
            matrix = np.vstack([lifts / norms, needed / needed.max()])
            unit = np.eye(len(matrix))[-1]
            residual = matrix @ nnls(matrix, unit, maxiter=100 * len(x))[0] - unit
            real, imaginary = np.split(-residual[:-1] / residual[-1] * needed.max(), 2)
            best = best + np.linalg.solve(r, real + 1j * imaginary)
        return np.append(best, 1 - best.sum())
