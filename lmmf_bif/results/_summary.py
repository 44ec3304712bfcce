"""A diagram as it prints: its points, and where which states are stable."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._text_table import text_table, zoom_digits
from ..mixture import LORENTZIAN_SOURCE
from ..models import settings_text, system_of
from ._parts import BRANCH_KINDS, Point, RegimeMap, summary_of, true_runs
from ._states import space_of
from ._stretches import Span, Stretch, Stretches

if TYPE_CHECKING:
    from ._diagram import Diagram

_PRINTED = 4
"""Observables in the printed table. The files have all."""
_FEW = 5
"""Points that matter neither to the data nor to a stable state are listed only if so few."""
_FEW_ON_UNSTABLE_CYCLES = 8
"""Points on unstable cycles are listed only if so few. A winding branch can have hundreds."""
_FEW_BORDERS = 4
"""So many of a plane's sampled borders are named, the longest first."""
_ROUNDING = 1e-10
"""No value holds to less than this share of its range or scale, so a smaller one is 0."""
_STEADY_IN_A_PLANE = 1e-7
"""The share of the range to which a point on a locus of steady states holds."""
_MEAN_OF_A_CYCLE = 1e-6
"""The share of its amplitude to which the mean over a cycle holds."""
_MOST_DIGITS = 12
"""What the computation has at best, however narrow the range."""
FIT_ONLY = "only in the fit"


def _remarks(point: Point) -> str:
    parts = [point.criticality] if point.criticality else []
    if point.frequency is not None:
        parts.append(f"angular frequency {point.frequency:.5g}")
    if point.period is not None:
        parts.append(f"period {point.period:.5g}")
    if not point.stable:
        parts.append("no stable side")
    return ", ".join(parts)


def _range_near(diagram: "Diagram", name: str, value: float) -> float:
    """The width of the range; in a very wide one, of the part that is resolved as one range."""
    axis = space_of(diagram).axes[name]
    return float(axis.slope(axis.position(value)) / axis.extent)


def _number(diagram: "Diagram", name: str, value: float, digits: int, error: float = 0.0) -> str:
    """With more digits in a zoom, and with none whose unit is below twice the `error`."""
    error = max(_ROUNDING * _range_near(diagram, name, value), error)
    if abs(value) <= error:
        return "0"
    held = 1 + math.floor(math.log10(abs(value))) - math.ceil(math.log10(2 * error))
    wanted = digits + zoom_digits(*diagram.ranges[name])
    return f"{value:.{max(1, min(wanted, held, _MOST_DIGITS))}g}"


def _error(diagram: "Diagram", point: Point, name: str) -> float:
    if point.error:
        return point.error[name] if math.isfinite(point.error[name]) else 0.0
    if len(diagram.ranges) == 2:
        return _STEADY_IN_A_PLANE * _range_near(diagram, name, point.parameters[name])
    return 0.0


def _place_of(diagram: "Diagram", point: Point, name: str) -> str:
    """A point on a cycle whose error is not known gets the digits that such points usually hold."""
    is_known = point.error and math.isfinite(point.error[name])
    digits = 6 if point.on == "cycle" and not is_known else 9
    return _number(diagram, name, point.parameters[name], digits, _error(diagram, point, name))


def _border(diagram: "Diagram", name: str, value: float) -> str:
    """The end of a stretch, with no more digits than a point there has."""
    errors = [0.0]
    for point in diagram.points:
        if point.error and abs(point.parameters[name] - value) <= point.error[name]:
            errors.append(_error(diagram, point, name))
    return _number(diagram, name, value, 5, max(errors))


def _span(diagram: "Diagram", name: str, ends: Sequence[float], digits: int) -> str:
    return " to ".join(_number(diagram, name, x, digits) for x in ends)


def _place(diagram: "Diagram", parameters: Mapping[str, float]) -> str:
    return ", ".join(f"{k} = {_border(diagram, k, x)}" for k, x in parameters.items())


