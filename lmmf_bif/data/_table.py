"""A file's columns, and the choice of one by its name."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import cached_property
from itertools import filterfalse, islice, pairwise
from typing import TypeAlias

from .._errors import InputError
from .._types import Array
from ._cells import fold, is_missing, is_numeric, to_number

Column: TypeAlias = list[str] | Array
_LISTED = 100
"""A message lists up to so many choices. Of more, it shows a fifth as many."""


def _likeness(name: str, item: str) -> float:
    """From 0 to 1 by their spelling, and 1 more if `item` holds `name`."""
    wanted, found = _loose(name), _loose(item)
    return bool(wanted and wanted in found) + SequenceMatcher(None, wanted, found).ratio()


def choices(items: Iterable[str], near: str = "") -> str:
    """For a message: all `items`, or of very many those most like `near`."""
    shown = [item[:120] for item in items]
    if len(shown) <= _LISTED:
        return ", ".join(shown)
    few = sorted(shown[: 50 * _LISTED], key=lambda x: -_likeness(near, x))[: _LISTED // 5]
    return f"{', '.join(few)} and {len(shown) - len(few):,} more"


def counts_rows(column: Column) -> bool:
    """Whether `column` is 0, 1, 2, ... or 1, 2, 3, ..., as far as we look."""
    numbers = [to_number(str(cell), ".") for cell in column[:200]]
    return len(numbers) > 1 and any(
        numbers == list(range(start, start + len(numbers))) for start in (0, 1)
    )


def is_index(column: Column) -> bool:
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
    """Columns of text cells or of numbers. One without a name is called by its position, from 1,
    unless that is another's name.

    `rows` has each entry's row in the file. Array files have none, and their columns may differ in
    length; `unreadable` says why their other variables are not columns.
    """

    source: str
    header: Sequence[str]
    columns: Sequence[Column]
    rows: Sequence[int] | None = None
    semicolons: bool = False
    unreadable: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def names(self) -> list[str]:
        return [
            name or (f"unnamed {k}" if str(k) in self.header else str(k))
            for k, name in enumerate(self.header, 1)
        ]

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
                    f"({choices(names[index] for index in matches)}). Give the exact name, or "
                    "rename one in the file."
                )
            for other, reason in self.unreadable.items():
                if key(other) == wanted:
                    raise InputError(f"{self.source}: {other} {reason}")
        if len(both := [x for x in names if fold(x).endswith(f".{fold(name)}")]) > 1:
            raise InputError(
                f"{self.source} has several columns {name!r}. Name one of {choices(both)}."
            )
        close = max(names, key=lambda other: _likeness(name, other), default="")
        hint = f"Did you mean {close!r}?" if _likeness(name, close) > 0.6 else "Use one of these."
        hint = "For arithmetic on columns, give --value." if "{" in name else hint
        kind = "Its columns are" if any(self.header) else "It has no header; its columns are"
        raise InputError(
            f"{self.source} has no column {name!r}. {kind} {choices(names, name)}. {hint}"
        )

    def only_numeric(self, filtered: Iterable[int]) -> int:
        """The column that the user must mean, apart from those `filtered` on."""
        found = [index for index in range(len(self.columns)) if self._is_numeric(index)]
        if len(self.columns) == 1 and not self.unreadable:
            return 0
        spare = set(filtered)
        if any(self.header) and not self.header[0] and is_index(self.columns[0]):
            spare.add(0)  # the row labels that pandas and R add
        if self.rows is None:
            spare |= {index for index in found if len(self.columns[index]) == 1}
        found = [index for index in found if index not in spare]
        names = choices(self.names[index] for index in found)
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
                f"{self.source} has no column of measured numbers among {choices(self.names)}. "
                "Choose one with --column."
            )
        if counts_rows(self.columns[found[0]]) and self.header[found[0]]:
            raise InputError(
                f"The only numeric column of {self.source}, {names}, just counts the rows. Its "
                f"columns are {choices(self.names)}. Choose one with --column."
            )
        return found[0]

    def _is_numeric(self, index: int) -> bool:
        """By majority, so that a typing error does not hand the choice to another column."""
        column = self.columns[index]
        if not isinstance(column, list):
            return True
        present = list(islice(filterfalse(is_missing, filter(None, column)), 500))
        return bool(present) and 2 * sum(map(is_numeric, present)) >= len(present)
