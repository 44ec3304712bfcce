"""Where a run of the mean field ends up, with the evidence for it.

A steady state has its eigenvalues, and a cycle a closed orbit and its multipliers. A torus or chaos
needs a converged Lyapunov exponent across the flow, zero or positive, and an action (the windowed
mean of the squared speed) that has stopped drifting. Anything else is undecided.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from .._types import Array
from ..models import starts
from ._census import Census
from ._flow import Diverged, Flow, Trajectory
from ._oscillation import NODES, Oscillation, measured
from ._shooting import Cycle, close, evenly_cut


@dataclass(frozen=True)
class Evidence:
    """What a verdict on an attractor takes. Lengths are shares of the states' scales.

    A run goes in stages of three equal windows, and each stage is twice as long as the last.
    """

    integration: float = 1e-8
    """The integrator's tolerance. A turn takes a dozen steps or more."""
    first_window: int = 64
    """The steps in a window of the first stage."""
    last_window: int = 16_384
    """After the stage with this many, a run is undecided."""
    aperiodic_window: int = 1024
    """From the stage with this many, a tangent is carried, and a run can be a torus."""
    chaos_window: int = 4096
    """From this one it can be chaos; or from the last, if a stable cycle lies in its way. Chaos
    that is only a transient, but outlasts that, is taken for an attractor."""
    asymmetry: float = 1e-4
    """Each variable of a start is changed by up to this share of itself."""
    at_rest: float = 1e-4
    """This close to a stable steady state, and still approaching, a run has reached it."""
    linear: float = 2e-2
    """This close is enough, if the distance falls tenfold in a stage, or the run has stopped."""
    near_return: float = 0.1
    """A return within this share of the orbit's extent is worth Newton's method."""
    like_period: float = 0.01
    """A return this near a known cycle's period, and thrice that to its shape, is on that cycle.
    One this near a period that failed to close is tried again only if it is twice as close."""
    drift: float = 1e-5
    """A change of the action's logarithm from window to window that is not the integrator's."""
    steady_drift: float = 0.3
    """Two such changes that agree within this share are a trend."""
    slow_drift: float = 0.5
    """A smaller fall than this is a ringing focus, and its amplitude is halved to save waiting."""
    torus_action: float = 2e-3
    """On a torus, the windows' actions agree to this share,"""
    torus_growth: float = 0.1
    """and the exponent times a window's length is below this. It is 0, but for the window's
    ends."""
    chaos_growth: float = 4.0
    """In chaos it is above this in every window,"""
    chaos_spread: float = 3.0
    """and the windows' exponents, and their actions, agree within this factor."""
    same_cycle: float = 1e-3
    """Cycles whose periods and `distance` agree to this are one."""
    same_aperiodic: float = 0.25
    """The same for other attractors, of which a run sees only part."""
    surely_same: float = 0.05
    """This close to a known torus or chaos, a run is on it, whatever its own exponent."""


EVIDENCE = Evidence()
_MOST_TURNS = 200
"""How far back a run is searched for a return, and so the most turns that an orbit closes in."""


def is_same(a: Oscillation, b: Oscillation) -> bool:
    """Whether two oscillations at one setting are one attractor."""
    if a.kind == b.kind == "cycle":
        return max(abs(a.period / b.period - 1), a.distance(b) / 10) < EVIDENCE.same_cycle
    if "cycle" in (a.kind, b.kind):
        return False
    differ = {a.kind, b.kind} == {"quasi_periodic", "chaotic"}
    return a.distance(b) < (EVIDENCE.surely_same if differ else EVIDENCE.same_aperiodic)


def _joined(paths: list[Trajectory]) -> Trajectory:
    starts = np.cumsum([0, *(path.t[-1] for path in paths[:-1])])
    t = np.concatenate([[0], *(start + x.t[1:] for start, x in zip(starts, paths, strict=True))])
    states = np.concatenate([paths[0].states[:1], *(x.states[1:] for x in paths)])
    velocities = np.concatenate([paths[0].velocities[:1], *(x.velocities[1:] for x in paths)])
    return Trajectory(t, states, velocities, 0 * t, np.nan, True)


def _exponent(path: Trajectory) -> float:
    """The tangent's growth over a window, tapered as the action is, so that it converges fast."""
    share = (path.t[1:] + path.t[:-1]) / (2 * path.t[-1])
    weights = (share * (1 - share)) ** 2
    return float(weights @ np.diff(path.growth) / (weights @ np.diff(path.t)))


