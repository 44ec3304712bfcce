"""Where branches of cycles begin."""

import numpy as np

from ..._types import Array
from ...numerics import solve
from ...problems import Cycle, Mesh, Shot, Space, evenly_cut, jacobian
from ...system import Flow
from ..steady._line import Special
from ._curve import CycleCurve, CycleSample, Start

_FIRST_SIZE = 2e-3
"""The size of the first cycle from a Hopf point, as a share of the states' scales."""
_FIRST_MIXED_SIZE = 0.03
"""The same where several modes cross at once. It is larger, since a multiplier there can differ
from 1 by only the size's fourth power, which must stand out from rounding."""
_FIRST_SPLIT = 0.02
"""The distance between the halves of the first doubled cycle, as a share of its size."""
_SHRINK = (1, 30, 300)
"""Successive starts are this much smaller, and so nearer in the parameter by the square."""
_SEGMENTS = 4
"""A new cycle's segments: enough to define its phase. Shooting halves those that need it."""
_MIXES, _ITERATIONS = 12, 25
"""The mixes that are tried where several modes cross at once, and Newton's steps for each."""
_LONGEST_TURN, _SETTLED = 0.3, 1e-4
"""Those steps are damped to the first share of the orbit's size, and end below the second."""


def from_hopf(space: Space, hopf: Special) -> list[list[Start]]:
    """For each family that is born at a Hopf point, the starts to try in turn.

    A single mode gives a small ellipse, and far smaller ones for a narrow range. Where a symmetry
    makes several modes cross at once, only some mixes of them grow into cycles. One is taken for
    each count of unstable multipliers.
    """
    omega, (state, frequency, p) = hopf.crossing.frequency, hopf.curve.state(hopf.y)
    matrix = jacobian(hopf.curve.system, state, frequency, p)
    count = np.isclose(hopf.crossing.eigenvalues.imag, omega, atol=0).sum()
    if count < 2:
        values, vectors = np.linalg.eig(matrix)
        mode = vectors[:, np.abs(values - 1j * omega).argmin()]
        return [[_ellipse(space, hopf, mode, _FIRST_SIZE / k) for k in _SHRINK]]
    # Rounding decides the basis of the eigenspace, so fixed vectors are projected onto it.
    kernel = np.linalg.svd(matrix - 1j * omega * np.eye(len(matrix))).Vh[-count:]
    fixed = np.random.default_rng(0).standard_normal((_MIXES, len(matrix), 2)) @ [1, 1j]
    modes = fixed @ kernel.T @ kernel.conj()
    guesses = [_ellipse(space, hopf, mode, _FIRST_MIXED_SIZE) for mode in modes]
    families: dict[int, list[Start]] = {}
    for unstable, start in filter(None, (_settled(space, guess) for guess in guesses)):
        families.setdefault(unstable, []).append(start)
    return [families[unstable] for unstable in sorted(families)] or [guesses[:1]]


def _settled(space: Space, guess: Start) -> tuple[int, Start] | None:
    """The count of unstable multipliers of the cycle that a damped Newton's method turns an ellipse
    into, and a start on that cycle."""
    curve, center = CycleCurve(space, guess), guess.mesh.nodes.mean(0)
    size = np.abs(guess.heading[0] / curve.scales).max()
    for _ in range(_ITERATIONS):
        y, heading = curve.point(guess)
        gaps, slopes, shot = curve.linearise(y)
        change = solve(np.vstack([slopes, heading])[None], np.append(gaps, 0)[None])[0]
        turn = np.abs((curve.mesh(y - change).nodes - guess.mesh.nodes) / curve.scales).max() / size
        if not np.isfinite(turn):
            break
        y -= change * _LONGEST_TURN / max(turn, _LONGEST_TURN)
        guess = Start(curve.position(y), curve.mesh(y), (curve.mesh(y).nodes - center, 0.0, 0.0))
        if turn < _SETTLED:
            return (shot.cycle().unstable, guess) if 0 <= guess.x <= 1 else None
    return None


def _ellipse(space: Space, hopf: Special, mode: Array, size: float) -> Start:
    system, omega = hopf.curve.system, hopf.crossing.frequency
    state, _, p = hopf.curve.state(hopf.y)
    ellipse = (mode * np.exp(2j * np.pi * np.arange(_SEGMENTS) / _SEGMENTS)[:, None]).real
    ellipse = (
        system.symmetry.without(ellipse, state) if system.symmetry.amplitude(state) else ellipse
    )
    size *= min(float(system.symmetry.amplitude(state)), 1) or 1
    ellipse *= size / np.abs(ellipse / system.scales.states(p)).max()
    x, period = hopf.position_in(space), 2 * np.pi / omega
    return Start(x, evenly_cut(state + ellipse, period), (ellipse, 0.0, 0.0))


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
