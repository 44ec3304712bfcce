"""The steps of an integration, and the states between them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._types import Array
from ._kernels import kernels


class Trajectory(NamedTuple):
    """The integrator's steps: their times, states and velocities.

    `growth` is the logarithm of a tangent's length across the flow, if one was carried. `action`
    is the mean squared speed over the whole span asked for, in a window that tapers smoothly.
    `trap` is the label of the trap in which the run ended, if it did.
    """

    t: Array
    states: Array
    velocities: Array
    growth: Array
    action: float
    complete: bool
    trap: int | None = None

    def at(self, times: Array) -> Array:
        """The states at any times, by Hermite's cubics."""
        flat = np.ascontiguousarray(times, float).ravel()
        out = np.empty((len(flat), self.states.shape[1]))
        after = self.t.searchsorted(flat, "right")
        kernels()[1].interpolate(self.t, self.states, self.velocities, after, flat, out)
        return out.reshape(*np.shape(times), out.shape[1])

    def last(self, span: float) -> "Trajectory":
        """The last `span` of time, which then starts at 0."""
        start = self.t[-1] - span
        k = max(int(self.t.searchsorted(start)) - 1, 0)
        states = np.concatenate([self.at(np.array([start])), self.states[k + 1 :]])
        t = np.append(0, self.t[k + 1 :] - start)
        return Trajectory(t, states, self.velocities[k:], self.growth[k:], np.nan, True)

    @classmethod
    def joined(cls, paths: Sequence["Trajectory"]) -> "Trajectory":
        """Of paths that each go on from the one before."""
        starts = np.cumsum([0, *(path.t[-1] for path in paths[:-1])])
        t = np.concatenate([[0], *(s + x.t[1:] for s, x in zip(starts, paths, strict=True))])
        states = np.concatenate([paths[0].states[:1], *(x.states[1:] for x in paths)])
        velocities = np.concatenate([paths[0].velocities[:1], *(x.velocities[1:] for x in paths)])
        return cls(t, states, velocities, 0 * t, np.nan, True, paths[-1].trap)
