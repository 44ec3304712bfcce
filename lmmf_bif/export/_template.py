"""A model's equations as PyRates templates: in one node, or in a node for each population."""

from collections.abc import Mapping, Sequence
from typing import Self

from .._types import Array
from ..reduction import renamed, symbols_in
from ..system import Listing, Symbol
from . import _yaml
from ._layout import Part, layout
from ._names import is_taken, legal_names, node_names
from ._scalars import Scalars

_LAG = 0.05
"""The time by which a recorded observable lags, as a share of the model's time step."""


class Template:
    """A listing under `names` that PyRates accepts. Its circuit is always `network`.

    Without `foreign`, the names are known to be none of SymPy's, which saves importing it. With
    `coded`, the symbols' codes stand in place of their names.
    """

    def __init__(self, listing: Listing, *, foreign: bool = True, coded: bool = False) -> None:
        self.listing, scalars = listing, Scalars(listing.lines)
        self.numbers, self._lines = scalars.numbers, scalars.calls | scalars.lines
        self._symbols = dict(listing.symbols)
        self._symbols |= {x: Symbol("constant", x, False, None, None) for x in scalars.numbers}
        for code, call in scalars.calls.items():  # each goes with the ensemble in it, if any
            inside = (self._symbols[x] for x in symbols_in(call))
            place = next(((x.population, x.ensemble) for x in inside if x.ensemble), (None, None))
            self._symbols[code] = Symbol("abbreviation", code, False, *place)
        # The user's names and the states choose first.
        codes = sorted(
            self._symbols, key=lambda x: (not self._symbols[x].is_users, x not in listing.states)
        )
        wanted = codes if coded else [self._symbols[code].name for code in codes]
        legal = legal_names(wanted, is_taken if foreign else lambda name: False)
        self.names = dict(zip(codes, legal, strict=True))
        self._populations = [x.name for x in listing.system.populations]

    @classmethod
    def anonymous(cls, listing: Listing) -> Self:
        """A template without the user's names, so that models differing in those share a build."""
        return cls(listing, foreign=False, coded=True)

    def renamings(self) -> list[str]:
        """A sentence on the names of the user's and of states that had to change, if any did."""
        changed = ", ".join(
            f"{x.name} is {self.names[code]}"
            for code, x in self._symbols.items()
            if (x.is_users or x.kind == "state") and x.name != self.names[code]
        )
        return [f"PyRates or Fortran would misread some names, so {changed}."] if changed else []

    def one_node(
        self, constants: Mapping[str, float], start: Array, about: Sequence[str] = ()
    ) -> str:
        """All equations in one operator, so that a variable is `population/mean_field/x`."""
        whole, values = Part(list(self._symbols), {}), self._values(constants, start)
        templates = self._operator("mean_field", whole, self.names, values)
        templates += _yaml.node("population", "mean_field")
        return _yaml.document(about, templates, {"population": "population"})

    def nodes(self, constants: Mapping[str, float], start: Array, about: Sequence[str] = ()) -> str:
        """An operator and a node for each population, so that a variable of E is `E/E_op/x`.

        What a node receives is `x_in` there: PyRates confuses an edge's ends if they share a name.
        """
        uses = {code: symbols_in(text) for code, text in self._lines.items()}
        parts = layout(self._symbols, uses, len(self._populations))
        titles = dict(zip(parts, node_names([*self._populations, "shared"]), strict=False))
        inputs = self._input_names(list(parts.values()))
        values, templates, edges = self._values(constants, start), [], []

        def path(home: int | None, name: str) -> str:
            return f"{titles[home]}/{titles[home]}_op/{name}"

        for home, part in parts.items():
            title, names = titles[home], self.names | {x: inputs[x] for x in part.received}
            templates += self._operator(f"{title}_op", part, names, values)
            templates += _yaml.node(f"{title}_node", f"{title}_op")
            edges += [
                (path(sender, self.names[code]), path(home, names[code]))
                for code, sender in part.received.items()
            ]
        return _yaml.document(about, templates, {x: f"{x}_node" for x in titles.values()}, edges)

    def observed(self, constants: Mapping[str, float], start: Array) -> str:
        """A further circuit, if one is needed, in which states follow the observables."""
        if not (recorded := self.listing.recorded(start)):
            return ""
        wanted = ["tau_observed", *(f"{self.names[code]}_now" for code in recorded)]
        lag, *present = legal_names(wanted, besides=self.names.values())
        names, title = (
            self.names | dict(zip(recorded, present, strict=True)),
            "What can be recorded",
        )
        equations = [
            _yaml.equation(f"{self.names[x]}'", f"({names[x]} - {self.names[x]})/{lag}")
            for x in recorded
        ]
        variables = [
            _yaml.constant(lag, float(f"{self.listing.system.time_scales.step * _LAG:.1g}"))
        ]
        variables += [
            _yaml.variable(self.names[code], "variable", float(f"{x:.8g}"))
            for code, x in recorded.items()
        ]
        whole, values = Part(list(self._symbols), {}), self._values(constants, start)
        templates = self._operator(
            "observed_op", whole, names, values, {title: equations}, {title: variables}
        )
        example = self.names[[*recorded][-1]]
        about = [
            "PyRates records only states. The circuit `observed` is the same model in one node, "
            f"with a state for each observable, as in population/observed_op/{example}. "
            f"Each lags behind by the time {lag}."
        ]
        templates += _yaml.node("observed_node", "observed_op")
        return _yaml.circuit("observed", about, templates, {"population": "observed_node"})

    def _input_names(self, parts: Sequence[Part]) -> dict[str, str]:
        codes = list(dict.fromkeys(code for part in parts for code in part.received))
        wanted = [f"{self.names[code]}_in" for code in codes]
        return dict(zip(codes, legal_names(wanted, besides=self.names.values()), strict=True))

    def _values(self, constants: Mapping[str, float], start: Array) -> dict[str, float]:
        initial = dict(zip(self.listing.states, start.tolist(), strict=True))
        return {**constants, **self.numbers, **initial}

    def _heading(self, code: str) -> str:
        symbol, is_alone = self._symbols[code], len(self._populations) == 1
        if symbol.ensemble is None:
            return "The whole population" if is_alone else "Means and shared variables"
        whose = "" if is_alone else f" of population {(symbol.population or 0) + 1}"
        return f"Ensemble {symbol.ensemble}{whose}"

    def _operator(
        self,
        name: str,
        part: Part,
        names: Mapping[str, str],
        values: Mapping[str, float],
        more_equations: _yaml.Sections | None = None,
        more_variables: _yaml.Sections | None = None,
    ) -> list[str]:
        """The YAML lines of the operator `name`, with the equations and variables of `part`."""
        own = set(part.own)
        defined = [code for code in self._lines if code in own]
        equations: dict[str, list[str]] = {}
        for code in sorted(defined, key=lambda code: self._symbols[code].ensemble is None):
            left = names[code] + ("'" if self._symbols[code].kind == "state" else "")
            right = renamed(self._lines[code], names.__getitem__)
            equations.setdefault(self._heading(code), []).append(_yaml.equation(left, right))
        states = [code for code in self.listing.states if code in own]
        others = [code for code in defined if code not in states]

        def declared(codes: Sequence[str], role: str = "variable") -> list[str]:
            roles = dict.fromkeys((states or others)[-1:], "output")
            return [_yaml.variable(names[x], roles.get(x, role), values.get(x, 0.0)) for x in codes]

        variables = {
            "Parameters, then the mixture and other constants": [
                _yaml.constant(names[x], values[x]) for x in part.own if x not in self._lines
            ],
            "From other nodes": declared(list(part.received), "input"),
            "States, with their initial values": declared(states),
            "Abbreviations": declared(others),
        }
        if not defined:
            (idle,) = legal_names(["idle"], besides=names.values())
            reason = "This node holds what several use, and PyRates wants an equation in it"
            equations[reason] = [_yaml.equation(idle, names[part.own[0]])]
            variables["Abbreviations"] = [_yaml.variable(idle, "output", 0.0)]
        return _yaml.operator(
            name, {**equations, **(more_equations or {})}, {**variables, **(more_variables or {})}
        )
