"""What an engine does for the assembly of a diagram."""

from dataclasses import dataclass, field
from typing import Protocol

from ..._types import Array
from ...problems import Curve
from ..cycles._walk import Guide


@dataclass(frozen=True)
class Arc:
    """Samples of a curve, in order from the start.

    `end` is "edge", "floor", "closed" or "stalled". `source` names what computed the samples, and
    `claims` holds the bifurcations that it reported, for the assembly to confirm.
    """

    y: Array
    end: str
    source: str
    claims: list[Array] = field(default_factory=list)


class Engine(Protocol):
    """Follows curves. Seeds, stability and special points are left to shared code."""

    def follow(self, curve: Curve, start: Array, tangent: Array) -> Arc:
        """Follow `curve` from `start` in the direction of `tangent`, as far as it goes."""

    def guide(self) -> Guide | None:
        """For one walk along a curve of orbits; None to leave its steps to the follower."""
