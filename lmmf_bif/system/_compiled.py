"""Compile a system's source with Numba, and keep the result on disk."""

import hashlib
import sys
import threading
import warnings
from functools import cache
from types import ModuleType
from typing import Any

from .._cache import cache_root
from .._errors import ComputationError, InputError, LmmfWarning
from .._files import write_files
from .._progress import report
from ._source import Source, source_of
from ._system import System

_LOCK = threading.Lock()
_SOURCES: dict[Any, tuple[Source, Any]] = {}


@cache  # machine code must outlive every pointer to it
def _function(text: str) -> Any:
    """Compile the source of a field to a C callback, through the disk cache if that works."""
    from numba import cfunc, types

    name = "lmmf_bif_field_" + hashlib.sha256(text.encode()).hexdigest()[:24]
    path, cached = cache_root() / "fields" / f"{name}.py", True
    try:
        # Numba files its cache by this file. What runs is `text`, never the file.
        if not path.is_file():
            report("Compiling the mean field (once for each model and M)")
            write_files({path: text})
    except (OSError, InputError, ComputationError):
        cached = False
    module = sys.modules[name] = ModuleType(name)
    exec(compile(text, str(path), "exec"), vars(module))
    signature = types.void(types.CPointer(types.float64), types.int64)
    options = {"error_model": "numpy", "fastmath": {"contract"}}
    if cached:
        try:
            return cfunc(signature, cache=True, **options)(module.model)
        except Exception:  # noqa: BLE001 - a damaged cache fails in many ways; see below
            pass
    warnings.warn(
        f"The cache in {path.parent} cannot be used, so every run compiles the mean field anew. "
        "Delete that folder, or set LMMF_BIF_CACHE to a writable one.",
        LmmfWarning,
        stacklevel=2,
    )
    return cfunc(signature, **options)(module.model)


def compiled(system: System) -> tuple[Source, int]:
    """The layout of the system's compiled field, and the address of its machine code."""
    with _LOCK:
        if system.structure not in _SOURCES:
            source = source_of(system)
            _SOURCES[system.structure] = source, _function(source.text)
        source, function = _SOURCES[system.structure]
    return source, function.address
