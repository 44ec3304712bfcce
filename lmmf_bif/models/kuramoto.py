"""The Kuramoto–Sakaguchi model."""

from dataclasses import dataclass

from ._named import NamedModel, from_library


@dataclass(frozen=True, kw_only=True)
class Kuramoto(NamedModel):
    """θᵢ' = ωᵢ + (K/N) Σ sin(θⱼ − θᵢ − α), with the frequency ω from the mixture."""

    K: float = 1.0
    alpha: float = 0.0

    name, observable = "kuramoto", "R"
    _text = from_library("kuramoto")
