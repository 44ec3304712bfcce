"""Exported YAML as Fortran and constants for Auto-07p."""

import ast
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import Any

from .._workers import Worker
from ._template import Template

BASE_CONSTANTS: dict[str, Any] = {
    **{"IPS": 1, "IRS": 0, "ILP": 1, "ISP": 2, "ISW": 1, "IPLT": 0, "NBC": 0, "NINT": 0},
    **{"NTST": 50, "NCOL": 4, "IAD": 3, "NMX": 2000, "NPR": 2000, "MXBF": 0, "IID": 2},
    **{"ITMX": 12, "ITNW": 8, "NWTN": 4, "JAC": 0, "EPSL": 1e-9, "EPSU": 1e-9, "EPSS": 1e-9},
    **{"DS": 0.005, "DSMIN": 1e-8, "DSMAX": 0.03, "IADS": 1},
}
"""PyRates' own are too weak to locate a bifurcation (ITMX = 2) or to adapt a mesh (IAD = 0)."""
_LONGEST_LIST = 1000
"""The characters in a list of names. Auto reads 2048 of a line, which holds both lists."""
_MOST_FOR_JACOBIAN = 30
"""The most states for an exact Jacobian, whose code grows with their square and is slow to make."""
_LEAST_NPAR = 36
"""The least length of Auto's array PAR."""
_LONGEST_LINE, _FIRST_CUT, _LAST_CUT = 120, 60, 110
"""A longer line of Fortran is continued, at its last space between these two columns."""
_TIMEOUT = 1800
"""The seconds that PyRates gets for one translation."""


@dataclass(frozen=True)
class Fortran:
    """Auto's equation file, with the slot of each constant in PAR and of each state in U."""

    source: str
    slots: dict[str, int]
    positions: dict[str, int]
    has_jacobian: bool = False

    @property
    def constants(self) -> dict[str, Any]:
        """Auto's constants for this source: the base ones, with its sizes."""
        # PyRates' NPAR can be below the slots that Auto reserves, and loci use further ones.
        return {
            **BASE_CONSTANTS,
            "NDIM": len(self.positions),
            "NPAR": max(*self.slots.values(), _LEAST_NPAR),
            "JAC": -self.has_jacobian,
        }

    def names(self, template: Template) -> dict[str, dict[int, str]]:
        """Auto's `parnames` and `unames`: the user's parameters first, and as many as it reads."""
        own = [template.names[code] for code in template.listing.parameters.values()]

        def listed(indices: dict[str, int], first: list[str]) -> dict[int, str]:
            names = list(dict.fromkeys([*first, *indices]))
            lengths = accumulate(len(f" {indices[name]}: '{name}',") for name in names)
            return dict(
                sorted(
                    (indices[x], x)
                    for x, n in zip(names, lengths, strict=True)
                    if n < _LONGEST_LIST
                )
            )

        return {"parnames": listed(self.slots, own), "unames": listed(self.positions, [])}


def _portable(source: str) -> str:
    """With every real literal in double precision, and no line too long for the standard."""
    source = re.sub(r"&\n\s*&?", "", source)
    literal = r"(?<![\w.])(\d+\.\d*|\d+(?=e))(?:e([-+]?\d+))?(?![\w.])"
    source = re.sub(literal, lambda x: f"{x[1]}d{x[2] or 0}", source)
    # SymPy turns sqrt(2*x) into sqrt(2)*sqrt(x), and multiplies whole numbers past 32 bits.
    source = re.sub(r"(?<=\bsqrt\()\d+(?=\))|(?<![\w.])\d{10,}(?![\w.])", r"\g<0>d0", source)
    lines = []
    for line in re.sub(r"\n{3,}", "\n\n", source.replace("\t", "  ")).splitlines():
        while len(line) > _LONGEST_LINE:
            cut = line.rfind(" ", _FIRST_CUT, _LAST_CUT) + 1 or _LAST_CUT
            lines.append(line[:cut] + "&")
            line = "    &" + line[cut:]
        lines.append(line)
    return "\n".join(lines) + "\n"


def translation_source() -> list[str]:
    """The code that turns YAML into Fortran, since a change in it outdates every build."""
    return [
        Path(__file__).with_name(name).read_text("utf-8")
        for name in ("_fortran.py", "_translator.py")
    ]


def translate(yaml: str, states: int | None = None, worker: Worker | None = None) -> Fortran:
    """Have PyRates turn exported YAML into Fortran, in a worker process.

    With the number of `states`, a small model gets its exact Jacobian. Otherwise Auto takes
    differences. A `worker` that has imported PyRates saves starting one, if its script can call
    another's function `in_child`.
    """
    has_jacobian = states is not None and states <= _MOST_FOR_JACOBIAN
    script, request = (
        Path(__file__).with_name("_translator.py"),
        {"yaml": yaml, "with_jacobian": has_jacobian},
    )
    if worker:
        files = worker.call(
            "in_child", _TIMEOUT, script=str(script), name="translate", request=request
        )
    else:
        with Worker(script, "PyRates") as own:
            files = own.call("translate", _TIMEOUT, **request)

    def indices(key: str) -> dict[str, int]:
        (names,) = re.findall(key + r"\s*=\s*(\{.*?\})", files["constants"], re.DOTALL)
        return {name: index for index, name in ast.literal_eval(names).items()}

    return Fortran(_portable(files["source"]), indices("parnames"), indices("unames"), has_jacobian)


def constants_file(constants: Mapping[str, Any]) -> str:
    """The text of one of Auto's files c.NAME."""

    def written(value: Any) -> str:
        if not isinstance(value, dict):
            return repr(value)
        return "{" + ",\n ".join(f"{k!r}: {v!r}" for k, v in value.items()) + "}"

    return "".join(f"{key} = {written(value)}\n" for key, value in constants.items())
