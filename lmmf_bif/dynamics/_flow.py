"""Many mean-field trajectories at once, each with its own parameters and its own step."""

from collections.abc import Mapping
from copy import copy

import numpy as np
from scipy.integrate import RK45

from .._types import Array
from ..models import System

Varied = Mapping[str, Array]
"""For each varied parameter, one value a row."""


def rows(varied: Varied, index: Array | slice | int) -> dict[str, Array]:
    return {name: values[index] for name, values in varied.items()}


class Flow:
    """Dormand–Prince steps for a batch of states. SciPy's solvers share one step among all rows.

    Motion along the symmetry is removed, so a locked state is at rest. A tiny imaginary part of the
    state follows the linearised equations.
    """

    def __init__(self, system: System, varied: Varied, state: Array, tolerance: float) -> None:
        self.system, self.tolerance = system, tolerance
        self.t = np.zeros(len(state))
        self._load(varied, state)
        speed = np.abs(self.slope.real / self.scales).max(-1)
        self.dt = 1e-3 / np.maximum(speed, 0.1 / system.pace.step)

    def _load(self, varied: Varied, state: Array) -> None:
        self.varied = varied
        p = self.system.setting({name: v[:, None] for name, v in varied.items()})
        # With the rows adjacent in memory, NumPy's inner loops are long.
        self.p = {k: np.asfortranarray(x) if np.ndim(x) == 2 else x for k, x in p.items()}
        self.state = np.array(state, order="F")
        self.scales = self.system.scales.states(p)
        self.value_scale = self.system.scales.observables(p)[..., 0]
        self.slope = self.field(self.state)

    def keep(self, index: Array) -> None:
        self.t, self.dt = self.t[index], self.dt[index]
        self._load(rows(self.varied, index), self.state[index])

    def field(self, x: Array) -> Array:
        return self.system.symmetry.without(self.system.field(x, self.p), x)

    def observe(self) -> Array:
        """Every observable of each row."""
        return self.system.observe_all(self.state.real, self.p)

    def step(self, until: Array | float = np.inf) -> Array:
        """Try one step in each row, no further than `until`. Returns the rows that took it."""
        dt = np.minimum(self.dt, until - self.t)
        shape = self.state.T.shape
        stages = np.empty((7, self.state.size), self.state.dtype)

        def increment(weights: Array) -> Array:
            return ((weights @ stages[: len(weights)]).reshape(shape) * dt).T

        stages[0] = self.slope.T.ravel()
        with np.errstate(all="ignore"):  # an overflowing trial step is rejected below
            for i in range(1, 7):
                trial = self.state + increment(RK45.A[i, :i] if i < 6 else RK45.B)
                slope = self.field(trial)
                stages[i] = slope.T.ravel()
            error = np.abs(increment(RK45.E).real) / self.scales
            error = np.fmin(error.max(-1) / self.tolerance, 1e6)
        taken = error <= 1
        np.copyto(self.state, trial, where=taken[:, None])
        np.copyto(self.slope, slope, where=taken[:, None])
        self.t += dt * taken
        proposed = dt * np.clip(0.85 * (error + 1e-10) ** -0.2, 0.2, 4)
        self.dt = np.where(taken & (dt < self.dt), self.dt, proposed)
        return taken

    def advance(self, until: Array, max_steps: int = 4000) -> Array:
        """Integrate each row to its time in `until`. Rows that do not get there are NaN."""
        flow, index = self, np.arange(len(until))
        for _ in range(max_steps):
            late = until[index] - flow.t > 1e-13 * until[index]
            if late.mean() < 0.6 and (len(index) > 100 or not late.any()):
                self._adopt(flow, index)
                if not late.any():
                    break
                flow, index = copy(flow), index[late]  # finished rows cost nothing more
                flow.keep(late)
            flow.step(until[index])
        else:
            self._adopt(flow, index)
        return np.where((until - self.t > 1e-13 * until)[:, None], np.nan, self.state)

    def _adopt(self, part: "Flow", index: Array) -> None:
        for name in ("state", "slope", "t", "dt"):
            getattr(self, name)[index] = getattr(part, name)
