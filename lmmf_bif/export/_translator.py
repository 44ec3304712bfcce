"""A worker's script: PyRates turns `model.yaml` into `model.f90` and Auto's constants."""

import sys
from types import SimpleNamespace
from typing import Any


def translate(yaml: str, with_jacobian: bool) -> dict[str, str]:
    """Run PyRates in the working directory, and return the Fortran source and the constants."""
    from pyrates import CircuitTemplate
    from pyrates.backend.computegraph import ComputeGraph
    from pyrates.backend.fortran import fortran_backend

    # PyRates goes on to build a Python extension with f2py, which Auto has no use for, takes
    # seconds, and needs meson, ninja and the Python headers. Let it believe that it did.
    fortran_backend.subprocess = SimpleNamespace(run=lambda *_, **__: SimpleNamespace(returncode=0))
    extension: Any = SimpleNamespace(model=SimpleNamespace(vector_field=None))
    sys.modules["model"] = extension
    # It breaks long lines inside `**` and inside numbers. The caller wraps them instead.
    fortran_backend.FortranBackend.break_line = lambda self, code: False
    # Derivatives by every constant would be most of the code. Auto needs two, and differences them.
    jacobian = ComputeGraph._compute_symbolic_jacobian

    def by_states(graph: Any, **_: Any) -> dict[str, Any]:
        variables = ((name, graph.get_var(name)) for name in graph.nodes)
        symbols = {name: x.symbol for name, x in variables if getattr(x, "vtype", "") == "constant"}
        return jacobian(graph, include_dfdp=False) | {"param_syms": symbols}

    ComputeGraph._compute_symbolic_jacobian = by_states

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
        auto_jac=with_jacobian,
        auto_constants=("eq",),
    )
    with open("model.f90") as source, open("c.eq") as constants:
        return {"source": source.read(), "constants": constants.read()}
