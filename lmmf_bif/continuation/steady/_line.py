"""Every steady branch over one parameter, with its stability and bifurcations."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..._progress import report
from ..._types import Array
from ...dynamics import FLOOR, Space, jacobian, lyapunov_coefficient
from ...models import Locked
from ...results import Branch, Point, by_name, summary_of
from .._findings import Findings
from ..engines._engine import Engine
from ._curves import Curve
from ._geometry import nearest, project, refined
from ._tracing import Crossing, Path, Scan, paths_through, scan

_ARM = 4e-3
"""How far from a branch point its other branches are looked for."""
_MAX_BRANCHES = 200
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
    """A crossing on a steady branch, by name: fold, hopf, branch_point or onset.

    `neighbour` is a sample a little way along the branch, if that goes straight through.
    """

    kind: str
    curve: Curve
    y: Array
    crossing: Crossing
    neighbour: Array | None


def breaks_incoherence(curve: Curve, y: Array, eigenvalues: Array) -> bool:
    """Whether the state is incoherent, and the modes with these eigenvalues order its phases."""
    system, phases = curve.system, curve.system.invariances.phases
    state, frequency, p = curve.state(y)
    if not system.is_incoherent(state) or phases.all():
        return bool(system.is_incoherent(state))
    values, vectors = np.linalg.eig(jacobian(system, state, frequency, p))
    mode = np.abs(vectors[:, np.abs(values - eigenvalues[0]).argmin()]) / system.scales.states(p)
    return bool(mode[phases].max() > 1e-6 * mode.max())


def specials(found: Scan) -> list[Special]:
    curve, y = found.path.curve, found.path.y
    named = []
    for crossing in found.crossings:
        i, neighbour = crossing.index, None
        if curve.on == "incoherent" and breaks_incoherence(curve, y[i], crossing.eigenvalues):
            kind = "onset"
        # Rounding splits a real eigenvalue that a symmetry doubles.
        elif len(crossing.eigenvalues) % 2 == 0 and crossing.frequency > 1e-7 * _fastest(
            curve, y[i]
        ):
            kind = "hopf"
        else:
            turns, crossed = _turns_back(curve, y, i)
            kind = "fold" if turns and not crossed else "branch_point"
            neighbour = None if turns else y[np.abs(np.abs(y - y[i]).max(-1) - 0.05).argmin()]
        named.append(Special(kind, curve, y[i], crossing, neighbour))
    return named


def _fastest(curve: Curve, y: Array) -> Array:
    return np.abs(curve.residual(y)[1]).max(-1)


def _turns_back(curve: Curve, y: Array, i: int) -> tuple[bool, bool]:
    """Whether the branch turns at sample i, and whether another branch crosses it there."""
    apart = np.abs(y - y[i]).max(-1)
    sides = []
    for least in (1e-7, 2e-3):
        before, after = np.flatnonzero(apart[:i] > least), i + np.flatnonzero(apart[i:] > least)
        sides += [before[-1] if before.size else 0, after[0] if after.size else -1]
    rank = np.linalg.svd(curve.linearise(y[[i, *sides[2:]]])[1], compute_uv=False)[:, -1]
    turns = (y[i, -1] - y[sides[0], -1]) * (y[sides[1], -1] - y[i, -1]) <= 0
    return bool(turns), bool(curve.space.may_branch and rank[0] < 0.1 * rank[1:].min())


def leaving(onset: Special) -> Array:
    """The locked states of least amplitude that are born at an onset."""
    space = onset.curve.space
    form = space.system.families[-1]
    assert isinstance(form, Locked)
    state, frequency, p = onset.curve.state(onset.y)
    matrix = jacobian(space.system, state, frequency, p)
    u = form.born_from(state, matrix, onset.crossing.eigenvalues, p)
    y = np.column_stack([u, np.full(len(u), onset.y[-1])])
    y[:, 0] = FLOOR
    seeds, done = project(Curve(space, form), y, np.eye(y.shape[1])[0], 1e-3)
    return seeds[done & (np.abs(seeds - y).max(-1) < 1e-3)]


def _arms(point: Special) -> Array:
    """States on the branches that cross at a branch point, a little way out on each side."""
    curve, y = point.curve, point.y
    crossing = min(len(point.crossing.eigenvalues), curve.form.size)
    kernel = np.linalg.svd(curve.linearise(y)[1][:, :-1]).Vh[-crossing:]
    # Where several modes turn at once, the arms leave in directions that only the symmetry knows.
    mixes = np.random.default_rng(0).standard_normal((1 if crossing == 1 else 24, crossing))
    directions = np.pad(np.concatenate([mixes, -mixes]) @ kernel, ((0, 0), (0, 1)))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    seeds, done = project(curve, y + _ARM * directions, directions, _ARM, 30)
    return seeds[done]


def steady_scans(
    space: Space, engine: Engine, resolution: Resolution, findings: Findings | None = None
) -> Iterator[Scan]:
    """Each steady branch, family by family. `findings` is told if there may be more."""
    positions = np.linspace(0, 1, resolution.slices)[:, None]
    onsets: list[Special] = []
    for form in space.system.families:
        curve = Curve(space, form)
        paths: list[Path] = []
        seeds, _, doubtful = space.steady_states(form, positions)
        # One position alone can be in doubt because it lies on a bifurcation.
        if findings and (twice := np.flatnonzero(doubtful[:-1] & doubtful[1:])).size:
            findings.doubt(space.describe(positions[twice[0]]))
        seeds = np.concatenate([seeds, *map(leaving, onsets)])
        while len(seeds):
            low, high = curve.bounds
            seeds, arms = seeds[((seeds >= low) & (seeds <= high)).all(1)], [seeds[:0]]
            for path in paths_through(curve, seeds, engine, resolution.spacing, paths):
                found = scan(path, resolution.rounds)
                if not all(c.confirmed for c in found.crossings) or _unmatched_claims(found):
                    finer = refined(path.curve, path.y, resolution.spacing / 8)
                    found = scan(replace(path, y=finer), resolution.rounds)
                paths.append(path)
                yield found
                if space.may_branch or form.on == "incoherent":
                    named = [
                        x for x in specials(found) if x.crossing.confirmed or x.kind == "onset"
                    ]
                    onsets += [x for x in named if x.kind == "onset"]
                    arms += [_arms(x) for x in named if x.kind == "branch_point"]
                if len(paths) == _MAX_BRANCHES:
                    if findings:
                        findings.warn(
                            f"Only the first {_MAX_BRANCHES} steady branches were followed."
                        )
                    return
            seeds = np.concatenate(arms)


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
    return bool(path.curve.system.is_incoherent(path.curve.state(path.y)[0]).all())


def drift(curve: Curve, y: Array) -> Array:
    """How far the full equations are from rest at each row, against the size of their terms."""
    state, frequency, p = curve.state(y)
    system = curve.system
    field = system.field(state, p) - frequency * system.symmetry.generator(state)
    fastest = _fastest(curve, y) + np.ravel(np.abs(frequency)) + 1 / system.pace.step
    return np.abs(field / system.scales.states(p)).max(-1) / fastest


def _point(special: Special, incoherent: bool) -> Point:
    curve, crossing, y = special.curve, special.crossing, special.y[None]
    onset = incoherent and breaks_incoherence(curve, special.y, crossing.eigenvalues)
    observed = curve.observed(special.y)
    point = Point(
        kind="onset" if onset else special.kind,
        on="incoherent" if incoherent else "steady",
        parameters=curve.space.at(special.y),
        value=float(observed[0]),
        stable=crossing.stable,
        frequency=crossing.frequency if onset or special.kind == "hopf" else None,
        observables=by_name(curve.system.observables, observed),
    )
    if special.kind != "hopf":
        return point
    l1 = float(lyapunov_coefficient(curve.system, *curve.state(y), np.array([point.frequency]))[0])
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
    y, observed = path.y.copy(), path.curve.observed(path.y)
    for end, why in zip((0, -1), path.ends, strict=True):
        onsets = [p for p in findings.near(space.at(y[end]), 1e-4) if p.kind == "onset"]
        if why == "floor" and onsets:
            y[end, -1:], observed[end] = (
                space.scaled(onsets[0].parameters),
                summary_of(onsets[0])[0],
            )
        elif why in ("floor", "stalled"):
            findings.warn(f"A steady branch ends early, at {space.describe(y[end])}.")
    state, _, p = path.curve.state(path.y)
    for caveat in space.system.caveats(state, p):
        findings.warn(caveat)
    first, last = (_END_NAMES.get(why, "no_convergence") for why in path.ends)
    findings.branches.append(
        Branch(
            kind="incoherent" if incoherent else "steady",
            parameters=space.parameters(y),
            value=observed[:, 0],
            observables=by_name(space.system.observables, observed),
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
    for found in steady_scans(space, engine, Resolution(), findings):
        _record(found, findings)
        scans.append(found)
    if not scans:
        findings.warn("No steady state was found in this range.")
    ends = np.array(
        [s.path.y[end, -1] for s in scans if s.path.curve.form.emerges for end in (0, -1)]
    )
    for onset in (x for found in scans for x in specials(found) if x.kind == "onset"):
        if 1e-5 < onset.y[-1] < 1 - 1e-5 and not (np.abs(ends - onset.y[-1]) < 1e-4).any():
            findings.warn(
                f"The branch that leaves the onset at {space.describe(onset.y)} was not found."
            )
    return scans
