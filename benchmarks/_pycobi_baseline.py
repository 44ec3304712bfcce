"""The baseline for speed: the script that a PyCoBi user would write for the L5/6 interneurons.

It settles by time integration, continues in h, and traces the I–h Hopf locus with every point
labelled. `measured` runs this file in a process and a folder of its own, and times all of that.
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


def _script() -> None:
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

    system = ODESystem.from_yaml("./model/network", auto_constants=("ivp", "eq"))
    system.run(c="ivp", name="time", DS=1e-3, DSMAX=0.1, NMX=10_000, NPR=10_000, UZSTOP={14: 50.0})
    accuracy = {"ITMX": 20, "ITNW": 10, "EPSL": 1e-7, "EPSU": 1e-7, "EPSS": 1e-5, "DSMIN": 1e-8}
    line, _ = system.run(
        origin="time",
        starting_point="UZ1",
        c="eq",
        name="line",
        ICP="h",
        **accuracy | {"DS": -0.01, "DSMAX": 0.1, "NMX": 2000, "NPR": 100},
        UZSTOP={"h": [0.02, 1.5]},
    )
    locus, _ = system.run(
        origin="line",
        starting_point="HB1",
        c="eq",
        name="locus",
        ICP=["I_ext", "h"],
        ISW=2,
        ISP=0,  # with detection on, Auto circles a generalised Hopf point near I = 320
        **accuracy | {"DS": 0.01, "DSMAX": 0.6, "NMX": 400, "NPR": 1},
        UZSTOP={"h": [0.02, 1.5], "I_ext": [0.0, 900.0]},
        bidirectional=True,
    )
    kinds, h = (np.ravel(line[name]) for name in ("bifurcation", "h"))
    found = {"hopf": h[kinds == "HB"].tolist(), "points": len(locus)}
    Path("found.json").write_text(json.dumps(found))


@cache
def measured() -> tuple[float, int]:
    """The script's time in seconds, and the points on its locus. Needs Auto-07p and gfortran."""
    import lmmf_bif as lb
    from lmmf_bif.continuation.engines.auto07p._install import find_auto

    auto = find_auto().directory
    mixture = lb.Mixture.load(REFERENCE / "mixtures" / "pv_l56.json")
    # PyRates builds with f2py, which looks for its tools on PATH.
    tools = [Path(sys.executable).parent, auto / "cmds", auto / "bin", os.environ["PATH"]]
    environment = os.environ | {
        "AUTO_DIR": str(auto),
        "PATH": os.pathsep.join(map(str, tools)),
        "PYTHONPATH": os.pathsep.join([str(auto / "python"), "."]),
        "MPLBACKEND": "Agg",
    }
    if sys.version_info < (3, 12):  # f2py's old backend fails on the distutils of new setuptools
        environment["SETUPTOOLS_USE_DISTUTILS"] = "stdlib"
    with tempfile.TemporaryDirectory(prefix="lmmf-bif-baseline-") as folder:
        lb.export(lb.QIF(mixture, J=-100, I=430, tau_s=0.5), folder)
        start = time.perf_counter()
        result = subprocess.run(
            [sys.executable, "-P", Path(__file__).resolve()],
            cwd=folder,
            env=environment,
            capture_output=True,
            text=True,
            timeout=600,
            check=False,
        )
        elapsed = time.perf_counter() - start
        if result.returncode:
            raise RuntimeError(f"The PyCoBi baseline failed:\n{result.stderr[-2000:]}")
        found = json.loads(Path(folder, "found.json").read_text())
    if not any(abs(h / HOPF - 1) < 1e-3 for h in found["hopf"]) or found["points"] < 100:
        raise RuntimeError(f"The PyCoBi baseline missed the Hopf point or its locus: {found}")
    return elapsed, found["points"]


if __name__ == "__main__":
    _script()
