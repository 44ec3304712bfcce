"""The mean field in motion: its flow, its linearisation, shooting, and attractors."""

from ._attractors import (
    Oscillation,
    classify,
    cycle_on,
    cycles_near,
    near_periods,
    ranges_of_attractors,
    settle,
    summarised,
)
from ._flow import Flow
from ._linear import jacobian, lyapunov_coefficient, spectrum
from ._probes import Run, attractors, census, in_batches, keep_oscillating, overlap, starts_at
from ._shooting import NODES, floquet, polish, sample
from ._space import FLOOR, Space

__all__ = [
    "FLOOR",
    "NODES",
    "Flow",
    "Oscillation",
    "Run",
    "Space",
    "attractors",
    "census",
    "classify",
    "cycle_on",
    "cycles_near",
    "floquet",
    "in_batches",
    "jacobian",
    "keep_oscillating",
    "lyapunov_coefficient",
    "near_periods",
    "overlap",
    "polish",
    "ranges_of_attractors",
    "sample",
    "settle",
    "spectrum",
    "starts_at",
    "summarised",
]
