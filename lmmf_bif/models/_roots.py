"""Every root of the self-consistency equations, at given parameter values."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._types import Array
from ._closed_form import ClosedForm, spread_evenly
from ._equations import Setting
from ._system import System

_DIFFERENCE = 1e-8
_CONVERGED = 1e-9
_SAME = 1e-6
"""Roots closer than this are one."""
_LARGEST_GRID = 200_000
_FIRST_STARTS, _ROUNDS = 64, 5
"""Each round doubles the starts at the rows whose roots are still in doubt."""
_ENOUGH_HITS = 3
"""If even the rarest root was reached this often, it is unlikely that another was never reached."""
_LONGEST_STEP = 0.3
_CLOSING_IN = 28
"""Further iterations for a start that has come near a root, which may be a double one."""
_BATCH = 400_000
"""Numbers in one array of differences."""


class Roots(NamedTuple):
    """The unknowns of each root, and its row of parameters. The search does not vouch for having
    found all roots of a row that is `doubtful`."""

    u: Array
    owner: Array
    doubtful: Array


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


def _cells(form: ClosedForm, axes: list[Array], p: Setting) -> tuple[Array, Array]:
    """The middles and sizes of the grid cells in which every equation reaches or nears zero."""
    mesh = [x[..., None] for x in np.meshgrid(*axes, indexing="ij", sparse=True)]
    near = np.ones([len(axis) - 1 for axis in axes], bool)
    for residual in form.equations(mesh, p)[0]:
        low = high = np.broadcast_to(residual[..., 0], [len(axis) for axis in axes])
        for k in range(len(axes)):
            head, tail = ((slice(None),) * k + (part,) for part in (slice(-1), slice(1, None)))
            low, high = np.minimum(low[head], low[tail]), np.maximum(high[head], high[tail])
        # Two roots in one cell leave no change of sign, but a near miss in the cells around it.
        near &= np.abs(low + high) <= 2 * (high - low)
    cells = np.nonzero(near)
    corner = np.stack([axis[i] for axis, i in zip(axes, cells, strict=True)], axis=-1)
    opposite = np.stack([axis[i + 1] for axis, i in zip(axes, cells, strict=True)], axis=-1)
    return (corner + opposite) / 2, np.linalg.norm(opposite - corner, axis=-1)


class _Search:
    def __init__(self, form: ClosedForm, setting: Callable[[Array], Setting], rows: int) -> None:
        self._form, self._setting, self._rows = form, setting, rows
        self.u, self.owner = np.zeros((0, form.size)), np.zeros(0, int)
        self._hits, self._signs = np.zeros(0, int), np.zeros(0)

    def _linearised(self, u: Array, owner: Array) -> tuple[Array, Array]:
        n = u.shape[1]
        shifts, parts = _DIFFERENCE * np.eye(n + 1, n, -1), []
        for index in np.array_split(np.arange(len(u)), 1 + len(u) * n * n // _BATCH):
            parts.append(
                self._form.residual(u[index, None] + shifts, self._setting(owner[index]))[0]
            )
        g = np.concatenate(parts)
        return g[:, 0], (g[:, 1:] - g[:, :1]).swapaxes(1, 2) / _DIFFERENCE

    def newton(self, u: Array, owner: Array, reach: Array, patience: int) -> None:
        """Add the roots that damped Newton steps reach. A step is at most `reach` long, and less
        after one that has turned back. A start has `patience` iterations to come near a root."""
        u, limit, signs = u.copy(), reach.copy(), np.zeros(len(u))
        last, active = np.zeros_like(u), np.flatnonzero(np.isfinite(u).all(1))
        for iteration in range(patience + _CLOSING_IN):
            if not active.size:
                break
            g, matrix = self._linearised(u[active], owner[active])
            step = solve(matrix, g)
            size = np.abs(step).max(-1)
            done = size < _CONVERGED
            signs[active[done]] = np.linalg.slogdet(matrix[done])[0]
            turned = (step * last[active]).sum(-1) < 0
            limit[active] = np.minimum(limit[active] * np.where(turned, 0.5, 1.2), reach[active])
            last[active] = step * np.minimum(1, limit[active] / (size + 1e-300))[:, None]
            u[active] -= last[active]
            # One that bounces in ever shorter steps has found a near miss, not a root.
            tired = (limit[active] < 0.02 * reach[active]) | (iteration >= patience)
            bounces = tired & (size > 3 * limit[active])
            active = active[~done & np.isfinite(size) & ~bounces]
        found = (signs != 0) & ((u[:, 0] > 0) | (not self._form.emerges))
        self._merge(u[found], owner[found], signs[found])

    def _merge(self, u: Array, owner: Array, signs: Array) -> None:
        hits = np.append(self._hits, np.ones(len(u), int))
        u, owner = np.concatenate([self.u, u]), np.append(self.owner, owner)
        signs, kept = np.append(self._signs, signs), []
        left = np.argsort(owner, kind="stable")
        while left.size:  # each pass takes one more root of every row
            _, first, group = np.unique(owner[left], return_index=True, return_inverse=True)
            same = np.abs(u[left] - u[left[first]][group]).max(-1) <= _SAME
            hits[left[first]] = np.bincount(group, hits[left] * same)
            kept += left[first].tolist()
            left = left[~same]
        order = np.array(sorted(kept, key=lambda k: (owner[k], *u[k])), int)
        self.u, self.owner, self._hits, self._signs = (x[order] for x in (u, owner, hits, signs))

    def wrong_degree(self) -> Array:
        """The rows whose roots cannot be all there are."""
        total = np.bincount(self.owner, self._signs, self._rows)
        return (total != 1) & self._form.has_degree

    def has_rare_root(self) -> Array:
        return np.bincount(self.owner, self._hits < _ENOUGH_HITS, self._rows) > 0


def roots(system: System, form: ClosedForm, varied: Mapping[str, Array]) -> Roots:
    """The roots at each row of parameter values; with nothing varied, at the system's own.

    Up to two or three unknowns, a grid that resolves every ensemble's response tells the roots
    apart. Beyond that, and wherever the grid's roots do not add up, Newton's method starts from
    more and more points, until each root has been reached several times and they do add up.
    """
    rows = len(next(iter(varied.values()), [0]))

    def setting(index: Array) -> Setting:
        return system.setting({name: x[index, None, None] for name, x in varied.items()})

    search, doubtful = _Search(form, setting, rows), np.ones(rows, bool)
    with np.errstate(all="ignore"):  # a start without a root may send Newton's method anywhere
        enclosure, cells = form.enclosure(setting(np.arange(rows))), {}
        for row in range(rows):
            p = system.setting({name: x[row] for name, x in varied.items()})
            axes = form.grid(p, enclosure, row)
            if axes is not None and np.prod([len(axis) for axis in axes]) <= _LARGEST_GRID:
                cells[row] = _cells(form, axes, p)
        if cells:
            middles, sizes = zip(*cells.values(), strict=True)
            owner = np.repeat(list(cells), [len(size) for size in sizes])
            search.newton(np.concatenate(middles), owner, np.concatenate(sizes) / 3 + 1e-9, 12)
            doubtful[list(cells)] = search.wrong_degree()[list(cells)]
        gridded, used = np.isin(np.arange(rows), list(cells)), 0
        for _ in range(_ROUNDS):
            if not (index := np.flatnonzero(doubtful)).size:
                break
            p, count = setting(index), max(used, _FIRST_STARTS)
            seeds = form.seeds(p, form.enclosure(p), spread_evenly(count, form.dimension, used))
            seeds = np.broadcast_to(seeds, (len(index), count, form.size)).reshape(-1, form.size)
            # A root at one row is a good start at the rows next to it.
            near = [np.flatnonzero(np.isin(search.owner + side, index)) for side in (-1, 1)]
            owners = [index.repeat(count), search.owner[near[0]] - 1, search.owner[near[1]] + 1]
            seeds = np.concatenate([seeds, *(search.u[k] for k in near)])
            search.newton(seeds, np.concatenate(owners), np.full(len(seeds), _LONGEST_STEP), 40)
            doubtful &= search.wrong_degree() | (search.has_rare_root() & ~gridded)
            used += count
    return Roots(search.u, search.owner, doubtful)
