"""Run the mean field until there is `Evidence` of where it ends up."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._types import Array
from ..numerics import Trajectory
from ..problems import Cycle, Oscillation, SteadyStates, close, measured, shape_of
from ..system import Diverged, Flow, starts
from ._evidence import EVIDENCE, is_same
from ._returns import CycleFinder, lingers_at_saddle, once_round
from ._traps import around_oscillation, around_steady_state

_KICK = 0.01
"""The share of the way to one of the model's own starts by which a run is moved off a saddle."""


class _Stage(NamedTuple):
    """Three equal windows of a run, of about `steps` each; fewer if it sped up or came to rest.

    `earlier` are the exponents in the windows of the stages that this one repeats.
    """

    windows: list[Trajectory]
    whole: Trajectory
    steps: int
    earlier: tuple[float, ...] = ()

    @property
    def is_complete(self) -> bool:
        return len(self.windows) == 3 and self.windows[-1].complete

    @property
    def changes(self) -> Array:
        """Of the action's logarithm, from window to window."""
        return np.diff(np.log([max(window.action, 1e-300) for window in self.windows]))

    @property
    def is_trend(self) -> bool:
        """Whether the action changes measurably, and alike, from each window to the next."""
        if not self.is_complete:
            return False
        first, second = self.changes
        least, most = sorted((abs(first), abs(second)))
        return bool(least > EVIDENCE.drift and abs(second - first) < EVIDENCE.steady_drift * most)

    @property
    def action(self) -> float:
        return self.windows[-1].action

    @property
    def is_level(self) -> bool:
        """Whether the action is as steady as on a torus, and does not rise."""
        rises = self.is_trend and self.changes[1] > 0
        return self.is_complete and np.abs(self.changes).max() < EVIDENCE.torus_action and not rises

    @property
    def exponents(self) -> tuple[float, ...]:
        """In each window, the earlier ones first."""
        return (*self.earlier, *map(_exponent, self.windows))

    @property
    def growth(self) -> Array:
        """Of the tangent's logarithm, in each third of those windows."""
        return np.reshape(self.exponents, (3, -1)).sum(1) * self.windows[0].t[-1]

    @property
    def may_be_chaos(self) -> bool:
        """Whether the tangent gains more than on any torus."""
        return bool(self.is_complete and self.growth.mean() > EVIDENCE.chaos_growth / 2)

    def runs_away(self, scales: Array) -> bool:
        """Whether the state is huge, and each window lies further out than all of the one
        before."""
        sizes = [np.abs(window.states[1:] / scales).max(1) for window in self.windows]
        grows = all(np.median(b) > a.max() for a, b in pairwise(sizes))
        return len(sizes) == 3 and grows and sizes[0].min() > EVIDENCE.huge

    def goes_on(self, before: "_Stage") -> bool:
        """Whether the action changes more than on a torus, and about as fast as in `before`."""
        if not before.is_complete or np.abs(self.changes).max() < EVIDENCE.torus_action:
            return False
        return bool(1 < self.changes[0] / (before.changes[1] + 1e-300) < 4)


def _exponent(path: Trajectory) -> float:
    """The tangent's growth over a window, tapered as the action is, so that it converges fast."""
    share = (path.t[1:] + path.t[:-1]) / (2 * path.t[-1])
    weights = (share * (1 - share)) ** 2
    return float(weights @ np.diff(path.growth) / (weights @ np.diff(path.t)))


