"""The compiled code, loaded on first use."""

from functools import cache
from types import ModuleType


@cache
def kernels() -> tuple[ModuleType, ModuleType]:
    """The integrator, and the loops over paths. Numba's import takes longer than a diagram without
    cycles."""
    from . import _integrator, _paths

    return _integrator, _paths
