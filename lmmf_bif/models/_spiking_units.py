"""A finite network of quadratic integrate-and-fire neurons."""

import math
from typing import TYPE_CHECKING

import numpy as np

from .._errors import ComputationError
from .._types import Array
from ._interpolant import bounded_interpolant
from ._model import Setting
from ._units import GAUSS, TINY, Population, tangent

if TYPE_CHECKING:
    from ._spiking import SpikingModel

_SHARED = ("I", "J", "tau_s")
_MAX_LISTED = 10_000_000


class SpikingUnits:
    """Neurons x' = x² + bias + μ, where x is the voltage less the vertex of its parabola.

    A step is the Möbius map for the mean of μ over the step, which is exact through the spike.
    A shift of x before and after it accounts for the slope of μ. Every spike enters the synapse
    at its own time, and whatever input the forecast of s missed is made up before the next.
    That is third order in the step; second order with a finite peak, or along a ramp.
    """

    def __init__(
        self, model: "SpikingModel", population: Population, state: Array, p: Setting, step: float
    ) -> None:
        self._model, self._population, self._p, self._step = model, population, p, step
        self._a, self.observable = map(float, state[-2:])
        self._rate = self._a
        self._owed = 0.0  # still to be added to every x, along with the next step's shift
        self._shape(p)
        law = self._law(state, p)
        if population.peak is None:
            self._x = law.real + law.imag * np.tan(population.angle / 2)
        else:
            self._x = self._below_peak(law, self._bias + p.I + p.J * self.observable > 0)
        self._fired: tuple[Array, Array, Array | None, Array | None]

    def _shape(self, p: Setting) -> None:
        population = self._population
        self._vertex, self._bias = self._model._neurons(population.values(p), p)
        self._highest = float(self._bias.max())
        if population.peak is not None:
            vertex = np.broadcast_to(self._vertex, self._bias.shape)
            self._top, self._bottom = population.peak - vertex, population.reset - vertex

    def _law(self, state: Array, p: Setting) -> Array:
        """The center + i·width of each neuron's Lorentzian law of x."""
        model, m = self._model, len(self._model.mixture)
        w = state[m : 2 * m] + 1j * np.pi * np.maximum(state[:m], 0)
        mu, scale = p.I + p.J * state[-1:], model._voltage_scale(p)
        if np.abs(model._response(mu, p)[0] - w).max() < 1e-4 * scale:
            return 1j * np.sqrt(self._bias + mu + 0j)
        if not model.mixture.is_complex:
            return w[self._population.component] - self._vertex
        origin = w.real.mean() + 1j * scale
        side = model._pole_side
        disc = bounded_interpolant(
            side * p.center + 1j * p.width,
            (w - origin) / (w - origin.conjugate()),
            side * self._population.values(p),
        )
        return (origin - disc * origin.conjugate()) / (1 - disc) - self._vertex

    def _below_peak(self, law: Array, tonic: Array) -> Array:
        """Draw x from the part of its law that a finite peak and reset leave."""
        floor = np.where(tonic | (law.real > self._bottom), self._bottom, -np.inf)
        low, high = (np.arctan2(end - law.real, law.imag) for end in (floor, self._top))
        level = self._population.angle / (2 * np.pi) + 0.5
        x = law.real + law.imag * np.tan(low + level * (high - low))
        return np.where(x < self._top, x, self._bottom)

    def tune(self, p: Setting, abrupt: bool) -> None:
        own = (name for name in self._model.parameters if name not in _SHARED)
        if any(getattr(p, name) != getattr(self._p, name) for name in own):
            self._x += self._vertex
            self._shape(p)
            self._x -= self._vertex
        self._p = p

    def advance(self, dt: float) -> None:
        p, x, a, s, rate = self._p, self._x, self._a, self.observable, self._rate
        span = dt / p.tau_s
        early, late = (
            rate + (s - rate + (a - rate) * node * span) * math.exp(-node * span) for node in GAUSS
        )
        forecast = (early + late) / 2
        mu, shift = p.I + p.J * forecast, p.J * (late - early) * dt * 3**0.5 / 12
        x += self._owed - shift
        c = self._bias + mu
        new = tangent(c, dt)
        divisor = x * new
        np.subtract(1, divisor, out=divisor)
        divisor += TINY
        new *= c
        new += x
        new /= divisor
        crossed = divisor < 0
        # Beyond a quarter turn in one step, the divisor's sign no longer tells who fired.
        quarter = (1.5 / dt) ** 2
        if self._highest + mu < quarter and self._population.peak is None:
            units = crossed.nonzero()[0]
            self._fired = units, dt - _time_to_infinity(c[units], x[units], dt), None, None
        else:
            self._fire(crossed | (c >= quarter), c, new, dt)

        spikes, to_a, to_s = (total / len(x) for total in self._kernel_sums())
        decay = math.exp(-span)
        self._a = a * decay + to_a / p.tau_s
        self.observable = (s + a * span) * decay + to_s / p.tau_s
        self._rate += (spikes - rate * dt) / self._step
        integral = spikes - p.tau_s * (self._a - a + self.observable - s)
        self._x, self._owed = new, shift + p.J * (integral - forecast * dt)

    def _fire(self, suspects: Array, c: Array, new: Array, dt: float) -> None:
        """Find the spikes of neurons that may fire many times, and reset them in `new`."""
        finite = self._population.peak is not None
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

    def _kernel_sums(self) -> tuple[float, float, float]:
        """Over the last step's spikes, the sums of 1, exp(−u) and u·exp(−u), with u = age/τ_s."""
        _, age, count, period = self._fired
        u = age / self._p.tau_s
        weight = np.exp(-u)
        if count is None or period is None:
            return len(u), float(weight.sum()), float(weight @ u)
        gap = period / self._p.tau_s
        one, whole = -np.expm1(-gap), -np.expm1(-count * gap)
        weight *= whole / one
        u += gap * ((1 - one) / one - count * (1 - whole) / whole)
        return float(count.sum()), float(weight.sum()), float(weight @ u)

    def stir(self, size: float) -> None:
        """Nothing: spikes come one by one, which is noise enough."""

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

    def phases(self, units: Array) -> None:
        return None


def _time_to_infinity(c: Array, x: Array, latest: float) -> Array:
    """For neurons that are known to get there."""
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
