"""Write docs/figures: the studies' saved figures in 256 colours, and the README's figure."""

import argparse
from pathlib import Path

import interneurons
import matplotlib.pyplot as plt
from _cortex import layers
from _study import FOLDER, STYLE
from PIL import Image

import lmmf_bif as lb

FIGURES = FOLDER.parent / "docs" / "figures"


def draw_readme(tables: Path) -> None:
    lines = []
    for layer in layers("pv", tables):
        line = lb.diagram(interneurons.model(layer.mixture), h=interneurons.RANGE)
        lines.append(layer.with_intervals(line, quick=False))
    with plt.rc_context(STYLE | {"font.size": 11}):
        figure, ax = plt.subplots(figsize=(7, 4.2))
        interneurons.draw_lines(ax, lines)
        ax.set_title("", loc="right")
        ax.set_title("QIF networks with the spike thresholds of mouse interneurons", size=11)
        ax.axvline(1, color="0.6", lw=0.8, ls=":", zorder=0)
        ax.text(0.96, 0.05, "as measured", color="0.4", ha="right", size="small")
        figure.savefig(FIGURES / "readme.png", dpi=160)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=Path, required=True, metavar="DIR")
    parser.add_argument("--saved", type=Path, default=FOLDER / "output", metavar="DIR")
    options = parser.parse_args()
    for script in FOLDER.glob("[a-z]*.py"):
        with Image.open(options.saved / f"{script.stem}.png") as image:
            few = image.convert("RGB").quantize(256, Image.Quantize.MEDIANCUT, kmeans=1)
        few.save(FIGURES / f"{script.stem}.png", optimize=True)
    draw_readme(options.tables)
