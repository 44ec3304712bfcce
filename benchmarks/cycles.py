"""Whole commands with cycles, with warm caches, beside the same commands without.

`python cycles.py NAME ...` prints the figures of those cases.
"""

import sys
from collections.abc import Iterable, Iterator

from _commands import ENGINES, MIXTURES, best_in_turn, last_diagram
from _figure import Figure, report

CASES = {
    "four_modes": (MIXTURES / "four_modes.json", "--model kuramoto --vary h=0.1:1.3"),
    "cortex": ("cortex", "--vary I_E=50:900"),
    "working_memory": ("working_memory", "--vary I=0.5:6"),
    "pv_l56": (
        MIXTURES / "pv_l56.json",
        "--model qif --set J=-100 --vary I=0:900 --vary h=0.02:1.5",
    ),
}


def run(names: Iterable[str] = CASES) -> Iterator[Figure]:
    for name in names:
        for engine in ENGINES:
            source, flags = CASES[name]
            flags += f" --engine {engine}"
            bare, whole = best_in_turn((source, f"{flags} --no-cycles"), (source, flags), rounds=2)
            result = last_diagram()
            measured = (
                f"{whole / bare:.1f}× ({whole:.1f} s against {bare:.1f} s), "
                f"{len(result.points)} points, {len(result.warnings)} warnings"
            )
            yield Figure(f"{name}, {engine}, with cycles against without", measured)


if __name__ == "__main__":
    raise SystemExit(report(run(sys.argv[1:] or CASES)))
