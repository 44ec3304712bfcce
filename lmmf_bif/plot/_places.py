"""The states that a page shows on a click. They are computed beforehand, at chosen places."""

import warnings
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._errors import LmmfWarning
from .._progress import listening, report
from .._types import Array
from ..models import system_of
from ..system import System
from ._scene import KINDS, Scene
from ._view import Box
from ._zoom import close_up

if TYPE_CHECKING:
    from ..results import State

_ALONG, _ALONG_CLOSE_UP, _BETWEEN_POINTS = 40, 15, 30
"""Places over a line's range, over its close-up, and at most between its bifurcations."""
_ACROSS, _ACROSS_CLOSE_UP = 10, 6
"""Places along each side of a plane, and of its close-up. With no runs to wait for, it gets
more."""
_MOST_STATES, _MOST_EIGENVALUES = 16, 64
_SAMPLES, _APERIODIC_SAMPLES, _HARMONICS = 128, 900, 24


class Place(NamedTuple):
    """Parameter values, the states there, and the warnings that finding them gave."""

    at: Array
    states: list["State"]
    notes: list[str]


def rounded(values: Any, digits: int = 5) -> list[float | None]:
    """For JSON, with this many digits of their spread. What is not finite becomes null."""
    values = np.asarray(values, float).ravel()
    finite = values[np.isfinite(values)]
    if finite.size and np.ptp(finite) > 0:
        digits += min(max(0, int(np.log10(np.abs(finite).max() / np.ptp(finite)))), 10)
    return [float(f"{x:.{digits}g}") if np.isfinite(x) else None for x in values]


def _grid(box: Box, count: int) -> tuple[Array, Array]:
    shares = (np.arange(count) + 0.5) / count
    return box.values(np.stack(np.meshgrid(shares, shares), -1).reshape(-1, 2))


def _computed(scene: Scene) -> Box:
    """The part of the box that lies in the diagram's ranges."""
    box, ranges = scene.box, scene.diagram.ranges.values()
    x, *y = (
        (max(a, low), min(b, high))
        for (a, b), (low, high) in zip((box.x, box.y), ranges, strict=False)
    )
    return replace(box, x=x, y=y[0] if y else box.y)


def _line_places(scene: Scene) -> Array:
    """Spread evenly, and between any two bifurcations of stable states."""
    boxes = [(_computed(scene), _ALONG), (close_up(scene), _ALONG_CLOSE_UP)]
    places = [x for box, count in boxes if box for x in _grid(box, count)[0][:count]]
    cuts = sorted({float(f"{mark.x:.9g}") for mark in scene.marks if mark.point.stable})
    gaps = sorted(pairwise(cuts), key=lambda gap: gap[0] - gap[1])
    return np.unique(places + [(a + b) / 2 for a, b in gaps[:_BETWEEN_POINTS]])[:, None]


def _plane_places(scene: Scene) -> Array:
    """On a grid, and at the deepest pixel of every regime."""
    from scipy.ndimage import distance_transform_edt

    regimes = scene.diagram.regimes
    is_quiet = regimes and not any(x.oscillating + x.undecided for x in regimes.legend)
    boxes = [
        (_computed(scene), 2 * _ACROSS if is_quiet else _ACROSS),
        (close_up(scene), _ACROSS_CLOSE_UP),
    ]
    places = [np.column_stack(_grid(box, count)) for box, count in boxes if box]
    if regimes:
        x, y = regimes.parameters.values()
        for k in range(len(regimes.legend)):
            depth = distance_transform_edt(np.pad(regimes.index == k, 1))[1:-1, 1:-1]
            row, column = np.unravel_index(depth.argmax(), depth.shape)
            places.append(np.array([[x[column], y[row]]]))
    return np.concatenate(places)


def portrait_names(system: System) -> list[str]:
    """The first two observables, or else the variables of the first population's main ensemble."""
    if len(system.observables) > 1:
        return list(system.observables[:2])
    population = system.populations[0]
    heaviest = int(np.abs(population.mixture.weights).argmax())
    return [system.state_names[x.start + heaviest] for x in (population.first, population.second)]


