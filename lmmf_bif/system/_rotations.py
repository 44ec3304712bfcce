"""The proof that a rotation is a symmetry: the field's derivative along it vanishes identically.

Population j turns at the speed ω_j, so that its mean of exp(ikθ) turns at k·ω_j, and the shared
states x move as G·x. Along that motion the shared field f must change by G·f, an oscillator's
coefficient B by −iω_j·B, and every other coefficient not at all. The derivation has multiplied all
of these out. So each monomial gives one equation that is linear in the speeds and in G, and no
state is ever tried. An atom, such as a sigmoid, is unchanged if its arguments are.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._types import Array
from ..reduction import Setting, function_of, inputs_of, needed, slopes
from ._oscillators import Oscillators

if TYPE_CHECKING:
    from ._system import System

_ROUNDING = 1e-11
"""A sum that is below this share of its terms vanishes by symmetry, and not by chance."""
_MOST_ENTRIES = 32**2
"""The most entries of G that are solved for, which takes a dense least-squares solve."""

Terms = dict[str, list[tuple[tuple[str, ...], float]]]
"""The monomials of each expression, with those of their coefficients that are not zero."""


def _terms_at(system: "System", p: Setting) -> Terms:
    """A coefficient is zero if rounding its parameters explains it, as for the cosine of π/2."""
    polynomials, lines = system.structure.derived.polynomials, system.structure.constant_lines
    texts = list(dict.fromkeys(text for terms in polynomials.values() for _, text in terms))
    inputs = inputs_of(needed(lines, texts), [*texts, "pi"])
    values, gains = slopes(function_of(lines, texts), p, inputs)
    counts = np.abs(values) > _ROUNDING * np.abs(gains) @ np.abs([p[name] for name in inputs])
    value = dict(zip(texts, np.where(counts, values, 0).tolist(), strict=True))
    return {
        name: [(monomial, value[text]) for monomial, text in terms if value[text]]
        for name, terms in polynomials.items()
    }


class _Conditions(NamedTuple):
    """Linear equations as a sparse matrix, with one entry for each row and column."""

    row: Array
    column: Array
    value: Array

    def hold_for(self, unknowns: Array) -> bool:
        terms = self.value * unknowns[self.column]
        total, size = np.bincount(self.row, terms), np.bincount(self.row, np.abs(terms))
        return bool((np.abs(total) <= _ROUNDING * size).all())

    def reduced(self, count: int) -> tuple[Array, Array]:
        """Those of `count` unknowns that no equation sets to zero by itself, and their equations
        as a dense matrix in which each row's largest entry is 1."""
        (row, column, value), free = self, np.ones(count, bool)
        while (alone := np.bincount(row)[row] == 1).any():
            free[column[alone]] = False
            row, column, value = (x[free[column]] for x in (row, column, value))
        rows, row = np.unique(row, return_inverse=True)
        matrix = np.zeros((len(rows), free.sum()))
        matrix[row, free.cumsum()[column] - 1] = value
        return np.flatnonzero(free), matrix / np.abs(matrix).max(1, keepdims=True, initial=0)


