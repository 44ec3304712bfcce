"""Read arithmetic as users write it, into a tree. Nothing here or later runs their text.

Python's own parser would refuse `lambda` as a name, and bind `^` more loosely than `+`.
"""

import difflib
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from ._errors import InputError

FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos", "tanh")
MAX_TOKENS = 1000
"""Numbers, names and signs in one equation."""
MAX_NESTING = 30
"""Levels of brackets, functions and powers."""
MAX_EXPONENT = 64
"""The largest numerical exponent. Those of nested powers multiply."""

_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*)|(?P<sign>\*\*|[-+*/^()=.'])|(?P<other>\S))"
)
# What a formula brings along when it is copied from a paper.
_TYPESET = str.maketrans("−–·×⋅′’", "--***''") | {ord("²"): "**2", ord("³"): "**3"}


class EquationError(InputError):
    """A fault in a model, and in its equation `source` if there is one.

    A model file's reader adds the line. It looks for each text of `place` after the one before.
    """

    def __init__(self, problem: str, source: str = "", place: tuple[str, ...] = ()) -> None:
        super().__init__(f'In "{_shortened(source)}": {problem}' if source else problem)
        self.problem, self.source, self.place = problem, source, place or (source,)


class Node(NamedTuple):
    """A part of an expression, and the `text` that it was read from.

    ========  ======================================  =======================
    kind      value                                   parts
    ========  ======================================  =======================
    number    the number
    name      the name
    prime     the name whose derivative this is
    member    (population, variable), as in ``P.V``
    call      the function's name                     its argument
    sum       +1 or −1 for each term                  the terms
    product   +1 for a factor, −1 for a divisor       the factors
    power     None                                    the base, the exponent
    ========  ======================================  =======================
    """

    kind: str
    value: Any
    parts: tuple["Node", ...]
    text: str

    def walk(self) -> Iterator["Node"]:
        """This node and all below it."""
        yield self
        for part in self.parts:
            yield from part.walk()


class Statement(NamedTuple):
    """`name = right`, or `factor * name' = right` if `is_derivative`."""

    name: str
    is_derivative: bool
    factor: Node | None
    right: Node
    source: str


def _shortened(text: str) -> str:
    text = "".join(c if c.isprintable() else " " for c in text.strip())
    return text if len(text) <= 110 else text[:100] + " …"


def is_name(text: object) -> bool:
    """Whether an expression can refer to this."""
    return isinstance(text, str) and len(text) <= 40 and bool(re.fullmatch(r"[^\W\d]\w*", text))


def suggestion(name: str, known: Iterable[str]) -> str:
    """The question "Did you mean …?" with a space before it, or nothing if no name is close."""
    known = list(known)
    same_letters = [other for other in known if other.lower() == name.lower()]
    close = same_letters or difflib.get_close_matches(name, known, 1, 0.5)
    return f" Did you mean {close[0]}?" if close else ""


class _Parser:
    """Recursive descent, with the usual precedence: −x² is −(x²), and powers group rightwards."""

    def __init__(self, source: str) -> None:
        self.source, self._text = source, source.translate(_TYPESET)
        self._tokens: list[re.Match[str]] = []
        self._next = self._depth = 0
        for token in _TOKEN.finditer(self._text.rstrip()):
            if token["other"]:
                raise self.error(f"the character {token['other']!r} has no meaning here.")
            self._tokens.append(token)
            if len(self._tokens) > MAX_TOKENS:
                raise self.error(
                    f"it has more than the limit of {MAX_TOKENS:,} numbers, names and signs. "
                    "Give parts of it names of their own."
                )

    def error(self, problem: str) -> EquationError:
        return EquationError(problem, self.source)

    def _peek(self) -> str:
        return self._tokens[self._next][0].strip() if self._next < len(self._tokens) else ""

    def take(self, *signs: str) -> str | None:
        if (sign := self._peek()) not in signs:
            return None
        self._next += 1
        return sign

    def _node(self, kind: str, value: Any, parts: Iterable[Node], first: int) -> Node:
        span = slice(self._tokens[first].start(), self._tokens[self._next - 1].end())
        return Node(kind, value, tuple(parts), self._text[span].strip())

    def _chain(self, kind: str, signs: tuple[str, str], read: Callable[[], Node]) -> Node:
        first, parts, senses = self._next, [read()], [1]
        while sign := self.take(*signs):
            parts.append(read())
            senses.append(1 if sign == signs[0] else -1)
        return parts[0] if len(parts) == 1 else self._node(kind, tuple(senses), parts, first)

    def sum(self) -> Node:
        return self._chain(
            "sum", ("+", "-"), lambda: self._chain("product", ("*", "/"), self._term)
        )

    def _term(self) -> Node:
        first, self._depth = self._next, self._depth + 1
        if self._depth > MAX_NESTING:
            raise self.error(
                f"it is nested more deeply than the limit of {MAX_NESTING} levels. "
                "Give parts of it names of their own."
            )
        if sign := self.take("+", "-"):
            node = self._node("sum", (1 if sign == "+" else -1,), [self._term()], first)
        else:
            node = self._atom()
            if self.take("**", "^"):
                node = self._node("power", None, [node, self._term()], first)
        self._depth -= 1
        return node

    def _bracketed(self) -> Node:
        inner = self.sum()
        if not self.take(")"):
            self.finish()
            raise self.error("a bracket is not closed. Add the missing ).")
        return inner

    def _atom(self) -> Node:
        first, word = self._next, self._peek()
        if self.take("("):
            inner = self._bracketed()
            return self._node(inner.kind, inner.value, inner.parts, first)
        if not word or self._tokens[first]["sign"]:
            where = f"before {word}" if word else "at its end"
            raise self.error(f"a number or a name is missing {where}.")
        self._next += 1
        if self._tokens[first]["number"]:
            if not math.isfinite(float(word)):
                raise self.error(f"{word:.20} is too large a number.")
            return self._node("number", float(word), (), first)
        if self.take("("):
            return self._node("call", word, [self._bracketed()], first)
        if self.take("'"):
            return self._node("prime", word, (), first)
        if self.take("."):
            if not is_name(variable := self._peek()):
                raise self.error(f"{word}. lacks its variable, as in P.V or P.theta.")
            self._next += 1
            return self._node("member", (word, variable), (), first)
        return self._node("name", word, (), first)

    def finish(self) -> None:
        """Refuse whatever is left over."""
        hints = {
            ".": "there is a . that belongs to no number, and to no variable such as P.V.",
            ")": "a bracket is closed that was not opened.",
            "=": "there is an = too many.",
            "'": "only first derivatives of a name are read, as in x'. Write x'' as two equations.",
        }
        if word := self._peek():
            raise self.error(
                hints.get(word, f"a sign is missing before {word}. Write * to multiply.")
            )


def _without_primes(node: Node, source: str) -> Node:
    for part in node.walk():
        if part.kind == "prime":
            raise EquationError(
                f"{part.text} may stand only on the left, as in x' = … or tau*x' = ….", source
            )
    degree(node, {}, source)
    return node


def parse_expression(source: str) -> Node:
    """The tree of an expression."""
    parser = _Parser(source)
    node = parser.sum()
    parser.finish()
    return _without_primes(node, source)


def parse_statement(source: str) -> Statement:
    """An equation: `x = …`, `x' = …` or `tau*x' = …`."""
    parser = _Parser(source)
    left = parser.sum()
    if not parser.take("="):
        parser.finish()
        raise parser.error("this is no equation. Write x' = … for a state, or x = ….")
    right = _without_primes(parser.sum(), source)
    parser.finish()
    if left.kind in ("name", "prime"):
        return Statement(left.value, left.kind == "prime", None, right, source)
    factors = list(zip(left.value, left.parts, strict=True)) if left.kind == "product" else []
    for i, (sense, part) in enumerate(factors):
        if part.kind == "prime" and sense == 1:
            senses, parts = zip(*factors[:i], *factors[i + 1 :], strict=True)
            text = parts[0].text if senses == (1,) else f"the factor of {part.text}"
            factor = _without_primes(Node("product", senses, parts, text), source)
            return Statement(part.value, True, factor, right, source)
    leibniz = re.search(r"\bd(\w+) ?/ ?dt\b", left.text)
    advice = f"{leibniz[1]}' for {leibniz[0]}" if leibniz else "x', tau*x' or x there"
    raise parser.error(f"cannot read {_shortened(left.text)} on the left. Write {advice}.")


def as_python(node: Node, names: Mapping[str, str]) -> str:
    """Arithmetic and `FUNCTIONS` as Python, with each name replaced by its entry in `names`."""
    if node.kind == "number":
        return repr(node.value)
    if node.kind == "name":
        return names[node.value]
    parts = [as_python(part, names) for part in node.parts]
    if node.kind == "call":
        return f"{FUNCTIONS[FUNCTIONS.index(node.value)]}({parts[0]})"
    if node.kind == "power":
        return f"({parts[0]}**{parts[1]})"
    signs, lead = (("+", "-"), "-") if node.kind == "sum" else (("*", "/"), "1/")
    rest = (signs[sense < 0] + x for sense, x in zip(node.value[1:], parts[1:], strict=True))
    return "(" + lead * (node.value[0] < 0) + parts[0] + "".join(rest) + ")"


def constant(node: Node) -> float | None:
    """The value of a tree, NaN if that is undefined, or None if the tree holds a name."""
    if node.kind == "number":
        return float(node.value)
    if node.kind == "name" and node.value == "pi":
        return math.pi
    values = [x for x in map(constant, node.parts) if x is not None]
    if not values or len(values) < len(node.parts):
        return None
    try:
        if node.kind == "call":
            return getattr(math, node.value)(values[0]) if node.value in FUNCTIONS else None
        if node.kind == "power":
            return math.pow(*values)
        pairs = zip(values, node.value, strict=True)
        return (
            sum(x * s for x, s in pairs)
            if node.kind == "sum"
            else math.prod(x**s for x, s in pairs)
        )
    except (ArithmeticError, ValueError):
        return math.nan


def degree(node: Node, named: Mapping[str, float], source: str) -> float:
    """The largest product of nested numerical exponents, with `named` those of abbreviations.

    This is where exponents past the limit, and numbers without a value, are refused.
    """
    highest = max((degree(part, named, source) for part in node.parts), default=1.0)
    if node.kind == "name":
        highest = named.get(node.value, 1.0)
    if node.kind == "power":
        highest *= max(abs(constant(node.parts[1]) or 1), 1)
    if highest > MAX_EXPONENT:
        raise EquationError(
            f"the exponent in {_shortened(node.text)} passes the limit of {MAX_EXPONENT}. "
            "Those of nested powers multiply.",
            source,
        )
    if not math.isfinite(constant(node) or 0):
        raise EquationError(f"{_shortened(node.text)} is not a finite, real number.", source)
    return highest
