"""The reduction's error: how the bifurcations move with M, and under the other reduction."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import threadpool_limits

from .._errors import ComputationError, InputError
from .._progress import listening, report
from .._text_table import Printed, text_table
from ..mixture import Fit
from ..results import Diagram
from ._origin import (
    Origin,
    fit_with_notes,
    left_out,
    origins,
    other_reduction,
    uses_separate_knobs,
    with_record,
)
from ._reference import Reference, describe

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class OrderCheck(Printed):
    """The order check that `diagram` holds in `uncertainty["order"]`. It prints as a table."""

    diagram: Diagram

    def __post_init__(self) -> None:
        if not isinstance(self.diagram, Diagram) or "order" not in self.diagram.uncertainty:
            raise InputError("This is no diagram with an order check. Run lb.order_check on one.")

    def _table(self) -> tuple[list[str], list[list[Any]]]:
        record, rows = self.diagram.uncertainty["order"], []
        fits = [fit for fit in record["fits"] if "skipped" not in fit]
        alike = [fit["reduction"] == record["reduction"] for fit in fits]
        for k, index in enumerate(record["points"]):
            point = self.diagram.points[index]
            for axis, (name, x) in enumerate(point.parameters.items()):
                moves = [(p := fit["positions"][k]) and p[axis] - x for fit in fits]
                own = (move for move, same in zip(moves, alike, strict=True) if same)
                largest = max((abs(move) for move in own if move is not None), default=None)
                ends = (point.intervals or {}).get(name)
                rows.append(
                    [point.kind, name, x, *moves, largest, ends and (ends[1] - ends[0]) / 2]
                )
        labels = [fit["label"] for fit in fits]
        return ["kind", "parameter", "at", *labels, "order_error", "sampling_error"], rows

    def to_frame(self) -> "pd.DataFrame":
        """For each point and parameter, the shift under each fit, NaN if the point is absent.

        `order_error` is the largest shift with M, and `sampling_error` half the 90% interval.
        """
        import pandas as pd

        header, rows = self._table()
        return pd.DataFrame(rows, columns=header).astype(dict.fromkeys(header[2:], float))

    def __repr__(self) -> str:
        record, (header, rows) = self.diagram.uncertainty["order"], self._table()
        cells = [
            [kind, name, f"{x:.6g}"]
            + ["absent" if move is None else f"{move:+.3g}" for move in moves]
            + ["" if error is None else f"±{error:.3g}" for error in (order, sampling)]
            for kind, name, x, *moves, order, sampling in rows
        ]
        header = [name.replace("_", " ") for name in header]
        columns = len(header) - all(row[-1] is None for row in rows)
        lines = [
            f"Order check: shifts from the {record['reduction']} fit, M = {record['components']}",
            text_table(header[:columns], [row[:columns] for row in cells])
            if rows
            else "No points on steady or incoherent states.",
        ]
        return "\n".join(lines + self._loci() + self._notes())

    def _loci(self) -> list[str]:
        record = self.diagram.uncertainty["order"]
        fits = [fit for fit in record["fits"] if "skipped" not in fit]
        rows = [
            [f"{index + 1} {self.diagram.loci[index].kind}"]
            + ["absent" if (x := fit["loci"][k]) is None else f"{x:.2%}" for fit in fits]
            for k, index in enumerate(record["loci"])
        ]
        table = text_table(["locus", *(fit["label"] for fit in fits)], rows)
        return ["", "Median shift of each locus, as a share of the box", table] if rows else []

    def _notes(self) -> list[str]:
        notes = []
        for fit in self.diagram.uncertainty["order"]["fits"]:
            if "skipped" in fit:
                notes.append(f"{fit['label']} was left out. {fit['skipped']}")
                continue
            notes += [f"{fit['label']}: {text}" for text in fit["notes"]]
            if kinds := fit["further"]:
                counts = ", ".join(f"{kinds.count(kind)} {kind}" for kind in dict.fromkeys(kinds))
                notes.append(f"{fit['label']} has further points: {counts}.")
        if "cycle" in [p.on for p in self.diagram.points] + [c.on for c in self.diagram.loci]:
            notes.append("Points and loci on cycles are not checked.")
        return notes


Settings = dict[str, dict[str, Any]]
"""Those of a fit, for each population that has one."""


def _alternatives(settings: Settings, orders: dict[str, int]) -> list[tuple[str | None, Settings]]:
    """All populations take one component fewer or more together, and then the other reduction.

    The last has no label, since its orders are not known before it is fitted.
    """
    found = []
    for step in (-1, 1, 2):
        changed = {name: max(orders[name] + step, 1) for name in settings}
        if any(m != orders[name] for name, m in changed.items()):
            new = {
                k: x | {"components": changed[k], "max_components": None}
                for k, x in settings.items()
            }
            found.append((f"M = {_listed(changed.values())}", new))
    other = {name: other_reduction(x) for name, x in settings.items()}
    return [*found, (None, other)]


def _listed(orders: Iterable[int]) -> int | str:
    first, *others = orders
    return " + ".join(map(str, (first, *others))) if others else first


def _reduction(settings: Settings) -> str:
    return " + ".join(dict.fromkeys(x["reduction"] for x in settings.values()))


def _tried(
    diagram: Diagram,
    reference: Reference,
    fitted: dict[str, Origin],
    label: str | None,
    settings: Settings,
) -> dict[str, Any]:
    entry = {"label": label or _reduction(settings), "reduction": _reduction(settings)}
    if any(
        x["reduction"] == "rational" and uses_separate_knobs(diagram, k)
        for k, x in settings.items()
    ):
        return entry | {"skipped": "The rational reduction has no h_center or h_width."}
    try:
        fits = {name: fit_with_notes(fitted[name].data, x) for name, x in settings.items()}
        mixtures = {name: fit.mixture for name, (fit, _) in fits.items()}
        found = reference.measure(mixtures, nearest=True)
    except InputError as error:
        return entry | {"skipped": str(error)}
    except (ComputationError, np.linalg.LinAlgError) as error:
        return entry | {"skipped": str(error), "failed": True}
    shifts = [np.abs(row[np.isfinite(row)]) for row in found.offsets.values()]
    orders = _listed(len(fit.mixture) for fit, _ in fits.values())
    return entry | {
        "label": label or f"{_reduction(settings)}, M = {orders}",
        "components": orders,
        "positions": [
            list(found.positions[i]) if i in found.positions else None for i in reference.rows
        ],
        "loci": [float(np.median(row)) if row.size else None for row in shifts],
        "further": [signature.kind for signature in found.others],
        "notes": [str(note) for _, notes in fits.values() for note in notes],
    }


def order_check(diagram: Diagram, *, fit: Fit | Mapping[str, Fit] | None = None) -> OrderCheck:
    """How each point moves from M − 1 to M + 2 components, and under the other reduction.

    The same values or density are fitted each time, so this is the reduction's error, without
    sampling error. The result's `diagram` is the given one with the check on record. `fit` is
    the fit behind the mixture, if the diagram was made without it; for several populations, a
    mapping from their names. Their orders change together.

    Notes
    -----
    The shifts measure how much the answer depends on the fit. They are no bound on its error:
    Lorentzian onsets share a bias at every M, which only the other reduction shows.

    Examples
    --------
    >>> fit = lb.fit(lb.Density.parse("norm:0,1"), 1)
    >>> model, quick = lb.Kuramoto(fit.mixture), {"engine": "builtin", "cycles": False}
    >>> line = lb.diagram(model, K=(0.5, 2), fit=fit, smooth_check=False, **quick)
    >>> print(lb.order_check(line))
    Order check: shifts from the lorentzian fit, M = 1
    ...
    """
    diagram, fitted = origins(diagram, fit, "An order check")
    settings = {name: x.settings for name, x in fitted.items()}
    orders = {name: len(diagram.model.mixtures[name]) for name in fitted}
    alternatives, fits = _alternatives(settings, orders), []
    with threadpool_limits(1, "blas"):
        report("Checking other orders", 0, len(alternatives))
        with listening(None):
            reference = Reference.of(diagram, coarse=False)
        for label, changed in alternatives:
            with listening(None):
                fits.append(_tried(diagram, reference, fitted, label, changed))
            report("Checking other orders", len(fits), len(alternatives))
    remarks = [
        f"The order check failed for {x['label']}. {x['skipped']}" for x in fits if "failed" in x
    ]
    remarks += [
        f"The order check's search does not find the {describe(point)}, so it is left out."
        for i, point in enumerate(diagram.points)
        if point.on != "cycle" and i not in reference.rows
    ]
    record = {
        "reduction": _reduction(settings),
        "components": _listed(orders.values()),
        "points": list(reference.rows),
        "loci": list(reference.outlines),
        "fits": fits,
        "warnings": remarks + left_out(diagram, fitted, "order check"),
    }
    return OrderCheck(with_record(diagram, "order", record))
