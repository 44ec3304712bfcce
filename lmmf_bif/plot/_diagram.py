"""A bifurcation diagram, over one parameter or two."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .._types import Array
from ..models import observable_index, system_of
from ..results import summary_of
from ._markers import draw_points
from ._regimes import draw_regimes
from ._style import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, new_axes

if TYPE_CHECKING:
    from ..results import Branch, Diagram, Locus

Legend = dict[str, Any]
_BRANCHES = {
    "incoherent": ("incoherent", BLACK),
    "steady": ("steady", BLUE),
    "cycle": ("cycle", ORANGE),
    "quasi_periodic": ("quasi-periodic", GREEN),
    "chaotic": ("chaotic", PURPLE),
    "undecided": ("undecided", GREY),
}
_LOCI = {
    "onset": ("onset", BLACK),
    "fold": ("fold", BLUE),
    "hopf": ("Hopf", RED),
    "branch_point": ("branch point", GREY),
    "cycle_fold": ("fold of cycles", SKY),
    "period_doubling": ("period doubling", PURPLE),
    "torus": ("torus", GREEN),
    "homoclinic": ("homoclinic", "#7B3294"),
}
_LEGEND_ROWS = 19
_DASHES = (0, (4, 2))


def _runs(stable: Array) -> Iterator[tuple[slice, bool]]:
    """Stretches of one stability. They share their end samples, so that no gap shows."""
    solid = stable[:-1] & stable[1:]
    cuts = [0, *(np.flatnonzero(np.diff(solid)) + 1), len(solid)]
    for start, stop in pairwise(cuts):
        if stop > start:
            yield slice(start, stop + 1), bool(solid[start])


def _draw_branch(ax: Axes, branch: "Branch", color: str | None, legend: Legend) -> None:
    name, own = _BRANCHES[branch.kind]
    color = color or own
    (x,) = branch.parameters.values()
    if branch.span and branch.min is not None and branch.max is not None:
        x = np.concatenate([branch.span[:1], x, branch.span[1:]])
        low, high = (np.pad(v, 1, mode="edge") for v in (branch.min, branch.max))
        ax.fill_between(x, low, high, color=color, alpha=0.22, lw=0, zorder=1)
        dots: dict[str, Any] = {"color": color, "ls": "", "marker": ".", "ms": 3}
        ax.plot(np.tile(x[1:-1], 2), np.append(branch.min, branch.max), **dots)
        legend[f"{name} (simulated)"] = (
            Patch(color=color, alpha=0.22, lw=0),
            Line2D([], [], **dots),
        )
        return
    cycle = branch.min is not None
    for part, stable in _runs(branch.stable):
        style: dict[str, Any] = {"color": color, "lw": 1.8, "zorder": 3}
        if not stable:
            style |= {
                "lw": 0.7 if cycle else 1.0,
                "ls": _DASHES,
                "alpha": 0.6 if cycle else 0.85,
                "zorder": 2,
            }
        if branch.min is not None and branch.max is not None:
            ax.plot(x[part], np.column_stack([branch.min, branch.max])[part], **style)
            if stable:
                ax.fill_between(
                    x[part],
                    branch.min[part],
                    branch.max[part],
                    color=color,
                    alpha=0.22,
                    lw=0,
                    zorder=1,
                )
        else:
            ax.plot(x[part], branch.value[part], **style)
        label = f"{name}, {'stable' if stable else 'unstable'}"
        legend[label + " (min, max)" * (cycle and stable)] = Line2D([], [], **style)


def _draw_locus(ax: Axes, locus: "Locus", color: str | None, legend: Legend) -> None:
    name, own = _LOCI[locus.kind]
    band = color or BLACK  # in the locus's colour it would pass for a regime
    color = color or own
    x, y = locus.parameters.values()
    if locus.band is not None:
        quads = np.concatenate([locus.band[:-1], locus.band[1:, ::-1]], axis=1)
        shown = np.isfinite(quads).all(axis=(1, 2)) & locus.stable[1:]
        if shown.any():
            _fill_union(ax, quads[shown], band)
            legend["90% band"] = Patch(color=band, alpha=0.22, lw=0)
    for part, stable in _runs(locus.stable):
        style: dict[str, Any] = (
            {"lw": 1.6, "zorder": 3} if stable else {"lw": 0.6, "alpha": 0.35, "zorder": 2}
        )
        ax.plot(x[part], y[part], color=color, **style)
        if stable:
            legend[name] = Line2D([], [], color=color, **style)
        else:
            legend.setdefault(name, Line2D([], [], color=color, **style))
            legend["bounds no stable state"] = Line2D([], [], color=BLACK, **style)


def _fill_union(ax: Axes, quads: Array, color: str) -> None:
    """Fill overlapping quadrilaterals evenly: as one path, all wound the same way."""
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    triangles = quads[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3, 2)
    clockwise = np.linalg.det(triangles[:, 1:] - triangles[:, :1]) < 0
    triangles[clockwise] = triangles[clockwise, ::-1]
    outline = Path.make_compound_path_from_polys(triangles)
    ax.add_patch(PathPatch(outline, color=color, alpha=0.22, lw=0, zorder=1.5))


def add_legend(ax: Axes, legend: Legend, *, outside: bool) -> None:
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.02, 1), "frameon": False}
    if not outside:
        place = {"loc": "best", "framealpha": 0.85, "edgecolor": "none"}
    if legend:
        size = "small" if outside else "x-small"
        place["ncols"] = 1 + (len(legend) > _LEGEND_ROWS)
        ax.legend(legend.values(), legend.keys(), fontsize=size, borderaxespad=0.2, **place)


def _showing(diagram: "Diagram", index: int) -> "Diagram":
    """The diagram with another observable as its points' and branches' value."""

    def branch(old: "Branch") -> "Branch":
        value, low, high = summary_of(old)[..., index].T
        return replace(old, value=value, **({} if old.min is None else {"min": low, "max": high}))

    points = tuple(replace(x, value=float(summary_of(x)[0, index])) for x in diagram.points)
    return replace(diagram, points=points, branches=tuple(map(branch, diagram.branches)))


def draw_diagram(
    diagram: "Diagram", ax: Axes, color: str | None = None, observable: str | None = None
) -> Legend:
    """Draw the diagram, and return its legend's entries."""
    system, names = system_of(diagram.model, diagram.ranges), list(diagram.ranges)
    if index := observable_index(diagram.model, observable):
        diagram = _showing(diagram, index)
    curves: Legend = {}
    for branch in diagram.branches:
        _draw_branch(ax, branch, color, curves)
    for locus in diagram.loci:
        _draw_locus(ax, locus, color, curves)
    order = [name for name, _ in (*_BRANCHES.values(), *_LOCI.values())]

    def rank(label: str) -> tuple[int, str]:
        known = (i for i, name in enumerate(order) if label.split(",")[0].split(" (")[0] == name)
        return next(known, len(order)), label

    legend = {label: curves[label] for label in sorted(curves, key=rank)}
    legend |= draw_points(ax, diagram, color)
    if diagram.regimes and not color:
        legend |= draw_regimes(ax, diagram.regimes, bool(system.symmetry.dimension))
    for name, scale in zip(names, (ax.set_xscale, ax.set_yscale), strict=False):
        if name in diagram.log:
            scale("log")
    ax.set(xlim=diagram.ranges[names[0]], xlabel=system.label(names[0]))
    ax.set_ylabel(system.label(names[1] if len(names) == 2 else system.observables[index]))
    if len(names) == 2:
        ax.set_ylim(diagram.ranges[names[1]])
    if diagram.partial or diagram.warnings:
        note = "partial: the run was cut short" if diagram.partial else "see the diagram's warnings"
        ax.set_title(note, loc="right", fontsize="x-small", color=RED)
    return legend


def plot_diagram(
    diagram: "Diagram", ax: Axes | None, *, legend: bool, color: str | None, observable: str | None
) -> Axes:
    observable_index(diagram.model, observable)
    own = ax is None
    ax = new_axes(ax, 7.6, 4.4)
    entries = draw_diagram(diagram, ax, color, observable)
    if legend:
        add_legend(ax, entries, outside=own)
        if own and len(entries) > _LEGEND_ROWS and isinstance(ax.figure, Figure):
            ax.figure.set_figwidth(10)
    return ax
