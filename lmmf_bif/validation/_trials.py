"""Where to test a diagram over one parameter, and what it claims there.

Every prediction is read from the stored branches. The equations only supply starts, and point out
places that deserve a look.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from .._types import Array
from ..problems import Space, close, evenly_cut, steady_states_at
from ..results import Branch, Diagram, space_of, summary_of, true_runs
from ..system import Flow, starts, state_at
from ._behaviour import Behaviour

_WIDEST_CHECK = 0.25
"""The share of the range that one check stands for at most."""
_PAST_FOLD = 0.01
"""How far beyond a fold its state must be gone, as a share of the range."""
_SCREENED = 48
"""At how many values over the range the diagram is compared with the equations."""
_SAME_VALUE = 1e-3
"""A stored value is that of a steady state if the two agree to this share,"""
_VALUE_FLOOR = 1e-6
"""plus this share of the observable's scale."""
_LEAST_GROWTH = 1e-7
"""A stored stable state is in doubt if a mode grows by more than this in a time step."""
_NARROWEST_INTERVAL = 1e-5
"""An interval below this share of the range is not tested as a regime."""
_NARROWEST_SEARCH = 0.01
"""In one below this share, the model's usual starts are not run."""
_NEAR_FOLD = 2e-3
"""A state that is not found again within this share of the range from a fold is `astray`."""
_AT_FOLD = 1e-6
"""A stretch that ends within this share of the range from a fold ends at it."""
_LEAST_DECAY = 0.01
"""A cycle that is stored as unstable is tested if log|μ| of every multiplier is
below minus this."""


@dataclass(frozen=True, eq=False)
class Trial:
    """A start, and the states on one of which the network should end.

    A "state" test starts on its one claim, whose leading mode grows at `rate` if that is known.
    A "search" starts elsewhere, and has every stable state of the diagram there as a claim.
    With `any_oscillation` the diagram is silent on oscillations. An `astray` start is not on its
    claim, which is so close to a fold that it could not be found again.
    """

    test: str
    parameters: dict[str, float]
    start: Array
    claims: tuple[Behaviour, ...]
    rate: float | None = None
    any_oscillation: bool = False
    astray: bool = False


@dataclass(frozen=True, eq=False)
class Steady:
    """A steady state of the equations, with the growth rate of its leading mode."""

    kind: str
    value: float
    vector: Array
    rate: float
    observed: Array


def steady_states(space: Space, positions: Array) -> list[list[Steady]]:
    """Every steady state at each row of scaled parameters."""
    steady = steady_states_at(space, positions)
    found: list[list[Steady]] = [[] for _ in positions]
    rows = zip(
        steady.owner,
        steady.incoherent,
        steady.state,
        steady.rate,
        steady.observed,
        strict=True,
    )
    for i, zero, vector, rate, observed in rows:
        kind = "incoherent" if zero else "steady"
        found[i].append(Steady(kind, float(observed[0]), vector, float(rate), observed))
    return found


def usual_starts(space: Space, where: dict[str, float]) -> list[Array]:
    """The model's own initial states at these parameters, the same on every call."""
    return list(starts(space.system, space.system.setting(where), np.random.default_rng(0)))


def _columns(branch: Branch) -> Array:
    """The value, min, max and period at each sample."""
    low, high = (branch.value if x is None else x for x in (branch.min, branch.max))
    period = np.zeros(len(low)) if branch.period is None else branch.period
    return np.column_stack([branch.value, low, high, period])


