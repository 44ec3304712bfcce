"""Figures."""

from ._diagram import plot_diagram
from ._fit import plot_fit, plot_mixture
from ._orbit import plot_orbit, plot_state
from ._style import figure_format, render
from ._trace import plot_against, plot_trace
from ._validation import plot_validation

__all__ = [
    "figure_format",
    "plot_against",
    "plot_diagram",
    "plot_fit",
    "plot_mixture",
    "plot_orbit",
    "plot_state",
    "plot_trace",
    "plot_validation",
    "render",
]
