"""A model's continuous symmetry: how it moves states, and how to leave that motion out."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._types import Array
from ..numerics import newton
from ..reduction import Line, Setting, needed
from ._oscillators import Oscillators

if TYPE_CHECKING:
    from ._system import System

_TINY = 1e-200
"""Keeps a divisor from being exactly zero."""
_ANGLES_PER_TURN = 8
"""The angles that are compared in each turn of the fastest harmonic, to find the closest."""
_ANGLE_TOLERANCE = 1e-10
"""The last of Newton's steps towards that angle, which leaves it exact to rounding."""


class Symmetry:
    """A continuous symmetry with `dimension` angles. This one has none, and moves nothing."""

    dimension = 0
    highest_harmonic = 0
    """How many times as fast as the phases the fastest shared state turns."""

    def __init__(self) -> None:
        self.turning: dict[str, str] = {}
        """For each shared state that turns, its derivative in a frame of the frequency `frame`."""
        self.constants: Setting = {}
        """The entries of the generator, as those expressions call them."""
        self.blocks: list[list[str]] = []
        """The states that turn, in groups that act on each other, each after its drivers."""
        self.feedback: set[str] = set()
        """The other shared states that both follow and drive such a group."""

    def alike(self, values: Array) -> Array:
        """For a value of each shared state, the largest among the states that it turns into."""
        return values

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
        """The generator on the oscillators alone, as `state[partner] * sign`: those arrays."""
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
        """The size of the order parameters, which vanishes at an onset; 1 if nothing moves."""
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

    def spread(self, p: Setting) -> Any:
        """How far the frequencies reach from that of the frame."""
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
    """All phases advance together, and the shared states x move as `shared`·x.

    That matrix has the eigenvalues ±ik, for parts of x that turn k times as fast as the phases.
    States that turn into each other have one scale, so every method also takes scaled states.
    """

    dimension = 1

    def __init__(self, system: "System", populations: list[Oscillators], shared: Array) -> None:
        super().__init__()
        self.populations, self._system = populations, system
        self._shifts = any(x.varies(role) for x in populations for role in ("A0", "A1"))
        index = np.arange(system.size)
        self.real = np.concatenate([index[x.first] for x in populations])
        self.imaginary = np.concatenate([index[x.second] for x in populations])
        self._partner, self._sign = index.copy(), np.zeros(system.size)
        self._partner[self.real], self._partner[self.imaginary] = self.imaginary, self.real
        self._sign[self.real], self._sign[self.imaginary] = -1, 1
        self._moved = np.abs(self._sign)
        self._shared, self._own = shared, slice(system.size - len(shared), None)
        self._projectors = _projectors(shared)
        self.highest_harmonic = max(self._projectors, default=0)
        names = list(system.structure.shared)
        for i in np.flatnonzero(shared.any(1)):
            entries = {f"turn{i + 1}_{j + 1}": j for j in np.flatnonzero(shared[i])}
            motion = " + ".join(f"{entry}*{names[j]}" for entry, j in entries.items())
            self.turning[names[i]] = f"{system.structure.shared[names[i]]} - frame*({motion})"
            self.constants |= {entry: shared[i, j] for entry, j in entries.items()}
        if self.turning:
            self._find_blocks()
        matrix = self.matrix(system.size)
        self._entries = *np.nonzero(matrix), matrix[matrix != 0]

    def _find_blocks(self) -> None:
        structure = self._system.structure
        lines = [
            Line(x.name, self.turning.get(x.name, x.expression)) for x in structure.derived.shared
        ]
        sources = {name: {x.name for x in needed(lines, [name])} for name in structure.shared}
        for name in sorted(self.turning, key=lambda name: len(sources[name])):
            loop = [other for other in sources if sources[other] == sources[name]]
            self.feedback.update(other for other in loop if other not in self.turning)
            if (block := [other for other in loop if other in self.turning]) not in self.blocks:
                self.blocks.append(block)

    def alike(self, values: Array) -> Array:
        linked = (self._shared != 0) | (self._shared.T != 0) | np.eye(len(values), dtype=bool)
        for _ in self.turning:
            values = np.where(linked, values, values.min()).max(1)
        return values

    def _phase_generator(self, state: Array) -> Array:
        return state[..., self._partner] * self._sign

    def generator(self, state: Array) -> Array:
        turn = self._phase_generator(state)
        if self.turning:
            turn[..., self._own] = state[..., self._own] @ self._shared.T
        return turn

    def _turned_shared(self, state: Array, factor: Array) -> Array:
        """The shared states, with the part of each harmonic k multiplied by `factor`**k."""
        x = state[..., self._own]
        return x + sum(2 * ((factor**k - 1) * (x @ P.T)).real for k, P in self._projectors.items())

    def as_permutation(self, size: int) -> tuple[Array, Array]:
        return self._partner, self._sign

    def invariants(self, state: Array) -> Array:
        """Each order parameter times the conjugate of a fixed blend of all, at its own length."""
        z = state[..., self.real] + 1j * state[..., self.imaginary]
        blend = z @ np.linspace(1, 2, z.shape[-1]) / np.sqrt(z.shape[-1])
        factor = (blend.conj() / (self.amplitude(state) + _TINY))[..., None]
        out, z = state.copy(), z * factor
        out[..., self.real], out[..., self.imaginary] = z.real, z.imag
        if self.turning:
            out[..., self._own] = self._turned_shared(state, factor)
        return out

    def act(self, state: Array, angle: Any) -> Array:
        moved = self._moved * state
        out = state - moved + np.cos(angle) * moved + np.sin(angle) * self._phase_generator(state)
        if self.turning:
            out[..., self._own] = self._turned_shared(state, np.exp(1j * angle))
        return out

    def angle(self, state: Array, target: Array) -> Array:
        across = (self._phase_generator(state) * target).sum(-1)
        angle = np.arctan2(across, (state * target) @ self._moved)[..., None]
        if not self.turning:
            return angle
        a, b = (x.reshape(-1, x.shape[-1]) for x in np.broadcast_arrays(state, target))
        return self._closest(a, b, angle.reshape(-1, 1)).reshape(angle.shape)

    def _closest(self, a: Array, b: Array, start: Array) -> Array:
        """`angle` for rows whose shared states turn too. No formula gives it then."""
        count = _ANGLES_PER_TURN * self.highest_harmonic
        shifts = 2 * np.pi * np.fft.fftfreq(count)
        distances = [((self.act(a, start + shift) - b) ** 2).sum(-1) for shift in shifts]

        def correction(angle: Array, rows: Array) -> Array:
            moved = self.act(a[rows], angle)
            gap, turn = moved - b[rows], self.generator(moved)
            curvature = (turn * turn + gap * self.generator(turn)).sum(-1, keepdims=True)
            return (gap * turn).sum(-1, keepdims=True) / (np.abs(curvature) + _TINY)

        best = start + shifts[np.argmin(distances, 0), None]
        return newton(correction, best, _ANGLE_TOLERANCE, reach=np.pi / count).y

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
        return self._system.scales.at_rest(p) if self._shifts else p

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
        q = self.at_rest(p)
        own = [abs(q[x.key["A1"]]) * x.spread(q) for x in self.populations]
        if len(own) == 1:
            return own[0]
        frame = self.frame(p)
        own += [abs(x.frequency(q) - frame) for x in self.populations]
        return sum(own) / len(self.populations)

    def comoving(self, matrix: Array, state: Array, at: Array, frequency: Any, p: Setting) -> Array:
        turn = self._phase_generator(state)
        gain = self.spread(p) * turn / np.maximum((turn * turn).sum(-1, keepdims=True), _TINY)
        frame = frequency + (gain * at).sum(-1, keepdims=True)
        matrix -= self.generator(at)[..., :, None] * gain[..., None, :]
        rows, columns, values = self._entries
        matrix[..., rows, columns] -= frame * values
        return matrix


def _projectors(generator: Array) -> dict[int, Array]:
    """For each harmonic k, the projector on the generator's eigenvectors for ik."""
    if not generator.any():
        return {}
    values, vectors = np.linalg.eig(generator)
    harmonics, inverse = np.round(values.imag).astype(int), np.linalg.inv(vectors)
    return {
        k: vectors[:, harmonics == k] @ inverse[harmonics == k]
        for k in np.unique(harmonics[harmonics > 0]).tolist()
    }