@dataclass(frozen=True, eq=False)
class _Stretch:
    """Consecutive samples of a branch that are marked stable, at the parameter values `x`."""

    branch: Branch
    index: Array
    x: Array

    @property
    def span(self) -> tuple[float, float]:
        whole = self.branch.span and len(self.index) == len(self.branch.value)
        return self.branch.span if whole and self.branch.span else (self.x.min(), self.x.max())

    def nearest(self, x: float) -> int:
        return int(np.abs(self.x - x).argmin())

    def stored(self, k: int) -> Behaviour:
        """What the diagram claims at the stretch's k-th sample."""
        i, names = self.index[k], self.branch.observables
        claim = Behaviour.of(self.branch.kind, *_columns(self.branch)[i])
        return claim.with_others(list(names), summary_of(self.branch)[i]) if names else claim

    def at(self, x: float) -> list[Behaviour]:
        """The claims at `x`: several if the stretch turns back."""
        # A sampled end may lie anywhere before the first run that lacked the attractor.
        is_whole = len(self.index) == len(self.branch.value)
        low, high = self.branch.beyond if self.branch.beyond and is_whole else self.span
        if not (self.span[0] <= x <= self.span[1] or low < x < high):
            return []
        rows, claims = _columns(self.branch)[self.index], []
        for k in np.flatnonzero((self.x[:-1] - x) * (self.x[1:] - x) <= 0):
            share = (x - self.x[k]) / (self.x[k + 1] - self.x[k] or 1)
            step = rows[k + 1] - rows[k]
            claim = Behaviour.of(self.branch.kind, *(rows[k] + share * step))
            claims.append(
                replace(claim, slack=float(min(share, 1 - share) * np.abs(step[:3]).max()))
            )
        beyond = self.stored(self.nearest(x))  # a simulated branch reaches past its last sample
        return claims or [replace(beyond, slack=beyond.amplitude)]


