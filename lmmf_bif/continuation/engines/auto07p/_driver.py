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


class _Unsummarised(ODESystem):
    """PyCoBi's summary takes longer than Auto does, and the solutions are read from their file."""

    def _create_summary(self, **_: Any) -> None:
        return None


def run(name: str, constants: dict[str, Any]) -> None:
    """From the solution in the file `name`.start. Auto writes its own to s.`name`."""
    for key, value in constants.items():
        if isinstance(value, dict):
            constants[key] = {int(index): entry for index, entry in value.items()}
    # Auto's usual runner would carry the constants of one run over into the next.
    fresh = {"data": parseS.parseS(f"{name}.start")[0], "runner": runAUTO.runAUTO(), "sv": name}
    _Unsummarised("model").run(**fresh, variables=[], params=[], **constants)
