"""The attractors at many positions, from many starts at each."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import NamedTuple

import numpy as np

from .._parallel import on_threads
from .._types import Array
from ..problems import Census, Oscillation, Space, census
from ..system import Flow, starts
from ._attractors import Fates

_SADDLE_STARTS, _FOCUS_STARTS = 2, 3
"""Runs also start beside this many steady states with one unstable direction, and with more."""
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
    """The oscillations at a probe, the known ones first; whether a run was `lost`, as for `Fates`;
    and how many steady states are stable."""

    found: list[Oscillation]
    lost: bool
    steady: int


def _outcome(space: Space, task: tuple[Probe, Census, int]) -> Outcome:
    """Make all the runs of one probe, given its steady states and a seed."""
    probe, steady, seed = task
    rng, p = np.random.default_rng(seed), space.system.setting(space.at(probe.position))
    # Across a wide range, the model's own pace changes by decades.
    system = space.system.at(space.at(probe.position)) if space.is_wide else space.system
    fates = Fates(Flow(system, p), steady, rng)
    fates.found += probe.known
    for other in probe.carry:
        fates.carry(other)
    if probe.afresh:
        usual = starts(space.system, p, rng)
        # The way out of a saddle leads to the states beside it, and may be all that does.
        order = np.argsort(steady.unstable, kind="stable")
        counts = np.where(steady.incoherent, 0, steady.unstable)[order]
        saddles = [*order[counts > 1][:_FOCUS_STARTS], *order[counts == 1][:_SADDLE_STARTS]]
        # A step towards a valid state stays valid: rates positive, coherences below 1.
        for state in (*usual, *((1 - _NUDGE) * steady.state[saddles] + _NUDGE * usual[1])):
            fates.follow(state)
    return Outcome(fates.found, fates.lost, int((steady.unstable == 0).sum()))


def searching(
    space: Space, probes: Sequence[Probe], rng: np.random.Generator, executor: Executor
) -> AbstractContextManager[Callable[[], list[Outcome]]]:
    """Start the probes, and give a function that waits for what each finds. That does not depend
    on the `executor`."""
    if not probes:
        return nullcontext(list)
    steady = census(space, np.array([probe.position for probe in probes]))
    seeds = rng.integers(2**63, size=len(probes)).tolist()
    tasks = [(probe, steady.at(k), seeds[k]) for k, probe in enumerate(probes)]
    return on_threads(partial(_outcome, space), tasks, executor, "Simulating the mean field")


def attractors(
    space: Space, probes: Sequence[Probe], rng: np.random.Generator, executor: Executor
) -> list[Outcome]:
    """What each probe finds."""
    with searching(space, probes, rng, executor) as outcomes:
        return outcomes()
