"""A model as PyRates YAML and as Fortran for Auto-07p."""

from ._export import export
from ._fortran import BASE_CONSTANTS, Fortran, translate, translation_source
from ._template import Template

__all__ = ["BASE_CONSTANTS", "Fortran", "Template", "export", "translate", "translation_source"]
