"""Derived equations as lines of text: NumPy evaluates them, and the export prints them.

No user's text is in them. The user's names are N0000 on, and a population's own are `role__index`.
"""

import ast
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._errors import InputError
from .._types import Array

COMPLEX_STEP = 1e-30
"""The step h of the derivative Im f(x + ih)/h. Nothing is subtracted, so it can be this small."""
Setting = dict[str, Any]
"""The value of every constant symbol. One that is varied has the shape (..., 1)."""

_NAME = re.compile(r"(?<![\w.])[A-Za-z]\w*\b(?!\()")
_SYNTAX = (
    *(ast.BinOp, ast.UnaryOp, ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.USub),
    *(ast.Name, ast.Load, ast.Constant, ast.Call),
)


def _tanh(x: Array) -> Array:
    """For a complex step the first order is exact, and much faster than the complex function."""
    value = np.tanh(np.real(x))
    return value + 1j * (x.imag * (1 - value * value)) if np.iscomplexobj(x) else value


_FUNCTIONS: dict[str, Any] = {
    **{name: getattr(np, name) for name in ("sqrt", "exp", "log", "sin", "cos")},
    **{"tanh": _tanh, "sign": lambda x: np.sign(np.real(x))},
}


def checked(expression: str) -> str:
    """The expression, if it is plain arithmetic. Nothing else is ever compiled."""
    try:
        nodes = list(ast.walk(ast.parse(expression, mode="eval").body))
    except (SyntaxError, RecursionError):
        nodes = []
    if not nodes or not all(
        isinstance(node, _SYNTAX)
        and type(getattr(node, "value", 0)) in (int, float)
        and not getattr(node, "id", "").startswith("_")
        and (not isinstance(node, ast.Call) or getattr(node.func, "id", "") in _FUNCTIONS)
        for node in nodes
    ):
        raise InputError(f"Cannot compile the derived expression {expression:.80}. Simplify it.")
    return expression


@lru_cache(maxsize=1 << 14)
def symbols_in(expression: str) -> tuple[str, ...]:
    """The names in an expression, apart from functions, in the order of their first use."""
    return tuple(dict.fromkeys(_NAME.findall(expression)))


def renamed(expression: str, new: Callable[[str], str]) -> str:
    """The expression with each name, apart from functions, replaced by `new(name)`."""
    return _NAME.sub(lambda match: new(match[0]), expression)


class Line(NamedTuple):
    """`name = expression`, or `name' = expression` for a state.

    A line with a `population` holds for each of its ensembles; if it `is_sum`, it adds over them.
    """

    name: str
    expression: str
    is_derivative: bool = False
    is_sum: bool = False
    population: int | None = None

    def checked(self) -> "Line":
        if not _NAME.fullmatch(self.name):
            raise InputError(f"Cannot compile the derived name {self.name:.80}.")
        return self._replace(expression=checked(self.expression))


def needed(lines: Iterable[Line], wanted: Iterable[str]) -> list[Line]:
    """The abbreviations and sums that these expressions rest on, each after those that it uses."""
    known = {line.name: line for line in lines if not line.is_derivative}
    ordered: list[Line] = []

    def visit(expression: str) -> None:
        for name in symbols_in(expression):
            if line := known.pop(name, None):
                visit(line.expression)
                ordered.append(line)

    for expression in wanted:
        visit(expression)
    return ordered


def inputs_of(lines: Sequence[Line], wanted: Iterable[str] = ()) -> list[str]:
    """The symbols in `lines` and in `wanted` that none of the lines gives a formula for."""
    expressions = [*(line.expression for line in lines), *wanted]
    defined = {line.name for line in lines if not line.is_derivative}
    used = dict.fromkeys(name for expression in expressions for name in symbols_in(expression))
    return [name for name in used if name not in defined]


