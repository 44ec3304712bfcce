"""A diagram as lines, bands and marks. Figures and pages draw the same ones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from .._errors import InputError
from .._types import Array
from ..models import observable_index
from ..results import Stretches, sampled_ends, summary_of, true_runs
from ._marks import Mark, marks_of
from ._style import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, VIOLET
from ._view import Box, Limits, View, around

if TYPE_CHECKING:
    from ..results import Branch, Diagram, Locus, RegimeMap

KINDS = {
    "incoherent": ("incoherent", BLACK),
    "steady": ("steady", BLUE),
    "cycle": ("cycle", ORANGE),
    "quasi_periodic": ("quasi-periodic", GREEN),
    "chaotic": ("chaotic", PURPLE),
    "undecided": ("undecided", GREY),
    "onset": ("onset", BLACK),
    "fold": ("fold", BLUE),
    "hopf": ("Hopf", RED),
    "branch_point": ("branch point", GREY),
    "cycle_branch_point": ("branch point of cycles", ORANGE),
    "cycle_fold": ("fold of cycles", SKY),
    "period_doubling": ("period doubling", PURPLE),
    "torus": ("torus", GREEN),
    "homoclinic": ("homoclinic", VIOLET),
    "snic": ("SNIC", VIOLET),
    "border": ("border, only sampled", BLACK),
}
"""The name and the colour of each kind of branch and locus, in the legend's order."""
SAMPLED_END = KINDS["border"][0]
_COINCIDENT = 2e-3
"""Closer than this share of the box, two curves look like one."""
_DOT_SPACING = 4
"""Pixels of a regime map between the dots along a sampled border."""
_LEAST_SPREAD = 0.01
"""A colour bar spans at least this share of the frequency, so that rounding shows no pattern."""
FREQUENCY = "frequency, 1/period"


@dataclass(frozen=True, eq=False)
class Line:
    """`role` is stable, unstable, simulated or data. In a plane it can also be inner or
    inner_cycle (a locus that bounds no stable state), snic (beads on a fold locus) or sampled (dots
    along a border of the map). A `faint` one is only in the fit."""

    x: Array
    y: Array
    kind: str
    role: str
    faint: bool = False

    @property
    def color(self) -> str:
        return BLACK if self.role == "data" else KINDS[self.kind][1]

    def label(self, scene: "Scene") -> str:
        name = KINDS[self.kind][0]
        extremes = " (min, max)" if self.kind == "cycle" and scene.names[1] is not None else ""
        return {
            "stable": name if scene.is_plane else f"{name}, stable{extremes}",
            "unstable": f"{name}, unstable",
            "inner": f"{name} of unstable states",
            "inner_cycle": "loci of unstable cycles",
            "snic": name,
            "sampled": name,
            "simulated": f"{name} (simulated)",
            "data": "smooth estimate of the data",
        }[self.role]


@dataclass(frozen=True, eq=False)
class Band:
    """The range of a stable oscillation. Somewhere within a `sampled` one, it ends."""

    x: Array
    low: Array
    high: Array
    kind: str
    faint: bool
    sampled: bool = False


@dataclass(frozen=True, eq=False)
class Scene:
    """`names` are what the axes show, and None stands for the frequency."""

    diagram: "Diagram"
    names: tuple[str, str | None]
    box: Box
    lines: list[Line]
    bands: list[Band]
    marks: list[Mark]
    branches: tuple["Branch", ...]
    """Those of the diagram that are shown."""
    frequencies: Limits | None = None
    """The limits of the colour bar, if a plane is drawn in the colour of its frequency."""

    @property
    def observable(self) -> str:
        """The one on the vertical axis, or else the first."""
        return (not self.is_plane and self.names[1]) or self.diagram.model.observable

    @property
    def is_plane(self) -> bool:
        return len(self.diagram.ranges) == 2


def _runs(stable: Array) -> Iterator[tuple[slice, bool]]:
    """Stretches of one stability. They share their end samples, so that no gap shows."""
    solid = stable[:-1] & stable[1:]
    cuts = [0, *(np.flatnonzero(np.diff(solid)) + 1), len(solid)]
    for start, stop in pairwise(cuts):
        if stop > start:
            yield slice(start, stop + 1), bool(solid[start])


