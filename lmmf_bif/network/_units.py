"""What a finite network is made of, and the exact step that all its units share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from .._types import Array
from ..reduction import Setting
from ..system import Population
from ._sample import Sample

TINY = 1e-100
"""Added to a divisor, it changes none but an exact zero, and the quotient can still be squared."""

SETTLED = 1e-4
"""A start this close to a steady state, on its scale, gives each unit its own stationary law."""


class Units(ABC):
    """A population as it runs. Coefficients come in the order of its `unit_roles`."""

    extrapolates: ClassVar[bool]
    """Whether its means are smooth in time, so that their past gives their future."""

    def __init__(self, population: Population, sample: Sample, p: Setting) -> None:
        self._population, self._sample = population, sample
        self._factors, self._values = population.factors(p), sample.values(population, p)

    def set_parameters(self, p: Setting, frame: float, abrupt: bool) -> None:
        """Take new parameters, and the frequency of the frame."""
        if (factors := self._population.factors(p)) != self._factors:
            self._factors, self._values = factors, self._sample.values(self._population, p)

    @abstractmethod
    def means(self, nodes: tuple[float, ...], dt: float, measured: bool) -> Array:
        """A row of its means at each share `nodes` of the next step, or of the `measured` last."""

    @abstractmethod
    def latest(self, turned: float) -> Sequence[float]:
        """Its means now, seen from outside a frame that has `turned` by this angle."""

    @abstractmethod
    def move(self, dt: float, means: list[float], tilts: list[float], owed: list[float]) -> None:
        """Apply the integrals `owed`, then step under coefficients with these means and tilts."""

    def kick(self, size: float) -> bool:
        """Kick units that are quieter than `size`, and say if they were. Neurons need no kick."""
        return False

    def spikes(self, watched: Array) -> tuple[Array, Array] | None:
        """The last step's spikes under a mask of units: how long ago each was, and whose."""
        return None

    def phases(self, chosen: Array, turned: float) -> Array | None:
        """The phases of these units, if they have phases."""
        return None


def at_values(constant: Any, factor: Any, values: Array) -> Any:
    """constant + factor·η for each unit, or one number if that is the same for all."""
    return constant + factor * values if factor else constant


def tangent(c: Array, t: Array | float) -> Array:
    """tan(√c·t)/√c, continued to c ≤ 0. With this T, x' = x² + c takes x to (x + cT)/(1 − xT).

    It is exact for any size of c, so the far tails of a Lorentzian need no smaller step.
    """
    root = np.abs(c)
    np.sqrt(root, out=root)
    root += TINY
    result = root * t
    turning = c > 0
    np.tan(result, out=result, where=turning)
    np.tanh(result, out=result, where=~turning)
    result /= root
    return result
