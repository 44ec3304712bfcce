"""The mean field in `simulate`, against SciPy's DOP853 on the NumPy field at no smaller an
error."""

import timeit

import numpy as np
from _commands import MIXTURES
from _figure import Figure
from scipy.integrate import solve_ivp

import lmmf_bif as lb

MODEL = lb.QIF(lb.Mixture.load(MIXTURES / "pv_l56.json"), I=430, J=-100, h=0.05)
_TIME = 100
_WRONG = 1e-3
"""An error of this share of the largest value is a wrong result."""


def run() -> list[Figure]:
    start = lb.diagram(MODEL, h=(0.04, 0.06), engine="builtin").states(h=0.05)[-1].vector

    def ours() -> lb.Trace:
        return lb.simulate(MODEL, _TIME, start=start, every=0.1)

    trace = ours()

    def scipys(tolerance: float) -> np.ndarray:
        accuracy = {"rtol": tolerance, "atol": tolerance, "t_eval": trace.t}
        run = solve_ivp(lambda t, x: MODEL.vector_field(x), (0, _TIME), start, "DOP853", **accuracy)
        return run.y[-1]

    exact = scipys(1e-13)
    error = np.abs(trace.mean_field - exact).max()
    # The baseline gets the tightest tolerance at which it is still the less accurate.
    tolerance = 1e-5
    while tolerance > 1e-12 and np.abs(scipys(tolerance / 10) - exact).max() > error:
        tolerance /= 10
    own = min(timeit.repeat(ours, number=1, repeat=5))
    other = min(timeit.repeat(lambda: scipys(tolerance), number=1, repeat=2))
    measured = f"{other / own:.0f}× faster ({own:.3f} s against {other:.2f} s), error {error:.1e}"
    return [Figure("simulate against solve_ivp", measured, error < _WRONG * np.abs(exact).max())]