class _Line:
    """Chooses the trials for a diagram over one parameter, from its stable stretches."""

    def __init__(self, diagram: Diagram) -> None:
        self.diagram, self.space = diagram, space_of(diagram)
        ((self.name, (self.low, self.high)),) = diagram.ranges.items()
        self._axis = self.space.axis
        system = self.space.system
        self._scales = system.scales.observables(system.base)
        self._least, self._slowest = (
            _VALUE_FLOOR * self.space.value_scale,
            _LEAST_GROWTH / system.time_scales.step,
        )
        self.stretches = [
            _Stretch(branch, run, x[run])
            for branch in diagram.branches
            for x in branch.parameters.values()
            for run in true_runs(
                branch.stable & (np.abs(self._axis.position(x) - 0.5) <= 0.5 + 1e-9)
            )
        ]
        self.folds = [
            p.parameters[self.name] for p in diagram.points if (p.kind, p.on) == ("fold", "steady")
        ]
        self._steady: dict[float, list[Steady]] = {}

    def _share(self, a: float, b: float) -> float:
        """The distance between two values, as a share of the axis."""
        return float(np.ptp(self._axis.position([a, b])))

    def _between(self, a: float, b: float, shares: Any = 0.5) -> Any:
        """The values at these shares of the way from `a` to `b`, measured along the axis."""
        first, last = self._axis.position([a, b])
        return self._axis.value(first + (last - first) * shares).tolist()

    def steady(self, places: list[float]) -> list[list[Steady]]:
        """The steady states of the equations at each value, computed once."""
        if new := [x for x in dict.fromkeys(places) if x not in self._steady]:
            positions = self._axis.position(new)[:, None]
            self._steady |= zip(new, steady_states(self.space, positions), strict=True)
        return [self._steady[x] for x in places]

    def intervals(self) -> list[tuple[float, float]]:
        """The range, cut wherever a stable state begins or ends."""
        cuts = [end for stretch in self.stretches for end in stretch.span]
        cuts += [point.parameters[self.name] for point in self.diagram.points if point.stable]
        ends = np.unique(np.clip([self.low, *cuts, self.high], self.low, self.high)).tolist()
        return [(a, b) for a, b in pairwise(ends) if self._share(a, b) > _NARROWEST_INTERVAL]

    def claims(self, x: float) -> tuple[Behaviour, ...]:
        return tuple(claim for stretch in self.stretches for claim in stretch.at(x))

    def _cycle_rate(self, branch: Branch, i: int) -> float | None:
        """The leading Floquet exponent of a stored cycle, or None if it cannot be closed again."""
        if branch.nodes is None or branch.period is None:
            return None
        system = self.space.system
        flow = Flow(system, system.setting({self.name: branch.parameters[self.name][i]}))
        cycle = close(flow, evenly_cut(branch.nodes[i], branch.period[i]))
        if cycle is None:
            return None
        return float(np.log(abs(cycle.multipliers[0]) + 1e-300) / cycle.period)

    def _matching_state(self, x: float, claim: Behaviour) -> Steady | None:
        """The steady state of the equations that a stored sample stands for."""
        means = np.array([claim.value, *(mean for mean, _ in claim.others.values())])

        def misfit(state: Steady) -> tuple[bool, float, float]:
            gap = np.abs((state.observed[: len(means)] - means) / self._scales[: len(means)]).max()
            return state.kind != claim.regime, round(float(gap), 7), state.rate

        return min(self.steady([x])[0], key=misfit, default=None)

    def state_trial(self, stretch: _Stretch, k: int) -> Trial:
        """A trial that starts on the state of a stretch's k-th sample."""
        x, claim, branch = float(stretch.x[k]), stretch.stored(k), stretch.branch
        where, i = {self.name: x}, stretch.index[k]
        if branch.nodes is not None:
            return Trial("state", where, branch.nodes[i, 0], (claim,), self._cycle_rate(branch, i))
        match = self._matching_state(x, claim)
        found = (
            match is not None
            and abs(match.value - claim.value) <= _SAME_VALUE * abs(claim.value) + self._least
        )
        astray = not found and any(self._share(x, fold) < _NEAR_FOLD for fold in self.folds)
        if match and not astray:
            return Trial("state", where, match.vector, (claim,), match.rate)
        start = state_at(self.space.system, None, self.space.system.setting(where))
        return Trial("state", where, start, (claim,), astray=astray)

    def search(self, x: float, start: Array) -> Trial:
        """A trial from `start`, which may end on any of the diagram's stable states at `x`."""
        return Trial(
            "search", {self.name: float(x)}, start, self.claims(x), None, not self.diagram.cycles
        )

    def on_stable_states(self) -> Iterator[Trial]:
        """Each stretch in each regime that it crosses, as far from the borders as can be."""
        intervals = self.intervals()
        for stretch in self.stretches:
            low, high = stretch.span
            chosen = set()
            for a, b in intervals:
                if low <= (a + b) / 2 <= high:
                    count = int(np.ceil(self._share(a, b) / _WIDEST_CHECK))
                    chosen |= {
                        stretch.nearest(self._between(a, b, (j + 0.5) / count))
                        for j in range(count)
                    }
            # A stretch's ends are bifurcations, where nothing can be decided.
            if len(stretch.x) > 2:
                chosen = {min(max(k, 1), len(stretch.x) - 2) for k in chosen}
            if len(stretch.x) > 1 or stretch.branch.span:
                for k in sorted(chosen or {len(stretch.x) // 2}):
                    yield self.state_trial(stretch, k)

    def on_doubtful_samples(self) -> Iterator[Trial]:
        """The stored steady states that are furthest from a stable state of the equations."""
        for stretch in self.stretches:
            if stretch.branch.nodes is not None or len(stretch.x) < 3:
                continue
            count = 3 + int(_SCREENED * self._share(*stretch.span))
            # Right at a fold the two states that meet there cannot be told apart.
            low, high = stretch.span
            places = self._between(low, high, np.linspace(0.03, 0.97, count))
            picks = np.unique([stretch.nearest(x) for x in places])
            first, last = self._between(low, high, np.array([0.02, 0.98]))
            picks = picks[(stretch.x[picks] > first) & (stretch.x[picks] < last)]
            self.steady(stretch.x[picks].tolist())
            wrong, unstable = [], []
            for k in picks.tolist():
                claim = stretch.stored(k)
                if match := self._matching_state(float(stretch.x[k]), claim):
                    wrong.append(
                        (
                            abs(match.value - claim.value)
                            - _SAME_VALUE * abs(claim.value)
                            - self._least,
                            k,
                        )
                    )
                    unstable.append((match.rate - self._slowest, k))
            for size, k in (max(wrong, default=(0, 0)), max(unstable, default=(0, 0))):
                if size > 0:
                    yield self.state_trial(stretch, k)

    def on_unlisted_states(self) -> Iterator[Trial]:
        """States that are stable in the equations and not in the diagram."""
        places = self._between(self.low, self.high, (np.arange(_SCREENED) + 0.5) / _SCREENED)
        places += [self._between(a, b) for a, b in self.intervals()]
        cuts = [point.parameters[self.name] for point in self.diagram.points if point.stable]
        places = sorted({*places, *(self._between(a, b) for a, b in pairwise(sorted(cuts)))})

        def is_listed(state: Steady, x: float) -> bool:
            margin = _SAME_VALUE * abs(state.value) + self._least
            return any(
                c.regime == state.kind and abs(c.value - state.value) <= c.slack + margin
                for c in self.claims(x)
            )

        unlisted = [
            [state for state in states if state.rate < 0 and not is_listed(state, x)]
            for x, states in zip(places, self.steady(places), strict=True)
        ]
        for run in true_runs(np.array([bool(states) for states in unlisted])):
            i = run[len(run) // 2]
            yield from (self.search(places[i], state.vector) for state in unlisted[i])
        for branch in self.diagram.branches:
            for run in true_runs(~branch.stable) if branch.kind == "cycle" else ():
                x = branch.parameters[self.name][run]
                i = run[np.abs(x - (x.min() + x.max()) / 2).argmin()]
                # A multiplier within rounding of 1 is no sign of stability.
                rate = self._cycle_rate(branch, i) or 0
                if branch.nodes is not None and rate * _columns(branch)[i, 3] < -_LEAST_DECAY:
                    yield self.search(branch.parameters[self.name][i], branch.nodes[i, 0])

    def from_afar(self) -> Iterator[Trial]:
        """The model's usual starts, in the widest interval of each regime."""
        widest: dict[tuple[str, ...], float] = {}
        for a, b in sorted(self.intervals(), key=lambda ends: -self._share(*ends)):
            x = self._between(a, b)
            known = [float(v) for s in self.stretches if s.branch.span for v in s.x if a < v < b]
            if self._share(a, b) > _NARROWEST_SEARCH:
                regime = sorted(claim.regime for s in self.stretches for claim in s.at(x)[:1])
                widest.setdefault(tuple(regime), min(known, key=lambda v: abs(v - x), default=x))
        for x in widest.values():
            for start in usual_starts(self.space, {self.name: x}):
                yield self.search(x, start)

    def past_folds(self) -> Iterator[Trial]:
        """Just beyond a fold its state must be gone. Measured values often keep it for longer."""
        for stretch in self.stretches:
            if stretch.branch.kind != "steady" or self._share(*stretch.span) < 3 * _PAST_FOLD:
                continue
            for end, side in zip(stretch.span, (-1, 1), strict=True):
                shifts = side * _PAST_FOLD * np.array([-1, 1])
                before, beyond = self._axis.value(self._axis.position(end) + shifts)
                at_fold = any(self._share(x, end) < _AT_FOLD for x in self.folds)
                if at_fold and self.low < beyond < self.high:
                    yield self.search(
                        beyond, self.state_trial(stretch, stretch.nearest(before)).start
                    )


def line_trials(diagram: Diagram) -> list[Trial]:
    """Every trial for a diagram over one parameter, in order of that parameter."""
    line = _Line(diagram)
    trials = [*line.on_stable_states(), *line.on_doubtful_samples(), *line.on_unlisted_states()]
    trials += [*line.from_afar(), *line.past_folds()]
    return sorted(trials, key=lambda trial: trial.parameters[line.name])
