"""The mean field's flow at one setting of its parameters."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._errors import ComputationError
from .._types import Array
from ..numerics import LANES, in_lanes, kernels
from ..reduction import Setting
from ._compiled import compiled
from ._source import Source
from ._symmetry import Symmetry
from ._system import System

_WORK_BETWEEN_PAUSES = 4_000_000
"""Steps times variables: a tenth of a second or so, after which Python can see a Ctrl-C."""
_FIRST_ROOM = 256
"""Steps for which a log has room, where their number is not known. It grows as needed."""
_NO_TABLE = np.zeros((0, 2))


class Diverged(ComputationError):
    """The mean field left every bound, or its equations lost their value."""


class Trajectory(NamedTuple):
    """The integrator's steps: their times, states and velocities.

    `growth` is the logarithm of a tangent's length across the flow, if one was carried. `action`
    is the mean squared speed over the whole span asked for, in a window that tapers smoothly.
    """

    t: Array
    states: Array
    velocities: Array
    growth: Array
    action: float
    complete: bool

    def at(self, times: Array) -> Array:
        """The states at any times, by Hermite's cubics."""
        flat = np.ascontiguousarray(times, float).ravel()
        out = np.empty((len(flat), self.states.shape[1]))
        after = self.t.searchsorted(flat, "right")
        kernels()[1].interpolate(self.t, self.states, self.velocities, after, flat, out)
        return out.reshape(*np.shape(times), out.shape[1])

    def last(self, span: float) -> "Trajectory":
        """The last `span` of time."""
        start = self.t[-1] - span
        k = max(int(self.t.searchsorted(start)) - 1, 0)
        states = np.concatenate([self.at(np.array([start])), self.states[k + 1 :]])
        t = np.append(start, self.t[k + 1 :])
        return Trajectory(t, states, self.velocities[k:], self.growth[k:], np.nan, True)

    @classmethod
    def joined(cls, paths: Sequence["Trajectory"]) -> "Trajectory":
        """Of paths that each go on from the one before."""
        starts = np.cumsum([0, *(path.t[-1] for path in paths[:-1])])
        t = np.concatenate([[0], *(s + x.t[1:] for s, x in zip(starts, paths, strict=True))])
        states = np.concatenate([paths[0].states[:1], *(x.states[1:] for x in paths)])
        velocities = np.concatenate([paths[0].velocities[:1], *(x.velocities[1:] for x in paths)])
        return cls(t, states, velocities, 0 * t, np.nan, True)


class Segments(NamedTuple):
    """Runs from several starts, laid end to end as one `path`, in which each ends at `last`.

    `maps` has the derivative of each end by its start, in units of the scales.
    """

    path: Trajectory
    last: Array
    maps: Array


class _Layout(NamedTuple):
    """The integers and the signs that the integrator needs of a model; see `Field`."""

    integers: Array
    partner: Array
    sign: Array


@lru_cache(maxsize=64)
def _layout(source: Source, address: int, symmetry: Symmetry, n: int) -> _Layout:
    head = in_lanes(n + 2)
    partner, sign = (np.pad(x, (0, head - n)) for x in symmetry.as_permutation(n))
    tables = [partner, source.rows.ravel(), source.sources * LANES]
    sizes = [address, n, head, symmetry.dimension, len(source.rows) - n, source.tape]
    starts = len(sizes) + len(tables) + 1 + np.cumsum([0, *map(len, tables)])
    return _Layout(np.concatenate([sizes, starts, *tables]).astype(np.int64), partner, sign)


class _Log:
    """A run's clock, and the steps that it has taken."""

    def __init__(self, n: int, room: int, step: float) -> None:
        self.clock = np.array([0.0, step, 0, 0, 0])
        self.marks, self.rows = np.empty((2, room)), np.empty((2, room, n))

    @property
    def steps(self) -> int:
        return int(self.clock[3])

    def make_room(self) -> int:
        """The count of steps up to which the run can go on."""
        if not self.marks.size:
            return 2**62
        if self.steps + 2 >= self.marks.shape[1]:
            self.marks, self.rows = (np.concatenate([x] * 4, 1) for x in (self.marks, self.rows))
        return self.marks.shape[1] - 2  # the start of a further run takes a row too

    def path(self, action: float, complete: bool) -> Trajectory:
        (t, growth), (x, v) = self.marks[:, : self.steps + 1], self.rows[:, : self.steps + 1]
        return Trajectory(t, x, v, growth, action, complete)


