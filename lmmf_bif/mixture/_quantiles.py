"""Quantiles of any distribution whose density and two tail probabilities are at hand."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import real_array
from .._errors import InputError
from .._types import Array

Function = Callable[[Array], Array]
_CHUNK = 1 << 16


def quantiles(q: ArrayLike, pdf: Function, cdf: Function, sf: Function, nodes: Array) -> Any:
    """Invert `cdf`, given sorted `nodes` that resolve it. q = 0 and 1 give −∞ and ∞.

    The upper half is found from the survival function `sf`, so both tails keep their digits.
    """
    q = real_array("q", q)
    if not np.all((q >= 0) & (q <= 1)):
        raise InputError("A quantile was asked for outside 0 to 1. Give probabilities.")
    # Doubling steps reach the quantile of any probability that a float can hold.
    span = nodes[-1] - nodes[0]
    steps = np.exp2(np.arange(np.log2(span) - 4, 1020))
    nodes = np.concatenate([nodes[0] - steps[::-1], nodes, nodes[-1] + steps])
    x = np.where(q < 0.5, -np.inf, np.inf)
    lower, upper = (q > 0) & (q <= 0.5), (q > 0.5) & (q < 1)
    with np.errstate(all="ignore"):
        if lower.any():
            x[lower] = _invert(q[lower], pdf, cdf, nodes)
        if upper.any():
            x[upper] = -_invert(1 - q[upper], lambda y: pdf(-y), lambda y: sf(-y), -nodes[::-1])
    return x[()]


def _invert(q: Array, pdf: Function, cdf: Function, nodes: Array) -> Array:
    """Solve cdf(x) = q, starting from brackets between the `nodes`."""
    # The running maximum finds the first crossing where a rational density dips below zero.
    table = np.maximum.accumulate(np.nan_to_num(cdf(nodes)))
    chunks = np.split(q, range(_CHUNK, len(q), _CHUNK))
    return np.concatenate([_newton(chunk, pdf, cdf, nodes, table) for chunk in chunks])


def _newton(q: Array, pdf: Function, cdf: Function, nodes: Array, table: Array) -> Array:
    """Newton's method inside a bracket, which is halved whenever a step would leave it."""
    above = np.searchsorted(table, q).clip(1, len(table) - 1)
    low, high = nodes[above - 1], nodes[above]
    share = np.nan_to_num((q - table[above - 1]) / (table[above] - table[above - 1]))
    x = low + share.clip(0, 1) * (high - low)
    result, pending = x.copy(), np.arange(len(q))
    for iteration in range(120):
        miss = cdf(x) - q
        low, high = np.where(miss < 0, x, low), np.where(miss < 0, high, x)
        step = np.where(miss == 0, x, x - miss / pdf(x))
        # After 30 steps only halving is left, which ends within the remaining 90.
        inside = (step >= low) & (step <= high) & (iteration < 30 or iteration % 8 == 0)
        result[pending] = x = np.where(inside, step, low / 2 + high / 2)
        converged = inside & (abs(miss) <= 1e-9 * q)
        going = ~converged & (high - low > 2 * np.spacing(abs(x)))
        if not going.any():
            break
        pending, q, x, low, high = (a[going] for a in (pending, q, x, low, high))
    return result
