"""The one integrator of the mean field, in Numba. It is compiled once, for all models.

It takes Dormand and Prince's steps of eighth order. Where those are held back by stability and not
by accuracy, it changes to extrapolated linearly implicit Euler steps, for as long as they pay.

A vector `y` holds the state in units of its scales; the angle by which the symmetry has moved it;
the windowed mean of its squared speed; and then `k` tangent vectors, interleaved. Motion along the
symmetry is taken out of the field, so a locked state is at rest.

References
----------
Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I, II.10; and II, IV.9.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic, overload

from ._source import DIFFERENTIATE, PREPARE

DONE, PAUSED, FAILED = 0, 1, 2
_STABILITY_LIMIT = 5.0
"""A step times the fastest rate that it met. Dormand and Prince's method is stable up to 6.1."""
_COLUMNS = 6
"""Of the extrapolation, and so its order."""
_LANES = 4
"""Tangents are carried through the equations this many at a time."""
_TANGENT_TOLERANCE = 30
"""Tangents may err by this many times the state's tolerance."""


def _kernel(function: Callable[..., Any]) -> Any:
    # Counting references to arrays takes longer than a small model's field.
    allocates = function.__name__ in ("advance", "_implicit_step")
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": allocates}
    options["fastmath"] = {"contract", "reassoc", "arcp"}  # NaN and infinity keep their meaning
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # Numba finds no writable folder, and `_compiled` warns of that
        return njit(**options)(function)


