"""From a description to its reduction, with SymPy. `_derived.py` keeps the result."""

import re
from graphlib import TopologicalSorter
from typing import Any

import numpy as np
import sympy as sp
from scipy.sparse.csgraph import connected_components

from .._syntax import Statement
from ._algebra import OPAQUE, Expr, OutOfBounds, as_text, bounded, is_small, names_in, symbol, tidy
from ._coefficients import expansion, explained, unit_coefficients
from ._description import Description
from ._ensembles import Ensembles
from ._equations import Line, renamed
from ._polynomials import multiplied_out

_LARGEST_BLOCK = 4
"""Shared states that are solved for together by Cramer's rule, whose size grows factorially."""


class _Derivation:
    """A description's shared equations as SymPy expressions, and what is derived from them."""

    def __init__(self, description: Description) -> None:
        self.description, self.codes = description, description.codes
        self.abbreviations = {self.codes[x.name]: self._right(x) for x in description.abbreviations}
        self.states = {
            self.codes[x.name]: self._right(x) for x in description.shared if x.is_derivative
        }
        self._sources: dict[str, set[str]] = {}
        self._determinants: list[tuple[list[str], Expr]] = []
        """Of each block of states that is linear in itself."""
        for name, value in self.abbreviations.items():
            self._sources[name] = self._sources_of(value)

    def _right(self, x: Statement) -> Expr:
        """The right side of a shared equation, divided by its time constant."""
        expand = expansion(self.description)
        with explained(self.description, x):
            return bounded(expand.shared(x.right) / (expand.shared(x.factor) if x.factor else 1))

    def _sources_of(self, expression: Expr) -> set[str]:
        """The names in an expression, once all abbreviations are written out."""
        return set().union(*(self._sources.get(name, {name}) for name in names_in(expression)))

    def is_instant(self, expression: Expr) -> bool:
        """Whether an expression depends on a population mean with no shared state in between."""
        return any("__" in name for name in self._sources_of(expression))

    def varies(self, expression: Expr) -> bool:
        """Whether an expression changes in time."""
        return self.is_instant(expression) or bool(self._sources_of(expression) & set(self.states))

    def result(self) -> dict[str, Any]:
        """The fields of a `Derived`, in JSON's types."""
        description = self.description
        observed = [self._right(x) for x in description.observables]
        units = list(enumerate(zip(description.units, description.unit_equations, strict=True)))
        written, coefficients = [], []
        for i, (unit, x) in units:
            with explained(description, x, unit):
                written.append(unit_coefficients(description, i))
                coefficients.append({role: tidy(value) for role, value in written[i].items()})
        everything = [*observed, *self.abbreviations.values(), *self.states.values()]
        everything += [value for c in coefficients for value in c.values()]
        used = " ".join(set().union(*map(names_in, everything)))
        populations = []
        for (i, (unit, x)), c in zip(units, coefficients, strict=True):
            ensembles = Ensembles(i, x, self.varies, self.is_instant)
            harmonics = max(map(int, re.findall(rf"(?:cos|sin)(\d+)__{i}\b", used)), default=1)
            with explained(description, x, unit):
                if unit.kind == "neuron":
                    populations.append(ensembles.neurons(c))
                else:
                    populations.append(ensembles.oscillators(c, unit.heterogeneous, harmonics))
        steady = self._steady()
        solved = {line.name for line in steady}
        return {
            "populations": populations,
            "shared": [
                *(Line(name, as_text(value)) for name, value in self.abbreviations.items()),
                *(Line(name, as_text(value), True) for name, value in self.states.items()),
            ],
            "observables": [Line(f"observable{k}", as_text(x)) for k, x in enumerate(observed)],
            "steady": steady,
            "determinants": [
                (names, as_text(value))
                for names, value in self._determinants
                if names[0] in solved and self.varies(value)
            ],
            "radicals": self._radicals(everything),
            "limits": [*self._limits(), *self._rate_constants()],
            "polynomials": self._polynomials(written, observed),
        }

    def _polynomials(self, units: list[dict[str, Expr]], observed: list[Expr]) -> dict[str, Any]:
        """The coupling and the observables multiplied out, if there are phases that could turn."""
        if all(unit.kind == "neuron" for unit in self.description.units):
            return {}
        wanted = self.states | {f"observable{k}": x for k, x in enumerate(observed)}
        wanted |= {f"{role}__{i}": x for i, c in enumerate(units) for role, x in c.items()}
        with explained(self.description, self.description.unit_equations[0]):
            return multiplied_out(wanted, self.abbreviations, self.varies)

    def _radicals(self, expressions: list[Expr]) -> list[str]:
        """The roots and logarithms of parameters, which need not have a value."""
        parts = set().union(*(x.atoms(sp.Pow, OPAQUE["log"], OPAQUE["power"]) for x in expressions))
        partial = (x for x in parts if not (x.is_Pow and x.exp.is_Integer))
        return sorted(as_text(x) for x in partial if not self.varies(x))

    def _limits(self) -> list[tuple[str, str, bool]]:
        """The text and code of each time constant and divisor, and whether it must be positive."""
        description, found = self.description, {}
        statements = [*description.unit_equations, *description.shared, *description.observables]
        for k, x in enumerate(statements):
            expand = expansion(description, k if k < len(description.units) else None)
            nodes = [
                (part, False)
                for node in x.right.walk()
                if node.kind == "product"
                for sense, part in zip(node.value, node.parts, strict=True)
                if sense < 0
            ]
            for node, positive in [*nodes, *([(x.factor, True)] if x.factor else [])]:
                value = expand.shared(node)
                if not value.is_number and not self.varies(value):
                    found[node.text, positive] = node.text, as_text(value), positive
        return list(found.values())

    def _rate_constants(self) -> list[tuple[str, str, bool, str]]:
        """The constant factors of each determinant, as limits that also name their states."""
        own_name = {code: name for name, code in self.codes.items()}
        found = []
        for names, value in self._determinants:
            states = ", ".join(own_name[name] for name in names)
            if is_small(value):
                value = sp.factor(sp.nsimplify(value, rational=True))
            for factor in sp.Mul.make_args(sp.factor_terms(value)):
                base, exponent = factor.as_base_exp()
                if not (base.is_number or exponent.is_negative or self.varies(base)):
                    code = as_text(base)
                    found.append((renamed(code, lambda x: own_name.get(x, x)), code, False, states))
        return found

    def _steady(self) -> list[Line]:
        """The shared states that a formula gives, for steady population means."""
        if not self.states:
            return []
        written: dict[Expr, Expr] = {}
        try:
            for name, value in self.abbreviations.items():
                if self.varies(value):
                    written[symbol(name)] = bounded(value.xreplace(written))
            changes = {name: bounded(f.xreplace(written)) for name, f in self.states.items()}
        except OutOfBounds:
            return []  # they stay among the unknowns of the self-consistency equations
        names = list(changes)
        uses = np.array([[name in names_in(f) for name in names] for f in changes.values()])
        _, block = connected_components(uses, connection="strong")
        before = {b: set(block[uses[block == b].any(0)].tolist()) - {b} for b in block.tolist()}
        lines = []
        for b in TopologicalSorter(before).static_order():
            lines += self._solved({names[k]: changes[names[k]] for k in np.flatnonzero(block == b)})
        return lines

    def _solved(self, changes: dict[str, Expr]) -> list[Line]:
        """The one solution of equations that are linear in their own states, if they have one."""
        if len(changes) > _LARGEST_BLOCK:
            return []
        unknowns, field = list(map(symbol, changes)), sp.Matrix(list(changes.values()))
        matrix = field.jacobian(unknowns)
        if matrix.has(*unknowns) or (len(changes) > 1 and not all(map(is_small, matrix))):
            return []
        right = -field.xreplace(dict.fromkeys(unknowns, sp.S.Zero))

        def determinant(replaced: int | None) -> Expr:
            columns = (right if k == replaced else matrix[:, k] for k in range(len(unknowns)))
            return tidy(sp.Matrix.hstack(*columns).det(method="laplace"))

        try:
            below, above = determinant(None), [determinant(k) for k in range(len(unknowns))]
            if below.is_zero:
                return []
            self._determinants.append((list(changes), below))
            if self.varies(below) and self._may_vanish_together(below, above):
                return []
            return [Line(n, as_text(tidy(x / below))) for n, x in zip(changes, above, strict=True)]
        except OutOfBounds:
            return []

    def _may_vanish_together(self, below: Expr, above: list[Expr]) -> bool:
        """Whether the determinants of Cramer's rule may share a factor that changes in time.

        Then there are further solutions, as x' = x·(r₀ − r) has at r = r₀.
        """
        if not all(is_small(below, x) for x in above):
            return True
        numerators = [sp.nsimplify(x, rational=True).as_numer_denom()[0] for x in (below, *above)]
        return self.varies(sp.gcd_list(numerators))


def derive(description: Description) -> dict[str, Any]:
    """The reduction, in JSON's types."""
    return _Derivation(description).result()
