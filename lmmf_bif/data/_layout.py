"""Rows of cells to a table: which rows are titles, the header, units, comments and data."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import TypeAlias

from .._errors import InputError, LmmfWarning
from ._cells import fold, is_comment, is_missing, is_numeric, is_text, is_unit
from ._table import Table, counts_rows

Row: TypeAlias = tuple[int, list[str]]

_HEAD_ROWS = 200
_SUMMARY = re.compile(r"(?:mean|average|avg|median|total|sum|sd|std|stdev|sem|count)\W*")


def arrange(rows: Iterator[Row], name: str, wanted: str | None, delimiter: str | None) -> Table:
    """The table in `rows`, which were split at `delimiter` unless they come from a workbook."""
    head: list[Row] = []
    comments: list[Row] = []
    numeric: list[Row] = []
    for row in rows:
        if "".join(row[1]).strip():
            (comments if is_comment(row[1][0]) else head).append(row)
            if head and head[-1] is row and any(map(is_numeric, row[1])):
                numeric.append(row)
        if len(numeric) == _HEAD_ROWS:
            break
    if not numeric:
        found = f"Row {head[-1][0]} reads {_quote(head[-1])}" if head else "It is empty"
        raise InputError(f"{name} holds no numbers. {found}. Save one value a row.")
    if _is_one_row(head, numeric):
        return _one_row(head[-1], name)
    width = Counter(len(_trimmed(cells)) for _, cells in reversed(numeric)).most_common(1)[0][0]
    header, start = _find_header(head, numeric, width, name, wanted, delimiter)
    first = head[start][0] if start < len(head) else head[-1][0] + 1
    if header is None:
        header = _commented_header([row for row in comments if row[0] < first], width, wanted)
    names = [""] * max(len(cells) for _, cells in numeric[-1:]) if header is None else header[1]
    names = names + [""] * (width - len(names))
    body = sorted(head[start:] + [row for row in comments if row[0] > first])
    numbers, columns = _gather(chain(body, rows), names, name, spaced=delimiter == " ")
    _drop_summaries(numbers, columns, name)
    return Table(name, [cell.strip() for cell in names], columns, numbers, delimiter == ";")


def _warn(name: str, row: int, message: str) -> None:
    warnings.warn(f"{name}, row {row}: {message}", LmmfWarning, stacklevel=3)


def _quote(row: Row) -> str:
    return repr(" | ".join(cell.strip() for cell in _trimmed(row[1])[:10])[:50])


def _trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1].strip():
        end -= 1
    return cells[:end]


def _filled(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row[1])


def _is_one_row(head: list[Row], numeric: list[Row]) -> bool:
    *above, last = head
    return (
        numeric[-1] is last
        and sum(map(is_numeric, last[1][:100])) > 1
        and all(_filled(row) < _filled(last) for row in above)
        and all(is_text(row[1][0]) and 2 * _filled(row) < _filled(last) for row in numeric[:-1])
    )


def _one_row(row: Row, name: str) -> Table:
    number, cells = row[0], _trimmed(row[1])
    cells = cells[next(index for index, cell in enumerate(cells) if cell.strip()) :]
    label = cells.pop(0).strip().rstrip(":=") if is_text(cells[0]) else ""
    return Table(name, [label], [cells], [number] * len(cells))


def _find_header(
    head: list[Row],
    numeric: list[Row],
    width: int,
    name: str,
    wanted: str | None,
    delimiter: str | None,
) -> tuple[Row | None, int]:
    """The header, if there is one, and the index in `head` of the first row of data."""
    votes: Counter[int] = Counter()
    for _, cells in numeric:
        for index, cell in enumerate(cells):
            votes[index] += 0 if is_missing(cell) else 1 if is_numeric(cell) else -1
    columns = {index for index, vote in votes.items() if vote > 0} or set(votes)

    def values(row: Row) -> list[str]:
        return [cell for index, cell in enumerate(row[1]) if index in columns]

    def is_data(row: Row) -> bool:
        fits = len(row[1]) == width or (delimiter != " " and len(row[1]) > width)
        return fits and any(map(is_numeric, values(row))) and not any(map(is_text, values(row)))

    def is_wanted(row: Row) -> bool:
        return wanted is not None and any(is_text(c) and fold(c) == fold(wanted) for c in row[1])

    first = next((i for i, row in enumerate(head) if is_data(row)), head.index(numeric[0]))
    if width > 1 and not any(_filled(row) >= width for row in head[:first]):
        # Settings such as "temperature,34" may stand above the header.
        for index, row in enumerate(head[first : len(head) // 2], first):
            if _filled(row) >= width and all(map(is_text, _trimmed(row[1]))):
                _warn(name, row[0], f"{_quote(row)} is the header; the rows above were skipped.")
                return row, index + 1 + _count_units(head[index + 1 :], columns, name)
    above = head[:first]
    named = [row for row in above if any(map(is_text, values(row))) or is_wanted(row)]
    fitting = [row for row in named if len(row[1]) >= width]
    if not fitting:
        return _misfit_header(head, first, named, width, name, delimiter)
    if width == 1:
        # A title, a name and a mistyped first value are all just one cell of text.
        names = [row for row in fitting if not is_unit(row[1][0])] or fitting[:1]
        header = next(filter(is_wanted, reversed(fitting)), names[-1])
        if not is_wanted(header) and len(names) > 1 and names[-2][0] == header[0] - 1:
            _warn(name, header[0], f"{_quote(header)} was read as the header, below a title.")
    else:
        header = max(fitting, key=lambda r: (is_wanted(r), sum(map(is_text, r[1]))))
        if any(map(is_numeric, values(header))):
            _warn(name, header[0], f"{_quote(header)} was read as the header, despite its numbers.")
    after = head.index(header) + 1
    return header, after + _count_units(head[after:first], columns, name)


def _misfit_header(
    head: list[Row], first: int, named: list[Row], width: int, name: str, delimiter: str | None
) -> tuple[Row | None, int]:
    """No row above the data has a name for each column."""
    above, data = head[:first], head[first:]
    if above and all(map(is_text, above[-1][1])) and len(above[-1][1]) == width - 1:
        row_names = [cells[0] for _, cells in data]
        if delimiter in (" ", "\t") and counts_rows(row_names):
            return (above[-1][0], ["", *above[-1][1]]), first
    if named and delimiter != " " and _filled(named[-1]) > 1:
        raise _ragged(name, data[0], _filled(named[-1]))
    if len(data) > 1 and [cell.strip() for cell in data[0][1]] in _default_headers(width):
        if not data[0][1][0].strip() and counts_rows([cells[0] for _, cells in data[1:]]):
            return data[0], first + 1
        if not any(cells[0].strip().lstrip("-").isdigit() for _, cells in data[1:]):
            _warn(
                name,
                data[0][0],
                f"{_quote(data[0])} was read as data. If it is a header that pandas wrote, "
                "replace it with a name.",
            )
    # What is not a title is data: missing values, or a first row of the wrong length.
    while first and not _is_title(head[first - 1], width):
        first -= 1
    return None, first


def _is_title(row: Row, width: int) -> bool:
    cells = _trimmed(row[1])
    if 2 * sum(map(is_numeric, cells)) >= len(cells) or len(row[1]) == width > 1 < len(cells):
        return False
    return any(map(is_text, cells))


def _default_headers(width: int) -> list[list[str]]:
    numbers = [str(index) for index in range(width)]
    return [numbers, ["", *numbers[:-1]]]


def _count_units(rows: list[Row], columns: set[int], name: str) -> int:
    """How many of `rows`, which follow the header, continue it."""
    for count, row in enumerate(rows):
        values = [cell for i, cell in enumerate(row[1]) if i in columns and not is_missing(cell)]
        labels = [cell for i, cell in enumerate(row[1]) if i not in columns]
        if not values or any(map(is_numeric, values)):
            return count
        if not all(map(is_unit, values)):
            if not (all(map(is_missing, labels)) if labels else len(values) > 1):
                return count
            _warn(name, row[0], f"{_quote(row)} was skipped as a row of units.")
    return len(rows)


def _commented_header(comments: list[Row], width: int, wanted: str | None) -> Row | None:
    """The header that `numpy.savetxt` writes as a comment."""
    found = []
    for number, (start, *rest) in comments:
        cells = [start.strip().lstrip("#%/ ") or "#", *rest]
        if len(cells) == width and not any(map(is_numeric, cells)):
            found.append((number, cells))
    named = [row for row in found if wanted and fold(wanted) in map(fold, row[1])]
    return (named or found or [None])[-1]


def _ragged(name: str, row: Row, width: int) -> InputError:
    return InputError(
        f"{name}, row {row[0]}: {_quote(row)} has {len(_trimmed(row[1]))} cells, and the rows "
        f"above have {width}. Write NA for a missing value, put quotes around a cell that holds "
        "the separator, and start titles and notes with #."
    )


def _gather(
    rows: Iterator[Row], names: list[str], name: str, *, spaced: bool
) -> tuple[list[int], list[list[str]]]:
    """The row numbers and the columns. This loop sees every row, so its usual path is short."""
    width, named = len(names), len(_trimmed(names))
    numbers: list[int] = []
    flat: list[str] = []
    short: list[int] = []
    commented: list[int] = []
    for number, cells in rows:
        start = cells[0].lstrip()[:1] if cells else ""
        if start in "#%/":  # so is the empty string
            if not "".join(cells).strip():
                continue
            if is_comment(cells[0]):
                if len(cells) == width and not spaced and any(map(is_numeric, cells[1:])):
                    commented.append(number)
                continue
        if len(cells) != width:
            if spaced or len(_trimmed(cells)) > width:
                raise _ragged(name, (number, cells), width)
            if len(cells) < (named or width):
                short.append(number)
            cells = (cells + [""] * width)[:width]
        numbers.append(number)
        flat += cells
    if short:
        message = f"too few cells, so the last ones count as missing ({len(short)} such rows)."
        _warn(name, short[0], message)
    if commented:
        message = f"skipped as a comment, though it looks like data ({len(commented)} such rows)."
        _warn(name, commented[0], message)
    return numbers, [flat[index::width] for index in range(width)]


def _drop_summaries(numbers: list[int], columns: list[list[str]], name: str) -> None:
    """A mean or total under a spreadsheet's columns is not one more measurement."""
    while len(numbers) > 2:
        labels = [
            column[-1].strip()
            for column in columns
            if _SUMMARY.fullmatch(fold(column[-1])) and column.count(column[-1]) == 1
        ]
        if not labels or len(columns) == 1:
            return
        _warn(name, numbers.pop(), f"{labels[0]!r} was skipped as a summary of the rows above.")
        for column in columns:
            column.pop()
