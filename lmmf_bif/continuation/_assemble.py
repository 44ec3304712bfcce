"""Put a diagram together."""

import math
import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import ExitStack
from importlib.metadata import version
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from .._errors import ComputationError, InputError, LmmfWarning
from .._parallel import local_jobs, pool
from .._version import __version__
from ..dynamics import Space
from ..export import BASE_CONSTANTS
from ..mixture import Fit
from ..models import Model, check_free, check_model, check_ranges
from ..results import Diagram, fit_record
from ._findings import LOST, Findings
from .cycles._simulated import add_oscillations
from .engines._engine import Engine
from .engines.auto07p._cycle_loci import CycleLoci
from .engines.auto07p._engine import Auto
from .engines.auto07p._install import Installation, find_auto
from .engines.builtin._engine import Builtin
from .planes._borders import from_hopf_points
from .planes._plane import FIRST_SLICES, Loci
from .planes._regimes import regime_map, steady_counts
from .planes._regions import Regions, borders, position
from .planes._survey import Survey
from .steady._line import specials, steady_line

MAX_COMPONENTS = 128
_ROUNDS = 16
"""At most. In each, a plane's probes halve their way to the borders of its oscillations, or follow
a narrow wedge a little further."""
_TUNABLE = ("NTST", "NMX", "DSMIN", "DSMAX", "ITMX", "IAD", "EPSL", "EPSU", "EPSS")


def _checked_ranges(model: Model, ranges: Mapping[str, Any]) -> dict[str, tuple[float, float]]:
    check_model(model)
    if (components := sum(map(len, model.mixtures.values()))) > MAX_COMPONENTS:
        raise InputError(
            f"A diagram takes at most {MAX_COMPONENTS} components in all, not {components}. "
            "Fit fewer."
        )
    for name in ranges:
        check_free(model, name)
    if len(ranges) not in (1, 2):
        raise InputError(
            f"Vary one or two parameters, not {len(ranges)}: for example h from 0.02 to 1.5."
        )
    checked = {}
    for name, ends in ranges.items():
        try:
            low, high = map(float, () if isinstance(ends, str) else ends)
        except (TypeError, ValueError):
            raise InputError(f"The range of {name} must be (low, high), not {ends!r}.") from None
        if not (math.isfinite(high - low) and high - low > 1e-9 * max(abs(low), abs(high))):
            raise InputError(
                f"The range of {name}, {low:g} to {high:g}, is empty or endless. "
                "Give two different finite values, the lower one first."
            )
        checked[name] = (low, high)
    check_ranges(model, checked)
    return checked


def _checked_constants(constants: Mapping[str, Any]) -> dict[str, Any]:
    for name, value in constants.items():
        if name not in _TUNABLE:
            raise InputError(f"Auto's {name} cannot be set. Choose from {', '.join(_TUNABLE)}.")
        whole = isinstance(BASE_CONSTANTS[name], int)
        if not isinstance(value, int | float) or not 0 < value < math.inf or (whole and value % 1):
            raise InputError(
                f"Auto's {name} must be a positive {'whole ' * whole}number, not {value!r}."
            )
    return {name: type(BASE_CONSTANTS[name])(value) for name, value in constants.items()}


def _installation(engine: str | None) -> Installation | None:
    if engine not in (None, "auto07p", "builtin"):
        raise InputError(f"There is no engine {engine!r}. Choose auto07p or builtin.")
    try:
        return None if engine == "builtin" else find_auto()
    except InputError as error:
        if engine:
            raise
        if "AUTO_DIR is" in str(error):  # the user meant to use Auto
            warnings.warn(str(error), LmmfWarning, stacklevel=3)
        return None


def _line(
    space: Space,
    auto: Auto | None,
    findings: Findings,
    rng: np.random.Generator | None,
    executor: Executor,
) -> None:
    engine: Engine = auto or Builtin()
    scans = steady_line(space, engine, findings)
    if rng is None:
        return
    hopf_points = [x for scan in scans for x in specials(scan) if x.kind == "hopf"]
    add_oscillations(space, engine, hopf_points, findings, rng, executor)
    for branch in findings.branches:
        if branch.nodes is not None:
            p = space.system.setting({k: x[:, None, None] for k, x in branch.parameters.items()})
            for caveat in space.system.caveats(branch.nodes, p):
                findings.warn(caveat)


