"""The locus on which incoherence gives way to locked states."""

import numpy as np

from .._types import Array
from ..reduction import Setting
from ..system import ClosedForm
from ._linear import jacobian
from ._space import Space
from ._steady import Curve


class OnsetCurve(Curve):
    """Where locked states of zero amplitude exist."""

    kind = "onset"

    def __init__(self, space: Space, form: ClosedForm) -> None:
        super().__init__(space, form)
        self.on = "incoherent"

    def eigenvalues(self, y: Array) -> Array:
        values = np.linalg.eigvals(jacobian(self.system, *self.state(y)))
        return np.sort(values.astype(complex))[:, ::-1]

    @property
    def floors(self) -> list[float]:
        return [-np.inf] * (self.form.size - 1)

    def unknowns(self, y: Array) -> Array:
        return np.concatenate([np.zeros_like(y[..., :1]), y[..., : self.form.size - 1]], axis=-1)

    def state(self, y: Array) -> tuple[Array, float, Setting]:
        state, _, p = super().state(y)
        return state, 0.0, p

    def critical(self, y: Array) -> Array:
        return super().state(y)[1] * np.array([1j, -1j])
