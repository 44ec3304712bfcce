"""Follow stable cycles along lines in a plane until they end, to seed the loci that bound them."""

import numpy as np

from ...._progress import report
from ...._types import Array
from ....dynamics import Space, cycles_near, near_periods
from ..._findings import Findings
from ...planes._plane import Loci
from ...planes._regimes import Survey
from ...planes._regions import position
from ...steady._line import Resolution, specials, steady_scans
from ..builtin._follow import Builtin
from ._cycles import infinite_period_end
from ._launch import Launch, from_hopf, from_orbit
from ._march import march
from ._orbits import LABELS, Cycle, is_genuine
from ._session import Session

Launches = list[tuple[Space, Launch]]
_PROBES = 6


def launches_around(
    session: Session, at: dict[str, float], nodes: Array, period: float
) -> Launches:
    """From one orbit, both ways along both axes."""
    space, launch = session.space, from_orbit(session, at, nodes, period)
    lines = [space.slice(axis, space.scaled(at)[1 - axis].clip(0, 1)) for axis in (0, 1)]
    return [(line, launch.towards(sign)) for line in lines for sign in (1, -1)] if launch else []


def _from_probes(session: Session, survey: Survey) -> Launches:
    """From simulated cycles that are far apart, in the plane or in size."""
    space = session.space
    runs = [(key, run) for key, group in survey.runs.items() for run in group]
    if not runs:
        return []
    where = position(np.array([key for key, _ in runs]))
    ranges = np.array([[run.low, run.high] for _, run in runs])
    marks = np.column_stack([where, 4 * ranges / space.value_scale])
    states = np.array([run.state for _, run in runs])
    periods = near_periods(space.system, space.parameters(where), states)
    tried = np.flatnonzero(np.isfinite(periods))
    tried = tried[_spread_out(marks[tried], 16 * _PROBES)]
    cycles, _ = cycles_near(
        space.system, space.parameters(where[tried]), states[tried], periods[tried]
    )
    found, orbits = tried[list(cycles)], list(cycles.values())
    return [
        launch
        for k in _spread_out(marks[found], _PROBES)
        for launch in launches_around(
            session, space.at(where[found[k]]), orbits[k].nodes, orbits[k].period
        )
    ]


def _spread_out(points: Array, count: int) -> Array:
    chosen = [0] if len(points) else []
    while len(chosen) < min(count, len(points)):
        chosen.append(
            int(np.linalg.norm(points[:, None] - points[chosen], axis=-1).min(1).argmax())
        )
    return np.array(chosen, int)


def first_launches(session: Session, loci: Loci, survey: Survey, findings: Findings) -> Launches:
    """From simulated cycles, and from the Hopf points that shed stable ones.

    Those are taken on the plane's slices, and next to each point from which a locus of cycles can
    leave, however short it is.
    """
    report("Looking for the borders of stable cycles")
    space = session.space
    found = [special for line, special in loci.bifurcations if 0 < line[1] < 1]
    corners = [p for p in findings.points if p.stable and p.on == "steady" and p.kind != "cusp"]
    for point in corners[:6]:
        at, near = space.scaled(point.parameters), []
        for axis, offset in ((0, -0.003), (0, 0.003), (1, -0.003), (1, 0.003)):
            if 0 < at[1 - axis] + offset < 1:
                scans = steady_scans(
                    space.slice(axis, at[1 - axis] + offset), Builtin(), Resolution(7, 0.03)
                )
                near += [(abs(x.y[-1] - at[axis]), x) for scan in scans for x in specials(scan)]
        near = [(d, x) for d, x in near if d < 0.05 and x.kind == "hopf" and x.crossing.stable]
        found += [x for _, x in sorted(near, key=lambda pair: pair[0])[:2]]
    hopf = [x for x in found if x.kind == "hopf" and x.crossing.stable and x.curve.on == "steady"]
    return [(x.curve.space, from_hopf(session, x)) for x in hopf] + _from_probes(session, survey)


def _folds(findings: Findings, line: Space, cycle: Cycle) -> list[float]:
    """The values at which fold loci cross this line."""
    (along,) = line.names
    (across,) = set(findings.ranges) - {along}
    values = []
    for locus in findings.loci:
        x, y = locus.parameters[along], locus.parameters[across] - cycle.parameters[across]
        i = np.flatnonzero((y[:-1] * y[1:] < 0) & (locus.kind == "fold"))
        values += (x[i] + (x[i + 1] - x[i]) * y[i] / (y[i] - y[i + 1])).tolist()
    return values


def borders_reached(
    session: Session, launches: Launches, findings: Findings
) -> list[tuple[str, Space, Cycle]]:
    """The kind of each border that a stable cycle runs into, its line, and the orbit there."""
    report("Looking for the borders of stable cycles")
    legs = session.map(lambda x: march(session, *x, only_stable=True), launches)
    borders = []
    for (line, _), leg in zip(launches, legs, strict=True):
        stable = [i for i, cycle in enumerate(leg.cycles) if cycle.unstable == 0]
        if not stable:
            continue
        last = leg.cycles[-1]
        labelled = [cycle for cycle in leg.cycles[stable[-1] :] if is_genuine(cycle)]
        # Where a cycle shrinks into a Hopf point, a multiplier nears 1 without any fold.
        least = 0.03 * max(np.linalg.norm(cycle.swing) for cycle in leg.cycles)
        labelled = [cycle for cycle in labelled if np.linalg.norm(cycle.swing) > least]
        labelled.sort(key=lambda cycle: cycle.solution.kind == "BP")
        if leg.end == "infinite_period":
            if infinite_period_end(line, leg.cycles, _folds(findings, line, last)) is None:
                borders.append(("homoclinic", line, last))
        elif labelled:
            borders.append((LABELS[labelled[0].solution.kind], line, labelled[0]))
        elif leg.end in ("unstable", "no_convergence", "step_limit"):
            borders.append(("unknown", line, leg.cycles[stable[-1]]))
    return borders
