"""Compiled loops over the many states of a path.

They keep Python's lock, since handing it to another thread would take longer than they do.
"""

import math
from typing import Any

from ._machine import kernel, pointer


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


@kernel()
def separation(a: Any, b: Any, n: int, units: Any) -> float:
    """The squared distance of two scaled states, once the symmetry has brought them together.

    The rows of `units` are the scales, their inverses, the weight of each state in a distance, and
    the rotation of the phases as a sign and a partner for each state.
    """
    along, across, squares = 1e-150, 0.0, 0.0
    for i in range(n):
        along += units[3, i] ** 2 * a[i] * b[i]
        across += units[3, i] * a[int(units[4, i])] * b[i]
    size = math.sqrt(along * along + across * across)
    cosine, sine = along / size, across / size
    for i in range(n):
        turn = units[3, i] * (units[3, i] * (cosine - 1) * a[i] + sine * a[int(units[4, i])])
        squares += units[2, i] * (a[i] - b[i] + turn) ** 2
    return squares


@kernel(cache=True)
def distances(a: Any, b: Any, units: Any, out: Any) -> None:
    """From each scaled row of `a` to that of `b`, or to its only one."""
    n = a.shape[1]
    for row in range(len(a)):
        other = pointer(b, row * n if len(b) > 1 else 0)
        out[row] = math.sqrt(separation(pointer(a, row * n), other, n, units))


@kernel()
def trap_around(y: Any, traps: Any, units: Any) -> float:
    """The label of the first ball that holds `y`, or −1. A row of `traps` is the scaled center, its
    length, the radius and the label. The lengths rule out most balls at a glance."""
    n, squares = traps.shape[1] - 3, 0.0
    for i in range(n):
        squares += units[2, i] * y[i] ** 2
    length = math.sqrt(squares)
    for row in range(len(traps)):
        radius, center = traps[row, n + 1], pointer(traps, row * (n + 3))
        if abs(traps[row, n] - length) < radius and separation(y, center, n, units) < radius**2:
            return traps[row, n + 2]
    return -1.0
