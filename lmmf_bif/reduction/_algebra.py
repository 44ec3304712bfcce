"""Expressions as polynomials in what differs between units, with SymPy coefficients.

SymPy's own parsers call `eval`, so expressions are built from checked trees. Every step is
bounded, since a short formula can have an enormous expansion.
"""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp
from sympy.printing.str import StrPrinter

from .._syntax import MAX_EXPONENT, Node
from ._description import MAX_HARMONIC

_MAX_SIZE = 4000
"""The nodes of one coefficient, written out."""
_MAX_WORK = 40_000
"""The nodes that the products in one equation go through."""
_MAX_EXPANDED = 200
"""Expressions that would expand to more terms are left as they are."""
_LARGEST_INTEGER = 2**31
"""Integers and fractions stay exact up to this size, and become floats beyond it."""
_SMALL_TERMS, _SMALL_SIZE = 24, 120
"""The most expanded terms, and the most nodes, that SymPy is asked to cancel or factor."""

Expr = Any
Complex = tuple[Expr, Expr]
ZERO, ONE = sp.S.Zero, sp.S.One
# These stay unevaluated, or SymPy would work out exp(1e30·log 9) digit by digit.
OPAQUE = {name: sp.Function(name) for name in ("exp", "log", "tanh", "sign", "power")}


class Generator(NamedTuple):
    """A `variable`, a `value` (the heterogeneous symbol), or the `turn` exp(i·variable).

    `sender` is the index of the population that is averaged over, or −1 for the unit's own.
    """

    kind: str
    sender: int = -1


VARIABLE, VALUE, TURN = Generator("variable"), Generator("value"), Generator("turn")
Monomial = tuple[tuple[Generator, int], ...]
Polynomial = dict[Monomial, Complex]


class NotPolynomial(Exception):
    """The `node` is no polynomial in `generators`."""

    def __init__(self, node: Node, generators: set[Generator]) -> None:
        self.node, self.generators = node, generators


class OutOfBounds(Exception):
    """An expression is too large to work with, or has no finite value."""


def symbol(name: str) -> Expr:
    return sp.pi if name == "pi" else sp.Symbol(name)


def names_in(expression: Expr) -> set[str]:
    return {x.name for x in expression.free_symbols}


def times(a: Complex, b: Complex) -> Complex:
    """The product of two complex numbers, each a pair of real expressions."""
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@lru_cache(maxsize=1 << 16)
def size(expression: Expr) -> int:
    """The number of nodes in an expression's tree."""
    return 1 + sum(map(size, expression.args))


@lru_cache(maxsize=1 << 16)
def _expanded_terms(expression: Expr) -> float:
    """An upper bound on the work of expanding."""
    parts = list(map(_expanded_terms, expression.args))
    if expression.is_Mul:
        return min(math.prod(parts), 1e9)
    if expression.is_Pow and expression.exp.is_number:
        return min(parts[0] ** min(math.ceil(abs(expression.exp)), 30), 1e9)
    return max(sum(parts), 1.0)


def is_small(*expressions: Expr) -> bool:
    """Whether SymPy can cancel and factor these in no time."""
    return (
        sum(map(_expanded_terms, expressions)) <= _SMALL_TERMS
        and sum(map(size, expressions)) <= _SMALL_SIZE
    )


def bounded(expression: Expr) -> Expr:
    """With huge fractions as floats. An expression that is too large or not finite is refused."""
    if size(expression) > _MAX_SIZE or expression.has(sp.I, sp.zoo, sp.nan, sp.oo, -sp.oo):
        raise OutOfBounds
    long = (x for x in expression.atoms(sp.Rational) if max(abs(x.p), x.q) > _LARGEST_INTEGER)
    expression = expression.xreplace({x: sp.Float(x, 17) for x in long})
    if not all(math.isfinite(float(x)) for x in expression.atoms(sp.Float)):
        raise OutOfBounds
    return expression


@lru_cache(maxsize=1 << 12, typed=True)
def tidy(expression: Expr) -> Expr:
    """The shortest of a few equal forms, among those with the fewest names."""
    expression = bounded(sp.S(expression))
    if expression.is_Atom or _expanded_terms(expression) > _MAX_EXPANDED:
        return expression
    expanded = sp.expand(expression, power_base=False, power_exp=False, log=False)
    forms = [expression, expanded, sp.factor_terms(expanded)]
    if is_small(expression) and any(
        x.exp.is_negative and x.base.is_Add for x in expression.atoms(sp.Pow)
    ):
        forms.append(sp.cancel(expression))
    return min(forms, key=lambda form: (len(form.free_symbols), size(form)))


