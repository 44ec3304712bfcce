"""The conditions of `where`, and what they compare."""

import operator
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from .._errors import InputError
from ._cells import decimal_marks, fold, to_number

ORDERINGS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
# A name may hold < or >, so an = comes first.
_WRITTEN = re.compile(r"(.+?)\s*(!=|<=|>=|=)(.+)"), re.compile(r"(.+?)\s*([<>])(.+)")
_NUMBER = r"\s*([+-]?[\d.,]+(?:[eE][+-]?\d+)?)\s*"
_BETWEEN = re.compile(rf"{_NUMBER}([<>]=?)\s*([^<>=]+?)\s*([<>]=?){_NUMBER}")
_NO_VALUE = re.compile(r"[^<>=]+(?:[<>]=?|=)\s*")
_LEADING = re.compile(r"\s*(!=|<=|>=|[<>=])(.+)")


def key(text: str) -> str:
    """What is compared. 5, 5.0 and 5,0 are one value; long identifiers keep every digit."""
    text = fold(text).removesuffix(" 00:00:00")  # a date in a workbook
    if re.fullmatch(r"[+-]?\d(\.\d*)?e[+-]?\d{1,3}|-0[.,]?0*", text):  # as NumPy writes numbers
        text = repr(float(text.replace(",", ".")) + 0.0)
    if number := re.fullmatch(r"\+?(-?\d+)(?:[.,](\d*?)0*)?", text):
        return f"{number[1]}.{number[2] or ''}"
    return text.replace(" ", "")


def join_key(text: str) -> str:
    """Only whole numbers have several spellings, since 1.1 and 1.10 may be different cells."""
    return whole.lstrip("0") if (whole := key(text)).endswith(".") else fold(text)


class Condition(NamedTuple):
    """One that was `typed` as a=>1 means a>=1, while the mapping {"a": ">1"} means a>1."""

    name: str
    sign: str
    value: str
    typed: bool = False

    def among(self, cells: Collection[str], decimal: str | None) -> list["Condition"]:
        """What it means for a column with these cells. One that holds its very text comes first;
        otherwise the text may begin with a sign, or list several values."""
        has_commas = decimal == "," or any(decimal_marks(cell) == "," for cell in cells)
        if self.sign in ORDERINGS:
            return [self._replace(value=repr(self._bound("," if has_commas else decimal)))]
        is_number = has_commas and "," in decimal_marks(self.value)
        if is_number or fold(self.value) in map(fold, cells):
            return [self]
        keys = set(map(key, cells))
        if (
            self.sign == "="
            and key(self.value) not in keys
            and (x := _LEADING.fullmatch(self.value))
        ):
            sign = x[1] + "=" * (self.typed and x[1] in "<>")
            return Condition(self.name, sign, x[2].strip()).among(cells, decimal)
        listed = [part.strip() for part in self.value.split(",") if part.strip()]
        if not listed or (key(self.value) in keys and not keys.issuperset(map(key, listed))):
            return [self]
        return [self._replace(value=part) for part in listed]

    def _bound(self, decimal: str | None) -> float:
        marks = decimal_marks(self.value)
        if len(marks) == 2 and "," in self.value and not decimal:
            raise InputError(f"Cannot read --where {self}. Write that number without a comma.")
        if not marks:
            raise InputError(f"Cannot read --where {self}: {self.sign} compares with one number.")
        is_comma = "," in self.value and (marks == "," or decimal == ",")
        return to_number(self.value, "," if is_comma else ".") or 0.0

    def __str__(self) -> str:
        return (
            f"{self.name} {self.sign} {self.value if self.sign in ORDERINGS else repr(self.value)}"
        )


def _parsed(text: Any) -> Condition:
    if isinstance(text, str) and (between := _BETWEEN.fullmatch(text)):
        low, first, name, second, high = between.groups()
        turned = first.translate(str.maketrans("<>", "><"))
        raise InputError(
            f'Cannot read --where {text:.60}. Give one for each end: --where "{name}{turned}{low}" '
            f'--where "{name}{second}{high}".'
        )
    lacks_value = isinstance(text, str) and bool(_NO_VALUE.fullmatch(text))
    for pattern in _WRITTEN if isinstance(text, str) and not lacks_value else ():
        if match := pattern.fullmatch(text.strip()):
            return Condition(match[1], match[2], match[3].strip(), typed=True)
    raise InputError(
        f"Cannot read --where {text!s:.60}. {'A value must follow the sign. ' * lacks_value}"
        "Write it as in layer=L5/6 or depth>0."
    )


def conditions(where: Any) -> list[Condition]:
    """From a mapping of names to values, or from conditions as they are typed."""
    if not isinstance(where, Mapping | str | list | tuple | None):
        raise InputError(
            f"where cannot be {where!r:.60}. Give a mapping, as {{'layer': 'L5'}}, or a list of "
            "conditions, as ['depth>0']."
        )
    if not isinstance(where, Mapping):
        return [_parsed(text) for text in ([where] if isinstance(where, str) else where or ())]
    found = []
    for name, value in where.items():
        several = isinstance(value, Iterable) and not isinstance(value, str)
        if not (values := list(value) if several else [value]):
            raise InputError(f"The filter on {name} accepts nothing. Give it at least one value.")
        found += [Condition(str(name), "=", str(item)) for item in values]
    return found
