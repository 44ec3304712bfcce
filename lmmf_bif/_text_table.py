"""Results as text, for a terminal or a notebook."""

import html
import math
from collections.abc import Sequence


def text_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Aligned columns that are never cut to a window's width, so that no digit is lost."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows))
    return "\n".join(lines)


def distinct(header: Sequence[str], own: Sequence[int] = ()) -> list[str]:
    """Column names, with underscores after any that repeats. The columns `own` hold a user's
    names, and give way to the fixed ones."""
    names, taken = list(header), set()
    for k in sorted(range(len(names)), key=lambda k: k in own):
        while names[k] in taken:
            names[k] += "_"
        taken.add(names[k])
    return names


class Printed:
    """A result that a notebook shows as it prints."""

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def zoom_digits(low: float, high: float) -> int:
    """The leading digits that a narrow range's values share, and so need besides the usual ones."""
    return max(0, int(math.log10(max(abs(low), abs(high)) / (high - low))))
