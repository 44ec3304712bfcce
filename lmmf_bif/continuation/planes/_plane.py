"""The fold, Hopf and onset loci in a plane of two parameters."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise, product

import numpy as np

from ..._progress import report
from ..._types import Array
from ...numerics import lengths, nearest, project, turns
from ...problems import FLOOR, BranchPointCurve, Curve, FoldCurve, HopfCurve, OnsetCurve, Space
from ...results import Locus, Point, by_name
from ...system import ClosedForm
from .._findings import Findings
from ..engines._engine import Engine
from ..engines.builtin._engine import Builtin
from ..steady._geometry import midpoints
from ..steady._line import (
    MAX_RESIDUAL,
    Resolution,
    Special,
    breaks_incoherence,
    is_incoherent,
    leaving,
    place_of,
    relative_residual,
    specials,
    steady_scans,
    warn_of_continuum,
    warn_of_rotation,
)
from ..steady._tracing import Path, Scan, paths_through, scan
from ._codim2 import codim2_points, with_reversals

Slice = tuple[int, float]
"""The axis that a line runs along, and the scaled value of the other parameter."""

_STAGE = "Following loci"
_ACROSS = np.array([0, 0.113, 0.307, 0.509, 0.743])
"""Where the first slices cross a range: off the round numbers, at which special cases lie."""
_COARSE = Resolution(slices=7, spacing=0.06, rounds=4)
"""The resolution of a slice, which only has to seed the loci."""
_SPACING = 0.03
"""The largest distance between samples while a locus is scanned, as a share of the box."""
_SAG = 8e-6
"""How far a chord between two samples may be from the locus, as a share of the box."""
_CLEAR_OF_SINGULARITY = 0.05
"""At this distance along a locus, a singular point no longer shows in its equations."""
_FLOOR_POINTS = {"fold": "generalised_hopf", "hopf": "double_hopf"}
"""The point at which each kind of locus ends when its states' amplitude vanishes."""
_MOST_INCOMPLETE = 8
"""Slices are added around at most this many points at which a second locus is missing,"""
_BESIDE = 1e-3
"""at this distance on each side, as a share of the box."""
_AT_POINT = 2e-4
"""A locus that passes or ends this close to a codimension-two point meets it."""
_SAME_VALUE = 0.01
"""At an end, the observable must also agree to this share of its scale plus its size."""
_SEED_REACH = 1e-3
"""The longest Newton step from a seed. One that fails this near a known locus is taken for it."""
_MIRROR_IMAGE = 2e-3
"""A piece that stays this close to another, in parameters and observables, only repeats it."""
_SAME_CUSP = 1e-8
"""Cusps that are this close, as a share of the box, are one."""
_SAME_POINT = 2e-5
"""The same for the other codimension-two points."""
_NEARLY_INCOHERENT = 0.02
"""A locus that stalls this close to the incoherent state has reached it."""
_RANK_DROP = 0.15
"""Two branches cross where the least singular value is below this share of that nearby."""
_LONGEST_CHORD = 0.01
"""The largest distance between the stored samples of a locus."""


def first_slices(space: Space) -> list[Slice]:
    """Lines along both axes, and more of them across a wide range."""
    slices = []
    for axis in (0, 1):
        count = round(space.extents[1 - axis])
        shares = np.append((np.arange(count)[:, None] + _ACROSS) / count, 1)
        slices += [(axis, x) for x in shares.tolist()]
    return slices


