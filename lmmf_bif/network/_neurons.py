"""A finite network of quadratic integrate-and-fire neurons."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from .._errors import ComputationError
from .._types import Array
from ..reduction import Setting
from ..system import Neurons, System
from ._interpolant import bounded_interpolant
from ._sample import Sample
from ._units import SETTLED, TINY, Units, at_values, tangent

_MAX_LISTED = 10_000_000
"""The most spikes of recorded neurons that one step may list."""
_QUARTER_TURN = 1.5
"""A little under π/2: the angle √k·dt up to which the sign of a step's divisor marks a spike."""


@lru_cache(maxsize=64)
def _spike_weights(nodes: tuple[float, ...], degree: int) -> Array:
    """From the sums of 1, s and s² over a step's spikes, s being their age in steps, these give at
    `nodes` the polynomial rate with the same moments: its Legendre series."""
    legendre = np.array([[1, 0, 0], [-1, 2, 0], [1, -6, 6]])[: degree + 1]
    values = np.power.outer(1 - np.array(nodes), np.arange(3)) @ legendre.T
    return values * [1, 3, 5][: degree + 1] @ legendre


class SpikingUnits(Units):
    """Neurons x' = x² + k, where x is a times the voltage less the vertex of its parabola.

    A step is the Möbius map for the coefficients' means over it, which is exact through the spike.
    A small affine map before and after it accounts for their slope. Each spike enters the shared
    states by its own time. That is third order in the step; second order with a finite peak, along
    a ramp, or where a rate or a mean voltage acts unfiltered.
    """

    extrapolates = False

    def __init__(
        self,
        system: System,
        population: Neurons,
        sample: Sample,
        state: Array,
        q: Setting,
        frequency: float,
        step: float,
    ) -> None:
        super().__init__(population, sample, q)
        key, self._step = population.key, step
        self._expected = np.array([q[key["rate"]], q[key["voltage"]]])
        self._had, self._sums = self._expected.copy(), np.zeros(3)
        self._has_voltage = key["voltage"] in system.used_means
        # A polynomial through a few spikes goes negative, which only a linear equation can bear.
        self._degree = 2 if system.time_scales.is_linear_in(key["rate"]) else 0
        self._tilts = [0.0] * len(population.unit_roles)
        self._vertex_for: Any = None
        self._bias_for: Any = None
        k = self._shape(*(q[key[role]] for role in population.unit_roles)) + self._bias
        law = self._law(population, state, q, k, system.scales.spans(q)[population.index])
        if sample.peak is None:
            self._x = law.real + law.imag * np.tan(sample.angle / 2)
        else:
            self._x = self._below_peak(law, k > 0)
        self._fired: tuple[Array, Array, Array | None, Array | None]

    def _shape(self, a: float, b0: float, b1: float, c0: float, c1: float) -> float:
        """Set the vertex and the part of k that differs between neurons, and return the rest."""
        values, sample = self._values, self._sample
        if self._vertex_for != (key := (a, b0, b1, self._factors)):
            self._vertex_for, self._a = key, a
            self._vertex = at_values(-b0 / (2 * a), -b1 / (2 * a), values)
            if sample.peak is not None:
                ends = (a * (end - self._vertex) for end in (sample.peak, sample.reset))
                self._top, self._bottom = (np.broadcast_to(x, values.shape) for x in ends)
        linear, square = a * c1 - b0 * b1 / 2, -b1 * b1 / 4
        if self._bias_for != (key2 := (linear, square, self._factors)):
            self._bias_for, self._bias = key2, values * at_values(linear, square, values)
            self._highest = float(self._bias.max())
        return a * c0 - b0 * b0 / 4

    def _law(self, population: Neurons, state: Array, q: Setting, k: Array, span: float) -> Array:
        """The center + i·width of each neuron's Lorentzian law of x."""
        z = population.complex_state(state, q)
        z = z.real + 1j * np.maximum(z.imag, 0)
        if np.abs(population.response(q).z - z).max() < SETTLED * span:
            return 1j * np.sqrt(k + 0j)
        if population.mixture.is_complex:
            (center, width), side = population.poles(q), population.firing_side(q) or 1
            middle = z.real.mean() + 1j * span
            targets = (z - middle) / (z - middle.conjugate())
            disc = bounded_interpolant(side * center + 1j * width, targets, side * self._values)
            own = (middle - disc * middle.conjugate()) / (1 - disc)
        else:
            own = z[self._sample.component]
        return self._a * (own + q[population.key["origin"]] - self._vertex)

    def _below_peak(self, law: Array, tonic: Array) -> Array:
        """Draw x from the part of its law that a finite peak and reset leave."""
        floor = np.where(tonic | (law.real > self._bottom), self._bottom, -np.inf)
        low, high = (np.arctan2(end - law.real, law.imag) for end in (floor, self._top))
        level = self._sample.angle / (2 * np.pi) + 0.5
        x = law.real + law.imag * np.tan(low + level * (high - low))
        return np.where(x < self._top, x, self._bottom)

    def means(self, nodes: tuple[float, ...], dt: float, measured: bool) -> Array:
        rows = np.empty((len(nodes), 2))
        rows[:] = self._had if measured else self._expected
        if measured:
            rows[:, 0] = _spike_weights(nodes, self._degree) @ self._sums
        return rows

    def latest(self, turned: float) -> Sequence[float]:
        return list(self._had)

    def _prepare(self, means: list[float], small: list[float]) -> Array:
        """Apply V' = b·V + c with these `small` integrals, and return k for the step's `means`."""
        a, vertex = self._a, self._vertex
        k = self._shape(*means) + self._bias
        _, b0, b1, c0, c1 = small
        factor, shift = 1.0, at_values(c0, c1, self._values)
        if b0 or b1:
            # A far tail's conductance may not be small, and the step itself will outweigh it.
            exponent = np.clip(at_values(b0, b1, self._values), -1, 1) + TINY
            factor, shift = np.exp(exponent), shift * np.expm1(exponent) / exponent
        if b0 or b1 or vertex is not self._vertex:
            self._x *= factor * (self._a / a)
            shift = shift + (factor * vertex - self._vertex)
        self._x += self._a * shift
        return k

    def move(self, dt: float, means: list[float], tilts: list[float], owed: list[float]) -> None:
        # The map that closed the last step is joined to the one that opens this.
        small = [a + b - c for a, b, c in zip(self._tilts, owed, tilts, strict=True)]
        c, x, self._tilts = self._prepare(means, small), self._x, tilts
        new = tangent(c, dt)
        divisor = x * new
        np.subtract(1, divisor, out=divisor)
        divisor += TINY
        new *= c
        new += x
        new /= divisor
        crossed = divisor < 0
        # Beyond a quarter turn in one step, the divisor's sign no longer tells who fired.
        quarter = (_QUARTER_TURN / dt) ** 2
        if self._highest + c[0] - self._bias[0] < quarter and self._sample.peak is None:
            units = crossed.nonzero()[0]
            self._fired = units, dt - _time_to_infinity(c[units], x[units], dt), None, None
        else:
            self._fire(crossed | (c >= quarter), c, new, dt)

        self._sums = self._age_sums(dt) / (len(x) * dt)
        self._had = np.array(
            [self._sums[0], self._voltage(c, divisor, dt) if self._has_voltage else 0]
        )
        self._expected += (self._had - self._expected) * (dt / self._step)
        self._x = new

    def _voltage(self, c: Array, divisor: Array, dt: float) -> float:
        """The mean voltage over the step. At an instant there is none, for its Cauchy tails."""
        integral = _integral(c, divisor, dt)
        if self._sample.peak is not None:
            units, age, count, _ = self._fired
            k, top, bottom = c[units], self._top[units], self._bottom[units]

            def rise(x: Array) -> Array:  # up to the peak
                return np.log(np.abs(top**2 + k) / (np.abs(x**2 + k) + TINY) + TINY) / 2

            again = 0 if count is None else (count - 1) * rise(bottom)
            since = _integral(k, 1 - bottom * tangent(k, age), age)
            integral[units] = rise(np.minimum(self._x[units], top)) + again + since
        return float(integral.mean() / (self._a * dt) + np.mean(self._vertex))

    def _fire(self, suspects: Array, c: Array, new: Array, dt: float) -> None:
        """Find the spikes of neurons that may fire many times, and reset them in `new`."""
        finite = self._sample.peak is not None
        units = (suspects | (new >= self._top) if finite else suspects).nonzero()[0]
        c, x = c[units], self._x[units]
        if finite:
            top, bottom = self._top[units], self._bottom[units]
            first, period = _time_between(c, x, top), _time_between(c, bottom, top)
        else:
            first = _time_to_infinity(c, x, 2 * dt)
            period = np.pi / np.sqrt(np.maximum(c, TINY))
        fired = first <= dt
        units, period = units[fired], np.minimum(period[fired], 2 * dt)
        repeats, age = np.divmod(dt - first[fired], period)
        if finite:
            c, bottom = c[fired], bottom[fired]
            slope = tangent(c, age)
            new[units] = (bottom + c * slope) / (1 - bottom * slope + TINY)
        self._fired = (
            (units, age, repeats + 1, period) if repeats.any() else (units, age, None, None)
        )

    def _age_sums(self, dt: float) -> Array:
        """Over the last step's spikes, the sums of 1, s and s², with s their age in steps."""
        _, age, n, period = self._fired
        if n is None or period is None:
            return np.array([len(age), age.sum() / dt, age @ age / dt**2])
        middle, gap = (age + period * (n - 1) / 2) / dt, period / dt
        return np.array([n.sum(), n @ middle, n @ (middle**2 + gap**2 * (n * n - 1) / 12)])

    def spikes(self, watched: Array) -> tuple[Array, Array]:
        units, age, count, period = self._fired
        seen = watched[units]
        if count is None or period is None:
            return age[seen], units[seen]
        if count[seen].sum() > _MAX_LISTED:
            raise ComputationError(
                "A recorded neuron in the far tail fires too often for its spikes to be listed. "
                "Record fewer units, or draw the network by quantiles."
            )
        count = count[seen].astype(int)
        row = np.repeat(seen.nonzero()[0], count)
        earlier = np.arange(len(row)) - np.repeat(count.cumsum() - count, count)
        return age[row] + earlier * period[row], units[row]


