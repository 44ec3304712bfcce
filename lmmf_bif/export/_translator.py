"""A worker's script: PyRates turns `model.yaml` into `model.f90` and Auto's constants."""

import sys
from types import SimpleNamespace
from typing import Any


def translate(yaml: str) -> dict[str, str]:
    from pyrates import CircuitTemplate
    from pyrates.backend.fortran import fortran_backend

    # PyRates goes on to build a Python extension with f2py, which Auto has no use for, takes
    # seconds, and needs meson, ninja and the Python headers. Let it believe that it did.
    fortran_backend.subprocess = SimpleNamespace(run=lambda *_, **__: SimpleNamespace(returncode=0))
    extension: Any = SimpleNamespace(model=SimpleNamespace(vector_field=None))
    sys.modules["model"] = extension
    # It breaks long lines inside `**` and inside numbers. The caller wraps them instead.
    fortran_backend.FortranBackend.break_line = lambda self, code: False

    with open("model.yaml", "w") as file:
        file.write(yaml)
    CircuitTemplate.from_yaml("./model/network").get_run_func(
        "vector_field",
        1e-3,
        file_name="model",
        backend="fortran",
        float_precision="float64",
        solver="scipy",
        vectorize=False,
        verbose=False,
        auto=True,
        auto_jac=False,  # its code would grow with M², and take minutes from M = 20 on
        auto_constants=("eq",),
    )
    with open("model.f90") as source, open("c.eq") as constants:
        return {"source": source.read(), "constants": constants.read()}
