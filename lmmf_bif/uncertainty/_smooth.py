"""Which of a diagram's points belong to the data, and which only to their Lorentzian fit.

This is the order check's other reduction by itself: the rational fit follows a smooth estimate of
the same values, and has no ripples of its own.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count, product

import numpy as np

from .._errors import ComputationError, InputError
from .._progress import listening, report
from .._types import Array
from ..continuation import assemble
from ..mixture import Fit
from ..models import system_of, with_mixtures
from ..problems import steady_states_at
from ..results import FIT_ONLY, Diagram, DiagramWarning, Point, Regime, SmoothEstimate, space_of
from ._bootstrap import resampled
from ._origin import fit_with_notes, origins, other_reduction, uses_separate_knobs
from ._reference import Measurement, Reference, describe

_RESAMPLES = 6
"""At most, for a point's standard error. That is then known to 30%."""
_STANDARD_ERRORS = 2.0
"""A shift of more than this is not chance."""
_PLAIN = 8.0
"""Nor are further resamples needed for one of so many, once there are two."""
_VISIBLE = 0.01
"""A smaller shift than this share of both the value and the range is not worth a warning."""
_REACH = 3.0
"""A narrow Lorentzian can put an onset at a third of its value in the data, or lower."""
_FAILURES = (InputError, ComputationError, np.linalg.LinAlgError)
_BESIDE = 1e-3
"""A point's input is read this share of the range away, where the states are quick to find."""


