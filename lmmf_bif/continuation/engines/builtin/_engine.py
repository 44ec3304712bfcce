"""The engine that needs no Auto."""

from collections.abc import Generator

from ...._types import Array
from ....dynamics import Space
from ...cycles._curve import CycleSample, Start
from ...steady._curves import Curve
from .._engine import Arc
from ._cycles import shoot
from ._follow import follow


class Builtin:
    """Follows the closed form for steady states, and multiple shooting for cycles."""

    def follow(self, curve: Curve, start: Array, tangent: Array) -> Arc:
        return follow(curve, start, tangent)

    def cycles(self, space: Space, start: Start) -> Generator[CycleSample, None, str]:
        return shoot(space, start)
