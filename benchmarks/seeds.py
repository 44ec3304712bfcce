"""Whether each library model's line has the same points and stable stretches for eight seeds."""

import argparse
import warnings
from collections.abc import Iterable, Iterator

from _figure import Figure, report
from _library import line_of

import lmmf_bif as lb
from lmmf_bif.models import library_names
from lmmf_bif.results import Stretches

SEEDS = 8
_SAME = 1e-5
"""Places that are this share of the range apart are one."""
_KINDS = ("incoherent", "steady", "cycle", "quasi_periodic", "chaotic")

Places = dict[str, list[tuple[float, float]]]
"""For each sort of place, the least and the greatest value of each. Only a border that was
sampled has two."""


def _points(line: lb.Diagram) -> Places:
    places: Places = {}
    for point in line.points:
        (x,) = point.parameters.values()
        places.setdefault(f"{point.kind} on {point.on}", []).append((x, x))
    return places


def _borders(line: lb.Diagram) -> Places:
    """The ends of the stretches in which a kind of state is stable, or several states are."""
    stable = Stretches(line)
    stretches = {f"stable {kind}": stable.of_kind(kind) for kind in _KINDS}
    stretches |= {f"{count} stable states": x for count, x in stable.coexistence().items()}
    return {sort: [end for x in found for end in x.ends] for sort, found in stretches.items()}


def _differences(first: Places, other: Places, slack: float) -> list[str]:
    found = []
    for sort in sorted(first.keys() | other.keys()):
        ours, theirs = sorted(first.get(sort, [])), sorted(other.get(sort, []))
        if len(ours) != len(theirs):
            found.append(f"{sort}: {len(theirs)} places for {len(ours)}")
            continue
        for a, b in zip(ours, theirs, strict=True):
            if max(a[0], b[0]) > min(a[1], b[1]) + slack:
                found.append(f"{sort}: at {b[0]:.7g} for {a[0]:.7g}")
    return found


def figure(name: str, seeds: int) -> Figure:
    """Each difference from seed 0 is also printed."""
    with warnings.catch_warnings(action="ignore"):  # they are in the diagrams
        lines = [line_of(name, seed) for seed in range(seeds)]
    first = lines[0]
    ((low, high),) = first.ranges.values()
    differing = {_points: 0, _borders: 0}
    for line in lines[1:]:
        for places in differing:
            if found := _differences(places(first), places(line), _SAME * (high - low)):
                print(f"  {name}, seed {line.seed}: {'; '.join(found)}", flush=True)
                differing[places] += 1
    measured = (
        f"{len(first.points)} points; of {seeds} seeds, {differing[_points]} give other points, "
        f"{differing[_borders]} other stable stretches, and "
        f"{sum(bool(line.warnings) for line in lines)} a warning"
    )
    return Figure(name, measured, bool(first.points) and not any(differing.values()))


def run(names: Iterable[str] = (), seeds: int = SEEDS) -> Iterator[Figure]:
    figures = []
    for name in names or library_names():
        figures.append(figure(name, seeds))
        yield figures[-1]
    differing = sum(not x.is_right for x in figures)
    yield Figure("Models whose line depends on the seed", f"{differing} of {len(figures)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="default: the whole library")
    parser.add_argument("--seeds", type=int, default=SEEDS)
    raise SystemExit(report(run(**vars(parser.parse_args()))))
