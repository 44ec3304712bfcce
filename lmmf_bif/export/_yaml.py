"""A model as PyRates templates."""

import json
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Self

from .._types import Array
from ..models import Listing, Symbol, renamed, symbols_in
from ._names import is_taken, legal_names
from ._scalars import Scalars


class Template:
    """A listing under `names` that PyRates accepts. Its circuit is always `network`.

    Without `foreign`, the listing's names are known to be none of SymPy's, which saves importing
    it.
    """

    def __init__(self, listing: Listing, *, foreign: bool = True, coded: bool = False) -> None:
        self.listing, scalars = listing, Scalars(listing.lines)
        self._numbers, self._lines = scalars.numbers, scalars.calls | scalars.lines
        self._symbols = dict(listing.symbols)
        self._symbols |= {x: Symbol("constant", x, False, None, None) for x in scalars.numbers}
        for code, owner in scalars.owners.items():
            self._symbols[code] = self._symbols[owner]._replace(
                kind="abbreviation", name=code, is_users=False
            )
        # The user's names and the states choose first.
        codes = sorted(
            self._symbols, key=lambda x: (not self._symbols[x].is_users, x not in listing.states)
        )
        wanted = codes if coded else [self._symbols[code].name for code in codes]
        legal = legal_names(wanted, is_taken if foreign else lambda name: False)
        self.names = dict(zip(codes, legal, strict=True))

    @classmethod
    def anonymous(cls, listing: Listing) -> Self:
        """Without any name of the user's, so that models that differ in those alone share a
        build."""
        return cls(listing, foreign=False, coded=True)

    def renamings(self) -> list[str]:
        """A sentence on the user's names that had to change, if any did."""
        changed = [
            f"{x.name} is {self.names[code]}"
            for code, x in self._symbols.items()
            if x.is_users and x.name != self.names[code]
        ]
        return [f"PyRates or Fortran would misread some names, so {', '.join(changed)}."] * bool(
            changed
        )

    def _equation(self, code: str) -> str:
        left = self.names[code] + "'" * (self._symbols[code].kind == "state")
        return f'    - "{left} = {renamed(self._lines[code], self.names.__getitem__)}"'

    def _heading(self, code: str) -> str:
        symbol, populations = self._symbols[code], self.listing.system.populations
        if symbol.ensemble is None:
            return "The whole population" if len(populations) == 1 else "Means and shared variables"
        return f"Ensemble {symbol.ensemble}" + f" of population {(symbol.population or 0) + 1}" * (
            len(populations) > 1
        )

    def _operator(
        self,
        name: str,
        codes: Sequence[str],
        values: Mapping[str, float],
        output: str,
        inputs: Iterable[str] = (),
        relayed: Mapping[str, str] | None = None,
    ) -> list[str]:
        """`relayed` gives, for constants that other nodes use, the name of a copy to send them."""
        groups: dict[str, list[str]] = {}
        defined = [code for code in self._lines if code in codes]
        for code in sorted(defined, key=lambda code: self._symbols[code].ensemble is None):
            groups.setdefault(self._heading(code), []).append(self._equation(code))
        if relayed:
            groups["An edge carries a variable, so these copy the parameters that nodes share"] = [
                f'    - "{copy} = {self.names[code]}"' for code, copy in relayed.items()
            ]

        def variable(name: str, value: float) -> str:
            return f"    {name}: {'output' if name == output else 'variable'}({value!r})"

        states = [code for code in self.listing.states if code in codes]
        constants = [code for code in codes if code not in self._lines]
        others = [self.names[code] for code in defined if code not in states]
        sections = {
            "Parameters, then the mixture and other constants": [
                f"    {self.names[code]}: {_number(values[code])}" for code in constants
            ],
            "From other nodes": [f"    {self.names[code]}: input(0.0)" for code in inputs],
            "States, with their initial values": [
                variable(self.names[x], values[x]) for x in states
            ],
            "Abbreviations": [variable(x, 0.0) for x in (*others, *(relayed or {}).values())],
        }

        def commented(parts: dict[str, list[str]]) -> list[str]:
            return [
                x for title, lines in parts.items() if lines for x in (f"    # {title}", *lines)
            ]

        head = [f"{name}:", "  base: OperatorTemplate", "  equations:"]
        return [*head, *commented(groups), "  variables:", *commented(sections), ""]

    def _values(self, constants: Mapping[str, float], start: Array) -> dict[str, float]:
        initial = dict(zip(self.listing.states, start.tolist(), strict=True))
        return {**constants, **self._numbers, **initial}

    def one_node(
        self, constants: Mapping[str, float], start: Array, about: Sequence[str] = ()
    ) -> str:
        """All equations in one operator, so that a variable is `population/mean_field/x`."""
        values, output = self._values(constants, start), self.names[self.listing.states[-1]]
        operator = self._operator("mean_field", list(self._symbols), values, output)
        return _document(
            about, [*operator, *_node("population", "mean_field")], {"population": "population"}, []
        )

    def _homes(self) -> dict[str, int | None]:
        """The population whose node holds each symbol; None for the node `shared`.

        A shared variable goes with the one population that drives it, as a synapse does with its
        presynaptic cells. Anything else goes with the one node that uses it.
        """
        uses = {code: symbols_in(text) for code, text in self._lines.items()}
        homes = {
            code: x.population for code, x in self._symbols.items() if x.population is not None
        }
        for code in (x for x in self._lines if x not in homes):
            drivers, seen, waiting = set(), {code}, [code]
            while waiting:
                for other in set(uses.get(waiting.pop(), ())) - seen:
                    seen.add(other)
                    population = self._symbols[other].population
                    drivers.add(population) if population is not None else waiting.append(other)
            if len(drivers) == 1:
                homes[code] = drivers.pop()
        found: dict[str, int | None] = dict(homes)
        for _ in self._symbols:  # from the users down to what they use
            users = {
                code: {
                    found.get(user, -1)
                    for user, used in uses.items()
                    if code in used and user != code
                }
                for code in self._symbols
                if code not in found
            }
            ready = {code: nodes for code, nodes in users.items() if -1 not in nodes}
            if not ready:
                break
            found |= {
                code: nodes.pop() if len(nodes) == 1 else None for code, nodes in ready.items()
            }
        alone = 0 if len(self.listing.system.populations) == 1 else None
        return {code: found.get(code) if alone is None else alone for code in self._symbols}

    def nodes(self, constants: Mapping[str, float], start: Array, about: Sequence[str] = ()) -> str:
        """An operator and a node for each population, so that a variable of E is `E/E_op/x`."""
        values, homes = self._values(constants, start), self._homes()
        populations = [x.name for x in self.listing.system.populations]
        titles = dict(
            zip(
                [*range(len(populations)), None], _node_names([*populations, "shared"]), strict=True
            )
        )
        members = {node: [x for x in self._symbols if homes[x] == node] for node in titles}
        inputs: dict[int | None, list[str]] = {}
        for node, codes in members.items():
            used = dict.fromkeys(y for x in codes for y in symbols_in(self._lines.get(x, "")))
            # Numbers that nobody sets are simply repeated.
            copied = [x for x in used if homes[x] != node and self._symbols[x].kind == "constant"]
            inputs[node] = [x for x in used if homes[x] != node and x not in copied]
            codes += copied
        members[None] = [
            x
            for x in members[None]
            if self._symbols[x].kind != "constant"
            or any(x in symbols_in(self._lines.get(y, "")) for y in members[None])
        ]
        sent = list(dict.fromkeys(code for codes in inputs.values() for code in codes))
        parameters = [code for code in sent if code not in self._lines]
        copies = legal_names([*self.names.values(), *(f"{self.names[x]}_out" for x in parameters)])
        relayed = dict(zip(parameters, copies[len(self.names) :], strict=True))

        text, nodes, edges = [], {}, []
        for node, title in titles.items():
            own = {code: copy for code, copy in relayed.items() if homes[code] == node}
            outputs = [
                self.names[x]
                for x in (*sent, *members[node][::-1])
                if homes[x] == node and x in self._lines
            ]
            if not (outputs := [*outputs, *own.values()]):
                continue
            text += self._operator(
                f"{title}_op", members[node], values, outputs[0], inputs[node], own
            )
            text += _node(f"{title}_node", f"{title}_op")
            nodes[title] = f"{title}_node"
            for code in inputs[node]:
                sender = titles[homes[code]]
                source = f"{sender}/{sender}_op/{relayed.get(code, self.names[code])}"
                edges.append((source, f"{title}/{title}_op/{self.names[code]}"))
        return _document(about, text, nodes, edges)


