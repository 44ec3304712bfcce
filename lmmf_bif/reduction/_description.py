"""A model as its user wrote it, without the numbers, and the checks on its names."""

import re
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from .._syntax import (
    FUNCTIONS,
    EquationError,
    Node,
    Statement,
    degree,
    is_name,
    parse_expression,
    parse_statement,
    suggestion,
)

KNOBS = ("h", "h_center", "h_width")
MEANS = ("rate", "mean", "coherence")
MAX_POPULATIONS = 32
"""This and the next four limits bound the size of a description, and so the work of deriving it."""
MAX_EQUATIONS = 256
MAX_PARAMETERS = 2048
MAX_TIES = 256
MAX_OBSERVABLES = 64
MAX_HARMONIC = 12
"""The highest harmonic of a phase that an equation may hold."""
KEYWORDS = ("engine", "cycles", "seed", "fit", "auto_constants", "executor", "jobs", "smooth_check")
"""The keywords of `diagram`. No parameter may have these names, as its range is a keyword too."""


class Unit(NamedTuple):
    """What one unit of a population does. `kind` is neuron or oscillator."""

    population: str
    kind: str
    equation: str
    heterogeneous: str


def equation_lines(text: str) -> list[str]:
    """The equations in a block of text, without comments and blank lines."""
    lines = (line.partition("#")[0].split(";") for line in text.splitlines())
    return [part.strip() for line in lines for part in line if part.strip()]


