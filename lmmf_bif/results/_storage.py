"""A diagram's files."""

import math
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError
from .._files import check_destination, csv_text, json_text, read_json, write_folder
from .._types import Array
from ..mixture import Mixture, mixture_from_dict, mixture_to_dict
from ..models import check_known, model_from_dict, model_to_dict
from . import _tables
from ._parts import RANGE, Branch, Locus, Point, Regime, RegimeMap, SmoothEstimate, true_runs
from ._warning import DiagramWarning

if TYPE_CHECKING:
    from ._diagram import Diagram

VERSION = 3
_PLAIN: dict[str, Any] = {
    **{"engine": str, "cycles": bool, "seed": int, "partial": bool, "versions": dict},
    **{"auto_constants": dict, "uncertainty": dict, "fit": dict | None},
}
_ARRAYS: dict[str, type] = {
    **dict.fromkeys(("value", "min", "max", "period", "frequency", "lyapunov_exponent"), float),
    **{"nodes": float, "band": float, "support": float, "stable": bool, "unstable": int},
    "snic": bool,
}
_RARE_COUNTS = ("undecided", "quasi_periodic", "chaotic")
"""A regime's counts that are written only where they are not 0."""
_FREQUENCY_DIGITS = 4
"""Of a map of frequencies, whose pixels are interpolated and so hold no more."""


def _plain(value: Any) -> Any:
    """`value` in JSON's types. NaN, which JSON lacks, becomes null."""
    if isinstance(value, np.ndarray):
        missing = value.dtype == float and not np.isfinite(value).all()
        return (np.where(np.isfinite(value), value, np.array(None)) if missing else value).tolist()
    if isinstance(value, Mapping):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, Mixture):
        return mixture_to_dict(value)
    if hasattr(value, "__dataclass_fields__"):
        entries = {f.name: getattr(value, f.name) for f in fields(value)}
        if isinstance(value, Regime):
            return {key: n for key, n in entries.items() if n or key not in _RARE_COUNTS}
        # A point from a file of version 1 has no observables, and is written back as it was.
        nullable = ("robust", "smooth") if entries.get("observables") else ()
        kept = (key for key, x in entries.items() if x is not None or key in nullable)
        return {key: _plain(entries[key]) for key in kept}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _pixel_runs(mask: Array) -> list[list[int]]:
    """The row, the first column and the length of each run of true pixels."""
    return [[j, int(run[0]), len(run)] for j, row in enumerate(mask) for run in true_runs(row)]


def _mask(runs: list[list[int]], shape: tuple[int, ...]) -> Array:
    """The inverse of `_pixel_runs`."""
    mask = np.zeros(shape, bool)
    for row, column, length in runs:
        if not (0 <= row < shape[0] and 0 <= column < column + length <= shape[1]):
            raise ValueError("a run of pixels lies outside the regime map")
        mask[row, column : column + length] = True
    return mask


def _plain_map(regimes: RegimeMap) -> dict[str, Any]:
    """Frequencies and sampled borders cover only a part of the map, so only that is stored."""
    entry = _plain(replace(regimes, frequency=None, sampled=None))
    if regimes.frequency is not None:
        known = np.isfinite(regimes.frequency)
        values = [float(f"{x:.{_FREQUENCY_DIGITS}g}") for x in regimes.frequency[known]]
        entry["frequency"] = {"pixels": _pixel_runs(known), "values": values}
    if regimes.sampled is not None:
        entry["sampled"] = _pixel_runs(regimes.sampled)
    return entry


def diagram_json(diagram: "Diagram") -> str:
    names = ("ranges", "log", *_PLAIN, "starts", "points", "branches", "loci", "smooth", "warnings")
    content = model_to_dict(diagram.model)
    content |= {name: _plain(getattr(diagram, name)) for name in names}
    if not diagram.log:
        del content["log"]
    content["warning_details"] = [_plain(vars(warning)) for warning in diagram.warnings]
    content["regimes"] = _plain_map(diagram.regimes) if diagram.regimes else None
    return json_text("diagram", VERSION, content)


def save(diagram: "Diagram", directory: Path, png: Callable[[], bytes]) -> None:
    check_destination(directory, folder=True)
    write_folder(
        directory,
        {
            "points.csv": csv_text(*_tables.table(diagram, "points")),
            "branches.csv": csv_text(*_tables.table(diagram, "branches")),
            "diagram.png": png(),
            "diagram.json": diagram_json(diagram),
        },
    )


def _parameters(entry: Mapping[str, Any], names: Mapping[str, Any]) -> dict[str, Any]:
    return {name: np.array(entry["parameters"][name], float) for name in names}


def _observables(entry: Mapping[str, Any], read: Callable[[Any], Any]) -> dict[str, Any]:
    return {
        name: {key: read(x[key]) for key in RANGE} if isinstance(x, dict) else read(x)
        for name, x in entry.items()
    }


