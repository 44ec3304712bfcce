"""The bifurcations of steady states at which cycles begin or end."""

from dataclasses import dataclass

import numpy as np

from ..._types import Array
from ...problems import Space
from ..steady._line import Special
from ._predictors import Focus


@dataclass(frozen=True, eq=False)
class Landmark:
    """A point of this `kind`, whose steady `state` turns at `frequency`.

    `omegas` are the angular frequencies of the modes that cross there, and `observed` has the
    state's observables. It is `stable` if the state is on one side.
    """

    kind: str
    position: Array
    state: Array
    frequency: float
    omegas: Array
    observed: Array
    stable: bool

    @classmethod
    def of(cls, special: Special, line: Space) -> "Landmark":
        state, frequency, _ = special.curve.state(special.y)
        omegas = special.crossing.eigenvalues.imag
        return cls(
            special.kind,
            np.array([special.position_in(line)]),
            state,
            np.asarray(frequency).item(),
            np.sort(omegas[omegas > 0]),
            special.curve.observed(special.y),
            special.crossing.stable,
        )

    @property
    def foci(self) -> list[Focus]:
        """One for each frequency."""
        alike = np.isclose(self.omegas[:, None], self.omegas, atol=0)
        return [
            Focus(self.position, self.state, self.frequency, float(omega), int(same.sum()))
            for k, (omega, same) in enumerate(zip(self.omegas, alike, strict=True))
            if same.argmax() == k
        ]

    def center(self, space: Space) -> Array:
        """As that of an oscillation."""
        return space.system.symmetry.invariants(self.state / space.system.scales.reference)