def _integral(c: Array, divisor: Array, t: Array | float) -> Array:
    """The integral of x along x' = x² + c, through spikes: −log|cos(√c·t)·divisor|."""
    angle = np.sqrt(np.abs(c)) * t
    with np.errstate(divide="ignore"):
        cosine = np.where(
            c > 0, np.log(np.abs(np.cos(angle))), np.logaddexp(angle, -angle) - math.log(2)
        )
    return -cosine - np.log(np.abs(divisor) + TINY)


def _time_to_infinity(c: Array, x: Array, latest: float) -> Array:
    """How long x' = x² + c takes to blow up, at most `latest`, for neurons known to do so."""
    root = np.sqrt(np.abs(c)) + TINY
    angle = np.arctan2(root, x)
    if (excitable := c < 0).any():
        ratio = root[excitable] / x[excitable]
        angle[excitable] = np.arctanh(np.minimum(ratio, 1 - 1e-16))
    return np.minimum(angle / root, latest)


def _time_between(c: Array, low: Array, high: Array) -> Array:
    """How long x takes to rise from `low` to `high`: infinite if a fixed point is in the way."""
    root = np.sqrt(np.abs(c)) + TINY
    rise, run = root * (high - low), c + low * high
    with np.errstate(divide="ignore", invalid="ignore"):
        slow = np.where(rise < run, np.arctanh(rise / run), np.inf)
    return np.where(low < high, np.where(c >= 0, np.arctan2(rise, run), slow) / root, 0.0)
