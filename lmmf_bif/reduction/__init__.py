"""Check a description of what units do, and derive its mean field with SymPy."""

from ._derived import MAX_DEPTH, derived, speed_changes_sign
from ._description import (
    KNOBS,
    MAX_HARMONIC,
    MAX_POPULATIONS,
    MAX_TIES,
    Description,
    Unit,
    check_count,
)
from ._equations import (
    Equations,
    Line,
    Setting,
    closure_of,
    function_of,
    inputs_of,
    needed,
    renamed,
    slopes,
    symbols_in,
)

__all__ = [
    "KNOBS",
    "MAX_DEPTH",
    "MAX_HARMONIC",
    "MAX_POPULATIONS",
    "MAX_TIES",
    "Description",
    "Equations",
    "Line",
    "Setting",
    "Unit",
    "check_count",
    "closure_of",
    "derived",
    "function_of",
    "inputs_of",
    "needed",
    "renamed",
    "slopes",
    "speed_changes_sign",
    "symbols_in",
]
