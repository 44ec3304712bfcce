"""Phase oscillators whose coupling is given by its Fourier coefficients."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import qr

from .._types import Array
from ._equations import Equations
from ._model import ClosedForm, Setting
from ._oscillators import LockedStates, OscillatorModel, as_complex, as_state

_FIELDS = ("shift", "force_re", "force_im")


@dataclass(frozen=True, kw_only=True)
class HarmonicModel(OscillatorModel):
    """Equations and steady states for any coefficients. A subclass supplies them."""

    @abstractmethod
    def _coefficients(self) -> tuple[dict[int, complex], dict[int, complex]]:
        """The non-zero Fourier coefficients of c₀ (k ≥ 0) and of c₊, at K = 1."""

    def _series(self, p: Setting) -> tuple[dict[int, Any], dict[int, Any]]:
        c0, c_plus = self._coefficients()
        return {k: p.K * c for k, c in c0.items()}, {k: p.K * c for k, c in c_plus.items()}

    @cached_property
    def _matrix(self) -> Array:
        """(c₀, Re c₊, Im c₊)/K is this matrix times (1, Re Z₁, Im Z₁, Re Z₂, …)."""
        c0, c_plus = self._coefficients()
        rows = np.zeros((2, 1 + 2 * max(1, *map(abs, [*c0, *c_plus]))), complex)
        both_sides = c0 | {-k: c.conjugate() for k, c in c0.items() if k}
        for row, series in zip(rows, (both_sides, c_plus), strict=True):
            for k, c in series.items():
                if k == 0:
                    row[0] += c
                else:
                    row[2 * abs(k) - 1 : 2 * abs(k) + 1] += c, 1j * np.sign(k) * c
        return np.array([rows[0].real, rows[1].real, rows[1].imag])

    @cached_property
    def _terms(self) -> dict[str, list[tuple[str, str, float]]]:
        """For each field: a coefficient's name, the moment that it multiplies, and its value."""
        harmonics = range(1, self._matrix.shape[1] // 2 + 1)
        columns = [("const", "")] + [
            (f"{wave}{k}", f"*moment{k}_{part}")
            for k in harmonics
            for wave, part in (("cos", "re"), ("sin", "im"))
        ]
        return {
            field: [(f"{field}_{n}", m, v) for (n, m), v in zip(columns, row, strict=True) if v]
            for field, row in zip(_FIELDS, self._matrix.tolist(), strict=True)
        }

    def _constants(self) -> dict[str, float]:
        return {name: value for terms in self._terms.values() for name, _, value in terms}

    @cached_property
    def _equations(self) -> Equations:
        used = {moment[1:] for terms in self._terms.values() for _, moment, _ in terms}
        lines, x, y = [], "zr", "zi"
        for k in range(1, max(2, self._matrix.shape[1] // 2) + 1):
            if k > 1:
                lines += [f"power{k}_re = {x}*zr - {y}*zi", f"power{k}_im = {x}*zi + {y}*zr"]
                x, y = f"power{k}_re", f"power{k}_im"
            sums = {f"moment{k}_re": f"w*{x} - w_im*{y}", f"moment{k}_im": f"w*{y} + w_im*{x}"}
            lines += [f"{name} = sum({term})" for name, term in sums.items() if name in used]
        for field, terms in self._terms.items():
            if terms:
                lines.append(f"{field} = K*({' + '.join(name + m for name, m, _ in terms)})")

        def term(field: str, text: str) -> str:
            return text if self._terms[field] else ""

        # z' = i(pole + c₀)·z + i·c₊·z² + i·c̄₊
        frequency = "(center + shift)" if self._terms["shift"] else "center"
        lines += [
            f"zr' = -width*zr - {frequency}*zi"
            + term("force_re", " - force_re*power2_im")
            + term("force_im", " + force_im*(1 - power2_re)"),
            f"zi' = -width*zi + {frequency}*zr"
            + term("force_re", " + force_re*(1 + power2_re)")
            + term("force_im", " - force_im*power2_im"),
        ]
        return Equations(("zr", "zi"), "\n".join(lines))

    @cached_property
    def _rotates(self) -> bool:
        c0, c_plus = self._coefficients()
        return set(c0) <= {0} and set(c_plus) == {-1}

    @property
    def _has_incoherence(self) -> bool:
        return 0 not in self._coefficients()[1]

    @cached_property
    def _closed_form(self) -> ClosedForm:
        return LockedStates(self) if self._rotates else _StandingStates(self._matrix)


class _StandingStates:
    """Steady states without rotation symmetry.

    The unknowns are those of c₀, Re c₊ and Im c₊ that vary independently, scaled into [−1, 1].
    """

    def __init__(self, matrix: Array) -> None:
        varying = matrix[:, 1:]
        self.size = int(np.linalg.matrix_rank(varying))
        rows = varying[qr(varying.T, pivoting=True)[2][: self.size]]
        self._measure = rows / np.hypot(rows[:, ::2], rows[:, 1::2]).sum(1, keepdims=True)
        self._fields = (varying @ np.linalg.pinv(self._measure)).T
        self._offset = matrix[:, 0]

    def _ensembles(self, u: Array, p: Setting) -> tuple[Array, Array]:
        fields = p.K * (self._offset + u @ self._fields)
        c_plus = fields[..., 1:2] + 1j * fields[..., 2:]
        b = p.width - 1j * (p.center + fields[..., :1])
        rates = b * np.sqrt(1 + 4 * np.abs(c_plus) ** 2 / (b * b))
        return 2j * c_plus.conj() / (b + rates), rates

    def _measured(self, z: Array, p: Setting) -> Array:
        power, moments = z, []
        for _ in range(self._measure.shape[1] // 2):
            moments.append(power @ p.weights)
            power = power * z
        return np.stack(moments, axis=-1).view(float) @ self._measure.T

    def residual(self, u: Array, p: Setting) -> tuple[Array, Array]:
        z, rates = self._ensembles(u, p)
        return self._measured(z, p) - u, rates

    def state(self, u: Array, p: Setting) -> tuple[Array, float]:
        return as_state(self._ensembles(u, p)[0]), 0.0

    def unknowns(self, state: Array, frequency: Array | float, p: Setting) -> Array:
        return self._measured(as_complex(state), p)

    def grid(self, p: Setting) -> list[Array]:
        return [np.linspace(-1.01, 1.01, (800, 80, 24)[self.size - 1])] * self.size
