"""Drawing a network's units, from a mixture or from measured values."""

from dataclasses import dataclass

import numpy as np

from .._types import Array
from ..mixture import Mixture
from ..reduction import Setting
from ..system import Population

# Multiples of these fill (0, 1) evenly in every run of neighbours, and apart from each other.
_GOLDEN, _SILVER = (5**0.5 - 1) / 2, 2**0.5 - 1


@dataclass(frozen=True, eq=False)
class Sample:
    """The units of a population, apart from their state.

    They are sorted by component, then by value. Masks over them then come in a few long runs,
    whatever the knobs, and NumPy works through those at full speed.
    """

    component: Array
    offset: Array
    """The center of the unit's component, less the mixture's mean. Zero for complex weights."""
    deviation: Array
    """The unit's value, less that center."""
    angle: Array
    """Uniform on (−π, π): the unit's place within the law that it starts from."""
    peak: float | None = None
    reset: float | None = None

    def __len__(self) -> int:
        return len(self.angle)

    def values(self, population: Population, p: Setting) -> Array:
        """Each unit's value under the knobs."""
        centers, widths = population.factors(p)
        return population.mixture.mean + centers * self.offset + widths * self.deviation


def draw_sample(
    mixture: Mixture, n: int, values: Array | None, at_random: bool, rng: np.random.Generator
) -> Sample:
    """Draw `n` units from measured `values`, or without them from the mixture.

    Their values and starting angles are evenly spaced quantiles, unless `at_random`.
    """

    def uniform(stride: float) -> Array:
        return rng.random(n) if at_random else (rng.random() + stride * np.arange(n)) % 1

    if values is not None:
        values = _repeated(np.sort(values), n, rng if at_random else None)
    elif mixture.is_complex:
        values = mixture.sample(n, rng=rng) if at_random else mixture.quantile(_midpoints(n))

    if values is None:
        component, deviation = _from_components(mixture, n, rng if at_random else None)
    elif mixture.is_complex:
        component, deviation = np.zeros(n, int), values - mixture.mean
    else:
        component = _membership(mixture, values, uniform(_SILVER))
        deviation = values - mixture.centers[component]

    order = np.lexsort((deviation, component))
    component, deviation = component[order], deviation[order]
    offset = np.zeros(n) if mixture.is_complex else mixture.centers[component] - mixture.mean
    return Sample(component, offset, deviation, 2 * np.pi * (uniform(_GOLDEN) - 0.5))


def _midpoints(n: int) -> Array:
    return (np.arange(n) + 0.5) / n


def _from_components(
    mixture: Mixture, n: int, rng: np.random.Generator | None
) -> tuple[Array, Array]:
    """Each unit's component, and its deviation from that center; at random with an `rng`.

    Otherwise each component gets its own quantiles, which stay its quantiles under every knob.
    """
    if rng is not None:
        component = rng.choice(len(mixture), n, p=mixture.weights)
        return component, mixture.widths[component] * rng.standard_cauchy(n)
    by_center = np.argsort(mixture.centers)
    counts = np.diff(np.rint(n * mixture.weights[by_center].cumsum()).astype(int), prepend=0)
    component = np.repeat(by_center, counts)
    levels = np.concatenate([_midpoints(count) for count in counts if count])
    return component, mixture.widths[component] * np.tan(np.pi * (levels - 0.5))


def _repeated(values: Array, n: int, rng: np.random.Generator | None) -> Array:
    """`n` of the sorted values, so that no value is used twice more than another."""
    if rng is None:
        return values[(_midpoints(n) * len(values)).astype(int)]
    copies, extra = divmod(n, len(values))
    return np.append(np.repeat(values, copies), rng.choice(values, extra, replace=False))


def _membership(mixture: Mixture, values: Array, levels: Array) -> Array:
    """Share units among components by the chance that each gave their value.

    Always taking the likeliest would change the components' weights and cut off their tails.
    """

    def density(m: int) -> Array:
        width = mixture.widths[m]
        return mixture.weights[m] / width / (1 + ((values - mixture.centers[m]) / width) ** 2)

    left = levels * sum(density(m) for m in range(len(mixture)))
    component = np.zeros(len(values), int)
    for m in range(len(mixture) - 1):
        left -= density(m)
        component += left >= 0
    return component
