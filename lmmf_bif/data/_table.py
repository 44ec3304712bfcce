"""A file's columns, and the choice of one column and some rows from them."""

import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import filterfalse, islice, pairwise
from typing import TypeAlias

import numpy as np

from .._errors import InputError, LmmfWarning
from .._types import Array
from ._cells import fold, is_missing, is_numeric, to_number

Column: TypeAlias = list[str] | Array


def listing(items: Iterable[str], most: int = 15) -> str:
    """`items` for a message."""
    shown = [item[:40] for item in items]
    more = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def counts_rows(column: Column) -> bool:
    """Whether `column` is 0, 1, 2, ... or 1, 2, 3, ..., as far as we look."""
    numbers = [to_number(str(cell), ".") for cell in column[:200]]
    return len(numbers) > 1 and any(
        numbers == list(range(start, start + len(numbers))) for start in (0, 1)
    )


def _is_index(column: Column) -> bool:
    """Whether `column` is rising whole numbers, as the row labels of a filtered data frame are."""
    cells = [str(cell).strip() for cell in column[:200]]
    return all(map(str.isdecimal, cells)) and all(float(a) < float(b) for a, b in pairwise(cells))


def _loose(name: str) -> str:
    return re.sub(r"[\s_]+", "", fold(name))


def _without_unit(name: str) -> str:
    return _loose(re.sub(r"[(\[].*[)\]]\s*$", "", name))


def answers_to(name: str, wanted: str | None) -> bool:
    """Whether a column called `name` may be the one `wanted`."""
    return wanted is not None and _loose(wanted) in (_loose(name), _without_unit(name))


