"""What the text of a cell means: a number, a missing value, a unit or a name."""

import math
import re
import unicodedata

from ._text import MINUS_SIGNS

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "null", "none", "missing"}
_MISSING |= {"-", "--", "—", "?", "."}
_QUOTES = "\"'“”‘’"
# Minus signs and full-width forms only: NFKC would also turn 10² into 102.
_PLAIN = {code + 0xFEE0: code for code in range(33, 127)} | {ord(s): ord("-") for s in MINUS_SIGNS}


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{group} '’])\d{{3}}(?:(?P=group)\d{{3}})*"
    mantissa = rf"(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    # Fortran writes its exponents with a D, and always signs them.
    return re.compile(rf"[+-]?(?:{mantissa})(?:[eE][+-]?\d+|[dD][+-]\d+)?")


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_DAMAGED = re.compile(
    r"[<>=~≈≤≥$€£(\[]*\s*[+-]*\s*[.,]?\d[\d.,_ eE+-]*(?:[^\d\s/]{1,3}\d*|±.*)?"
    r"|[+-]?(?:inf|infinity|∞)|#[A-Z/0]+[!?]",
    re.IGNORECASE,
)
_DATE = re.compile(r"\d+([-.])\d+\1\d{4}|\d{4}-\d+-\d+")
_UNIT = r"(?:[fpnuμmckMG]?(?:V|A|S|F|s|m|M|g|Hz|Ω|[Oo]hms?|sec|rad)|1|deg|°C?|%|min|h|spikes)"
_UNITS = re.compile(
    rf"(?:in )?{_UNIT}(?:\^?[-−]?\d)?(?:\s*[/*· ]\s*{_UNIT}(?:\^?[-−]?\d)?)*"
    r"|\(.*\)|\[.*\]|:?[-=]{3,}:?|(?i:units?:?|a\.?u\.?|(?:milli)?(?:volts?|seconds?)|hertz|mv|hz)"
)


class Stored(str):
    """A number that the file holds as a number, so that no decimal mark is in doubt."""


def _bare(cell: str) -> str:
    cell = cell.strip().removeprefix('="').strip(_QUOTES).strip()
    return cell if cell.isascii() else cell.translate(_PLAIN)


def fold(text: str) -> str:
    """`text` without what people vary freely: spaces, letter case and the form of accents."""
    return " ".join(unicodedata.normalize("NFKC", _bare(text)).casefold().split())


def to_number(cell: str, decimal: str) -> float | None:
    """The number in `cell`, NaN if it is missing, and None if it is anything else."""
    if isinstance(cell, Stored):
        return float(cell)
    cell = _bare(cell)
    match = _NUMBER[decimal].fullmatch(cell)
    if match is None:
        return math.nan if cell.lower() in _MISSING else None
    if match["group"]:
        cell = cell.replace(match["group"], "")
    return float(cell.replace(",", ".").lower().replace("d", "e"))


def decimal_marks(cell: str) -> str:
    """The decimal marks with which `cell` is a number: none, one or both."""
    cell = _bare(cell)
    return "".join(mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return _bare(cell).lower() in _MISSING


def is_numeric(cell: str) -> bool:
    """Whether `cell` is meant as a number. "12..5" and "<3 mV" are, and must not pass as names."""
    cell = _bare(cell)
    return bool(decimal_marks(cell) or (_DAMAGED.fullmatch(cell) and not _DATE.fullmatch(cell)))


def is_text(cell: str) -> bool:
    return not is_missing(cell) and not is_numeric(cell)


def is_unit(cell: str) -> bool:
    return bool(_UNITS.fullmatch(unicodedata.normalize("NFKC", cell.strip())))


def is_comment(start: str) -> bool:
    """Whether a row that begins with `start` is a comment. Excel's #N/A and the like are not."""
    start = start.lstrip()
    return start.startswith(("#", "%", "//", "```")) and not re.match(
        r"#(?:N/A|NV|[A-Z/0]+[!?]|#{3,}(?:$|[,;\t]))", start
    )


def may_be_decimal_commas(text: str) -> bool:
    """Whether a list such as "1,5, 2,25" uses its commas in two ways."""
    entries = re.split(r",\s+", text.strip().rstrip(","))
    return (
        len(entries) > 1
        and any("," in entry for entry in entries)
        and all(re.fullmatch(r"\W?\d+(,\d+)?", entry) for entry in entries)
    )
