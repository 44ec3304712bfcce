"""The growth of a diagram's time with M, and the start of the command."""

import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np
from _figure import Figure
from _pycobi_baseline import HOPF, REFERENCE

import lmmf_bif as lb

INTERNEURONS = lb.Mixture.load(REFERENCE / "mixtures" / "pv_l56.json")


def _best(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def _diagrams(mixture: lb.Mixture) -> None:
    """The diagram in h, and the I–h plane with its Hopf loci, their points and its regimes."""
    model = lb.QIF(mixture, J=-100, I=430, tau_s=0.5)
    line = lb.diagram(model, h=(0.02, 1.5), engine="builtin", cycles=False)
    plane = lb.diagram(model, I=(0, 900), h=(0.02, 1.5), engine="builtin", cycles=False)
    hopf = line.points[-1].parameters["h"]
    if plane.warnings or not plane.loci or (mixture is INTERNEURONS and abs(hopf - HOPF) > 1e-8):
        raise RuntimeError(f"The benchmark's diagrams are wrong:\n{line}\n{plane}")


def _python(*arguments: str) -> float:
    command = [sys.executable, *arguments]
    return _best(lambda: subprocess.run(command, check=True, capture_output=True), 7)


def run() -> list[Figure]:
    rows, few = [], _best(lambda: _diagrams(INTERNEURONS), 5)
    # Fifty equal components, 1 mV wide, at quantiles of the same distribution.
    many = lb.Mixture(
        np.full(50, 0.02), INTERNEURONS.quantile(np.linspace(0.06, 0.94, 50)), np.ones(50)
    )
    large = _best(lambda: _diagrams(many), 2)
    ratio = large / few
    rows.append(Figure("M = 50 against M = 5", f"{ratio:.1f}× ({large:.1f} s)"))

    helped, imported = _python("-m", "lmmf_bif", "--help"), _python("-c", "import scipy.optimize")
    measured = f"{helped / imported:.2f}× ({helped:.2f} s against {imported:.2f} s)"
    rows.append(Figure("--help against importing SciPy's optimiser", measured))
    return rows
