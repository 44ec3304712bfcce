"""The states that a diagram has at given parameter values, computed anew."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations, product
from numbers import Real

import numpy as np

from .._errors import InputError, LmmfWarning
from .._types import Array
from ..attractors import Runs, run_all
from ..export import Varied
from ..models import Model
from ..problems import (
    Cycle,
    CycleCurve,
    Heading,
    Mesh,
    Oscillation,
    Space,
    SteadyStates,
    evenly_cut,
    steady_states_at,
)
from ..results import (
    Branch,
    Diagram,
    Regime,
    RegimeMap,
    State,
    by_name,
    oscillations_from,
    ranges_by_name,
    space_of,
)
from ..system import Diverged, Flow, System, named_start
from .cycles._walk import Walk

_MOST_STEPS = 200
"""Of the continuation from a stored cycle to the place that is asked for."""
_TRIED = 4
"""The stored cycles that are tried as its start, the nearest first."""
_SAME_POSITION = 1e-9
"""A place this near a simulated value is that value."""
_ELSEWHERE = 41
"""The positions from which steady states are carried: as many as a line is searched at."""


def _warn(message: str) -> None:
    warnings.warn(message, LmmfWarning, stacklevel=5)


def _oscillating(model: Model, system: System, orbit: Oscillation) -> State:
    return State(
        model=model,
        kind=orbit.kind,
        stable=not orbit.unstable if isinstance(orbit, Cycle) else orbit.kind != "undecided",
        value=float(orbit.mean),
        min=float(orbit.low),
        max=float(orbit.high),
        period=float(orbit.period) if orbit.kind == "cycle" else None,
        vector=orbit.nodes[0],
        observables=ranges_by_name(system.observables, orbit.summary),
        multipliers=orbit.multipliers if isinstance(orbit, Cycle) else None,
        _nodes=orbit.nodes,
    )


def _carried(line: Space, mesh: Mesh, start: float, end: float) -> Cycle | None:
    """The cycle at the position `start`, followed to `end`; None if it turns back before."""
    try:
        curve = CycleCurve(line, mesh, np.array([start]))
        curve, _ = curve.well_cut(curve.start, Heading(), curve.shot(curve.start))
    except Diverged:  # too few states are stored of so unstable an orbit
        return None
    curve.box = np.sort([[start], [end]], axis=0)
    if not (walk := Walk.start(curve, Heading(position=1.0 if end >= start else -1.0))):
        return None
    while len(walk.samples) < _MOST_STEPS and start != end and walk.advance():
        pass
    curve, y = walk.follower.curve, walk.follower.here.y
    if y[-1] != end:
        return None
    (y, converged, _), shot = curve.precise().solved(y, np.eye(1, len(y), len(y) - 1))
    return curve.cycle(y, shot) if converged else None


def _on_branch(line: Space, branch: Branch, position: float) -> Iterator[Cycle]:
    """The cycles of a continued branch at this position."""
    assert branch.nodes is not None
    assert branch.period is not None
    x = line.scaled(branch.parameters)[:, 0]
    x = np.where(np.abs(x - position) < 1e-12 * line.axis.magnification, position, x)
    steps = np.sign(np.diff(x))
    crossing = ((x[:-1] - position) * (x[1:] - position) < 0) | (x[:-1] == position)
    crossing[-1:] |= x[-1] == position and branch.ends[1] != "closed"
    turns = np.flatnonzero(steps[:-1] != steps[1:]) + 1
    for i in np.flatnonzero(crossing):
        # Newton's method is singular at a fold, and at the point in which a branch ends.
        first, last = turns[turns <= i].max(initial=0), turns[turns > i].min(initial=len(x) - 1)
        inner = sorted(range(first + 1, last), key=lambda k: abs(k - i - 0.5))
        for k in (*inner[:_TRIED], first, last):
            if cycle := _carried(
                line, evenly_cut(branch.nodes[k], branch.period[k]), x[k], position
            ):
                yield cycle
                break
        else:
            period = branch.period[i]
            _warn(f"A cycle of period {period:.4g} is too close to its end to be recomputed.")


def _on_line(diagram: Diagram, position: float, runs: Runs) -> list[Oscillation]:
    line, cycles = space_of(diagram), list[Cycle]()
    for branch in (x for x in diagram.branches if x.kind == "cycle" and not x.simulated):
        cycles += _on_branch(line, branch, position)
    runs.found += [x for x in cycles if not x.unstable]
    value = float(line.axis.value(position))
    for branch in diagram.branches:
        if branch.span and branch.nodes is not None and branch.span[0] <= value <= branch.span[1]:
            (along,) = branch.parameters.values()
            nearest = np.abs(along - value).argmin()
            found = runs.follow(branch.nodes[nearest, 0])
            is_sample = abs(line.axis.position(along[nearest]) - position) < _SAME_POSITION
            if isinstance(found, Oscillation) and found.kind == "undecided" and is_sample:
                # The diagram's own runs have decided it. Only a cycle needs more than its kind.
                kind = found.kind if branch.kind == "cycle" else branch.kind
                runs.found[runs.found.index(found)] = replace(found, kind=kind)
            elif not isinstance(found, Oscillation):
                _warn(
                    "A simulated oscillation was not found again here. It may end before this "
                    "value."
                )
    return [*cycles, *(x for x in runs.found if x not in cycles)]


def _from_probe(plane: Space, row: Array, position: Array) -> Cycle | None:
    """The cycle of a row of the map's `oscillations`, followed along both axes to a position."""
    at = plane.scaled(dict(zip(plane.names, row, strict=False)))
    runs = Runs(plane.flow(at), steady_states_at(plane, at[None]), np.random.default_rng(0))
    if isinstance(found := runs.follow(row[2:]), Cycle):
        for first, second in permutations((0, 1)):
            line = plane.slice(first, at[second])
            if corner := _carried(line, found.mesh, at[first], position[first]):
                line = plane.slice(second, position[first])
                if cycle := _carried(line, corner.mesh, at[second], position[second]):
                    return cycle
    return None


