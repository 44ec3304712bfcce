"""A circuit's network as it runs."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._types import Array
from ..reduction import Setting
from ..system import System
from ._coupling import BUTCHER, CLASSICAL, GAUSS, Coupling
from ._neurons import SpikingUnits
from ._oscillators import PhaseUnits
from ._sample import Sample
from ._units import Units

_KINDS: dict[str, Any] = {"neuron": SpikingUnits, "oscillator": PhaseUnits}
_FIRST_STEP = 1 / 1024
"""Where the means are extrapolated, steps start at this share of the usual one, and double."""
_STEP_SLACK = 1.001
"""A step may exceed its limit by this factor before it is split."""


class RunningNetwork:
    """While its coefficients are frozen, each unit obeys a Riccati equation, whose flow is exact.

    A step forecasts the population means, and from them the coefficients' mean and slope. It moves
    the units, measures the means that they really had, and advances the shared states with those.
    Whatever input the forecast missed is made up before the next step. That is how a step's own
    spikes become part of its input.
    """

    def __init__(
        self, system: System, samples: Sequence[Sample], state: Array, p: Setting, step: float
    ) -> None:
        self._system, self._coupling, self._step = system, Coupling(system), step
        q = system.fields(state, p)
        q |= {name: np.ravel(x)[0] for name, x in q.items() if name not in p}
        frequency = np.ravel(system.symmetry.frequency(system.field(state, p), state))[0]
        self._states = [q[name] for name in system.structure.shared]
        self.units: list[Units] = [
            _KINDS[x.kind](system, x, sample, state, q, frequency, step)
            for x, sample in zip(system.populations, samples, strict=True)
        ]
        self._slots = [
            [
                (k, self._coupling.varying.index(x.key[role]))
                for k, role in enumerate(x.unit_roles)
                if x.varies(role)
            ]
            for x in system.populations
        ]
        self._extrapolates = any(units.extrapolates for units in self.units)
        # Means that are smooth are forecast to the order of the step, and leave nothing to make up.
        self._corrects = self._coupling.has_states or not all(x.extrapolates for x in self.units)
        self._owed = [0.0] * len(self._coupling.varying)
        self._last = self._turned = 0.0
        self._pending: tuple[Array, list[float], list[Sequence[float]]] | None = None
        read = system.structure.means_in(system.structure.observed, steady=False)
        self._amends = any(
            x.key[k] in read for x in system.populations for k in ("rate", "voltage")
        )
        self._sees_turning = bool(system.invariances.moving_observables)
        self._fastest = system.time_scales.shared_rate
        self.set_parameters(p, abrupt=False)

    def set_parameters(self, p: Setting, abrupt: bool, fastest: float | None = None) -> None:
        """Take new parameters. They are `abrupt` at a jump or a corner of their schedule."""
        self._fastest = self._fastest if fastest is None else fastest
        self._frame = float(self._system.symmetry.frame(p))
        self._coupling.set_parameters(p, self._fastest, self._frame)
        self._fixed = [
            [float(p.get(x.key[role], 0.0)) for role in x.unit_roles]
            for x in self._system.populations
        ]
        for units in self.units:
            units.set_parameters(p, self._frame, abrupt)
        if abrupt:
            self._last = 0.0

    def advance(self, dt: float, moved: Callable[[float], None] | None = None) -> None:
        """Take one step. `moved` is called after each part of it, with the time that is left."""
        while dt > 0:
            limit = max(_FIRST_STEP * self._step, 2 * self._last) if self._extrapolates else dt
            self._last = dt if dt <= _STEP_SLACK * limit else min(limit, dt / 2)
            self._move(self._last)
            dt -= self._last
            if moved:
                moved(dt)

    def _means(self, nodes: tuple[float, ...], dt: float, measured: bool) -> Array:
        """All means at `nodes`: forecast for the next step, or `measured` in the last."""
        parts = [units.means(nodes, dt, measured) for units in self.units]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)

    def _move(self, dt: float) -> None:
        """One step: forecast the coefficients, move the units, and advance the shared states."""
        coupling = self._coupling
        rule = CLASSICAL if coupling.has_states else GAUSS
        felt = coupling.over(
            rule, self._states, self._means(coupling.nodes(rule, dt), dt, False), dt
        )
        for units, fixed, slots in zip(self.units, self._fixed, self._slots, strict=True):
            means, tilts, owed = fixed.copy(), [0.0] * len(fixed), [0.0] * len(fixed)
            for role, k in slots:
                means[role], tilts[role], owed[role] = felt.means[k], felt.tilts[k], self._owed[k]
            units.move(dt, means, tilts, owed)
        if self._corrects:
            rule = BUTCHER if coupling.has_states else GAUSS
            real = coupling.over(
                rule, self._states, self._means(coupling.nodes(rule, dt), dt, True), dt
            )
            self._states = real.states
            self._owed = [dt * (a - b) for a, b in zip(real.means, felt.means, strict=True)]
        self._turned += self._frame * dt
        if self._pending:
            row, states, earlier = self._pending
            pairs = zip(self.units, earlier, self._latest(), strict=True)
            means = [x for units, then, now in pairs for x in (then if units.extrapolates else now)]
            row += (coupling.observe(*states, *means) - row) / 2
            self._pending = None

    def _latest(self) -> list[Sequence[float]]:
        return [units.latest(self._turned if self._sees_turning else 0.0) for units in self.units]

    def observe(self, row: Array) -> None:
        """Write every observable into `row`.

        A rate or a mean voltage is known only over a step. So the next step amends `row`, to the
        mean over the steps on both sides.
        """
        latest = self._latest()
        row[:] = self._coupling.observe(*self._states, *(x for part in latest for x in part))
        if self._amends:
            self._pending = row, self._states, latest

    def kick(self, size: float) -> None:
        """Kick a network that is quieter than `size`, so that it can leave an unstable state."""
        if any([units.kick(size) for units in self.units]):  # noqa: C419 - each must be asked
            self._last = 0.0

    def phases(self, population: int, chosen: Array) -> Array | None:
        """The phases of a population's `chosen` units, or None if they are neurons."""
        return self.units[population].phases(chosen, self._turned)
