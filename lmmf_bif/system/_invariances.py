"""What a system's equations leave as it is: a rotation, incoherence, or equal populations."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._types import Array
from ..reduction import Setting
from ._oscillators import Oscillators
from ._rotations import Rotations
from ._symmetry import Rotation, Symmetry

if TYPE_CHECKING:
    from ._system import System

_ROUNDING = 1e-11
"""Values that agree to this share of their size are equal by symmetry, not by chance."""
_MIRROR_TOLERANCE = 1e-6
"""The relative misfit below which a mixture counts as its own mirror image."""


def _equal(a: Any, b: Any) -> bool:
    a, b = np.nan_to_num(a), np.nan_to_num(b)
    return bool(np.abs(a - b).max() <= _ROUNDING * max(np.abs(a).max(), np.abs(b).max()))


class Invariances:
    """What stays as it is under a system's equations. `phases` marks the oscillators' states.

    The rotation must hold at the system's own parameters, and at the settings `elsewhere`.
    """

    _TRIALS = 4

    def __init__(self, system: "System", elsewhere: Sequence[Setting]) -> None:
        self._system, self._structure, self._elsewhere = system, system.structure, elsewhere
        self._oscillators = [x for x in system.populations if isinstance(x, Oscillators)]
        self.phases = np.zeros(system.size, bool)
        for x in self._oscillators:
            self.phases[x.first] = self.phases[x.second] = True

    def _random(self, seed: int) -> Array:
        return np.random.default_rng(seed).uniform(0.2, 0.7, self._TRIALS)

    @cached_property
    def _rotations(self) -> Rotations:
        return Rotations(self._system, [self._system.base, *self._elsewhere])

    @cached_property
    def symmetry(self) -> Symmetry:
        """Rotation, if the field commutes with it.

        Shared states may turn too, if formulas give their steady values and no observable shows
        their angle. Otherwise the circuit stays in the laboratory's frame.
        """
        if not self._oscillators or self._rotations.common is None:
            return Symmetry()
        rotation = Rotation(self._system, self._oscillators, self._rotations.common)
        is_solved = all(map(self._rotations.is_affine_in, rotation.blocks))
        is_seen = bool(rotation.turning and self._turning_observables())
        return rotation if is_solved and not is_seen else Symmetry()

    def _turning_observables(self) -> list[str]:
        pairs = zip(self._system.observables, self._structure.observed, strict=True)
        return [name for name, code in pairs if not self._rotations.leaves_unchanged(code)]

    @cached_property
    def has_further_rotation(self) -> bool:
        """Whether the field commutes with a rotation that `symmetry` does not cover."""
        if len(self._oscillators) == self.symmetry.dimension:
            return False
        return Rotations(self._system, [self._system.base]).count > self.symmetry.dimension

    @cached_property
    def moving_observables(self) -> list[str]:
        """The observables that the symmetry changes."""
        return self._turning_observables() if self.symmetry.dimension else []

    @cached_property
    def has_incoherence(self) -> bool:
        """Whether phases that are spread evenly stay so. Under a rotation they always do."""
        if self.symmetry.dimension or not self._oscillators:
            return bool(self._oscillators)
        scales = self._system.scales
        q = self._system.base | {
            name: scales.rest[name] + scale * self._random(seed)
            for seed, (name, scale) in enumerate(scales.of.items())
        }
        for x in self._oscillators:
            q |= x.uniform_means(np.complex128(0), q, ())
        pulls = [x.key[role] for x in self._oscillators for role in ("Br0", "Bi0", "Br1", "Bi1")]
        with np.errstate(all="ignore"):
            return not any(map(np.any, self._structure.function(pulls, steady=False)(q)))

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
