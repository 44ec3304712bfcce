"""The mean field and the network, side by side."""

from collections.abc import Mapping
from typing import Any

from .._errors import InputError
from .._types import Seed
from ..mixture._arguments import whole_number
from ..models._model import Model
from ._mean_field import follow_mean_field
from ._network import MAX_UNITS, Network, check_model, check_work
from ._plan import plan_run
from ._recorder import Recorder
from ._schedule import Schedule
from ._trace import Trace

_NOMINAL_UNITS = 10_000


def simulate(
    model: Model,
    time: float,
    *,
    schedule: Mapping[str, Schedule | str] | None = None,
    network: int | Network | None = None,
    start: Any = None,
    dt: float | None = None,
    every: float | None = None,
    record: bool | int = False,
    rng: Seed = 0,
) -> Trace:
    """Run the mean field, and a network beside it, from one start and under one schedule.

    Parameters
    ----------
    model, time
        What to run, and for how long.
    schedule
        Parameters that change, as in ``{"I": Schedule.steps({0: 150, 100: 175})}``. Text is read
        by `Schedule.parse`.
    network
        A number of units, drawn by quantiles, or a `Network` of this model.
    start
        A mean-field state, in the order of `model.state_names` or as an object's `.vector`. Or a
        value of the observable: R gives all oscillators one wrapped Cauchy law, and s settles the
        neurons under the input I + J·s. The defaults are R = 0.1 and s = 0.
    dt
        The network's longest step. The default comes from the model's time scales.
    every
        The longest time between samples. The default is each step, thinned to 200,000 samples.
    record
        Of how many units to keep the spikes or phases. True means 200.
    rng
        The seed of a network that is given as a number.

    Notes
    -----
    Where a schedule leaves the mean field on an unstable steady state, it gets a kick of size
    N^(−1/2), as the network's own noise would give it; N is 10,000 without a network. Otherwise
    a ramp would show false hysteresis. `Trace.kicks` has the times. Oscillators whose coherence
    is far below that size get such a kick too.
    """
    check_model(model)
    plan = plan_run(model, time, schedule, start, dt, every)
    if isinstance(network, Network):
        if network.model != model:
            raise InputError(
                f"The network is of another model ({network.model}). Pass network.model, or set "
                "the network's parameters with network.at(...)."
            )
        check_work(len(network), plan)
    elif network is not None:
        check_work(whole_number("The number of units", network, 1, MAX_UNITS), plan)
        network = Network(model, network, rng=rng)
    elif record:
        raise InputError("Spikes and phases come from a network. Pass one, as in network=10_000.")

    recorder = observed = None
    if network is not None:
        if record:
            values = network._population.values(model._setting(**plan.legs[0].first))
            recorder = Recorder(record, values, len(plan.t))
        observed = network._follow(plan, recorder)
    n = None if network is None else len(network)
    mean_field, final_state, kicks = follow_mean_field(plan, (n or _NOMINAL_UNITS) ** -0.5)
    return Trace(
        model=model,
        t=plan.t,
        mean_field=mean_field,
        network=observed,
        parameters=plan.parameters(),
        final_state=final_state,
        kicks=tuple(kicks),
        n=n,
        dt=plan.dt,
        recorded=recorder.values if recorder else None,
        spikes=recorder.spikes() if recorder else None,
        phases=recorder.phases if recorder else None,
    )
