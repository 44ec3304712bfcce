"""What the networks of quadratic integrate-and-fire neurons share."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from .._types import Array
from ._model import ClosedForm, Model, Setting, join
from ._spiking_units import SpikingUnits
from ._units import Population, Units

SYNAPSE = """
    a' = (rate - a)/tau_s
    s' = (a - s)/tau_s
"""


@dataclass(frozen=True, kw_only=True)
class SpikingModel(Model):
    """Neurons that all receive μ = I + J·s, where s is their rate through an alpha kernel.

    A state is each ensemble's rate r, each one's mean voltage v, and the synapse's a and s.
    """

    I: float = 0.0
    J: float = 0.0
    tau_s: float = 0.5

    observable: ClassVar[str] = "s"
    _labels: ClassVar[Mapping[str, str]] = {
        **Model._labels,
        "I": "input $I$",
        "J": "coupling $J$",
        "tau_s": r"synaptic time constant $\tau_s$",
        "s": "synaptic activity $s$",
    }
    _positive: ClassVar[tuple[str, ...]] = (*Model._positive, "tau_s")
    _pole_side: ClassVar[int] = 1
    """Under a positive input, an ensemble stands for the value center + i·side·width."""

    @abstractmethod
    def _neurons(self, values: Array, p: Setting) -> tuple[Array | float, Array]:
        """For neurons with these values, the vertex and bias in V' = (V − vertex)² + bias + μ."""

    @abstractmethod
    def _response(self, mu: Array, p: Setting) -> tuple[Array, Array, Array]:
        """Under a constant μ: each ensemble's v + iπr, its relaxation rate, and the mean rate."""

    @abstractmethod
    def _thresholds(self, p: Setting) -> tuple[Array, Array]:
        """The inputs at which the response bends, and the width of each bend."""

    @cached_property
    def _input_scale(self) -> tuple[float, float]:
        """The middle and the size of the range of inputs in which the response bends."""
        at, width = self._thresholds(self._setting(h=1.0, h_center=1.0, h_width=1.0))
        middle = float(np.median(at))
        return middle, float(np.abs(at - middle).mean() + np.median(width))

    @cached_property
    def _closed_form(self) -> ClosedForm:
        return _InputCurve(self)

    def observe(self, state: Array) -> Array:
        return state[..., -1]

    def _voltage_scale(self, p: Setting) -> Array:
        return np.sqrt(np.abs(p.I) + abs(self._input_scale[0]) + self._input_scale[1])

    def _scales(self, p: Setting) -> Array:
        m = len(self.mixture)
        return self._voltage_scale(p) * np.repeat([1 / np.pi, 1, 1 / np.pi], [m, m, 2])

    def _starts(self, p: Setting, rng: np.random.Generator) -> Array:
        """The response to a steady input, then two volleys: on a silent and an active synapse."""
        scale = self._voltage_scale(p)
        w, _, _ = self._response(np.array([[0.0], [scale**2], [4 * scale**2]]) + p.I, p)
        synapse = np.array([[0.0], [0.0], [scale / np.pi]])
        return join(w.imag / np.pi, w.real, synapse, synapse)

    def _state_at(self, observable: float | None, p: Setting) -> Array:
        s = np.array([observable or 0.0])
        w, _, _ = self._response(p.I + p.J * s, p)
        return join(w.imag / np.pi, w.real, s, s)

    def _flaw(self, state: Array) -> str | None:
        # Under complex weights an ensemble is no population, and its own rate may be negative.
        rates = np.append(state[: 0 if self.mixture.is_complex else len(self.mixture)], state[-2:])
        negative = rates.min() < -1e-6 * self._voltage_scale(self._setting())
        return "rates and synaptic activity are 0 or more" if negative else None

    def _time_step(self, p: Setting) -> float:
        # The synapse; the neurons, under the most input that they can give each other; and how
        # soon a volley makes itself felt.
        voltage = max(self._voltage_scale(p), p.J / np.pi)
        return 1 / float(max(10 / p.tau_s, 0.9 * voltage, 3.5 * np.cbrt(abs(p.J) / p.tau_s**2)))

    def _units(self, population: Population, state: Array, p: Setting, step: float) -> Units:
        return SpikingUnits(self, population, state, p, step)


@dataclass(frozen=True)
class _InputCurve:
    """All steady states lie on I = μ − J·s(μ). The unknown is μ, compressed far from the bends."""

    model: SpikingModel
    size: int = 1

    def _input(self, u: Array) -> Array:
        middle, scale = self.model._input_scale
        return middle + scale * np.sinh(4 * u)

    def _unknown(self, mu: Array) -> Array:
        middle, scale = self.model._input_scale
        return np.arcsinh((mu - middle) / scale) / 4

    def residual(self, u: Array, p: Setting) -> tuple[Array, Array]:
        mu = self._input(u)
        _, rates, s = self.model._response(mu, p)
        return (mu - p.I - p.J * s) / self.model._input_scale[1], rates

    def state(self, u: Array, p: Setting) -> tuple[Array, float]:
        w, _, s = self.model._response(self._input(u), p)
        return join(w.imag / np.pi, w.real, s, s), 0.0

    def unknowns(self, state: Array, frequency: Array | float, p: Setting) -> Array:
        return self._unknown(p.I + p.J * state[..., -1:])

    def grid(self, p: Setting) -> list[Array]:
        at, width = self.model._thresholds(p)
        # π·s stays below √|μ| + offset, which bounds μ.
        offset = p.width.max() + np.sqrt(np.abs(at).max() + width.max())
        gain = abs(p.J) / np.pi
        reach = 1.5 * (gain + np.sqrt(abs(p.I) + gain * offset)) ** 2 + width.max()
        broad = np.linspace(self._unknown(-reach), self._unknown(reach), 121)
        bends = at[:, None] + width[:, None] * np.sinh(np.linspace(-4, 4, 17))
        # Where many bends overlap, a few values in the width of the narrowest are enough.
        fine = p.width.min() * np.median(width) / np.median(p.width) / 2
        bends = bends.ravel()[np.unique(bends // fine, return_index=True)[1]]
        return [np.sort(np.concatenate([broad, self._unknown(bends)]))]
