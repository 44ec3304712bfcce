"""Find out by simulation whether the mean field keeps oscillating, and in what way."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._progress import report
from .._types import Array
from ..models import Setting, System
from ._flow import Flow, Varied, rows
from ._shooting import nodes_from, polish, sample

# Runs are measured in steps, which follow each trajectory's own time scale.
_WINDOW = 300
_TOLERANCE = 1e-6
_CHAOTIC_GROWTH = 5.0
"""The e-folds by which neighbours must part. On a torus they part linearly, by one or two."""


class Settled(NamedTuple):
    """Where runs ended, one a row, and the observable's range over their last stretch."""

    state: Array
    moves: Array
    oscillates: Array
    low: Array
    high: Array


@dataclass(frozen=True)
class Oscillation:
    """An attractor that is not steady. `nodes` holds states on it; a cycle's are evenly timed.

    `summary` has the mean, the least and the greatest value of each observable, as three rows.
    """

    kind: str
    nodes: Array
    summary: Array
    period: float = np.nan
    lyapunov: float = 0.0

    @property
    def mean(self) -> float:
        return float(self.summary[0, 0])

    @property
    def low(self) -> float:
        return float(self.summary[1, 0])

    @property
    def high(self) -> float:
        return float(self.summary[2, 0])


def summarised(observed: Array, weights: Array | None = None) -> Array:
    """The mean, the least and the greatest value over the first axis."""
    return np.array([np.average(observed, 0, weights), observed.min(0), observed.max(0)])


def cycle_on(system: System, p: Setting, nodes: Array, path: Array, period: float) -> Oscillation:
    """The cycle with these nodes, from a `path` of many evenly timed states on it."""
    return Oscillation("cycle", nodes, summarised(system.observe_all(path, p)), period)


def _watch_all(flow: Flow, steps: int) -> tuple[Array, Array]:
    """Time and all observables after each step."""
    t = np.empty((steps, len(flow.t)))
    observed = np.empty((*t.shape, len(flow.system.observables)))
    for k in range(steps):
        flow.step()
        t[k], observed[k] = flow.t, flow.observe()
    return t, observed


def _watch(flow: Flow, steps: int) -> tuple[Array, Array]:
    """Time and the first observable after each step."""
    t, observed = _watch_all(flow, steps)
    return t, observed[..., 0]


def _moments(t: Array, value: Array) -> tuple[Array, Array]:
    """Mean and standard deviation in time, tapered so that a part period at an end is harmless."""
    weight = np.gradient(t, axis=0) * np.sin(np.pi * (t - t[0]) / (t[-1] - t[0] + 1e-300)) ** 2
    weight /= weight.sum(0) + 1e-300
    mean = (weight * value).sum(0)
    return mean, np.sqrt((weight * (value - mean) ** 2).sum(0))


def settle(system: System, varied: Varied, starts: Array, windows: int = 14) -> Settled:
    """Run until each row has come to rest, or its oscillation has stopped shrinking.

    A row that still shrinks after `windows` windows does not count as oscillating.
    """
    flow = Flow(system, varied, starts, _TOLERANCE)
    state = starts.copy()
    moves, oscillates = np.zeros((2, len(starts)), bool)
    low, high = np.zeros((2, len(starts)))
    swings = np.zeros((windows, len(starts)))
    active = np.arange(len(starts))
    for window in range(windows):
        report("Simulating the mean field", len(starts) - len(active), len(starts))
        t, value = _watch(flow, _WINDOW)
        swings[window, active] = _moments(t, value)[1]
        state[active] = flow.state
        low[active], high[active] = value.min(0), value.max(0)
        speed = np.abs(flow.slope / flow.scales).max(-1) * flow.dt
        resting = (speed < 1e-4) & (np.ptp(value[-100:], axis=0) < 1e-4 * flow.value_scale)
        lasting = np.zeros(len(active), bool)
        if window >= 4:
            a, b, c, d = swings[window - 3 : window + 1, active]
            steady_size = (c + d > 0.998 * (a + b)) & (d > 0.998 * np.minimum(b, c))
            lasting = ~resting & steady_size & (c + d < 1.2 * (a + b))
            oscillates[active] = ~resting & steady_size
        fading = np.zeros(len(active), bool)
        if window >= 3:  # a tenth is left, and it falls as fast as ever
            a, b, c = swings[window - 2 : window + 1, active]
            fading = (c < 0.1 * swings[:, active].max(0)) & (c < 0.8 * b) & (c * a < 1.02 * b * b)
        moves[active] = ~resting
        going = np.flatnonzero(~(resting | lasting | fading))
        if not going.size:
            break
        active = active[going]
        flow.keep(going)
    return Settled(state, moves, oscillates & moves, low, high)


