"""A steady state or an orbit, as Auto holds it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...._types import Array
from ....export import PERIOD

_CODES = {"HB": 3, "PD": 7, "TR": 8}


@dataclass(frozen=True)
class Solution:
    """`u` has a row for each `time` in [0, 1], or one for a steady state.

    One that Auto computed has its `label` in a `file`, which also holds its direction. The
    `kind` of one that `starts_locus` is ours, and not Auto's.
    """

    kind: str
    time: Array
    u: Array
    par: Array
    file: str = ""
    label: int = 0
    starts_locus: bool = False

    @property
    def period(self) -> float:
        return float(self.par[PERIOD - 1])

    def as_start(self) -> dict[str, Any]:
        """For the driver. Auto tells a fold of cycles from one of steady states only by number."""
        start: dict[str, Any] = {"file": self.file, "label": self.label, "changes": {}}
        if self.starts_locus:
            start["changes"]["TY number"] = (_CODES | {"LP": 5 if len(self.u) > 1 else 2})[
                self.kind
            ]
        if self.starts_locus or not self.file:
            start["changes"]["p"] = self.par.tolist()
        return start if self.file else start | {"time": self.time.tolist(), "u": self.u.tolist()}


def read_run(directory: Path, name: str, labels: list[list[Any]]) -> list[Solution]:
    """What the driver's `run` left."""
    solutions = []
    with (directory / f"{name}.npy").open("rb") as numbers:
        for label, kind in labels:
            table, par, file = np.load(numbers), np.load(numbers), str(directory / f"s.{name}")
            solutions.append(Solution(kind, table[:, 0], table[:, 1:], par, file, label))
    return solutions
