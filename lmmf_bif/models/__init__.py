"""The models that users hold, and their files. The other folders see a model's `System`."""

from ._catalogue import (
    check_known,
    model_classes,
    model_from_dict,
    model_from_text,
    model_identity,
    model_settings,
    model_to_dict,
    same_equations,
)
from ._circuit import Circuit
from ._library import library_names, library_path, library_summary
from ._model import (
    Model,
    check_free,
    check_model,
    check_ranges,
    observable_index,
    settings_text,
    system_of,
    with_mixtures,
)
from ._model_file import is_model_file, read_circuit
from .kuramoto import Kuramoto
from .phase import PhaseModel
from .qif import QIF
from .qif_input import QIFInput
from .winfree import Winfree

__all__ = [
    "QIF",
    "Circuit",
    "Kuramoto",
    "Model",
    "PhaseModel",
    "QIFInput",
    "Winfree",
    "check_free",
    "check_known",
    "check_model",
    "check_ranges",
    "is_model_file",
    "library_names",
    "library_path",
    "library_summary",
    "model_classes",
    "model_from_dict",
    "model_from_text",
    "model_identity",
    "model_settings",
    "model_to_dict",
    "observable_index",
    "read_circuit",
    "same_equations",
    "settings_text",
    "system_of",
    "with_mixtures",
]