@lru_cache(maxsize=512)
def _compiled(arguments: str, *code: str) -> Callable[..., Any]:
    """A function with these lines of code, which sees the mathematical functions alone."""
    scope: dict[str, Any] = _FUNCTIONS | {
        "_empty": np.empty_like,
        "_add": np.add.reduce,
        "_len": len,
    }
    scope["__builtins__"] = {}
    exec("\n    ".join([f"def function({arguments}):", *code]), scope)
    return scope["function"]


def function_of(lines: Iterable[Line], wanted: Sequence[str]) -> Callable[[Setting], list[Any]]:
    """Evaluates the `wanted` expressions, from a mapping with whatever `lines` leave open."""
    used = needed(lines, wanted)
    return _compiled(
        "_p",
        *(f"{name} = _p['{name}']" for name in inputs_of(used, wanted)),
        *(f"{line.name} = {line.expression}" for line in used),
        f"return [{', '.join(wanted)}]",
    )


def closure_of(
    lines: Iterable[Line], wanted: Sequence[str], arguments: Sequence[str]
) -> Callable[[Setting], Callable[..., list[Any]]]:
    """As `function_of`, in two stages: given a setting, it returns a function of `arguments`."""
    used = needed(lines, wanted)
    return _compiled(
        "_p",
        *(f"{name} = _p['{name}']" for name in inputs_of(used, wanted) if name not in arguments),
        f"def _inner({', '.join(arguments)}):",
        *(f"    {line.name} = {line.expression}" for line in used),
        f"    return [{', '.join(wanted)}]",
        "return _inner",
    )


