"""Follow stable cycles along lines in a plane until they end, to seed the loci that bound them."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ..._progress import report
from ..._types import Array
from ...problems import Cycle, Space
from .._findings import Findings
from ..cycles._curve import Start
from ..cycles._half_branch import from_first_start
from ..cycles._seeds import from_cycle, from_hopf
from ..engines.builtin._engine import Builtin
from ..steady._line import Resolution, specials, steady_scans
from ._plane import Loci

_BESIDE = 0.003
"""How far from a point of codimension two its Hopf points are looked for, as a share of the box."""
_AROUND = 0.1
"""How far a cycle is followed to find the borders of a regime too thin to have probes around it."""
_NEAR_HOMOCLINIC = 1e-4
"""An orbit this near a homoclinic end seeds its locus. As a share of the line, far
below a pixel."""
_NEAR_POINT = 0.05
"""Along the line, a Hopf point must be this close to the point of codimension two."""


class Launch(NamedTuple):
    """A start on a line through the plane, and others to try if it leads nowhere. It is followed
    no further than its `reach`."""

    line: Space
    starts: Sequence[Start]
    reach: float = np.inf


class Border(NamedTuple):
    """Where a stable cycle is lost. `kind` is that of a locus, `branch_point` or `unknown`."""

    kind: str
    line: Space
    parameters: dict[str, float]
    cycle: Cycle


def launch_along(
    space: Space, position: Array, cycle: Cycle, axis: int, direction: float
) -> Launch:
    """A start from a cycle at `position`, along one axis of the plane in one direction."""
    line = space.slice(axis, position[1 - axis].clip(0, 1))
    return Launch(line, [from_cycle(float(position[axis].clip(0, 1)), cycle, direction)])


def launches_around(space: Space, position: Array, cycle: Cycle) -> list[Launch]:
    """From one cycle, a little way in both directions along both axes."""
    ways = (launch_along(space, position, cycle, axis, sign) for axis in (0, 1) for sign in (1, -1))
    return [launch._replace(reach=_AROUND) for launch in ways]


def from_hopf_points(loci: Loci, findings: Findings) -> list[Launch]:
    """From the Hopf points that shed stable cycles.

    Those are taken on the plane's slices, and next to each point from which a locus of cycles can
    leave, however short it is.
    """
    space = loci.space
    found = [special for line, special in loci.bifurcations if 0 < line[1] < 1]
    for point in (p for p in findings.points if p.stable and p.on == "steady" and p.kind != "cusp"):
        at, near = space.scaled(point.parameters), []
        for axis, side in product((0, 1), (-1, 1)):
            offset = side * _BESIDE / space.extents[1 - axis]
            if 0 < at[1 - axis] + offset < 1:
                line = space.slice(axis, at[1 - axis] + offset)
                scans = steady_scans(line, Builtin(), Resolution(7, 0.06, 4))
                near += [(abs(x.y[-1] - at[axis]), x) for scan in scans for x in specials(scan)]
        near = [
            (d, x) for d, x in near if d < _NEAR_POINT and x.kind == "hopf" and x.crossing.stable
        ]
        found += [x for _, x in sorted(near, key=lambda pair: pair[0])[:2]]
    return [
        Launch(x.curve.space, starts)
        for x in found
        if x.kind == "hopf" and x.crossing.stable
        for starts in from_hopf(x.curve.space, x)
    ]


def borders_reached(space: Space, launches: list[Launch]) -> Iterator[Border]:
    """The borders that these stable cycles run into, apart from those of the steady states."""
    for line, starts, reach in launches:
        report("Looking for the borders of stable cycles")
        found = from_first_start(line, Builtin(), starts, while_stable=reach)
        if 0 not in found.unstable:
            continue
        kind, sample = found.end.kind, found.samples[-1]
        if found.crossings:
            kind, sample = found.crossings[0].kind or "unknown", found.crossings[0].sample
        elif kind in ("no_convergence", "step_limit", "unstable"):
            kind = "unknown"
        elif kind == "homoclinic":  # the shortest orbit that is near enough is easiest to follow
            far = [k for k, x in enumerate(found.samples) if abs(x.x - sample.x) > _NEAR_HOMOCLINIC]
            sample = found.samples[far[-1] + 1] if far else sample
        else:
            continue
        at = {name: line.system.parameters[name] for name in space.names}
        yield Border(kind, line, at | line.at(np.array([sample.x])), sample.cycle)
