"""Follow one family of cycles with Auto, a few steps at a time, until it ends."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...._progress import report
from ...._types import Array
from ....dynamics import NODES, Space
from ..builtin._follow import passes
from ._launch import FIRST_STEP, Launch, from_orbit, mesh_size, run_chunk
from ._orbits import Cycle, as_cycle, is_explained
from ._output import Solution
from ._session import Session

_CHUNK = 16
_MAX_RUNS = 120
_SHORT_STEP, _LONG_STEP = 0.012, 0.07
"""Short steps on stable cycles let users interpolate between them."""


@dataclass
class Leg:
    """Cycles in order. `end` is range, hopf, period_doubling, onset, infinite_period, winding,
    closed, unstable, step_limit or no_convergence."""

    cycles: list[Cycle] = field(default_factory=list)
    end: str = "step_limit"


def signature(space: Space, cycle: Cycle) -> Array:
    """Coordinates in which a family of cycles is a curve."""
    scale = space.value_scale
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
    last, orbits = cycles[-1], [*cycles[::3], new]
    swings = np.linalg.norm([cycle.swing for cycle in orbits], axis=1)
    if last.swing @ new.swing < 0 or swings[-1] < 1e-3 * swings.max():
        return "hopf"
    # On a mesh whose halves differ, a doubled orbit slides onto its parent instead of crossing it.
    splits = np.linalg.norm([cycle.split for cycle in orbits], axis=1) / swings
    if last.split @ new.split < 0 or splits[-1] < 0.03 * splits.max():
        return "period_doubling"
    return None


def _ending(space: Space, cycles: list[Cycle], only_stable: bool) -> str | None:
    last = cycles[-1]
    if last.solution.kind == "UZ" or not 0 < space.scaled(last.parameters)[0] < 1:
        return "range"
    sizes = [np.linalg.norm(space.system.symmetry.amplitude(cycle.nodes)) for cycle in cycles]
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


def _doubted(space: Space, cycles: list[Cycle], new: Cycle) -> int:
    """How many of the last orbits to take again, counting `new`; 0 if this step looks sound.

    A sharp bend is a jump to another family. So may be a change of stability that lacks labels.
    """
    known = [i for i, cycle in enumerate(cycles) if cycle.unstable is not None]
    if known and new.unstable not in (None, cycles[known[-1]].unstable):
        since = cycles[known[-1] :]
        if len(since) < 6 and not is_explained([*since, new]):
            return len(since)
    if len(cycles) < 3:
        return 0
    scales = space.scales * np.sqrt(NODES)
    path = [np.append(signature(space, c)[:2], c.nodes / scales) for c in (*cycles[-2:], new)]
    before, after = np.diff(path, axis=0)
    sizes = np.linalg.norm([before, after], axis=1)
    return int(sizes[0] > 1e-4 and sizes[1] > 0.004 and before @ after < 0.88 * sizes.prod())


class _March:
    """One leg, in runs of a few steps. Between runs the step, the mesh and the template adapt."""

    def __init__(self, session: Session, space: Space, launch: Launch, only_stable: bool) -> None:
        self._session, self._space, self._only_stable = session, space, only_stable
        self._launch, self._first_step = launch, abs(launch.step)
        self.cycles: list[Cycle] = []
        self._pinned_at = 0  # orbits before this one have another template
        self._failures = self._caution = 0

    @property
    def _stable(self) -> bool:
        counts = (cycle.unstable for cycle in reversed(self.cycles))
        return next((count for count in counts if count is not None), 0) == 0

    @property
    def _growth(self) -> float:
        """The period, as a multiple of the shortest so far."""
        return self._launch.period / min((cycle.period for cycle in self.cycles), default=np.inf)

    def _longest(self) -> float:
        step = _SHORT_STEP if self._stable and self._growth < 4 else _LONG_STEP
        step = 1.5 * _LONG_STEP if self._only_stable else step
        if self.cycles:  # the shifts of a tall, sharp volley would use up the whole step
            height = (
                np.ptp(self._session.states(self.cycles[-1].solution), axis=0) / self._space.scales
            )
            step *= np.clip(height.max() / 5, 1, 8)
        # Near an onset everything is small.
        symmetry = self._space.system.symmetry
        size = (
            symmetry.amplitude(self.cycles[-1].nodes[0])
            if self.cycles
            else self._first_step / FIRST_STEP
        )
        step = min(step, 0.25 * float(size)) if symmetry.dimension else step
        return step / 2**self._failures / 4**self._caution

    def _take(self, solutions: list[Solution]) -> str:
        """Add a run's orbits. Returns an end, or "failed", "slipped", "doubted" or "" to go on."""
        space, session = self._space, self._session
        for solution in solutions:
            if solution.kind == "MX":
                return "failed"
            cycle, recent = as_cycle(session, solution), self.cycles[self._pinned_at :]
            critical = (np.abs(np.abs(cycle.multipliers) - 1) < 1e-3).any()
            if solution.kind == "EP" and critical and len(solutions) > 1:
                break  # a bifurcation on a run's last step loses its label, so take that step again
            if end := _passed_through(recent, cycle):
                # A rotating orbit that flips as a whole has passed through incoherence.
                return "onset" if session.overlap(solution) < 0 else end
            if session.slips(solution):
                return "slipped"
            if self._caution < 2 and (again := _doubted(space, recent, cycle)):
                del self.cycles[len(self.cycles) + 1 - again :]
                return "doubted"
            self.cycles.append(cycle)
            if end := _ending(space, self.cycles, self._only_stable):
                return end
        return "" if solutions else "failed"

    def _next_launch(self, outcome: str) -> Launch | None:
        launch, cycles = self._launch, self.cycles
        if outcome == "slipped":
            if len(cycles) < self._pinned_at + 2:
                return None
            before, last = (self._space.scaled(cycle.parameters)[0] for cycle in cycles[-2:])
            self._pinned_at, at = len(cycles), cycles[-1]
            again = from_orbit(self._session, at.parameters, at.nodes, at.period)
            return again.towards(last - before) if again else None
        if len(cycles) == self._pinned_at:
            return replace(launch, step=launch.step / 5, intervals=2 * launch.intervals)
        rough = cycles[-1].error > (0.015 if self._only_stable else 0.003) and self._stable
        finer = outcome == "failed" or (rough and launch.intervals < 3 * mesh_size(self._session))
        # Auto does not watch the first step of a run for bifurcations, so a retry starts gently.
        step = np.sign(launch.step) * self._longest() / (6 if outcome else 1.5)
        intervals = min(int(launch.intervals * (1.6 if finer else 1)), 300)
        return Launch({}, cycles[-1].solution, step, intervals, cycles[-1].period)

    def run(self) -> str:
        for _ in range(_MAX_RUNS):
            report("Following cycles")
            steps = 9 if self._only_stable or self._caution else _CHUNK
            outcome = self._take(
                run_chunk(self._session, self._space, self._launch, self._longest(), steps)
            )
            if outcome not in ("", "failed", "slipped", "doubted"):
                return outcome
            self._caution = self._caution + 1 if outcome == "doubted" else max(self._caution - 1, 0)
            if outcome == "failed":
                if self.cycles and period_diverges(self._space, self.cycles, 1e-3):
                    return "infinite_period"
                if self._failures and self._growth > 6:
                    return "winding"
                self._failures += 1
            launch = self._next_launch(outcome) if self._failures < 3 else None
            if launch is None:
                return "no_convergence"
            self._launch = launch
        return "step_limit"


def march(session: Session, space: Space, launch: Launch, *, only_stable: bool = False) -> Leg:
    """Follow a family. `only_stable` takes long steps, and stops at the first unstable orbit."""
    leg = _March(session, space, launch, only_stable)
    end = leg.run()
    return Leg(leg.cycles, end)
