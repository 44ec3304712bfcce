"""Text to rows of cells: which character separates them, and the splitting."""

import csv
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

from .._errors import InputError, LmmfWarning
from ._cells import decimal_marks, is_comment, is_numeric, is_text, may_be_decimal_commas
from ._layout import arrange, arrange_by_key
from ._rows import Row
from ._table import Table, answers_to

_SAMPLE_LINES = 300
_SAMPLE_CHARACTERS = 3000
_DECLARED = re.compile(r'"?sep=(.)"?[,;]*', re.IGNORECASE)
_END_COMMENT = re.compile(r"\s#(?:\s.*|[a-z].*)")
_SPACE = " "


def read_delimited(
    text: str, name: str, wanted: str | None, decimal: str | None, keyed: bool
) -> Table:
    """The table in `text`. The other arguments are those of `read_table`."""
    if text.startswith("# Created by Octave") and text.count("\n# name:") > 1:
        raise InputError(f"{name} holds several Octave variables as text. Save it with -v7.")
    lines = text.split("\n")
    if declared := _DECLARED.fullmatch(lines[0].strip(" ")):
        lines[0] = ""
    kept = ((n, line) for n, line in enumerate(lines, 1) if line.strip() and not is_comment(line))
    sample = {
        number: _END_COMMENT.sub("", line[:_SAMPLE_CHARACTERS])
        for number, line in islice(kept, _SAMPLE_LINES)
    }
    known = declared[1] if declared else _header_delimiter(sample, wanted) if keyed else None
    delimiter = known or _delimiter(sample)
    if delimiter == "," and not known and _commas_are_in_numbers(sample, name, decimal):
        delimiter = _SPACE
    rows: Iterator[Row]
    if known == _SPACE:
        rows = enumerate((_split(line, _SPACE) or [""] for line in lines), 1)
    elif delimiter == _SPACE:
        rows = _split_at_spaces(lines, sample)
    elif '"' in text and not _quotes_are_idle(text, delimiter):
        rows = _split_quoted(delimiter, lines, name)
    else:
        rows = enumerate((line.replace('"', "").split(delimiter) for line in lines), 1)
    return (arrange_by_key if keyed and known else arrange)(rows, name, wanted, delimiter)


def _split(line: str, delimiter: str) -> list[str]:
    if '"' not in line or len(line) > csv.field_size_limit():
        return line.split(None if delimiter == _SPACE else delimiter)
    if delimiter == _SPACE:
        line = line.strip().replace("\t", " ")
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _header_delimiter(sample: dict[int, str], wanted: str | None) -> str | None:
    """The separator that sets the name `wanted` free, or else that of a file without numbers."""
    splits = [(x, _split(line, x)) for line in sample.values() for x in "\t;,|" if x in line]
    named = (x for x, cells in splits if any(answers_to(cell, wanted) for cell in cells))
    words = (_split(line, _SPACE) for line in sample.values())
    has_numbers = any(map(is_numeric, chain(*words, *(cells for _, cells in splits))))
    return next(named, None if has_numbers else splits[0][0] if splits else _SPACE)


def _delimiter(sample: dict[int, str]) -> str:
    """The first separator that sets numbers free in most of the lines that have any.

    `csv.Sniffer` goes by counts alone, so that titles and decimal commas mislead it.
    """
    freed: dict[str, set[int]] = {delimiter: set() for delimiter in ("\t", ";", ",", "|", _SPACE)}
    for number, line in sample.items():
        for delimiter, found in freed.items():
            cells = _split(line.strip(" "), delimiter)
            if (len(cells) > 1 or delimiter == _SPACE) and any(map(is_numeric, cells)):
                found.add(number)
    numeric = set().union(*freed.values())
    # A tab that only indents or trails a line separates nothing.
    if not any("\t" in line.strip() for line in sample.values()):
        del freed["\t"]
    wordy = {number for number in numeric if any(map(is_text, sample[number].split()))}
    for delimiter, found in freed.items():
        titles = {number for number in wordy if number < min(found, default=0)}
        if 2 * len(found) > len(numeric - (titles if len(titles) <= 3 else set())):
            return delimiter
    return _SPACE


