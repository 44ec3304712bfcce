"""The mean field's flow at one setting of its parameters."""

from collections.abc import Mapping
from copy import copy
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from .._errors import ComputationError
from .._types import Array
from ..numerics import LANES, PREPARE, RETUNE, Trajectory, in_lanes, kernels
from ..reduction import Setting
from ._compiled import compiled
from ._source import Source
from ._symmetry import Symmetry
from ._system import System

_WORK_BETWEEN_PAUSES = 4_000_000
"""Steps times variables: a tenth of a second or so, after which Python can see a Ctrl-C."""
_FEWEST_STEPS = 24
"""Around an orbit. Cubics between so many steps give the extremes of a sine to 1e-5."""
_FIRST_ROOM = 256
"""Steps for which a log has room, where their number is not known. It grows as needed."""
_NO_TABLE, _NO_FRAMES = np.zeros((0, 2)), np.zeros(0)


class Diverged(ComputationError):
    """The mean field left every bound, or its equations lost their value."""


class Segments(NamedTuple):
    """Runs from several starts, laid end to end as one `path`, in which each ends at `last`.

    `maps` has the derivative of each end by its start, in units of the scales.
    """

    path: Trajectory
    last: Array
    maps: Array


class _Layout(NamedTuple):
    """What the integrator needs of a model: its `integers`, the entries of its symmetry's
    `generator` with their rows and columns, and the last three rows of its units."""

    integers: Array
    generator: Array
    entries: tuple[Array, ...]
    units: Array


@lru_cache(maxsize=64)
def _layout(source: Source, address: int, symmetry: Symmetry, n: int) -> _Layout:
    matrix, (partner, sign) = symmetry.matrix(n), symmetry.as_permutation(n)
    entries = np.nonzero(matrix)
    tables = [np.concatenate(entries), source.rows.ravel(), source.sources * LANES]
    sizes = [address, n, in_lanes(n + 2), len(entries[0]), len(source.rows) - n, source.tape]
    starts = len(sizes) + len(tables) + 1 + np.cumsum([0, *map(len, tables)])
    integers = np.concatenate([sizes, starts, *tables]).astype(np.int64)
    # Shared variables that turn with the phases follow them, and stay out of distances.
    weights = (sign != 0) | ~matrix.any(1)
    return _Layout(integers, matrix[entries], entries, np.array([weights, sign, partner]))


class _Log:
    """A run's clock, and the steps that it has taken."""

    def __init__(self, n: int, room: int, step: float) -> None:
        self.clock = np.array([0.0, step, 0, 0, 0, -1, 0])
        self.marks, self.rows = np.empty((2, room)), np.empty((2, room, n))
        self.trap: int | None = None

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
        return Trajectory(t, x, v, growth, action, complete, self.trap)


