"""Which of a diagram's points belong to the data, and which only to their Lorentzian fit.

This is the order check's other reduction by itself: the rational fit follows a smooth estimate of
the same values, and has no ripples of its own.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from .._errors import ComputationError, InputError
from .._progress import listening, report
from .._types import Array
from ..continuation import assemble
from ..dynamics import census
from ..mixture import Fit
from ..results import Diagram, Point, SmoothEstimate, fit_records, space_of
from ._bootstrap import resampled
from ._origin import fit_with_notes, origins, other_reduction, uses_separate_knobs
from ._reference import Measurement, Reference, describe

_RESAMPLES = 8
"""At most, for a point's standard error. That is then known to a quarter."""
_STANDARD_ERRORS = 2.0
"""A shift of more than this is not chance."""
_PLAIN = 8.0
"""Nor are further resamples needed for one of so many, once there are two."""
_VISIBLE = 0.01
"""A smaller shift than this share of both the value and the range is not worth a warning."""
_NEGATIVE = "where a population's input is negative, as the rational reduction fails there"


def _has_negative_input(diagram: Diagram, positions: Array) -> Array:
    """For each position, whether the rational reduction fails on one of its steady states."""
    space = space_of(diagram)
    if not (len(positions) and any(x.needs_drive for x in space.system.populations)):
        return np.zeros(len(positions), bool)
    steady = census(space, positions)
    fails = space.system.lacks_drive(steady.state, space.setting(positions[steady.owner]))
    return np.isin(np.arange(len(positions)), steady.owner[fails])


def _unaskable(diagram: Diagram, points: list[Point]) -> Array:
    space = space_of(diagram)
    places = np.reshape([space.scaled(p.parameters) for p in points], (-1, len(space.names)))
    return _has_negative_input(diagram, places)


def _beyond_chance(
    diagram: Diagram, reference: Reference, found: Measurement, fits: dict[str, Fit]
) -> list[int]:
    """The stable points of a line that the smooth estimate moves by more than its sampling error.

    Resamples are drawn only while the answer is open, which is seldom more than once or twice.
    """
    ((name, (low, high)),) = diagram.ranges.items()
    shifts = {}
    for i, (x,) in found.positions.items():
        shift = abs(x - diagram.points[i].parameters[name])
        if diagram.points[i].stable and shift > _VISIBLE * min(high - low, abs(x)):
            shifts[i] = shift
    sampled = {name: fit for name, fit in fits.items() if fit.values is not None}
    kept = {name: fit.mixture for name, fit in fits.items()}
    squares: dict[int, list[float]] = {i: [] for i in shifts}
    for index in range(_RESAMPLES * bool(sampled)):
        if all(
            len(squares[i]) > 1 and shift**2 > _PLAIN**2 * np.mean(squares[i])
            for i, shift in shifts.items()
        ):
            break
        try:
            again = reference.measure(kept | resampled(sampled, diagram.seed, index)).positions
        except (InputError, ComputationError, np.linalg.LinAlgError):
            continue  # as in the bootstrap. With no error to show, a shift counts as real.
        for i in shifts.keys() & again.keys():
            squares[i].append((again[i][0] - found.positions[i][0]) ** 2)
        shifts = {
            i: shift
            for i, shift in shifts.items()
            if shift**2 > _STANDARD_ERRORS**2 * sum(squares[i]) / _RESAMPLES
        }
    return list(shifts)


def _shifts(
    diagram: Diagram, reference: Reference, found: Measurement, fits: dict[str, Fit]
) -> list[str]:
    name = next(iter(diagram.ranges))
    return [
        f"the fit has the {describe(diagram.points[i])}, and the data at {name} = "
        f"{found.positions[i][0]:.5g}"
        for i in _beyond_chance(diagram, reference, found, fits)
        if not _unaskable(diagram, [diagram.points[i]])[0]
    ]


