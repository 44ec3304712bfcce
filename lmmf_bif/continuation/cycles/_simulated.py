"""Oscillations over one parameter, by simulation: wherever no continued state accounts for them."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from itertools import pairwise

import numpy as np

from ..._types import Array
from ...attractors import Outcome, Probe, attractors, searching
from ...problems import Cycle, Oscillation, Space
from ...results import Branch, ranges_by_name, stable_spans
from .._findings import LOST, Findings
from ..engines._engine import Engine
from ..steady._line import Special
from ._families import Families

_MOST_SEEDS = 24
"""Simulated cycles that are continued, in one diagram."""
_OVER_THE_RANGE = 30
"""The least number of values that are simulated."""
_CLEAR = 5e-4
"""Closer to a bifurcation than this share of the range, a run settles too slowly to be worth it."""
_MIRRORED = 1e-7
"""Bifurcations this close are copies under a symmetry, with nothing between them."""

Found = dict[float, list[Oscillation]]
"""The attractors at each scaled parameter value that was simulated."""
_LEAST_GAP = 1e-5
"""A stretch without a stable branch counts only if it is above this share of the range."""
_ALIKE = 0.5
"""An attractor is carried to a neighbouring value unless one there has a greater likeness."""
_MOST_IN_A_GAP = 12
"""The largest count of values that is asked for in one stretch without a stable branch."""
_MARGIN = 0.1
"""Runs in such a stretch keep this share of their spacing from its ends, the bifurcations."""


def uncovered(space: Space, branches: list[Branch]) -> list[tuple[float, float]]:
    """The stretches, scaled, on which none of the branches is stable."""
    spans = [span for branch in branches for span in stable_spans(branch)]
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
    return 1 - a.distance(b) if a.kind == b.kind else -1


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


def _is_resonance(at: float, found: Found) -> bool:
    """Whether a cycle here is a window among aperiodic states: one of endlessly many."""
    x = sorted(found)
    i = x.index(at)
    sides = [found[x[k]] for k in (i - 1, i + 1) if 0 <= k < len(x)]
    return bool(sides) and all(side and all(o.kind != "cycle" for o in side) for side in sides)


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
    span, ends = [], []
    for side, direction in ((0, -1), (-1, 1)):
        at = chain[side][0]
        beyond = x[(x - at) * direction > 0]
        if not beyond.size:
            span.append(float(direction > 0))
            ends.append("range")
            continue
        neighbour = beyond[np.abs(beyond - at).argmin()]
        between = [b for b in borders if b != at and (b - at) * (b - neighbour) <= 0]
        edge = min(between, key=lambda b: abs(b - at), default=(at + neighbour) / 2)
        points = findings.near(space.at(np.array([edge])), 1e-5) if between else []
        point = next((p for p in points if p.stable), None)
        span.append(edge)
        ends.append(point.kind if point else "attractor_changes")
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
        ends=(ends[0], ends[1]),
        source="simulation",
    )


class _Simulation:
    """Simulates along the range, and hands the cycles that it finds to continuation.

    `found` keeps the attractors that no continued branch accounts for.
    """

    def __init__(
        self,
        families: Families,
        space: Space,
        findings: Findings,
        rng: np.random.Generator,
        executor: Executor,
    ) -> None:
        self._families, self._space, self._findings = families, space, findings
        self._rng, self._executor, self._seeds = rng, executor, 0
        self.found: Found = {}
        self.lost: list[float] = []
        self._carried: set[tuple[Oscillation, float]] = set()

    def _worth_a_run(self, positions: Array) -> list[float]:
        """The positions not yet simulated that are clear of bifurcations."""
        points = [self._space.scaled(p.parameters)[0] for p in self._findings.points if p.stable]
        edges, clear = np.array([np.inf, *points]), _CLEAR / self._space.axis.extent
        fresh = {x for x in positions.clip(0, 1).round(12).tolist() if x not in self.found}
        gaps = uncovered(self._space, self._findings.branches)

        def is_clear(x: float) -> bool:
            # The margin shrinks in a narrow gap, where only a run can tell what is stable.
            margins = (_MARGIN * (b - a) / _MOST_IN_A_GAP for a, b in gaps if a < x < b)
            return bool(np.abs(edges - x).min() > min([clear, *margins]))

        return sorted(filter(is_clear, fresh))

    def run(self, positions: Array, meanwhile: Callable[[], None] = lambda: None) -> None:
        """Simulate at these, on other threads while this one does `meanwhile`. Then carry what is
        found on to the neighbours that lack it."""
        chosen = self._worth_a_run(positions)
        probes = [Probe(np.array([x])) for x in chosen]
        with searching(self._space, probes, self._rng, self._executor) as outcomes:
            meanwhile()
            found = dict(zip(chosen, outcomes(), strict=True))
        # A bifurcation may have turned up next to one of them.
        self._record({x: found[x] for x in self._worth_a_run(np.array(chosen))})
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
            self._probe(
                {b: Probe(np.array([b]), self.found[b], v, False) for b, v in carry.items()}
            )

    def wanted(self) -> Array:
        """Where to simulate next: densely where nothing continued is stable, and between any two
        bifurcations, however close, since the attractors there may be others."""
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

    def _probe(self, probes: dict[float, Probe]) -> None:
        outcomes = attractors(self._space, list(probes.values()), self._rng, self._executor)
        self._record(dict(zip(probes, outcomes, strict=True)))

    def _record(self, outcomes: dict[float, Outcome]) -> None:
        for x, outcome in outcomes.items():
            self.found[x] = outcome.found
            self.lost += [x] * outcome.lost
        self._continue(list(outcomes))

    def _drop_continued(self, positions: Iterable[float]) -> None:
        """Forget the attractors at these positions that lie on a continued branch."""
        for x in positions:
            held = self._families.hold
            self.found[x] = [
                o for o in self.found[x] if not (o.kind in ("cycle", "undecided") and held(x, o))
            ]

    def _continue(self, positions: list[float]) -> None:
        """Continue simulated cycles, and keep the attractors that no branch then accounts for."""
        self._drop_continued(positions)
        # The shortest first: longer ones are often their doublings.
        cycles = sorted(
            ((x, o) for x in positions for o in self.found[x]),
            key=lambda pair: np.nan_to_num(pair[1].period),
        )
        for x, cycle in cycles:
            fresh = (
                isinstance(cycle, Cycle) and cycle in self.found[x] and self._seeds < _MOST_SEEDS
            )
            if fresh and isinstance(cycle, Cycle) and not _is_resonance(x, self.found):
                self._seeds += 1
                self._families.from_simulation(x, cycle)
                self._drop_continued(self.found)


def add_oscillations(
    space: Space,
    engine: Engine,
    hopf_points: list[Special],
    findings: Findings,
    rng: np.random.Generator,
    executor: Executor,
) -> None:
    """Add the cycles from these points, and then the attractors that no branch accounts for."""
    families = Families(space, engine, findings)
    simulation = _Simulation(families, space, findings, rng, executor)
    first, rest = ([x for x in hopf_points if x.crossing.stable == b] for b in (True, False))
    spread = _round_values(space, 0, 1, _OVER_THE_RANGE * space.axis.extent)
    simulation.run(np.append([0, 1], spread), lambda: families.from_hopf_points(first))
    # The cycles from the other points are mostly unstable, and so seldom change where to look.
    simulation.run(simulation.wanted(), lambda: families.from_hopf_points(rest))
    simulation.run(simulation.wanted())
    found, gaps = simulation.found, uncovered(space, findings.branches)

    def listed(places: list[float]) -> str:
        return "; ".join(space.describe(np.array([x])) for x in places[:3]) + "; …" * (
            len(places) > 3
        )

    if unsure := [x for x in sorted(found) if any(o.kind == "undecided" for o in found[x])]:
        findings.warn(
            f"A run at {listed(unsure)} keeps moving, but gives no evidence of a cycle, a torus or "
            "chaos. It is shown as undecided."
        )
    if simulation.lost:
        findings.warn(LOST.format(listed(sorted(set(simulation.lost)))))
    borders, x = [edge for gap in gaps for edge in gap], np.array(list(found))
    findings.branches += [_branch(space, chain, x, borders, findings) for chain in _chains(found)]
