"""What is stable at given parameter values: by eigenvalues, and by simulation from many starts."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._parallel import map_tasks
from .._types import Array
from ..models import System, starts
from ._attractors import Oscillation, Settled, classify, settle
from ._flow import Varied
from ._linear import spectrum
from ._space import Space

Simulation = Callable[[System, Varied, Array], tuple[Array, ...]]
_BATCH = 800
"""With fewer rows than this, Python's overhead is much of the cost of a step."""


@dataclass(frozen=True)
class Census:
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

    def bare(self, positions: int) -> Array:
        """The positions at which no steady state is stable."""
        return self.stable_counts(positions).sum(1) == 0


def census(space: Space, positions: Array) -> Census:
    system, parts, doubtful = space.system, [], np.zeros(len(positions), bool)
    for form in system.families[::-1]:
        y, owner, doubt = space.steady_states(form, positions)
        u = y[:, : form.size]
        growth = spectrum(system, form, u, lambda rows, y=y: space.setting(y[rows])).real  # type: ignore[misc]
        parts.append((owner, form.state(u, space.setting(y))[0], growth))
        doubtful |= doubt
    owner, state, growth = map(np.concatenate, zip(*parts, strict=True))
    incoherent = system.is_incoherent(state)
    state = np.where(incoherent[:, None], system.without_coherence(state), state)
    observed = system.observe_all(state, space.setting(positions[owner]))
    return Census(owner, state, (growth > 0).sum(1), growth.max(1), incoherent, observed, doubtful)


@dataclass(frozen=True)
class Run:
    """A run that keeps oscillating: where it is, and the observable's range."""

    state: Array
    low: float
    high: float


def overlap(a: Run | Oscillation, b: Run | Oscillation) -> float:
    """The share of two ranges that they have in common."""
    common = min(a.high, b.high) - max(a.low, b.low)
    return common / (max(a.high, b.high) - min(a.low, b.low) + 1e-300)


def starts_at(
    space: Space, positions: Array, steady: Census, rng: np.random.Generator
) -> list[Array]:
    """The model's own starts, and a kick away from its two least unstable steady states."""
    out = []
    for i, position in enumerate(positions):
        usual = starts(space.system, space.system.setting(space.at(position)), rng)
        saddles = np.flatnonzero((steady.owner == i) & (steady.unstable > 1) & ~steady.incoherent)
        saddles = saddles[np.argsort(steady.unstable[saddles])[:2]]
        # A step towards a valid state stays valid: rates positive, coherences below 1.
        out.append(np.concatenate([usual, 0.98 * steady.state[saddles] + 0.02 * usual[1]]))
    return out


def _apply(function: Simulation, system: System, batch: tuple[Varied, Array]) -> tuple[Array, ...]:
    return tuple(function(system, *batch))


def in_batches(
    function: Simulation, space: Space, positions: Array, states: Array, executor: Executor | None
) -> list[Array]:
    """Share a large simulation among workers. The batches do not depend on how many there are."""
    count = 2 * -(-len(states) // (2 * _BATCH))
    if executor is None or len(states) < _BATCH // 2:
        return list(function(space.system, space.parameters(positions), states))
    batches = [(space.parameters(positions[k::count]), states[k::count]) for k in range(count)]
    task = partial(_apply, function, space.system)
    parts = map_tasks(task, batches, executor=executor, stage="Simulating the mean field")
    order = np.argsort(np.concatenate([np.arange(k, len(states), count) for k in range(count)]))
    return [np.concatenate(arrays)[order] for arrays in zip(*parts, strict=True)]


def keep_oscillating(
    space: Space,
    positions: Array,
    begin: list[Array],
    bare: Array | None = None,
    executor: Executor | None = None,
) -> list[list[Run]]:
    """For each position, the runs from the states in `begin` that keep oscillating, each range
    once.

    At a `bare` position no steady state is stable, so any run that still moves counts.
    """
    owner = np.repeat(np.arange(len(positions)), [len(x) for x in begin])
    runs: list[list[Run]] = [[] for _ in positions]
    if not owner.size:
        return runs
    states = np.concatenate([x for x in begin if len(x)])
    end = Settled(*in_batches(settle, space, positions[owner], states, executor))
    moving = (
        np.zeros(0, int)
        if bare is None
        else np.flatnonzero(end.moves & ~end.oscillates & bare[owner])
    )
    for k in [*np.flatnonzero(end.oscillates), *moving]:
        if runs[owner[k]] and not end.oscillates[k]:
            continue
        run = Run(end.state[k], end.low[k], end.high[k])
        if all(overlap(run, other) < 0.7 for other in runs[owner[k]]):
            runs[owner[k]].append(run)
    return runs


def attractors(
    space: Space, positions: Array, runs: list[list[Run]], rng: np.random.Generator
) -> list[list[Oscillation]]:
    """For each position, the distinct attractors that its runs are on."""
    owner = np.repeat(np.arange(len(positions)), [len(x) for x in runs])
    states = np.array([run.state for group in runs for run in group])
    classed = classify(space.system, space.parameters(positions[owner]), states, rng)
    found: list[list[Oscillation]] = [[] for _ in positions]
    pairs = [(i, new) for i, new in zip(owner, classed, strict=True) if new]
    for i, new in sorted(pairs, key=lambda pair: pair[1].kind != "cycle"):
        if not any(_same(new, old) for old in found[i]):
            found[i].append(new)
    return found


def _same(new: Oscillation, old: Oscillation) -> bool:
    if new.kind == "cycle":
        return abs(new.period / old.period - 1) < 1e-3 and overlap(new, old) > 0.95
    return overlap(new, old) > 0.5
