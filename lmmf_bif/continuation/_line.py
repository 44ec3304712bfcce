"""Every steady branch over one parameter, with its stability and bifurcations."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._progress import report
from .._types import Array
from ..simulation._linear import lyapunov_coefficient, quarter_turn
from ._curves import FLOOR, Curve, Incoherence, Space
from ._engine import Engine
from ._geometry import linearise, nearest, project, refined
from ._results import Branch, Findings, Point
from ._tracing import Crossing, Path, Scan, paths_through, scan

_END_NAMES = {"edge": "range", "floor": "onset", "closed": "closed", "joins": "branch_point"}


@dataclass(frozen=True)
class Resolution:
    """At how many values all roots are sought, the spacing of samples, and how often it is halved
    where an eigenvalue nears the axis."""

    slices: int = 41
    spacing: float = 0.01
    rounds: int = 10


@dataclass(frozen=True)
class Special:
    """A crossing on a steady branch, by name: fold, hopf, branch_point or onset."""

    kind: str
    curve: Curve
    y: Array
    crossing: Crossing


def specials(found: Scan) -> list[Special]:
    curve, y = found.path.curve, found.path.y
    named = []
    for crossing in found.crossings:
        i = crossing.index
        if curve.on == "incoherent":
            kind = "onset"
        elif len(crossing.eigenvalues) % 2 == 0 and crossing.frequency > 0:
            kind = "hopf"
        else:
            kind = "fold" if _turns_back(curve, y, i) else "branch_point"
        named.append(Special(kind, curve, y[i], crossing))
    return named


def _turns_back(curve: Curve, y: Array, i: int) -> bool:
    """Whether sample i is a fold: the branch turns there, and no other branch crosses it."""
    apart = np.abs(y - y[i]).max(-1)
    sides = []
    for least in (1e-7, 2e-3):
        before, after = np.flatnonzero(apart[:i] > least), i + np.flatnonzero(apart[i:] > least)
        sides += [before[-1] if before.size else 0, after[0] if after.size else -1]
    rank = np.linalg.svd(linearise(curve, y[[i, *sides[2:]]])[1], compute_uv=False)[:, -1]
    turns = (y[i, -1] - y[sides[0], -1]) * (y[sides[1], -1] - y[i, -1]) <= 0
    return bool(turns and not (curve.space.is_mirrored and rank[0] < 0.1 * rank[1:].min()))


def leaving(onset: Special) -> Array:
    """The locked states of least amplitude that are born at an onset."""
    curve = Curve(onset.curve.space)
    frequency = onset.crossing.eigenvalues.imag[:, None]
    state, _, p = onset.curve.state(np.tile(onset.y, (len(frequency), 1)))
    y = np.column_stack([curve.form.unknowns(state, frequency, p), np.full(len(state), onset.y)])
    y[:, 0] = FLOOR
    seeds, done = project(curve, y, np.eye(y.shape[1])[0], 1e-3)
    return seeds[done & (np.abs(seeds - y).max(-1) < 1e-3)]


def steady_scans(space: Space, engine: Engine, resolution: Resolution) -> Iterator[Scan]:
    """The incoherent state if the model rotates, and then each steady branch."""
    positions = np.linspace(0, 1, resolution.slices)[:, None]
    seeds = [space.steady_states(positions)[0]]
    if space.model._rotates:
        y = np.linspace(0, 1, round(1 / resolution.spacing) + 1)[:, None]
        incoherent = scan(Path(Incoherence(space), y, ("edge", "edge")), resolution.rounds)
        yield incoherent
        seeds += [leaving(onset) for onset in specials(incoherent)]
    starts = np.concatenate(seeds)
    starts = starts[(starts[:, -1] >= 0) & (starts[:, -1] <= 1)]
    for path in paths_through(Curve(space), starts, engine, resolution.spacing):
        found = scan(path, resolution.rounds)
        if not all(c.confirmed for c in found.crossings) or _unmatched_claims(found):
            finer = refined(path.curve, path.y, resolution.spacing / 8)
            found = scan(replace(path, y=finer), resolution.rounds)
        yield found


def _unmatched_claims(found: Scan) -> list[Array]:
    """The engine's bifurcations that the NumPy equations do not have."""
    located = found.path.y[[crossing.index for crossing in found.crossings]]
    return [
        claim
        for claim in found.path.claims
        if not (np.abs(located - claim).max(-1) < 1e-3).any()
        and nearest(claim[None], found.path.y)[2][0] < 1e-2
    ]


