"""The conditions that keep each node of a mesh from sliding along its orbit, and from turning."""

import numpy as np

from .._types import Array
from ..system import Flow
from ._shot import Mesh, is_turned

_EVEN_TIMING = 10.0
"""The weight of the segments' shares of the period against the nodes' places. On a round orbit the
shares then count six times as much."""
_ONE_WAY = 0.3
"""The nodes move one way if their mean velocity has more than this share of their squared speed."""


def velocities(flow: Flow, mesh: Mesh) -> Array:
    """Of the nodes at which segments start: scaled, and without the motion along the symmetry."""
    nodes = mesh.nodes[: len(mesh.times)]
    change = flow.system.field(nodes, flow.p)
    if is_turned(flow, mesh.nodes):
        change = flow.system.symmetry.without(change, nodes)
    return change / flow.scales


def phase_conditions(flow: Flow, mesh: Mesh, size: float) -> Array:
    """For each node, one or two rows over every segment's scaled node, duration and angle.

    Of all ways to cut a nearby orbit, they choose the one that changes the nodes' places and the
    segments' shares of the period least. So slow nodes keep their shares, as in plain multiple
    shooting, and a node in a volley stays on a section across the flow. Places are taken from the
    mean of a round orbit's nodes, as a small orbit may travel by more than its size.
    """
    (count, n), times = (moving := velocities(flow, mesh)).shape, mesh.times
    turns, own = is_turned(flow, mesh.nodes), np.arange(count)
    rows = np.zeros((count, 1 + turns, count, n + 1 + turns))
    is_closed = len(mesh.nodes) == count
    # Nodes that all move one way would hardly leave their mean by sliding.
    is_round = (moving.mean(0) ** 2).sum() < _ONE_WAY * (moving**2).sum(1).mean()
    offsets = np.eye(count) - (is_closed and is_round) / count
    rows[:, 0, :, :n] = offsets[..., None] * moving[:, None] / size**2
    timed = own if is_closed else own[1:]
    rows[timed, 0, timed - 1, n] += _EVEN_TIMING / mesh.period / times[timed - 1]
    rows[timed, 0, timed, n] -= _EVEN_TIMING / mesh.period / times[timed]
    if turns:
        rows[own, 1, own, :n] = flow.system.symmetry.generator(mesh.nodes[:count]) / flow.scales
    return rows
