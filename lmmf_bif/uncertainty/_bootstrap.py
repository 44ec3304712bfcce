"""Sampling error: resample the values, refit, and locate the bifurcations again."""

import hashlib
from collections import Counter
from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np

from .._arguments import whole_number
from .._cache import cache_root
from .._errors import ComputationError, InputError
from .._parallel import pool, run_tasks
from .._progress import listening, report
from .._types import Array, PathLike
from .._version import __version__
from ..mixture import Fit, Mixture, refit
from ..models import model_settings
from ..results import Diagram, Locus, Point
from ._bands import band
from ._checkpoint import Checkpoint
from ._origin import fit_with_notes, left_out, origins, with_record
from ._reference import Reference, describe

MAX_RESAMPLES = 10_000
_ENOUGH = 19
"""The extremes of fewer values than this span less than 90% of their distribution."""

Outcome = dict[str, Any]
"""One resample in JSON's types: its `failure`, or its `points` and the `offsets` of its loci."""


def interval(values: Array) -> list[float]:
    """The central 90%. With Weibull's ranks it holds that share on average, even for few values."""
    return np.quantile(values, [0.05, 0.95], method="weibull").tolist()


def resampled(fits: dict[str, Fit], seed: int, index: int) -> dict[str, Mixture]:
    """Each fit repeated on one resample of its own values."""
    # The stream depends on the index alone, not on which worker runs it, or when.
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,)))
    samples = ((name, np.asarray(fit.values), fit) for name, fit in fits.items())
    return {name: refit(rng.choice(x, len(x)), fit, rng) for name, x, fit in samples}


def _resample(reference: Reference, fits: dict[str, Fit], seed: int, index: int) -> Outcome:
    try:
        found = reference.measure(resampled(fits, seed, index))
    except (InputError, ComputationError, np.linalg.LinAlgError) as error:
        return {"failure": str(error)}
    return {
        "points": [found.positions.get(i) for i in reference.rows],
        "offsets": [[None if np.isnan(x) else x for x in row] for row in found.offsets.values()],
    }


def _batch(
    reference: Reference, fits: dict[str, Fit], seed: int, indices: list[int]
) -> list[Outcome]:
    return [_resample(reference, fits, seed, index) for index in indices]


def _checkpoint(
    given: PathLike | bool | None,
    diagram: Diagram,
    reference: Reference,
    fits: dict[str, Fit],
    seed: int,
) -> Checkpoint:
    """The key covers all that a resample depends on, and the layout of its outcome."""
    plain = (__version__, model_settings(diagram.model), diagram.ranges, seed, reference.rows)
    digest = hashlib.sha256(repr((plain, {k: x.settings for k, x in fits.items()})).encode())
    digest.update(repr(reference.original.signatures).encode())
    arrays = [np.asarray(fit.values) for fit in fits.values()]
    arrays += [mixture.poles for mixture in diagram.model.mixtures.values()]
    for array in (*arrays, *(o.xy for o in reference.outlines.values())):
        digest.update(array.tobytes())
    key = digest.hexdigest()
    if given is None or given is True:
        return Checkpoint(cache_root() / "bootstrap" / f"{key[:32]}.txt", key, named=False)
    return Checkpoint(None if given is False else Path(given), key, named=True)


def _with_interval(point: Point, positions: list[Any] | None) -> Point:
    if positions is None:
        return replace(point, interval=None, intervals=None, support=None)
    found = np.array([x for x in positions if x is not None])
    ends = [interval(column) for column in found.T] if len(found) > 1 else []
    return replace(
        point,
        interval=ends[0] if ends else None,
        intervals=dict(zip(point.parameters, ends, strict=True)) if ends else None,
        support=len(found) / len(positions),
    )