def _return_times(flow: Flow, steps: int) -> tuple[Array, Array]:
    """When each row first comes back close to where it is now (or NaN), and if after one turn."""
    origin, start = flow.state.real / flow.scales, flow.t.copy()
    t, gap = np.zeros((2, steps, len(start)))
    for step in range(1, steps):
        flow.step()
        t[step] = flow.t - start
        gap[step] = flow.system.symmetry.separation(flow.state.real / flow.scales, origin)
    times, one_turn = np.full(len(start), np.nan), np.zeros(len(start), bool)
    for row in range(len(start)):
        x, index = np.unique(t[:, row], return_index=True)
        y = gap[index, row]
        k = 1 + np.flatnonzero((y[1:-1] < y[:-2]) & (y[1:-1] <= y[2:]))
        before, after = (y[k] - y[k - 1]) / (x[k] - x[k - 1]), (y[k + 1] - y[k]) / (x[k + 1] - x[k])
        curvature = (after - before) / (x[k + 1] - x[k - 1])
        slope = before + curvature * (x[k] - x[k - 1])
        least = y[k] - slope**2 / (4 * curvature)
        close = np.flatnonzero(least < 0.004 * y.max())
        if close.size:
            times[row] = (x[k] - slope / (2 * curvature))[close[0]]
            one_turn[row] = close[0] == 0
    return times, one_turn


def cycles_near(
    system: System, varied: Varied, state: Array, period: Array
) -> tuple[dict[int, Oscillation], Array]:
    """The stable cycles next to nearly periodic rows, and which rows are near any cycle at all."""
    found: dict[int, Oscillation] = {}
    near_cycle = np.zeros(len(state), bool)
    index = np.flatnonzero(np.isfinite(period))
    period = period[index]
    for _ in range(3):
        if not index.size:
            break
        at = rows(varied, index)
        orbits = polish(system, at, nodes_from(system, at, state[index], period), period)
        near_cycle[index[orbits.closed]] = True
        leading = orbits.multipliers[:, 0]
        stable = np.flatnonzero(orbits.closed & (np.abs(leading) < 1))
        if stable.size:
            nodes, periods = orbits.nodes[stable], orbits.period[stable]
            states = sample(system, rows(at, stable), nodes, periods, 60)
            for i, x, path, T in zip(index[stable], nodes, states, periods, strict=True):
                found[int(i)] = _once_round(system, system.setting(rows(varied, i)), x, path, T)
        # Just past a period doubling the first close return is half the period.
        doubled = orbits.closed & (leading.real < -1) & (leading.imag == 0)
        index, period = index[doubled], 2 * period[doubled]
    return found, near_cycle


