"""Users' tables, and the Allen Cell Types Database."""

from ._allen import allen_cells
from ._mixture_file import is_mixture_file, read_mixture_document
from ._objects import as_values
from ._text import read_text
from ._values import READER_OPTIONS, Measurements, read_measurements, read_values

__all__ = [
    "READER_OPTIONS",
    "Measurements",
    "allen_cells",
    "as_values",
    "is_mixture_file",
    "read_measurements",
    "read_mixture_document",
    "read_text",
    "read_values",
]
