"""Where a run of Auto along a family of cycles begins, and its constants."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...._types import Array
from ....dynamics import Space
from ...steady._line import Special
from ._orbits import DEGREE, Cycle, orbit_start
from ._output import Solution
from ._session import PERIOD, Session

CYCLE_CONSTANTS = {"IPS": 2, "NCOL": DEGREE, "EPSL": 1e-7, "EPSU": 1e-7, "EPSS": 1e-5, "IIS": 3}
FIRST_STEP = 2e-3


@dataclass(frozen=True)
class Launch:
    """Where a run of Auto begins, and how it goes on."""

    constants: dict[str, Any]
    restart: Solution
    step: float
    intervals: int
    period: float

    def towards(self, sign: float) -> "Launch":
        return replace(self, step=float(np.copysign(self.step, sign)))


def mesh_size(session: Session) -> int:
    """Cycles can have sharp volleys, but are smooth once a common rotation is taken out."""
    return 24 if session.system.symmetry.dimension else 40


def from_hopf(session: Session, hopf: Special) -> Launch:
    state, period = hopf.curve.state(hopf.y)[0], 2 * np.pi / hopf.crossing.frequency
    size = float(session.system.symmetry.amplitude(state))
    label = session.labelled(hopf.curve, hopf.y, closely=True)
    constants = {"TY": "HB", "PAR": {PERIOD: period}}
    return Launch(constants, label, FIRST_STEP * min(size, 1), mesh_size(session), period)


def from_doubling(cycle: Cycle) -> Launch:
    intervals = min(2 * (len(cycle.solution.time) // DEGREE), 200)
    return Launch({"ISW": -1}, cycle.solution, FIRST_STEP, intervals, 2 * cycle.period)


def collocated(
    session: Session, parameters: dict[str, float], nodes: Array, period: float, intervals: int
) -> Solution | None:
    """A closed orbit as one of Auto's solutions, or None if Auto does not converge on it.

    Auto's next direction would be that of its correction, whatever the sign of the step. The
    solution is stored without one, so that Auto works it out afresh.
    """
    start = orbit_start(session, parameters, nodes, period)
    if start is None:
        return None
    constants = session.limits(session.space, session.system.setting(parameters))
    constants |= CYCLE_CONSTANTS | {"ICP": [session.slot(session.space.names[0]), PERIOD]}
    constants |= {"NTST": intervals, "NMX": 3, "ISP": 0, "ILP": 0, "IAD": 1, "IIS": 0, "UZSTOP": {}}
    last = session.run(constants | start | {"DS": 1e-6, "DSMIN": 1e-7, "DSMAX": 1e-6})[-1]
    return None if last.kind == "MX" else last


def from_orbit(
    session: Session, parameters: dict[str, float], nodes: Array, period: float
) -> Launch | None:
    """Towards larger values of whichever parameter is then varied."""
    for intervals in (5 * mesh_size(session) // 4, 4 * mesh_size(session)):
        if solution := collocated(session, parameters, nodes, period, intervals):
            step = FIRST_STEP * min(1.0, float(session.system.symmetry.amplitude(nodes[0])))
            return Launch({}, solution, step, intervals, period)
    return None


def run_chunk(
    session: Session, space: Space, launch: Launch, longest: float, steps: int
) -> list[Solution]:
    constants = session.limits(space, space.setting(np.array([0.5])))
    constants["THL"][PERIOD] = (0.5 / launch.period) ** 2
    constants |= CYCLE_CONSTANTS | {
        "ICP": [session.slot(space.names[0]), PERIOD],
        "NTST": launch.intervals,
        "NMX": steps,
        # Without a symmetry, Auto's branch points are spurious companions of folds.
        "ISP": 2 if space.may_branch else 4,
        "DS": float(np.clip(launch.step, -longest, longest)),
        "DSMAX": longest,
        "DSMIN": longest * 1e-4,
    }
    return session.run(constants | launch.constants, launch.restart)[1:]
