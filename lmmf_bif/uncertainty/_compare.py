"""Whether two data sets put a bifurcation at different places, by more than chance."""

import warnings
from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError, LmmfWarning
from .._text_table import Printed, text_table
from .._types import Array
from ..models import model_settings, same_equations
from ..results import Diagram, Point, fit_records
from ._bootstrap import interval
from ._matching import match
from ._signatures import Signature

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class Difference:
    """One point in one parameter: its place in `a` and in `b`, and b − a with its 90% interval."""

    kind: str
    parameter: str
    a: float | None = None
    b: float | None = None
    difference: float | None = None
    low: float | None = None
    high: float | None = None
    p_value: float | None = None
    support_a: float | None = None
    support_b: float | None = None
    verdict: str


@dataclass(frozen=True, repr=False)
class Comparison(Printed):
    """The `rows` of a comparison, and `warnings` on what else sets the two diagrams apart."""

    rows: tuple[Difference, ...]
    warnings: tuple[str, ...]

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(map(asdict, self.rows), columns=[f.name for f in fields(Difference)])

    def __repr__(self) -> str:
        def cell(x: float | None, style: str) -> str:
            return "" if x is None else format(x, style)

        header = ["kind", "in", "a", "b", "b − a", "90% interval", "p", "support a, b", "verdict"]
        rows = [
            [
                *(r.kind, r.parameter, cell(r.a, ".5g"), cell(r.b, ".5g")),
                cell(r.difference, "+.4g"),
                "" if r.low is None else f"{r.low:+.4g} to {r.high:+.4g}",
                cell(r.p_value, ".2g"),
                ", ".join(cell(share, ".0%") or "–" for share in (r.support_a, r.support_b)),
                r.verdict,
            ]
            for r in self.rows
        ]
        return text_table(header, rows) if rows else "Neither diagram has a resampled point."


@dataclass(frozen=True, eq=False)
class _Resampled:
    point: Point
    traits: Signature
    positions: dict[str, Array]


def _resampled(diagram: Diagram, which: str) -> tuple[list[_Resampled], float]:
    """The diagram's resampled points, and the span of its observable."""
    if not isinstance(diagram, Diagram):
        raise InputError(f"compare takes two diagrams, not {type(diagram).__name__}.")
    if "bootstrap" not in diagram.uncertainty:
        raise InputError(
            f"The {which} diagram has no bootstrap. Make it with --bootstrap 200, or lb.bootstrap."
        )
    record, points = diagram.uncertainty["bootstrap"], []
    try:
        for entry in record["points"]:
            found = np.array([x for x in entry["positions"] if x is not None], float)
            columns = zip(diagram.ranges, found.reshape(-1, len(diagram.ranges)).T, strict=True)
            points.append(
                _Resampled(
                    diagram.points[entry["point"]], Signature(**entry["traits"]), dict(columns)
                )
            )
        return points, float(record["span"])
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"The {which} diagram's bootstrap is damaged. Compute it again."
        ) from error


def _test(a: Array, b: Array) -> dict[str, Any]:
    """The samples are independent, so every resample of one is set against each of the other."""
    fewest = min(len(a), len(b))
    if fewest < 2:
        return {"verdict": "too few resamples"}
    differences = np.subtract.outer(b[:2000], a[:2000]).ravel()
    low, high = interval(differences)
    tail = min(np.mean(differences <= 0), np.mean(differences >= 0))
    # The pairs are many, but they resolve no more than the resamples behind them.
    p = float(np.clip(2 * tail, 2 / (fewest + 1), 1))
    verdict = "differs" if low > 0 or high < 0 else "within chance"
    if verdict == "differs" and p > 0.1 + 1e-9 and fewest < 19:
        verdict = "too few resamples"
    return {"low": low, "high": high, "p_value": p, "verdict": verdict}


def _row(name: str, a: _Resampled | None, b: _Resampled | None) -> Difference:
    entries: dict[str, Any] = {"parameter": name}
    for side, x in (("a", a), ("b", b)):
        if x:
            entries |= {"kind": x.point.kind, "verdict": f"only in {side}"}
            entries |= {side: x.point.parameters[name], f"support_{side}": x.point.support}
    if a and b:
        entries["difference"] = entries["b"] - entries["a"]
        entries |= _test(a.positions[name], b.positions[name])
        if min(entries["support_a"], entries["support_b"]) < 0.9:
            entries["verdict"] += ", where it exists"
    return Difference(**entries)


def _confounders(a: Diagram, b: Diagram) -> list[str]:
    def settings(diagram: Diagram) -> dict[str, Any]:
        records = fit_records(diagram.fit, diagram.model).values()
        reduction = " + ".join(str(x.get("settings", {}).get("reduction")) for x in records)
        fixed = {k: x for k, x in model_settings(diagram.model).items() if k not in diagram.ranges}
        return fixed | {"reduction": reduction}

    theirs = settings(b)
    unequal = [f"{k} ({v}, {theirs.get(k)})" for k, v in settings(a).items() if v != theirs.get(k)]
    if not unequal:
        return []
    return [f"The diagrams differ in {' and '.join(unequal)}, so not only in their data."]


def compare(a: Diagram, b: Diagram) -> Comparison:
    """For two bootstrapped diagrams of independent samples, each point's difference b − a.

    Points are paired as resamples are. A pair "differs" if the 90% interval of its difference
    excludes 0. The p-value is two-sided, and not corrected for the number of points.

    Examples
    --------
    >>> def resampled(width):
    ...     fit = lb.fit(lb.Mixture([1], [0], [width]).sample(500, rng=0), 1)
    ...     line = lb.diagram(lb.Kuramoto(fit.mixture), K=(1, 4), engine="builtin", cycles=False,
    ...                       fit=fit, smooth_check=False)
    ...     return lb.bootstrap(line, 20, jobs=1)
    >>> lb.compare(resampled(1.0), resampled(1.5)).rows[0].verdict
    'differs'
    """
    (ours, span_a), (theirs, span_b) = _resampled(a, "first"), _resampled(b, "second")
    if not same_equations(a.model, b.model) or list(a.ranges) != list(b.ranges):
        first, second = (f"{d.model.name} in {' and '.join(d.ranges)}" for d in (a, b))
        raise InputError(
            f"One diagram is of {first}, the other of {second}. "
            "Compare diagrams of one model, with the same parameters varied in the same order."
        )
    pairs = match([x.traits for x in ours], [x.traits for x in theirs], max(span_a, span_b))
    sides: list[tuple[_Resampled | None, _Resampled | None]]
    sides = [(x, theirs[pairs[i]] if i in pairs else None) for i, x in enumerate(ours)]
    sides += [(None, x) for j, x in enumerate(theirs) if j not in pairs.values()]
    remarks = _confounders(a, b)
    for text in remarks:
        warnings.warn(text, LmmfWarning, stacklevel=2)
    return Comparison(tuple(_row(n, *pair) for pair in sides for n in a.ranges), tuple(remarks))
