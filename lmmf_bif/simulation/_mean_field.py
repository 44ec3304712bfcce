"""The mean field in time, under a schedule."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import DOP853, LSODA

from .._errors import ComputationError, LmmfWarning
from .._progress import report
from .._types import Array
from ..models import Setting, System
from ._kick import kicked
from ._plan import Leg, Plan

# LSODA copes with the stiff switch in the neurons' equations, but factors a dense Jacobian.
_LARGEST_FOR_LSODA = 256
_BUFFERED = 200
"""Steps whose samples are observed together."""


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
                _integrate(plan, setting, state, (start, end), observed, caveats),
                setting(end),
            )
    for caveat in sorted(caveats):
        warnings.warn(caveat, LmmfWarning, stacklevel=3)
    return observed, state, kicks


def _setting_along(system: System, leg: Leg) -> Callable[[Any], Setting]:
    if leg.is_ramp:
        return lambda t: system.setting(leg.at(t))
    level = system.setting(leg.first)
    return lambda t: level


def _integrate(
    plan: Plan,
    setting: Callable[[Any], Setting],
    state: Array,
    span: tuple[float, float],
    observed: Array,
    caveats: set[str],
) -> Array:
    """Fill in `observed` over `span`. Only the observables are kept, so that M may be large."""
    system, symmetry, (start, end) = plan.system, plan.system.symmetry, span
    samples, p = plan.samples(start, end), setting(start)
    if end - start < 1e-13 * end:  # two corners that differ by rounding
        observed[samples.start : samples.stop] = system.observe_all(state, p)
        return state
    # A frame that turns at the mean frequency saves resolving it, and hides nothing.
    frame, gauge = symmetry.frame(p), system.gauge(p)
    drifts = not np.array_equal(gauge, system.gauge(setting(end)))

    def factor(t: Any) -> Any:
        return np.array([system.gauge(setting(x)) for x in np.ravel(t)]).squeeze() / gauge

    def field(t: float, x: Array) -> Array:
        if drifts:
            change = system.field(x * factor(t), setting(t)) / factor(t)
        else:
            change = system.field(x, setting(t))
        return change - frame * symmetry.generator(x) if frame else change

    def in_laboratory(x: Array, t: Any) -> Array:
        return symmetry.act(x * factor(t) if drifts else x, frame * (t - start))

    method = LSODA if len(state) <= _LARGEST_FOR_LSODA else DOP853
    # Long implicit steps would damp an oscillation that is growing from a tiny amplitude.
    tolerances = {"rtol": 1e-8, "atol": 1e-11 * system.scales.states(p)}
    solver = method(field, start, state, end, max_step=10 * plan.natural_dt, **tolerances)
    times: list[Array] = []
    states: list[Array] = []

    def flush(stop: int) -> None:
        t = np.concatenate(times)[:, None]
        path = in_laboratory(np.concatenate(states), t)
        observed[stop - len(t) : stop] = system.observe_all(path, setting(t))
        caveats.update(system.caveats(path, setting(t), "this run"))
        times.clear()
        states.clear()

    done, reported = samples.start, start
    while solver.status == "running":
        message = solver.step()
        if solver.status == "failed" or not np.isfinite(solver.y).all():
            raise ComputationError(
                f"The mean field could not be followed beyond t = {solver.t:g} "
                f"({message or 'it overflowed'}). Check the parameters and the start."
            )
        if done < samples.stop and plan.t[done] <= solver.t:
            reached = min(int(np.searchsorted(plan.t, solver.t, "right")), samples.stop)
            times.append(plan.t[done:reached])
            states.append(solver.dense_output()(times[-1]).T)
            done = reached
            if len(times) == _BUFFERED or done == samples.stop:
                flush(done)
        if solver.t - reported > plan.t[-1] / 200:
            reported = solver.t
            report("Running the mean field", done, len(plan.t))
    return in_laboratory(solver.y, end)
