"""A finite network of phase oscillators."""

from collections import deque
from typing import TYPE_CHECKING

import numpy as np

from .._errors import InputError
from .._types import Array
from ._interpolant import bounded_interpolant
from ._model import Setting
from ._units import GAUSS, TINY, Population, tangent

if TYPE_CHECKING:
    from ._oscillators import OscillatorModel

_FIRST_STEP = 1 / 1024


class PhaseUnits:
    """Oscillators θ' = ω + c₀ + c₊·exp(iθ) + c.c., kept as x = tan(θ/2).

    For frozen c₀ and c₊, x obeys a Riccati equation, and a step is its exact Möbius map. The
    fields' mean and slope over the step come from a cubic through their last four values; the
    slope acts as a small map before the step and its inverse after. That is fourth order in the
    step, and second order along a ramp. A model that rotates is run in a frame that turns at its
    mean frequency, so that the step need not resolve that.
    """

    def __init__(
        self,
        model: "OscillatorModel",
        population: Population,
        state: Array,
        p: Setting,
        step: float,
    ) -> None:
        if population.peak is not None:
            raise InputError(f"The {model.name} model has no peak or reset. Leave them out.")
        self._model, self._population, self._step = model, population, step
        self._time = self._turned = self._last = 0.0
        self._history: deque[tuple[float, list[complex]]] = deque(maxlen=4)
        self._shaped_for: tuple[float, ...] = ()
        self._take(p)
        law, uniform = self._law(state, p), np.exp(1j * population.angle)
        # The map from the uniform law to a wrapped Cauchy law, in half angles.
        self._x = np.tan(np.angle(uniform + law) - population.angle / 2)
        self._measure()

    def _take(self, p: Setting) -> None:
        self._c0, self._c_plus = self._model._series(p)
        self._harmonics = max(1, *map(abs, [*self._c0, *self._c_plus]))
        self._frame = p.mean + np.real(self._c0.get(0, 0.0)) if self._model._rotates else 0.0
        if self._shaped_for != (key := (p.h, p.h_center, p.h_width, self._frame)):
            self._shaped_for, self._half = key, (self._population.values(p) - self._frame) / 2

    def _fields(self, moments: list[complex]) -> tuple[float, complex]:
        """c₀ and c₊, from the means of exp(ikθ) for k = 1, 2, …"""
        z = [1 + 0j, *moments]
        c0 = sum((c * z[k]).real * (2 if k else 1) for k, c in self._c0.items())
        c_plus = sum(c * (z[k] if k >= 0 else z[-k].conjugate()) for k, c in self._c_plus.items())
        return float(c0), complex(c_plus)

    def _law(self, state: Array, p: Setting) -> Array:
        """The mean of exp(iθ) under each oscillator's wrapped Cauchy law."""
        model, m = self._model, len(self._model.mixture)
        z, poles = state[:m] + 1j * state[m:], p.center + 1j * p.width
        c0, c_plus = self._fields([z**k @ p.weights for k in range(1, self._harmonics + 1)])
        if model._rotates and z.any():
            change = model._field(state, p)
            c0 -= np.vdot(z, change[:m] + 1j * change[m:]).imag / (np.vdot(z, z).real + TINY)

        def stationary(frequency: Array) -> Array:
            b, gap = TINY - 1j * (frequency + c0), 2j * abs(c_plus)
            return 2j * c_plus.conjugate() / (b + np.sqrt(b + gap) * np.sqrt(b - gap))

        if np.abs(stationary(poles) - z).max() < 1e-4 * np.abs(z).max():
            return stationary(self._population.values(p))
        if model.mixture.is_complex:
            return bounded_interpolant(poles, z, self._population.values(p))
        return z[self._population.component]

    def tune(self, p: Setting, abrupt: bool) -> None:
        self._take(p)
        if abrupt:  # the past no longer tells where the fields are going
            self._history, self._last = deque([self._history[-1]], maxlen=4), 0.0

    def advance(self, dt: float) -> None:
        # Without a past to extrapolate from, steps start small and double.
        while dt > 0:
            limit = max(_FIRST_STEP * self._step, 2 * self._last)
            self._last = dt if dt <= 1.001 * limit else min(limit, dt / 2)
            self._move(self._last)
            dt -= self._last

    def _move(self, dt: float) -> None:
        (c0_early, early), (c0_late, late) = (
            self._fields(self._extrapolated(self._time + node * dt)) for node in GAUSS
        )
        size = dt * 3**0.5 / 12
        tilt_half, tilt = size * (c0_late - c0_early) / 2, size * (late - early)
        c0, c_plus = (c0_early + c0_late) / 2, (early + late) / 2

        half = self._half + c0 / 2 if c0 else self._half
        x = _turn(self._x, -tilt_half, -tilt)
        x = _flow(x, half, c_plus, tangent(half * half - abs(c_plus) ** 2, dt))
        self._x = _turn(x, tilt_half, tilt)
        self._time += dt
        self._turned += self._frame * dt
        self._measure()

    def _extrapolated(self, t: float) -> list[complex]:
        result = [0j] * self._harmonics
        for node, moments in self._history:
            # Plain loops: in a small network this is a large part of the step.
            weight = 1.0
            for other, _ in self._history:
                if other != node:
                    weight *= (t - other) / (node - other)
            for k, z in enumerate(moments):
                result[k] += weight * z
        return result

    def _measure(self) -> None:
        x, n = self._x, len(self._x)
        bell = x * x
        bell += 1
        np.divide(2, bell, out=bell)
        moments = [complex(bell.sum() / n - 1, bell @ x / n)]
        if self._harmonics > 1:
            power = z = bell - 1 + 1j * (bell * x)
            for _ in range(self._harmonics - 1):
                power = power * z
                moments.append(complex(power.sum() / n))
        self._history.append((self._time, moments))
        self.observable = abs(moments[0])

    def stir(self, size: float) -> None:
        # Evenly spaced phases can stay incoherent to four digits, long after that is unstable.
        if self.observable < size / 10:
            self._x = _turn(self._x, 0.0, 0.5j * size)
            self._history.clear()
            self._last = 0.0
            self._measure()

    def spikes(self, watched: Array) -> None:
        return None

    def phases(self, units: Array) -> Array:
        return (2 * np.arctan(self._x[units]) + self._turned + np.pi) % (2 * np.pi) - np.pi


def _flow(x: Array, half: Array, c_plus: complex, slope: Array) -> Array:
    """Follow x' = (half − Re c₊)·x² − 2 Im c₊·x + half + Re c₊, for the time that gave `slope`."""
    above = x * -c_plus.imag
    above += half
    above += c_plus.real
    above *= slope
    above += x
    below = c_plus.real - half
    below *= x
    below += c_plus.imag
    below *= slope
    below += 1
    return _quotient(above, below)


def _turn(x: Array, half: float, c_plus: complex) -> Array:
    """The same flow for a small field that all units share, over unit time. It overwrites x."""
    below = x * (c_plus.real - half)
    below += 1 + c_plus.imag
    x *= 1 - c_plus.imag
    x += half + c_plus.real
    return _quotient(x, below)


def _quotient(above: Array, below: Array) -> Array:
    below += TINY
    above /= below
    return above
