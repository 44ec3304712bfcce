"""Time and memory of whole commands without cycles, up to the most components that are taken.

`python sizes.py M ...` prints the rows for those sizes.
"""

import sys

import numpy as np
from _commands import ENGINES, SCRATCH, diagram, last_diagram
from _figure import Figure, report
from scipy.stats import norm

import lmmf_bif as lb

SIZES = (14, 24, 64, 128)


def _cases(count: int) -> dict[str, tuple[lb.Mixture, str]]:
    centers = norm.ppf((np.arange(count) + 0.5) / count)
    real = lb.Mixture(np.full(count, 1 / count), centers + centers**2 / 20, np.full(count, 0.5))
    # Small imaginary parts that cancel between neighbours leave a density.
    weights = real.weights * (1 + 0.02j * (-1) ** np.arange(count))
    return {
        "Kuramoto, real weights": (real, "--model kuramoto --vary K=0.5:4"),
        "QIF, complex weights": (
            lb.Mixture(weights, 30 + 2 * centers, real.widths),
            "--model qif --set J=100 --vary I=100:300",
        ),
    }


def rows(count: int) -> list[Figure]:
    found = []
    for name, (mixture, flags) in _cases(count).items():
        mixture.save(path := SCRATCH / "mixture.json")
        costs, places = [], []
        for engine in ENGINES:
            costs.append(diagram(path, f"{flags} --no-cycles --engine {engine}"))
            line = last_diagram()
            places.append([x for p in line.points for x in p.parameters.values()])
        ours, autos = costs
        measured = (
            f"{autos.seconds / ours.seconds:.1f}× ({autos.seconds:.0f} s with its build, and "
            f"{autos.megabytes:.0f} MB, against {ours.seconds:.0f} s and {ours.megabytes:.0f} MB)"
        )
        is_right = any("auto07p" in b.source for b in line.branches) and not line.warnings
        is_right = (
            is_right and len(places[0]) == len(places[1]) > 0 and np.allclose(*places, rtol=1e-7)
        )
        found.append(Figure(f"M = {count}, {name}, Auto against builtin", measured, is_right))
    return found


def run() -> list[Figure]:
    return [row for count in SIZES for row in rows(count)]


if __name__ == "__main__":
    raise SystemExit(report(row for size in sys.argv[1:] or SIZES for row in rows(int(size))))
