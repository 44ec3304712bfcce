"""What a population of either kind provides: its place in a state, and its steady response."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .._errors import InputError
from .._types import Array
from ..mixture import Mixture
from ..reduction import Setting


class Response(NamedTuple):
    """Ensembles at rest under fields that are held: their complex states, their complex rates of
    relaxation, and the side of their poles."""

    z: Array
    rates: Array
    side: Any


class Axis(NamedTuple):
    """A coordinate u for a quantity, which is middle + scale·sinh(stretch·u).

    It is linear where the ensembles respond most, and logarithmic far from there.
    """

    middle: float
    scale: float
    stretch: float

    def value(self, u: Array) -> Array:
        return self.middle + self.scale * np.sinh(self.stretch * u)

    def coordinate(self, value: Array) -> Array:
        return np.arcsinh((value - self.middle) / self.scale) / self.stretch


class _Keys(dict[str, str]):
    """The code `role__index` of any role, made on first use."""

    def __init__(self, index: int) -> None:
        self._index = index

    def __missing__(self, role: str) -> str:
        return self.setdefault(role, f"{role}__{self._index}")


class Population(ABC):
    """Units of one `kind` with one distribution. `key` turns a role into its name in a setting.

    A setting `q` also holds the coefficients that change in time. `span` is the size of a large
    change in the ensembles' complex state.
    """

    kind: ClassVar[str]
    variables: ClassVar[tuple[str, str]]
    unit_roles: ClassVar[tuple[str, ...]]
    """The coefficients of a single unit's equation."""
    steady_roles: ClassVar[tuple[str, ...]]
    """The coefficients that fix the ensembles' steady state."""
    needs_drive: ClassVar[bool] = False
    """Whether complex weights reduce it only under a positive drive."""

    def __init__(
        self,
        name: str,
        symbol: str,
        index: int,
        start: int,
        mixture: Mixture,
        varying: Collection[str],
    ) -> None:
        self.name, self.symbol, self.index, self.mixture = name, symbol, index, mixture
        self.key, m = _Keys(index), len(mixture)
        self.first, self.second = slice(start, start + m), slice(start + m, start + 2 * m)
        self._varying, self.is_complex = varying, mixture.is_complex
        self._real_weights = mixture.weights.real.astype(complex)
        self.offsets = mixture.centers - mixture.mean
        share = np.abs(mixture.weights) / np.abs(mixture.weights).sum()
        self._reach = float(share @ np.abs(self.offsets)), float(share @ mixture.widths)

    def varies(self, role: str) -> bool:
        """Whether a coefficient changes in time."""
        return self.key[role] in self._varying

    def constants(self) -> Setting:
        """The mixture's numbers, as entries of a setting."""
        mixture = self.mixture
        values: Setting = {"w": mixture.weights.real, "w_im": mixture.weights.imag}
        values |= {"center0": mixture.centers, "width0": mixture.widths}
        values |= {"mean": np.float64(mixture.mean)}
        values |= {"size": np.float64(max(abs(mixture.mean), sum(self._reach)))}
        return {self.key[role]: value for role, value in values.items()}

    def factors(self, p: Setting) -> tuple[Any, Any]:
        """How much the knobs stretch the centers, and the widths."""
        return p[self.key["center_factor"]], p[self.key["width_factor"]]

    def poles(self, p: Setting) -> tuple[Array, Array]:
        """The centers and the widths under the knobs."""
        return p[self.key["center"]], p[self.key["width"]]

    def placed(self, weights: Array, centers: Array, widths: Array) -> Setting:
        """The entries of a setting that give the population these components."""
        values = {"w": weights.real, "w_im": weights.imag, "center": centers, "width": widths}
        return {self.key[role]: value for role, value in values.items()}

    def spread(self, p: Setting) -> Any:
        """How far the distribution reaches from its mean."""
        centers, widths = self.factors(p)
        return centers * self._reach[0] + widths * self._reach[1]

    def weighted(self, z: Array, side: Any) -> Array:
        """The mean over the ensembles, shaped (..., 1). A lower pole has the conjugate weight."""
        mean = (z @ self._real_weights)[..., None]
        return (
            mean + 1j * side * (z @ self.mixture.weights.imag)[..., None]
            if self.is_complex
            else mean
        )

    def _check_gain(self, role: str, p: Setting) -> None:
        if not self.varies(role) and p[self.key[role]] == 0:
            raise InputError(
                f"The factor of {self.symbol} is 0 here, so the units of {self.name} do not differ "
                "and the reduction does not hold. Use a small value such as 0.02."
            )

    @abstractmethod
    def check(self, p: Setting) -> None:
        """Refuse parameters at which the reduction does not hold."""

    def lacks_drive(self, q: Setting) -> Any:
        """Whether complex weights would fail under these coefficients."""
        return False

    def caveats(self, q: Setting, used: Collection[str], where: str) -> list[str]:
        """Why the reduction is in doubt under these coefficients, or for the `used` means."""
        return []

    @abstractmethod
    def response(self, q: Setting) -> Response:
        """The stable root of each ensemble's quadratic."""

    @abstractmethod
    def means(self, response: Response, q: Setting, wanted: Collection[str]) -> Setting:
        """The population means; at least those that are `wanted`."""

    @abstractmethod
    def state(self, z: Array, q: Setting) -> tuple[Array, Array]:
        """The two real states of ensembles with the complex states `z`."""

    @abstractmethod
    def complex_state(self, state: Array, q: Setting) -> Array:
        """The inverse of `state`, from a whole state vector."""

    @abstractmethod
    def axis(self, role: str, q: Setting) -> Axis:
        """The coordinate for a coefficient, from the coefficients `q` of a circuit at rest."""

    def bends(self, role: str, q: Setting) -> Array:
        """Values of a coefficient that resolve each ensemble's response to it."""
        return np.zeros(0)

    @abstractmethod
    def span(self, q: Setting, rest: Setting) -> Any:
        """The size of a large change in the ensembles' complex state.

        `q` has the coefficients of the silent circuit, and `rest` those at the system's own values.
        """

    @abstractmethod
    def scales(self, span: Any, p: Setting) -> tuple[Any, Any]:
        """The size of a large change in each of the two states."""

    @abstractmethod
    def uniform_means(self, z: Any, q: Setting, wanted: Collection[str]) -> Setting:
        """The means of a population in which every ensemble has the complex state `z`."""

    @abstractmethod
    def flaw(self, state: Array, span: float, p: Setting) -> str | None:
        """Why no network can be in this state, if that is so."""
