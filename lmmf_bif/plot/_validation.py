"""The networks' results, drawn on their diagram."""

from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ._diagram import add_legend, draw_diagram
from ._style import BLACK, GREEN, RED, YELLOW, new_axes

if TYPE_CHECKING:
    from ..validation import Check, Validation

# From the mildest to the gravest. Shape and fill tell them apart without colour too.
_VERDICTS: dict[str, dict[str, Any]] = {
    "agrees": {"mfc": GREEN, "mec": BLACK, "ms": 6},
    "undecided": {"mfc": "white", "mec": BLACK, "ms": 5.5},
    "differs": {"mfc": YELLOW, "mec": BLACK, "ms": 7},
    "disagrees": {"mfc": RED, "mec": BLACK, "ms": 9},
}


def _style(check: "Check") -> dict[str, Any]:
    """The values' marker frames the mixture's, since both are often at one place."""
    style = {"ls": "", "mew": 0.7, **_VERDICTS[check.verdict]}
    rank = list(_VERDICTS).index(check.verdict)
    if check.network == "mixture":
        return style | {"marker": "o" if check.agrees else "X", "zorder": 8 + rank / 10}
    style |= {
        "marker": "s" if check.agrees else "P",
        "ms": style["ms"] + 2.5,
        "zorder": 7 + rank / 10,
    }
    return style | {"mfc": "#99D8C7", "mec": GREEN} if check.verdict == "agrees" else style


def plot_validation(validation: "Validation", ax: Axes | None) -> Axes:
    own = ax is None
    ax = new_axes(ax, 8.0, 4.8)
    legend = draw_diagram(validation.diagram, ax)
    order = list(_VERDICTS)
    checks = sorted(validation.checks, key=lambda c: (c.network, order.index(c.verdict)))
    plane = len(validation.diagram.ranges) == 2
    if plane:  # one marker a place: its regime's verdict, unless another check there objects
        deciding = (c for c in checks if c.test == "regime" or not c.agrees)
        checks = list({(c.network, *c.parameters.values()): c for c in deciding}.values())
        checks.sort(key=lambda c: (c.network, order.index(c.verdict)))
    for check in checks:
        style, seen = _style(check), check.observed
        x, y = check.parameters.values() if plane else (*check.parameters.values(), seen["value"])
        if not plane and seen["regime"] == "oscillating":
            bar: dict[str, Any] = {
                "color": BLACK if check.agrees else RED,
                "lw": 0.7,
                "marker": "_",
                "ms": 5,
            }
            ax.plot([x, x], [seen["min"], seen["max"]], zorder=6, **bar)
        ax.plot(x, y, **style)
        name = f"{check.network} network" if validation.sample_size else "network"
        legend[f"{name.replace('values', 'values’')}: {check.verdict}"] = Line2D([], [], **style)
    ax.set_title(f"$N$ = {validation.n:,}", loc="left", fontsize="small")
    add_legend(ax, legend, outside=own)
    return ax
