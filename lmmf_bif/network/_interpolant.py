"""The law of each unit in a network that is to start on a given mean-field state."""

import warnings

import numpy as np

from .._errors import LmmfWarning
from .._types import Array

_MAX_TERMS = 64
"""The most poles that Schur's algorithm takes."""
_TOLERANCE, _ACCEPTABLE = 1e-7, 1e-2
"""The error at the poles at which the algorithm stops, and the one above which it warns."""


def bounded_interpolant(poles: Array, targets: Array, x: Array) -> Array:
    """At real `x`, a function from the upper half plane to the unit disc with `targets` at `poles`.

    With complex weights no unit belongs to one ensemble. The ensembles' states are instead the
    values at the poles of one such function, and any that takes them has the same mean field.
    Schur's algorithm builds it, a pole at a time. It takes the worst-met pole next, and so ends
    long before hundreds of nearby poles have amplified rounding.
    """
    terms: list[tuple[complex, complex]] = []
    rest, misses = targets.astype(complex), poles.imag
    error, best = np.inf, 0
    while len(terms) < min(_MAX_TERMS, len(poles)) and error > _TOLERANCE:
        m = int(np.argmax(misses))
        pole, value = complex(poles[m]), complex(rest[m])
        if not np.isfinite(value):
            break
        terms.append((pole, value / max(1.0, abs(value) + 1e-12)))
        misses = np.abs(_evaluate(terms, poles) - targets)
        if misses.max() < error:
            error, best = misses.max(), len(terms)
        if abs(value) >= 1:
            break
        with np.errstate(divide="ignore", invalid="ignore"):  # at the poles already met
            rest = (rest - value) / (1 - value.conjugate() * rest) / _blaschke(pole, poles)
    if error > _ACCEPTABLE:
        warnings.warn(
            "No network has exactly this start: with complex weights the ensembles' states are "
            f"tied to each other. The network starts on a state that is up to {error:.2g} away, "
            "on a scale of 1.",
            LmmfWarning,
            stacklevel=2,
        )
    return _evaluate(terms[:best], x)


def _blaschke(pole: complex, x: Array) -> Array:
    """The Blaschke factor of the upper half plane that vanishes at `pole`."""
    return (x - pole) / (x - pole.conjugate())


def _evaluate(terms: list[tuple[complex, complex]], x: Array) -> Array:
    """The interpolant at `x`, by Schur's recursion backwards through its poles and parameters."""
    result = np.zeros(len(x), complex)
    for pole, value in reversed(terms):
        result *= _blaschke(pole, x)
        result = (result + value) / (1 + value.conjugate() * result)
    return result
