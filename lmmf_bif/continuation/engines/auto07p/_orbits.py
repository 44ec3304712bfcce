"""Auto's collocated orbits as cycles, and cycles as starts for Auto."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from ...._types import Array
from ....dynamics import NODES, sample, summarised
from ....results import Point, ranges_by_name
from ._output import Solution
from ._session import Session

LABELS = {"LP": "cycle_fold", "PD": "period_doubling", "TR": "torus", "BP": "branch_point"}
DEGREE = 4
"""Collocation points in each mesh interval."""
_FIT = np.linalg.inv(np.vander(np.linspace(0, 1, DEGREE + 1)))


@dataclass(frozen=True, eq=False)
class Cycle:
    """One orbit. `multipliers` omits the one nearest to 1, whose distance from it is `error`.

    `summary` is as for an `Oscillation`.
    """

    parameters: dict[str, float]
    period: float
    nodes: Array
    summary: Array
    multipliers: Array
    error: float
    solution: Solution

    @property
    def mean(self) -> float:
        return float(self.summary[0, 0])

    @property
    def low(self) -> float:
        return float(self.summary[1, 0])

    @property
    def high(self) -> float:
        return float(self.summary[2, 0])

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


def cycle_point(session: Session, kind: str, cycle: Cycle, stable: bool, **changes: Any) -> Point:
    """A bifurcation of this cycle."""
    point = Point(
        kind=kind,
        on="cycle",
        parameters=cycle.parameters,
        value=cycle.mean,
        period=cycle.period,
        stable=bool(stable),
        observables=ranges_by_name(session.system.observables, cycle.summary),
    )
    return replace(point, **changes)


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
    parameters = session.parameters(solution)
    dense = np.vander((np.arange(48) + 0.5) / 48, DEGREE + 1) @ coefficients
    observed = session.system.observe_all(np.concatenate(dense), session.system.setting(parameters))
    times = np.arange(NODES) / NODES
    piece = np.searchsorted(mesh, times, side="right").clip(1, len(mesh) - 1) - 1
    powers = np.vander((times - mesh[piece]) / np.diff(mesh)[piece], DEGREE + 1)
    distance = np.abs(solution.multipliers - 1)
    return Cycle(
        parameters=parameters,
        period=solution.period,
        nodes=(powers[:, None] @ coefficients[piece])[:, 0],
        summary=summarised(observed, np.diff(mesh).repeat(48)),
        multipliers=solution.multipliers[np.argsort(distance)[1:]],
        error=float(distance.min(initial=np.inf)),
        solution=solution,
    )


def orbit_start(
    session: Session, parameters: dict[str, float], nodes: Array, period: float
) -> dict[str, Any] | None:
    """The constants that start Auto on a closed orbit, or None if it cannot be traced."""
    varied = {name: np.array([value]) for name, value in parameters.items()}
    states = sample(session.system, varied, nodes[None], np.array([period]), 100)[0]
    if not np.isfinite(states).all():
        return None
    p = session.system.setting(parameters)
    states, constants = session.frame.hold_orbit(states, period, p)
    time = np.linspace(0, period, len(states) + 1)
    return session.start(p | constants) | session.orbit_file(
        time, np.concatenate([states, states[:1]])
    )
