"""A worker's script: it compiles a model, and runs Auto on it through PyCoBi."""

import gc
import io
import os
import re
import subprocess
import sys
from functools import cache
from types import ModuleType
from typing import Any

_UNUSED = (
    *("pyrates", "pandas", "matplotlib", "matplotlib.pyplot", "matplotlib.collections"),
    *("mpl_toolkits", "mpl_toolkits.mplot3d", "mpl_toolkits.mplot3d.art3d"),
)


def link(compiler: list[str], objects: list[str]) -> None:
    command = [*compiler, "-g0", "model.f90", *objects, "-o", "model.exe"]
    if subprocess.run(command, check=False).returncode:
        raise RuntimeError(f"{compiler[0]} could not compile the model")


def _readfloats(self: Any, index: int, total: int) -> Any:
    import numpy as np

    data = self.readstr(index)
    if not isinstance(data, np.ndarray):
        # Fortran drops the E from an exponent of three digits.
        data = np.array(re.sub(rb"(?<=\d)([-+]\d{3})", rb"E\1", data).split(), float)
        self.solutions[index]["data"] = data
    if len(data) != total:
        raise EOFError("Auto's solution file is cut short; is the disk full?")
    return data


class _Unused(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return sys.modules.get(f"{self.__name__}.{name}", object)


@cache
def _system() -> Any:
    # PyCoBi imports these to build, tabulate and plot, and none of that happens here. Leaving
    # them out takes the start of a worker from seconds to a tenth of one.
    sys.modules.update({name: _Unused(name) for name in _UNUSED})
    sys.path.append(os.path.join(os.environ["AUTO_DIR"], "python"))
    from auto import parseC, parseS, runAUTO
    from pycobi import ODESystem

    sys.modules.update(dict.fromkeys(_UNUSED))  # type: ignore[arg-type]  # importing them now fails
    # Auto 0.9.2 compares an array with [] here, which current NumPy refuses.
    parseS.fileS.readfloats = _readfloats
    # Auto's program reads 2048 characters of a line, and its Python puts all of PAR on one.
    write = parseC.parseC.write

    def write_wrapped(self: Any, file: Any, new: bool = False) -> None:
        write(self, text := io.StringIO(), new)
        file.write(re.sub(r", (?='\d+':)", ",\n", text.getvalue()))

    parseC.parseC.write = write_wrapped
    # The model is compiled already. Auto would judge that by file dates, and mangle spaces.
    runAUTO.runAUTO._runAUTO__make = lambda self, equation: True
    gc.freeze()  # Auto collects all garbage before each run

    class Finished(Exception):
        pass

    class System(ODESystem):
        """PyCoBi's summary takes time quadratic in the points. The caller reads Auto's files."""

        def _start_from_solution(self, solution: Any) -> None:
            raise Finished

    return System, Finished


def run(name: str, constants: dict[str, Any], restart: tuple[str, int] | None) -> None:
    """Run Auto into b., s. and d.`name`. A `restart` is a solution file and a label in it."""
    System, Finished = _system()
    from auto import parseC, parseS

    for key, value in constants.items():
        if isinstance(value, dict):
            constants[key] = {int(index): entry for index, entry in value.items()}
    system = System("model")
    # Auto's runner carries the constants and the solution of one run over into the next.
    system._get_auto_runner().options.update(
        constants=parseC.parseC(), solution=parseS.AUTOSolution()
    )
    if restart:
        constants["data"] = parseS.parseS(restart[0])(restart[1])
        # Auto reads TY = LP as a fold of steady states. That of cycles has only a number.
        if constants.get("TY") == "LP" and constants["IPS"] == 2:
            constants["data"]["TY number"] = 5
            del constants["TY"]
    try:
        system.run(sv=name, **constants)
    except Finished:
        return
