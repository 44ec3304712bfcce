"""Start Auto from the last orbit of a walk, along a branch of cycles or a locus."""

from collections.abc import Iterator
from itertools import islice, takewhile
from typing import Any

import numpy as np

from ...._types import Array
from ....export import PERIOD
from ....problems import CycleFoldCurve, PeriodDoublingCurve, TorusCurve
from ...cycles._walk import Sample, Walk
from ._orbits import ANGLE, for_auto
from ._session import Session
from ._solution import DEGREE, Solution

_PROBLEMS = {
    "cycle": ("", 1),
    "cycle_fold": ("LP", 2),
    "period_doubling": ("PD", 2),
    "torus": ("TR", 3),
}
"""The curves that Auto follows: its label for a start, and its unknowns for each variable."""
_CONSTANTS = {
    **{"IPS": 2, "NCOL": DEGREE, "EPSL": 1e-4, "EPSU": 1e-4, "EPSS": 1e-2, "IIS": 3},
    **{"ISP": 0, "ILP": 0},  # multipliers and bifurcations come from shooting
    "NMX": 60,
}
"""The tolerances are those of Newton's last correction, which leaves about its square."""
MOST_WORK = 24 * 30**3
"""Intervals times the cube of the unknowns at a point, to which Auto's time for a step is
proportional. At this size it is a tenth of a second, and shooting follows larger problems."""
_DELICATE = 1e-3
"""Where the follower needs shorter steps than this, Auto's coarse mesh has too few digits."""
_EVEN_PACE = 10
"""On a branch with about so many variables, Auto takes as long for a step as the follower does."""
_LOCUS_START = 3
"""The steps that Auto needs before it gives a locus's first orbit."""
_STEPS_IN_AN_INTERVAL = 4
"""Auto's collocation has the integrator's order, and needs ten thousand times less accuracy."""
_FEWEST_INTERVALS, _MOST_INTERVALS = 8, 60
_PERIOD_WEIGHT = 0.5
"""Of the period's relative change in Auto's steps."""
_LONGEST_FIRST, _LONGEST, _SHORTEST = 2.0, 4.0, 0.2
"""Auto's steps, as multiples of the one that the follower would take at the start of the run. The
first is longer where they are costly."""
_OPENING = {
    **{"NMX": 2, "DS": 1e-6, "DSMIN": 1e-6, "DSMAX": 1e-6, "ITNW": 14, "NWTN": 14},
    **{"IIS": 0, "UZSTOP": {}},
}
"""One step of no length, in which Auto finds a locus's null vectors."""


def _intervals(sample: Sample) -> int:
    wanted = sample.cycle.steps / _STEPS_IN_AN_INTERVAL
    return int(np.clip(wanted, _FEWEST_INTERVALS, _MOST_INTERVALS))


def suits_auto(session: Session, walk: Walk) -> bool:
    """Whether Auto has a problem for this curve, of a size that it solves in good time.

    A rotating frame has nothing to hold in an orbit of incoherent states.
    """
    kind, shot = walk.last.curve.kind, walk.follower.here.details
    if kind not in _PROBLEMS or (session.system.symmetry.dimension and not shot.turns):
        return False
    work = _intervals(walk.last) * (_PROBLEMS[kind][1] * session.dimension) ** 3
    return work <= MOST_WORK and walk.follower.next_step > _DELICATE


def step_cost(session: Session, walk: Walk) -> float:
    """Roughly how many steps the follower could take during one of Auto's, and at least one."""
    copies = _PROBLEMS.get(walk.last.curve.kind, ("", 1))[1]
    return max(1.0, copies**2 * session.dimension / _EVEN_PACE)


def start_cost(session: Session, walk: Walk) -> float:
    """The same for Auto's start."""
    return step_cost(session, walk) * (1 if walk.last.curve.kind == "cycle" else _LOCUS_START)


def _across(changes: Array, velocities: Array) -> float:
    """The mean square of the nodes' changes, without their sliding along the orbit."""
    along = (changes * velocities).sum(1) ** 2 / (velocities**2).sum(1)
    return float(np.mean((changes**2).sum(1) - along))


def _opened(
    session: Session, constants: dict[str, Any], orbit: Solution, label: str, angle: float
) -> Solution | None:
    """A bifurcation with its null vectors, which gain this `angle` in one turn.

    On an orbit that is critical already, Newton's method finds them from a rough guess, as inverse
    iteration does. Auto's own start grows them from nothing, and on a torus locus they often stay
    so. The solution is stored without a direction, which would be that of its correction.
    """
    # The orbit's own shape, with a part that no symmetry makes orthogonal to the answer.
    shape = orbit.u - orbit.u.mean(0)
    blend = np.random.default_rng(0).standard_normal(2 * session.dimension).view(complex)
    guess = (shape + blend * shape.std() / 2) * np.exp(1j * angle * orbit.time[:, None])
    vectors = np.hstack([guess.real, guess.imag][: 2 if label == "TR" else 1])
    vectors /= np.linalg.norm(vectors, axis=1).max()
    orbit.par[ANGLE - 1] = angle
    run = session.run(constants | _OPENING, orbit.on_locus(label, vectors))
    return None if run[-1].kind == "MX" else run[-1]


class Launch:
    """Auto's start and constants for the curve of a walk, at its last orbit."""

    def __init__(self, session: Session, walk: Walk) -> None:
        curve, here, last = walk.last.curve, walk.follower.here, walk.last
        space, heading, period = curve.space, last.heading, last.cycle.period
        at, label = space.at(last.position), _PROBLEMS[curve.kind][0]
        start = for_auto(session, here.details, space.system.setting(at), _intervals(last))
        # The shifts of a tall volley would use up every step.
        scales = np.maximum(curve.flow.scales, np.ptp(session.states(start), axis=0))
        constants = session.limits(space, at, scales)
        constants["THL"][PERIOD] = (_PERIOD_WEIGHT / period) ** 2
        constants |= _CONSTANTS | {"NTST": _intervals(last)}
        slots = np.array([*map(session.slot, space.names), PERIOD])
        speeds = np.append(heading.position * space.extents, _PERIOD_WEIGHT * heading.period)
        velocities = here.details.departures * curve.flow.scales / scales
        pace = np.sqrt(speeds @ speeds + _across(heading.nodes / scales, velocities))
        # Auto's forward is that of its first free parameter, so that is the one that moves most.
        order = np.argsort(-np.abs(speeds[:2]))
        self._step = float(np.copysign(pace * walk.follower.next_step, speeds[order[0]]))
        self._first = min(step_cost(session, walk), _LONGEST_FIRST)
        constants |= {"DSMAX": _LONGEST * abs(self._step), "DSMIN": _SHORTEST * abs(self._step)}
        self._session, self._constants = session, constants | {"ICP": slots[order].tolist()}
        self._start: Solution | None = start
        if isinstance(curve, CycleFoldCurve | PeriodDoublingCurve | TorusCurve):
            critical = curve.critical(here.y) if isinstance(curve, TorusCurve) else curve.multiplier
            self._constants |= {"ISW": 2, "ICP": [*slots[order].tolist(), PERIOD]}
            self._start = _opened(session, self._constants, start, label, float(np.angle(critical)))

    def orbits(self, sign: float) -> Iterator[Solution]:
        """Those of a run the walk's way, or with a `sign` of −1 the other, while it converges."""
        if self._start:
            step = sign * self._first * self._step
            run = self._session.stream(self._constants | {"DS": step}, self._start)
            yield from takewhile(lambda x: x.kind != "MX" and x.period > 0, islice(run, 1, None))
