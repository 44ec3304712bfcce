"""Where a branch of cycles ends, and the evidence for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...attractors import is_same
from ...problems import Cycle, Oscillation, Space, carried, census
from ._curve import CycleSample, halves_apart

_PERIOD_MARGIN = 0.02
"""A cycle may lie on a step if its log period is within this margin of that step's range,"""
_SHAPE_MARGIN = 0.05
"""and its distance from the nearer end is within this margin of twice the step's length."""


@dataclass(frozen=True)
class EndTolerances:
    """Distances are shares of the cycle's radius, and parameters are shares of their range."""

    vanished: float = 0.01
    """A shrinking cycle has vanished at this share of its branch's largest radius."""
    halves_agree: float = 0.01
    """A doubled cycle has met its parent when its halves are this close."""
    slowing: float = 3.0
    """An end at an infinite period is tested for whenever the least speed has fallen so much."""
    on_saddle: float = 2e-3
    """A homoclinic orbit passes a saddle at least this closely,"""
    converged: float = 2e-6
    """and its parameter has moved less than this since the last test."""
    near_equilibrium: float = 0.1
    """An equilibrium this close to the slowest point is what slows the cycle."""
    inverse_square: float = 0.3
    """Towards a SNIC, two estimates of the end from period² agree to this share of the way left,"""
    near_fold: float = 1e-4
    """and that way is shorter than this."""
    windings: int = 6
    """Folds, at ever longer periods, after which an unstable branch is left to wind for ever."""
    remote: float = 10.0
    """Nor is a branch followed past this many times its shortest period, if it is unstable in
    several directions, and so strongly that its multipliers cannot be read."""
    most_samples: int = 3000
    """A branch is given up after this many cycles."""


ENDS = EndTolerances()


class End(NamedTuple):
    """Why a branch stops, and the scaled parameter at which it would end if followed on.

    `kind` is range, closed, vanishes, period_doubling, homoclinic, snic, infinite_period,
    unstable, step_limit or no_convergence.
    """

    kind: str
    x: float


def holds(space: Space, samples: Sequence[CycleSample], x: float, cycle: Oscillation) -> bool:
    """Whether the branch through these samples has this cycle at `x`."""
    for a, b in pairwise(samples):
        if not min(a.x, b.x) - ENDS.converged <= x <= max(a.x, b.x) + ENDS.converged:
            continue
        near = a if abs(a.x - x) < abs(b.x - x) else b
        periods, reach = np.log([a.cycle.period, b.cycle.period]), a.cycle.distance(b.cycle)
        if abs(np.log(cycle.period) - periods.mean()) > np.ptp(periods) + _PERIOD_MARGIN:
            continue
        if cycle.distance(near.cycle) > 2 * reach + _SHAPE_MARGIN:
            continue
        if is_same(near.cycle, cycle):
            return True
        for one in (near, a if near is b else b):
            there = carried(
                space.system, one.cycle.mesh, *(space.at(np.array([v])) for v in (one.x, x))
            )
            if there and is_same(there, cycle):
                return True
    return False


