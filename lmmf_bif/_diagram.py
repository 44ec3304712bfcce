"""From a model to its diagram, checked against the data."""

import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from threadpoolctl import threadpool_limits

from ._errors import InputError, LmmfWarning
from .continuation import assemble
from .mixture import Fit
from .models import Model, system_of
from .results import Diagram
from .system import checked_starts
from .uncertainty import with_smooth_estimate


def _split_starts(
    model: Model, keywords: Mapping[str, Any]
) -> tuple[dict[str, Any], tuple[dict[str, float], ...]]:
    """The ranges, and the checked starts.

    A model may have a parameter called `starts`. Its range must keep its place among the keywords,
    whose order is that of the axes, so `diagram` cannot have an argument of this name.
    """
    system, ranges = system_of(model), dict(keywords)
    given = ranges.get("starts")
    entries = given if isinstance(given, Sequence) else [given]
    is_starts = given is None or all(isinstance(entry, Mapping) for entry in entries)
    if "starts" in model.parameters and not is_starts:
        return ranges, ()
    return ranges, checked_starts(system, ranges.pop("starts", None))


def diagram(
    model: Model,
    /,
    *,
    engine: str | None = None,
    cycles: bool = True,
    seed: int = 0,
    fit: Fit | Mapping[str, Fit] | None = None,
    auto_constants: Mapping[str, float] | None = None,
    executor: Executor | None = None,
    jobs: int | None = None,
    smooth_check: bool = True,
    **ranges: tuple[float, float] | tuple[float, float, str] | Sequence[Mapping[str, float]],
) -> Diagram:
    """The bifurcation diagram of `model` over one or two ranges, such as `h=(0.02, 1.5)`.

    `tau_s=(0.001, 1000, "log")` gives a logarithmic axis.

    `starts=[{"r": 1e-5, "v": 0}]` adds starts of your own to the runs that look for attractors.
    Each gives states by the names in `model.state_names`, and a name without its index sets all
    components. The other states are those of a quiet network.

    Parameters
    ----------
    engine
        "auto07p" or "builtin". The default is Auto wherever it and its compiler are found, and
        if it then fails, `builtin` makes the diagram, with a warning.
    cycles
        False skips oscillations, both continued and simulated.
    seed
        Seeds the starts of simulations.
    fit
        The fit that gave the model's mixture. The diagram then keeps its values, for `validate`,
        `bootstrap` and `order_check`. For several populations it maps their names to fits; a
        circuit that was made from fits or tables brings its own.
    auto_constants
        Overrides Auto's step and mesh constants, such as `{"NTST": 200}`.
    executor, jobs
        Where the search for attractors runs: any `concurrent.futures` executor, or a number of
        threads. The default is this machine's cores. The result does not depend on it.
    smooth_check
        Where the data behind a Lorentzian fit are known, each steady point is sought under a
        smooth estimate of them too, and gets `robust` and `smooth`. False skips that.

    Raises
    ------
    ComputationError
        If Auto was asked for and fails. The error's `diagram` holds what was finished, marked
        partial, or None. A KeyboardInterrupt gets the same attribute.

    Examples
    --------
    Oscillators with Lorentzian frequencies synchronise at twice their width.

    >>> model = lb.Kuramoto(lb.Mixture([1], [0], [0.3]))
    >>> (onset,) = lb.diagram(model, K=(0.1, 2), engine="builtin", cycles=False).points
    >>> onset.kind, round(onset.parameters["K"], 6)
    ('onset', 0.6)
    """
    varied, starts = _split_starts(model, ranges)
    if starts and not cycles:
        raise InputError(
            "Starts have no effect without cycles, since nothing is run. Leave out one of the two."
        )
    result = assemble(
        model,
        varied,
        engine=engine,
        cycles=cycles,
        seed=seed,
        fit=fit,
        auto_constants=auto_constants,
        executor=executor,
        jobs=jobs,
        starts=starts,
    )
    if smooth_check:
        try:
            with threadpool_limits(1, "blas"):
                result = with_smooth_estimate(result, fit)
        except KeyboardInterrupt as error:
            error.diagram = replace(result, partial=True)  # type: ignore[attr-defined]
            raise
    for text in result.warnings:
        warnings.warn(text, LmmfWarning, stacklevel=2)
    return result
