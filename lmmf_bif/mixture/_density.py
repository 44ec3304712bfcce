"""Distributions that are known by formula rather than by a sample."""

import difflib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import generator, real_array, whole_number
from .._errors import InputError
from .._types import Array, Seed
from ._mixture import MAX_COMPONENTS, MAX_SAMPLE, Mixture
from ._quantiles import Function, quantiles

_MAX_PARTS = 100


class _Part(NamedTuple):
    """One term of the sum, whichever interface it came with."""

    pdf: Function
    cdf: Function
    sf: Function
    quantile: Function
    spec: str | None = None
    exact: Mixture | None = None


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Density:
    """A weighted sum of continuous distributions, to be passed to `fit`.

    Parameters
    ----------
    parts
        One or a list of: continuous `scipy.stats` distributions, such as `norm(2, 0.6)` or
        `Normal(mu=2, sigma=0.6)`, and `Mixture`s.
    weights
        One for each part, summing to 1. Equal by default.

    Examples
    --------
    Two Gaussian modes, from SciPy's distributions or from text.

    >>> from scipy.stats import norm
    >>> density = lb.Density([norm(-2, 0.6), norm(2, 0.6)], weights=[0.25, 0.75])
    >>> round(float(density.cdf(0)), 2)
    0.25
    >>> lb.Density.parse(["norm:-2,0.6@0.25", "norm:2,0.6"]).spec == density.spec
    True
    """

    _parts: tuple[_Part, ...]
    weights: tuple[float, ...]

    def __init__(self, parts: Any, weights: ArrayLike | None = None) -> None:
        listed = parts if type(parts) in (list, tuple) else [parts]
        if not 1 <= len(listed) <= _MAX_PARTS:
            raise InputError(f"The density has {len(listed)} parts. Give 1 to {_MAX_PARTS}.")
        object.__setattr__(self, "_parts", tuple(map(_part, listed)))
        object.__setattr__(self, "weights", _checked_weights(weights, len(listed)))

    @classmethod
    def parse(cls, specs: str | Sequence[str]) -> "Density":
        """Read terms such as `norm:-2,0.6@0.5`, `gamma:3,scale=2` or `skardal:4`.

        A term is a `scipy.stats` name, that distribution's arguments (shapes, loc, scale) and an
        optional weight. Terms without a weight share what the others leave. Skardal's gₙ is
        `skardal:n[,width[,center]]`.
        """
        terms = [_term(spec) for spec in ([specs] if isinstance(specs, str) else specs)]
        given = [weight for _, weight in terms if weight is not None]
        if len(given) < len(terms) and sum(given) >= 1:
            raise InputError(
                f"The weights given already sum to {sum(given):g}, which leaves nothing for the "
                "terms without one. Give weights that sum to 1."
            )
        rest = (1 - sum(given)) / max(len(terms) - len(given), 1)
        return cls([part for part, _ in terms], [rest if w is None else w for _, w in terms])

    @classmethod
    def skardal(cls, n: int, width: float = 1.0, center: float = 0.0) -> "Density":
        """Skardal's gₙ ∝ 1 / ((x − center)²ⁿ + width²ⁿ)."""
        part = _part(Mixture.skardal(n, width, center))
        return cls(part._replace(spec=f"skardal:{n},{float(width)!r},{float(center)!r}"))

    @property
    def spec(self) -> list[str] | None:
        """Terms that `parse` turns into this density; None if a part has no name."""
        if any(part.spec is None for part in self._parts):
            return None
        terms = zip(self._parts, self.weights, strict=True)
        return [part.spec if w == 1 and part.spec else f"{part.spec}@{w!r}" for part, w in terms]

    def __repr__(self) -> str:
        spec = self.spec
        return f"Density.parse({spec})" if spec else f"<Density with weights {self.weights}>"

    def pdf(self, x: ArrayLike) -> Any:
        """The density at `x`."""
        return self._sum("pdf", real_array("x", x))

    def cdf(self, x: ArrayLike) -> Any:
        """The probability of a value below `x`."""
        return self._sum("cdf", real_array("x", x))

    def _sf(self, x: Array) -> Array:
        return self._sum("sf", x)

    def quantile(self, q: ArrayLike) -> Any:
        """The values below which lie the shares `q` of the population."""
        tail = np.geomspace(1e-9, 1e-2, 15)
        nodes = self._landmarks(np.r_[0, tail, np.linspace(0.02, 0.98, 97), 1 - tail, 1])
        ends = np.array([part.quantile(np.array([0.0, 1.0])) for part in self._parts])
        x = quantiles(q, self.pdf, self.cdf, self._sf, nodes)
        return np.clip(x, ends.min(), ends.max())

    def sample(self, n: int, rng: Seed = None) -> Array:
        """`n` independent draws."""
        n, rng = whole_number("n", n, 0, MAX_SAMPLE), generator(rng)
        chosen = rng.choice(len(self._parts), n, p=self.weights)
        values = rng.uniform(2.0**-53, 1, n)
        for index, part in enumerate(self._parts):
            values[chosen == index] = part.quantile(values[chosen == index])
        return values

    def _landmarks(self, levels: Array) -> Array:
        """Every part's own finite quantiles at `levels`, sorted."""
        x = np.concatenate([part.quantile(levels) for part in self._parts])
        return np.unique(x[np.isfinite(x)])

    def _exact(self) -> Mixture | None:
        """This density as poles and weights, if all of its parts are rational."""
        weights: dict[complex, Any] = {}
        for part, share in zip(self._parts, self.weights, strict=True):
            if part.exact is None:
                return None
            for pole, weight in zip(part.exact.poles, part.exact.weights, strict=True):
                weights[pole] = weights.get(pole, 0) + share * weight
        if len(weights) > MAX_COMPONENTS:
            return None
        poles = np.array(list(weights))
        return Mixture(list(weights.values()), poles.real, poles.imag)

    def _sum(self, curve: str, x: Array) -> Any:
        terms = zip(self._parts, self.weights, strict=True)
        # SciPy's formulas overflow, harmlessly, far into the tails.
        with np.errstate(all="ignore"):
            return sum(weight * getattr(part, curve)(x) for part, weight in terms)