def point_table(diagram: "Diagram") -> tuple[list[str], list[list[str]]]:
    """The header and the rows of the printed table, with every point."""
    names, system = list(diagram.ranges), space_of(diagram).system
    resampled = any(p.support is not None for p in diagram.points)
    checked = any(p.robust is not None for p in diagram.points)
    header = ["kind", "on", *names]
    if checked:
        header.append("in the data")
    header += diagram.model.observables[:_PRINTED]
    if resampled:
        header += [*(f"90% interval of {name}" for name in names), "support"]
    least = _ROUNDING * system.scales.observables(system.base)
    rows = []
    for p in diagram.points:
        row = [p.kind, p.on, *(_place_of(diagram, p, name) for name in names)]
        if checked:
            there = ", ".join(_number(diagram, k, x, 5) for k, x in (p.smooth or {}).items())
            unchecked = "" if p.on == "cycle" else "not checked"
            row.append({True: there, False: FIT_ONLY, None: unchecked}[p.robust])
        for (mean, low, high), floor in zip(summary_of(p).T[:_PRINTED], least, strict=False):
            is_zero = abs(mean) < max(floor, _MEAN_OF_A_CYCLE * (high - low))
            row.append("0" if is_zero else f"{mean:.5g}")
        if resampled:
            row += [_span(diagram, n, (p.intervals or {}).get(n, ()), 4) for n in names]
            row.append("" if p.support is None else f"{p.support:.0%}")
        rows.append([*row, _remarks(p)])
    return [*header, ""], rows


def _counted(kinds: Iterable[str]) -> str:
    return ", ".join(f"{count} {kind}" for kind, count in Counter(kinds).items())


def _point_lines(diagram: "Diagram") -> list[str]:
    """The table, without long lists of points that have no stable side."""
    points = dict(enumerate(diagram.points))
    idle = {k for k, p in points.items() if p.robust is False and not p.stable}
    on_cycles = [k for k, p in points.items() if p.on == "cycle" and not p.stable]
    omitted, notes = set(), []
    if len(idle) > _FEW:
        omitted |= idle
        notes.append(
            f"points.csv has {len(idle)} more, which are {FIT_ONLY} and have no stable side."
        )
    if len(on_cycles) > _FEW_ON_UNSTABLE_CYCLES:
        omitted |= set(on_cycles)
        kinds = _counted(points[k].kind for k in on_cycles)
        notes.append(f"points.csv has {len(on_cycles)} more on unstable cycles: {kinds}.")
    header, rows = point_table(diagram)
    if shown := [row for k, row in enumerate(rows) if k not in omitted]:
        return [text_table(header, shown), *notes]
    if omitted:
        return ["No point has a stable side.", *notes]
    return ["No special points on the loci." if diagram.loci else "No bifurcation points."]


def _stable_lines(diagram: "Diagram") -> list[str]:
    """Where each kind of state is stable, and where several are."""
    (name,), stretches = diagram.ranges, Stretches(diagram)
    footnotes = set()

    def end_text(end: Span, stretch: Stretch) -> str:
        low, high = (_border(diagram, name, x) for x in end)
        if end[0] != end[1]:
            footnotes.add("An end in brackets was only sampled by runs, and not solved for.")
            return f"(between {low} and {high})"
        if stretches.is_fit_only(end[0]) and not stretch.is_fit_only:
            footnotes.add(f"* This end is {FIT_ONLY}.")
            return f"{low}*"
        return low

    groups = {f"Stable {kind.replace('_', '-')}": stretches.of_kind(kind) for kind in BRANCH_KINDS}
    groups |= {f"{n} or more stable states": x for n, x in stretches.coexistence().items()}
    lines = []
    for label, group in groups.items():
        for title, is_fit_only in (label, False), (f"{label}, {FIT_ONLY}", True):
            chosen = [x for x in group if x.is_fit_only == is_fit_only]
            if texts := [" to ".join(end_text(end, x) for end in x.ends) for x in chosen]:
                lines.append(f"{title}: {name} = {', '.join(texts)}")
    return lines + sorted(footnotes)


def _snic_lines(diagram: "Diagram") -> list[str]:
    lines = []
    for locus in diagram.loci:
        for run in [] if locus.snic is None else true_runs(locus.snic):
            first, last = (
                _place(diagram, {name: x[k] for name, x in locus.parameters.items()})
                for k in run[[0, -1]]
            )
            lines.append(f"The fold is a SNIC from {first} to {last}")
    return lines


