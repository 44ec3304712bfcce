"""Winfree's pulse-coupled oscillators."""

from dataclasses import dataclass
from math import comb

from .._errors import InputError
from ..reduction import MAX_HARMONIC
from ._fourier import FourierModel


@dataclass(frozen=True, kw_only=True)
class Winfree(FourierModel):
    """θᵢ' = ωᵢ − K·sin θᵢ·⟨P(θⱼ)⟩, with the pulse P ∝ (1 + cos θ)ⁿ of mean 1.

    A larger `n` makes the pulse narrower.

    References
    ----------
    Ariaratnam and Strogatz, Phys. Rev. Lett. 86, 4278 (2001).
    Pazó and Montbrió, Phys. Rev. X 4, 011009 (2014).

    Examples
    --------
    >>> model = lb.Winfree(lb.Mixture([1], [1], [0.1]), K=0.5, n=2)
    >>> model.state_names
    ['zr_1', 'zi_1']
    >>> float(model.observe([0.3, 0.4]).round(3))
    0.5
    """

    n: int = 1

    name = "winfree"

    def __post_init__(self) -> None:
        if self.n not in range(1, MAX_HARMONIC + 1):
            raise InputError(f"n must be a whole number from 1 to {MAX_HARMONIC}, not {self.n!r}.")
        object.__setattr__(self, "n", int(self.n))
        super().__post_init__()

    @property
    def _series(self) -> tuple[dict[int, complex], dict[int, complex]]:
        n = self.n
        return {}, {k: 0.5j * comb(2 * n, n + k) / comb(2 * n, n) for k in range(-n, n + 1)}