class EndWatch:
    """Detects the end of a branch of cycles. `end` is called after each new sample."""

    def __init__(self, space: Space) -> None:
        self._space, self._system = space, space.system
        self._tested: list[tuple[CycleSample, float]] = []
        self._largest = 0.0
        self._last_speed = np.inf

    def _speed(self, sample: CycleSample) -> float:
        """The cycle's least speed, in radii per unit of time."""
        p, state = self._space.setting(np.array([sample.x])), sample.cycle.slowest
        velocity = self._system.symmetry.without(self._system.field(state, p), state)
        speed = np.linalg.norm(velocity / self._system.scales.reference)
        return float(speed / sample.cycle.radius)

    def _nearest_equilibrium(self, x: float, cycle: Cycle) -> float:
        """The distance from the cycle's slowest point to an equilibrium at `x`, in radii."""
        scales, states = self._system.scales.reference, census(self._space, np.array([[x]])).state
        squares = self._system.symmetry.separation(states / scales, cycle.slowest / scales)
        return float(np.sqrt(squares.min(initial=np.inf)) / cycle.radius)

    def end(self, samples: Sequence[CycleSample], folds: Sequence[CycleSample]) -> End | None:
        """The end that the last sample has reached, if any."""
        last, cycle = samples[-1], samples[-1].cycle
        self._largest = max(self._largest, cycle.radius)
        if len(samples) < 3:
            return None
        before = samples[-2]
        sizes = [
            (x.cycle.radius / self._largest, halves_apart(self._system, x.cycle))
            for x in (before, last)
        ]
        limits = {"vanishes": ENDS.vanished, "period_doubling": ENDS.halves_agree}
        for (kind, limit), old, new in zip(limits.items(), *sizes, strict=True):
            if new < min(old, limit):  # the parameter goes with the square of what vanishes
                return End(kind, last.x + (last.x - before.x) * new**2 / (old**2 - new**2))
        # In a narrow resonance the cycles on the way back are nearly those on the way out.
        onward = (last.x - before.x) * (samples[1].x - samples[0].x) > 0
        if (
            len(samples) > 5
            and onward
            and holds(self._space, samples[-2:], samples[0].x, samples[0].cycle)
        ):
            return End("closed", samples[0].x)
        periods = [x.cycle.period for x in folds[-ENDS.windings :]]
        winds = len(periods) == ENDS.windings and min(np.subtract(periods[2:], periods[:-2])) > 0
        if winds and cycle.unstable and periods[0] > 2 * min(x.cycle.period for x in samples):
            return End("infinite_period", last.x)
        remote = cycle.unstable > 1 and not cycle.is_trusted
        if remote and cycle.period > ENDS.remote * min(x.cycle.period for x in samples):
            return End("infinite_period", last.x)
        if len(samples) > ENDS.most_samples:
            return End("step_limit", last.x)
        return self._at_infinite_period(last)

    def _at_infinite_period(self, last: CycleSample) -> End | None:
        """A homoclinic orbit has a saddle on it. Before a SNIC there is no equilibrium yet, the
        way left falls as 1/period², and just beyond it one appears on the orbit."""
        speed = self._speed(last)
        if speed > self._last_speed / ENDS.slowing:
            if speed > self._last_speed * ENDS.slowing:  # it has moved away again
                self._last_speed, self._tested = speed, []
            return None
        self._last_speed = speed
        self._tested.append(
            (last, self._nearest_equilibrium(last.x, last.cycle) if self._tested else np.inf)
        )
        if len(self._tested) < 3:
            return None
        (_, earlier), (before, _), (_, distance) = self._tested[-3:]
        moved = abs(last.x - before.x)
        if distance < min(ENDS.on_saddle, earlier) and (
            moved < ENDS.converged or distance < ENDS.on_saddle**2
        ):
            return End("homoclinic", last.x)
        x, squares = np.transpose([(s.x, s.cycle.period**2) for s, _ in self._tested[-3:]])
        old, new = np.diff(x * squares) / (np.diff(squares) + 1e-300)
        left = new - last.x
        lawful = (
            abs(new - old) < ENDS.inverse_square * abs(left) < ENDS.inverse_square * ENDS.near_fold
        )
        if lawful and distance > ENDS.near_equilibrium > self._nearest_equilibrium(
            new + left, last.cycle
        ):
            return End("snic", float(new))
        return None

    def stalled(self, last: CycleSample) -> End:
        """The end of a branch that cannot be followed further: next to a saddle, it is homoclinic,
        and in a narrow zoom a cycle vanishes into rounding."""
        if last.cycle.radius < 10 * ENDS.vanished * self._largest:
            return End("vanishes", last.x)
        if len(self._tested) > 1 and abs(last.x - self._tested[-2][0].x) < 10 * ENDS.converged:
            on_saddle = self._nearest_equilibrium(last.x, last.cycle) < 10 * ENDS.on_saddle
            return End("homoclinic" if on_saddle else "no_convergence", last.x)
        return End("no_convergence", last.x)
