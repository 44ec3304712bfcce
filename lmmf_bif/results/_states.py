"""The states of a diagram at given parameter values."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError, LmmfWarning
from .._types import Array
from ..dynamics import (
    Flow,
    Oscillation,
    Run,
    Space,
    attractors,
    census,
    cycle_on,
    keep_oscillating,
    overlap,
    polish,
    sample,
    starts_at,
)
from ..models import Model, System, system_of
from ._parts import Branch, by_name, ranges_by_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._diagram import Diagram


@dataclass(frozen=True, eq=False)
class Orbit:
    """A state's course in time: the observable, and each variable by its name in `states`.

    `observables` has all of them. Oscillators are seen from a frame without their common rotation.
    """

    model: Model = field(repr=False)
    t: Array
    value: Array
    states: dict[str, Array] = field(repr=False)
    observables: dict[str, Array] = field(default_factory=dict, repr=False)

    def plot(
        self, ax: "Axes | None" = None, *, x: str = "t", y: str | None = None, **style: Any
    ) -> "Axes":
        """The observable against time, or any variable `y` against another, `x`."""
        from ..plot import plot_orbit

        return plot_orbit(self, ax, x, y or self.model.observable, style)


@dataclass(frozen=True, kw_only=True, eq=False)
class State:
    """One state of the mean field, at the parameters of `model`.

    `kind` is as for a `Branch`. `vector` is the state, or a point on its orbit, in the order of
    `model.state_names`. `value` is the observable's mean, and `min` and `max` are its range.
    `observables` is as for a `Point`.
    """

    model: Model = field(repr=False)
    kind: str
    stable: bool
    value: float
    min: float
    max: float
    period: float | None = None
    vector: Array = field(repr=False)
    observables: dict[str, Any] = field(default_factory=dict, repr=False)
    _nodes: Array | None = field(default=None, repr=False)
    _system: System | None = field(default=None, repr=False)

    def orbit(self) -> Orbit:
        """One period of a cycle, or a stretch of an aperiodic oscillation."""
        system = self._system or system_of(self.model)
        if self._nodes is None:
            raise InputError(f"A {self.kind} state has no orbit. Use its `vector`.")
        if self.period:
            t = np.linspace(0, self.period, 513)
            path = sample(system, {}, self._nodes[None], np.array([self.period]))[0]
            path = system.symmetry.closed(path)
            path = np.concatenate([path, path[:1]])
        else:
            flow, steps = Flow(system, {}, self.vector[None], 1e-8), [(0.0, self.vector)]
            steps += [(flow.t[0], flow.state[0].copy()) for _ in range(4000) if flow.step()[0]]
            t, path = map(np.array, zip(*steps, strict=True))
        observed = system.observe_all(path, system.base)
        states, observables = (
            by_name(system.state_names, path),
            by_name(system.observables, observed),
        )
        return Orbit(self.model, t, observed[:, 0], states, observables)

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """The observable in time: solid if the state is stable, dashed if not."""
        from ..plot import plot_state

        return plot_state(self, ax, style)


def _oscillating(model: Model, system: System, orbit: Oscillation, stable: bool = True) -> State:
    return State(
        model=model,
        kind=orbit.kind,
        stable=stable,
        value=float(orbit.mean),
        min=float(orbit.low),
        max=float(orbit.high),
        period=float(orbit.period) if orbit.kind == "cycle" else None,
        vector=orbit.nodes[0],
        observables=ranges_by_name(system.observables, orbit.summary),
        _nodes=orbit.nodes,
        _system=system,
    )


def _continued(model: Model, system: System, branch: Branch, name: str) -> Iterator[State]:
    """The cycles of a continued branch, closed anew at the model's parameters."""
    assert branch.nodes is not None
    assert branch.period is not None
    x = branch.parameters[name] - model.parameters[name]
    x[np.abs(x) < 1e-12 * np.abs(branch.parameters[name]).max()] = 0
    crossing = (x[:-1] * x[1:] < 0) | (x[:-1] == 0)
    crossing[-1] |= x[-1] == 0
    for i in np.flatnonzero(crossing):
        share = x[i] / (x[i] - x[i + 1]) if x[i] else 0.0
        # Between the two orbits, or the nearer one in case their phases do not line up.
        weights = np.array([[1 - share, share], [1 - round(share), round(share)]])
        guess = (
            np.tensordot(weights, branch.nodes[i : i + 2], 1),
            weights @ branch.period[i : i + 2],
        )
        found = polish(system, {}, *guess)
        if not found.closed.any():
            message = (
                f"A cycle of period {guess[1][0]:.4g} is too close to its end to be recomputed."
            )
            warnings.warn(message, LmmfWarning, stacklevel=4)
            continue
        k = found.closed.argmax()
        (path,) = sample(system, {}, found.nodes[[k]], found.period[[k]])
        orbit = cycle_on(system, system.base, found.nodes[k], path, found.period[k])
        yield _oscillating(model, system, orbit, bool(abs(found.multipliers[k, 0]) < 1))


def states_at(diagram: "Diagram", parameters: dict[str, float]) -> tuple[State, ...]:
    space, model = Space.of(diagram.model, diagram.ranges), diagram.model.at(**parameters)
    if set(parameters) != set(space.names):
        raise InputError(f"Give a value for {' and '.join(space.names)}, and for nothing else.")
    for name, (low, high) in diagram.ranges.items():
        if not low <= parameters[name] <= high:
            raise InputError(
                f"{name} = {parameters[name]:g} is outside the range {low:g} to {high:g}."
            )
    where = space.scaled(parameters)[None]
    steady, system = census(space, where), space.system.at(parameters)
    if steady.doubtful.any():
        message = "The search for steady states cannot vouch for having found all of them here."
        warnings.warn(message, LmmfWarning, stacklevel=3)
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

    rng, starts = np.random.default_rng(diagram.seed), []
    for branch in diagram.branches:
        name = space.names[0]
        if branch.kind == "cycle" and not branch.simulated:
            states += _continued(model, system, branch, name)
        elif (
            branch.span
            and branch.nodes is not None
            and branch.span[0] <= parameters[name] <= branch.span[1]
        ):
            starts.append(
                branch.nodes[np.abs(branch.parameters[name] - parameters[name]).argmin(), 0]
            )
    if diagram.regimes and diagram.regimes.at(**parameters).oscillating:
        table = diagram.regimes.oscillations
        starts += list(starts_at(space, where, steady, rng)[0])
        if len(table):
            distance = np.linalg.norm((table[:, :2] - space.low) / space.size - where, axis=1)
            starts += list(table[np.argsort(distance)[:4], 2:])
    if starts:
        runs = keep_oscillating(space, where, [np.array(starts)], steady.bare(1))
        for orbit in attractors(space, where, runs, rng)[0]:
            if all(overlap(orbit, Run(s.vector, s.min, s.max)) < 0.9 for s in states if s.stable):
                states.append(_oscillating(model, system, orbit))
    return tuple(states)
