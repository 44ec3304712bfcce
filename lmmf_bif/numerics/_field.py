"""The field that the integrator sees: scaled, without motion along the symmetry, with tangents.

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
    `System.gauge`.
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
    turns: bool
    partner: Any
    sign: Any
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
                other = load(y, head + f.partner[target] * k + j)
                value = added(product(f.inverse[target], value), -frequency * f.sign[target], other)
                store(out, head + target * k + j, value)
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
        along, norm = product(0.0, 0.0), product(0.0, 0.0)
        turn = f.turn
        for i in range(n):
            turn[i] = f.sign[i] * y[f.partner[i]]
        for i in range(0, head, LANES):
            along = added(along, load(turn, i), load(out, i))
            norm = added(norm, load(turn, i), load(turn, i))
        frequency = total(along) / (total(norm) + 1e-200)
        for i in range(0, head, LANES):
            store(out, i, added(load(out, i), -frequency, load(turn, i)))
        for i in range(n if k == 1 else 0):
            out[head + i] -= frequency * f.sign[i] * y[head + f.partner[i]]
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
