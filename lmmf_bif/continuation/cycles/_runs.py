"""Check a line by runs. The cycles that they find are continued, and the rest is sampled."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import pairwise

import numpy as np

from ..._types import Array
from ...attractors import EVIDENCE, Outcome, Probe, Search
from ...problems import Cycle, Oscillation, Space
from ...results import Branch, ranges_by_name, stable_spans
from .._findings import Findings
from .._queue import Queue
from ._families import Families

_OVER_THE_RANGE = 30
"""The least number of values that are simulated."""
_CLEAR = 5e-4
"""Closer to a bifurcation than this share of the range, a run settles too slowly to be worth it."""
_MIRRORED = 1e-7
"""Bifurcations this close are copies under a symmetry, with nothing between them."""
_ROUNDS = 2
"""Of runs between the bifurcations that the cycles of earlier runs have led to."""
LOST = (
    "A run grows without bound, or rests where no stable state was found, so the diagram may be "
    "incomplete"
)
UNDECIDED = (
    "A run keeps moving, but gives no evidence of a cycle, a torus or chaos. It is shown as "
    "undecided"
)

Span = tuple[float, float]
Found = dict[float, list[Oscillation]]
"""The attractors at each scaled parameter value that was simulated."""
_ENDED_BY = {
    "torus": ("quasi_periodic",),
    "cycle_fold": ("quasi_periodic",),
    "period_doubling": ("cycle",),
    "hopf": ("cycle",),
}
"""The attractors that begin at each kind of point. Any other may outlive it, or end before it."""
_LEAST_GAP = 1e-5
"""A stretch without a stable branch counts only if it is above this share of the range."""
_ALIKE = 0.5
"""An attractor is carried to a neighbouring value unless one there has a greater likeness."""
_MOST_IN_A_GAP = 12
"""The largest count of values that is asked for in one stretch without a stable branch."""
_MARGIN = 0.1
"""Runs in such a stretch keep this share of their spacing from its ends, the bifurcations."""


def uncovered(space: Space, branches: list[Branch], others: Iterable[Span] = ()) -> list[Span]:
    """The stretches, scaled, on which none of the branches is stable, outside the `others`."""
    spans = [*others, *(span for branch in branches for span in stable_spans(branch))]
    pieces = space.axis.position(np.reshape(spans, (-1, 2))).tolist()
    gaps, reached = [], 0.0
    for low, high in [*sorted(pieces), [1.0, 1.0]]:
        if low > reached + _LEAST_GAP:
            gaps.append((reached, low))
        reached = max(reached, high)
    return gaps


def _round_values(space: Space, low: float, high: float, count: float) -> Array:
    """At least `count` scaled positions between two, at round values of the parameter."""
    axis, spacing = space.axis, (high - low) / count
    x = np.linspace(low, high, int(np.ceil(2.5 * count)) + 1)
    # Each is moved to the nearest multiple of the roundest step that is fine enough there.
    finest = axis.slope(x) * spacing * (1 + 1e-9)
    options = 10 ** np.floor(np.log10(finest)) * np.array([[1], [2], [2.5], [5]])
    step = np.where(options <= finest, options, 0).max(0)
    x = np.unique(axis.position(step * np.round(axis.value(x) / step)).round(12))
    x = x[(x >= low) & (x <= high)]
    return x[np.diff(x, prepend=-1) > 0.4 * spacing]


def _within(space: Space, low: float, high: float, count: float) -> Array:
    """About `count` round positions clear of both ends, or else the middle."""
    margin = _MARGIN * (high - low) / count
    inner = _round_values(space, low, high, count)
    inner = inner[(inner > low + margin) & (inner < high - margin)]
    return inner if inner.size else np.array([(low + high) / 2])


def _likeness(a: Oscillation, b: Oscillation) -> float:
    """1 for equal attractors, falling with their distance; −1 if they differ in kind."""
    return (
        1 - a.distance(b) - np.nan_to_num(abs(np.log(a.period / b.period)))
        if a.kind == b.kind
        else -1
    )


def _chains(found: Found) -> list[list[tuple[float, Oscillation]]]:
    """Attractors of one kind at neighbouring values, joined where they are alike."""
    chains: list[list[tuple[float, Oscillation]]] = []
    open_chains: list[list[tuple[float, Oscillation]]] = []
    for x, orbits in sorted(found.items()):
        extended = []
        for orbit in orbits:
            best = max(open_chains, key=lambda chain: _likeness(chain[-1][1], orbit), default=None)
            if best is None or _likeness(best[-1][1], orbit) <= 0:
                chains.append(best := [])
            open_chains = [chain for chain in open_chains if chain is not best]
            best.append((x, orbit))
            extended.append(best)
        open_chains = extended
    return chains


def _branch(
    space: Space,
    chain: list[tuple[float, Oscillation]],
    x: Array,
    borders: list[float],
    findings: Findings,
) -> Branch:
    """A chain of simulated attractors as a `Branch`.

    Each end reaches to one of the `borders` if that comes before the next simulated position in
    `x`, and otherwise halfway there.
    """
    span, beyond, ends = [], [], []
    for side, direction in ((0, -1), (-1, 1)):
        at = chain[side][0]
        further = x[(x - at) * direction > 0]
        if not further.size:
            span.append(float(direction > 0))
            beyond.append(span[-1])
            ends.append("range")
            continue
        neighbour = further[np.abs(further - at).argmin()]
        between = [b for b in borders if b != at and (b - at) * (b - neighbour) <= 0]
        edge = min(between, key=lambda b: abs(b - at), default=(at + neighbour) / 2)
        points = findings.near(space.at(np.array([edge])), 1e-5) if between else []
        point = next((p for p in points if p.stable), None)
        span.append(edge)
        is_exact = point is not None and chain[0][1].kind in _ENDED_BY.get(point.kind, ())
        beyond.append(edge if is_exact else neighbour)
        ends.append(point.kind if point and is_exact else "attractor_changes")
    orbits, kind = [orbit for _, orbit in chain], chain[0][1].kind
    low, high = space.axis.value(span).tolist()
    return Branch(
        kind=kind,
        parameters=space.parameters(np.array([[at] for at, _ in chain])),
        value=np.array([orbit.mean for orbit in orbits]),
        stable=np.full(len(chain), kind != "undecided"),
        observables=ranges_by_name(space.system.observables, np.array([x.summary for x in orbits])),
        min=np.array([orbit.low for orbit in orbits]),
        max=np.array([orbit.high for orbit in orbits]),
        period=np.array([orbit.period for orbit in orbits]) if kind == "cycle" else None,
        lyapunov_exponent=None if kind == "cycle" else np.array([o.lyapunov for o in orbits]),
        nodes=np.array([orbit.nodes for orbit in orbits]),
        simulated=True,
        span=(low, high),
        beyond=tuple(space.axis.value(beyond).tolist()),
        ends=(ends[0], ends[1]),
        source="simulation",
    )


class _LineRuns:
    """Runs along the range. `found` keeps the attractors that no family of cycles accounts for."""

    def __init__(self, families: Families, queue: Queue, search: Search) -> None:
        self._families, self._queue, self._search = families, queue, search
        self._space, self._findings = families.space, queue.findings
        self.found: Found = {}
        self.continues = True
        self._carried: set[tuple[Oscillation, float]] = set()

    def _worth_a_run(self, positions: Array) -> list[float]:
        """The positions not yet simulated that are clear of bifurcations."""
        return self._clear(
            {x for x in positions.clip(0, 1).round(12).tolist() if x not in self.found}
        )

    def _clear(self, positions: Iterable[float]) -> list[float]:
        points = [self._space.scaled(p.parameters)[0] for p in self._findings.points if p.stable]
        edges, clear = np.array([np.inf, *points]), _CLEAR / self._space.axis.extent
        gaps = uncovered(self._space, self._findings.branches)

        def is_clear(x: float) -> bool:
            # The margin shrinks in a narrow gap, where only a run can tell what is stable.
            margins = (_MARGIN * (b - a) / _MOST_IN_A_GAP for a, b in gaps if a < x < b)
            return bool(np.abs(edges - x).min() > min([clear, *margins]))

        return sorted(filter(is_clear, positions))

    def run(self, positions: Array, meanwhile: Callable[[], None] = lambda: None) -> None:
        """Simulate at these, on other threads while this one does `meanwhile`. Then carry what is
        found on to the neighbours that lack it."""
        chosen = self._worth_a_run(positions)
        with self._search.started([self._probe(x) for x in chosen]) as outcomes:
            meanwhile()
            found = dict(zip(chosen, outcomes(), strict=True))
        self._record(found)
        # A bifurcation may have turned up next to one of them.
        self.found = {x: self.found[x] for x in self._clear(self.found)}
        for _ in self.found:  # an attractor moves on by one value each time
            x, carry = sorted(self.found), defaultdict(list)
            for a, b in (*pairwise(x), *pairwise(x[::-1])):
                for orbit in self.found[a]:
                    lacks = not any(_likeness(orbit, other) > _ALIKE for other in self.found[b])
                    if lacks and orbit.kind != "undecided" and (orbit, b) not in self._carried:
                        self._carried.add((orbit, b))
                        carry[b].append(orbit)
            if not carry:
                break
            probes = [self._probe(b)._replace(carry=v, afresh=False) for b, v in carry.items()]
            self._record(dict(zip(carry, self._search.outcomes(probes), strict=True)))

    def wanted(self) -> Array:
        """Where to simulate next: densely where nothing continued is stable, and between any two
        bifurcations, since the attractors there may be others."""
        space, findings = self._space, self._findings
        cuts = sorted(space.scaled(p.parameters)[0] for p in findings.points if p.stable)
        positions = [(a + b) / 2 for a, b in pairwise(cuts) if b - a > _MIRRORED]
        gaps = uncovered(space, findings.branches)
        total = max(sum(high - low for low, high in gaps), 0.02)
        for low, high in gaps:
            count = min(_MOST_IN_A_GAP, max(1, _OVER_THE_RANGE * (high - low) / total))
            if sum(low < x < high for x in self.found) < count:
                positions += _within(space, low, high, count).tolist()
        return np.array(positions)

    def _probe(self, x: float) -> Probe:
        position = np.array([x])
        return Probe(position, [*self._families.stable_cycles(position), *self.found.get(x, [])])

    def _record(self, outcomes: dict[float, Outcome]) -> None:
        """Continue the new cycles, and keep the attractors that no family then accounts for."""
        for x, outcome in outcomes.items():
            self.found[x] = outcome.found
            if outcome.lost:
                self._findings.collect("lost_run", LOST, "the run", self._space.at(np.array([x])))
        self._drop_continued()
        cycles = [(x, o) for x in outcomes for o in self.found[x] if isinstance(o, Cycle)]
        for x, cycle in cycles:
            if self.continues:
                self._families.start_from_cycle(np.array([x]), cycle)
            else:
                self._families.leave_out(f"the cycle of period {cycle.period:.4g}", np.array([x]))
        self._queue.run()
        if cycles:
            self._drop_continued()

    def _drop_continued(self) -> None:
        def is_continued(position: Array, found: Oscillation) -> bool:
            if isinstance(found, Cycle):
                return self._families.holds(position, found)
            # A run may have been closing in on a cycle, too slowly to show.
            if any(x.is_being_born(position, found) for x in self._families.known):
                return True
            cycles = self._families.stable_cycles(position) if found.kind == "undecided" else []
            return any(x.distance(found) < EVIDENCE.surely_same for x in cycles)

        for x, found in self.found.items():
            self.found[x] = [other for other in found if not is_continued(np.array([x]), other)]


def check_by_runs(families: Families, queue: Queue, search: Search) -> None:
    """Finish the queue, and add the attractors that no branch then accounts for."""
    space, findings, runs = families.space, queue.findings, _LineRuns(families, queue, search)
    queue.run(only_stable=True)
    # The other starts lead to cycles that are mostly unstable, and so seldom change where to look.
    spread = _round_values(space, 0, 1, _OVER_THE_RANGE * space.axis.extent)
    runs.run(np.concatenate([[0, 1], spread, runs.wanted()]), queue.run)
    for _ in range(_ROUNDS):
        runs.run(runs.wanted())
    runs.continues = False  # between any two resonances lie more
    runs.run(runs.wanted())
    found, gaps = runs.found, uncovered(space, findings.branches)
    for x in sorted(found):
        if any(other.kind == "undecided" for other in found[x]):
            findings.collect("undecided", UNDECIDED, "the run", space.at(np.array([x])))
    borders, positions = [edge for gap in gaps for edge in gap], np.array(list(found))
    findings.branches += [_branch(space, x, positions, borders, findings) for x in _chains(found)]
    undecided = [x.span for x in findings.branches if x.span and x.kind == "undecided"]
    for low, high in uncovered(space, findings.branches, undecided):
        reason = "No attractor was found, so one may be missing"
        middle = space.at(np.array([(low + high) / 2]))
        findings.collect("no_attractor", reason, "the stretch", middle)
