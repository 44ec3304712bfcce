"""Whether networks of 10,000 units a population hold the stable states of the library's
circuits."""

import sys
from collections import Counter

import numpy as np

import lmmf_bif as lb
from lmmf_bif.validation._judge import NetworkRun, judge
from lmmf_bif.validation._trials import line_trials

MOST = 20
"""States of one circuit. Those that are furthest from any bifurcation are taken."""
RANGES = {
    "instantaneous": {"I": (-10, 0)},
    "ping": {"I_E": (0, 20)},
    "conductance": {"I": (-3, 40)},
    "gap_junctions": {"I": (-1, 3)},
    "izhikevich": {"I": (0, 0.3)},
    "working_memory": {"I": (0.5, 6)},
    "forced": {"F": (0.5, 8)},
    "chimera": {"K": (4, 20)},
    "cortex": {"I_E": (50, 900)},
}


def row(name: str) -> tuple[str, str, str, bool]:
    line = lb.diagram(lb.Circuit.load(name), engine="builtin", **RANGES[name])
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
    return name, measured, "none disagrees", verdicts["agrees"] > 0 and not verdicts["disagrees"]


def run() -> list[tuple[str, str, str, bool]]:
    return [row(name) for name in RANGES]


if __name__ == "__main__":
    for name in sys.argv[1:]:
        print(*row(name), sep="; ", flush=True)
