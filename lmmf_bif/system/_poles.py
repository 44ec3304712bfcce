"""Which formulas for steady shared states may have a pole, from the signs of their terms.

No branch can be followed through a pole, and roots next to one are too narrow to find. Such a
state stays among the unknowns of the self-consistency equations, which are smooth in it.
"""

import ast
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from ..reduction import Setting, symbols_in
from ._definition import Structure

Signs = frozenset[int]
"""The signs that an expression can take."""
_ANY, _POSITIVE = frozenset({-1, 0, 1}), frozenset({1})


def _of_values(values: Any) -> Signs:
    signs = np.sign(np.ravel(values))
    return _ANY if np.isnan(signs).any() else frozenset(signs.astype(int).tolist())


def _of_tree(node: ast.expr, known: Mapping[str, Signs]) -> Signs:
    """The signs that an expression can take, given those of the `known` names."""
    if isinstance(node, ast.Constant):
        return _of_values(node.value)
    if isinstance(node, ast.Name):
        return known.get(node.id, _ANY)
    if isinstance(node, ast.UnaryOp):
        return frozenset(-x for x in _of_tree(node.operand, known))
    if isinstance(node, ast.Call):
        inner = _of_tree(node.args[0], known)
        rules = {"exp": _POSITIVE, "sqrt": inner - {-1}, "tanh": inner, "sign": inner}
        return rules.get(getattr(node.func, "id", ""), _ANY)
    assert isinstance(node, ast.BinOp)
    left, right = _of_tree(node.left, known), _of_tree(node.right, known)
    if isinstance(node.op, ast.Pow):
        exponent = getattr(node.right, "value", None)
        if isinstance(exponent, int):
            return frozenset(x**exponent for x in left)
        return _ANY if -1 in left or (0 in left and right != _POSITIVE) else left
    pairs = [(a, -b if isinstance(node.op, ast.Sub) else b) for a in left for b in right]
    if isinstance(node.op, ast.Add | ast.Sub):
        return _ANY if any(a * b < 0 for a, b in pairs) else frozenset(a or b for a, b in pairs)
    if isinstance(node.op, ast.Div) and 0 in right:
        return _ANY
    return frozenset(a * b for a, b in pairs)


@lru_cache(maxsize=1 << 10)
def _tree(expression: str) -> ast.expr:
    return ast.parse(expression, mode="eval").body


def states_with_poles(structure: Structure, p: Setting) -> tuple[str, ...]:
    """The solved states whose determinant is not sure to keep its sign, at all the values in `p`.

    Rates are positive, and nothing is assumed of other means or of implicit states.
    """
    derived = structure.derived
    if not derived.determinants:
        return ()
    determinants = {name: x.expression for x in derived.determinants for name in x.states}
    texts = [*determinants.values(), *(line.expression for line in derived.steady)]
    known = {name: _of_values(p[name]) for text in texts for name in symbols_in(text) if name in p}
    known |= {name: _POSITIVE for name in structure.means if name.startswith("rate__")}
    found = []
    for line in derived.steady:
        if _of_tree(_tree(determinants.get(line.name, "1")), known) in ({-1}, {1}):
            known[line.name] = _of_tree(_tree(line.expression), known)
        else:
            found.append(line.name)
    return tuple(found)


class _Unsolved(Structure):
    """A structure without the steady formulas of some states, which makes those implicit."""

    def __init__(self, solved: Structure, states: tuple[str, ...]) -> None:
        super().__init__(*solved._arguments)
        self._origin = solved, states
        steady = tuple(line for line in solved.derived.steady if line.name not in states)
        self.derived = replace(self.derived, steady=steady)

    def __reduce__(self) -> tuple[Any, ...]:
        return unsolved, self._origin


@lru_cache(maxsize=256)
def unsolved(solved: Structure, states: tuple[str, ...]) -> Structure:
    """The structure in which these states are implicit too."""
    return _Unsolved(solved, states) if states else solved


def without_poles(structure: Structure, p: Setting) -> Structure:
    """The structure in which every state that may have a pole at `p` is implicit."""
    return unsolved(structure, states_with_poles(structure, p))