@intrinsic
def _call(context: Any, address: Any, w: Any, tape: Any, mode: Any) -> Any:
    """Call a model's machine code by its address, which keeps this module's cache valid for all."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pair = zip(signature.args[1:3], arguments[1:3], strict=True)
        data = [target.make_array(kind)(target, builder, x).data for kind, x in pair]
        kind = ir.FunctionType(ir.VoidType(), [data[0].type, data[1].type, ir.IntType(64)])
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [*data, arguments[3]])

    return types.void(types.int64, w, tape, types.int64), generate


@intrinsic
def _add_lanes(context: Any, table: Any, target: Any, source: Any, block: Any, factor: Any) -> Any:
    """In one block of columns, add `factor` times a row to another, in a single instruction."""

    def generate(machine: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array = machine.make_array(signature.args[0])(machine, builder, arguments[0])
        vector, width = (
            ir.VectorType(ir.DoubleType(), _LANES),
            builder.extract_value(array.shape, 1),
        )
        column, factors = builder.mul(arguments[3], width.type(_LANES)), vector(None)
        for lane in range(_LANES):
            factors = builder.insert_element(factors, arguments[4], ir.IntType(32)(lane))
        offsets = (builder.add(builder.mul(row, width), column) for row in arguments[1:3])
        to, of = (
            builder.bitcast(builder.gep(array.data, [k]), vector.as_pointer()) for k in offsets
        )
        term = builder.fmul(factors, builder.load(of, align=8))
        builder.store(builder.fadd(builder.load(to, align=8), term), to, align=8)

    return types.void(table, types.int64, types.int64, types.int64, types.float64), generate


def _tableau() -> Any:
    """Dormand and Prince's coefficients. They are frozen in, so only compiling imports SciPy's."""


@overload(_tableau)
def _frozen_tableau() -> Any:
    from scipy.integrate import DOP853 as method

    stages = np.vstack([method.A, method.B, method.E5[:-1], method.E3[:-1]])
    nodes = np.append(method.C, 1.0)
    return lambda: (stages, nodes)


@_kernel
def _field(model: Any, work: Any, t: float, y: Any, k: int, out: Any) -> None:
    address, w, scales, partner, sign, edges, moving, ramped, ramps, gauge, shifted, window = model
    tape, tangents = work
    n, ramping = len(scales), len(ramped) > 0
    if ramping:
        for i in range(len(ramped)):
            w[ramped[i]] = ramps[i, 0] + ramps[i, 1] * t
        _call(address, w, tape, PREPARE)
    for i in range(n):
        w[i] = y[i] * scales[i] * (w[gauge[i]] if ramping and gauge[i] else 1.0)
    _call(address, w, tape, DIFFERENTIATE if k else 0)
    along, norm, speed = 0.0, 1e-200, 0.0
    for i in range(n):
        out[i] = w[n + i] / (scales[i] * (w[gauge[i]] if ramping and gauge[i] else 1.0))
        turn = sign[i] * y[partner[i]]
        along, norm = along + turn * out[i], norm + turn * turn
    frequency = along / norm
    for i in range(n):
        out[i] -= frequency * sign[i] * y[partner[i]]
        speed += out[i] * out[i]
    # A weight that vanishes smoothly at both ends makes the mean converge fast on a torus.
    share = t / window
    out[n], out[n + 1] = frequency, 630 * (share * (1 - share)) ** 4 * speed / window
    if k == 0:
        return
    # Indices that count from 0 in a view let the compiler use vector instructions.
    given, changes = y[n + 2 :], out[n + 2 :]
    for i in range(moving):
        for j in range(tangents.shape[1]):
            tangents[i, j] = 0.0
    for i in range(n):
        row, scale = given[i * k :], scales[i]
        for j in range(k):
            tangents[i, j] = row[j] * scale
    for e in range(len(edges)):
        target, source, factor = edges[e, 0], edges[e, 1], tape[e]
        for block in range(tangents.shape[1] // _LANES):
            _add_lanes(tangents, target, source, block, factor)
    for i in range(n):
        row, other, spin = changes[i * k :], given[partner[i] * k :], frequency * sign[i]
        inverse = 1 / scales[i]
        for j in range(k):
            row[j] = tangents[n + i, j] * inverse - spin * other[j]
    if len(shifted) and k != n:  # the last tangent is the derivative by a parameter
        for i in range(n):
            shifted[i] = w[i]
        _call(address, shifted, tape, 0)
        for i in range(n):
            changes[i * k + k - 1] += (shifted[n + i] - w[n + i]) / scales[i]


@_kernel
def _error(y: Any, new: Any, change: Any, n: int, k: int, tolerance: float) -> float:
    """The mean square of `change`, in units of the tolerance: of the state, or of the tangents."""
    total = 0.0
    for i in range(n):
        total += (change[i] / (tolerance * (1 + max(abs(y[i]), abs(new[i]))))) ** 2
    squares, size = 0.0, 1e-300
    changes, tangents = change[n + 2 :], new[n + 2 :]
    for i in range(n * k):
        squares, size = squares + changes[i] ** 2, size + tangents[i] ** 2 + 1e-3
    return total / n + squares / size / (_TANGENT_TOLERANCE * tolerance) ** 2


@_kernel
def _explicit_step(
    model: Any,
    work: Any,
    t: float,
    h: float,
    y: Any,
    k: int,
    tolerance: float,
    slopes: Any,
    new: Any,
) -> tuple[float, float]:
    """The error in units of the tolerance, and h times the fastest rate. `slopes[0]` is given."""
    stages, nodes = _tableau()
    n, size, trial = len(model[2]), len(y), slopes[13]
    fifth = third = 0.0
    for s in range(1, 15):
        target = new if s == 12 else trial if s < 12 else slopes[14]
        for i in range(size):
            target[i] = y[i] if s <= 12 else 0.0
        for r in range(min(s, 12)):
            factor = h * stages[s, r]
            if factor != 0:
                for i in range(size):
                    target[i] += factor * slopes[r, i]
        if s <= 12:
            _field(model, work, t + nodes[s] * h, target, k, slopes[s])
        else:
            fifth, third = third, _error(y, new, target, n, k, tolerance)
    rise, run = 0.0, 1e-300
    for i in range(n):
        rise, run = rise + (slopes[12, i] - slopes[11, i]) ** 2, run + (new[i] - trial[i]) ** 2
    return fifth / math.sqrt(fifth + 0.01 * third + 1e-300), h * math.sqrt(rise / run)


@_kernel
def _invert(jacobian: Any, h: float, n: int, table: Any) -> None:
    """Leave the inverse of 1 − h·Jacobian in the right half of `table`, by Gauss and Jordan."""
    for i in range(n):
        for j in range(n):
            table[i, j] = (i == j) - h * jacobian[n + 2 + i * n + j]
            table[i, n + j] = i == j
    for j in range(n):
        best = j
        for i in range(j, n):
            best = i if abs(table[i, j]) > abs(table[best, j]) else best
        pivot = table[best, j]
        for c in range(2 * n):
            entry = table[best, c] / pivot
            table[best, c] = table[j, c]
            table[j, c] = entry
        for i in range(n):
            factor = table[i, j] if i != j else 0.0
            for c in range(2 * n):
                table[i, c] -= factor * table[j, c]


@_kernel
def _implicit_step(
    model: Any,
    work: Any,
    t: float,
    h: float,
    y: Any,
    k: int,
    tolerance: float,
    slopes: Any,
    new: Any,
) -> float:
    """The error in units of the tolerance. The order holds with any matrix for the Jacobian, so
    the tangents can use the state's."""
    n, size = len(model[2]), len(y)
    seeded, jacobian = np.zeros(n + 2 + n * n), np.empty(n + 2 + n * n)
    for i in range(n):
        seeded[i], seeded[n + 2 + i * n + i] = y[i], 1.0
    _field(model, (work[0], np.empty((model[6], -(-n // _LANES) * _LANES))), t, seeded, n, jacobian)
    table, slope = np.empty((n, 2 * n)), slopes[13]
    for column in range(1, _COLUMNS + 1):
        part, row = h / column, slopes[column]
        _invert(jacobian, part, n, table)
        for i in range(size):
            row[i], slope[i] = y[i], slopes[0, i]
        for step in range(column):
            if step:
                _field(model, work, t + step * part, row, k, slope)
            row[n], row[n + 1] = row[n] + part * slope[n], row[n + 1] + part * slope[n + 1]
            for i in range(n):
                for c in range(n):
                    factor = part * table[i, n + c]
                    row[i] += factor * slope[c]
                    for j in range(k):
                        row[n + 2 + i * k + j] += factor * slope[n + 2 + c * k + j]
        for earlier in range(column - 1, 0, -1):  # Aitken and Neville's scheme, in place
            for i in range(size):
                ahead = slopes[earlier + 1, i]
                slopes[earlier, i] = ahead + (ahead - slopes[earlier, i]) / (column / earlier - 1)
    for i in range(size):
        new[i], slope[i] = slopes[1, i], slopes[1, i] - slopes[2, i]
    _field(model, work, t + h, new, k, slopes[12])
    return math.sqrt(_error(y, new, slope, n, k, tolerance))


@_kernel
def _renormalise(model: Any, y: Any, slope: Any) -> float:
    """Keep one tangent across the flow and the symmetry, at length 1. Returns its growth."""
    n, partner, sign = len(model[2]), model[3], model[4]
    along, speed, around, turns, norm = 0.0, 1e-300, 0.0, 1e-300, 1e-300
    for i in range(n):
        turn = sign[i] * y[partner[i]]
        along, speed = along + slope[i] * y[n + 2 + i], speed + slope[i] ** 2
        around, turns = around + turn * y[n + 2 + i], turns + turn**2
    for i in range(n):
        y[n + 2 + i] -= along / speed * slope[i] + around / turns * sign[i] * y[partner[i]]
        norm += y[n + 2 + i] ** 2
    for i in range(n):
        y[n + 2 + i] /= math.sqrt(norm)
    return 0.5 * math.log(norm)


@_kernel
def advance(
    model: Any, y: Any, k: int, clock: Any, stops: Any, out: Any, log: Any, limits: Any
) -> int:
    """Integrate `y` in place, and copy it to a row of `out` at each of the times `stops`.

    `clock` has the time, the next step, the next stop, the steps taken and the tangent's growth,
    so that a PAUSED call can go on. While `log` has room, it gets a row for the start and for each
    step: the time, the growth, the state and its velocity. `limits` has the tolerance, the longest
    step, the count of steps at which to pause, and whether to renormalise the tangent.
    """
    n, size = len(model[2]), len(y)
    tolerance, longest, budget, renormalises = limits
    work = np.empty(len(model[5])), np.empty((model[6], -(-k // _LANES) * _LANES))
    slopes, new = np.empty((15, size)), np.empty(size)
    t, h, stop, steps = clock[0], clock[1], int(clock[2]), int(clock[3])
    # An implicit step must be longer than an explicit one by its cost, or it is tried less often.
    cost, explicit, held, patience, status = 3 + n / 4, 0.0, 0, 20, DONE
    _field(model, work, t, y, k, slopes[0])
    while True:
        if steps < len(log):
            log[steps, 0], log[steps, 1] = t, clock[4]
            for i in range(n):
                log[steps, 2 + i], log[steps, 2 + n + i] = y[i], slopes[0, i]
        while stop < len(stops) and stops[stop] - t <= 1e-14 * abs(t):
            for i in range(out.shape[1]):
                out[stop, i] = y[i]
            stop += 1
        if stop == len(stops) or steps >= budget:
            status = DONE if stop == len(stops) else PAUSED
            break
        step = min(h, longest, stops[stop] - t)
        if explicit:
            error, order = (
                _implicit_step(model, work, t, step, y, k, tolerance, slopes, new),
                _COLUMNS,
            )
        else:
            error, stiffness = _explicit_step(model, work, t, step, y, k, tolerance, slopes, new)
            order = 8
            if error <= 1:
                held = held + 1 if stiffness > _STABILITY_LIMIT else max(held - 1, 0)
        factor = min(6.0, max(0.2, 0.9 * (error + 1e-30) ** (-1 / order))) if error < 1e30 else 0.2
        h = max(h, step * factor) if step < h and error <= 1 else step * factor
        if error <= 1:
            t, steps = t + step, steps + 1
            for i in range(size):
                y[i], slopes[0, i] = new[i], slopes[12, i]
            if renormalises:
                clock[4] += _renormalise(model, y, slopes[0])
                _field(model, work, t, y, k, slopes[0])
        elif t + h == t or h < 1e-280:
            status = FAILED
            break
        if explicit and h < cost * explicit:
            h, explicit, held, patience = min(h, explicit), 0.0, 0, 2 * patience
        elif not explicit and held > patience:
            h, explicit = 3 * cost * h, h
    clock[0], clock[1], clock[2], clock[3] = t, explicit if explicit else h, stop, steps
    return status