@dataclass(frozen=True)
class Table:
    """Columns of text cells or of numbers. One without a name is called by its position, from 1.

    `rows` has each entry's row in the file. Array files have none, and their columns may differ in
    length; `unreadable` says why their other variables are not columns.
    """

    source: str
    header: Sequence[str]
    columns: Sequence[Column]
    rows: Sequence[int] | None = None
    semicolons: bool = False
    unreadable: Mapping[str, str] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return [name or str(position) for position, name in enumerate(self.header, 1)]

    def place(self, column: int, index: int) -> str:
        """Where an entry is, for a message."""
        if self.rows is None:
            place = f"entry {index + 1}"
        elif len(self.rows) > 1 and self.rows[0] == self.rows[-1]:
            place = f"row {self.rows[0]}, entry {index + 1}"
        else:
            place = f"row {self.rows[index]}"
        several = len(self.columns) > 1
        return f"{self.source}, {place}" + (f", column {self.names[column]}" if several else "")

    def find(self, name: str) -> int:
        """The column called `name`, by the strictest comparison that finds one."""
        names = self.names
        for key in (str.strip, fold, _loose, _without_unit):
            # A unit that the user names has to be the column's own.
            wanted = _loose(name) if key is _without_unit else key(name)
            matches = [index for index, found in enumerate(names) if key(found) == wanted]
            if len(matches) == 1:
                return matches[0]
            if matches:
                raise InputError(
                    f"{self.source} has {len(matches)} columns that match {name!r} "
                    f"({listing(names[index] for index in matches)}). Give the exact name, or "
                    "rename one in the file."
                )
            for other, reason in self.unreadable.items():
                if key(other) == wanted:
                    raise InputError(f"{self.source}: {other} {reason}")
        close = get_close_matches(name, names, n=1)
        hint = f"Did you mean {close[0]!r}?" if close else "Use one of these."
        kind = "Its columns are" if any(self.header) else "It has no header; its columns are"
        raise InputError(f"{self.source} has no column {name!r}. {kind} {listing(names)}. {hint}")

    def only_numeric(self, filtered: Iterable[int]) -> int:
        """The column that the user must mean, apart from those `filtered` on."""
        found = [index for index in range(len(self.columns)) if self._is_numeric(index)]
        if len(self.columns) == 1 and not self.unreadable:
            return 0
        spare = set(filtered)
        if any(self.header) and not self.header[0] and _is_index(self.columns[0]):
            spare.add(0)  # the row labels that pandas and R add
        if self.rows is None:
            spare |= {index for index in found if len(self.columns[index]) == 1}
        found = [index for index in found if index not in spare]
        names = listing(self.names[index] for index in found)
        if len(found) > 1:
            raise InputError(
                f"{self.source} has {len(found)} numeric columns ({names}). "
                "Choose one with --column."
            )
        if self.unreadable:
            other, reason = next(iter(self.unreadable.items()))
            choice = f" Or choose {names} with --column." if found else ""
            raise InputError(f"{self.source}: {other} {reason}{choice}")
        if not found:
            raise InputError(
                f"{self.source} has no column of measured numbers among {listing(self.names)}. "
                "Choose one with --column."
            )
        if counts_rows(self.columns[found[0]]) and self.header[found[0]]:
            raise InputError(
                f"The only numeric column of {self.source}, {names}, just counts the rows. Its "
                f"columns are {listing(self.names)}. Choose one with --column."
            )
        return found[0]

    def _is_numeric(self, index: int) -> bool:
        """By majority, so that a typing error does not hand the choice to another column."""
        column = self.columns[index]
        if not isinstance(column, list):
            return True
        present = list(islice(filterfalse(is_missing, filter(None, column)), 500))
        return bool(present) and 2 * sum(map(is_numeric, present)) >= len(present)

    def select(self, column: int, where: Sequence[tuple[int, Sequence[str]]]) -> Array:
        """The indices of the entries of `column` in the rows that pass every filter."""
        keep = np.ones(len(self.columns[column]), dtype=bool)
        possible = keep.copy()  # rows that pass if their empty labels do
        applied: list[str] = []
        for index, accepted in where:
            name, cells = self.names[index], self.columns[index]
            if len(cells) != keep.size:
                raise InputError(
                    f"{self.source}: {name} has {len(cells)} entries and {self.names[column]} has "
                    f"{keep.size}. --where needs one entry for each value."
                )
            texts = cells if isinstance(cells, list) else cells.astype(str).tolist()
            distinct = dict.fromkeys(texts)
            passing: set[str] = set()
            keys = {text: _key(text) for text in distinct}
            for value in accepted:
                key = _key(value)
                if not (matches := {text for text in distinct if keys[text] == key}):
                    raise self._no_row([f"{name} = {value!r}"], name, distinct)
                passing |= matches
            passed = np.fromiter(map(passing.__contains__, texts), bool, keep.size)
            applied.append(f"{name} = {' or '.join(map(repr, accepted))}")
            if not (keep & passed).any():
                raise self._no_row(applied, name, (texts[i] for i in np.flatnonzero(keep)))
            keep &= passed
            if empty := {text for text, key in keys.items() if not key}:
                passed |= np.fromiter(map(empty.__contains__, texts), bool, keep.size)
            possible &= passed
        if (unlabelled := np.flatnonzero(possible & ~keep)).size:
            warnings.warn(
                f"Left out {unlabelled.size} rows in which a --where column is empty, as it is "
                f"under merged cells; see {self.place(column, unlabelled[0])}.",
                LmmfWarning,
                stacklevel=3,
            )
        return np.flatnonzero(keep)

    def _no_row(self, filters: list[str], name: str, present: Iterable[str]) -> InputError:
        values = listing(sorted({text.strip() or "(empty)" for text in present}))
        among = " in the rows that pass the other filters" if len(filters) > 1 else ""
        return InputError(
            f"No row of {self.source} has {' and '.join(filters)}. The values of {name}{among} "
            f"are {values}. Change --where."
        )


def _key(text: str) -> str:
    """What a filter compares. 5, 5.0 and 5,0 are one value; long identifiers keep every digit."""
    text = fold(text)
    if number := re.fullmatch(r"\+?(-?\d+)(?:[.,](\d*?)0*)?", text):
        return f"{number[1]}.{number[2] or ''}"
    return text.replace(" ", "")
