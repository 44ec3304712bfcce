"""Write a model for use without this package."""

from pathlib import Path

import numpy as np

from .._files import check_destination, write_folder
from .._progress import report
from .._types import Array, PathLike
from ..models import Circuit, Model, system_of
from ..system import Listing, System, roots, state_at
from ._fortran import Fortran, constants_file, translate
from ._template import Template


def _start(system: System) -> Array:
    """The least active steady state; under a rotation, or without one, the default start."""
    p, (form, *moving) = system.base, system.families
    u = np.zeros(0) if moving else roots(system, form, {}).u
    if not len(u):
        return state_at(system, None, p)
    states = form.state(u, p)[0]
    # Ten digits keep the file the same on every machine.
    return np.array([float(f"{x:.10g}") for x in states[system.observe(states, p).argmin()]])


def _about(template: Template) -> list[str]:
    """The comment at the top of model.yaml."""
    system = template.listing.system
    about = [
        f"Ott-Antonsen mean field of the {system.name} model, with M = {system.order} "
        "ensembles. Written by lmmf-bif.",
        'In this folder, pyrates.CircuitTemplate.from_yaml("./model/network") loads it.',
        *template.renamings(),
    ]
    if len(system.populations) > 1:
        about.append("The variable x of node P has the path P/P_op/x. Edges deliver it as x_in.")
    for x in system.populations:
        whose = f" of {x.name}" if len(system.populations) > 1 else ""
        if x.mixture.source:
            about.append(f"Mixture{whose}: {x.mixture.source}")
    return about


def _auto_files(template: Template, fortran: Fortran) -> dict[str, str]:
    """The Fortran source, and Auto's constants to continue in h and to integrate, by file name."""
    system, parameters = template.listing.system, template.listing.parameters
    name = "h" if "h" in parameters else next(iter(parameters))  # h may be tied
    slot, h = fortran.slots[template.names[parameters[name]]], system.parameters[name]
    common = fortran.constants | fortran.names(template)
    steady = common | {"ICP": [slot], "DS": -0.005, "UZSTOP": {slot: [h / 50, 1.5 * h]}}
    steady |= {"DSMAX": 0.1}
    resting, *moving = system.families
    if moving and len(u := roots(system, resting, {}).u):  # only incoherence rests in this frame
        positions = (fortran.positions[template.names[code]] for code in template.listing.states)
        state = system.without_coherence(resting.state(u[0], system.base)[0])
        start = {k: x or 0 for k, x in zip(positions, state.tolist(), strict=True)}
        steady |= {"U": start, "DSMAX": h / 100}
    step = system.time_scales.step / 10
    time = common | {"IPS": -2, "ICP": [14], "ILP": 0, "ISP": 0, "DS": step, "DSMAX": step}
    return {
        "model.f90": fortran.source,
        "c.model": constants_file(steady),
        "c.ivp": constants_file(time),
    }


def export(
    model: Model, directory: PathLike, *, fortran: bool = False, overwrite: bool = False
) -> Path:
    """Write `directory`/model.yaml, whose circuit `network` plain PyRates loads. Returns its path.

    A `Circuit` gets an operator and a node for each population, with edges between them.
    In a second circuit, `observed`, PyRates can record the observables that are no states.
    `fortran` adds the files for plain Auto-07p: `model.f90`, `c.model` to follow the steady state
    down in h, and `c.ivp` to integrate in time. Writing them needs neither Auto nor a compiler.

    A file that was edited since an earlier export stays as it is, and if it needs other content
    the export is refused. `overwrite` replaces it.

    Examples
    --------
    >>> model = lb.Kuramoto(lb.Mixture([1], [0], [0.3]))
    >>> lb.export(model, "kuramoto").as_posix()
    'kuramoto/model.yaml'
    """
    system, is_circuit = system_of(model), isinstance(model, Circuit)
    check_destination(directory, folder=True)
    template = Template(Listing(system, observed=True), foreign=is_circuit)
    numbers = template.listing.constants(system.base), _start(system)
    write = template.nodes if is_circuit else template.one_node
    files = {"model.yaml": write(*numbers, _about(template)) + template.observed(*numbers)}
    if fortran:
        report("Translating the model to Fortran")
        template = Template(Listing(system), foreign=is_circuit)
        yaml = template.one_node(template.listing.constants(system.base), numbers[1])
        files |= _auto_files(template, translate(yaml, system.size))
    write_folder(directory, files, edited="overwrite" if overwrite else "keep")
    return Path(directory, "model.yaml")
