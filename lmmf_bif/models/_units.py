"""What a finite network is made of, and the exact step that all its units share."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Protocol

import numpy as np

from .._types import Array

TINY = 1e-100
"""Added to a divisor, it changes none but an exact zero, and the quotient can still be squared."""

GAUSS = (0.5 - 3**0.5 / 6, 0.5 + 3**0.5 / 6)
"""Where in a step two samples give a field's mean and slope to fourth order."""


@dataclass(frozen=True, eq=False)
class Population:
    """The units of a network, apart from their state.

    They are sorted by component, then by value. Masks over them then come in a few long runs,
    whatever the knobs, and NumPy works through those at full speed.
    """

    component: Array
    offset: Array
    """The center of the unit's component, less the mixture's mean. Zero for complex weights."""
    deviation: Array
    """The unit's value, less that center."""
    angle: Array
    """Uniform on (−π, π): the unit's place within the law that it starts from."""
    peak: float | None = None
    reset: float | None = None

    def __len__(self) -> int:
        return len(self.angle)

    def values(self, p: SimpleNamespace) -> Array:
        """Each unit's value under the knobs."""
        return p.mean + p.h * p.h_center * self.offset + p.h * p.h_width * self.deviation


class Units(Protocol):
    """A network as it runs."""

    observable: float

    def tune(self, p: SimpleNamespace, abrupt: bool) -> None:
        """Take new parameters. They are `abrupt` at a jump or a corner of their schedule."""

    def advance(self, dt: float) -> None:
        """Take one step."""

    def stir(self, size: float) -> None:
        """Kick a network that is quieter than `size`, so that it can leave an unstable state."""

    def spikes(self, watched: Array) -> tuple[Array, Array] | None:
        """The last step's spikes under a mask of units: how long ago each was, and whose.

        None if units of this kind have phases instead.
        """

    def phases(self, units: Array) -> Array | None:
        """The phases of these units, or None if units of this kind have spikes instead."""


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
