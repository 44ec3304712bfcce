"""How does the heterogeneity of each class of cells move the rhythm of their circuit?"""

from collections import Counter
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from _cortex import COLORS, Layer, differences, layers, overlay
from _study import ORANGE, Numbers, label_density, legend_beside, points, run, title
from matplotlib.figure import Figure

import lmmf_bif as lb

INPUTS = (250, 750)
# Stretched further, the smooth estimate of L5/6 would reach thresholds below rest.
KNOBS = {
    "L2/3": {"h_E": (0.4, 2.6), "h_I": (0.4, 2.0)},
    "L5/6": {"h_E": (0.4, 1.7), "h_I": (0.4, 2.0)},
}
CLASSES = {"h_E": "pyramidal", "h_I": "pv"}
LABELS = {knob: rf"heterogeneity of {name} cells ${knob}$" for knob, name in CLASSES.items()}


def model(pyramidal: lb.Mixture | lb.Fit, pv: lb.Mixture | lb.Fit) -> lb.Model:
    """The library's circuit. The layers differ only in their cells."""
    return lb.Circuit.load("cortex", E=pyramidal, I=pv).at(I_E=500)


def rhythm(line: lb.Diagram, at: float) -> list[Numbers]:
    """The stable cycles at one value of a line's parameter."""
    states = line.states(**dict.fromkeys(line.ranges, at))
    cycles = (state for state in states if state.stable and state.period)
    return [{"frequency": 1 / x.period, "min": x.min, "max": x.max} for x in cycles]


def diagrams_of(circuit: lb.Model, knobs: dict[str, tuple], quick: bool) -> dict[str, lb.Diagram]:
    options = {"engine": "builtin", "cycles": not quick}
    found = {
        "input": lb.diagram(circuit, I_E=INPUTS, engine="builtin", cycles=False),
        "plane": lb.diagram(circuit, **knobs, **options),
    }
    if circuit.fits:  # a plane's resample costs ten of a line's
        found["input"] = lb.bootstrap(found["input"], 20 if quick else 200)
        found["plane"] = found["plane"] if quick else lb.bootstrap(found["plane"], 39)
    for name, ends in () if quick else knobs.items():
        found[name] = lb.diagram(circuit, engine="builtin", **{name: ends})
    return found


def draw(
    cells: list[tuple[Layer, Layer]],
    diagrams: list[dict[str, lb.Diagram]],
    validations: list[lb.Validation | None],
) -> Figure:
    figure = plt.figure(figsize=(12, 11))
    top, middle, bottom = figure.subfigures(3, height_ratios=[3.3, 4.3, 3.4])
    axes = top.subplot_mosaic("ab;Ab") | middle.subplot_mosaic("cC") | bottom.subplot_mosaic("de")
    x = np.linspace(12, 56, 1000)
    for pair, own, validation, (left, right) in zip(
        cells, diagrams, validations, ["ac", "AC"], strict=True
    ):
        for layer, name, color in zip(pair, CLASSES.values(), ("0.2", ORANGE), strict=True):
            axes[left].plot(x, layer.mixture.pdf(x), color=color, label=name)
        axes[left].legend(ncols=2, loc="upper left")
        label_density(axes[left], "D", "distance to threshold $D$ (mV)" * (left == "A"))
        title(axes[left], "a" * (left == "a"), pair[0].name)
        plane = (validation or own["plane"]).plot(axes[right])
        plane.plot(1, 1, "+", color="black", ms=11, zorder=9)
        plane.set(xlabel=LABELS["h_E"], ylabel=LABELS["h_I"])
        legend_beside(plane)
        title(plane, "c" * (right == "c"), f"{pair[0].name}, $I_E = 500$; + is as measured")
    overlay(axes["b"], [own["input"] for own in diagrams])
    axes["b"].set(xlabel="input $I_E$", ylabel="rate $r_E$")
    title(axes["b"], "b", "as measured")
    for key, knob in zip("de", CLASSES, strict=True):
        if knob in diagrams[0]:
            overlay(axes[key], [own[knob] for own in diagrams], frequency=True)
        axes[key].set(xlabel=LABELS[knob], xlim=KNOBS["L2/3"][knob])
        title(axes[key], key, "$I_E = 500$")
    return figure


def study(quick: bool, tables: Path | None) -> tuple[Figure, Numbers]:
    """The rhythm of the pyramidal and pv cells of one layer, in the heterogeneity of each."""
    cells = list(zip(*(layers(kind, tables) for kind in CLASSES.values()), strict=True))
    circuits = [model(*(x.fit or x.mixture for x in pair)) for pair in cells]
    diagrams = [
        diagrams_of(x, knobs, quick) for x, knobs in zip(circuits, KNOBS.values(), strict=True)
    ]
    validations = [None if quick else lb.validate(own["plane"]) for own in diagrams]
    numbers = {"differences": differences([own["input"] for own in diagrams])}
    for name, own, validation in zip(COLORS, diagrams, validations, strict=True):
        checks = validation.checks if validation else ()
        numbers[name] = {
            "points": {key: points(diagram) for key, diagram in own.items()},
            "rhythm": {
                knob: {h: rhythm(own[knob], h) for h in (0.5, 1, 1.5)}
                for knob in CLASSES
                if knob in own
            },
            "regimes": list(map(str, own["plane"].regimes.legend)),
            "validation": dict(Counter(f"{x.network}: {x.verdict}" for x in checks)),
            "notes": {key: x.smooth.note for key, x in own.items() if x.smooth},
            "warnings": {key: diagram.warnings for key, diagram in own.items()},
        }
    return draw(cells, diagrams, validations), numbers


if __name__ == "__main__":
    run(study, __file__, tables=True)
