"""The user's own starts, which give states by their names."""

from collections.abc import Mapping, Sequence
from typing import Any

from .._arguments import real_number
from .._errors import InputError
from .._syntax import suggestion
from .._types import Array
from ..reduction import Setting
from ._starts import state_at
from ._system import System


def _entries(system: System) -> dict[str, list[int]]:
    """The entries of a state vector that each name sets.

    `r` is the rate of every component, `r_E` of those in the population E, and `r_E_1` of one.
    """
    groups: dict[str, list[int]] = {}
    for population in system.populations:
        parts = population.first, population.second
        for variable, part in zip(population.variables, parts, strict=True):
            for name in variable, f"{variable}_{population.name}":
                groups.setdefault(name, []).extend(range(part.start, part.stop))
    return groups | {name: [k] for k, name in enumerate(system.state_names)}


def named_start(system: System, values: Mapping[str, float], p: Setting) -> Array:
    """The whole state with these values. States that they leave out are as in the default start."""
    state, entries = state_at(system, None, p), _entries(system)
    # The more specific name wins, in whatever order they are given.
    for name in sorted(values, key=lambda name: -len(entries[name])):
        state[entries[name]] = values[name]
    return state


def _checked_start(system: System, start: Any) -> dict[str, float]:
    if not isinstance(start, Mapping) or not start:
        raise InputError(
            f"A start is {start!r:.60}. Give values by the states' names, as in "
            f"{{{system.state_names[0]!r}: 0.1}}."
        )
    entries, values = _entries(system), {}
    for name, value in start.items():
        if name not in entries:
            if name in system.parameters:
                hint = " That is a parameter."
            elif name in system.observables:
                hint = " That is an observable."
            else:
                hint = suggestion(str(name), entries)
            raise InputError(
                f"A start gives {name!r:.40}, which is no state of this model.{hint} "
                f"The states are {_listed(system)}."
            )
        values[name] = real_number(f"In a start, {name}", value)
    if flaw := system.flaw(named_start(system, values, system.base), system.base):
        given = ", ".join(f"{name} = {value:g}" for name, value in values.items())
        raise InputError(f"No network can be in the start {given}. Give one in which {flaw}.")
    return values


def _listed(system: System) -> str:
    """The states' names, with only the first and the last of each population's components."""
    names, listed = system.state_names, []
    for population in system.populations:
        for own in names[population.first], names[population.second]:
            listed.append(own[0] if len(own) == 1 else f"{own[0]} to {own[-1]}")
    return ", ".join(listed + names[system.populations[-1].second.stop :])


def checked_starts(system: System, starts: Any) -> tuple[dict[str, float], ...]:
    """A user's starts as plain numbers by name. An InputError says what is wrong with them."""
    if starts is None:
        return ()
    if isinstance(starts, str) or not isinstance(starts, Sequence):
        starts = [starts]
    return tuple(_checked_start(system, start) for start in starts)