def _shifts_in_plane(
    diagram: Diagram, reference: Reference, found: Measurement, fits: dict[str, Fit]
) -> list[str]:
    """Those on a line across the stable locus that moves most, where it moves as it mostly does."""
    typical = []
    for i, outline in reference.outlines.items():
        offsets = np.abs(found.offsets[i])
        known = np.isfinite(offsets) & diagram.loci[i].stable[outline.kept[outline.stations]]
        if known.any():
            k = np.flatnonzero(known)[np.argsort(offsets[known])[known.sum() // 2]]
            typical.append((offsets[k] * known.sum(), i, outline.stations[k]))
    if not typical:
        return []
    _, i, station = max(typical)
    outline, names = reference.outlines[i], list(diagram.ranges)
    along = names.pop(int(np.abs(outline.normals[station]).argmax()))
    across = {names[0]: reference.space.at(outline.xy[station])[names[0]]}
    ranges = {along: diagram.ranges[along]}
    line = assemble(diagram.model.at(**across), ranges, engine="builtin", cycles=False, jobs=1)
    own = Reference.of(line, coarse=True)
    shifts = _shifts(line, own, own.measure({k: x.mixture for k, x in fits.items()}), fits)
    return [f"at {names[0]} = {across[names[0]]:.3g} {text}" for text in shifts[:1]]


def _differences(diagram: Diagram, shifts: list[str]) -> list[str]:
    assert diagram.smooth is not None
    alone = sum(point.stable and point.robust is False for point in diagram.points)
    further, parts = len(diagram.smooth.points), shifts[:2]
    parts += [f"only the fit has {alone} of the points on stable states"] * bool(alone)
    parts += [f"the data have {further} more on stable states"] * bool(further)
    return [
        f"The Lorentzian fit differs from a smooth estimate of the same data: {'; '.join(parts)}. "
        "For the better diagram give --reduction rational; in a model file or in Python, "
        'reduction = "rational".'
    ] * bool(parts)


def _compared(diagram: Diagram, fits: dict[str, Fit], notes: list[str]) -> Diagram:
    reference = Reference.of(diagram, coarse=True, quick=True)
    mixtures = {name: fit.mixture for name, fit in fits.items()}
    found, points = reference.measure(mixtures, detailed=True), list(diagram.points)
    asked = list(reference.rows)
    for i, barred in zip(asked, _unaskable(diagram, [points[i] for i in asked]), strict=True):
        place = found.positions.get(i)
        smooth = place and dict(zip(diagram.ranges, place, strict=True))
        if not barred:
            points[i] = replace(points[i], robust=place is not None, smooth=smooth or None)
    further = [x.point(list(diagram.ranges)) for x in found.others if x.level == 0]
    further = [p for p, x in zip(further, _unaskable(diagram, further), strict=True) if not x]
    grid = np.array(list(product([0, 0.5, 1], repeat=len(diagram.ranges))))
    if _has_negative_input(diagram, grid).any():
        notes = [*notes, f"The points were not checked against the data {_NEGATIVE}."]
    if lost := [p for i, p in enumerate(points) if p.on != "cycle" and p.stable and i not in asked]:
        notes = [*notes, f"The {describe(lost[0])} could not be checked against the data."]
    estimate = SmoothEstimate(
        mixtures=mixtures,
        points=tuple(further),
        branches=tuple(found.search.branches),
        loci=tuple(found.search.loci),
        regimes=tuple(found.search.regimes),
        note=" ".join(notes),
    )
    shifts = _shifts if len(diagram.ranges) == 1 else _shifts_in_plane
    diagram = replace(diagram, points=tuple(points), smooth=estimate)
    remarks = _differences(diagram, shifts(diagram, reference, found, fits))
    return replace(diagram, warnings=(*diagram.warnings, *remarks))


def with_smooth_estimate(diagram: Diagram) -> Diagram:
    """The diagram with `robust` and `smooth` on its points, if it has the data behind a Lorentzian
    fit. Any new warning comes last."""
    names = [
        name
        for name, record in fit_records(diagram.fit, diagram.model).items()
        if record["settings"]["reduction"] == "lorentzian"
        and (record["values"] is not None or record["density"] is not None)
    ]
    if not names:
        return diagram
    if any(uses_separate_knobs(diagram, name) for name in names):
        note = "The points were not checked against the data, which have no h_center or h_width."
        return replace(diagram, smooth=SmoothEstimate(note=note))
    report("Checking the points against the data")
    fitted = origins(diagram, None, "The check")[1]
    try:
        with listening(None):
            made = {
                name: fit_with_notes(fitted[name].data, other_reduction(fitted[name].settings))
                for name in names
            }
            # The Lorentzian fit has said all else that there is to say about these values.
            notes = [text for _, texts in made.values() for text in texts if "rational" in text]
            rough = ["The smooth estimate follows these data only roughly."] * bool(notes)
            return _compared(diagram, {name: fit for name, (fit, _) in made.items()}, rough)
    except InputError as error:  # the model does not take complex weights
        note = f"The points were not checked against the data. {error}"
        return replace(diagram, smooth=SmoothEstimate(note=note))
    except (ComputationError, np.linalg.LinAlgError) as error:
        failure = f"The points could not be checked against a smooth estimate of the data. {error}"
        return replace(diagram, warnings=(*diagram.warnings, failure))
