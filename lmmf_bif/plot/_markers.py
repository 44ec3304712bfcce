"""Bifurcation points, with their labels and error bars."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ._style import BLACK, BLUE, GREEN, PURPLE, RED, SKY

if TYPE_CHECKING:
    from ..results import Diagram, Point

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
}


def _look(point: "Point") -> tuple[str, str, str]:
    other = "codimension two, of cycles" if point.on == "cycle" else point.kind.replace("_", " ")
    name, marker, color = _KINDS.get(point.kind, (other, "*", BLACK))
    if point.criticality and point.stable:
        name += f", {point.criticality}"
    return name, "8" if point.criticality == "subcritical" and point.stable else marker, color


def _heights(diagram: "Diagram", point: "Point") -> list[float]:
    """Where the point is drawn: a point of a cycle goes on both edges of its envelope."""
    if len(diagram.ranges) == 2:
        return [list(point.parameters.values())[1]]
    ((name, x),) = point.parameters.items()
    (low, high), best, heights = diagram.ranges[name], np.inf, [point.value]
    for branch in diagram.branches if point.on == "cycle" else ():
        if branch.min is not None and branch.max is not None and not branch.simulated:
            miss = np.abs(branch.parameters[name] - x) / (high - low) + np.abs(
                branch.value - point.value
            )
            if miss.min() < best:
                best, heights = miss.min(), [branch.min[miss.argmin()], branch.max[miss.argmin()]]
    return heights


def draw_points(ax: Axes, diagram: "Diagram", color: str | None) -> dict[str, Any]:
    """A point with a stable side is large and filled. The others are small and open."""
    legend: dict[str, Any] = {}
    shown_kinds = {point.kind for point in diagram.points if point.stable}
    for point in sorted(diagram.points, key=lambda p: not p.stable):
        name, marker, own = _look(point)
        style: dict[str, Any] = {"marker": marker, "ls": "", "zorder": 6, "ms": 6.5, "mew": 0.5}
        style |= {"mfc": color or own, "mec": "white"}
        if point.criticality == "subcritical":
            style |= {"mfc": "white", "mec": color or own, "mew": 1.3, "ms": 5.5}
        if not point.stable:
            style |= {
                "mfc": "none",
                "mec": color or own,
                "mew": 0.6,
                "ms": 3.5,
                "zorder": 4,
                "alpha": 0.7,
            }
        x, heights = next(iter(point.parameters.values())), _heights(diagram, point)
        ax.plot([x] * len(heights), heights, **style)
        if point.stable or point.kind not in shown_kinds:
            legend.setdefault(name, Line2D([], [], **style))
        if point.intervals:
            _error_bars(ax, point, x, heights[-1], color or own)
            legend["90% interval"] = Line2D([], [], color=BLACK, lw=1, marker="|")
    if any(not point.stable for point in diagram.points):
        faint: dict[str, Any] = {"mfc": "none", "mec": BLACK, "mew": 0.6, "ms": 3.5}
        legend["small: no stable side"] = Line2D([], [], ls="", marker="o", **faint)
    if "90% interval" in legend:
        legend["90% interval"] = legend.pop("90% interval")
    return legend


def _error_bars(ax: Axes, point: "Point", x: float, y: float, color: str) -> None:
    """Bars fade with the support, which is written out where it is below 90%."""
    support = 1.0 if point.support is None else point.support
    style: dict[str, Any] = {"color": color, "lw": 1, "ms": 5, "zorder": 5}
    style["alpha"] = (0.3 + 0.7 * support) * (1 if point.stable else 0.4)
    first, *second = (point.intervals or {}).values()
    if second:  # a plane can have many
        style |= {"lw": 0.6, "ms": 3, "mew": 0.6}
    ax.plot(first, [y, y], marker="|", **style)
    if second:
        ax.plot([x, x], second[0], marker="_", **style)
    if support < 0.9 and point.stable:
        ax.annotate(
            f"{support:.0%}",
            (x, y),
            (5, 6),
            textcoords="offset points",
            fontsize="x-small",
            color=color,
        )
