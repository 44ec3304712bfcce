"""The starts of curves that are yet to be followed, on a line or in a plane."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

from .._progress import report
from ._findings import Findings

BUDGET = 250_000
"""Of the integrator's steps around the orbits of all curves together, for each varied parameter.
Beyond it, only starts beside a stable state are followed, and none beyond twice as many."""


@dataclass(frozen=True)
class Start:
    """What leaves a point at some `place`. `name` says what, as in "cycles from the hopf point".

    `follow` adds that curve to the diagram, unless it is known, and returns False if it cannot. A
    start is `stable` if a stable state lies beside its point. `steps` are the integrator's around
    its first orbit, if that is known.
    """

    name: str
    place: dict[str, float]
    stable: bool
    follow: Callable[[], bool]
    steps: int = 0


class Queue:
    """Follows the stable starts first, and of those the short orbits. `work` counts as the `BUDGET`
    does."""

    def __init__(self, findings: Findings) -> None:
        self.findings, self.work = findings, 0
        self._budget = BUDGET * len(findings.space.names)
        self._waiting: list[tuple[bool, int, int, Start]] = []
        self._added, self._done = count(), 0

    def add(self, start: Start) -> None:
        heapq.heappush(self._waiting, (not start.stable, start.steps, next(self._added), start))

    def has_room(self, stable: bool) -> bool:
        return self.work < (2 if stable else 1) * self._budget

    def run(self, *, only_stable: bool = False) -> None:
        """Until no start is left. Each finished curve may add more."""
        while self._waiting and (self._waiting[0][-1].stable or not only_stable):
            report("Following oscillations", self._done, self._done + len(self._waiting))
            start = heapq.heappop(self._waiting)[-1]
            self._done += 1
            if not self.has_room(start.stable):
                reason = f"The budget of {self._budget:,} steps ran out before these were followed"
                self.findings.collect("budget", reason, start.name, start.place)
            elif not start.follow():
                reason = "These could not be started, and may be missing"
                self.findings.collect("failed_start", reason, start.name, start.place)
