"""The diagrams of random models on both engines, against each other and against brute force.

`python attractors.py FIRST LAST` prints the findings for those seeds.
"""

import sys
import warnings
from collections import Counter
from collections.abc import Callable

import numpy as np
from _brute_force import runner
from _random_models import drawn

import lmmf_bif as lb
from lmmf_bif.models import system_of
from lmmf_bif.results import stable_spans

_MODELS, _PLACES, _STARTS, _STEPS = 100, 6, 6, 24_000
_CLEAR = 0.005
"""No place is nearer to a bifurcation than this share of the range, where no run would settle."""
_SETTLED, _SAME, _SAME_APERIODIC = 2e-3, 0.02, 0.2
"""Between two ranges of the observable, as a share of their largest value."""


def _apart(a: np.ndarray, b: np.ndarray) -> float:
    return float(np.abs(a - b).max() / (np.abs([a, b]).max() + 1e-3))


def _settled(model: lb.Model, run: Callable, start: np.ndarray) -> np.ndarray | None:
    """The least and the greatest value of the observable, once they have stopped changing."""
    for _ in range(4):
        states = run(start, _STEPS)
        early, late = (model.observe(x) for x in np.split(states, 3)[1:])
        before, after = (np.array([x.min(), x.max()]) for x in (early, late))
        is_ringing = 1e-6 * np.abs(after).max() < np.ptp(after) < 0.99 * np.ptp(before)
        if _apart(before, after) < _SETTLED and not is_ringing:
            return after
        start = states[-1]
    return None


def _random_start(model: lb.Model, rng: np.random.Generator) -> np.ndarray:
    """Each ensemble by itself, anywhere in the disc or the half plane."""
    system = system_of(model)
    scales = system.scales
    q, ensembles = (
        scales.settled(system.base | scales.activity(rng.lognormal(-1, 1), system.base)),
        [],
    )
    for x, span in zip(system.populations, scales.spans(system.base), strict=True):
        size, turn = rng.random((2, len(x.mixture)))
        if x.kind == "oscillator":
            ensembles.append(size**0.5 * np.exp(2j * np.pi * turn))
        else:
            ensembles.append(2 * span * size * np.exp(1j * np.pi * (0.05 + 0.9 * turn)))
    return system.assemble(ensembles, q)


def _claims(line: lb.Diagram, name: str, x: float) -> list[tuple[np.ndarray, float]]:
    """What the stored branches say is stable: ranges of the observable, and their tolerance."""
    found = []
    for b in line.branches:
        along = b.parameters[name]
        ranges = np.column_stack([b.value] * 2 if b.min is None else [b.min, b.max])
        if b.span:
            if any(low <= x <= high for low, high in stable_spans(b)):
                found.append((ranges[np.abs(along - x).argmin()], _SAME_APERIODIC))
            continue
        for i in np.flatnonzero(b.stable[:-1] & b.stable[1:] & (np.diff(along > x) != 0)):
            share = (x - along[i]) / (along[i + 1] - along[i])
            found.append((ranges[i] + share * (ranges[i + 1] - ranges[i]), _SAME))
    return found


def _stable_points(line: lb.Diagram, name: str) -> list[tuple[str, float]]:
    return sorted((p.kind, p.parameters[name]) for p in line.points if p.stable)


def examined(seed: int) -> Counter:
    """Counts for one model. Each fault and each warning is also printed."""
    (model, name, (low, high)), rng, counts = drawn(seed), np.random.default_rng(seed), Counter()

    def note(what: str, detail: object) -> None:
        counts[what] += 1
        print(f"  seed {seed}, {model.name}: {what}: {detail}", flush=True)

    with warnings.catch_warnings(action="ignore"):  # they are in the diagrams
        ranges = {name: (low, high)}
        lines = [lb.diagram(model, engine=x, jobs=1, **ranges) for x in ("builtin", "auto07p")]
    for line in (x for x in lines if x.warnings):
        note("warned", (line.engine, line.warnings))
    ours, autos = (_stable_points(line, name) for line in lines)
    same = len(ours) == len(autos) and all(
        a[0] == b[0] and abs(a[1] - b[1]) < 1e-4 * (high - low)
        for a, b in zip(ours, autos, strict=True)
    )
    if not same:
        note("engines differ", (ours, autos))
    # Each stretch between two points is as likely as another, however short it is.
    cuts = np.unique([low, high, *(x for _, x in ours + autos)])
    wide = np.flatnonzero(np.diff(cuts) > 3 * _CLEAR * (high - low))
    margin, chosen = _CLEAR * (high - low), np.resize(rng.permutation(wide), _PLACES)
    for x in rng.uniform(cuts[chosen] + margin, cuts[chosen + 1] - margin).tolist():
        here = model.at(**{name: x})
        run = runner(here)
        reached = [_settled(here, run, _random_start(here, rng)) for _ in range(_STARTS)]
        counts.update(runs=_STARTS, unsettled=sum(end is None for end in reached))
        with warnings.catch_warnings(action="ignore"):
            nearby = [s.vector for s in lines[0].states(**{name: x}) if s.stable]
        held = [_settled(here, run, v * (1 - 1e-3 * rng.random(len(v)))) for v in nearby]
        ends = [end for end in reached + held if end is not None]
        for line in lines:
            claims, how = _claims(line, name, x), " with a warning" * bool(line.warnings)
            counts["claims"] += len(claims)
            if missed := [e for e in ends if not any(_apart(e, c) < t for c, t in claims)]:
                note(f"missed{how}", (line.engine, x, missed[0], claims))
            for claim, tolerance in claims:
                if any(_apart(end, claim) < tolerance for end in ends):
                    continue
                if any(end is None for end in held):
                    counts["unconfirmed"] += 1
                else:
                    note(f"invented{how}", (line.engine, x, claim, ends))
    return counts


def rows(counts: Counter, models: int) -> list[tuple[str, str, str, bool]]:
    warned = counts["warned"] / (2 * models)
    faults = [
        (
            f"attractors {fault}, of {counts['claims']} in {models} models",
            f"{counts[fault]}, and {counts[f'{fault} with a warning']} more with a warning",
            "none",
            not counts[fault],
        )
        for fault in ("missed", "invented")
    ]
    slow = "{unsettled} of {runs}, and {0} claims rest on such".format(
        counts["unconfirmed"], **counts
    )
    return [
        *faults,
        ("diagrams with a warning", f"{warned:.1%}", "under 5%", warned < 0.05),
        (
            "models on which the engines differ",
            str(counts["engines differ"]),
            "none",
            not counts["engines differ"],
        ),
        ("brute-force runs that did not settle", slow, "none is set", True),
    ]


def run() -> list[tuple[str, str, str, bool]]:
    return rows(sum(map(examined, range(_MODELS)), Counter()), _MODELS)


if __name__ == "__main__":
    seeds = range(int(sys.argv[1]), int(sys.argv[2]) + 1)
    print(dict(sum(map(examined, seeds), Counter())))
