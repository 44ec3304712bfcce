"""A diagram as tables: for CSV files, data frames and the terminal."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError
from .._text_table import distinct, text_table, zoom_digits
from ..mixture import LORENTZIAN_SOURCE
from ..models import settings_text, system_of
from ._parts import Branch, Point, stable_spans, summary_of

if TYPE_CHECKING:
    from ._diagram import Diagram

_PRINTED = 4
"""Observables in the printed table. The files have all."""
Table = tuple[list[str], list[list[Any]]]


def _further(diagram: "Diagram") -> list[str]:
    """The columns of the observables after the first."""
    return [name + end for name in diagram.model.observables[1:] for end in ("", "_min", "_max")]


def _further_values(observables: dict[str, Any] | None) -> list[Any]:
    entries = list((observables or {}).values())[1:]
    return [y for x in entries for y in (x.values() if isinstance(x, dict) else (x, None, None))]


def _points(diagram: "Diagram") -> Table:
    names, extra = list(diagram.ranges), ["stable", "frequency", "criticality", "period"]
    header = ["kind", "on", *names, "value", *extra]
    rows = [
        [p.kind, p.on, *(p.parameters[n] for n in names), p.value, *(getattr(p, x) for x in extra)]
        for p in diagram.points
    ]
    if any(p.support is not None for p in diagram.points):
        header += [f"{name}_{side}" for name in names for side in ("low", "high")] + ["support"]
        for row, p in zip(rows, diagram.points, strict=True):
            row += [x for n in names for x in (p.intervals or {}).get(n, [None, None])] + [
                p.support
            ]
    rows = [
        row + _further_values(p.observables) for row, p in zip(rows, diagram.points, strict=True)
    ]
    return header + _further(diagram), rows


def _curves(diagram: "Diagram") -> Table:
    line = len(diagram.ranges) == 1
    extra = ["min", "max", "period"] if line else ["frequency", "period"]
    header = ["branch" if line else "locus", "kind", *diagram.ranges, "value", "stable", *extra]
    rows: list[list[Any]] = []
    for number, curve in enumerate((*diagram.branches, *diagram.loci), 1):
        arrays = [*curve.parameters.values(), curve.value, curve.stable]
        arrays += [getattr(curve, name) for name in extra]
        arrays += [np.full(len(curve.value), curve.source), *_further_values(curve.observables)]
        columns = [[None] * len(curve.value) if x is None else x.tolist() for x in arrays]
        rows += [[number, curve.kind, *row] for row in zip(*columns, strict=True)]
    return [*header, "source", *_further(diagram)], rows


def table(diagram: "Diagram", which: str) -> Table:
    if which not in ("points", "branches", "loci"):
        raise InputError(f"There is no table {which!r}. Choose points, branches or loci.")
    header, rows = _points(diagram) if which == "points" else _curves(diagram)
    return distinct(header, own=range(2, 2 + len(diagram.ranges))), rows


def _remarks(point: Point) -> str:
    parts = [point.criticality] if point.criticality else []
    if point.frequency is not None:
        parts.append(f"frequency {point.frequency:.5g}")
    if point.period is not None:
        parts.append(f"period {point.period:.5g}")
    return ", ".join(parts + ["no stable side"] * (not point.stable))


def _number(diagram: "Diagram", name: str, value: float, digits: int) -> str:
    """With more digits in a zoom, as far as the computation has them."""
    return f"{value:.{min(digits + zoom_digits(*diagram.ranges[name]), max(digits, 12))}g}"


def _spans(diagram: "Diagram", name: str, spans: Iterable[Sequence[float]], digits: int) -> str:
    return ", ".join(" to ".join(_number(diagram, name, x, digits) for x in ends) for ends in spans)


def _printed_points(diagram: "Diagram") -> str:
    names = list(diagram.ranges)
    resampled = any(p.support is not None for p in diagram.points)
    header = ["kind", "on", *names, *diagram.model.observables[:_PRINTED]]
    header += [f"90% interval of {name}" for name in names] + ["support"] if resampled else []
    rows = []
    for p in diagram.points:
        digits = 6 if p.on == "cycle" else 9
        row = [p.kind, p.on, *(_number(diagram, n, p.parameters[n], digits) for n in names)]
        row += [f"{x:.5g}" for x in summary_of(p)[0, :_PRINTED]]
        if resampled:
            known = p.intervals or {}
            row += [_spans(diagram, n, [known[n]] if n in known else [], 4) for n in names]
            row.append("" if p.support is None else f"{p.support:.0%}")
        rows.append([*row, _remarks(p)])
    none = "No special points on the loci." if diagram.loci else "No bifurcation points."
    return text_table([*header, ""], rows) if rows else none


def _stretches(diagram: "Diagram") -> list[str]:
    """Where each kind of state is stable."""
    ((name, (start, end)),) = diagram.ranges.items()

    def slack(x: float) -> float:
        """Where branches meet, their samples overlap or part by this much."""
        return 1e-5 * min(end - start, abs(x) + 1e-7 * (end - start))

    lines = []
    for kind in Branch._kinds:
        merged = _merged(
            [s for b in diagram.branches if b.kind == kind for s in stable_spans(b)], slack
        )
        if merged := [(low, high) for low, high in merged if high - low > 1e-3 * slack(low)]:
            spans = _spans(diagram, name, merged, 5)
            lines.append(f"Stable {kind.replace('_', '-')}: {name} = {spans}")
    # A simulated span is only known to half a step, so it could fake an overlap.
    steps = np.reshape(
        [s for b in diagram.branches if not b.span for s in stable_spans(b)], (-1, 2)
    )
    edges = np.unique(steps)
    counts = np.subtract(*(np.searchsorted(np.sort(x), edges[:-1], "right") for x in steps.T))
    for count in range(2, counts.max(initial=0) + 1):
        pieces = _merged([(edges[i], edges[i + 1]) for i in np.flatnonzero(counts >= count)], slack)
        pieces = [(low, high) for low, high in pieces if high - low > slack(low) / 10]
        spans = _spans(diagram, name, pieces, 5)
        lines += [f"{count} or more stable states: {name} = {spans}"] * bool(pieces)
    return lines


def _merged(
    spans: list[tuple[float, float]], slack: Callable[[float], float]
) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for low, high in sorted(spans):
        if merged and low <= merged[-1][1] + slack(low):
            low, high = merged[-1][0], max(high, merged.pop()[1])
        merged.append((low, high))
    return merged


def _has_fitted_onset(diagram: "Diagram") -> bool:
    mixtures = diagram.model.mixtures.values()
    fitted = any((mixture.source or "").startswith(LORENTZIAN_SOURCE) for mixture in mixtures)
    kinds = [point.kind for point in diagram.points] + [locus.kind for locus in diagram.loci]
    return fitted and "onset" in kinds


def summary(diagram: "Diagram", *, warnings: bool = True) -> str:
    model = diagram.model
    fixed = settings_text(model, without=diagram.ranges)
    varied = ", ".join(f"{k} from {_spans(diagram, k, [x], 6)}" for k, x in diagram.ranges.items())
    lines = [
        f"Model: {model.name}, M = {system_of(model).order}; {varied}; {fixed}",
        f"Engine: {diagram.engine}" + " (PARTIAL: the work was cut short)" * diagram.partial,
        "",
        _printed_points(diagram),
        "",
    ]
    if len(diagram.ranges) == 1:
        lines += _stretches(diagram)
    else:
        kinds = [locus.kind for locus in diagram.loci]
        counted = ", ".join(f"{kinds.count(kind)} {kind}" for kind in dict.fromkeys(kinds))
        lines.append(f"Loci: {counted or 'none'}")
    if regimes := diagram.regimes:
        axes = (np.log(x) if name in diagram.log else x for name, x in regimes.parameters.items())
        widths, heights = map(np.gradient, axes)
        areas = np.bincount(
            regimes.index.ravel(), np.outer(heights, widths).ravel(), len(regimes.legend)
        )
        shares = (
            f"{r} ({x:.1%})" for r, x in zip(regimes.legend, areas / areas.sum(), strict=True)
        )
        lines.append("Regimes: " + "; ".join(shares))
    if _has_fitted_onset(diagram):
        lines.append(
            "Note: a fitted Lorentzian mixture can misplace an onset by 10% or more. "
            'For one that converges, fit with --reduction rational (reduction="rational").'
        )
    return "\n".join(lines + [f"Warning: {text}" for text in diagram.warnings if warnings])
