"""Time and memory of a whole command without cycles, for 2 and for 20 populations."""

from pathlib import Path

from _commands import SCRATCH, diagram
from _figure import Figure


def ring(count: int) -> Path:
    """Unequal populations of neurons. Each excites the next, and all inhibit all."""
    synapses = "\n".join(f"s{k}' = 2*(rate(P{k}) - s{k})" for k in range(count))
    total = " + ".join(f"s{k}" for k in range(count))
    text = f'equations = """\n{synapses}\ntotal = ({total})/{count}\n"""\n[parameters]\nI = 0\n'
    for k in range(count):
        text += (
            f"[populations.P{k}]\n"
            f'neuron = "V\' = V**2 + eta + I + 3*s{(k - 1) % count} - 23*total"\n'
            'heterogeneous = "eta"\n'
            f"distribution = {{ weights = [0.5, 0.5], centers = [0, {(k + 1) / count}], "
            "widths = [0.5, 0.5] }\n"
        )
    (path := SCRATCH / f"ring{count}.toml").write_text(text)
    return path


def run() -> list[Figure]:
    flags = "--vary I=0:30 --no-cycles --engine builtin"
    (_, few), (first, many) = ([diagram(ring(n), flags) for _ in range(2)] for n in (2, 20))
    ratio = many.seconds / few.seconds
    time = (
        f"{ratio:.1f}× ({many.seconds:.1f} s against {few.seconds:.1f} s; first {first[0]:.1f} s)"
    )
    memory = f"{many.megabytes:.0f} MB against {few.megabytes:.0f} MB"
    return [
        Figure("20 populations against 2, time", time),
        Figure("20 populations against 2, memory", memory),
    ]
