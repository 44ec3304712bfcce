"""What a diagram keeps of the fits behind its mixtures, so that they can be repeated."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._errors import InputError
from ..mixture import Fit
from ..models import Circuit, Model


def given_fits(fit: Fit | Mapping[str, Fit] | None, model: Model) -> dict[str, Fit]:
    """The fit of each population that has one: as given, or as the model knows it."""
    mixtures = model.mixtures
    fits = model.fits if isinstance(model, Circuit) else {}
    if isinstance(fit, Mapping):
        fits |= fit
    elif fit is not None:
        same = [name for name, x in mixtures.items() if x == getattr(fit, "mixture", None)]
        fits |= dict.fromkeys(same or mixtures, fit)
    for name, one in fits.items():
        if (
            not isinstance(one, Fit)
            or name not in mixtures
            or not np.array_equal(one.mixture.poles, mixtures[name].poles)
        ):
            raise InputError(
                "`fit` must be the result of lb.fit whose mixture the model has, or map "
                "populations to such results."
            )
    return fits


def fit_record(
    fit: Fit | Mapping[str, Fit] | None, model: Model, earlier: dict[str, Any] | None = None
) -> dict[str, Any] | None:
    """A diagram's `fit`, with the `earlier` record for the populations that are not given."""
    records = fit_records(earlier, model) | {
        name: {
            "values": None if one.values is None else one.values.tolist(),
            "density": None if one.density is None else one.density.spec,
            "settings": one.settings,
        }
        for name, one in given_fits(fit, model).items()
    }
    if len(model.mixtures) == 1 or not records:
        return next(iter(records.values()), None)
    return {"populations": records}


def fit_records(record: dict[str, Any] | None, model: Model) -> dict[str, dict[str, Any]]:
    """The entries of a diagram's `fit`, by population."""
    names = list(model.mixtures)
    records = {names[0]: record} if len(names) == 1 else (record or {}).get("populations", {})
    if not isinstance(records, dict) or not all(
        isinstance(x, dict | None) for x in records.values()
    ):
        raise InputError("The diagram's record of its fit is damaged. Compute it again.")
    return {name: records[name] for name in names if records.get(name)}
