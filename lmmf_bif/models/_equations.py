"""A model's equations, written once as text: NumPy evaluates them and the export prints them."""

import ast
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from .._errors import InputError
from .._types import Array

COMPLEX_STEP = 1e-30
FUNCTIONS = ("sin", "cos", "tanh", "exp")
ENSEMBLE_SYMBOLS = frozenset({"w", "w_im", "center", "width", "pin_re", "pin_im"})
_SYNTAX = (
    *(ast.BinOp, ast.UnaryOp, ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.USub),
    *(ast.Name, ast.Load, ast.Constant, ast.Call),
)


class Line(NamedTuple):
    name: str
    expression: str
    is_derivative: bool
    is_sum: bool
    per_ensemble: bool


@dataclass(frozen=True)
class Equations:
    """Mean-field equations in real variables, one a line, each after those that it uses.

    A line is ``x' = ...`` for a state, ``x = ...`` for an abbreviation, or ``x = sum(...)`` for a
    sum over the ensembles. Lines may use the model's parameters, ``pi``, an ensemble's ``center``,
    ``width`` and weight ``w + i·w_im``, the mixture's ``mean``, and the functions sin, cos, tanh
    and exp. ``eps`` is the relative width of a smoothed switch. Numbers must be integers, because
    PyRates writes other literals in single precision.

    `ensemble` names the two states that every ensemble has. Other states exist once.
    """

    ensemble: tuple[str, str]
    text: str

    @cached_property
    def lines(self) -> tuple[Line, ...]:
        local = set(ENSEMBLE_SYMBOLS | set(self.ensemble))
        lines = []
        for source in filter(None, map(str.strip, self.text.splitlines())):
            left, _, right = (part.strip() for part in source.partition("="))
            is_sum = right.startswith("sum(") and right.endswith(")")
            name, expression = left.removesuffix("'"), right[4:-1] if is_sum else right
            if not name.isidentifier() or not _is_arithmetic(expression):
                raise InputError(f"Cannot read the equation {source!r}. See the class Equations.")
            if left == name and not is_sum and local & symbols_in(expression):
                local.add(name)
            lines.append(Line(name, expression, left != name, is_sum, name in local))
        return tuple(lines)

    @cached_property
    def shared_states(self) -> tuple[str, ...]:
        return tuple(x.name for x in self.lines if x.is_derivative and not x.per_ensemble)

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """The symbols that no line defines."""
        used = set().union(*(symbols_in(line.expression) for line in self.lines))
        return tuple(sorted(used - {line.name for line in self.lines}))

    def state_names(self, components: int) -> list[str]:
        """The order of a state vector: each ensemble state for all ensembles, then the others."""
        numbered = [f"{name}_{m + 1}" for name in self.ensemble for m in range(components)]
        return [*numbered, *self.shared_states]

    def with_real_weights(self) -> Self:
        """Without the terms that are multiples of ``w_im``."""
        return self._with_lines(x._replace(expression=_drop_w_im(x.expression)) for x in self.lines)

    def pinned(self) -> Self:
        """In a frame that turns with the state, for equations with rotation symmetry.

        A proportional-integral controller sets the frame's frequency so that the state keeps its
        angle to a template, ``pin``. The frame cannot act on anything but the common phase, so
        locked states become equilibria and modulated ones cycles, with their stability intact.
        The controller adds only stable modes while ``overlap``, the state's projection on the
        template, is positive. Unlike pinning a phase outright, it has no singularity.
        """
        x, y = self.ensemble
        turn = {x: f" + frame*{y}", y: f" - frame*{x}"}
        control = Equations(
            self.ensemble,
            f"""
            slip = sum(pin_re*{y} - pin_im*{x})
            along = sum(pin_re*{x} + pin_im*{y})
            frame = nu + grip*slip
            nu' = grip*pull*slip
            overlap' = pull*(along - overlap)
            """,
        )
        turned = (v._replace(expression=v.expression + turn.get(v.name, "")) for v in self.lines)
        return self._with_lines([*control.lines, *turned])

    def _with_lines(self, lines: Iterable[Line]) -> Self:
        def source(line: Line) -> str:
            right = f"sum({line.expression})" if line.is_sum else line.expression
            return line.name + "'" * line.is_derivative + f" = {right}"

        return replace(self, text="\n".join(map(source, lines)))

    def __call__(self, state: Array, p: Any) -> Array:
        """The time derivative of states along the last axis. Complex states give a complex step."""
        return _compiled(self, False)(state, p)

    def jacobian(self, state: Array, p: Any) -> Array:
        """The Jacobian of states along the last axis, exact to rounding by complex steps.

        Ensembles meet only in the sums. With those held, one step moves all ensembles at once, so
        the number of steps does not grow with M.
        """
        n, sums = state.shape[-1], sum(line.is_sum for line in self.lines)
        m = (n - len(self.shared_states)) // 2
        steps = _steps(m, n - 2 * m, sums).reshape(-1, *[1] * (state.ndim - 1), n + sums)
        field, terms = _compiled(self, True)(state + steps[..., :n], p, steps[..., n:])
        field, terms = field.imag / COMPLEX_STEP, np.stack(terms, -2).imag / COMPLEX_STEP
        last = (*range(1, field.ndim), 0)
        # How the sums and the shared states depend on the state.
        gather = np.zeros((*state.shape[:-1], len(steps) - 2, n))
        through = terms[2:].sum(-1).transpose(last)
        gather[..., :sums, :] = np.concatenate([terms[0], terms[1], through[..., sums:]], -1)
        gather[..., sums:, 2 * m :] = np.eye(n - 2 * m)
        if through[..., :sums].any():  # one sum uses another
            gather[..., :sums, :] = np.linalg.solve(
                np.eye(sums) - through[..., :sums], gather[..., :sums, :]
            )
        matrix = field[2:].transpose(last) @ gather
        row = np.arange(2 * m)
        matrix[..., row, row % m] += field[0, ..., : 2 * m]
        matrix[..., row, row % m + m] += field[1, ..., : 2 * m]
        return matrix


