"""Whether the points that a diagram marks robust are those of the density behind the sample.

The truth is the diagram of the density itself, under the rational reduction. A sample is right if
its robust points on stable states are of the same kinds, in the same order.
"""

import sys
import warnings
from collections import Counter
from functools import cache
from itertools import product

from _figure import Figure, report

import lmmf_bif as lb
from lmmf_bif._parallel import map_tasks

SIZE, SAMPLES = 400, 50
CASES = {
    ("kuramoto", "Gaussian"): ["norm:0,1"],
    ("kuramoto", "logistic"): ["logistic:0,0.55"],
    ("kuramoto", "two Gaussians"): ["norm:-1,0.5@0.35", "norm:1,0.6@0.65"],
    ("qif", "Gaussian"): ["norm:35,6"],
    ("qif", "logistic"): ["logistic:35,3.3"],
    ("qif", "two Gaussians"): ["norm:30,2.5@0.35", "norm:40,3@0.65"],
    # Where the true diagram is degenerate or nearly so, each sample has points of its own.
    ("kuramoto", "two equal Gaussians, far apart"): ["norm:-2,0.6", "norm:2,0.6"],
    ("kuramoto", "two unequal Gaussians, far apart"): ["norm:-2,0.6@0.35", "norm:2,0.6@0.65"],
}
Case = tuple[str, str]


def _line(case: Case, fit: lb.Fit) -> lb.Diagram:
    spiking = case[0] == "qif"
    model = lb.QIF(fit.mixture, J=100) if spiking else lb.Kuramoto(fit.mixture)
    ranges = {"I": (0, 400)} if spiking else {"K": (0.2, 6)}
    return lb.diagram(model, engine="builtin", cycles=False, fit=fit, jobs=1, **ranges)


@cache
def _truth(case: Case) -> list[str]:
    fit = lb.fit(lb.Density.parse(CASES[case]), reduction="rational", tolerance=1e-4)
    return [point.kind for point in _line(case, fit).points if point.stable]


def _trial(task: tuple[Case, int]) -> Counter:
    case, seed = task
    with warnings.catch_warnings(action="ignore"):
        line = _line(case, lb.fit(lb.Density.parse(CASES[case]).sample(SIZE, rng=seed)))
        truth = _truth(case)
    stable = [point for point in line.points if point.stable]
    robust = sorted((p for p in stable if p.robust), key=lambda p: [*p.smooth.values()])
    kinds, drawn = [p.kind for p in robust], [p.kind for p in stable]
    lost = Counter(truth) - Counter(kinds)
    marked_false = lost & Counter(p.kind for p in stable if not p.robust)
    return Counter(
        {
            "right": kinds == truth,
            "right unchecked": drawn == truth,
            "false marked real": bool(Counter(kinds) - Counter(truth)),
            "real marked false": bool(marked_false),
            "real not in the fit": bool(lost - marked_false),
        }
    )


def run(samples: int = SAMPLES) -> list[Figure]:
    tasks = list(product(CASES, range(samples)))
    results, rows = map_tasks(_trial, tasks, stage="Drawing samples"), []
    for case in CASES:
        counts = Counter()
        for task, result in zip(tasks, results, strict=True):
            counts.update(result if task[0] == case else {})
        measured = f"{', '.join(f'{n} {what}' for what, n in counts.items())}, of {samples}"
        what = f"{', '.join(case)} ({', '.join(_truth(case))})"
        rows.append(Figure(what, measured))
    return rows


if __name__ == "__main__":
    raise SystemExit(report(run(*map(int, sys.argv[1:2]))))
