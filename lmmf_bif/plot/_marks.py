"""Bifurcation points as markers, and which of them a box has room for."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..results import summary_of
from ._style import BLACK, BLUE, FAINT, GREEN, PURPLE, RED, SKY, VIOLET
from ._view import Box

if TYPE_CHECKING:
    from ..results import Point, Stretches

_KINDS = {
    "onset": ("onset", "D", BLACK),
    "fold": ("fold", "v", BLUE),
    "hopf": ("Hopf", "o", RED),
    "branch_point": ("branch point", "s", BLACK),
    "cycle_fold": ("fold of cycles", "^", SKY),
    "period_doubling": ("period doubling", "h", PURPLE),
    "torus": ("torus", "p", GREEN),
    "homoclinic": ("homoclinic", "X", PURPLE),
    "snic": ("SNIC", "P", PURPLE),
    "cusp": ("cusp", "^", BLUE),
    "bogdanov_takens": ("Bogdanov–Takens", "s", BLACK),
    "generalised_hopf": ("generalised Hopf", "o", RED),
    "zero_hopf": ("zero-Hopf", "P", PURPLE),
    "double_hopf": ("double Hopf", "D", GREEN),
    "saddle_node_loop": ("saddle-node loop", "X", PURPLE),
    "neutral_saddle_loop": ("neutral saddle loop", "h", PURPLE),
    "shilnikov_hopf": ("Shilnikov–Hopf", "p", VIOLET),
}
_ON_CYCLES = {"cusp": ("cusp of cycles", "v", SKY)}
_ROOM = np.array([0.018, 0.024])
"""The width and the height of a marker, as shares of the box."""


@dataclass(frozen=True)
class Mark:
    """`symbol` is Matplotlib's. A `crowded` mark is drawn small, on another. A `faint` one is
    only in the fit."""

    x: float
    y: float
    name: str
    symbol: str
    color: str
    point: "Point"
    faint: bool
    crowded: bool = False

    @property
    def is_open(self) -> bool:
        return self.point.criticality == "subcritical" or not self.point.stable

    @property
    def size(self) -> float:
        """In points."""
        return 6.5 if self.point.stable and not self.crowded else 3.5

    @property
    def opacity(self) -> float:
        return FAINT if self.faint else 1.0 if self.point.stable else 0.7


def _height(point: "Point", index: int | None) -> float | None:
    """In a plane its second parameter, on a cycle its maximum, without an `index` its frequency."""
    if len(point.parameters) == 2:
        return list(point.parameters.values())[1]
    if index is not None:
        return float(summary_of(point)[2, index])
    if point.on == "cycle":
        return 1 / point.period if point.period else 0.0
    return point.frequency / (2 * np.pi) if point.kind == "hopf" and point.frequency else None


def marks_of(
    points: Iterable["Point"], index: int | None, stretches: "Stretches | None"
) -> list[Mark]:
    """The most telling first: those with a stable side, in the data, and of steady states."""
    marks = []
    for point in sorted(points, key=lambda p: (not p.stable, p.robust is False, p.on == "cycle")):
        other = (
            "codimension two, of cycles" if point.on == "cycle" else point.kind.replace("_", " ")
        )
        name, symbol, color = _KINDS.get(point.kind, (other, "*", BLACK))
        if point.on == "cycle":
            name, symbol, color = _ON_CYCLES.get(point.kind, (name, symbol, color))
        if point.criticality and point.stable:
            name += f", {point.criticality}"
        if (y := _height(point, index)) is not None:
            x = next(iter(point.parameters.values()))
            faint = point.robust is False or bool(
                stretches and stretches.is_on_fit_only_cycle(point)
            )
            marks.append(Mark(x, y, name, symbol, color, point, faint))
    return marks


def thinned(marks: list[Mark], box: Box) -> tuple[list[Mark], bool]:
    """The marks to draw in this box, and whether any with a stable side lacks room.

    One that would cover its own kind is left out, and one that would cover another is made small.
    """
    kept: list[Mark] = []
    places, lacks_room = np.zeros((0, 2)), False
    for mark in (mark for mark in marks if box.holds(mark.x, mark.y)):
        place = box.shares(mark.x, mark.y)
        apart = np.linalg.norm((places - place) / _ROOM, axis=1)
        under = [other for other, distance in zip(kept, apart, strict=True) if distance < 1]
        # Mirror images are at one place in any zoom.
        lacks_room |= bool(under and mark.point.stable and apart.min() > 1e-4)
        is_new = not any(other.name == mark.name or other.crowded for other in under)
        if not under or (is_new and mark.point.stable):
            kept.append(replace(mark, crowded=bool(under)))
            places = np.vstack([places, place])
    return kept, lacks_room
