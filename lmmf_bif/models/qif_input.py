"""Quadratic integrate-and-fire neurons that differ in their input."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._types import Array
from ._equations import Equations
from ._model import Setting
from ._spiking import SYNAPSE, SpikingModel

_EQUATIONS = Equations(
    ("r", "v"),
    """
    rate = sum(w*r + w_im*v/pi)
    r' = width/pi + 2*r*v
    v' = v*v - pi*pi*r*r + center + I + J*s
    """
    + SYNAPSE,
)


@dataclass(frozen=True, kw_only=True)
class QIFInput(SpikingModel):
    """V' = V² + η + I + J·s, with the input η from the mixture.

    References
    ----------
    Montbrió, Pazó and Roxin, Phys. Rev. X 5, 021028 (2015).
    """

    name: ClassVar[str] = "qif-input"

    @property
    def _equations(self) -> Equations:
        return _EQUATIONS

    def _response(self, mu: Array, p: Setting) -> tuple[Array, Array, Array]:
        w = 1j * np.sqrt(p.center + mu + 1j * p.width)
        return w, -2 * w, (w @ p.weights).imag[..., None] / np.pi

    def _neurons(self, values: Array, p: Setting) -> tuple[Array | float, Array]:
        return 0.0, values

    def _thresholds(self, p: Setting) -> tuple[Array, Array]:
        return -p.center, p.width
