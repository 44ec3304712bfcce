"""Where along one parameter which states are stable, and whether the data bear that out."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ._parts import Branch, Point, stable_spans, true_runs
from ._states import space_of

if TYPE_CHECKING:
    from ._diagram import Diagram

Span = tuple[float, float]
_MEETING = 1e-5
"""Where branches meet, their samples overlap or part by this share of the value or the range."""
_AT_POINT = 10
"""A stretch ends at a point within so many times that."""


class Stretch(NamedTuple):
    """Each of the `ends` lies between two values, which are equal unless it was only sampled.
    A stretch `is_fit_only` if it rests on points that only the fit has."""

    ends: tuple[Span, Span]
    is_fit_only: bool


def sampled_ends(diagram: "Diagram", branch: Branch) -> dict[int, Span]:
    """The two runs between which a branch's lower end (0) or upper end (1) lies, for each end that
    was only sampled."""
    if branch.span is None:
        return {}
    ((name, x),) = branch.parameters.items()
    outermost, beyond = [x.min(), x.max()], branch.beyond
    if beyond is None:  # Before version 3, files had only the span, which reaches halfway.
        axis = space_of(diagram).axes[name]
        beyond = axis.value(
            np.clip(2 * axis.position(branch.span) - axis.position(outermost), 0, 1)
        )
    between = (beyond[0], outermost[0]), (outermost[1], beyond[1])
    return {k: between[k] for k, end in enumerate(branch.ends) if end == "attractor_changes"}


class Stretches:
    """The stable stretches of a diagram over one parameter."""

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
        return self._merged(_steps(branches), 1e-3)

    def _overlaps(self, spans: list[Span]) -> dict[int, list[Span]]:
        """Where at least so many of these overlap, from 2."""
        steps = np.reshape(spans, (-1, 2))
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

    def _gaps(self, branches: Iterable[Branch]) -> list[Span]:
        """The gaps between runs in which one of these branches ends."""
        decided = (branch for branch in branches if branch.kind != "undecided")
        return [gap for b in decided for gap in sampled_ends(self._diagram, b).values()]

    def _certain_steps(self, branch: Branch) -> list[Span]:
        """A simulated branch is certain only up to its outermost runs."""
        gaps = sampled_ends(self._diagram, branch)
        return [
            (gaps[0][1] if 0 in gaps else low, gaps[1][0] if 1 in gaps else high)
            for low, high in stable_spans(branch)
        ]

    def of_kind(self, kind: str) -> list[Stretch]:
        """Where a state of this kind is stable."""
        branches = [b for b in self._diagram.branches if b.kind == kind]
        spans, gaps = self._stable(branches), self._gaps(branches)
        if kind in ("steady", "incoherent"):
            smooth = self._diagram.smooth.branches if self._diagram.smooth else ()
            in_data = self._stable(b for b in smooth if b.kind == kind)
            return [
                Stretch(_ends(x, gaps), all(map(self.is_fit_only, x)) and not _meets(x, in_data))
                for x in spans
            ]
        return [Stretch(_ends(span, gaps), self._is_inside_fit_only(span)) for span in spans]

    def coexistence(self) -> dict[int, list[Stretch]]:
        """Where at least so many states are stable, from 2."""
        diagram = self._diagram
        gaps = self._gaps(diagram.branches)
        in_fit = self._overlaps(_steps(b for b in diagram.branches if b.min is None))
        in_data = self._overlaps(_steps(diagram.smooth.branches if diagram.smooth else ()))
        certain = self._overlaps([x for b in diagram.branches for x in self._certain_steps(b)])

        def is_fit_only(count: int, span: Span) -> bool:
            ends = [*self._at(span[0]), *self._at(span[1])]
            if all(p.robust for p in ends) and not self._is_inside_fit_only(span):
                return False
            if _meets(span, in_fit.get(count, [])):
                is_apart = not _meets(span, in_data.get(count, []))
                return count not in in_data or (is_apart and all(map(self.is_fit_only, span)))
            return self._is_inside_fit_only(span) or _none_robust(ends)

        def stretches(count: int, span: Span) -> list[Stretch]:
            if not any(low < span[0] and span[1] < high for low, high in gaps):
                return [Stretch(_ends(span, gaps), is_fit_only(count, span))]
            # No run lies in it, so only the states that are certain to be there count.
            within = [x for x in certain.get(count, []) if _meets(x, [span])]
            return [Stretch(_ends(x, []), is_fit_only(count, x)) for x in within]

        return {
            count: [stretch for span in spans for stretch in stretches(count, span)]
            for count, spans in self._overlaps(_steps(diagram.branches)).items()
        }


def _steps(branches: Iterable[Branch]) -> list[Span]:
    return [span for branch in branches for span in stable_spans(branch)]


def _ends(span: Span, gaps: list[Span]) -> tuple[Span, Span]:
    """An end that lies in a gap between runs may be anywhere in it."""

    def widened(x: float) -> Span:
        values = [x, *(edge for low, high in gaps if low < x < high for edge in (low, high))]
        return min(values), max(values)

    return widened(span[0]), widened(span[1])


def _meets(span: Span, others: list[Span]) -> bool:
    return any(low < span[1] and span[0] < high for low, high in others)


def _none_robust(points: list[Point]) -> bool:
    return bool(points) and not any(point.robust for point in points)
