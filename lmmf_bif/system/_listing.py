"""A system's equations written out for each ensemble, in scalars, for export."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from ..reduction import Equations, Line, inputs_of, needed, renamed
from ._system import System

PER_ENSEMBLE = ("w", "w_im", "center0", "width0", "pin_re", "pin_im")
"""The roles of the constants that each ensemble has."""


class Symbol(NamedTuple):
    """A scalar. `kind` is parameter, constant, state, abbreviation, mean or observable.

    `name` is for people, and may be anything that a user can write; `is_users` if a user did.
    A derived symbol has its `population`, and its `ensemble` from 1 if each has one.
    """

    kind: str
    name: str
    is_users: bool
    population: int | None
    ensemble: int | None


class Listing:
    """`lines` holds one scalar equation for each state, abbreviation and mean, by its code.

    A code is a safe identifier without any text of the user's. `states` is in the order of a state
    vector, and `symbols` has the parameters first. An expression has + − * / **, numbers, and the
    functions sqrt, exp, log, sin, cos, tanh and sign. A tied parameter is an abbreviation.

    `lines` replaces the system's own, as a moving frame does. With `observed`, the observables
    that are more than a state are listed too.
    """

    def __init__(
        self, system: System, lines: Sequence[Line] = (), *, observed: bool = False
    ) -> None:
        self.system, names, lines = system, system.names, lines or system.structure.lines
        sizes, codes = system.structure.equations.sizes, system.definition.description.codes
        order = Equations(tuple(lines), sizes).slots
        states = sorted((x for x in lines if x.is_derivative), key=lambda x: order[x.name].start)
        wanted = [line.expression for line in states]
        if observed:
            observables = system.structure.derived.observables
            wanted += [x.name for x in observables if x.expression != codes.get(names(x.name))]
        used = [*needed(lines, wanted), *states]
        inputs = [code for code in inputs_of(used) if code not in order]
        local = {line.name for line in used if line.population is not None and not line.is_sum}
        local |= {code for code in inputs if code.partition("__")[0] in PER_ENSEMBLE}
        _ = names.states  # they choose their names first

        def ensembles(code: str) -> Sequence[int | None]:
            return range(1, sizes[names.population(code) or 0] + 1) if code in local else [None]

        def scalar(code: str, m: int | None) -> str:
            return f"{code}__{m}" if code in local else code

        def written(expression: str, m: int | None) -> str:
            return renamed(expression, lambda code: scalar(code, m))

        self.symbols: dict[str, Symbol] = {}
        self._sources: dict[str, tuple[str, int | None]] = {}

        def add(kind: str, code: str) -> None:
            for m in ensembles(code):
                is_users = names.is_users(code) and code != "pi"
                entry = Symbol(kind, names(code, m), is_users, names.population(code), m)
                self.symbols[scalar(code, m)] = entry
                if kind in ("parameter", "constant"):
                    self._sources[scalar(code, m)] = code, m

        self.parameters = {
            n: codes[n] for n in system.parameters if n not in system.definition.ties
        }
        """The code of each parameter that is not tied, whether or not the equations use it."""
        for code in self.parameters.values():
            add("parameter", code)
        for code in sorted(set(inputs) - set(self.parameters.values()), key=names):
            add("constant", code)
        self.lines: dict[str, str] = {}
        for line in used:
            kind = "observable" if line.name.startswith("observable") else "abbreviation"
            add("state" if line.is_derivative else "mean" if line.is_sum else kind, line.name)
            if line.is_sum:
                terms = (
                    written(line.expression, m + 1) for m in range(sizes[line.population or 0])
                )
                self.lines[line.name] = " + ".join(terms).replace("+ -", "- ")
            else:
                for m in ensembles(line.name):
                    self.lines[scalar(line.name, m)] = written(line.expression, m)
        self.states = [scalar(x.name, m) for x in states for m in ensembles(x.name)]

    def recorded(self, state: Array) -> dict[str, float]:
        """The listed observables and order parameters, at a state."""
        system = self.system
        orders = {x.key[role] for x in system.populations for role in ("cos1", "sin1")}
        codes = tuple(k for k, x in self.symbols.items() if x.kind == "observable" or k in orders)
        values = system.structure.equations.read(codes, state, system.base) if codes else ()
        return {code: np.asarray(x).item() for code, x in zip(codes, values, strict=True)}

    def constants(self, p: Mapping[str, Any]) -> dict[str, float]:
        """The value of each parameter and constant in `p`; 0 for a frame's that it lacks."""
        values = {code: np.ravel(p[code]) for code, _ in self._sources.values() if code in p}
        return {
            scalar: float(values[code][(m or 1) - 1]) if code in values else 0.0
            for scalar, (code, m) in self._sources.items()
        }
