"""Compiled loops over the many states of a path.

They keep Python's lock, since handing it to another thread would take longer than they do.
"""

import math
from typing import Any

from ._machine import kernel


@kernel(cache=True)
def interpolate(t: Any, x: Any, v: Any, after: Any, times: Any, out: Any) -> None:
    """Hermite's cubics through the states `x` and velocities `v`, on the steps that end `after`."""
    for row in range(len(times)):
        k = min(max(after[row] - 1, 0), len(t) - 2)
        h = t[k + 1] - t[k] + 1e-300
        s = (times[row] - t[k]) / h
        for i in range(x.shape[1]):
            chord, slopes = x[k + 1, i] - x[k, i], (s - 1) * v[k, i] + s * v[k + 1, i]
            out[row, i] = x[k, i] + s * (chord + (s - 1) * ((1 - 2 * s) * chord + h * slopes))


@kernel(cache=True)
def distances(a: Any, b: Any, units: Any, partner: Any, out: Any) -> None:
    """From each row of `a` to that of `b`, or to its only one, once the symmetry has brought them
    together. `units` is as for the integrator."""
    inverse, sign, n = units[1], units[2], a.shape[1]
    for row in range(len(a)):
        other, along, across, squares = row if len(b) > 1 else 0, 1e-150, 0.0, 0.0
        for i in range(n):
            along += sign[i] * sign[i] * a[row, i] * b[other, i]
            across += sign[i] * a[row, partner[i]] * b[other, i]
        size = math.sqrt(along * along + across * across)
        cosine, sine = along / size, across / size
        for i in range(n):
            turn = sign[i] * (sign[i] * (cosine - 1) * a[row, i] + sine * a[row, partner[i]])
            gap = (a[row, i] - b[other, i] + turn) * inverse[i]
            squares += gap * gap
        out[row] = math.sqrt(squares)