def _one_way(line: Line) -> Iterator[Line]:
    """Cut where it turns back, since it may then run along itself."""
    steps = np.diff(line.x)
    turns = np.flatnonzero(steps[:-1] * steps[1:] < 0) + 1
    for start, stop in pairwise([0, *turns, len(steps)]):
        yield replace(line, x=line.x[start : stop + 1], y=line.y[start : stop + 1])


def without_copies(lines: list[Line], box: Box) -> list[Line]:
    """Mirror images have the same observable, and would fill each other's dashes."""

    def covers(one: Line, other: Line) -> bool:
        a, b = box.shares(one.x, one.y), box.shares(other.x, other.y)
        a = a[np.argsort(a[:, 0])]
        within = a[0, 0] - _COINCIDENT < b[:, 0].min() and b[:, 0].max() < a[-1, 0] + _COINCIDENT
        if one.kind != other.kind or not within:
            return False
        return bool((np.abs(np.interp(b[:, 0], *a.T) - b[:, 1]) < _COINCIDENT).all())

    kept: list[Line] = []
    pieces = [line for line in lines if line.role == "unstable"]
    for piece in sorted(pieces, key=lambda line: -np.ptp(line.x)):
        if not any(covers(other, piece) for other in kept):
            kept.append(piece)
    return [line for line in lines if line.role != "unstable" or line in kept]


def _heights(branch: "Branch", index: int | None) -> list[Array]:
    """A steady value, both extremes of an oscillation, or without an `index` its frequency."""
    if index is None:
        return [] if branch.period is None else [1 / branch.period]
    value, low, high = summary_of(branch)[..., index].T
    return [value] if branch.min is None else [low, high]


def _branch(
    diagram: "Diagram", branch: "Branch", index: int | None, stretches: Stretches | None = None
) -> Iterator[Line | Band]:
    (x,), heights = branch.parameters.values(), _heights(branch, index)

    def is_faint(part: slice) -> bool:
        return bool(stretches and stretches.rests_on_fit(branch, part))

    if branch.span:
        faint = is_faint(slice(None))
        yield from (Line(x, y, branch.kind, "simulated", faint) for y in heights)
        if len(heights) == 2:
            low, high = (np.pad(y, 1, mode="edge") for y in heights)
            along = np.array([branch.span[0], *x, branch.span[1]])
            for end, gap in sampled_ends(diagram, branch).items():
                edge = [0, 0] if end == 0 else [-1, -1]
                along[edge] = gap[1 - end]
                yield Band(np.array(gap), low[edge], high[edge], branch.kind, faint, sampled=True)
            yield Band(along, low, high, branch.kind, faint)
        return
    for part, stable in _runs(branch.stable):
        role = "stable" if stable else "unstable"
        faint = stable and is_faint(part)
        for line in (Line(x[part], y[part], branch.kind, role, faint) for y in heights):
            yield from [line] if stable else _one_way(line)
        if stable and len(heights) == 2:
            yield Band(x[part], heights[0][part], heights[1][part], branch.kind, faint)


def _locus(locus: "Locus") -> Iterator[Line]:
    x, y = locus.parameters.values()
    kind, inner = locus.kind, "inner"
    if locus.on == "cycle":
        kind, inner = "cycle_branch_point" if kind == "branch_point" else kind, "inner_cycle"
    for part, stable in _runs(locus.stable):
        yield Line(x[part], y[part], kind, "stable" if stable else inner)
    for run in [] if locus.snic is None else true_runs(locus.snic):
        yield Line(x[run], y[run], "snic", "snic")


