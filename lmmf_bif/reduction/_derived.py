"""The reduction of a description as plain data, cached so that SymPy runs once for each model."""

import hashlib
import json
from contextlib import suppress
from dataclasses import astuple, dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from .._cache import cache_root
from .._errors import ComputationError, InputError
from .._files import write_files
from ._description import Description
from ._equations import Line, checked

_DERIVING = (
    *("../_syntax", "_description", "_algebra", "_coefficients"),
    *("_ensembles", "_equations", "_polynomials", "_derivation", "_derived"),
)
"""The modules whose code is part of a cache entry's key."""
MAX_DEPTH = 1 + 1e-12
"""An oscillator's speed changes with η as 1 + √depth·cos θ, so depth is at most 1, to rounding."""


class DerivedPopulation(NamedTuple):
    """`form` is input, threshold or phase. The ensembles' lines depend on the kind of weights;
    `complex` is None if such weights would have to know their own mean to compute it."""

    form: str
    coefficients: tuple[Line, ...]
    real: tuple[Line, ...]
    complex: tuple[Line, ...] | None


class Limit(NamedTuple):
    """An expression in parameters that must not be zero, or must be `positive`.

    It is a divisor, or else a rate constant without which these `states` have no one steady value.
    """

    text: str
    expression: str
    positive: bool
    states: str = ""


class Determinant(NamedTuple):
    """What the formulas for these steady `states` divide by, where that changes in time."""

    states: tuple[str, ...]
    expression: str


@dataclass(frozen=True)
class Derived:
    """The reduction of a description, which holds for all parameter values and mixtures.

    `steady` gives shared states in terms of steady population means, where a formula can.
    `radicals` are the roots and logarithms of parameters, which need not have a value.
    `polynomials` has the terms from which a rotation is proved; see `_polynomials.py`.
    """

    populations: tuple[DerivedPopulation, ...]
    shared: tuple[Line, ...]
    observables: tuple[Line, ...]
    steady: tuple[Line, ...]
    determinants: tuple[Determinant, ...]
    radicals: tuple[str, ...]
    limits: tuple[Limit, ...]
    polynomials: dict[str, list[tuple[tuple[str, ...], str]]]


def _restored(document: dict[str, Any]) -> Derived:
    """A `Derived` from its JSON form, with every expression checked to be plain arithmetic."""

    def lines(rows: list[Any]) -> tuple[Line, ...]:
        return tuple(Line(*row).checked() for row in rows)

    return Derived(
        tuple(
            DerivedPopulation(
                x["form"],
                lines(x["coefficients"]),
                lines(x["real"]),
                x["complex"] and lines(x["complex"]),
            )
            for x in document["populations"]
        ),
        lines(document["shared"]),
        lines(document["observables"]),
        lines(document["steady"]),
        tuple(Determinant(tuple(names), checked(code)) for names, code in document["determinants"]),
        tuple(map(checked, document["radicals"])),
        tuple(Limit(text, checked(code), *rest) for text, code, *rest in document["limits"]),
        {
            name: [(tuple(monomial), checked(code)) for monomial, code in terms]
            for name, terms in document["polynomials"].items()
        },
    )


@cache
def _deriving_code() -> bytes:
    """The code that derives, since a change in it outdates every entry."""
    return b"".join((Path(__file__).parent / f"{name}.py").read_bytes() for name in _DERIVING)


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()


@lru_cache(maxsize=256)
def derived(description: Description) -> Derived:
    """The reduction of a description: from the cache, or else checked, derived and stored."""
    key = _checksum(_deriving_code() + json.dumps(astuple(description)).encode())
    entry = cache_root() / "reductions" / key[:32].decode()
    # Without a usable cache nothing is lost but the half second that SymPy takes.
    with suppress(OSError):
        checksum, _, content = entry.read_bytes().partition(b"\n")
        if checksum == _checksum(key + content):
            return _restored(json.loads(content))
    description.check()
    from ._derivation import derive

    content = json.dumps(derive(description)).encode()
    with suppress(OSError, InputError, ComputationError):
        write_files({entry: _checksum(key + content) + b"\n" + content})
    return _restored(json.loads(content))


def speed_changes_sign(name: str) -> str:
    """The message for a depth above `MAX_DEPTH`, where `name` is the heterogeneous symbol."""
    return (
        f"a larger {name} speeds the oscillator up at some phases and slows it down at others, so "
        "no one pole of the distribution closes the equations. Let it enter as a frequency, or "
        "with a factor that keeps its sign, such as 1 + cos(theta)."
    )
