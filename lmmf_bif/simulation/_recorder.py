"""Spikes or phases of a few units, for raster plots."""

from array import array
from typing import Any, NamedTuple

import numpy as np

from .._arguments import whole_number
from .._errors import ComputationError, InputError
from .._types import Array
from ..network import RunningNetwork

MAX_RECORDED = 50_000_000
"""The most spikes, or phases, that one run records of a population."""
_DEFAULT_UNITS = 200
"""The units that `record=True` watches in each population."""


class Raster(NamedTuple):
    """The recorded units of one population; the fields are those of a `Trace`."""

    recorded: Array
    spikes: tuple[Array, Array] | None
    phases: Array | None


class Recorder:
    """Watches units that are evenly spaced in rank among `values`, from the lowest up."""

    def __init__(self, record: Any, population: int, values: Array, samples: int) -> None:
        self._population, n = population, len(values)
        count = _DEFAULT_UNITS if record is True else whole_number("record", record, 0, 10**9)
        count = min(count, n)
        ranks = ((np.arange(count) + 0.5) * n / count).astype(int)
        self._chosen = np.argsort(values, kind="stable")[ranks]
        self._rows = np.full(n, -1, np.int64)
        self._rows[self._chosen] = np.arange(count)
        self._watched, self._samples = self._rows >= 0, samples
        self._times, self._units = array("d"), array("q")
        self.values = values[self._chosen]
        self.phases: Array | None = None

    def sample(self, network: RunningNetwork, index: int) -> None:
        """Keep the watched units' phases, if they have any, as the sample `index`."""
        if (phases := network.phases(self._population, self._chosen)) is None:
            return
        if self.phases is None:
            if self._samples * len(phases) > MAX_RECORDED:
                raise InputError(
                    f"{len(phases):,} phases at {self._samples:,} times pass the limit of "
                    f"{MAX_RECORDED:,} numbers. Record fewer units, or sample less often."
                )
            self.phases = np.empty((self._samples, len(phases)))
        self.phases[index] = phases

    def step(self, network: RunningNetwork, now: float) -> None:
        """Keep the watched units' spikes, if they have any, from the step that ended at `now`."""
        if (spikes := network.units[self._population].spikes(self._watched)) is None:
            return
        self._times.frombytes((now - spikes[0]).tobytes())
        self._units.frombytes(self._rows[spikes[1]].tobytes())
        if len(self._times) > MAX_RECORDED:
            raise ComputationError(
                f"The recorded spikes passed the limit of {MAX_RECORDED:,} at t = {now:g}. "
                "Record fewer units, or run for a shorter time."
            )

    def raster(self) -> Raster:
        """What was recorded, with spikes in the order of time."""
        if self.phases is not None:
            return Raster(self.values, None, self.phases)
        order = np.argsort(self._times, kind="stable")
        return Raster(
            self.values, (np.asarray(self._times)[order], np.asarray(self._units)[order]), None
        )
