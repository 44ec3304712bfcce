"""Read a model file. It is TOML, and is parsed but never evaluated."""

import os
import re
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._syntax import EquationError, suggestion
from .._types import PathLike
from ..data import read_text, read_values
from ..mixture import FIT_OPTIONS, Density, Fit, Mixture, fit, mixture_from_dict
from ._circuit import KEYS, LISTS, Circuit, describe, table
from ._library import library_names, library_path

MAX_BYTES = 1_000_000
_READER_OPTIONS = ("column", "where", "sheet", "decimal")
_SOURCES = {
    "weights": LISTS,
    "mixture": ("mixture",),
    "density": ("density", *FIT_OPTIONS),
    "table": ("table", *_READER_OPTIONS, *FIT_OPTIONS),
}


def is_model_file(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".toml"


def _line_of(source: str, text: str) -> int | None:
    """The line on which an equation or a key stands."""
    lines = [line.partition("#")[0] for line in text.splitlines()]
    escaped = re.escape(source.strip())
    patterns = (
        rf"(^|[{{,])\s*[\"']?{escaped}[\"']?\s*=",  # as a key
        rf"(^|[\"';\[])\s*{escaped}\s*($|[\"';\]])",  # as a whole equation or heading
        rf"(?<!\w){escaped}(?!\w)",
        re.escape(source.strip()[:20]),  # an equation that goes on over several lines
    )
    found = (n for x in patterns for n, line in enumerate(lines, 1) if re.search(x, line))
    return next(found, None) if source.strip() else None


def _distribution(name: str, entry: Any, folder: Path, seed: int) -> Mixture | Fit:
    what = f"the distribution of {name}"
    entry = {key.replace("-", "_"): value for key, value in table(entry, what).items()}
    sources = [key for key in _SOURCES if key in entry]
    if len(sources) != 1:
        table(entry, what, list(dict.fromkeys(key for keys in _SOURCES.values() for key in keys)))
        raise EquationError(
            f"{what} needs one of: weights with centers and widths, mixture, density, or table.",
            f"populations.{name}",
        )
    (source,) = sources
    table(entry, what, _SOURCES[source])
    if source in ("mixture", "table") and not isinstance(entry[source], str):
        raise EquationError(f"{source} must be a path in quotes.", source)
    terms = entry[source] if isinstance(entry[source], list) else [entry[source]]
    if source == "density" and not all(isinstance(term, str) for term in terms):
        raise EquationError('density must be text such as "norm:0,1", or a list of that.', source)
    try:
        if source == "weights":
            return mixture_from_dict(entry)
        if source == "density":
            data: Any = Density.parse(terms)
        elif source == "mixture":
            return Mixture.load(_path(folder, entry[source]))
        else:
            reading = {key: entry[key] for key in _READER_OPTIONS if key in entry}
            data = read_values(_path(folder, entry[source]), **reading)
        return fit(data, **{"rng": seed, **{k: entry[k] for k in FIT_OPTIONS if k in entry}})
    except InputError as error:
        raise EquationError(f"{what} cannot be made. {error}", f"populations.{name}") from error


def _path(folder: Path, text: str) -> Path:
    if "\0" in text:
        raise InputError("A path cannot hold a zero byte.")
    return (folder / os.path.expanduser(text.replace("\\", "/"))).absolute()


def _document(path: PathLike) -> tuple[str, dict[str, Any]]:
    if os.path.isfile(path) and os.path.getsize(path) > MAX_BYTES:
        raise InputError(
            f"{path} is larger than the limit of {MAX_BYTES / 1e6:g} MB for a model file. Keep "
            "measured values in a table of their own."
        )
    text = read_text(path, MAX_BYTES)
    try:
        return text, tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise InputError(
            f"{path} is not valid TOML: {cause}. Equations go in straight double quotes, as in "
            f'neuron = "V\' = V**2 + eta". `lmmf-bif models NAME` prints an example.'
        ) from None


def read_circuit(
    path: PathLike,
    distributions: Mapping[str, Any],
    seed: int = 0,
    only: Callable[[], Mixture | Fit] | None = None,
) -> Circuit:
    """The circuit in a file or in the library, with some `distributions` in place of its own.

    `only` makes the distribution of a circuit's only population. `seed` seeds the file's fits.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a model file, not a {type(path).__name__}.")
    if not is_model_file(path) and not os.path.isfile(path):
        path = library_path(os.fspath(path))
    elif not os.path.exists(os.path.expanduser(path)) and Path(path).stem in library_names():
        raise InputError(
            f"There is no file {path}. For the library's model, write {Path(path).stem}."
        )
    text, document = _document(path)
    try:
        table(document, "a model file", KEYS)
        populations = document.pop("populations", None)
        # A fault in the equations is reported before any fit is waited for.
        describe(populations, **{key: x for key, x in document.items() if key != "labels"})
        _check_replacements(distributions, list(populations), bool(only))
        replaced = dict.fromkeys(populations, only()) if only else dict(distributions)
        folder = Path(path).expanduser().parent
        for name, entry in populations.items():
            if name not in replaced:
                replaced[name] = _distribution(name, entry.get("distribution"), folder, seed)
            entry["distribution"] = replaced[name]
        return Circuit(populations, **document, name=Path(path).stem)
    except EquationError as error:
        line = _line_of(error.source, text)
        raise InputError(f"{path}{f', line {line}' if line else ''}. {error}") from None


def _check_replacements(distributions: Mapping[str, Any], names: list[str], only: bool) -> None:
    if only and len(names) > 1:
        raise InputError(
            f"The model has the populations {', '.join(names)}, so one INPUT cannot be its "
            "distribution. Name each one's table in the model file, and give that as INPUT."
        )
    for name in distributions:
        if name not in names:
            raise InputError(
                f"The model has no population {name}.{suggestion(name, names)} "
                f"Choose from {', '.join(names)}."
            )
