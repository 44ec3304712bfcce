"""A model as PyRates templates."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._types import Array
from ..models._equations import ENSEMBLE_SYMBOLS, Equations, symbols_in
from ..models._model import Model

# PyRates and SymPy reserve these names, and Fortran would confuse them with the `I` and `PI` of
# the generated module. π is a parameter because that module's own is single precision.
_RENAMED = {"I": "I_ext", "pi": "pi_const", "beta": "beta_par", "gamma": "gamma_par"}
_KNOBS = {
    "center": "mean + h*h_center*(center0 - mean)",
    "width": "h*h_width*width0",
}


def exported_name(symbol: str) -> str:
    return _RENAMED.get(symbol, symbol)


@dataclass(frozen=True)
class Template:
    """`equations` written out for each ensemble of `model`.

    They form one operator, so that a parameter such as h exists once and can be continued.
    """

    model: Model
    equations: Equations

    @property
    def _components(self) -> range:
        return range(1, len(self.model.mixture) + 1)

    @property
    def states(self) -> list[str]:
        return self.equations.state_names(len(self.model.mixture))

    @property
    def _definitions(self) -> dict[str, list[str]]:
        """The equations, under a heading for each ensemble and one for the whole population."""
        local = {line.name for line in self.equations.lines if line.per_ensemble}
        local |= ENSEMBLE_SYMBOLS | {"center0", "width0"}

        def written(text: str, m: int = 0) -> str:
            return re.sub(
                r"[A-Za-z]\w*",
                lambda x: f"{x[0]}_{m}" if x[0] in local else exported_name(x[0]),
                text,
            )

        shared, each = [], [f"{name} = {value}" for name, value in _KNOBS.items()]
        for line in self.equations.lines:
            left = line.name + "'" * line.is_derivative
            if line.per_ensemble:
                each.append(f"{left} = {line.expression}")
            elif line.is_sum:
                terms = (written(line.expression, m) for m in self._components)
                shared.append(f"{left} = " + " + ".join(terms).replace("+ -", "- "))
            else:
                shared.append(written(f"{left} = {line.expression}"))
        ensembles = {f"Ensemble {m}": [written(x, m) for x in each] for m in self._components}
        return {**ensembles, "The whole population": shared}

    def constants(self, **values: float | Array) -> dict[str, float]:
        """Every constant by its exported name, the model's parameters first."""
        mixture = self.model.mixture
        known = vars(self.model._setting(**values))
        blank = np.zeros(len(mixture))
        pinning: dict[str, Any] = {"pin_re": blank, "pin_im": blank, "grip": 0.0, "pull": 0.0}
        known = pinning | known | {"center0": mixture.centers, "width0": mixture.widths}
        used = set(self.equations.inputs).union(*map(symbols_in, _KNOBS.values())) - set(_KNOBS)
        constants: dict[str, float] = {}
        for name in [*self.model.parameters, *sorted(used - set(self.model.parameters))]:
            if np.ndim(known[name]):
                constants |= {f"{name}_{m}": float(known[name][m - 1]) for m in self._components}
            elif name in used:
                constants[exported_name(name)] = float(known[name])
        return constants

    def text(self, constants: dict[str, float], start: Array, about: Sequence[str] = ()) -> str:
        """The YAML file. Its circuit is `network`, and a variable is `population/mean_field/x`."""
        initial = dict(zip(self.states, start.tolist(), strict=True))
        *_, output = self.states
        equations, abbreviations = [], []
        for heading, lines in self._definitions.items():
            equations += [f"    # {heading}", *(f'    - "{line}"' for line in lines)]
            abbreviations += [x.split(" = ")[0] for x in lines if "' = " not in x]
        comment = [f"# {line}" for text in about for line in textwrap.wrap(text, 96)]
        return "\n".join(
            [
                *("%YAML 1.2", "---", *comment, ""),
                *("mean_field:", "  base: OperatorTemplate", "  equations:", *equations),
                *("  variables:", "    # Parameters, then the mixture and other constants"),
                *(f"    {name}: {value!r}" for name, value in constants.items()),
                "    # States, with their initial values",
                *(
                    f"    {name}: {'output' if name == output else 'variable'}({value!r})"
                    for name, value in initial.items()
                ),
                "    # Abbreviations",
                *(f"    {name}: variable(0.0)" for name in abbreviations),
                *("", "population:", "  base: NodeTemplate", "  operators:", "    - mean_field"),
                *("", "network:", "  base: CircuitTemplate", "  nodes:"),
                *("    population: population", ""),
            ]
        )
