"""Time and memory of a whole command with cycles, for rings of 8 and of 16 rhythms.

`python rings.py FEW MANY` prints the figures for other sizes.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

from _commands import SCRATCH, diagram, last_diagram
from _figure import Figure, report


def ring(count: int) -> Path:
    """Each population inhibits itself, which makes it oscillate, and is excited by the next."""
    synapses = "\n".join(f"s{k}' = rate(P{k}) - s{k}" for k in range(count))
    text = f'equations = """\n{synapses}\n"""\n[parameters]\nI = 0\n'
    for k in range(count):
        drive = f"I + 0.3*{k}/{count} - 20*s{k} + 2*s{(k + 1) % count}"
        text += (
            f"[populations.P{k}]\n"
            f'neuron = "V\' = V**2 + eta + {drive}"\n'
            'heterogeneous = "eta"\n'
            "distribution = { weights = [1], centers = [0], widths = [1] }\n"
        )
    (path := SCRATCH / f"rhythms{count}.toml").write_text(text)
    return path


def run(few: int = 8, many: int = 16) -> Iterator[Figure]:
    costs = []
    for count in (few, many):
        diagram(ring(count), "--vary I=-3:-2 --engine builtin")  # compiles the model
        costs.append(cost := diagram(ring(count), "--vary I=-3:20 --engine builtin"))
        line = last_diagram()
        cycles = [branch for branch in line.branches if branch.kind == "cycle"]
        measured = (
            f"{cost.seconds:.1f} s, {cost.megabytes:.0f} MB, {len(cycles)} branches of cycles, "
            f"{len(line.warnings)} warnings"
        )
        yield Figure(f"A ring of {count}", measured, any(x.stable.any() for x in cycles))
    small, large = costs
    yield Figure(
        f"The ring of {many} against that of {few}",
        f"{large.seconds / small.seconds:.1f}× the time, "
        f"{large.megabytes / small.megabytes:.1f}× the memory",
    )


if __name__ == "__main__":
    raise SystemExit(report(run(*map(int, sys.argv[1:3]))))
