"""What a population does, how that is read off a trace, and how far a finite one may stray."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import scipy

from .._types import Array
from ..system import System, state_at

Tolerance = dict[str, float]
_WINDOW = 0.4
"""The share of a run, at its end, that is measured."""
_OSCILLATES = 2
"""A trace oscillates if its amplitude, √2 standard deviations, is above this many
times the noise."""
_CLEAR_AMPLITUDE = 3
"""A predicted amplitude below this many times the noise is lost in it."""
_CLEAR_COHERENCE = 1.5
"""A predicted coherence below this many times the bound for incoherence is lost in the noise."""
_APERIODIC_MEAN = 0.15
"""The share of an aperiodic state's amplitude that is added to the tolerance of its mean,"""
_APERIODIC_AMPLITUDE = 0.25
"""and to that of its amplitude."""
_REPEATS = 0.3
"""A shift is a period if the mismatch of the trace with itself (about 1 − correlation)
is below this,"""
_DECORRELATED = 0.7
"""after having been above this at a shorter shift."""
_AS_GOOD = 0.05
"""The shortest such shift is taken whose mismatch is within this of the least."""
_FLOOR = 0.05
"""A valley of the mismatch has its floor within this of its lowest point. Noise makes ripples of
less, and for a sine it spans a tenth of the period."""


@dataclass(frozen=True)
class Behaviour:
    """A regime (incoherent, steady or oscillating), with the observable's mean and range.

    `slack` is the error of a prediction that was interpolated between a branch's samples.
    `others` has the mean and the amplitude of each further observable, by its key in a tolerance.
    """

    regime: str
    value: float
    min: float
    max: float
    period: float | None = None
    aperiodic: bool = False
    slack: float = 0.0
    others: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    @classmethod
    def of(
        cls, kind: str, value: float, low: float, high: float, period: float | None
    ) -> "Behaviour":
        """The behaviour of a state or a branch of this `kind`."""
        regime = kind if kind in ("incoherent", "steady") else "oscillating"
        period = float(period) if kind == "cycle" and period and period > 0 else None
        aperiodic = regime == "oscillating" and kind != "cycle"
        return cls(regime, float(value), float(low), float(high), period, aperiodic)

    def with_others(self, names: Sequence[str], summary: Array) -> "Behaviour":
        """`summary` has the mean, the least and the greatest value of all observables, as rows."""
        columns = list(zip(names, np.transpose(summary).tolist(), strict=True))[1:]
        return replace(self, others={f"value_{k}": (x, (b - a) / 2) for k, (x, a, b) in columns})

    def quantity(self, name: str) -> float | None:
        """The quantity with this key in a tolerance, or None if it has none."""
        if name.startswith("value_"):
            return self.others[name][0] if name in self.others else None
        return getattr(self, name)

    @property
    def amplitude(self) -> float:
        return (self.max - self.min) / 2

    def record(self) -> dict[str, str | float | None]:
        """The regime and every quantity, as a `Check` stores them."""
        names = ("value", "amplitude", "min", "max", "period")
        return {"regime": self.regime} | {x: self.quantity(x) for x in (*names, *self.others)}

    def excess(self, predicted: "Behaviour", tolerance: Tolerance) -> float:
        """The largest distance from `predicted`, in units of its tolerance."""

        def distance(name: str) -> float:
            own, other = self.quantity(name), predicted.quantity(name)
            return math.inf if own is None or other is None else abs(own - other)

        return max(distance(name) / limit for name, limit in tolerance.items())


