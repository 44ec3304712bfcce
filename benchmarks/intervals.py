"""Bias of each reduction, and how often its 90% interval holds the true point.

Samples are drawn from densities whose unreduced bifurcations are known, and go through the public
`fit`, `diagram` and `bootstrap`. A point that is missing, or has no interval, counts as a miss.
`python intervals.py SAMPLES RESAMPLES` prints the rows for other sizes.
"""

import sys
import warnings
from functools import partial
from itertools import product

import numpy as np
from _figure import Figure, report

import lmmf_bif as lb
from lmmf_bif._parallel import map_tasks

TRUTHS = {
    "Gaussian thresholds, N = 126": {"lower fold": 75.2295131, "upper fold": 188.686053},
    "Two Gaussians, N = 1000": {"onset": 1.939256318, "fold": 4.351768942},
}
REDUCTIONS = ("lorentzian", "rational")


def _trial(resamples: int, task: tuple[int, str, str]) -> list[list[float]]:
    """For each true point: its estimate and the ends of its interval, NaN where missing."""
    seed, case, reduction = task
    spiking = case.startswith("Gaussian")
    density = lb.Density.parse(["norm:35,6"] if spiking else ["norm:-2,0.6", "norm:2,0.6"])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lb.LmmfWarning)
        fit = lb.fit(density.sample(126 if spiking else 1000, rng=seed), reduction=reduction)
        model = lb.QIF(fit.mixture, J=100) if spiking else lb.Kuramoto(fit.mixture)
        ranges = {"I": (0, 400)} if spiking else {"K": (0.5, 6)}
        diagram = lb.diagram(
            model, engine="builtin", cycles=False, fit=fit, seed=seed, smooth_check=False, **ranges
        )
        diagram = lb.bootstrap(diagram, resamples, jobs=1, checkpoint=False)
    # The points that a user would read off, chosen without a look at the truth.
    folds = [p for p in diagram.points if p.kind == "fold"]
    if spiking:
        chosen = [folds[:1], folds[-1:]]
    else:
        onsets = [p for p in diagram.points if p.kind == "onset"]
        chosen = [onsets[:1], sorted(folds, key=lambda p: p.value)[-1:]]
    return [
        [*p[0].parameters.values(), *(p[0].interval or [np.nan] * 2)] if p else [np.nan] * 3
        for p in chosen
    ]


def run(samples: int = 50, resamples: int = 200, jobs: int | None = None) -> list[Figure]:
    tasks = list(product(range(samples), TRUTHS, REDUCTIONS))
    results = map_tasks(partial(_trial, resamples), tasks, jobs=jobs, stage="Drawing samples")
    table = np.reshape(results, (samples, len(TRUTHS), len(REDUCTIONS), 2, 3))
    rows = []
    for i, (case, truths) in enumerate(TRUTHS.items()):
        for (k, (name, truth)), (j, reduction) in product(
            enumerate(truths.items()), enumerate(REDUCTIONS)
        ):
            error, low, high = (table[:, i, j, k] / truth - 1).T
            coverage = np.mean((low <= 0) & (high >= 0))
            measured = (
                f"coverage {coverage:.0%} of {samples}, bias {np.nanmean(error):+.1%}, "
                f"SD {np.nanstd(error, ddof=1):.1%}, width {np.nanmean(high - low):.1%}, "
                f"{np.isnan(low).sum()} missing"
            )
            rows.append(Figure(f"{case}, {name}, {reduction}", measured))
    return rows


if __name__ == "__main__":
    raise SystemExit(report(run(*map(int, sys.argv[1:3]))))
