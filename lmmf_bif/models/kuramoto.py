"""The Kuramoto–Sakaguchi model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ._equations import Equations
from ._model import Setting
from ._oscillators import OscillatorModel

# z' = i·pole·z + F − F̄·z², with F = (K/2)·exp(−iα)·Z. Cartesian, as polar is singular at z = 0.
_EQUATIONS = Equations(
    ("zr", "zi"),
    """
    order_re = sum(w*zr - w_im*zi)
    order_im = sum(w*zi + w_im*zr)
    force_re = K*(cos(alpha)*order_re + sin(alpha)*order_im)/2
    force_im = K*(cos(alpha)*order_im - sin(alpha)*order_re)/2
    square_re = zr*zr - zi*zi
    square_im = 2*zr*zi
    zr' = force_re*(1 - square_re) - force_im*square_im - width*zr - center*zi
    zi' = force_im*(1 + square_re) - force_re*square_im - width*zi + center*zr
    """,
)


@dataclass(frozen=True, kw_only=True)
class Kuramoto(OscillatorModel):
    """θᵢ' = ωᵢ + (K/N) Σ sin(θⱼ − θᵢ − α), with the frequency ω from the mixture."""

    alpha: float = 0.0

    name: ClassVar[str] = "kuramoto"
    _labels: ClassVar[Mapping[str, str]] = {
        **OscillatorModel._labels,
        "alpha": r"phase lag $\alpha$ (rad)",
    }

    @property
    def _equations(self) -> Equations:
        return _EQUATIONS

    @property
    def _rotates(self) -> bool:
        return True

    def _series(self, p: Setting) -> tuple[dict[int, Any], dict[int, Any]]:
        return {}, {-1: 0.5j * p.K * np.exp(1j * p.alpha)}
