"""The states of a diagram at given parameter values."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError, LmmfWarning
from .._types import Array, PathLike
from ..attractors import Fates
from ..export import Start, Varied, write_project
from ..models import Model, system_of
from ..problems import Cycle, Oscillation, Space, carried, census, evenly_cut
from ..system import Flow, System, starts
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
    `observables` is as for a `Point`. A cycle has its Floquet `multipliers`, the largest first and
    without the trivial ones.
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
    multipliers: Array | None = field(default=None, repr=False)
    _nodes: Array | None = field(default=None, repr=False)
    _system: System | None = field(default=None, repr=False)
    _varied: Varied | None = field(default=None, repr=False)

    @property
    def eigenvalues(self) -> Array | None:
        """Those of a steady state, by falling real part. A common rotation has one of zero."""
        if self.kind not in ("steady", "incoherent"):
            return None
        system = self._system or system_of(self.model)
        symmetry, matrix = system.symmetry, system.jacobian(self.vector, system.base)
        if self.kind == "steady" and symmetry.dimension:
            frequency = symmetry.frequency(system.field(self.vector, system.base), self.vector)
            matrix = matrix - frequency * symmetry.generator(np.eye(system.size)).T
        return np.sort(np.linalg.eigvals(matrix).astype(complex))[::-1]

    def export(self, directory: PathLike, *, overwrite: bool = False) -> Path:
        """Write a project that continues this steady state or cycle in plain PyCoBi or Auto-07p.

        It has the YAML, the Fortran, Auto's constants, this state as a start, and a script, whose
        path is returned. The script goes both ways over the diagram's first range.
        Files that were edited since an earlier export are replaced only with `overwrite`.
        """
        return export_states([self], directory, overwrite=overwrite)

    def orbit(self) -> Orbit:
        """One period of a cycle, or a stretch of an aperiodic oscillation."""
        system = self._system or system_of(self.model)
        if self._nodes is None:
            raise InputError(f"A {self.kind} state has no orbit. Use its `vector`.")
        flow = Flow(system, system.base)
        if self.period:
            t = np.linspace(0, self.period, 513)
            # From each node in turn, since a run would leave an unstable cycle.
            steps = t[: 512 // len(self._nodes)]
            path = np.concatenate([flow.sample(node, steps, 1e-10)[0] for node in self._nodes])
            path = system.symmetry.closed(path)
            path = np.concatenate([path, path[:1]])
        else:
            run = flow.path(self.vector, 1e6 * system.pace.step, 1e-9, 1500)
            t = np.interp(np.arange(3 * len(run.t) - 2) / 3, np.arange(len(run.t)), run.t)
            path = run.at(t)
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

    def plot_spectrum(self, ax: "Axes | None" = None) -> "Axes":
        """The eigenvalues of a steady state, or the multipliers of a cycle, in the complex
        plane."""
        from ..plot import plot_spectrum

        return plot_spectrum(self, ax)


def export_states(states: Sequence[State], directory: PathLike, *, overwrite: bool = False) -> Path:
    """As `State.export`, for several states of one diagram at one place."""
    starts = []
    for state in states:
        if state._nodes is not None and not state.period:
            raise InputError(
                f"Auto cannot continue a {state.kind.replace('_', '-')} state. Export a steady "
                "state or a cycle."
            )
        nodes = state._nodes
        mesh = None if nodes is None else evenly_cut(nodes, state.period or 0)
        starts.append(Start(state.kind, state.vector, mesh))
    if not (states[0]._system and states[0]._varied):
        raise InputError("Only a state from `Diagram.states` can be exported.")
    return write_project(
        directory, states[0]._system, states[0]._varied, starts, overwrite=overwrite
    )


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


def _continued(system: System, branch: Branch, name: str, value: float) -> Iterator[Cycle]:
    """The cycles of a continued branch, closed anew at this value of its parameter."""
    assert branch.nodes is not None
    assert branch.period is not None
    along = branch.parameters[name]
    x = np.where(np.abs(along - value) < 1e-12 * np.abs(along).max(), 0, along - value)
    crossing = (x[:-1] * x[1:] < 0) | (x[:-1] == 0)
    crossing[-1:] |= x[-1] == 0 and branch.ends[1] != "closed"
    for i in np.flatnonzero(crossing):
        # Of the two samples, a fold is the worse start: Newton's method is singular there.
        inner = [k for k in sorted((i, i + 1), key=lambda k: abs(x[k])) if 0 < k < len(x) - 1]
        turns = [k for k in inner if (x[k] - x[k - 1]) * (x[k + 1] - x[k]) <= 0]
        for k in dict.fromkeys([*(k for k in inner if k not in turns), i, i + 1]):
            mesh = evenly_cut(branch.nodes[k], branch.period[k])
            if cycle := carried(system, mesh, {name: along[k]}, {name: value}):
                yield cycle
                break
        else:
            period = branch.period[i]
            message = f"A cycle of period {period:.4g} is too close to its end to be recomputed."
            warnings.warn(message, LmmfWarning, stacklevel=4)


@lru_cache(maxsize=4)
def space_of(diagram: "Diagram") -> Space:
    """The one in which it was computed."""
    return Space.of(diagram.model, diagram.ranges, diagram.log)


def oscillations_from(diagram: "Diagram", parameters: dict[str, float]) -> Array:
    """How far each of the regime map's `oscillations` was found from here, on the map."""
    assert diagram.regimes is not None
    mapped = space_of(diagram).mapped
    places = mapped.scaled(dict(zip(mapped.names, diagram.regimes.oscillations.T, strict=False)))
    return np.linalg.norm(places - mapped.scaled(parameters), axis=1)


def states_at(diagram: "Diagram", parameters: dict[str, float]) -> tuple[State, ...]:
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

    name, begin = space.names[0], []
    cycles: list[Oscillation] = []
    for branch in diagram.branches:
        if branch.kind == "cycle" and not branch.simulated:
            cycles += _continued(system, branch, name, parameters[name])
        elif (
            branch.span
            and branch.nodes is not None
            and branch.span[0] <= parameters[name] <= branch.span[1]
        ):
            begin.append(
                branch.nodes[np.abs(branch.parameters[name] - parameters[name]).argmin(), 0]
            )
    rng = np.random.default_rng(diagram.seed)
    if (
        diagram.regimes
        and (regime := diagram.regimes.at(**parameters)).oscillating + regime.undecided
    ):
        if len(table := diagram.regimes.oscillations):
            distance = oscillations_from(diagram, parameters)
            begin += list(table[np.argsort(distance)[: 4 * regime.count], 2:])
        begin += list(starts(system, system.base, rng))
    if begin:
        fates = Fates(Flow(system, system.base), steady, rng)
        fates.found += [x for x in cycles if isinstance(x, Cycle) and not x.unstable]
        ends = [fates.follow(state) for state in begin]
        if fates.lost or not (diagram.regimes or all(isinstance(x, Oscillation) for x in ends)):
            message = (
                "A simulated oscillation was not found again here. It may end before this value."
            )
            warnings.warn(message, LmmfWarning, stacklevel=3)
        cycles += [x for x in fates.found if x not in cycles]
    states += [_oscillating(model, system, orbit) for orbit in cycles]
    axis = space.axes[name]
    varied = Varied(name, axis.ends, float(axis.slope(where[0, 0]) / axis.extent))
    return tuple(replace(x, _system=system, _varied=varied) for x in states)
