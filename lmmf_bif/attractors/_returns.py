"""Close a cycle where a run comes back to an earlier state."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from .._types import Array
from ..numerics import Trajectory
from ..problems import Cycle, Oscillation, close, evenly_cut, shape_of
from ..system import Flow
from ._evidence import EVIDENCE

_SEGMENTS = np.arange(4) / 4
"""Where a first guess is cut. Shooting halves the segments that need it."""
_TURN = np.arange(32) / 32
"""Where two turns are compared."""
_BETWEEN = np.linspace(0, 1, 17)
"""Where the closest approach is sought, between the steps on either side of it."""
_INTERPOLATION = 0.01
"""A gap below this share of the extent may be that of the interpolation between steps."""
_ITERATIONS = 14
"""Next to a Hopf point, each of Newton's steps takes only a third off too large an orbit."""
_PRECISE = EVIDENCE.integration / 10


class _Return(NamedTuple):
    """How long ago a path passed its last state, and how closely, as a share of its extent."""

    period: float
    gap: float

    def is_like(self, other: "_Return") -> bool:
        return abs(other.period / self.period - 1) < EVIDENCE.like_period


def _returns(flow: Flow, path: Trajectory) -> Iterator[_Return]:
    """The near returns of a path to its last state, each longer and closer than the one before."""
    distance = flow.distances(path.states, path.states[-1])
    dips = (distance[1:-1] <= distance[:-2]) & (distance[1:-1] < distance[2:])
    i = 1 + np.flatnonzero(dips)[::-1]
    extent = np.maximum.accumulate(distance[::-1])[::-1][i]
    # A step can be long, so the closest point is sought between the steps.
    reach = np.maximum(distance[i - 1], distance[i + 1]) / 2
    near = np.flatnonzero(distance[i] < EVIDENCE.near_return * extent + reach)
    i, extent = i[near[: EVIDENCE.most_turns]], extent[near[: EVIDENCE.most_turns]]
    if not i.size:
        return
    times = path.t[i - 1, None] + (path.t[i + 1] - path.t[i - 1])[:, None] * _BETWEEN
    squares = flow.distances(path.at(times), path.states[-1]) ** 2
    row, k = np.arange(len(i)), squares.argmin(1).clip(1, len(_BETWEEN) - 2)
    before, middle, after = squares[row, k - 1], squares[row, k], squares[row, k + 1]
    shift = ((before - after) / (2 * (before + after - 2 * middle) + 1e-300)).clip(-1, 1)
    gaps = np.sqrt(np.abs(middle - (before - after) * shift / 4)) / extent
    periods = path.t[-1] - times[row, k] - shift * (times[:, 1] - times[:, 0])
    best = EVIDENCE.near_return
    for period, gap in zip(periods.tolist(), gaps.tolist(), strict=True):
        if gap < best:
            best = gap / 3
            yield _Return(period, gap)


def _closed(flow: Flow, path: Trajectory, back: _Return) -> Cycle | None:
    """The cycle next to a path's last turn, if Newton's method finds one."""
    nodes = path.at(path.t[-1] - back.period * (1 - _SEGMENTS))
    return close(flow, evenly_cut(nodes, back.period), _ITERATIONS)


def closes_after(flow: Flow, state: Array, period: float, counts: Array, gap: float) -> Array:
    """Those of the `counts`, rising, for which the orbit is back after that part of its period,
    to within this share of its extent."""
    times = np.outer([1, 0.5], period / counts)
    order = np.argsort(times, axis=None)
    apart = np.empty(times.size)
    apart[order] = flow.distances(flow.sample(state, times.ravel()[order], _PRECISE)[0], state)
    ends, halves = apart.reshape(times.shape)
    # On a slow stretch the orbit is also near its start, but without having been away.
    return counts[(ends < gap * apart.max()) & (ends < halves / 10)]