@dataclass(frozen=True)
class Equations:
    """A vector field. `sizes` has the number of ensembles in each population.

    A state vector holds, population by population, the first state of all its ensembles and then
    the second. The shared states follow.
    """

    lines: tuple[Line, ...]
    sizes: tuple[int, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.lines, self.sizes)  # compiled functions do not pickle

    @cached_property
    def slots(self) -> dict[str, slice]:
        """Where each state lies in a state vector."""
        states = [line for line in self.lines if line.is_derivative]
        states.sort(key=lambda x: len(self.sizes) if x.population is None else x.population)
        lengths = [1 if x.population is None else self.sizes[x.population] for x in states]
        ends = np.cumsum(lengths).tolist()
        return {
            x.name: slice(end - n, end) for x, n, end in zip(states, lengths, ends, strict=True)
        }

    @cached_property
    def dynamics(self) -> list[Line]:
        """The lines that the field rests on, each after those that it uses."""
        states = [line for line in self.lines if line.is_derivative]
        return [*needed(self.lines, (line.expression for line in states)), *states]

    def _compile(
        self, lines: list[Line], wanted: Sequence[str], opened: bool
    ) -> Callable[..., Any]:
        """A function of a state and a setting that gives the `wanted` symbols, or else the field.

        An `opened` one serves `jacobian`: it takes the sums' imaginary parts as an argument, and
        also returns their terms.
        """
        where = {name: f"[..., {x.start}:{x.stop}]" for name, x in self.slots.items()}
        code = [] if wanted else ["_out, _terms = _empty(_state), []"]
        code += [
            f"{name} = _state{where[name]}" if name in where else f"{name} = _p['{name}']"
            for name in inputs_of(lines, wanted)
        ]
        for line in lines:
            if line.is_derivative:
                code.append(f"_out{where[line.name]} = {line.expression}")
            elif line.is_sum and opened:
                code.append(f"_terms.append({line.expression})")
                total = "_add(_terms[-1], -1, keepdims=True).real"
                code.append(f"{line.name} = {total} + _nudges[..., _len(_terms) - 1, None]")
            elif line.is_sum:
                code.append(f"{line.name} = _add({line.expression}, -1, keepdims=True)")
            else:
                code.append(f"{line.name} = {line.expression}")
        result = f"[{', '.join(wanted)}]" if wanted else "_out, _terms" if opened else "_out"
        return _compiled("_state, _p, _nudges=None", *code, f"return {result}")

    @cached_property
    def field(self) -> Callable[[Array, Setting], Array]:
        """The time derivative of states along the last axis. Complex states give a complex step."""
        return self._compile(self.dynamics, (), False)

    @cached_property
    def _readers(self) -> dict[tuple[str, ...], Callable[..., Any]]:
        return {}

    def read(self, names: tuple[str, ...], state: Array, p: Setting) -> list[Any]:
        """The values of sums, abbreviations or states. A shared one has the shape (..., 1)."""
        if names not in self._readers:
            self._readers[names] = self._compile(needed(self.lines, names), names, False)
        return list(self._readers[names](state, p)) if names else []

    @cached_property
    def _linear_plan(self) -> tuple[Any, ...]:
        """What `jacobian` needs at every state.

        That is the opened field, the number of the ensembles' states, the columns that each sum
        adds over, the complex steps, and for each row the columns of its own ensemble.
        """
        local = 2 * sum(self.sizes)
        starts = 2 * (np.cumsum(self.sizes) - self.sizes)
        first = [start + np.arange(m) for start, m in zip(starts, self.sizes, strict=True)]
        columns = [(index, index + len(index)) for index in first]
        summed = [columns[x.population or 0] for x in self.dynamics if x.is_sum]
        shared = len(self.slots) - 2 * len(self.sizes)
        # Which step moves each state, and then each sum.
        targets = [k for m in self.sizes for k in (0, 1) for _ in range(m)]
        targets += [*range(2 + len(summed), 2 + len(summed) + shared), *range(2, 2 + len(summed))]
        steps = 1j * COMPLEX_STEP * (np.arange(2 + len(summed) + shared)[:, None] == targets)
        own = [np.concatenate([np.tile(pair[k], 2) for pair in columns]) for k in (0, 1)]
        return self._compile(self.dynamics, (), True), local, summed, steps, own

    def jacobian(self, state: Array, p: Setting) -> Array:
        """The Jacobian of states along the last axis, exact to rounding by complex steps.

        Ensembles meet only in the sums. With those held, one step moves all ensembles at once, so
        the number of steps does not grow with M.
        """
        opened, local, summed, steps, own = self._linear_plan
        n, sums = state.shape[-1], len(summed)
        steps = steps.reshape(-1, *[1] * (state.ndim - 1), n + sums)
        field, terms = opened(state + steps[..., :n], p, steps[..., n:])
        field, last = field.imag / COMPLEX_STEP, (*range(1, field.ndim), 0)
        # How the sums and the shared states depend on the state, and the sums on each other.
        gather = np.zeros((*state.shape[:-1], len(steps) - 2, n))
        among = np.zeros((*state.shape[:-1], sums, sums))
        for k, (term, (first, second)) in enumerate(zip(terms, summed, strict=True)):
            term = term.imag / COMPLEX_STEP
            through = term[2:].sum(-1, keepdims=True).transpose(last)[..., 0, :]
            gather[..., k, first], gather[..., k, second] = term[:2]
            among[..., k, :], gather[..., k, local:] = through[..., :sums], through[..., sums:]
        gather[..., sums:, local:] = np.eye(n - local)
        if among.any():
            gather[..., :sums, :] = np.linalg.solve(np.eye(sums) - among, gather[..., :sums, :])
        matrix = field[2:].transpose(last) @ gather
        for k in (0, 1):
            matrix[..., np.arange(local), own[k]] += field[k, ..., :local]
        return matrix


def slopes(
    function: Callable[[Setting], list[Any]], at: Mapping[str, Any], names: Sequence[str]
) -> tuple[Array, Array]:
    """A function's values at one point, and their derivatives by `names`, by complex steps."""
    steps = 1j * COMPLEX_STEP * np.eye(len(names))
    moved = {name: at[name] + step for name, step in zip(names, steps, strict=True)}
    with np.errstate(all="ignore"):  # what is undefined here says nothing about sizes
        values = [np.broadcast_to(x, len(names)) for x in function({**at, **moved})]
    table = np.nan_to_num(np.array(values, complex).reshape(-1, len(names)), posinf=0, neginf=0)
    return table[:, 0].real, table.imag / COMPLEX_STEP
