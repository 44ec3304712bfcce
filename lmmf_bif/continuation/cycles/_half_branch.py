"""Follow a branch of cycles one way, with its bifurcations, until it ends."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field

from ..._progress import report
from ...problems import Space
from ...system import Diverged
from ..engines._engine import Engine
from ._curve import CycleSample, Start
from ._ends import End, EndWatch
from ._points import CycleCrossing, crossings

_UNDER_WAY = 8
"""A start that gives more samples than this has worked, and no other is tried."""


@dataclass
class HalfBranch:
    """Cycles in order, with the number of unstable multipliers of each; at a bifurcation, that of
    its more stable side."""

    end: End
    samples: list[CycleSample] = field(default_factory=list)
    unstable: list[int] = field(default_factory=list)
    crossings: list[CycleCrossing] = field(default_factory=list)


def half_branch(
    space: Space, engine: Engine, start: Start, *, while_stable: float = 0
) -> HalfBranch:
    """Follow the cycles from `start` in one direction, and locate their bifurcations.

    With `while_stable` it ends at the first unstable cycle, or that far from the start.
    """
    found, watch = HalfBranch(End("no_convergence", start.x)), EndWatch(space)
    plain: list[CycleSample] = []
    folds: list[CycleSample] = []
    with closing(engine.cycles(space, start)) as cycles:
        while True:
            try:
                sample = next(cycles)
                passed = crossings(plain[-1], sample) if plain else []
            except StopIteration as stop:
                if plain and stop.value == "edge":
                    found.end = End("range", plain[-1].x)
                    return found
                break
            except Diverged:
                break
            report("Following cycles")
            for crossing in passed:
                found.crossings.append(crossing)
                folds += [crossing.sample] * (crossing.kind == "cycle_fold")
                if crossing.kind:
                    found.samples.append(crossing.sample)
                    found.unstable.append(crossing.unstable)
            plain.append(sample)
            found.samples.append(sample)
            found.unstable.append(sample.cycle.unstable)
            end = watch.end(plain, folds)
            if while_stable and abs(sample.x - start.x) > while_stable:
                end = End("range", sample.x)
            if while_stable and sample.cycle.unstable:
                end = End("unstable", sample.x)
            if end:
                found.end = end
                return found
    found.end = watch.stalled(plain[-1]) if plain else found.end
    return found


def from_first_start(
    space: Space, engine: Engine, starts: Sequence[Start], *, while_stable: float = 0
) -> HalfBranch:
    """From the first of these starts that gets under way, or else from the last."""
    for start in starts:
        found = half_branch(space, engine, start, while_stable=while_stable)
        if len(found.samples) > _UNDER_WAY or found.end.kind == "unstable":
            break
    return found