class Loci:
    """Collects loci from the bifurcations on slices through the plane."""

    def __init__(self, space: Space, engine: Engine, findings: Findings) -> None:
        self.space, self._engine, self._findings = space, engine, findings
        self._curves: dict[tuple[str, ClosedForm], Curve] = {}
        self._paths: dict[tuple[str, ClosedForm], list[Path]] = {}
        self._shown: dict[str, list[Array]] = {}
        self.bifurcations: list[tuple[Slice, Special]] = []
        self.codimension_two: list[tuple[Point, Curve, Array]] = []
        """Each such point that a locus has met, with that locus and its row."""
        self.slices: set[Slice] = set()
        self.rows: dict[int, tuple[Curve, Array]] = {}
        """The samples of each locus, by its index in the findings."""

    def search(self, slices: Iterable[Slice]) -> None:
        """Add the loci that cross these lines, and those that their special points call for."""
        seen = len(self._findings.points)
        warn_of_rotation(self.space, self._findings)
        self._search(list(slices))
        incomplete = [
            self.space.scaled(point.parameters)
            for point in self._findings.points[seen:]
            if point.on == "steady" and self._lacks_a_locus(point)
        ]
        around = [
            (a, x[1 - a] + d)
            for x in incomplete[:_MOST_INCOMPLETE]
            for a in (0, 1)
            for d in (-_BESIDE, _BESIDE)
        ]
        self._search([(axis, x) for axis, x in around if 0 < x < 1])

    def _lacks_a_locus(self, point: Point) -> bool:
        """Whether two loci should meet here, and only one is known."""
        if point.kind not in ("bogdanov_takens", "zero_hopf", "double_hopf"):
            return False
        where = np.append(self.space.scaled(point.parameters), point.value / self.space.value_scale)
        visits = 0
        for shown in (x for pieces in self._shown.values() for x in pieces):
            close = np.abs((shown[:, :3] - where) / [1, 1, 1 + abs(where[2])]).max(-1) < _AT_POINT
            visits += int((np.diff(close, prepend=False) & close).sum())
        return visits < 2

    def _search(self, slices: list[Slice]) -> None:
        """Find the bifurcations on each slice, and trace the locus through each of them."""
        found: list[tuple[Slice, Special]] = []
        for n, line in enumerate(slices):
            report("Searching slices of the plane", n, len(slices))
            space, generic = (
                self.space.slice(*line),
                line in first_slices(self.space) and 0 < line[1] < 1,
            )
            for branch in steady_scans(space, Builtin(), _COARSE, self._findings, generic):
                found += [(line, x) for x in specials(branch) if self._is_isolated(x.curve, x.y)]
                if "stalled" in branch.path.ends:
                    end = branch.path.y[0 if branch.path.ends[0] == "stalled" else -1]
                    across = self.space.describe(np.full(2, line[1])).split(", ")[1 - line[0]]
                    self._findings.warn(
                        f"A steady branch at {across} ends early, so a locus may be missing.",
                        "early_end",
                        place_of(space, end, self._findings),
                    )
        self.bifurcations += [x for x in found if x[0] not in self.slices]
        self.slices.update(slices)
        report(_STAGE)
        families = self.space.system.families
        # Interior slices come first: from an edge a locus may only graze the box.
        found.sort(key=lambda x: x[0][1] in (0, 1))
        for kind, form in product(("onset", "fold", "branch_point", "hopf"), families):
            chosen = [x for x in found if (x[1].kind, x[1].curve.form) == (kind, form)]
            if kind == "branch_point":
                for line, special in chosen:
                    self._trace_branch_point(line, special)
            elif chosen:
                curve = self._curve(kind, families[-1] if kind == "onset" else form, chosen)
                if seeds := [seed for x in chosen for seed in self._seeds(curve, *x)]:
                    self._trace(curve, *map(np.array, zip(*seeds, strict=True)))

    def _is_isolated(self, curve: Curve, y: Array) -> bool:
        """Whether a state is isolated; warns if not. A continuum is singular but no bifurcation."""
        if endless := curve.kind != "onset" and curve.on_continuum(y[None])[0]:
            warn_of_continuum(self._findings, curve.space, y)
        return not endless

    def _curve(self, kind: str, form: ClosedForm, found: list[tuple[Slice, Special]]) -> Curve:
        """The defining equations of this kind of locus, made once for each family of states."""
        if (kind, form) not in self._curves and kind == "hopf":
            usual = float(np.median([special.crossing.frequency for _, special in found]))
            self._curves[kind, form] = HopfCurve(self.space, form, usual / 12)
        plain = FoldCurve if kind == "fold" else OnsetCurve
        return self._curves.setdefault((kind, form), plain(self.space, form))

    def _seeds(self, curve: Curve, line: Slice, special: Special) -> list[tuple[Array, Array]]:
        """A bifurcation on a slice as points of its locus, each with the slice's normal."""
        unknowns = [special.y[:-1]]
        if isinstance(curve, OnsetCurve):
            unknowns = list(leaving(special)[:, 1:-1])
        elif isinstance(curve, HopfCurve):
            unknowns = [np.append(special.y[:-1], curve.unknown_for(special.crossing.frequency))]
        return [_in_plane(np.append(u, special.y[-1]), line) for u in unknowns]

    def _trace_branch_point(self, line: Slice, special: Special) -> None:
        """Trace the locus of a symmetry-breaking branch point that was found on a slice."""
        if special.neighbour is not None:  # the branch that turns there has no locus of its own
            (y, normal), (neighbour, _) = (
                _in_plane(x, line) for x in (special.y, special.neighbour)
            )
            curve = BranchPointCurve(self.space, special.curve.form, y, neighbour)
            self._trace(curve, y[None], normal[None])

    def _trace(self, curve: Curve, guesses: Array, normals: Array) -> None:
        """Correct the guesses onto the curve, and follow and record each new locus through them."""
        seeds, done = project(curve, guesses, normals, _SEED_REACH)
        known = self._paths.setdefault((curve.kind, curve.form), [])
        for y in guesses[~done]:
            if not any(nearest(y[None], p.y)[2] < _SEED_REACH for p in known):
                where = self.space.describe(y)
                self._findings.warn(
                    f"The {curve.kind} locus through {where} could not be started.",
                    "failed_start",
                    self.space.at(y),
                )
        seeds = np.clip(seeds[done], *curve.bounds)
        for path in paths_through(curve, seeds, self._engine, _SPACING, known, stage=_STAGE):
            known.append(path)
            if not self._is_isolated(curve, path.y[len(path.y) // 2]):
                continue
            if len(path.y) == 1:
                where = self.space.describe(path.y[0])
                self._findings.warn(
                    f"The {curve.kind} locus through {where} could not be followed.",
                    "failed_start",
                    self.space.at(path.y[0]),
                )
            elif (
                curve.kind != "branch_point"
                or relative_residual(curve, path.y).max() < MAX_RESIDUAL
            ):
                # Otherwise a varied parameter breaks the symmetry, and the point has no locus.
                for piece, cusps in self._distinct_pieces(*with_reversals(path)):
                    self._record(scan(piece, rounds=4), cusps)

    def _visible(self, path: Path) -> Array:
        """The parameters and scaled observables along a path, in which mirror images coincide."""
        return np.column_stack(
            [path.y[:, -2:], path.curve.observed(path.y) / self._findings.scales]
        )

    def _distinct_pieces(self, path: Path, reversals: Array) -> list[tuple[Path, Array]]:
        """The path with its cusps, less any part that only repeats a mirror image."""
        if not self.space.may_branch:
            return [(path, path.y[reversals])]
        shown = self._visible(path)
        mirrors, tips, (first, last) = _mirrors(path, shown[:, 2:], reversals)
        cuts = list(pairwise([0, *mirrors, len(shown) - 1]))
        covering, pieces = list(self._shown.get(path.curve.kind, [])), []
        for a, b in sorted(cuts, key=lambda cut: -lengths(shown[cut[0] : cut[1] + 1]).sum()):
            part = shown[a : b + 1]
            if any(nearest(part, other)[2].max() < _MIRROR_IMAGE for other in covering):
                continue
            covering.append(part)
            ends = (first if a == 0 else "joins", "joins" if b in mirrors else last)
            if mirrors:
                ends = (
                    "joins" if ends[0] == "closed" else ends[0],
                    "joins" if ends[1] == "closed" else ends[1],
                )
            cusps = path.y[[i for i in tips if a < i < b]]
            pieces.append((replace(path, y=path.y[a : b + 1], ends=ends), cusps))
        return pieces

    def _record(self, found: Scan, cusps: Array) -> None:
        """Add a scanned locus to the findings, with its codimension-two points and warnings."""
        path, curve, findings = found.path, found.path.curve, self._findings
        incoherent = is_incoherent(path)
        on = "incoherent" if incoherent else "steady"
        for special in (x for x in codim2_points(found, cusps) if self._is_isolated(curve, x.y)):
            point = self._point(special.kind, on, curve, special.y, special.stable)
            findings.add(point, _SAME_CUSP if special.kind == "cusp" else _SAME_POINT)
        for crossing in found.crossings:
            if not crossing.confirmed:
                findings.warn(
                    f"Stability changes along the {curve.kind} locus near "
                    f"{self.space.describe(path.y[crossing.index])}, but no point was located.",
                    "unlocated",
                    self.space.at(path.y[crossing.index]),
                )
        if (error := relative_residual(curve, path.y)).max() > MAX_RESIDUAL:
            findings.warn(
                f"The {curve.kind} locus does not satisfy the full equations at "
                f"{self.space.describe(path.y[error.argmax()])}. Do not trust it.",
                "inexact_state",
                self.space.at(path.y[error.argmax()]),
            )
        for caveat in curve.system.caveats(*curve.state(path.y)[::2]):
            findings.warn(caveat, "reduction")
        y, stable = _densely_sampled(curve, path.y, found.unstable == 0)
        first, last = (self._end(curve, y[i], bool(stable[i]), path.ends[i]) for i in (0, -1))
        self._shown.setdefault(curve.kind, []).append(self._visible(replace(path, y=y)))
        critical, observed = curve.critical(y), curve.observed(y)
        onset = incoherent and breaks_incoherence(curve, y[len(y) // 2], critical[len(y) // 2])
        self.rows[len(findings.loci)] = curve, y
        findings.loci.append(
            Locus(
                kind="onset" if onset else curve.kind,
                on=on,
                parameters=self.space.parameters(y),
                value=observed[:, 0],
                observables=by_name(curve.system.observables, observed),
                stable=stable,
                frequency=np.abs(critical[:, 0]) if curve.kind in ("hopf", "onset") else None,
                ends=(first, last),
                source=path.source,
            )
        )

    def _point(self, kind: str, on: str, curve: Curve, y: Array, stable: bool) -> Point:
        system, (state, _, p) = curve.system, curve.state(y)
        state = system.without_coherence(state) if on == "incoherent" else state
        observed = system.observe_all(state, p)
        point = Point(
            kind=kind,
            on=on,
            parameters=self.space.at(y),
            value=float(observed[0]),
            stable=stable,
            observables=by_name(system.observables, observed),
        )
        self.codimension_two.append((point, curve, y))
        return point

    def _end(self, curve: Curve, y: Array, stable: bool, why: str) -> str:
        """Name the end of a locus, and mark the point there."""
        if why in ("edge", "closed"):
            return "range" if why == "edge" else why
        if not self._is_isolated(curve, y):
            return "degenerate_branch_point"
        at, value = self.space.at(y), float(curve.value(y))
        for point in self._findings.near(at, _AT_POINT):
            if (
                abs(point.value - value) < _SAME_VALUE * (self.space.value_scale + abs(value))
                and point.kind != "cusp"
            ):
                return point.kind
        system, state = curve.system, curve.state(y)[0]
        faint = np.abs(state - system.without_coherence(state)).max() < _NEARLY_INCOHERENT
        if (
            why == "stalled"
            and faint
            and system.invariances.has_incoherence
            and len(system.families) == 1
        ):
            why = "joins"  # it has reached the zero state, where its equations are singular
        if why == "stalled":
            self._findings.warn(
                f"The {curve.kind} locus ends early, at {self.space.describe(y)}.",
                "early_end",
                at,
            )
            return "no_convergence"
        on, kind = curve.on, "bogdanov_takens"
        if why == "joins" and curve.kind != "onset":
            kind = "degenerate_branch_point"
        elif curve.form.emerges and curve.kind != "onset" and y[0] < 2 * FLOOR:
            on, kind = "incoherent", _FLOOR_POINTS.get(curve.kind, kind)
        self._findings.add(self._point(kind, on, curve, y, stable), _AT_POINT)
        return kind


def _in_plane(y: Array, line: Slice) -> tuple[Array, Array]:
    """A point on a slice as one in the plane, and the slice's normal."""
    axis, across = line
    point = np.insert(y, len(y) - axis, across)
    return point, np.eye(len(point))[len(y) - axis]


def _is_branch_point(path: Path, i: int) -> bool:
    """Whether the closed form loses rank at sample i, as it does where two branches cross."""
    y, curve = path.y, path.curve
    around = y[[i, np.abs(np.abs(y - y[i]).max(-1) - _CLEAR_OF_SINGULARITY).argmin()]]
    rank = np.linalg.svd(curve.linearise(around)[1][:, : curve.form.size], compute_uv=False)[:, -1]
    return curve.kind == "fold" and bool(rank[0] < _RANK_DROP * rank[1])


def _mirrors(
    path: Path, observed: Array, reversals: Array
) -> tuple[list[int], list[int], list[str]]:
    """Where a locus turns back into its own mirror image, its true cusps, and its ends.

    At a mirror its observables turn back too, or it meets the symmetric branch. There the fold's
    equations are singular, so it may stall, or seem to turn several times.
    """
    step, y, ends = np.diff(observed, axis=0), path.y, list(path.ends)
    branch_points = [i for i in (0, -1) if ends[i] == "stalled" and _is_branch_point(path, i)]
    for i in branch_points:
        ends[i] = "joins"

    def is_beside_branch_point(i: int) -> bool:
        # The parameters move with the square of the distance from the symmetric branch.
        apart = [np.abs(y[i] - y[k]) for k in branch_points if k != i]
        return any(
            x.max() < 4 * _CLEAR_OF_SINGULARITY and x[-2:].max() < _CLEAR_OF_SINGULARITY**2
            for x in apart
        )

    for i in reversals.tolist():
        if not is_beside_branch_point(i) and _is_branch_point(path, i):
            branch_points.append(i)
    mirrors: list[int] = []
    cusps: list[int] = []
    for i in (i for i in reversals.tolist() if not is_beside_branch_point(i)):
        turns = step[max(i - 2, 0)] @ step[min(i + 1, len(step) - 1)] <= 0
        (mirrors if turns or i in branch_points else cusps).append(i)
    return mirrors, cusps, ends


def _densely_sampled(curve: Curve, y: Array, stable: Array) -> tuple[Array, Array]:
    """Samples so close that straight lines between them follow the locus."""
    for _ in range(7):
        flat = y[:, -2:] * curve.space.extents
        length = lengths(flat)
        sag = length * np.minimum(turns(flat), 0.5) / 8
        index, new = midpoints(curve, y, (sag > _SAG) | (length > _LONGEST_CHORD))
        if not index.size:
            break
        y = np.insert(y, index, new, axis=0)
        stable = np.insert(stable, index, stable[index - 1] & stable[index])
    # A midpoint has had one of Newton's steps, which leaves an error where the axes bend.
    exact, done = project(curve, y[1:-1], np.gradient(y, axis=0)[1:-1], 1e-5, 1, 1e-5)
    y = np.concatenate([y[:1], np.where(done[:, None], exact, y[1:-1]), y[-1:]])
    return np.clip(y, *curve.bounds), stable
