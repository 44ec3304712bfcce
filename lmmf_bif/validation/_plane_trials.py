"""Where to test a regime map, and whether the networks there add up to its label.

A plane stores only how many states of each sort are stable. That count is the prediction; the
states' values come from the equations.
"""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import scipy

from .._types import Array
from ..results import Diagram, Regime, RegimeMap, oscillations_from, space_of
from ._behaviour import Behaviour
from ._trials import Trial, steady_states, usual_starts
from ._validation import Check

_PARTS = 3
"""How many separate parts of one regime are tested at most."""
_LEAST_PART = 0.005
"""A part below this share of the map is tested only if it is its regime's largest."""
_VAST_PART = 0.25
"""A part above this share of the map is tested at two sites."""
_SLIVER_DEPTH = 2
"""A site that is fewer pixels than this from another regime or an edge is in a sliver."""
_NEAR_OSCILLATION = 0.05
"""Where the map has no oscillation, one that was found this close is tried as a start."""


@dataclass(frozen=True)
class Site:
    """A pixel of the map. In a `sliver` it touches a border, so its label may be a neighbour's."""

    parameters: dict[str, float]
    regime: Regime
    sliver: bool


def _probed(regimes: RegimeMap) -> Array:
    """The pixels at which an oscillation was found, and not inferred from a neighbour."""
    mask = np.zeros(regimes.index.shape, bool)
    if len(regimes.oscillations):
        axes = zip(regimes.parameters.values(), regimes.oscillations.T, strict=False)
        i, j = (np.abs(axis[:, None] - found).argmin(0) for axis, found in axes)
        mask[j, i] = True
    return mask


def sites(regimes: RegimeMap) -> list[Site]:
    """The pixel deepest inside each large part of each regime, and a second in a vast part."""
    found, probed = [], _probed(regimes)
    for code, regime in enumerate(regimes.legend):
        parts, _ = scipy.ndimage.label(regimes.index == code, np.ones((3, 3)))
        shares = np.bincount(parts.ravel())[1:] / parts.size
        for rank, part in enumerate(np.argsort(-shares, kind="stable")[:_PARTS]):
            if rank and shares[part] < _LEAST_PART:
                break
            free = parts == part + 1
            for _ in range(2 if shares[part] > _VAST_PART else 1):
                depth = scipy.ndimage.distance_transform_edt(np.pad(free, 1))[1:-1, 1:-1]
                score = depth * np.where(probed & bool(regime.oscillating), 2, 1)
                j, i = np.unravel_index(score.argmax(), score.shape)
                axes = zip(regimes.parameters.items(), (i, j), strict=True)
                where = {name: float(axis[k]) for (name, axis), k in axes}
                found.append(Site(where, regime, bool(depth[j, i] < _SLIVER_DEPTH)))
                y, x = np.indices(free.shape)
                free &= np.hypot(y - j, x - i) > 0.7 * depth[j, i]
    return found


def site_trials(diagram: Diagram, site: Site) -> list[Trial]:
    """A start on each stable state, and some from elsewhere."""
    assert diagram.regimes is not None
    space, where = space_of(diagram), site.parameters
    position = space.scaled(where)
    held: list[tuple[Behaviour, Array, float | None]] = [
        (Behaviour.of(s.kind, s.value, s.value, s.value, None), s.vector, s.rate)
        for s in steady_states(space, position[None])[0]
        if s.rate < 0
    ]
    held.sort(key=lambda entry: entry[0].value)
    starts = usual_starts(space, where)
    if site.regime.oscillating:
        inside = {n: float(np.clip(where[n], *ends)) for n, ends in diagram.ranges.items()}
        for s in diagram.states(**inside):
            claim = Behaviour.of(s.kind, s.value, s.min, s.max, s.period)
            if claim.regime == "oscillating" and s.stable:
                held.append((claim, s.vector, None))
    elif len(table := diagram.regimes.oscillations):
        distance = oscillations_from(diagram, where)
        if distance.min() < _NEAR_OSCILLATION:
            starts.append(table[distance.argmin(), 2:])
    claims = tuple(claim for claim, _, _ in held)
    return [Trial("state", where, start, (claim,), rate) for claim, start, rate in held] + [
        Trial("search", where, start, claims, None, not diagram.cycles) for start in starts
    ]


def regime_check(site: Site, checks: list[Check]) -> Check:
    """Count the states that one network held at a site, against the map's label."""
    states = [check for check in checks if check.test == "state"]
    held = Counter(c.predicted["regime"] for c in states if c.verdict == "agrees")
    unsure = Counter(c.predicted["regime"] for c in states if c.verdict in ("undecided", "differs"))
    held.update({c.observed["regime"] for c in checks if c.test == "search" and not c.agrees})
    predicted = {
        sort: getattr(site.regime, sort) for sort in ("incoherent", "steady", "oscillating")
    }
    observed = {sort: held[sort] for sort in predicted}
    verdict, note = "agrees", ""
    if not all(held[sort] <= n <= held[sort] + unsure[sort] for sort, n in predicted.items()):
        verdict, note = "disagrees", "The states that the network holds are not those of the map."
        if site.regime.undecided:
            verdict, note = "undecided", "The map itself is undecided here."
        elif site.sliver:
            verdict, note = "undecided", "The regime is no wider than the map's pixels."
    elif any(check.verdict == "differs" for check in checks):
        verdict, note = "differs", "The values' network has other states, within sampling error."
    elif unsure:
        verdict, note = "undecided", "Not every state here could be confirmed."
    # A finite network's noise hides whether an oscillation is a cycle, a torus or chaos.
    label = replace(site.regime, quasi_periodic=0, chaotic=0)
    return Check(
        test="regime",
        network=checks[0].network,
        parameters=site.parameters,
        predicted={"regime": str(label), **predicted},
        observed={"regime": str(Regime(**observed)) if held else "none confirmed", **observed},
        tolerance={},
        verdict=verdict,
        note=note,
    )
