"""Branches of cycles from Auto. Shooting confirms each orbit, and takes over wherever the
stability changes, a step looks like a jump, or Auto fails."""

from itertools import takewhile

import numpy as np

from ...._types import Array
from ....export import PERIOD
from ....problems import Shot, Space, corrected
from ....system import Diverged, Flow, System
from ...cycles._curve import CycleSample, Samples, Start
from ..builtin._cycles import shoot, step_factor
from ._launch import CYCLE_CONSTANTS, collocated, mesh_size, volley_factor
from ._orbits import mesh_of
from ._session import Session
from ._solution import Solution

_LEAD = 8
"""Steps of shooting before Auto takes over, since it needs a cycle of some size to start on."""
_RUN = 20
"""Auto's steps in one run."""
_SHORT_STEP, _LONG_STEP = 0.03, 0.1
"""Short steps on stable cycles let users interpolate between them."""
_CONFIRMED = 2e-3
"""The most that shooting may correct Auto's orbit by, as a share of its size."""
_STRAIGHT = 0.8
"""The least cosine between two steps. A sharper bend may be a jump to another family."""


def _run(session: Session, space: Space, last: list[CycleSample], finer: float) -> list[Solution]:
    """The orbits of one run of Auto from the last sample, on a mesh `finer` times the usual."""
    cycle, at = last[-1].cycle, space.at(np.array([last[-1].x]))
    intervals = int(finer * mesh_size(cycle))
    start = collocated(session, space, at, cycle.mesh, intervals)
    if start is None:
        return []
    constants = session.limits(space, at)
    constants["THL"][PERIOD] = (0.5 / cycle.period) ** 2
    longest = _LONG_STEP if cycle.unstable else _SHORT_STEP
    longest *= volley_factor(session, start)
    longest = min(longest, 0.25 * float(space.system.symmetry.amplitude(cycle.nodes).max()))
    constants |= CYCLE_CONSTANTS | {"ICP": [session.slot(space.names[0]), PERIOD], "NMX": _RUN}
    constants |= {"NTST": intervals, "DSMAX": longest, "DSMIN": longest / 100}
    constants["DS"] = float(np.copysign(longest / 3, last[-1].onward.heading[2]))
    return list(takewhile(lambda orbit: orbit.period > 0, session.run(constants, start)[1:]))


def _confirmed(
    session: Session, space: Space, solution: Solution, last: CycleSample
) -> CycleSample | None:
    """Auto's orbit as a cycle of the NumPy equations, if it is one, and within the range."""
    at = session.parameters(solution)
    x = float(space.scaled(at)[0])
    if solution.kind == "MX" or not 0 < x < 1 or session.slips(solution):
        return None
    flow = Flow(space.system, space.system.setting({name: at[name] for name in space.names}))
    try:
        shot = Shot(flow, mesh_of(session, solution, last.cycle.mesh.shares))
        # Next to a fold the correction is singular, and the gaps must speak for themselves.
        mesh, size = corrected(shot)
        if size > _CONFIRMED and np.abs(shot.gaps).max() < _CONFIRMED**2 * shot.size:
            mesh, size = shot.mesh, 0.0
        if not size < _CONFIRMED:
            return None
        cycle = (Shot(flow, mesh) if size > _CONFIRMED / 100 else shot).cycle(mesh)
    except Diverged:
        return None
    heading = mesh.nodes[:0], float(np.log(cycle.period / last.cycle.period)), x - last.x
    return CycleSample(x, cycle, "auto07p", Start(x, mesh, heading))


def _is_sound(system: System, last: list[CycleSample], new: CycleSample) -> bool:
    """Whether Auto's step to `new` is clear of any jump, fold, change of stability or end."""
    before, after = np.diff([x.signature for x in (*last[-2:], new)], axis=0)
    straight = before @ after > _STRAIGHT * np.linalg.norm(before) * np.linalg.norm(after)
    far_from_an_end = step_factor(system, [last[-1], new])[1] > 1
    sizes = np.abs([x.cycle.multipliers for x in (last[-1], new)])
    # A multiplier that comes closer to the unit circle than it moves may have been across.
    clear = np.abs(sizes - 1).sum(0) > np.abs(np.diff(sizes, axis=0)) * 1.5
    watched = clear[0] | (np.abs(sizes - 1).min(0) > 0.3) | (not new.cycle.is_trusted)
    same = last[-1].cycle.unstable == new.cycle.unstable and before[-1] * after[-1] > 0
    return bool(straight and far_from_an_end and same and watched.all())


def cycles_with_auto(session: Session, space: Space, start: Start) -> Samples:
    """The cycles from `start` on, as from `shoot`, by turns of shooting and runs of Auto."""
    last: list[CycleSample] = []
    waiting: list[Solution] = []
    lead, finer = _LEAD, 1.0
    while True:
        shooting = shoot(space, last[-1].onward if last else start, last[:-1])
        resumed = None
        for count in range(lead + 1):
            try:
                sample = next(shooting)
            except StopIteration as end:
                return str(end.value)
            if last and not count:  # it is the last sample again, now with its exact tangent
                last[-1] = sample
                continue
            last = [*last[-2:], sample]
            yield sample
            if waiting and (resumed := _resumed(session, space, waiting, last)):
                break
        shooting.close()
        if not resumed:
            if step_factor(space.system, last)[1] < 3:  # an end is near
                waiting = []
                continue
            waiting = _run(session, space, last, finer)
        taken = 0
        while waiting:
            new = resumed or _confirmed(session, space, waiting[0], last[-1])
            if new is None or not _is_sound(space.system, last, new):
                waiting = waiting if new else []
                break
            last, waiting, resumed, taken = [*last[-2:], new], waiting[1:], None, taken + 1
            yield new
        # Where Auto gets nowhere, it has a finer mesh next time, and longer to wait.
        if taken or waiting:
            lead = _LEAD if waiting else 1
        else:
            lead, finer = min(4 * max(lead, _LEAD), 400), min(1.5 * finer, 3)


def _resumed(
    session: Session, space: Space, waiting: list[Solution], last: list[CycleSample]
) -> CycleSample | None:
    """Auto's next orbit, if it goes on from the last of shooting. Those passed are dropped."""

    def place(x: float, period: float) -> Array:
        return np.array([x, np.log(period) / 2])

    before, here = (place(x.x, x.cycle.period) for x in last[-2:])
    for _ in range(min(len(waiting), 6)):
        solution = waiting[0]
        there = place(space.scaled(session.parameters(solution))[0], solution.period)
        if (there - here) @ (here - before) > 0.2 * (here - before) @ (here - before):
            new = _confirmed(session, space, solution, last[-1])
            return new if new and _is_sound(space.system, last, new) else None
        del waiting[0]
    return None
