"""Measured values, from Python objects and from files."""

import numbers
import os
import warnings
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from .._errors import InputError, LmmfWarning
from .._types import Array, PathLike
from ._formats import read_table
from ._numbers import column_numbers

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


def read_values(
    source: PathLike,
    *,
    column: str | None = None,
    where: Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
) -> Array:
    """One column of a file, as a 1-D array of finite floats.

    Reads CSV, TSV, whitespace text, xlsx, npy, npz and MATLAB files. Missing values are dropped
    with a warning. Anything ambiguous raises an `InputError` that names the row.

    Parameters
    ----------
    source
        A path, or "-" for standard input.
    column
        The column or variable, if several are numeric. Without a header they are "1", "2", ...
    where
        Keep the rows in which each named column has the given value, or one of a list of values.
        Spaces and letter case do not matter, here or in names.
    sheet
        The sheet of a workbook, if several hold numbers.
    decimal
        The decimal mark, "." or ",", if the file leaves it open.
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(f'Expected a path or "-", not a {type(source).__name__}.')
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark cannot be {decimal!r}. Give '.' or ','.")
    if not isinstance(where, Mapping | None):
        raise InputError(f"where cannot be {where!r:.60}. Give a mapping, as {{'layer': 'L5'}}.")
    column, sheet = (None if name is None else str(name) for name in (column, sheet))
    accepted = {str(name): _accepted(name, value) for name, value in (where or {}).items()}
    table = read_table(source, column or next(iter(accepted), None), sheet, decimal)
    filters = [(table.find(name), values) for name, values in accepted.items()]
    chosen = table.only_numeric(i for i, _ in filters) if column is None else table.find(column)
    indices = table.select(chosen, filters)
    values = column_numbers(table, chosen, indices, decimal)
    missing = np.isnan(values)
    if missing.all():
        raise InputError(
            f"{table.source} has no values in column {table.names[chosen]}"
            f"{' in the chosen rows' if filters else ''}. Check the file, --column and --where."
        )
    if missing.any():
        first = table.place(chosen, indices[missing][0])
        message = f"Dropped {missing.sum()} missing of {missing.size} values; see {first}."
        warnings.warn(message, LmmfWarning, stacklevel=2)
    return values[~missing]


def _accepted(name: str, value: Any) -> list[str]:
    several = isinstance(value, Iterable) and not isinstance(value, str)
    accepted = [str(item) for item in value] if several else [str(value)]
    if not accepted:
        raise InputError(f"The filter on {name} accepts nothing. Give it at least one value.")
    return accepted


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
