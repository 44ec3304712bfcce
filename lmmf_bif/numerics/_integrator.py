"""The one integrator of the mean field, in Numba. It is compiled once, for all models.

It takes Dormand and Prince's steps of eighth order. Where those are held back by stability and not
by accuracy, it changes to extrapolated linearly implicit Euler steps, for as long as they pay.

References
----------
Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I, II.10; and II, IV.9.
"""

import math
from typing import Any

import numpy as np
from numba.extending import overload

from ._field import Field, add, copy, evaluate, evaluate_inline
from ._layout import LANES, in_lanes
from ._machine import call, kernel, pointer
from ._paths import trap_around

DONE, PAUSED, FAILED, TRAPPED = 0, 1, 2, 3
_STABILITY_LIMIT = 5.0
"""A step times the fastest rate that it met. Dormand and Prince's method is stable up to 6.1."""
_STAGES = 12
_NEW, _TRIAL, _ERROR, _VECTORS = 13, 14, 15, 16
"""The vectors that a step works on: a slope for each stage and for the end, and then these."""
_COLUMNS = 6
"""Of the extrapolation, and so its order."""
_TANGENT_TOLERANCE = 30
"""Tangents may err by this many times the state's tolerance."""
_BETWEEN_CHECKS, _CHECKS = 12, 3
"""A run is compared with the traps every so many steps, about once a turn. It has been caught when
it lies in one trap at so many checks in a row, which an orbit that only passes by does not."""


def _tableau() -> Any:
    """Dormand and Prince's coefficients. They are frozen in, so only compiling imports SciPy's."""


@overload(_tableau)
def _frozen_tableau() -> Any:
    from scipy.integrate import DOP853 as method

    stages = np.vstack([method.A, method.B, method.E5[:-1], method.E3[:-1]])
    nodes = np.append(method.C, 1.0)
    return lambda: (stages, nodes)


@kernel()
def _error(f: Field, y: Any, new: Any, change: Any, size: int, tolerance: float) -> float:
    """The mean square of `change`, in units of the tolerance: of the state, and of the tangents."""
    state = errors = tangents = 0.0
    for i in range(f.n):
        state += (change[i] / (1 + max(abs(y[i]), abs(new[i])))) ** 2
    for i in range(f.head, size):
        errors += change[i] ** 2
        tangents += new[i] ** 2
    relative = errors / (tangents + 1e-3 * f.n**2)
    return (state / f.n + relative / _TANGENT_TOLERANCE**2) / tolerance**2


@kernel(forceinline=True)
def _combine(
    y: Any, keep: float, h: float, weights: Any, count: int, slopes: Any, target: Any, size: int
) -> None:
    """`keep` times `y`, plus `h` times the weighted sum of `count` slopes.

    From the sixth stage on, the second and third slopes have no weight. The others are added three
    at a time where they can be, which saves passes over `target`.
    """
    first = h * weights[0]
    for i in range(size):
        target[i] = keep * y[i] + first * slopes[i]
    r = 1 if count < 5 else 3
    while r + 3 <= count:
        a, b, c = h * weights[r], h * weights[r + 1], h * weights[r + 2]
        slope = pointer(slopes, r * size)
        for i in range(size):
            target[i] += a * slope[i] + b * slope[size + i] + c * slope[2 * size + i]
        r += 3
    for rest in range(r, count):
        add(h * weights[rest], pointer(slopes, rest * size), target, size)


@kernel()
def _explicit_step(
    f: Field, t: float, h: float, y: Any, k: int, size: int, tolerance: float, work: Any
) -> tuple[float, float]:
    """The error in units of the tolerance, and h times the fastest rate."""
    stages, nodes = _tableau()
    new, trial = pointer(work, _NEW * size), pointer(work, _TRIAL * size)
    fifth = third = 0.0
    for s in range(1, _STAGES + 3):
        target = trial if s < _STAGES else new if s == _STAGES else pointer(work, _ERROR * size)
        weights = pointer(stages, s * _STAGES)
        _combine(y, 1.0 if s <= _STAGES else 0.0, h, weights, min(s, _STAGES), work, target, size)
        if s <= _STAGES:
            evaluate_inline(f, t + nodes[s] * h, target, k, pointer(work, s * size))
        else:
            fifth, third = third, _error(f, y, new, target, size, tolerance)
    rise, run = 0.0, 1e-300
    for i in range(f.n):
        rise += (work[_STAGES * size + i] - work[(_STAGES - 1) * size + i]) ** 2
        run += (new[i] - trial[i]) ** 2
    return fifth / math.sqrt(fifth + 0.01 * third + 1e-300), h * math.sqrt(rise / run)