def _commas_are_in_numbers(sample: dict[int, str], name: str, decimal: str | None) -> bool:
    """Whether "31,5" is one number, in a file that has no other separator than spaces."""
    number = next((n for n, line in sample.items() if re.search(r"\d,\d", line)), None)
    if number is None:
        return False
    line = sample[number]
    # Titles and names come before the first such comma, and may hold numbers and commas too.
    above = [text for n, text in sample.items() if n < number and any(map(is_text, text.split()))]
    data = {n: text for n, text in sample.items() if text not in above and re.search(r"\d", text)}
    if any(is_numeric(cell) for text in above[3:] if "," in text for cell in _split(text, ",")):
        return False
    words = [word for row in data.values() for word in row.split() if "," in word]
    place = f"{name}, row {number}: {line.strip()[:40]!r}"
    if decimal != "." and all(map(may_be_decimal_commas, data.values())):
        raise InputError(
            f"{place} seems to use commas both in and between numbers. Separate the numbers with "
            "semicolons, or give --decimal . if all of them are whole."
        )
    if not all(decimal_marks(word) and word[0] not in '",' and word[-1] != "," for word in words):
        return False
    if decimal and not all(decimal in decimal_marks(word) for word in words):
        return False
    named = bool(above) and len(_split(above[-1], ",")) == line.count(",") + 1
    if decimal == ",":
        return True
    if len(data) == len(words) == 1 or (decimal == "." and (named or not above)):
        return False
    # Whole numbers are not written as 05 or -0, and a table has its commas in every row.
    telling = any(re.search(r"^\W0,|,0\d", word) for word in words)
    telling |= not named and not all("," in row for row in data.values())
    if named and not telling and ", " not in above[-1]:
        return False
    if named or not (telling or above or len(line.split()) > 1):
        raise InputError(
            f"{place} may be one number or two columns. Give --decimal , if it is one number with "
            "a decimal comma, or --decimal . if the comma separates columns."
        )
    if not telling and decimal is None:
        warnings.warn(
            f"{place} was read with the comma as part of a number. If it separates columns, give "
            "--decimal . instead.",
            LmmfWarning,
            stacklevel=2,
        )
    return True


def _quotes_are_idle(text: str, delimiter: str) -> bool:
    """Whether quotes only wrap plain cells, as R's do. Then a much faster split will do."""
    end = re.escape(delimiter) + "\n"
    return 2 * len(re.findall(f'"(?<![^{end}]")[^"{end}]+"(?![^{end}])', text)) == text.count('"')


def _split_quoted(delimiter: str, lines: list[str], name: str) -> Iterator[Row]:
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if '"' not in line:
            yield number, line.split(delimiter)
        elif line.count('"') % 2 == 0 or is_comment(line):
            yield number, _split(line, delimiter)
        else:
            # A quoted cell may go on over several lines. One that never ends must not eat the rest.
            rest = chain([line], (f" {following}" for _, following in numbered))
            reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True)
            try:
                yield number, next(reader)
            except csv.Error as error:
                raise InputError(
                    f"{name}, row {number}: a quotation mark is not closed. Close or remove it."
                ) from error


def _split_at_spaces(lines: list[str], sample: dict[int, str]) -> Iterator[Row]:
    split = [_split(line, _SPACE) for line in reversed(sample.values())]
    widths = Counter(len(cells) for cells in split if any(map(is_numeric, cells)))
    width = widths.most_common(1)[0][0] if widths else 1
    in_data, last_title = False, max(islice(sample, 3), default=0)
    single = width == 1 and len(sample) > 1
    for number, line in enumerate(lines, 1):
        if "#" in line and not is_comment(line):
            line = _END_COMMENT.sub("", line)
        if single:
            yield number, [line]
            continue
        cells = _split(line, _SPACE)
        if not in_data and cells:
            if is_comment(line):
                cells = _split_names(line.strip().lstrip("#%/ \t"), width) or [""]
                cells[0] = f"# {cells[0]}"
            elif any(map(is_numeric, cells)):
                in_data = len(cells) == width and number > last_title
            elif len(cells) != width:
                cells = _split_names(line.strip(), width)
        yield number, cells


def _split_names(line: str, width: int) -> list[str]:
    """Names may hold spaces, as in "distance (mV)". A line that fits no split is a title."""
    for cells in (
        _split(line, _SPACE),
        re.split(r"\s{2,}|\t", line),
        re.split(r"\s+(?![\s(\[])", line),
    ):
        if len(cells) == width:
            return cells
    # R leaves the column of row names out of its header.
    quoted = _split(line, _SPACE) if line.startswith('"') else []
    return quoted if len(quoted) == width - 1 else [line]
