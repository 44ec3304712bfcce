"""The mean field and the network in time, under schedules."""

from ._network import MAX_UNITS, Network, run_all, values_by_population
from ._recorder import Raster
from ._schedule import Schedule
from ._simulate import simulate
from ._trace import Trace, trace_csv

__all__ = [
    "MAX_UNITS",
    "Network",
    "Raster",
    "Schedule",
    "Trace",
    "run_all",
    "simulate",
    "trace_csv",
    "values_by_population",
]
