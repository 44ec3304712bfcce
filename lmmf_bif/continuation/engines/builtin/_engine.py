"""The engine that needs no Auto."""

from ...._types import Array
from ....numerics import follow
from ....problems import Curve, Space
from ...cycles._curve import CycleSample, Samples, Start
from .._engine import Arc
from ._cycles import shoot, shoot_locus


class Builtin:
    """Follows the closed form for steady states, and multiple shooting for cycles."""

    def follow(self, curve: Curve, start: Array, tangent: Array) -> Arc:
        return Arc(*follow(curve, start, tangent), "closed form")

    def cycles(self, space: Space, start: Start) -> Samples:
        return shoot(space, start)

    def cycle_locus(self, space: Space, kind: str, seed: CycleSample) -> tuple[Samples, Samples]:
        return shoot_locus(space, kind, seed)
