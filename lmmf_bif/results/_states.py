"""One state of a diagram, at given parameter values."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError
from .._types import Array, PathLike
from ..export import Start, Varied, write_project
from ..models import Model, system_of
from ..problems import Space, evenly_cut
from ..system import Flow, System
from ._parts import by_name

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
            run = flow.path(self.vector, 1e6 * system.time_scales.step, 1e-9, 1500)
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