def _with_band(locus: Locus, reference: Reference, index: int, offsets: Array) -> Locus:
    known = np.isfinite(offsets)
    support = known.mean(0)
    # Where most resamples lack the locus, a band around the rest would mislead.
    edges = [
        interval(column[here]) if here.mean() >= 0.5 and here.sum() > 1 else [np.nan] * 2
        for column, here in zip(offsets.T, known.T, strict=True)
    ]
    outline = reference.outlines[index]
    area, share = band(outline, locus, reference.space, np.reshape(edges, (-1, 2)), support)
    return replace(locus, band=area, support=share)


def _cut_by(point: Point, positions: list[Any], reference: Reference) -> list[str]:
    """The edges of the search that the point seems to leave through."""
    found = np.array([x for x in positions if x is not None])
    if len(found) < 2 or len(found) > 0.97 * len(positions):
        return []
    # Beyond the last of n values, the next would be expected about 1/n of their spread further.
    slack = max(0.1, 4 / len(found))
    return [
        f"{name} = {edge:.4g}"
        for name, column in zip(point.parameters, found.T, strict=True)
        for edge in reference.searched[name]
        if np.abs(column - edge).min() < min(slack, 0.5) * np.ptp(column)
    ]


def _remarks(diagram: Diagram, record: dict[str, Any]) -> list[str]:
    remarks, failures = [], record["failures"]
    if failures:
        reason = Counter(f["reason"] for f in failures).most_common(1)[0][0]
        remarks.append(
            f"{len(failures)} of {record['resamples']} resamples failed, and are left out of the "
            f"intervals and the support. The commonest cause: {reason}"
        )
    if record["succeeded"] < _ENOUGH:
        remarks.append(
            f"Intervals from {record['succeeded']} resamples are narrower than 90%. "
            f"Use at least {_ENOUGH}, and 200 for a figure."
        )
    for entry in record["points"]:
        if entry["cut_by"] and diagram.points[entry["point"]].stable:
            remarks.append(
                f"The interval of the {describe(diagram.points[entry['point']])} is cut at "
                f"{' and '.join(entry['cut_by'])}, where the search ends. Resamples that have the "
                "point beyond that count as lacking it. Widen the range if the model allows."
            )
    for point in diagram.points:
        if point.on != "cycle" and point.support is None:
            remarks.append(
                f"The bootstrap could not find the {describe(point)} again, so it has no interval."
            )
    return remarks


def _summarised(
    diagram: Diagram, reference: Reference, outcomes: list[Outcome], seed: int
) -> tuple[Diagram, dict[str, Any]]:
    good = [outcome for outcome in outcomes if "failure" not in outcome]
    if not good:
        raise ComputationError(
            f"All {len(outcomes)} resamples failed. The first: {outcomes[0]['failure']}"
        )
    positions = {i: [o["points"][k] for o in good] for k, i in enumerate(reference.rows)}
    loci = list(diagram.loci)
    for k, i in enumerate(reference.outlines):
        offsets = np.array([o["offsets"][k] for o in good], float)
        loci[i] = _with_band(loci[i], reference, i, offsets)
    points = tuple(_with_interval(p, positions.get(i)) for i, p in enumerate(diagram.points))
    diagram = replace(diagram, points=points, loci=tuple(loci))

    def listed(x: Any) -> Any:
        return list(x) if isinstance(x, tuple) else x

    record = {
        "resamples": len(outcomes),
        "succeeded": len(good),
        "seed": seed,
        "confidence": 0.9,
        "searched": {name: list(ends) for name, ends in reference.searched.items()},
        "span": reference.original.span,
        "failures": [
            {"resample": i, "reason": o["failure"]}
            for i, o in enumerate(outcomes)
            if "failure" in o
        ],
        "note": "Points and loci on cycles are not resampled.",
        "not_resampled": [i for i in range(len(points)) if i not in positions],
        "points": [
            {
                "point": i,
                "traits": {
                    name: listed(x)
                    for name, x in asdict(reference.original.signatures[row]).items()
                },
                "cut_by": _cut_by(points[i], positions[i], reference),
                "positions": [listed(x) for x in positions[i]],
            }
            for i, row in reference.rows.items()
        ],
    }
    return diagram, record | {"warnings": _remarks(diagram, record)}


