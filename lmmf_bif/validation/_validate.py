"""Test a diagram against the finite network."""

from collections.abc import Mapping
from concurrent.futures import Executor
from functools import partial
from itertools import groupby

from numpy.typing import ArrayLike

from .._arguments import generator, whole_number
from .._errors import InputError
from .._parallel import map_tasks, pool
from .._progress import report
from .._types import Seed
from ..results import Diagram, fit_records
from ..simulation import MAX_UNITS, values_by_population
from ._judge import NetworkRun, judge
from ._plane_trials import regime_check, site_trials, sites
from ._trials import line_trials
from ._validation import Check, Validation

_FEWEST_UNITS = 100
"""The smallest network that `validate` accepts."""


def _without_repeats(checks: list[Check]) -> list[Check]:
    """Searches from several starts that end alike are one finding."""
    kept: dict[object, Check] = {}
    for i, c in enumerate(checks):
        alike = repr((c.network, c.parameters, c.predicted, c.observed["regime"], c.verdict))
        kept.setdefault(alike if c.test == "search" else i, c)
    return list(kept.values())


def validate(
    diagram: Diagram,
    n: int = 10_000,
    *,
    values: ArrayLike | Mapping[str, ArrayLike] | None = None,
    rng: Seed = 0,
    executor: Executor | None = None,
    jobs: int | None = None,
) -> Validation:
    """Test every regime of a diagram against networks with `n` units in each population.

    A network is started on each stable state, and must keep its regime, mean, amplitude and
    period. Others are started elsewhere, and must end on one of the diagram's stable states.

    Parameters
    ----------
    values
        The measured values behind the mixture; by population if there are several; by default
        those that the diagram keeps. Each check is then made twice: the mixture's network tests the
        reduction, and theirs the fit as well.
    rng
        Seeds the networks. The results do not depend on the number of workers.
    executor, jobs
        A `concurrent.futures` executor for the runs, or a number of processes. The default is all
        of this machine's cores.

    Notes
    -----
    Tolerances go with n^(−1/2), and for the values' network with the number of values. A check
    that this size cannot decide says so, and does not count against the diagram.

    Examples
    --------
    A network of 500 oscillators is as synchronised as the diagram says.

    >>> model = lb.Kuramoto(lb.Mixture([1], [0], [0.3]))
    >>> diagram = lb.diagram(model, K=(1, 2), engine="builtin", cycles=False)
    >>> result = lb.validate(diagram, n=500, jobs=1)
    >>> result.agrees, result.checks[0].observed["regime"]
    (True, 'steady')
    """
    if not isinstance(diagram, Diagram):
        raise InputError(
            f"validate takes a diagram, not a {type(diagram).__name__}. "
            "Pass the result of lb.diagram or lb.load."
        )
    n = whole_number("The number of units", n, _FEWEST_UNITS, MAX_UNITS)
    if values is None:
        records = fit_records(diagram.fit, diagram.model).items()
        values = {name: x["values"] for name, x in records if x.get("values") is not None}
    own = values_by_population(diagram.model, values) or None
    seeds = generator(rng)
    if len(diagram.ranges) == 2 and diagram.regimes is None:
        raise InputError("This diagram is partial and has no regime map to test. Compute it again.")

    with pool(executor, jobs) as workers:
        stage = "Choosing where to test"
        if diagram.regimes:
            places = sites(diagram.regimes)
            groups = map_tasks(partial(site_trials, diagram), places, executor=workers, stage=stage)
            trials = [trial for group in groups for trial in group]
        else:
            report(stage)
            places, trials = [], line_trials(diagram)
        runs = [
            NetworkRun(
                diagram.model.at(**trial.parameters), trial, n, units, int(seeds.integers(2**63))
            )
            for units in ([None] if own is None else [None, own])
            for trial in trials
        ]
        results = map_tasks(judge, runs, executor=workers, stage="Running networks")

    checks = []
    for (_, where), group in groupby(results, lambda check: (check.network, check.parameters)):
        here = _without_repeats(list(group))
        checks += here + [regime_check(site, here) for site in places if site.parameters == where]
    return Validation(
        diagram=diagram,
        n=n,
        sample_size=None if own is None else min(map(len, own.values())),
        checks=tuple(checks),
    )
