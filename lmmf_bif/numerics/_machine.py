"""How the kernels are compiled, and the two things that they need beyond plain Numba.

They address parts of one array by pointers, since a mean field has a few dozen variables, and loops
that short lose more to slicing than they spend on arithmetic. And they call a model by its address.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic

_FAST = ("contract", "reassoc", "arcp")
"""Liberties with arithmetic under which NaN and infinity keep their meaning."""


def _digest() -> str:
    """Numba notices a change in a kernel's own file, but not in those that are compiled into it."""
    files = (
        Path(__file__).with_name(f"{name}.py")
        for name in ("_machine", "_field", "_layout", "_paths")
    )
    return "_" + hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Compile a function, with further options of Numba's. It cannot allocate, and only if it has
    a `cache` on disk can Python call it."""
    cached = options.pop("cache", False)
    usual = {"error_model": "numpy", "fastmath": set(_FAST), "_nrt": False}
    options = usual | {"no_cpython_wrapper": not cached, "no_cfunc_wrapper": True} | options

    def compiled(function: Callable[..., Any]) -> Any:
        function.__qualname__ += _digest() * cached  # which names the cache's files
        try:
            return njit(cache=cached, **options)(function)
        except RuntimeError:  # Numba finds no writable folder, and `_compiled` warns of that
            return njit(**options)(function)

    return compiled


@intrinsic
def pointer(context: Any, data: Any, offset: Any) -> Any:
    """To an entry of a contiguous array, or to one beyond another pointer."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = arguments[0]
        if isinstance(data, types.Array):
            start = target.make_array(data)(target, builder, start).data
        return builder.gep(start, [arguments[1]])

    return types.CPointer(data.dtype)(data, types.int64), generate


@intrinsic
def call(context: Any, address: Any, w: Any, mode: Any) -> Any:
    """Call a model's machine code by its address, so that one cached integrator serves all."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [x.type for x in arguments[1:]])
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return types.void(types.int64, w, types.int64), generate
