"""Measured values, from a user's files."""

import logging
import os
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import InputError, LmmfWarning
from .._types import Array, PathLike
from ._conditions import conditions
from ._formats import read_table
from ._quantity import Quantity
from ._selection import Selection

READER_OPTIONS = ("column", "value", "where", "join", "on", "sheet", "decimal")
_PERIOD = re.compile(r"(?i)(?!.*refract).*(period(?!ic)|cycle.?(length|duration|time))")


@dataclass(frozen=True, eq=False)
class Measurements:
    """Values, and a line that names their quantity and counts the rows kept and dropped.

    `columns` has the entries that the values were computed from.
    """

    values: Array
    summary: str
    columns: dict[str, Array]


def read_values(
    source: PathLike,
    *,
    column: str | None = None,
    where: Mapping[str, Any] | Sequence[str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    value: str | None = None,
    join: PathLike | None = None,
    on: str | None = None,
) -> Array:
    """One measured quantity from a file, as a 1-D array of finite floats.

    Reads CSV, TSV, whitespace text, xlsx, npy, npz and MATLAB files. Missing values are dropped
    with a warning. Anything ambiguous raises an `InputError` that names the row. A line that
    counts the rows kept and dropped goes to the logger `lmmf_bif`, at the level INFO.

    Parameters
    ----------
    source
        A path, or "-" for standard input.
    column
        The column or variable, if several are numeric. Without a header they are "1", "2", ...
    value
        In place of `column`, arithmetic on columns in braces: `"{threshold} - {rest}"`.
    where
        The rows to keep: conditions such as `["layer=L5", "depth>0"]`, or a mapping such as
        `{"layer": ["L5", "L6"], "depth": ">0"}`. Spaces and letter case do not matter, here or in
        names.
    join, on
        A second file whose columns are added, and the columns that pair the rows: `"id=Cell"`.
    sheet
        The sheet of a workbook, if several hold numbers.
    decimal
        The decimal mark, "." or ",", if the file leaves it open.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("cells.csv").write_text("type,threshold,rest\\npv,-40,-72\\nsst,-45,-65\\n")
    >>> lb.read_values("cells.csv", value="{threshold} - {rest}", where=["type=pv"])
    array([32.])
    """
    options: dict[str, Any] = {
        "column": column,
        "value": value,
        "where": where,
        "join": join,
        "on": on,
    }
    read = read_measurements(source, sheet=sheet, decimal=decimal, **options)
    logging.getLogger("lmmf_bif").info("%s", read.summary)
    return read.values


def _check(source: Any, options: Mapping[str, Any]) -> None:
    for path in (source, options.get("join", source)):
        if not isinstance(path, str | os.PathLike):
            raise InputError(f'Expected a path or "-", not a {type(path).__name__}.')
    if options.get("decimal", ".") not in (".", ","):
        raise InputError(f"The decimal mark cannot be {options['decimal']!r}. Give '.' or ','.")
    if isinstance(options.get("column"), list | tuple) or {"column", "value"} <= options.keys():
        raise InputError(
            'Give one --column, or else one --value that combines columns: "{threshold} - {rest}".'
        )
    if ("join" in options) != ("on" in options):
        raise InputError('--join and --on go together, as in --join types.csv --on "id=Cell".')


def read_measurements(source: PathLike, *, frequencies: bool = True, **given: Any) -> Measurements:
    """As `read_values`. Unless the values may be `frequencies`, a period needs no hint."""
    options = {name: x for name, x in given.items() if x is not None}
    _check(source, options)
    column, value, on, sheet, decimal = (
        str(options[name]) if name in options else None
        for name in ("column", "value", "on", "sheet", "decimal")
    )
    quantity, tests = None if value is None else Quantity(value), conditions(options.get("where"))
    names = quantity.columns if quantity else [] if column is None else [column]
    if on is None:
        wanted = next(iter([*names, *(test.name for test in tests)]), None)
        rows = Selection(read_table(source, wanted, sheet, decimal), decimal)
    else:
        keys = [name.strip() for name in (on.split("=", 1) * 2)[:2]]
        rows = Selection(read_table(source, keys[0], sheet, decimal, keyed=True), decimal)
        named = re.fullmatch(r"(?i)(.+\.xls[xm]):(.+)", os.fspath(options["join"]))
        path, own_sheet = named.groups() if named else (options["join"], None)
        rows.join(read_table(path, keys[1], own_sheet, decimal, keyed=True), *keys)
    table = rows.table
    filters = [(table.find(test.name), test) for test in tests]
    labels = [*rows.keys, *(k for k, test in filters if test.sign == "=")]
    chosen = [table.find(name) for name in names] or [table.only_numeric(labels)]
    rows.filter(filters)
    numbers = [rows.numbers(k) for k in chosen]
    name, missing = value or table.names[chosen[0]], np.isnan(numbers)
    if (absent := np.asarray(missing.any(0))).all():
        raise InputError(
            f"{table.source} has no values in {'' if value else 'column '}{name}"
            f"{' in the chosen rows' if filters else ''}. Check the file, --column and --where."
        )
    values = quantity(numbers) if quantity else numbers[0]
    if (undefined := ~(absent | np.isfinite(values))).any():
        raise InputError(
            f"{rows.place(chosen[0], int(undefined.argmax()))}: {name} has no finite value there. "
            "Correct that row, or leave it out with --where."
        )
    if absent.any():
        row = int(absent.argmax())
        first = rows.place(chosen[missing[:, row].argmax()], row)
        message = f"Dropped {absent.sum()} missing of {absent.size} values; see {first}."
        warnings.warn(message, LmmfWarning, stacklevel=3)
    if frequencies and not quantity and _PERIOD.match(name):
        warnings.warn(
            f"{name} is named as a period, and oscillators need angular frequencies. For those, "
            f'give --value "2*pi/{{{name}}}". To keep it as it is, give --value "{{{name}}}".',
            LmmfWarning,
            stacklevel=3,
        )
    rows.keep(~absent, "missing")
    reasons = ", ".join(f"{n:,} {reason}" for reason, n in rows.dropped.items() if n)
    return Measurements(
        values[~absent],
        f"Quantity: {name}, from {table.source}; {len(rows):,} rows kept, "
        f"{rows.dropped.total():,} dropped{f' ({reasons})' * bool(reasons)}",
        {table.names[k]: x[~absent] for k, x in zip(chosen, numbers, strict=True)},
    )
