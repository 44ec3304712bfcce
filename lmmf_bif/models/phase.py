"""Every coupling that has one harmonic in the receiving phase."""

import cmath
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Complex, Integral

from .._errors import InputError
from ..reduction import MAX_HARMONIC
from ._fourier import FourierModel


@dataclass(frozen=True, kw_only=True)
class PhaseModel(FourierModel):
    """θᵢ' = ωᵢ + K⟨f₀(θⱼ)⟩ + [K⟨f₊(θⱼ)⟩·exp(iθᵢ) + c.c.], where ⟨·⟩ is the mean over senders.

    `c0` and `c_plus` map k to the coefficient of exp(ikθⱼ) in f₀ and f₊. As f₀ is real, its
    coefficients for k < 0 are the conjugates of those for k > 0 and may be left out.

    Examples
    --------
    Kuramoto's coupling sin(θⱼ − θᵢ) has one coefficient.

    >>> mixture = lb.Mixture([1], [0], [0.3])
    >>> lb.PhaseModel(mixture, c_plus={-1: 0.5j}).vector_field([0.5, 0.5]).round(3)
    array([-0.025, -0.025])
    >>> lb.Kuramoto(mixture).vector_field([0.5, 0.5]).round(3)
    array([-0.025, -0.025])
    """

    c0: Mapping[int, complex] = field(default_factory=dict)
    c_plus: Mapping[int, complex] = field(default_factory=dict)

    name = "phase"

    def __post_init__(self) -> None:
        c0, c_plus = _checked("c0", self.c0), _checked("c_plus", self.c_plus)
        for k, c in c0.items():
            if -k in c0 and not cmath.isclose(c0[-k], c.conjugate()):
                raise InputError(
                    f"c0 is a real function, so c0[{-k}] must be the conjugate of c0[{k}]."
                )
        if not c_plus or not any([*c0, *c_plus]):
            raise InputError(
                "These coefficients do not couple the oscillators. Give c_plus a term, and c0 or "
                "c_plus one with k other than 0, as in c_plus[-1]=0.5j for Kuramoto's coupling."
            )
        positive = {abs(k): c if k >= 0 else c.conjugate() for k, c in c0.items()}
        object.__setattr__(self, "c0", positive)
        object.__setattr__(self, "c_plus", c_plus)
        super().__post_init__()

    @property
    def _series(self) -> tuple[Mapping[int, complex], Mapping[int, complex]]:
        return self.c0, self.c_plus


def _checked(name: str, series: Mapping[int, complex]) -> dict[int, complex]:
    """A Fourier series without its zero terms. Anything that is no such series is refused."""
    if not isinstance(series, Mapping) or not all(
        isinstance(k, Integral) and isinstance(c, Complex) and cmath.isfinite(c)
        for k, c in series.items()
    ):
        raise InputError(f"{name} maps whole numbers to finite coefficients, as in {{-1: 0.5j}}.")
    if any(abs(k) > MAX_HARMONIC for k in series):
        raise InputError(f"{name} has a harmonic above {MAX_HARMONIC}. Truncate the series.")
    return {int(k): complex(c) for k, c in series.items() if c}
