"""Whether networks of 10,000 units a population hold the stable states of the library's
circuits."""

import sys
from collections import Counter

import numpy as np
from _figure import Figure, report
from _library import CIRCUITS, line_of

from lmmf_bif.validation._judge import NetworkRun, judge
from lmmf_bif.validation._trials import line_trials

MOST = 20
"""States of one circuit. Those that are furthest from any bifurcation are taken."""


def row(name: str) -> Figure:
    line = line_of(name)
    # These are the checks of `validate` that start on a stable state.
    trials = [trial for trial in line_trials(line) if trial.test == "state"]
    points = np.array([[*point.parameters.values()] for point in line.points if point.stable])
    trials.sort(key=lambda x: -np.abs(points - [*x.parameters.values()]).min())
    count, trials = len(trials), trials[:MOST]
    runs = (
        NetworkRun(line.model.at(**x.parameters), x, 10_000, None, k) for k, x in enumerate(trials)
    )
    verdicts = Counter(judge(run).verdict for run in runs)
    measured = f"{dict(verdicts)} of {count} states; {len(line.warnings)} warnings"
    return Figure(name, measured, verdicts["agrees"] > 0 and not verdicts["disagrees"])


def run() -> list[Figure]:
    return [row(name) for name in CIRCUITS]


if __name__ == "__main__":
    raise SystemExit(report(map(row, sys.argv[1:] or CIRCUITS)))