class Rotations:
    """The rotations that are symmetries of a system with oscillators, at all of the `settings`.

    The unknowns are the populations' speeds, and then the entries of G.
    """

    def __init__(self, system: "System", settings: Sequence[Setting]) -> None:
        self._terms = [_terms_at(system, p) for p in settings]
        self._shared = list(system.structure.shared)
        oscillators = [x for x in system.populations if isinstance(x, Oscillators)]
        self._speeds, self._entries = len(oscillators), self._possible_entries()
        self._moves: dict[str, list[tuple[int, int, str]]] = defaultdict(list)
        """How each variable moves: by a sum of an unknown, times a number, times a variable."""
        for speed, x in enumerate(oscillators):
            pairs = [(k, *names) for k, names in enumerate(x.harmonics, 1)]
            pairs += [(-1, x.key[f"Br{k}"], x.key[f"Bi{k}"]) for k in (0, 1)]
            for k, real, imaginary in pairs:
                self._moves[real].append((speed, -k, imaginary))
                self._moves[imaginary].append((speed, k, real))
        for unknown, (i, j) in enumerate(self._entries, self._speeds):
            self._moves[self._shared[i]].append((unknown, 1, self._shared[j]))
        roles = [x.key[role] for x in system.populations for role in x.unit_roles]
        self._field = self._conditions([*self._shared, *roles])

    def _possible_entries(self) -> list[tuple[int, int]]:
        """All entries of G. If those are too many, the ones between states that decay alike, as
        the two halves of a filtered order parameter do."""
        entries = [(i, j) for i in range(len(self._shared)) for j in range(len(self._shared))]
        if len(entries) > _MOST_ENTRIES:
            decay = [dict(self._terms[0][name]).get((name,), 0) for name in self._shared]
            alike = np.isclose(np.c_[decay], decay, rtol=_ROUNDING, atol=0)
            entries = [entry for entry in entries if alike[entry]]
        return entries if len(entries) <= _MOST_ENTRIES else []

    def _with_atoms(self, names: Iterable[str], terms: Terms) -> list[str]:
        """These expressions, and the atoms that they rest on."""
        found = list(names)
        for name in found:
            atoms = {x for monomial, _ in terms[name] for x in monomial if x.startswith("atom")}
            found += sorted(atoms.difference(found))
        return found

    def _residual(self, name: str, terms: Terms) -> Iterator[tuple[tuple[str, ...], int, float]]:
        """An expression's derivative along the motion, less what that must be: each term's
        monomial, unknown and coefficient."""
        for monomial, coefficient in terms[name]:
            for k, variable in enumerate(monomial):
                for unknown, factor, other in self._moves[variable]:
                    moved = tuple(sorted((*monomial[:k], other, *monomial[k + 1 :])))
                    yield moved, unknown, factor * coefficient
        for unknown, factor, other in self._moves[name]:
            for monomial, coefficient in terms[other]:
                yield monomial, unknown, -factor * coefficient

    def _conditions(self, names: Sequence[str]) -> _Conditions:
        rows: dict[Any, int] = {}
        parts: dict[tuple[int, int], list[float]] = defaultdict(list)
        for setting, terms in enumerate(self._terms):
            for name in self._with_atoms(names, terms):
                for monomial, unknown, value in self._residual(name, terms):
                    row = rows.setdefault((setting, name, monomial), len(rows))
                    parts[row, unknown].append(value)
        sums = {k: sum(x) for k, x in parts.items() if abs(sum(x)) > _ROUNDING * max(map(abs, x))}
        row, column = np.array(list(sums), int).reshape(-1, 2).T
        return _Conditions(row, column, np.array(list(sums.values())))

    @cached_property
    def _least_squares(self) -> tuple[Array, Array]:
        """For a unit speed of each population that can turn: the entries of G that fit best, and
        what is left of the equations."""
        free, matrix = self._field.reduced(self._speeds + len(self._entries))
        turning, moving = np.split(matrix, [(free < self._speeds).sum()], axis=1)
        entries = np.zeros((len(self._entries), turning.shape[1]))
        if not turning.size or not moving.size:
            return entries, turning
        units = np.abs(moving).max(0) + ~moving.any(0)
        fitted = np.linalg.lstsq(moving / units, -turning, rcond=_ROUNDING)[0]
        fitted[np.abs(fitted) < _ROUNDING] = 0
        entries[free[free >= self._speeds] - self._speeds] = fitted / units[:, None]
        return entries, turning + moving / units @ fitted

    @property
    def count(self) -> int:
        """The number of independent rotations."""
        left = self._least_squares[1]
        return left.shape[1] - int((np.linalg.svd(left, compute_uv=False) > _ROUNDING).sum())

    def _unknowns(self, generator: Array) -> Array:
        return np.array([1.0] * self._speeds + [generator[entry] for entry in self._entries])

    @cached_property
    def common(self) -> Array | None:
        """G for the rotation of all populations at the speed 1, or None if that is no symmetry."""
        generator = np.zeros((len(self._shared),) * 2)
        if self._field.hold_for(self._unknowns(generator)):
            return generator
        if not (self._entries and self.count):
            return None
        generator[tuple(np.transpose(self._entries))] = self._least_squares[0].sum(1)
        generator = _periodic(generator)
        return generator if self._field.hold_for(self._unknowns(generator)) else None

    def leaves_unchanged(self, name: str) -> bool:
        """Whether the `common` rotation leaves an observable as it is."""
        assert self.common is not None
        return self._conditions([name]).hold_for(self._unknowns(self.common))

    def is_affine_in(self, states: Sequence[str]) -> bool:
        """Whether the equations of these shared states are linear in them, but for a constant."""
        chosen = set(states)
        return all(
            sum(x in chosen for x in monomial) <= (1 if name in chosen else 0)
            for terms in self._terms
            for name in self._with_atoms(states, terms)
            for monomial, _ in terms[name]
        )


def _periodic(generator: Array) -> Array:
    """With eigenvalues that are whole multiples of i, so that a full turn changes nothing.

    The equations leave some open, such as that of the difference between two equal filters.
    """
    values, vectors = np.linalg.eig(generator)
    harmonics = 1j * np.round(values.imag)
    if np.abs(values - harmonics).max() > _ROUNDING:
        generator = (vectors * harmonics @ np.linalg.pinv(vectors)).real
    whole = np.round(generator)
    pairs = np.sqrt(np.abs(generator * generator.T))  # these are free of the states' units
    return np.where(np.abs(generator - whole) + pairs * (whole == 0) < _ROUNDING, whole, generator)
