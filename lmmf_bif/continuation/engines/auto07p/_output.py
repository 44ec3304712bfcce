"""Read what Auto wrote. Its own parser is too slow for a branch with every point labelled."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...._errors import ComputationError
from ...._types import Array

_KINDS = {
    1: "BP",
    2: "LP",
    3: "HB",
    -4: "UZ",
    5: "LP",
    6: "BP",
    7: "PD",
    8: "TR",
    9: "EP",
    -9: "MX",
}


@dataclass(frozen=True)
class Solution:
    """A labelled point. `u` has a row for each `time` in [0, 1], or one for a steady state."""

    file: str
    label: int
    kind: str
    time: Array
    u: Array
    par: Array

    @property
    def period(self) -> float:
        return float(self.par[10])


def _floats(text: bytes) -> Array:
    try:
        return np.array(text.split(), float)
    except ValueError:  # Fortran drops the E from an exponent of three digits
        return np.array(re.sub(rb"(?<=\d)([-+]\d{3})", rb"E\1", text).split(), float)


def read_run(directory: Path, run: str) -> list[Solution]:
    file = directory / f"s.{run}"
    lines = file.read_bytes().splitlines()
    solutions, start = [], 0
    try:
        while start < len(lines):
            _, _, code, label, _, _, rows, columns, length, _, _, npar = map(
                int, lines[start].split()[:12]
            )
            if start + length >= len(lines):
                raise ValueError("it is cut short")
            numbers = _floats(b" ".join(lines[start + 1 : start + 1 + length]))
            table = numbers[: rows * columns].reshape(rows, columns)
            kind = _KINDS.get(int(np.fmod(code, 10)), "")
            solutions.append(
                Solution(str(file), label, kind, table[:, 0], table[:, 1:], numbers[-npar:])
            )
            start += 1 + length
    except ValueError as error:
        raise ComputationError(
            f"Auto's output cannot be read ({error}). Check that the temporary folder has space."
        ) from error
    return solutions