class _Printer(StrPrinter):
    def _print_Float(self, number: Expr) -> str:
        return repr(float(number))

    def _print_Function(self, call: Expr) -> str:
        if call.func == OPAQUE["power"]:
            return "(({})**({}))".format(*map(self._print, call.args))
        return str(super()._print_Function(call))


def as_text(expression: Expr) -> str:
    """An expression as Python source, with its floats in full precision."""
    return str(_Printer().doprint(bounded(sp.S(expression))))


def mean_name(role: str, population: int) -> str:
    """The code of a population mean, such as `rate__0`."""
    return f"{role}__{population}"


class Expansion:
    """Turns the trees of one equation into polynomials.

    `codes` names the shared symbols, `own` maps the unit's two names to their generators, and
    `populations` gives each population's index and kind.
    """

    def __init__(
        self,
        codes: Mapping[str, str],
        populations: Mapping[str, tuple[int, str]],
        own: Mapping[str, Generator],
        kind: str | None,
    ) -> None:
        self._codes, self._populations, self._own = codes, populations, own
        self._kinds = dict(populations.values()) | {-1: kind}
        self._work = 0

    def __call__(self, node: Node) -> Polynomial:
        if node.kind == "number":
            whole = node.value % 1 == 0 and node.value < _LARGEST_INTEGER
            return _constant(sp.Integer(node.value) if whole else sp.Float(node.value))
        if node.kind == "name" and node.value not in self._own:
            return _constant(symbol(self._codes[node.value]))
        if node.kind == "name":
            return {((self._own[node.value], 1),): (ONE, ZERO)}
        if node.kind == "member":
            sender = self._populations[node.value[0]][0]
            return {((Generator("variable", sender), 1),): (ONE, ZERO)}
        if node.kind == "call":
            return self._call(node)
        parts = [self(part) for part in node.parts]
        if node.kind == "sum":
            signed = zip(node.value, parts, strict=True)
            return _sum([(m, (s * c[0], s * c[1])) for s, p in signed for m, c in p.items()])
        if node.kind == "power":
            return self._power(node, *parts)
        result = _constant(ONE)
        for sense, part in zip(node.value, parts, strict=True):
            result = self.product(result, part if sense > 0 else _constant(1 / _value(part, node)))
        return result

    def shared(self, node: Node) -> Expr:
        """An expression that is the same for all units."""
        return _value(self(node), node)

    def product(self, a: Polynomial, b: Polynomial) -> Polynomial:
        """Multiply two polynomials, and count the work towards the equation's limit."""
        self._work += len(a) * _nodes(b) + len(b) * _nodes(a)
        if self._work > _MAX_WORK:
            raise OutOfBounds
        return _sum([(_joined(m, n), times(c, d)) for m, c in a.items() for n, d in b.items()])

    def _power(self, node: Node, base: Polynomial, raised: Polynomial) -> Polynomial:
        """A whole power of a polynomial, or any power of what all units share."""
        exponent = _value(raised, node)
        if exponent.is_number and abs(exponent) > MAX_EXPONENT:
            raise OutOfBounds
        if _generators(base) and exponent.is_Integer and exponent >= 0:
            if high := {g for m in base for g, k in m if abs(k) * exponent > MAX_HARMONIC}:
                raise NotPolynomial(node, high)
            if len(base.keys() - {()}) == 2 and _raised(max(base), -1) in base:
                return _pulse(base, int(exponent))
            result = _constant(ONE)
            for _ in range(exponent):
                result = self.product(result, base)
                self._work += 4 * _nodes(result)  # tidying takes longer than multiplying
                result = {m: (tidy(re), tidy(im)) for m, (re, im) in result.items()}
            return result
        if exponent.is_Number:
            return _constant(_value(base, node) ** exponent)
        return _constant(OPAQUE["power"](_value(base, node), exponent))

    def _call(self, node: Node) -> Polynomial:
        """A population mean, a sine or cosine, or another function of what all units share."""
        if node.value in ("rate", "coherence"):
            index = self._populations[node.parts[0].text][0]
            rate, cosine, sine = (symbol(mean_name(x, index)) for x in ("rate", "cos1", "sin1"))
            return _constant(rate if node.value == "rate" else sp.sqrt(cosine**2 + sine**2))
        argument = self(node.parts[0])
        if node.value == "mean":
            return _sum([self._averaged(m, c, node) for m, c in argument.items()])
        if node.value in ("sin", "cos"):
            return self._wave(node, argument)
        function = sp.sqrt if node.value == "sqrt" else OPAQUE[node.value]
        return _constant(function(_value(argument, node)))

    def _wave(self, node: Node, argument: Polynomial) -> Polynomial:
        """The sine or cosine of whole multiples of phases plus a shift, by Euler's formula."""
        shift, turns = argument.get((), (ZERO, ZERO))[0], []
        for monomial, (multiple, _) in argument.items():
            if not monomial:
                continue
            (generator, power), *others = monomial
            is_phase = (
                generator.kind == "variable" and self._kinds[generator.sender] == "oscillator"
            )
            if others or power > 1 or not is_phase or not multiple.is_Integer:
                raise NotPolynomial(node, {generator for generator, _ in monomial})
            turns.append((Generator("turn", generator.sender), int(multiple)))
        cosine, sine = sp.cos(shift), sp.sin(shift)
        if not turns:
            return _constant(cosine if node.value == "cos" else sine)
        re, im = (cosine / 2, sine / 2) if node.value == "cos" else (sine / 2, -cosine / 2)
        backwards = tuple(sorted((generator, -k) for generator, k in turns))
        return {tuple(sorted(turns)): (re, im), backwards: (re, -im)}

    def _averaged(self, monomial: Monomial, c: Complex, node: Node) -> tuple[Monomial, Complex]:
        """The mean of one term: each sender's factor becomes the symbol of a population mean."""
        for generator, k in monomial:
            sender = generator.sender
            if sender < 0:
                continue
            if generator.kind == "turn" and abs(k) <= MAX_HARMONIC:
                cosine, sine = (symbol(mean_name(f"{x}{abs(k)}", sender)) for x in ("cos", "sin"))
                c = times(c, (cosine, sine if k > 0 else -sine))
            elif (generator.kind, self._kinds[sender], k) == ("variable", "neuron", 1):
                c = times(c, (symbol(mean_name("voltage", sender)), ZERO))
            else:
                raise NotPolynomial(node, {generator})
        return tuple(x for x in monomial if x[0].sender < 0), c


