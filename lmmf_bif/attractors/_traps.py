"""The neighbourhoods of known attractors, in which the integrator ends a run."""

import numpy as np

from .._types import Array
from ..problems import Oscillation, SteadyStates, jacobian
from ..system import Flow
from ._evidence import EVIDENCE

_LADDER = 0.3 ** np.arange(8)
"""The radii that are tried around a steady state, as shares of the largest."""
_SLOW_MODES = 4
"""The modes along which its flow must be linear, the slowest first."""
_NONLINEAR = 0.1
"""The share by which the field may differ from its linearisation there."""
_CLEAR = 0.3
"""A trap reaches no further than this share of the way to any other known state."""
_BALLS = 1200
"""The most balls that cover an oscillation."""
_PER_STEP = 8
"""A cycle gets up to so many for each of the integrator's steps."""


def linear_radius(flow: Flow, steady: SteadyStates, index: int) -> float:
    """Of the largest ball around a steady state in which the flow is that of its linearisation."""
    system, scales, state = flow.system, flow.scales, steady.state[index]
    frequency = system.symmetry.frequency(system.field(state, flow.p), state)
    matrix = jacobian(system, state, frequency, flow.p) * scales / scales[:, None]
    values, vectors = np.linalg.eig(matrix)
    slow = vectors[:, np.argsort(-values.real)[:_SLOW_MODES]].T
    ways = slow.real + slow.imag
    others = flow.distances(np.delete(steady.state, index, axis=0), state)
    radii = min(EVIDENCE.linear, _CLEAR * others.min(initial=np.inf)) * _LADDER
    offsets = radii[:, None, None] * np.concatenate([ways, -ways]) * scales
    with np.errstate(all="ignore"):  # a ball in which the field has no value is too large
        change = system.field(state + offsets, flow.p) - system.field(state, flow.p)
        change -= frequency * system.symmetry.generator(offsets)
        linear = offsets / scales @ matrix.T * scales
        if steady.incoherent[index]:
            rest = change - linear
        else:
            rest = system.symmetry.without(change - linear, state)
        rest, linear = (np.linalg.norm(x / scales, axis=-1) for x in (rest, linear))
    is_linear = (rest < _NONLINEAR * linear).all(1)
    return float(radii[is_linear].max(initial=0))


def around_steady_state(flow: Flow, steady: SteadyStates, index: int, label: int) -> Array:
    return flow.traps(steady.state[[index]], linear_radius(flow, steady, index), label)


def around_oscillation(
    flow: Flow, steady: SteadyStates, oscillation: Oscillation, label: int
) -> Array:
    """Balls along one turn of a cycle, or along a stretch of any other oscillation. A cycle just
    born from a focus draws in all that lies near that, however slowly."""
    if oscillation.kind == "cycle":
        for index in np.flatnonzero(steady.unstable).tolist():
            reach = flow.distances(oscillation.nodes, steady.state[index]).max()
            if reach < EVIDENCE.linear and reach < (radius := linear_radius(flow, steady, index)):
                return flow.traps(steady.state[[index]], radius, label)
    time = oscillation.period if oscillation.kind == "cycle" else 1e6 * flow.system.time_scales.step
    path = flow.path(oscillation.nodes[-1], time, EVIDENCE.integration, _BALLS)
    steps = np.arange(len(path.t))
    count = min(_BALLS, _PER_STEP * len(steps))
    states = path.at(np.interp(np.linspace(0, steps[-1], count), steps, path.t))
    # A volley makes an orbit large, but the rest of it no less intricate.
    extent = np.median(
        flow.distances(
            states,
            states[::-1] if oscillation.kind != "cycle" else np.roll(states, count // 2, axis=0),
        )
    )
    return flow.traps(states, EVIDENCE.tube * min(extent, 1), label)
