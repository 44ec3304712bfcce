"""Which of a table's first rows is the header, and which are titles and units."""

import re
from collections import Counter

from .._errors import InputError
from ._cells import is_missing, is_numeric, is_text, is_unit
from ._rows import Row, filled, quote, ragged, trimmed, warn_at
from ._table import answers_to, counts_rows, is_index


def find_header(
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

    def fits(row: Row) -> bool:
        return len(row[1]) == width or (delimiter != " " and len(row[1]) > width)

    def is_data(row: Row) -> bool:
        cells = values(row)
        return fits(row) and any(map(is_numeric, cells)) and not any(map(is_text, cells))

    def is_wanted(row: Row) -> bool:
        return any(is_text(cell) and answers_to(cell, wanted) for cell in row[1])

    first = next((i for i, row in enumerate(head) if is_data(row)), head.index(numeric[0]))
    if width > 1 and not any(filled(row) >= width for row in head[:first]):
        # Settings such as "temperature,34" may stand above the header.
        for index, row in enumerate(head[first : len(head) // 2], first):
            if filled(row) >= width and all(map(is_text, trimmed(row[1]))):
                warn_at(name, row[0], f"{quote(row)} is the header; rows above were skipped.")
                return row, index + 1 + _count_units(head[index + 1 :], columns, name)
    above = head[:first]
    named = [row for row in above if any(map(is_text, values(row))) or is_wanted(row)]
    fitting = [row for row in named if fits(row)]
    if not fitting:
        return _misfit_header(head, first, named, width, name, wanted, delimiter)
    if width == 1:
        header = next(filter(is_wanted, reversed(fitting)), None) or _lone_header(fitting, name)
    else:
        header = max(fitting, key=lambda row: (is_wanted(row), *_merits_as_header(row, width)))
        if any(map(is_numeric, values(header))):
            warn_at(
                name, header[0], f"{quote(header)} was read as the header, despite its numbers."
            )
    after = head.index(header) + 1
    return header, after + _count_units(head[after:first], columns, name)


def _merits_as_header(row: Row, width: int) -> tuple[int, bool]:
    """A header names every column. A title that happens to split likewise tends to hold a date."""
    words = re.split(r"[\s,:]+", " ".join(row[1]))
    return min(width, sum(map(is_text, row[1]))), not any(map(is_numeric, words))


def _lone_header(rows: list[Row], name: str) -> Row:
    """In one column, a title, a name and a mistyped first value are each just a cell of text."""
    *titles, header = [row for row in rows if not is_unit(row[1][0])] or rows[:1]
    holds_number = re.search(r"\d[.,]\d", header[1][0])
    if titles and titles[-1][0] == header[0] - 1:
        upper = titles[-1][1][0].strip()
        if holds_number or (upper.isidentifier() and not upper.istitle()):
            return titles[-1]
        warn_at(name, header[0], f"{quote(header)} was read as the header, below a title.")
    elif holds_number:
        warn_at(name, header[0], f"{quote(header)} was read as the header, despite its number.")
    return header


def _misfit_header(
    head: list[Row],
    first: int,
    named: list[Row],
    width: int,
    name: str,
    wanted: str | None,
    delimiter: str | None,
) -> tuple[Row | None, int]:
    """No row above the data has a name for each column."""
    above, data = head[:first], head[first:]
    if above and all(map(is_text, above[-1][1])) and len(above[-1][1]) == width - 1:
        row_names = [cells[0] for _, cells in data]
        if delimiter in (" ", "\t") and counts_rows(row_names):
            return (above[-1][0], ["", *above[-1][1]]), first
    if named and delimiter != " " and filled(named[-1]) > 1 and named[-1][0] == data[0][0] - 1:
        raise ragged(name, data[0], filled(named[-1]))
    if _is_header_of_numbers(data, name, wanted):
        return data[0], first + 1
    # What is not a title is data: missing values, or a first row of the wrong length.
    for _, cells in reversed(above):
        if any(map(is_text, cells)) and not len(cells) == width > 1:
            break
        first -= 1
    for row in head[:first]:
        if any(map(is_numeric, row[1])):
            warn_at(name, row[0], f"{quote(row)} was skipped as a title.")
    return None, first


def _is_header_of_numbers(data: list[Row], name: str, wanted: str | None) -> bool:
    """Whether the first row names the columns by numbers, such as channels or years."""
    top, labels = data[0], [cells[0] for _, cells in data[1:]]
    names = [cell.strip() for cell in top[1]]
    are_names = all(x.isdecimal() or not is_numeric(x) for x in names)
    # pandas and R leave the corner above their row labels empty.
    are_labels = counts_rows(labels) or (
        are_names and (is_index(labels) or all(map(is_text, labels)))
    )
    if not names[0] and labels and all(names[1:]) and are_labels:
        return True
    positions = [str(k + 1) for k in range(len(names))]
    if are_names and wanted in names and wanted not in positions:
        return True
    if not _stands_out(data):
        return False
    if are_names and wanted in names and names.index(wanted) != positions.index(wanted):
        raise InputError(
            f"{name}, row {top[0]}: {quote(top)} may be names or values, so --column {wanted} may "
            f"mean column {names.index(wanted) + 1} or column {wanted}. Give the columns names "
            "with a letter; or start that row with #, and count the columns from 1."
        )
    if (are_names and len(names) > 1) or names == ["0"] or any(map(is_text, names)):
        warn_at(name, top[0], f"{quote(top)} was read as data. If it is not, start it with #.")
    return False


def _stands_out(data: list[Row]) -> bool:
    """Whether a blank row sets the first row off, or it alone has a whole number in some column."""
    if len(data) < 3:
        return False
    if data[1][0] - data[0][0] > 1 == data[2][0] - data[1][0]:
        return True
    columns = zip(*(cells for _, cells in data), strict=False)
    return any(
        top.strip().isdigit() and all(re.search(r"\d[.,]\d", cell) for cell in rest)
        for top, *rest in columns
    )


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
            warn_at(name, row[0], f"{quote(row)} was skipped as a row of units.")
    return len(rows)


def commented_header(comments: list[Row], width: int, wanted: str | None) -> Row | None:
    """The header that `numpy.savetxt` writes as a comment."""
    found = []
    for number, (start, *rest) in comments:
        cells = [start.strip().lstrip("#%/ ") or "#", *rest]
        if len(cells) == width and not any(map(is_numeric, cells)):
            found.append((number, cells))
    named = [row for row in found if any(answers_to(cell, wanted) for cell in row[1])]
    return (named or found)[-1] if found else None
