"""The model files that come with the package."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._syntax import suggestion

_FOLDER = Path(__file__).with_name("library")


def library_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def library_path(name: str) -> Path:
    """The file of the library's model `name`. An unknown name is refused."""
    if name not in (names := library_names()):
        raise InputError(
            f"There is no model {name!r}.{suggestion(name, names)} Choose from "
            f"{', '.join(names)}, or name a model file that ends in .toml."
        )
    return _FOLDER / f"{name}.toml"


def library_summary(name: str) -> str:
    """A file's first line, which says what the model is."""
    return library_path(name).read_text("utf-8").partition("\n")[0].removeprefix("# ")


@cache
def library_document(name: str) -> dict[str, Any]:
    return tomllib.loads(library_path(name).read_text("utf-8"))
