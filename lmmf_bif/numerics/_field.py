"""The field that the integrator sees: scaled, in a frame that turns, and with tangents.

A vector `y` begins with the state in units of its scales, the angle by which the symmetry has moved
it, and the windowed mean of its squared speed. Zeros fill that up to whole lanes, the `head`. Then
come `k` tangents, as a row of `k` numbers for each state. `k` is 0, 1, or a multiple of the lanes.
"""

from typing import Any, NamedTuple

from ._layout import DIFFERENTIATE, LANES, RETUNE
from ._machine import call, kernel, pointer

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


@kernel(forceinline=True)
def copy(source: Any, target: Any, size: int) -> None:
    for i in range(size):
        target[i] = source[i]


@kernel(forceinline=True)
def add(factor: float, source: Any, target: Any, size: int) -> None:
    """Add a multiple of `source` to `target`."""
    for i in range(size):
        target[i] += factor * source[i]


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
    """Carry the tangents through the tape, four at a time. Their sums stay in registers."""
    n, head, table = f.n, f.head, f.table
    for j in range(head, head + k, LANES):
        for i in range(n):
            scale = f.scales[i]
            for lane in range(LANES):
                table[i * LANES + lane] = scale * y[i * k + j + lane]
        edge = 0
        for row in range(f.abbreviations + n):
            place, end = f.rows[2 * row], f.rows[2 * row + 1]
            a = b = c = d = 0.0
            while edge < end:
                partial, source = f.tape[edge], pointer(table, f.sources[edge])
                a += partial * source[0]
                b += partial * source[1]
                c += partial * source[2]
                d += partial * source[3]
                edge += 1
            if row < f.abbreviations:
                target, unit = pointer(table, place * LANES), 1.0
            else:
                target, unit = pointer(out, place * k + j), f.inverse[place]
            target[0], target[1], target[2], target[3] = unit * a, unit * b, unit * c, unit * d
    for e in range(f.turns):
        target, source = (
            pointer(out, head + f.turn_to[e] * k),
            pointer(y, head + f.turn_from[e] * k),
        )
        add(-frequency * f.turn_by[e], source, target, k)
    for s in range(f.shifts):  # the tangents after the n-th are the derivatives by parameters
        moved = pointer(f.shifted, s * f.stride)
        copy(f.w, moved, n)
        call(f.address, moved, 0)
        for i in range(n):
            out[head + i * k + n + s] += (moved[head + i] - f.w[head + i]) * f.inverse[i]


@kernel(forceinline=True)
def evaluate_inline(f: Field, t: float, y: Any, k: int, out: Any) -> None:
    """As `evaluate`, for the innermost loop, where passing the `Field` would cost a third."""
    n, head, w = f.n, f.head, f.w
    if f.ramping:
        _ramp(f, t)
    for i in range(head):
        w[i] = y[i] * f.scales[i]
    call(f.address, w, DIFFERENTIATE if k > 1 else 0)
    for i in range(head):
        out[i] = w[head + i] * f.inverse[i]
    if k == 1:
        for i in range(head):
            w[i] = (y[i] + _DIFFERENCE * y[head + i]) * f.scales[i]
        call(f.address, w, 0)
        for i in range(head):
            out[head + i] = (w[head + i] * f.inverse[i] - out[i]) / _DIFFERENCE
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
        speed, share = 0.0, t * f.per_window
        for i in range(n):
            speed += out[i] ** 2
        # A weight that vanishes smoothly at both ends makes the mean converge fast on a torus.
        out[n + 1] = 630 * (share * (1 - share)) ** 4 * speed * f.per_window
    out[n] = frequency
    if k > 1:
        _variational(f, y, k, frequency, out)


@kernel()
def evaluate(f: Field, t: float, y: Any, k: int, out: Any) -> None:
    """Put the derivative of `y` into `out`."""
    evaluate_inline(f, t, y, k, out)
