"""The size of a large change in each state and observable, from the equations alone.

A neuron's voltage scale is the root of its drive and of its thresholds, and an order parameter's
is 1. Shared states and observables get theirs from the values that those means give them.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._types import Array
from ..reduction import Setting, slopes
from ._neurons import Neurons

if TYPE_CHECKING:
    from ._system import System

_TRIAL_VALUES = np.logspace(-30, 30, 481)
_TRIAL_VALUES = np.concatenate([-_TRIAL_VALUES[::-1], [0.0], _TRIAL_VALUES])
"""Where the steady value of an implicit state is looked for: eight values a decade, from the
smallest prefix of a unit to the largest."""
_TYPICAL_ORDER = 0.6 + 0.5j
"""An order parameter of ordinary size, at no special angle."""
_ROUNDING = 1e-10
"""A steady value below this share of what drives the state is what rounding leaves of zero."""
_GROWTH = 1.5
"""A quantity grows with the rates if doubling them multiplies it by more than this."""


class Scales:
    """The scales of a system's states, means and observables.

    `rest` is the setting of a circuit whose populations are silent or incoherent, and `typical`
    that of one in which each is as active as its scale. Both hold the means and the shared states.
    """

    def __init__(self, system: "System") -> None:
        self._system, structure, p = system, system.structure, system.base
        self._populations = system.populations
        self._neurons = [x for x in system.populations if isinstance(x, Neurons)]
        self._roles = [x.key[role] for x in system.populations for role in x.steady_roles]
        silent = dict.fromkeys(structure.means, np.float64(0))
        first = self.settled(p | silent)
        silent |= {x.key["voltage"]: first[x.key["origin"]] for x in self._neurons}
        self.rest = self.settled(p | silent)
        self._silent = silent | {name: self.rest[name] for name in structure.implicit}
        self.rest |= {x.key["drive_axis"]: x.axis("drive", self.rest) for x in self._neurons}
        self._spans = [x.span(self.rest, self.rest) for x in system.populations]
        self.typical, doubled = (self.settled(p | self.activity(level, p)) for level in (1, 2))

        self.of: dict[str, float] = dict.fromkeys(structure.means, 1.0)
        """The scale of each mean and each shared state."""
        for x in self._neurons:
            rate, voltage = x.scales(self._spans[x.index], p)
            self.of |= {x.key["rate"]: float(rate), x.key["voltage"]: float(voltage)}
        self.of |= self._shared_scales()
        observed = structure.observed
        inputs = list(self.of)
        values, gains = slopes(structure.function(observed, steady=False), self.typical, inputs)
        sizes = np.linalg.norm(gains * list(self.of.values()), axis=1)
        self._observables = np.where(sizes > 0, sizes, np.abs(values) + (values == 0))

        def grows(names: Sequence[str]) -> Array:
            function = structure.function(names, steady=False)
            with np.errstate(all="ignore"):
                once, twice = (np.abs(function(q)) for q in (self.typical, doubled))
            return twice > _GROWTH * once

        self._shared = np.array([self.of[name] for name in structure.shared])
        self._shared_grow = system.symmetry.alike(grows(list(structure.shared)))
        self.observables_grow = grows(observed)
        self._rates = self._total_rate(self._spans, p)

        self.reference = self.states(p)
        """The states' scales at the system's own parameters, for comparisons across a range."""

    def activity(self, level: Any, p: Setting) -> Setting:
        """The means of neurons at `level` times their scale, and of partly ordered oscillators."""
        means: Setting = {}
        q = self.rest | p
        for x, span in zip(self._populations, self._spans, strict=True):
            z = 1j * span * level if isinstance(x, Neurons) else np.complex128(_TYPICAL_ORDER)
            means |= x.uniform_means(z, q, self._system.structure.means)
        return means

    def settled(self, q: Setting) -> Setting:
        """A setting with means, completed by the shared states and the coefficients that go with
        them. An implicit state is only placed roughly, at its outermost stable value."""
        structure = self._system.structure
        q = dict.fromkeys(structure.implicit, np.float64(0)) | q
        # Python's own floats raise an error on division by zero.
        q |= {name: np.float64(q[name]) for name in structure.means if name in q}
        with np.errstate(all="ignore"):  # an equation need not be defined at silence
            for name in 2 * structure.implicit:
                (change,) = structure.function([structure.shared[name]], steady=True)(
                    q | {name: _TRIAL_VALUES}
                )
                change = np.broadcast_to(change, _TRIAL_VALUES.shape)
                k = np.flatnonzero((change[:-1] >= 0) & (change[1:] < 0))
                if k.size:
                    share = np.nan_to_num(change[k] / (change[k] - change[k + 1]))
                    roots = _TRIAL_VALUES[k] + share * (_TRIAL_VALUES[k + 1] - _TRIAL_VALUES[k])
                    q[name] = roots[np.argmax(np.abs(roots) * (1 + 1e-9 * (roots > 0)))]
            names = [*structure.shared, *self._roles]
            values = structure.function(names, steady=True)(q)
        return q | dict(zip(names, np.nan_to_num(values, posinf=0, neginf=0), strict=True))

    def _shared_scales(self) -> dict[str, float]:
        """The scale of each shared state, from its steady value and how the means move that."""
        structure = self._system.structure
        shared, means = list(structure.shared), list(structure.means)
        if not shared:
            return {}
        of_means = np.array([self.of[name] for name in means])
        values, gains = slopes(structure.function(shared, steady=True), self.typical, means)
        at_rest = np.abs([self.rest[name] for name in shared])
        scales = np.max([np.abs(values), at_rest, np.abs(gains) @ of_means], axis=0)
        # A state that is zero in every steady state takes its size from what drives it,
        changes = structure.function(list(structure.shared.values()), steady=False)
        gains = np.abs(slopes(changes, self.typical, shared + means)[1])
        rate = np.abs(np.linalg.eigvals(gains[:, : len(shared)])).max()
        for _ in shared if rate > 0 else ():
            driven = gains @ np.append(scales, of_means) / rate
            scales = np.where(scales > _ROUNDING * driven, scales, driven)
        # and one that only integrates, from how far it must go to move a population.
        roles = [(x, role) for x in self._populations for role in x.steady_roles]
        reach = np.array([x.axis(role, self.rest).scale for x, role in roles])
        moved = slopes(structure.function(self._roles, steady=False), self.typical, shared)[1]
        effect = (np.abs(moved) / reach[:, None]).max(0)
        scales = np.where(scales > 0, scales, 1 / np.where(effect > 0, effect, 1))
        return dict(zip(shared, self._system.symmetry.alike(scales).tolist(), strict=True))

    def at_rest(self, p: Setting) -> Setting:
        """`p` with the coefficients of the silent circuit."""
        with np.errstate(all="ignore"):
            values = self._system.structure.function(self._roles, steady=True)(p | self._silent)
        finite = (np.where(np.isfinite(value), value, 0.0) for value in values)
        return p | dict(zip(self._roles, finite, strict=True))

    def spans(self, p: Setting) -> list[Any]:
        """For each population, the size of a large change in its ensembles' complex state."""
        q = self.at_rest(p) if self._neurons else p
        return [x.span(q, self.rest) for x in self._populations]

    def _total_rate(self, spans: list[Any], p: Setting) -> Any:
        return sum(x.scales(spans[x.index], p)[0] for x in self._neurons) if self._neurons else 1.0

    def states(self, p: Setting) -> Array:
        """The scale of each state."""
        spans = self.spans(p)
        growth = self._total_rate(spans, p) / self._rates
        scales = np.empty((*np.shape(growth)[:-1], self._system.size))
        for x, span in zip(self._populations, spans, strict=True):
            scales[..., x.first], scales[..., x.second] = x.scales(span, p)
        shared = self._shared * np.where(self._shared_grow, growth, 1.0)
        scales[..., self._populations[-1].second.stop :] = shared
        return scales

    def observables(self, p: Setting) -> Array:
        """The scale of each observable."""
        growth = self._total_rate(self.spans(p), p) / self._rates
        return self._observables * np.where(self.observables_grow, growth, 1.0)
