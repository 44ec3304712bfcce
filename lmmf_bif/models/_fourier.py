"""Phase oscillators whose coupling is given by its Fourier coefficients."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from ..reduction import Unit
from ._named import NamedModel

_FACTORS = {"shift": "K", "force_re": "2*K*cos(theta)", "force_im": "-2*K*sin(theta)"}


@dataclass(frozen=True, kw_only=True)
class FourierModel(NamedModel):
    """θ' = ω + K·⟨f₀⟩ + [K·⟨f₊⟩·exp(iθ) + c.c.], written out in sines and cosines."""

    K: float = 1.0

    observable = "R"

    @property
    def _series(self) -> tuple[Mapping[int, complex], Mapping[int, complex]]:
        """The coefficients of exp(ikθⱼ) in f₀, for k ≥ 0, and in f₊."""
        raise NotImplementedError

    @cached_property
    def _terms(self) -> dict[tuple[str, str, int], float]:
        """The real coefficients that are not zero, by field, wave and harmonic."""
        c0, c_plus = self._series
        both_sides = {**c0, **{-k: c.conjugate() for k, c in c0.items() if k}}
        terms = {}
        for field, series in zip(_FACTORS, (both_sides, c_plus, c_plus), strict=True):
            for k in sorted(set(map(abs, series))):
                ahead, behind = series.get(k, 0j), series.get(-k, 0j)
                waves = (
                    {"cos": ahead + behind, "sin": 1j * (ahead - behind)} if k else {"const": ahead}
                )
                for wave, c in waves.items():
                    terms[field, wave, k] = c.imag if field == "force_im" else c.real
        return {key: value for key, value in terms.items() if value}

    @property
    def _fixed(self) -> dict[str, float]:
        return {f"{field}_{wave}{k or ''}": c for (field, wave, k), c in self._terms.items()}

    @property
    def _text(self) -> tuple[Unit, str, tuple[tuple[str, str], ...]]:
        """The unit's equation with one term for each coefficient, and coherence as observable."""
        sums: dict[str, list[str]] = {}
        for name, (field, wave, k) in zip(self._fixed, self._terms, strict=True):
            sums.setdefault(field, []).append(f"{name}*mean({wave}({k}*P.theta))" if k else name)
        coupling = "".join(f" + {_FACTORS[field]}*({' + '.join(x)})" for field, x in sums.items())
        unit = Unit("P", "oscillator", f"theta' = omega{coupling}", "omega")
        return unit, "", (("R", "coherence(P)"),)
