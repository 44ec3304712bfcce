"""Bifurcation analysis of large, globally coupled networks whose units differ."""

import sys
from types import ModuleType

import lazy_loader

# The names in `__init__.pyi` load on first use, so the command line starts without NumPy or SciPy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


class _Package(ModuleType):
    """Importing the folder `export` must not hide the function `export`."""

    def __setattr__(self, name: str, value: object) -> None:
        if not (name in __all__ and isinstance(value, ModuleType)):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package
