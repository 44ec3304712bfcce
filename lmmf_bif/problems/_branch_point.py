"""The locus on which steady states break a symmetry."""

import numpy as np

from .._types import Array
from ..system import ClosedForm
from ._fold import FoldCurve
from ._space import Space


class BranchPointCurve(FoldCurve):
    """Where a state that a symmetry keeps in place is crossed by states that break it.

    The equation for the symmetry-breaking direction holds trivially there. It is replaced by the
    condition that the state stays symmetric. The normal of that subspace is the gradient of the
    same equation at a `neighbour` on the symmetric branch, where it does not vanish.
    """

    kind = "branch_point"

    def __init__(self, space: Space, form: ClosedForm, seed: Array, neighbour: Array) -> None:
        super().__init__(space, form)
        left = np.linalg.svd(self.slopes(seed)[1]).U
        normal = left[:, -1] @ self.slopes(neighbour)[1]
        self._kept, self._origin = left[:, :-1], self.unknowns(seed)
        self._direction = normal / (np.linalg.norm(normal) + 1e-300)

    def residual(self, y: Array) -> tuple[Array, Array]:
        g, rates = super().residual(y)
        moved = (self.unknowns(y) - self._origin) @ self._direction
        return np.concatenate([g[..., :-1] @ self._kept, moved[..., None], g[..., -1:]], -1), rates
