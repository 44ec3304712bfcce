"""Every root of the self-consistency equations, at given parameter values."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from ..numerics import newton, solve
from ..reduction import Setting
from ._closed_form import ClosedForm, Settings, is_singular, spread_evenly
from ._system import System

_CONVERGED = 1e-9
"""A Newton step or a residual below this marks a root."""
_SAME = 1e-6
"""Roots closer than this are one."""
_LARGEST_GRID = 200_000
"""The most points in a grid. With more, only scattered starts are used."""
_DIP = 3
"""A residual nears zero where it is this many times smaller than at the next point of a grid. A
parabola that reaches zero between even points gives at least 9."""
_FIRST_STARTS, _ROUNDS = 64, 5
"""Each round doubles the starts at the rows whose roots are still in doubt."""
_ENOUGH_HITS = 3
"""If even the rarest root was reached this often, it is unlikely that another was never reached."""
_LONGEST_STEP = 0.3
"""The longest Newton step from a scattered start, in any one unknown."""
_GRID_PATIENCE, _SCATTERED_PATIENCE = 12, 40
"""The iterations in which a start must come near a root: from a grid cell, and from elsewhere."""
_EXTRA_ITERATIONS = 28
"""Further iterations for a start that has come near a root, which may be a double one."""
_MOST_ROOTS = 512
"""The search of a row ends, in doubt, once it has this many."""
_MANY_ROOTS = 32
"""Among more roots than this the stable ones are few, and need starts of their own."""
_PROBES = 4
"""The singular points of a row that are tested for a continuum."""
_SHORTEST_SHARE = 1 / 64
"""A root that cannot be followed by this share of the way to the next row has met a fold."""
_FOLLOWED = 1e-5
"""The last correction of a root on its way to another row. It is polished once it is there."""


class Roots(NamedTuple):
    """The unknowns of each root, and its row of parameters. The search does not vouch for having
    found all roots of a row that is `doubtful`. One with a continuum of roots always is, and has
    one of them to stand for the rest."""

    u: Array
    owner: Array
    doubtful: Array


def _dips(size: Array) -> Array:
    """The points of a grid at which the `size` of a residual has a deep minimum along some axis.

    A residual that only grows has none, however fast it does so.
    """
    found = np.zeros(size.shape, bool)
    for k, count in enumerate(size.shape):
        mirrored = np.r_[1, :count, count - 2]
        before, after = size.take(mirrored[:-2], k), size.take(mirrored[2:], k)
        found |= (size <= np.minimum(before, after)) & (_DIP * size <= np.maximum(before, after))
    return found


def _at_a_corner(marked: Array) -> Array:
    """For each cell of a grid, whether one of its corners is `marked`."""
    for k in range(marked.ndim):
        head, tail = ((slice(None),) * k + (part,) for part in (slice(-1), slice(1, None)))
        marked = marked[head] | marked[tail]
    return marked


def _cells(form: ClosedForm, axes: list[Array], p: Setting) -> tuple[Array, Array]:
    """The middles and sizes of the grid cells in which every equation reaches or nears zero."""
    mesh = [x[..., None] for x in np.meshgrid(*axes, indexing="ij", sparse=True)]
    near = np.ones([len(axis) - 1 for axis in axes], bool)
    for residual in form.equations(mesh, p)[0]:
        g = np.broadcast_to(residual[..., 0], [len(axis) for axis in axes])
        # Two roots in one cell leave no change of sign, but a dip at one of its corners.
        near &= (_at_a_corner(g <= 0) & _at_a_corner(g >= 0)) | _at_a_corner(_dips(np.abs(g)))
    cells = np.nonzero(near)
    corner = np.stack([axis[i] for axis, i in zip(axes, cells, strict=True)], axis=-1)
    opposite = np.stack([axis[i + 1] for axis, i in zip(axes, cells, strict=True)], axis=-1)
    return (corner + opposite) / 2, np.linalg.norm(opposite - corner, axis=-1)


def _neighbours(values: Array) -> Array:
    """Which rows of parameter values lie next to each other: each has the nearest two for every
    parameter. Distances are in ranks, so that they mean the same on any axis."""
    ranks = np.column_stack([np.unique(x, return_inverse=True)[1] for x in values.T])
    apart = np.linalg.norm((ranks[:, None] - ranks) / np.maximum(ranks.max(0), 1), axis=-1)
    linked = np.zeros(apart.shape, bool)
    np.put_along_axis(linked, apart.argsort(1)[:, : 2 * values.shape[1] + 1], True, 1)
    return (linked | linked.T) & ~np.eye(len(values), dtype=bool)


def _followed(
    form: ClosedForm, setting_at: Callable[[Array], Setting], u: Array, start: Array, end: Array
) -> tuple[Array, Array]:
    """Follow each root along the straight line from its parameter values at `start` to those at
    `end`, all at once. Returns the roots, and which of them have arrived."""
    u, slope, done, step = u.copy(), np.zeros_like(u), np.zeros(len(u)), np.ones(len(u))

    def correction(values: Array, rows: Array, index: Array) -> Array:
        g, matrix = form.linearised(rows, lambda k: setting_at(values[index[k]]))
        return solve(matrix, g)

    while (k := np.flatnonzero((done < 1) & (step >= _SHORTEST_SHARE))).size:
        step[k] = np.minimum(step[k], 1 - done[k])
        values = start[k] + (done + step)[k, None] * (end - start)[k]
        guess = u[k] + step[k, None] * slope[k]
        new, converged, _ = newton(
            partial(correction, values), guess, _FOLLOWED, largest=_LONGEST_STEP
        )
        moved, new = k[converged], new[converged]
        slope[moved] = (new - u[moved]) / step[moved, None]
        u[moved] = new
        done[moved] += step[moved]
        step[k] *= np.where(converged, 2, 0.5)
    return u, done == 1


class _Search:
    """The roots found so far at each row of parameter values.

    Each has its row (`owner`), the number of starts that reached it, and the sign of its Jacobian's
    determinant. `degree` is what a row's signs must sum to, or None if that is unknown.
    """

    def __init__(
        self, system: System, form: ClosedForm, varied: Mapping[str, Array], degree: int | None
    ) -> None:
        self._system, self._form, self._names, self._degree = system, form, list(varied), degree
        self._values = np.column_stack(list(varied.values())) if varied else np.zeros((1, 0))
        self.rows = len(self._values)
        self.endless = np.zeros(self.rows, bool)
        """The rows with a continuum of roots, or with too many."""
        self.u, self.owner = np.zeros((0, form.size)), np.zeros(0, int)
        self._hits, self._signs = np.zeros(0, int), np.zeros(0)
        self._carried = np.zeros(0, bool)

    def _setting_at(self, values: Array) -> Setting:
        return self._system.setting(dict(zip(self._names, values.T[..., None, None], strict=True)))

    def setting(self, rows: Array) -> Setting:
        return self._setting_at(self._values[rows])

    def _settings(self, owner: Array) -> Settings:
        return lambda index: self.setting(owner[index])

    def start_from(self, u: Array, owner: Array, reach: Array | float, patience: int) -> None:
        """Add the roots that Newton's method reaches from these starts; see `newton`."""
        matrices, stuck = np.zeros((*u.shape, u.shape[1])), np.zeros(len(u), bool)

        def correction(rows: Array, index: Array) -> Array:
            g, matrices[index] = self._form.linearised(rows, self._settings(owner[index]))
            step = solve(matrices[index], g)
            stuck[index] = np.isnan(step).any(-1) | (np.abs(g).max(-1) < _SAME)
            return step

        iterations = patience + _EXTRA_ITERATIONS
        u, converged, _ = newton(
            correction, u, _CONVERGED, iterations=iterations, reach=reach, patience=patience
        )
        singular = (converged | stuck) & self._exists(u)
        singular[singular] = is_singular(matrices[singular])
        if singular.any():
            # A short step is no evidence here: one huge term may hide the rest from the Jacobian.
            g = self._form.residual(u[singular, None], self.setting(owner[singular]))[0]
            converged[singular] &= np.abs(g).max((1, 2)) < _SAME
            self._add_continua(u[singular], owner[singular])
        found = converged & self._exists(u) & ~(singular & self.endless[owner])
        self._merge(u[found], owner[found], np.linalg.slogdet(matrices[found])[0])

    @cached_property
    def _linked(self) -> Array:
        return _neighbours(self._values)

    def carry(self, wanted: Array) -> None:
        """Follow each root to the `wanted` rows next to its own, and on from there if it is new.

        Rows with very many roots are left out, as following them all would outweigh the search.
        """
        while True:
            few = ~self.endless & (np.bincount(self.owner, minlength=self.rows) <= _MANY_ROOTS)
            waiting = np.flatnonzero(few[self.owner] & ~self._carried)
            self._carried[waiting] = True
            source, target = np.nonzero(self._linked[self.owner[waiting]] & wanted & few)
            if not target.size:
                return
            source = waiting[source]
            ends = self._values[self.owner[source]], self._values[target]
            u, arrived = _followed(self._form, self._setting_at, self.u[source], *ends)
            if arrived.any():
                self.start_from(u[arrived], target[arrived], _LONGEST_STEP, _GRID_PATIENCE)

    def stable_starts(self, row: int, levels: Array) -> Array:
        """Starts near the roots of a row that may be stable, one for each row of `levels`.

        Many roots come from parts that are nearly independent. So each unknown is taken from
        another of the known roots that have the fewest directions of runaway feedback.
        """
        known, p = self.u[self.owner == row], self.setting(np.array([row]))
        matrices = np.nan_to_num(self._form.linearised(known, lambda _: p)[1])
        runaways = (np.linalg.eigvals(matrices).real < 0).sum(1)
        known = known[runaways == runaways.min()]
        return np.take_along_axis(known, (levels * len(known)).astype(int), 0)

    def _exists(self, u: Array) -> Array:
        """Which rows of unknowns are states: a squared amplitude must be positive."""
        return (u[:, 0] > 0) | (not self._form.emerges)

    def _add_continua(self, u: Array, owner: Array) -> None:
        """Mark the rows at which these singular points lead to a continuum, and keep one root."""
        rows = np.setdiff1d(owner, np.flatnonzero(self.endless))
        if not rows.size:
            return
        groups = (np.flatnonzero(owner == row) for row in rows)
        index = np.concatenate([x[:: 1 + (len(x) - 1) // _PROBES] for x in groups])
        u, error = self._form.nearest_roots(u[index], self._settings(owner[index]))
        kept = (error < _CONVERGED) & self._exists(u)
        u, owner = u[kept], owner[index][kept]
        kept = self._form.on_continuum(u, self._settings(owner))
        rows, first = np.unique(owner[kept], return_index=True)
        self.endless[rows] = True
        self._merge(u[kept][first], rows, np.zeros(len(rows)))

    def _merge(self, u: Array, owner: Array, signs: Array) -> None:
        """Add roots to the known ones. One that is known already only counts as a further hit."""
        hits = np.append(self._hits, np.ones(len(u), int))
        carried = np.append(self._carried, np.zeros(len(u), bool))
        u, owner = np.concatenate([self.u, u]), np.append(self.owner, owner)
        signs, kept = np.append(self._signs, signs), []
        left = np.argsort(owner, kind="stable")
        for _ in range(_MOST_ROOTS):  # each pass takes one more root of every row
            if not left.size:
                break
            _, first, group = np.unique(owner[left], return_index=True, return_inverse=True)
            same = np.abs(u[left] - u[left[first]][group]).max(-1) <= _SAME
            hits[left[first]] = np.bincount(group, hits[left] * same)
            kept += left[first].tolist()
            left = left[~same]
        self.endless[owner[left]] = True
        order = np.array(sorted(kept, key=lambda k: (owner[k], *u[k])), int)
        self.u, self.owner, self._hits, self._signs = (x[order] for x in (u, owner, hits, signs))
        self._carried = carried[order]

    def wrong_degree(self) -> Array:
        """The rows at which the roots' signs do not sum to the degree, so that one is missing."""
        total = np.bincount(self.owner, self._signs, self.rows)
        degree: Any = self._degree
        if degree is None:  # then it is what most rows have
            values, counts = np.unique(
                total[~self.endless | self.endless.all()], return_counts=True
            )
            degree = values[counts.argmax()]
        return (total != degree) & self._form.has_degree

    def has_rare_root(self) -> Array:
        """The rows with a root that fewer than `_ENOUGH_HITS` starts have reached."""
        return np.bincount(self.owner, self._hits < _ENOUGH_HITS, self.rows) > 0


def roots(
    system: System, form: ClosedForm, varied: Mapping[str, Array], *, carry: bool = False
) -> Roots:
    """The roots at each row of parameter values; with nothing varied, at the system's own.

    Up to two or three unknowns, a grid that resolves every ensemble's response tells the roots
    apart. Beyond that, and wherever the grid's roots do not add up, Newton's method starts from
    more and more points, until each root has been reached several times and they do add up.

    Such starts can miss a root with a small basin. With `carry`, a root that was reached at any row
    is followed to the others. A caller that follows the roots itself has no need of that.
    """
    degree = None if form.implicit else 1
    search = _Search(system, form, varied, degree)
    rows, setting, doubtful = search.rows, search.setting, np.ones(search.rows, bool)
    system.check_formulas(setting(np.arange(rows)))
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
            search.start_from(
                np.concatenate(middles), owner, np.concatenate(sizes) / 3 + 1e-9, _GRID_PATIENCE
            )
            # Rows that can only be compared with each other may all lack the same root.
            doubtful[list(cells)] = search.wrong_degree()[list(cells)] | (degree is None)
        gridded, used = np.isin(np.arange(rows), list(cells)), 0
        for _ in range(_ROUNDS):
            if not (index := np.flatnonzero(doubtful & ~search.endless)).size:
                break
            p, count = setting(index), max(used, _FIRST_STARTS)
            seeds = form.seeds(p, form.enclosure(p), spread_evenly(count, form.dimension, used))
            seeds = np.broadcast_to(seeds, (len(index), count, form.size)).reshape(-1, form.size)
            starts = [(seeds, index.repeat(count))]
            # A root at one row is a good start at the rows next to it.
            for side in (-1, 1):
                near = np.isin(search.owner + side, index)
                starts.append((search.u[near], search.owner[near] + side))
            for row in index[np.bincount(search.owner, minlength=rows)[index] > _MANY_ROOTS]:
                stable = search.stable_starts(row, spread_evenly(count, form.size, used))
                starts.insert(0, (stable, np.full(count, row)))
            seeds, owner = map(np.concatenate, zip(*starts, strict=True))
            search.start_from(seeds, owner, _LONGEST_STEP, _SCATTERED_PATIENCE)
            if carry and rows > 1:
                search.carry(~gridded | search.wrong_degree())
            doubtful = search.wrong_degree() | (doubtful & search.has_rare_root() & ~gridded)
            used += count
    return Roots(search.u, search.owner, doubtful | search.endless)
