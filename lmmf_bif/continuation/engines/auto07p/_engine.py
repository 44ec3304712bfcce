"""The Auto engine."""

from collections.abc import Mapping
from typing import Any

from ...._types import Array
from ....numerics import follow
from ....problems import Curve, Space
from .._engine import Arc
from ._guide import AutoGuide
from ._install import Installation
from ._session import Session
from ._steady import follow_with_auto


class Auto:
    """Steady states, their fold and Hopf loci, cycles and their loci through Auto.

    Onsets and branch points stay with the closed form. A symmetry makes their eigenvalues multiple
    or their equations singular, and Auto can follow neither. Loci of homoclinic orbits, and of
    branch points of cycles, stay with shooting.
    """

    def __init__(self, space: Space, auto: Installation, overrides: Mapping[str, Any]) -> None:
        self.session = Session(space, auto, overrides)

    def follow(self, curve: Curve, start: Array, tangent: Array) -> Arc:
        if curve.on == "steady" and curve.kind in ("steady", "fold", "hopf"):
            return follow_with_auto(self.session, curve, start, tangent)
        return Arc(*follow(curve, start, tangent), "closed form")

    def guide(self) -> AutoGuide:
        return AutoGuide(self.session)

    def close(self) -> None:
        self.session.close()
