"""Figures of a simulation."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from .._errors import InputError
from .._types import Array
from ..models import system_of
from ..simulation import Raster
from ._style import BLACK, GREY, ORANGE, SKY, new_axes, new_figure, tidy

if TYPE_CHECKING:
    from ..simulation import Trace

_MAX_COLUMNS = 4000
_MAX_PANELS = 8
"""Observables in one figure. The table has all."""


def _draw(trace: "Trace", ax: Axes, mean_field: Array, network: Array | None) -> None:
    if network is not None:
        ax.plot(trace.t, network, color=ORANGE, linewidth=2.6, label=f"network, $N$ = {trace.n:,}")
    ax.plot(trace.t, mean_field, color=BLACK, linewidth=0.8, label="mean field")


def plot_trace(trace: "Trace", ax: Axes | None) -> Axes:
    lowest = ax
    if ax is None:
        further = list(trace.mean_field_observables)[1:_MAX_PANELS]
        rasters = trace.rasters
        heights = [2.6] + [1.6] * (len(further) + len(rasters)) + [0.9] * len(trace.parameters)
        figure = new_figure(6.4, 0.8 + sum(heights))
        column = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)
        ax, *below = map(tidy, column[:, 0])
        lowest = column[-1, 0]
        for name in further:
            _draw(
                trace,
                below[0],
                trace.mean_field_observables[name],
                trace.network_observables.get(name),
            )
            below.pop(0).set_ylabel(system_of(trace.model).label(name))
        for name, raster in rasters.items():
            whose = "unit" if len(rasters) == 1 else name
            _raster(trace, raster, below[0])
            below.pop(0).set_ylabel(f"{whose}, by value")
        for panel, (name, course) in zip(below, trace.parameters.items(), strict=True):
            panel.plot(trace.t, course, color=GREY, linewidth=1.4)
            panel.set_ylabel(_symbol(system_of(trace.model).label(name)))
            panel.margins(y=0.15)
        figure.align_ylabels()
    assert lowest is not None
    _draw(trace, ax, trace.mean_field, trace.network)
    ax.set_xlim(trace.t[0], trace.t[-1])
    lowest.set_xlabel("time $t$")
    _finish(trace, ax)
    return ax


def plot_against(trace: "Trace", name: str, ax: Axes | None) -> Axes:
    if name not in trace.parameters:
        known = ", ".join(trace.parameters)
        way_out = f"Choose from {known}." if known else "Run with a schedule first."
        raise InputError(f"{name!r} was not scheduled in this run. {way_out}")
    ax, course = new_axes(ax), trace.parameters[name]
    # A level stretch counts with the move that led to it.
    moves = np.sign(np.diff(course, prepend=course[0]))
    falling = moves[np.maximum.accumulate(np.where(moves != 0, np.arange(len(moves)), 0))] < 0
    observed, label = trace.mean_field, "mean field"
    if trace.network is not None:
        observed, label = trace.network, "network"
    for shown, way, color in ((~falling, "up", ORANGE), (falling, "down", SKY)):
        if shown[1:].any():
            part = np.where(shown | np.append(shown[1:], False), observed, np.nan)
            ax.plot(course, part, color=color, linewidth=2.8, label=f"{label}, {way}")
    if trace.network is not None:
        ax.plot(course, trace.mean_field, color=BLACK, linewidth=0.8, label="mean field")
    ax.set_xlabel(system_of(trace.model).label(name))
    _finish(trace, ax)
    return ax


def _finish(trace: "Trace", ax: Axes) -> None:
    ax.set_ylabel(system_of(trace.model).label(trace.model.observable))
    if len(ax.get_legend_handles_labels()[1]) > 1:
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, borderaxespad=0)


def _raster(trace: "Trace", raster: Raster, ax: Axes) -> None:
    limits = -0.5, len(raster.recorded) - 0.5
    if raster.spikes is not None:
        size = float(np.clip(150 / np.sqrt(len(raster.spikes[0]) + 1), 0.3, 2.5))
        ax.plot(*raster.spikes, ".", color=BLACK, ms=size, markeredgewidth=0, rasterized=True)
    elif raster.phases is not None:
        image = ax.imshow(
            raster.phases[:: 1 + len(trace.t) // _MAX_COLUMNS].T,
            cmap="twilight",
            vmin=-np.pi,
            vmax=np.pi,
            aspect="auto",
            origin="lower",
            interpolation_stage="rgba",  # phases wrap around, so only their colours can be averaged
            extent=(trace.t[0], trace.t[-1], *limits),
        )
        bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.02, 0, 0.02, 1)))
        bar.set_ticks([-np.pi, 0, np.pi], labels=[r"$-\pi$", "0", r"$\pi$"])
        bar.set_label(r"phase $\theta$")
    ax.set_ylim(*limits)


def _symbol(label: str) -> str:
    """A label without its leading words, for a low panel."""
    return label[label.index("$") :] if "$" in label.replace(r"\$", "") else label
