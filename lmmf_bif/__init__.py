"""Bifurcation analysis of large, globally coupled networks whose units differ."""

from importlib import import_module
from typing import Any

from ._version import __version__ as __version__

# Names are imported on first use, so that the command line starts without NumPy or SciPy.
_HOMES = {
    "._errors": "ComputationError InputError LmmfWarning",
    "._progress": "progress",
    ".data._values": "read_values",
    ".data._allen": "allen_cells",
    ".mixture._mixture": "Mixture",
    ".mixture._fit": "Fit fit",
    ".mixture._density": "Density",
    ".models._model": "Model",
    ".models._equations": "Equations",
    ".models.kuramoto": "Kuramoto",
    ".models.phase": "PhaseModel",
    ".models.qif": "QIF",
    ".models.qif_input": "QIFInput",
    ".models.winfree": "Winfree",
    ".export._export": "export",
    ".simulation._network": "Network",
    ".simulation._schedule": "Schedule",
    ".simulation._simulate": "simulate",
    ".simulation._trace": "Trace",
    ".continuation._assemble": "diagram",
    ".continuation._diagram": "Diagram load",
    ".continuation._results": "Branch Locus Point Regime RegimeMap",
    ".continuation._states": "Orbit State",
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names.split()}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name], __name__), name)
