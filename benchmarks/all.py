"""Run the benchmarks. Each row is a ratio to a baseline from the same run, or a size."""

import argparse
from importlib import import_module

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
NAMES = (*QUICK, "cycles", "sizes", "attractors", "circuits", "robust", "intervals")

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names", nargs="*", help=f"of {', '.join(NAMES)}; default: all before cycles"
    )
    names = parser.parse_args().names or QUICK
    if unknown := set(names) - set(NAMES):
        parser.error(f"there is no benchmark {min(unknown)}")
    missed = 0
    for name in names:
        rows = import_module(name).run()
        for what, measured, target, met in rows:
            print(f"{what}: {measured}; target {target}: {'met' if met else 'MISSED'}", flush=True)
            missed += not met
    raise SystemExit(bool(missed))
