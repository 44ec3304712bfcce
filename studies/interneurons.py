"""How alike must fast-spiking interneurons be for their population to oscillate?"""

from pathlib import Path

import matplotlib.pyplot as plt
from _cortex import Layer, differences, layers, overlay, verdicts
from _study import Numbers, label_steps, levels, points, run, title
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import lmmf_bif as lb

STEPS, END = {0: 1.0, 5: 0.05}, 25
RANGE = (0.02, 1.5)


def model(mixture: lb.Mixture) -> lb.QIF:
    return lb.QIF(mixture, J=-100, I=430, tau_s=0.5, V_r=-70)


def stepped(qif: lb.QIF, neurons: int) -> lb.Trace:
    """From the steady state of the measured heterogeneity to a twentieth of it."""
    (rest,) = lb.diagram(qif, h=RANGE, engine="builtin", cycles=False).states(h=1)
    schedule = {"h": lb.Schedule.steps(STEPS)}
    return lb.simulate(qif, END, schedule=schedule, network=neurons, start=rest)


def draw_lines(ax: Axes, lines: list[lb.Diagram]) -> None:
    overlay(ax, lines, log="x", ylim=(0, 1.5))
    ax.set(xticks=[0.02, 0.05, 0.1, 0.2, 0.5, 1])
    ax.xaxis.set_major_formatter("{x:g}")


def draw(
    cells: list[Layer], lines: list[lb.Diagram], planes: list[lb.Diagram], traces: list[lb.Trace]
) -> Figure:
    figure, axes = plt.subplot_mosaic("ab;cd;eE", figsize=(10, 8.6), height_ratios=[2, 3.4, 2])
    for layer, trace, top, bottom in zip(cells, traces, "ab", "eE", strict=True):
        layer.plot(axes[top], top)
        ax = trace.plot(axes[bottom])
        ax.legend(ncols=2, loc="upper right", borderaxespad=0)
        label_steps(ax, "h", STEPS)
        ax.margins(y=0.2)
        title(ax, "e" * (bottom == "e"), layer.name)
    draw_lines(axes["c"], lines)
    title(axes["c"], "c", "$I = 430$, $J = -100$")
    overlay(axes["d"], planes)
    title(axes["d"], "d", "the steady state is unstable below the curves")
    return figure


def study(quick: bool, tables: Path | None) -> tuple[Figure, Numbers]:
    """Hopf bifurcations in the heterogeneity of the interneurons of L2/3 and L5/6."""
    cells = layers("pv", tables)
    steady = {"engine": "builtin" if quick else None, "cycles": False}
    lines, planes, traces, numbers = [], [], [], {}
    for layer, other in zip(cells, reversed(cells), strict=True):
        qif = model(layer.mixture)
        line = lb.diagram(qif, h=RANGE, **steady | {"cycles": not quick})
        lines.append(layer.with_intervals(line, quick))
        planes.append(lb.diagram(qif, I=(250, 750), h=(0.02, 0.25), **steady))
        traces.append(stepped(qif, 500 if quick else 10_000))
        shifted = lb.diagram(model(layer.shifted_to(other)), h=RANGE, **steady)
        numbers[layer.name] = {
            "components": len(layer.mixture),
            "mean": layer.mixture.mean,
            "points": points(lines[-1]),
            "points_with_the_other_mean": points(shifted),
            "points_in_plane": points(planes[-1]),
            "hopf_curves": [x.parameters for x in planes[-1].loci if x.kind == "hopf"],
            "steps": levels(traces[-1], [5, END], span=4),
            "validation": None if quick else verdicts(lines[-1]),
            "warnings": lines[-1].warnings + planes[-1].warnings,
        }
    numbers |= {"engine": line.engine, "differences": differences(lines)}
    return draw(cells, lines, planes, traces), numbers


if __name__ == "__main__":
    run(study, __file__, tables=True)
