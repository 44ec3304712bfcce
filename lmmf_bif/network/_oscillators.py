"""A finite population of phase oscillators."""

import math
from collections import deque
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from .._types import Array
from ..reduction import Setting
from ..system import Oscillators, System
from ._interpolant import bounded_interpolant
from ._sample import Sample
from ._units import SETTLED, TINY, Units, at_values, tangent

_TICKS = 2**36
"""Ratios of steps are rounded to one part in this, so that equal ones share cached weights."""
_QUIET_RATIO = 10
"""Oscillators get a kick only if their coherence is so many times smaller than the kick."""


@lru_cache(maxsize=256)
def _lagrange(times: tuple[float, ...], nodes: tuple[float, ...]) -> Array:
    """The weights that give a polynomial through values at `times`, at each of `nodes`."""
    powers = np.arange(len(times))
    return np.linalg.solve(np.power.outer(times, powers).T, np.power.outer(nodes, powers).T).T


class PhaseUnits(Units):
    """Oscillators θ' = A + B·exp(iθ) + c.c., kept as x = tan(θ/2).

    The means over a step come from a cubic through their last four values. The coefficients' slope
    acts as a small map before the step and its inverse after. That is fourth order in the step,
    and second order along a ramp. A model that rotates is run in a frame that turns at its mean
    frequency, so that the step need not resolve that.
    """

    extrapolates = True

    def __init__(
        self,
        system: System,
        population: Oscillators,
        sample: Sample,
        state: Array,
        q: Setting,
        frequency: float,
        step: float,
    ) -> None:
        super().__init__(population, sample, q)
        self._harmonics = len(population.harmonics)
        self._gaps: deque[float] = deque(maxlen=3)
        self._history: deque[list[float]] = deque(maxlen=4)
        self._speeds_for: Any = None
        law, uniform = self._law(population, state, q, frequency), np.exp(1j * sample.angle)
        # The map from the uniform law to a wrapped Cauchy law, in half angles.
        self._x = np.tan(np.angle(uniform + law) - sample.angle / 2)
        self._measure()

    def _law(self, population: Oscillators, state: Array, q: Setting, frequency: float) -> Array:
        """The mean of exp(iθ) under each oscillator's wrapped Cauchy law."""
        key, z = population.key, population.complex_state(state, q)
        q = q | {key["A0"]: q[key["A0"]] - frequency}
        if np.abs(population.response(q).z - z).max() < SETTLED * np.abs(z).max():
            A0, A1, *pull = (q[key[role]] for role in population.unit_roles)
            b, B = TINY - 1j * (A0 + A1 * self._values), self._pull(*pull)
            return 2j * np.conj(B) / (b + np.sqrt(b + 2j * abs(B)) * np.sqrt(b - 2j * abs(B)))
        if population.mixture.is_complex:
            (center, width), side = population.poles(q), np.sign(q[key["A1"]]) or 1
            return bounded_interpolant(side * center + 1j * width, z, side * self._values)
        return z[self._sample.component]

    def _pull(self, re: float, im: float, re_gain: float, im_gain: float) -> Any:
        """The coefficient B of each oscillator, or one number if all have the same."""
        return at_values(complex(re, im), complex(re_gain, im_gain), self._values)

    def set_parameters(self, p: Setting, frame: float, abrupt: bool) -> None:
        super().set_parameters(p, frame, abrupt)
        self._frame = frame
        if abrupt:  # the past no longer tells where the means are going
            self._forget()

    def _forget(self) -> None:
        """Drop all but the latest means, so that extrapolation starts afresh."""
        self._history = deque([self._history[-1]], maxlen=4)
        self._gaps.clear()

    def means(self, nodes: tuple[float, ...], dt: float, measured: bool) -> Array:
        times = [float(measured)]
        for gap in reversed(self._gaps):
            times.append(times[-1] - round(gap / dt * _TICKS) / _TICKS)
        return _lagrange(tuple(times[::-1]), nodes) @ np.array(self._history)

    def latest(self, turned: float) -> Sequence[float]:
        if not turned:
            return self._history[-1]
        turns = np.exp(1j * turned * np.arange(1, self._harmonics + 1))
        return list((np.array(self._history[-1]).view(complex) * turns).view(float))

    def _turn(self, A0: float, A1: float, *pull: float) -> None:
        """Apply the small map for these integrals of the coefficients."""
        if A0 or A1 or any(pull):
            self._x = _turn(self._x, at_values(A0, A1, self._values) / 2, self._pull(*pull))

    def move(self, dt: float, means: list[float], tilts: list[float], owed: list[float]) -> None:
        A0, A1, *pull = means
        if self._speeds_for != (key := (A1, self._frame, self._factors)):
            self._speeds_for, self._speeds = key, (A1 * self._values - self._frame) / 2
        half, B = self._speeds + A0 / 2 if A0 else self._speeds, self._pull(*pull)
        self._turn(*(a - b for a, b in zip(owed, tilts, strict=True)))
        self._x = _flow(self._x, half, B, tangent(half * half - abs(B) ** 2, dt))
        self._turn(*tilts)
        self._gaps.append(dt)
        self._measure()

    def _measure(self) -> None:
        """Append the present means of cos kθ and sin kθ to the history."""
        x, n = self._x, len(self._x)
        bell = x * x
        bell += 1
        np.divide(2, bell, out=bell)
        moments = [bell.sum() / n - 1, bell @ x / n]
        if self._harmonics > 1:
            power = z = bell - 1 + 1j * (bell * x)
            for _ in range(self._harmonics - 1):
                power = power * z
                moment = power.sum() / n
                moments += [moment.real, moment.imag]
        self._history.append(moments)

    def kick(self, size: float) -> bool:
        # Evenly spaced phases can stay incoherent to four digits, long after that is unstable.
        if math.hypot(*self._history[-1][:2]) >= size / _QUIET_RATIO:
            return False
        self._x = _turn(self._x, 0.0, 0.5j * size)
        self._measure()
        self._forget()
        return True

    def phases(self, chosen: Array, turned: float) -> Array:
        return (2 * np.arctan(self._x[chosen]) + turned + np.pi) % (2 * np.pi) - np.pi


def _flow(x: Array, half: Array, B: Any, slope: Array) -> Array:
    """Follow x' = (half − Re B)·x² − 2 Im B·x + half + Re B, for the time that gave `slope`."""
    above = x * -B.imag
    above += half
    above += B.real
    above *= slope
    above += x
    below = B.real - half
    below *= x
    below += B.imag
    below *= slope
    below += 1
    return _quotient(above, below)


def _turn(x: Array, half: Any, B: Any) -> Array:
    """The same flow for small coefficients, over unit time. It overwrites x."""
    below = x * (B.real - half)
    below += 1 + B.imag
    x *= 1 - B.imag
    x += half + B.real
    return _quotient(x, below)


def _quotient(above: Array, below: Array) -> Array:
    below += TINY
    above /= below
    return above
