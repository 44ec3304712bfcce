"""Write a model for use without this package."""

from pathlib import Path

import numpy as np

from .._errors import InputError
from .._files import check_destination, write_files
from .._progress import report
from .._types import Array, PathLike
from ..models._model import Model
from ..models._roots import roots
from ._fortran import Fortran, constants_file, translate
from ._yaml import Template


def _start(model: Model) -> Array:
    """The least active steady state. A locked state is not at rest, so there a little coherence."""
    p = model._setting()
    u = np.zeros(0) if model._rotates else roots(model, {"h": np.array([model.h])})[0]
    if not len(u):
        return model._state_at(None, p)
    states = model._closed_form.state(u, p)[0]
    # Ten digits keep the file the same on every machine.
    return np.array([float(f"{x:.10g}") for x in states[model.observe(states).argmin()]])


def model_yaml(model: Model) -> str:
    template = Template(model, model._field)
    about = [
        f"Ott-Antonsen mean field of the {model.name} model, with M = {len(model.mixture)} "
        "ensembles. Written by lmmf-bif.",
        'In this folder, pyrates.CircuitTemplate.from_yaml("./model/network") loads it.',
    ]
    if source := model.mixture.source:
        about.append("Mixture: " + "".join(c if c.isprintable() else " " for c in source))
    return template.text(template.constants(), _start(model), about)


def _auto_files(model: Model, fortran: Fortran) -> dict[str, str]:
    h = fortran.slots["h"]
    common = fortran.constants | {
        "parnames": {index: name for name, index in fortran.slots.items()},
        "unames": {index: name for name, index in fortran.positions.items()},
    }
    steady = common | {"ICP": [h], "DS": -0.005, "UZSTOP": {h: [model.h / 50, 1.5 * model.h]}}
    steady |= {"DSMAX": 0.1}
    if model._rotates:  # the incoherent state is the only equilibrium in this frame
        steady |= {"U": dict.fromkeys(fortran.positions.values(), 0.0), "DSMAX": model.h / 100}
    step = model._time_step(model._setting()) / 10
    time = common | {"IPS": -2, "ICP": [14], "ILP": 0, "ISP": 0, "DS": step, "DSMAX": step}
    return {
        "model.f90": fortran.source,
        "c.model": constants_file(steady),
        "c.ivp": constants_file(time),
    }


def export(model: Model, directory: PathLike, *, fortran: bool = False) -> Path:
    """Write `directory`/model.yaml, whose circuit `network` plain PyRates loads. Returns its path.

    `fortran` adds the files for plain Auto-07p: `model.f90`, `c.model` to follow the steady state
    down in h, and `c.ivp` to integrate in time. Writing them needs neither Auto nor a compiler.
    """
    if not isinstance(model, Model):
        raise InputError(
            f"export takes a model such as lb.QIF(mixture), not {type(model).__name__}."
        )
    check_destination(directory, folder=True)
    files = {"model.yaml": model_yaml(model)}
    if fortran:
        report("Translating the model to Fortran")
        files |= _auto_files(model, translate(files["model.yaml"]))
    write_files({Path(directory, name): text for name, text in files.items()})
    return Path(directory, "model.yaml")