def _grid(diagram: Diagram) -> Array:
    """A few positions all over its ranges."""
    axes = len(diagram.ranges)
    return np.array(list(product(np.linspace(0, 1, 9 // axes), repeat=axes)))


def _has_negative_input(diagram: Diagram, positions: Array) -> Array:
    """For each position, whether the rational reduction fails on one of its steady states."""
    space = space_of(diagram)
    if not (len(positions) and any(x.needs_drive for x in space.system.populations)):
        return np.zeros(len(positions), bool)
    steady = steady_states_at(space, positions)
    fails = space.system.lacks_drive(steady.state, space.setting(positions[steady.owner]))
    return np.isin(np.arange(len(positions)), steady.owner[fails])


def _is_driven(diagram: Diagram, point: Point) -> bool:
    beside = space_of(diagram).scaled(point.parameters) + _BESIDE
    return not _has_negative_input(diagram, beside.clip(0, 1)[None])[0]


def _visible_shifts(diagram: Diagram, found: Measurement) -> dict[int, float]:
    """How far the smooth estimate moves the stable points of a line."""
    ((name, (low, high)),) = diagram.ranges.items()
    shifts = {}
    for i, (x,) in found.positions.items():
        shift = abs(x - diagram.points[i].parameters[name])
        if diagram.points[i].stable and shift > _VISIBLE * min(high - low, abs(x)):
            shifts[i] = shift
    return shifts


def _beyond_chance(
    diagram: Diagram, reference: Reference, found: Measurement, fits: dict[str, Fit]
) -> list[int]:
    """The stable points of a line that the smooth estimate moves by more than its sampling error.

    Resamples are drawn only while the answer is open, which is seldom more than once or twice.
    """
    shifts = _visible_shifts(diagram, found)
    sampled = {name: fit for name, fit in fits.items() if fit.values is not None}
    kept = {name: fit.mixture for name, fit in fits.items()}
    squares: dict[int, list[float]] = {i: [] for i in shifts}
    failures = 0
    for index in count() if sampled else ():
        if index - failures == _RESAMPLES or all(
            len(squares[i]) > 1 and shift**2 > _PLAIN**2 * np.mean(squares[i])
            for i, shift in shifts.items()
        ):
            break
        try:
            drawn = kept | resampled(sampled, diagram.seed, index)
            again = reference.measure(drawn, nearest=True).positions  # paired as `found` is
        except _FAILURES:
            if (failures := failures + 1) > _RESAMPLES:
                raise
            continue  # it says nothing about the error, so another takes its place
        for i in shifts.keys() & again.keys():
            squares[i].append((again[i][0] - found.positions[i][0]) ** 2)
        shifts = {
            i: shift
            for i, shift in shifts.items()
            if shift**2 > _STANDARD_ERRORS**2 * sum(squares[i]) / _RESAMPLES
        }
    return list(shifts)


def _shift_text(diagram: Diagram, found: Measurement, i: int) -> str:
    (name,), (x,) = diagram.ranges, found.positions[i]
    return f"the fit has the {describe(diagram.points[i])}, and the data at {name} = {x:.5g}"


def _shifts(
    diagram: Diagram, reference: Reference, found: Measurement, fits: dict[str, Fit]
) -> list[str]:
    return [_shift_text(diagram, found, i) for i in _beyond_chance(diagram, reference, found, fits)]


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
    mixtures = {name: fit.mixture for name, fit in fits.items()}
    moved = own.measure(mixtures, nearest=True)
    driven = {i: x for i, x in moved.positions.items() if _is_driven(line, line.points[i])}
    shifts = _shifts(line, own, moved._replace(positions=driven), fits)
    return [f"at {names[0]} = {across[names[0]]:.3g} {text}" for text in shifts[:1]]


def _unmatched(diagram: Diagram, estimate: SmoothEstimate) -> list[str]:
    """What only one of the two has. Both come from one sample, so chance does not explain it."""
    alone = sum(point.stable and point.robust is False for point in diagram.points)
    regimes = sum(map(estimate.lacks, diagram.regimes.legend if diagram.regimes else ()))
    further = len(estimate.points)
    parts = [
        (alone, "bifurcation", f"of stable states {FIT_ONLY}"),
        (regimes, "regime", FIT_ONLY),
        (further, "bifurcation", "of stable states only in the data"),
    ]
    return [f"{n} {noun}{'s' if n > 1 else ''} {rest}" for n, noun, rest in parts if n]


def _other_regime(diagram: Diagram, fits: dict[str, Fit]) -> list[str]:
    """A range can lie wholly between a point of the fit and the same point of the data."""
    space, positions = space_of(diagram), _grid(diagram)
    start = {name: low for name, (low, _) in diagram.ranges.items()}
    model = with_mixtures(diagram.model, {k: fit.mixture for k, fit in fits.items()}, start)
    smooth = replace(space, system=system_of(model, diagram.ranges))
    searches = [steady_states_at(x, positions) for x in (space, smooth)]
    ours, theirs = (x.stable_counts(len(positions)) for x in searches)
    differ = np.flatnonzero((ours != theirs).any(1) & ~_has_negative_input(diagram, positions))
    if 2 * len(differ) <= len(positions):
        return []
    differ = differ[~(searches[0].doubtful | searches[1].doubtful)[differ]]
    if 2 * len(differ) <= len(positions):
        raise ComputationError("The search for steady states cannot vouch for having found all.")
    k = differ[len(differ) // 2]
    fit, data = (Regime(int(counts[k, 0]), int(counts[k, 1]), 0) for counts in (ours, theirs))
    return [f"in most of this range the fit's regime is {fit}, and that of the data {data}"]


def _differences(
    diagram: Diagram, reference: Reference, found: Measurement, fits: dict[str, Fit]
) -> list[DiagramWarning]:
    assert diagram.smooth is not None
    is_line, parts = len(diagram.ranges) == 1, _unmatched(diagram, diagram.smooth)
    if not parts:
        try:
            parts = (_shifts if is_line else _shifts_in_plane)(diagram, reference, found, fits)[:2]
            parts = parts or _other_regime(diagram, fits)
        except _FAILURES as error:
            text = f"Whether the fit's shifts from the data are chance is not known. {error}"
            return [DiagramWarning(text, "smooth_check_failed")]
    elif is_line and (shifts := _visible_shifts(diagram, found)):
        parts.append(_shift_text(diagram, found, max(shifts, key=shifts.__getitem__)))
    text = (
        f"The Lorentzian fit differs from a smooth estimate of the same data: {'; '.join(parts)}. "
        "For the better diagram give --reduction rational; in a model file or in Python, "
        'reduction = "rational".'
    )
    return [DiagramWarning(text, "fit_differs")] if parts else []


def _compared(diagram: Diagram, fits: dict[str, Fit], notes: list[str]) -> Diagram:
    reference, names = (
        Reference.of(diagram, coarse=True, quick=True, reach=_REACH),
        list(diagram.ranges),
    )
    mixtures = {name: fit.mixture for name, fit in fits.items()}
    found = reference.measure(mixtures, nearest=True, detailed=True)
    asked = {i: diagram.points[i] for i in reference.rows}
    further = [signature.point(names) for signature in found.others if signature.level == 0]
    if is_undriven := _has_negative_input(diagram, _grid(diagram)).any():
        asked = {i: point for i, point in asked.items() if _is_driven(diagram, point)}
        further = [point for point in further if _is_driven(diagram, point)]
        found = found._replace(positions={i: x for i, x in found.positions.items() if i in asked})
        notes.append(
            "Part of this range has states under a negative input, synapses included, where the "
            "rational reduction fails. Those states are not checked against the data."
        )
    points = list(diagram.points)
    for i, point in enumerate(diagram.points):
        if i in found.positions:
            smooth = dict(zip(names, found.positions[i], strict=True))
            points[i] = replace(point, robust=True, smooth=smooth)
        elif i in asked:
            points[i] = replace(point, robust=False)
        elif point.on != "cycle" and point.stable and i not in reference.rows:
            notes.append(f"The {describe(point)} could not be checked against the data.")
    estimate = SmoothEstimate(
        mixtures=mixtures,
        points=tuple(further),
        branches=tuple(found.search.branches),
        loci=tuple(found.search.loci),
        regimes=() if is_undriven else tuple(found.search.regimes),
        note=" ".join(notes),
    )
    diagram = replace(diagram, points=tuple(points), smooth=estimate)
    remarks = _differences(diagram, reference, found, fits)
    return replace(diagram, warnings=(*diagram.warnings, *remarks))


def with_smooth_estimate(diagram: Diagram, fit: Fit | Mapping[str, Fit] | None) -> Diagram:
    """The diagram with `robust` and `smooth` on its points, if the data behind a Lorentzian fit
    are known. `fit` is as the diagram was given it."""
    if not diagram.fit:
        return diagram
    fitted = origins(diagram, fit or {}, "The check")[1]
    names = [name for name, x in fitted.items() if x.settings["reduction"] == "lorentzian"]
    if not names:
        return diagram
    if any(uses_separate_knobs(diagram, name) for name in names):
        note = "The points were not checked against the data, which have no h_center or h_width."
        return replace(diagram, smooth=SmoothEstimate(note=note))
    report("Checking the points against the data")
    try:
        with listening(None):
            made = {
                name: fit_with_notes(fitted[name].data, other_reduction(fitted[name].settings))
                for name in names
            }
            # The Lorentzian fit has said all else that there is to say about these values.
            is_poor = any(x.kind == "poor_fit" for _, notes in made.values() for x in notes)
            rough = ["The smooth estimate follows these data only roughly."] if is_poor else []
            return _compared(diagram, {name: fit for name, (fit, _) in made.items()}, rough)
    except InputError as error:  # the model does not take complex weights
        note = f"The points were not checked against the data. {error}"
        return replace(diagram, smooth=SmoothEstimate(note=note))
    except (ComputationError, np.linalg.LinAlgError) as error:
        failure = f"The points could not be checked against a smooth estimate of the data. {error}"
        return replace(
            diagram, warnings=(*diagram.warnings, DiagramWarning(failure, "smooth_check_failed"))
        )