def _node_names(wanted: list[str]) -> list[str]:
    """A node may be called E or I. Only `all`, which PyRates takes for every node, may not."""
    legal = legal_names([f"{name}_node" for name in wanted], lambda name: name == "all_node")
    return [name.replace("_node", "", 1) for name in legal]


def _number(value: float) -> str:
    """YAML 1.1 readers take 1e-05 for text."""
    text = repr(value)
    return text.replace("e", ".0e") if "." not in text else text


def _node(name: str, operator: str) -> list[str]:
    return [f"{name}:", "  base: NodeTemplate", "  operators:", f"    - {operator}", ""]


def _document(
    about: Sequence[str], body: list[str], nodes: dict[str, str], edges: list[tuple[str, str]]
) -> str:
    printable = ("".join(c if c.isprintable() else " " for c in text) for text in about)
    comment = [f"# {line}" for text in printable for line in textwrap.wrap(text, 96)]
    circuit = ["network:", "  base: CircuitTemplate", "  nodes:"]
    circuit += [
        f"    {name if name == 'population' else json.dumps(name)}: {x}"
        for name, x in nodes.items()
    ]
    circuit += ["  edges:"] * bool(edges)
    circuit += [f"    - [{source}, {target}, null, {{weight: 1.0}}]" for source, target in edges]
    return "\n".join(["%YAML 1.2", "---", *comment, "", *body, *circuit, ""])
