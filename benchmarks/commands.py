"""Whole commands without cycles, with warm caches, beside release 0.1.0."""

from _commands import MIXTURES, best_in_turn

CASES = {
    "kuramoto": ("four_modes", "--vary h=0.1:1.3"),
    "qif": ("pyramidal_l56", "--set J=100 --vary I=0:400"),
    "qif-input": ("two_lorentzians", "--set J=15 --vary I=-10:5"),
    "winfree": ("two_lorentzians", "--vary K=0:6"),
    "phase": ("two_lorentzians", "--set c_plus[-1]=0.5j --vary K=0.5:8"),
}


def run() -> list[tuple[str, str, str, bool]]:
    rows = []

    def add(what: str, ours: float, other: float, limit: float) -> None:
        measured = f"{ours / other:.2f}× ({ours:.1f} s against {other:.1f} s)"
        rows.append((what, measured, f"at most {limit}×", ours <= limit * other))

    for engine in ("builtin", "auto07p"):
        common, today = f" --no-cycles --engine {engine}", {}
        for model, (mixture, flags) in CASES.items():
            case = MIXTURES / f"{mixture}.json", f"--model {model} {flags}{common}"
            today[model], before = best_in_turn((*case, False), (*case, True))
            add(f"{model}, {engine}, against 0.1.0", today[model], before, 1.3)
        (cortex,) = best_in_turn(("cortex", f"--vary I_E=50:900{common}", False))
        add(f"cortex against pyramidal_l56, {engine}", cortex, today["qif"], 3)
    return rows
