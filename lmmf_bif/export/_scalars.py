"""Rewrite expressions into the forms that PyRates translates faithfully."""

import ast
from collections.abc import Mapping

from .._syntax import constant, parse_expression

_LARGEST_LITERAL = 1000
"""Whole numbers up to this stay in an expression. All others become constants."""
_SIGN_SMOOTHING = 1e-36
"""The ε in x/√(x² + ε), which stands for sign(x)."""


class Scalars(ast.NodeTransformer):
    """Takes numbers and function calls out of expressions, and gives them codes of their own.

    PyRates writes numbers in single precision, apart from whole ones, which Fortran's functions
    refuse. It fails on a function within the argument of the same function, and its `sign` has no
    derivative. `numbers` and `calls` hold what was taken out.
    """

    def __init__(self, lines: Mapping[str, str]) -> None:
        self.numbers: dict[str, float] = {}
        self.calls: dict[str, str] = {}
        self.lines: dict[str, str] = {}
        for code, text in lines.items():
            tree = ast.parse(text, mode="eval").body
            before = ast.dump(tree)
            tree = self._call(tree) if isinstance(tree, ast.Call) else self.visit(tree)
            self.lines[code] = text if ast.dump(tree) == before else ast.unparse(tree)

    def _number(self, value: float) -> ast.Name:
        """The code that stands for a number. Equal numbers share one."""
        known = (code for code, x in self.numbers.items() if x == value)
        code = next(known, f"number_{len(self.numbers) + 1}")
        self.numbers[code] = value
        return ast.Name(code)

    def visit(self, node: ast.AST) -> ast.expr:
        """The node with its numbers and calls replaced by their codes."""
        value = getattr(getattr(node, "operand", node), "value", None)
        if isinstance(value, int | float) and value % 1 == 0 and value <= _LARGEST_LITERAL:
            return ast.parse(ast.unparse(node).removesuffix(".0"), mode="eval").body
        if isinstance(node, ast.expr) and not _has_name(node):
            return self._number(constant(parse_expression(ast.unparse(node))) or 0.0)
        if not isinstance(node, ast.Call):
            return self.generic_visit(node)  # type: ignore[return-value]
        text = ast.unparse(self._call(node))
        known = (code for code, call in self.calls.items() if call == text)
        code = next(known, f"term_{len(self.calls) + 1}")
        self.calls[code] = text
        return ast.Name(code)

    def _call(self, node: ast.Call) -> ast.expr:
        """A call with its argument rewritten, and for `sign` a smooth form in its place."""
        if not _has_name(node):
            return self.visit(node)
        argument = self.visit(node.args[0])
        if ast.unparse(node.func) != "sign":
            return ast.Call(node.func, [argument], [])
        x, tiny = ast.unparse(argument), self._number(_SIGN_SMOOTHING).id
        return ast.parse(f"({x})/sqrt(({x})**2 + {tiny})", mode="eval").body


def _has_name(node: ast.expr) -> bool:
    """Whether an expression holds any name but those of functions."""
    functions = [x.func for x in ast.walk(node) if isinstance(x, ast.Call)]
    return any(isinstance(x, ast.Name) and x not in functions for x in ast.walk(node))
