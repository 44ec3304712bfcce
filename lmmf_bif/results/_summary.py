"""A diagram as it prints: its points, and where which states are stable."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._text_table import text_table, zoom_digits
from ..mixture import LORENTZIAN_SOURCE
from ..models import settings_text, system_of
from ._parts import BRANCH_KINDS, Point, summary_of
from ._stretches import Span, Stretches

if TYPE_CHECKING:
    from ._diagram import Diagram

_PRINTED = 4
"""Observables in the printed table. The files have all."""
_FEW = 5
"""Points that matter neither to the data nor to a stable state are listed only if so few."""
FIT_ONLY = "only in the fit"


def _remarks(point: Point) -> str:
    parts = [point.criticality] if point.criticality else []
    if point.frequency is not None:
        parts.append(f"angular frequency {point.frequency:.5g}")
    if point.period is not None:
        parts.append(f"period {point.period:.5g}")
    return ", ".join(parts + ["no stable side"] * (not point.stable))


def _number(diagram: "Diagram", name: str, value: float, digits: int) -> str:
    """With more digits in a zoom, as far as the computation has them."""
    return f"{value:.{min(digits + zoom_digits(*diagram.ranges[name]), max(digits, 12))}g}"


def _span(diagram: "Diagram", name: str, ends: Sequence[float], digits: int) -> str:
    return " to ".join(_number(diagram, name, x, digits) for x in ends)


def _place(diagram: "Diagram", parameters: dict[str, float]) -> str:
    return ", ".join(f"{k} = {_number(diagram, k, x, 5)}" for k, x in parameters.items())


def point_table(diagram: "Diagram") -> tuple[list[str], list[list[str]]]:
    """The header and the rows of the printed table."""
    names = list(diagram.ranges)
    resampled = any(p.support is not None for p in diagram.points)
    checked = any(p.robust is not None for p in diagram.points)
    header = ["kind", "on", *names, *["in the data"] * checked]
    header += diagram.model.observables[:_PRINTED]
    header += [f"90% interval of {name}" for name in names] + ["support"] if resampled else []
    rows = []
    for p in diagram.points:
        digits = 6 if p.on == "cycle" else 9
        row = [p.kind, p.on, *(_number(diagram, n, p.parameters[n], digits) for n in names)]
        if checked:
            there = ", ".join(_number(diagram, k, x, 5) for k, x in (p.smooth or {}).items())
            unchecked = "" if p.on == "cycle" else "not checked"
            row.append({True: there, False: FIT_ONLY, None: unchecked}[p.robust])
        row += [f"{x:.5g}" for x in summary_of(p)[0, :_PRINTED]]
        if resampled:
            row += [_span(diagram, n, (p.intervals or {}).get(n, ()), 4) for n in names]
            row.append("" if p.support is None else f"{p.support:.0%}")
        rows.append([*row, _remarks(p)])
    return [*header, ""], rows


def _stable_lines(diagram: "Diagram") -> list[str]:
    """Where each kind of state is stable, and where several are."""
    (name,), stretches = diagram.ranges, Stretches(diagram)

    def lines(label: str, spans: Iterable[tuple[Span, bool]]) -> list[str]:
        texts: dict[bool, list[str]] = {False: [], True: []}
        for span, is_fit_only in spans:
            ends = (
                _number(diagram, name, x, 5) + "*" * (stretches.is_fit_only(x) and not is_fit_only)
                for x in span
            )
            texts[is_fit_only].append(" to ".join(ends))
        return [
            f"{label}{f', {FIT_ONLY}' * is_fit_only}: {name} = {', '.join(found)}"
            for is_fit_only, found in texts.items()
            if found
        ]

    found = [
        line
        for kind in BRANCH_KINDS
        for line in lines(f"Stable {kind.replace('_', '-')}", stretches.of_kind(kind))
    ]
    for count, spans in stretches.coexistence().items():
        found += lines(f"{count} or more stable states", spans)
    return found + [f"* This end is {FIT_ONLY}."] * any("*" in line for line in found)


def _plane_lines(diagram: "Diagram") -> list[str]:
    kinds = [locus.kind for locus in diagram.loci]
    counted = ", ".join(f"{kinds.count(kind)} {kind}" for kind in dict.fromkeys(kinds))
    lines = [f"Loci: {counted or 'none'}"]
    if regimes := diagram.regimes:
        axes = (np.log(x) if name in diagram.log else x for name, x in regimes.parameters.items())
        widths, heights = map(np.gradient, axes)
        areas = np.bincount(
            regimes.index.ravel(), np.outer(heights, widths).ravel(), len(regimes.legend)
        )
        shares = (
            f"{r} ({x:.1%}{f', {FIT_ONLY}' * bool(diagram.smooth and diagram.smooth.lacks(r))})"
            for r, x in zip(regimes.legend, areas / areas.sum(), strict=True)
        )
        lines.append("Regimes: " + "; ".join(shares))
    return lines


def _notes(diagram: "Diagram") -> list[str]:
    if smooth := diagram.smooth:
        further = "; ".join(f"{p.kind} at {_place(diagram, p.parameters)}" for p in smooth.points)
        lines = [f"Only in the data: {further}"] * bool(further)
        return lines + [f"Note: {smooth.note}"] * bool(smooth.note)
    mixtures = diagram.model.mixtures.values()
    fitted = any((mixture.source or "").startswith(LORENTZIAN_SOURCE) for mixture in mixtures)
    kinds = [point.kind for point in diagram.points] + [locus.kind for locus in diagram.loci]
    return [
        "Note: a fitted Lorentzian mixture can misplace an onset by 10% or more. "
        'For one that converges, fit with --reduction rational (reduction="rational").'
    ] * (fitted and "onset" in kinds)


def summary(diagram: "Diagram", *, warnings: bool = True) -> str:
    """All that `print(diagram)` shows."""
    model, (header, rows) = diagram.model, point_table(diagram)
    fixed = settings_text(model, without=diagram.ranges)
    varied = ", ".join(f"{k} from {_span(diagram, k, x, 6)}" for k, x in diagram.ranges.items())
    idle = [p.robust is False and not p.stable for p in diagram.points]
    omitted = sum(idle) if sum(idle) > _FEW else 0
    rows = [row for row, is_idle in zip(rows, idle, strict=True) if not (omitted and is_idle)]
    none = "No special points on the loci." if diagram.loci else "No bifurcation points."
    lines = [
        f"Model: {model.name}, M = {system_of(model).order}; {varied}; {fixed}",
        f"Engine: {diagram.engine}" + " (PARTIAL: the work was cut short)" * diagram.partial,
        "",
        text_table(header, rows) if rows else none,
        *[f"points.csv has {omitted} more, which are {FIT_ONLY} and have no stable side."]
        * bool(omitted),
        "",
        *(_stable_lines if len(diagram.ranges) == 1 else _plane_lines)(diagram),
        *_notes(diagram),
    ]
    return "\n".join(lines + [f"Warning: {text}" for text in diagram.warnings if warnings])
