"""What is installed, and whether it works."""

import math
import platform
from importlib.metadata import PackageNotFoundError, version

import lmmf_bif as lb

from .._cache import cache_root
from .._errors import ComputationError, InputError
from .._text_table import text_table
from ..continuation import find_auto


def _installed(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "not installed"


def _failure(engine: str) -> str | None:
    """One Lorentzian of width 1/2 at K = 2 has R = √(1/2)."""
    model = lb.Kuramoto(lb.Mixture([1.0], [0.0], [0.5]))
    try:
        diagram = lb.diagram(model, K=(0.5, 2), engine=engine, cycles=False)
    except ComputationError as error:
        return str(error)
    locked = diagram.branches[-1]
    if diagram.warnings or not math.isclose(locked.value.max(), math.sqrt(0.5), rel_tol=1e-6):
        return "it gives a wrong result"
    return "Auto does not converge" if engine == "auto07p" and locked.source != engine else None


def examine() -> tuple[str, int]:
    """A report, and 1 if an engine is there but broken. A missing Auto is no fault."""
    packages = ("numpy", "scipy", "matplotlib", "pyrates", "pycobi", "distributed")
    rows = [["python", platform.python_version()], *([name, _installed(name)] for name in packages)]
    rows.append(["cache", str(cache_root())])
    failures = {"builtin": _failure("builtin")}
    try:
        auto = find_auto()
    except InputError as error:
        rows.append(["engine auto07p", f"not available. {error}"])
    else:
        rows += [
            ["Auto-07p", f"{auto.version}, in {auto.directory}"],
            ["compiler", auto.compiler[0]],
        ]
        failures["auto07p"] = _failure("auto07p")
    rows += [[f"engine {e}", f"FAILS: {why}" if why else "works"] for e, why in failures.items()]
    rows.append(["default engine", list(failures)[-1]])
    return text_table(["lmmf-bif", lb.__version__], rows), int(any(failures.values()))
