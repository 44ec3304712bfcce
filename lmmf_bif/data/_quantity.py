"""Arithmetic on a table's columns, as in "{threshold} - {rest}"."""

import re

import numpy as np

from .._errors import InputError
from .._syntax import FUNCTIONS, EquationError, as_python, parse_expression
from .._types import Array

_ADVICE = 'Put each column in braces, as in "{threshold} - {rest}" or "2*pi/{period}".'


class Quantity:
    """An expression in the `columns` that stand in its braces."""

    def __init__(self, text: str) -> None:
        self.columns = list(dict.fromkeys(re.findall(r"\{([^{}]+)\}", text)))
        codes = {f"_{k}_": f"{{{name}}}" for k, name in enumerate(self.columns)}
        coded = re.sub(r"\{([^{}]+)\}", lambda x: f" _{self.columns.index(x[1])}_ ", text)
        try:
            tree = parse_expression(coded)
            for node in tree.walk():
                known = {"name": (*codes, "pi"), "call": FUNCTIONS, "member": ()}.get(node.kind)
                if known is not None and node.value not in known:
                    what = node.value if node.kind == "call" else node.text
                    functions = ", ".join(FUNCTIONS)
                    raise EquationError(f"{what} is no column and no function ({functions}).")
            if not codes:
                raise EquationError("it names no column.")
        except EquationError as error:
            problem = re.sub(r"_\d+_", lambda x: codes.get(x[0], x[0]), error.problem)
            raise InputError(f"Cannot read --value {text!r:.110}: {problem} {_ADVICE}") from None
        self._code = as_python(tree, {"pi": "pi"} | {x: f"x[{k}]" for k, x in enumerate(codes)})

    def __call__(self, columns: list[Array]) -> Array:
        scope = {name: getattr(np, name) for name in (*FUNCTIONS, "pi")}
        with np.errstate(all="ignore"):  # the caller names the row
            return eval(self._code, {"__builtins__": {}, **scope, "x": columns})