def _sampled_borders(regimes: "RegimeMap | None") -> Iterator[Line]:
    """One dot for each small square of the map, amid its sampled pixels."""
    if regimes is None or regimes.sampled is None or not regimes.sampled.any():
        return
    pixels = np.argwhere(regimes.sampled)[:, ::-1]
    square = np.unique(pixels // _DOT_SPACING, axis=0, return_inverse=True)[1].ravel()
    x, y = (
        np.bincount(square, axis[k]) / np.bincount(square)
        for axis, k in zip(regimes.parameters.values(), pixels.T, strict=True)
    )
    yield Line(x, y, "border", "sampled")


def _frequency_limits(regimes: "RegimeMap | None", box: Box) -> Limits:
    """Of the pixels in the box, or of all if it has no cycle."""
    assert regimes is not None
    assert regimes.frequency is not None
    shown = regimes.frequency[box.holds(*np.meshgrid(*regimes.parameters.values()))]
    if np.isnan(shown).all():
        shown = regimes.frequency
    low, high = float(np.nanmin(shown)), float(np.nanmax(shown))
    room = max(0, _LEAST_SPREAD * high - (high - low)) / 2
    return low - room, high + room


def _of_the_data(diagram: "Diagram", index: int | None) -> Iterator[Line]:
    """The stable part of the smooth estimate, as far as it lies in the diagram's range."""
    if diagram.smooth is None:
        return
    parts = [part for branch in diagram.smooth.branches for part in _branch(diagram, branch, index)]
    parts += [line for locus in diagram.smooth.loci for line in _locus(locus)]
    low, high = next(iter(diagram.ranges.values()))
    for line in parts:
        if isinstance(line, Line) and line.role == "stable":
            inside = (low <= line.x) & (line.x <= high)
            shown = np.convolve(inside, [1, 1, 1])[1:-1] > 0
            yield replace(line, y=np.where(shown, line.y, np.nan), role="data")


def scene_of(diagram: "Diagram", view: View) -> Scene:
    view.check(diagram)
    (first, x_range), *second = diagram.ranges.items()
    index: int | None = observable_index(diagram.model, view.observable)
    if view.frequency and not second:
        index = None
    branches = [
        b for b in diagram.branches if view.unstable_cycles or b.kind != "cycle" or b.stable.any()
    ]
    stretches = Stretches(diagram) if diagram.smooth and not second else None
    parts = [part for branch in branches for part in _branch(diagram, branch, index, stretches)]
    lines = [part for part in parts if isinstance(part, Line)]
    lines += [line for locus in diagram.loci for line in _locus(locus)]
    lines += _of_the_data(diagram, index)
    lines += _sampled_borders(diagram.regimes)
    points = [
        p
        for p in diagram.points
        if view.unstable_cycles or p.stable or (p.on != "cycle" and index is not None)
    ]
    marks, logs = marks_of(points, index, stretches), view.logs(diagram)
    x_limits = view.xlim or shown_range(x_range, logs[0])
    name: str | None
    if second:
        name, y_limits = second[0][0], shown_range(second[0][1], logs[1])
    else:
        name = None if index is None else diagram.model.observables[index]
        y_limits = heights_within(lines, marks, x_limits, logs[1])
    box = Box(x_limits, view.ylim or y_limits, logs)
    bands = [part for part in parts if isinstance(part, Band)]
    frequencies = _frequency_limits(diagram.regimes, box) if view.frequency and second else None
    return Scene(diagram, (first, name), box, lines, bands, marks, tuple(branches), frequencies)


def shown_range(ends: tuple[float, float], is_log: bool) -> tuple[float, float]:
    """A range that reaches 0 shows its top three decades on a logarithmic axis."""
    if is_log and ends[1] <= 0:
        raise InputError("A logarithmic axis needs values above 0, and this range has none.")
    return (ends[1] / 1000, ends[1]) if is_log and ends[0] <= 0 else ends


def heights_within(
    lines: list[Line], marks: list[Mark], limits: tuple[float, float], is_log: bool
) -> tuple[float, float]:
    """Limits for what lies between these, and for where the lines cross them."""
    heights = [np.array([mark.y for mark in marks if limits[0] <= mark.x <= limits[1]])]
    for line in lines:
        heights.append(line.y[(limits[0] <= line.x) & (line.x <= limits[1])])
        for edge in limits:
            i = np.flatnonzero((line.x[:-1] - edge) * (line.x[1:] - edge) < 0)
            share = (edge - line.x[i]) / (line.x[i + 1] - line.x[i])
            heights.append(line.y[i] + share * (line.y[i + 1] - line.y[i]))
    return around(np.concatenate(heights), is_log)
