"""Put a diagram together."""

import math
import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import closing, nullcontext
from importlib.metadata import version
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from .._errors import ComputationError, InputError, LmmfWarning
from .._parallel import pool
from .._version import __version__
from .._workers import WorkerError
from ..attractors import Search
from ..export import BASE_CONSTANTS
from ..mixture import Fit
from ..models import Model, check_free, check_model, check_ranges
from ..problems import Space
from ..results import Diagram, fit_record
from ._findings import Findings
from ._line import add_line
from .engines._engine import Engine
from .engines.auto07p._engine import Auto
from .engines.auto07p._install import Installation, find_auto
from .engines.builtin._engine import Builtin
from .planes._oscillations import add_oscillations
from .planes._plane import Loci, first_slices
from .planes._regimes import regime_map, steady_counts

MAX_COMPONENTS = 128
"""The most components that a diagram takes, over all populations."""
_MOST_DECADES = 30
"""The widest logarithmic range."""
_TUNABLE = ("NTST", "NMX", "DSMIN", "DSMAX", "ITMX", "IAD", "EPSL", "EPSU", "EPSS")
_NARROWEST = 1e-9
"""A range must be wider than this share of its values."""


def _checked_space(model: Model, ranges: Mapping[str, Any]) -> Space:
    """The `Space` of a user's model and ranges. An InputError says what is wrong with them."""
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
    checked, log = {}, []
    for name, ends in ranges.items():
        try:
            *numbers, last = [ends] if isinstance(ends, str) else ends
            is_log = isinstance(last, str) and last == "log"
            low, high = map(float, numbers if is_log else [*numbers, last])
        except (TypeError, ValueError):
            raise InputError(
                f'The range of {name} must be (low, high) or (low, high, "log"), not {ends!r}.'
            ) from None
        if not (math.isfinite(high - low) and high - low > _NARROWEST * max(abs(low), abs(high))):
            raise InputError(
                f"The range of {name}, {low:g} to {high:g}, is empty or endless. "
                "Give two different finite values, the lower one first."
            )
        if is_log and low <= 0:
            raise InputError(
                f"A logarithmic axis needs values above 0, but {name} starts at {low:g}. Start "
                "higher, or leave out log."
            )
        if is_log and high > low * 10.0**_MOST_DECADES:
            raise InputError(
                f"The range of {name} spans over {_MOST_DECADES} decades. Give a narrower one."
            )
        checked[name] = (low, high)
        log += [name] * is_log
    check_ranges(model, checked)
    return Space.of(model, checked, log)


def _checked_constants(constants: Mapping[str, Any]) -> dict[str, Any]:
    """A user's constants for Auto, checked, and each of the type that Auto expects."""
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
    """The Auto to use, or None for the builtin engine. By default Auto is used if it is found."""
    if engine not in (None, "auto07p", "builtin"):
        raise InputError(f"There is no engine {engine!r}. Choose auto07p or builtin.")
    try:
        return None if engine == "builtin" else find_auto()
    except InputError as error:
        if engine:
            raise
        if "AUTO_DIR is" in str(error):  # the user meant to use Auto
            warnings.warn(str(error), LmmfWarning, stacklevel=4)
        return None


def _add_plane(engine: Engine, findings: Findings, search: Search | None) -> None:
    """Add the steady loci and regimes, and then the oscillations, if there is a `search`."""
    loci = Loci(findings.space, engine, findings)
    loci.search(first_slices(findings.space))
    steady = steady_counts(loci, findings)
    findings.regimes = regime_map(findings.space.mapped, steady, 0, np.zeros(0))
    if search:
        add_oscillations(loci, steady, engine, findings, search)


def _compute(
    model: Model,
    findings: Findings,
    installation: Installation | None,
    constants: Mapping[str, Any],
    search: Search | None,
) -> None:
    """Start the engine and fill `findings`. Without a `search`, oscillations are left out."""
    space = findings.space
    for name, axis in space.axes.items():
        for value in axis.unresolved:
            findings.warn(
                f"Near {name} = {value:.3g} the equations change faster than a range this wide can "
                "resolve, so points may be missing. Draw a narrower range around there.",
                "unresolved",
            )
    auto = Auto(space, installation, constants) if installation else None
    with closing(auto) if auto else nullcontext():
        if auto and search:  # Numba loads while Auto's worker is still importing
            space.flow(np.full(len(space.names), 0.5))
        engine: Engine = auto or Builtin()
        if len(space.names) == 1:
            add_line(space.around(model), engine, findings, search)
        else:
            _add_plane(engine, findings, search)


def assemble(
    model: Model,
    ranges: Mapping[str, Any],
    *,
    engine: str | None = None,
    cycles: bool = True,
    seed: int = 0,
    fit: Fit | Mapping[str, Fit] | None = None,
    auto_constants: Mapping[str, float] | None = None,
    executor: Executor | None = None,
    jobs: int | None = None,
    starts: tuple[dict[str, float], ...] = (),
) -> Diagram:
    """Compute a model's diagram. `lb.diagram` explains the arguments, and issues the warnings."""
    space = _checked_space(model, ranges)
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

    def result(findings: Findings, auto: Installation | None, partial: bool) -> Diagram:
        packages = ("numpy", "scipy", "pyrates", "pycobi")[: 4 if auto else 2]
        versions = {"lmmf-bif": __version__} | {name: version(name) for name in packages}
        return Diagram(
            model=model,
            ranges=space.ranges,
            log=tuple(space.log),
            engine="auto07p" if auto else "builtin",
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
            versions=versions | ({"auto-07p": auto.version} if auto else {}),
            auto_constants=constants if auto else {},
            fit=record,
            starts=starts,
        )

    def search(workers: Executor) -> Search | None:
        return Search(space, np.random.default_rng(seed), workers, starts) if cycles else None

    findings = Findings.of(space)
    try:
        # The matrices are too small to share.
        with threadpool_limits(1, "blas"), pool(executor, jobs) as workers:
            try:
                _compute(model, findings, installation, constants, search(workers))
            except WorkerError as failure:
                if engine:
                    raise ComputationError(
                        f"{failure} --engine builtin works without Auto."
                    ) from None
                findings, installation = Findings.of(space), None
                findings.warn(
                    f"The builtin engine made this diagram, in place of Auto. {failure}", "engine"
                )
                _compute(model, findings, None, {}, search(workers))
    except (ComputationError, KeyboardInterrupt) as error:
        findings.warn(
            f"The diagram is partial. {str(error) or 'The run was interrupted.'}", "partial"
        )
        some = findings.branches or findings.loci
        error.diagram = result(findings, installation, True) if some else None  # type: ignore[union-attr]
        raise
    return result(findings, installation, False)
