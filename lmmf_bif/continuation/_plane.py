"""The fold, Hopf and onset loci in a plane of two parameters."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from .._progress import report
from .._types import Array
from ._codim2 import marks, with_reversals
from ._curves import FLOOR, BranchPointCurve, Curve, FoldCurve, HopfCurve, OnsetCurve, Space
from ._engine import Engine
from ._geometry import lengths, midpoints, nearest, project, turns
from ._line import Resolution, Special, drift, is_incoherent, leaving, specials, steady_scans
from ._results import Findings, Locus, Point
from ._tracing import Path, Scan, paths_through, scan
from .builtin._follow import Builtin

Slice = tuple[int, float]
"""The axis that a line runs along, and the scaled value of the other parameter."""

# Off the round numbers, where users' special cases lie.
FIRST_SLICES = [(axis, x) for axis in (0, 1) for x in (0, 0.113, 0.307, 0.509, 0.743, 1)]
_COARSE = Resolution(slices=7, spacing=0.06, rounds=4)
_SPACING = 0.03
_SAG = 8e-6
"""How far a chord between two samples may be from the locus, as a share of the box."""
_FLOOR_POINTS = {"fold": "generalised_hopf", "hopf": "double_hopf"}


class Loci:
    """Collects loci from the bifurcations on slices through the plane."""

    def __init__(self, space: Space, engine: Engine, findings: Findings) -> None:
        self.space, self._engine, self._findings = space, engine, findings
        self._curves: dict[str, Curve] = {"fold": FoldCurve(space), "onset": OnsetCurve(space)}
        self._paths: dict[str, list[Path]] = {}
        self._shown: dict[str, list[Array]] = {}
        self.bifurcations: list[tuple[Slice, Special]] = []

    def search(self, slices: Iterable[Slice]) -> None:
        """Add the loci that cross these lines, and those that their special points call for."""
        seen = len(self._findings.points)
        self._search(list(slices))
        lonely = [
            self.space.scaled(point.parameters)
            for point in self._findings.points[seen:]
            if point.on == "steady" and self._is_lonely(point)
        ]
        around = [(a, x[1 - a] + d) for x in lonely[:8] for a in (0, 1) for d in (-1e-3, 1e-3)]
        self._search([(axis, x) for axis, x in around if 0 < x < 1])

    def _is_lonely(self, point: Point) -> bool:
        """Whether two loci should meet here, and only one is known."""
        if point.kind not in ("bogdanov_takens", "zero_hopf", "double_hopf"):
            return False
        where = np.append(self.space.scaled(point.parameters), point.value)
        visits = 0
        for shown in (x for pieces in self._shown.values() for x in pieces):
            close = np.abs((shown - where) / [1, 1, 1 + abs(point.value)]).max(-1) < 2e-4
            visits += int((np.diff(close, prepend=False) & close).sum())
        return visits < 2

    def _search(self, slices: list[Slice]) -> None:
        found: list[tuple[Slice, Special]] = []
        for n, line in enumerate(slices):
            report("Searching slices of the plane", n, len(slices))
            for branch in steady_scans(self.space.slice(*line), Builtin(), _COARSE):
                found += [(line, special) for special in specials(branch)]
                if "stalled" in branch.path.ends:
                    self._findings.warn(
                        f"A steady branch at {self.space.names[1 - line[0]]} = "
                        f"{self.space.low[1 - line[0]] + line[1] * self.space.size[1 - line[0]]:g} "
                        "ends early, so a locus may be missing."
                    )
        self.bifurcations += found
        frequencies = [s.crossing.frequency for _, s in found if s.kind == "hopf"]
        if frequencies and "hopf" not in self._curves:
            self._curves["hopf"] = HopfCurve(self.space, float(np.median(frequencies)) / 12)
        report("Following loci")
        for kind in ("onset", "fold", "branch_point", "hopf"):
            # Interior slices come first: from an edge a locus may only graze the box.
            chosen = sorted(
                (x for x in found if x[1].kind == kind), key=lambda x: x[0][1] in (0, 1)
            )
            seeds = [seed for line, special in chosen for seed in self._seeds(line, special)]
            if kind == "branch_point":
                for y, normal in seeds:
                    self._trace(BranchPointCurve(self.space, y), y[None], normal[None])
            elif seeds:
                self._trace(self._curves[kind], *map(np.array, zip(*seeds, strict=True)))

    def _seeds(self, line: Slice, special: Special) -> list[tuple[Array, Array]]:
        """A bifurcation on a slice as points of its locus, each with the slice's normal."""
        axis, across = line
        position = np.insert([across], axis, 0) + np.eye(2)[axis] * special.y[-1]
        unknowns = [special.y[:-1]]
        if special.kind == "onset":
            unknowns = list(leaving(special)[:, 1:-1])
        elif isinstance(hopf := self._curves.get(special.kind), HopfCurve):
            unknowns = [np.append(special.y[:-1], hopf.unknown_for(special.crossing.frequency))]
        return [(np.append(u, position), np.eye(len(u) + 2)[len(u) + 1 - axis]) for u in unknowns]

    def _trace(self, curve: Curve, guesses: Array, normals: Array) -> None:
        seeds, done = project(curve, guesses, normals, 1e-3)
        for y in guesses[~done]:
            if not any(nearest(y[None], p.y)[2] < 1e-3 for p in self._paths.get(curve.kind, [])):
                self._findings.warn(
                    f"The {curve.kind} locus through {self.space.describe(y)} could not be started."
                )
        seeds = np.clip(seeds[done], *curve.bounds)
        known = self._paths.setdefault(curve.kind, [])
        for path in paths_through(curve, seeds, self._engine, _SPACING, known):
            known.append(path)
            if len(path.y) == 1:
                where = self.space.describe(path.y[0])
                self._findings.warn(
                    f"The {curve.kind} locus through {where} could not be followed."
                )
            elif curve.kind != "branch_point" or drift(curve, path.y).max() < 1e-6:
                # Otherwise a varied parameter breaks the symmetry, and the point has no locus.
                for piece, cusps in self._distinct_pieces(*with_reversals(path)):
                    self._record(scan(piece, rounds=4), cusps)

    def _visible(self, path: Path) -> Array:
        return np.column_stack([path.y[:, -2:], path.curve.value(path.y)])

    def _distinct_pieces(self, path: Path, reversals: Array) -> list[tuple[Path, Array]]:
        """The path with its cusps, less any part that only repeats a mirror image."""
        if not self.space.is_mirrored:
            return [(path, path.y[reversals])]
        shown = self._visible(path)
        step = np.diff(shown[:, 2])
        mirrors = [
            i for i in reversals if step[max(i - 2, 0)] * step[min(i + 1, len(step) - 1)] <= 0
        ]
        cuts = list(pairwise([0, *mirrors, len(shown) - 1]))
        covering, pieces = list(self._shown.get(path.curve.kind, [])), []
        for a, b in sorted(cuts, key=lambda cut: -lengths(shown[cut[0] : cut[1] + 1]).sum()):
            part = shown[a : b + 1]
            if any(nearest(part, other)[2].max() < 2e-3 for other in covering):
                continue
            covering.append(part)
            ends = (path.ends[0] if a == 0 else "joins", "joins" if b in mirrors else path.ends[1])
            if mirrors:
                ends = (
                    "joins" if ends[0] == "closed" else ends[0],
                    "joins" if ends[1] == "closed" else ends[1],
                )
            cusps = path.y[[i for i in reversals if a < i < b]]
            pieces.append((replace(path, y=path.y[a : b + 1], ends=ends), cusps))
        return pieces

    def _record(self, found: Scan, cusps: Array) -> None:
        path, curve, findings = found.path, found.path.curve, self._findings
        incoherent = is_incoherent(path)
        on = "incoherent" if incoherent else "steady"
        for mark in marks(found, cusps):
            at, value = self.space.at(mark.y), float(curve.value(mark.y))
            point = Point(kind=mark.kind, on=on, parameters=at, value=value, stable=mark.stable)
            findings.add(point, 1e-8 if mark.kind == "cusp" else 2e-5)
        for crossing in found.crossings:
            if not crossing.confirmed:
                findings.warn(
                    f"Stability changes along the {curve.kind} locus near "
                    f"{self.space.describe(path.y[crossing.index])}, but no point was located."
                )
        if (error := drift(curve, path.y)).max() > 1e-6:
            findings.warn(
                f"The {curve.kind} locus does not satisfy the full equations at "
                f"{self.space.describe(path.y[error.argmax()])}. Do not trust it."
            )
        for caveat in curve.model._caveats(*curve.state(path.y)[::2]):
            findings.warn(caveat)
        y, stable = _smoothed(curve, path.y, found.unstable == 0)
        first, last = (self._end(curve, y[i], bool(stable[i]), path.ends[i]) for i in (0, -1))
        self._shown.setdefault(curve.kind, []).append(self._visible(replace(path, y=y)))
        critical = np.abs(curve.critical(y)[:, 0])
        findings.loci.append(
            Locus(
                kind="onset" if incoherent else curve.kind,
                on=on,
                parameters=self.space.parameters(y),
                value=curve.value(y),
                stable=stable,
                frequency=critical if curve.kind in ("hopf", "onset") else None,
                ends=(first, last),
                source=path.source,
            )
        )

    def _end(self, curve: Curve, y: Array, stable: bool, why: str) -> str:
        """Name the end of a locus, and mark the point there."""
        if why in ("edge", "closed"):
            return "range" if why == "edge" else why
        at, value = self.space.at(y), float(curve.value(y))
        for point in self._findings.near(at, 2e-4):
            if abs(point.value - value) < 0.01 * (1 + abs(value)) and point.kind != "cusp":
                return point.kind
        if (
            why == "stalled"
            and curve.model._has_incoherence
            and value < 0.01
            and not curve.model._rotates
        ):
            why = "joins"  # it has reached the zero state, where its equations are singular
        if why == "stalled":
            self._findings.warn(f"The {curve.kind} locus ends early, at {self.space.describe(y)}.")
            return "no_convergence"
        on, kind = curve.on, "bogdanov_takens"
        if why == "joins" and curve.kind != "onset":
            kind = "degenerate_branch_point"
        elif curve.model._rotates and curve.kind != "onset" and y[0] < 2 * FLOOR:
            on, kind, value = "incoherent", _FLOOR_POINTS.get(curve.kind, kind), 0.0
        self._findings.add(Point(kind=kind, on=on, parameters=at, value=value, stable=stable), 2e-4)
        return kind


def _smoothed(curve: Curve, y: Array, stable: Array) -> tuple[Array, Array]:
    """Samples so close that straight lines between them follow the locus."""
    for _ in range(7):
        flat = y[:, -2:]
        length = lengths(flat)
        sag = length * np.minimum(turns(flat), 0.5) / 8
        index, new = midpoints(curve, y, (sag > _SAG) | (length > 0.01))
        if not index.size:
            break
        y = np.insert(y, index, new, axis=0)
        stable = np.insert(stable, index, stable[index - 1] & stable[index])
    return np.clip(y, *curve.bounds), stable
