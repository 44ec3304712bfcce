"""The Riccati coefficients of a unit's equation, or the reason why it has none."""

from collections.abc import Iterator
from contextlib import contextmanager

from .._syntax import EquationError, Node, Statement
from ._algebra import (
    TURN,
    VALUE,
    VARIABLE,
    ZERO,
    Expansion,
    Expr,
    Generator,
    Monomial,
    NotPolynomial,
    OutOfBounds,
    tidy,
)
from ._description import MAX_HARMONIC, Description, Unit


def expansion(description: Description, index: int | None = None) -> Expansion:
    """The `Expansion` for the equation of the population at `index`, or for a shared one."""
    populations = {u.population: (i, u.kind) for i, u in enumerate(description.units)}
    if index is None:
        return Expansion(description.codes, populations, {}, None)
    unit = description.units[index]
    own = {description.unit_equations[index].name: VARIABLE, unit.heterogeneous: VALUE}
    return Expansion(description.codes, populations, own, unit.kind)


@contextmanager
def explained(description: Description, x: Statement, unit: Unit | None = None) -> Iterator[None]:
    """Turn the algebra's failures on the equation `x` into messages."""
    try:
        yield
    except OutOfBounds:
        raise EquationError(
            "this has no finite value, or is too large once it is multiplied out. Simplify it.",
            x.source,
        ) from None
    except NotPolynomial as error:
        problem = _reason(description, x, unit, max(error.generators))
        raise EquationError(f"the term {error.node.text} {problem}", x.source) from None


def _reason(description: Description, x: Statement, unit: Unit | None, culprit: Generator) -> str:
    """Why a term in `culprit` has no reduction, and the way out, as the end of a message."""
    if culprit.sender >= 0:
        sender = description.units[culprit.sender]
        name = f"{sender.population}.{description.unit_equations[culprit.sender].name}"
        if sender.kind == "neuron":
            return (
                f"is not linear in {name}. Voltages have Cauchy tails, so only their plain mean "
                f"exists. Use a function of mean({name}), or of rate({sender.population})."
            )
        return (
            f"is no trigonometric polynomial in {name} with harmonics up to {MAX_HARMONIC}. Use "
            f"the first terms of its Fourier series, or a pulse such as (1 + cos({name}))**4."
        )
    assert unit is not None
    if culprit == VALUE:
        return (
            f"is not linear in {unit.heterogeneous}, and the reduction needs that. Let a new "
            "symbol stand for that function of it, and fit the distribution to those values."
        )
    if unit.kind == "neuron":
        return (
            f"is not quadratic in {x.name}, and only a quadratic equation keeps the voltages "
            f"Lorentzian. Expand it to second order, as a*({x.name} - V_r)*({x.name} - V_t)."
        )
    return (
        f"holds more than the first harmonic of the unit's own phase {x.name}, and the "
        f"Ott–Antonsen reduction covers only that. Keep sin({x.name}) and cos({x.name}); the "
        "senders' phases inside mean(…) may have higher harmonics."
    )


def _culprit(monomial: Monomial, kind: str) -> Generator | None:
    """What puts a term outside the Riccati equation, if anything."""
    powers = dict(monomial)
    if kind == "neuron" and powers.get(VARIABLE, 0) > 2:
        return VARIABLE
    if kind == "oscillator" and (VARIABLE in powers or abs(powers.get(TURN, 0)) > 1):
        return VARIABLE
    return VALUE if powers.get(VALUE, 0) > 1 else None


def _term_with(expand: Expansion, node: Node, monomial: Monomial) -> Node:
    """The smallest term of a sum that gives this monomial."""
    if node.kind == "sum":
        for part in node.parts:
            if monomial in expand(part):
                return _term_with(expand, part, monomial)
    return node


def unit_coefficients(description: Description, index: int) -> dict[str, Expr]:
    """The coefficients by role, as written. A role that ends in 1 multiplies the unit's value η.

    A neuron has V' = a·V² + (b0 + b1·η)·V + c0 + c1·η. An oscillator has θ' = A + B·exp(iθ) + c.c.,
    with A = A0 + A1·η and B = Br0 + i·Bi0 + (Br1 + i·Bi1)·η.
    """
    unit, x = description.units[index], description.unit_equations[index]
    expand = expansion(description, index)
    if x.factor and any(
        node.kind == "name" and node.value in (x.name, unit.heterogeneous)
        for node in x.factor.walk()
    ):
        raise EquationError(
            f"the factor of {x.name}' differs from unit to unit, and the reduction needs one time "
            "constant for all. Make it a parameter, and let the input or the threshold differ.",
            x.source,
        )
    factor = expand.shared(x.factor) if x.factor else 1
    terms = {m: (re / factor, im / factor) for m, (re, im) in expand(x.right).items()}
    terms = {m: c for m, c in terms.items() if not (tidy(c[0]).is_zero and tidy(c[1]).is_zero)}
    for monomial in terms:
        if culprit := _culprit(monomial, unit.kind):
            raise NotPolynomial(_term_with(expand, x.right, monomial), {culprit})
    if not any(VALUE in dict(monomial) for monomial in terms):
        raise EquationError(
            f"the heterogeneous symbol {unit.heterogeneous} does not appear. Add it, with a "
            "narrow distribution if the units are nearly alike.",
            x.source,
        )

    def coefficient(generator: Generator, power: int, value: int) -> tuple[Expr, Expr]:
        factors = sorted(pair for pair in ((generator, power), (VALUE, value)) if pair[1])
        return terms.get(tuple(factors), (ZERO, ZERO))

    if unit.kind == "oscillator":
        found = {f"A{k}": coefficient(TURN, 0, k)[0] for k in (0, 1)}
        for k in (0, 1):
            found[f"Br{k}"], found[f"Bi{k}"] = coefficient(TURN, 1, k)
        return found
    if coefficient(VARIABLE, 2, 1)[0] != 0:
        term = _term_with(expand, x.right, tuple(sorted([(VARIABLE, 2), (VALUE, 1)])))
        raise EquationError(
            f"the term {term.text} makes the coefficient of {x.name}**2 heterogeneous, and a "
            "Lorentzian's tails would make it negative. Let the input or the threshold differ.",
            x.source,
        )
    found = {"a": coefficient(VARIABLE, 2, 0)[0]}
    for k in (0, 1):
        found[f"b{k}"], found[f"c{k}"] = (coefficient(VARIABLE, n, k)[0] for n in (1, 0))
    return found