class Runs:
    """Runs at one setting, whose `steady` states are known. `found` collects the oscillations.

    `lost` tells if a run came to rest where no steady state is known, or grew without bound.
    """

    def __init__(self, flow: Flow, steady: SteadyStates, rng: np.random.Generator) -> None:
        self.flow, self.steady, self._rng = flow, steady, rng
        self._symmetry, self._finder = flow.system.symmetry, CycleFinder(flow)
        self._stable = np.flatnonzero(steady.unstable == 0).tolist()
        # At a Hopf point itself, rounding decides on which side a focus counts.
        self._neutral = np.abs(steady.rate) * flow.system.time_scales.step < EVIDENCE.integration
        self.found: list[Oscillation] = []
        self.lost = False
        self._traps: dict[Oscillation | int, Array] = {}

    def _trap_table(self) -> tuple[Array, list[Oscillation | int]]:
        """The traps of all known attractors, and the attractor that each label stands for."""
        known: list[Oscillation | int] = [*self._stable, *self.found]
        for label, x in enumerate(known):
            if x not in self._traps and isinstance(x, Oscillation):
                self._traps[x] = around_oscillation(self.flow, self.steady, x, label)
            elif x not in self._traps and isinstance(x, int):
                self._traps[x] = around_steady_state(self.flow, self.steady, x, label)
            self._traps[x][:, -1] = label
        return np.concatenate([self._traps[x] for x in known] or [np.zeros((0, 2))]), known

    def drop_transients(self, suspects: list[Oscillation]) -> None:
        """Forget the chaos among these that long runs leave, and record where they go."""
        for chaos in (x for x in suspects if x.kind == "chaotic"):
            self.found.remove(chaos)
            is_alone = not (self._stable or self.found)
            for state in chaos.nodes[: 1 if is_alone else EVIDENCE.long_runs]:
                if (left := self._way_out(chaos, state)) is None:
                    continue
                known = list(self.found)
                end = self.follow(left)
                if not isinstance(end, Oscillation) or end in known:
                    break
                if end.kind not in ("chaotic", "undecided"):
                    break
                self.found.remove(end)  # a quiet spell of the same chaos
            else:
                self.add(chaos)

    def _way_out(self, chaos: Oscillation, state: Array) -> Array | None:
        """The end of a long run from a state of this chaos, unless that is as chaotic as before."""
        flow, tolerance, (traps, _) = self.flow, EVIDENCE.integration, self._trap_table()
        try:
            path = flow.path(
                self._perturbed(state), np.inf, tolerance, EVIDENCE.long_run, None, traps
            )
            if path.trap is None:
                time, tangent = (
                    4 * EVIDENCE.chaos_growth / chaos.lyapunov,
                    self._rng.standard_normal(len(state)),
                )
                path = flow.path(
                    path.states[-1], time, tolerance, EVIDENCE.long_run, tangent, traps
                )
        except Diverged:
            return state
        stays = path.trap is None and _exponent(path) > chaos.lyapunov / EVIDENCE.chaos_spread
        return None if stays else path.states[-1]

    def _perturbed(self, state: Array) -> Array:
        """A symmetric start would stay symmetric, even on a saddle, and a variable at 0 may too."""
        is_zero = np.abs(state) < EVIDENCE.asymmetry * self.flow.scales
        sizes = np.where(is_zero, -self.flow.scales, state)
        return state - EVIDENCE.asymmetry * sizes * self._rng.random(len(state))

    def add(self, new: Oscillation) -> Oscillation:
        """Record an oscillation, unless it is known. A verdict replaces a like one without."""
        for k, old in enumerate(self.found):
            if old is new or is_same(new, old):
                self.found[k] = new if old.kind == "undecided" else old
                return self.found[k]
        self.found.append(new)
        return new

    def carry(self, other: Oscillation) -> None:
        """Try an attractor of nearby parameters: a cycle by Newton's method, or else by a run."""
        cycle = close(self.flow, other.mesh) if isinstance(other, Cycle) else None
        if cycle and not cycle.unstable:
            self.add(once_round(self.flow, cycle))
        else:
            self.follow(other.nodes[-1])

    def follow(self, state: Array) -> Oscillation | int | None:
        """The oscillation that a run ends on, or the index of its steady state; None if `lost`."""
        self._finder.new_run()
        state, fate = self._perturbed(state), None
        try:
            for _ in range(EVIDENCE.kicks + 1):
                if not isinstance(end := self._end(state), Trajectory):
                    fate = end
                    break
                # A step towards a valid state stays valid: rates positive, coherences below 1.
                options, state = starts(self.flow.system, self.flow.p, self._rng), end.states[-1]
                state = state + _KICK * (self._rng.dirichlet([1] * len(options)) @ options - state)
        except Diverged:
            fate = None
        self.lost |= fate is None
        return self.add(fate) if isinstance(fate, Oscillation) else fate

    def _end(self, state: Array) -> Oscillation | int | Trajectory:
        """As `follow`; or the path, if it comes to rest on nothing stable."""
        flow, steps, tangent = self.flow, EVIDENCE.first_window, None
        self._table, self._labelled = self._trap_table()
        time, first = 1e6 * flow.system.time_scales.step, EVIDENCE.unwatched
        recent = flow.path(state, time, EVIDENCE.integration, first, None, self._table)
        if recent.trap is None:  # its first half is mostly transient
            recent = recent.last(recent.t[-1] - recent.t[len(recent.t) // 2 - 1])
        stage, earlier = _Stage([], recent, steps), tuple[float, ...]()
        while (end := self._simple_end(recent)) is None:
            if steps > EVIDENCE.last_window:
                return Oscillation(
                    kind="undecided", **measured(flow.system, flow.p, recent, periodic=False)
                )
            if steps >= EVIDENCE.aperiodic_window and tangent is None:
                tangent = self._rng.standard_normal(len(state))
            before, stage = stage, self._stage(recent, steps, tangent)._replace(earlier=earlier)
            while nearer := self._shortcut(stage, tangent):
                stage = nearer
            if stage.runs_away(flow.scales):
                raise Diverged("it grows from window to window")
            # A slow beat can look like a trend, but only a trend lasts from stage to stage.
            drifts = stage.is_trend and (steps < EVIDENCE.last_window or stage.goes_on(before))
            if not drifts and (known := self._aperiodic_end(stage)):
                return known
            recent, may_repeat = stage.whole, len(earlier) < 3 * EVIDENCE.repeats
            # A slow transient may end in one more stage. Weak chaos needs several to show.
            may_repeat &= stage.may_be_chaos or not earlier
            if may_repeat and stage.steps == EVIDENCE.last_window:
                earlier = stage.exponents
            else:
                steps *= 2
        return end

    def _stage(self, recent: Trajectory, steps: int, tangent: Array | None) -> _Stage:
        """Run on from the end of `recent`, for three windows of about `steps` each."""
        span, state = steps * recent.t[-1] / (len(recent.t) - 1), recent.states[-1]
        windows: list[Trajectory] = []
        for _ in range(3):
            limits = span, EVIDENCE.integration, 6 * steps
            windows.append(self.flow.path(state, *limits, tangent, self._table))
            state = windows[-1].states[-1]
            if windows[-1].trap is not None or self._is_still(windows[-1]):
                return _Stage(windows[-1:], windows[-1], steps)
            if not windows[-1].complete:
                break
        return _Stage(windows, Trajectory.joined(windows), steps)

    def _shortcut(self, stage: _Stage, tangent: Array | None) -> _Stage | None:
        """Where a focus rings down slowly, the next stage from half the amplitude, if the action
        falls there too. If it does not, the jump has passed an attractor.

        A stable focus may also be damped too weakly for any window to show it. Then the action is
        level at every amplitude, while an attractor would draw the run back.
        """
        falls = stage.is_trend and -EVIDENCE.slow_drift < stage.changes[1] < 0
        if not (falls or stage.is_level) or self._steady_end(stage.whole) is not None:
            return None
        stable, weak = (self.steady.unstable == 0) | self._neutral, self._is_weak(stage)
        is_unseen = stage.is_level and (stable & weak).any()
        foci = stable & weak if is_unseen else (stable | weak) & falls
        if not (half := self._halved(stage.whole, self.steady.state[foci])):
            return None
        if cycle := self._finder.cycle(stage.whole, self.found):
            self.add(cycle)
            return None
        if is_unseen:
            nearer = self._stage(half, EVIDENCE.first_window, tangent)
            if nearer.whole.trap is not None or (
                nearer.is_level and nearer.action < stage.action / 2
            ):
                return nearer
        if not falls:
            return None
        nearer = self._stage(half, stage.steps, tangent)
        goes_on = nearer.is_complete and nearer.changes.sum() < 0
        has_ended = nearer.whole.trap is not None or self._is_still(nearer.whole)
        return nearer if goes_on or has_ended else None

    def _is_weak(self, stage: _Stage) -> Array:
        """For each steady state, whether it attracts or repels too slowly to show in a window."""
        return np.abs(self.steady.rate) * stage.windows[0].t[-1] < EVIDENCE.torus_action

    def _simple_end(self, path: Trajectory) -> Oscillation | int | Trajectory | None:
        """The steady state's index or the cycle that a path has reached; None if neither yet.

        A path that has come to rest on nothing stable is returned itself.
        """
        if path.trap is not None:
            return self._labelled[path.trap]
        if (index := self._steady_end(path)) is not None:
            return index
        # Right at a bifurcation, a state's stability and its tiny neighbours cannot be told.
        if not self._is_still(path):
            for index in np.flatnonzero(self._neutral).tolist():
                distances = self.flow.distances(path.states, self.steady.state[index])
                if distances.max() < EVIDENCE.at_rest:
                    return index
            return self._finder.cycle(path, self.found)
        marginal = np.abs(self.steady.rate) * self.flow.system.time_scales.step < EVIDENCE.drift
        near = self.flow.distances(self.steady.state, path.states[-1]) < EVIDENCE.linear
        return int((marginal & near).argmax()) if (marginal & near).any() else path

    def _is_still(self, path: Trajectory) -> bool:
        """Whether the second half of a path is within the integrator's noise."""
        half, noise = path.states[len(path.t) // 2 :], 100 * EVIDENCE.integration
        return all(self.flow.distances(x, half[-1]).max() < noise for x in (half[:2], half))

    def _steady_end(self, path: Trajectory) -> int | None:
        """The index of the stable steady state that a path has converged to, if any."""
        for index in self._stable:
            target = self.steady.state[index]
            if self.flow.distances(path.states[-1], target) > EVIDENCE.linear:
                continue
            distance, quarter = self.flow.distances(path.states, target), -(-len(path.t) // 4)
            first, last = distance[:quarter].max(), distance[-quarter:].max()
            # Near zero drive, the smoothed switch of threshold neurons moves a state a little.
            falls = last < EVIDENCE.linear and (last < first / 10 or self._is_still(path))
            if falls or (last < EVIDENCE.at_rest and last < first + 10 * EVIDENCE.integration):
                return int(index)
        return None

    def _halved(self, path: Trajectory, foci: Array) -> Trajectory | None:
        """The path at half its distance from the one of these that it rings around."""
        every = slice(None, None, 1 + len(path.t) // 200)
        for target in foci:
            middle = self._symmetry.act(target, self._symmetry.angle(target, path.states))
            offsets = (path.states - middle)[every] / self.flow.scales
            mean = np.average(offsets, 0, np.gradient(path.t[every]))
            # It must lie within the motion, and not to one side of it.
            if np.linalg.norm(mean) < np.sqrt(((offsets - mean) ** 2).sum(1)).max():
                states = (path.states + middle) / 2
                return path._replace(states=states, velocities=path.velocities / 2)
        return None

    def _aperiodic_end(self, stage: _Stage) -> Oscillation | None:
        """The torus or chaos that a stage shows, by its action and Lyapunov exponent, if any."""
        if not stage.is_complete:
            return None
        known = [x for x in self.found if x.kind != "cycle"]
        has_tangent = stage.steps >= EVIDENCE.aperiodic_window
        spread = np.exp(np.ptp(np.append(0, stage.changes.cumsum())))
        if spread > EVIDENCE.chaos_spread or not (known or has_tangent):
            return None
        seen = shape_of(self.flow.system, stage.whole, periodic=False)
        for other in known:  # only a first sighting needs the exponent
            if other.distance(seen) < EVIDENCE.surely_same:
                return other
        if not has_tangent:
            return None
        growth, is_last = stage.growth, stage.steps >= EVIDENCE.last_window
        bounded = np.abs(growth[1:]).max() < EVIDENCE.torus_growth
        # On a wrinkled torus a tangent's length varies widely, but gains nothing in the long run.
        # A small gain that is alike in every window is that of a slow saddle nearby.
        bounded |= is_last and abs(growth.mean()) < min(EVIDENCE.chaos_growth / 2, np.ptp(growth))
        lasts = is_last and spread < 1 + EVIDENCE.wrinkled_action and stage.changes.max() > 0
        if bounded and (spread < 1 + EVIDENCE.torus_action or lasts):
            unseen = self.steady.state[(self.steady.unstable == 0) & self._is_weak(stage)]
            if self._halved(stage.whole, unseen):  # it may be that focus, ringing
                return None
            if not is_last and lingers_at_saddle(self.flow, stage.whole):
                return None
            kind = "quasi_periodic"
        elif growth.min() > max(EVIDENCE.chaos_growth, growth.max() / EVIDENCE.chaos_spread):
            if stage.steps < EVIDENCE.chaos_window:
                return None
            kind = "chaotic"
        else:
            return None
        # The newest state may have closed a long cycle, which a zero exponent cannot rule out.
        return self._finder.cycle(stage.whole, self.found) or Oscillation(
            kind=kind,
            lyapunov=float(np.mean(stage.exponents[1:])),
            **measured(self.flow.system, self.flow.p, stage.whole, periodic=False),
        )
