"""One compiled model in one worker, spoken to in the model's own names and state order."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path
from queue import SimpleQueue
from typing import Any, TypeVar

import numpy as np

from ..._files import write_files
from ..._types import Array
from ..._workers import Worker
from ...export._yaml import Template, exported_name
from ...models._model import SMOOTHING, Setting, spread
from ...models._oscillators import as_complex
from ...simulation._linear import quarter_turn
from .._curves import Curve, Space
from ._cache import install
from ._install import Installation
from ._output import Solution, read_run

Item = TypeVar("Item")
Result = TypeVar("Result")

PERIOD = 11
"""The slot of PAR in which Auto keeps the period."""


class Session:
    """A rotating model runs pinned to a template: see `Equations.pinned`."""

    def __init__(
        self, space: Space, auto: Installation, overrides: Mapping[str, Any], jobs: int = 1
    ) -> None:
        self.space, self.model, self._overrides, self._jobs = space, space.model, overrides, jobs
        equations = self.model._field
        self._template = Template(
            self.model, equations.pinned() if self.model._rotates else equations
        )
        self._runs, self._auto = count(), auto
        self._workers: list[Worker] = []
        self._idle: SimpleQueue[Worker] = SimpleQueue()
        self._threads = ThreadPoolExecutor(jobs)
        try:
            self._fortran = install(self._template, auto, self._new_worker())
        except BaseException:
            self.close()
            raise
        self._order = np.array([self._fortran.positions[x] - 1 for x in self._template.states])
        self.dimension = len(self._order)
        self._size = len(self.model.state_names)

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
        return self._fortran.slots[exported_name(name)]

    def parameters(self, solution: Solution) -> dict[str, float]:
        return {name: float(solution.par[self.slot(name) - 1]) for name in self.space.names}

    def states(self, solution: Solution) -> Array:
        return solution.u[:, self._order[: self._size]]

    def frequency(self, solution: Solution) -> float:
        """The frequency at which a steady state rotates."""
        return float(solution.u[0, self._order[self._size]]) if self.model._rotates else 0.0

    def overlap(self, solution: Solution) -> float:
        """The least projection of an orbit on its template. The state of that name is its mean."""
        ensembles = range(1, len(self.model.mixture) + 1)
        slots = [self.slot(f"pin_{part}_{m}") - 1 for part in ("re", "im") for m in ensembles]
        return float((self.states(solution) @ solution.par[slots]).min())

    def slips(self, solution: Solution) -> bool:
        """Whether an orbit has come so near to orthogonal to its template that it needs another."""
        least = np.linalg.norm(self.states(solution), axis=1).min()
        return self.model._rotates and self.overlap(solution) < 0.1 * least

    def control(self, pin: Array, p: Setting) -> dict[str, Any]:
        """The controller's constants for the complex template `pin`."""
        rate = np.asarray(spread(p)).item()
        return {"pin_re": pin.real, "pin_im": pin.imag, "grip": 20 * rate, "pull": rate / 8}

    def pinned(self, state: Array, frequency: float, pin: Array) -> Array:
        """A state turned onto the template, with the controller at rest."""
        overlap = as_complex(state) @ pin.conj()
        turned = (overlap.real * state - overlap.imag * quarter_turn(state)) / abs(overlap)
        return np.append(turned, [frequency, abs(overlap)])

    def start(self, values: Mapping[str, Any], state: Array | None = None) -> dict[str, Any]:
        """The constants that start Auto at these values of the equations' symbols."""
        constants = self._template.constants(**{"eps": SMOOTHING, **values})
        start: dict[str, Any] = {"PAR": {self._fortran.slots[k]: v for k, v in constants.items()}}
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
        weights[self._order[: self._size]] = self.model._scales(p) ** -2.0
        ranges = {self.slot(name): (a, b, b - a) for name, (a, b) in space.ranges.items()}
        constants: dict[str, Any] = {
            "THU": dict(enumerate(weights.tolist(), 1)),
            "THL": {slot: size**-2.0 for slot, (_, _, size) in ranges.items()} | {PERIOD: 0.0},
            "UZSTOP": {slot: [a - 1e-8 * d, b + 1e-8 * d] for slot, (a, b, d) in ranges.items()},
        }
        if self.model._rotates:  # stop where the state leaves its template, or vanishes
            constants |= {"IPLT": -self._fortran.positions["overlap"], "A0": 1e-5}
        return constants

    def labelled(self, curve: Curve, y: Array, pin: Array | None = None) -> Solution:
        """A steady state as a label, from which Auto can start a locus or a cycle."""
        constants = {"ICP": [self.slot(curve.space.names[0])], "NMX": 1, "ISP": 0, "ILP": 0}
        return self.run(self.steady_start(curve, y, pin) | constants)[0]

    def steady_start(self, curve: Curve, y: Array, pin: Array | None = None) -> dict[str, Any]:
        """The constants that start Auto on a steady state. The default pin holds the phase of Z."""
        state, frequency, p = curve.state(y)
        values = curve.model.parameters | curve.space.at(y)
        if self.model._rotates:
            pin = self.model.mixture.weights.conj() + 0j if pin is None else pin
            state = self.pinned(state, np.asarray(frequency).item(), pin)
            values |= self.control(pin, p)
        return self.start(values, state)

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
