"""Whole commands with cycles, beside a PyCoBi script that does the same job."""

from _commands import MIXTURES, diagram, forget
from _pycobi_baseline import FLAGS, measured

TARGETS = {"builtin": 0.8, "auto07p": 1.2}
"""The most that a warm command may take, as a multiple of the script's time."""


def run() -> list[tuple[str, str, str, bool]]:
    rows, baseline = [], measured()
    # The integrator is compiled once for an installation, and Python's bytecode likewise.
    diagram("ping", "--vary I_E=7:8")
    for engine, most in TARGETS.items():
        forget()
        case = MIXTURES / "pv_l56.json", f"{FLAGS} --engine {engine}"
        cold, warm = diagram(*case).seconds, diagram(*case).seconds
        for what, ours, theirs in zip(("cold", "warm"), (cold, warm), baseline, strict=True):
            ratio = f"{ours / theirs:.2f}× its time ({ours:.1f} s against {theirs:.1f} s)"
            verdict = (
                (f"{most}×", ours <= most * theirs) if what == "warm" else ("none is set", True)
            )
            rows.append((f"{engine}, {what}, against PyCoBi by hand", ratio, *verdict))
        rows.append(
            ("  a new model's first run", f"{cold - warm:.1f} s more", "15 s", cold - warm <= 15)
        )
    return rows
