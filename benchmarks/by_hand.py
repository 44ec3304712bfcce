"""Whole commands with cycles, beside a PyCoBi script that does the same job."""

from _commands import MIXTURES, diagram, forget
from _pycobi_baseline import FLAGS, measured


def run() -> list[tuple[str, str, str, bool]]:
    rows, baseline = [], measured()
    # The integrator is compiled once for an installation, and Python's bytecode likewise.
    diagram("ping", "--vary I_E=7:8")
    for engine in ("builtin", "auto07p"):
        forget()
        case = MIXTURES / "pv_l56.json", f"{FLAGS} --engine {engine}"
        cold, warm = diagram(*case).seconds, diagram(*case).seconds
        for what, ours, theirs in zip(("cold", "warm"), (cold, warm), baseline, strict=True):
            ratio = f"{ours / theirs:.2f}× its time ({ours:.1f} s against {theirs:.1f} s)"
            rows.append((f"{engine}, {what}, against PyCoBi by hand", ratio, "none is set", True))
        rows.append(
            ("  a new model's first run", f"{cold - warm:.1f} s more", "15 s", cold - warm <= 15)
        )
    return rows