class Flow:
    """Integrates the mean field at the setting `p`.

    States go in and out in the model's own units, and errors are measured against `scales`. Motion
    along the symmetry is taken out, unless a method says otherwise.
    """

    def __init__(self, system: System, p: Setting, scales: Array | None = None) -> None:
        self.system, self.p, n = system, p, system.size
        source, address = compiled(system)
        self._source, self._layout = source, _layout(source, address, system.symmetry, n)
        self._w, values = np.zeros(source.size), np.hstack([p[name] for name in system.base])
        self._w[source.constants : source.constants + len(values)] = values
        self._head = in_lanes(n + 2)
        self._step = 0.1 * system.time_scales.step
        self._measure_in(system.scales.states(p) if scales is None else scales)

    def _measure_in(self, scales: Array) -> None:
        self.scales, self._units = scales, np.zeros((5, self._head))
        self._units[:, : len(scales)] = scales, 1 / scales, *self._layout.units
        rows, columns = self._layout.entries
        self._generator = self._layout.generator * scales[columns] / scales[rows]

    def rescaled(self, scales: Array) -> Self:
        other = copy(self)
        other._measure_in(scales)
        return other

    def distances(self, a: Array, b: Array) -> Array:
        """From states to as many others, or to one: in units of the scales, up to the symmetry."""
        rows, others = ((x / self.scales).reshape(-1, self.system.size) for x in (a, b))
        out = np.empty(len(rows))
        kernels()[1].distances(*map(np.ascontiguousarray, (rows, others)), self._units, out)
        return out.reshape(a.shape[:-1])

    def traps(self, centers: Array, radius: float, label: int) -> Array:
        """Rows for `path`: balls around these states, in which a run ends with this label."""
        x = centers / self.scales
        lengths = np.sqrt(x**2 @ self._layout.units[0])
        return np.column_stack([x, lengths, np.broadcast_to([radius, label], (len(x), 2))])

    def _slot(self, parameter: str) -> int:
        return self._source.slots[self.system.definition.description.codes[parameter]].start

    def _run(
        self,
        y: Array,
        k: int,
        stops: Array,
        log: _Log,
        limits: tuple[float, float, int, float],
        *,
        settings: Array | None = None,
        frames: Array = _NO_FRAMES,
        traps: Array = _NO_TABLE,
        ramp: tuple[Array, Array] | None = None,
    ) -> Array | None:
        """What `advance` gives `out`, if the last stop was reached. The `limits` are its own.

        The first row of `settings` replaces the flow's scalars, and the others are shifted ones.
        """
        integrator, (tolerance, longest, most, window) = kernels()[0], limits
        integers, ramps = ramp or (self._layout.integers, _NO_TABLE)
        w, units = (self._w.copy(), self._units.copy()) if ramp else (self._w, self._units)
        shifted, ready = _NO_TABLE, PREPARE
        if settings is not None:
            w, shifted, ready = settings[0], settings[1:], RETUNE
        model = integers, w, shifted, units, self._generator, ramps, frames, traps
        status, out = integrator.PAUSED, np.empty((len(stops), (n := self.system.size) + 2))
        room = integrator.room_for(y.shape[1], n, len(self._source.rows) - n)
        while status == integrator.PAUSED and log.steps < most:
            pause = min(most, log.make_room(), log.steps + 100 + _WORK_BETWEEN_PAUSES // y.shape[1])
            own = float(tolerance), float(longest), pause, float(window), ready
            records = log.clock, stops, out, log.marks, log.rows
            status = integrator.advance(*model, y, k, *records, own, room)
        if status == integrator.FAILED:
            raise Diverged(f"it overflowed {log.clock[0]:g} after the start")
        log.trap = int(log.clock[5]) if status == integrator.TRAPPED else None
        return out if status == integrator.DONE else None

    def path(
        self,
        state: Array,
        time: float,
        tolerance: float,
        steps: int,
        tangent: Array | None = None,
        traps: Array = _NO_TABLE,
    ) -> Trajectory:
        """Integrate for `time`, for `steps`, or until the run stays in one of the `traps`. A
        `tangent` changes in place."""
        n, k = self.system.size, int(tangent is not None)
        y, log = np.zeros((1 + k, self._head)), _Log(n, steps + 2, self._step)
        y[0, :n] = state / self.scales
        if tangent is not None:
            y[1, :n] = tangent / np.linalg.norm(tangent)
        limits = tolerance, np.inf, steps, time
        out = self._run(y.reshape(1, -1), k, np.array([time]), log, limits, traps=traps)
        if tangent is not None:
            tangent[:] = y[1, :n]
        self._step = log.clock[1]
        return log.path(y[0, n + 1], out is not None)

    def linearised(
        self,
        starts: Array,
        times: Array,
        frames: Array,
        tolerance: float,
        steps: int,
        parameters: Mapping[str, Array] | None = None,
    ) -> Segments:
        """From each start for its time, in a frame that turns at its frequency.

        `parameters` gives some of them a value, and further values. For each of those, the `maps`
        have another column with the change that it would make. More than `steps` is `Diverged`.
        """
        n, head, settings = self.system.size, self._head, None
        if parameters:
            values = np.array(list(parameters.values()))
            settings = np.tile(self._w, (values.shape[1], 1))
            settings[:, [self._slot(name) for name in parameters]] = values.T
        columns = n if settings is None else n + len(settings) - 1
        k = in_lanes(columns)
        y, log = np.zeros((len(starts), head + n * k)), _Log(n, _FIRST_ROOM, times[0] / 8)
        y[:, :n], y[:, head :: k + 1] = starts / self.scales, 1.0
        limits = tolerance, times.sum() / _FEWEST_STEPS, steps, np.inf
        frames = np.ascontiguousarray(frames, float)
        out = self._run(y, k, times.cumsum(), log, limits, settings=settings, frames=frames)
        if out is None:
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
            gauge = [self._source.slots[x].start if x else 0 for x in self.system.gauge_symbols]
            integers = np.concatenate([self._layout.integers, gauge, list(map(self._slot, rates))])
            ramp = integers, np.array(list(rates.values()), float)
        y, stops = np.zeros((1, self._head)), np.ascontiguousarray(times, float)
        y[0, :n], limits = state / self.scales, (tolerance, longest, 2**62, np.inf)
        out = self._run(y, 0, stops, _Log(n, 0, self._step), limits, ramp=ramp)
        assert out is not None  # the steps have no limit
        return out[:, :n] * self.scales, out[:, n : n + 1]
