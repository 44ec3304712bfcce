"""What the networks of phase oscillators share."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from .._errors import InputError
from .._types import Array
from ._model import ClosedForm, Model, Setting, join, spread
from ._phase_units import PhaseUnits
from ._units import Population, Units


def as_complex(state: Array) -> Array:
    """Each ensemble's order parameter z."""
    m = state.shape[-1] // 2
    return state[..., :m] + 1j * state[..., m:]


def as_state(z: Array) -> Array:
    return np.concatenate([z.real, z.imag], axis=-1)


@dataclass(frozen=True, kw_only=True)
class OscillatorModel(Model):
    """θ' = ω + c₀ + c₊·exp(iθ) + c.c., with the frequency ω from the mixture.

    A state is each ensemble's Re z, then each one's Im z.
    """

    K: float = 1.0

    observable: ClassVar[str] = "R"
    _labels: ClassVar[Mapping[str, str]] = {
        **Model._labels,
        "K": "coupling $K$",
        "R": "coherence $R$",
    }

    @abstractmethod
    def _series(self, p: Setting) -> tuple[dict[int, Any], dict[int, Any]]:
        """The Fourier coefficients of c₀ (k ≥ 0) and of c₊ in the sender's phase, times K."""

    @cached_property
    def _closed_form(self) -> ClosedForm:
        return LockedStates(self)

    def observe(self, state: Array) -> Array:
        return np.abs(as_complex(state) @ self.mixture.weights)

    def _scales(self, p: Setting) -> Array:
        return np.ones(2 * len(self.mixture))

    def _starts(self, p: Setting, rng: np.random.Generator) -> Array:
        """Near incoherence, near full synchrony, and two clusters in antiphase.

        Each is a wrapped Cauchy law whose mean is analytic in the frequency, apart from the last,
        which only a true mixture can hold. None is symmetric, so as not to sit on a saddle.
        """
        delay = np.exp(1j * (p.center - p.mean + 1j * p.width) * 0.2 / spread(p))
        jitter = np.exp(0.3j * rng.standard_normal(len(self.mixture)))
        clusters = 0.8 * np.where(p.offsets > 0, jitter, -0.7 * jitter)
        third = 0.5j * delay**8 if self.mixture.is_complex else clusters
        return as_state(np.array([0.05 * delay + 0.03j * delay**5, 0.8 * delay + 0.15j, third]))

    def _state_at(self, observable: float | None, p: Setting) -> Array:
        coherence = 0.1 if observable is None else observable
        if not 0 <= coherence <= 1:
            raise InputError(f"The start is R = {coherence:g}. Give a coherence from 0 to 1.")
        return as_state(np.full(len(self.mixture), coherence, complex))

    def _flaw(self, state: Array) -> str | None:
        outside = np.abs(as_complex(state)).max() > 1 + 1e-6
        return "each ensemble's |z| is at most 1" if outside else None

    def _time_step(self, p: Setting) -> float:
        terms = [(abs(k), abs(c)) for series in self._series(p) for k, c in series.items()]
        if self._rotates:
            terms = [(k, c) for k, c in terms if k]
        # The step's error goes with an amplitude times the fourth power of its frequency.
        coupling = sum(c for _, c in terms)
        harmonic = (sum(c * max(k, 1) ** 4 for k, c in terms) / coupling) ** 0.25 if coupling else 1
        frequencies = np.abs(p.center - p.mean * self._rotates + 1j * p.width)
        fastest = (frequencies * np.minimum(10 * np.abs(p.weights), 1) ** 0.25).max()
        return float(0.33 / (harmonic * fastest + 2 * coupling))

    def _units(self, population: Population, state: Array, p: Setting, step: float) -> Units:
        return PhaseUnits(self, population, state, p, step)


@dataclass(frozen=True)
class LockedStates:
    """States that rotate rigidly, when the coupling depends on phase differences alone.

    With c₊ = (i/2)·g·Z̄, the field H = |g·Z| and the frame's frequency ν fix every ensemble. The
    unknowns are H² and ν, compressed. Divided by H, the self-consistency equation is smooth in H²
    and has the onsets of synchrony as its roots at H = 0.
    """

    model: OscillatorModel
    size: int = 2

    def _coupling(self, p: Setting) -> tuple[Any, Any]:
        c0, c_plus = self.model._series(p)
        return -2j * c_plus[-1], np.real(c0.get(0, 0.0))

    def _narrowest(self, p: Setting) -> Any:
        return p.h * p.h_width * self.model.mixture.widths.min()

    def _ensembles(self, u: Array, p: Setting) -> tuple[Array, Array, Array, Array]:
        """H², ν less the mean frequency, each z/H, and each relaxation rate."""
        field2 = self._narrowest(p) ** 2 * np.sinh(6 * u[..., :1])
        detuning = spread(p) * np.sinh(2 * u[..., 1:])
        b = p.width + 1j * (detuning - p.h * p.h_center * p.offsets)
        rates = b * np.sqrt(1 + field2 / (b * b))
        return field2, detuning, 1 / (b + rates), rates

    def residual(self, u: Array, p: Setting) -> tuple[Array, Array]:
        _, _, response, rates = self._ensembles(u, p)
        mismatch = np.conj(self._coupling(p)[0]) * (response @ p.weights)[..., None] - 1
        return mismatch.view(float), rates

    def state(self, u: Array, p: Setting) -> tuple[Array, Array]:
        field2, detuning, response, _ = self._ensembles(u, p)
        z = np.sqrt(np.maximum(field2, 0)) * response
        return as_state(z), p.mean + self._coupling(p)[1] + detuning

    def _unknowns(self, field: Array, detuning: Array, p: Setting) -> list[Array]:
        return [
            np.arcsinh((field / self._narrowest(p)) ** 2) / 6,
            np.arcsinh(detuning / spread(p)) / 2,
        ]

    def unknowns(self, state: Array, frequency: Array | float, p: Setting) -> Array:
        gain, shift = self._coupling(p)
        field = np.abs(gain) * self.model.observe(state)[..., None]
        return join(*self._unknowns(field, np.asarray(frequency - p.mean - shift), p))

    def grid(self, p: Setting) -> list[Array]:
        narrowest, offsets = self._narrowest(p), p.center - p.mean
        gain = 1.02 * max(abs(self._coupling(p)[0]), narrowest)
        fields = [np.linspace(0, gain, 25), np.geomspace(narrowest / 4, gain, 20)[:-1]]
        # No ensemble can be entrained from further away than the coupling.
        reach = gain + p.width.max()
        detunings = [
            np.linspace(offsets.min() - reach, offsets.max() + reach, 48),
            np.linspace(offsets.min(), offsets.max(), 32),
            (offsets[:, None] + p.width[:, None] * [-3, -1, -0.3, 0.3, 1, 3]).ravel(),
        ]
        return self._unknowns(
            np.unique(np.concatenate(fields)), np.unique(np.concatenate(detunings)), p
        )