def bootstrap(
    diagram: Diagram,
    resamples: int = 200,
    *,
    fit: Fit | Mapping[str, Fit] | None = None,
    seed: int | None = None,
    executor: Executor | None = None,
    jobs: int | None = None,
    checkpoint: PathLike | Literal[False] | None = None,
) -> Diagram:
    """The diagram with a 90% `interval` and a `support` on each point, and a `band` on each locus.

    Parameters
    ----------
    resamples
        How often the values are drawn again, with replacement: from 2 to 10,000.
    fit
        The fit behind the mixture, if the diagram was made without it; for several populations,
        a mapping from their names. Each population is resampled by itself.
    seed
        By default the diagram's. A seed gives the same result on any number of workers.
    executor, jobs
        Any `concurrent.futures` executor, or a number of processes. The default is every core.
    checkpoint
        The file from which an interrupted run resumes, removed at the end. By default it is in
        the cache, so repeating the call is enough. False keeps none.

    Notes
    -----
    An interval is the 5th to 95th percentile over the resamples that have the point, and shows
    sampling error only: see `order_check` for that of the reduction. Steady and incoherent states
    are resampled, through the closed form; points and loci on cycles are not.
    `uncertainty["bootstrap"]` has each resample's positions, and each failure with its reason.

    Examples
    --------
    The true onset of these frequencies is at K = 2.

    >>> fit = lb.fit(lb.Mixture([1], [0], [1]).sample(500, rng=0), 1)
    >>> model = lb.Kuramoto(fit.mixture)
    >>> line = lb.diagram(model, K=(1, 4), engine="builtin", cycles=False, fit=fit)
    >>> low, high = lb.bootstrap(line, 20, jobs=1).points[0].interval
    >>> 1.5 < low < high < 2.5
    True
    """
    diagram, fitted = origins(diagram, fit, "A bootstrap")
    sampled = {name: x for name, x in fitted.items() if isinstance(x.data, np.ndarray)}
    if not sampled:
        raise InputError(
            "This mixture was fitted to a density, which has no sampling error to bootstrap. "
            "Use the order check, or fit a sample."
        )
    resamples = whole_number("The number of resamples", resamples, 2, MAX_RESAMPLES)
    seed = whole_number("The seed", diagram.seed if seed is None else seed, 0, 2**128)
    with pool(executor, jobs) as workers:
        report("Preparing the bootstrap")
        with listening(None):
            # The diagram's own mixture stays the start of every refit.
            fits = {
                name: replace(
                    x.fit or fit_with_notes(x.data, x.settings | {"method": "lm"})[0],
                    mixture=diagram.model.mixtures[name],
                    trace=(),
                )
                for name, x in sampled.items()
            }
            reference = Reference.of(diagram, coarse=True)
        journal = _checkpoint(checkpoint, diagram, reference, fits, seed)
        done = journal.read()
        left = [index for index in range(resamples) if index not in done]
        # Every task carries the values, so many values or many resamples go in larger batches.
        size = max(1, len(left) // 250, sum(len(x.data) for x in sampled.values()) // 50_000)
        batches = [left[start : start + size] for start in range(0, len(left), size)]
        stage = (
            f"Resampling ({resamples - len(left)} resumed)"
            if len(left) < resamples
            else "Resampling"
        )
        task = partial(_batch, reference, fits, seed)
        with closing(run_tasks(task, batches, executor=workers, stage=stage)) as results:
            for number, outcomes in results:
                for index, outcome in zip(batches[number], outcomes, strict=True):
                    done[index] = outcome
                    journal.add(index, outcome)
    journal.remove()
    diagram, record = _summarised(diagram, reference, [done[i] for i in range(resamples)], seed)
    record["warnings"] += left_out(diagram, sampled, "bootstrap")
    return with_record(diagram, "bootstrap", record)
