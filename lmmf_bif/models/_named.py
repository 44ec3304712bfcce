"""The models of one population that have classes of their own."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

from .._errors import InputError
from ..mixture import Mixture
from ..reduction import Description, Unit
from ..system import Definition
from ._library import library_document
from ._model import Model, number_or_tie, split_ties

_LABELS = {
    "h": "heterogeneity $h$",
    "h_center": r"spread of centers $h_\mathrm{center}$",
    "h_width": r"scale of widths $h_\mathrm{width}$",
    "K": "coupling $K$",
    "R": "coherence $R$",
    "alpha": r"phase lag $\alpha$ (rad)",
    "I": "input $I$",
    "J": "coupling $J$",
    "tau_s": r"synaptic time constant $\tau_s$",
    "s": "synaptic activity $s$",
    "V_r": "resting potential $V_r$ (mV)",
}


def from_library(name: str) -> tuple[Unit, str, tuple[tuple[str, str], ...]]:
    """The unit, the shared equations and the observables of a file in the library."""
    document = library_document(name)
    ((population, entry),) = document["populations"].items()
    kind = "neuron" if "neuron" in entry else "oscillator"
    unit = Unit(population, kind, entry[kind], entry["heterogeneous"])
    return unit, document.get("equations", ""), tuple(document["observe"].items())


@dataclass(frozen=True)
class NamedModel(Model):
    """A subclass declares its parameters as float fields, and has its equations in `_text`."""

    mixture: Mixture
    _: KW_ONLY
    h: float = 1.0
    h_center: float = 1.0
    h_width: float = 1.0

    def __post_init__(self) -> None:
        if not isinstance(self.mixture, Mixture):
            raise InputError(
                f"A model takes a Mixture, not a {type(self.mixture).__name__}. "
                "Pass lb.fit(values).mixture."
            )
        for name, value in self._given().items():
            object.__setattr__(self, name, number_or_tie(name, value))
        self._system.check()

    def _given(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self) if f.type in (float, "float")}

    @property
    def _text(self) -> tuple[Unit, str, tuple[tuple[str, str], ...]]:
        """The unit, the shared equations and the observables, as `from_library` gives them."""
        raise NotImplementedError

    @property
    def _fixed(self) -> dict[str, float]:
        """Numbers in the equations that are no parameters."""
        return {}

    @cached_property
    def _definition(self) -> Definition:
        unit, equations, observe = self._text
        values, ties = split_ties(self._given() | self._fixed)
        description = Description((unit,), equations, tuple(values), observe)
        fixed = tuple(self._fixed)
        return Definition(self.name, description, values, (self.mixture,), ties, fixed, {}, _LABELS)

    def _changed(self, parameters: Mapping[str, Any], mixtures: Mapping[str, Mixture]) -> Self:
        return replace(self, mixture=next(iter(mixtures.values()), self.mixture), **parameters)
