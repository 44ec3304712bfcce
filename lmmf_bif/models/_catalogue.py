"""Models by name: for the command line and for saved results."""

import pkgutil
import re
from collections.abc import Iterator, Mapping
from dataclasses import fields
from importlib import import_module
from pathlib import Path
from typing import Any

from .._errors import InputError
from ..mixture._mixture import Mixture
from ._model import Model


def _descendants(parent: type[Model]) -> Iterator[type[Model]]:
    for child in parent.__subclasses__():
        yield child
        yield from _descendants(child)


def model_class(name: str) -> type[Model]:
    """The model of that name, among the files in this folder and users' own classes."""
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        import_module(f"{__package__}.{module.name}")
    known = {cls.name: cls for cls in _descendants(Model) if "name" in vars(cls)}  # type: ignore[type-abstract]
    if name not in known:
        raise InputError(
            f"There is no model {name!r}. Choose from {', '.join(sorted(known))}, "
            "or import the file that defines your own first."
        )
    return known[name]


def model_from_text(name: str, mixture: Mixture, settings: Mapping[str, str]) -> Model:
    """A model from typed settings: `K` → `1.5`, and for a series of coefficients `c0[1]` → `2j`."""
    cls = model_class(name)
    kinds = {field.name: field.type for field in fields(cls) if field.name != "mixture"}
    arguments: dict[str, Any] = {}
    for key, text in settings.items():
        indexed = re.fullmatch(r"(\w+)\[\s*([-+]?\d+)\s*\]", key)
        field = indexed[1] if indexed else key
        if field not in kinds:
            raise InputError(
                f"The {name} model has no parameter {key!r}. Choose from {', '.join(kinds)}."
            )
        kind = kinds[field]
        if (kind in (float, int)) == bool(indexed):
            example = f"{field}=1" if indexed else f"{field}[1]=0.5j"
            raise InputError(f"Cannot set {key}. Write it as in {example}.")
        try:
            if indexed:
                arguments.setdefault(field, {})[int(indexed[2])] = complex(text)
            else:
                arguments[field] = int(text) if kind is int else float(text)
        except ValueError:
            wanted = "a whole number" if kind is int else "a number, such as 0.5"
            raise InputError(f"{key} must be {wanted}, not {text!r}.") from None
    return cls(mixture, **arguments)


def model_to_dict(model: Model) -> dict[str, Any]:
    def stored(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {str(k): [complex(c).real, complex(c).imag] for k, c in value.items()}
        return value

    if "name" not in vars(type(model)):
        raise InputError(f"Give {type(model).__name__} a `name` of its own, so it can be loaded.")
    parameters = model.parameters
    others = (f.name for f in fields(model) if f.name not in parameters and f.name != "mixture")
    return {
        "model": model.name,
        "mixture": model.mixture._to_dict(),
        "parameters": parameters,
        "options": {name: stored(getattr(model, name)) for name in others},
    }


def model_from_dict(document: Mapping[str, Any]) -> Model:
    def restored(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {int(k): complex(*parts) for k, parts in value.items()}
        return value

    options = {name: restored(value) for name, value in document["options"].items()}
    mixture = Mixture._from_dict(document["mixture"])
    return model_class(document["model"])(mixture, **document["parameters"], **options)
