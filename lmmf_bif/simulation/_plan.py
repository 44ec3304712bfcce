"""A run, checked before any work: its start, its times and its parameters along the way."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from .._arguments import real_array, real_number
from .._errors import InputError, LmmfWarning
from .._types import Array
from ..models import Model, check_free, check_model, system_of
from ..system import System, state_at
from ._schedule import Schedule

MAX_STEPS = 100_000_000
"""The most time steps in a run."""
MAX_SAMPLES = 5_000_000
"""The most times at which a run is sampled."""
_DEFAULT_SAMPLES = 200, 200_000
"""The fewest and the most samples of a run, unless `dt` or `every` is given."""
_CHECKS_PER_RAMP = 100
"""How often along a ramp the run is tested for resting on an unstable state."""
_VALUES_PER_RAMP = 17
"""The points of a ramp at which the parameters are checked and the time step is worked out."""
_CORNER_ROUNDING = 1e-13
"""A sample whose time is within this share of a schedule's corner is moved onto it."""
_LENGTH_ROUNDING = 1e-8
"""The share by which a piece may be too long before `pieces` cuts one more."""
_LISTED_STATES = 12
"""The most state names that a message lists in full."""


@dataclass(frozen=True)
class Leg:
    """A stretch of time over which every scheduled parameter is level or a straight line."""

    start: float
    end: float
    first: dict[str, float]
    last: dict[str, float]

    @property
    def is_ramp(self) -> bool:
        return self.first != self.last

    def stretches(self) -> list[tuple[float, float]]:
        """The leg in parts. Before each, whatever sits on an unstable state gets a kick."""
        stops = np.linspace(self.start, self.end, 1 + (_CHECKS_PER_RAMP if self.is_ramp else 1))
        return list(pairwise(stops.tolist()))

    def rates(self, t: float) -> dict[str, tuple[float, float]]:
        """Each parameter's value at `t`, and its rate of change."""
        span = self.end - self.start
        return {k: (x, (self.last[k] - self.first[k]) / span) for k, x in self.at(t).items()}

    def at(self, t: Any) -> dict[str, Any]:
        """Each scheduled parameter's value at `t`."""
        share = (t - self.start) / (self.end - self.start)
        return {name: a + (self.last[name] - a) * share for name, a in self.first.items()}


@dataclass(frozen=True, eq=False)
class Plan:
    """What the mean field and the network share in a run: the start, times and schedule."""

    system: System
    state: Array
    t: Array
    """The times of the samples: evenly spaced, from 0 to the end."""
    dt: float
    """The network's step. It divides the time between samples."""
    natural_dt: float
    """The step that the model's own time scales ask for."""
    shared_rate: float
    """The greatest rate at which shared states relax along the way."""
    legs: list[Leg]

    def samples(self, start: float, end: float) -> range:
        """Which samples lie in (start, end]."""
        return range(*np.searchsorted(self.t, [start, end], "right"))

    def parameters(self) -> dict[str, Array]:
        """The scheduled parameters at each sample; at a jump, the new value."""
        courses = {name: np.empty(len(self.t)) for name in self.legs[0].first}
        for leg in self.legs:
            part = slice(np.searchsorted(self.t, leg.start), self.samples(0, leg.end).stop)
            for name, values in leg.at(self.t[part]).items():
                courses[name][part] = values
        return courses


