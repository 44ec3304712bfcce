"""Follow one family of cycles with Auto, a few steps at a time, until it ends."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..._progress import report
from ..._types import Array
from ...models._oscillators import as_complex
from .._curves import Space
from .._line import Special
from ..builtin._follow import passes
from ._orbits import DEGREE, Cycle, as_cycle, changes, is_genuine, orbit_start
from ._output import Solution
from ._session import PERIOD, Session

CYCLE_CONSTANTS = {"IPS": 2, "NCOL": DEGREE, "EPSL": 1e-7, "EPSU": 1e-7, "EPSS": 1e-5, "IIS": 3}
_CHUNK = 16
_MAX_ORBITS = 600
_SHORT_STEP, _LONG_STEP = 0.012, 0.07
"""Short steps on stable cycles let users interpolate between them."""


@dataclass(frozen=True)
class Launch:
    """Where a run of Auto begins, and how it goes on."""

    constants: dict[str, Any]
    restart: Solution | None
    step: float
    intervals: int
    period: float


@dataclass
class Leg:
    """Cycles in order. `end` is range, hopf, period_doubling, onset, infinite_period, winding,
    closed, unstable, step_limit or no_convergence."""

    cycles: list[Cycle] = field(default_factory=list)
    launches: list[Launch] = field(default_factory=list)
    end: str = "step_limit"


def mesh_size(session: Session) -> int:
    """Spiking populations fire in sharp volleys; phases move smoothly."""
    return 24 if session.model._rotates else 40


def from_hopf(session: Session, hopf: Special) -> Launch:
    state, period = hopf.curve.state(hopf.y)[0], 2 * np.pi / hopf.crossing.frequency
    pin, size = None, 1.0
    if session.model._rotates:
        size = float(np.linalg.norm(state))
        pin = as_complex(state) / size
    label = session.labelled(hopf.curve, hopf.y, pin)
    constants = {"TY": "HB", "PAR": {PERIOD: period}}
    return Launch(constants, label, 2e-3 * min(size, 1), mesh_size(session), period)


def from_doubling(cycle: Cycle) -> Launch:
    intervals = min(2 * (len(cycle.solution.time) // DEGREE), 200)
    return Launch({"ISW": -1}, cycle.solution, 2e-3, intervals, 2 * cycle.period)


def from_orbit(
    session: Session, parameters: dict[str, float], nodes: Array, period: float, sign: float
) -> Launch | None:
    constants = orbit_start(session, parameters, nodes, period)
    step = sign * 2e-3 * min(1.0, float(np.linalg.norm(nodes[0])))
    return Launch(constants, None, step, 5 * mesh_size(session) // 4, period) if constants else None


def run_chunk(
    session: Session, space: Space, launch: Launch, longest: float, steps: int = _CHUNK
) -> list[Solution]:
    constants = session.limits(space, space.setting(np.array([0.5])))
    constants["THL"][PERIOD] = (0.5 / launch.period) ** 2
    constants |= CYCLE_CONSTANTS | {
        "ICP": [session.slot(space.names[0]), PERIOD],
        "NTST": launch.intervals,
        "NMX": steps,
        # Without a symmetry, Auto's branch points are spurious companions of folds.
        "ISP": 2 if space.is_mirrored else 4,
        "DS": float(np.clip(launch.step, -longest, longest)),
        "DSMAX": longest,
        "DSMIN": longest * 1e-4,
    }
    return session.run(constants | launch.constants, launch.restart)[1:]


def signature(space: Space, cycle: Cycle) -> Array:
    """Coordinates in which a family of cycles is a curve."""
    scale = space.model._scales(space.model._setting())[-1]
    position = space.scaled(cycle.parameters)
    return np.append(position, [np.log(cycle.period) / 2, cycle.low / scale, cycle.high / scale])


def period_diverges(space: Space, cycles: list[Cycle], tolerance: float) -> bool:
    """Whether the period has grown while the parameter has come to rest."""
    periods = np.array([cycle.period for cycle in cycles])
    earlier = np.flatnonzero(periods < periods[-1] / 1.5)
    if not earlier.size or periods[-1] < 2 * periods.min():
        return False
    x = np.array([space.scaled(cycle.parameters)[0] for cycle in cycles[earlier[-1] :]])
    return bool(np.ptp(x) < tolerance or periods[-1] > 200 * periods.min())


def _passed_through(cycles: list[Cycle], new: Cycle) -> str | None:
    """The point at which the family has shrunk to nothing, just before `new`."""
    if len(cycles) < 3:
        return None
    for end, name in (("hopf", "swing"), ("period_doubling", "split")):
        before, after = getattr(cycles[-1], name), getattr(new, name)
        largest = max(np.linalg.norm(getattr(cycle, name)) for cycle in cycles[::3])
        if before @ after < 0 or np.linalg.norm(after) < 1e-3 * largest:
            return end
    return None


def _ending(space: Space, cycles: list[Cycle], only_stable: bool) -> str | None:
    last = cycles[-1]
    if last.solution.kind == "UZ" or not 0 < space.scaled(last.parameters)[0] < 1:
        return "range"
    if space.model._rotates:
        sizes = [np.linalg.norm(cycle.nodes) for cycle in cycles]
        if sizes[-1] < 0.01 * max(sizes):
            return "onset"
    if only_stable and last.unstable:
        return "unstable"
    if len(cycles) > 12:
        first, second, before, after = (signature(space, cycles[i]) for i in (2, 3, -2, -1))
        if passes(first, second - first, before, after):
            return "closed"
    # Towards a saddle-focus the branch winds for ever, with two folds a turn.
    least = min(cycle.period for cycle in cycles)
    turns = [c.period for c in cycles if c.solution.kind == "LP" and c.period > 3 * least]
    if len(turns) >= 6 and turns[-1] > turns[-3] > turns[-5] and last.unstable:
        return "winding"
    return "infinite_period" if period_diverges(space, cycles, 2e-5) else None


def march(session: Session, space: Space, launch: Launch, *, only_stable: bool = False) -> Leg:
    """Follow a family. `only_stable` takes long steps, and stops at the first unstable orbit.

    Wherever stability changes without a label, that step is taken again in small ones.
    """
    leg = _steps(session, space, launch, only_stable)
    cycles = list(leg.cycles)
    for i, j in reversed(changes(cycles)):
        repinned = leg.launches[i] is not leg.launches[j] and leg.launches[j].restart is None
        if repinned or any(map(is_genuine, cycles[i:j])):
            continue
        # Auto does not watch the first step of a run, so that one is tiny.
        first = float(np.copysign(1e-3, leg.launches[i].step))
        again = replace(leg.launches[i], constants={}, restart=cycles[i].solution, step=first)
        start, stop = (signature(space, cycles[k]) for k in (i, j))
        step = (0.012 if only_stable else 0.005) * (j - i)
        finer = []
        for solution in run_chunk(session, space, again, step, 24):
            cycle = as_cycle(session, solution)
            if solution.kind == "MX" or (signature(space, cycle) - stop) @ (stop - start) >= 0:
                break
            finer.append(cycle)
        cycles[i + 1 : j] = finer or cycles[i + 1 : j]
    return Leg(cycles, end=leg.end)


def _steps(session: Session, space: Space, launch: Launch, only_stable: bool) -> Leg:
    leg, failures, restarts, fresh = Leg(), 0, 0, 0
    stable, size = True, 1.0
    while len(leg.cycles) < _MAX_ORBITS:
        report("Following cycles")
        brisk = launch.period < 4 * min((c.period for c in leg.cycles), default=np.inf)
        longest = 2 * _LONG_STEP if only_stable else _SHORT_STEP if stable and brisk else _LONG_STEP
        longest /= 2**failures
        if space.model._rotates:
            size = (
                abs(launch.step) / 2e-3
                if not leg.cycles
                else float(np.linalg.norm(leg.cycles[-1].nodes[0]))
            )
            longest = min(longest, 0.25 * float(size))
        solutions = run_chunk(session, space, launch, longest, 8 if only_stable else _CHUNK)
        failed, lost_pin = not solutions, False
        for solution in solutions:
            if failed := solution.kind == "MX":
                break
            cycle = as_cycle(session, solution)
            if end := _passed_through(leg.cycles[fresh:], cycle):
                # A rotating orbit that flips as a whole has passed through incoherence.
                flipped = space.model._rotates and session.overlap(solution) < 0
                return replace(leg, end="onset" if flipped else end)
            if lost_pin := session.slips(solution):
                break
            leg.cycles.append(cycle)
            leg.launches.append(launch)
            if end := _ending(space, leg.cycles, only_stable):
                return replace(leg, end=end)
            stable = stable if cycle.unstable is None else cycle.unstable == 0
        if failed and leg.cycles and period_diverges(space, leg.cycles, 1e-3):
            return replace(leg, end="infinite_period")
        if (
            failed
            and leg.cycles
            and launch.period > 6 * min(c.period for c in leg.cycles)
            and failures
        ):
            return replace(leg, end="winding")
        failures += failed
        if failures > 2 or restarts > 6 or (lost_pin and len(leg.cycles) < 2):
            return replace(leg, end="no_convergence")
        if lost_pin:
            before, last = leg.cycles[-2:]
            sign = np.sign(space.scaled(last.parameters) - space.scaled(before.parameters))[0]
            again = from_orbit(session, last.parameters, last.nodes, last.period, sign)
            if again is None:
                return replace(leg, end="no_convergence")
            launch, restarts, fresh = again, restarts + 1, len(leg.cycles)
        elif len(leg.cycles) > fresh:
            last = leg.cycles[-1]
            error = (
                last.error > 3e-3 * (1 + 4 * only_stable)
                and stable
                and launch.intervals < 3 * mesh_size(session)
            )
            intervals = min(int(launch.intervals * (1.6 if failed or error else 1)), 300)
            step = np.sign(launch.step) * longest / (8 if failed else 1.5)
            launch = Launch({}, last.solution, step, intervals, last.period)
        else:
            launch = replace(launch, step=launch.step / 5, intervals=2 * launch.intervals)
    return leg
