"""The oscillations of a plane: its loci of cycles first, and then runs that check them."""

from dataclasses import replace

import numpy as np

from ..._types import Array
from ...attractors import Search
from ...problems import jacobian
from ...results import summary_of
from .._findings import Findings
from .._queue import Queue
from ..cycles._landmarks import Landmark
from ..cycles._runs import LOST
from ..engines._engine import Engine
from ._cycle_loci import CycleLoci
from ._plane import Loci, first_slices
from ._regimes import regime_map
from ._regions import Regions, borders, position
from ._slices import Slices
from ._snic import with_snic
from ._survey import Survey

_ROUNDS = 24
"""The most rounds of the survey. In each, the probes halve their way to the borders of
oscillations, or follow a narrow wedge a little further."""
_MODES = {"generalised_hopf": 1, "zero_hopf": 1, "double_hopf": 2, "bogdanov_takens": 0}
"""The points at which cycles vanish, with their counts of critical pairs."""


def _landmarks(loci: Loci, findings: Findings) -> list[Landmark]:
    landmarks, system = [], loci.space.system
    for point, curve, y in loci.codimension_two:
        if point.kind not in _MODES or not any(point is x for x in findings.points):
            continue
        state, frequency, p = curve.state(y)
        values = np.linalg.eigvals(jacobian(system, state, frequency, p))
        pairs = values[values.imag > 0]
        # A pair that has all but met on the real axis is no mode.
        pairs = pairs[np.argsort(np.abs(pairs.real) / pairs.imag)]
        # The modes of incoherence only turn, and locked states leave them in place of cycles.
        turns = point.on == "incoherent" and system.symmetry.dimension
        omegas = np.sort(pairs[: 0 if turns else _MODES[point.kind]].imag)
        own = state, np.asarray(frequency).item(), omegas, summary_of(point)[0], point.stable
        landmarks.append(Landmark(point.kind, y[-2:], *own))
    return landmarks


def add_oscillations(
    steady: Loci, counts: Array, engine: Engine, findings: Findings, search: Search
) -> None:
    """Add the loci of cycles, the SNICs and the regime map. `counts` is from `steady_counts`."""
    space, mapped = steady.space, steady.space.mapped
    queue, landmarks = Queue(findings), _landmarks(steady, findings)
    loci = CycleLoci(space, engine, queue, landmarks)
    slices = Slices(steady, loci, queue)
    loci.start_from_steady_states()
    # Interior slices come first: from an edge a locus may only graze the box.
    slices.start_from_hopf_points(sorted(first_slices(space), key=lambda line: line[1] in (0, 1)))
    queue.run(only_stable=True)
    survey = Survey(space, slices, counts, replace(search, space=mapped))
    survey.begin(borders(mapped, findings.loci), queue.run)
    for point in (x for x in landmarks if x.kind == "bogdanov_takens"):
        slices.start_from_takens_bogdanov(point, findings.loci)
        queue.run()
    for _ in range(_ROUNDS):
        regions = Regions.between(borders(mapped, findings.loci))
        added = survey.add_new_families()
        survey.fill(regions)
        refined, work = survey.refine(regions), queue.work
        survey.start_new_cycles(regions)
        queue.run()
        if not (added or refined) and queue.work == work:
            break
    else:
        regions = Regions.between(borders(mapped, findings.loci))
        survey.fill(regions)
        findings.warn(
            "The search for the borders of oscillations ran out of rounds, so the map may be "
            "coarse along them, and a locus may be missing. Draw a smaller part of the plane.",
            "budget",
        )
    for index, (curve, y) in steady.rows.items():
        if findings.loci[index].kind == "fold":
            findings.loci[index] = with_snic(findings.loci[index], curve, y, findings)
    oscillating = survey.oscillating(regions)
    regimes = regime_map(mapped, counts, oscillating, survey.table())
    findings.regimes = replace(
        regimes,
        frequency=survey.frequency(regions, oscillating),
        sampled=regions.beside_a_change(regimes.index),
    )
    if share := oscillating[..., 1].mean():
        part = f"{share:.1%}" if round(share, 3) else "under 0.1%"
        findings.warn(
            f"In {part} of the plane a run keeps moving, but gives no evidence of a cycle, a "
            "torus or chaos. It is shown as undecided.",
            "undecided",
            mapped.at(position(np.argwhere(oscillating[..., 1])[0, ::-1])),
        )
    for pixel in survey.lost:
        findings.collect("lost_run", LOST, "the run", mapped.at(position(np.array(pixel))))
