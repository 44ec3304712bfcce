"""A mixture's bifurcations from the closed form, described so that they can be recognised again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .._errors import ComputationError
from .._types import Array
from ..continuation import (
    Builtin,
    Findings,
    Loci,
    Resolution,
    Scan,
    Special,
    add_branch,
    breaks_incoherence,
    first_slices,
    is_incoherent,
    leaving,
    specials,
    steady_counts,
    steady_scans,
)
from ..problems import Curve, Space
from ..results import Branch, Locus, Point, Regime

_GAPS = {
    "doubtful_search": "The search for steady states cannot vouch for having found all.",
    "too_many_states": "There are too many steady states to follow.",
}
"""The kinds of warning that make a search useless, each with a reason that names no place."""
_LAPSES = {
    "early_end": "A branch or a locus could not be followed to its end.",
    "failed_start": "A branch or a locus could not be started.",
    "unlocated": "Stability changes where no bifurcation could be located.",
    "unresolved": "An eigenvalue comes closer to the imaginary axis than the search resolves.",
    "inexact_state": "A steady state does not satisfy the full equations.",
}
"""Those after which a point or a locus that was not found need not be absent."""


@dataclass(frozen=True, kw_only=True)
class Signature:
    """A bifurcation point, with the traits by which it is matched.

    Attributes
    ----------
    position
        The varied parameters.
    direction
        Where a fold or a cusp points; for a crossing, the side with more unstable eigenvalues.
    level
        The number of unstable eigenvalues on the more stable side. It orders the crossings.
    rotation
        The signed frequency at which the state turns, from the distribution's mean, in its SDs.
    depth, reach
        How far a fold or a cusp stands out, and the span of the observable over which it does.
    """

    kind: str
    on: str
    position: tuple[float, ...]
    value: float
    level: int
    direction: tuple[float, ...] = ()
    frequency: float | None = None
    rotation: float = 0.0
    depth: float | None = None
    reach: float | None = None

    def point(self, names: Sequence[str]) -> Point:
        """As a diagram lists it, with these varied parameters."""
        return Point(
            kind=self.kind,
            on=self.on,
            parameters=dict(zip(names, self.position, strict=True)),
            value=self.value,
            stable=self.level == 0,
            frequency=self.frequency,
        )


@dataclass(frozen=True)
class SearchResult:
    """What one search found. `span` is the observable's range.

    With `gaps` it is of no use. With `lapses` what it found is right, but what it lacks may exist.
    """

    signatures: list[Signature]
    loci: list[Locus]
    span: float
    gaps: list[str]
    branches: list[Branch] = field(default_factory=list)
    regimes: list[Regime] = field(default_factory=list)
    lapses: list[str] = field(default_factory=list)


def _failures(findings: Findings, reasons: Mapping[str, str]) -> list[str]:
    """The reasons for those kinds of warning that the search gave."""
    return [reason for kind, reason in reasons.items() if findings.has_warned(kind)]


def prominence(x: Array, value: Array, peak: int, closed: bool) -> tuple[float, float]:
    """How far `x` must fall from a peak before it can rise higher, and `value`'s span on the way.

    This tells the folds that bound a bistable range from the ripples between them.
    """
    if closed:
        sides = [np.roll(np.arange(len(x)), -peak), np.roll(np.arange(len(x)), -peak - 1)[::-1]]
    else:
        sides = [np.arange(peak, len(x)), np.arange(peak, -1, -1)]
    limited: list[tuple[float, float]] = []
    free: list[tuple[float, float]] = []
    for side in sides:
        higher = np.flatnonzero(x[side] > x[peak] + 1e-9)
        way = side[: higher[0]] if higher.size else side
        way = way[: x[way].argmin() + 1]
        descent = float(x[peak] - x[way[-1]]), float(np.ptp(value[way]))
        (limited if higher.size else free).append(descent)
    return min(limited) if limited else max(free)


def _rotation(special: Special, unit: list[float]) -> float:
    space = special.curve.space
    y = leaving(special) if special.kind == "onset" else special.y[None]
    if not len(y):
        raise ComputationError("The branch that leaves an onset was not found.")
    form = space.system.families[-1] if special.kind == "onset" else special.curve.form
    _, frequency, p = Curve(space, form).state(y)
    return float(np.max(space.system.symmetry.detuning(frequency, p, unit)))


def _on_branch(found: Scan, unit: list[float]) -> list[Signature]:
    path, space = found.path, found.path.curve.space
    x, incoherent = path.y[:, -1], is_incoherent(path)
    value = path.curve.value(path.y)
    signatures = []
    for special in specials(found):
        crossing, i = special.crossing, special.crossing.index
        if not crossing.confirmed:
            continue
        onset = incoherent and breaks_incoherence(path.curve, special.y, crossing.eigenvalues)
        kind = "onset" if onset else special.kind
        before, after = x[max(i - 2, 0)], x[min(i + 2, len(x) - 1)]
        direction = float(np.sign((after - before) * (crossing.after - crossing.before)))
        depth = reach = None
        if kind == "fold":
            near = x[max(i - 2, 0) : i + 3] - x[i]
            near = near[np.argsort(np.abs(np.arange(len(near)) - min(i, 2)), kind="stable")]
            direction = -float(np.sign(near[np.argmax(np.abs(near) > 1e-12)]))
            depth, reach = prominence(direction * x, value, i, path.ends[0] == "closed")
        signatures.append(
            Signature(
                kind=kind,
                on="incoherent" if incoherent else "steady",
                position=tuple(space.at(special.y).values()),
                value=float(value[i]),
                level=min(crossing.before, crossing.after),
                direction=(direction,),
                frequency=crossing.frequency if kind == "hopf" else None,
                rotation=_rotation(special, unit),
                depth=depth,
                reach=reach,
            )
        )
    return signatures


def search_line(
    space: Space, resolution: Resolution, unit: list[float], wanted: Space, detailed: bool = False
) -> SearchResult:
    """Search one parameter. Only a loss or a doubt within the range of `wanted` is a gap."""
    findings = Findings(wanted, Findings.of(space).scales)
    scans = list(steady_scans(space, Builtin(), resolution, findings))
    values = [s.path.curve.value(s.path.y) for s in scans]
    gaps = _failures(findings, _GAPS) if scans else ["No steady state was found."]
    lapses: list[str] = []
    for found in scans:
        for end, why in zip((0, -1), found.path.ends, strict=True):
            if why == "stalled":
                is_wanted = 0 <= wanted.scaled(space.at(found.path.y[end]))[0] <= 1
                (gaps if is_wanted else lapses).append(_LAPSES["early_end"])
        if not all(crossing.confirmed for crossing in found.crossings):
            lapses.append(_LAPSES["unlocated"])
        if found.unresolved:
            lapses.append(_LAPSES["unresolved"])
    for found in scans if detailed else ():
        add_branch(found, findings, space.axis.ends)
    return SearchResult(
        [signature for s in scans for signature in _on_branch(s, unit)],
        [],
        float(np.ptp(np.concatenate(values))) if scans else 0.0,
        gaps,
        findings.branches,
        lapses=lapses,
    )


def _signature(point: Point, loci: Sequence[Locus], wanted: Space) -> Signature:
    signature = Signature(
        kind=point.kind,
        on=point.on,
        position=tuple(point.parameters.values()),
        value=point.value,
        level=0 if point.stable else 1,
    )
    for locus in loci if point.kind == "cusp" else ():
        offsets = wanted.scaled(locus.parameters) - wanted.scaled(point.parameters)
        distance = np.linalg.norm(offsets, axis=1)
        i = int(distance.argmin())
        apart = np.flatnonzero(distance > 1e-9)
        if locus.kind == "fold" and distance[i] < 1e-7 and apart.size:
            j = apart[np.abs(apart - i).argmin()]
            tip = -offsets[j] / distance[j]
            depth, reach = prominence(offsets @ tip, locus.value, i, locus.ends[0] == "closed")
            return replace(signature, direction=tuple(tip.tolist()), depth=depth, reach=reach)
    return signature


def in_plane(points: Sequence[Point], loci: Sequence[Locus], wanted: Space) -> SearchResult:
    """The steady and incoherent bifurcations among these."""
    steady = [locus for locus in loci if locus.on != "cycle"]
    return SearchResult(
        [_signature(point, steady, wanted) for point in points if point.on != "cycle"],
        steady,
        max((float(np.abs(locus.value).max()) for locus in steady), default=0.0),
        [],
    )


def search_plane(space: Space, wanted: Space, detailed: bool) -> SearchResult:
    """Search a plane, on the slices that the diagram of `wanted` used."""
    findings = Findings.of(space)

    def moved(axis: int, share: float) -> float:
        at = wanted.at(np.full(2, share))
        return float(np.clip(space.scaled(at)[1 - axis], 0, 1))

    slices = [(axis, x if x in (0, 1) else moved(axis, x)) for axis, x in first_slices(wanted)]
    loci = Loci(space, Builtin(), findings)
    loci.search(dict.fromkeys(slices))
    counts = steady_counts(loci, findings).reshape(-1, 2) @ [1, 1j] if detailed else np.zeros(0)
    lost = [
        wanted.scaled(locus.parameters)[end]
        for locus in findings.loci
        for end, why in zip((0, -1), locus.ends, strict=True)
        if why == "no_convergence" and locus.stable[end]
    ]
    gaps = _failures(findings, _GAPS)
    if any(((x >= 0) & (x <= 1)).all() for x in lost):
        gaps.insert(0, _LAPSES["early_end"])
    return replace(
        in_plane(findings.points, findings.loci, wanted),
        gaps=gaps,
        lapses=_failures(findings, _LAPSES),
        regimes=[Regime(int(x.real), int(x.imag), 0) for x in np.unique(counts)],
    )
