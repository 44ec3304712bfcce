"""A diagram while it is being computed."""

from dataclasses import dataclass, field

import numpy as np

from .._types import Array
from ..problems import Space
from ..results import Branch, DiagramWarning, Locus, Point, RegimeMap, summary_of

_DOUBT = "The search for steady states cannot vouch for itself"
_NAMED = 3
"""A warning names so many places, and counts the rest."""
_STATE_TOLERANCE = 30
"""The observables of one point may differ by this many times the tolerance of its parameters."""
_SAME_FREQUENCY = 1e-3
"""Points at one place are distinct if their frequencies differ by this share or more."""


@dataclass
class Findings:
    """What has been computed so far. If the work is cut short, this is what is kept."""

    space: Space
    scales: Array
    """The size of a large change in each observable."""
    points: list[Point] = field(default_factory=list)
    branches: list[Branch] = field(default_factory=list)
    loci: list[Locus] = field(default_factory=list)
    regimes: RegimeMap | None = None
    warnings: list[DiagramWarning] = field(default_factory=list)
    _collected: dict[str, tuple[int, dict[str, dict[str, float]]]] = field(default_factory=dict)

    @classmethod
    def of(cls, space: Space) -> "Findings":
        return cls(space, space.system.scales.observables(space.system.base))

    def doubt(self, where: str, place: dict[str, float] | None = None) -> None:
        """Say, once, that the search for steady states cannot vouch for itself."""
        if not self.has_warned("doubtful_search"):
            self.warn(
                f"{_DOUBT} near {where}: the roots that it found there do not add up, or some were "
                "hard to reach. A branch may be missing, or the activity may grow without bound.",
                "doubtful_search",
                place,
            )

    def has_warned(self, kind: str) -> bool:
        return any(warning.kind == kind for warning in self.warnings)

    def warn(self, text: str, kind: str = "other", place: dict[str, float] | None = None) -> None:
        if text not in self.warnings:
            self.warnings.append(DiagramWarning(text, kind, place))

    def collect(self, kind: str, reason: str, what: str, place: dict[str, float]) -> None:
        """Warn once for each `reason`, and name the first few things that it holds for."""
        where = self.space.describe(self.space.scaled(place))
        index, things = self._collected.setdefault(reason, (len(self.warnings), {}))
        things[f"{what} at {where}"] = place
        listed = "; ".join(list(things)[:_NAMED])
        if len(things) > _NAMED:
            listed += f"; and {len(things) - _NAMED} more"
        warning = DiagramWarning(f"{reason}: {listed}.", kind, next(iter(things.values())))
        self.warnings[index : index + 1] = [warning]

    def add(self, point: Point, tolerance: float) -> None:
        """Add a point, unless it is there already, to within `tolerance` of each range."""
        for other in self.near(point.parameters, tolerance):
            ours, theirs = summary_of(point)[0], summary_of(other)[0]
            same_state = (
                abs(ours - theirs) <= _STATE_TOLERANCE * tolerance * (self.scales + abs(ours))
            ).all()
            if point.kind == "hopf" and point.frequency and other.frequency:
                same_state &= abs(point.frequency / other.frequency - 1) < _SAME_FREQUENCY
            if point.period and other.period:
                same_state &= abs(point.period / other.period - 1) < _SAME_FREQUENCY
            if (other.kind, other.on) == (point.kind, point.on) and same_state:
                return
        self.points.append(point)

    def near(self, parameters: dict[str, float], tolerance: float) -> list[Point]:
        """The points within `tolerance` of each range, the nearest first."""
        here = self.space.scaled(parameters)
        places = {k: np.array([p.parameters[k] for p in self.points]) for k in self.space.names}
        apart = (abs(self.space.scaled(places) - here) * self.space.extents).max(-1)
        return [self.points[k] for k in apart.argsort(kind="stable") if apart[k] <= tolerance]
