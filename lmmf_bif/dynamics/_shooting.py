"""Polish nearly periodic orbits by multiple shooting, and sample them.

An orbit is held as its period and `NODES` states at equal times. It need only close up to the
model's symmetry.
"""

from dataclasses import dataclass

import numpy as np

from .._types import Array
from ..models import COMPLEX_STEP, System
from ._flow import Flow, Varied, rows

NODES = 8


@dataclass(frozen=True)
class Polished:
    """Orbits, one a row. `multipliers` omits the trivial ones and starts with the largest."""

    nodes: Array
    period: Array
    multipliers: Array
    closed: Array


def _repeat(varied: Varied, times: int) -> dict[str, Array]:
    return {name: np.repeat(values, times) for name, values in varied.items()}


def nodes_from(system: System, varied: Varied, start: Array, period: Array) -> Array:
    flow = Flow(system, varied, start, 1e-7)
    return np.stack([flow.advance(period * k / NODES) for k in range(NODES)], axis=1)


def sample(system: System, varied: Varied, nodes: Array, period: Array, points: int = 64) -> Array:
    """Each orbit at `points` equal times from every node."""
    count, _, n = nodes.shape
    flow = Flow(system, _repeat(varied, NODES), nodes.reshape(-1, n), 1e-9)
    length = np.repeat(period / NODES, NODES)
    states = np.stack([flow.advance(length * k / points) for k in range(points)], axis=1)
    return states.reshape(count, -1, n)


def _segments(system: System, varied: Varied, nodes: Array, period: Array) -> tuple[Array, ...]:
    """Where each segment ends, its derivative by the node before, and the velocity there."""
    count, _, n = nodes.shape
    starts = nodes[:, :, None, :] + 1j * COMPLEX_STEP * np.eye(n)
    flow = Flow(system, _repeat(varied, NODES * n), starts.reshape(-1, n), 1e-8)
    final = flow.advance(np.repeat(period / NODES, NODES * n)).reshape(count, NODES, n, n)
    velocity = flow.slope.real.reshape(final.shape)[:, :, 0]
    ends, derivative = final.real[:, :, 0], final.imag / COMPLEX_STEP
    symmetry = system.symmetry
    angle = symmetry.angle(ends, np.roll(nodes, -1, axis=1))
    ends, velocity = symmetry.act(ends, angle), symmetry.act(velocity, angle)
    derivative = symmetry.act(derivative, angle[..., None])
    return ends, derivative.swapaxes(-1, -2), velocity


def _multipliers(system: System, derivative: Array, end: Array, velocity: Array) -> Array:
    neutral = [velocity, *system.symmetry.directions(end)]
    across = np.linalg.qr(np.transpose(neutral), mode="complete").Q[:, len(neutral) :]
    values = np.linalg.eigvals(across.T @ np.linalg.multi_dot(list(derivative[::-1])) @ across)
    return values[np.argsort(-np.abs(values))]


def floquet(system: System, varied: Varied, nodes: Array, period: Array) -> Array:
    """The non-trivial multipliers of orbits that are closed already, the largest first."""
    out = np.full((len(nodes), nodes.shape[-1] - 1 - system.symmetry.dimension), np.nan, complex)
    segments = zip(*_segments(system, varied, nodes, period), strict=True)
    for i, (ends, derivative, velocity) in enumerate(segments):
        if np.isfinite(derivative).all():
            out[i] = _multipliers(system, derivative, ends[-1], velocity[-1])
    return out


def _correction(
    system: System, gap: Array, ends: Array, derivative: Array, velocity: Array
) -> Array:
    """The shortest change of the nodes and of the period that closes the gaps, to first order."""
    n = gap.shape[-1]
    matrix = np.zeros((NODES, n, NODES * n + 1 + NODES))
    for k in range(NODES):
        after = (k + 1) % NODES
        matrix[k, :, k * n : (k + 1) * n] = derivative[k]
        matrix[k, :, after * n : (after + 1) * n] = -np.eye(n)
        matrix[k, :, NODES * n] = velocity[k] / NODES
        matrix[k, :, NODES * n + 1 + k] = system.symmetry.generator(ends[k])
    return np.linalg.lstsq(matrix.reshape(NODES * n, -1), -gap.ravel())[0][: NODES * n + 1]


def polish(
    system: System, varied: Varied, nodes: Array, period: Array, tolerance: float = 1e-5
) -> Polished:
    """Newton's method, until the gaps are below `tolerance` times the orbit's size."""
    nodes, period = nodes.copy(), period.astype(float)
    count, _, n = nodes.shape
    multipliers = np.full((count, n - 1 - system.symmetry.dimension), np.nan, complex)
    closed = np.zeros(count, bool)
    sizes = np.full(count, np.nan)
    active = np.flatnonzero(np.isfinite(nodes).all(axis=(1, 2)))
    for _ in range(9):
        if not active.size:
            break
        going = []
        results = _segments(system, rows(varied, active), nodes[active], period[active])
        for i, ends, derivative, velocity in zip(active, *results, strict=True):
            if not np.isfinite(derivative).all() or not np.isfinite(ends).all():
                continue
            gap = ends - np.roll(nodes[i], -1, axis=0)
            size = np.linalg.norm(velocity, axis=-1).max() * period[i] / (2 * np.pi)
            sizes[i] = np.fmax(sizes[i], size)
            if size < max(0.02 * sizes[i], 3e-5 * np.abs(ends).max()):  # it is a steady state
                continue
            if np.abs(gap).max() < tolerance * size + 1e-8 * np.abs(ends).max():
                closed[i] = True
                multipliers[i] = _multipliers(system, derivative, ends[-1], velocity[-1])
                continue
            change = _correction(system, gap, ends, derivative, velocity)
            if np.abs(change[:-1]).max() < size and abs(change[-1]) < 0.3 * period[i]:
                nodes[i] += change[:-1].reshape(NODES, n)
                period[i] += change[-1]
                going.append(i)
        active = np.array(going, int)
    return Polished(nodes, period, multipliers, closed)
