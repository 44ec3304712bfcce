"""The self-consistency equations of states that rotate rigidly."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._types import Array
from ..reduction import Setting
from ._closed_form import ClosedForm, Enclosure, at_row, columns, joined, spread_evenly
from ._population import Response
from ._symmetry import Rotation

if TYPE_CHECKING:
    from ._system import System

_LEAST_AMPLITUDE = 1e-30
"""An amplitude at which the coupling is linear to rounding, as a share of the narrowest width."""
_STRONG_FIELD = 10
"""A field counts as strong from so many times the frequencies' spread."""
_FIELD_MARGIN = 1.02
"""The factor by which the grid reaches past the strongest sampled field."""
_LEAST_REAL_PART, _LEAST_TURNING_PART = 0.01, 1e-3
"""Below these, the real part of a unit eigenvector, and the part that turns, count as absent."""
_ONSET_STEP = 1e-6
"""How far from incoherence, along a critical mode, the first guess of a locked state lies."""


class Locked(ClosedForm):
    """In a frame that turns at the frequency ν, the field F = 2i·B̄ on each population fixes its
    ensembles, as z = F/(b + √(b² + |F|²)).

    The unknowns are H², the sum of all |F|²; ν; and the direction of the vector of fields, up to
    a common phase. Divided by H, the equations are smooth in H², and have the onsets of synchrony
    as their roots at H = 0.
    """

    on, emerges, has_degree = "steady", True, False

    def __init__(self, system: "System") -> None:
        assert isinstance(system.symmetry, Rotation)
        self._rotation = system.symmetry
        phases = self._rotation.populations
        super().__init__(system, [x.key[role] for x in phases for role in ("Br0", "Bi0")])
        self._own = 2 * len(phases)
        self.size = self._own + len(self._unknowns)
        # Directions are charted around one that no symmetry makes orthogonal to a state.
        size, angle = np.vstack([[0, 0], spread_evenly(len(phases) - 1, 2)]).T
        pole = (1 + size) * np.exp(1j * angle)
        self._basis = np.linalg.qr(pole[:, None], mode="complete").Q
        self._basis[:, 0] = pole / np.linalg.norm(pole)

        moments = (name for x in phases for pair in x.harmonics for name in pair)
        self._is_linear = not (self._unknowns or self._rotation.turning) and all(
            map(system.time_scales.is_linear_in, moments)
        )
        self._least_widths = [float(x.mixture.widths.min()) for x in phases]

    def _narrowest(self, p: Setting) -> Any:
        """The width in frequency of the narrowest component; over populations, a harmonic mean."""
        q, pairs = (
            self._rotation.at_rest(p),
            zip(self._oscillators, self._least_widths, strict=True),
        )
        widths = [abs(q[x.key["A1"]]) * least * x.factors(p)[1] for x, least in pairs]
        return len(widths) / sum(1 / width for width in widths) if len(widths) > 1 else widths[0]

    def _detuning_unit(self, squared: Any, p: Setting) -> Any:
        """The frequencies' spread, until the field is so strong that it alone sets the scale."""
        return np.sqrt(np.hypot(self._rotation.spread(p) ** 2, squared / _STRONG_FIELD**2))

    def _direction(self, u: Sequence[Array]) -> list[Any]:
        """The unit vector of the populations' fields, from its coordinates `u` in the chart."""
        if len(self._oscillators) == 1:
            return [1.0]
        chart = [np.sinh(2 * a) + 1j * np.sinh(2 * b) for a, b in zip(u[::2], u[1::2], strict=True)]
        direction = joined([1.0, *chart]) @ self._basis.T
        return columns(direction / np.linalg.norm(direction, axis=-1, keepdims=True))

    def _ensembles(self, u: Sequence[Array], p: Setting) -> tuple[Any, ...]:
        """H², ν, the direction, the setting, and the responses with z/H in place of z."""
        q = self._held(u[self._own :], p)
        q["narrowest"] = self._narrowest(p)
        squared = q["narrowest"] ** 2 * np.sinh(6 * u[0])
        detuning = self._detuning_unit(squared, p) * np.sinh(2 * u[1])
        direction, frame = self._direction(u[2 : self._own]), self._rotation.frame(p)
        q["frame"] = frame + detuning
        responses = {x.index: x.response(q) for x in self._neurons}
        for x, share in zip(self._oscillators, direction, strict=True):
            b = x.damping(q, detuning + (frame - x.frequency(q)))
            own = squared * abs(share) ** 2 if len(direction) > 1 else squared
            rates = b * np.sqrt(1 + own / (b * b))
            responses[x.index] = Response(share / (b + rates), rates, np.sign(q[x.key["A1"]]))
        return squared, q["frame"], direction, q, [responses[k] for k in sorted(responses)]

    def _scaled(self, responses: list[Response], amplitude: Any) -> list[Response]:
        """The responses with z in place of z/H, at H = `amplitude`."""
        scaled = list(responses)
        for x in self._oscillators:
            z, rates, side = responses[x.index]
            scaled[x.index] = Response(amplitude * z, rates, side)
        return scaled

    def _forces(self, images: Sequence[Any]) -> list[Any]:
        """Each population's field F = 2i·B̄, from the values of B that end `images`."""
        pulls = images[-self._own :]
        return [2 * im + 2j * re for re, im in zip(pulls[::2], pulls[1::2], strict=True)]

    def equations(self, u: Sequence[Array], p: Setting) -> tuple[list[Array], list[Array]]:
        squared, _, direction, q, responses = self._ensembles(u, p)
        least = _LEAST_AMPLITUDE * q["narrowest"]

        def mismatches(amplitude: Any) -> list[Array]:
            images = self._evaluate(self._driven(self._scaled(responses, amplitude), q))
            pulls, factor = images[-self._own :], 2 / amplitude  # F = 2·(Im B + i·Re B)
            forces = (
                (factor * im, factor * re) for re, im in zip(pulls[::2], pulls[1::2], strict=True)
            )
            pairs = zip(forces, direction, strict=True)
            gaps = [
                x for force, share in pairs for x in (force[0] - share.real, force[1] - share.imag)
            ]
            return gaps + self._mismatches(q, images)

        found = mismatches(np.sqrt(np.abs(squared)) + least)
        if not self._is_linear and (below := squared < 0).any():
            # Newton's method and differences step past H² = 0. The coupling, which is even in
            # H, is continued there as a line in H².
            pairs = zip(found, mismatches(least), strict=True)
            found = [np.where(below, 2 * at_onset - x, x) for x, at_onset in pairs]
        return found, [x.rates for x in responses]

    def state(self, u: Array, p: Setting) -> tuple[Array, Any]:
        squared, frequency, _, q, responses = self._ensembles(columns(u), p)
        amplitude = np.sqrt(np.maximum(squared, 0))
        return self._assembled(self._scaled(responses, amplitude), q), frequency

    def _own_coordinates(self, forces: Array, detuning: Array, p: Setting) -> list[Array]:
        """The unknowns for H², ν and the direction, from the fields and the frame's detuning."""
        squared = (np.abs(forces) ** 2).sum(-1, keepdims=True)
        along, *across = columns(forces @ self._basis.conj())
        chart = [x / (along + 1e-300) for x in across]
        return [
            np.arcsinh(squared / self._narrowest(p) ** 2) / 6,
            np.arcsinh(detuning / self._detuning_unit(squared, p)) / 2,
            *(np.arcsinh(part) / 2 for x in chart for part in (x.real, x.imag)),
        ]

    def _forces_in(self, q: Setting) -> Array:
        return joined(self._forces([q[name] for name in self._images[-self._own :]]))

    def unknowns(self, state: Array, frequency: Any, p: Setting) -> Array:
        q = self._system.fields(state, p)
        own = self._own_coordinates(self._forces_in(q), frequency - self._rotation.frame(p), p)
        return joined([state[..., :0], *own, *self._coordinates(q)])

    def _strongest_field(self, enclosure: Enclosure) -> Array:
        """The strongest field, for each row of the enclosure."""
        forces = np.nan_to_num(np.atleast_2d(self._forces_in(enclosure.sampled)))
        return _FIELD_MARGIN * np.linalg.norm(forces, axis=-1, keepdims=True).max(-2, keepdims=True)

    def grid(self, p: Setting, enclosure: Enclosure, row: int) -> list[Array] | None:
        if self.size > 2 or self._rotation.turning:  # a filter has resonances of its own
            return None
        (x,), narrowest = self._oscillators, self._narrowest(p)
        damping = x.damping(p, 0.0)
        offsets, widths = -damping.imag, damping.real
        gain = max(at_row(self._strongest_field(enclosure), row).item(), _FIELD_MARGIN * narrowest)
        fields = [np.linspace(0, gain, 25), np.geomspace(narrowest / 4, gain, 20)[:-1]]
        # No ensemble can be entrained from further away than the coupling.
        reach = gain + widths.max()
        detunings = [
            np.linspace(offsets.min() - reach, offsets.max() + reach, 48),
            np.linspace(offsets.min(), offsets.max(), 32),
            (offsets[:, None] + widths[:, None] * [-3, -1, -0.3, 0.3, 1, 3]).ravel(),
        ]
        spread = self._rotation.spread(p)
        far = np.geomspace(spread, reach, 4 * int(np.log(max(reach / spread / _STRONG_FIELD, 1))))
        field, detuning = (
            np.unique(np.concatenate(x))[:, None] for x in (fields, [*detunings, far, -far])
        )
        return [
            self._own_coordinates(field, 0 * field, p)[0][:, 0],
            self._own_coordinates(0 * detuning, detuning, p)[1][:, 0],
        ]

    def seeds(self, p: Setting, enclosure: Enclosure, levels: Array) -> Array:
        q = self._sampled(levels, enclosure.reach, p)
        # The frame turns near the frequency of one of the components, or as the coupling pulls it.
        frame = self._rotation.frame(p)
        centers = joined([-x.damping(q, frame - x.frequency(q)).imag for x in self._oscillators])
        chosen = levels[:, -1:] * centers.shape[-1] // 1 == np.arange(centers.shape[-1])
        forces = self._forces_in(q)
        pull = np.abs(forces).max(-1, keepdims=True) + self._narrowest(p)
        detuning = (centers * chosen).sum(-1, keepdims=True) + pull * (2 * levels[:, -2:-1] - 1)
        own = self._own_coordinates(forces, detuning, p)
        return joined([*own, self._seeds(q, enclosure, levels)])

    def born_from(self, state: Array, matrix: Array, eigenvalues: Array, p: Setting) -> Array:
        """Rough unknowns for the states that leave an incoherent one, whose Jacobian `matrix` has
        these critical eigenvalues. They lie along the modes that turn rigidly."""
        values, vectors = np.linalg.eig(matrix)
        apart = np.abs(values[:, None] - eigenvalues).min(1)
        chosen = np.argsort(apart, kind="stable")[: len(eigenvalues)]
        modes = vectors[:, chosen[values[chosen].imag >= 0]].T
        turned = 1j * self._rotation.generator(modes)
        parts = np.concatenate([modes - turned, modes + turned])
        parts = np.where(
            np.abs(parts.real).max(1)[:, None] > _LEAST_REAL_PART, parts.real, parts.imag
        )
        parts = parts[self._rotation.amplitude(parts) > _LEAST_TURNING_PART]
        frequency = self._rotation.frequency(parts @ matrix.T, parts)
        return self.unknowns(state + _ONSET_STEP * parts, frequency, p)
