"""The finite network that a model stands for."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import generator, real_number, whole_number
from .._errors import ComputationError, InputError
from .._progress import report
from .._types import Array, Seed
from ..data import as_values
from ..models import Model, check_model, system_of
from ..network import RunningNetwork, Sample, draw_sample
from ._plan import Plan, pieces, plan_run
from ._recorder import Recorder
from ._schedule import Schedule

MAX_UNITS = 10_000_000
"""The most units in a network, over all its populations."""
MAX_WORK = 1e13
"""The most units times steps in a run: about a day."""


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Network:
    """A model's finite network: `n` units in each population, each with its own value.

    Parameters
    ----------
    model
        Its knobs act on the units, wherever these come from.
    n
        The number of units in each population. None takes `values` as they are.
    values
        Measured values to use in place of the mixture, which tests the fit as well as the
        reduction. They are repeated or thinned evenly to make `n` units. For several
        populations this maps their names to values, and any other keeps its mixture.
    draw
        "quantiles" spaces values and starting phases evenly, for the least finite-size noise.
        "random" draws them independently, as nature would.
    rng
        The seed. A network gives the same result every time that it is run.
    peak, reset
        For neurons, the voltage at which one fires and the one to which it then goes. By default
        they are infinite, as the reduction assumes.

    Examples
    --------
    These oscillators settle near the mean field's coherence, √(1 − 2·0.18/1) = 0.8.

    >>> network = lb.Network(lb.Kuramoto(lb.Mixture([1], [0], [0.18]), K=1), 500)
    >>> t, coherence = network.run(30)
    >>> len(network), float(coherence[-1].round(1))
    (500, 0.8)
    """

    model: Model
    draw: str
    _samples: tuple[Sample, ...]

    def __init__(
        self,
        model: Model,
        n: int | None = 10_000,
        *,
        values: ArrayLike | Mapping[str, ArrayLike] | None = None,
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
            if not any(x.kind == "neuron" for x in system_of(model).populations):
                raise InputError(f"The {model.name} model has no peak or reset. Leave them out.")
        own, random, samples = values_by_population(model, values), generator(rng), []
        for name, mixture in model.mixtures.items():
            size = len(own[name]) if n is None and name in own else n
            size = whole_number("The number of units", size, 1, MAX_UNITS // len(model.mixtures))
            sample = draw_sample(mixture, size, own.get(name), draw == "random", random)
            samples.append(replace(sample, peak=peak, reset=reset))
        object.__setattr__(self, "model", model)
        object.__setattr__(self, "draw", draw)
        object.__setattr__(self, "_samples", tuple(samples))

    def __len__(self) -> int:
        """The units in a population; in the smallest, if they differ."""
        return min(map(len, self._samples))

    def __repr__(self) -> str:
        return f"<Network of {len(self):,} units ({self.draw}): {self.model}>"

    @property
    def values(self) -> Any:
        """The units' values under the model's knobs, sorted; by name, for several populations."""
        system = system_of(self.model)
        pairs = zip(system.populations, self._samples, strict=True)
        values = {x.name: np.sort(sample.values(x, system.base)) for x, sample in pairs}
        return values if len(values) > 1 else values.popitem()[1]

    def at(self, /, **parameters: float | str) -> Self:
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
        """Run the network alone, and return the times and the first observable.

        The arguments are those of `simulate`.
        """
        t, observed = run_all(self, time, schedule, start, dt, every)
        return t, observed[:, 0]

    def _follow(self, plan: Plan, recorders: Sequence[Recorder] = ()) -> Array:
        """Every observable at each of the plan's times."""
        system, observed = plan.system, np.empty((len(plan.t), len(plan.system.observables)))
        p = system.setting(plan.legs[0].first)
        units = RunningNetwork(system, self._samples, plan.state, p, plan.dt)
        stride = max(1, len(plan.t) // 100)

        def sample(index: int) -> None:
            units.observe(observed[index])
            if not math.isfinite(observed[index, 0]):
                raise ComputationError(
                    f"The network overflowed before t = {plan.t[index]:g}. Check the parameters' "
                    "units, or give a smaller dt."
                )
            for recorder in recorders:
                recorder.sample(units, index)
            if index % stride == 0:
                report("Running the network", index, len(plan.t))

        def record(end: float, left: float) -> None:
            for recorder in recorders:
                recorder.step(units, end - left)

        sample(0)
        for leg in plan.legs:
            units.set_parameters(system.setting(leg.first), True, plan.shared_rate)
            now, is_ramp, samples = leg.start, leg.is_ramp, plan.samples(leg.start, leg.end)
            checks = [start for start, _ in reversed(leg.stretches()) if start > 0]
            for index in range(samples.start, samples.stop + 1):
                stop = float(plan.t[index]) if index < samples.stop else leg.end
                if checks and checks[-1] <= now:
                    checks = [t for t in checks if t > now]
                    units.kick(len(self) ** -0.5)
                count = pieces(stop - now, plan.dt) if stop > now else 0
                for k in range(count):
                    dt = (stop - now) / count
                    if is_ramp:
                        units.set_parameters(
                            system.setting(leg.at(now + (k + 0.5) * dt)), abrupt=False
                        )
                    units.advance(dt, partial(record, now + (k + 1) * dt) if recorders else None)
                now = stop
                if index < samples.stop:
                    sample(index)
        return observed


def run_all(
    network: Network,
    time: float,
    schedule: Mapping[str, Schedule | str] | None = None,
    start: Any = None,
    dt: float | None = None,
    every: float | None = None,
) -> tuple[Array, Array]:
    """As `Network.run`, with a column for each observable."""
    plan = plan_run(network.model, time, schedule, start, dt, every)
    check_work(len(network), plan)
    return plan.t, network._follow(plan)


def values_by_population(model: Model, values: Any) -> dict[str, Array]:
    """Measured values, checked, for the populations that have them."""
    names = list(model.mixtures)
    if values is None:
        return {}
    if not isinstance(values, Mapping):
        values = {names[0] if len(names) == 1 else None: values}
    if not set(values) <= set(names):
        raise InputError(
            f"The model has the populations {', '.join(names)}. Give values under those names, "
            f"as in {{{names[0]!r}: values}}."
        )
    return {name: as_values(own) for name, own in values.items()}


def check_work(n: int, plan: Plan) -> None:
    """Refuse a run whose units times steps exceed `MAX_WORK`."""
    if n * len(plan.system.populations) * (steps := plan.t[-1] / plan.dt) > MAX_WORK:
        raise InputError(
            f"{n:,} units for {steps:,.0f} steps pass the limit of {MAX_WORK:.0e} unit steps. "
            "Take fewer units or a shorter time."
        )
