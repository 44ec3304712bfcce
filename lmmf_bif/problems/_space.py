"""A model over the box of parameters that is varied."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._text_table import zoom_digits
from .._types import Array
from ..models import Model, check_ranges, system_of
from ..numerics import ParameterAxis
from ..reduction import Setting
from ..system import ClosedForm, Flow, System, relative_change, roots

FLOOR = 1e-7
"""A squared amplitude or frequency stops here, just short of the singular point at zero."""
_WIDE = 2.0
"""The extent from which the middle of a range is no place to take the model's scales."""
_COARSEST_PIXEL = 0.1
"""A map keeps the figure's axis only if each pixel covers less than this share of a plain range."""
_MARGINS = np.array([1e-4, 0.5, 5, 50, 500, 5000])
_NOTICEABLE = 2e-3
"""A range is widened by the largest of these shares of it that changes the equations by less."""
_ACROSS = np.array([0.0, 0.4, 1.0])
"""In a plane, the shares of one range at which the equations are compared along the other."""


class SteadyRows(NamedTuple):
    """Rows of a closed form's unknowns and scaled parameters; the position that each belongs to;
    and the positions at which the search cannot vouch for having found all."""

    y: Array
    owner: Array
    doubtful: Array


def _change(
    system: System, axes: Mapping[str, ParameterAxis], name: str, a: Array, b: Array
) -> Array:
    """The equations' relative change from `a` to `b`; in a plane, the largest of several lines."""
    others = {k: axis.value(_ACROSS).repeat(len(a)) for k, axis in axes.items() if k != name}
    count = len(_ACROSS) if others else 1
    first, second = (others | {name: np.tile(x, count)} for x in (a, b))
    return relative_change(system, first, second).reshape(count, -1).max(0)


def _where_finest(axis: ParameterAxis) -> tuple[float, float]:
    """The values within a factor of e or so of where the equations are most sensitive."""
    finest = axis.positions[axis.slope(axis.positions).argmin()]
    low, high = axis.value(np.clip(finest + np.array([-0.3, 0.3]) / axis.extent, 0, 1))
    return (float(low), float(high)) if axis.extent > _WIDE else axis.ends


@dataclass(frozen=True)
class Space:
    """A system, with an axis for each varied parameter.

    A position has a coordinate from 0 to 1 for each, in the last entries of a row. `log` names the
    parameters that a figure shows on a logarithmic axis.
    """

    system: System
    axes: Mapping[str, ParameterAxis]
    log: Collection[str] = ()

    @classmethod
    def of(
        cls, model: Model, ranges: Mapping[str, tuple[float, float]], log: Collection[str] = ()
    ) -> "Space":
        """The space over these ranges, with axes stretched where the equations change quickly."""
        system = system_of(model, ranges)
        plain = {k: ParameterAxis.plain(*ends, log=k in log) for k, ends in ranges.items()}
        axes = {k: axis.stretched(partial(_change, system, plain, k)) for k, axis in plain.items()}
        if any(axis.extent > _WIDE for axis in axes.values()):
            system = system_of(model, {name: _where_finest(axis) for name, axis in axes.items()})
        return cls(system, axes, tuple(log))

    def around(self, model: Model) -> "Space":
        """A line that reaches a little beyond this one, or far beyond a narrow zoom, on each side
        on which the model makes sense there."""
        (name,), axis, margins = self.names, self.axis, []
        for end, side in ((0, -1), (1, 1)):
            edge, beyond = np.full(len(_MARGINS), axis.ends[end]), axis.value(end + side * _MARGINS)
            changes = relative_change(self.system, {name: edge}, {name: beyond})
            small = np.maximum.accumulate(changes) < _NOTICEABLE
            is_idle = changes[-1] < 1e-6 * _NOTICEABLE  # as a parameter that only shifts voltages
            k = 0 if is_idle else max(int(small.sum()) - 1, 0)
            try:
                check_ranges(model, {name: (min(edge[k], beyond[k]), max(edge[k], beyond[k]))})
            except InputError:
                margins.append(0.0)
            else:
                margins.append(float(_MARGINS[k]))
        return Space(self.system, {name: axis.widened(*margins)}, self.log)

    @cached_property
    def mapped(self) -> "Space":
        """The space of a regime map: with the figure's axes, unless a pixel would hide too much."""
        axes = dict(self.axes)
        for name, axis in self.axes.items():
            plain = ParameterAxis.plain(*axis.ends, log=name in self.log)
            steps = np.diff(axis.position(plain.value(np.linspace(0, 1, 257)))) * axis.extent
            axes[name] = plain if steps.max() < _COARSEST_PIXEL else axis
        return Space(self.system, axes, self.log)

    @property
    def is_wide(self) -> bool:
        return any(axis.extent > _WIDE for axis in self.axes.values())

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.axes)

    @cached_property
    def ranges(self) -> dict[str, tuple[float, float]]:
        return {name: axis.ends for name, axis in self.axes.items()}

    @cached_property
    def extents(self) -> Array:
        return np.array([axis.extent for axis in self.axes.values()])

    @cached_property
    def magnifications(self) -> Array:
        return np.array([axis.magnification for axis in self.axes.values()])

    @property
    def axis(self) -> ParameterAxis:
        """That of a line."""
        (axis,) = self.axes.values()
        return axis

    @cached_property
    def value_scale(self) -> float:
        """The size of a large change in the first observable."""
        return float(self.system.scales.observables(self.system.base)[0])

    @property
    def may_branch(self) -> bool:
        """Whether a symmetry lets branches cross, and states come in mirror pairs."""
        return self.system.invariances.may_branch

    def parameters(self, y: Array) -> dict[str, Array]:
        """The values of the varied parameters, at rows that end in a position."""
        axes = enumerate(self.axes.items(), -len(self.axes))
        return {name: axis.value(y[..., i]) for i, (name, axis) in axes}

    def at(self, y: Array) -> dict[str, float]:
        return {name: float(value) for name, value in self.parameters(y).items()}

    def scaled(self, parameters: Mapping[str, Array] | Mapping[str, float]) -> Array:
        """The position of these parameter values: the inverse of `parameters`."""
        return np.stack([axis.position(parameters[name]) for name, axis in self.axes.items()], -1)

    def setting(self, y: Array) -> Setting:
        """The constants of the equations, at rows that end in a position."""
        return self.system.setting({k: x[..., None] for k, x in self.parameters(y).items()})

    def flow(self, position: Array) -> Flow:
        return Flow(self.system, self.system.setting(self.at(position)))

    def slice(self, axis: int, position: float) -> "Space":
        """The line along `axis` of a plane, on which the other scaled parameter is `position`."""
        along, across = self.names[axis], self.names[1 - axis]
        value = float(self.axes[across].value(position))
        return Space(self.system.at({across: value}), {along: self.axes[along]}, self.log)

    def steady_states(
        self, form: ClosedForm, positions: Array, *, carry: bool = False
    ) -> SteadyRows:
        """Every steady state of one family, at rows of positions. See `roots` for `carry`."""
        u, owner, doubtful = roots(self.system, form, self.parameters(positions), carry=carry)
        kept = (u[:, 0] >= FLOOR) | (not form.emerges)
        return SteadyRows(np.column_stack([u, positions[owner]])[kept], owner[kept], doubtful)

    def describe(self, y: Array) -> str:
        values = self.at(y).items()
        return ", ".join(f"{k} = {x:.{6 + zoom_digits(*self.ranges[k])}g}" for k, x in values)
