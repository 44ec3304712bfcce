"""A circuit's coupling multiplied out, so that an identity can be proved term by term.

Each expression becomes a polynomial in the population means and the shared states, with
coefficients that hold parameters only. What is no polynomial in those, such as a sigmoid or a
quotient, is one more variable: an atom.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from typing import Any

import sympy as sp

from ._algebra import ONE, Expr, as_text, size

Polynomial = dict[tuple[str, ...], Expr]
"""The coefficient of each monomial, which is the sorted names of its factors."""

_MAX_TERMS, _MAX_COEFFICIENT = 4096, 1000
"""A product is multiplied out up to so many terms, and so many nodes in one coefficient. Beyond
that its larger factor becomes an atom."""


def _collected(terms: Iterable[tuple[tuple[str, ...], Expr]]) -> Polynomial:
    groups: dict[tuple[str, ...], list[Expr]] = {}
    for factors, coefficient in terms:
        groups.setdefault(tuple(sorted(factors)), []).append(coefficient)
    sums = {monomial: sp.Add(*parts) for monomial, parts in groups.items()}
    return {monomial: value for monomial, value in sums.items() if not value.is_zero}


def _nodes(polynomial: Polynomial) -> int:
    return sum(len(monomial) + size(value) for monomial, value in polynomial.items())


class _Expander:
    """`varies` tells whether an expression changes in time."""

    def __init__(self, abbreviations: Mapping[str, Expr], varies: Callable[[Expr], bool]) -> None:
        self._varies = varies
        self._names: dict[Any, str] = {}
        self.atoms: dict[str, Polynomial] = {}
        """Each atom's arguments in one polynomial, with a factor that tells them apart."""
        self._known: dict[str, Polynomial] = {}
        for name, value in abbreviations.items():
            self._known[name] = self(value)

    def __call__(self, expression: Expr) -> Polynomial:
        if not self._varies(expression):
            return _collected([((), expression)])
        if expression.is_Symbol:
            return self._known.get(expression.name, {(expression.name,): ONE})
        parts = [self(part) for part in expression.args]
        if expression.is_Add:
            return _collected(term for part in parts for term in part.items())
        if expression.is_Mul:
            return reduce(self._product, parts)
        if expression.is_Pow and expression.exp.is_Integer and expression.exp > 0:
            return self._power(parts[0], int(expression.exp))
        return self._atom(expression.func, parts)

    def _power(self, base: Polynomial, exponent: int) -> Polynomial:
        if exponent == 1:
            return base
        half = self._power(base, exponent // 2)
        square = self._product(half, half)
        return self._product(square, base) if exponent % 2 else square

    def _product(self, a: Polynomial, b: Polynomial) -> Polynomial:
        if len(a) * len(b) <= _MAX_TERMS:
            product = _collected((m + n, c * d) for m, c in a.items() for n, d in b.items())
            if all(len(m) + size(c) <= _MAX_COEFFICIENT for m, c in product.items()):
                return product
        smaller, larger = sorted((a, b), key=_nodes)
        return self._product(smaller, self._atom(None, [larger]))

    def _atom(self, function: Any, arguments: list[Polynomial]) -> Polynomial:
        key = function, *(frozenset(argument.items()) for argument in arguments)
        name = self._names.setdefault(key, f"atom{len(self._names)}")
        self.atoms[name] = _collected(
            ((*monomial, f"argument{k}"), value)
            for k, argument in enumerate(arguments)
            for monomial, value in argument.items()
        )
        return {(name,): ONE}


def multiplied_out(
    expressions: Mapping[str, Expr],
    abbreviations: Mapping[str, Expr],
    varies: Callable[[Expr], bool],
) -> dict[str, list[tuple[tuple[str, ...], str]]]:
    """The terms of each expression and of each atom, as monomials with their coefficients."""
    expand = _Expander(abbreviations, varies)
    polynomials = {name: expand(value) for name, value in expressions.items()}
    return {
        name: [(monomial, as_text(value)) for monomial, value in polynomial.items()]
        for name, polynomial in (polynomials | expand.atoms).items()
    }
