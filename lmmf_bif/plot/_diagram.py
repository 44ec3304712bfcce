"""A bifurcation diagram, over one parameter or two, with Matplotlib."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from .._errors import InputError
from .._types import Array
from ..models import system_of
from ..results import FIT_ONLY
from ._legend import Entries, add_legend
from ._marks import Mark, thinned
from ._regimes import add_color_bar, draw_frequencies, draw_regimes
from ._scene import FREQUENCY, KINDS, SAMPLED_END, Line, Scene, scene_of, without_copies
from ._style import BLACK, FAINT, GREY, RED, new_axes, plain
from ._view import View
from ._zoom import close_up, free_place

if TYPE_CHECKING:
    from ..results import Diagram, Locus

_ROLES: dict[str, dict[str, Any]] = {
    "stable": {"lw": 1.8, "zorder": 3},
    "simulated": {"ls": "", "marker": ".", "ms": 3, "zorder": 2.5},
    "unstable": {"lw": 1.0, "ls": (0, (4, 2)), "zorder": 2},
    "inner": {"lw": 0.6, "alpha": 0.35, "zorder": 2},
    "inner_cycle": {"lw": 0.5, "alpha": 0.25, "zorder": 1.8},
    "snic": {"lw": 4.2, "ls": (0, (0.01, 1.7)), "dash_capstyle": "round", "zorder": 3.2},
    "sampled": {"ls": "", "marker": "o", "ms": 1.3, "mew": 0, "zorder": 2.5},
    "data": {"lw": 1.1, "ls": (0, (1, 1.5)), "zorder": 3.5},
}
_SHADE = 0.22
_SAMPLED_END: dict[str, Any] = {"facecolor": "none", "hatch": "/////", "lw": 0}


def _line_style(line: Line, color: str) -> dict[str, Any]:
    style = {"color": color, **_ROLES[line.role]} | ({"alpha": FAINT} if line.faint else {})
    if line.role == "unstable":
        if line.kind == "cycle":
            style |= {"lw": 0.7, "color": tuple(0.15 + 0.85 * np.array(to_rgb(color)))}
        # Each clears its own track, so that dashes nearly on top of others do not fill their gaps.
        solid = {"dash_offset": 0, "dash_list": None}
        track = patheffects.Stroke(foreground="white", linewidth=style["lw"] + 0.3, dashes=solid)
        style["path_effects"] = [track, patheffects.Normal()]
    return style


def _draw_curves(ax: Axes, scene: Scene, color: str | None) -> Entries:
    for band in scene.bands:
        shade = color or KINDS[band.kind][1]
        alpha = _SHADE * (FAINT if band.faint else 1)
        style: dict[str, Any] = {"color": shade, "alpha": alpha, "lw": 0}
        if band.sampled:
            style = _SAMPLED_END | {"edgecolor": to_rgba(shade, 2 * alpha)}
        ax.fill_between(band.x, band.low, band.high, zorder=1, **style)
    lines = without_copies(scene.lines, scene.box)
    for line in lines:
        style = _line_style(line, color or line.color)
        if scene.frequencies and line.role in ("stable", "snic", "sampled"):
            # A white edge sets it off from any colour.
            width = style.get("lw", 0) + 1
            style["path_effects"] = [patheffects.withStroke(foreground="white", linewidth=width)]
        ax.plot(line.x, line.y, **style)
    entries: Entries = {}
    order, last = (
        {name: k for k, name in enumerate([*KINDS, *_ROLES])},
        {"inner": 1, "inner_cycle": 2, "data": 3},
    )
    for line in sorted(lines, key=lambda x: (last.get(x.role, 0), order[x.kind], order[x.role])):
        # Overlaid diagrams differ in colour, as do loci of unstable cycles. They share one key.
        shade = BLACK if color or line.role == "inner_cycle" else line.color
        key = Line2D([], [], **_line_style(replace(line, faint=False), shade))
        shaded = Patch(color=key.get_color(), alpha=_SHADE, lw=0)
        label = line.label(scene)
        label = label.replace("incoherent", "steady") if color else label
        entries.setdefault(label, (shaded, key) if line.role == "simulated" else key)
    if any(band.sampled for band in scene.bands):
        entries[SAMPLED_END] = Patch(edgecolor=GREY, **_SAMPLED_END)
    for locus in scene.diagram.loci:
        # In the locus's colour a band would pass for a regime.
        if _draw_band(ax, locus, color or BLACK):
            entries["90% band"] = Patch(color=BLACK, alpha=_SHADE, lw=0)
    return entries


def _draw_band(ax: Axes, locus: "Locus", color: str) -> bool:
    if locus.band is None:
        return False
    quads = np.concatenate([locus.band[:-1], locus.band[1:, ::-1]], axis=1)
    shown = np.isfinite(quads).all(axis=(1, 2)) & locus.stable[1:]
    if shown.any():
        _fill_union(ax, quads[shown], color)
    return bool(shown.any())


def _fill_union(ax: Axes, quads: Array, color: str) -> None:
    """Fill overlapping quadrilaterals evenly: as one path, all wound the same way."""
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    triangles = quads[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3, 2)
    clockwise = np.linalg.det(triangles[:, 1:] - triangles[:, :1]) < 0
    triangles[clockwise] = triangles[clockwise, ::-1]
    outline = Path.make_compound_path_from_polys(triangles)
    ax.add_patch(PathPatch(outline, color=color, alpha=_SHADE, lw=0, zorder=1.5))


def _mark_style(mark: Mark, color: str) -> dict[str, Any]:
    style = {"marker": mark.symbol, "ls": "", "ms": mark.size, "alpha": mark.opacity}
    style["zorder"] = 6 + mark.crowded if mark.point.stable else 4
    if not mark.is_open:
        return style | {"mfc": color, "mec": "white", "mew": 0.5}
    if mark.point.stable:
        return style | {"mfc": "white", "mec": color, "mew": 1.3, "ms": mark.size - 1}
    return style | {"mfc": "none", "mec": color, "mew": 0.6}


def _draw_marks(ax: Axes, scene: Scene, color: str | None) -> Entries:
    entries: Entries = {}
    marks = thinned(scene.marks, scene.box)[0]
    for mark in marks:
        ax.plot(mark.x, mark.y, **_mark_style(mark, color or mark.color))
        usual = replace(mark, crowded=False, faint=False)
        if not any(name.split(",")[0] == mark.name for name in entries):
            key = Line2D([], [], **_mark_style(usual, BLACK if color else mark.color))
            entries.setdefault(mark.name, key)
        if mark.point.intervals:
            _error_bars(ax, mark, color or mark.color)
    dot: dict[str, Any] = {"ls": "", "marker": "o", "color": BLACK}
    if any(not mark.point.stable for mark in marks):
        entries["small and open: no stable side"] = Line2D(
            [], [], **dot, mfc="none", mew=0.6, ms=3.5
        )
    if any(mark.faint for mark in marks) or any(x.faint for x in scene.lines):
        entries[f"faint: {FIT_ONLY}"] = Line2D([], [], **dot, alpha=FAINT, mew=0)
    if any(mark.point.intervals for mark in marks):
        entries["90% interval"] = Line2D([], [], color=BLACK, lw=1, marker="|")
    return entries


def _error_bars(ax: Axes, mark: Mark, color: str) -> None:
    """Bars fade with the support, which is written out where it is below 90%."""
    point = mark.point
    support = 1.0 if point.support is None else point.support
    style: dict[str, Any] = {"color": color, "lw": 1, "ms": 5, "zorder": 5}
    style["alpha"] = (0.3 + 0.7 * support) * (mark.opacity if point.stable else 0.4)
    first, *second = (point.intervals or {}).values()
    if second:  # a plane can have many
        style |= {"lw": 0.6, "ms": 3, "mew": 0.6}
        ax.plot([mark.x] * 2, second[0], marker="_", **style)
    ax.plot(first, [mark.y] * 2, marker="|", **style)
    if support < 0.9 and point.stable:
        text: dict[str, Any] = {
            "textcoords": "offset points",
            "fontsize": "x-small",
            "color": color,
        }
        ax.annotate(f"{support:.0%}", (mark.x, mark.y), (5, 6), **text)


def _draw(ax: Axes, scene: Scene, color: str | None) -> Entries:
    entries = _draw_curves(ax, scene, color) | _draw_marks(ax, scene, color)
    if scene.frequencies:
        entries |= draw_frequencies(ax, scene)
    elif scene.diagram.regimes and not color:
        entries |= draw_regimes(ax, scene.diagram)
    for axis, is_log in zip(("x", "y"), scene.box.logs, strict=True):
        if is_log:
            ax.set(**{f"{axis}scale": "log"})
        elif isinstance(
            formatter := getattr(ax, f"{axis}axis").get_major_formatter(), ScalarFormatter
        ):
            formatter.set_powerlimits((-3, 5))
    return entries


def _add_inset(ax: Axes, scene: Scene, color: str | None) -> Entries | None:
    """The entries of a close-up, if one is needed and has room."""
    box = close_up(scene)
    if box is None or (place := free_place(scene)) is None:
        return None
    inset = ax.inset_axes(place, zorder=10)
    entries = _draw(inset, replace(scene, box=box), color)
    inset.set(xlim=box.x, ylim=box.y)
    if not box.logs[0]:
        inset.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    inset.tick_params(labelsize="x-small")
    ax.indicate_inset_zoom(inset, edgecolor=GREY, linewidth=0.6)
    return entries


def _note(ax: Axes, scene: Scene, is_crowded: bool) -> None:
    diagram, hints = scene.diagram, []
    if is_crowded:
        hints.append("points overlap: zoom in with plot --xlim")
    if len(scene.branches) < len(diagram.branches):
        hints.append("nowhere stable cycles are hidden")
    if scene.names[1] is None and not diagram.cycles:
        hints.append("no cycles were computed")
    if diagram.partial or diagram.warnings:
        note = "partial: the run was cut short" if diagram.partial else "see the diagram's warnings"
        ax.set_title("; ".join([note, *hints]), loc="right", fontsize="x-small", color=RED)
    elif hints:
        ax.set_title("; ".join(hints), loc="right", fontsize="x-small", color=GREY)


def draw_diagram(
    diagram: "Diagram", ax: Axes, view: View, color: str | None = None, inset: bool = False
) -> Entries:
    """Draw the diagram, and return its legend's entries."""
    scene, system = scene_of(diagram, view), system_of(diagram.model, diagram.ranges)
    earlier = ax.get_ylim() if ax.has_data() else scene.box.y
    entries, (across, up) = _draw(ax, scene, color), scene.names
    ax.set(xlim=scene.box.x, xlabel=system.label(across))
    ax.set_ylabel(FREQUENCY if up is None else system.label(up))
    if scene.frequencies:
        add_color_bar(ax, scene)
    if scene.is_plane or view.ylim:
        ax.set_ylim(scene.box.y)
    elif view.xlim or scene.box.logs[1]:
        ax.set_ylim(min(*earlier, *scene.box.y), max(*earlier, *scene.box.y))
    closer = _add_inset(ax, scene, color) if inset else None
    is_small = close_up(scene) is not None or thinned(scene.marks, scene.box)[1]
    _note(ax, scene, is_small and closer is None)
    return (closer or {}) | entries


def plot_diagram(
    diagram: "Diagram",
    ax: Axes | None,
    view: View,
    *,
    legend: bool,
    color: str | None,
    label: str | None,
    inset: bool | None,
) -> Axes:
    view.check(diagram)
    has_color_bar = view.frequency and len(diagram.ranges) == 2
    if has_color_bar and color:
        raise InputError(
            "A plane's frequency takes up all colours, so it cannot be overlaid. Draw it by itself."
        )
    own = ax is None
    ax = new_axes(ax, 7.6, 5.1 if has_color_bar else 4.4)
    # A diagram in one colour is about to get company, which an inset would lack.
    entries = draw_diagram(diagram, ax, view, color, own and not color if inset is None else inset)
    if legend:
        key = Line2D([], [], color=color or BLACK, lw=5, gid="name")
        add_legend(ax, entries, outside=own, names={plain(label): key} if label else None)
    return ax