def _constant(value: Expr) -> Polynomial:
    return {(): (bounded(value), ZERO)}


def _raised(monomial: Monomial, n: int) -> Monomial:
    return tuple((generator, k * n) for generator, k in monomial if n)


def _pulse(base: Polynomial, n: int) -> Polynomial:
    """(a + c·z + c̄/z)ⁿ by the trinomial theorem, since n products swell with a shifted phase."""
    a, z = base.get((), (ZERO, ZERO))[0], max(base)
    square = base[z][0] ** 2 + base[z][1] ** 2
    square = tidy(square.xreplace({x**2: 1 - sp.cos(*x.args) ** 2 for x in square.atoms(sp.sin)}))
    terms, power = [], (ONE, ZERO)
    for k in range(n + 1):
        share = sum(
            math.comb(n, j) * math.comb(n - j, j + k) * a ** (n - 2 * j - k) * square**j
            for j in range((n - k) // 2 + 1)
        )
        re, im = (tidy(share * x) for x in power)
        terms += [(_raised(z, k), (re, im)), (_raised(z, -k), (re, -im))][: 1 + bool(k)]
        product = times(power, base[z])
        power = tidy(product[0]), tidy(product[1])
    return _sum(terms)


def _nodes(polynomial: Polynomial) -> int:
    return sum(size(re) + size(im) for re, im in polynomial.values())


def _generators(polynomial: Polynomial) -> set[Generator]:
    return {generator for monomial in polynomial for generator, _ in monomial}


def _value(polynomial: Polynomial, node: Node) -> Expr:
    """A polynomial's constant term. It is refused if it has any other."""
    if generators := _generators(polynomial):
        raise NotPolynomial(node, generators)
    return polynomial.get((), (ZERO, ZERO))[0]


def _joined(a: Monomial, b: Monomial) -> Monomial:
    """The product of two monomials."""
    powers = dict(a)
    for generator, k in b:
        powers[generator] = powers.get(generator, 0) + k
    return tuple(sorted((generator, k) for generator, k in powers.items() if k))


def _sum(terms: list[tuple[Monomial, Complex]]) -> Polynomial:
    """A polynomial from its terms, with like ones collected and zeros dropped."""
    groups: dict[Monomial, list[Complex]] = {}
    for monomial, coefficient in terms:
        groups.setdefault(monomial, []).append(coefficient)
    total = {}
    for monomial, parts in groups.items():
        re, im = (bounded(sp.Add(*side)) for side in zip(*parts, strict=True))
        # The whole is real, so only a term with a turn in it has an imaginary part.
        im = im if any(generator.kind == "turn" for generator, _ in monomial) else ZERO
        if not (re.is_zero and im.is_zero):
            total[monomial] = re, im
    return total