def is_incoherent(path: Path) -> bool:
    return path.curve.model._has_incoherence and np.abs(path.curve.state(path.y)[0]).max() < 1e-7


def drift(curve: Curve, y: Array) -> Array:
    """How far the full equations are from rest at each row, against the size of their terms."""
    state, frequency, p = curve.state(y)
    field = curve.model._field(state, p)
    if curve.model._rotates:
        field -= frequency * quarter_turn(state)
    fastest = np.abs(curve.residual(y)[1]).max(-1) + np.abs(p.center).max(-1)
    return np.abs(field / curve.model._scales(p)).max(-1) / fastest


def _point(special: Special, incoherent: bool) -> Point:
    curve, crossing, y = special.curve, special.crossing, special.y[None]
    point = Point(
        kind="onset" if incoherent else special.kind,
        on="incoherent" if incoherent else "steady",
        parameters=curve.space.at(special.y),
        value=0.0 if incoherent else float(curve.value(special.y)),
        stable=crossing.stable,
        frequency=crossing.frequency if incoherent or special.kind == "hopf" else None,
    )
    if special.kind != "hopf":
        return point
    l1 = float(lyapunov_coefficient(curve.model, *curve.state(y), np.array([point.frequency]))[0])
    criticality = "supercritical" if l1 < 0 else "subcritical"
    return replace(point, criticality=criticality, lyapunov_coefficient=l1)


def _record(found: Scan, findings: Findings) -> None:
    path, space = found.path, found.path.curve.space
    incoherent = is_incoherent(path)
    for special in specials(found):
        if special.crossing.confirmed:
            findings.add(
                _point(special, incoherent), 1e-6 if special.kind == "branch_point" else 1e-8
            )
        else:
            findings.warn(
                f"Stability changes near {space.describe(special.y)}, but no bifurcation could be "
                "located there."
            )
    for claim in _unmatched_claims(found):
        findings.warn(
            f"Auto reports a bifurcation at {space.describe(claim)} that the eigenvalues do not "
            "confirm. It is left out."
        )
    if (error := drift(path.curve, path.y)).max() > 1e-6:
        findings.warn(
            f"The steady state at {space.describe(path.y[error.argmax()])} does not satisfy the "
            "full equations. Do not trust this branch."
        )
    y, value = path.y.copy(), np.zeros(len(path.y)) if incoherent else path.curve.value(path.y)
    for end, why in zip((0, -1), path.ends, strict=True):
        onsets = [p for p in findings.near(space.at(y[end]), 1e-4) if p.kind == "onset"]
        if why == "floor" and onsets:
            y[end, -1:], value[end] = space.scaled(onsets[0].parameters), 0.0
        elif why in ("floor", "stalled"):
            findings.warn(f"A steady branch ends early, at {space.describe(y[end])}.")
    state, _, p = path.curve.state(path.y)
    for caveat in space.model._caveats(state, p):
        findings.warn(caveat)
    first, last = (_END_NAMES.get(why, "no_convergence") for why in path.ends)
    findings.branches.append(
        Branch(
            kind="incoherent" if incoherent else "steady",
            parameters=space.parameters(y),
            value=value,
            stable=found.unstable == 0,
            unstable=found.unstable,
            ends=(first, last),
            source=path.source,
        )
    )


def steady_line(space: Space, engine: Engine, findings: Findings) -> list[Scan]:
    """Add every steady branch and its points to `findings`."""
    scans = []
    report("Following steady branches")
    for found in steady_scans(space, engine, Resolution()):
        _record(found, findings)
        scans.append(found)
    if not scans:
        findings.warn("No steady state was found in this range.")
    if space.model._rotates:
        ends = np.array([s.path.y[end, -1] for s in scans[1:] for end in (0, -1)])
        for onset in specials(scans[0]):
            if 1e-5 < onset.y[-1] < 1 - 1e-5 and not (np.abs(ends - onset.y[-1]) < 1e-4).any():
                where = space.describe(onset.y)
                findings.warn(f"The branch that leaves the onset at {where} was not found.")
    return scans
