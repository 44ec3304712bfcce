"""The values or density behind a diagram, and the settings with which they were fitted."""

import warnings
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._errors import InputError, LmmfWarning
from ..mixture import Density, Fit
from ..mixture import fit as fit_mixture
from ..results import Diagram, DiagramWarning, fit_record, fit_records, given_fits


class Origin(NamedTuple):
    """What was fitted for one population, values or a density, and how. `fit` is the result."""

    data: Any
    settings: dict[str, Any]
    fit: Fit | None = None


def origins(
    diagram: Diagram, fit: Fit | Mapping[str, Fit] | None, job: str
) -> tuple[Diagram, dict[str, Origin]]:
    """The diagram with its fits on record, and the origin of each population that has one."""
    if not isinstance(diagram, Diagram):
        raise InputError(
            f"{job} takes the result of lb.diagram or lb.load, not {type(diagram).__name__}."
        )
    given = {} if fit is None else given_fits(fit, diagram.model)
    if given:
        diagram = replace(diagram, fit=fit_record(fit, diagram.model, diagram.fit))
    found = {}
    for name, record in fit_records(diagram.fit, diagram.model).items():
        if one := given.get(name):
            found[name] = Origin(
                one.density if one.values is None else one.values, one.settings, one
            )
        elif record.get("values") is not None or record.get("density") is not None:
            try:
                values, settings = record["values"], dict(record["settings"])
                data = (
                    Density.parse(record["density"]) if values is None else np.array(values, float)
                )
            except (KeyError, TypeError, ValueError) as error:
                raise InputError(
                    "The diagram's record of its fit is damaged. Compute it again."
                ) from error
            found[name] = Origin(data, settings)
    if not found:
        raise InputError(
            f"{job} needs the values that the mixture was fitted to, and this diagram has none. "
            "Start from the table of values instead of a mixture file; in Python, pass fit=."
        )
    return diagram, found


def other_reduction(settings: dict[str, Any]) -> dict[str, Any]:
    """The settings of a default fit by the reduction that these do not use."""
    other = "rational" if settings["reduction"] == "lorentzian" else "lorentzian"
    return {"reduction": other, "rng": settings["rng"]}


def uses_separate_knobs(diagram: Diagram, population: str) -> bool:
    """Whether its centers and widths are stretched apart, which complex weights cannot be."""
    knobs = {f"{k}{own}" for k in ("h_center", "h_width") for own in ("", f"_{population}")}
    changed = {name for name, value in diagram.model.parameters.items() if value != 1}
    return bool(knobs & {*diagram.ranges, *diagram.model.ties, *changed})


def left_out(diagram: Diagram, changed: Collection[str], job: str) -> list[str]:
    """A remark on the populations that keep their mixture, if there are any."""
    kept = [name for name in diagram.model.mixtures if name not in changed]
    if not kept:
        return []
    return [
        f"The {job} keeps the mixture of {' and '.join(kept)} as it is, having nothing to fit "
        "there, so it shows only the other populations' share of the error."
    ]


def fit_with_notes(data: Any, settings: dict[str, Any]) -> tuple[Fit, list[DiagramWarning]]:
    """A fit, and its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", LmmfWarning)
        result = fit_mixture(data, **settings)
    messages = (warning.message for warning in caught)
    return result, [DiagramWarning(str(x), getattr(x, "kind", "other")) for x in messages]


def with_record(diagram: Diagram, name: str, record: dict[str, Any]) -> Diagram:
    """The diagram with this record and its `warnings`, in place of an earlier one's."""
    stale = diagram.uncertainty.get(name, {}).get("warnings", [])
    for text in record["warnings"]:
        warnings.warn(text, LmmfWarning, stacklevel=3)
    new = (DiagramWarning(text, name) for text in record["warnings"])
    return replace(
        diagram,
        uncertainty=diagram.uncertainty | {name: record},
        warnings=(*(text for text in diagram.warnings if text not in stale), *new),
    )
