"""Read a model file. It is TOML, and is parsed but never evaluated."""

import os
import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._syntax import MAX_NESTING, EquationError, suggestion
from .._types import PathLike
from ..data import READER_OPTIONS, read_measurements, read_text
from ..mixture import FIT_OPTIONS, Density, Fit, Mixture, fit, mixture_from_dict
from ._circuit import KEYS, LISTS, Circuit, describe, table
from ._library import library_names, library_path

MAX_BYTES = 1_000_000
"""The largest model file that is read."""
_LONG_KEY = re.compile(rf"(?m)^[ \t\[]*+(?:[\w\"' -]++\.){{{MAX_NESTING}}}")
"""The time to parse a dotted key grows with the square of its parts."""
_SOURCES = {
    "weights": LISTS,
    "mixture": ("mixture",),
    "density": ("density", *FIT_OPTIONS),
    "table": ("table", *READER_OPTIONS, *FIT_OPTIONS),
}
"""For each way to give a distribution, the keys that go with it."""


def is_model_file(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".toml"


def _line_of(place: Sequence[str], text: str) -> int | None:
    """The line of the last text in `place` that is found, each after the one before it."""
    text, start = re.sub(r"#.*", "", text), None
    for words in filter(None, (x.split() for x in place)):
        # An equation may go on over several lines.
        wanted = r"\s+".join(re.escape(word[:100]) for word in words[:50])
        patterns = (
            rf"(?m)(?:^|[{{,.])[ \t]*+[\"']?({wanted})[\"']?[ \t]*[=.]",  # as a key
            rf"(?m)(?:^|[\"';\[])[ \t]*+({wanted})[ \t]*(?:$|[\"';\]])",  # a heading or equation
            rf"(?<!\w)({wanted})(?!\w)",
            "(" + r"\s+".join(re.escape(word[:20]) for word in words[:3]) + ")",
        )
        # Within an equation, a name is neither a key nor a heading.
        within = start is not None and "=" in place[0]
        found = (re.compile(x).search(text, start or 0) for x in patterns[2 * within :])
        start = next((match.start(1) for match in found if match), start)
    return None if start is None else text.count("\n", 0, start) + 1


def _located(error: InputError, path: PathLike, text: str, parameters: Any) -> InputError:
    """The error with its file and line.

    One in a tie or a value has no `place`, and is found by the parameter's name that
    it begins with.
    """
    place: Sequence[str] = getattr(error, "place", ())
    subject = re.match(r"\w+(?= must | has no | = |=)", getattr(error, "source", "") or str(error))
    line = _line_of(place, text)
    if not line and subject and isinstance(parameters, Mapping) and subject[0] in parameters:
        line = _line_of(("parameters", subject[0]), text)
    return InputError(f"{path}{f', line {line}' if line else ''}. {error}")


def _distribution(name: str, population: Any, folder: Path, seed: int) -> Mixture | Fit:
    """Read or fit the distribution of a population. Its paths are relative to `folder`."""
    entry = population.get("distribution")
    what, place = f"the distribution of {name}", (f"populations.{name}", "distribution")
    given = table(entry, what, place=place) if isinstance(entry, Mapping) else {}
    entry = {key.replace("-", "_"): value for key, value in given.items()}
    sources = [key for key in _SOURCES if key in entry]
    if len(sources) != 1:
        table(entry, what, dict.fromkeys(key for keys in _SOURCES.values() for key in keys), place)
        raise EquationError(
            f"The distribution of {name} needs one of: weights with centers and widths, mixture, "
            'density, or table. Write it as in distribution = { table = "cells.csv" }.',
            place=place,
        )
    (source,) = sources
    table(entry, what, _SOURCES[source], place)
    for key in ("mixture", "table", "join"):
        if not isinstance(entry.get(key, ""), str):
            raise EquationError(f"{key} must be a path in quotes.", place=(*place, key))
    terms = entry[source] if isinstance(entry[source], list) else [entry[source]]
    if source == "density" and not all(isinstance(term, str) for term in terms):
        raise EquationError(
            'density must be text such as "norm:0,1", or a list of that.', place=(*place, source)
        )
    try:
        if source == "weights":
            return mixture_from_dict(entry)
        if source == "density":
            data: Any = Density.parse(terms)
        elif source == "mixture":
            return Mixture.load(_path(folder, entry[source]))
        else:
            reading = {key: entry[key] for key in READER_OPTIONS if key in entry}
            reading |= {"join": _path(folder, entry["join"])} if "join" in entry else {}
            path, frequencies = _path(folder, entry[source]), "oscillator" in population
            data = read_measurements(path, frequencies=frequencies, **reading)
        return fit(data, **{"rng": seed, **{k: entry[k] for k in FIT_OPTIONS if k in entry}})
    except InputError as error:
        raise EquationError(f"Cannot make {what}. {error}", place=place) from error


def _path(folder: Path, text: str) -> Path:
    if "\0" in text:
        raise InputError("A path cannot hold a zero byte.")
    return (folder / os.path.expanduser(text.replace("\\", "/"))).absolute()


def _toml_advice(cause: str, text: str) -> str:
    """A hint for the line that the TOML parser's message `cause` names."""
    number = re.search(r"at line (\d+)", cause)
    line = text.split("\n")[int(number[1]) - 1] if number else ""
    key = re.match(r"\s*(?:\[populations\.)?(\w{1,40})\s*[=\]]", line)
    if key and not key[1].isascii():
        return f'A name with such letters goes in quotes there, as in "{key[1]}".'
    if re.match(r"\s*\w+\s*=\s*[-+−.\d]", line):
        return 'Write a number as in -0.5 or 1e-3, and arithmetic in quotes, as in "1/3".'
    return 'Equations go in straight double quotes, as in neuron = "V\' = V**2 + eta".'


def _document(path: PathLike) -> tuple[str, dict[str, Any]]:
    """A model file's text, and its parsed tables."""
    if os.path.isfile(path) and os.path.getsize(path) > MAX_BYTES:
        raise InputError(
            f"{path} is larger than the limit of {MAX_BYTES / 1e6:g} MB for a model file. Keep "
            "measured values in a table of their own."
        )
    text = read_text(path, MAX_BYTES)
    try:
        if _LONG_KEY.search(text):
            raise RecursionError
        return text, tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise InputError(
            f"{path} is not valid TOML: {cause}. {_toml_advice(str(cause), text)} "
            "`lmmf-bif models NAME` prints an example."
        ) from None


def read_circuit(
    path: PathLike,
    distributions: Mapping[str, Any],
    seed: int = 0,
    only: Callable[[bool], Mixture | Fit] | None = None,
) -> Circuit:
    """The circuit in a file or in the library, with some `distributions` in place of its own.

    `only` makes the distribution of a circuit's only population, and is told whether its units
    are oscillators. `seed` seeds the file's fits.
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
        table(document, "a model file", KEYS, place=("",))
        _check_equations_first(document)
        populations = document.pop("populations", None)
        # A fault in the equations is reported before any fit is waited for.
        describe(populations, **{key: x for key, x in document.items() if key != "labels"})
        _check_replacements(distributions, list(populations), bool(only))
        replaced = dict(distributions)
        if only:
            replaced = {name: only("oscillator" in entry) for name, entry in populations.items()}
        folder = Path(path).expanduser().parent
        for name, entry in populations.items():
            if name not in replaced:
                replaced[name] = _distribution(name, entry, folder, seed)
            entry["distribution"] = replaced[name]
    except EquationError as error:
        raise _located(error, path, text, document.get("parameters")) from None
    try:
        return Circuit(populations, **document, name=Path(path).stem)
    except InputError as error:
        raise _located(error, path, text, document.get("parameters")) from None


def _check_equations_first(document: dict[str, Any]) -> None:
    """Refuse `equations` below a heading, where TOML puts it into that heading's table."""
    tables = [x for x in document.values() if isinstance(x, dict)]
    tables += [x for outer in tables for x in outer.values() if isinstance(x, dict)]
    if any("=" in str(x.get("equations")) for x in tables):
        raise EquationError(
            "equations stands below a [heading], and so belongs to that table. Move it to the top "
            "of the file.",
            place=("[", "equations"),
        )


def _check_replacements(distributions: Mapping[str, Any], names: list[str], only: bool) -> None:
    """Refuse distributions for unknown populations, or a single one for several."""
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
