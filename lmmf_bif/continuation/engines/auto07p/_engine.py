"""The Auto engine."""

from collections.abc import Generator, Mapping
from typing import Any

from ...._types import Array
from ....dynamics import Space
from ...cycles._curve import CycleSample, Start
from ...steady._curves import Curve
from .._engine import Arc
from ..builtin._follow import follow
from ._cycles import cycles_with_auto
from ._install import Installation
from ._session import Session
from ._steady import follow_with_auto


class Auto:
    """Steady states, their fold and Hopf loci, and cycles through Auto.

    Onsets and branch points stay with the closed form. A symmetry makes their eigenvalues multiple
    or their equations singular, and Auto can follow neither.
    """

    def __init__(
        self, space: Space, auto: Installation, overrides: Mapping[str, Any], jobs: int
    ) -> None:
        self.session = Session(space, auto, overrides, jobs)

    def follow(self, curve: Curve, start: Array, tangent: Array) -> Arc:
        if curve.on == "steady" and curve.kind in ("steady", "fold", "hopf"):
            return follow_with_auto(self.session, curve, start, tangent)
        return follow(curve, start, tangent)

    def cycles(self, space: Space, start: Start) -> Generator[CycleSample, None, str]:
        return cycles_with_auto(self.session, space, start)

    def close(self) -> None:
        self.session.close()
