"""Checks on the numbers that users pass to mixtures, densities and fits."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np

from ._errors import InputError
from ._types import Array, Seed


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} is {value!r}. Give a whole number from {low} to {high:,}.")
    return int(value)


def real_number(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, *, closed: bool = False
) -> float:
    """A finite number between `low` and `high`; it may equal `low` only if `closed`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if low < number < high or (closed and number == low):
            return number
    limits = [f" {'of at least' if closed else 'above'} {low:g}"] if low > -math.inf else []
    limits += [f" below {high:g}"] if high < math.inf else []
    raise InputError(f"{name} is {value!r}. Give a finite number{' and'.join(limits)}.")


def real_array(name: str, value: Any) -> Array:
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise InputError(f"{name} is ragged. Give a number or an array of numbers.") from error
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name} holds something other than real numbers. Give real numbers.")
    return array.astype(float, copy=False)


def generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The seed is {rng!r}. Give a whole number of at least 0, or a NumPy Generator."
        ) from error
