"""Quadratic integrate-and-fire neurons that differ in their distance to threshold."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._errors import InputError
from .._types import Array
from ._equations import Equations
from ._model import Setting
from ._spiking import SYNAPSE, SpikingModel

_TEXT = """
    u = v - V_r
    sigma = {}
    rate = sum(w*r - w_im*sigma*u/pi)
    r' = sigma*width*u/pi + r*(2*u - center)
    v' = u*(u - center) - pi*r*(sigma*width + pi*r) + I + J*s
"""
_VOLTAGE_SWITCH = Equations(("r", "v"), _TEXT.format("tanh(u/(eps*mean))") + SYNAPSE)
_INPUT_SWITCH = Equations(("r", "v"), _TEXT.format("tanh((I + J*s)/(eps*mean*mean))") + SYNAPSE)


def _steady(mu: Array, pole: Array) -> tuple[Array, Array]:
    """The stable root of W² − pole·W + μ, and the rate at which W relaxes to it."""
    rates = pole * np.sqrt(1 - 4 * mu / (pole * pole))
    return 2 * mu / (pole + rates), rates


@dataclass(frozen=True, kw_only=True)
class QIF(SpikingModel):
    """V' = (V − V_r)(V − V_r − D) + I + J·s, with the distance to threshold D from the mixture.

    Notes
    -----
    Which pole of a Lorentzian closes the integral over D depends on the sign σ of v − V_r. The
    equations smooth that switch. Under a negative input no real neuron fires, while the reduction
    keeps a small rate.

    Complex weights cancel each other only if all ensembles switch together. There σ is the sign of
    the input, which gives the same steady states and keeps cycles true to the network.

    References
    ----------
    Gast, Takasu, Schmidt and Kennedy, "A multi-ensemble mean-field reduction method for networks
    of globally coupled phase oscillators with arbitrary parameter distributions", Appendix C.
    """

    V_r: float = -70.0

    name: ClassVar[str] = "qif"
    _labels: ClassVar[Mapping[str, str]] = {
        **SpikingModel._labels,
        "V_r": "resting potential $V_r$ (mV)",
    }
    _pole_side: ClassVar[int] = -1

    def __post_init__(self) -> None:
        super().__post_init__()
        lowest, mean = self.mixture.centers.min(), self.mixture.mean
        if mean <= 0:
            raise InputError(
                f"The qif model takes distances to threshold, which are positive, but this "
                f"mixture's mean is {mean:g}. Fit threshold minus resting potential, or use the "
                "qif-input model."
            )
        if self._setting().center.min() <= 0:
            raise InputError(
                f"At h·h_center = {self.h * self.h_center:g} a component's distance to threshold "
                "is not positive, and the reduction fails there. Keep h·h_center below "
                f"{mean / (mean - lowest):.4g}, or fit fewer components."
            )

    @property
    def _equations(self) -> Equations:
        return _INPUT_SWITCH if self.mixture.is_complex else _VOLTAGE_SWITCH

    def _response(self, mu: Array, p: Setting) -> tuple[Array, Array, Array]:
        together, smoothing = self.mixture.is_complex, p.eps * p.mean
        sigma = np.tanh(mu / (smoothing * p.mean)) if together else np.copysign(1.0, mu)
        w, rates = _steady(mu, p.center - 1j * (sigma * p.width))
        # Within the smoothed switch, each σ is the fixed point of a contraction.
        if not together and (near := np.abs(w.real) < 20 * smoothing).any():
            inputs, center, width = (x[near] for x in np.broadcast_arrays(mu, p.center, p.width))
            old = w[near]
            for _ in range(200):
                new, relaxation = _steady(
                    inputs, center - 1j * np.tanh(old.real / smoothing) * width
                )
                if np.abs(new - old).max() < 1e-13 * smoothing:
                    break
                old = new
            w[near], rates[near] = new, relaxation
        rate = w.imag @ p.w
        if together:
            rate -= (sigma * w.real) @ p.w_im
        return w + p.V_r, rates, rate[..., None] / np.pi

    def _neurons(self, values: Array, p: Setting) -> tuple[Array | float, Array]:
        return p.V_r + values / 2, -values * values / 4

    def _thresholds(self, p: Setting) -> tuple[Array, Array]:
        bend = (p.center + 1j * p.width) ** 2 / 4
        return np.append(bend.real, 0.0), np.append(bend.imag, 10 * p.eps * p.mean**2)

    def _caveats(self, states: Array, p: Setting) -> list[str]:
        if self.mixture.is_complex and np.any(p.I + p.J * states[..., -1:] < -p.eps * p.mean**2):
            return [
                "The input I + J·s is negative in part of this diagram. "
                "The rational reduction of the qif model holds only while it is positive."
            ]
        return []
