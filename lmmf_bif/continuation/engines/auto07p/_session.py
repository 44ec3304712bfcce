"""One compiled model in one worker, spoken to in the model's own names and state order."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path
from queue import SimpleQueue
from typing import Any, TypeVar

import numpy as np

from ...._files import write_files
from ...._types import Array
from ...._workers import Worker
from ....dynamics import Space
from ....export import Template
from ....models import Listing, Setting, frame_of
from ...steady._curves import Curve
from ._cache import install
from ._install import Installation
from ._output import Solution, read_run

Item = TypeVar("Item")
Result = TypeVar("Result")

PERIOD = 11
"""The slot of PAR in which Auto keeps the period."""


class Session:
    """The model runs in its `frame`, where the symmetry leaves steady states at rest."""

    def __init__(
        self, space: Space, auto: Installation, overrides: Mapping[str, Any], jobs: int = 1
    ) -> None:
        self.space, self.system, self._overrides, self._jobs = space, space.system, overrides, jobs
        self.frame = frame_of(self.system)
        self._listing = Listing(self.system, self.frame.lines)
        self._template = Template.anonymous(self._listing)
        self._runs, self._auto = count(), auto
        self._workers: list[Worker] = []
        self._idle: SimpleQueue[Worker] = SimpleQueue()
        self._threads = ThreadPoolExecutor(jobs)
        try:
            self._fortran = install(self._template, auto, self._new_worker())
        except BaseException:
            self.close()
            raise
        self._order = np.array([self._position(code) - 1 for code in self._listing.states])
        self.dimension, self._size = len(self._order), self.system.size

    def _position(self, code: str) -> int:
        return self._fortran.positions[self._template.names[code]]

    def _slot(self, code: str) -> int:
        return self._fortran.slots[self._template.names[code]]

    def _new_worker(self) -> Worker:
        driver = Path(__file__).with_name("_driver.py")
        self._workers.append(Worker(driver, "Auto", {"AUTO_DIR": str(self._auto.directory)}))
        self._idle.put(self._workers[-1])
        return self._workers[-1]

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """Apply a function that runs Auto to several items at once, each on a worker of its own."""
        while len(self._workers) < min(self._jobs, len(items)):
            directory = self._new_worker().directory
            for name in ("model.f90", "model.exe"):
                (directory / name).symlink_to(self._workers[0].directory / name)
        return list(self._threads.map(function, items))

    def close(self) -> None:
        for worker in self._workers:
            worker.kill()  # which makes any run in another thread fail at once
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers:
            worker.close()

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

    def start(self, p: Setting, state: Array | None = None) -> dict[str, Any]:
        """The constants that start Auto in this setting."""
        constants = self._listing.constants(p)
        start: dict[str, Any] = {"PAR": {self._slot(code): x for code, x in constants.items()}}
        if state is not None:
            start["U"] = dict(zip((self._order + 1).tolist(), state.tolist(), strict=True))
        return start

    def orbit_file(self, time: Array, states: Array) -> dict[str, Any]:
        """The constants that start Auto on an orbit."""
        table = np.column_stack([time, states[:, np.argsort(self._order)]])
        text = "".join(" ".join(map(repr, row)) + "\n" for row in table.tolist())
        return {"dat": text}

    def limits(self, space: Space, p: Setting, copies: int = 1) -> dict[str, Any]:
        """Steps measured against the box and the states' scales, and a stop just past its edges.

        A steady locus appends a null vector to the state, making two `copies`; it gets no weight.
        """
        weights = np.full(len(self._order) * copies, 1e-8)
        weights[self._order[: self._size]] = self.system.scales.states(p) ** -2.0
        ranges = {self.slot(name): (a, b, b - a) for name, (a, b) in space.ranges.items()}
        constants: dict[str, Any] = {
            "THU": dict(enumerate(weights.tolist(), 1)),
            "THL": {slot: size**-2.0 for slot, (_, _, size) in ranges.items()} | {PERIOD: 0.0},
            "UZSTOP": {slot: [a - 1e-8 * d, b + 1e-8 * d] for slot, (a, b, d) in ranges.items()},
        }
        if self.frame.alarm:  # stop where the state leaves its template, or vanishes
            constants |= {"IPLT": -self._position(self.frame.alarm), "A0": 1e-5}
        return constants

    def labelled(self, curve: Curve, y: Array) -> Solution:
        """A steady state as a label, from which Auto can start a locus."""
        constants = {"ICP": [self.slot(curve.space.names[0])], "NMX": 1, "ISP": 0, "ILP": 0}
        return self.run(self.steady_start(curve, y) | constants)[0]

    def steady_start(self, curve: Curve, y: Array) -> dict[str, Any]:
        """The constants that start Auto on a steady state; see `Frame.hold`."""
        state, frequency, p = curve.state(y)
        state, constants = self.frame.hold(state, np.asarray(frequency).item(), p)
        return self.start(p | constants, state)

    def run(self, constants: dict[str, Any], restart: Solution | None = None) -> list[Solution]:
        name = str(next(self._runs))
        constants = self._fortran.constants | {"NPR": 1} | constants | dict(self._overrides)
        del constants["IRS"]
        origin = (restart.file, restart.label) if restart else None
        worker = self._idle.get()
        try:
            if "dat" in constants:
                write_files({worker.directory / "orbit.dat": constants["dat"]})
                constants["dat"] = "orbit"
            worker.call(
                "run", 120 + self.dimension**2 / 4, name=name, constants=constants, restart=origin
            )
        finally:
            self._idle.put(worker)
        return read_run(worker.directory, name)
