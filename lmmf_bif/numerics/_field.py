"""The field that the integrator sees: scaled, in a frame that turns, and with tangents.

A vector `y` begins with the state in units of its scales, the angle by which the symmetry has moved
it, and the windowed mean of its squared speed. Zeros fill that up to whole lanes, the `head`. Then
come `k` tangents, as a row of `k` numbers for each state. `k` is 0, 1, or a multiple of the lanes.
"""

from typing import Any, NamedTuple

from ._layout import DIFFERENTIATE, LANES, RETUNE
from ._machine import added, call, kernel, load, pointer, product, store, total

_DIFFERENCE = 1e-7
"""The step along a single tangent. Its derivative then has seven digits, and costs one field."""


class Field(NamedTuple):
    """A model's machine code, the `Source` layout of its scalars `w`, and room to work in.

    `shifted` has `shifts` further ones like `w`, `stride` apart, each with a parameter changed.
    `ramps` has a value and a rate of change for each of the `ramped` entries, and `gauge` is as in
    `System.gauge`. The symmetry's generator has `turns` entries `turn_by`, in the rows `turn_to`
    and the columns `turn_from`. If `has_frame`, the frame turns at the frequency `frame[0]`, and
    otherwise it follows the state.
    """

    address: int
    n: int
    head: int
    w: Any
    shifted: Any
    shifts: int
    stride: int
    scales: Any
    inverse: Any
    turns: int
    turn_to: Any
    turn_from: Any
    turn_by: Any
    has_frame: bool
    frame: Any
    abbreviations: int
    rows: Any
    sources: Any
    tape: Any
    table: Any
    turn: Any
    ramping: int
    ramped: Any
    ramps: Any
    gauge: Any
    per_window: float


@kernel()
def _ramp(f: Field, t: float) -> None:
    """Set the parameters of time `t`. The scales move with the gauge."""
    for i in range(f.n):
        if f.gauge[i]:
            f.scales[i] /= f.w[f.gauge[i]]
    for i in range(f.ramping):
        f.w[f.ramped[i]] = f.ramps[2 * i] + f.ramps[2 * i + 1] * t
    call(f.address, f.w, RETUNE)
    for i in range(f.n):
        if f.gauge[i]:
            f.scales[i] *= f.w[f.gauge[i]]
            f.inverse[i] = 1 / f.scales[i]


@kernel()
def _variational(f: Field, y: Any, k: int, frequency: float, out: Any) -> None:
    """Carry the tangents through the tape, a row of the table at a time."""
    n, head, table = f.n, f.head, f.table
    for j in range(0, k, LANES):
        for i in range(n):
            store(table, i * LANES, product(f.scales[i], load(y, head + i * k + j)))
        edge = 0
        for row in range(f.abbreviations + n):
            target, end, value = f.rows[2 * row], f.rows[2 * row + 1], product(0.0, 0.0)
            while edge < end:
                value = added(value, f.tape[edge], load(table, f.sources[edge]))
                edge += 1
            if row < f.abbreviations:
                store(table, target * LANES, value)
            else:
                store(out, head + target * k + j, product(f.inverse[target], value))
        for e in range(f.turns):
            place, other = head + f.turn_to[e] * k + j, load(y, head + f.turn_from[e] * k + j)
            store(out, place, added(load(out, place), -frequency * f.turn_by[e], other))
    for s in range(f.shifts):  # the tangents after the n-th are the derivatives by parameters
        moved = pointer(f.shifted, s * f.stride)
        for i in range(0, head, LANES):
            store(moved, i, load(f.w, i))
        call(f.address, moved, 0)
        for i in range(n):
            out[head + i * k + n + s] += (moved[head + i] - f.w[head + i]) * f.inverse[i]


@kernel(forceinline=True)
def evaluate_inline(f: Field, t: float, y: Any, k: int, out: Any) -> None:
    """As `evaluate`, for the innermost loop, where passing the `Field` would cost a third."""
    n, head, w = f.n, f.head, f.w
    if f.ramping:
        _ramp(f, t)
    for i in range(0, head, LANES):
        store(w, i, product(load(y, i), load(f.scales, i)))
    call(f.address, w, DIFFERENTIATE if k > 1 else 0)
    for i in range(0, head, LANES):
        store(out, i, product(load(w, head + i), load(f.inverse, i)))
    if k == 1:
        for i in range(0, head, LANES):
            moved = added(load(y, i), _DIFFERENCE, load(y, head + i))
            store(w, i, product(moved, load(f.scales, i)))
        call(f.address, w, 0)
        for i in range(0, head, LANES):
            change = added(product(-1.0, load(out, i)), load(w, head + i), load(f.inverse, i))
            store(out, head + i, product(1 / _DIFFERENCE, change))
    frequency = 0.0
    if f.turns:
        along, norm, turn = 0.0, 1e-200, f.turn
        for e in range(f.turns):
            turn[f.turn_to[e]] = 0.0
        for e in range(f.turns):
            turn[f.turn_to[e]] += f.turn_by[e] * y[f.turn_from[e]]
        for i in range(0 if f.has_frame else n):
            along, norm = along + turn[i] * out[i], norm + turn[i] * turn[i]
        frequency = f.frame[0] if f.has_frame else along / norm
        for i in range(n):
            out[i] -= frequency * turn[i]
        for e in range(f.turns if k == 1 else 0):
            out[head + f.turn_to[e]] -= frequency * f.turn_by[e] * y[head + f.turn_from[e]]
    if f.per_window:
        speed, share = product(0.0, 0.0), t * f.per_window
        for i in range(0, head, LANES):
            speed = added(speed, load(out, i), load(out, i))
        # A weight that vanishes smoothly at both ends makes the mean converge fast on a torus.
        out[n + 1] = 630 * (share * (1 - share)) ** 4 * total(speed) * f.per_window
    out[n] = frequency
    if k > 1:
        _variational(f, y, k, frequency, out)


@kernel()
def evaluate(f: Field, t: float, y: Any, k: int, out: Any) -> None:
    """Put the derivative of `y` into `out`."""
    evaluate_inline(f, t, y, k, out)
