"""States from which to start a run."""

from itertools import pairwise

import numpy as np
import scipy

from .._errors import InputError
from .._types import Array
from ..reduction import Setting
from ._neurons import Neurons
from ._oscillators import Oscillators
from ._system import System

_DEFAULT_COHERENCE = 0.1
"""The coherence of the default start. It is not 0, since incoherence may be a steady state."""
_LEAST_ACTIVITY = 0.01
"""The activity, in units of the scales, that stands in for silence where that is singular."""
_SPREAD = 1e-4
"""How far apart the units of a nearly synchronous start are, as a share of the scales."""
_LEVELS = np.append(0, np.logspace(-12, 6, 19))
"""The activities, in units of the scales, between which a start's observable is looked for."""
_MATCH = 1e-14
"""The relative error within which one of those levels already gives the wanted value."""


def _phase_starts(x: Oscillators, p: Setting, rng: np.random.Generator) -> Array:
    """Near incoherence, well ordered, two clusters in antiphase, and nearly synchronous.

    Each is a wrapped Cauchy law whose mean is analytic in the frequency, apart from the third,
    which only a true mixture can hold. None is symmetric, so as not to sit on a saddle.
    """
    (center, width), side = x.poles(p), np.sign(p[x.key["A1"]]) or 1.0
    delay = np.exp(1j * (side * (center - x.mixture.mean) + 1j * width) * 0.2 / x.spread(p))
    jitter = np.exp(0.3j * rng.standard_normal(len(x.mixture)))
    clusters = 0.8 * np.where(x.offsets > 0, jitter, -0.7 * jitter)
    third = 0.5j * delay**8 if x.mixture.is_complex else clusters
    together = np.full(len(x.mixture), (1 - _SPREAD) * 1j)
    return np.array([0.05 * delay + 0.03j * delay**5, 0.8 * delay + 0.15j, third, together])


def starts(system: System, p: Setting, rng: np.random.Generator) -> Array:
    """A few states from which to look for attractors, the most nearly uniform first.

    Neurons start on their response to a steady input, and then on two volleys: one with the shared
    states at rest, and one with those of an active circuit. With several populations there are
    further starts, in each of which one leads. In the last, all units are nearly synchronous.
    """
    scales, populations = system.scales, system.populations
    quiet = scales.activity(_least_level(system, p), p)
    silent = scales.settled(p | dict.fromkeys(system.structure.means, 0.0) | quiet)
    active = scales.settled(p | scales.activity(1, p))
    options = []
    for x, span in zip(populations, scales.spans(p), strict=True):
        if isinstance(x, Oscillators):
            options.append(_phase_starts(x, silent, rng))
        else:
            drive = silent[x.key["drive"]] + span**2 * np.array([[0.0], [1.0], [4.0]])
            together = np.full(len(x.mixture), 1j * _SPREAD * span)
            options.append(np.vstack([x.response(silent | {x.key["drive"]: drive}).z, together]))
    choices = [[k] * len(populations) for k in range(3)]
    if len(populations) > 1:
        leaders = rng.permutation(len(populations))[:3]
        choices += [[int(x.index == leader) for x in populations] for leader in leaders]
    choices.append([3] * len(populations))
    return np.array(
        [
            system.assemble(
                (z[k] for z, k in zip(options, choice, strict=True)),
                active if choice[0] == 2 else silent,
            )
            for choice in choices
        ]
    )


def _uniform(system: System, level: float, coherence: float, p: Setting) -> Array:
    """Neurons at `level` times their scale, and oscillators on one wrapped Cauchy law."""
    scales, structure = system.scales, system.structure
    q = p | scales.activity(level, p)
    for x in system.populations:
        if isinstance(x, Oscillators):
            q |= x.uniform_means(np.complex128(coherence), p, structure.means)
    q = scales.settled(q)
    observed = structure.means_in(structure.observed[:1], steady=False)
    ensembles = []
    for x in system.populations:
        z = x.response(q).z if isinstance(x, Neurons) else np.full(len(x.mixture), coherence + 0j)
        if level and x.key["rate"] in observed:  # no synapse holds the value, so the neurons must
            z = z.real + 1j * np.pi * q[x.key["rate"]] / q[x.key["a"]]
        ensembles.append(z)
    return system.assemble(ensembles, q)


def _least_level(system: System, p: Setting) -> float:
    """The activity of a quiet start: 0, unless the equations have no finite value there."""
    with np.errstate(all="ignore"):
        change = system.field(_uniform(system, 0.0, _DEFAULT_COHERENCE, p), p)
    return 0.0 if np.isfinite(change).all() else _LEAST_ACTIVITY


def state_at(system: System, value: float | None, p: Setting) -> Array:
    """A plain state in which the first observable has this value; for None, the default start."""
    quiet = _least_level(system, p)
    if value is None:
        return _uniform(system, quiet, _DEFAULT_COHERENCE, p)
    structure, name = system.structure, system.observables[0]
    means = structure.means_in(structure.observed[:1], steady=True)
    spiking = any(x.key["rate"] in means for x in system.populations)

    def state(x: float) -> Array:
        return _uniform(system, *((x, _DEFAULT_COHERENCE) if spiking else (quiet, x)), p)

    def miss(x: float) -> float:
        # The least rate of neurons that nothing filters is the one of their own response.
        x = max(x, 1e-300) if spiking else x
        return float(system.observe(state(x), p)) - value

    levels = _LEVELS if spiking else np.linspace(0, 1, 5)
    for low, high in pairwise(levels):
        ends = miss(low), miss(high)
        for level, error in zip((low, high), ends, strict=True):
            if abs(error) <= _MATCH * abs(value) + 1e-200:
                return state(max(level, 1e-300) if spiking else level)
        if ends[0] * ends[1] < 0:
            return state(scipy.optimize.brentq(miss, low, high, xtol=1e-15 * high))
    if spiking or not means:
        allowed = "a value that some firing rate gives"
    else:
        least, most = sorted(miss(x) + value for x in (0.0, 1.0))
        allowed = f"a value from {least:g} to {most:g}"
    raise InputError(f"The start is {name} = {value:g}. Give {allowed}, or a whole state.")
