"""Poles and weights."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import generator, real_array, real_number, whole_number
from .._errors import InputError
from .._files import check_envelope, json_text, write_files
from .._types import Array, PathLike, Seed
from . import _poles
from ._quantiles import quantiles

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_COMPONENTS = 2048
MAX_SAMPLE = 100_000_000
# How far a complex mixture may dip below zero: as a share of its peak, and as mass.
MAX_NEGATIVE = 0.01
_FILE_VERSION = 1
_LISTS = ("weights", "centers", "widths")


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Mixture:
    """A weighted sum of Lorentzians; each becomes one Ott–Antonsen ensemble.

    The density is Re Σ w / (iπ(x − p)), with poles p = center + i·width.

    Parameters
    ----------
    weights
        They sum to 1; rounding in the sixth decimal is evened out. Real weights are not
        negative. Complex weights give a general rational density, which must not be negative.
    centers, widths
        Where each Lorentzian peaks, and its half-width at half height.
    source
        A note on where the mixture came from, such as a credit. It is saved with the mixture
        and plays no part in comparisons.

    Examples
    --------
    >>> mixture = lb.Mixture(weights=[0.5, 0.5], centers=[-1, 1], widths=[0.2, 0.2])
    >>> len(mixture), round(float(mixture.cdf(0)), 6)
    (2, 0.5)
    >>> mixture.scaled(widths=2)
    Mixture(weights=[0.5, 0.5], centers=[-1, 1], widths=[0.4, 0.4])
    """

    weights: Array
    centers: Array
    widths: Array
    source: str | None

    def __init__(
        self, weights: ArrayLike, centers: ArrayLike, widths: ArrayLike, source: str | None = None
    ) -> None:
        w, c, d = _list("weights", weights), _list("centers", centers), _list("widths", widths)
        if not len(w) == len(c) == len(d):
            raise InputError(
                f"The mixture has {len(w)} weights, {len(c)} centers and {len(d)} widths. "
                "Give one of each for every component."
            )
        if d.min() <= 0:
            raise InputError(f"The mixture has a width of {d.min():g}. Give widths above 0.")
        if source is not None and not isinstance(source, str):
            raise InputError(f"The mixture's source is {source!r}. Give text, or leave it out.")
        self._set(_checked_weights(w, c + 1j * d), c, d, source)

    def _set(self, weights: Array, centers: Array, widths: Array, source: str | None) -> None:
        for name, array in zip(_LISTS, (weights, centers, widths), strict=True):
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        object.__setattr__(self, "source", source)

    @classmethod
    def skardal(cls, n: int, width: float = 1.0, center: float = 0.0) -> "Mixture":
        """Skardal's density gₙ ∝ 1 / ((x − center)²ⁿ + width²ⁿ), exactly, with n poles.

        It runs from a Lorentzian at n = 1 towards the uniform density on center ± width.
        """
        n = whole_number("n", n, 1, MAX_COMPONENTS)
        width, center = real_number("width", width, 0), real_number("center", center)
        # Angles from the imaginary axis come in exact ± pairs, and so do the poles.
        angles = np.pi * (2 * np.arange(n) + 1 - n) / (2 * n)
        weights = np.sin(np.pi / (2 * n)) * (np.cos(angles) - 1j * np.sin(angles))
        return cls(weights, center + width * np.sin(angles), width * np.cos(angles))

    def __len__(self) -> int:
        return len(self.weights)

    def __eq__(self, other: object) -> bool:
        return self._key == other._key if isinstance(other, Mixture) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key)

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, so that a copy's arrays are read-only too.
        return type(self), (self.weights, self.centers, self.widths, self.source)

    def __repr__(self) -> str:
        def shown(array: Array) -> str:
            items = [f"{value:.6g}" for value in array]
            return ", ".join(items if len(items) <= 16 else [*items[:3], "...", *items[-3:]])

        return f"Mixture({', '.join(f'{n}=[{shown(getattr(self, n))}]' for n in _LISTS)})"

    @property
    def _key(self) -> tuple[tuple[complex, ...], ...]:
        return tuple(tuple(getattr(self, name).tolist()) for name in _LISTS)

    @cached_property
    def poles(self) -> Array:
        """center + i·width for each component."""
        poles = self.centers + 1j * self.widths
        poles.flags.writeable = False
        return poles

    @cached_property
    def mean(self) -> float:
        """Re Σ w·p: the mean, as a principal value."""
        return float((self.weights @ self.poles).real)

    @property
    def is_complex(self) -> bool:
        """Whether the weights are complex, so that no component is a population by itself."""
        return np.iscomplexobj(self.weights)

    def pdf(self, x: ArrayLike) -> Any:
        """The density at `x`."""
        return _poles.density(real_array("x", x), self.weights, self.poles)[()]

    def cdf(self, x: ArrayLike) -> Any:
        """The probability of a value below `x`."""
        return _poles.cumulative(real_array("x", x), self.weights, self.poles).clip(0, 1)[()]

    def _sf(self, x: Array) -> Array:
        return _poles.cumulative(-x, self.weights.conj(), -self.poles.conj()).clip(0, 1)

    def quantile(self, q: ArrayLike) -> Any:
        """The values below which lie the shares `q` of the population."""
        return quantiles(q, self.pdf, self.cdf, self._sf, _poles.resolving_grid(self.poles, 4096))

    def sample(self, n: int, rng: Seed = None) -> Array:
        """`n` independent draws."""
        n, rng = whole_number("n", n, 0, MAX_SAMPLE), generator(rng)
        if self.is_complex:
            return self.quantile(rng.uniform(2.0**-53, 1, n))
        component = rng.choice(len(self), n, p=self.weights)
        return self.centers[component] + self.widths[component] * rng.standard_cauchy(n)

    def scaled(self, *, centers: float = 1.0, widths: float = 1.0) -> "Mixture":
        """Stretch the centers about their mean, and the widths about zero."""
        centers = real_number("The factor on the centers", centers, 0, closed=True)
        widths = real_number("The factor on the widths", widths, 0)
        if self.is_complex and centers != widths:
            raise InputError(
                "With complex weights, stretching centers and widths apart gives no density. "
                "Use one factor for both (h), or the Lorentzian reduction."
            )
        moved = self.centers if centers == 1 else self.mean + centers * (self.centers - self.mean)
        # A stretched density is still one, so the costly check on its sign is skipped.
        mixture = object.__new__(type(self))
        mixture._set(self.weights, moved, widths * self.widths, self.source)
        return mixture

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the density, with its components if their weights are real."""
        from ..plot import plot_mixture

        return plot_mixture(self, ax)

    def save(self, path: PathLike) -> None:
        """Write a JSON file that `Mixture.load` reads back exactly."""
        write_files({Path(path): mixture_json(self)})

    @classmethod
    def load(cls, path: PathLike) -> "Mixture":
        """Read a saved mixture, or hand-written JSON with `weights`, `centers` and `widths`."""
        from ..data import read_mixture_document

        try:
            document = read_mixture_document(path)
        except InputError as error:
            if _was_saved(Path(path)):
                raise InputError(f"The saved mixture is damaged. {error}") from error
            raise
        if "format" in document or "version" in document:
            envelope = {"format": "lmmf-bif mixture", "version": 1, **document}
            check_envelope(envelope, "mixture", _FILE_VERSION, path)
        try:
            return mixture_from_dict(document)
        except InputError as error:
            state = "is damaged" if "format" in document else "is not a valid mixture"
            raise InputError(f"{path} {state}. {error}") from error