def _in_plane(diagram: Diagram, parameters: dict[str, float], runs: Runs) -> list[Oscillation]:
    """The stable oscillations. They are sought wherever the map has one within a pixel."""
    if not (diagram.cycles and (regimes := diagram.regimes)):
        return []
    around = _around(regimes, parameters)
    most = max(x.oscillating + x.undecided for x in around)
    if not most and runs.steady.stable_counts(1).any():
        return []
    plane, system, table = space_of(diagram), runs.flow.system, regimes.oscillations
    nearest = (
        table[np.argsort(oscillations_from(diagram, parameters))[: 4 * most]]
        if len(table)
        else table
    )
    own = [named_start(system, values, system.base) for values in diagram.starts]
    run_all(runs, [*(row[2:] for row in nearest), *own], diagram.seed)
    claimed = regimes.at(**parameters).cycles
    for row in nearest:
        if sum(x.kind == "cycle" for x in runs.found) >= claimed:
            break
        if (cycle := _from_probe(plane, row, plane.scaled(parameters))) and not cycle.unstable:
            runs.add(cycle)
    if runs.lost or len(runs.found) < min(x.oscillating for x in around):
        _warn("An oscillation of the map was not found again here. It may end before this place.")
    return runs.found


def _around(regimes: RegimeMap, parameters: dict[str, float]) -> list[Regime]:
    """The regimes within a pixel. A place can lie across a locus from the middle of its own."""
    i, j = (
        int(np.abs(axis - parameters[name]).argmin()) for name, axis in regimes.parameters.items()
    )
    near = regimes.index[max(j - 1, 0) : j + 2, max(i - 1, 0) : i + 2]
    return [regimes.legend[k] for k in near.flat]


def _lacks_some(diagram: Diagram, parameters: dict[str, float], steady: SteadyStates) -> bool:
    """Whether the diagram's branches or its map claim more steady states here."""
    if diagram.regimes:
        claimed = min(x.incoherent + x.steady for x in _around(diagram.regimes, parameters))
        return bool(steady.stable_counts(1).sum() < claimed)
    name, value = next(iter(parameters.items()))
    branches = [x for x in diagram.branches if x.kind in ("steady", "incoherent")]
    offsets = [x.parameters[name] - value for x in branches if len(parameters) == 1]
    return bool(len(steady.state) < sum((x[:-1] * x[1:] < 0).sum() for x in offsets))


def _steady_states(diagram: Diagram, parameters: dict[str, float]) -> SteadyStates:
    """Those that a search at the place misses are carried there from all over the diagram."""
    space = space_of(diagram)
    where = space.scaled(parameters)[None]
    steady = steady_states_at(space, where)
    if not _lacks_some(diagram, parameters, steady):
        return steady
    along = np.linspace(0, 1, round(_ELSEWHERE ** (1 / len(space.names))))
    others = list(product(along, repeat=len(space.names)))
    return steady_states_at(space, np.vstack([where, others])).at(0)


def states_at(diagram: Diagram, parameters: dict[str, float]) -> tuple[State, ...]:
    space = space_of(diagram)
    if set(parameters) != set(space.names) or not all(
        isinstance(x, Real) for x in parameters.values()
    ):
        diagram.model.at(**parameters)  # which knows what a wrong name may have meant
        raise InputError(f"Give a value for {' and '.join(space.names)}, and for nothing else.")
    for name, (low, high) in diagram.ranges.items():
        if not low <= parameters[name] <= high:
            raise InputError(
                f"{name} = {parameters[name]:g} is outside the range {low:g} to {high:g}."
            )
    model, where = diagram.model.at(**parameters), space.scaled(parameters)[None]
    steady, system = _steady_states(diagram, parameters), space.system.at(parameters)
    if steady.doubtful.any() or _lacks_some(diagram, parameters, steady):
        _warn("The search for steady states cannot vouch for having found all of them here.")
    states = [
        State(
            model=model,
            kind="incoherent" if zero else "steady",
            stable=bool(n == 0),
            value=float(v[0]),
            min=float(v[0]),
            max=float(v[0]),
            vector=x,
            observables=by_name(system.observables, v),
        )
        for x, n, zero, v in zip(
            steady.state,
            steady.unstable,
            steady.incoherent,
            steady.observed,
            strict=True,
        )
    ]
    states.sort(key=lambda state: state.value)

    if diagram.cycles:
        runs = Runs(Flow(system, system.base), steady, np.random.default_rng(0))
        if len(space.names) == 1:
            found = _on_line(diagram, float(where[0, 0]), runs)
        else:
            found = _in_plane(diagram, parameters, runs)
        states += [_oscillating(model, system, orbit) for orbit in found]
    name = space.names[0]
    axis = space.axes[name]
    varied = Varied(name, axis.ends, float(axis.slope(where[0, 0]) / axis.extent))
    return tuple(replace(x, _system=system, _varied=varied) for x in states)