class Flow:
    """Integrates the mean field at the setting `p`.

    States go in and out in the model's own units, and errors are measured against `scales`. Motion
    along the symmetry is taken out, unless a method says otherwise.
    """

    def __init__(self, system: System, p: Setting, scales: Array | None = None) -> None:
        self.system, self.p, n = system, p, system.size
        self.scales = system.scales.states(p) if scales is None else scales
        source, address = compiled(system)
        self._source, self._layout = source, _layout(source, address, system.symmetry, n)
        self._w, values = np.zeros(source.size), np.hstack([p[name] for name in system.base])
        self._w[source.constants : source.constants + len(values)] = values
        self._head = in_lanes(n + 2)
        self._units = np.zeros((3, self._head))
        self._units[0, :n], self._units[1, :n] = self.scales, 1 / self.scales
        self._units[2] = self._layout.sign
        self._step = 0.1 * system.pace.step

    def distances(self, a: Array, b: Array) -> Array:
        """From states to as many others, or to one: in units of the scales, up to the symmetry."""
        n = self.system.size
        rows, others = (np.ascontiguousarray(x).reshape(-1, n) for x in (a, b))
        out = np.empty(len(rows))
        kernels()[1].distances(rows, others, self._units, self._layout.partner, out)
        return out.reshape(a.shape[:-1])

    def _run(
        self,
        y: Array,
        k: int,
        stops: Array,
        log: _Log,
        limits: tuple[float, float, int, float],
        *,
        shifted: Array = _NO_TABLE,
        ramp: tuple[Array, Array] | None = None,
    ) -> Array | None:
        """What `advance` gives `out`, if the last stop was reached. The `limits` are its own."""
        integrator, (tolerance, longest, most, window) = kernels()[0], limits
        integers, ramps = ramp or (self._layout.integers, _NO_TABLE)
        w, units = (self._w.copy(), self._units.copy()) if ramp else (self._w, self._units)
        status, out = integrator.PAUSED, np.empty((len(stops), (n := self.system.size) + 2))
        room = integrator.room_for(y.shape[1], n, len(self._source.rows) - n)
        while status == integrator.PAUSED and log.steps < most:
            pause = min(most, log.make_room(), log.steps + 100 + _WORK_BETWEEN_PAUSES // y.shape[1])
            own = float(tolerance), float(longest), pause, float(window)
            records = log.clock, stops, out, log.marks, log.rows
            status = integrator.advance(
                integers, w, shifted, units, ramps, y, k, *records, own, room
            )
        if status == integrator.FAILED:
            raise Diverged(f"it overflowed {log.clock[0]:g} after the start")
        self._step = log.clock[1]
        return out if status == integrator.DONE else None

    def path(
        self, state: Array, time: float, tolerance: float, steps: int, tangent: Array | None = None
    ) -> Trajectory:
        """Integrate for `time`, or for `steps` if that is sooner. A `tangent` changes in place."""
        n, k = self.system.size, int(tangent is not None)
        y, log = np.zeros((1 + k, self._head)), _Log(n, steps + 2, self._step)
        y[0, :n] = state / self.scales
        if tangent is not None:
            y[1, :n] = tangent / np.linalg.norm(tangent)
        limits = tolerance, np.inf, steps, time
        out = self._run(y.reshape(1, -1), k, np.array([time]), log, limits)
        if tangent is not None:
            tangent[:] = y[1, :n]
        return log.path(y[0, n + 1], out is not None)

    def linearised(
        self,
        starts: Array,
        times: Array,
        tolerance: float,
        steps: int,
        beside: Sequence["Flow"] = (),
    ) -> Segments:
        """From each start for its time. Further columns of the `maps` have the change that the
        parameters of each flow `beside` would make. More than `steps` in all is `Diverged`."""
        n, head, columns = self.system.size, self._head, self.system.size + len(beside)
        k, shifted = in_lanes(columns), np.array([x._w for x in beside]) if beside else _NO_TABLE
        y, log = np.zeros((len(starts), head + n * k)), _Log(n, _FIRST_ROOM, self._step)
        y[:, :n], y[:, head :: k + 1] = starts / self.scales, 1.0
        limits = tolerance, np.inf, steps, np.inf
        if (out := self._run(y, k, times.cumsum(), log, limits, shifted=shifted)) is None:
            raise Diverged("the orbit takes too many steps")
        maps = y[:, head:].reshape(-1, n, k)[..., :columns]
        return Segments(log.path(np.nan, True), out[:, -1].astype(int), maps)

    def sample(
        self,
        state: Array,
        times: Array,
        tolerance: float,
        *,
        longest: float = np.inf,
        rates: Mapping[str, tuple[float, float]] | None = None,
    ) -> tuple[Array, Array]:
        """The states at rising `times`, and the angles by which the symmetry would have moved them.

        `rates` gives parameters a value at time 0 and a rate of change. Then the states are in the
        gauge of time 0: see `System.gauge`.
        """
        n, ramp = self.system.size, None
        if rates:
            slots, codes = self._source.slots, self.system.definition.description.codes
            gauge = [slots[x].start if x else 0 for x in self.system.gauge_symbols]
            ramped = [slots[codes[name]].start for name in rates]
            integers = np.concatenate([self._layout.integers, gauge, ramped])
            ramp = integers, np.array(list(rates.values()), float)
        y, stops = np.zeros((1, self._head)), np.ascontiguousarray(times, float)
        y[0, :n], limits = state / self.scales, (tolerance, longest, 2**62, np.inf)
        out = self._run(y, 0, stops, _Log(n, 0, self._step), limits, ramp=ramp)
        assert out is not None  # the steps have no limit
        return out[:, :n] * self.scales, out[:, n : n + 1]
