"""What every model provides, and what all of them share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import cached_property
from numbers import Real
from types import SimpleNamespace
from typing import Any, ClassVar, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._types import Array
from ..mixture._mixture import Mixture
from ._equations import Equations
from ._units import Population, Units

SMOOTHING = 1e-4
"""The relative width `eps` over which a switch in the equations is smoothed."""

Setting = SimpleNamespace
"""The value of every symbol in the equations. A varied one has the shape (..., 1)."""


class ClosedForm(Protocol):
    """Steady states as the roots of one to three real equations, whatever the mixture's size.

    The unknowns `u` lie along the last axis. They are dimensionless, and a change of 0.1 in one is
    a moderate change of state. For a model that rotates, the first is zero at incoherence and
    grows with the square of the amplitude.
    """

    @property
    def size(self) -> int:
        """The number of unknowns."""

    def residual(self, u: Array, p: Setting) -> tuple[Array, Array]:
        """The equations' residuals, and each ensemble's complex relaxation rate."""

    def state(self, u: Array, p: Setting) -> tuple[Array, Array | float]:
        """The state vector, and the frequency, shaped (..., 1), at which it rotates."""

    def unknowns(self, state: Array, frequency: Array | float, p: Setting) -> Array:
        """The inverse of `state`."""

    def grid(self, p: Setting) -> list[Array]:
        """For each unknown, sorted values that enclose every root and tell the roots apart."""


@dataclass(frozen=True)
class Model(ABC):
    """A network whose units draw one parameter from `mixture`, and its reduced equations.

    `h_center` stretches the mixture's centers about their mean, `h_width` its widths, and `h` both.
    """

    mixture: Mixture
    _: KW_ONLY
    h: float = 1.0
    h_center: float = 1.0
    h_width: float = 1.0

    name: ClassVar[str]
    observable: ClassVar[str]
    _labels: ClassVar[Mapping[str, str]] = {
        "h": "heterogeneity $h$",
        "h_center": r"spread of centers $h_\mathrm{center}$",
        "h_width": r"scale of widths $h_\mathrm{width}$",
    }
    _positive: ClassVar[tuple[str, ...]] = ("h", "h_width")

    def __post_init__(self) -> None:
        if not isinstance(self.mixture, Mixture):
            raise InputError(
                f"A model takes a Mixture, not a {type(self.mixture).__name__}. "
                "Pass lb.fit(values).mixture."
            )
        for name, value in self.parameters.items():
            if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
                raise InputError(f"{name} must be a finite number, not {value!r}.")
            object.__setattr__(self, name, float(value))
        for name in self._positive:
            if getattr(self, name) <= 0:
                raise InputError(
                    f"{name} must be above 0, not {getattr(self, name):g}. "
                    "Use a small value such as 0.02."
                )
        if self.h_center < 0:
            raise InputError(f"h_center must be 0 or more, not {self.h_center:g}.")
        if self.mixture.is_complex and (self.h_center, self.h_width) != (1, 1):
            raise InputError(
                "With complex weights, h_center and h_width do not give a density. "
                "Use h, or the Lorentzian reduction."
            )

    @property
    @abstractmethod
    def _equations(self) -> Equations:
        """The reduced equations."""

    @property
    @abstractmethod
    def _closed_form(self) -> ClosedForm:
        """The self-consistency equations of the steady states."""

    @abstractmethod
    def observe(self, state: Array) -> Array:
        """The observable of states along the last axis."""

    @abstractmethod
    def _starts(self, p: Setting, rng: np.random.Generator) -> Array:
        """A few states from which to look for attractors, the most nearly uniform first."""

    @abstractmethod
    def _scales(self, p: Setting) -> Array:
        """For each state variable, the size of a large change."""

    @abstractmethod
    def _state_at(self, observable: float | None, p: Setting) -> Array:
        """A plain state with this value of the observable; for None, the default start."""

    @abstractmethod
    def _flaw(self, state: Array) -> str | None:
        """Why no network can be in this state, if that is so."""

    @abstractmethod
    def _time_step(self, p: Setting) -> float:
        """A step that resolves the network's mean field."""

    @abstractmethod
    def _units(self, population: Population, state: Array, p: Setting, step: float) -> Units:
        """A network on this mean-field state, for steps of at most `step`."""

    @property
    def _rotates(self) -> bool:
        """Whether turning all phases together is a symmetry. The states are then Re z and Im z."""
        return False

    @property
    def _has_incoherence(self) -> bool:
        """Whether the zero state is steady for all parameters."""
        return self._rotates

    def _constants(self) -> dict[str, float]:
        """The values of symbols in the equations that are not parameters."""
        return {}

    def _caveats(self, states: Array, p: Setting) -> list[str]:
        """Why the reduction is in doubt on some of these states."""
        return []

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters that can be varied, with their values."""
        return {f.name: getattr(self, f.name) for f in fields(self) if f.type in (float, "float")}

    @property
    def state_names(self) -> list[str]:
        """The variables of a state vector, in order."""
        return self._equations.state_names(len(self.mixture))

    def at(self, **parameters: float) -> Self:
        """The same model with other parameter values."""
        for name in parameters:
            if name not in self.parameters:
                raise InputError(
                    f"The {self.name} model has no parameter {name!r} to vary. "
                    f"Choose from {', '.join(self.parameters)}."
                )
        changes: dict[str, Any] = parameters
        return replace(self, **changes)

    def vector_field(self, state: ArrayLike) -> Array:
        """The time derivative of states along the last axis."""
        state = np.asarray(state, float)
        if state.shape[-1:] != (len(self.state_names),):
            raise InputError(f"A state has the variables {', '.join(self.state_names)}.")
        return self._field(state, self._setting())

    @cached_property
    def _field(self) -> Equations:
        return self._equations if self.mixture.is_complex else self._equations.with_real_weights()

    @cached_property
    def _fixed(self) -> dict[str, Any]:
        mixture = self.mixture
        weights, offsets = mixture.weights, mixture.centers - mixture.mean
        share = np.abs(weights) / np.abs(weights).sum()
        return {
            **self.parameters,
            **self._constants(),
            "pi": np.pi,
            "eps": SMOOTHING,
            "weights": weights,
            "w": weights.real,
            "w_im": weights.imag,
            "mean": mixture.mean,
            "offsets": offsets,
            "mean_offset": share @ np.abs(offsets),
            "mean_width": share @ mixture.widths,
        }

    def _setting(self, **varied: Any) -> Setting:
        p = Setting(**(self._fixed | varied))
        p.center = p.mean + p.h * p.h_center * p.offsets
        p.width = p.h * p.h_width * self.mixture.widths
        return p

    def _label(self, name: str) -> str:
        return self._labels.get(name, name)

    def __str__(self) -> str:
        values = ", ".join(f"{name} = {value:g}" for name, value in self.parameters.items())
        return f"{self.name} with M = {len(self.mixture)}: {values}"


def spread(p: Setting) -> Any:
    """How far the distribution reaches from its mean."""
    return p.h * (p.h_center * p.mean_offset + p.h_width * p.mean_width)


def join(*parts: Array) -> Array:
    """Concatenate along the last axis, broadcasting the others."""
    shape = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
    out = np.empty((*shape, sum(part.shape[-1] for part in parts)))
    start = 0
    for part in parts:
        out[..., start : start + part.shape[-1]] = part
        start += part.shape[-1]
    return out
