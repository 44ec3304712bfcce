"""A diagram over one parameter."""

from ..attractors import Search
from ..problems import Space
from ._findings import Findings
from ._queue import Queue
from .cycles._crossings import Bifurcation
from .cycles._families import Families
from .cycles._family import Family, point_of
from .cycles._landmarks import Landmark
from .cycles._runs import check_by_runs
from .engines._engine import Engine
from .steady._line import steady_line

_SAME_POINT = 1e-6
"""Bifurcations of cycles that are this close, as a share of the range, are one."""


def add_line(outer: Space, engine: Engine, findings: Findings, search: Search | None) -> None:
    """Add the steady branches, which are followed over the `outer` space, and then the
    oscillations, unless there is no `search` for them."""
    space = findings.space
    points = steady_line(space, outer, engine, findings)
    if search is None:
        return

    def add(family: Family) -> None:
        findings.branches.append(family.branch())
        for point in (*family.points, *(end.point for end in family.ends)):
            if isinstance(point, Bifurcation) and point.kind:
                findings.add(point_of(space, point), _SAME_POINT)

    # A crossing that is not confirmed could not be located, and has its warning.
    landmarks = [Landmark.of(x, space) for x in points if x.crossing.confirmed]
    families = Families(space, engine, queue := Queue(findings), landmarks, add)
    families.start_from_hopf_points()
    check_by_runs(families, queue, search)
    for branch in findings.branches:
        if branch.nodes is not None:
            p = space.system.setting({k: x[:, None, None] for k, x in branch.parameters.items()})
            for caveat in space.system.caveats(branch.nodes, p):
                findings.warn(caveat, "reduction")
