"""What becomes of a Kuramoto network as its four groups of frequencies spread apart?"""

from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from _study import (
    BLACK,
    BLUE,
    Numbers,
    label_density,
    label_steps,
    legend_beside,
    levels,
    points,
    run,
    title,
)
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import lmmf_bif as lb

DENSITY = lb.Density.parse(
    ["norm:-1.4,0.21@0.18", "norm:-0.49,0.238@0.3", "norm:0.49,0.238@0.3", "norm:1.4,0.21@0.22"]
)
STEPS = {0: 0.4, 20: 0.6, 60: 1.0}
PLANES = {
    "e": {"h": (0.02, 1.3), "K": (0.2, 2.0)},
    "f": {"h_center": (0.02, 1.3), "h_width": (0.2, 2.0)},
}
MARKERS = {"incoherent": ("x", "none"), "steady": ("o", BLACK), "oscillating": ("o", "white")}


def fitted() -> lb.Fit:
    return lb.fit(DENSITY.sample(5000, rng=0), penalty=5e-5, max_components=8)


def model(mixture: lb.Mixture) -> lb.Kuramoto:
    return lb.Kuramoto(mixture, K=1)


def regime(network: lb.Network) -> str:
    """Where a synchronised network ends up. Its own noise is about 1/√N."""
    t, R = network.run(200, start=0.95)
    late, noise = R[t > 100], len(network) ** -0.5
    if late.mean() < 3 * noise:
        return "incoherent"
    return "oscillating" if late.std() > noise else "steady"


def survey(network: lb.Network, plane: lb.Diagram, side: int) -> pd.DataFrame:
    """The network's regime on a grid, and whether the mean field has such a state there."""
    axes = [np.linspace(*ends, 2 * side + 1)[1::2] for ends in plane.ranges.values()]
    rows = []
    for values in product(*axes):
        place = dict(zip(plane.ranges, values, strict=True))
        seen, predicted = regime(network.at(**place)), plane.regimes.at(**place)
        agrees = getattr(predicted, seen) > 0 or (seen == "oscillating" and not predicted.count)
        rows.append(place | {"network": seen, "mean_field": str(predicted), "agrees": agrees})
    return pd.DataFrame(rows)


def draw_line(ax: Axes, line: lb.Diagram) -> None:
    """The diagram, and its fold from close up."""
    legend_beside(line.plot(ax))
    box = {"xlim": (0.452, 0.471), "ylim": (0.43, 0.73)}
    inset = line.plot(ax.inset_axes((0.66, 0.5, 0.32, 0.48)), legend=False, **box)
    inset.set(xlabel="", ylabel="", xticks=[0.46, 0.47])
    title(inset, "")


def draw(
    fit: lb.Fit,
    line: lb.Diagram,
    trace: lb.Trace,
    planes: dict[str, lb.Diagram],
    grids: dict[str, pd.DataFrame],
) -> Figure:
    figure = plt.figure(figsize=(13, 11))
    top, middle, bottom = figure.subfigures(3, height_ratios=[4.6, 2.1, 4.3])
    axes = top.subplot_mosaic("ac;bc", width_ratios=[1, 2.1])
    axes |= middle.subplot_mosaic("d") | bottom.subplot_mosaic("ef")
    fit.plot(axes["a"])
    x = np.linspace(-2.3, 2.3, 1000)
    for h, color in (0.4, "#56B4E9"), (0.7, BLUE), (1.3, BLACK):
        density = fit.mixture.scaled(centers=h, widths=h).pdf(x)
        axes["b"].plot(x, density, color=color, lw=1.2, label=f"$h = {h}$")
    axes["b"].legend(ncols=3, loc="upper center", columnspacing=1, handlelength=1.2)
    for key in "ab":
        label_density(axes[key], r"\omega", r"frequency $\omega$")
        axes[key].set_xlim(x[0], x[-1])
    draw_line(axes["c"], line)
    trace.plot(axes["d"]).set_ylim(0, 1.1)
    axes["d"].legend(ncols=2, loc="upper right")
    label_steps(axes["d"], "h", STEPS)
    for key, plane in planes.items():
        ax = plane.plot(axes[key])
        legend_beside(ax)
        for name, (marker, face) in MARKERS.items():
            places = grids[key].loc[grids[key].network == name, list(plane.ranges)].to_numpy()
            style = {"ms": 3.5, "mfc": face, "mec": BLACK, "mew": 0.6, "zorder": 5}
            ax.plot(*places.T, marker, label=f"network: {name}", **style)
    bottom.legend(handles=ax.lines[-3:], ncols=3, loc="outside lower center")
    for letter, ax in axes.items():
        title(ax, letter)
    return figure


def study(quick: bool) -> tuple[Figure, Numbers]:
    """Diagrams in the heterogeneity of a Kuramoto network, beside the network itself."""
    fit = fitted()
    kuramoto = model(fit.mixture)
    network = lb.Network(kuramoto, 1000 if quick else 5000, values=fit.values)
    options = {"engine": "builtin", "cycles": False} if quick else {}
    line = lb.diagram(kuramoto, h=(0.02, 1.3), **options)
    schedule = {"h": lb.Schedule.steps(STEPS)}
    trace = lb.simulate(kuramoto, 120, schedule=schedule, network=network, start=0.88, every=0.1)
    planes = {key: lb.diagram(kuramoto, **ranges, **options) for key, ranges in PLANES.items()}
    grids = {key: survey(network, plane, 3 if quick else 12) for key, plane in planes.items()}
    return draw(fit, line, trace, planes, grids), {
        "components": len(fit.mixture),
        "engine": line.engine,
        "points": points(line),
        "steps": levels(trace, [20, 60, 120], span=15),
        "rmse": trace.rmse,
        "grids": {" ".join(PLANES[key]): grid.to_dict("records") for key, grid in grids.items()},
        "warnings": [text for diagram in (line, *planes.values()) for text in diagram.warnings],
    }


if __name__ == "__main__":
    run(study, __file__)
