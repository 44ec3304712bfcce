"""Every steady branch over one parameter, with its stability and bifurcations."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..._errors import InputError
from ..._progress import report
from ..._types import Array
from ...numerics import nearest, project
from ...problems import FLOOR, Curve, Space, jacobian, lyapunov_coefficient
from ...results import Branch, Point, by_name, summary_of
from ...system import Locked
from .._findings import Findings
from ..engines._engine import Engine
from ._geometry import refined
from ._tracing import Crossing, Path, Scan, paths_through, scan
from ._window import Window

_SWITCH_STEP = 4e-3
"""How far from a branch point its other branches are looked for."""
_MOST_STATES, _MOST_BRANCHES = 256, 200
"""With more states at one position, or after so many branches of one family, only stable states
are followed any further. Their number grows far more slowly with that of the populations."""
_MOST_STABLE_BRANCHES = 500
"""After so many of those the search stops."""
_NO_EXTENT = 1e-7
"""A path that covers less of the range than this may lie at one value of the parameter."""
_NOT_ISOLATED = "The steady states are not isolated"
_STAGE = "Following steady branches"
_CROWDED_STAGE = "Too many steady states, perhaps thousands: following the stable ones alone"
_END_NAMES = {
    "edge": "range",
    "floor": "onset",
    "closed": "closed",
    "joins": "branch_point",
    "stopped": "step_limit",
}
_ORDERS_PHASES = 1e-6
"""A mode orders the phases if its part in them is above this share of its largest part."""
_LEAST_FREQUENCY = 1e-7
"""Below this share of the fastest relaxation rate, a critical pair is real and no Hopf point."""
_NEIGHBOUR_DISTANCE = 0.05
"""How far along the branch a branch point's `neighbour` is taken."""
_RANK_DROP = 0.1
"""Another branch crosses where the least singular value is below this share of those nearby."""
_ONSET_REACH = 1e-3
"""How far Newton's method may move the first guess of a state that is born at an onset."""
_SWITCH_DIRECTIONS = 24
"""The random directions that are tried, both ways, where several modes cross at once."""
_CLAIM_MATCHED = 1e-3
"""A bifurcation that the engine reports is confirmed by a crossing this close,"""
_CLAIM_ON_PATH = 1e-2
"""and is ignored if it is further than this from the path."""
_MARGINAL = 1e-7
"""A real part below this share of the largest eigenvalue is zero to Auto's accuracy."""
_SAME_POINT = 1e-8
"""Bifurcations of one kind that are this close, as a share of the range, are one."""
_SAME_BRANCH_POINT = 1e-6
"""The same for branch points, at which Newton's method is singular."""
MAX_RESIDUAL = 1e-6
"""A state with a larger `relative_residual` does not satisfy the full equations."""
_ONSET_ON_EDGE = 1e-5
"""From an onset this near an end of the range, no branch is expected."""


@dataclass(frozen=True)
class Resolution:
    """How finely a line is searched.

    All steady states are sought at `slices` values of the parameter. Samples are at most `spacing`
    apart, and a step is halved up to `rounds` times where an eigenvalue nears the axis.
    """

    slices: int = 41
    spacing: float = 0.01
    rounds: int = 14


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

    def position_in(self, line: Space) -> float:
        return float(line.scaled(self.curve.space.at(self.y))[0])


def breaks_incoherence(curve: Curve, y: Array, eigenvalues: Array) -> bool:
    """Whether the state is incoherent, and the modes with these eigenvalues order its phases."""
    system, phases = curve.system, curve.system.invariances.phases
    state, frequency, p = curve.state(y)
    if not system.is_incoherent(state) or phases.all():
        return bool(system.is_incoherent(state))
    values, vectors = np.linalg.eig(jacobian(system, state, frequency, p))
    mode = np.abs(vectors[:, np.abs(values - eigenvalues[0]).argmin()]) / system.scales.states(p)
    return bool(mode[phases].max() > _ORDERS_PHASES * mode.max())


