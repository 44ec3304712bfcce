"""The networks' results, drawn on their diagram."""

from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ._diagram import draw_diagram
from ._legend import add_legend
from ._style import BLACK, GREEN, RED, YELLOW, new_axes
from ._view import View

if TYPE_CHECKING:
    from ..validation import Check, Validation

# From the mildest to the gravest. Shape and fill tell them apart without colour too.
VERDICTS: dict[str, dict[str, Any]] = {
    "agrees": {"mfc": GREEN, "mec": BLACK, "ms": 4},
    "undecided": {"mfc": "#CCCCCC", "mec": BLACK, "ms": 4},
    "differs": {"mfc": YELLOW, "mec": BLACK, "ms": 6},
    "disagrees": {"mfc": RED, "mec": BLACK, "ms": 9},
}


def _style(check: "Check") -> dict[str, Any]:
    """The values' marker frames the mixture's, since both are often at one place."""
    style = {"ls": "", "mew": 0.5, **VERDICTS[check.verdict]}
    rank = list(VERDICTS).index(check.verdict)
    if check.network == "mixture":
        return style | {"marker": "o" if check.agrees else "X", "zorder": 8 + rank / 10}
    style |= {
        "marker": "s" if check.agrees else "P",
        "ms": style["ms"] + 2.5,
        "zorder": 7 + rank / 10,
    }
    return style | {"mfc": "#99D8C7", "mec": GREEN} if check.verdict == "agrees" else style


def shown_checks(validation: "Validation") -> list["Check"]:
    """The mildest first. A plane has one a place: its regime's, unless another there objects."""
    order = list(VERDICTS)
    checks = sorted(validation.checks, key=lambda c: (c.network, order.index(c.verdict)))
    if len(validation.diagram.ranges) == 1:
        return checks
    deciding = (c for c in checks if c.test == "regime" or not c.agrees)
    single = {(c.network, *c.parameters.values()): c for c in deciding}
    return sorted(single.values(), key=lambda c: (c.network, order.index(c.verdict)))


def places_of(check: "Check") -> list[tuple[float, float]]:
    """Where a check is drawn: an oscillation at its extremes, as the diagram draws it."""
    (x, *second), seen = check.parameters.values(), check.observed
    names = ("min", "max") if seen["regime"] == "oscillating" else ("value",)
    return [(x, y) for y in second or (seen[name] for name in names)]


def plot_validation(validation: "Validation", ax: Axes | None) -> Axes:
    own = ax is None
    ax = new_axes(ax, 8.0, 4.8)
    legend = draw_diagram(validation.diagram, ax, View())
    for check in shown_checks(validation):
        style = _style(check)
        ax.plot(*zip(*places_of(check), strict=True), **style)
        name = f"{check.network} network" if validation.sample_size else "network"
        legend[f"{name.replace('values', 'values’')}: {check.verdict}"] = Line2D([], [], **style)
    add_legend(ax, legend, outside=own)
    if key := ax.get_legend():
        key.set_title(f"$N$ = {validation.n:,}")
        key.get_title().set_fontsize("small")
    return ax
