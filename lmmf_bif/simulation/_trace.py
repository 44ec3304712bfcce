"""The result of a simulation."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .._files import csv_text, write_files
from .._text_table import distinct
from .._types import Array, PathLike
from ..models import Model
from ._recorder import Raster

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Trace:
    """The observable in time, of the mean field and of a network.

    Attributes
    ----------
    t, mean_field, network
        Evenly spaced times, and the first observable at each. `network` is None if none was run.
    parameters
        Each scheduled parameter, at those times.
    final_state
        The mean field's last state, from which another run can start.
    kicks
        When the mean field was kicked off an unstable state.
    n, dt
        The network's size and step.
    recorded
        The values of the recorded units at t = 0, in rising order.
    spikes
        For neurons: the spikes' times, and for each the index of its unit in `recorded`.
    phases
        For oscillators: phases from −π to π, a row for each time and a column for each unit.
    mean_field_observables, network_observables
        Every observable by name.
    rasters
        For each population, its `recorded`, `spikes` and `phases`. Those above are the first's.
    """

    model: Model
    t: Array
    mean_field: Array
    network: Array | None
    parameters: dict[str, Array]
    final_state: Array
    kicks: tuple[float, ...]
    n: int | None
    dt: float
    recorded: Array | None
    spikes: tuple[Array, Array] | None
    phases: Array | None
    mean_field_observables: dict[str, Array] = field(default_factory=dict)
    network_observables: dict[str, Array] = field(default_factory=dict)
    rasters: dict[str, Raster] = field(default_factory=dict)

    @property
    def rmse(self) -> float | None:
        """The root mean square distance between the two traces; None without a network."""
        return None if self.network is None else _rms(self.network - self.mean_field)

    @property
    def spectral_rmse(self) -> float | None:
        """The same between their amplitude spectra, |rfft| / samples, which a lag barely moves.

        It is a mean over frequencies, so compare only runs with the same times.
        """
        if self.network is None:
            return None
        spectra = np.abs(np.fft.rfft([self.network, self.mean_field], norm="forward"))
        return _rms(spectra[0] - spectra[1])

    def _columns(self) -> dict[str, Array]:
        network = {} if self.network is None else {"network": self.network}
        fixed = {"t": self.t, "mean_field": self.mean_field, **network}
        sources = {"mean_field": self.mean_field_observables, "network": self.network_observables}
        further = [
            (f"{source}_{name}", values[name])
            for name in self.model.observables[1:]
            for source, values in sources.items()
            if name in values
        ]
        names, columns = zip(*fixed.items(), *self.parameters.items(), *further, strict=True)
        return dict(zip(distinct(names), columns, strict=True))

    def to_frame(self) -> "DataFrame":
        """The columns t, mean_field, network if one was run, the scheduled parameters, and then
        mean_field_NAME and network_NAME for each further observable."""
        import pandas as pd

        return pd.DataFrame(self._columns())

    def save(self, path: PathLike) -> None:
        """Write the columns of `to_frame` as CSV."""
        write_files({Path(path): trace_csv(self)})

    def plot(self, ax: "Axes | None" = None, *, against: str | None = None) -> "Axes":
        """Draw the traces, and return their axes.

        A new figure also gets the further observables, a raster of each recorded population, and
        the schedule. `against` names a scheduled parameter to use in place of time, which shows
        hysteresis in a ramp.
        """
        from ..plot import plot_against, plot_trace

        return plot_trace(self, ax) if against is None else plot_against(self, against, ax)

    def __repr__(self) -> str:
        rows = {"time": f"0 to {self.t[-1]:g}, {len(self.t):,} samples"}
        for name, course in self.parameters.items():
            rows[name] = f"scheduled, between {course.min():g} and {course.max():g}"
        rows["mean field"] = self._summary(self.mean_field)
        if self.kicks:
            rows["kicks"] = f"{len(self.kicks)} to the mean field, from t = {self.kicks[0]:g} on"
        if self.network is not None:
            rows["network"] = f"{self._summary(self.network)} (N = {self.n:,}, dt = {self.dt:.3g})"
            rows["RMSE"] = f"{self.rmse:.3g}"
            rows["spectral RMSE"] = f"{self.spectral_rmse:.3g}"
        width = max(map(len, rows))
        return "\n".join([str(self.model), *(f"  {k:<{width}}  {v}" for k, v in rows.items())])

    def _summary(self, observed: Array) -> str:
        tail = observed[len(observed) * 9 // 10 :]
        return (
            f"{self.model.observable} = {tail.mean():.5g} over the last tenth, "
            f"from {tail.min():.5g} to {tail.max():.5g}"
        )


def trace_csv(trace: Trace) -> str:
    """The columns of `Trace.to_frame`, as the text of a CSV file."""
    columns = trace._columns()
    return csv_text(list(columns), zip(*(map(float, x) for x in columns.values()), strict=True))


def _rms(difference: Array) -> float:
    return float(np.sqrt(np.mean(difference**2)))
