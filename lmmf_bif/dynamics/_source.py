"""A system's vector field and its derivatives, as source code for Numba.

All scalars live in one array `w`: the states, their derivatives, the abbreviations, and then the
constants. The partial derivative of each line by each of its variables goes into a second array,
the tape. With the `edges` that these belong to, that is enough to carry any number of tangent
vectors through the equations, at a cost that grows only linearly with M.
"""

import ast
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from .._types import Array
from ..models import Line, System, renamed, symbols_in

PREPARE, DIFFERENTIATE = 1, 2
"""Bits of the generated function's `mode`: first evaluate the constants; also fill the tape."""
_OUTER = {
    "sqrt": "0.5/sqrt({})",
    "exp": "exp({})",
    "log": "1/({})",
    "sin": "cos({})",
    "cos": "-sin({})",
    "tanh": "1 - tanh({})**2",
}
_HEAD = """from math import cos, exp, log, sin, sqrt, tanh

from numpy import sign


def model(w, tape, mode):"""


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
    """`slots` places each symbol in `w`. The first `moving` entries depend on the state, and each
    row of `edges` has the entry that a number on the tape is a derivative of, and by."""

    text: str
    slots: dict[str, slice]
    moving: int
    edges: Array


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
    structure, n = system.structure, system.size
    sizes, slots = structure.equations.sizes, dict(structure.equations.slots)
    dynamics, end = structure.equations.dynamics, 2 * n

    def place(name: str, length: int) -> None:
        nonlocal end
        slots[name], end = slice(end, end + length), end + length

    each = {x.name for x in dynamics if x.population is not None and not x.is_sum}
    for line in (x for x in dynamics if not x.is_derivative):
        place(line.name, sizes[line.population or 0] if line.name in each else 1)
    moving = end
    for name, value in system.base.items():
        place(name, np.size(value))
        each |= {name} if np.ndim(value) else set()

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
                f"{entry(x.name, n * x.is_derivative)} {'+' * x.is_sum}= "
                + renamed(x.expression, entry)
                for x in group
            ]
            code += loop(population, statements, indent)
        return code

    code = [_HEAD, f"    if mode & {PREPARE}:", *assignments(structure.constant_lines, 2)]
    code += [*assignments(dynamics, 1), f"    if mode & {DIFFERENTIATE}:"]
    edges: list[tuple[int, int]] = []
    for population, group in _in_loops(dynamics):
        statements = []
        for line in group:
            tree, target = ast.parse(line.expression, mode="eval").body, slots[line.name].start
            for name in symbols_in(line.expression):
                if slots[name].start < moving and (partial := derivative(tree, name)):
                    index = f"{len(edges)}{' + m' * (population is not None)}"
                    statements.append(f"tape[{index}] = {renamed(partial, entry)}")
                    edges += [
                        (
                            target + n * line.is_derivative + m * (line.name in each),
                            slots[name].start + m * (name in each),
                        )
                        for m in range(1 if population is None else sizes[population])
                    ]
        code += loop(population, statements, 2)
    return Source("\n".join(code) + "\n", slots, moving, np.array(edges, np.int64))
