"""The look that all figures share, and how one is written."""

import io
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._errors import InputError
from .._types import PathLike

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, YELLOW, GREY, BLACK = "#CC79A7", "#56B4E9", "#F0E442", "#8C8C8C", "#1A1A1A"
VIOLET, WINE = "#7B3294", "#882255"
OVERLAY_COLORS = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY, BLACK)
FAINT = 0.3
"""The opacity of what only the fit has."""

_FORMATS = ("png", "pdf", "svg")


def new_figure(width: float = 6.4, height: float = 4.0) -> Figure:
    """A pyplot figure, so that a notebook or `plt.show()` displays it."""
    import matplotlib.pyplot as plt

    return plt.figure(figsize=(width, height), layout="constrained")


def new_axes(ax: Axes | None, width: float = 6.4, height: float = 4.0) -> Axes:
    """The user's axes, or those of a new figure."""
    return tidy(new_figure(width, height).add_subplot()) if ax is None else ax


def tidy(ax: Axes) -> Axes:
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def plain(text: str) -> str:
    """Users' text, kept from being read as mathematics."""
    return text.replace("$", r"\$")


def figure_format(path: PathLike) -> str:
    suffix = Path(path).suffix.lower().lstrip(".")
    if suffix not in _FORMATS:
        raise InputError(f"Cannot tell a figure format from {path}. End it in .png, .pdf or .svg.")
    return suffix


def render(figure: Any, file_format: str) -> bytes:
    """The figure as a file's bytes. This closes it."""
    import matplotlib.pyplot as plt

    buffer = io.BytesIO()
    try:
        with mpl.rc_context({"pdf.fonttype": 42}):  # journals refuse Type 3 fonts
            figure.savefig(buffer, format=file_format, dpi=200)
    finally:
        plt.close(figure)
    return buffer.getvalue()