class Fates:
    """Runs at one setting, whose `steady` states are known. `found` collects the oscillations.

    `lost` tells if a run came to rest where no steady state is known, or grew without bound.
    """

    def __init__(self, flow: Flow, steady: Census, rng: np.random.Generator) -> None:
        self._flow, self._steady, self._rng = flow, steady, rng
        self._symmetry = flow.system.symmetry
        self.found: list[Oscillation] = []
        self.lost = False
        self._tried: list[tuple[float, float]] = []

    def _distances(self, a: Array, b: Array) -> Array:
        return np.sqrt(self._symmetry.separation(a / self._flow.scales, b / self._flow.scales))

    def add(self, new: Oscillation) -> Oscillation:
        """Record an oscillation, unless it is known. A verdict replaces a like one without."""
        for k, old in enumerate(self.found):
            if is_same(new, old):
                self.found[k] = new if old.kind == "undecided" else old
                return self.found[k]
        self.found.append(new)
        return new

    def carry(self, other: Oscillation) -> None:
        """Try an attractor of nearby parameters here: a cycle by Newton's method, or else by a
        run."""
        cycle = close(self._flow, other.mesh) if isinstance(other, Cycle) else None
        if cycle and not cycle.unstable:
            self.add(self._once_round(cycle))
        else:
            self.follow(other.nodes[-1])

    def follow(self, state: Array) -> Oscillation | int | None:
        """The oscillation that a run ends on, or the index of its steady state; None if `lost`."""
        self._tried = []
        try:
            fate = self._follow(state)
        except Diverged:
            fate = None
        self.lost |= fate is None
        return self.add(fate) if isinstance(fate, Oscillation) else fate

    def _follow(self, state: Array) -> Oscillation | int | None:
        flow, tolerance, steps = self._flow, EVIDENCE.integration, EVIDENCE.first_window
        # A symmetric start would stay symmetric, even on a saddle.
        state = state * (1 - EVIDENCE.asymmetry * self._rng.random(len(state)))
        recent = flow.path(state, 1e6 * flow.system.pace.step, tolerance, 2 * steps)
        tangent, kicks, before_jump, may_jump = None, 0, None, True
        while True:
            state, extent = recent.states[-1], self._distances(recent.states, recent.states[-1])
            if (index := self._steady_end(recent)) is not None:
                return index
            if self._is_still(recent):  # but on nothing stable
                if kicks == 3:
                    return None
                state, kicks = self._kicked(state), kicks + 1
            elif cycle := self._cycle_end(recent, extent):
                return cycle
            if steps >= EVIDENCE.aperiodic_window and tangent is None:
                tangent = self._rng.standard_normal(len(state))
            span = steps * recent.t[-1] / (len(recent.t) - 1)
            windows: list[Trajectory] = []
            while len(windows) < 3:
                windows.append(flow.path(state, span, tolerance, 6 * steps, tangent))
                state = windows[-1].states[-1]
                if not windows[-1].complete or self._is_still(windows[-1]):
                    break  # the run has become much faster, or has ended
            recent, changes = (
                _joined(windows),
                np.diff(np.log([x.action + 1e-300 for x in windows])),
            )
            if self._is_still(windows[-1]):
                recent, before_jump = windows[-1], None
                continue
            complete = len(windows) == 3 and windows[-1].complete
            trend = complete and self._is_trend(changes)
            if before_jump is not None and not (complete and changes.sum() < 0):
                recent, before_jump, may_jump = before_jump, None, False  # it passed an attractor
                continue
            if may_jump and trend and -EVIDENCE.slow_drift < changes[1] < 0:
                extent = self._distances(recent.states, state)
                if cycle := self._cycle_end(recent, extent):
                    return cycle
                if (nearer := self._halved(recent)) is not None:
                    before_jump, recent = recent, nearer
                    continue
            before_jump = None
            if (
                complete
                and not trend
                and (known := self._aperiodic_end(windows, recent, tangent, steps))
            ):
                return known
            if steps >= EVIDENCE.last_window:
                ending, self._tried = self._steady_end(recent), []
                cycle = self._cycle_end(recent, self._distances(recent.states, state))
                unknown = Oscillation(
                    kind="undecided", **measured(flow, windows[-1], periodic=False)
                )
                return ending if ending is not None else cycle or unknown
            steps, may_jump = 2 * steps, True

    def _is_still(self, path: Trajectory) -> bool:
        """Whether the second half of a path is within the integrator's noise."""
        extent = self._distances(path.states[len(path.t) // 2 :], path.states[-1])
        return bool(extent.max() < 100 * EVIDENCE.integration)

    @staticmethod
    def _is_trend(changes: Array) -> bool:
        least, most = np.abs(changes).min(), np.abs(changes).max()
        return bool(
            least > EVIDENCE.drift and abs(changes[1] - changes[0]) < EVIDENCE.steady_drift * most
        )

    def _kicked(self, state: Array) -> Array:
        """A step towards a valid state stays valid: rates positive, coherences below 1."""
        options = starts(self._flow.system, self._flow.p, self._rng)
        return state + 0.01 * (self._rng.dirichlet(np.ones(len(options))) @ options - state)

    def _steady_end(self, path: Trajectory) -> int | None:
        for index in np.flatnonzero(self._steady.unstable == 0):
            target = self._steady.state[index]
            if self._distances(path.states[-1], target) > EVIDENCE.linear:
                continue
            first, *_, last = (
                x.max() for x in np.array_split(self._distances(path.states, target), 4)
            )
            # Near zero drive, the smoothed switch of threshold neurons moves a state a little.
            falls = last < EVIDENCE.linear and (last < first / 10 or self._is_still(path))
            if falls or (last < EVIDENCE.at_rest and last < first + 10 * EVIDENCE.integration):
                return int(index)
        return None

    def _halved(self, path: Trajectory) -> Trajectory | None:
        """The path at half its distance from a stable steady state that it rings around."""
        states = path.states[:: 1 + len(path.t) // 200]
        for target in self._steady.state[self._steady.unstable == 0]:
            turned = self._symmetry.act(target, self._symmetry.angle(target, states))
            offsets = (states - turned) / self._flow.scales
            mean = np.average(offsets, 0, np.gradient(path.t[:: 1 + len(path.t) // 200]))
            # It must lie within the motion, and not to one side of it.
            if np.linalg.norm(mean) < np.sqrt(((offsets - mean) ** 2).sum(1)).max():
                middle = self._symmetry.act(target, self._symmetry.angle(target, path.states))
                return path._replace(
                    states=(path.states + middle) / 2, velocities=path.velocities / 2
                )
        return None

    def _returns(self, path: Trajectory, distance: Array) -> Iterable[tuple[float, float]]:
        """How long ago the path passed its last state, and how closely: ever more so."""
        dips = (distance[1:-1] <= distance[:-2]) & (distance[1:-1] < distance[2:])
        i = 1 + np.flatnonzero(dips)[::-1]
        extent = np.maximum.accumulate(distance[::-1])[::-1][i]
        # A step can be long, so the closest point is sought between the steps.
        near = (
            distance[i]
            < EVIDENCE.near_return * extent + np.maximum(distance[i - 1], distance[i + 1]) / 2
        )
        i, extent = i[near][:_MOST_TURNS], extent[near][:_MOST_TURNS]
        times = path.t[i - 1, None] + (path.t[i + 1] - path.t[i - 1])[:, None] * np.linspace(
            0, 1, 33
        )
        fine = self._distances(path.at(times), path.states[-1])
        best = EVIDENCE.near_return
        for row, gap in enumerate(fine.min(1, initial=np.inf) / extent):
            if gap < best:
                best = gap / 3
                yield float(path.t[-1] - times[row, fine[row].argmin()]), float(gap)

    def _cycle_end(self, path: Trajectory, distance: Array) -> Cycle | None:
        for period, gap in self._returns(path, distance):
            times = path.t[-1] - period * (1 - np.arange(NODES // 2) / (NODES // 2))
            nodes = path.at(times)
            for known in self.found:
                if (
                    isinstance(known, Cycle)
                    and abs(known.period / period - 1) < EVIDENCE.like_period
                ):
                    seen = Oscillation(
                        kind="", **measured(self._flow, _since(path, period), periodic=True)
                    )
                    if seen.distance(known) < 3 * EVIDENCE.like_period:
                        return known
            tried = [
                x for other, x in self._tried if abs(other / period - 1) < EVIDENCE.like_period
            ]
            if gap > min(tried, default=np.inf) / 2 or not self._repeats(path, period):
                continue
            self._tried.append((period, gap))
            cycle = close(self._flow, evenly_cut(nodes, period), 7)
            if cycle and not cycle.unstable:
                return self._once_round(cycle)
        return None

    def _repeats(self, path: Trajectory, period: float) -> bool:
        """Whether the whole last turn ran beside the one before. In chaos single returns abound."""
        times = path.t[-1] - period * np.arange(4 * NODES) / (4 * NODES)
        if times[-1] < period:
            return False
        last = path.at(times)
        apart, extent = (
            self._distances(last, path.at(times - period)),
            self._distances(last, last[0]),
        )
        return bool(np.median(apart) < EVIDENCE.near_return * np.median(extent))

    def _once_round(self, cycle: Cycle) -> Cycle:
        """A cycle that was closed after several turns, cut to one."""
        state, scale = cycle.nodes[0], self._distances(cycle.nodes, cycle.nodes[0]).max()
        turns = np.arange(_MOST_TURNS, 1, -1)
        halves, ends = (
            self._distances(self._flow.sample(state, times, EVIDENCE.integration / 10)[0], state)
            for times in (cycle.period / turns / 2, cycle.period / turns)
        )
        # On a slow stretch the orbit is also near its start, but without having been away.
        back = (ends < EVIDENCE.like_period * max(scale, cycle.radius)) & (ends < halves / 10)
        for count in turns[back]:
            period = cycle.period / count
            nodes, _ = self._flow.sample(
                state, period * np.arange(4) / 4, EVIDENCE.integration / 10
            )
            # Just past a period doubling the shorter cycle is there too, but unstable.
            if (shorter := close(self._flow, evenly_cut(nodes, period))) and not shorter.unstable:
                return shorter
        return cycle

    def _aperiodic_end(
        self, windows: list[Trajectory], whole: Trajectory, tangent: Array | None, steps: int
    ) -> Oscillation | None:
        actions = np.array([path.action for path in windows])
        spread = actions.max() / (actions.min() + 1e-300)
        # What stayed undecided to the end is not waited for again.
        kinds = ("quasi_periodic", "chaotic", *["undecided"] * (steps >= EVIDENCE.chaos_window))
        known = [x for x in self.found if x.kind in kinds]
        if spread > EVIDENCE.chaos_spread or not (known or tangent is not None):
            return None
        seen = Oscillation(kind="undecided", **measured(self._flow, whole, periodic=False))
        for other in known:  # only a first sighting needs the exponent
            if seen.distance(other) < EVIDENCE.surely_same:
                return other
        if tangent is None:
            return None
        exponents = np.array([_exponent(path) for path in windows])
        growth = exponents * windows[0].t[-1]
        bounded = np.abs(growth[1:]).max() < EVIDENCE.torus_growth
        # On a wrinkled torus a tangent's length varies widely, but gains nothing in the long run.
        bounded |= steps >= EVIDENCE.last_window and abs(growth.mean()) < EVIDENCE.chaos_growth / 2
        if spread < 1 + EVIDENCE.torus_action and bounded:
            kind = "quasi_periodic"
        elif growth.min() > max(EVIDENCE.chaos_growth, growth.max() / EVIDENCE.chaos_spread):
            kind = "chaotic"
            cycles = (x for x in self.found if x.kind == "cycle")
            in_the_way = any(seen.distance(x) < EVIDENCE.same_aperiodic for x in cycles)
            if steps < (EVIDENCE.last_window if in_the_way else EVIDENCE.chaos_window):
                return None
        else:
            return None
        # The newest state may have closed a long cycle, which a zero exponent cannot rule out.
        self._tried = []
        cycle = self._cycle_end(whole, self._distances(whole.states, whole.states[-1]))
        return cycle or replace(seen, kind=kind, lyapunov=float(exponents[1:].mean()))


def _since(path: Trajectory, span: float) -> Trajectory:
    """The last `span` of a path, and a little more."""
    first = max(int(np.searchsorted(path.t, path.t[-1] - span)) - 1, 0)
    start = path.t[-1] - span
    states = np.concatenate([path.at(np.array([start])), path.states[first + 1 :]])
    return Trajectory(
        np.append(start, path.t[first + 1 :]),
        states,
        path.velocities[first:],
        path.growth[first:],
        np.nan,
        True,
    )
