"""Every steady state at given parameter values, from the closed form."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from .._types import Array
from ._model import Model, Setting


def solve(matrix: Array, right: Array) -> Array:
    """Solve each system of a batch. A singular one gives NaN."""
    try:
        return np.linalg.solve(matrix, right[..., None])[..., 0]
    except np.linalg.LinAlgError:
        out = np.full(right.shape, np.nan)
        for i in range(len(matrix)):
            with suppress(np.linalg.LinAlgError):
                out[i] = np.linalg.solve(matrix[i], right[i])
        return out


def _candidates(model: Model, p: Setting) -> tuple[Array, Array]:
    """The middles and sizes of the grid cells in which every equation reaches or nears zero."""
    axes = model._closed_form.grid(p)
    low = high = model._closed_form.residual(np.stack(np.meshgrid(*axes, indexing="ij"), -1), p)[0]
    for k in range(len(axes)):
        head, tail = ((slice(None),) * k + (part,) for part in (slice(-1), slice(1, None)))
        low, high = np.minimum(low[head], low[tail]), np.maximum(high[head], high[tail])
    # Two roots in one cell leave no change of sign, but a near miss in the cells around it.
    cells = np.nonzero((np.abs(low + high) <= 2 * (high - low)).all(-1))
    corner = np.stack([axis[i] for axis, i in zip(axes, cells, strict=True)], axis=-1)
    opposite = np.stack([axis[i + 1] for axis, i in zip(axes, cells, strict=True)], axis=-1)
    return (corner + opposite) / 2, np.linalg.norm(opposite - corner, axis=-1)


def roots(model: Model, varied: Mapping[str, Array]) -> tuple[Array, Array]:
    """The closed form's roots at each row of parameter values, and the row of each root."""
    table = (dict(zip(varied, row, strict=True)) for row in zip(*varied.values(), strict=True))
    middles, sizes = zip(*(_candidates(model, model._setting(**x)) for x in table), strict=True)
    owner = np.repeat(np.arange(len(sizes)), [len(size) for size in sizes])
    u, reach = np.concatenate(middles), np.concatenate(sizes) / 3 + 1e-9
    shifts = 1e-8 * np.eye(u.shape[1] + 1, u.shape[1], -1)
    done, active = np.zeros(len(u), bool), np.arange(len(u))
    with np.errstate(all="ignore"):  # a cell without a root may send Newton's method anywhere
        for iteration in range(40):
            if not active.size:
                break
            p = model._setting(**{k: x[owner[active], None, None] for k, x in varied.items()})
            g = model._closed_form.residual(u[active, None] + shifts, p)[0]
            step = solve((g[:, 1:] - g[:, :1]).swapaxes(1, 2) / 1e-8, g[:, 0])
            size = np.abs(step).max(-1)
            limit = reach[active] * 0.7 ** max(0, iteration - 8)  # shrinks to break a bounce
            u[active] -= step * np.minimum(1, limit / (size + 1e-300))[:, None]
            done[active] = size < 1e-9
            active = active[(size >= 1e-9) & ((size < 3 * limit) | (iteration < 12))]
    if model._rotates:
        done &= u[:, 0] > 0
    u, owner = u[done], owner[done]
    distinct = np.ones(len(u), bool)
    for i in np.flatnonzero(owner[1:] == owner[:-1]) + 1:
        earlier = u[np.searchsorted(owner, owner[i]) : i]
        distinct[i] = np.abs(earlier - u[i]).max(-1).min() > 1e-6
    return u[distinct], owner[distinct]
