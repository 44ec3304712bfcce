"""Which stretches of a locus of folds lie on an invariant circle."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..._types import Array
from ...attractors import is_snic
from ...numerics import nearest
from ...problems import Curve, Space
from ...results import Locus
from .._findings import Findings

_TRIALS = 5
"""The runs along a stretch between two points. One decides it, and the others check that."""
_ON_LOCUS = 1e-4
"""A saddle-node loop that is within this share of the box from a locus of folds lies on it."""


def _verdict(curve: Curve, y: Array) -> bool:
    state, frequency, _ = curve.state(y)
    return is_snic(curve.space.flow(y[-2:]), state, np.asarray(frequency).item())


def with_snic(locus: Locus, curve: Curve, y: Array, findings: Findings) -> Locus:
    """The locus, whose samples are the rows `y`, with its `snic`. That changes only at a point of
    codimension two, and a change anywhere else is warned of."""
    space: Space = curve.space
    places = [space.scaled(p.parameters) for p in findings.points if p.kind != "zero_hopf"]
    apart = np.abs(y[:, None, -2:] - np.reshape(places, (-1, 2))).max(-1)
    steps = np.abs(np.diff(y[:, -2:], axis=0)).max()
    cuts = {0, len(y), *apart.argmin(0)[apart.min(0) < steps].tolist()}
    cuts |= set((1 + np.flatnonzero(np.diff(locus.stable))).tolist())
    snic, is_loop = np.zeros(len(y), bool), np.isin(np.arange(len(y)), list(cuts))
    for first, stop in pairwise(sorted(cuts)):
        if not locus.stable[(first + stop) // 2]:
            continue
        trials = np.unique(
            (first + (stop - first) * (np.arange(_TRIALS) + 0.5) / _TRIALS).astype(int)
        )
        verdicts = [_verdict(curve, y[i]) for i in trials]
        snic[first:stop] = verdicts[0]
        for (low, high), (before, after) in zip(pairwise(trials), pairwise(verdicts), strict=True):
            while before != after and high - low > 1:
                middle = (low + high) // 2
                low, high = (
                    (middle, high) if _verdict(curve, y[middle]) == before else (low, middle)
                )
            if before != after:
                snic[high:stop] = after
                reason = "A fold turns into a SNIC where no homoclinic locus was found to end"
                findings.collect("missing_locus", reason, "the fold", space.at(y[high]))
    snic[:-1] |= snic[1:] & is_loop[:-1]
    snic[1:] |= snic[:-1] & is_loop[1:]
    for place in (p.parameters for p in findings.points if p.kind == "saddle_node_loop"):
        (step,), (foot,), (distance,) = nearest(space.scaled(place)[None], y[:, -2:])
        if distance < _ON_LOCUS:
            before, after = np.linalg.norm(y[step : step + 2, -2:] - foot, axis=1)
            locus = _with_sample_at(locus, step + before / (before + after), place)
    return replace(locus, snic=snic)


def _with_sample_at(locus: Locus, index: float, place: Mapping[str, float]) -> Locus:
    """With the sample next to this fractional index moved there, so that a SNIC ends exactly."""
    indices = np.arange(len(locus.value))
    is_moved = indices == round(index)

    def moved(values: Array) -> Array:
        return np.where(is_moved, np.interp(index, indices, values), values)

    return replace(
        locus,
        parameters={k: np.where(is_moved, place[k], x) for k, x in locus.parameters.items()},
        value=moved(locus.value),
        observables={name: moved(x) for name, x in (locus.observables or {}).items()} or None,
    )
