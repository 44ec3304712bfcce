"""The conditions of `where`, and what they compare."""

import math
import operator
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from .._errors import InputError
from ._cells import fold, to_number

ORDERINGS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
# A name may hold < or >, so an = comes first.
_WRITTEN = re.compile(r"(.+?)\s*(!=|<=|>=|=)(.+)"), re.compile(r"(.+?)\s*([<>])(.+)")
_LEADING = re.compile(r"\s*(!=|<=|>=|[<>=])(.+)")


def key(text: str) -> str:
    """What is compared. 5, 5.0 and 5,0 are one value; long identifiers keep every digit."""
    text = fold(text)
    if re.fullmatch(r"[+-]?\d\.\d+e[+-]\d+", text):  # as NumPy writes every number
        text = repr(float(text))
    if number := re.fullmatch(r"\+?(-?\d+)(?:[.,](\d*?)0*)?", text):
        return f"{number[1]}.{number[2] or ''}"
    return text.replace(" ", "")


class Condition(NamedTuple):
    name: str
    sign: str
    value: str

    def among(self, keys: Collection[str]) -> list["Condition"]:
        """What it means for a column with these keys. A cell that holds its very text comes first;
        otherwise the text may begin with a sign, or list several values."""
        if self.sign in ORDERINGS or key(self.value) in keys:
            return [self]
        if self.sign == "=" and (signed := _LEADING.fullmatch(self.value)):
            return Condition(self.name, signed[1], signed[2].strip()).among(keys)
        listed = [part.strip() for part in self.value.split(",") if part.strip()]
        return [self._replace(value=part) for part in listed] or [self]

    @property
    def bound(self) -> float:
        number = to_number(self.value, "," if "," in self.value else ".")
        if number is not None and not math.isnan(number):
            return number
        raise InputError(f"Cannot read --where {self}: {self.sign} compares with one number.")

    def __str__(self) -> str:
        return f"{self.name} {self.sign} {self.value!r}"


def _parsed(text: Any) -> Condition:
    for pattern in _WRITTEN if isinstance(text, str) else ():
        if match := pattern.fullmatch(text.strip()):
            return Condition(match[1], match[2], match[3].strip())
    raise InputError(f"Cannot read --where {text!s:.60}. Write it as in layer=L5/6 or depth>0.")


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
