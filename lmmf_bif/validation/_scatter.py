"""What the mean field does from a network's start, and what it would do for other samples.

A sample of n values differs from its distribution by n^(−1/2), and near a bifurcation that is
magnified. The mean field of mixtures that are off by as much tells by how much.
"""

from dataclasses import dataclass

import numpy as np

from .._types import Array
from ..attractors import Runs
from ..problems import Space, steady_states_at
from ..reduction import Setting
from ..system import Flow, Population, System
from ._behaviour import Behaviour, NoiseFloor, Tolerance

_NEAR, _FAR = 16, 32
"""How many mixtures are drawn with a small error, and how many with a large one."""
_SMALL, _LARGE = 0.2, 1.5
"""In standard errors. The largest of `_FAR` draws then reaches about three, in any direction."""
_TOLERANCE = 1e-7
"""The integrator's tolerance in a run of the mean field."""
_MAX_STEPS = 50_000
"""The most steps of such a run."""
_MEDIAN_DEVIATION = 0.6745
"""The median of |x| for a standard normal x, which turns a median gap into a standard error."""


@dataclass(frozen=True)
class Scatter:
    """Runs of the mean field: `exact`, and with a mixture that is slightly and well off."""

    exact: Behaviour
    near: list[Behaviour]
    far: list[Behaviour]

    def widened(self, tolerance: Tolerance, aperiodic: bool) -> Tolerance:
        """`tolerance`, plus three standard errors of each quantity."""
        # Aperiodic runs part however small their difference, so that cannot be scaled up.
        runs, size = (self.far, _LARGE) if aperiodic else (self.near, _SMALL)

        def error(name: str) -> float:
            own, others = self.exact.quantity(name), [run.quantity(name) for run in runs]
            gaps = [abs(x - own) for x in others if x is not None and own is not None]
            # A quantile, since a run that left for another state says nothing about this one.
            return float(np.median(gaps)) / _MEDIAN_DEVIATION / size if gaps else 0.0

        return {name: limit + 3 * error(name) for name, limit in tolerance.items()}


def _resampled(
    population: Population, p: Setting, errors: Array, rng: np.random.Generator
) -> Setting:
    """Move each row's mixture by its multiple of the standard errors for one value."""

    def draw(columns: int) -> Array:
        half = rng.standard_normal((len(errors) // 2, columns))
        mirrored = np.stack([half, -half], 1).reshape(-1, columns)
        return errors[:, None] * np.concatenate([np.zeros((1, columns)), mirrored])

    mixture, (center, width) = population.mixture, population.poles(p)
    if mixture.is_complex:
        # Complex weights cancel each other. That survives only if the poles move together, and
        # the weights by a smooth function of their poles: here a ripple on the density.
        size = population.factors(p)[0] * np.ptp(mixture.quantile([0.25, 0.75]))
        waves = np.exp(1j * np.outer([1, 2, 4, 8], center - mixture.mean + 1j * width) / size)
        weights = mixture.weights * (1 + 2**0.5 * (draw(4) + 1j * draw(4)) @ waves)
        stretch = np.exp(draw(1))
        center = mixture.mean + stretch * (center - mixture.mean) + size * draw(1)
        width = stretch * width
    else:  # a Lorentzian of k values has its center and width to √(2/k) widths
        m, share = len(mixture), np.sqrt(np.maximum(mixture.weights, 4 * errors.max() ** 2))
        center = center + width * 2**0.5 * draw(m) / share
        width = width * np.exp(2**0.5 * draw(m) / share)
        weights = mixture.weights * np.exp(draw(m) / share)
    return population.placed(weights / weights.sum(1, keepdims=True), center, width)


def mean_field_run(floor: NoiseFloor, p: Setting, start: Array, time: float) -> Behaviour:
    """The mean field's behaviour under the setting `p`, measured as a network's is."""
    system = floor.system
    path = Flow(system, p, system.scales.states(system.base)).path(
        start, time, _TOLERANCE, _MAX_STEPS
    )
    t = np.linspace(0, path.t[-1], 3 * len(path.t))
    return floor.measure(t, system.observe_all(path.at(t), p))


def scatter(floor: NoiseFloor, start: Array, time: float, rng: np.random.Generator) -> Scatter:
    """Run the mean field from `start`, with the exact mixtures and with perturbed ones."""
    system = floor.system
    errors = np.repeat([0, _SMALL, _LARGE], [1, _NEAR, _FAR]) / np.sqrt(floor.size)
    changes: Setting = {}
    for population in system.populations:
        changes |= _resampled(population, system.base, errors, rng)
    settings = (
        system.base | {name: values[row] for name, values in changes.items()}
        for row in range(len(errors))
    )
    runs = [mean_field_run(floor, p, start, time) for p in settings]
    return Scatter(runs[0], runs[1 : 1 + _NEAR], runs[1 + _NEAR :])


def fate(system: System, start: Array, rng: np.random.Generator) -> Behaviour | None:
    """Where the mean field ends up from `start`, or None if that is undecided."""
    steady = steady_states_at(Space(system, {}), np.zeros((1, 0)))
    end = Runs(Flow(system, system.base), steady, rng).follow(start)
    if isinstance(end, int):
        kind = "incoherent" if steady.incoherent[end] else "steady"
        summary, period = np.tile(steady.observed[end], (3, 1)), None
    elif end is None or end.kind == "undecided":
        return None
    else:
        kind, summary, period = end.kind, end.summary, end.period
    value, low, high = summary[:, 0]
    return Behaviour.of(kind, value, low, high, period).with_others(system.observables, summary)
