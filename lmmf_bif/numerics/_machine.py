"""What the compiled kernels are made of: raw pointers, and `LANES` numbers in one instruction.

A mean field has a few dozen variables. Loops that short lose more to Numba's checks, and to the
set-up of the compiler's own vector loops, than they spend on arithmetic.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic, models, register_model

from ._layout import LANES

_DOUBLE = ir.DoubleType()
_VECTOR = ir.VectorType(_DOUBLE, LANES)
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


class _Lanes(types.Type):
    pass


_LANES = _Lanes("lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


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


def _lanes_at(builder: Any, start: Any, offset: Any) -> Any:
    return builder.bitcast(builder.gep(start, [offset]), _VECTOR.as_pointer())


@intrinsic
def load(context: Any, start: Any, offset: Any) -> Any:
    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_lanes_at(builder, *arguments), typ=_VECTOR, align=8)

    return _LANES(start, types.int64), generate


@intrinsic
def store(context: Any, start: Any, offset: Any, value: Any) -> Any:
    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _lanes_at(builder, *arguments[:2]), align=8)

    return types.void(start, types.int64, _LANES), generate


def _spread(builder: Any, value: Any) -> Any:
    """Lanes as they are, and a number in every lane."""
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


@intrinsic
def product(context: Any, a: Any, b: Any) -> Any:
    """Lane by lane. Either may be a float."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fmul(*(_spread(builder, x) for x in arguments), flags=_FAST)

    return _LANES(a, b), generate


@intrinsic
def added(context: Any, start: Any, a: Any, b: Any) -> Any:
    """`start` plus the `product` of the others."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, *factors = (_spread(builder, x) for x in arguments)
        return builder.fadd(first, builder.fmul(*factors, flags=_FAST[:1]), flags=_FAST[:1])

    return _LANES(start, a, b), generate


@intrinsic
def total(context: Any, lanes: Any) -> Any:
    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        terms = [builder.extract_element(arguments[0], ir.IntType(32)(i)) for i in range(LANES)]
        while len(terms) > 1:
            terms = [builder.fadd(a, b) for a, b in zip(terms[::2], terms[1::2], strict=True)]
        return terms[0]

    return types.float64(_LANES), generate
