"""Start Auto on a cycle."""

import numpy as np

from ....export import PERIOD, held_orbit
from ....problems import Cycle, Mesh, Space
from ....system import Diverged
from ._orbits import DEGREE
from ._session import Session
from ._solution import Solution

CYCLE_CONSTANTS = {
    **{"IPS": 2, "NCOL": DEGREE, "EPSL": 1e-6, "EPSU": 1e-6, "EPSS": 1e-4, "IIS": 3},
    **{"ISP": 0, "ILP": 0},  # multipliers and bifurcations come from shooting
}
MOST_VARIABLES = 30
"""In a cycle that Auto follows. Its time grows with their cube: here a step takes a second."""
_STEPS_IN_AN_INTERVAL = 3
"""Auto's collocation has the integrator's order, and needs a thousand times less accuracy."""
_FEWEST_INTERVALS, _MOST_INTERVALS = 14, 60


def mesh_size(cycle: Cycle) -> int:
    """Auto's intervals, from the steps that the integrator takes around this cycle."""
    return int(np.clip(cycle.steps / _STEPS_IN_AN_INTERVAL, _FEWEST_INTERVALS, _MOST_INTERVALS))


def volley_factor(session: Session, orbit: Solution) -> float:
    """By how much steps are lengthened, since the shifts of a tall volley would use them up."""
    scales = session.system.scales.states(session.system.setting(session.parameters(orbit)))
    return float(np.clip((np.ptp(session.states(orbit), axis=0) / scales).max() / 5, 1, 8))


def collocated(
    session: Session, space: Space, parameters: dict[str, float], mesh: Mesh, intervals: int
) -> Solution | None:
    """A closed orbit as one of Auto's solutions, or None if Auto does not converge on it.

    Auto's next direction would be that of its correction, whatever the sign of the step. The
    solution is stored without one, so that Auto works it out afresh.
    """
    p = space.system.setting(parameters)
    try:
        time, states, p = held_orbit(session.system, session.frame, p, mesh)
    except Diverged:
        return None
    start, constants = (
        session.solution(p, time, states, mesh.period),
        session.limits(space, parameters),
    )
    constants |= CYCLE_CONSTANTS | {"ICP": [session.slot(space.names[0]), PERIOD]}
    constants |= {"NTST": intervals, "NMX": 3, "IAD": 1, "IIS": 0, "UZSTOP": {}}
    last = session.run(constants | {"DS": 1e-6, "DSMIN": 1e-7, "DSMAX": 1e-6}, start)[-1]
    return None if last.kind == "MX" else last