@cache
def _steps(m: int, shared: int, sums: int) -> Array:
    """Steps in all first states, all second ones, each sum and each shared state."""
    targets = np.repeat(
        [0, 1, *range(2 + sums, 2 + sums + shared), *range(2, 2 + sums)],
        [m, m] + [1] * (shared + sums),
    )
    return 1j * COMPLEX_STEP * (np.arange(2 + sums + shared)[:, None] == targets)


def symbols_in(expression: str) -> set[str]:
    nodes = ast.walk(ast.parse(expression, mode="eval"))
    return {node.id for node in nodes if isinstance(node, ast.Name)} - set(FUNCTIONS)


def _is_arithmetic(expression: str) -> bool:
    try:
        nodes = list(ast.walk(ast.parse(expression, mode="eval").body))
    except SyntaxError:
        return False
    return (
        all(isinstance(node, _SYNTAX) for node in nodes)
        and all(type(node.value) is int for node in nodes if isinstance(node, ast.Constant))
        and all(ast.unparse(node.func) in FUNCTIONS for node in nodes if isinstance(node, ast.Call))
    )


def _drop_w_im(expression: str) -> str:
    def is_multiple(node: ast.expr) -> bool:
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult | ast.Div):
            return is_multiple(node.left)
        return isinstance(node, ast.Name) and node.id == "w_im"

    node = ast.parse(expression, mode="eval").body
    if (
        isinstance(node, ast.BinOp)
        and isinstance(node.op, ast.Add | ast.Sub)
        and is_multiple(node.right)
    ):
        return ast.get_source_segment(expression, node.left) or expression
    return expression


def _tanh(x: Array) -> Array:
    """For a complex step the first order is exact, and much faster than the complex function."""
    value = np.tanh(np.real(x))
    return value + 1j * (x.imag * (1 - value * value)) if np.iscomplexobj(x) else value


@cache
def _compiled(equations: Equations, opened: bool) -> Callable[..., Any]:
    """An `opened` function takes the sums' imaginary parts, and also returns their terms."""
    shared = equations.shared_states
    x, y = equations.ensemble
    slots = {x: ":_m", y: "_m:2*_m"}
    slots |= {name: f"2*_m+{i}:2*_m+{i + 1}" for i, name in enumerate(shared)}
    code = [f"_m = (_state.shape[-1] - {len(shared)}) // 2", "_out, _terms = _empty(_state), []"]
    code += [f"{name} = _state[..., {slot}]" for name, slot in slots.items()]
    code += [f"{name} = _p.{name}" for name in equations.inputs]
    for line in equations.lines:
        if line.is_derivative:
            code.append(f"_out[..., {slots[line.name]}] = {line.expression}")
        elif line.is_sum:
            held = ".real + _nudges[..., len(_terms) - 1, None]" * opened
            code.append(f"_terms.append({line.expression})")
            code.append(f"{line.name} = _add(_terms[-1], -1, keepdims=True){held}")
        else:
            code.append(f"{line.name} = {line.expression}")
    code.append("return _out, _terms" if opened else "return _out")
    scope: dict[str, Any] = {name: getattr(np, name) for name in FUNCTIONS}
    scope |= {"tanh": _tanh, "_empty": np.empty_like, "_add": np.add.reduce}
    exec("\n    ".join(["def field(_state, _p, _nudges=None):", *code]), scope)
    return scope["field"]
