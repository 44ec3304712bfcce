"""The derived equations as numbers: their field, flow, scales, symmetry and self-consistency."""

from ._closed_form import ClosedForm
from ._definition import Definition
from ._flow import Diverged, Flow
from ._frame import Frame, frame_of
from ._listing import PER_ENSEMBLE, Listing, Symbol
from ._locked import Locked
from ._named_starts import checked_starts, named_start
from ._neurons import Neurons
from ._oscillators import Oscillators
from ._population import Population
from ._roots import roots
from ._starts import starts, state_at
from ._system import System
from ._terms import relative_change

__all__ = [
    "PER_ENSEMBLE",
    "ClosedForm",
    "Definition",
    "Diverged",
    "Flow",
    "Frame",
    "Listing",
    "Locked",
    "Neurons",
    "Oscillators",
    "Population",
    "Symbol",
    "System",
    "checked_starts",
    "frame_of",
    "named_start",
    "relative_change",
    "roots",
    "starts",
    "state_at",
]
