"""The share of a whole command without cycles that goes to checking the points against the data."""

import numpy as np
from _commands import ROOT, SCRATCH, best_in_turn
from _figure import Figure

THRESHOLDS = ROOT / "examples" / "thresholds.csv"
QIF = "--column distance_mV --model qif --vary I=0:400"


def run() -> list[Figure]:
    np.savetxt(gaussian := SCRATCH / "gaussian.txt", np.random.default_rng(1).normal(size=400))
    cases = {
        "a Kuramoto line": (gaussian, "--model kuramoto --vary K=0:4"),
        "a QIF line": (THRESHOLDS, f"{QIF} --set J=100"),
        "a QIF plane": (THRESHOLDS, f"{QIF} --vary J=20:200"),
    }
    rows = []
    for what, (source, flags) in cases.items():
        flags += " --no-cycles --engine builtin"
        both, bare = best_in_turn((source, flags), (source, f"{flags} --no-smooth-check"))
        share = 1 - bare / both
        measured = f"{share:.0%} ({both:.1f} s against {bare:.1f} s without)"
        rows.append(Figure(f"The smooth check of {what}", measured))
    return rows
