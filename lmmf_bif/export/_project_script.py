"""Continue each start in this folder, both ways, with PyCoBi and Auto-07p.

A start NAME is the solution file s.NAME, with Auto's constants in c.NAME. Its branch goes to
NAME_up.csv and NAME_down.csv. Set AUTO_DIR, unless Auto is Debian's.
"""

import os
import sys
from pathlib import Path
from typing import Any

import numpy as np
from pycobi import ODESystem

sys.path.append(os.path.join(os.environ.setdefault("AUTO_DIR", "/usr/lib/auto-07p"), "python"))
from auto import parseC, parseS, runAUTO


def readfloats(self: Any, index: int, total: int) -> Any:
    """Auto 0.9.2's own fails on current NumPy. Fortran may drop the E of an exponent."""
    data = self.readstr(index)
    if not isinstance(data, np.ndarray):
        words = [x if b"E" in x or len(x) < 6 else x[:-4] + b"E" + x[-4:] for x in data.split()]
        data = self.solutions[index]["data"] = np.array(words, float)
    return data


parseS.fileS.readfloats = readfloats
os.chdir(Path(__file__).resolve().parent)

ENDS = {
    "UZ": "it reached the end of the range",
    "EP": "it ran out of steps (NMX), or its frame lost hold",
    "MX": "Auto did not converge; try a smaller DSMIN, or for a cycle a larger NTST",
}


def run(name: str, start: Any, **changes: Any) -> tuple[Any, Any]:
    """PyCoBi's table, and Auto's last solution."""
    constants = parseC.parseC(f"c.{name}")
    table, branches = ODESystem(constants["e"]).run(
        data=start,
        c=name,
        params=[dict(constants["parnames"])[constants["ICP"][0]]],
        get_period=constants["IPS"] == 2,
        get_stability=False,  # PyCoBi's reading of it is unreliable; see the sign of Auto's PT
        runner=runAUTO.runAUTO(),  # the usual one keeps the constants of its last run
        **changes,
    )
    return table, branches()[-1]


for name in sorted(path.name[2:] for path in Path().glob("s.start_*")):
    start, constants = parseS.parseS(f"s.{name}")(1), parseC.parseC(f"c.{name}")
    step = constants["DS"]
    if constants["IPS"] == 2:
        # Auto first corrects the orbit on its own mesh. It is stored without the direction of that.
        tiny = {"DS": step / 1e4, "DSMAX": step / 1e4, "DSMIN": step / 1e5}
        _, start = run(name, start, NMX=4, IIS=0, ILP=0, ISP=0, **tiny)
    for direction, sign in (("up", 1), ("down", -1)):
        table, last = (
            run(name, start, DS=sign * step, IIS=3) if start["TY"] != "MX" else (None, start)
        )
        print(f"\n{name}, {direction}: {ENDS.get(last['TY'], last['TY'])}.", flush=True)
        if table is not None and not table.empty:
            table.to_csv(f"{name}_{direction}.csv")
            varied = dict(constants["parnames"])[constants["ICP"][0]]
            print(table[[varied, "bifurcation"]].to_string(), end="\n\n", flush=True)
