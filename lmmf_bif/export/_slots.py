"""A model's numbers in Auto's arrays, and its states in the frame in which Auto sees them."""

from typing import Any

import numpy as np

from .._types import Array
from ..problems import Mesh, Shot
from ..reduction import Setting
from ..system import Flow, Frame, System
from ._fortran import Fortran
from ._template import Template

PERIOD = 11
"""The slot of PAR in which Auto keeps the period."""
_MOST_WEIGHTS = 64
"""Auto reads at most 2048 characters of a list in its constants, so only so many states count
towards the length of a step."""
_LEAST_WEIGHT = 1e4
"""The least weight of those states. All others have Auto's default of 1, and so hardly count."""
_ORBIT_SAMPLES, _SAMPLES_PER_STEP = 300, 4
"""The fewest samples of an orbit, in all and for each integrator step. Auto joins them linearly."""
_MOST_SAMPLES = 9999
"""Auto's files give this count five columns, and a fifth digit would join the number before it."""


class Slots:
    """Where a model's numbers lie in Auto's arrays `PAR` and `U`, which count from 1.

    `order` has the index in `U` of each state, from 0.
    """

    def __init__(self, template: Template, fortran: Fortran) -> None:
        self._listing, self._names, self._fortran = template.listing, template.names, fortran
        self._numbers = template.numbers
        self.order = np.array([self.position(code) - 1 for code in self._listing.states])

    def position(self, code: str) -> int:
        return self._fortran.positions[self._names[code]]

    def of_code(self, code: str) -> int:
        return self._fortran.slots[self._names[code]]

    def of_parameter(self, name: str) -> int:
        return self.of_code(self._listing.parameters[name])

    def par(self, p: Setting, period: float = 0.0) -> Array:
        """Auto's array PAR for a setting."""
        par = np.zeros(self._fortran.constants["NPAR"])
        for code, value in (self._listing.constants(p) | self._numbers).items():
            par[self.of_code(code) - 1] = value
        par[PERIOD - 1] = period
        return par

    def u(self, states: Array) -> Array:
        """Rows of states, in the order of Auto's array U."""
        return states[:, np.argsort(self.order)]

    def weights(self, scales: Array) -> dict[int, float]:
        """Auto's THU, which measures steps against the scales of the model's own states."""
        chosen = np.unique(np.linspace(0, len(scales) - 1, _MOST_WEIGHTS).round().astype(int))
        weights = len(scales) / len(chosen) / scales[chosen] ** 2
        frames = dict.fromkeys((self.order[len(scales) :] + 1).tolist(), 0.0)
        return dict(zip((self.order[chosen] + 1).tolist(), weights.tolist(), strict=True)) | frames


def outweighing_the_rest(constants: dict[str, Any]) -> dict[str, Any]:
    """Auto's constants with the weights THU and THL and the step sizes scaled up together.

    The steps stay the same, but variables that have no weight of their own hardly count in them.
    """
    squared = _LEAST_WEIGHT * max(1, 1 / min(filter(None, constants["THU"].values())))
    gain = 10.0 ** np.ceil(np.log10(squared) / 2)
    steps = {key: float(gain * constants[key]) for key in ("DS", "DSMIN", "DSMAX")}
    weights = {
        key: {k: float(f"{gain**2 * x:.3g}") for k, x in constants[key].items()}
        for key in ("THU", "THL")
    }
    return constants | steps | weights


def held_orbit(
    system: System, frame: Frame, p: Setting, mesh: Mesh
) -> tuple[Array, Array, Setting]:
    """Shares of the period, the cycle's states at them with both its ends, and the setting of a
    frame that holds it. The samples crowd into a volley, unless the frame needs even ones."""
    path = Shot(Flow(system, p), mesh).path
    steps = np.unique(path.t) / path.t[-1]
    count = min(max(_SAMPLES_PER_STEP * len(steps), _ORBIT_SAMPLES), _MOST_SAMPLES)
    shares = np.linspace(0, 1, count + 1)
    if not system.symmetry.dimension:
        shares = np.interp(shares, np.linspace(0, 1, len(steps)), steps)
    states = system.symmetry.closed(path.at(mesh.period * shares[:-1]))
    states, constants = frame.hold_orbit(states, mesh.period, p)
    return shares, np.concatenate([states, states[:1]]), p | constants
