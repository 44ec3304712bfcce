"""A model as PyRates YAML and as Fortran for Auto-07p."""

from ._export import export
from ._fortran import BASE_CONSTANTS, Fortran, translate, translation_source
from ._project import Start, Varied, write_project
from ._slots import PERIOD, Slots, held_orbit, outweighing_the_rest
from ._template import Template

__all__ = [
    "BASE_CONSTANTS",
    "PERIOD",
    "Fortran",
    "Slots",
    "Start",
    "Template",
    "Varied",
    "export",
    "held_orbit",
    "outweighing_the_rest",
    "translate",
    "translation_source",
    "write_project",
]
