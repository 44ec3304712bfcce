"""The values or density behind a diagram, and the settings with which they were fitted."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import InputError, LmmfWarning
from ..continuation._assemble import fit_record
from ..continuation._diagram import Diagram
from ..mixture._density import Density
from ..mixture._fit import fit as fit_mixture
from ..mixture._result import Fit


def origin(diagram: Diagram, fit: Fit | None, job: str) -> tuple[Diagram, Any, dict[str, Any]]:
    """The diagram with its fit on record, what was fitted, and the settings."""
    if not isinstance(diagram, Diagram):
        raise InputError(
            f"{job} takes the result of lb.diagram or lb.load, not {type(diagram).__name__}."
        )
    if fit is not None:
        diagram = replace(diagram, fit=fit_record(fit, diagram.model))
        return diagram, fit.density if fit.values is None else fit.values, fit.settings
    record = diagram.fit or {}
    if record.get("values") is None and record.get("density") is None:
        raise InputError(
            f"{job} needs the values that the mixture was fitted to, and this diagram has none. "
            "Start from the table of values instead of a mixture file; in Python, pass fit=."
        )
    try:
        values, settings = record["values"], dict(record["settings"])
        data = Density.parse(record["density"]) if values is None else np.array(values, float)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError("The diagram's record of its fit is damaged. Compute it again.") from error
    return diagram, data, settings


def fit_with_notes(data: Any, settings: dict[str, Any]) -> tuple[Fit, list[str]]:
    """A fit, and its warnings as text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", LmmfWarning)
        result = fit_mixture(data, **settings)
    return result, [str(warning.message) for warning in caught]


def with_record(diagram: Diagram, name: str, record: dict[str, Any]) -> Diagram:
    """The diagram with this record and its `warnings`, in place of an earlier one's."""
    stale = diagram.uncertainty.get(name, {}).get("warnings", [])
    for text in record["warnings"]:
        warnings.warn(text, LmmfWarning, stacklevel=3)
    return replace(
        diagram,
        uncertainty=diagram.uncertainty | {name: record},
        warnings=(*(text for text in diagram.warnings if text not in stale), *record["warnings"]),
    )
