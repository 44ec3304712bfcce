"""Whole commands with cycles, with warm caches, beside release 0.1.0."""

from _commands import MIXTURES, diagram

CASES = {
    "four_modes": "--model kuramoto --vary h=0.1:1.3",
    "pv_l56": "--model qif --set J=-100 --vary I=0:900 --vary h=0.02:1.5",
}


def run() -> list[tuple[str, str, str, bool]]:
    rows = []
    for engine, target in (("builtin", 2), ("auto07p", 4)):
        for mixture, flags in CASES.items():
            case = MIXTURES / f"{mixture}.json", f"{flags} --engine {engine}"
            first, ours = diagram(*case).seconds, diagram(*case).seconds
            diagram(case[0], f"{case[1]} --no-cycles", release=True)  # it caches nothing more
            before = diagram(*case, release=True).seconds
            measured = f"{before / ours:.2f}× faster ({ours:.0f} s against {before:.0f} s)"
            rows.append((f"{mixture}, {engine}", measured, f"{target}×", before >= target * ours))
            extra = first - ours
            rows.append(("  its first run", f"{extra:.0f} s more", "15 s", extra <= 15))
    return rows
