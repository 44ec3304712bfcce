"""The attractors at many positions, from many starts at each."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from .._parallel import on_threads
from .._types import Array
from ..problems import Oscillation, Space, SteadyStates, steady_states_at
from ..system import Flow, named_start, starts
from ._runs import Runs

_SADDLE_STARTS, _FOCUS_STARTS = 2, 3
"""Runs also start beside this many steady states with one unstable direction, and with more."""
_BETWEEN_STARTS = 1
"""Runs from halfway between two steady states, the most active first."""
_NUDGE = 0.02
"""How far from such a state, as a share of the way to one of the model's own starts."""


class Probe(NamedTuple):
    """A position, the oscillations `known` there, and those of nearby positions to `carry` over.

    With `afresh` the model's own starts are run too, and some beside unstable steady states.
    """

    position: Array
    known: Sequence[Oscillation] = ()
    carry: Sequence[Oscillation] = ()
    afresh: bool = True


class Outcome(NamedTuple):
    """The oscillations at a probe, the known ones first; whether a run was `lost`, as for `Runs`;
    and how many steady states are stable."""

    found: list[Oscillation]
    lost: bool
    steady: int


def run_all(runs: Runs, given: Sequence[Array], seed: int) -> None:
    """Run from the `given` states, from the model's own starts, and from beside some unstable
    steady states. Only a last start depends on the seed, so a seed can add attractors and no
    more."""
    steady, usual = runs.steady, starts(runs.flow.system, runs.flow.p, np.random.default_rng(0))
    # The way out of a saddle leads to the states beside it, and may be all that does.
    order = np.argsort(steady.unstable, kind="stable")
    counts = np.where(steady.incoherent, 0, steady.unstable)[order]
    saddles = [*order[counts > 1][:_FOCUS_STARTS], *order[counts == 1][:_SADDLE_STARTS]]
    # A blend of valid states is valid: rates positive, coherences below 1.
    nudged = (1 - _NUDGE) * steady.state[saddles] + _NUDGE * usual[1]
    # A cycle around one steady state passes between that and the next.
    ranked = steady.state[np.argsort(steady.observed[:, 0])[-_BETWEEN_STARTS - 1 :]]
    between = (ranked[1:] + ranked[:-1]) / 2
    seeded = np.random.default_rng(seed).dirichlet([0.5] * len(usual)) @ usual
    for group in ((*usual, *nudged, *between, *given), [seeded]):
        earlier = list(runs.found)
        for state in group:
            runs.follow(state)
        runs.drop_transients([x for x in runs.found if x not in earlier])


def _outcome(
    space: Space, named: Sequence[Mapping[str, float]], task: tuple[Probe, SteadyStates, int]
) -> Outcome:
    """Make all the runs of one probe, given its steady states and a seed."""
    probe, steady, seed = task
    p = space.system.setting(space.at(probe.position))
    # Across a wide range, the model's own pace changes by decades.
    system = space.system.at(space.at(probe.position)) if space.is_wide else space.system
    runs = Runs(Flow(system, p), steady, np.random.default_rng(0))
    for known in probe.known:
        runs.add(known)
    count = len(runs.found)
    for other in probe.carry:
        runs.carry(other)
    runs.drop_transients(runs.found[count:])
    if probe.afresh:
        run_all(runs, [named_start(system, values, p) for values in named], seed)
    return Outcome(runs.found, runs.lost, int((steady.unstable == 0).sum()))


@dataclass(frozen=True)
class Search:
    """Makes the runs at probes. `starts` are the user's own, by the states' names. The outcomes do
    not depend on the `executor`."""

    space: Space
    rng: np.random.Generator
    executor: Executor
    starts: Sequence[Mapping[str, float]] = ()

    def started(
        self, probes: Sequence[Probe]
    ) -> AbstractContextManager[Callable[[], list[Outcome]]]:
        """Start the probes, and give a function that waits for what each finds."""
        if not probes:
            return nullcontext(list)
        steady = steady_states_at(self.space, np.array([probe.position for probe in probes]))
        seeds = self.rng.integers(2**63, size=len(probes)).tolist()
        tasks = [(probe, steady.at(k), seeds[k]) for k, probe in enumerate(probes)]
        work = partial(_outcome, self.space, self.starts)
        return on_threads(work, tasks, self.executor, "Simulating the mean field")

    def outcomes(self, probes: Sequence[Probe]) -> list[Outcome]:
        with self.started(probes) as outcomes:
            return outcomes()