def _plane(
    space: Space,
    auto: Auto | None,
    findings: Findings,
    rng: np.random.Generator | None,
    executor: Executor,
) -> None:
    loci = Loci(space, auto or Builtin(), findings)
    loci.search(FIRST_SLICES)
    steady = steady_counts(loci, findings)
    findings.regimes = regime_map(space, steady, 0, np.zeros(0))
    if rng is None:
        return
    survey = Survey(space, steady, rng, executor)
    survey.begin(borders(space, findings.loci))
    cycle_loci = CycleLoci(auto.session, space, findings) if auto else None
    if cycle_loci:
        cycle_loci.search(from_hopf_points(loci, findings))
    for left in range(_ROUNDS, -1, -1):
        regions = Regions.between(borders(space, findings.loci))
        survey.fill(regions)
        refined = left and survey.refine(regions)
        # Where a cycle is lost within one region, a locus is missing.
        traced = cycle_loci and left and cycle_loci.search(survey.launches(regions))
        if not (refined or traced):
            break
    oscillating = survey.oscillating(regions)
    findings.regimes = regime_map(space, steady, oscillating, survey.table())
    if share := oscillating[..., 1].mean():
        findings.warn(
            f"In {share:.1%} of the plane a run keeps moving, but gives no evidence of a cycle, a "
            "torus or chaos. It is shown as undecided."
        )
    if survey.lost:
        findings.warn(LOST.format(space.describe(position(np.array(survey.lost[0])))))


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
    **ranges: tuple[float, float],
) -> Diagram:
    """The bifurcation diagram of `model` over one or two ranges, such as ``h=(0.02, 1.5)``.

    Parameters
    ----------
    engine
        "auto07p" or "builtin". The default is Auto wherever it and its compiler are found.
    cycles
        False skips oscillations, both continued and simulated.
    seed
        Seeds the starts of simulations.
    fit
        The fit that gave the model's mixture. The diagram then keeps its values, for `validate`,
        `bootstrap` and `order_check`. For several populations it maps their names to fits; a
        circuit that was made from fits or tables brings its own.
    auto_constants
        Overrides Auto's step and mesh constants, such as ``{"NTST": 200}``.
    executor, jobs
        Where the search for attractors runs: any `concurrent.futures` executor, or a number of
        threads. The default is this machine's cores. The result does not depend on it.

    Raises
    ------
    ComputationError
        If Auto or its compiler fails. The error's `diagram` holds what was finished, marked
        partial, or None. A KeyboardInterrupt gets the same attribute.
    """
    space = Space.of(model, _checked_ranges(model, ranges))
    for name in space.system.invariances.moving_observables:
        raise InputError(
            f"The observable {name} changes as all phases turn together, which a diagram of this "
            "model leaves out. Observe coherence(…), or a mean of phase differences."
        )
    constants, record = _checked_constants(auto_constants or {}), fit_record(fit, model)
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"The seed must be a whole number from 0 up, not {seed!r}.")
    installation = _installation(engine)
    if constants and not installation:
        raise InputError("Auto's constants have no effect on the builtin engine. Leave them out.")
    findings = Findings.of(space)

    def result(partial: bool) -> Diagram:
        packages = ("numpy", "scipy", "pyrates", "pycobi")[: 4 if installation else 2]
        return Diagram(
            model=model,
            ranges=dict(space.ranges),
            engine="auto07p" if installation else "builtin",
            cycles=bool(cycles),
            seed=int(seed),
            points=tuple(
                sorted(findings.points, key=lambda p: (p.on == "cycle", *p.parameters.values()))
            ),
            branches=tuple(findings.branches),
            loci=tuple(findings.loci),
            regimes=findings.regimes,
            warnings=tuple(findings.warnings),
            partial=partial,
            versions={"lmmf-bif": __version__} | {name: version(name) for name in packages},
            auto_constants=constants,
            fit=record,
        )

    try:
        with ExitStack() as stack:
            stack.enter_context(threadpool_limits(1, "blas"))  # the matrices are too small to share
            workers = stack.enter_context(pool(executor, jobs))
            auto = (
                Auto(space, installation, constants, local_jobs(workers)) if installation else None
            )
            if auto:
                stack.callback(auto.close)
            rng = np.random.default_rng(seed) if cycles else None
            if len(space.names) == 1:
                _line(space, auto, findings, rng, workers)
            else:
                _plane(space, auto, findings, rng, workers)
    except (ComputationError, KeyboardInterrupt) as error:
        findings.warn(f"The diagram is partial. {str(error) or 'The run was interrupted.'}")
        if isinstance(error, ComputationError) and installation:
            error.args = (f"{error} --engine builtin works without Auto.",)
        error.diagram = result(True) if findings.branches or findings.loci else None  # type: ignore[union-attr]
        raise
    for text in findings.warnings:
        warnings.warn(text, LmmfWarning, stacklevel=2)
    return result(False)