def specials(found: Scan) -> list[Special]:
    """Classify each crossing of a scanned branch as an onset, Hopf point, fold or branch point."""
    curve, y = found.path.curve, found.path.y
    named = []
    for crossing in found.crossings:
        i, neighbour = crossing.index, None
        if curve.on == "incoherent" and breaks_incoherence(curve, y[i], crossing.eigenvalues):
            kind = "onset"
        # Rounding splits a real eigenvalue that a symmetry doubles.
        elif len(crossing.eigenvalues) % 2 == 0 and (
            crossing.frequency > _LEAST_FREQUENCY * _fastest_rate(curve, y[i])
        ):
            kind = "hopf"
        else:
            turns, crossed = _turns_back(curve, y, i)
            kind = "fold" if turns and not crossed else "branch_point"
            neighbour = (
                None
                if turns
                else y[np.abs(np.abs(y - y[i]).max(-1) - _NEIGHBOUR_DISTANCE).argmin()]
            )
        named.append(Special(kind, curve, y[i], crossing, neighbour))
    return named


def _fastest_rate(curve: Curve, y: Array) -> Array:
    return np.abs(curve.residual(y)[1]).max(-1)


def _turns_back(curve: Curve, y: Array, i: int) -> tuple[bool, bool]:
    """Whether the branch turns at sample i, and whether another branch crosses it there."""
    apart = np.abs(y - y[i]).max(-1)
    sides = []
    for least in (1e-7, 2e-3):
        before, after = np.flatnonzero(apart[:i] > least), i + np.flatnonzero(apart[i:] > least)
        sides += [before[-1] if before.size else 0, after[0] if after.size else -1]
    rank = np.linalg.svd(curve.linearise(y[[i, *sides[2:]]])[1], compute_uv=False)[:, -1]
    # On a very flat fold the nearest samples differ by less than their error.
    x = y[sides, -1].reshape(2, 2)[: 1 if curve.space.may_branch else 2] - y[i, -1]
    turns = (x.prod(1) >= 0).any()
    return bool(turns), bool(curve.space.may_branch and rank[0] < _RANK_DROP * rank[1:].min())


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
    seeds, done = project(Curve(space, form), y, np.eye(y.shape[1])[0], _ONSET_REACH)
    return seeds[done & (np.abs(seeds - y).max(-1) < _ONSET_REACH)]


def _branch_switching_seeds(point: Special) -> Array:
    """States on the branches that cross at a branch point, a little way out on each side."""
    curve, y = point.curve, point.y
    crossing = min(len(point.crossing.eigenvalues), curve.form.size)
    kernel = np.linalg.svd(curve.linearise(y)[1][:, :-1]).Vh[-crossing:]
    # Where several modes turn at once, the symmetry sets the branches' directions: try many.
    mixes = np.random.default_rng(0).standard_normal(
        (1 if crossing == 1 else _SWITCH_DIRECTIONS, crossing)
    )
    directions = np.pad(np.concatenate([mixes, -mixes]) @ kernel, ((0, 0), (0, 1)))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    seeds, done = project(curve, y + _SWITCH_STEP * directions, directions, _SWITCH_STEP, 30)
    return seeds[done]


def warn_of_continuum(findings: Findings | None, space: Space, y: Array) -> None:
    """Say, once, that steady states which are not isolated are left out."""
    if findings and not findings.has_warned("continuum"):
        findings.warn(
            f"{_NOT_ISOLATED} at {_describe(space, y, findings)}, where the equations have a "
            "further symmetry or conserve something. Those states are left out.",
            "continuum",
            place_of(space, y, findings),
        )


def _warn_of_budget(findings: Findings | None, space: Space, y: Array) -> None:
    """Say, once, that there are too many steady states to follow."""
    if findings and not findings.has_warned("too_many_states"):
        findings.warn(
            f"Near {_describe(space, y, findings)} there are too many steady states to follow, "
            f"perhaps many thousands. Beyond {_MOST_STATES} states at one place, or "
            f"{_MOST_BRANCHES} branches, only stable states are followed, each to where it loses "
            f"its stability, and at most {_MOST_STABLE_BRANCHES}. Some of those may be missing "
            "too. For the whole diagram, use fewer populations or a narrower range.",
            "too_many_states",
            place_of(space, y, findings),
        )


def warn_of_rotation(space: Space, findings: Findings) -> None:
    """Warn if the circuit has a rotational symmetry besides the one that is removed."""
    if space.system.invariances.has_further_rotation:
        findings.warn(
            "This circuit has a rotation that a diagram cannot leave out. States that are locked "
            "under it count as oscillations, and are missing from the steady branches. If groups "
            "of oscillators turn independently, give each a circuit of its own. If shared "
            "variables turn with the phases, their equations must be linear in them, a varied "
            "parameter must act alike on both halves of each pair, and no observable may turn.",
            "further_rotation",
        )