@dataclass(frozen=True)
class NoiseFloor:
    """What a network can resolve whose distribution rests on `size` values.

    It is `even` if those are a mixture's quantiles, which are quieter than a random sample.
    """

    system: System
    size: int
    even: bool

    def noise(self, value: float) -> float:
        """The observable's standard deviation among independent units."""
        return self.system.time_scales.noise(value, self.size)

    @property
    def _share(self) -> float:
        """What one active unit adds to the observable."""
        return float(self.system.scales.observables(self.system.base)[0]) / self.size

    @property
    def _coherence(self) -> float:
        """The bound for incoherence: three times the 1/√n that independent phases show."""
        return 3 * self._share * math.sqrt(self.size)

    def _is_near_incoherence(self, value: float, margin: float) -> bool:
        """Whether `value` is within `margin` such bounds of the incoherent state's value."""
        system = self.system
        if not system.invariances.has_incoherence or system.scales.observables_grow[0]:
            return False
        at_rest = system.observe(
            system.without_coherence(state_at(system, None, system.base)), system.base
        )
        return bool(abs(value - at_rest) < margin * self._coherence)

    def hides(self, predicted: Behaviour) -> str | None:
        """The feature of a state that is lost in the noise, if there is one."""
        if predicted.regime == "oscillating":
            return (
                "amplitude"
                if predicted.amplitude < _CLEAR_AMPLITUDE * self.noise(predicted.value)
                else None
            )
        faint = self._is_near_incoherence(predicted.value, _CLEAR_COHERENCE)
        return "coherence" if predicted.regime == "steady" and faint else None

    def tolerance(self, predicted: Behaviour) -> Tolerance:
        """The tolerance for a state that is not sensitive to the distribution."""
        ordered = not self.system.scales.observables_grow[0]
        if (ordered and predicted.regime == "incoherent") or self.hides(predicted) == "coherence":
            return {"value": self._coherence, "amplitude": self._coherence}
        relative, noise = 1 / math.sqrt(self.size), self.noise(predicted.value)
        value = relative * abs(predicted.value) + 1.5 * self._share + predicted.slack
        # An oscillation that is lost in the noise looks like a steady state, and is held to that.
        if predicted.regime != "oscillating" or self.hides(predicted):
            return {"value": value, "amplitude": 4 * noise + predicted.amplitude}
        amplitude = 2 * relative * predicted.amplitude + predicted.slack
        if (
            self.system.time_scales.has_white_noise
        ):  # even units do not even out a count in one step
            amplitude += 3 * self.noise(predicted.max)
        else:
            amplitude += noise * (0.5 if self.even else 3)
        if predicted.aperiodic:  # a finite stretch shows neither its extremes nor its true mean
            value, amplitude = (
                value + _APERIODIC_MEAN * predicted.amplitude,
                amplitude + _APERIODIC_AMPLITUDE * predicted.amplitude,
            )
        limits = {"value": value, "amplitude": amplitude}
        limits |= dict.fromkeys(("min", "max"), value + amplitude)
        if predicted.period:
            limits["period"] = relative * predicted.period
        return limits

    def of_others(self, predicted: Behaviour) -> Tolerance:
        """The tolerance for the means of the further observables."""
        scales, relative = self.system.scales, 1 / math.sqrt(self.size)
        floors = np.where(scales.observables_grow, 1.5 * relative, 3) * relative
        floors = (floors * scales.observables(self.system.base))[1:].tolist()
        return {
            name: relative * (abs(mean) + amplitude) + floor + amplitude / 2 * predicted.aperiodic
            for (name, (mean, amplitude)), floor in zip(
                predicted.others.items(), floors, strict=False
            )
        }

    def measure(self, t: Array, observed: Array) -> Behaviour:
        """The behaviour at the end of a run, from a column for each observable."""
        start = (1 - _WINDOW) * t[-1]
        times = np.linspace(start, t[-1], 4 * max(int((t >= start).sum()), 16))
        every = scipy.interpolate.CubicSpline(t, observed)(times)
        # A taper keeps the part of a period at either end out of the mean.
        means = np.average(every, 0, np.hanning(len(times)))
        x, value = every[:, 0], float(means[0])
        oscillates = math.sqrt(2) * x.std() > _OSCILLATES * self.noise(value)
        regime = "oscillating" if oscillates else "steady"
        if self._is_near_incoherence(value, 1):
            regime = "incoherent"
        lag = _period(x) if regime == "oscillating" else None
        parts = np.array_split(x, 3 if lag and 6 * lag < len(x) else 1)
        low, high = np.median([(part.min(), part.max()) for part in parts], axis=0).tolist()
        seen = Behaviour(regime, value, low, high, lag and lag * float(times[1] - times[0]))
        summary = np.array([means, every.min(0), every.max(0)])
        return seen.with_others(self.system.observables, summary)


def _period(x: Array) -> float | None:
    """The least shift, in samples, that lays `x` on itself about as well as any does."""
    x, n = x - x.mean(), len(x)
    lags, energy = np.arange(n // 2), np.append(0, np.cumsum(x * x))
    products = np.fft.irfft(np.abs(np.fft.rfft(x, 2 * n)) ** 2)[lags]
    gap = 1 - 2 * products / (energy[n - lags] + energy[n] - energy[lags] + 1e-300)
    # Noise roughens the floor of each valley, so a shift is the middle of that, and no single dip.
    valleys, count = scipy.ndimage.label(gap < _DECORRELATED)
    depths = {k: gap[valleys == k].min() for k in range(2, count + 1)}  # the first is at lag 0
    least = min(depths.values(), default=math.inf)
    for k, depth in depths.items():
        if depth < min(_REPEATS, least + _AS_GOOD):
            floor = (valleys == k) * (depth + _FLOOR - gap).clip(0)
            is_cut_off = floor[-1] > 0
            return None if is_cut_off else float(np.average(lags, weights=floor))
    return None
