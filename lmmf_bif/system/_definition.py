"""A whole model as data, and its equations sorted by how often they must be evaluated."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from graphlib import CycleError, TopologicalSorter
from typing import Any

from .._errors import InputError
from .._syntax import FUNCTIONS, EquationError, as_python, parse_expression, suggestion
from ..mixture import Mixture
from ..reduction import (
    Description,
    Equations,
    Line,
    Setting,
    closure_of,
    derived,
    function_of,
    needed,
    symbols_in,
)


@dataclass(frozen=True)
class Definition:
    """A description with its numbers: a value for each symbol, and a mixture for each population.

    `ties` gives parameters as expressions in others. The `fixed` symbols are no parameters.
    `labels` are a user's plain text, and `typeset` ones are our own, with mathematics.
    """

    name: str
    description: Description
    values: Mapping[str, float]
    mixtures: tuple[Mixture, ...]
    ties: Mapping[str, str] = field(default_factory=dict)
    fixed: tuple[str, ...] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    typeset: Mapping[str, str] = field(default_factory=dict)

    @property
    def structure(self) -> "Structure":
        weights = tuple((len(mixture), mixture.is_complex) for mixture in self.mixtures)
        return structure(self.description, tuple(sorted(self.ties.items())), weights)


def _tie_lines(description: Description, ties: Mapping[str, str]) -> list[Line]:
    """A line for each tied parameter. Ties that are circular or use other names are refused."""
    lines, uses = [], {}
    for name, text in ties.items():
        source = f"{name}={text}"
        advice = f"{name} must be a number, such as 0.5, or arithmetic on other parameters."
        try:
            tree = parse_expression(text)
        except EquationError as error:
            raise EquationError(f"{advice} {error}") from None
        for node in tree.walk():
            if node.kind == "name" and node.value not in (*description.symbols, "pi"):
                hint = suggestion(node.value, description.symbols)
                raise EquationError(f"{node.value} is no parameter.{hint} {advice}", source)
            if node.kind == "member" or (node.kind == "call" and node.value not in FUNCTIONS):
                raise EquationError(f"{node.text} is no function of parameters. {advice}", source)
        uses[name] = [node.value for node in tree.walk() if node.kind == "name"]
        lines.append(Line(description.codes[name], as_python(tree, description.codes)).checked())
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        circle = error.args[1]
        raise EquationError(
            f"{circle[0]} is tied to itself ({' → '.join(circle)}). Give one of these a number.",
            f"{circle[0]}={ties[circle[0]]}",
        ) from None
    return lines


def _knob_lines(description: Description, i: int) -> list[Line]:
    """The lines that give the centers and widths of population `i` under the knobs."""

    def product(*knobs: str) -> str:
        names = (f"{k}{own}" for k in knobs for own in ("", f"_{description.units[i].population}"))
        return "*".join(description.codes[name] for name in names if name in description.symbols)

    centers, widths = product("h", "h_center"), product("h", "h_width")
    return [
        Line(f"center_factor__{i}", centers),
        Line(f"width_factor__{i}", widths),
        Line(f"center__{i}", f"mean__{i} + {centers}*(center0__{i} - mean__{i})", population=i),
        Line(f"width__{i}", f"{widths}*width0__{i}", population=i),
    ]


class Structure:
    """All of a model's `lines`. The `constants` among them are evaluated once for each setting of
    the parameters, and the rest are its `equations`."""

    def __init__(
        self,
        description: Description,
        ties: tuple[tuple[str, str], ...],
        weights: tuple[tuple[int, bool], ...],
    ) -> None:
        self._arguments = description, ties, weights
        self.description, self.derived = description, derived(description)
        lines = [*_tie_lines(description, dict(ties)), *self.derived.shared]
        poles = set()
        for i, (population, (_, is_complex)) in enumerate(
            zip(self.derived.populations, weights, strict=True)
        ):
            ensembles = population.complex if is_complex else population.real
            if ensembles is None:
                raise InputError(
                    f"Population {description.units[i].population} has complex weights, and the "
                    "factor of its heterogeneous symbol follows a population mean at once. Put a "
                    "synapse in between, or use the Lorentzian reduction."
                )
            lines += [*_knob_lines(description, i), *population.coefficients, *ensembles]
            poles |= {f"center__{i}", f"width__{i}"}
        self.lines = (*lines, *self.derived.observables)
        self.observed = tuple(line.name for line in self.derived.observables)
        """The codes of the observables."""
        self.varying = {line.name for line in lines if line.is_derivative}
        constants = []
        for line in needed(self.lines, (line.name for line in self.lines)):
            per_ensemble = line.population is not None and line.name not in poles
            if per_ensemble or self.varying.intersection(symbols_in(line.expression)):
                self.varying.add(line.name)
            else:
                constants.append(line)
        self.constant_lines = constants
        self.constants = tuple(line.name for line in constants)
        self.prepare = function_of(constants, self.constants)
        moving = tuple(line for line in self.lines if line.name in self.varying)
        self.equations = Equations(moving, tuple(size for size, _ in weights))
        self._coupling = [line for line in moving if line.population is None]
        self._functions: dict[Any, Callable[[Setting], Any]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return structure, self._arguments

    @cached_property
    def shared(self) -> dict[str, str]:
        """Each shared state's derivative."""
        return {x.name: x.expression for x in self.derived.shared if x.is_derivative}

    @cached_property
    def means(self) -> tuple[str, ...]:
        """The codes of all population means."""
        return tuple(line.name for line in self.lines if line.is_sum)

    @cached_property
    def implicit(self) -> tuple[str, ...]:
        """The shared states whose steady value no formula gives."""
        solved = {line.name for line in self.derived.steady}
        return tuple(name for name in self.shared if name not in solved)

    def _lines(self, steady: bool) -> list[Line]:
        return [*self._coupling, *(self.derived.steady if steady else ())]

    def function(self, wanted: Sequence[str], *, steady: bool) -> Callable[[Setting], list[Any]]:
        """Evaluates expressions from a setting that also holds the population means and the shared
        states. With `steady` it needs only the implicit states, and solves for the others."""
        if (key := (tuple(wanted), steady)) not in self._functions:
            self._functions[key] = function_of(self._lines(steady), wanted)
        return self._functions[key]

    def of_scalars(
        self, wanted: Sequence[str], arguments: Sequence[str]
    ) -> Callable[[Setting], Any]:
        """For a setting, a fast function from scalar `arguments` to the `wanted` expressions."""
        if (key := (tuple(wanted), tuple(arguments))) not in self._functions:
            self._functions[key] = closure_of(self._coupling, wanted, arguments)
        return self._functions[key]

    def means_in(self, wanted: Sequence[str], *, steady: bool) -> tuple[str, ...]:
        """The population means that `function` reads to evaluate the `wanted` expressions."""
        expressions = [*wanted, *(line.expression for line in needed(self._lines(steady), wanted))]
        used = {name for expression in expressions for name in symbols_in(expression)}
        return tuple(name for name in self.means if name in used)


@lru_cache(maxsize=256)
def structure(*arguments: Any) -> Structure:
    return Structure(*arguments)
