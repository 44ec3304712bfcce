"""The mean field's flow at one setting of its parameters."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._errors import ComputationError
from .._types import Array
from ..models import Setting, System
from ._compiled import compiled

_WORK_BETWEEN_PAUSES = 400_000
"""Steps times variables: a tenth of a second or so, after which Python can see a Ctrl-C."""
_NO_FLOATS, _NO_INTEGERS, _NO_TABLE = np.zeros(0), np.zeros(0, np.int64), np.zeros((0, 2))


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
        i = np.searchsorted(self.t, times, "right").clip(1, len(self.t) - 1) - 1
        h = (self.t[i + 1] - self.t[i])[..., None] + 1e-300
        s, x, v = (times - self.t[i])[..., None] / h, self.states, self.velocities
        chord = x[i + 1] - x[i]
        return (
            x[i]
            + s * chord
            + s * (s - 1) * ((1 - 2 * s) * chord + h * ((s - 1) * v[i] + s * v[i + 1]))
        )


class Flow:
    """States go in and out in the model's own units. Errors are measured against `scales`.

    Motion along the symmetry is taken out, unless a method says otherwise.
    """

    def __init__(self, system: System, p: Setting, scales: Array | None = None) -> None:
        self.system, self.p = system, p
        self.scales = system.scales.states(p) if scales is None else scales
        self._source, self._address = compiled(system)
        self._w = self._constants(p)
        self._partner, self._sign = system.symmetry.as_permutation(system.size)
        self._step = 0.1 * system.pace.step

    def _constants(self, p: Setting) -> Array:
        values = (p[name] for name in self.system.base)
        return np.concatenate([np.zeros(self._source.moving), *values], axis=None)

    def _model(
        self, shifted: Array = _NO_FLOATS, window: float = np.inf, *ramp: Any
    ) -> tuple[Any, ...]:
        ramped, ramps, gauge, scales = ramp or (_NO_INTEGERS, _NO_TABLE, _NO_INTEGERS, self.scales)
        layout = scales, self._partner, self._sign, self._source.edges, self._source.moving
        return self._address, self._w, *layout, ramped, ramps, gauge, shifted, float(window)

    def _run(
        self,
        model: tuple[Any, ...],
        y: Array,
        stops: Array,
        limits: tuple[float, float, int, bool],
        logged: int = 0,
    ) -> tuple[Array, Array, bool]:
        """The state and the angle at the stops; the log; and whether the last stop was reached."""
        from . import _integrator

        n, (tolerance, longest, most, renormalises) = self.system.size, limits
        out, log = np.empty((len(stops), n + 1)), np.empty((logged, 2 * n + 2))
        clock, k = np.array([0.0, self._step, 0, 0, 0]), (len(y) - 2) // n - 1
        status = _integrator.PAUSED
        while status == _integrator.PAUSED and clock[3] < most:
            pause = min(most, int(clock[3]) + 100 + _WORK_BETWEEN_PAUSES // len(y))
            own = float(tolerance), float(longest), pause, renormalises
            status = _integrator.advance(model, y, k, clock, stops, out, log, own)
        if status == _integrator.FAILED:
            raise Diverged(f"it overflowed {clock[0]:g} after the start")
        self._step = clock[1]
        return out, log[: int(clock[3]) + 1], status == _integrator.DONE

    def _path(self, log: Array, action: float, complete: bool) -> Trajectory:
        n = self.system.size
        states, velocities = log[:, 2 : 2 + n] * self.scales, log[:, 2 + n :] * self.scales
        return Trajectory(log[:, 0], states, velocities, log[:, 1], action, complete)

    def path(
        self, state: Array, time: float, tolerance: float, steps: int, tangent: Array | None = None
    ) -> Trajectory:
        """For `time`, or for as many `steps` if that is sooner. A `tangent` is carried in place."""
        y = np.concatenate(
            [state / self.scales, [0, 0], _NO_FLOATS if tangent is None else tangent]
        )
        limits = tolerance, np.inf, steps, tangent is not None
        _, log, done = self._run(self._model(window=time), y, np.array([time]), limits, steps + 1)
        if tangent is not None:
            tangent[:] = y[-len(tangent) :]
        return self._path(log, y[self.system.size + 1], done)

    def linearised(
        self, state: Array, time: float, tolerance: float, steps: int, beside: "Flow | None" = None
    ) -> tuple[Trajectory, Array]:
        """The path, and the derivative of its end by its start, in units of the scales.

        A last column has the change that the parameters of the flow `beside` would make.
        """
        n, k = self.system.size, self.system.size + (beside is not None)
        y = np.concatenate([state / self.scales, [0, 0], np.eye(n, k)], axis=None)
        model = self._model(_NO_FLOATS if beside is None else beside._w)
        _, log, done = self._run(
            model, y, np.array([time]), (tolerance, np.inf, steps, False), steps + 1
        )
        return self._path(log, np.nan, done), y[n + 2 :].reshape(n, k)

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
        model, n = self._model(), self.system.size
        if rates:
            slots, codes = self._source.slots, self.system.definition.description.codes
            ramped = np.array([slots[codes[name]].start for name in rates], np.int64)
            gauge = np.array(
                [slots[x].start if x else 0 for x in self.system.gauge_symbols], np.int64
            )
            scales = self.scales / self.system.gauge(self.p)
            ramp = ramped, np.array(list(rates.values()), float), gauge, scales
            model = self._model(_NO_FLOATS, np.inf, *ramp)
        y = np.append(state / self.scales, [0, 0])
        out, _, _ = self._run(
            model, y, np.asarray(times, float), (tolerance, longest, 2**62, False)
        )
        return out[:, :n] * self.scales, out[:, n:]
