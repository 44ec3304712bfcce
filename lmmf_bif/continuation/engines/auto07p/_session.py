"""One compiled model in one worker, spoken to in the model's own names and state order."""

from collections.abc import Mapping
from itertools import count
from typing import Any

import numpy as np

from ...._types import Array
from ....dynamics import Space
from ....export import Template
from ....models import Listing, Setting, frame_of
from ...steady._curves import Curve
from ._cache import built, place
from ._install import Installation
from ._solution import PERIOD, Solution, read_run
from ._workers import borrowed, give_back

_MOST_WEIGHTS = 64
"""Auto reads at most 2048 characters of a list in its constants, so only so many states count
towards the length of a step."""
_LEAST_WEIGHT = 1e4
"""Theirs is this many times that of all the rest, which is 1 in the model's own units."""
_EVEN = 3.0
"""Auto's steps are in a parameter's own units, so a run ends where its axis has changed its pace by
this factor."""
_QUIET = {"NPR": 1, "IID": 0}
"""Every step is labelled, and no diagnostics are written."""
_STEPS = ("DS", "DSMIN", "DSMAX")


class Session:
    """The model runs in its `frame`, where the symmetry leaves steady states at rest."""

    def __init__(self, space: Space, auto: Installation, overrides: Mapping[str, Any]) -> None:
        self.space, self.system, self._overrides = space, space.system, overrides
        self.frame = frame_of(self.system)
        self._listing = Listing(self.system, self.frame.lines)
        self._template = Template.anonymous(self._listing)
        self._runs, self._auto, self._worker = count(), auto, borrowed(auto)
        try:
            self._fortran, program = built(self._template, auto, self._worker)
            place(self._fortran, program, auto, self._worker.directory)
        except BaseException:
            self.close()
            raise
        self._order = np.array([self._position(code) - 1 for code in self._listing.states])
        self.dimension, self._size = len(self._order), self.system.size

    def _position(self, code: str) -> int:
        return self._fortran.positions[self._template.names[code]]

    def _slot(self, code: str) -> int:
        return self._fortran.slots[self._template.names[code]]

    def close(self) -> None:
        give_back(self._auto, self._worker)

    def slot(self, name: str) -> int:
        return self._slot(self._listing.parameters[name])

    def parameters(self, solution: Solution) -> dict[str, float]:
        return {name: float(solution.par[self.slot(name) - 1]) for name in self.space.names}

    def states(self, solution: Solution) -> Array:
        return solution.u[:, self._order[: self._size]]

    def frequency(self, solution: Solution) -> float:
        """The frequency at which the symmetry moves a steady state."""
        return self.frame.frequency(solution.u[0, self._order])

    def overlap(self, solution: Solution) -> float:
        """The least projection of an orbit on the frame's template, over its least amplitude."""
        return self.frame.overlap(self.states(solution), lambda x: solution.par[self._slot(x) - 1])

    def slips(self, solution: Solution) -> bool:
        """Whether an orbit has come so near to orthogonal to its template that it needs another."""
        return self.overlap(solution) < 0.1

    def solution(self, p: Setting, states: Array, period: float = 0.0, kind: str = "") -> Solution:
        """One state with the frame's, or the evenly timed ones of an orbit with both its ends."""
        par = np.zeros(self._fortran.constants["NPAR"])
        for code, value in self._listing.constants(p).items():
            par[self._slot(code) - 1] = value
        par[PERIOD - 1] = period
        u = states[:, np.argsort(self._order)]
        return Solution(kind, np.linspace(0, 1, len(u)), u, par, starts_locus=bool(kind))

    def steady_start(self, curve: Curve, y: Array, period: float = 0.0, kind: str = "") -> Solution:
        """See `Frame.hold`."""
        state, frequency, p = curve.state(y)
        state, constants = self.frame.hold(state, np.asarray(frequency).item(), p)
        return self.solution(p | constants, state[None], period, kind)

    def limits(self, space: Space, parameters: Mapping[str, float]) -> dict[str, Any]:
        """For a run from here: steps measured against the axes and the states' scales, and a stop
        just past the edges, or where an axis has changed its pace."""
        scales = self.system.scales.states(self.system.setting(parameters))
        chosen = np.unique(np.linspace(0, self._size - 1, _MOST_WEIGHTS).round().astype(int))
        weights = self._size / len(chosen) / scales[chosen] ** 2
        constants: dict[str, Any] = {"THL": {PERIOD: 0.0}, "UZSTOP": {}}
        constants["THU"] = dict(zip((self._order[chosen] + 1).tolist(), weights, strict=True))
        for name, axis in space.axes.items():
            x, slot = axis.position(parameters[name]), self.slot(name)
            constants["THL"][slot] = (axis.extent / axis.slope(x)) ** 2
            stops = axis.even_stretch(x, _EVEN) + np.array([-1e-8, 1e-8]) * axis.grain
            constants["UZSTOP"][slot] = axis.value(stops).tolist()
        if self.frame.alarm:  # stop where the state leaves its template, or vanishes
            constants |= {"IPLT": -self._position(self.frame.alarm), "A0": 1e-5}
        return constants

    def run(self, constants: dict[str, Any], start: Solution) -> list[Solution]:
        """Every step's solution. PyCoBi's summary takes time quadratic in their number, so a run
        should have no more than a hundred."""
        name, constants = str(next(self._runs)), self._fortran.constants | _QUIET | constants
        constants |= self._overrides
        del constants["IRS"]
        # Longer steps under larger weights are the same steps, but for the unlisted variables.
        gain = 10.0 ** np.ceil(
            np.log10(_LEAST_WEIGHT * max(1, 1 / min(constants["THU"].values()))) / 2
        )
        constants |= {key: float(gain * constants[key]) for key in _STEPS}
        for key in ("THU", "THL"):
            constants[key] = {k: float(f"{gain**2 * x:.3g}") for k, x in constants[key].items()}
        request = {"name": name, "constants": constants, "start": start.as_start()}
        labels = self._worker.call("run", 120 + self.dimension**2 / 4, **request)
        return read_run(self._worker.directory, name, labels)
