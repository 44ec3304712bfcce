"""How many firing rates can a population of pyramidal cells hold at one input?"""

from functools import partial
from itertools import pairwise
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from _cortex import Layer, differences, layers, overlay, verdicts
from _study import Numbers, label_steps, levels, points, run, title
from matplotlib.figure import Figure

import lmmf_bif as lb

INPUTS = (150, 175, 150, 250, 300, 250, 150)
RANGE = (0, 400)
CLOSE_UPS = {"L2/3": (220, 280), "L5/6": (148, 180)}
# A root scale tells the low states apart.
ROOT = (lambda s: np.sign(s) * np.sqrt(np.abs(s)), lambda x: x * np.abs(x))


def model(mixture: lb.Mixture) -> lb.QIF:
    return lb.QIF(mixture, J=100, I=150, tau_s=0.5, V_r=-70, h_width=0.1)


def most_states(line: lb.Diagram) -> int:
    """The largest number of stable states at one input. It changes only at bifurcations."""
    edges = sorted([*RANGE, *(point.parameters["I"] for point in line.points)])
    return max(sum(x.stable for x in line.states(I=(a + b) / 2)) for a, b in pairwise(edges))


def diagrams_of(layer: Layer, quick: bool) -> dict[str, lb.Diagram]:
    narrow = model(layer.mixture)
    measured = narrow.at(h_width=1)
    diagram = partial(lb.diagram, engine="builtin" if quick else None, cycles=False)
    return {
        "narrow": layer.with_intervals(diagram(narrow, I=RANGE), quick),
        "measured": layer.with_intervals(diagram(measured, I=RANGE), quick),
        "widths": diagram(narrow, I=RANGE, h_width=(0.02, 1.2)),
        "close_up": diagram(narrow, I=CLOSE_UPS[layer.name], h_width=(0.02, 1.2)),
        "couplings": diagram(measured, I=RANGE, J=(20, 200)),
    }


def draw(
    cells: list[Layer],
    diagrams: list[dict[str, lb.Diagram]],
    traces: list[lb.Trace],
    steps: dict[float, float],
) -> Figure:
    mosaic = "aaaccc;bbbccc;dd1122;eeeEEE;fffFFF"
    figure, axes = plt.subplot_mosaic(mosaic, figsize=(11, 13), height_ratios=[2, 2, 3.4, 3.4, 2.4])
    overlay(axes["c"], [x["narrow"] for x in diagrams])
    title(axes["c"], "c", r"$J = 100$, $h_\mathrm{width} = 0.1$")
    overlay(axes["d"], [x["widths"] for x in diagrams])
    title(axes["d"], "d", "$J = 100$")
    for layer, own, trace, keys in zip(cells, diagrams, traces, ["a1ef", "b2EF"], strict=True):
        fit, widths, couplings, course = (axes[key] for key in keys)
        layer.plot(fit, keys[0])
        own["close_up"].plot(widths)
        title(widths, "", f"{layer.name}, close up")
        plt.setp(own["couplings"].plot(couplings).lines, linewidth=0.9, markersize=5)
        title(couplings, "e" * (layer is cells[0]), rf"{layer.name}, $h_\mathrm{{width}} = 1$")
        trace.plot(course).legend(loc="lower right")
        label_steps(course, "I", steps)
        title(course, "f" * (layer is cells[0]), rf"{layer.name}, $h_\mathrm{{width}} = 0.1$")
    for key in "cfF":
        axes[key].set_yscale("function", functions=ROOT)
        axes[key].set(yticks=[0, 0.2, 1, 2, 5, 10], ylim=(0, 12 if key == "c" else 15))
        axes[key].yaxis.set_major_formatter("{x:g}")
    return figure


def study(quick: bool, tables: Path | None) -> tuple[Figure, Numbers]:
    """Folds and coexisting states of the pyramidal cells of L2/3 and L5/6."""
    cells = layers("pyramidal", tables)
    diagrams = [diagrams_of(layer, quick) for layer in cells]
    inputs, hold, neurons = (INPUTS[2:6], 8, 1000) if quick else (INPUTS, 100, 10_000)
    steps = {k * hold: I for k, I in enumerate(inputs)}
    schedule, end = {"I": lb.Schedule.steps(steps)}, len(steps) * hold
    traces, numbers = [], {"engine": diagrams[0]["narrow"].engine}
    for layer, other, own in zip(cells, reversed(cells), diagrams, strict=True):
        qif = model(layer.mixture)
        traces.append(lb.simulate(qif, end, schedule=schedule, network=neurons, every=0.1))
        shifted = model(layer.shifted_to(other)).at(h_width=1)
        own["other_mean"] = lb.diagram(shifted, I=RANGE, engine="builtin", cycles=False)
        numbers[layer.name] = {
            "components": len(layer.mixture),
            "mean": layer.mixture.mean,
            "points": {name: points(diagram) for name, diagram in own.items()},
            "most_states": {name: most_states(own[name]) for name in ("narrow", "measured")},
            "steps": levels(traces[-1], [start + hold for start in steps], span=hold / 8),
            "validation": None if quick else verdicts(own["measured"]),
            "warnings": [text for diagram in own.values() for text in diagram.warnings],
        }
    numbers["differences"] = {
        name: differences([own[name] for own in diagrams]) for name in ("narrow", "measured")
    }
    return draw(cells, diagrams, traces, steps), numbers


if __name__ == "__main__":
    run(study, __file__, tables=True)
