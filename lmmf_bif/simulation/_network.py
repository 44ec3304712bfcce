"""The finite network that a model stands for."""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from .._errors import ComputationError, InputError
from .._progress import report
from .._types import Array, Seed
from ..data._values import as_values
from ..mixture._arguments import generator, real_number, whole_number
from ..models._model import Model
from ..models._units import Population
from ._plan import Plan, pieces, plan_run
from ._population import draw_population
from ._recorder import Recorder
from ._schedule import Schedule

MAX_UNITS = 10_000_000
MAX_WORK = 1e13
"""Units times steps: about a day."""


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Network:
    """`n` units of a model, each with its own value of the distributed parameter.

    Parameters
    ----------
    model
        Its knobs act on the units, wherever these come from.
    n
        The number of units. None takes `values` as they are.
    values
        Measured values to use in place of the mixture, which tests the fit as well as the
        reduction. They are repeated or thinned evenly to make `n` units.
    draw
        "quantiles" spaces values and starting phases evenly, for the least finite-size noise.
        "random" draws them independently, as nature would.
    rng
        The seed. A network gives the same result every time that it is run.
    peak, reset
        For neurons, the voltage at which one fires and the one to which it then goes. By default
        they are infinite, as the reduction assumes.
    """

    model: Model
    draw: str
    _population: Population

    def __init__(
        self,
        model: Model,
        n: int | None = 10_000,
        *,
        values: ArrayLike | None = None,
        draw: Literal["quantiles", "random"] = "quantiles",
        rng: Seed = 0,
        peak: float | None = None,
        reset: float | None = None,
    ) -> None:
        check_model(model)
        if draw not in ("quantiles", "random"):
            raise InputError(f"draw is {draw!r}. Choose 'quantiles' or 'random'.")
        if (peak is None) != (reset is None):
            raise InputError("Give both peak and reset, or neither for an infinite peak.")
        if peak is not None:
            peak = real_number("The peak", peak)
            reset = real_number("The reset", reset, high=peak)
        own = None if values is None else as_values(values)
        size = len(own) if n is None and own is not None else n
        size = whole_number("The number of units", size, 1, MAX_UNITS)
        population = draw_population(model.mixture, size, own, draw == "random", generator(rng))
        object.__setattr__(self, "model", model)
        object.__setattr__(self, "draw", draw)
        object.__setattr__(self, "_population", replace(population, peak=peak, reset=reset))

    def __len__(self) -> int:
        return len(self._population)

    def __repr__(self) -> str:
        return f"<Network of {len(self):,} units ({self.draw}): {self.model}>"

    @property
    def values(self) -> Array:
        """The units' values under the model's knobs, sorted."""
        return np.sort(self._population.values(self.model._setting()))

    def at(self, **parameters: float) -> Self:
        """The same units under other parameter values."""
        network = copy.copy(self)
        object.__setattr__(network, "model", self.model.at(**parameters))
        return network

    def run(
        self,
        time: float,
        *,
        schedule: Mapping[str, Schedule | str] | None = None,
        start: Any = None,
        dt: float | None = None,
        every: float | None = None,
    ) -> tuple[Array, Array]:
        """Run the network alone, and return the times and the observable.

        The arguments are those of `simulate`.
        """
        plan = plan_run(self.model, time, schedule, start, dt, every)
        check_work(len(self), plan)
        return plan.t, self._follow(plan)

    def _follow(self, plan: Plan, recorder: Recorder | None = None) -> Array:
        model, observed = self.model, np.empty(len(plan.t))
        p = model._setting(**plan.legs[0].first)
        units = model._units(self._population, plan.state, p, plan.dt)
        stride = max(1, len(plan.t) // 100)

        def sample(index: int) -> None:
            if not math.isfinite(units.observable):
                raise ComputationError(
                    f"The network overflowed before t = {plan.t[index]:g}. Check the parameters' "
                    "units, or give a smaller dt."
                )
            observed[index] = units.observable
            if recorder:
                recorder.sample(units, index)
            if index % stride == 0:
                report("Running the network", index, len(plan.t))

        sample(0)
        for leg in plan.legs:
            units.tune(model._setting(**leg.first), abrupt=True)
            now, is_ramp, samples = leg.start, leg.is_ramp, plan.samples(leg.start, leg.end)
            checks = [start for start, _ in reversed(leg.stretches()) if start > 0]
            for index in range(samples.start, samples.stop + 1):
                stop = float(plan.t[index]) if index < samples.stop else leg.end
                if checks and checks[-1] <= now:
                    checks = [t for t in checks if t > now]
                    units.stir(len(self) ** -0.5)
                count = pieces(stop - now, plan.dt) if stop > now else 0
                for k in range(count):
                    dt = (stop - now) / count
                    if is_ramp:
                        units.tune(model._setting(**leg.at(now + (k + 0.5) * dt)), abrupt=False)
                    units.advance(dt)
                    if recorder:
                        recorder.step(units, now + (k + 1) * dt)
                now = stop
                if index < samples.stop:
                    sample(index)
        return observed


def check_model(model: Any) -> None:
    if not isinstance(model, Model):
        raise InputError(
            f"Expected a model, not a {type(model).__name__}. Make one, as lb.Kuramoto(mixture)."
        )


def check_work(n: int, plan: Plan) -> None:
    if n * (steps := plan.t[-1] / plan.dt) > MAX_WORK:
        raise InputError(
            f"{n:,} units for {steps:,.0f} steps pass the limit of {MAX_WORK:.0e} unit steps. "
            "Take fewer units or a shorter time."
        )
