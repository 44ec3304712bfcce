"""A model's symmetries, found by trying its equations on random means."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._types import Array
from ..reduction import Setting
from ._oscillators import Oscillators

if TYPE_CHECKING:
    from ._system import System

_ROUNDING = 1e-11
"""Values that agree to this share of their size are equal by symmetry, not by chance."""
_TINY = 1e-200
"""Keeps a divisor from being exactly zero."""
_MIRROR_TOLERANCE = 1e-6
"""The relative misfit below which a mixture counts as its own mirror image."""


class Symmetry:
    """A continuous symmetry with `dimension` angles. This one has none, and moves nothing."""

    dimension = 0

    def generator(self, state: Array) -> Array:
        """The direction in which the symmetry moves a state."""
        return np.zeros_like(state)

    def directions(self, state: Array) -> list[Array]:
        """The generator, once for each angle."""
        return [self.generator(state)] * self.dimension

    def matrix(self, size: int) -> Array:
        """The generator as a matrix."""
        return self.generator(np.eye(size)).T

    def as_permutation(self, size: int) -> tuple[Array, Array]:
        """The generator as `state[partner] * sign`: those two arrays."""
        return np.arange(size), np.zeros(size)

    def invariants(self, state: Array) -> Array:
        """Coordinates that the symmetry leaves unchanged, and that tell other states apart."""
        return state

    def act(self, state: Array, angle: Any) -> Array:
        """The state moved along the symmetry by `angle`."""
        return state

    def angle(self, state: Array, target: Array) -> Array:
        """The angle, shaped (..., 1), that takes `state` closest to `target`."""
        return np.zeros((*np.broadcast_shapes(state.shape, target.shape)[:-1], 1))

    def separation(self, a: Array, b: Array) -> Array:
        """The squared distance between states, once the symmetry has brought them together."""
        return ((self.act(a, self.angle(a, b)) - b) ** 2).sum(-1)

    def amplitude(self, state: Array) -> Array:
        """The size of what the symmetry moves, which vanishes at an onset; 1 if that is nothing."""
        return np.ones(state.shape[:-1])

    def frequency(self, change: Array, state: Array) -> Any:
        """How fast the velocity `change` moves a state along the symmetry, shaped (..., 1)."""
        return 0.0

    def without(self, change: Array, state: Array) -> Array:
        """The velocity `change`, less that motion."""
        return change

    def frame(self, p: Setting) -> Any:
        """A frequency of motion along the symmetry that is typical at these parameters."""
        return 0.0

    def detuning(self, frequency: Any, p: Setting, deviations: Sequence[float]) -> Any:
        """A frequency less the frame's, in units of the populations' standard `deviations`."""
        return 0.0

    def comoving(self, matrix: Array, state: Array, at: Array, frequency: Any, p: Setting) -> Array:
        """The Jacobian `matrix` at `at`, in a frame that moves with `state` and holds its angle.

        That moves the symmetry's zero eigenvalue to the left, and leaves the others in place.
        """
        return matrix

    def closed(self, path: Array) -> Array:
        """The states of a cycle, each moved so that the path is continuous and closes."""
        jumps = self.angle(path, np.roll(path, -1, axis=0))[:, 0]
        total = np.angle(np.exp(1j * jumps.sum()))
        angle = np.append(0, jumps[:-1].cumsum()) - total * np.arange(len(path)) / len(path)
        return self.act(path, -angle[:, None])


class Rotation(Symmetry):
    """All phases advance together."""

    dimension = 1

    def __init__(self, system: "System", populations: list[Oscillators]) -> None:
        self.populations, self._scales = populations, system.scales
        self._shifts = any(x.varies(role) for x in populations for role in ("A0", "A1"))
        index = np.arange(system.size)
        self.real = np.concatenate([index[x.first] for x in populations])
        self.imaginary = np.concatenate([index[x.second] for x in populations])
        self._partner, self._sign = index.copy(), np.zeros(system.size)
        self._partner[self.real], self._partner[self.imaginary] = self.imaginary, self.real
        self._sign[self.real], self._sign[self.imaginary] = -1, 1
        self._moved = np.abs(self._sign)

    def generator(self, state: Array) -> Array:
        return state[..., self._partner] * self._sign

    def as_permutation(self, size: int) -> tuple[Array, Array]:
        return self._partner, self._sign

    def invariants(self, state: Array) -> Array:
        """Each order parameter times the conjugate of a fixed blend of all, at its own length."""
        z = state[..., self.real] + 1j * state[..., self.imaginary]
        blend = z @ np.linspace(1, 2, z.shape[-1]) / np.sqrt(z.shape[-1])
        z = z * (blend.conj() / (self.amplitude(state) + _TINY))[..., None]
        out = state.copy()
        out[..., self.real], out[..., self.imaginary] = z.real, z.imag
        return out

    def act(self, state: Array, angle: Any) -> Array:
        moved = self._moved * state
        return state - moved + np.cos(angle) * moved + np.sin(angle) * self.generator(state)

    def angle(self, state: Array, target: Array) -> Array:
        across, along = (self.generator(state) * target).sum(-1), (state * target) @ self._moved
        return np.arctan2(across, along)[..., None]

    def amplitude(self, state: Array) -> Array:
        return np.sqrt((state * state) @ self._moved)

    def _along(self, change: Array, turn: Array) -> Array:
        """The coefficient of the projection of `change` on `turn`."""
        size = np.add.reduce(turn * turn, -1, keepdims=True) + _TINY
        return np.add.reduce(turn * change, -1, keepdims=True) / size

    def frequency(self, change: Array, state: Array) -> Any:
        return self._along(change, self.generator(state))

    def without(self, change: Array, state: Array) -> Array:
        turn = self.generator(state)
        return change - self._along(change, turn) * turn

    def at_rest(self, p: Setting) -> Setting:
        """`p` with the frequencies that the oscillators have when nothing acts on them."""
        return self._scales.at_rest(p) if self._shifts else p

    def frame(self, p: Setting) -> Any:
        q = self.at_rest(p)
        return sum(x.frequency(q) for x in self.populations) / len(self.populations)

    def detuning(self, frequency: Any, p: Setting, deviations: Sequence[float]) -> Any:
        q = self.at_rest(p)
        units = [
            np.abs(q[x.key["A1"]]) * x.factors(p)[1] * deviations[x.index] for x in self.populations
        ]
        return (frequency - self.frame(p)) * len(units) / sum(units)

    def spread(self, p: Setting) -> Any:
        """How far the frequencies reach from that of the frame."""
        q = self.at_rest(p)
        own = [abs(q[x.key["A1"]]) * x.spread(q) for x in self.populations]
        if len(own) == 1:
            return own[0]
        frame = self.frame(p)
        own += [abs(x.frequency(q) - frame) for x in self.populations]
        return sum(own) / len(self.populations)

    def comoving(self, matrix: Array, state: Array, at: Array, frequency: Any, p: Setting) -> Array:
        turn = self.generator(state)
        gain = self.spread(p) * turn / np.maximum((turn * turn).sum(-1, keepdims=True), _TINY)
        frame = frequency + (gain * at).sum(-1, keepdims=True)
        matrix -= self.generator(at)[..., :, None] * gain[..., None, :]
        matrix[..., self.real, self.imaginary] += frame
        matrix[..., self.imaginary, self.real] -= frame
        return matrix


def _equal(a: Any, b: Any) -> bool:
    a, b = np.nan_to_num(a), np.nan_to_num(b)
    return bool(np.abs(a - b).max() <= _ROUNDING * max(np.abs(a).max(), np.abs(b).max()))


class Invariances:
    """What stays as it is under a system's equations. `phases` marks the oscillators' states."""

    _TRIALS = 4
    _MOST_TURNING = 32
    """With more shared states than this, none is tested for turning with the phases."""

    def __init__(self, system: "System") -> None:
        self._system, self._structure = system, system.structure
        self._oscillators = [x for x in system.populations if isinstance(x, Oscillators)]
        self.phases = np.zeros(system.size, bool)
        for x in self._oscillators:
            self.phases[x.first] = self.phases[x.second] = True

    def _random(self, seed: int) -> Array:
        return np.random.default_rng(seed).uniform(0.2, 0.7, self._TRIALS)

    def _values(self, wanted: list[str], factor: complex) -> list[Any]:
        """The `wanted` expressions at random means, with that of exp(ikθ) times `factor`**k."""
        scales = self._system.scales
        q = self._system.base | {
            name: scales.rest[name] + scale * self._random(seed)
            for seed, (name, scale) in enumerate(scales.of.items())
        }
        for x in self._oscillators:
            for k, (cosine, sine) in enumerate(x.harmonics, 1):
                moment = (q[cosine] + 1j * q[sine]) * factor**k
                q[cosine], q[sine] = moment.real, moment.imag
        with np.errstate(all="ignore"):
            return self._structure.function(wanted, steady=False)(q)

    def _pulls(self, factor: complex) -> list[Any]:
        """The coefficients B0 and B1 of each population of oscillators, at those means."""
        roles = ("Br0", "Bi0", "Br1", "Bi1")
        parts = self._values([x.key[role] for x in self._oscillators for role in roles], factor)
        return [re + 1j * im for re, im in zip(parts[::2], parts[1::2], strict=True)]

    def _unchanged_by_turning(self, wanted: list[str]) -> bool:
        return all(map(_equal, self._values(wanted, 1), self._values(wanted, np.exp(1j))))

    @cached_property
    def symmetry(self) -> Symmetry:
        """Rotation, if the field commutes with it."""
        if not self._oscillators:
            return Symmetry()
        scalars = list(self._structure.shared.values())
        for x in self._system.populations:
            roles = ("A0", "A1") if x in self._oscillators else x.unit_roles
            scalars += [x.key[role] for role in roles]
        pulls = zip(self._pulls(1), self._pulls(np.exp(1j)), strict=True)
        if self._unchanged_by_turning(scalars) and all(_equal(a, b * np.exp(1j)) for a, b in pulls):
            return Rotation(self._system, self._oscillators)
        return Symmetry()

    @cached_property
    def has_further_rotation(self) -> bool:
        """Whether the field commutes with a rotation that `symmetry` does not cover.

        In one, each population turns at a speed of its own, and the shared states move by any
        linear map. The condition is linear in those speeds and in that map.
        """
        system, shared = self._system, len(self._structure.shared)
        if not self._oscillators or (len(self._oscillators) == 1 and not shared):
            return False
        shared *= shared <= self._MOST_TURNING
        scales, own = system.scales.reference, slice(system.size - shared, None)
        x = np.random.default_rng(0).uniform(0.2, 0.7, (2 * shared + 2 * self._TRIALS, system.size))
        with np.errstate(all="ignore"):
            f = system.field(x * scales, system.base) / scales
            matrix = system.jacobian(x * scales, system.base) * scales / scales[:, None]
        finite = np.isfinite(f).all(1) & np.isfinite(matrix).all((1, 2))
        if finite.sum() < shared + self._TRIALS:
            return False
        x, f, matrix = x[finite], f[finite], matrix[finite]
        # For a generator G the condition is Jacobian·G·x = G·f, one column for each part of G.
        turns = []
        for population in self._oscillators:
            turn = Rotation(system, [population]).generator
            turns.append((matrix @ turn(x)[..., None])[..., 0] - turn(f))
        maps = matrix[:, :, own, None] * x[:, None, None, own]
        maps -= np.eye(system.size)[:, own, None] * f[:, None, None, own]
        sizes = np.abs(matrix).max((0, 2))[:, None] + _TINY
        left = (np.stack(turns, -1) / sizes).reshape(x.size, -1)
        if shared:
            right = (maps.reshape(*x.shape, -1) / sizes).reshape(x.size, -1)
            left = left - right @ np.linalg.lstsq(right, left)[0]
        free = np.linalg.svd(left, compute_uv=False) < _ROUNDING * np.sqrt(x.size)
        return bool(free.sum() > self.symmetry.dimension)

    @cached_property
    def moving_observables(self) -> list[str]:
        """The observables that the symmetry changes."""
        pairs = zip(self._system.observables, self._structure.observed, strict=True)
        if not self.symmetry.dimension:
            return []
        return [name for name, code in pairs if not self._unchanged_by_turning([code])]

    @cached_property
    def has_incoherence(self) -> bool:
        """Whether phases that are spread evenly stay so."""
        return bool(self._oscillators) and not any(np.any(pull) for pull in self._pulls(0))

    @cached_property
    def may_branch(self) -> bool:
        """Whether branches can cross, as they do where a state leaves an invariant subspace."""
        if self.symmetry.dimension and len(self._oscillators) == 1:
            mirrored = self._is_even(self._oscillators[0])
        else:
            mirrored = bool(self._oscillators) and (
                self.has_incoherence or len(self._oscillators) > 1
            )
        return mirrored or bool(self._structure.implicit) or self._has_identical_populations()

    @staticmethod
    def _is_even(population: Oscillators) -> bool:
        """Whether the population's distribution is symmetric about its mean."""
        mixture = population.mixture
        table = np.column_stack([mixture.poles - mixture.mean, mixture.weights])
        image = table.conj() * [-1, 1]
        misfit = (np.abs(table[:, None] - image) / np.abs(table).max(0)).max(-1).min(0)
        return bool(misfit.max() < _MIRROR_TOLERANCE)

    def _has_identical_populations(self) -> bool:
        """Whether some populations stay equal once they are. Classes of alike ones are split
        until all in a class get the same input, which is colour refinement."""
        system, p = self._system, self._system.base
        populations, scales = system.populations, system.scales

        def same(a: list[Any], b: list[Any]) -> bool:
            return len(a) == len(b) and all(
                np.shape(x) == np.shape(y) and _equal(x, y) for x, y in zip(a, b, strict=True)
            )

        def classes(traits: list[list[Any]]) -> list[int]:
            return [next(k for k, b in enumerate(traits) if same(a, b)) for a in traits]

        colours = classes([[*x.poles(p), x.mixture.weights] for x in populations])
        while len(set(colours)) < len(colours):
            q = scales.rest.copy()
            for x, colour, span in zip(populations, colours, scales.spans(p), strict=True):
                z = span * (self._random(2 * colour) + 1j * self._random(2 * colour + 1))
                q |= x.uniform_means(z, scales.rest, self._structure.means)
            inputs = (
                self._structure.function([x.key[role] for role in x.unit_roles], steady=True)(q)
                for x in populations
            )
            with np.errstate(all="ignore"):
                finer = classes([[c, *values] for c, values in zip(colours, inputs, strict=True)])
            if finer == colours:
                return True
            colours = finer
        return False
