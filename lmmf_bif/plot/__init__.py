"""Figures, and the page on which a diagram can be explored."""

from ._diagram import plot_diagram
from ._fit import plot_fit, plot_mixture
from ._page import Page, page_of
from ._scene import shown_range
from ._state import plot_orbit, plot_spectrum, plot_state
from ._style import OVERLAY_COLORS, figure_format, render
from ._trace import plot_against, plot_trace
from ._validation import plot_validation
from ._view import View

__all__ = [
    "OVERLAY_COLORS",
    "Page",
    "View",
    "figure_format",
    "page_of",
    "plot_against",
    "plot_diagram",
    "plot_fit",
    "plot_mixture",
    "plot_orbit",
    "plot_spectrum",
    "plot_state",
    "plot_trace",
    "plot_validation",
    "render",
    "shown_range",
]
