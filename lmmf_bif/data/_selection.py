"""The rows that are kept of a table, and of a second one that is joined to it."""

import warnings
from collections import Counter
from collections.abc import Iterable
from pathlib import PurePath

import numpy as np

from .._errors import InputError, LmmfWarning
from .._types import Array
from ._cells import is_missing, to_number
from ._conditions import ORDERINGS, Condition, join_key, key
from ._numbers import column_numbers
from ._table import Table, choices

_FEW = 15
"""More numbers than these are named by their range."""


class Selection:
    """A column is an index into `table`, which has the columns of both files side by side.

    `dropped` counts the rows that were left out, by the reason. `keys` pair the files' rows.
    """

    def __init__(self, table: Table, decimal: str | None) -> None:
        self.table, self._parts, self._decimal = table, [table], decimal
        self._rows: list[Array] = []
        self._lengths: list[tuple[int, str]] = []
        self.keys: list[int] = []
        self.dropped: Counter[str] = Counter()

    def __len__(self) -> int:
        return len(self._rows[0])

    def _locate(self, column: int) -> tuple[Table, int, Array]:
        """Its own table, its index there, and the entries that are kept."""
        part = int(column >= len(self._parts[0].columns))
        table, index = self._parts[part], column - part * len(self._parts[0].columns)
        length, name = len(table.columns[index]), table.names[index]
        if part == len(self._rows):  # the arrays of a file may differ in length
            self._rows.append(np.arange(length))
            self._lengths.append((length, name))
        if length != self._lengths[part][0]:
            raise InputError(
                f"{table.source}: {name} has {length} entries and {self._lengths[part][1]} has "
                f"{self._lengths[part][0]}. Each needs one entry for each value."
            )
        return table, index, self._rows[part]

    def numbers(self, column: int) -> Array:
        return column_numbers(*self._locate(column), self._decimal)

    def texts(self, column: int) -> list[str]:
        table, index, rows = self._locate(column)
        return [str(table.columns[index][row]) for row in rows.tolist()]

    def place(self, column: int, row: int) -> str:
        table, index, rows = self._locate(column)
        return table.place(index, rows[row])

    def keep(self, kept: Array, reason: str) -> None:
        self.dropped[reason] += int((~kept).sum())
        self._rows = [rows[kept] for rows in self._rows]

    def _keys(self, column: int) -> list[str | None]:
        texts, seen = self.texts(column), dict[str, int]()
        keys = [None if is_missing(text) else join_key(text) for text in texts]
        for row, one in enumerate(keys):
            if one is not None and (first := seen.setdefault(one, row)) != row:
                raise InputError(
                    f"{self.place(column, row)}: the key {texts[row].strip()[:60]!r} is repeated "
                    f"from {self.place(column, first)}. --on needs a column that names each row "
                    "once in each file. Choose another, or give each row its own line in both."
                )
        return keys

    def join(self, other: Table, own_key: str, other_key: str) -> None:
        """Keep the rows that have a partner in `other`, and add its columns."""
        import pandas as pd

        own, width = self.table, len(self.table.columns)
        try:
            self.keys = columns = [own.find(own_key), width + other.find(other_key)]
        except InputError as error:
            if not (own_key in other.names and other_key in own.names):
                raise
            raise InputError(
                f"{error} In --on, the column of {own.source} comes before the =, and that of "
                f"{other.source} after it."
            ) from error
        self._parts.append(other)
        left, right = (
            pd.DataFrame({"key": self._keys(x)}, dtype=object).dropna().reset_index()
            for x in columns
        )
        pairs = left.merge(right, on="key")
        if pairs.empty:
            ours, theirs = (choices(self.texts(x)[:3]) for x in columns)
            raise InputError(
                f"No {own_key} of {own.source} ({ours}, …) is a {other_key} of {other.source} "
                f"({theirs}, …). Check --on."
            )
        paired = np.isin(self._rows[0], pairs.index_x)
        if not paired.all():
            warnings.warn(
                f"{(~paired).sum()} of {len(self)} rows have no partner in {other.source}, and are "
                f"left out; see {self.place(columns[0], int(paired.argmin()))}.",
                LmmfWarning,
                stacklevel=4,
            )
        if spare := len(self._rows[1]) - len(pairs):
            message = f"{spare} of {len(self._rows[1])} rows of {other.source} have no partner."
            warnings.warn(message, LmmfWarning, stacklevel=4)
        self.dropped["without a partner"] = len(self) - len(pairs)
        self._rows = [pairs.index_x.to_numpy(), pairs.index_y.to_numpy()]
        # A name that both files have is told apart by the file's, as in types.depth.
        shared = set(own.names) & set(other.names)
        stems = [PurePath(table.source).stem for table in (own, other)]
        stems = stems if len(set(stems)) == 2 else ["first", "second"]
        names = [
            f"{stem}.{x}" if x in shared else x
            for stem, table in zip(stems, (own, other), strict=True)
            for x in table.names
        ]
        names[columns[0]] = own.names[columns[0]]
        self.table = Table(
            f"{own.source} with {other.source}", names, [*own.columns, *other.columns]
        )

    def filter(self, conditions: Iterable[tuple[int, Condition]]) -> None:
        """Keep the rows that have one of a column's wanted values, and pass every other test."""
        wanted: dict[int, list[Condition]] = {}
        tests: list[tuple[int, Condition]] = []
        for column, given in conditions:
            texts = dict.fromkeys(self.texts(column))
            keys = set(map(key, texts))
            for condition in given._replace(name=self.table.names[column]).among(
                texts, self._decimal
            ):
                if condition.sign == "=":
                    wanted.setdefault(column, []).append(condition)
                else:
                    tests.append((column, condition))
                if condition.sign in ORDERINGS or key(condition.value) in keys:
                    continue
                if condition.sign == "=":
                    raise InputError(self._no_row([str(condition)], column, texts, condition.value))
                message = f"--where {condition} leaves out nothing, as no cell has that value."
                warnings.warn(message, LmmfWarning, stacklevel=4)
        if not (wanted or tests):
            return
        applied: list[str] = []
        unlabelled = np.zeros(len(self), bool)  # rows that would pass if their empty cells did
        # Labels come first, so that text in a row that they leave out is no error.
        steps = [*wanted.items(), *((column, [x]) for column, x in tests)]
        for column, options in sorted(steps, key=lambda step: step[1][0].sign in ORDERINGS):
            passed, empty = self._test(column, options)
            applied.append(" or ".join([str(options[0]), *(repr(x.value) for x in options[1:])]))
            if not (passed & ~unlabelled).any():
                present = np.compress(~unlabelled, self.texts(column)).tolist()
                raise InputError(self._no_row(applied, column, present, options[0].value))
            unlabelled = (unlabelled | ~passed)[passed | empty]
            self.keep(passed | empty, "by --where")
        if unlabelled.any():
            warnings.warn(
                f"Left out {unlabelled.sum()} rows in which a --where column is empty; see "
                f"{self.place(column, int(unlabelled.argmax()))}. If merged cells are the cause, "
                "write their value in each row.",
                LmmfWarning,
                stacklevel=4,
            )
            self.keep(~unlabelled, "by --where")

    def _test(self, column: int, options: list[Condition]) -> tuple[Array, Array]:
        """Which rows pass, and which have nothing to test."""
        if (sign := options[0].sign) in ORDERINGS:
            numbers = self.numbers(column)
            return ORDERINGS[sign](numbers, float(options[0].value)), np.isnan(numbers)
        texts = self.texts(column)
        known = {text: key(text) for text in set(texts)}
        keys = np.array([known[text] for text in texts])
        return np.isin(keys, [key(x.value) for x in options], invert=sign == "!="), keys == ""

    def _no_row(self, filters: list[str], column: int, present: Iterable[str], near: str) -> str:
        texts = sorted({text.strip() or "(empty)" for text in present})
        values, numbers = choices(texts, near), [to_number(text, ".") for text in texts]
        if len(texts) > _FEW and None not in numbers:
            values = "from {:g} to {:g}".format(*np.nanquantile(np.array(numbers, float), [0, 1]))
        among = " in the rows that pass the other filters" if len(filters) > 1 else ""
        return (
            f"No row of {self.table.source} has {' and '.join(filters)}. The values of "
            f"{self.table.names[column]}{among} are {values}. Change --where."
        )
