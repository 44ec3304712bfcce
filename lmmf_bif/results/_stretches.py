"""Where along one parameter which states are stable, and whether the data bear that out."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from ._parts import Branch, Point, stable_spans, true_runs

if TYPE_CHECKING:
    from ._diagram import Diagram

Span = tuple[float, float]
_MEETING = 1e-5
"""Where branches meet, their samples overlap or part by this share of the value or the range."""
_AT_POINT = 10
"""A stretch ends at a point within so many times that."""


class Stretches:
    """Each stretch comes with whether it rests on points that only the fit has."""

    def __init__(self, diagram: "Diagram") -> None:
        ((self._name, (low, high)),) = diagram.ranges.items()
        self._diagram, self._width = diagram, high - low
        self._checked = [p for p in diagram.points if p.stable and p.robust is not None]
        oscillations = (b for b in diagram.branches if b.min is not None)
        self._fit_only = [x for x in self._stable(oscillations) if self._is_born_in_fit(x)]

    def _slack(self, x: float) -> float:
        return _MEETING * min(self._width, abs(x) + _MEETING / 100 * self._width)

    def _merged(self, spans: Iterable[Span], least: float) -> list[Span]:
        """Without those that are shorter than `least` times the slack."""
        merged: list[Span] = []
        for low, high in sorted(spans):
            if merged and low <= merged[-1][1] + self._slack(low):
                low, high = merged[-1][0], max(high, merged.pop()[1])
            merged.append((low, high))
        return [(low, high) for low, high in merged if high - low > least * self._slack(low)]

    def _stable(self, branches: Iterable[Branch]) -> list[Span]:
        return self._merged((span for b in branches for span in stable_spans(b)), 1e-3)

    def _overlaps(self, branches: Iterable[Branch]) -> dict[int, list[Span]]:
        """Where at least so many states are stable, from 2."""
        # A simulated span is only known to half a step, so it could fake an overlap.
        steps = np.reshape([s for b in branches if not b.span for s in stable_spans(b)], (-1, 2))
        edges = np.unique(steps)
        counts = np.subtract(*(np.searchsorted(np.sort(x), edges[:-1], "right") for x in steps.T))
        found = {
            n: self._merged(((edges[i], edges[i + 1]) for i in np.flatnonzero(counts >= n)), 0.1)
            for n in range(2, counts.max(initial=0) + 1)
        }
        return {n: spans for n, spans in found.items() if spans}

    def _at(self, x: float) -> list[Point]:
        reach = _AT_POINT * self._slack(x)
        return [p for p in self._checked if abs(p.parameters[self._name] - x) <= reach]

    def is_fit_only(self, x: float) -> bool:
        """Whether there is a point here, and only the fit has it."""
        return _none_robust(self._at(x))

    def _is_born_in_fit(self, span: Span) -> bool:
        """For oscillations, which may reach beyond the Hopf points that they come from."""
        inside = [
            p
            for p in self._checked
            if p.kind in ("hopf", "onset") and span[0] <= p.parameters[self._name] <= span[1]
        ]
        return _none_robust([*inside, *self._at(span[0]), *self._at(span[1])])

    def _is_inside_fit_only(self, span: Span) -> bool:
        return any(low <= span[0] and span[1] <= high for low, high in self._fit_only)

    def rests_on_fit(self, branch: Branch, part: slice) -> bool:
        """Whether the data lack this stable part of a branch."""
        x, value = branch.parameters[self._name][part], branch.value[part]
        if branch.min is not None:
            return self._is_inside_fit_only(branch.span or (x.min(), x.max()))
        edges = np.array(self._diagram.ranges[self._name])
        ends = [end for end in x[[0, -1]] if np.abs(edges - end).min() > self._slack(end)]
        if not (self._diagram.smooth and ends and all(map(self.is_fit_only, ends))):
            return False
        # Between two ripples of a stable branch, the data have much the same states.
        in_data = [
            (other.value[run].min(), other.value[run].max())
            for other in self._diagram.smooth.branches
            if other.kind == branch.kind
            for run in true_runs(other.stable)
        ]
        return not any(low <= np.median(value) <= high for low, high in in_data)

    def is_on_fit_only_cycle(self, point: Point) -> bool:
        x = point.parameters[self._name]
        slack = _AT_POINT * self._slack(x)
        return point.on == "cycle" and _meets((x - slack, x + slack), self._fit_only)

    def of_kind(self, kind: str) -> list[tuple[Span, bool]]:
        """Where a state of this kind is stable."""
        spans = self._stable(b for b in self._diagram.branches if b.kind == kind)
        if kind in ("steady", "incoherent"):
            smooth = self._diagram.smooth.branches if self._diagram.smooth else ()
            in_data = self._stable(b for b in smooth if b.kind == kind)
            return [(x, all(map(self.is_fit_only, x)) and not _meets(x, in_data)) for x in spans]
        return [(span, self._is_inside_fit_only(span)) for span in spans]

    def coexistence(self) -> dict[int, list[tuple[Span, bool]]]:
        """Where at least so many states are stable, from 2."""
        diagram = self._diagram
        in_fit = self._overlaps(b for b in diagram.branches if b.min is None)
        in_data = self._overlaps(diagram.smooth.branches if diagram.smooth else ())

        def is_fit_only(count: int, span: Span) -> bool:
            ends = [*self._at(span[0]), *self._at(span[1])]
            if all(p.robust for p in ends) and not self._is_inside_fit_only(span):
                return False
            if _meets(span, in_fit.get(count, [])):
                is_apart = not _meets(span, in_data.get(count, []))
                return count not in in_data or (is_apart and all(map(self.is_fit_only, span)))
            return self._is_inside_fit_only(span) or _none_robust(ends)

        return {
            count: [(span, is_fit_only(count, span)) for span in spans]
            for count, spans in self._overlaps(diagram.branches).items()
        }


def _meets(span: Span, others: list[Span]) -> bool:
    return any(low < span[1] and span[0] < high for low, high in others)


def _none_robust(points: list[Point]) -> bool:
    return bool(points) and not any(point.robust for point in points)
