"""Whether networks of 10,000 units a population hold the stable states of the library's
circuits."""

import sys
import time
from collections import Counter

import lmmf_bif as lb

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
    start, result = time.perf_counter(), lb.validate(line, n=10_000)
    verdicts = Counter(check.verdict for check in result.checks if check.test == "state")
    measured = f"stable states: {dict(verdicts)}, in {time.perf_counter() - start:.0f} s"
    return name, measured, "no check disagrees", result.agrees and verdicts["agrees"] > 0


def run() -> list[tuple[str, str, str, bool]]:
    return [row(name) for name in RANGES]


if __name__ == "__main__":
    for name in sys.argv[1:]:
        print(*row(name), sep="; ", flush=True)
