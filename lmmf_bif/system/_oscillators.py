"""Populations of phase oscillators. An ensemble's complex state is its order parameter z."""

from collections.abc import Callable, Collection
from functools import cached_property
from typing import Any

import numpy as np

from .._errors import InputError
from .._types import Array
from ..reduction import MAX_DEPTH, MAX_HARMONIC, Setting, speed_changes_sign
from ._population import Axis, Population, Response

_COHERENCE_SLACK = 1e-6
"""How far |z| may exceed 1 in a state that counts as valid."""


class Oscillators(Population):
    """z' = i·(B·z² + A·z + B̄), with η at the pole in A = A0 + A1·η and in B = B0 + B1·η."""

    kind, variables = "oscillator", ("zr", "zi")
    unit_roles = steady_roles = ("A0", "A1", "Br0", "Bi0", "Br1", "Bi1")

    def check(self, p: Setting) -> None:
        self._check_gain("A1", p)
        if p[self.key["depth"]] > MAX_DEPTH:
            raise InputError(f"In population {self.name}, {speed_changes_sign(self.symbol)}")

    def frequency(self, q: Setting) -> Any:
        """The frequency A of an oscillator at the distribution's mean, without the term in B."""
        return q[self.key["A0"]] + q[self.key["A1"]] * self.mixture.mean

    def damping(self, q: Setting, detuning: Any) -> Array:
        """−i·A, in a frame that turns faster than `frequency` by `detuning`."""
        gain, offsets = q[self.key["A1"]], self.offsets
        return abs(gain) * q[self.key["width"]] + 1j * (
            detuning - gain * self.factors(q)[0] * offsets
        )

    def response(self, q: Setting) -> Response:
        key = self.key
        b, side = self.damping(q, -self.frequency(q)), np.sign(q[key["A1"]])
        B = q[key["Br0"]] + 1j * q[key["Bi0"]]
        conjugate = np.conj(B)
        if np.count_nonzero(q[key["depth"]]):
            center, width = self.poles(q)
            factor, pole = q[key["Br1"]] + 1j * q[key["Bi1"]], center + 1j * side * width
            B, conjugate = B + factor * pole, conjugate + np.conj(factor) * pole
        rates = np.sqrt(b * b + 4 * B * conjugate)
        return Response(2j * conjugate / (b + rates), rates, side)

    @cached_property
    def harmonics(self) -> list[tuple[str, str]]:
        """The names of the means of cos kθ and sin kθ, from k = 1 to the highest in use."""
        ks = (k for k in range(1, MAX_HARMONIC + 1) if self.varies(f"cos{k}"))
        return [(self.key[f"cos{k}"], self.key[f"sin{k}"]) for k in ks]

    def _moments(self, z: Any, mean: Callable[[Any], Any]) -> Setting:
        """The population means of cos kθ and sin kθ, which are the parts of `mean(z**k)`."""
        means, power = {}, z
        for k, (cosine, sine) in enumerate(self.harmonics):
            power = power * z if k else z
            moment = mean(power)
            means[cosine], means[sine] = moment.real, moment.imag
        return means

    def means(self, response: Response, q: Setting, wanted: Collection[str]) -> Setting:
        return self._moments(response.z, lambda z: self.weighted(z, response.side))

    def uniform_means(self, z: Any, q: Setting, wanted: Collection[str]) -> Setting:
        return self._moments(z, lambda z: z)

    def state(self, z: Array, q: Setting) -> tuple[Array, Array]:
        return z.real, z.imag

    def complex_state(self, state: Array, q: Setting) -> Array:
        return state[..., self.first] + 1j * state[..., self.second]

    def axis(self, role: str, q: Setting) -> Axis:
        # The ensembles respond most where the pull on their phase matches their frequency.
        gain = abs(float(q[self.key["A1"]])) or 1.0
        pull = gain * sum(self._reach) + abs(float(self.frequency(q))) / 2
        scale = pull / float(q[self.key["size"]]) if role.endswith("1") else pull
        return Axis(float(q[self.key[role]]), scale, 2)

    def span(self, q: Setting, rest: Setting) -> Any:
        return 1.0

    def scales(self, span: Any, p: Setting) -> tuple[Any, Any]:
        return 1.0, 1.0

    def flaw(self, state: Array, span: float, p: Setting) -> str | None:
        outside = np.abs(self.complex_state(state, p)).max() > 1 + _COHERENCE_SLACK
        return "each ensemble's |z| is at most 1" if outside else None
