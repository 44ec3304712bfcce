"""The shared states over one step of a network, and the coefficients that its units feel."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from ..reduction import Setting
from ..system import System


class Rule(NamedTuple):
    """An explicit Runge–Kutta method, by its Butcher tableau."""

    nodes: tuple[float, ...]
    stages: tuple[tuple[float, ...], ...]
    weights: tuple[float, ...]


GAUSS = Rule((0.5 - 3**0.5 / 6, 0.5 + 3**0.5 / 6), ((), ()), (0.5, 0.5))
"""A quadrature of fourth order, for a circuit without shared states."""
CLASSICAL = Rule((0, 0.5, 0.5, 1), ((), (0.5,), (0, 0.5), (0, 0, 1)), (1 / 6, 1 / 3, 1 / 3, 1 / 6))
"""The classical method of fourth order."""
BUTCHER = Rule(
    (0, 1 / 4, 1 / 4, 1 / 2, 3 / 4, 1),
    (
        *((), (1 / 4,), (1 / 8, 1 / 8), (0, -1 / 2, 1), (3 / 16, 0, 0, 9 / 16)),
        (-3 / 7, 2 / 7, 12 / 7, -12 / 7, 8 / 7),
    ),
    (7 / 90, 0, 32 / 90, 12 / 90, 32 / 90, 7 / 90),
)
"""Butcher's method of fifth order, which it takes to weigh a step's spikes by when they came."""
_LONGEST_SUBSTEP = 0.5
"""The longest substep, in time constants of the fastest shared state."""


@lru_cache(maxsize=64)
def _unrolled(rule: Rule, states: int, outputs: int) -> Callable[..., Any]:
    """One step, written out in scalars. In a loop over arrays it would cost as much as the units.

    It gives the new states, and each output's mean and first moment over the step.
    """

    def combined(name: str, factors: Sequence[float], i: int) -> str:
        return " + ".join(f"{x!r}*{name}{k}_{i}" for k, x in enumerate(factors) if x) or "0.0"

    def moved(factors: Sequence[float]) -> str:
        return "".join(f"x[{i}] + dt*({combined('k', factors, i)}), " for i in range(states))

    code = ["def step(f, x, means, dt):"]
    for k, factors in enumerate(rule.stages):
        results = [*(f"k{k}_{i}" for i in range(states)), *(f"c{k}_{i}" for i in range(outputs))]
        code.append(f"[{', '.join(results)}] = f({moved(factors)}*means[{k}])")
    first = [w * (node - 0.5) for w, node in zip(rule.weights, rule.nodes, strict=True)]
    moments = (
        ", ".join(combined("c", x, i) for i in range(outputs)) for x in (rule.weights, first)
    )
    code.append(f"return [{moved(rule.weights)}], [{next(moments)}], [{next(moments)}]")
    scope: dict[str, Any] = {}
    exec("\n    ".join(code), scope)
    return scope["step"]


class StepIntegrals(NamedTuple):
    """The shared states at a step's end, and two moments of each varying coefficient over it.

    One is its mean. The other is its tilt, the integral of (t − middle)/dt times the coefficient,
    which is what a slope adds to the mean's effect.
    """

    states: list[float]
    means: list[float]
    tilts: list[float]


class Coupling:
    """Integrates the shared states over a step, from the population means along it.

    `varying` are the coefficients of the units that change in time. Shared states that turn with
    the phases are seen from the same frame as those.
    """

    def __init__(self, system: System) -> None:
        structure = self._structure = system.structure
        self._symmetry = system.symmetry
        roles = ((x, role) for x in system.populations for role in x.unit_roles)
        self.varying = [x.key[role] for x, role in roles if x.varies(role)]
        self._arguments = [*structure.shared, *structure.means]
        self._sizes = len(structure.shared), len(self.varying)
        self.has_states = bool(structure.shared)

    def set_parameters(self, p: Setting, fastest: float, frame: float) -> None:
        """Take new parameters. `fastest` is the greatest rate at which the shared states relax."""
        structure, symmetry = self._structure, self._symmetry
        self._fastest = fastest + symmetry.highest_harmonic * abs(frame)
        p = p | symmetry.constants | {"frame": frame}
        wanted = [*(structure.shared | symmetry.turning).values(), *self.varying]
        self._function = structure.of_scalars(wanted, self._arguments)(p)
        self.observe = structure.of_scalars(structure.observed, self._arguments)(p)

    def nodes(self, rule: Rule, dt: float) -> tuple[float, ...]:
        """The shares of a step at which `over` needs the population means."""
        count = math.ceil(dt * self._fastest / _LONGEST_SUBSTEP)
        return (
            rule.nodes
            if count < 2
            else tuple((k + x) / count for k in range(count) for x in rule.nodes)
        )

    def over(self, rule: Rule, states: list[float], means: Array, dt: float) -> StepIntegrals:
        """Integrate over a step, with a row of `means` for each node."""
        step, stages = _unrolled(rule, *self._sizes), len(rule.nodes)
        if (count := len(means) // stages) == 1:
            states, mean, first = step(self._function, states, means, dt)
            return StepIntegrals(states, mean, [dt * x for x in first])
        parts = []
        for rows in np.split(means, count):
            states, *moments = step(self._function, states, rows, dt / count)
            parts.append(moments)
        mean, first = np.moveaxis(np.array(parts), 1, 0)
        middles = (np.arange(count) + 0.5) / count - 0.5
        return StepIntegrals(
            states, list(mean.mean(0)), list(dt * (middles @ mean + first.mean(0)) / count)
        )