def near_periods(system: System, varied: Varied, state: Array) -> Array:
    """After how long each settled row nearly repeats, or NaN if not within a few turns."""
    return _return_times(Flow(system, varied, state, _TOLERANCE), _WINDOW // 2)[0]


def ranges_of_attractors(
    system: System, varied: Varied, state: Array
) -> tuple[Array, Array, Array]:
    """Run settled rows on, to tell attractors from slow transients: which are, and their ranges.

    A row passes if it is on a stable cycle, or if its size fluctuates without a trend.
    """
    flow = Flow(system, varied, state, _TOLERANCE)
    passed, low, high = _without_trend(flow, 6, 0.3)
    period, one_turn = _return_times(flow, 2 * _WINDOW)
    cycles, near_cycle = cycles_near(system, varied, flow.state, period)
    passed &= ~one_turn | near_cycle
    passed[list(cycles)] = False
    if (index := np.flatnonzero(passed)).size:  # beats can hide a slow decay for a long time
        flow.keep(index)
        passed[index], low[index], high[index] = _without_trend(flow, 24, 0.08)
    for i, cycle in cycles.items():
        passed[i], low[i], high[i] = True, cycle.low, cycle.high
    return passed, low, high


def _without_trend(flow: Flow, windows: int, limit: float) -> tuple[Array, Array, Array]:
    records = [_watch(flow, _WINDOW) for _ in range(windows)]
    swings = np.log([_moments(*record)[1] + 1e-300 for record in records])
    third = windows // 3
    values = np.concatenate([value for _, value in records[third:]])
    low, high = values.min(0), values.max(0)
    trend = np.abs(swings[-third:].mean(0) - swings[:third].mean(0))
    level = trend < np.minimum(np.abs(np.diff(swings, 2, axis=0)).mean(0), limit)
    return level & (high - low > 1e-3 * flow.value_scale), low, high


def _once_round(
    system: System, p: Setting, nodes: Array, path: Array, period: float
) -> Oscillation:
    """A cycle, cut to one turn if the close return was after several."""
    gap = system.symmetry.separation(path, path[0])
    for turns in (6, 5, 4, 3, 2):
        if gap[len(path) // turns] < 1e-9 * gap.max() + 1e-14:
            period /= turns
            nodes = path[np.arange(len(nodes)) * len(path) // (turns * len(nodes))]
            break
    return cycle_on(system, p, nodes, path, period)


def _aperiodic(
    flow: Flow, windows: int, rng: np.random.Generator, spiral: Array
) -> list[Oscillation | None]:
    """Class rows by their largest Lyapunov exponent. None for those that are still in transit.

    A `spiral` row nearly closes on each turn, with no cycle near. Unless its size fluctuates, it
    is winding slowly to or from a steady state.
    """
    tiny = 1e-100
    tangent = rng.standard_normal(flow.state.shape) * flow.scales
    flow = Flow(flow.system, flow.varied, flow.state + 1j * tiny * tangent, _TOLERANCE)
    records, everything, growth, states = [], [], [np.zeros(len(tangent))], []
    for window in range(windows):
        report("Measuring Lyapunov exponents", window, windows)
        t, observed = _watch_all(flow, _WINDOW)
        records.append((t, observed[..., 0]))
        everything.append(observed)
        size = np.linalg.norm(flow.state.imag / tiny / flow.scales, axis=-1) + 1e-200
        flow.state.imag /= size[:, None]
        flow.slope.imag /= size[:, None]
        growth.append(growth[-1] + np.log(size))
        states.append(flow.state.real.copy())
    skip = windows // 4
    t, value = np.concatenate(records[skip:], axis=1)
    times, logs = (
        np.array([record[0][-1] for record in records[skip:]]),
        np.array(growth[skip + 1 :]),
    )
    observed = np.concatenate(everything[skip:])
    means = np.stack([_moments(t, x)[0] for x in np.moveaxis(observed, -1, 0)], -1)
    scale = np.broadcast_to(flow.value_scale, len(means))
    early, late = (_moments(t[part], value[part])[1] for part in np.array_split(range(len(t)), 2))
    swings = np.log([_moments(*record)[1] + 1e-300 for record in records[skip:]])
    wobble = np.abs(np.diff(swings, 2, axis=0)).mean(0)
    found: list[Oscillation | None] = []
    for i in range(len(means)):
        exponent = np.polyfit(times[:, i], logs[:, i], 1)[0]
        parted = exponent * np.ptp(times[:, i])
        low, high = value[:, i].min(), value[:, i].max()
        faded = np.ptp(value[-2 * _WINDOW :, i]) < 1e-3 * (high - low) + 1e-4 * scale[i]
        if (
            faded
            or (spiral[i] and wobble[i] < 0.01)
            or (parted < -0.15 and late[i] < 0.92 * early[i])
        ):
            found.append(None)
            continue
        kind = "chaotic" if parted > _CHAOTIC_GROWTH else "quasi_periodic"
        nodes = np.array(states)[-8:, i]
        summary = np.array([means[i], observed[:, i].min(0), observed[:, i].max(0)])
        found.append(Oscillation(kind, nodes, summary, lyapunov=exponent))
    return found


def classify(
    system: System, varied: Varied, starts: Array, rng: np.random.Generator
) -> list[Oscillation | None]:
    """The oscillation that each settled row is on, or None if it has none.

    A cycle counts only once Newton's method has closed it and its multipliers show it stable.
    """
    found: list[Oscillation | None] = [None] * len(starts)
    spiral = np.zeros(len(starts), bool)

    def take_cycles(index: Array, state: Array, steps: int) -> tuple[Array, Flow]:
        report("Closing cycles")
        flow = Flow(system, rows(varied, index), state, _TOLERANCE / 10)
        period, one_turn = _return_times(flow, steps)
        cycles, near_cycle = cycles_near(system, flow.varied, state, period)
        spiral[index] = one_turn & ~near_cycle
        for i, cycle in cycles.items():
            found[index[i]] = cycle
        left = np.array([i for i in range(len(index)) if i not in cycles], int)
        if left.size:
            flow.keep(left)
        return index[left], flow

    if not len(starts):
        return found
    index, flow = take_cycles(np.arange(len(starts)), starts, 2 * _WINDOW)
    if index.size:
        _watch(flow, 4 * _WINDOW)
        index, flow = take_cycles(index, flow.state, 2 * _WINDOW)
    if index.size:
        last = {}
        for i, oscillation in zip(index, _aperiodic(flow, 20, rng, spiral[index]), strict=True):
            found[i] = oscillation
            if oscillation:
                last[i] = oscillation.nodes[-1]
        if last:  # the long run may have ended on a cycle after all
            take_cycles(np.array(list(last)), np.array(list(last.values())), 4 * _WINDOW)
    return found
