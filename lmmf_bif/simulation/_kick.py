"""Finite-size noise for a mean field that would otherwise stay on an unstable state.

When a ramp takes a steady state's stability away, the mean field is on it to many digits, and
needs as long to leave as it had to approach. A network leaves at once. The delay would pass for
hysteresis. Kicking only then keeps the rest of the trace exact.
"""

from collections.abc import Callable

import numpy as np

from .._types import Array
from ..numerics import newton
from ..reduction import Setting
from ..system import starts
from ._plan import Plan

_LARGEST_FOR_EIGENVALUES = 256
"""The most states for which stability is tested. A larger mean field is kicked untested."""
_FURTHEST_LAG = 0.05
"""How far, in the model's scales, a state may trail a moving steady state and still be on it."""
_COHERENT = 3
"""From an amplitude of so many kicks on, a state has an angle whose rotation can be removed."""
_NEWTON_STEPS, _CONVERGED = 12, 1e-7
"""The most Newton steps towards the steady state, and the length at which they have converged."""
_SINGULAR = 1e-8
"""Singular values below this share of the largest, such as a symmetry's, count as zero."""
_INSTANT = 1e-2
"""The time over which the acceleration is differenced, as a share of the model's own step."""
_LEAST_GROWTH = 1e-9
"""A mode counts as unstable if it grows by this share within that time."""
_LEAST_DIRECTION = 1e-3
"""A kick's direction that is shorter than this is replaced by the leading mode's real part."""
_KICK_SIZES = 20
"""How many sizes of kick are tried, each half the last, for one that leaves a valid state."""


def kicked(
    plan: Plan, state: Array, setting: Callable[[float], Setting], t: float, size: float
) -> Array | None:
    """The state moved by `size`, if it is closer than that to an unstable steady state; else None.

    Newton's method finds the steady state, and the kick is along its most unstable mode.
    """
    system, symmetry, p = plan.system, plan.system.symmetry, setting(t)
    scales = system.scales.states(p)
    if len(state) > _LARGEST_FOR_EIGENVALUES:
        # Too large to test. A step towards another state of the network is itself such a state.
        return state + size * (starts(system, p, np.random.default_rng(0))[1] - state)

    # Near incoherence the angle means nothing, and a steadily turning frame serves.
    turning = symmetry.amplitude(state) > _COHERENT * size

    def unturned(change: Array, x: Array) -> Array:
        return symmetry.without(change, x) if turning else change

    def velocity(x: Array, t: float) -> Array:
        """In units of the scales, and less any motion along the symmetry."""
        change = system.field(x * scales, setting(t)) / scales
        return unturned(change - symmetry.frame(p) * symmetry.generator(x), x)

    def jacobian(x: Array) -> Array:
        """Of `velocity`, exactly so at a steady state."""
        change = system.field(x * scales, p) / scales
        frequency = symmetry.frequency(change, x) if turning else symmetry.frame(p)
        matrix = system.jacobian(x * scales, p) * scales / scales[:, None]
        return unturned((matrix - frequency * symmetry.matrix(len(x))).T, x).T

    def correction(rows: Array, _: Array) -> Array:
        return np.linalg.lstsq(jacobian(rows[0]), velocity(rows[0], t), rcond=_SINGULAR)[0][None]

    # Stability is that of the steady state itself: beside a weakly damped one, it can look lost.
    x, lag = state / scales, max(size, _FURTHEST_LAG)
    (steady,), (converged,), _ = newton(
        correction, x[None], _CONVERGED, iterations=_NEWTON_STEPS, largest=2 * lag
    )
    if not converged or np.abs(steady - x).max() > lag:
        return None
    rates, modes = np.linalg.eig(jacobian(steady))
    leading = int(np.argmax(rates.real))
    rate, mode, instant = rates[leading], modes[:, leading], _INSTANT * plan.natural_dt
    if rate.real * instant < _LEAST_GROWTH:
        return None
    # The acceleration measures the distance along the mode. The velocity would also count the
    # steady state's own drift under the ramp.
    drift = instant * velocity(x, t)
    ahead, behind = velocity(x + drift, t + instant), velocity(x - drift, t - instant)
    amplitudes = np.linalg.lstsq(modes, (ahead - behind) / (2 * instant))[0] / rate**2
    growing = rates.real * instant >= _LEAST_GROWTH
    if np.abs(modes[:, growing] @ amplitudes[growing]).max() >= size:
        return None
    direction = (mode * np.exp(1j * np.angle(amplitudes[leading]))).real
    if not np.abs(direction).max() > _LEAST_DIRECTION:
        direction = mode.real
    step = size * scales * direction / np.abs(direction).max()
    # Next to a rate of zero or a coherence of one, a full kick may not fit.
    for share in 0.5 ** np.arange(_KICK_SIZES):
        if not system.flaw(moved := state + share * step, p):
            return moved
    return None
