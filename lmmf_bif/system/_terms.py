"""How much a model's equations differ between two settings of its parameters."""

from collections.abc import Mapping

import numpy as np

from .._types import Array
from ..reduction import Setting
from ._neurons import Neurons
from ._system import System

_STATES = np.array([[0.3 + 0.7j], [-0.6 + 0.4j], [0.5 + 0.2j], [-0.1 + 0.5j]])
"""Ensembles' complex states of ordinary size, in units of their scales."""


def _typical_states(system: System, p: Setting, shift: float) -> Array:
    """A few states of ordinary size, at none of which the equations are likely to vanish.

    The shared states are steady for other means than the ensembles', and then moved by `shift`
    times a share of their scales.
    """
    scales, structure, q = system.scales, system.structure, system.scales.at_rest(p)
    q |= {name: scales.rest[name] + _STATES.real * scales.of[name] for name in structure.implicit}
    ensembles = []
    for x, span in zip(system.populations, scales.spans(p), strict=True):
        z = span * (_STATES if isinstance(x, Neurons) else _STATES * 1j ** np.arange(4)[:, None])
        q |= x.uniform_means(z[..., ::-1, :], q, structure.means)
        ensembles.append(z * np.ones(len(x.mixture)))
    steady = structure.function(list(structure.shared), steady=True)(q)
    for name, value in zip(structure.shared, steady, strict=True):
        q[name] = value + shift * _STATES.imag * scales.of[name]
    return system.assemble(ensembles, q)


def _terms(system: System, varied: Mapping[str, Array]) -> Array:
    """For each row of values: each equation at a few typical states, and the ensembles' widths."""
    p = system.setting({name: x[:, None, None] for name, x in varied.items()})
    shape = len(next(iter(varied.values()))), len(_STATES)
    fields = []
    for shift in (0, 1):
        state = np.broadcast_to(_typical_states(system, p, shift), (*shape, system.size))
        turning = system.symmetry.frame(p) * system.symmetry.generator(state)
        fields.append(system.field(state, p) - turning)
    own = system.populations[-1].second.stop
    widths = (np.broadcast_to(x.poles(p)[1][..., :1], (*shape, 1)) for x in system.populations)
    return np.concatenate([fields[0][..., :own], fields[1][..., own:], *widths], -1)


def relative_change(system: System, a: Mapping[str, Array], b: Mapping[str, Array]) -> Array:
    """For each row, the largest relative change of an equation from `a` to `b`. It is at most 2."""
    with np.errstate(all="ignore"):  # an equation need not be defined at every state
        first, second = (np.nan_to_num(_terms(system, x), posinf=0, neginf=0) for x in (a, b))
        sizes = np.maximum(np.abs(first), np.abs(second)).max(1)
        return np.nan_to_num(np.abs(second - first).max(1) / sizes).max(-1)
