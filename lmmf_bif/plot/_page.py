"""A diagram as one HTML page, drawn by Plotly.

Users' text reaches the page as JSON or through `html.escape`, and `page.js` sets it as text.
"""

import html
import json
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import ComputationError, InputError
from .._files import write_files
from .._types import Array, PathLike
from ..mixture import Mixture
from ..models import system_of
from ..results import FIT_ONLY, point_table, summary, true_runs
from ..system import System
from ._fit import density_grid
from ._marks import Mark
from ._places import places_document, portrait_names, rounded, states_at_places
from ._regimes import COLOR_MAP, regime_color, regime_names
from ._scene import FREQUENCY, KINDS, SAMPLED_END, Line, Scene, scene_of
from ._style import BLACK, BLUE, FAINT
from ._validation import VERDICTS, places_of, shown_checks
from ._view import View

if TYPE_CHECKING:
    from ..results import Diagram
    from ..validation import Validation

MAX_BYTES = 10_000_000
"""What mail servers and journals take."""
_THINNINGS = (1, 2, 4, 8)
_MOST_SAMPLES = 60_000
"""Of all curves together, before any thinning."""
_STROKES: dict[str, dict[str, Any]] = {
    "stable": {"width": 2.5},
    "unstable": {"width": 1.3, "dash": "dash"},
    "inner": {"width": 0.7},
    "inner_cycle": {"width": 0.4},
    "snic": {"width": 6, "dash": "dot"},
    "sampled": {"width": 0},
    "data": {"width": 1.5, "dash": "dot"},
    "simulated": {"width": 0},
}
_SYMBOLS = {
    **{"D": "diamond", "v": "triangle-down", "o": "circle", "s": "square", "^": "triangle-up"},
    **{"h": "hexagon", "p": "pentagon", "X": "x", "P": "cross", "*": "star"},
}
Trace = dict[str, Any]


@dataclass(frozen=True)
class Page:
    """The `html` of a diagram that can be explored. A notebook shows it."""

    html: str = field(repr=False)

    def save(self, path: PathLike) -> Path:
        write_files({Path(path): self.html})
        return Path(path)

    def _repr_html_(self) -> str:
        frame = (
            'sandbox="allow-scripts allow-downloads" style="width: 100%; height: 1000px; border: 0"'
        )
        return f'<iframe {frame} srcdoc="{html.escape(self.html)}"></iframe>'


def _text(text: str) -> str:
    """Plotly reads tags in its labels."""
    return html.escape(text, quote=False)


def _named(name: str, is_fit_only: bool) -> str:
    return f"{name}, {FIT_ONLY}" if is_fit_only else name


def _line(line: Line, scene: Scene, stride: int) -> list[Trace]:
    kept = np.unique([*range(0, len(line.x), stride), len(line.x) - 1])
    trace = {
        "x": rounded(line.x[kept], 7),
        "y": rounded(line.y[kept], 6),
        "name": _named(line.label(scene), line.faint),
        "opacity": FAINT if line.faint else 1,
        "mode": "markers" if line.role in ("simulated", "sampled") else "lines",
        "line": {"color": line.color, **_STROKES[line.role]},
        "marker": {"color": line.color, "size": 2.5 if line.role == "sampled" else 4},
    }
    if line.role == "inner_cycle":  # They share one entry of the legend, so the pointer names each.
        trace["text"] = KINDS[line.kind][0]
    # A clear track keeps the dashes of a mirror image from filling its gaps, and sets a locus off
    # from the colours of the frequency.
    if line.role == "unstable":
        width = 1.5
    elif scene.frequencies and line.role in ("stable", "snic"):
        width = _STROKES[line.role]["width"] + 1.5
    else:
        return [trace]
    track = {"line": {"color": "white", "width": width}, "hoverinfo": "skip", "showlegend": False}
    return [trace | track, trace]