def place_of(space: Space, y: Array, findings: Findings) -> dict[str, float]:
    """The varied parameters of the diagram, of which `space` may be a slice."""
    values = space.system.parameters | space.at(y)
    return {name: values[name] for name in findings.space.names}


def _describe(space: Space, y: Array, findings: Findings) -> str:
    """A position as text for a warning. A value that is zero to rounding is shown as 0."""
    whole = findings.space
    at, zero = whole.scaled(place_of(space, y, findings)), dict.fromkeys(whole.names, 0.0)
    text = whole.describe(at).split(", ")
    is_zero = np.abs(at - whole.scaled(zero)) < _NO_EXTENT
    return ", ".join(f"{k} = 0" if z else x for k, x, z in zip(zero, text, is_zero, strict=True))


def _isolated_seeds(
    curve: Curve, positions: Array, findings: Findings | None, generic: bool
) -> tuple[Array, bool]:
    """The steady states at these positions, less those on a continuum, and whether they are too
    many to follow."""
    space = curve.space
    seeds, owner, doubtful = space.steady_states(curve.form, positions)
    endless = doubtful[owner]
    endless[endless] = curve.on_continuum(seeds[endless])
    rows = np.unique(owner[endless])
    if generic and (np.diff(rows) == 1).any():
        raise InputError(
            f"{_NOT_ISOLATED}, from {space.describe(positions[rows[0]])} to "
            f"{space.describe(positions[rows[-1]])}, so they form no branches. If the equations "
            "conserve a sum such as x + y + z, write z = 1 - x - y in place of one of them. If a "
            "phase is free, couple its oscillators to the others or to a drive, or give them a "
            "circuit of their own, with coupling such as mean(sin(P.theta - theta))."
        )
    if rows.size:
        warn_of_continuum(findings, space, positions[rows[0]])
    counts = np.bincount(owner[~endless], minlength=len(positions))
    if is_crowded := bool(counts.max() > _MOST_STATES):
        _warn_of_budget(findings, space, positions[counts.argmax()])
    elif findings:
        doubtful[rows] = False
        # One position alone can be in doubt because it lies on a bifurcation.
        for row in np.flatnonzero(doubtful[:-1] & doubtful[1:]):
            places = [place_of(space, y, findings) for y in positions[row : row + 2]]
            first, last = map(findings.space.scaled, places)
            if first.max() <= 1 + _NO_EXTENT and last.min() >= 0:
                findings.doubt(_describe(space, positions[row], findings), places[0])
                break
    return seeds[~endless], is_crowded


def _finite_part(path: Path) -> Path:
    """Without ends on which a state diverges. Rounding hides the slow eigenvalues there."""
    kept = np.flatnonzero(~path.curve.form.diverges(path.curve.unknowns(path.y)))
    if len(kept) in (0, 1, len(path.y)):
        return path
    first = "stalled" if kept[0] else path.ends[0]
    last = "stalled" if kept[-1] < len(path.y) - 1 else path.ends[1]
    return replace(path, y=path.y[kept[0] : kept[-1] + 1], ends=(first, last))


def _scanned(path: Path, resolution: Resolution, window: Window | None) -> Scan:
    """The scan of a path's finite part, with finer samples if a crossing is in doubt."""
    path = _finite_part(path)
    if window:
        path = window.focused(path, resolution.spacing)
    found = scan(path, resolution.rounds)
    if all(c.confirmed for c in found.crossings) and not _unmatched_claims(found):
        return found
    finer = refined(path.curve, path.y, resolution.spacing / 8)
    return scan(replace(path, y=finer), resolution.rounds)