def plan_run(
    model: Model,
    time: float,
    schedule: Mapping[str, Schedule | str] | None,
    start: Any,
    dt: float | None,
    every: float | None,
) -> Plan:
    """Check the arguments of `simulate`, and choose the step and the times of the samples."""
    check_model(model)
    time = real_number("The time", time, 0)
    knots = _knots(model, schedule, time)
    corners = sorted({0.0, time, *(t for times, _ in knots.values() for t in times if t < time)})
    legs = [_leg(knots, *span) for span in pairwise(corners)]
    # Two ramps together can be out of bounds between their ends.
    visited = {
        tuple(leg.at(t).items())
        for leg in legs
        for t in np.linspace(leg.start, leg.end, _VALUES_PER_RAMP if leg.is_ramp else 1)
    }
    for values in sorted(visited):
        model.at(**dict(values))
    extremes = {name: (x.min(), x.max()) for name, (_, x) in knots.items()}
    system = system_of(model, extremes)
    paces = [(system.at(dict(values)) if values else system).time_scales for values in visited]
    natural = min(pace.step for pace in paces)
    if dt is None:
        dt = min(natural, time / _DEFAULT_SAMPLES[0])
    dt = real_number("dt", dt, 0)
    if time / dt > MAX_STEPS:
        raise InputError(
            f"A time of {time:g} takes {time / dt:.3g} steps of {dt:.3g}, and the limit is "
            f"{MAX_STEPS:,}. Give a shorter time, in the model's own unit."
        )
    if every is None:
        every = dt * math.ceil(time / dt / _DEFAULT_SAMPLES[1])
    if time / real_number("every", every, 0) > MAX_SAMPLES:
        raise InputError(
            f"A sample every {every:g} makes {time / every:.3g} samples, and the limit is "
            f"{MAX_SAMPLES:,}. Sample less often."
        )
    t = np.linspace(0, time, pieces(time, every) + 1)
    # A sample that misses a corner by rounding alone is moved onto it.
    for corner in corners[1:-1]:
        if abs(t[nearest := round(corner / t[1])] - corner) < _CORNER_ROUNDING * corner:
            t[nearest] = corner
    state = _start(system.at(legs[0].first) if knots else system, start)
    fastest = max(pace.shared_rate for pace in paces)
    return Plan(system, state, t, float(t[1] / pieces(t[1], dt)), natural, fastest, legs)


def pieces(length: float, longest: float) -> int:
    """Into how many equal pieces to cut `length`, forgiving rounding."""
    return max(1, math.ceil(length / longest * (1 - _LENGTH_ROUNDING)))


def _knots(model: Model, schedule: Any, time: float) -> dict[str, tuple[Array, Array]]:
    """For each scheduled parameter, the times and values between which it is linear."""
    wrong = "A schedule maps parameters to courses, as in {'K': lb.Schedule.ramp(0, 4)}."
    if not isinstance(schedule, Mapping | None):
        raise InputError(wrong)
    knots = {}
    for name, course in (schedule or {}).items():
        if not isinstance(name, str) or not isinstance(course, Schedule | str):
            raise InputError(wrong)
        check_free(model, name)
        course = Schedule.parse(course) if isinstance(course, str) else course
        times, _ = knots[name] = course._knots(model.parameters[name], time)
        if times[-1] > time:
            warnings.warn(
                f"The schedule of {name} reaches t = {times[-1]:g}, but the run ends at {time:g}.",
                LmmfWarning,
                stacklevel=4,
            )
    return knots


def _leg(knots: Mapping[str, tuple[Array, Array]], start: float, end: float) -> Leg:
    """The leg between two neighbouring corners of the schedules."""
    first, last = {}, {}
    for name, (times, values) in knots.items():
        after = int(np.searchsorted(times, start, "right"))
        line = slice(max(after - 1, 0), after + 1)
        first[name], last[name] = np.interp([start, end], times[line], values[line]).tolist()
    return Leg(float(start), float(end), first, last)


def _start(system: System, start: Any) -> Array:
    """The state vector for the `start` of `simulate`. One that no network can be in is refused."""
    if start is None or isinstance(start, Real):
        value = None if start is None else real_number("The start", start)
        return state_at(system, value, system.base)
    state, names = real_array("The start", getattr(start, "vector", start)), system.state_names
    if state.shape != (len(names),) or not np.isfinite(state).all():
        shown = names if len(names) <= _LISTED_STATES else [*names[:2], "…", *names[-2:]]
        raise InputError(
            f"The start is not a state of this model. Give a value of {system.observables[0]}, or "
            f"{len(names)} finite numbers: {', '.join(shown)}."
        )
    if flaw := system.flaw(state, system.base):
        raise InputError(f"No network can be in this start. Give one in which {flaw}.")
    return state.copy()