def _mark(mark: Mark, row: str) -> list[Trace]:
    symbol = _SYMBOLS[mark.symbol]
    marker = {"symbol": f"{symbol}-open" if mark.is_open else symbol, "size": 1.6 * mark.size}
    name = mark.name if mark.point.stable else f"{mark.name}, no stable side"
    trace = {
        "x": [mark.x],
        "y": [mark.y],
        "name": _named(name, mark.faint),
        "text": [row],
        "mode": "markers",
        "marker": marker | {"color": mark.color, "opacity": mark.opacity},
    }
    intervals = (mark.point.intervals or {}).values()
    for axis, (low, high), at in zip("xy", intervals, (mark.x, mark.y), strict=False):
        bars = {"array": [high - at], "arrayminus": [at - low], "color": mark.color, "thickness": 1}
        trace[f"error_{axis}"] = bars
    # The pointer prefers small markers, so a curve's own sample would win over this one.
    unseen = {"marker": {"size": 4, "opacity": 0, "color": mark.color}}
    return [trace | {"hoverinfo": "skip"}, trace | unseen]


def _area(x: Array, y: Array, color: str) -> Trace:
    style = {"mode": "none", "fill": "toself", "hoverinfo": "skip", "showlegend": False}
    return {"x": rounded(x, 7), "y": rounded(y), "fillcolor": f"{color}38", **style}


def _areas(scene: Scene) -> list[Trace]:
    """Oscillations' ranges, and the 90% bands of loci."""
    areas = []
    for band in scene.bands:
        x, y = np.append(band.x, band.x[::-1]), np.append(band.low, band.high[::-1])
        color = KINDS[band.kind][1]
        area = _area(x, y, color) | {"opacity": FAINT if band.faint else 1}
        if band.sampled:
            hatch = {
                "shape": "/",
                "fgcolor": color,
                "fillmode": "replace",
                "size": 6,
                "solidity": 0.15,
            }
            area |= {"fillpattern": hatch, "name": SAMPLED_END}
            del area["showlegend"]
        areas.append(area)
    for locus in scene.diagram.loci:
        if locus.band is not None:
            for run in true_runs(np.isfinite(locus.band).all((1, 2)) & locus.stable):
                edges = np.concatenate([locus.band[run, 0], locus.band[run[::-1], 1]])
                areas.append(_area(edges[:, 0], edges[:, 1], BLACK))
    return areas


def _traces(scene: Scene, validation: "Validation | None", thinning: int) -> list[Trace]:
    diagram = scene.diagram
    stride = 1 + thinning * sum(len(line.x) for line in scene.lines) // _MOST_SAMPLES
    traces = _areas(scene)
    for line in sorted(scene.lines, key=lambda line: line.role != "unstable"):
        traces += _line(line, scene, stride)
    header, rows = point_table(diagram)
    for mark in scene.marks[::-1]:
        row = rows[diagram.points.index(mark.point)]
        cells = (f"{k}: {x}" if k else x for k, x in zip(header[1:], row[1:], strict=True) if x)
        traces += _mark(mark, "<br>".join(map(_text, cells)))
    is_tested = scene.is_plane or scene.names[1] == diagram.model.observable
    for check in shown_checks(validation) if validation and is_tested else ():
        x, y = zip(*places_of(check), strict=True)
        marker = {"color": VERDICTS[check.verdict]["mfc"], "size": 7, "line": {"width": 1}}
        name = f"{check.network} network: {check.verdict}"
        text = [_text(check.note)] * len(x)
        traces.append(
            {"x": x, "y": y, "name": name, "text": text, "mode": "markers", "marker": marker}
        )
    return traces


def _frequencies(scene: Scene) -> Trace | None:
    """What turns the map of regimes into one of frequencies."""
    regimes = scene.diagram.regimes
    if scene.frequencies is None or regimes is None or regimes.frequency is None:
        return None
    return {
        "z": [rounded(row, 4) for row in regimes.frequency],
        "zmin": scene.frequencies[0],
        "zmax": scene.frequencies[1],
        "colorscale": COLOR_MAP.title(),
        "colorbar": {"title": {"text": FREQUENCY}, "orientation": "h", "thickness": 12},
    }


