"""Figures of a mixture and of its fit."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._errors import InputError
from .._types import Array
from ..mixture import Fit, Mixture, Sample, Smooth, choose_bandwidth
from ._style import BLACK, BLUE, GREY, ORANGE, SKY, new_axes, new_figure, tidy


def plot_mixture(mixture: Mixture, ax: Axes | None) -> Axes:
    if ax is not None and not isinstance(ax, Axes):
        raise InputError("A mixture is drawn on one Matplotlib axes. Pass one, or none.")
    ax = new_axes(ax, 4.8, 3.2)
    _draw_mixture(ax, mixture, density_grid(mixture))
    _finish_density(ax)
    return ax


def density_grid(mixture: Mixture) -> Array:
    """Values that span the bulk of a mixture, and resolve its peaks."""
    low, high = mixture.quantile([0.05, 0.95])
    return _grid(mixture, low - 0.3 * (high - low), high + 0.3 * (high - low))


def plot_fit(fit: Fit, ax: Any) -> Any:
    x = _grid(fit.mixture, *_view(fit))
    if isinstance(ax, Axes):
        _density_panel(ax, fit, x)
        return ax
    if ax is None:
        ax = np.array([tidy(panel) for panel in new_figure(10.5, 3.3).subplots(1, 3)])
    panels = np.ravel(ax)
    if len(panels) != 3 or not all(isinstance(panel, Axes) for panel in panels):
        raise InputError("A fit is drawn on three axes, or its density alone on one. Pass either.")
    _density_panel(panels[0], fit, x)
    _cdf_panel(panels[1], fit, x)
    _order_panel(panels[2], fit)
    return ax


def _view(fit: Fit) -> tuple[float, float]:
    """The bulk of the data: outliers and heavy tails would squeeze it into a line."""
    levels = [0.001, 0.1, 0.9, 0.999]
    if fit.density is not None:
        least, low, high, most = fit.density.quantile(levels)
    else:
        least, low, high, most = np.quantile(np.asarray(fit.values), levels)
    span = (high - low) or (most - least)
    low, high = max(least, low - span), min(most, high + span)
    return low - 0.1 * (high - low), high + 0.1 * (high - low)


def _grid(mixture: Mixture, low: float, high: float) -> Array:
    peaks = (mixture.centers + mixture.widths * np.linspace(-3, 3, 13)[:, None]).ravel()
    return np.union1d(np.linspace(low, high, 600), peaks[(peaks > low) & (peaks < high)])


def _draw_mixture(ax: Axes, mixture: Mixture, x: Array) -> None:
    if not mixture.is_complex and 1 < len(mixture) <= 32:
        parts = zip(mixture.weights, mixture.centers, mixture.widths, strict=True)
        for index, (weight, center, width) in enumerate(parts):
            curve = weight * Mixture(1.0, center, width).pdf(x)
            ax.plot(x, curve, color=SKY, lw=0.8, label=None if index else "components")
    ax.plot(x, mixture.pdf(x), color=BLUE, lw=1.8, label=f"mixture, $M = {len(mixture)}$")
    ax.set_xlim(x[0], x[-1])


def _finish_density(ax: Axes) -> None:
    ax.set(xlabel="value $x$", ylabel=r"density $\rho(x)$")
    ax.set_ylim(0, 1.25 * ax.dataLim.ymax)  # room for the legend
    ax.legend(
        frameon=False,
        fontsize="small",
        loc="upper center",
        ncols=2,
        columnspacing=1,
        handlelength=1.5,
    )


def _density_panel(ax: Axes, fit: Fit, x: Array) -> None:
    _draw_mixture(ax, fit.mixture, x)
    if fit.density is not None:
        ax.plot(x, fit.density.pdf(x), color=BLACK, lw=1, ls="--", label="density")
    elif fit.values is not None:
        sample, n = Sample.of(fit.values), len(fit.values)
        width = (x[-1] - x[0]) / np.clip(2 * n**0.5, 10, 80)
        if step := sample.rounding * sample.sd:  # whole steps to a bar, or the bars alias
            width = step * max(round(width / step), 1)
        anchor = np.quantile(fit.values, 0.5, method="lower") - step / 2
        edges = anchor + width * np.arange((x[0] - anchor) // width, (x[-1] - anchor) / width + 1)
        heights = np.histogram(fit.values, edges)[0] / (n * width)
        ax.stairs(heights, edges, fill=True, color="0.86", zorder=0, label=f"data, $N = {n}$")
        bandwidth = fit.bandwidth / sample.sd if fit.bandwidth else choose_bandwidth(sample)
        curve = Smooth.of(sample, bandwidth).pdf((x - sample.median) / sample.sd) / sample.sd
        ax.plot(x, curve, color=BLACK, lw=1, ls="--", label="smooth estimate")
    _finish_density(ax)


def _cdf_panel(ax: Axes, fit: Fit, x: Array) -> None:
    ax.plot(x, fit.mixture.cdf(x), color=BLUE, lw=1.8, label="mixture")
    if fit.density is not None:
        ax.plot(x, fit.density.cdf(x), color=BLACK, lw=1, ls="--", label="density")
    elif fit.values is not None:
        values = np.sort(fit.values)
        at = np.union1d(x, values[:: max(len(values) // 1000, 1)].clip(x[0], x[-1]))
        shares = np.searchsorted(values, at, "right") / len(values)
        ax.step(at, shares, where="post", color=BLACK, lw=0.9, label="data")
    ax.set(xlabel="value $x$", ylabel="CDF $F(x)$", xlim=(x[0], x[-1]), ylim=(0, 1.01))
    ax.legend(frameon=False, fontsize="small", loc="lower right")


def _order_panel(ax: Axes, fit: Fit) -> None:
    """What the choice of M went by: the loss for Lorentzians, the error for poles."""
    if fit.reduction == "rational":
        field, label, level, name = "error", "density error", fit.tolerance, "tolerance"
    else:
        field, label, level, name = "loss", "loss", fit.noise_floor, "noise floor $1/(6N)$"
    orders = [step.components for step in fit.trace]
    scores = [getattr(step, field) for step in fit.trace]
    ax.plot(orders, scores, "o-", color=BLUE, ms=4, lw=1.2)
    chosen = len(fit.mixture), getattr(fit, field)
    ax.plot(*chosen, "o", ms=10, mfc="none", mec=ORANGE, mew=1.6, label="chosen")
    if level is not None:
        ax.axhline(level, color=GREY, ls=":", label=name)
    ax.set(xlabel="components $M$", ylabel=label, yscale="log" if min(scores) > 0 else "linear")
    ax.set_xlim(orders[0] - 0.7, orders[-1] + 0.7)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.legend(frameon=False, fontsize="small")
