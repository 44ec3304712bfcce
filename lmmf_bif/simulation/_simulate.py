"""The mean field and the network, side by side."""

from collections.abc import Mapping
from typing import Any

from .._arguments import whole_number
from .._errors import InputError
from .._types import Seed
from ..models import Model
from ._mean_field import follow_mean_field
from ._network import MAX_UNITS, Network, check_work
from ._plan import plan_run
from ._recorder import Recorder
from ._schedule import Schedule
from ._trace import Trace

_NOMINAL_UNITS = 10_000
"""The size of the network whose noise the mean field's kicks stand for, if none is run."""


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
        Parameters that change, as in `{"I": Schedule.steps({0: 150, 100: 175})}`. Text is read
        by `Schedule.parse`.
    network
        A number of units in each population, drawn by quantiles, or a `Network` of this model.
    start
        A mean-field state, in the order of `model.state_names` or as an object's `.vector`. Or a
        value of the first observable: a coherence gives all oscillators one wrapped Cauchy law, and
        an activity settles the shared states and the neurons under it. The default is a coherence
        of 0.1, and no activity.
    dt
        The network's longest step. The default comes from the model's time scales.
    every
        The longest time between samples. The default is each step, thinned to 200,000 samples.
    record
        Of how many units in each population to keep the spikes or phases. True means 200.
    rng
        The seed of a network that is given as a number.

    Notes
    -----
    Where a schedule leaves the mean field on an unstable steady state, it gets a kick of size
    N^(−1/2), as the network's own noise would give it; N is 10,000 without a network. Otherwise
    a ramp would show false hysteresis. `Trace.kicks` has the times. Oscillators whose coherence
    is far below that size get such a kick too.

    Examples
    --------
    The coupling steps past the onset of synchrony, and both settle near a coherence of 0.8.

    >>> model = lb.Kuramoto(lb.Mixture([1], [0], [0.18]), K=0.2)
    >>> trace = lb.simulate(model, 40, schedule={"K": lb.Schedule.steps({5: 1})}, network=500)
    >>> float(trace.mean_field[-1].round(3)), float(trace.network[-1].round(1))
    (0.8, 0.8)
    """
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

    recorders, observed, system = [], None, plan.system
    if network is not None:
        p = system.setting(plan.legs[0].first)
        for x, sample in zip(system.populations, network._samples, strict=True) if record else ():
            recorders.append(Recorder(record, x.index, sample.values(x, p), len(plan.t)))
        observed = network._follow(plan, recorders)
    rasters = {x.name: one.raster() for x, one in zip(system.populations, recorders, strict=False)}
    recorded, spikes, phases = next(iter(rasters.values()), (None, None, None))
    n = None if network is None else len(network)
    mean_field, final_state, kicks = follow_mean_field(plan, (n or _NOMINAL_UNITS) ** -0.5)
    return Trace(
        model=model,
        t=plan.t,
        mean_field=mean_field[:, 0],
        network=None if observed is None else observed[:, 0],
        parameters=plan.parameters(),
        final_state=final_state,
        kicks=tuple(kicks),
        n=n,
        dt=plan.dt,
        recorded=recorded,
        spikes=spikes,
        phases=phases,
        mean_field_observables=dict(zip(system.observables, mean_field.T, strict=True)),
        network_observables={}
        if observed is None
        else dict(zip(system.observables, observed.T, strict=True)),
        rasters=rasters,
    )