def mixture_json(mixture: Mixture) -> str:
    return json_text("mixture", _FILE_VERSION, mixture_to_dict(mixture))


def mixture_to_dict(mixture: Mixture) -> dict[str, Any]:
    """The mixture as lists for JSON. Complex weights have their imaginary
    parts in `weights_imag`."""
    arrays = {"weights": mixture.weights.real, "centers": mixture.centers, "widths": mixture.widths}
    if mixture.is_complex:
        arrays["weights_imag"] = mixture.weights.imag
    lists = {key: value.tolist() for key, value in arrays.items()}
    return lists if mixture.source is None else {**lists, "source": mixture.source}


def mixture_from_dict(lists: Mapping[str, Any]) -> Mixture:
    """The inverse of `mixture_to_dict`, with the lists checked."""
    if missing := [name for name in _LISTS if name not in lists]:
        raise InputError(
            f"The mixture has no {' or '.join(missing)}. "
            "Give the lists weights, centers and widths."
        )
    weights = _list("weights", lists["weights"])
    if "weights_imag" in lists:
        imaginary = _list("weights_imag", lists["weights_imag"])
        if len(imaginary) != len(weights):
            raise InputError(
                f"The mixture has {len(weights)} weights and {len(imaginary)} weights_imag. "
                "Give one of each for every component."
            )
        weights = weights + 1j * imaginary
    return Mixture(weights, lists["centers"], lists["widths"], lists.get("source"))


def _was_saved(path: Path) -> bool:
    """Whether the file starts as `Mixture.save` writes one."""
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return False
    with path.open("rb") as file:
        return b'"lmmf-bif mixture"' in file.read(64)


def _list(name: str, value: Any) -> Array:
    """A private, checked copy of one of a mixture's lists."""
    wrong = f"The mixture's {name} are not a list of numbers. Give one for every component."
    try:
        array = np.array(value, ndmin=1)
    except ValueError as error:
        raise InputError(wrong) from error
    kinds = "iufc" if name == "weights" else "iuf"
    if array.dtype.kind not in kinds or array.ndim != 1 or not array.size:
        raise InputError(wrong)
    if len(array) > MAX_COMPONENTS:
        raise InputError(
            f"The mixture has {len(array):,} components and the limit is {MAX_COMPONENTS:,}. "
            "If these are measured values, fit them first."
        )
    if not np.isfinite(array).all():
        raise InputError(f"The mixture's {name} include NaN or infinity. Give finite numbers.")
    return array.astype(complex if array.dtype.kind == "c" else float)


def _checked_weights(weights: Array, poles: Array) -> Array:
    """The weights normalised to sum to 1. An InputError if they give no density."""
    if not weights.imag.any() and weights.real.min() >= 0:
        weights = weights.real.copy()
    if not np.iscomplexobj(weights) and weights.min() < 0:
        raise InputError(f"The mixture has a weight of {weights.min():g}. Give none below 0.")
    total = weights.sum()
    if abs(total - 1) > 1e-6 * len(weights):
        raise InputError(
            f"The mixture's weights sum to {total:.8g} and must sum to 1. Divide them by their sum."
        )
    # Weights that are right to rounding are left alone, so that files round-trip exactly.
    if abs(total - 1) > 1e-14 * abs(weights).sum():
        weights = weights / total
    if np.iscomplexobj(weights):
        depth, mass = _poles.negative_part(weights, poles)
        if max(depth, mass) > MAX_NEGATIVE:
            raise InputError(
                f"These complex weights give a negative density: down to {depth:.1%} of its "
                f"largest size, with a mass of {mass:.2g}. Check the signs of weights_imag, or "
                "make the mixture with the rational reduction."
            )
    return weights
