"""Every steady state at given parameter values, with its stability."""

from dataclasses import dataclass

import numpy as np

from .._types import Array
from ._linear import spectrum
from ._space import Space


@dataclass(frozen=True)
class SteadyStates:
    """Every steady state at some positions. `owner` is the index of each state's position.

    `unstable` counts a state's unstable eigenvalues, and `rate` is the largest real part.
    `observed` has its observables. The search cannot vouch for the positions that are `doubtful`.
    """

    owner: Array
    state: Array
    unstable: Array
    rate: Array
    incoherent: Array
    observed: Array
    doubtful: Array

    def stable_counts(self, positions: int) -> Array:
        """For each position, the number of stable incoherent and of other stable steady states."""
        stable = self.unstable == 0
        sorts = (self.incoherent, ~self.incoherent)
        return np.stack(
            [np.bincount(self.owner[stable & s], minlength=positions) for s in sorts], 1
        )

    def at(self, position: int) -> "SteadyStates":
        """The states at one position."""
        *columns, doubtful = vars(self).values()
        return SteadyStates(*(x[self.owner == position] for x in columns), doubtful[[position]])  # type: ignore[call-arg]


def steady_states_at(space: Space, positions: Array) -> SteadyStates:
    """Find the steady states of every family at rows of positions, with their stability."""
    system, parts, doubtful = space.system, [], np.zeros(len(positions), bool)
    for form in system.families[::-1]:
        y, owner, doubt = space.steady_states(form, positions, carry=True)
        u = y[:, : form.size]
        growth = spectrum(system, form, u, lambda rows, y=y: space.setting(y[rows])).real  # type: ignore[misc]
        parts.append((owner, form.state(u, space.setting(y))[0], growth))
        doubtful |= doubt
    owner, state, growth = map(np.concatenate, zip(*parts, strict=True))
    incoherent = system.is_incoherent(state)
    state = np.where(incoherent[:, None], system.without_coherence(state), state)
    observed = system.observe_all(state, space.setting(positions[owner]))
    return SteadyStates(
        owner, state, (growth > 0).sum(1), growth.max(1), incoherent, observed, doubtful
    )
