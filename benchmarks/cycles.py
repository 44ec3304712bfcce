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
            path = MIXTURES / f"{mixture}.json"
            # A short range of the same model fills the caches.
            short = f"{flags.partition('--vary')[0]} --vary h=1.2:1.3 --engine {engine}"
            for release in (False, True):
                diagram(path, short, release=release)
            ours, before = (
                diagram(path, f"{flags} --engine {engine}", release=x).seconds
                for x in (False, True)
            )
            measured = f"{before / ours:.2f}× faster ({ours:.0f} s against {before:.0f} s)"
            rows.append((f"{mixture}, {engine}", measured, f"{target}×", before >= target * ours))
    return rows