def steady_scans(
    space: Space,
    engine: Engine,
    resolution: Resolution,
    findings: Findings | None = None,
    generic: bool = False,
    window: Window | None = None,
) -> Iterator[Scan]:
    """Each steady branch, family by family. `findings` is told if there may be more in its ranges.

    A `generic` line stands for the whole diagram, which is refused if the states along a stretch
    of it are not isolated. Any other line may lie on a special value of a second parameter.
    Within a `window` the branches are sampled for that. Where they are too many, only their stable
    parts are followed.
    """
    positions = np.linspace(0, 1, 1 + round((resolution.slices - 1) * space.axis.extent))[:, None]
    onsets: list[Special] = []
    for form in space.system.families:
        curve = Curve(space, form)
        paths: list[Path] = []
        seeds, stable_only = _isolated_seeds(curve, positions, findings, generic)
        seeds = np.concatenate([seeds, *map(leaving, onsets)])
        budget = _MOST_STABLE_BRANCHES if stable_only else _MOST_BRANCHES
        while len(seeds):
            low, high = curve.bounds
            seeds, further = seeds[((seeds >= low) & (seeds <= high)).all(1)], [seeds[:0]]
            stage = _CROWDED_STAGE if stable_only else _STAGE if window else None
            for path in paths_through(
                curve,
                seeds,
                engine,
                resolution.spacing,
                paths,
                stable_only=stable_only,
                stage=stage,
            ):
                middle = path.y[[len(path.y) // 2]]
                if np.ptp(path.y[:, -1]) < _NO_EXTENT and curve.on_continuum(middle)[0]:
                    warn_of_continuum(findings, space, middle[0])
                    continue
                paths.append(path)
                yield (found := _scanned(path, resolution, window))
                if space.may_branch or form.on == "incoherent":
                    for special in specials(found):
                        if special.kind == "onset":
                            onsets.append(special)
                        elif special.kind == "branch_point" and special.crossing.confirmed:
                            switched = _branch_switching_seeds(special)
                            further.append(switched[~curve.on_continuum(switched)])
                if len(paths) == budget:
                    _warn_of_budget(findings, space, middle[0])
                    further = [seeds[:0]] if stable_only else [seeds, *further]
                    stable_only, budget = True, budget + _MOST_STABLE_BRANCHES
                    break
            seeds = np.concatenate(further)


def _unmatched_claims(found: Scan) -> list[Array]:
    """The engine's bifurcations that the NumPy equations do not have."""
    located = found.path.y[[crossing.index for crossing in found.crossings]]
    return [
        claim
        for claim in found.path.claims
        if not (np.abs(located - claim).max(-1) < _CLAIM_MATCHED).any()
        and nearest(claim[None], found.path.y)[2][0] < _CLAIM_ON_PATH
        and not _is_marginal(found.path.curve, claim)
    ]


def _is_marginal(curve: Curve, y: Array) -> bool:
    """Whether an eigenvalue is on the axis to the accuracy of Auto's differences, as it is all
    along a very flat onset."""
    values = curve.eigenvalues(y[None])
    return bool(np.abs(values.real).min() < _MARGINAL * np.abs(values).max())


def is_incoherent(path: Path) -> bool:
    return bool(path.curve.system.is_incoherent(path.curve.state(path.y)[0]).all())


def relative_residual(curve: Curve, y: Array) -> Array:
    """How far the full equations are from rest at each row, against the size of their terms."""
    state, frequency, p = curve.state(y)
    system = curve.system
    field = system.field(state, p) - frequency * system.symmetry.generator(state)
    fastest = _fastest_rate(curve, y) + np.ravel(np.abs(frequency)) + 1 / system.time_scales.step
    scales = system.scales.states(p)
    error = np.abs(field / scales) / fastest[:, None]
    # A shared state may be far faster than any ensemble, which only the Jacobian shows.
    if (rows := np.flatnonzero(error.max(-1) > MAX_RESIDUAL)).size:
        state, _, p = curve.state(y[rows])
        terms = np.abs(system.jacobian(state, p)) @ np.abs(state)[..., None]
        error[rows] = np.fmin(error[rows], np.abs(field[rows]) / (terms[..., 0] + 1e-300))
    return error.max(-1)


def _point(special: Special, incoherent: bool) -> Point:
    """A bifurcation as a `Point`; a Hopf point with its first Lyapunov coefficient."""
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


def _add_points(found: Scan, window: Window, findings: Findings) -> list[Special]:
    """Add the confirmed bifurcations within the window, warn of those that are in doubt, and
    return both."""
    path, space = found.path, found.path.curve.space
    incoherent = is_incoherent(path)
    inside = [x for x in specials(found) if window.holds(x.y[-1])]
    rows = np.reshape([x.y for x in inside], (len(inside), path.y.shape[1]))
    for special, is_endless in zip(inside, path.curve.on_continuum(rows), strict=True):
        if is_endless:
            warn_of_continuum(findings, space, special.y)
        elif special.crossing.confirmed:
            findings.add(
                _point(special, incoherent),
                _SAME_BRANCH_POINT if special.kind == "branch_point" else _SAME_POINT,
            )
        else:
            findings.warn(
                f"Stability changes near {space.describe(special.y)}, but no bifurcation could be "
                "located there.",
                "unlocated",
                space.at(special.y),
            )
    for claim in (y for y in _unmatched_claims(found) if window.holds(y[-1])):
        findings.warn(
            f"Auto reports a bifurcation at {space.describe(claim)} that the eigenvalues do not "
            "confirm. It is left out.",
            "unconfirmed_point",
            space.at(claim),
        )
    for y in (y for y in found.unresolved if window.holds(y[-1])):
        findings.warn(
            f"Near {space.describe(y)} an eigenvalue comes closer to the imaginary axis than this "
            "range resolves, so a pair of points may be missing. Draw a narrower range there.",
            "unresolved",
            space.at(y),
        )
    return inside


def _onset_gap(line: Space) -> float:
    """How far from its onset a locked branch may begin, since its amplitude has a floor."""
    return 1e3 * FLOOR * line.axis.magnification


def add_branch(found: Scan, findings: Findings, shown: tuple[float, float]) -> None:
    """Add a scanned path as a branch, within the values that are `shown`."""
    path, space = found.path, found.path.curve.space
    if (error := relative_residual(path.curve, path.y)).max() > MAX_RESIDUAL:
        findings.warn(
            f"The steady state at {space.describe(path.y[error.argmax()])} does not satisfy the "
            "full equations. Do not trust this branch.",
            "inexact_state",
            space.at(path.y[error.argmax()]),
        )
    y, observed = path.y.copy(), path.curve.observed(path.y)
    for end, why in zip((0, -1), path.ends, strict=True):
        onsets = [
            p for p in findings.near(space.at(y[end]), _onset_gap(space)) if p.kind == "onset"
        ]
        if why == "floor" and onsets:
            y[end, -1:], observed[end] = (
                space.scaled(onsets[0].parameters),
                summary_of(onsets[0])[0],
            )
        elif why in ("floor", "stalled"):
            findings.warn(
                f"A steady branch ends early, at {space.describe(y[end])}.",
                "early_end",
                space.at(y[end]),
            )
    state, _, p = path.curve.state(path.y)
    for caveat in space.system.caveats(state, p):
        findings.warn(caveat, "reduction")
    first, last = (_END_NAMES.get(why, "no_convergence") for why in path.ends)
    findings.branches.append(
        Branch(
            kind="incoherent" if is_incoherent(path) else "steady",
            parameters={k: x.clip(*shown) for k, x in space.parameters(y).items()},
            value=observed[:, 0],
            observables=by_name(space.system.observables, observed),
            stable=found.unstable == 0,
            unstable=found.unstable,
            ends=(first, last),
            source=path.source,
        )
    )


def steady_line(space: Space, outer: Space, engine: Engine, findings: Findings) -> list[Special]:
    """Add every steady branch and its points to `findings`, and return those points.

    The branches are followed over the `outer` space, which is `Space.around` the other.
    """
    scans, window, points = [], Window(outer, space), []
    findings = replace(findings, space=outer)  # with the same lists
    report(_STAGE)
    warn_of_rotation(space, findings)
    for found in steady_scans(outer, engine, Resolution(), findings, True, window):
        points += _add_points(found, window, findings)
        for piece in window.pieces(found):
            add_branch(piece, findings, space.axis.ends)
        scans.append(found)
    if not findings.branches:
        findings.warn("No steady state was found in this range.", "no_steady_state")
    ends = np.array(
        [s.path.y[end, -1] for s in scans if s.path.curve.form.emerges for end in (0, -1)]
    )
    for onset in (x for x in points if x.kind == "onset"):
        if (
            _ONSET_ON_EDGE < onset.y[-1] < 1 - _ONSET_ON_EDGE
            and not (np.abs(ends - onset.y[-1]) < _onset_gap(outer)).any()
        ):
            findings.warn(
                f"The branch that leaves the onset at {outer.describe(onset.y)} was not found.",
                "failed_start",
                outer.at(onset.y),
            )
    return points