@kernel()
def _invert(jacobian: Any, h: float, n: int, width: int, table: Any) -> None:
    """Leave the inverse of 1 − h·Jacobian in the right half of `table`, by Gauss and Jordan.

    Each half has rows of `width` numbers, as the Jacobian has.
    """
    stride = 2 * width
    for i in range(n):
        for c in range(width):
            table[i * stride + c] = -h * jacobian[i * width + c]
            table[i * stride + width + c] = 0.0
        table[i * stride + i] += 1
        table[i * stride + width + i] = 1
    for j in range(n):
        best = j
        for i in range(j, n):
            best = i if abs(table[i * stride + j]) > abs(table[best * stride + j]) else best
        row, pivot = pointer(table, j * stride), pointer(table, best * stride)
        inverse = 1 / pivot[j]
        for c in range(stride):
            pivot[c], row[c] = row[c], inverse * pivot[c]
        for i in range(n):
            if i != j:
                add(-table[i * stride + j], row, pointer(table, i * stride), stride)


@kernel()
def _implicit_step(
    f: Field, t: float, h: float, y: Any, k: int, size: int, tolerance: float, work: Any
) -> float:
    """The error in units of the tolerance. The order holds with any matrix for the Jacobian, so
    the tangents can use the state's."""
    n, head = f.n, f.head
    new, slope = pointer(work, _NEW * size), pointer(work, _TRIAL * size)
    square = head + n * head
    seeded = pointer(work, _VECTORS * size)
    jacobian, table = pointer(seeded, square), pointer(seeded, 2 * square)
    copy(y, seeded, head)
    for i in range(n):
        seeded[head + i * head + i] = 1.0
    evaluate(f, t, seeded, head, jacobian)
    for column in range(1, _COLUMNS + 1):
        part, row = h / column, pointer(work, column * size)
        _invert(pointer(jacobian, head), part, n, head, table)
        copy(y, row, size)
        copy(work, slope, size)
        for step in range(column):
            if step:
                evaluate(f, t + step * part, row, k, slope)
            row[n], row[n + 1] = row[n] + part * slope[n], row[n + 1] + part * slope[n + 1]
            for i in range(n):
                for c in range(n):
                    factor = part * table[(2 * i + 1) * head + c]
                    row[i] += factor * slope[c]
                    if k == 1:
                        row[head + i] += factor * slope[head + c]
                    elif k:
                        add(factor, pointer(slope, head + c * k), pointer(row, head + i * k), k)
        for earlier in range(column - 1, 0, -1):  # Aitken and Neville's scheme, in place
            gain = 1 / (column / earlier - 1)
            own, ahead = pointer(work, earlier * size), pointer(work, (earlier + 1) * size)
            for i in range(size):
                own[i] = ahead[i] + gain * (ahead[i] - own[i])
    for i in range(size):
        new[i] = work[size + i]
        slope[i] = new[i] - work[2 * size + i]
    evaluate(f, t + h, new, k, pointer(work, _STAGES * size))
    return math.sqrt(_error(f, y, new, slope, size, tolerance))


@kernel()
def _renormalise(f: Field, y: Any, slope: Any) -> float:
    """Keep one tangent across the flow and the symmetry, at length 1. Returns its growth."""
    tangent = pointer(y, f.head)
    along, speed, around, turns, norm = 0.0, 1e-300, 0.0, 1e-300, 1e-300
    for i in range(f.n):
        turn = f.turn[i]
        along, speed = along + slope[i] * tangent[i], speed + slope[i] ** 2
        around, turns = around + turn * tangent[i], turns + turn**2
    for i in range(f.n):
        tangent[i] -= along / speed * slope[i] + around / turns * f.turn[i]
        norm += tangent[i] ** 2
    for i in range(f.n):
        tangent[i] /= math.sqrt(norm)
    return 0.5 * math.log(norm)


def room_for(size: int, n: int, abbreviations: int) -> Any:
    """For a vector of this size: the table of tangents, a step's vectors, and the implicit step's
    matrices. Only Python can own it, as Numba would free what is used through pointers alone."""
    head = in_lanes(n + 2)
    table = (n + abbreviations) * LANES + head
    return np.zeros(LANES + table + (1 + _VECTORS) * size + 4 * (n + 1) * head)


