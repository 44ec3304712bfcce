"""One compiled model in one worker, spoken to in the model's own names and state order."""

from collections.abc import Mapping
from itertools import count
from typing import Any

import numpy as np

from ...._types import Array
from ...._workers import scratch_errors
from ....export import PERIOD, Slots, Template, outweighing_the_rest
from ....problems import Curve, Space
from ....reduction import Setting
from ....system import Listing, frame_of
from ._cache import built, place
from ._install import Installation
from ._solution import Solution, read_run
from ._workers import borrowed, give_back

_EVEN = 3.0
"""Auto steps in plain units, so a run ends where the slope of an axis changes by this factor."""
_QUIET = {"NPR": 1, "IID": 0}
"""Every step is labelled, and no diagnostics are written."""
_LEAST_OVERLAP = 0.1
"""An orbit with a smaller `overlap` needs a new template."""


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
        self._slots = Slots(self._template, self._fortran)
        self._order, self._size = self._slots.order, self.system.size
        self.dimension = len(self._order)

    def close(self) -> None:
        give_back(self._auto, self._worker)

    def slot(self, name: str) -> int:
        return self._slots.of_parameter(name)

    def parameters(self, solution: Solution) -> dict[str, float]:
        return {name: float(solution.par[self.slot(name) - 1]) for name in self.space.names}

    def states(self, solution: Solution) -> Array:
        return solution.u[:, self._order[: self._size]]

    def frequency(self, solution: Solution) -> float:
        """The frequency at which the symmetry moves a steady state."""
        return self.frame.frequency(solution.u[0, self._order])

    def overlap(self, solution: Solution) -> float:
        """The least projection of an orbit on the frame's template, over its least amplitude."""
        return self.frame.overlap(
            self.states(solution), lambda x: solution.par[self._slots.of_code(x) - 1]
        )

    def slips(self, solution: Solution) -> bool:
        """Whether an orbit has come so near to orthogonal to its template that it needs another."""
        return self.overlap(solution) < _LEAST_OVERLAP

    def solution(
        self, p: Setting, time: Array, states: Array, period: float = 0.0, kind: str = ""
    ) -> Solution:
        """One state with the frame's, or those of an orbit at shares of its period."""
        u, par = self._slots.u(states), self._slots.par(p, period)
        return Solution(kind, time, u, par, starts_locus=bool(kind))

    def steady_start(self, curve: Curve, y: Array, period: float = 0.0, kind: str = "") -> Solution:
        """The steady state at the row `y` as a solution that Auto can start
        from; see `Frame.hold`."""
        state, frequency, p = curve.state(y)
        state, constants = self.frame.hold(state, np.asarray(frequency).item(), p)
        return self.solution(p | constants, np.zeros(1), state[None], period, kind)

    def limits(self, space: Space, parameters: Mapping[str, float]) -> dict[str, Any]:
        """For a run from here: steps measured against the axes and the states' scales, and a stop
        just past the edges, or where an axis has changed its pace."""
        scales = self.system.scales.states(self.system.setting(parameters))
        constants: dict[str, Any] = {"THU": self._slots.weights(scales), "THL": {PERIOD: 0.0}}
        constants["UZSTOP"] = {}
        for name, axis in space.axes.items():
            x, slot = axis.position(parameters[name]), self.slot(name)
            constants["THL"][slot] = (axis.extent / axis.slope(x)) ** 2
            stops = axis.even_stretch(x, _EVEN) + np.array([-1e-8, 1e-8]) * axis.grain
            constants["UZSTOP"][slot] = axis.value(stops).tolist()
        if self.frame.alarm:  # stop where the state leaves its template, or vanishes
            constants |= {"IPLT": -self._slots.position(self.frame.alarm), "A0": 1e-5}
        return constants

    def run(self, constants: dict[str, Any], start: Solution) -> list[Solution]:
        """Every step's solution. PyCoBi's summary takes time quadratic in their number, so a run
        should have no more than a hundred."""
        name, constants = str(next(self._runs)), self._fortran.constants | _QUIET | constants
        constants = outweighing_the_rest(constants | dict(self._overrides))
        del constants["IRS"]
        request = {"name": name, "constants": constants, "start": start.as_start()}
        labels = self._worker.call("run", 120 + self.dimension**2 / 4, **request)
        with scratch_errors():
            return read_run(self._worker.directory, name, labels)
