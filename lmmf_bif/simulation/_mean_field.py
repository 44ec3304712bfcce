"""The mean field in time, under a schedule."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.integrate import DOP853, LSODA

from .._errors import ComputationError, LmmfWarning
from .._progress import report
from .._types import Array
from ..models._model import Model, Setting
from ._kick import kicked
from ._linear import rotated
from ._plan import Leg, Plan

# LSODA copes with the stiff switch in the neurons' equations, but factors a dense Jacobian.
_LARGEST_FOR_LSODA = 256


def follow_mean_field(plan: Plan, noise: float) -> tuple[Array, Array, list[float]]:
    """The observable at each sample, the final state, and when it was kicked by `noise`."""
    model, state = plan.model, plan.state
    observed, kicks = np.empty(len(plan.t)), []
    caveats: set[str] = set()
    observed[0] = model.observe(state)
    for leg in plan.legs:
        setting = _setting_along(model, leg)
        for start, end in leg.stretches():
            if start > 0 and (moved := kicked(model, state, setting, start, noise)) is not None:
                state = moved
                kicks.append(start)
            state = _integrate(plan, setting, state, (start, end), observed, caveats)
    for caveat in sorted(caveats):
        warnings.warn(caveat.replace("this diagram", "this run"), LmmfWarning, stacklevel=3)
    if model._rotates:
        state = rotated(state, model.mixture.mean * plan.t[-1])
    return observed, state, kicks


def _setting_along(model: Model, leg: Leg) -> Callable[[float], Setting]:
    # A frame that turns at the mean frequency saves resolving it, and hides nothing.
    frame = {"mean": 0.0} if model._rotates else {}
    if leg.is_ramp:
        return lambda t: model._setting(**leg.at(t), **frame)
    level = model._setting(**leg.first, **frame)
    return lambda t: level


def _integrate(
    plan: Plan,
    setting: Callable[[float], Setting],
    state: Array,
    span: tuple[float, float],
    observed: Array,
    caveats: set[str],
) -> Array:
    """Fill in `observed` over `span`. Only the observable is kept, so that M may be large."""
    model, (start, end) = plan.model, span
    field, samples = model._field, plan.samples(start, end)
    if end - start < 1e-13 * end:  # two corners that differ by rounding
        observed[samples.start : samples.stop] = model.observe(state)
        return state
    method = LSODA if len(state) <= _LARGEST_FOR_LSODA else DOP853
    # Long implicit steps would damp an oscillation that is growing from a tiny amplitude.
    longest = 10 * model._time_step(setting(start))
    tolerances = {"rtol": 1e-8, "atol": 1e-11 * model._scales(setting(start))}
    solver = method(
        lambda t, x: field(x, setting(t)), start, state, end, max_step=longest, **tolerances
    )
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
            states = solver.dense_output()(plan.t[done:reached]).T
            observed[done:reached], done = model.observe(states), reached
            caveats.update(model._caveats(states, setting(solver.t)))
        if solver.t - reported > plan.t[-1] / 200:
            reported = solver.t
            report("Running the mean field", done, len(plan.t))
    return solver.y