def is_distribution(data: Any) -> bool:
    """Whether `data` is meant as a distribution, usable or not, rather than as values."""
    return callable(getattr(type(data), "cdf", None))


def _checked_weights(weights: ArrayLike | None, count: int) -> tuple[float, ...]:
    """One positive weight for each part, normalised to sum to 1; equal if none are given."""
    array = np.full(count, 1 / count) if weights is None else real_array("weights", weights).ravel()
    if len(array) != count:
        raise InputError(f"The density has {count} parts and {len(array)} weights. Give one each.")
    total = array.sum()
    if not (array.min() > 0 and abs(total - 1) <= 1e-6 * count):
        raise InputError(
            f"The density's weights are {', '.join(f'{w:g}' for w in array)}. "
            "Give weights above 0 that sum to 1."
        )
    return tuple((array if abs(total - 1) < 1e-14 else array / total).tolist())


def _part(given: Any) -> _Part:
    """A user's distribution, checked and brought to the common interface."""
    if isinstance(given, _Part):
        return given
    if isinstance(given, Mixture):
        return _Part(given.pdf, given.cdf, given._sf, given.quantile, exact=given)
    if isinstance(given, Density):
        return _Part(given.pdf, given.cdf, given._sf, given.quantile, exact=given._exact())

    from scipy import stats

    if isinstance(given, stats.rv_continuous):
        if given.numargs:
            raise InputError(f"{given.name} needs its shapes. Pass {given.name}({given.shapes}).")
        given = given()
    kinds = {kind.__name__ for kind in type(given).__mro__}
    if isinstance(getattr(given, "dist", None), stats.rv_continuous):
        part = _Part(given.pdf, given.cdf, given.sf, given.ppf, _spec(given))
    elif "ContinuousDistribution" in kinds or isinstance(given, stats.Mixture):
        part = _Part(given.pdf, given.cdf, given.ccdf, given.icdf)
    else:
        raise InputError(
            f"A {type(given).__name__} is not a continuous distribution. Give one from "
            "scipy.stats, such as norm(0, 1); for text, use Density.parse."
        )
    with np.errstate(all="ignore"):
        quartiles = [part.quantile(np.asarray(q)) for q in (0.25, 0.75)]
    if np.shape(quartiles) != (2,) or not -math.inf < quartiles[0] < quartiles[1] < math.inf:
        raise InputError(
            f"The arguments of {part.spec or 'the distribution'} do not give one distribution. "
            "Give single numbers: shapes that scipy.stats allows, then loc, then a scale above 0."
        )
    if (part.spec or "").partition(":")[0] == "cauchy":
        named = {"loc": 0, "scale": 1, **dict(zip(("loc", "scale"), given.args, strict=False))}
        named |= given.kwds
        return part._replace(exact=Mixture(1.0, named["loc"], named["scale"]))
    return part


