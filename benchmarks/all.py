"""Run the benchmarks and print their figures. Only a wrong result or a crash is a failure."""

import argparse
from importlib import import_module

from _figure import report

QUICK = (
    "fit",
    "diagrams",
    "network",
    "bootstrap",
    "commands",
    "populations",
    "flow",
    "by_hand",
    "smooth",
)
SLOW = ("cycles", "rings", "sizes", "seeds", "attractors", "circuits", "robust", "intervals")

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names", nargs="*", help=f"default: {', '.join(QUICK)}; also {', '.join(SLOW)}"
    )
    names = parser.parse_args().names or QUICK
    if unknown := set(names) - {*QUICK, *SLOW}:
        parser.error(f"there is no benchmark {min(unknown)}")
    raise SystemExit(report(figure for name in names for figure in import_module(name).run()))
