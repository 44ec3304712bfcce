"""The regime map: how many states of each sort are stable, everywhere in a plane.

The loci fix the borders of the steady states. An oscillation can also end where no steady state
changes, so a `Survey` looks for it.
"""

import numpy as np

from ..._progress import report
from ..._types import Array
from ...problems import Space, steady_states_at
from ...results import Regime, RegimeMap
from .._findings import Findings
from ._plane import Loci
from ._regions import PIXELS, Regions, borders, lattice, nearest_probe, position

_SEARCHES = 2
"""How often more loci are sought, where the counts within a region disagree."""
_CHECK_LATTICE = 9
"""The probes along each side of the lattice on which the regions' counts are checked."""
_COARSE_LATTICE = 32
"""The same for the lattice that makes the map in a region whose locus stays missing."""


def _are_inside(regions: Regions, pixels: Array) -> Array:
    """Which pixels are clear of the loci. The edge of the plane is no obstacle."""
    return regions.depth(pixels.clip(1, PIXELS - 2)) > 0


def steady_counts(loci: Loci, findings: Findings) -> Array:
    """For each pixel, the stable incoherent and steady states.

    The counts must agree across each region. Where they do not, a locus was missed, and it is
    looked for on lines through the probes that disagree. A region in which they still do is
    drawn from a lattice of probes.
    """
    space = loci.space.mapped
    for attempt in range(_SEARCHES + 1):
        report("Counting stable states")
        regions = Regions.between(borders(space, findings.loci))
        checks = lattice(_CHECK_LATTICE)
        probes = np.concatenate([regions.middles, checks[_are_inside(regions, checks)]])
        steady = steady_states_at(space, position(probes))
        if steady.doubtful.sum() > 1:
            where = position(probes[steady.doubtful.argmax()])
            findings.doubt(space.describe(where), space.at(where))
        counts = steady.stable_counts(len(probes))
        odd = probes[(counts != counts[regions.of(probes)]).any(1)]
        if not len(odd):
            return counts[regions.labels]
        if attempt < _SEARCHES:
            through = position(np.concatenate([odd[:2], regions.middles[regions.of(odd[:1])]]))
            through = loci.space.scaled(space.parameters(through))
            loci.search([(axis, x[1 - axis]) for x in through for axis in (0, 1)])
    findings.warn(
        f"The number of stable states changes near {space.describe(position(odd[0]))} with no "
        "locus to explain it. The regime map is coarse there.",
        "missing_locus",
        space.at(position(odd[0])),
    )
    further = lattice(_COARSE_LATTICE)
    further = further[np.isin(regions.of(further), regions.of(odd)) & _are_inside(regions, further)]
    if len(further):
        more = steady_states_at(space, position(further)).stable_counts(len(further))
        probes, counts = np.concatenate([probes, further]), np.concatenate([counts, more])
    return counts[nearest_probe(regions.labels, probes)]


def regime_map(space: Space, steady: Array, oscillating: Array | int, table: Array) -> RegimeMap:
    """From two counts for each pixel in `steady`, and four in `oscillating`, as in a `Regime`."""
    counts = np.concatenate([steady, np.broadcast_to(oscillating, (PIXELS, PIXELS, 4))], axis=-1)
    _, first, index = np.unique(counts @ 1000 ** np.arange(5, -1, -1), True, True)
    return RegimeMap(
        parameters=space.parameters(position(np.arange(PIXELS))[:, None].repeat(2, 1)),
        index=index.reshape(PIXELS, PIXELS),
        legend=tuple(Regime(*row) for row in counts.reshape(-1, 6)[first].tolist()),
        oscillations=table,
    )
