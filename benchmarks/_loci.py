"""A plane's loci against the points of a line through it, which were solved for separately.

Steady points all count. Points on cycles count where they bound a stable cycle. Lengths are shares
of the plane's box.
"""

from collections.abc import Iterator

import numpy as np

import lmmf_bif as lb
from lmmf_bif.numerics import nearest
from lmmf_bif.results import Locus, Point

TOLERANCE = 1e-4
_GRAZING = 0.05
"""A locus that meets the line at a smaller sine may miss it, and be within the tolerance."""


def _in_box(plane: lb.Diagram, parameters: dict) -> np.ndarray:
    return np.column_stack([(parameters[x] - a) / (b - a) for x, (a, b) in plane.ranges.items()])


def _kind(part: Point | Locus) -> str:
    return "fold" if part.kind == "snic" else part.kind


def compared(plane: lb.Diagram, line: lb.Diagram) -> Iterator[tuple[str, str, float]]:
    """For each point of the line, its distance from the nearest locus of its kind; and for each
    crossing of a locus, the distance of the nearest such point from the locus there. Each comes
    with what is at fault if it is too far, and where."""
    fixed = line.model.parameters
    points = [(p, _in_box(plane, fixed | p.parameters)) for p in line.points]
    loci = [(x, _in_box(plane, x.parameters)) for x in plane.loci]

    for point, place in points:
        if point.on != "cycle" or point.stable:
            curves = (y for locus, y in loci if _kind(locus) == _kind(point))
            distance = min((nearest(place, y)[2].item() for y in curves), default=np.inf)
            yield "point off the loci", f"{point.kind} at {point.parameters}", distance

    across = 1 - list(plane.ranges).index(*line.ranges)
    level = _in_box(plane, fixed)[0, across]
    for locus, y in loci:
        places = [place for point, place in points if _kind(point) == _kind(locus)]
        for i in np.flatnonzero(np.diff(y[:, across] > level)):
            chord = y[i + 1] - y[i]
            if abs(chord[across]) < _GRAZING * np.linalg.norm(chord):
                continue
            if locus.on != "cycle" or locus.stable[i : i + 2].all():
                nearby = y[max(i - 1, 0) : i + 3]
                distance = min((nearest(x, nearby)[2].item() for x in places), default=np.inf)
                where = {name: float(x[i]) for name, x in locus.parameters.items()}
                yield "crossing without a point", f"{locus.kind} near {where}", distance
