"""The Kuramoto–Sakaguchi model."""

from dataclasses import dataclass

from ._named import NamedModel, from_library


@dataclass(frozen=True, kw_only=True)
class Kuramoto(NamedModel):
    """θᵢ' = ωᵢ + (K/N) Σ sin(θⱼ − θᵢ − α), with the frequency ω from the mixture.

    Examples
    --------
    A Lorentzian of width Δ settles on the coherence R = √(1 − 2Δ/K), where the field vanishes.

    >>> model = lb.Kuramoto(lb.Mixture([1], [0], [0.375]), K=1)
    >>> model.state_names
    ['zr_1', 'zi_1']
    >>> bool(abs(model.vector_field([0.5, 0])).max() < 1e-12)
    True
    """

    K: float = 1.0
    alpha: float = 0.0

    name, observable = "kuramoto", "R"
    _text = from_library("kuramoto")
