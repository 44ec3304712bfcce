"""What the studies share: their command line, their files and the look of their figures."""

import argparse
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import lmmf_bif as lb

FOLDER = Path(__file__).resolve().parent
BLUE, ORANGE, RED, BLACK = "#0072B2", "#E69F00", "#D55E00", "#1A1A1A"
STYLE = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": "small",
    "figure.constrained_layout.use": True,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}

Numbers = dict[str, Any]


def run(study: Callable[..., tuple[Figure, Numbers]], script: str, *, tables: bool = False) -> None:
    """Call `study` with the command line's options, and save its figure and its numbers."""
    parser = argparse.ArgumentParser(description=study.__doc__)
    parser.add_argument("--quick", action="store_true", help="a small version, done in seconds")
    parser.add_argument("-o", "--output", type=Path, default=FOLDER / "output", metavar="DIR")
    if tables:
        purpose = "the Allen tables: refit the cells, show their histograms and bootstrap"
        parser.add_argument("--tables", type=Path, metavar="DIR", help=purpose)
    options = vars(parser.parse_args())
    stem = options.pop("output") / Path(script).stem
    try:
        stem.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"Cannot make the folder {stem.parent}: {error.strerror}. Name another.")

    with plt.rc_context(STYLE), lb.progress():
        try:
            figure, numbers = study(**options)
        except lb.InputError as error:
            parser.error(str(error))
        document = {"format": "lmmf-bif study", "version": 1, "study": stem.name}
        document |= {"quick": options["quick"], **numbers}
        text = json.dumps(document, indent=1, allow_nan=False, default=lambda x: x.tolist())
        stem.with_suffix(".json").write_text(text + "\n")
        figure.savefig(stem.with_suffix(".png"), dpi=72 if options["quick"] else 150)
        figure.set_layout_engine("none")  # keep that layout, which is slow to find
        figure.savefig(stem.with_suffix(".pdf"))
    print(f"Wrote {stem}.png, .pdf and .json")


def title(ax: Axes, letter: str, text: str = "") -> None:
    ax.set_title(rf"$\bf{{({letter})}}$  {text}" if letter else text, loc="left")
    ax.set_title("", loc="right")  # a diagram's warnings are printed, and saved with the numbers


def legend_beside(ax: Axes) -> None:
    """Move the legend that a `plot` made to the right of its axes."""
    legend = ax.get_legend()
    legend.set_loc("upper left")
    legend.set_bbox_to_anchor((1.01, 1))


def label_density(ax: Axes, symbol: str, meaning: str) -> None:
    """Name the axes of a fit's `plot`, and keep its legend clear of the peaks."""
    ax.set(xlabel=meaning, ylabel=rf"density $\rho({symbol})$", ylim=(0, 1.4 * ax.dataLim.ymax))


def label_steps(ax: Axes, name: str, steps: dict[float, float]) -> None:
    """Write each value of a stepped parameter above its stretch of a trace."""
    for start, value in steps.items():
        ax.axvline(start, color="0.8", lw=0.6, zorder=0)
        place = {"xycoords": ax.get_xaxis_transform(), "textcoords": "offset points"}
        ax.annotate(f"${name} = {value:g}$", (start, 1), (3, -9), size="small", **place)


def points(diagram: lb.Diagram) -> list[Numbers]:
    """The bifurcations that have a stable side."""
    names = ("kind", "on", "value", "criticality", "interval", "support", "robust", "smooth")
    return [
        point.parameters | {n: getattr(point, n) for n in names if getattr(point, n) is not None}
        for point in diagram.points
        if point.stable
    ]


def levels(trace: lb.Trace, ends: list[float], span: float) -> list[Numbers]:
    """Each system's mean and range over the `span` before each of the times `ends`."""
    rows = []
    for end in ends:
        late = (trace.t > end - span) & (trace.t < end)
        row = {name: course[late][0] for name, course in trace.parameters.items()}
        for name, x in ("mean_field", trace.mean_field[late]), ("network", trace.network[late]):
            row[name] = {"mean": x.mean(), "min": x.min(), "max": x.max()}
        rows.append(row)
    return rows
