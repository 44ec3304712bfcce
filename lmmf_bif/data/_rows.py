"""A row of cells with its number in the file, and how messages speak of it."""

import warnings
from typing import TypeAlias

from .._errors import InputError, LmmfWarning

Row: TypeAlias = tuple[int, list[str]]


def warn_at(name: str, row: int, message: str) -> None:
    warnings.warn(f"{name}, row {row}: {message}", LmmfWarning, stacklevel=3)


def quote(row: Row) -> str:
    return repr(" | ".join(cell.strip() for cell in trimmed(row[1])[:10])[:50])


def trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1].strip():
        end -= 1
    return cells[:end]


def filled(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row[1])


def ragged(name: str, row: Row, width: int) -> InputError:
    return InputError(
        f"{name}, row {row[0]}: {quote(row)} has {len(trimmed(row[1]))} cells, and the rows "
        f"above have {width}. Write NA for a missing value, put quotes around a cell that holds "
        "the separator, and start titles and notes with #."
    )
