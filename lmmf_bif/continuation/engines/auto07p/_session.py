"""One compiled model in one worker, spoken to in the model's own names and state order."""

import time
from collections.abc import Iterator, Mapping
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from ...._types import Array
from ...._workers import WorkerError, scratch_errors
from ....export import PERIOD, Slots, Template, outweighing_the_rest
from ....problems import Curve, Space
from ....reduction import Setting
from ....system import Listing, frame_of
from ._cache import built, place
from ._install import Installation
from ._solution import Solution, read_solution
from ._workers import borrowed, give_back

_EVEN = 3.0
"""Auto steps in plain units, so a run ends where the slope of an axis changes by this factor."""
_QUIET = {"NPR": 1, "IID": 0}
"""Every step is labelled, and no diagnostics are written."""
_POLL = 0.001
"""The seconds between two looks at the file that Auto is writing."""


class Session:
    """The model runs in its `frame`, where the symmetry leaves steady states at rest."""

    def __init__(self, space: Space, auto: Installation, overrides: Mapping[str, Any]) -> None:
        self.space, self.system, self._overrides = space, space.system, overrides
        self.frame = frame_of(self.system)
        self._listing = Listing(self.system, self.frame.lines)
        self._template = Template.anonymous(self._listing)
        self._runs, self._auto, self._worker = count(), auto, borrowed(auto)
        self._unfinished: str | None = None
        """The name of a run that goes on while its last solution is in use."""
        try:
            self._fortran, program = built(self._template, auto, self._worker)
            place(self._fortran, program, auto, self._worker.directory)
        except BaseException:
            self.close()
            raise
        self._slots = Slots(self._template, self._fortran)
        self._order, self._size = self._slots.order, self.system.size
        self.dimension = len(self._order)
        self._patience = 120 + self.dimension**2 / 4

    def close(self) -> None:
        try:
            self._settle()
        finally:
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

    def solution(
        self, p: Setting, shares: Array, states: Array, period: float = 0.0, kind: str = ""
    ) -> Solution:
        """One state with the frame's, or those of an orbit at shares of its period."""
        u, par = self._slots.u(states), self._slots.par(p, period)
        return Solution(kind, shares, u, par)

    def steady_start(self, curve: Curve, y: Array, period: float = 0.0, kind: str = "") -> Solution:
        """The steady state at the row `y` as a solution that Auto can start
        from; see `Frame.hold`."""
        state, frequency, p = curve.state(y)
        state, constants = self.frame.hold(state, np.asarray(frequency).item(), p)
        return self.solution(p | constants, np.zeros(1), state[None], period, kind)

    def limits(
        self, space: Space, parameters: Mapping[str, float], scales: Array | None = None
    ) -> dict[str, Any]:
        """For a run from here: steps measured against the axes and the states' scales, and a stop
        just past the edges, or where an axis has changed its pace."""
        if scales is None:
            scales = self.system.scales.states(self.system.setting(parameters))
        constants: dict[str, Any] = {"THU": self._slots.weights(scales), "THL": {PERIOD: 0.0}}
        constants["UZSTOP"] = {}
        for name, axis in space.axes.items():
            x, slot = axis.position(parameters[name]), self.slot(name)
            constants["THL"][slot] = (axis.extent / axis.slope(x)) ** 2
            stops = axis.even_stretch(x, _EVEN) + np.array([-1e-8, 1e-8]) * axis.magnification
            constants["UZSTOP"][slot] = axis.value(stops).tolist()
        if self.frame.alarm:  # stop where the state leaves its template, or vanishes
            constants |= {"IPLT": -self._slots.position(self.frame.alarm), "A0": 1e-5}
        return constants

    def run(self, constants: dict[str, Any], start: Solution) -> list[Solution]:
        """Every step's solution."""
        return list(self.stream(constants, start))

    def stream(self, constants: dict[str, Any], start: Solution) -> Iterator[Solution]:
        """Each step's solution, as soon as Auto has written it.

        The run is stopped when this iterator is dropped, or when the next run begins.
        """
        self._settle()
        name, worker = str(next(self._runs)), self._worker
        path = worker.directory / f"s.{name}"
        with scratch_errors():
            (worker.directory / f"{name}.start").write_bytes(start.as_file())
        worker.ask("run", name=name, constants=self._completed(constants))
        place, is_over, since = 0, False, time.monotonic()
        while True:
            solution, place = _read_from(path, place)
            if solution:
                self._unfinished = name
                try:
                    yield solution
                except GeneratorExit:
                    if self._unfinished == name:
                        worker.interrupt()
                    raise
                if self._unfinished != name:
                    return
                self._unfinished, since = None, time.monotonic()
            elif is_over:
                break
            else:
                is_over = worker.has_answered(_POLL, since, self._patience)
        worker.answer(self._patience)
        if not place or path.stat().st_size > place:
            raise WorkerError("Auto's solution file is cut short; is the disk full?")
        self._remove(name)

    def _completed(self, own: dict[str, Any]) -> dict[str, Any]:
        """All constants of a run, with the user's. Their NMX can only shorten it."""
        constants = self._fortran.constants | _QUIET | own
        steps = min(constants["NMX"], self._overrides.get("NMX", np.inf))
        constants = outweighing_the_rest(constants | dict(self._overrides) | {"NMX": steps})
        del constants["IRS"]
        return constants

    def _settle(self) -> None:
        """End a run whose further solutions are not wanted."""
        name, self._unfinished = self._unfinished, None
        if name:
            self._worker.abandon(self._patience)
            self._remove(name)

    def _remove(self, name: str) -> None:
        for file in (f"{name}.start", f"b.{name}", f"s.{name}", f"d.{name}"):
            (self._worker.directory / file).unlink(missing_ok=True)


def _read_from(path: Path, place: int) -> tuple[Solution | None, int]:
    """The solution that begins at this byte, if it is whole, and where the next one begins."""
    if not path.exists():
        return None, place
    with scratch_errors("read Auto's solutions"), path.open("rb") as file:
        file.seek(place)
        return read_solution(file), file.tell()
