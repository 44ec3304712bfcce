"""Whole commands without cycles, with warm caches, on both engines."""

from collections.abc import Iterator

from _commands import ENGINES, MIXTURES, best_in_turn
from _figure import Figure

CASES = {
    "kuramoto": ("four_modes", "--vary h=0.1:1.3"),
    "qif": ("pyramidal_l56", "--set J=100 --vary I=0:400"),
    "qif-input": ("two_lorentzians", "--set J=15 --vary I=-10:5"),
    "winfree": ("two_lorentzians", "--vary K=0:6"),
    "phase": ("two_lorentzians", "--set c_plus[-1]=0.5j --vary K=0.5:8"),
}


def _on_both(source: object, flags: str) -> list[float]:
    return best_in_turn(*((source, f"{flags} --no-cycles --engine {x}") for x in ENGINES))


def _ratio(ours: float, other: float) -> str:
    return f"{ours / other:.2f}× ({ours:.1f} s against {other:.1f} s)"


def run() -> Iterator[Figure]:
    times = {}
    for model, (mixture, flags) in CASES.items():
        times[model] = _on_both(MIXTURES / f"{mixture}.json", f"--model {model} {flags}")
        builtin, auto = times[model]
        yield Figure(f"{model}, auto07p against builtin", _ratio(auto, builtin))
    circuit = _on_both("cortex", "--vary I_E=50:900")
    for engine, whole, part in zip(ENGINES, circuit, times["qif"], strict=True):
        yield Figure(f"cortex against its pyramidal cells, {engine}", _ratio(whole, part))
