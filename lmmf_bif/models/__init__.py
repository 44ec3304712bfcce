"""Read a description of what units do, and derive its reduction.

Users see a `Model`. The other folders see its `System`, from `system_of`.
"""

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
from ._closed_form import ClosedForm
from ._equations import Line, Setting, renamed, symbols_in
from ._frame import Frame, frame_of
from ._library import library_names, library_path, library_summary
from ._listing import Listing, Symbol
from ._locked import Locked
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
from ._neurons import Neurons
from ._oscillators import Oscillators
from ._population import Population
from ._roots import roots, solve
from ._starts import starts, state_at
from ._symmetry import Symmetry
from ._system import System
from ._terms import relative_change
from .kuramoto import Kuramoto
from .phase import PhaseModel
from .qif import QIF
from .qif_input import QIFInput
from .winfree import Winfree

__all__ = [
    "QIF",
    "Circuit",
    "ClosedForm",
    "Frame",
    "Kuramoto",
    "Line",
    "Listing",
    "Locked",
    "Model",
    "Neurons",
    "Oscillators",
    "PhaseModel",
    "Population",
    "QIFInput",
    "Setting",
    "Symbol",
    "Symmetry",
    "System",
    "Winfree",
    "check_free",
    "check_known",
    "check_model",
    "check_ranges",
    "frame_of",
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
    "relative_change",
    "renamed",
    "roots",
    "same_equations",
    "settings_text",
    "solve",
    "starts",
    "state_at",
    "symbols_in",
    "system_of",
    "with_mixtures",
]
