"""The states of a diagram at given parameter values."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError, LmmfWarning
from .._types import Array
from ..models._model import Model
from ..models._oscillators import as_complex
from ..simulation._attractors import Oscillation
from ..simulation._flow import Flow, rows
from ..simulation._linear import rotated
from ..simulation._shooting import polish, sample
from ._curves import Space
from ._probes import Run, attractors, census, keep_oscillating, overlap, starts_at
from ._results import Branch

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._diagram import Diagram


@dataclass(frozen=True, eq=False)
class Orbit:
    """A state's course in time: the observable, and each variable by its name in `states`.

    Oscillators are seen from a frame without their common rotation.
    """

    model: Model = field(repr=False)
    t: Array
    value: Array
    states: dict[str, Array] = field(repr=False)

    def plot(
        self, ax: "Axes | None" = None, *, x: str = "t", y: str | None = None, **style: Any
    ) -> "Axes":
        """The observable against time, or any variable `y` against another, `x`."""
        from ..plot._orbit import plot_orbit

        return plot_orbit(self, ax, x, y or self.model.observable, style)


@dataclass(frozen=True, kw_only=True, eq=False)
class State:
    """One state of the mean field, at the parameters of `model`.

    `kind` is as for a `Branch`. `vector` is the state, or a point on its orbit, in the order of
    `model.state_names`. `value` is the observable's mean, and `min` and `max` are its range.
    """

    model: Model = field(repr=False)
    kind: str
    stable: bool
    value: float
    min: float
    max: float
    period: float | None = None
    vector: Array = field(repr=False)
    _nodes: Array | None = field(default=None, repr=False)

    def orbit(self) -> Orbit:
        """One period of a cycle, or a stretch of an aperiodic oscillation."""
        model, varied = self.model, {"h": np.array([self.model.h])}
        if self._nodes is None:
            raise InputError(f"A {self.kind} state has no orbit. Use its `vector`.")
        if self.period:
            t = np.linspace(0, self.period, 513)
            path = sample(model, varied, self._nodes[None], np.array([self.period]))[0]
            if model._rotates:  # spread the turn of one period evenly, so that the orbit is smooth
                path = _unturned(path)
            path = np.concatenate([path, path[:1]])
        else:
            flow, steps = Flow(model, varied, self.vector[None], 1e-8), [(0.0, self.vector)]
            steps += [(flow.t[0], flow.state[0].copy()) for _ in range(4000) if flow.step()[0]]
            t, path = map(np.array, zip(*steps, strict=True))
        return Orbit(
            model, t, model.observe(path), dict(zip(model.state_names, path.T, strict=True))
        )

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """The observable in time: solid if the state is stable, dashed if not."""
        from ..plot._orbit import plot_state

        return plot_state(self, ax, style)


def _unturned(path: Array) -> Array:
    """Turn each state of a cycle so that the path is continuous and closes."""
    z = as_complex(path)
    jumps = np.angle((np.roll(z, -1, axis=0) * z.conj()).sum(1))
    total = np.angle(np.exp(1j * jumps.sum()))
    angle = np.append(0, jumps[:-1].cumsum()) - total * np.arange(len(z)) / len(z)
    return rotated(path, -angle[:, None])


def _oscillating(model: Model, orbit: Oscillation, stable: bool = True) -> State:
    return State(
        model=model,
        kind=orbit.kind,
        stable=stable,
        value=float(orbit.mean),
        min=float(orbit.low),
        max=float(orbit.high),
        period=float(orbit.period) if orbit.kind == "cycle" else None,
        vector=orbit.nodes[0],
        _nodes=orbit.nodes,
    )


def _continued(model: Model, branch: Branch, name: str) -> Iterator[State]:
    """The cycles of a continued branch, closed anew at the model's parameters."""
    assert branch.nodes is not None
    assert branch.period is not None
    x, varied = branch.parameters[name] - model.parameters[name], {"h": np.array([model.h] * 2)}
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
        found = polish(model, varied, *guess)
        if not found.closed.any():
            message = (
                f"A cycle of period {guess[1][0]:.4g} is too close to its end to be recomputed."
            )
            warnings.warn(message, LmmfWarning, stacklevel=4)
            continue
        k = found.closed.argmax()
        value = model.observe(
            sample(model, rows(varied, slice(1)), found.nodes[[k]], found.period[[k]])[0]
        )
        orbit = Oscillation(
            "cycle", found.nodes[k], value.mean(), value.min(), value.max(), found.period[k]
        )
        yield _oscillating(model, orbit, bool(abs(found.multipliers[k, 0]) < 1))


def states_at(diagram: "Diagram", parameters: dict[str, float]) -> tuple[State, ...]:
    space, model = Space(diagram.model, diagram.ranges), diagram.model.at(**parameters)
    if set(parameters) != set(space.names):
        raise InputError(f"Give a value for {' and '.join(space.names)}, and for nothing else.")
    for name, (low, high) in diagram.ranges.items():
        if not low <= parameters[name] <= high:
            raise InputError(
                f"{name} = {parameters[name]:g} is outside the range {low:g} to {high:g}."
            )
    where = space.scaled(parameters)[None]
    steady = census(space, where)
    states = [
        State(
            model=model,
            kind="incoherent" if zero else "steady",
            stable=bool(n == 0),
            value=v,
            min=v,
            max=v,
            vector=x,
        )
        for x, n, zero, v in zip(
            steady.state,
            steady.unstable,
            steady.incoherent,
            model.observe(steady.state).tolist(),
            strict=True,
        )
    ]
    states.sort(key=lambda state: state.value)

    rng, starts = np.random.default_rng(diagram.seed), []
    for branch in diagram.branches:
        name = space.names[0]
        if branch.kind == "cycle" and not branch.simulated:
            states += _continued(model, branch, name)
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
                states.append(_oscillating(model, orbit))
    return tuple(states)
