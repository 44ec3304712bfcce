"""Models by name: for the command line and for saved results."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any

from .._errors import InputError
from ..mixture import Mixture, mixture_from_dict, mixture_to_dict
from . import kuramoto, phase, qif, qif_input, winfree  # noqa: F401 - they define the classes
from ._circuit import KEYS, Circuit, definition_document, table
from ._model import Model
from ._named import NamedModel

_CIRCUIT = "circuit"
"""The `model` of a saved circuit, whatever its name."""


def _descendants(parent: type[NamedModel]) -> Iterator[type[NamedModel]]:
    for child in parent.__subclasses__():
        yield child
        yield from _descendants(child)


def model_classes() -> dict[str, type[NamedModel]]:
    """The models that have a class, by name; users' subclasses too."""
    return {cls.name: cls for cls in _descendants(NamedModel) if "name" in vars(cls)}


def check_known(name: str) -> None:
    """Refuse the `model` of a saved result, if nothing of that name can be made."""
    if name != _CIRCUIT and name not in model_classes():
        raise InputError(
            f"There is no model {name!r}. Choose from {', '.join(sorted(model_classes()))}. "
            "For a subclass of one of those, import the file that defines it first. A subclass of "
            "SpikingModel or HarmonicModel must be written as a model file, and its diagram "
            "computed again."
        )


def model_from_text(name: str, mixture: Mixture, settings: Mapping[str, str]) -> Model:
    """A model from typed settings: `K` → `1.5`, and for a series of coefficients `c0[1]` → `2j`."""
    cls = model_classes()[name]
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
                arguments[field] = int(text) if kind is int else text
        except ValueError:
            wanted = "a whole number" if kind is int else "a number, such as 0.5"
            raise InputError(f"{key} must be {wanted}, not {text!r}.") from None
    return cls(mixture, **arguments)


def model_to_dict(model: Model) -> dict[str, Any]:
    """The keys of a diagram's file that hold its model."""

    def stored(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {str(k): [complex(c).real, complex(c).imag] for k, c in value.items()}
        return value

    parameters, options, name = model.parameters, {}, _CIRCUIT
    if isinstance(model, NamedModel):
        if "name" not in vars(type(model)):
            raise InputError(
                f"Give {type(model).__name__} a `name` of its own, so it can be loaded."
            )
        others = (f.name for f in fields(model) if f.name not in (*parameters, "mixture"))
        options, name = {key: stored(getattr(model, key)) for key in others}, model.name
    return {
        "model": name,
        "mixture": mixture_to_dict(model.mixture) if len(model.mixtures) == 1 else None,
        "parameters": parameters,
        "options": options,
        "definition": definition_document(model._definition),
    }


def model_identity(model: Model) -> dict[str, Any]:
    """What sets a model apart, in JSON's types.

    A model with a class and no ties has no `definition` here, as in version 1 of the file format.
    """
    document = model_to_dict(model)
    if isinstance(model, NamedModel) and not model.ties:
        del document["definition"]
    return document


def model_from_dict(document: Mapping[str, Any]) -> Model:
    """The inverse of `model_to_dict`."""

    def restored(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {int(k): complex(*parts) for k, parts in value.items()}
        return value

    if document["model"] == _CIRCUIT:
        return Circuit(**table(document["definition"], "its definition", (*KEYS, "name")))
    given = document.get("definition", {}).get("parameters", {})
    ties = {name: text for name, text in given.items() if isinstance(text, str)}
    options = {name: restored(value) for name, value in document["options"].items()}
    cls, mixture = model_classes()[document["model"]], mixture_from_dict(document["mixture"])
    return cls(mixture, **(document["parameters"] | ties), **options)


def same_equations(a: Model, b: Model) -> bool:
    """Whether two models are one, apart from their numbers."""
    if isinstance(a, NamedModel) and isinstance(b, NamedModel):
        return a.name == b.name
    x, y = (model._definition for model in (a, b))
    names = [[unit.population for unit in d.description.units] + sorted(d.values) for d in (x, y)]
    return names[0] == names[1] and a.observable == b.observable


def model_settings(model: Model) -> dict[str, Any]:
    """Everything of a model but its distributions, by a name for people."""
    if isinstance(model, NamedModel):
        return {f.name: getattr(model, f.name) for f in fields(model) if f.name != "mixture"}
    description = model._definition.description
    texts = {f"the equation of {unit.population}": unit.equation for unit in description.units}
    texts |= {
        "the shared equations": description.equations,
        "the observable": description.observe[0][1],
    }
    return {**model.parameters, **model.ties, **{k: "".join(x.split()) for k, x in texts.items()}}
