"""Guesses of the first cycle that leaves a point, each with the way on from it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._types import Array
from ...problems import (
    CycleBranchPointCurve,
    CycleCurve,
    Heading,
    Mesh,
    PeriodDoublingCurve,
    Space,
    evenly_cut,
    jacobian,
)
from ._crossings import Bifurcation

_LADDER = np.geomspace(1e-8, 1e5, 53)
"""The sizes that a first cycle can have, as shares of the states' scales."""
_FIRST_SIZE = 5e-3
"""How nonlinear the first cycle from a Hopf point is; see `_sized`."""
_FIRST_MIXED_SIZE = 0.03
"""The same where several modes cross at once. It is larger, since a multiplier there can differ
from 1 by only the size's fourth power, which must stand out from rounding."""
_FIRST_SPLIT = 0.01
"""How far the first cycle lies from the one that it branches off, as a length along the curve."""
_SHRINK = (1, 10, 100, 1000)
"""Successive guesses are this much smaller, and so nearer in the parameter by the square."""
_PHASES = np.exp(2j * np.pi * np.arange(4) / 4)[:, None]
"""Where a new cycle is cut."""
_MIXES, _TURNS = 36, 12
"""The mixes that are tried where several modes cross at once, and how often each may be turned.
A family that one mix in six leads to is then missed once in 700 times."""

Guess = tuple[CycleCurve, Heading]


class Focus(NamedTuple):
    """A steady `state` with the eigenvalue i·`omega`, so many times. It turns at `frequency`."""

    position: Array
    state: Array
    frequency: float
    omega: float
    multiplicity: int = 1


def _modes(space: Space, focus: Focus) -> Array:
    """Rows that span the critical eigenspace."""
    p = space.system.setting(space.at(focus.position))
    scales = space.system.scales.states(p)
    matrix = jacobian(space.system, focus.state, focus.frequency, p) * scales / scales[:, None]
    kernel = np.linalg.svd(matrix - 1j * focus.omega * np.eye(len(matrix))).Vh
    return kernel[-focus.multiplicity :].conj() * scales


def _sized(space: Space, focus: Focus, shape: Array, size: float) -> Array:
    """Offsets of this shape from the steady state, so large that the field's quadratic terms make
    up about the share `size` of it, or its cubic ones the square of that. The model's scales are no
    guide here: they can be off by decades."""
    system, state = space.system, focus.state
    p = system.setting(space.at(focus.position))
    scales = system.scales.states(p)
    offsets = _LADDER[:, None, None] * shape / np.abs(shape / scales).max()
    with np.errstate(all="ignore"):  # where the field has no value, the offsets are too large
        out, back = (
            (system.field(state + x, p) - system.field(state, p)) / scales
            for x in (offsets, -offsets)
        )
        linear = offsets @ system.jacobian(state, p).T / scales
        even, odd = (
            np.abs(x).max((1, 2)) / np.abs(linear).max((1, 2))
            for x in ((out + back) / 2, (out - back) / 2 - linear)
        )
    is_small = (even < size) & (odd < size**2)
    return offsets[np.flatnonzero(is_small).max(initial=0)]


def _ellipse(space: Space, focus: Focus, mode: Array, size: float) -> Guess:
    symmetry, state, ellipse = space.system.symmetry, focus.state, (mode * _PHASES).real
    if amplitude := float(symmetry.amplitude(state)):
        ellipse = symmetry.without(ellipse, state)
    ellipse = _sized(space, focus, ellipse, size)
    if symmetry.dimension and amplitude:
        ellipse *= min(1, 3 * size * amplitude / (symmetry.amplitude(ellipse).max() + 1e-300))
    mesh = evenly_cut(state + ellipse, 2 * np.pi / focus.omega)
    return CycleCurve(space, mesh, focus.position), Heading(nodes=ellipse)


def small_cycle(space: Space, focus: Focus, size: float) -> Guess:
    """The ellipse of one mode."""
    return _ellipse(space, focus, _modes(space, focus)[0], size)


