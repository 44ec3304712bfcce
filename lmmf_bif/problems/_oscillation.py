"""States that keep moving, and what is measured on them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from ..numerics import Trajectory
from ..reduction import Setting
from ..system import System

NODES = 8
"""The states that are stored of each oscillation."""
_QUARTERS, _SIMPSON = np.arange(4) / 4, np.array([1, 4, 2, 4]) / 12
"""Simpson's rule within each of the integrator's steps, less the weight of its end."""
_AROUND = np.linspace(0, 1, 65)


@dataclass(frozen=True, eq=False, kw_only=True)
class Oscillation:
    """A `cycle`, a `quasi_periodic` or `chaotic` attractor, or a motion that is still `undecided`.

    Attributes
    ----------
    nodes
        States on it. Those of a cycle are evenly timed.
    summary
        The mean, the least and the greatest value of each observable, as three rows.
    center, radius
        The mean of the symmetry's invariants, and their root mean square distance from it, in
        units of the scales. They tell apart mirror images that have the same observables.
    lyapunov
        The largest Lyapunov exponent across the flow, where there is no period.
    """

    kind: str
    nodes: Array
    summary: Array
    center: Array
    radius: float
    period: float = np.nan
    lyapunov: float = 0.0

    @property
    def mean(self) -> float:
        return float(self.summary[0, 0])

    @property
    def low(self) -> float:
        return float(self.summary[1, 0])

    @property
    def high(self) -> float:
        return float(self.summary[2, 0])

    def distance(self, other: "Oscillation | Shape") -> float:
        """How far the centers and the radii are apart, in units of the larger radius."""
        apart = np.linalg.norm(self.center - other.center) + abs(self.radius - other.radius)
        return float(apart / max(self.radius, other.radius, 1e-300))


class Shape(NamedTuple):
    """The `center` and the `radius` of an `Oscillation`."""

    center: Array
    radius: float


def _quadrature(path: Trajectory, periodic: bool) -> tuple[Array, Array, Array]:
    """Times, states and weights that average over the motion along a path."""
    t = path.t
    if periodic:
        h = t[1:] - t[:-1]
        times, weights = np.empty(4 * len(h) + 1), np.zeros(4 * len(h) + 1)
        times[:-1], times[-1] = (t[:-1, None] + h[:, None] * _QUARTERS).ravel(), t[-1]
        weights[:-1] = (h[:, None] * _SIMPSON).ravel()
        weights[4::4] += h / 12
        return times, path.at(times), weights / weights.sum()
    # A taper keeps the part of a turn at either end out of the mean.
    weights = np.gradient(t) * np.sin(np.pi * (t - t[0]) / (t[-1] - t[0])) ** 2
    return t, path.states, weights / weights.sum()


def _shape(system: System, states: Array, weights: Array) -> Shape:
    invariants = system.symmetry.invariants(states / system.scales.reference)
    center = weights @ invariants
    offsets = invariants - center
    return Shape(center, float(np.sqrt((weights @ (offsets * offsets)).sum())))


def shape_of(system: System, path: Trajectory, *, periodic: bool) -> Shape:
    """The center and the radius of the motion along a path, which is one turn if `periodic`."""
    return _shape(system, *_quadrature(path, periodic)[1:])


def measured(system: System, p: Setting, path: Trajectory, *, periodic: bool) -> dict[str, Any]:
    """The `nodes`, `summary`, `center` and `radius` of the motion along a path."""
    t, (times, states, weights) = path.t, _quadrature(path, periodic)
    observed = system.observe_all(states, p)
    # Each extreme lies between the neighbours of its sample, and is looked for there.
    # The first and the last sample of a cycle are one, so both sides of it are searched.
    k = np.concatenate([observed.argmin(0), observed.argmax(0), [0, len(times) - 1]])
    apart = 1e-9 * (t[-1] - t[0])  # where segments meet, samples coincide
    before = times[(np.searchsorted(times, times[k] - apart) - 1).clip(0)]
    after = times[np.searchsorted(times, times[k] + apart).clip(0, len(times) - 1)]
    near = before[:, None] + (after - before)[:, None] * _AROUND
    closer = np.concatenate([observed, system.observe_all(path.at(near.ravel()), p)])
    center, radius = _shape(system, states, weights)
    return {
        "nodes": path.at(t[0] + (t[-1] - t[0]) * np.arange(NODES) / NODES)
        if periodic
        else path.states[np.linspace(0, len(t) - 1, NODES).astype(int)],
        "summary": np.array([weights @ observed, closer.min(0), closer.max(0)]),
        "center": center,
        "radius": radius,
    }
