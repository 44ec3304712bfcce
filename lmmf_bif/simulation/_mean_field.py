"""The mean field in time, under a schedule."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from .._errors import ComputationError, LmmfWarning
from .._progress import report
from .._types import Array
from ..reduction import Setting
from ..system import Diverged, Flow, System
from ._kick import kicked
from ._plan import Leg, Plan

_TOLERANCE = 1e-10
"""The integrator's error tolerance."""
_LONGEST_STEP = 10
"""The integrator's longest step, in units of the step that the model's time scales ask for."""
_BUFFERED = 200_000
"""The most numbers of states held at once. Only the observables are kept, so M may be large."""
_REPORTS, _SAMPLES_PER_REPORT = 50, 5000
"""Progress is reported about so many times in a run, but only after so many samples."""


def follow_mean_field(plan: Plan, noise: float) -> tuple[Array, Array, list[float]]:
    """The observables at each sample, the final state, and when it was kicked by `noise`."""
    system, state = plan.system, plan.state
    observed, kicks = np.empty((len(plan.t), len(system.observables))), []
    caveats: set[str] = set()
    p = system.setting(plan.legs[0].first)
    observed[0] = system.observe_all(state, p)
    for leg in plan.legs:
        setting = _setting_along(system, leg)
        for start, end in leg.stretches():
            state = state * (system.gauge(setting(start)) / system.gauge(p))
            if start > 0 and (moved := kicked(plan, state, setting, start, noise)) is not None:
                state = moved
                kicks.append(start)
            state, p = (
                _integrate(plan, leg, state, (start, end), observed, caveats),
                setting(end),
            )
    for caveat in sorted(caveats):
        warnings.warn(caveat, LmmfWarning, stacklevel=3)
    return observed, state, kicks


def _setting_along(system: System, leg: Leg) -> Callable[[Any], Setting]:
    """The setting as a function of time, within a leg."""
    if leg.is_ramp:
        return lambda t: system.setting(leg.at(t))
    level = system.setting(leg.first)
    return lambda t: level


def _integrate(
    plan: Plan,
    leg: Leg,
    state: Array,
    span: tuple[float, float],
    observed: Array,
    caveats: set[str],
) -> Array:
    """Fill in `observed` over `span`, and return the state at its end."""
    system, setting, (now, end) = plan.system, _setting_along(plan.system, leg), span
    samples = plan.samples(now, end)
    size = min(max(1, _BUFFERED // system.size), max(_SAMPLES_PER_REPORT, len(plan.t) // _REPORTS))
    for first in range(samples.start, samples.stop + 1, size):
        stop = min(first + size, samples.stop)
        times = np.append(plan.t[first:stop], [end] * (first + size > samples.stop))
        p, changes = setting(now), leg.rates(now) if leg.is_ramp else None
        try:
            # A long step would damp an oscillation that is growing from below the tolerance.
            states, angles = Flow(system, p).sample(
                state,
                times - now,
                _TOLERANCE,
                longest=_LONGEST_STEP * plan.natural_dt,
                rates=changes,
            )
        except Diverged as error:
            raise ComputationError(
                f"The mean field could not be followed from t = {now:g}: {error}. Check the "
                "parameters and the start."
            ) from None
        along = setting(times[:, None])
        states = system.symmetry.act(states * (system.gauge(along) / system.gauge(p)), angles)
        observed[first:stop] = system.observe_all(states, along)[: stop - first]
        caveats.update(system.caveats(states, along, "this run"))
        state, now = states[-1], float(times[-1])
        report("Running the mean field", stop, len(plan.t))
    return state
