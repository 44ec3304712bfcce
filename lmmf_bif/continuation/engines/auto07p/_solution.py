"""A steady state or an orbit, as Auto holds it, and its text in Auto's solution files."""

import re
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from ...._types import Array
from ....export import PERIOD

DEGREE = 4
"""Collocation points in each interval of an orbit's mesh."""
_KINDS = {1: "BP", 2: "LP", 3: "HB", -4: "UZ", 9: "EP", -9: "MX"}
"""By the last digit of Auto's type, with its sign."""
_START_TYPES = {"": 9, "LP": 2, "HB": 3}
_LOCUS_TYPES = {"LP": (59, 2, 2), "PD": (79, 2, 1), "TR": (89, 3, 1)}
"""For an orbit on a locus: its type, its unknowns for each variable, and Auto's own parameters."""
_WIDTHS = (6, 6, 6, 6, 6, 6, 8, 6, 8, 5, 5, 5, 5, 5, 5, 5)
"""Of the numbers in a solution's first line."""
_PER_LINE = 7
"""The numbers in each further line."""


@dataclass(frozen=True)
class Solution:
    """`u` has a row for each `time` in [0, 1], or one for a steady state.

    One that Auto computed keeps its `text`, to start another run from.
    """

    kind: str
    time: Array
    u: Array
    par: Array
    text: bytes = b""

    @property
    def period(self) -> float:
        return float(self.par[PERIOD - 1])

    def on_locus(self, kind: str, vectors: Array) -> "Solution":
        """This orbit with null vectors. Auto's last parameter holds their mean square."""
        own = np.zeros(_LOCUS_TYPES[kind][2])
        own[-1] = np.diff(self.time) @ (vectors[1:] ** 2).sum(1)
        return Solution(kind, self.time, np.hstack([self.u, vectors]), np.append(self.par, own))

    def as_file(self) -> bytes:
        """A solution file that has only this one."""
        if self.text:
            return self.text
        table, is_orbit = np.column_stack([self.time, self.u]), len(self.time) > 1
        body = _lines(table) + _lines(self.par[None])
        code, copies, own = (
            _LOCUS_TYPES[self.kind] if is_orbit and self.kind else (_START_TYPES[self.kind], 1, 0)
        )
        mesh = (len(table) // DEGREE, DEGREE) if is_orbit else (1, 0)
        head = [1, 1, code, 1, 1, 1, *table.shape, body.count("\n"), *mesh, len(self.par)]
        head += [own, self.u.shape[1] // copies, 2 if is_orbit else 1, 0]
        first = "".join(f"{x:{width}d}" for x, width in zip(head, _WIDTHS, strict=True))
        return f"{first}\n{body}".encode()


def _lines(table: Array) -> str:
    count = table.shape[1]
    lengths = (min(_PER_LINE, count - k) for k in range(0, count, _PER_LINE))
    row = "".join("    " + "%19.10E" * length + "\n" for length in lengths)
    return (row * len(table)) % tuple(table.ravel().tolist())


def _numbers(lines: list[bytes]) -> Array:
    text = b"".join(lines)
    try:
        return np.array(text.split(), float)
    except ValueError:  # Fortran may drop the E from an exponent of three digits
        return np.array(re.sub(rb"(?<=\d)(?=[-+]\d{3})", b"E", text).split(), float)


def read_solution(file: BinaryIO) -> Solution | None:
    """The next one in a file. None, with the file left in place, if that is not all there yet."""
    place, first = file.tell(), file.readline()
    if first.endswith(b"\n"):
        _, _, code, _, _, _, rows, columns, length, _, _, slots = map(int, first.split()[:12])
        lines = [file.readline() for _ in range(length)]
        if all(line.endswith(b"\n") for line in lines):
            table = _numbers(lines[: rows * -(-columns // _PER_LINE)]).reshape(rows, columns)
            par, kind = _numbers(lines[-slots // _PER_LINE :]), int(np.fmod(code, 10))
            text = b"".join([first, *lines])
            return Solution(_KINDS.get(kind, ""), table[:, 0], table[:, 1:], par, text)
    file.seek(place)
    return None
