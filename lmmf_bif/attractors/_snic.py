"""Whether a fold of steady states lies on an invariant circle."""

import numpy as np

from .._types import Array
from ..problems import jacobian
from ..system import Diverged, Flow
from ._evidence import EVIDENCE

_OFFSET = 3e-3
"""The run starts this far along the center direction, as a share of the scales,"""
_WAITS = 12
"""and lasts so many times as long as it takes to leave from there,"""
_MOST_STEPS = 5000
"""or so many steps, which a run that comes back does not need."""


def is_snic(flow: Flow, state: Array, frequency: float) -> bool:
    """Whether the orbit that leaves a saddle-node along its center direction comes back along it.

    The other directions must be stable, or no run can tell.
    """
    system, scales = flow.system, flow.scales
    matrix = jacobian(system, state, frequency, flow.p) * scales / scales[:, None]
    left, _, right = np.linalg.svd(matrix)
    center, adjoint = right[-1], left[:, -1] / (left[:, -1] @ right[-1])
    sides = state + np.outer([_OFFSET, -_OFFSET], center * scales)
    speeds = system.symmetry.without(system.field(sides, flow.p), sides) / scales @ adjoint
    speed = speeds.mean()
    if not abs(speed) > 0:
        return False
    try:
        start, time = sides[int(speed < 0)], _WAITS * _OFFSET / abs(speed)
        path = flow.path(start, time, EVIDENCE.integration, _MOST_STEPS)
    except Diverged:  # then it does not come back
        return False
    distances = flow.distances(path.states, state)
    return bool(distances.max() > 3 * _OFFSET and distances[-1] < _OFFSET / 3)