def _regimes(diagram: "Diagram") -> dict[str, Any] | None:
    if diagram.regimes is None:
        return None
    x, y = diagram.regimes.parameters.values()
    return {
        "x": x.tolist(),
        "y": y.tolist(),
        "index": diagram.regimes.index.tolist(),
        "names": regime_names(diagram),
        "colors": list(map(regime_color, diagram.regimes.legend)),
    }


def _densities(diagram: "Diagram", system: System) -> list[dict[str, Any]]:
    """Each population's mixture and smooth estimate. The measured values stay off the page."""

    def curve(mixture: Mixture, x: Any, name: str, line: dict[str, Any]) -> Trace:
        return {"x": rounded(x), "y": rounded(mixture.pdf(x), 4), "name": name, "line": line}

    panels = []
    for population in system.populations:
        mixture, name = population.mixture, population.name
        x = density_grid(mixture)
        x = x[:: 1 + len(x) // 700]
        traces = [curve(mixture, x, f"mixture, M = {len(mixture)}", {"color": BLUE})]
        if diagram.smooth and name in diagram.smooth.mixtures:
            dotted = {"color": BLACK, "dash": "dot", "width": 1.5}
            traces.append(curve(diagram.smooth.mixtures[name], x, "smooth estimate", dotted))
        whose = f" in {name}" if len(system.populations) > 1 else ""
        panels.append({"label": _text(population.symbol + whose), "traces": traces})
    return panels


def _sections(
    diagram: "Diagram", system: System, validation: "Validation | None"
) -> dict[str, str]:
    description = system.definition.description
    written = [f"{unit.population}:  {unit.equation}" for unit in description.units]
    sources = [x.source for x in diagram.model.mixtures.values() if x.source]
    texts = {
        "title": f"{diagram.model.name} in {' and '.join(diagram.ranges)}",
        "points": summary(diagram, warnings=False),
        "warnings": "\n".join(diagram.warnings) or "None.",
        "sources": "\n".join(dict.fromkeys(sources)),
        "units": "\n".join([*written, description.equations.strip()]).strip(),
        "mean_field": str(diagram.model.reduction),
        "validation": repr(validation) if validation else "None yet. Run lmmf-bif validate.",
    }
    return {name: html.escape(text) for name, text in texts.items()}


def page_of(diagram: "Diagram", view: View, validation: "Validation | None") -> Page:
    tested = diagram if validation is None else getattr(validation, "diagram", None)
    if tested is None or (tested.model, tested.ranges) != (diagram.model, diagram.ranges):
        raise InputError("validation must be what lb.validate gave for this diagram.")
    scene, system = scene_of(diagram, view), system_of(diagram.model, diagram.ranges)
    found, own = states_at_places(scene), files(__package__)
    across, up = scene.names
    labels = {
        "x": system.plain_label(across),
        "y": FREQUENCY if up is None else system.plain_label(up),
        "value": system.plain_label(scene.observable),
    }
    fixed = _sections(diagram, system, validation) | {
        "plotly": (files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8"),
        "script": (own / "page.js").read_text("utf-8"),
    }
    for thinning in _THINNINGS:
        document = {
            "names": list(diagram.ranges),
            "labels": {name: _text(text) for name, text in labels.items()},
            "portrait": [_text(name) for name in portrait_names(system)],
            "box": vars(scene.box),
            "isFrequency": up is None,
            "traces": _traces(scene, validation, thinning),
            "regimes": _regimes(diagram),
            "frequencies": _frequencies(scene),
            "places": places_document(scene, found, thinning),
            "densities": _densities(diagram, system),
        }
        # No "<" may end the script element that holds it.
        data = json.dumps(document, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")
        text = Template((own / "page.html").read_text("utf-8")).substitute(fixed, data=data)
        if len(text.encode()) < MAX_BYTES:
            return Page(text)
    raise ComputationError(
        f"The page would pass {MAX_BYTES / 1e6:g} MB. Draw a smaller range, or leave out the "
        "unstable cycles."
    )
