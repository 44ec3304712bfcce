"""Write docs/figures: the studies' saved figures in 256 colours."""

import argparse
from pathlib import Path

from _study import FOLDER
from PIL import Image

FIGURES = FOLDER.parent / "docs" / "figures"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--saved", type=Path, default=FOLDER / "output", metavar="DIR")
    options = parser.parse_args()
    for script in FOLDER.glob("[a-z]*.py"):
        with Image.open(options.saved / f"{script.stem}.png") as image:
            few = image.convert("RGB").quantize(256, Image.Quantize.MEDIANCUT, kmeans=1)
        few.save(FIGURES / f"{script.stem}.png", optimize=True)
