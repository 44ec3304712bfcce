"""A folder in which an expert carries on by hand, from states of a diagram."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._files import check_destination, set_aside, write_folder
from .._progress import report
from .._types import Array, PathLike
from ..problems import Mesh
from ..system import Frame, Listing, System, frame_of
from ._fortran import Fortran, constants_file, translate
from ._slots import PERIOD, Slots, held_orbit, outweighing_the_rest
from ._template import Template

_STEADY = {"IPS": 1, "NMX": 1000, "NPR": 20, "DS": 0.002, "DSMAX": 0.02, "SP": ["BP0"]}
_CYCLE = {
    **{"IPS": 2, "NMX": 400, "NPR": 10, "DS": 0.005, "DSMIN": 1e-6, "DSMAX": 0.05, "SP": ["BP0"]},
    **{"EPSL": 1e-7, "EPSU": 1e-7, "EPSS": 1e-5, "IAD": 1},
}
"""Steps are shares of the range and of the states' scales. A label every few steps keeps PyCoBi
quick, and a branch point would only mark the turn of an arm."""
_SAMPLES_PER_INTERVAL, _MIN_INTERVALS, _MAX_INTERVALS = 5, 60, 300
"""The samples of an orbit for each interval of Auto's mesh, and the bounds on the intervals."""
_LEAST_OVERLAP = 1e-5
"""Auto stops where a rotating frame's `alarm` state falls below this."""


class Start(NamedTuple):
    """A steady state, or with a `mesh` a cycle."""

    kind: str
    vector: Array
    mesh: Mesh | None = None


class Varied(NamedTuple):
    """A parameter, its range, and how much of that steps are measured against."""

    name: str
    ends: tuple[float, float]
    scale: float


def _rows(numbers: Array) -> list[str]:
    """Numbers as lines of a solution file, in which Auto expects seven to a line."""
    return [
        "    " + "".join(f"{x:25.16E}" for x in numbers[k : k + 7])
        for k in range(0, len(numbers), 7)
    ]


def _solution_file(time: Array, u: Array, par: Array) -> str:
    """The text of Auto's s.NAME, with one labelled solution and no direction of its branch.

    An orbit has one collocation point in each interval.
    """
    table = np.column_stack([time, u])
    lines = [line for row in (*table, par) for line in _rows(row)]
    mesh = (len(u) - 1, 1) if len(u) > 1 else (1, 0)
    header = (1, 1, 9, 1, 1, 1, *table.shape, len(lines), *mesh, len(par))
    widths = (6, 6, 6, 6, 6, 6, 8, 6, 8, 5, 5, 5)
    return "\n".join(["".join(f"{x:{w}}" for x, w in zip(header, widths, strict=True)), *lines, ""])


def _held(system: System, frame: Frame, start: Start) -> tuple[Array, Array, dict[str, Any]]:
    """A start as the frame sees it: shares of the period, the states, and the setting."""
    if start.mesh:
        return held_orbit(system, frame, system.base, start.mesh)
    turning = system.symmetry.frequency(system.field(start.vector, system.base), start.vector)
    state, constants = frame.hold(start.vector, np.asarray(turning).item(), system.base)
    return np.zeros(1), state[None], system.base | constants


def _constants(
    template: Template, fortran: Fortran, start: Start, states: Array, varied: Varied
) -> dict[str, Any]:
    """Auto's constants to continue one start over the range of the `varied` parameter."""
    system, slots = template.listing.system, Slots(template, fortran)
    slot, period = slots.of_parameter(varied.name), start.mesh.period if start.mesh else np.inf
    constants = fortran.constants | fortran.names(template) | (_CYCLE if start.mesh else _STEADY)
    constants |= {
        "IRS": 1,
        "ICP": [slot, PERIOD] if start.mesh else [slot],
        "UZSTOP": {slot: [*varied.ends]},
    }
    # The shifts of a tall volley would use up every step.
    scales = np.maximum(system.scales.states(system.base), np.ptp(states, axis=0)[: system.size])
    constants["THU"] = slots.weights(scales)
    if start.mesh:  # the integrator's steps are a guide to the mesh that the orbit needs
        constants["NTST"] = int(
            np.clip(len(states) / _SAMPLES_PER_INTERVAL, _MIN_INTERVALS, _MAX_INTERVALS)
        )
    constants["THL"] = {slot: varied.scale**-2, PERIOD: (0.5 / period) ** 2}
    return outweighing_the_rest(constants)


def write_project(
    directory: PathLike,
    system: System,
    varied: Varied,
    starts: Sequence[Start],
    *,
    overwrite: bool = False,
) -> Path:
    """Write a PyCoBi project that continues each start in the `varied` parameter.

    The starts are states at the system's own parameters. Returns the path of the script.
    Files that were edited since an earlier export are replaced only with `overwrite`.
    """
    check_destination(directory, folder=True)
    files = {"continue.py": Path(__file__).with_name("_project_script.py").read_text("utf-8")}
    models: dict[str, tuple[Template, Fortran]] = {}
    turns = [bool(system.symmetry.dimension) and x.kind != "incoherent" for x in starts]
    for number, (start, is_turning) in enumerate(zip(starts, turns, strict=True), 1):
        # A frame needs some coherence to hold on to, so beside one the incoherent state has none.
        model = "model" if is_turning or not any(turns) else "laboratory"
        frame = frame_of(system) if is_turning else Frame(system)
        time, states, p = _held(system, frame, start)
        if model not in models:
            report("Translating the model to Fortran")
            template = Template(Listing(system, frame.lines))
            about = [f"Mean field of the {system.name} model. Written by lmmf-bif.", *frame.about]
            numbers = template.listing.constants(p), states[0]
            yaml = template.one_node(*numbers, [*about, *template.renamings()])
            models[model] = template, translate(yaml, len(states[0]))
            files |= {f"{model}.yaml": yaml, f"{model}.f90": models[model][1].source}
        slots, label = Slots(*models[model]), f"start_{number}_{start.kind}"
        par = slots.par(p, start.mesh.period if start.mesh else 0.0)
        constants = _constants(*models[model], start, states, varied)
        if frame.alarm:  # stop where the frame loses its hold
            constants |= {"IPLT": -slots.position(frame.alarm), "A0": _LEAST_OVERLAP}
        files[f"s.{label}"] = _solution_file(time, slots.u(states), par)
        files[f"c.{label}"] = constants_file({"e": model} | constants)
    write_folder(directory, files, edited="overwrite" if overwrite else "keep")
    for stale in sorted(Path(directory).glob("s.start_*")):
        if stale.name not in files:  # the script would take it for one of these
            set_aside(stale)
    return Path(directory, "continue.py")