def _motion(state: "State", observable: str, axes: list[str], thinning: int) -> dict[str, Any]:
    """The time course, the phase portrait and the amplitude spectrum."""
    if state.kind in ("steady", "incoherent"):
        known = dict(zip(state.model.state_names, state.vector, strict=True)) | state.observables
        x, y = (known[name] for name in axes)
        return {"value": rounded(state.observables[observable]), "x": rounded(x), "y": rounded(y)}
    orbit = state.orbit()
    value, t = orbit.observables[observable], orbit.t
    even = np.interp(np.linspace(0, t[-1], len(t) - 1, endpoint=False), t, value)
    taper = np.ones(len(even)) if state.period else np.hanning(len(even))
    amplitudes = 2 * np.abs(np.fft.rfft((even - even.mean()) * taper))[1:] / taper.sum()
    count = _SAMPLES if state.period else _APERIODIC_SAMPLES
    amplitudes = amplitudes[: _HARMONICS if state.period else count // (3 * thinning)]
    # Samples crowd where the orbit moves fast and include the extremes, so a spike keeps its shape.
    x, y = ((orbit.states | orbit.observables)[name] for name in axes)
    series = {"t": t, "value": value, "x": x, "y": y}
    way = np.append(
        0, np.sum([abs(np.diff(x)) / (np.ptp(x) or 1) for x in series.values()], 0).cumsum()
    )
    way = way if state.period else way[: 3 * count // 2]
    extremes = [f(x[: len(way)]) for x in series.values() for f in (np.argmin, np.argmax)]
    kept = np.union1d(np.searchsorted(way, np.linspace(0, way[-1], count // thinning)), extremes)
    motion = {name: rounded(x[kept], 4) for name, x in series.items()}
    return motion | {"amplitudes": rounded(amplitudes, 3), "resolution": 1 / t[-1]}


def _described(state: "State", observable: str, axes: list[str], thinning: int) -> dict[str, Any]:
    name = KINDS[state.kind][0]
    if state.kind != "undecided":
        name = f"stable {name}" if state.stable else f"unstable {name}"
    entry = {
        "name": name,
        "color": KINDS[state.kind][1],
        "stable": state.stable,
        "period": state.period,
    }
    for key, values in ("eigenvalues", state.eigenvalues), ("multipliers", state.multipliers):
        if values is not None:
            leading = values[: _MOST_EIGENVALUES // thinning]
            entry[key] = [rounded(leading.real, 4), rounded(leading.imag, 4)]
    return entry | _motion(state, observable, axes, thinning)


def states_at_places(scene: Scene) -> list[Place]:
    diagram = replace(scene.diagram, branches=scene.branches)
    places = (_plane_places if scene.is_plane else _line_places)(scene)
    low, high = np.transpose(list(diagram.ranges.values()))
    places, found = places[((low <= places) & (places <= high)).all(1)], []
    for done, place in enumerate(places):
        report("Finding the states for the page", done, len(places))
        with warnings.catch_warnings(record=True) as caught, listening(None):
            warnings.simplefilter("always", LmmfWarning)
            states = diagram.states(**dict(zip(diagram.ranges, place.tolist(), strict=True)))
        notes = list(dict.fromkeys(str(x.message) for x in caught if x.category is LmmfWarning))
        if not diagram.cycles:
            notes.append("Oscillations were not looked for.")
        if len(states) > _MOST_STATES:
            notes.append(f"{_MOST_STATES} of {len(states)} states are shown.")
        found.append(Place(place, sorted(states, key=lambda x: not x.stable)[:_MOST_STATES], notes))
    return found


def places_document(scene: Scene, found: list[Place], thinning: int) -> list[dict[str, Any]]:
    diagram = scene.diagram
    axes, observable = portrait_names(system_of(diagram.model, diagram.ranges)), scene.observable
    return [
        {
            "at": place.tolist(),
            "states": [_described(state, observable, axes, thinning) for state in states],
            "notes": notes,
        }
        for place, states, notes in found
    ]
