"""A column's cells to numbers, with the decimal mark that the file uses."""

import re
import warnings
from collections.abc import Iterator

import numpy as np

from .._errors import InputError, LmmfWarning
from .._types import Array
from ._cells import Stored, decimal_marks, to_number
from ._table import Column, Table
from ._text import MINUS_SIGNS

_MARKS = {".": "point", ",": "comma"}


def column_numbers(table: Table, column: int, indices: Array, decimal: str | None) -> Array:
    """The entries `indices` of a column as floats, with NaN for the missing ones."""
    cells = table.columns[column]
    if isinstance(cells, list):
        mark = decimal or _decimal_mark(table, column)
        is_all = np.array_equal(indices, np.arange(len(cells)))
        chosen = cells if is_all else [cells[i] for i in indices.tolist()]
        numbers = _convert(chosen, mark)
        if None in numbers:
            index = indices[numbers.index(None)]
            raise InputError(f"{table.place(column, index)}: {_complaint(cells[index], mark)}")
        values = np.array(numbers, dtype=float)
    else:
        values = cells[indices].astype(float)
    if (infinite := indices[np.isinf(values)]).size:
        raise InputError(
            f"{table.place(column, infinite[0])}: {str(cells[infinite[0]]).strip()[:40]!r} is not "
            "a finite number. Correct it, or mark it as missing with NaN."
        )
    return values


def _convert(cells: list[str], mark: str) -> list[float | None]:
    """`to_number` of each cell. `float` is ten times faster, and serves wherever the two agree."""
    text = joined = "\0".join(cells)
    if "_" in text or text.count("\0") >= len(cells) or (mark == "," and "." in text):
        return [to_number(cell, mark) for cell in cells]
    for sign in MINUS_SIGNS:
        text = text.replace(sign, "-")
    text = text.replace(mark, ".")
    plain = cells if text == joined else text.split("\0")
    numbers: list[float | None] = []
    converted = map(float, plain)
    while len(numbers) < len(cells):
        try:
            numbers.extend(converted)  # goes on behind the cell that stopped it
        except ValueError:
            numbers.append(to_number(cells[len(numbers)], mark))
    return numbers


def _complaint(cell: str, mark: str) -> str:
    shown = repr(cell.strip()[:40])
    if decimal_marks(cell):
        return (
            f"{shown} is not a number with a decimal {_MARKS[mark]}. Use one decimal mark in the "
            "whole column, and name it with --decimal."
        )
    if cell.startswith("="):
        return f"the formula {shown} has no stored result. Open and save the file in a spreadsheet."
    return (
        f"{shown} is not a number. Correct it, write NA if the value is missing, or start the row "
        "with # if it is a title or a note."
    )


def _marked(column: Column) -> Iterator[tuple[int, str]]:
    """The index and possible decimal marks of each typed number that has a point or a comma."""
    for index, cell in enumerate(column if isinstance(column, list) else []):
        typed = ("," in cell or "." in cell) and not isinstance(cell, Stored)
        if typed and (marks := decimal_marks(cell)):
            yield index, marks


def _shown_mark(column: Column) -> str | None:
    """The mark of the first cell that can be read in only one way: 1,5 but not 1,500."""
    return next((marks for _, marks in _marked(column) if len(marks) == 1), None)


def _decimal_mark(table: Table, column: int) -> str:
    cells = table.columns[column]
    commas = "," in "".join(cells)
    # Points alone are in doubt only where another column, or a semicolon, hints at commas.
    shown = {_shown_mark(other[:500]) for other in table.columns} - {None}
    if not (commas or table.semicolons or "," in shown):
        return "."
    if mark := _shown_mark(cells):
        return mark
    doubtful = next((index for index, _ in _marked(cells)), None)
    if doubtful is None:
        return "."
    # Every mark here may also set off thousands. The other columns may show what it is.
    cell = cells[doubtful].strip()
    own = "," if "," in cell else "."
    if shown == {own}:
        return own
    as_decimal, as_whole = cell.replace(",", "."), re.sub("[.,]", "", cell)
    doubt = f"{table.place(column, doubtful)}: {cell!r} may mean {as_decimal} or {as_whole}."
    if table.semicolons and not shown:
        message = f"{doubt} It was read as {as_decimal}; --decimal says which is meant."
        warnings.warn(message, LmmfWarning, stacklevel=2)
        return own
    raise InputError(f"{doubt} Name the decimal mark: --decimal . or --decimal ,")
