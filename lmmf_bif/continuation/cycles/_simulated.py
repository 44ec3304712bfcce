"""Oscillations over one parameter, by simulation: wherever no continued state accounts for them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._types import Array
from ...dynamics import (
    NODES,
    Oscillation,
    Run,
    Space,
    attractors,
    census,
    keep_oscillating,
    overlap,
    starts_at,
)
from ...results import Branch, ranges_by_name, stable_spans, summary_of
from .._findings import Findings

_MAX_SEEDS = 6

Found = dict[float, list[Oscillation]]
"""The attractors at each scaled parameter value that was simulated."""


def uncovered(space: Space, branches: list[Branch]) -> list[tuple[float, float]]:
    """The stretches, scaled, on which none of the branches is stable."""
    spans = [span for branch in branches for span in stable_spans(branch)]
    pieces = ((np.reshape(spans, (-1, 2)) - space.low) / space.size).tolist()
    gaps, reached = [], 0.0
    for low, high in [*sorted(pieces), [1.0, 1.0]]:
        if low > reached + 1e-5:
            gaps.append((reached, low))
        reached = max(reached, high)
    return gaps


def _round_values(space: Space, low: float, high: float, count: float) -> Array:
    """At least `count` scaled positions between two, at round values of the parameter."""
    a, b = space.low[0] + space.size[0] * np.array([low, high])
    decade = 10 ** np.floor(np.log10((b - a) / count))
    step = decade * max(m for m in (1, 2, 2.5, 5) if m * decade <= (b - a) / count * (1 + 1e-9))
    values = step * np.arange(np.ceil(a / step), np.floor(b / step) + 1)
    return (values - space.low[0]) / space.size[0]


def _within(space: Space, low: float, high: float, count: float) -> Array:
    margin = 0.01 * (high - low)
    ends = [low + margin if low > 0 else 0.0, high - margin if high < 1 else 1.0]
    inner = _round_values(space, low, high, count)
    return np.append(inner[(inner > ends[0] + margin) & (inner < ends[1] - margin)], ends)


def _on_branch(space: Space, x: float, orbit: Run | Oscillation, branches: list[Branch]) -> bool:
    """Whether a continued stable cycle has this range here, or this period and mean."""
    for branch in branches:
        if branch.min is None or branch.max is None or branch.period is None:
            continue
        at = space.scaled(branch.parameters)[:, 0]
        table = np.column_stack([branch.min, branch.max, branch.period, branch.value])
        crossed = (at[:-1] - x) * (at[1:] - x) <= 1e-12
        for i in np.flatnonzero(crossed & (branch.stable[:-1] | branch.stable[1:])):
            share = np.clip((x - at[i]) / (at[i + 1] - at[i] + 1e-300), 0, 1)
            low, high, period, mean = table[i] + share * (table[i + 1] - table[i])
            least = 0.7 if branch.stable[i : i + 2].all() else 0.99
            if overlap(orbit, Run(at, low, high)) > least:
                return True
            # The range of a tiny cycle can be narrower than the error of this interpolation.
            if isinstance(orbit, Oscillation) and np.allclose(
                [orbit.period, orbit.mean], [period, mean], 3e-3
            ):
                return True
    return False


def _simulate(
    space: Space, x: Array, branches: list[Branch], known: Found, rng: np.random.Generator
) -> Found:
    positions = x[:, None]
    steady = census(space, positions)
    starts = starts_at(space, positions, steady, rng)
    if seen := [at for at, orbits in known.items() if orbits]:
        for i, at in enumerate(x):
            nearby = known[min(seen, key=lambda other: abs(other - at))]
            starts[i] = np.concatenate([starts[i], [orbit.nodes[0] for orbit in nearby]])
    runs = keep_oscillating(space, positions, starts, steady.bare(len(x)))
    # Carry each oscillation to its neighbours, which follows it where it coexists with others.
    fresh = runs
    for _ in range(4):
        carried = [
            np.array([r.state for j in (i - 1, i + 1) if 0 <= j < len(x) for r in fresh[j]])
            if any(len(runs[j]) > len(runs[i]) for j in (max(i - 1, 0), min(i + 1, len(x) - 1)))
            else np.zeros(0)
            for i in range(len(x))
        ]
        fresh = [
            [new for new in group if all(overlap(new, old) < 0.5 for old in runs[i])]
            for i, group in enumerate(keep_oscillating(space, positions, carried))
        ]
        runs = [old + new for old, new in zip(runs, fresh, strict=True)]
    runs = [
        [r for r in runs[i] if not _on_branch(space, at, r, branches)] for i, at in enumerate(x)
    ]
    return dict(zip(x.tolist(), attractors(space, positions, runs, rng), strict=True))


def _chains(found: Found) -> list[list[tuple[float, Oscillation]]]:
    """Attractors of one kind at neighbouring values, joined where they are alike."""

    def alike(a: Oscillation, b: Oscillation) -> float:
        return overlap(a, b) if a.kind == b.kind else -1

    chains: list[list[tuple[float, Oscillation]]] = []
    open_chains: list[list[tuple[float, Oscillation]]] = []
    for x, orbits in sorted(found.items()):
        extended = []
        for orbit in orbits:
            best = max(open_chains, key=lambda chain: alike(chain[-1][1], orbit), default=None)
            if best is None or alike(best[-1][1], orbit) <= 0:
                chains.append(best := [])
            open_chains = [chain for chain in open_chains if chain is not best]
            best.append((x, orbit))
            extended.append(best)
        open_chains = extended
    return chains


def _is_worth_continuing(chain: list[tuple[float, Oscillation]], found: Found) -> bool:
    """Not so for a lone cycle among aperiodic states: it is one of endlessly many resonances."""
    x = sorted(found)
    i = x.index(chain[0][0])
    around = [orbit for at in x[max(i - 1, 0) : i + 2] for orbit in found[at]]
    return len(chain) > 1 or all(orbit.kind == "cycle" for orbit in around)


def _branch(
    space: Space,
    chain: list[tuple[float, Oscillation]],
    x: Array,
    borders: list[float],
    findings: Findings,
) -> Branch:
    span, ends = [], []
    for side, direction in ((0, -1), (-1, 1)):
        at, orbit = chain[side]
        beyond = x[(x - at) * direction > 0]
        if not beyond.size:
            span.append(float(direction > 0))
            ends.append("range")
            continue
        neighbour = beyond[np.abs(beyond - at).argmin()]
        between = [b for b in borders if (b - at) * (b - neighbour) < 0]
        edge = min(between, key=lambda b: abs(b - at), default=(at + neighbour) / 2)
        points = findings.near(space.at(np.array([edge])), 1e-5) if between else []
        point = next((p for p in points if p.stable), None)
        span.append(edge)
        ends.append(point.kind if point else "attractor_changes")
        if (
            point
            and point.frequency
            and point.criticality == "supercritical"
            and orbit.kind == "cycle"
        ):
            period = 2 * np.pi / point.frequency
            if abs(period / orbit.period - 1) < 0.1:
                birth = replace(orbit, summary=summary_of(point), period=period)
                chain = [(edge, birth), *chain] if side == 0 else [*chain, (edge, birth)]
    orbits, kind = [orbit for _, orbit in chain], chain[0][1].kind
    low, high = (space.low[0] + space.size[0] * np.array(span)).tolist()
    return Branch(
        kind=kind,
        parameters=space.parameters(np.array([[at] for at, _ in chain])),
        value=np.array([orbit.mean for orbit in orbits]),
        stable=np.ones(len(chain), bool),
        observables=ranges_by_name(space.system.observables, np.array([x.summary for x in orbits])),
        min=np.array([orbit.low for orbit in orbits]),
        max=np.array([orbit.high for orbit in orbits]),
        period=np.array([orbit.period for orbit in orbits]) if kind == "cycle" else None,
        lyapunov_exponent=None if kind == "cycle" else np.array([o.lyapunov for o in orbits]),
        nodes=np.array([orbit.nodes[:NODES] for orbit in orbits]),
        simulated=True,
        span=(low, high),
        ends=(ends[0], ends[1]),
        source="simulation",
    )


def _after_continuing(
    space: Space,
    found: Found,
    findings: Findings,
    continue_from: Callable[[float, Oscillation], None],
) -> Found:
    """Continue simulated cycles, and return the attractors that no branch then accounts for."""
    tried: list[float] = []
    while True:
        found = {
            at: [orbit for orbit in orbits if not _on_branch(space, at, orbit, findings.branches)]
            for at, orbits in found.items()
        }
        chains = [
            c for c in _chains(found) if c[0][1].kind == "cycle" and _is_worth_continuing(c, found)
        ]
        chains = [c for c in chains if not any(at in tried for at, _ in c)]
        if not chains or len(tried) == _MAX_SEEDS:
            return found
        chain = max(chains, key=len)
        # Well inside the chain, and before any period doubling in it.
        shortest = min(orbit.period for _, orbit in chain)
        simplest = [(at, orbit) for at, orbit in chain if orbit.period < 1.5 * shortest]
        at, orbit = simplest[len(simplest) // 2]
        tried.append(at)
        continue_from(at, orbit)


def add_simulated(
    space: Space,
    findings: Findings,
    rng: np.random.Generator,
    continue_from: Callable[[float, Oscillation], None] | None,
) -> None:
    """Add the attractors that `findings` lacks. Cycles go to `continue_from`, if there is one."""
    gaps = uncovered(space, findings.branches)
    x = np.concatenate([[0, 1], _round_values(space, 0, 1, 30)])
    for low, high in gaps:
        count = min(20, max(2, 40 * (high - low) / max(np.diff(gaps).sum(), 0.02)))
        pad = 0.002 * (high - low)
        x = np.append(x[(x < low - pad) | (x > high + pad)], _within(space, low, high, count))
    hopf = np.ravel(
        [space.scaled(p.parameters) for p in findings.points if p.kind == "hopf" and p.stable]
    )
    if not continue_from:  # the cycles from a Hopf point may last for less than a step
        beside = np.ravel(hopf[:, None] + [-2e-3, -5e-4, 5e-4, 2e-3])
        x = np.append(x, [at for at in beside if not any(a <= at <= b for a, b in gaps)])
    found = _simulate(space, np.unique(x.clip(0, 1).round(12)), findings.branches, {}, rng)

    for at, orbits in list(found.items()):
        # Next to a Hopf point, a small orbit that has not closed is still creeping towards a cycle.
        if (np.abs(hopf - at) < 1e-3).any() and any(orbit.kind != "cycle" for orbit in orbits):
            del found[at]

    if continue_from:
        found = _after_continuing(space, found, findings, continue_from)
        gaps = uncovered(space, findings.branches)

    def empty() -> list[float]:
        return [at for at in found if not found[at] and any(a <= at <= b for a, b in gaps)]

    missed = [(a + b) / 2 for a, b in gaps if not any(a <= at <= b for at in found)]
    if again := [*empty(), *missed]:
        found |= _simulate(space, np.sort(again), findings.branches, found, rng)
    for at in empty():
        # Next to a bifurcation the approach to an attractor can be too slow to finish.
        if any(
            min(at - a, b - at) < 0.02 * (b - a) and b - a > 1e-3 for a, b in gaps if a < at < b
        ):
            del found[at]
    if left := sorted(empty()):
        where = "; ".join(space.describe(np.array([at])) for at in left[:3])
        findings.warn(f"No state is stable at {where}, and simulation did not settle on one.")
    borders = [edge for gap in gaps for edge in gap]
    x = np.array(list(found))
    findings.branches += [_branch(space, chain, x, borders, findings) for chain in _chains(found)]
