"""A diagram as tables: for CSV files and data frames."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError
from .._text_table import distinct

if TYPE_CHECKING:
    from ._diagram import Diagram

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
    header += _further(diagram)
    if any(p.robust is not None for p in diagram.points):
        header += ["robust", *(f"{name}_smooth" for name in names)]
        for row, p in zip(rows, diagram.points, strict=True):
            row += [p.robust, *((p.smooth or {}).get(name) for name in names)]
    return header, rows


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


def _last_columns(diagram: "Diagram", which: str) -> Table:
    """The error of each point, or what each sample of a locus is on."""
    if which == "points":
        rows = [[(p.error or {}).get(name) for name in diagram.ranges] for p in diagram.points]
        return [f"{name}_error" for name in diagram.ranges], rows
    if len(diagram.ranges) == 1:
        return [], [[] for branch in diagram.branches for _ in branch.value]
    return ["on", "snic"], [
        [locus.on, snic]
        for locus in diagram.loci
        for snic in ([None] * len(locus.value) if locus.snic is None else locus.snic.tolist())
    ]


def table(diagram: "Diagram", which: str) -> Table:
    if which not in ("points", "branches", "loci"):
        raise InputError(f"There is no table {which!r}. Choose points, branches or loci.")
    header, rows = _points(diagram) if which == "points" else _curves(diagram)
    header = distinct(header, own=range(2, 2 + len(diagram.ranges)))
    # These give way to the user's names, which programs may already read.
    last_header, last_rows = _last_columns(diagram, which)
    return distinct(header + last_header), [a + b for a, b in zip(rows, last_rows, strict=True)]
