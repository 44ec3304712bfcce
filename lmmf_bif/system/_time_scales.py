"""How fast a model is, and how noisy its network, from its equations near a typical state."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .._types import Array
from ..reduction import slopes
from ._neurons import Neurons
from ._oscillators import Oscillators

if TYPE_CHECKING:
    from ._system import System

# Steps in one unit of each time scale, found by halving the step on the library's models until
# the network's error fell below its noise at 10,000 units.
_PER_SHARED_TIME = 10
_PER_MEMBRANE_TIME = 0.9
_PER_LOOP_TIME = 3.5
_PER_VOLLEY = 8
"""In place of `_PER_MEMBRANE_TIME`, where a rate or a mean voltage is used unfiltered."""
_PER_RADIAN = 1 / 0.33
_LINEARITY_TOLERANCE = 1e-9
"""Slopes at two values of a mean that agree to this share count as those of a straight line."""


class TimeScales:
    """The time step and the finite-size noise of a system's network, at its own parameters."""

    def __init__(self, system: "System") -> None:
        self._system, structure = system, system.structure
        self._shared, self._means = list(structure.shared), list(structure.means)
        self._neurons = [x for x in system.populations if isinstance(x, Neurons)]

    @cached_property
    def _typical(self) -> dict[str, Array]:
        scales, p = self._system.scales, self._system.base
        return scales.settled(p | scales.activity(1, p))

    def _gains(self, wanted: list[str], steady: bool = False) -> tuple[Array, Array]:
        """The derivatives of these expressions by the shared states, and by the means."""
        function = self._system.structure.function(wanted, steady=steady)
        gains = slopes(function, self._typical, self._shared + self._means)[1]
        return gains[:, : len(self._shared)], gains[:, len(self._shared) :]

    @cached_property
    def _filter(self) -> tuple[Array, Array]:
        """The shared states as a linear filter of the means, x' = A·x + B·m."""
        return self._gains(list(self._system.structure.shared.values()))

    @cached_property
    def shared_rate(self) -> float:
        """The fastest rate at which shared states change by themselves."""
        # Rounded, as the eigenvalue of a kernel of several equal stages is ill-conditioned.
        return float(f"{np.abs(np.linalg.eigvals(self._filter[0])).max(initial=0):.6g}")

    @cached_property
    def step(self) -> float:
        """A step in time that resolves the network's mean field."""
        rates = [_PER_SHARED_TIME * self.shared_rate]
        rates += [self._neuron_rate(x) for x in self._neurons]
        if phases := [x for x in self._system.populations if isinstance(x, Oscillators)]:
            rates += [_PER_RADIAN * self._phase_rate(x, phases) for x in phases]
        return 1 / float(max(rates))

    def _neuron_rate(self, x: Neurons) -> float:
        """The steps in a unit of time that these neurons need, for their membranes and feedback."""
        system, key = self._system, x.key
        a = float(system.base[key["a"]])
        senders = [self._means.index(other.key["rate"]) for other in self._neurons]
        # The neurons' own pace, under the most input that they can give each other.
        excitation = self._gains([key["drive"]], steady=True)[1][0, senders].clip(0).sum()
        membrane = a * max(float(system.scales.spans(system.base)[x.index]), a * excitation / np.pi)
        # How soon a volley is felt: the first derivative of the response that does not vanish.
        (A, B), (through, response) = self._filter, self._gains([key["drive"]])
        order = 1
        while order <= len(self._shared) and not response[0, senders].any():
            order, response, through = order + 1, through @ B, through @ A
        loop = (a * a * np.abs(response[0, senders]).sum()) ** (1 / order)
        direct = [other.key[role] for other in system.populations for role in other.unit_roles]
        direct += system.structure.observed
        unfiltered = {key["rate"], key["voltage"]} & set(
            system.structure.means_in(direct, steady=False)
        )
        steps = _PER_VOLLEY if unfiltered else _PER_MEMBRANE_TIME
        return float(max(steps * membrane, _PER_LOOP_TIME * loop))

    def _phase_rate(self, x: Oscillators, senders: list[Oscillators]) -> float:
        """The fastest frequency that a step must resolve for these oscillators."""
        system, key = self._system, x.key
        q = system.scales.at_rest(system.base)
        shift, *force = self._gains([key[role] for role in ("A0", "Br0", "Bi0")], steady=True)[1]
        pull = force[0] + 1j * force[1]
        # The size of each Fourier coefficient of the coupling, by harmonic.
        terms = [] if system.symmetry.dimension else [(1, abs(q[key["A0"]]))]
        fixed = q[key["Br0"]] + 1j * q[key["Bi0"]]
        terms.append((1, abs(fixed + (q[key["Br1"]] + 1j * q[key["Bi1"]]) * q[key["size"]])))
        for sender in senders:
            for k, names in enumerate(sender.harmonics, 1):
                c, s = map(self._means.index, names)
                sizes = (shift[c] + 1j * shift[s], pull[c] + 1j * pull[s], pull[c] - 1j * pull[s])
                terms.append((k, sum(map(abs, sizes)) / 2))
        for other in self._neurons:
            k = self._means.index(other.key["rate"])
            terms.append((1, (abs(shift[k]) + abs(pull[k])) * system.scales.of[other.key["rate"]]))
        # The step's error goes with an amplitude times the fourth power of its frequency.
        coupling = sum(c for _, c in terms)
        harmonic = (sum(c * k**4 for k, c in terms) / coupling) ** 0.25 if coupling else 1
        own = x.frequency(q) if system.symmetry.dimension else q[key["A1"]] * x.mixture.mean
        frequencies = np.abs(x.damping(q, system.symmetry.frame(system.base) - own))
        fastest = (frequencies * np.minimum(10 * np.abs(x.mixture.weights), 1) ** 0.25).max()
        return float(harmonic * fastest + 2 * coupling)

    def is_linear_in(self, mean: str) -> bool:
        """Whether the shared states and the units respond in proportion to this mean."""
        system, q = self._system, self._typical
        wanted = [x.key[role] for x in system.populations for role in x.unit_roles]
        function = system.structure.function(
            [*system.structure.shared.values(), *wanted], steady=False
        )
        once, twice = (slopes(function, q | {mean: k * q[mean]}, [mean])[1] for k in (1, 2))
        return bool(np.allclose(once, twice, rtol=_LINEARITY_TOLERANCE, atol=0))

    @cached_property
    def _variances(self) -> tuple[float, float, float]:
        """The variance of the first observable, times the number of units, in three parts.

        They come from phases, from filtered spikes, and from unfiltered ones over a unit of time.
        """
        from scipy.linalg import solve_continuous_lyapunov

        observed = list(self._system.structure.observed[:1])
        shot = np.zeros(len(self._means))  # the intensity of each mean's white noise
        for x in self._neurons:
            rate, a = self._typical[x.key["rate"]], self._system.base[x.key["a"]]
            shot[self._means.index(x.key["rate"])] = rate
            shot[self._means.index(x.key["voltage"])] = rate * (np.pi / a) ** 2
        phases = 0.5 * float(self._gains(observed, steady=True)[1][0] ** 2 @ (shot == 0))
        (A, B), ((through,), (direct,)) = self._filter, self._gains(observed)
        filtered = 0.0
        if through.any():
            # The network holds a state that would drift by itself, within some hundred steps.
            growth = np.linalg.eigvals(A).real.max()
            held = A if growth < 0 else A - (growth + 0.01 / self.step) * np.eye(len(A))
            filtered = through @ solve_continuous_lyapunov(held, -(B * shot) @ B.T) @ through
        return phases, float(filtered), float(direct**2 @ shot)

    @property
    def has_white_noise(self) -> bool:
        """Whether a network's first observable counts spikes within single steps."""
        return self._variances[2] > 0

    def noise(self, value: float, n: int) -> float:
        """The first observable's standard deviation near `value`, for `n` independent units."""
        system, (phases, filtered, direct) = self._system, self._variances
        spikes = filtered + direct / (2 * self.step)
        if system.scales.observables_grow[0]:  # shot noise grows with the rate
            observed = system.structure.observed[:1]
            (typical,) = system.structure.function(observed, steady=False)(self._typical)
            spikes *= (abs(value) + system.scales.observables(system.base)[0] / n) / abs(typical)
        return float(np.sqrt((phases + spikes) / n))