@dataclass(frozen=True)
class Description:
    """The equations of a circuit. Equal descriptions share one derivation.

    `symbols` are the names that stand for numbers, the knobs first. `observe` pairs each
    observable's name with its expression.
    """

    units: tuple[Unit, ...]
    equations: str
    symbols: tuple[str, ...]
    observe: tuple[tuple[str, str], ...]

    @cached_property
    def unit_equations(self) -> tuple[Statement, ...]:
        return tuple(map(_unit_equation, self.units))

    @cached_property
    def shared(self) -> tuple[Statement, ...]:
        """The equations of the shared variables, as they were written."""
        lines = equation_lines(self.equations)
        check_count(len(lines), MAX_EQUATIONS, "shared equations")
        return tuple(map(parse_statement, lines))

    @cached_property
    def abbreviations(self) -> tuple[Statement, ...]:
        """The shared variables that a formula defines, each after those that it uses."""
        named = {x.name: x for x in self.shared if not x.is_derivative}
        uses = {
            name: [n.value for n in x.right.walk() if n.kind == "name" and n.value in named]
            for name, x in named.items()
        }
        try:
            return tuple(named[name] for name in TopologicalSorter(uses).static_order())
        except CycleError as error:
            circle = error.args[1]
            raise EquationError(
                f"{circle[0]} is defined by itself ({' → '.join(circle)}). Make one of these a "
                f"state, as in tau*{circle[0]}' = -{circle[0]} + ….",
                named[circle[0]].source,
            ) from None

    @cached_property
    def observables(self) -> tuple[Statement, ...]:
        return tuple(
            Statement(name, False, None, parse_expression(text), text)
            for name, text in self.observe
        )

    @cached_property
    def codes(self) -> dict[str, str]:
        """For each of the user's names, the one that stands for it in all generated code."""
        names = [*self.symbols, *(x.name for x in self.shared)]
        return {name: f"N{k:04}" for k, name in enumerate(names)} | {"pi": "pi"}

    @cached_property
    def knobs(self) -> tuple[str, ...]:
        """The names of the knobs of heterogeneity: the common ones, then each population's."""
        own = (f"{knob}_{unit.population}" for unit in self.units for knob in KNOBS)
        return tuple(name for name in (*KNOBS, *own) if name in self.symbols)

    def check(self) -> None:
        """Refuse names that are undefined or have two meanings, and text past the limits."""
        check_count(len(self.units), MAX_POPULATIONS, "populations")
        check_count(len(self.symbols), MAX_PARAMETERS, "parameters")
        check_count(len(self.observe), MAX_OBSERVABLES, "observables")
        self._check_meanings()
        degrees: dict[str, float] = {}
        for x in self.abbreviations:
            degrees[x.name] = degree(x.right, degrees, x.source)
        owners = [*self.units, *[None] * (len(self.shared) + len(self.observe))]
        statements = [*self.unit_equations, *self.shared, *self.observables]
        for owner, x in zip(owners, statements, strict=True):
            for node in filter(None, (x.factor, x.right)):
                self._check_names(node, x, owner, within_mean=False)
                degree(node, degrees, x.source)

    def _check_meanings(self) -> None:
        """Refuse a name that is malformed, reserved or used for two things."""
        meanings = dict.fromkeys(FUNCTIONS, "a function") | {"pi": "the number π", "t": "time"}

        def claim(name: str, meaning: str, source: str, *place: str) -> None:
            if not is_name(name):
                raise EquationError(
                    f"{name!r:.50} cannot name {meaning}. Use up to 40 letters, digits and _, "
                    "with no digit first.",
                    source,
                    place,
                )
            if name in meanings:
                raise EquationError(
                    f"{name} has two meanings: {meanings[name]}, and {meaning}. Rename one.",
                    source,
                    place,
                )
            meanings[name] = meaning

        for name in self.symbols:
            if name in KEYWORDS:
                raise EquationError(
                    f"A parameter cannot be called {name}, which is a keyword of diagram. "
                    f"Rename it, as {name}_0.",
                    place=("parameters", name),
                )
            meaning = "a knob of heterogeneity" if name in self.knobs else "a parameter"
            claim(name, meaning, "", "parameters", name)
        for x in self.shared:
            claim(x.name, "a shared variable", x.source)
        shared = dict(meanings)
        for unit, x in zip(self.units, self.unit_equations, strict=True):
            claim(x.name, f"the variable of population {unit.population}", x.source)
            claim(unit.heterogeneous, f"the heterogeneous symbol of {unit.population}", x.source)
            meanings = dict(shared)  # another population may use both again
        for name, text in self.observe:
            if text.strip() != name or not is_name(name):
                claim(name, "an observable", text, "observe", name)

    def _check_names(self, node: Node, x: Statement, owner: Unit | None, within_mean: bool) -> None:
        """Refuse any name or function under `node` that equation `x` may not use.

        `owner` is the unit whose equation that is, or None for a shared one.
        """
        if node.kind == "call" and node.value in ("rate", "coherence"):
            return self._check_measure(node, x)
        if node.kind == "call" and node.value not in (*FUNCTIONS, "mean"):
            known = node.value in self.codes or (owner and node.value in (x.name, owner[-1]))
            hint = " Write * to multiply." if known else suggestion(node.value, FUNCTIONS + MEANS)
            functions = ", ".join(FUNCTIONS + MEANS)
            raise EquationError(
                f"{node.value} is no function.{hint} There are {functions}.", x.source
            )
        if node.kind == "member":
            self._check_member(node, x, within_mean)
        if node.kind == "name" and not (owner and node.value in (x.name, owner.heterogeneous)):
            self._check_shared_name(node.value, x, owner)
        is_mean = node.kind == "call" and node.value == "mean"
        if is_mean and not any(part.kind == "member" for part in node.walk()):
            example = f"{self.units[0].population}.{self.unit_equations[0].name}"
            raise EquationError(
                f"{node.text} names no population to average over. Write {example} for the "
                "variable of the units that send.",
                x.source,
            )
        for part in node.parts:
            self._check_names(part, x, owner, within_mean or is_mean)

    def _population(self, name: str, x: Statement) -> int:
        names = [unit.population for unit in self.units]
        if name not in names:
            raise EquationError(
                f"there is no population {name}.{suggestion(name, names)} "
                f"The populations are {', '.join(names)}.",
                x.source,
            )
        return names.index(name)

    def _check_measure(self, node: Node, x: Statement) -> None:
        """Refuse a rate(…) or coherence(…) of the wrong kind of units, or in the wrong place."""
        index = self._population(node.parts[0].text, x)
        name, kind, *_ = self.units[index]
        variable = f"{name}.{self.unit_equations[index].name}"
        if node.value == "rate" and kind != "neuron":
            raise EquationError(
                f"{node.text} counts spikes, and {name} are oscillators. Use a pulse, such as "
                f"mean((1 - cos({variable}))**2), or write theta neurons as a neuron.",
                x.source,
            )
        if node.value == "coherence" and kind != "oscillator":
            raise EquationError(
                f"{node.text} is for oscillators. Use rate({name}) or mean({variable}).", x.source
            )
        if node.value == "coherence" and not any(x is other for other in self.observables):
            raise EquationError(
                f"{node.text} has a corner at incoherence, so it can only be observed. Its square "
                f"is smooth: mean(cos({variable}))**2 + mean(sin({variable}))**2.",
                x.source,
            )

    def _check_member(self, node: Node, x: Statement, within_mean: bool) -> None:
        """Refuse a `P.x` unless it is that population's variable, inside a mean."""
        population, variable = node.value
        index = self._population(population, x)
        own = f"{population}.{self.unit_equations[index].name}"
        if variable == self.units[index].heterogeneous:
            raise EquationError(
                f"{node.text} weights each sender by its own value, and means over Lorentzian "
                f"tails do not converge. Only {own} can be averaged.",
                x.source,
            )
        if f"{population}.{variable}" != own:
            raise EquationError(f"{node.text} is not defined. Did you mean {own}?", x.source)
        if not within_mean:
            raise EquationError(
                f"{node.text} differs from unit to unit. Put it inside mean(…).", x.source
            )

    def _check_shared_name(self, name: str, x: Statement, owner: Unit | None) -> None:
        """Refuse a name that is no parameter or shared variable, and say what it is instead."""
        if name in self.knobs:
            raise EquationError(
                f"{name} has two meanings: it is a knob that scales the heterogeneity, and "
                "stands in this equation. Give your own parameter another name.",
                x.source,
            )
        if name in self.codes:
            return
        if name == "t":
            raise EquationError(
                "t is explicit time, and a diagram needs equations that do not change in time. "
                "Schedule a parameter in simulate, or see a periodic drive from its own frame, as "
                "the model `forced` does.",
                x.source,
            )
        lacks_its_own = owner and all(n.value != owner.heterogeneous for n in x.right.walk())
        for unit, other in zip(self.units, self.unit_equations, strict=True):
            if name == other.name:
                mean = f"{unit.population}.{name}"
                mean = f"mean({mean})" if unit.kind == "neuron" else f"mean(cos({mean}))"
                if owner or not x.is_derivative:
                    reason = f"{name} differs from unit to unit, and this equation is not theirs."
                else:
                    reason = (
                        f"{name} would make {x.name} a second variable in each {unit.kind}, and "
                        "the reduction covers one."
                    )
                raise EquationError(f"{reason} Use the population's {mean}.", x.source)
            if name == unit.heterogeneous and not lacks_its_own:
                raise EquationError(
                    f"{name} is the heterogeneous symbol of {unit.population}, and only the "
                    "equation of those units may hold it. A population has one such symbol; make "
                    "any other a parameter.",
                    x.source,
                )
        known = [k for k in self.codes if k not in self.knobs]
        known += [x.name, owner.heterogeneous] if owner else []
        raise EquationError(
            f"{name} is not defined.{suggestion(name, known)} A new name needs a value among the "
            "parameters, or an equation.",
            x.source,
            (x.source, name),
        )


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise EquationError(
            f"There are {count:,} {what}, and the limit is {limit:,}. Make the model smaller."
        )


def _unit_equation(unit: Unit) -> Statement:
    """Parse a unit's text, which must be one differential equation."""
    lines = equation_lines(unit.equation)
    if len(symbols := re.findall(r"\w+", unit.heterogeneous)) > 1:
        raise EquationError(
            f"{' and '.join(symbols)} are two heterogeneous symbols, and the reduction integrates "
            "over one. Keep the one that matters most, and make the other a parameter; or split "
            "the units into populations by it.",
            place=(f"populations.{unit.population}", "heterogeneous"),
        )
    if len(lines) > 1 and sum("=" in line for line in lines) > 1:
        second = parse_statement(lines[1])
        raise EquationError(
            f"{second.name} is a second variable in each {unit.kind}, and the reduction covers "
            "one. Let the units share it: move it to `equations`, driven by rate(…) or mean(…), "
            "as in the model `izhikevich`.",
            lines[1],
        )
    if not lines:
        raise EquationError(
            f"The {unit.kind} of {unit.population} is empty. Write its equation there.",
            place=(f"populations.{unit.population}", unit.kind),
        )
    x = parse_statement(" ".join(lines))
    if not x.is_derivative:
        raise EquationError(
            f"a unit needs a derivative on the left, as in {x.name}' = ….", x.source
        )
    return x
