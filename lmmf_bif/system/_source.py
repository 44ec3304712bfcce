"""A system's vector field and its derivatives, as source code for Numba.

All scalars live in one array `w`: the states, their derivatives, the abbreviations, the constants,
and the tape. The tape has the partial derivative of each line by each of its variables. That is
enough to carry any number of tangent vectors through the equations, at a cost that grows only
linearly with M.
"""

import ast
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from .._types import Array
from ..numerics import DIFFERENTIATE, PREPARE, RETUNE, in_lanes
from ..reduction import Line, renamed, symbols_in
from ._system import System

_OUTER = {
    "sqrt": "0.5/sqrt({})",
    "exp": "exp({})",
    "log": "1/({})",
    "sin": "cos({})",
    "cos": "-sin({})",
    "tanh": "1 - tanh({})**2",
}
_HEAD = """import math
from math import cos, exp, log, sin, sqrt

from numba.extending import register_jitable
from numpy import sign


@register_jitable
def tanh(x):  # a smoothed switch is nearly always saturated, and the call would be its whole cost
    return math.copysign(1.0, x) if abs(x) > 20 else math.tanh(x)


def model(w, mode):"""


def derivative(node: ast.expr, name: str) -> str | None:
    """Of checked arithmetic by one of its names, in brackets; None if that is zero."""
    if isinstance(node, ast.Name):
        return "1.0" if node.id == name else None
    if isinstance(node, ast.UnaryOp):
        return (inner := derivative(node.operand, name)) and f"(-{inner})"
    if isinstance(node, ast.Call):
        outer, inner = _OUTER.get(ast.unparse(node.func)), derivative(node.args[0], name)
        return outer and inner and f"(({outer.format(ast.unparse(node.args[0]))})*{inner})"
    if not isinstance(node, ast.BinOp):
        return None
    left, right = derivative(node.left, name), derivative(node.right, name)
    if not (left or right):
        return None
    a, b = (f"({ast.unparse(side)})" for side in (node.left, node.right))
    lower = f"({node.right.value - 1!r})" if isinstance(node.right, ast.Constant) else f"({b} - 1)"  # type: ignore[operator]
    by_left, by_right = {
        ast.Add: ("", ""),
        ast.Sub: ("", "*-1"),
        ast.Mult: (f"*{b}", f"*{a}"),
        ast.Div: (f"/{b}", f"*-{a}/{b}**2"),
        ast.Pow: (f"*{b}*{a}**{lower}", f"*{a}**{b}*log({a})"),
    }[type(node.op)]
    terms = [left and left + by_left, right and right + by_right]
    return f"({' + '.join(filter(None, terms))})"


@dataclass(frozen=True, eq=False)
class Source:
    """`slots` places each symbol in `w`, whose `tape` comes last, and whose `size` is in all.

    Tangents go through a table with a row for each state and then for each abbreviation. `rows`
    has a pair for each abbreviation and then for each derivative: its place in that table, and
    where its part of the tape ends. `sources` has the row that each entry of the tape is by.
    """

    text: str
    slots: dict[str, slice]
    constants: int
    tape: int
    size: int
    rows: Array
    sources: Array


class _Hoisting(ast.NodeTransformer):
    """Takes the constant parts out of lines, as further `constants`, and turns divisions by them
    into products. `each` has the names that hold for each ensemble."""

    def __init__(self, moving: set[str], each: set[str]) -> None:
        self._moving, self._each = moving, each
        self._population: int | None = None
        self.constants: dict[str, Line] = {}

    def line(self, line: Line) -> Line:
        self._population = line.population
        tree = self.visit(ast.parse(line.expression, mode="eval").body)
        return line._replace(expression=ast.unparse(tree))

    def _is_constant(self, node: ast.AST) -> bool:
        return not self._moving.intersection(symbols_in(ast.unparse(node)))

    def visit(self, node: ast.AST) -> ast.AST:
        names = symbols_in(text := ast.unparse(node))
        if isinstance(node, ast.Name) or not names:
            return node
        if self._is_constant(node):
            population = self._population if self._each.intersection(names) else None
            new = Line(f"hoisted{len(self.constants)}", text, population=population)
            return ast.Name(self.constants.setdefault(text, new).name)
        divides = isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div)
        if divides and isinstance(node, ast.BinOp) and self._is_constant(node.right):
            inverse = ast.BinOp(ast.Constant(1.0), ast.Div(), node.right)
            node = ast.BinOp(node.left, ast.Mult(), inverse)
        return self.generic_visit(node)


