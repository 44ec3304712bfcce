"""Orbits between the segments of multiple shooting and the mesh of Auto's collocation."""

import numpy as np

from ...._types import Array
from ....numerics import newton, solve
from ....problems import CycleCurve, Mesh, Shot, TorusCurve
from ....reduction import Setting
from ._session import Session
from ._solution import DEGREE, Solution

ANGLE = 12
"""The slot of PAR in which Auto keeps the angle of a torus bifurcation's multipliers."""
_FIT = np.linalg.inv(np.vander(np.linspace(0, 1, DEGREE + 1)))
_EVEN_SAMPLES = 4
"""For each point of the mesh, the evenly timed states from which a moving frame is worked out."""
_SLID, _SLIDE_REACH = 1e-4, 0.05
"""The last and the largest of Newton's steps that slide the nodes, as shares of the period."""
_DIFFERENCE = 1e-7
"""The share of the period over which a node's velocity is taken."""


def for_auto(session: Session, shot: Shot, p: Setting, intervals: int) -> Solution:
    """A shot's orbit, on a mesh that crowds where the integrator's steps do."""
    path, period, symmetry = shot.path, shot.mesh.period, session.system.symmetry
    steps = np.unique(path.t) / path.t[-1]
    edges = np.interp(np.linspace(0, 1, intervals + 1), np.linspace(0, 1, len(steps)), steps)
    time = np.interp(np.arange(intervals * DEGREE + 1) / DEGREE, np.arange(len(edges)), edges)
    states = path.at(period * time)
    if symmetry.dimension:
        even = np.linspace(0, 1, _EVEN_SAMPLES * len(time), endpoint=False)
        held, constants = session.frame.hold_orbit(path.at(period * even), period, p)
        rough = np.column_stack([np.interp(time, even, x, period=1) for x in held.T])
        states = symmetry.act(states, symmetry.angle(states, rough[:, : states.shape[1]]))
        states, p = np.column_stack([states, rough[:, states.shape[1] :]]), p | constants
    states[-1] = states[0]
    return session.solution(p, time, states, period)


def _at(time: Array, states: Array, phases: Array) -> Array:
    """The collocation polynomials, at any multiples of the period."""
    points = np.interp(phases % 1, time, np.arange(len(time)))
    piece = np.minimum(points // DEGREE, len(states) // DEGREE - 1).astype(int)
    weights = (points / DEGREE - piece)[..., None] ** np.arange(DEGREE, -1, -1) @ _FIT
    own = states[piece[..., None] * DEGREE + np.arange(DEGREE + 1)]
    return (weights[..., None, :] @ own)[..., 0, :]


def as_row(session: Session, orbit: Solution, curve: CycleCurve, near: Array) -> Array | None:
    """Auto's orbit as a row of the curve: cut like the row `near`, and with its frames.

    The nodes slide along the orbit until they meet the curve's phase conditions. None if they
    cannot do so in their order.
    """
    old, origin, states = curve.mesh(near), curve.mesh(curve.start), session.states(orbit)
    symmetry, scales, n = session.system.symmetry, curve.flow.scales, states.shape[1]
    by_node, by_time = curve.phase_rows[:, 0, :, :n] / scales, curve.phase_rows[:, 0, :, n]
    by_phase = (np.roll(by_time, 1, axis=1) - by_time) * orbit.period

    def nodes_at(phases: Array) -> Array:
        x = _at(orbit.time, states, phases)
        return symmetry.act(x, symmetry.angle(x, origin.nodes)) if symmetry.dimension else x

    def times_of(phases: Array) -> Array:
        return np.diff(phases, append=phases[0] + 1) * orbit.period

    def correction(rows: Array, _: Array) -> Array:
        nodes, later = nodes_at(rows + np.array([[0], [_DIFFERENCE]]))
        errors = (by_node * (nodes - origin.nodes)).sum((1, 2))
        errors += by_time @ (times_of(rows[0]) - origin.times)
        slopes = (by_node * (later - nodes)).sum(2) / _DIFFERENCE + by_phase
        return solve(slopes[None], errors[None])

    # Auto has a phase of its own. A small orbit may have travelled by more than its size.
    shifted = orbit.time[:-1:2, None] + (old.times.cumsum() - old.times) / old.period
    apart = (nodes_at(shifted) - old.nodes) / scales
    best = shifted[None, apart.var(1).sum(1).argmin()]
    (phases,), (converged,), _ = newton(correction, best, _SLID, reach=_SLIDE_REACH)
    if not converged or times_of(phases).min() <= 0:
        return None
    mesh = Mesh(nodes_at(phases), times_of(phases), old.frames)
    position = curve.space.scaled(session.parameters(orbit))
    if isinstance(curve, TorusCurve):
        return curve.row(mesh, position, curve.unknown_for(np.exp(1j * orbit.par[ANGLE - 1])))
    return curve.row(mesh, position)


def with_own_frames(curve: CycleCurve, row: Array) -> Array:
    """A row whose segments are seen from the frames in which they meet."""
    mesh, position = curve.mesh(row), curve.position(row)
    frames = mesh._replace(frames=None).frames_in(curve.space.flow(position))
    # The angle that a segment gains is known up to whole turns, and has changed little.
    turn = 2 * np.pi / mesh.times
    frames += turn * np.round((mesh.frames - frames) / turn)
    return curve.row(mesh._replace(frames=frames), position, curve.extras_of(row))