def _regime_line(diagram: "Diagram", regimes: RegimeMap) -> str:
    axes = (np.log(x) if name in diagram.log else x for name, x in regimes.parameters.items())
    widths, heights = map(np.gradient, axes)
    areas = np.bincount(
        regimes.index.ravel(), np.outer(heights, widths).ravel(), len(regimes.legend)
    )
    shares = []
    for regime, share in zip(regimes.legend, areas / areas.sum(), strict=True):
        text = f"{share:.1%}" if round(share, 3) else "under 0.1%"
        if diagram.smooth and diagram.smooth.lacks(regime):
            text += f", {FIT_ONLY}"
        shares.append(f"{regime} ({text})")
    return "Regimes: " + "; ".join(shares)


def _sampled_lines(regimes: RegimeMap) -> list[str]:
    """Between which regimes there is no locus."""
    if regimes.sampled is None or not regimes.sampled.any():
        return []
    pairs: Counter[tuple[int, int]] = Counter()
    for index, sampled in (regimes.index, regimes.sampled), (regimes.index.T, regimes.sampled.T):
        across = (index[:-1] != index[1:]) & sampled[:-1] & sampled[1:]
        sides = np.sort([index[:-1][across], index[1:][across]], axis=0)
        pairs.update(zip(*sides, strict=True))
    legend = regimes.legend
    named = [f"{legend[a]} | {legend[b]}" for (a, b), _ in pairs.most_common(_FEW_BORDERS)]
    if len(pairs) > _FEW_BORDERS:
        named.append(f"and {len(pairs) - _FEW_BORDERS} more")
    return [f"Borders that were only sampled by runs: {'; '.join(named) or 'see the figure'}"]


def _plane_lines(diagram: "Diagram") -> list[str]:
    kinds = (
        "branch_point of cycles" if (x.kind, x.on) == ("branch_point", "cycle") else x.kind
        for x in diagram.loci
    )
    lines = [f"Loci: {_counted(kinds) or 'none'}", *_snic_lines(diagram)]
    if diagram.regimes:
        lines += [_regime_line(diagram, diagram.regimes), *_sampled_lines(diagram.regimes)]
    return lines


def _notes(diagram: "Diagram") -> list[str]:
    lines = []
    if smooth := diagram.smooth:
        if further := [f"{p.kind} at {_place(diagram, p.parameters)}" for p in smooth.points]:
            lines.append(f"Only in the data: {'; '.join(further)}")
        if smooth.note:
            lines.append(f"Note: {smooth.note}")
        return lines
    mixtures = diagram.model.mixtures.values()
    fitted = any((mixture.source or "").startswith(LORENTZIAN_SOURCE) for mixture in mixtures)
    kinds = [point.kind for point in diagram.points] + [locus.kind for locus in diagram.loci]
    if fitted and "onset" in kinds:
        lines.append(
            "Note: a fitted Lorentzian mixture can misplace an onset by 10% or more. "
            'For one that converges, fit with --reduction rational (reduction="rational").'
        )
    return lines


def summary(diagram: "Diagram", *, warnings: bool = True) -> str:
    """All that `print(diagram)` shows."""
    model = diagram.model
    fixed = settings_text(model, without=diagram.ranges)
    varied = []
    for name, ends in diagram.ranges.items():
        digits = min(6 + zoom_digits(*ends), _MOST_DIGITS)
        varied.append(f"{name} from {ends[0]:.{digits}g} to {ends[1]:.{digits}g}")
    engine = f"Engine: {diagram.engine}"
    lines = [
        f"Model: {model.name}, M = {system_of(model).order}; {', '.join(varied)}; {fixed}",
        f"{engine} (PARTIAL: the work was cut short)" if diagram.partial else engine,
        "",
        *_point_lines(diagram),
        "",
        *(_stable_lines if len(diagram.ranges) == 1 else _plane_lines)(diagram),
        *_notes(diagram),
    ]
    if warnings:
        lines += [f"Warning: {text}" for text in diagram.warnings]
    return "\n".join(lines)
