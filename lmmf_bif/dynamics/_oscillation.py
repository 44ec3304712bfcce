"""States that keep moving, and what is measured on them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._types import Array
from ._flow import Flow, Trajectory

NODES = 8
"""The states that are stored of each oscillation."""
_SIMPSON = np.array([2, 4, 2, 4]) / 12
"""Within each of the integrator's steps, less half of the first for the step before."""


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

    def distance(self, other: "Oscillation") -> float:
        """How far the centers and the radii are apart, in units of the larger radius."""
        apart = np.linalg.norm(self.center - other.center) + abs(self.radius - other.radius)
        return float(apart / max(self.radius, other.radius, 1e-300))


def moments(flow: Flow, states: Array, weights: Array) -> tuple[Array, float]:
    """An oscillation's `center` and `radius`, from weighted states on it."""
    invariants = flow.system.symmetry.invariants(states / flow.system.scales.reference)
    center = weights @ invariants
    return center, float(np.sqrt(weights @ ((invariants - center) ** 2).sum(1)))


def measured(flow: Flow, path: Trajectory, *, periodic: bool) -> dict[str, Any]:
    """The `nodes`, `summary`, `center` and `radius` of the motion along a path."""
    t, h = path.t, np.diff(path.t)
    if periodic:
        times = np.append((t[:-1, None] + h[:, None] * np.arange(4) / 4).ravel(), t[-1])
        weights = np.append((h[:, None] * _SIMPSON).ravel(), 0.0)
        weights[::4] += np.diff(h, prepend=0, append=0) / -12
        states = path.at(times)
    else:  # a taper keeps the part of a turn at either end out of the mean
        times, states = t, path.states
        weights = np.gradient(t) * np.sin(np.pi * (t - t[0]) / (t[-1] - t[0])) ** 2
    weights /= weights.sum()
    observed = flow.system.observe_all(states, flow.p)
    # Each extreme lies between the neighbours of its sample, and is looked for there.
    # The first and the last sample of a cycle are one, so both sides of it are searched.
    k = np.concatenate([observed.argmin(0), observed.argmax(0), [0, len(times) - 1]])
    apart = 1e-9 * (t[-1] - t[0])  # where segments meet, samples coincide
    before = times[(np.searchsorted(times, times[k] - apart) - 1).clip(0)]
    after = times[np.searchsorted(times, times[k] + apart).clip(0, len(times) - 1)]
    near = before[:, None] + (after - before)[:, None] * np.linspace(0, 1, 65)
    closer = np.concatenate([observed, flow.system.observe_all(path.at(near.ravel()), flow.p)])
    center, radius = moments(flow, states, weights)
    return {
        "nodes": path.at(t[0] + (t[-1] - t[0]) * np.arange(NODES) / NODES)
        if periodic
        else path.states[np.linspace(0, len(t) - 1, NODES).astype(int)],
        "summary": np.array([weights @ observed, closer.min(0), closer.max(0)]),
        "center": center,
        "radius": radius,
    }
