"""The baseline for speed: the script that a PyCoBi user would write for the L5/6 interneurons.

It settles by time integration, continues in h, follows the cycles from the Hopf point, and draws
the figure. It labels every tenth steady state and every fifth cycle, and on a second run it uses
the first one's build. `measured` times whole processes of it, in a folder of their own.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path
from typing import Any

REFERENCE = Path(__file__).resolve().parents[1] / "tests" / "reference"
HOPF = 0.1055924769
FLAGS = "--model qif --set J=-100 --set I=430 --vary h=0.02:1.5"
"""For `lmmf-bif diagram` to do the same job."""


def _script() -> None:
    import matplotlib.pyplot as plt
    import numpy as np
    from auto import parseS
    from pycobi import ODESystem

    def readfloats(self: Any, index: int, total: int) -> Any:
        data = self.readstr(index)
        if not isinstance(data, np.ndarray):
            data = np.array(re.sub(rb"(?<=\d)([-+]\d{3})", rb"E\1", data).split(), float)
            self.solutions[index]["data"] = data
        return data

    # Without this, Auto 0.9.2 cannot read its own solutions on current NumPy.
    parseS.fileS.readfloats = readfloats

    if Path("system_equations.exe").exists():
        system = ODESystem("system_equations")
    else:
        system = ODESystem.from_yaml("./model/network", auto_constants=("ivp", "eq"))
    system.run(c="ivp", name="time", DS=1e-3, DSMAX=0.1, NMX=10_000, NPR=10_000, UZSTOP={14: 50.0})
    common = {"ITMX": 20, "ITNW": 10, "EPSL": 1e-7, "EPSU": 1e-7, "EPSS": 1e-5, "DSMIN": 1e-8}
    common |= {
        "c": "eq",
        "NMX": 2000,
        "UZSTOP": {"h": [0.02, 1.5]},
        "variables": ["s"],
        "params": ["h"],
    }
    steady = {"ICP": "h", "DS": -0.01, "DSMAX": 0.1, "NPR": 10}
    line, _ = system.run(origin="time", starting_point="UZ1", name="line", **common | steady)
    periodic = {"IPS": 2, "ICP": ["h", 11], "NTST": 40, "NCOL": 4, "IAD": 3, "SP": ["BP0"]}
    periodic |= {"DS": 0.01, "DSMAX": 0.5, "NPR": 5}
    cycles, _ = system.run(origin="line", starting_point="HB1", name="cycles", **common | periodic)
    for table in (line, cycles):
        plt.plot(np.ravel(table["h"]), table["s"])
    plt.savefig("diagram.png", dpi=200)
    kinds, h = (np.ravel(line[name]) for name in ("bifurcation", "h"))
    found = {"hopf": h[kinds == "HB"].tolist(), "last": np.ravel(cycles["h"])[-1]}
    Path("found.json").write_text(json.dumps(found))


@cache
def measured() -> tuple[float, float]:
    """The seconds of a first and of a second run. Needs Auto-07p and gfortran."""
    import lmmf_bif as lb
    from lmmf_bif.continuation import find_auto

    auto = find_auto().directory
    mixture = lb.Mixture.load(REFERENCE / "mixtures" / "pv_l56.json")
    # PyRates builds with f2py, which looks for its tools on PATH.
    tools = [Path(sys.executable).parent, auto / "cmds", auto / "bin", os.environ["PATH"]]
    environment = os.environ | {
        "AUTO_DIR": str(auto),
        "PATH": os.pathsep.join(map(str, tools)),
        "PYTHONPATH": os.pathsep.join([str(auto / "python"), "."]),
        "MPLBACKEND": "Agg",
        "OMP_NUM_THREADS": "1",  # Auto's threads only slow a model of this size
    }
    if sys.version_info < (3, 12):  # f2py's old backend fails on the distutils of new setuptools
        environment["SETUPTOOLS_USE_DISTUTILS"] = "stdlib"

    def timed(folder: str) -> float:
        start, command = time.perf_counter(), [sys.executable, "-P", Path(__file__).resolve()]
        result = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, text=True
        )
        elapsed = time.perf_counter() - start
        if result.returncode:
            raise RuntimeError(f"The PyCoBi baseline failed:\n{result.stderr[-2000:]}")
        found = json.loads(Path(folder, "found.json").read_text())
        if not any(abs(h / HOPF - 1) < 1e-3 for h in found["hopf"]) or found["last"] > 0.0201:
            raise RuntimeError(f"The PyCoBi baseline missed the Hopf point or its cycles: {found}")
        return elapsed

    with tempfile.TemporaryDirectory(prefix="lmmf-bif-baseline-") as folder:
        lb.export(lb.QIF(mixture, J=-100, I=430, tau_s=0.5), folder)
        return timed(folder), timed(folder)


if __name__ == "__main__":
    _script()
