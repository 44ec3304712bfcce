"""Poles and weights."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._types import Array


@dataclass(frozen=True, eq=False, init=False)
class Mixture:
    """A weighted sum of Lorentzians; each becomes one Ott–Antonsen ensemble."""

    weights: Array
    centers: Array
    widths: Array

    def __init__(self, weights: ArrayLike, centers: ArrayLike, widths: ArrayLike) -> None:
        object.__setattr__(self, "weights", np.asarray(weights) * 1.0)
        object.__setattr__(self, "centers", np.asarray(centers, float))
        object.__setattr__(self, "widths", np.asarray(widths, float))

    def __len__(self) -> int:
        return len(self.weights)

    @cached_property
    def poles(self) -> Array:
        return self.centers + 1j * self.widths

    @cached_property
    def mean(self) -> float:
        return float((self.weights @ self.poles).real)

    @property
    def is_complex(self) -> bool:
        return np.iscomplexobj(self.weights)

    def _to_dict(self) -> dict[str, Any]:
        lists = {"weights": self.weights.real, "centers": self.centers, "widths": self.widths}
        if self.is_complex:
            lists["weights_imag"] = self.weights.imag
        return {key: value.tolist() for key, value in lists.items()}

    @classmethod
    def _from_dict(cls, lists: dict[str, Any]) -> "Mixture":
        weights = np.asarray(lists["weights"])
        if "weights_imag" in lists:
            weights = weights + 1j * np.asarray(lists["weights_imag"])
        return cls(weights, lists["centers"], lists["widths"])