def from_hopf(space: Space, focus: Focus) -> Iterator[Guess]:
    """A small ellipse, and far smaller ones for a narrow range."""
    return (small_cycle(space, focus, _FIRST_SIZE / k) for k in _SHRINK)


def from_multiple_hopf(space: Space, focus: Focus) -> Iterator[Guess]:
    """Where a symmetry makes several modes cross at once, only some mixes of them grow into cycles.
    These are the ones that Newton's method settles on, from fixed mixes."""
    # Rounding decides the basis of the eigenspace, so fixed vectors are projected onto it.
    kernel = np.linalg.qr(_modes(space, focus).T).Q
    fixed = np.random.default_rng(0).standard_normal((_MIXES, len(kernel), 2)) @ [1, 1j]
    for mode in fixed @ kernel.conj() @ kernel.T:
        curve, heading = _ellipse(space, focus, mode, _FIRST_MIXED_SIZE)
        y = curve.start
        for _ in range(_TURNS):  # the mix may turn far, so the size is held along its latest form
            (y, converged, _), shot = curve.solved(y, curve.direction(heading)[None], 1e-5, 3)
            heading = Heading(nodes=curve.mesh(y).nodes - curve.mesh(y).nodes.mean(0))
            if converged:
                yield curve.on(curve.mesh(y), curve.position(y)), heading
            if converged or shot is None:
                break


def from_onset(space: Space, position: Array, state: Array) -> Iterator[Guess]:
    """Where incoherence loses two modes at once, a small wave in which they beat."""
    system = space.system
    p, turn = system.setting(space.at(position)), system.symmetry.matrix(system.size)
    # The field commutes with the rotation, so it maps the modes that turn as a phase to others.
    speeds, vectors = np.linalg.eig(turn)
    phases = vectors[:, np.isclose(speeds, 1j)]
    values, modes = np.linalg.eig(np.linalg.pinv(phases) @ system.jacobian(state, p) @ phases)
    critical = np.argsort(np.abs(values.real))[:2]
    omegas, modes = values[critical].imag, (phases @ modes[:, critical]).T
    if np.isclose(omegas[0], omegas[1], atol=0):
        return
    period = 2 * np.pi / np.ptp(omegas)
    wave = (np.exp(1j * np.outer(np.arange(4) / 4 * period, omegas)) @ modes).real
    for k in _SHRINK:
        nodes = wave * _FIRST_SIZE / k / np.abs(wave / system.scales.states(p)).max()
        yield CycleCurve(space, evenly_cut(state + nodes, period), position), Heading(nodes=nodes)


def from_doubling(space: Space, point: Bifurcation) -> Iterator[Guess]:
    """The cycle twice round, moved out along the flipping mode on one turn and in on the other."""
    once = PeriodDoublingCurve(space, point.cycle.mesh, point.position)
    mode = once.singularity(once.shot(once.start), once.multiplier).right
    mode /= np.linalg.norm(mode)
    for k in _SHRINK:
        out, back = (once.mesh(once.start + sign * _FIRST_SPLIT / k * mode) for sign in (1, -1))
        twice = Mesh(*(np.concatenate(parts) for parts in zip(out, back, strict=True)))  # type: ignore[arg-type]
        split = np.concatenate([out.nodes - back.nodes, back.nodes - out.nodes])
        yield CycleCurve(space, twice, point.position), Heading(nodes=split)


def from_branch_point(
    space: Space, point: Bifurcation, along: Heading, sign: float
) -> Iterator[Guess]:
    """One way along the family that crosses the one with the heading `along`."""
    curve = CycleBranchPointCurve(space, point.cycle.mesh, point.position, [0.0])
    both = curve.directions(curve.start)
    first, second = both @ curve.sense(along._replace(extras=0.0))
    way = sign * np.array([-second, first]) @ both / np.hypot(first, second)
    for k in _SHRINK:
        y = curve.start + _FIRST_SPLIT / k * way
        heading = curve.heading(y, way)._replace(extras=0.0)
        yield CycleCurve(space, curve.mesh(y), curve.position(y)), heading
