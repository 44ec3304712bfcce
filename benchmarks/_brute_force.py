"""Long runs of a model's exported equations, by an integrator that shares nothing with ours."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numba import njit

import lmmf_bif as lb
from lmmf_bif.models import system_of
from lmmf_bif.system import Listing

_TOLERANCE = 1e-8
# Cash and Karp's pair of orders five and four.
_STAGES = np.array(
    [
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [3 / 10, -9 / 10, 6 / 5, 0, 0, 0],
        [-11 / 54, 5 / 2, -70 / 27, 35 / 27, 0, 0],
        [1631 / 55296, 175 / 512, 575 / 13824, 44275 / 110592, 253 / 4096, 0],
        [37 / 378, 0, 250 / 621, 125 / 594, 0, 512 / 1771],
    ]
)
_LOWER = np.array([2825 / 27648, 0, 18575 / 48384, 13525 / 55296, 277 / 14336, 1 / 4])


@cache
def _compiled(source: str) -> Callable:
    names = {name: getattr(math, name) for name in ("sqrt", "exp", "log", "sin", "cos", "tanh")}
    exec(source, scope := names | {"sign": np.sign})
    return njit(scope["field"])


@njit
def _integrate(field, constants, x, step, out):
    n, slopes, y = len(x), np.zeros((7, len(x))), x.copy()
    row, longest, slope = 0, 20 * step, np.empty(len(x))
    while row < len(out):
        if step < 1e-200:
            raise FloatingPointError("A run has left every bound.")
        y[:] = x
        for s in range(6):
            field(y, constants, slope)
            for i in range(n):
                slopes[s, i], y[i] = slope[i], x[i]
                for r in range(s + 1):
                    y[i] += step * _STAGES[s, r] * slopes[r, i]
        error = 1e-30
        for i in range(n):
            lower = x[i]
            for r in range(6):
                lower += step * _LOWER[r] * slopes[r, i]
            error = max(error, abs(y[i] - lower) / (_TOLERANCE * (0.01 + abs(y[i]))))
        if error <= 1:
            for i in range(n):
                x[i] = out[row, i] = y[i]
            row += 1
        step = min(longest, step * min(3, max(0.2, 0.9 * error**-0.2)))


def runner(model: lb.Model) -> Callable[[np.ndarray, int], np.ndarray]:
    """A function from a start and a number of steps to the state after each."""
    system = system_of(model)
    listing = Listing(system)
    constants, states = listing.constants(system.base), listing.states
    lines = [f"{code} = c[{k}]" for k, code in enumerate(constants)]
    lines += [f"{code} = x[{k}]" for k, code in enumerate(states)]
    lines += [
        f"{f'out[{states.index(code)}]' if code in states else code} = {text}"
        for code, text in listing.lines.items()
    ]
    field = _compiled("\n    ".join(["def field(x, c, out):", *lines]))

    def run(start: np.ndarray, steps: int) -> np.ndarray:
        out = np.empty((steps, len(start)))
        _integrate(
            field, np.array([*constants.values()]), start.copy(), system.time_scales.step, out
        )
        return out

    return run
