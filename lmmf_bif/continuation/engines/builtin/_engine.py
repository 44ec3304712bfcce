"""The engine that needs no Auto."""

from ...._types import Array
from ....numerics import follow
from ....problems import Curve
from .._engine import Arc


class Builtin:
    """Follows the closed form for steady states, and multiple shooting for cycles."""

    def follow(self, curve: Curve, start: Array, tangent: Array) -> Arc:
        return Arc(*follow(curve, start, tangent), "closed form")

    def guide(self) -> None:
        return None
