"""The finite network, in NumPy."""

from ._network import RunningNetwork
from ._sample import Sample, draw_sample

__all__ = ["RunningNetwork", "Sample", "draw_sample"]