def _spec(frozen: Any) -> str | None:
    """The term that `Density.parse` reads as this frozen SciPy distribution, if there is one."""
    from scipy import stats

    family: str = frozen.dist.name
    if type(getattr(stats, family, None)) is not type(frozen.dist):
        return None
    if any(np.ndim(value) for value in (*frozen.args, *frozen.kwds.values())):
        return None
    arguments = [repr(float(value)) for value in frozen.args]
    arguments += [f"{name}={float(value)!r}" for name, value in frozen.kwds.items()]
    return f"{family}:{','.join(arguments)}".rstrip(":")


def _term(spec: str) -> tuple[_Part, float | None]:
    """One term of `Density.parse`, and its weight if it has one."""
    if not isinstance(spec, str):
        raise InputError(f"The density {spec!r} is not text. Write it as norm:-2,0.6@0.5.")

    def number(text: str) -> float:
        try:
            value = float(text.replace("−", "-"))
        except ValueError:
            value = math.nan
        if math.isnan(value):
            raise InputError(
                f"In the density {spec!r}, {text.strip()!r} is not a number. "
                "Write NAME:ARGUMENTS@WEIGHT, as in norm:-2,0.6@0.5."
            )
        return value

    body, at, weight = spec.partition("@")
    name, _, listed = (text.strip() for text in body.partition(":"))
    build, names = _family(name.lower())
    usage = InputError(
        f"The density {spec!r} has the wrong arguments. Write {name}:{','.join(names)}; "
        "the last two are optional."
    )
    positional: list[float] = []
    named: dict[str, float] = {}
    for item in listed.split(",") if listed else []:
        key, equals, text = (text.strip() for text in item.rpartition("="))
        if not equals and not named and len(positional) < len(names):
            positional.append(number(text))
        elif key in names[len(positional) :] and key not in named:
            named[key] = number(text)
        else:
            raise usage
    if any(key not in named for key in names[len(positional) : -2]):
        raise usage
    return build(*positional, **named), number(weight) if at else None


def _family(name: str) -> tuple[Any, list[str]]:
    """What makes the named distribution's part, and the names of its arguments."""
    if name == "skardal":

        def skardal(n: Any, width: float = 1.0, center: float = 0.0) -> _Part:
            return Density.skardal(int(n) if n.is_integer() else n, width, center)._parts[0]

        return skardal, ["n", "width", "center"]

    from scipy import stats

    known = {
        key: item for key, item in vars(stats).items() if isinstance(item, stats.rv_continuous)
    }
    if name not in known:
        close = difflib.get_close_matches(name, [*known, "skardal"], 1)
        close = ["norm"] if name in ("normal", "gauss", "gaussian") else close
        close = ["cauchy"] if name.startswith("lorentz") else close
        raise InputError(
            f"{name!r} is not a continuous distribution of scipy.stats. "
            + (f"Did you mean {close[0]}?" if close else "Name one, such as norm, or skardal.")
        )
    family = known[name]
    shapes = [shape.strip() for shape in family.shapes.split(",")] if family.shapes else []
    return lambda *args, **kwargs: _part(family(*args, **kwargs)), [*shapes, "loc", "scale"]
