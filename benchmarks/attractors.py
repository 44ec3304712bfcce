"""The diagrams of random models: the engines against each other, lines against brute force, and
loci against lines through their planes.

A seed gives a model. Its remainder by 13 chooses the family, in the order of `FAMILIES`.
"""

import argparse
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from _brute_force import runner
from _commands import ENGINES
from _figure import Figure, report
from _loci import TOLERANCE, compared
from _random_models import FAMILIES, drawn

import lmmf_bif as lb
from lmmf_bif.models import system_of
from lmmf_bif.results import stable_spans

_LINES, _PLANES = range(8 * len(FAMILIES)), range(2 * len(FAMILIES))
_PLACES, _CUTS, _STARTS, _STEPS = 6, 4, 6, 24_000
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


@dataclass
class _Tally:
    """What has been counted, and the distances between loci and lines."""

    counts: Counter = field(default_factory=Counter)
    distances: list[float] = field(default_factory=list)

    def note(self, seed: int, what: str, detail: object) -> None:
        self.counts[what] += 1
        family = FAMILIES[seed % len(FAMILIES)].__name__
        print(f"  seed {seed}, {family}: {what}: {detail}", flush=True)

    def diagram(self, seed: int, model: lb.Model, engine: str, ranges: dict) -> lb.Diagram:
        with warnings.catch_warnings(action="ignore"):  # they are in the diagram
            result = lb.diagram(model, engine=engine, jobs=1, **ranges)
        self.counts["diagrams"] += 1
        if result.warnings:
            self.note(seed, "warned", (engine, ranges, result.warnings))
        return result

    def faults(self, fault: str, among: str) -> Figure:
        """One that came without a warning is a wrong result."""
        silent, warned = self.counts[fault], self.counts[f"{fault} with a warning"]
        measured = f"{silent}, and {warned} with a warning, {among}"
        return Figure(fault.capitalize(), measured, not silent)


def _fault(name: str, *diagrams: lb.Diagram) -> str:
    return f"{name} with a warning" if any(x.warnings for x in diagrams) else name


def _examine_plane(seed: int, engines: Sequence[str], cuts: int, tally: _Tally) -> None:
    """Lines cut the plane at random levels, along each of its axes in turn."""
    (model, ranges), rng = drawn(seed), np.random.default_rng(seed)
    planes = [tally.diagram(seed, model, engine, ranges) for engine in engines]
    for k in range(cuts):
        along, across = reversed(ranges) if k % 2 else ranges
        level = {across: rng.uniform(*ranges[across])}
        line = tally.diagram(seed, model.at(**level), "builtin", {along: ranges[along]})
        for plane in planes:
            for fault, where, distance in compared(plane, line):
                tally.distances.append(distance)
                if distance > TOLERANCE:
                    detail = f"{plane.engine}, line at {level}, {where}, off by {distance:.1e}"
                    tally.note(seed, _fault(fault, plane, line), detail)


def _examine_line(seed: int, engines: Sequence[str], places: int, tally: _Tally) -> None:
    (model, ranges), rng, counts = drawn(seed), np.random.default_rng(seed), tally.counts
    (name, (low, high)), _ = ranges.items()
    lines = [tally.diagram(seed, model, engine, {name: (low, high)}) for engine in engines]
    ours, autos = _stable_points(lines[0], name), _stable_points(lines[-1], name)
    same = len(ours) == len(autos) and all(
        a[0] == b[0] and abs(a[1] - b[1]) < TOLERANCE * (high - low)
        for a, b in zip(ours, autos, strict=True)
    )
    if not same:
        tally.note(seed, _fault("engines differ", *lines), (ours, autos))
    # Each stretch between two points is as likely as another, however short it is.
    cuts = np.unique([low, high, *(x for _, x in ours + autos)])
    wide = np.flatnonzero(np.diff(cuts) > 3 * _CLEAR * (high - low))
    margin, chosen = _CLEAR * (high - low), np.resize(rng.permutation(wide), places)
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
            claims = _claims(line, name, x)
            counts["claims"] += len(claims)
            if missed := [e for e in ends if not any(_apart(e, c) < t for c, t in claims)]:
                tally.note(seed, _fault("missed", line), (line.engine, x, missed[0], claims))
            for claim, tolerance in claims:
                if any(_apart(end, claim) < tolerance for end in ends):
                    continue
                if any(end is None for end in held):
                    counts["unconfirmed"] += 1
                else:
                    tally.note(seed, _fault("invented", line), (line.engine, x, claim, ends))


def run(
    lines: Sequence[int] = _LINES,
    planes: Sequence[int] = _PLANES,
    engines: Sequence[str] = ENGINES,
    places: int = _PLACES,
    cuts: int = _CUTS,
) -> Iterator[Figure]:
    """Each fault and each warning is printed when it is found."""
    tally = _Tally()
    counts = tally.counts
    for seed in lines:
        _examine_line(seed, engines, places, tally)
    if lines:
        yield tally.faults("missed", f"in {counts['runs']} runs from random starts")
        yield tally.faults("invented", f"of {counts['claims']} stable states")
        slow = f"{counts['unsettled']}; {counts['unconfirmed']} stable states rest on such runs"
        yield Figure("Runs that did not settle", slow)
    if lines and len(engines) > 1:
        yield tally.faults("engines differ", f"of {len(lines)} lines")
    for seed in planes:
        _examine_plane(seed, engines, cuts, tally)
    if planes:
        among = f"in {len(planes)} planes"
        yield tally.faults("point off the loci", among)
        yield tally.faults("crossing without a point", among)
        near = [x for x in tally.distances if x <= TOLERANCE]
        measured = (
            f"{len(near)} of {len(tally.distances)}, to {max(near, default=0):.1e} of the box"
        )
        yield Figure("Points and crossings that match", measured)
    yield Figure("Diagrams with a warning", f"{counts['warned']} of {counts['diagrams']}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    seeds = {"type": int, "nargs": "*", "metavar": "SEED"}
    parser.add_argument("--lines", default=_LINES, help=f"default: 0 to {_LINES[-1]}", **seeds)
    parser.add_argument("--planes", default=_PLANES, help=f"default: 0 to {_PLANES[-1]}", **seeds)
    parser.add_argument("--engines", nargs="+", choices=ENGINES, default=ENGINES)
    parser.add_argument("--places", type=int, default=_PLACES, help="of brute force, on a line")
    parser.add_argument("--cuts", type=int, default=_CUTS, help="lines through a plane")
    raise SystemExit(report(run(**vars(parser.parse_args()))))