def once_round(flow: Flow, cycle: Cycle) -> Cycle:
    """A cycle that was closed after several turns, cut to one."""
    state, counts = cycle.nodes[0], np.arange(2, EVIDENCE.most_turns + 1)
    turns = closes_after(flow, state, cycle.period, counts, EVIDENCE.like_period)
    for period in cycle.period / turns[::-1]:
        nodes, _ = flow.sample(state, period * _SEGMENTS, _PRECISE)
        # Just past a period doubling the shorter cycle is there too, but unstable.
        if (shorter := close(flow, evenly_cut(nodes, period))) and not shorter.unstable:
            return shorter
    return cycle


def lingers_at_saddle(flow: Flow, path: Trajectory) -> bool:
    """Whether a path runs along a cycle that a real multiplier repels it from. A torus can
    surround an unstable cycle too, but one with a complex pair."""
    for back in islice(_returns(flow, path), 1):
        cycle = _closed(flow, path, back)
        if cycle and cycle.unstable and not cycle.multipliers[0].imag:
            return (
                cycle.distance(shape_of(flow.system, path, periodic=False)) < EVIDENCE.surely_same
            )
    return False


class CycleFinder:
    """Turns near returns into cycles by Newton's method, and remembers those that failed."""

    def __init__(self, flow: Flow) -> None:
        self._flow = flow
        self._failed: list[_Return] = []
        self._failed_in_run: list[_Return] = []

    def new_run(self) -> None:
        self._failed_in_run = []

    def cycle(self, path: Trajectory, known: Sequence[Oscillation]) -> Cycle | None:
        """The stable cycle that a path is approaching, which may be a `known` one."""
        for back in _returns(self._flow, path):
            alike = [
                x for x in known if isinstance(x, Cycle) and back.is_like(_Return(x.period, 0))
            ]
            if alike:
                seen = shape_of(self._flow.system, path.last(back.period), periodic=True)
                best = min(alike, key=lambda x: x.distance(seen))
                if best.distance(seen) < 3 * EVIDENCE.like_period:
                    return best
            if self._is_worth_trying(path, back):
                cycle = _closed(self._flow, path, back)
                if cycle and not cycle.unstable:
                    return once_round(self._flow, cycle)
                self._failed.append(back)
                self._failed_in_run.append(back)
        return None

    def _is_worth_trying(self, path: Trajectory, back: _Return) -> bool:
        """Whether a return is cheap enough, or closing in enough, to try Newton's method on it."""
        if path.t[-1] < 2 * back.period:
            return False
        # In chaos single returns abound, so the whole last turn must run beside the one before.
        early, late = self._gaps(path, back.period)
        if late > EVIDENCE.near_return:
            return False
        steps = len(path.t) - path.t.searchsorted(path.t[-1] - back.period)
        if steps < EVIDENCE.short_orbit and not any(map(back.is_like, self._failed)):
            return True
        if late < _INTERPOLATION and self._exact_gap(path, back.period) < EVIDENCE.closed:
            return True
        tried = [other.gap for other in self._failed_in_run if back.is_like(other)]
        return late < EVIDENCE.closing_in * early and back.gap < min(tried, default=np.inf) / 2

    def _gaps(self, path: Trajectory, period: float) -> tuple[float, float]:
        """The gaps between the first two turns and between the last two, as shares of extents."""
        ends = np.array([[period, path.t[-1] - period], [2 * period, path.t[-1]]])
        before, after = path.at(ends[..., None] - period * _TURN)
        first = np.broadcast_to(after[:, :1], after.shape)
        lengths = np.sort([self._flow.distances(after, other) for other in (before, first)])
        apart, extent = lengths[..., len(_TURN) // 2]
        early, late = apart / (extent + 1e-300)
        return early, late

    def _exact_gap(self, path: Trajectory, period: float) -> float:
        """The gap across the flow after integrating one more turn, as a share of its extent."""
        flow, state = self._flow, path.states[-1]
        turn, _ = flow.sample(state, period * (_SEGMENTS + _SEGMENTS[1]), _PRECISE)
        symmetry, velocity = flow.system.symmetry, path.velocities[-1] / flow.scales
        gap = (symmetry.act(turn[-1], symmetry.angle(turn[-1], state)) - state) / flow.scales
        across = gap - velocity * (gap @ velocity) / (velocity @ velocity + 1e-300)
        return float(np.linalg.norm(across) / (flow.distances(turn, state).max() + 1e-300))