def _in_loops(lines: list[Line]) -> list[tuple[int | None, list[Line]]]:
    """The lines in as few loops over ensembles as their dependencies allow."""
    known: dict[str, tuple[int, Line]] = {}
    keys = {}
    for line in lines:
        earlier = (known[name] for name in symbols_in(line.expression) if name in known)
        depth = max(
            (k + (x.is_sum or x.population != line.population) for k, x in earlier), default=0
        )
        keys[line] = depth, -1 if line.population is None else line.population
        if not line.is_derivative:
            known[line.name] = depth, line
    groups = (list(group) for _, group in groupby(sorted(lines, key=keys.__getitem__), keys.get))
    return [(group[0].population, group) for group in groups]


def source_of(system: System) -> Source:
    structure, n, head = system.structure, system.size, in_lanes(system.size + 2)
    sizes, slots = structure.equations.sizes, dict(structure.equations.slots)
    dynamics, end = structure.equations.dynamics, 2 * head

    def place(name: str, length: int) -> None:
        nonlocal end
        slots[name], end = slice(end, end + length), end + length

    def count(line: Line) -> int:
        return 1 if line.population is None else sizes[line.population]

    each = {x.name for x in dynamics if x.population is not None and not x.is_sum}
    for line in (x for x in dynamics if not x.is_derivative):
        place(line.name, count(line) if line.name in each else 1)
    moving, constants = set(slots), end
    for name, value in system.base.items():
        place(name, np.size(value))
        each |= {name} if np.ndim(value) else set()
    hoisting = _Hoisting(moving, each)
    dynamics = [hoisting.line(line) for line in dynamics]
    for line in hoisting.constants.values():
        place(line.name, count(line))
        each |= {line.name} if line.population is not None else set()

    def entry(name: str, shift: int = 0) -> str:
        return f"w[{slots[name].start + shift}{' + m' * (name in each)}]"

    def loop(population: int | None, statements: list[str], indent: int) -> list[str]:
        head = [] if population is None else [f"for m in range({sizes[population]}):"]
        body = ["    " * len(head) + statement for statement in statements]
        return ["    " * indent + text for text in head + body] if statements else []

    def assignments(lines: list[Line], indent: int) -> list[str]:
        code = []
        for population, group in _in_loops(lines):
            code += loop(None, [f"{entry(x.name)} = 0.0" for x in group if x.is_sum], indent)
            statements = [
                f"{entry(x.name, head * x.is_derivative)} {'+' * x.is_sum}= "
                + renamed(x.expression, entry)
                for x in group
            ]
            code += loop(population, statements, indent)
        return code

    def row_of(name: str, m: int) -> int:
        start = slots[name].start
        return (start if start < n else start - 2 * head + n) + m * (name in each)

    code = [_HEAD, f"    if mode == {RETUNE}:", *assignments(structure.constant_lines, 2)]
    code += [
        f"    if mode >= {PREPARE}:",
        *assignments(list(hoisting.constants.values()), 2),
        "        return",
    ]
    code += [*assignments(dynamics, 1), f"    if mode == {DIFFERENTIATE}:"]
    rows: dict[tuple[bool, int], int] = {}
    sources: list[int] = []
    partials: dict[int | None, list[str]] = {}
    for line in sorted(dynamics, key=lambda x: x.is_derivative):
        tree = ast.parse(line.expression, mode="eval").body
        by = {x: derivative(tree, x) for x in symbols_in(line.expression) if x in moving}
        terms = {name: partial for name, partial in by.items() if partial}
        stride = f" + {len(terms)}*m" * (line.population is not None)
        partials.setdefault(line.population, []).extend(
            f"w[{end + len(sources) + k}{stride}] = {renamed(partial, entry)}"
            for k, partial in enumerate(terms.values())
        )
        for m in range(count(line)):
            sources += [row_of(name, m) for name in terms]
            rows[line.is_derivative, row_of(line.name, m)] = len(sources)
    code += [text for population, x in partials.items() for text in loop(population, x, 2)]
    table = np.array([(row, stop) for (_, row), stop in rows.items()])
    text = "\n".join(code) + "\n"
    return Source(text, slots, constants, end, end + len(sources), table, np.array(sources))
