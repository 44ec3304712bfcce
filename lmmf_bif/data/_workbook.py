"""Excel workbooks."""

import io
import warnings
from contextlib import closing
from typing import Any

from .._errors import InputError
from ._cells import Stored, fold, is_numeric
from ._layout import arrange, arrange_by_key
from ._rows import Row
from ._table import Table, answers_to, choices


def read_sheets(content: bytes, sheet: str | None) -> dict[str, list[Row]]:
    """The rows of each sheet by its name. With `sheet`, the others are left empty."""
    from openpyxl import load_workbook

    def load(*, results: bool) -> Any:
        return closing(load_workbook(io.BytesIO(content), read_only=True, data_only=results))

    with warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it would lose on saving.
        warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
        sheets: dict[str, list[Row]] = {}
        with load(results=False) as book:
            for page in book.worksheets:
                page.reset_dimensions()  # some programs store a wrong extent
                skip = sheet is not None and fold(page.title) != fold(sheet)
                rows = [] if skip else [list(map(_text, row)) for row in page.values]
                sheets[page.title] = list(enumerate(rows, 1))
        for title, numbered in sheets.items():
            if any(cell.startswith("=") for _, cells in numbered for cell in cells):
                with load(results=True) as book:
                    _fill_in_results(numbered, book[title])
    for numbered in sheets.values():
        width = max((len(cells) for _, cells in numbered), default=0)
        for _, cells in numbered:
            cells += [""] * (width - len(cells))
    return sheets


def _text(value: Any) -> str:
    if type(value) in (int, float):
        return Stored(repr(value))
    if type(value).__name__.endswith("Formula"):
        return getattr(value, "text", None) or "=TABLE()"
    return "" if value is None else str(value)


def _fill_in_results(rows: list[Row], page: Any) -> None:
    """A formula that was never calculated stays as text, or it would pass for an empty cell."""
    page.reset_dimensions()
    for (_, cells), results in zip(rows, page.rows, strict=True):
        for index, result in enumerate(results):
            if cells[index].startswith("=") and (result.value, result.data_type) != (None, "n"):
                cells[index] = _text(result.value)


def sheet_table(
    sheets: dict[str, list[Row]], name: str, wanted: str | None, sheet: str | None, keyed: bool
) -> Table:
    """The table on `sheet`, or on the only sheet that has numbers or the key."""
    if sheet is not None:
        titles = [title for title in sheets if fold(title) == fold(sheet)]
        if not titles:
            raise InputError(
                f"{name} has no sheet {sheet!r}. Choose one of {choices(sheets)} with --sheet."
            )
    else:
        titles = [
            title
            for title, rows in sheets.items()
            if any(
                answers_to(c, wanted) if keyed else is_numeric(c) or c.startswith("=")
                for _, cells in rows
                for c in cells
            )
        ]
    if len(titles) > 1:
        raise InputError(
            f"{name} has numbers on {len(titles)} sheets ({choices(titles)}). "
            f"Choose one with --sheet{', or as in --join FILE.xlsx:SHEET' * keyed}."
        )
    if not titles:
        lack = f"no column {wanted!r}. Check --on" if keyed else "no numbers. Save one value a row"
        raise InputError(f"{name} holds {lack}.")
    rows = sheets[titles[0]]
    # A table need not start in column A.
    margin = min((i for _, cells in rows for i, cell in enumerate(cells) if cell), default=0)
    source = f"{name} (sheet {titles[0]})" if len(sheets) > 1 else name
    layout = arrange_by_key if keyed else arrange
    return layout(((number, cells[margin:]) for number, cells in rows), source, wanted, None)
