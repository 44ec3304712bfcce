"""A worker's script: it compiles a model, and runs Auto on it through PyCoBi."""

import gc
import json
import multiprocessing
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
from pycobi import ODESystem

sys.path.append(os.path.join(os.environ["AUTO_DIR"], "python"))
from auto import parseS, runAUTO


def _readfloats(self: Any, index: int, total: int) -> Any:
    data = self.readstr(index)
    if not isinstance(data, np.ndarray):
        try:
            data = np.array(data.split(), float)
        except ValueError:  # Fortran drops the E from an exponent of three digits
            data = np.array(re.sub(rb"(?<=\d)(?=[-+]\d{3})", b"E", data).split(), float)
        self.solutions[index]["data"] = data
    if len(data) != total:
        raise EOFError("Auto's solution file is cut short; is the disk full?")
    return data


# The one patch: Auto 0.9.2 compares an array with [] here, which current NumPy refuses, and so it
# cannot read any of its own solutions.
parseS.fileS.readfloats = _readfloats
gc.freeze()  # Auto collects all garbage before each run, which would visit every module


def in_child(script: str, name: str, request: dict[str, Any]) -> Any:
    """Call a function of another script in a fork, since PyRates remembers every model."""

    def work() -> None:
        Path("answer.json").write_text(json.dumps(runpy.run_path(script)[name](**request)))

    child = multiprocessing.get_context("fork").Process(target=work)
    child.start()
    child.join()
    if child.exitcode:
        raise RuntimeError("PyRates could not translate the model")
    return json.loads(Path("answer.json").read_text())


def link(compiler: list[str], objects: list[str]) -> None:
    command = [*compiler, "-g0", "model.f90", *objects, "-o", "model.exe"]
    if subprocess.run(command, check=False).returncode:
        raise RuntimeError(f"{compiler[0]} could not compile the model")


def _solution(start: dict[str, Any]) -> Any:
    """A label in one of Auto's files, or else a state or an orbit with its parameters."""
    if start["file"]:
        solution = parseS.parseS(start["file"])(start["label"])
    else:
        u = np.array(start["u"])
        solution = (
            parseS.AUTOSolution(u.T, t=start["time"]) if len(u) > 1 else parseS.AUTOSolution(u[0])
        )
    for key, value in start["changes"].items():
        solution[key] = value
    return solution


def run(name: str, constants: dict[str, Any], start: dict[str, Any]) -> list[list[Any]]:
    """Each labelled solution's label and type. Their numbers go to the file `name`.npy."""
    for key, value in constants.items():
        if isinstance(value, dict):
            constants[key] = {int(index): entry for index, entry in value.items()}
    # Auto's usual runner would carry the constants of one run over into the next.
    fresh = {"data": _solution(start), "runner": runAUTO.runAUTO(), "sv": name}
    no_summary = {"variables": [], "params": [], "get_stability": False}
    _, branches = ODESystem("model").run(**fresh, **no_summary, **constants)
    solutions = list(branches())
    with open(f"{name}.npy", "wb") as file:
        for x in solutions:
            np.save(file, np.column_stack([x.indepvararray, x.coordarray.T]))
            np.save(file, np.array(x.PAR.coordarray))
    return [[x["LAB"], x["TY"]] for x in solutions]
