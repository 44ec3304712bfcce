"""What several tests ask of a diagram's curves and states."""

import warnings

import numpy as np
import pytest
from scipy.spatial import KDTree

import lmmf_bif as lb


def quiet_diagram(model, **options):
    """A diagram whose warnings are left to the tests, so that several can share it."""
    with warnings.catch_warnings(action="ignore", category=lb.LmmfWarning):
        return lb.diagram(model, **options)


def warned(diagram):
    return {warning.kind for warning in diagram.warnings}


def stable(diagram, **at):
    return [state for state in diagram.states(**at) if state.stable]


def oscillations(diagram):
    return [b for b in diagram.branches if b.kind not in ("steady", "incoherent")]


def loci(plane, kind):
    return [locus for locus in plane.loci if locus.kind == kind]


def crossings(locus, name, value):
    """The other parameter where the locus has this value of one."""
    (other,) = set(locus.parameters) - {name}
    x, y = locus.parameters[name] - value, locus.parameters[other]
    i = np.flatnonzero(x[:-1] * x[1:] < 0)
    return (y[i] + (y[i + 1] - y[i]) * x[i] / (x[i] - x[i + 1])).tolist()


def assert_whole(plane):
    """Each locus has no gaps, and ends on the edge, on itself or on a point of its end's name."""
    low, high = np.transpose(list(plane.ranges.values()))
    assert plane.loci
    for locus in plane.loci:
        xy = (np.column_stack(list(locus.parameters.values())) - low) / (high - low)
        assert np.linalg.norm(np.diff(xy, axis=0), axis=1).max() < 0.011
        for end, why in zip(xy[[0, -1]], locus.ends, strict=True):
            if why == "range":
                assert np.abs(end - end.round()).min() < 1e-4
            elif why == "closed":
                assert xy[0] == pytest.approx(xy[-1])
            else:
                named = [list(p.parameters.values()) for p in plane.points if p.kind == why]
                assert np.abs((np.array(named) - low) / (high - low) - end).max(1).min() < 0.006


def in_box(plane, first, second):
    """Rows of the two parameters, as shares of their ranges."""
    low, high = np.transpose(list(plane.ranges.values()))
    return (np.column_stack(np.broadcast_arrays(first, second)) - low) / (high - low)


def distances(plane, locus, first, second):
    """From each of these places to the locus as it is drawn, in shares of the box."""
    xy, places = in_box(plane, *locus.parameters.values()), in_box(plane, first, second)
    chords, ways = np.diff(xy, axis=0), places[:, None] - xy[:-1]
    share = ((ways * chords).sum(-1) / ((chords**2).sum(-1) + 1e-300)).clip(0, 1)
    return np.linalg.norm(ways - share[..., None] * chords, axis=-1).min(1)


def assert_locus(plane, kind, curve, span):
    """One locus of this kind is `curve(s)` for s in `span`, to 1e-4 of the box. It is returned."""
    exact = np.array(np.broadcast_arrays(*curve(np.linspace(*span, 100_001))))
    scaled = in_box(plane, *exact)
    inside = exact[:, (np.abs(scaled - 0.5) <= 0.5).all(1)][:, ::250]
    tree = KDTree(scaled)

    def error(locus):
        drawn = in_box(plane, *locus.parameters.values())
        return max(tree.query(drawn)[0].max(), distances(plane, locus, *inside).max())

    errors = {locus: error(locus) for locus in loci(plane, kind)}
    matches = [locus for locus in errors if errors[locus] < 1e-4]
    assert len(matches) == 1, errors
    return matches[0]


def places(plane, kind, on=None):
    """The points of one kind, as sorted rows of their parameters."""
    chosen = (p for p in plane.points if p.kind == kind and on in (None, p.on))
    return np.reshape(sorted(list(p.parameters.values()) for p in chosen), (-1, 2))
