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

for name in sorted(path.name[2:] for path in Path().glob("s.start_*")):
    constants = parseC.parseC(f"c.{name}")
    varied = dict(constants["parnames"])[constants["ICP"][0]]
    for direction, sign in (("up", 1), ("down", -1)):
        branch, _ = ODESystem(constants["e"]).run(
            data=parseS.parseS(f"s.{name}")(1),
            c=name,
            DS=sign * constants["DS"],
            params=[varied],
            get_period=constants["IPS"] == 2,
            get_stability=False,  # PyCoBi's reading of it is unreliable; see Auto's sign of PT
            runner=runAUTO.runAUTO(),  # the usual one keeps the constants of its last run
        )
        branch.to_csv(f"{name}_{direction}.csv")
        print(
            f"\n{name}, {direction}:\n{branch[[varied, 'bifurcation']].to_string()}\n", flush=True
        )