@kernel(cache=True, nogil=True)
def advance(
    layout: Any,
    w: Any,
    shifted: Any,
    units: Any,
    generator: Any,
    ramps: Any,
    frames: Any,
    traps: Any,
    vectors: Any,
    k: int,
    clock: Any,
    stops: Any,
    out: Any,
    marks: Any,
    log: Any,
    limits: Any,
    room: Any,
) -> int:
    """Integrate a row of `vectors` in place. At each of the times `stops`, a row of `out` gets its
    state, its angle and the count of steps; and if there are several, the next takes its place.

    `layout` has the integers of a `Field`, `units` is as for `separation`, and `generator` has the
    entries `turn_by`. `frames` is empty, or has a frequency for each row. A run that stays in one
    of the `traps` is TRAPPED. `clock` has the time, the next step, the next stop, the steps taken,
    the tangent's growth, and the last trap with its count of checks, so that a PAUSED call can go
    on. While they have room, `marks` gets the time and the growth at the start and after each step,
    and `log` the state and its velocity. `limits` has the tolerance, the longest step, the count of
    steps at which to pause, the length of the action's window, and the mode that readies the
    constants. `room` is from `room_for`.
    """
    address, n, head, turns, abbreviations = layout[0], layout[1], layout[2], layout[3], layout[4]
    tolerance, longest, budget, window, ready = limits
    size, table = vectors.shape[1], (n + abbreviations) * LANES + head
    # A load that straddles two cache lines takes twice as long.
    start = -(np.int64(room.ctypes.data) // 8) % LANES
    y, work = pointer(room, start + table), pointer(room, start + table + size)
    f = Field(
        address,
        n,
        head,
        pointer(w, 0),
        pointer(shifted, 0),
        len(shifted),
        len(w),
        pointer(units, 0),
        pointer(units, head),
        turns,
        pointer(layout, layout[6]),
        pointer(layout, layout[6] + turns),
        pointer(generator, 0),
        len(frames) > 0,
        pointer(room, start + head - 1),
        abbreviations,
        pointer(layout, layout[7]),
        pointer(layout, layout[8]),
        pointer(w, layout[5]),
        pointer(room, start + head),
        pointer(room, start),
        len(ramps),
        pointer(layout, len(layout) - len(ramps)),
        pointer(ramps, 0),
        pointer(layout, layout[9]),
        1 / window,
    )
    call(address, f.w, ready)
    for s in range(f.shifts):
        call(address, pointer(f.shifted, s * f.stride), ready)
    t, h, stop, steps = clock[0], clock[1], int(clock[2]), int(clock[3])
    # An implicit step must be longer than an explicit one by its cost, or it is tried less often.
    cost, explicit, held, patience, status = 3 + n / 4, 0.0, 0, 20, DONE
    vector = pointer(vectors, min(stop, len(vectors) - 1) * size)
    f.frame[0] = frames[stop] if f.has_frame else 0.0
    copy(vector, y, size)
    evaluate(f, t, y, k, work)
    while True:
        if steps < marks.shape[1]:
            marks[0, steps], marks[1, steps] = t, clock[4]
            for i in range(n):
                log[0, steps, i], log[1, steps, i] = y[i] * f.scales[i], work[i] * f.scales[i]
        if stop < len(stops) and stops[stop] - t <= 1e-14 * abs(t):
            for i in range(n + 1):
                out[stop, i] = y[i]
            out[stop, n + 1], stop = steps, stop + 1
            if stop < len(vectors):
                copy(y, vector, size)
                vector, steps = pointer(vector, size), steps + 1
                f.frame[0] = frames[stop] if f.has_frame else 0.0
                copy(vector, y, size)
                evaluate(f, t, y, k, work)
            continue
        if clock[6] >= _CHECKS:
            status = TRAPPED
            break
        if stop == len(stops) or steps >= budget:
            status = DONE if stop == len(stops) else PAUSED
            break
        step = min(h, longest, stops[stop] - t)
        if explicit:
            error, order = _implicit_step(f, t, step, y, k, size, tolerance, work), _COLUMNS
        else:
            error, stiffness = _explicit_step(f, t, step, y, k, size, tolerance, work)
            order = 8
            if error <= 1:
                held = held + 1 if stiffness > _STABILITY_LIMIT else max(held - 1, 0)
        factor = min(6.0, max(0.2, 0.9 * (error + 1e-30) ** (-1 / order))) if error < 1e30 else 0.2
        h = max(h, step * factor) if step < h and error <= 1 else step * factor
        if error <= 1:
            t, steps = t + step, steps + 1
            copy(pointer(work, _NEW * size), y, size)
            copy(pointer(work, _STAGES * size), work, size)
            if k == 1:
                clock[4] += _renormalise(f, y, work)
                evaluate(f, t, y, k, work)
            if len(traps) and steps % _BETWEEN_CHECKS == 0:
                trap = trap_around(y, traps, units)
                clock[6] = 0 if trap < 0 else clock[6] + 1 if trap == clock[5] else 1
                clock[5] = trap
        elif t + h == t or h < 1e-280:
            status = FAILED
            break
        if explicit and h < cost * explicit:
            h, explicit, held, patience = min(h, explicit), 0.0, 0, 2 * patience
        elif not explicit and held > patience:
            h, explicit = 3 * cost * h, h
    copy(y, vector, size)
    clock[0], clock[1], clock[2], clock[3] = t, explicit if explicit else h, stop, steps
    return status
