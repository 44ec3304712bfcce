"""Auto's collocated orbits as cycles, and cycles as starts for Auto."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ..._types import Array
from ...models._oscillators import as_complex, as_state
from ...simulation._shooting import NODES, sample
from ._output import Solution
from ._session import Session

LABELS = {"LP": "cycle_fold", "PD": "period_doubling", "TR": "torus", "BP": "branch_point"}
DEGREE = 4
"""Collocation points in each mesh interval."""
_FIT = np.linalg.inv(np.vander(np.linspace(0, 1, DEGREE + 1)))


@dataclass(frozen=True, eq=False)
class Cycle:
    """One orbit. `multipliers` omits the one nearest to 1, whose distance from it is `error`."""

    parameters: dict[str, float]
    period: float
    nodes: Array
    mean: float
    low: float
    high: float
    multipliers: Array
    error: float
    solution: Solution

    @property
    def varied(self) -> dict[str, Array]:
        return {name: np.array([value]) for name, value in self.parameters.items()}

    @property
    def unstable(self) -> int | None:
        """How many multipliers are outside the unit circle, or None if they are too uncertain."""
        undecided = np.abs(self.multipliers - 1) < 3 * self.error + 1e-7
        if not self.error < 0.03 or undecided.any() or self.solution.kind in LABELS:
            return None
        return int((np.abs(self.multipliers) > 1).sum())

    @property
    def swing(self) -> Array:
        """The nodes' offsets from their mean. They pass through zero at a Hopf point."""
        return (self.nodes - self.nodes.mean(0)).ravel()

    @property
    def split(self) -> Array:
        """The offsets between the two halves. They pass through zero at a period doubling."""
        return (self.nodes[: NODES // 2] - self.nodes[NODES // 2 :]).ravel()


def is_genuine(cycle: Cycle) -> bool:
    """Whether the orbit has the multiplier that Auto's label claims."""
    kind, values = cycle.solution.kind, cycle.multipliers
    if kind not in LABELS or not cycle.error < 0.05:
        return False
    if kind == "TR":
        return bool((np.abs(np.abs(values[values.imag != 0]) - 1) < 0.01).any())
    return bool((np.abs(values - (-1 if kind == "PD" else 1)) < 0.02 + 3 * cycle.error).any())


def changes(cycles: list[Cycle]) -> list[tuple[int, int]]:
    """Pairs of orbits of known stability between which it changes."""
    known = [i for i, cycle in enumerate(cycles) if cycle.unstable is not None]
    return [(i, j) for i, j in pairwise(known) if cycles[i].unstable != cycles[j].unstable]


def is_explained(cycles: list[Cycle]) -> bool:
    """Whether the labels account for the change of stability from the first orbit to the last."""
    change = abs((cycles[-1].unstable or 0) - (cycles[0].unstable or 0))
    kinds = [cycle.solution.kind for cycle in cycles if is_genuine(cycle)]
    crossed = len(kinds) + kinds.count("TR") - ("LP" in kinds) * kinds.count("BP")
    return crossed >= change and (crossed - change) % 2 == 0


def as_cycle(session: Session, solution: Solution) -> Cycle:
    """Read an orbit off its collocation polynomials, between the mesh points too."""
    states, mesh = session.states(solution), solution.time[::DEGREE]
    pieces = np.arange(len(mesh) - 1)[:, None] * DEGREE + np.arange(DEGREE + 1)
    coefficients = _FIT @ states[pieces]
    value = session.model.observe(np.vander((np.arange(48) + 0.5) / 48, DEGREE + 1) @ coefficients)
    times = np.arange(NODES) / NODES
    piece = np.searchsorted(mesh, times, side="right").clip(1, len(mesh) - 1) - 1
    powers = np.vander((times - mesh[piece]) / np.diff(mesh)[piece], DEGREE + 1)
    distance = np.abs(solution.multipliers - 1)
    return Cycle(
        parameters=session.parameters(solution),
        period=solution.period,
        nodes=(powers[:, None] @ coefficients[piece])[:, 0],
        mean=float(value.mean(1) @ np.diff(mesh)),
        low=float(value.min()),
        high=float(value.max()),
        multipliers=solution.multipliers[np.argsort(distance)[1:]],
        error=float(distance.min(initial=np.inf)),
        solution=solution,
    )


def _template(z: Array) -> Array:
    """A unit vector on which the orbit `z` always projects well, by a shrinking search."""
    rng = np.random.default_rng(0)
    options = np.concatenate([np.eye(z.shape[1]), z[::50]])
    for radius in (2.0, 0.7, 0.3, 0.1, 0.0):
        options /= np.linalg.norm(options, axis=1, keepdims=True)
        best = options[np.abs(z[::2] @ options.conj().T).min(0).argmax()]
        nudges = rng.standard_normal((200, 2 * len(best))).view(complex) / np.sqrt(2 * len(best))
        options = np.concatenate([[best], best + radius * nudges])
    return best


def _controlled(
    z: Array, pin: Array, turning: Array, period: float, grip: float, pull: float
) -> Array:
    """An evenly timed orbit in the controller's frame, with the controller's own states.

    `turning` is the frequency of the orbit's projection on `pin`, which the frame lags behind.
    """
    projection, dt = z @ pin.conj(), period / len(z)
    lag, nu, overlap = 0.0, float(turning.mean()), float(np.abs(projection).mean())
    for _ in range(8):  # periods, for the controller to settle
        course = []
        for size, frequency in zip(np.abs(projection).tolist(), turning.tolist(), strict=True):
            lag += dt * (frequency - nu - grip * size * math.sin(lag)) / (1 + dt * grip * size)
            nu += dt * grip * pull * size * math.sin(lag)
            overlap += dt * pull * (size * math.cos(lag) - overlap)
            course.append((lag, nu, overlap))
    table = np.array(course)
    turned = z * np.exp(1j * (table[:, 0] - np.angle(projection)))[:, None]
    return np.column_stack([as_state(turned), table[:, 1:]])


def orbit_start(
    session: Session, parameters: dict[str, float], nodes: Array, period: float
) -> dict[str, Any] | None:
    """The constants that start Auto on a closed orbit, or None if it cannot be traced."""
    model = session.model
    varied = {name: np.array([value]) for name, value in parameters.items()}
    states = sample(model, varied, nodes[None], np.array([period]), 100)[0]
    if not np.isfinite(states).all():
        return None
    values: dict[str, Any] = dict(parameters)
    if model._rotates:
        p, z = model._setting(**parameters), as_complex(states)
        pin = _template(z)
        turning = (as_complex(model._field(states, p)) @ pin.conj()) / (z @ pin.conj())
        control = session.control(pin, p)
        states = _controlled(z, pin, turning.imag, period, control["grip"], control["pull"])
        values |= control
    time = np.linspace(0, period, len(states) + 1)
    return session.start(values) | session.orbit_file(time, np.concatenate([states, states[:1]]))
