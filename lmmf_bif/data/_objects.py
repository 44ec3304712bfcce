"""Measured values, from Python objects."""

import numbers
import os
import warnings
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from .._errors import InputError, LmmfWarning
from .._types import Array

_KINDS = {
    "b": "true or false",
    "c": "complex",
    "m": "durations",
    "M": "dates",
    "S": "text",
    "U": "text",
    "T": "text",
    "V": "records",
}


def as_values(values: Any) -> Array:
    """A list, array or pandas column as a new 1-D array of finite floats.

    Missing values (NaN, None, `pandas.NA`, masked entries) are dropped, with a warning.
    """
    if isinstance(values, str | bytes | os.PathLike):
        raise InputError(
            f"Expected numbers, not {values!r:.60}. Read a file with lmmf_bif.read_values first."
        )
    if isinstance(values, Mapping | set | frozenset) or not (
        isinstance(values, Iterable) or hasattr(values, "__array__")
    ):
        raise InputError(
            f"Expected a list, array or column of numbers, not a {type(values).__name__}."
        )
    if hasattr(values, "columns") and len(values.columns) != 1:
        names = ", ".join(map(str, list(values.columns)[:12]))
        raise InputError(
            f"The table has {len(values.columns)} columns ({names}). Pass one, as table[name]."
        )
    # As objects, since NumPy would turn a True or a "1" among numbers into something else.
    array = np.asanyarray(values) if hasattr(values, "__array__") else _objects(values)
    if sum(length > 1 for length in array.shape) > 1:
        raise InputError(
            f"The values form a table of shape {array.shape}. Pass one column, as values[:, 0], "
            "or all entries, as numpy.ravel(values)."
        )
    if array.dtype.kind in _KINDS:
        raise InputError(f"The values are {_KINDS[array.dtype.kind]}. Pass real numbers.")
    masked = np.ma.getmaskarray(array).ravel()
    array = np.asarray(array).ravel()
    if array.dtype == object:
        array = _floats(np.where(masked, np.nan, array))
    floats = np.where(masked, np.nan, array.astype(float))
    if (infinite := np.flatnonzero(np.isinf(floats))).size:
        raise InputError(f"The value at index {infinite[0]} is infinite. Remove or correct it.")
    missing = np.isnan(floats)
    if missing.all():
        cause = f"All {missing.size} values are missing" if missing.size else "There are no values"
        raise InputError(f"{cause}. Pass the measured values, one for each unit.")
    if missing.any():
        message = f"Dropped {missing.sum()} missing of {missing.size} values."
        warnings.warn(message, LmmfWarning, stacklevel=3)
    return floats[~missing]


def _objects(values: Iterable[Any]) -> Array:
    try:
        return np.array(list(values), dtype=object)
    except ValueError as error:
        raise InputError("The values are nested unevenly. Pass one flat list.") from error


def _floats(objects: Array) -> Array:
    if set(map(type, objects)) <= {float, np.float64}:
        return objects.astype(float)
    floats = np.full(objects.size, np.nan)
    for index, item in enumerate(objects):
        if item is None or item is np.ma.masked or type(item).__name__ == "NAType":
            continue
        if isinstance(item, np.ndarray) and item.ndim == 0:
            item = item.item()
        if isinstance(item, bool | np.timedelta64) or not isinstance(item, numbers.Real | Decimal):
            kind = "text" if isinstance(item, str) else f"a {type(item).__name__}"
            raise InputError(
                f"The value at index {index}, {item!r:.40}, is {kind}. Pass real numbers."
            )
        try:
            floats[index] = item
        except OverflowError:
            floats[index] = np.inf
    return floats
