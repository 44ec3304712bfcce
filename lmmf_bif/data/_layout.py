"""Rows of cells to a table: the data below the header, without comments and summaries."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain

from .._errors import InputError
from ._cells import fold, is_comment, is_numeric, is_text
from ._header import commented_header, find_header
from ._rows import Row, filled, quote, ragged, trimmed, warn_at
from ._table import Table, answers_to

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
        found = f"Row {head[-1][0]} reads {quote(head[-1])}" if head else "It is empty"
        raise InputError(f"{name} holds no numbers. {found}. Save one value a row.")
    if _is_one_row(head, numeric):
        return _one_row(head[-1], name)
    width = Counter(len(trimmed(cells)) for _, cells in reversed(numeric)).most_common(1)[0][0]
    header, start = find_header(head, numeric, width, name, wanted, delimiter)
    first = head[start][0] if start < len(head) else head[-1][0] + 1
    if header is None:
        header = commented_header([row for row in comments if row[0] < first], width, wanted)
    names = [""] * max(len(cells) for _, cells in numeric[-1:]) if header is None else header[1]
    names = names + [""] * (width - len(names))
    top = first if header is None else header[0]
    body = sorted(head[start:] + [row for row in comments if row[0] > top])
    numbers, columns = _gather(chain(body, rows), names, name, spaced=delimiter == " ")
    _drop_summaries(numbers, columns, name)
    return Table(name, [cell.strip() for cell in names], columns, numbers, delimiter == ";")


def arrange_by_key(rows: Iterator[Row], name: str, key: str | None, delimiter: str | None) -> Table:
    """The table below the first row that names `key`, or else below the first full row."""
    kept = [row for row in rows if filled(row)]
    head = [row for row in kept[:_HEAD_ROWS] if not is_comment(row[1][0])] or kept[:1]
    if not head:
        raise InputError(f"{name} is empty.")
    header = max(head, key=lambda row: (any(answers_to(x, key) for x in row[1]), filled(row) > 1))
    body = iter(kept[kept.index(header) + 1 :])
    numbers, columns = _gather(body, header[1], name, spaced=False)
    return Table(name, [cell.strip() for cell in header[1]], columns, numbers, delimiter == ";")


def _is_one_row(head: list[Row], numeric: list[Row]) -> bool:
    *above, last = head
    return (
        numeric[-1] is last
        and sum(map(is_numeric, last[1][:100])) > 1
        and all(filled(row) < filled(last) for row in above)
        and all(is_text(row[1][0]) and 2 * filled(row) < filled(last) for row in numeric[:-1])
    )


def _one_row(row: Row, name: str) -> Table:
    number, cells = row[0], trimmed(row[1])
    cells = cells[next(index for index, cell in enumerate(cells) if cell.strip()) :]
    label = cells.pop(0).strip().rstrip(":=") if is_text(cells[0]) else ""
    return Table(name, [label], [cells], [number] * len(cells))


def _gather(
    rows: Iterator[Row], names: list[str], name: str, *, spaced: bool
) -> tuple[list[int], list[list[str]]]:
    """The row numbers and the columns. This loop sees every row, so its usual path is short."""
    width, named = len(names), len(trimmed(names))
    numbers: list[int] = []
    flat: list[str] = []
    short: list[int] = []
    commented: list[int] = []
    for number, cells in rows:
        start = cells[0].lstrip()[:1] if cells else ""
        if start in "#%/`":  # so is the empty string
            if not "".join(cells).strip():
                continue
            if is_comment(cells[0]):
                if len(cells) == width and not spaced and any(map(is_numeric, cells[1:])):
                    commented.append(number)
                continue
        if len(cells) != width:
            if spaced or len(trimmed(cells)) > width:
                raise ragged(name, (number, cells), width)
            if len(cells) < (named or width):
                short.append(number)
            cells = (cells + [""] * width)[:width]
        numbers.append(number)
        flat += cells
    if short:
        message = f"too few cells, so the last ones count as missing ({len(short)} such rows)."
        warn_at(name, short[0], message)
    if commented:
        message = f"skipped as a comment, though it looks like data ({len(commented)} such rows)."
        warn_at(name, commented[0], message)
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
        warn_at(name, numbers.pop(), f"{labels[0]!r} was skipped as a summary of the rows above.")
        for column in columns:
            column.pop()