def _curve(entry: dict[str, Any], names: Mapping[str, Any]) -> dict[str, Any]:
    arrays: dict[str, Any] = {
        key: np.array(entry[key], kind) for key, kind in _ARRAYS.items() if key in entry
    }
    pairs = {key: tuple(entry[key]) for key in ("ends", "span", "beyond") if key in entry}
    if "observables" in entry:
        arrays["observables"] = _observables(entry["observables"], lambda x: np.array(x, float))
    return entry | arrays | pairs | {"parameters": _parameters(entry, names)}


def _number(value: Any) -> float:
    return math.nan if value is None else float(value)


def _point(entry: dict[str, Any], names: Mapping[str, Any]) -> Point:
    parameters = {name: float(entry["parameters"][name]) for name in names}
    if "observables" in entry:
        entry = entry | {"observables": _observables(entry["observables"], _number)}
    if entry.get("smooth") is not None:
        entry = entry | {"smooth": {name: float(entry["smooth"][name]) for name in names}}
    if entry.get("error") is not None:
        entry = entry | {"error": {name: _number(entry["error"][name]) for name in names}}
    return replace(Point(**entry), parameters=parameters, value=float(entry["value"]))


def _regimes(entry: dict[str, Any] | None, names: Mapping[str, Any]) -> RegimeMap | None:
    if entry is None:
        return None
    index, frequency = np.array(entry["index"], int), None
    if "frequency" in entry:
        frequency = np.full(index.shape, np.nan)
        frequency[_mask(entry["frequency"]["pixels"], index.shape)] = entry["frequency"]["values"]
    return RegimeMap(
        parameters=_parameters(entry, names),
        index=index,
        legend=tuple(Regime(**regime) for regime in entry["legend"]),
        oscillations=np.array(entry["oscillations"], float),
        frequency=frequency,
        sampled=_mask(entry["sampled"], index.shape) if "sampled" in entry else None,
    )


def _numbers(entry: Mapping[str, Any]) -> dict[str, float]:
    return {name: _number(value) for name, value in entry.items()}


def _warnings(document: Mapping[str, Any]) -> tuple[DiagramWarning, ...]:
    texts = map(str, document["warnings"])
    if "warning_details" not in document:
        return tuple(map(DiagramWarning, texts))
    if len(document["warning_details"]) != len(document["warnings"]):
        raise ValueError("its warnings and their details differ in number")
    return tuple(
        DiagramWarning(text, str(x["kind"]), None if x["place"] is None else _numbers(x["place"]))
        for text, x in zip(texts, document["warning_details"], strict=True)
    )


def _parts(entry: Mapping[str, Any], names: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "points": tuple(_point(x, names) for x in entry["points"]),
        "branches": tuple(Branch(**_curve(x, names)) for x in entry["branches"]),
        "loci": tuple(Locus(**_curve(x, names)) for x in entry["loci"]),
    }


def _smooth(entry: dict[str, Any] | None, names: Mapping[str, Any]) -> SmoothEstimate | None:
    if entry is None:
        return None
    return SmoothEstimate(
        mixtures={name: mixture_from_dict(x) for name, x in entry["mixtures"].items()},
        regimes=tuple(Regime(**regime) for regime in entry["regimes"]),
        note=str(entry["note"]),
        **_parts(entry, names),
    )


def load(path: Path) -> dict[str, Any]:
    """The fields of the diagram in this folder or file."""
    path = path / "diagram.json" if path.is_dir() else path
    if not path.exists():
        raise InputError(f"There is no {path}. Name a folder that `lmmf-bif diagram` wrote.")
    document = read_json(path, "diagram", VERSION)
    if isinstance(document.get("model"), str):
        check_known(document["model"])  # an unknown model is not damage
    try:
        for name, kind in _PLAIN.items():
            if not isinstance(document[name], kind):
                raise ValueError(f"{name} is {document[name]!r}")
        model = model_from_dict(document)
        ranges = {name: (float(a), float(b)) for name, (a, b) in document["ranges"].items()}
        model.at(**{name: low for name, (low, _) in ranges.items()})
        if len(ranges) not in (1, 2) or any(a >= b for a, b in ranges.values()):
            raise ValueError(f"its ranges are {ranges}")
        log = tuple(document.get("log", ()))
        if any(ranges[name][0] <= 0 for name in log):
            raise ValueError("a logarithmic axis reaches 0")
        for entry in (*document["points"], *document["branches"], *document["loci"]):
            if tuple(entry.get("observables", model.observables)) != model.observables:
                raise ValueError("its observables are not those of its model")
        return {name: document[name] for name in _PLAIN} | {
            "model": model,
            "ranges": ranges,
            "log": log,
            "warnings": _warnings(document),
            "starts": tuple(map(_numbers, document.get("starts", ()))),
            **_parts(document, ranges),
            "smooth": _smooth(document.get("smooth"), ranges),
            "regimes": _regimes(document["regimes"], ranges),
        }
    except (KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(f"{path} is damaged: {cause}. Compute it again.") from error
