"""From a model to its diagram, checked against the data."""

import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace

from threadpoolctl import threadpool_limits

from ._errors import LmmfWarning
from .continuation import assemble
from .mixture import Fit
from .models import Model
from .results import Diagram
from .uncertainty import with_smooth_estimate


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
    **ranges: tuple[float, float] | tuple[float, float, str],
) -> Diagram:
    """The bifurcation diagram of `model` over one or two ranges, such as `h=(0.02, 1.5)`.

    `tau_s=(0.001, 1000, "log")` gives a logarithmic axis.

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
    result = assemble(
        model,
        ranges,
        engine=engine,
        cycles=cycles,
        seed=seed,
        fit=fit,
        auto_constants=auto_constants,
        executor=executor,
        jobs=jobs,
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
