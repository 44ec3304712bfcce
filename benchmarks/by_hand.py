"""Whole commands with cycles, beside a PyCoBi script that does the same job."""

from collections.abc import Iterator

from _commands import ENGINES, MIXTURES, diagram, forget, last_diagram
from _figure import Figure
from _pycobi_baseline import FLAGS, HOPF, measured


def _did_the_job() -> bool:
    """As the script must: find the Hopf point, and follow its cycles to the end of the range."""
    line = last_diagram()
    hopf = [p.parameters["h"] for p in line.points if p.kind == "hopf"]
    reached = [b.parameters["h"].min() for b in line.branches if b.kind == "cycle"]
    return any(abs(h - HOPF) < 1e-7 for h in hopf) and any(h < 0.0201 for h in reached)


def run() -> Iterator[Figure]:
    baseline = measured()
    # The integrator is compiled once for an installation, and Python's bytecode likewise.
    diagram("ping", "--vary I_E=7:8")
    for engine in ENGINES:
        forget()
        for what, theirs in zip(("cold", "warm"), baseline, strict=True):
            ours = diagram(MIXTURES / "pv_l56.json", f"{FLAGS} --engine {engine}").seconds
            ratio = f"{ours / theirs:.2f}× its time ({ours:.1f} s against {theirs:.1f} s)"
            yield Figure(f"{engine}, {what}, against PyCoBi by hand", ratio, _did_the_job())
