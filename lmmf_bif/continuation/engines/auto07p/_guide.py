"""Auto's orbits as the guesses of a walk. Auto runs on while the follower corrects them."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ...._types import Array
from ....system import Diverged
from ...cycles._walk import Walk
from ._launch import Launch, start_cost, step_cost, suits_auto
from ._orbits import as_row, with_own_frames
from ._session import Session
from ._solution import Solution

_BACK_OFF = 3
"""Before a run, the follower steps alone for as long as a start takes, so that a short curve does
not wait for Auto. Each failed run in a row lengthens that by this factor."""
_NEAREST, _FARTHEST = 0.65, 1.15
"""An orbit is offered if it lies between these multiples of the follower's step ahead."""
_MOST_PASSED = 3
"""A run is given up if one step passes more of its orbits, as it has slowed or turned back,"""
_MOST_BRIDGED = 10
"""if the follower has taken so many steps since the last that was sound,"""
_MOST_DEBT = 15
"""or once it would have been so many steps further without waiting for Auto."""
_USEFUL = 2
"""A run with fewer sound orbits has failed, as has one that was too slow."""


class AutoGuide:
    """What it offers depends on Auto's results alone, and not on when they come."""

    def __init__(self, session: Session) -> None:
        self._session, self._alone, self._failures = session, 0, 0
        self._run: Iterator[Solution] | None = None
        self._waiting: Solution | None = None
        """An orbit that has been read, and that the walk has yet to reach."""
        self._distance = 0.0
        """How far ahead that is at least."""
        self._offered: list[int] = []
        """The steps of this run at which a sound orbit was offered."""
        self._step = self._read = 0
        """The follower's steps during this run, and the orbits read from it."""

    def next_orbit(self, walk: Walk) -> Array | None:
        if not self._run:
            self._alone += 1
            rest = start_cost(self._session, walk) * _BACK_OFF**self._failures
            if self._alone <= rest or not suits_auto(self._session, walk):
                return None
            self._launch(walk)
        self._step += 1
        is_slow = self._read * step_cost(self._session, walk) - self._step > _MOST_DEBT
        is_lost = is_slow or self._step - max(self._offered, default=0) > _MOST_BRIDGED
        if self._waiting and not is_lost and (step := walk.samples[-1].previous):
            self._distance -= float(np.linalg.norm(walk.samples[-1].y - step.y))
            if self._distance > _FARTHEST * walk.follower.next_step:
                return None
        for orbit in () if is_lost else islice(self._orbits(), _MOST_PASSED + 1):
            row, ahead = self._placed(walk, orbit)
            if row is None or ahead > _FARTHEST:
                self._waiting = orbit
                self._distance = 0.0 if row is None else ahead * walk.follower.next_step
                return None
            if ahead > _NEAREST:
                return self._offer(walk, row)
        has_failed = is_slow or len(self._offered) < _USEFUL
        self._failures = self._failures + 1 if has_failed else 0
        self._run, self._waiting, self._alone = None, None, 1
        return None

    def rejected(self) -> None:
        self._offered.pop()

    def _orbits(self) -> Iterator[Solution]:
        assert self._run is not None
        waiting, self._waiting = self._waiting, None
        if waiting:
            yield waiting
        for orbit in self._run:
            self._read += 1
            yield orbit

    def _offer(self, walk: Walk, row: Array) -> Array | None:
        if walk.follower.here.details.turns:
            try:
                row = with_own_frames(walk.last.curve, row)
            except Diverged:  # then the orbit is not sound, and the follower takes the step
                return None
        self._offered.append(self._step)
        return row

    def _launch(self, walk: Walk) -> None:
        """Start a run. Where the parameters hardly move, only a try shows which way is forward."""
        launch, self._offered, self._step = Launch(self._session, walk), [], 0
        self._distance, self._read = 0.0, 0
        for sign in (1, -1):
            self._run = launch.orbits(sign)
            self._waiting = next(self._run, None)
            if not self._waiting or self._placed(walk, self._waiting)[1] > 0:
                return

    def _placed(self, walk: Walk, orbit: Solution) -> tuple[Array | None, float]:
        """The orbit's row, and its distance in steps of the follower: negative if it lies behind,
        and infinite if it has no row."""
        follower = walk.follower
        if (row := as_row(self._session, orbit, walk.last.curve, follower.here.y)) is None:
            return None, np.inf
        chord = (row - follower.here.y) / follower.next_step
        return row, float(np.copysign(np.linalg.norm(chord), chord @ follower.here.tangent))
