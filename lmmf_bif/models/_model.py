"""What users see of every model."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import product
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._syntax import constant, parse_expression, suggestion
from .._types import Array
from ..mixture import Mixture
from ..system import Definition, System
from ._reduction import Reduction

Ranges = Mapping[str, tuple[float, float]]
_GENERIC = (0.5 + (5**0.5 - 2) / 10, 0.5 - (2**0.5 - 1) / 10)
"""Shares of the ranges at which no user's special case lies."""
_CHECKS_WITH_TIES = 9
"""The values in each range at which a model with ties is checked."""


def number_or_tie(name: str, value: Any) -> float | str:
    """A parameter's value: a finite number, or the text of an expression in other parameters."""
    if isinstance(value, str):
        text = value.strip()
        try:
            value = float(text)
        except ValueError:
            with suppress(InputError):  # the tie's own check explains what is wrong with it
                value = constant(parse_expression(text))
            if not isinstance(value, float):
                return text
    with suppress(OverflowError):
        if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
            return float(value)
    raise InputError(f"{name} must be a finite number, not {value!r:.60}.")


def split_ties(values: Mapping[str, Any]) -> tuple[dict[str, float], dict[str, str]]:
    """Numbers for all symbols, NaN for the tied ones, and the ties."""
    ties = {name: value for name, value in values.items() if isinstance(value, str)}
    return {name: math.nan if name in ties else value for name, value in values.items()}, ties


class Model(ABC):
    """Populations of units, each with a distribution of one parameter, and their mean field.

    `h_center` stretches a distribution's centers about their mean, `h_width` its widths, and `h`
    both. A parameter that is given as text, such as `h_width="1/h"`, is tied to the others.
    """

    name: str
    observable: str
    """The first observable, which is a diagram's `value`."""
    mixture: Mixture

    @property
    @abstractmethod
    def _definition(self) -> Definition:
        """The model's equations and numbers."""

    @abstractmethod
    def _changed(self, parameters: Mapping[str, Any], mixtures: Mapping[str, Mixture]) -> Self:
        """The same model with these parameters and distributions replaced."""

    @cached_property
    def _system(self) -> System:
        return System(self._definition)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_system"}

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters with their values. Those that are not tied can be varied."""
        return self._system.parameters

    @property
    def ties(self) -> dict[str, str]:
        """The parameters that follow others, with their expressions."""
        return dict(self._definition.ties)

    @property
    def mixtures(self) -> dict[str, Mixture]:
        """Each population's distribution."""
        return {x.name: x.mixture for x in self._system.populations}

    @property
    def observables(self) -> tuple[str, ...]:
        """The names of all observables."""
        return self._system.observables

    @property
    def state_names(self) -> list[str]:
        """The variables of a state vector, in order."""
        return self._system.state_names

    @property
    def reduction(self) -> Reduction:
        """The derived mean field. It prints as text, and a notebook typesets it."""
        return Reduction(self._system)

    def at(self, /, **parameters: float | str) -> Self:
        """The same model with other parameter values.

        Text ties a parameter to others, and a number frees it.

        Examples
        --------
        >>> model = lb.Kuramoto(lb.Mixture([1], [0], [0.3]))
        >>> model.at(K=2).parameters["K"]
        2.0
        >>> model.at(h=4, h_width="1/h").parameters["h_width"]
        0.25
        """
        known = self.parameters
        for name in parameters:
            if name not in known:
                raise InputError(
                    f"The {self.name} model has no parameter {name!r}.{suggestion(name, known)} "
                    f"Choose from {', '.join(known)}."
                )
        return self._changed(parameters, {})

    def _state(self, state: ArrayLike) -> Array:
        state = np.asarray(state, float)
        if state.shape[-1:] != (self._system.size,):
            raise InputError(f"A state has the variables {', '.join(self.state_names)}.")
        return state

    def vector_field(self, state: ArrayLike) -> Array:
        """The time derivative of states along the last axis."""
        return self._system.field(self._state(state), self._system.base)

    def observe(self, state: ArrayLike, observable: str | None = None) -> Array:
        """An observable of states along the last axis; by default the first."""
        system, index = self._system, observable_index(self, observable)
        return system.observe_all(self._state(state), system.base)[..., index][()]

    def __str__(self) -> str:
        return f"{self.name} with M = {self._system.order}: {settings_text(self)}"


def observable_index(model: Model, name: str | None) -> int:
    """The position of the observable `name`; 0 for None. An unknown name is refused."""
    if name is not None and name not in model.observables:
        raise InputError(
            f"The {model.name} model has no observable {name!r}. "
            f"Choose from {', '.join(model.observables)}."
        )
    return 0 if name is None else model.observables.index(name)


def settings_text(model: Model, without: Ranges | tuple[()] = ()) -> str:
    """The parameters and ties, less the knobs of single populations that are left at 1."""
    own_knobs = model._definition.description.knobs[3:]
    return ", ".join(
        f"{name} = {model.ties.get(name, format(value, 'g'))}"
        for name, value in model.parameters.items()
        if name not in without and (name in model.ties or value != 1 or name not in own_knobs)
    )


def check_model(model: Any) -> None:
    if not isinstance(model, Model):
        raise InputError(
            f"Expected a model, not a {type(model).__name__}. This takes a model such as "
            "lb.QIF(mixture) or lb.Circuit.load(path)."
        )


def check_free(model: Model, name: str) -> None:
    """Refuse to vary or schedule what is no parameter, or is tied."""
    if name not in model.parameters:
        model.at(**{name: 0.0})
    if name in model.ties:
        raise InputError(
            f"{name} is tied to {model.ties[name]}, so it cannot change by itself. Vary what it "
            "follows, or give it a number."
        )


def check_ranges(model: Model, ranges: Ranges) -> None:
    """Refuse a box in part of which the model makes no sense."""
    # Corners are enough for bounds on single parameters, but a tie can do anything in between.
    axes = [
        np.linspace(*ends, _CHECKS_WITH_TIES if model.ties else 2).tolist()
        for ends in ranges.values()
    ]
    signs = [model.at(**dict(zip(ranges, x, strict=True)))._system.signs() for x in product(*axes)]
    for text in signs[0]:
        if len({entry[text] for entry in signs}) > 1:
            raise InputError(
                f"Within this range {text} passes through 0, where the equations are singular. "
                "Keep to one side of that."
            )


def system_of(model: Model, ranges: Ranges | None = None) -> System:
    """A model's mean field; with `ranges`, one whose symmetry and scales suit all of that box."""
    check_model(model)
    if not ranges:
        return model._system
    inside = {
        name: low + (high - low) * _GENERIC[k % 2]
        for k, (name, (low, high)) in enumerate(ranges.items())
    }
    corners = [dict(zip(ranges, x, strict=True)) for x in product(*ranges.values())]
    values = {**model._definition.values, **inside}
    return System(replace(model._definition, values=values), corners)


def with_mixtures(
    model: Model, mixtures: Mapping[str, Mixture], parameters: Mapping[str, float]
) -> Model:
    """The model with other distributions, and at once with parameters that suit them."""
    return model._changed(parameters, mixtures)
