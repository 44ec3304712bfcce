"""A model over the box of parameters that is varied."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._types import Array
from ..models import ClosedForm, Model, Setting, System, roots, system_of

FLOOR = 1e-7
"""A squared amplitude or frequency stops here, just short of the singular point at zero."""


class Steadies(NamedTuple):
    """Rows of a closed form's unknowns and scaled parameters; the position that each belongs to;
    and the positions at which the search cannot vouch for having found all."""

    y: Array
    owner: Array
    doubtful: Array


@dataclass(frozen=True)
class Space:
    """A position in it has each varied parameter scaled to [0, 1], along the last axis."""

    system: System
    ranges: Mapping[str, tuple[float, float]]

    @classmethod
    def of(cls, model: Model, ranges: Mapping[str, tuple[float, float]]) -> "Space":
        return cls(system_of(model, ranges), ranges)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.ranges)

    @cached_property
    def low(self) -> Array:
        return np.array([low for low, _ in self.ranges.values()])

    @cached_property
    def size(self) -> Array:
        return np.array([high - low for low, high in self.ranges.values()])

    @cached_property
    def scales(self) -> Array:
        """The size of a large change in each state variable, in the middle of the box."""
        return self.system.scales.states(self.system.base)

    @cached_property
    def value_scale(self) -> float:
        """The same for the first observable."""
        return float(self.system.scales.observables(self.system.base)[0])

    @property
    def may_branch(self) -> bool:
        """Whether a symmetry lets branches cross, and states come in mirror pairs."""
        return self.system.invariances.may_branch

    def parameters(self, y: Array) -> dict[str, Array]:
        values = self.low + self.size * y[..., y.shape[-1] - len(self.names) :]
        return {name: values[..., i] for i, name in enumerate(self.names)}

    def at(self, y: Array) -> dict[str, float]:
        return {name: float(value) for name, value in self.parameters(y).items()}

    def scaled(self, parameters: Mapping[str, Array] | Mapping[str, float]) -> Array:
        return (np.stack([parameters[name] for name in self.names], -1) - self.low) / self.size

    def setting(self, y: Array) -> Setting:
        values = self.low + self.size * y[..., y.shape[-1] - len(self.names) :]
        return self.system.setting({n: values[..., i : i + 1] for i, n in enumerate(self.names)})

    def slice(self, axis: int, position: float) -> "Space":
        """The line along `axis` of a plane, on which the other scaled parameter is `position`."""
        along, across = self.names[axis], self.names[1 - axis]
        value = self.at(np.full(2, position))[across]
        return Space(self.system.at({across: value}), {along: self.ranges[along]})

    def steady_states(self, form: ClosedForm, positions: Array) -> Steadies:
        """Every steady state of one family, at rows of positions."""
        u, owner, doubtful = roots(self.system, form, self.parameters(positions))
        kept = (u[:, 0] >= FLOOR) | (not form.emerges)
        return Steadies(np.column_stack([u, positions[owner]])[kept], owner[kept], doubtful)

    def describe(self, y: Array) -> str:
        return ", ".join(f"{name} = {value:.6g}" for name, value in self.at(y).items())
