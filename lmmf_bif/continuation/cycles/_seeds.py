"""Where branches of cycles begin."""

import numpy as np

from ...dynamics import Cycle, Flow, Mesh, Shot, Space, evenly_cut, jacobian
from ..steady._line import Special
from ._curve import CycleSample, Start

_FIRST_SIZE = 2e-3
"""The size of the first cycle from a Hopf point, as a share of the states' scales."""
_FIRST_SPLIT = 0.02
"""The distance between the halves of the first doubled cycle, as a share of its size."""
_SHRINK = (1, 30, 300)
"""Successive starts are this much smaller, and so nearer in the parameter by the square."""
_SEGMENTS = 4
"""A new cycle's segments: enough to define its phase. Shooting halves those that need it."""


def from_hopf(space: Space, hopf: Special) -> list[Start]:
    """A small ellipse in the plane of the critical eigenvectors; and a far smaller one, since in a
    narrow range the first may lie outside."""
    system, omega = hopf.curve.system, hopf.crossing.frequency
    state, frequency, p = hopf.curve.state(hopf.y)
    values, vectors = np.linalg.eig(jacobian(system, state, frequency, p))
    mode = vectors[:, np.abs(values - 1j * omega).argmin()]
    ellipse = (mode * np.exp(2j * np.pi * np.arange(_SEGMENTS) / _SEGMENTS)[:, None]).real
    ellipse = (
        system.symmetry.without(ellipse, state) if system.symmetry.amplitude(state) else ellipse
    )
    size = _FIRST_SIZE * (min(float(system.symmetry.amplitude(state)), 1) or 1)
    ellipse *= size / np.abs(ellipse / system.scales.states(p)).max()
    x, period = hopf.position_in(space), 2 * np.pi / omega
    return [Start(x, evenly_cut(state + ellipse / k, period), (ellipse, 0.0, 0.0)) for k in _SHRINK]


def from_doubling(space: Space, point: CycleSample) -> list[Start]:
    """The cycle twice round, moved out along the flipping mode on one turn and in on the other;
    and again by far less, for a narrow range."""
    mesh = point.cycle.mesh
    shot = Shot(Flow(space.system, space.system.setting(space.at(np.array([point.x])))), mesh)
    values, vectors = np.linalg.eig(shot.monodromy)
    modes = [vectors[:, np.abs(values + 1).argmin()].real]
    for step in shot.return_maps[:-1]:
        modes.append(step @ modes[-1])
    moves = np.einsum("kij,kj->ki", shot.across, np.array(modes))
    moves = np.concatenate([moves, -moves]) * (_FIRST_SPLIT * shot.size / 2 / np.abs(moves).max())
    nodes, shares = np.tile(mesh.nodes, (2, 1)), np.tile(mesh.shares, 2) / 2
    return [
        Start(point.x, Mesh(nodes + y, shares, 2 * mesh.period), (y, 0.0, 0.0))
        for y in (moves * shot.flow.scales / k for k in _SHRINK)
    ]


def from_cycle(x: float, cycle: Cycle, direction: float) -> Start:
    """A start on a known cycle, towards higher (+1) or lower (−1) values of the parameter."""
    return Start(x, cycle.mesh, (cycle.mesh.nodes[:0], 0.0, direction))
