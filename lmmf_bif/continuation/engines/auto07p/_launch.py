"""Start Auto on a cycle."""

from typing import Any

import numpy as np

from ....dynamics import Diverged, Flow, Mesh, Shot, Space
from ....models import Setting
from ._orbits import DEGREE
from ._output import Solution
from ._session import PERIOD, Session

CYCLE_CONSTANTS = {
    **{"IPS": 2, "NCOL": DEGREE, "EPSL": 1e-7, "EPSU": 1e-7, "EPSS": 1e-5, "IIS": 3},
    **{"ISP": 0, "ILP": 0},  # multipliers and bifurcations come from shooting
}


def mesh_size(session: Session) -> int:
    """Cycles can have sharp volleys, but are smooth once a common rotation is taken out."""
    return 30 if session.system.symmetry.dimension else 50


def _orbit_start(session: Session, p: Setting, mesh: Mesh) -> dict[str, Any]:
    path = Shot(Flow(session.system, p), mesh).path
    count = int(np.clip(2 * mesh.period / np.diff(path.t)[np.diff(path.t) > 0].mean(), 300, 3000))
    states = session.system.symmetry.closed(path.at(mesh.period * np.arange(count) / count))
    states, constants = session.frame.hold_orbit(states, mesh.period, p)
    time = np.linspace(0, mesh.period, count + 1)
    return session.start(p | constants) | session.orbit_file(
        time, np.concatenate([states, states[:1]])
    )


def collocated(
    session: Session, space: Space, parameters: dict[str, float], mesh: Mesh, intervals: int
) -> Solution | None:
    """A closed orbit as one of Auto's solutions, or None if Auto does not converge on it.

    Auto's next direction would be that of its correction, whatever the sign of the step. The
    solution is stored without one, so that Auto works it out afresh.
    """
    p = space.system.setting(parameters)
    try:
        start = _orbit_start(session, p, mesh)
    except Diverged:
        return None
    constants = session.limits(space, p)
    constants |= CYCLE_CONSTANTS | {"ICP": [session.slot(space.names[0]), PERIOD]}
    constants |= {"NTST": intervals, "NMX": 3, "IAD": 1, "IIS": 0, "UZSTOP": {}}
    last = session.run(constants | start | {"DS": 1e-6, "DSMIN": 1e-7, "DSMAX": 1e-6})[-1]
    return None if last.kind == "MX" else last
