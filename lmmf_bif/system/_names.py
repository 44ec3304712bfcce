"""The names under which a model's symbols are shown and exported."""

import re
from functools import cached_property

from ._definition import Definition

_ROLES = {
    **{"a": "curvature", "b0": "linear", "b1": "linear_gain", "c0": "current"},
    **{"c1": "current_gain", "slope0": "slope", "slope1": "slope_gain"},
    **{"A0": "shift", "A1": "speed", "Br0": "force_re", "Bi0": "force_im"},
    **{"Br1": "force_gain_re", "Bi1": "force_gain_im", "cos1": "order_re", "sin1": "order_im"},
}


class Names:
    """The user's names stay as they are. Derived ones get their population's name if there are
    several, and underscores until they differ from the user's."""

    def __init__(self, definition: Definition) -> None:
        self._definition, description = definition, definition.description
        self._own = {code: name for name, code in description.codes.items()}
        self._own |= {f"observable{k}": name for k, (name, _) in enumerate(description.observe)}
        self._taken = set(description.codes)
        self._derived: dict[tuple[str, int | str | None], str] = {}

    def is_users(self, code: str) -> bool:
        return code in self._own

    def population(self, code: str) -> int | None:
        """The population that a derived symbol belongs to."""
        return int(code.partition("__")[2]) if "__" in code else None

    def __call__(self, code: str, ensemble: int | str | None = None) -> str:
        """The name of a symbol; for one that each ensemble has, with its number from 1."""
        if code in self._own:
            return self._own[code]
        if (code, ensemble) not in self._derived:
            role, units = code.partition("__")[0], self._definition.description.units
            if moment := re.fullmatch(r"(cos|sin)(\d+)", role):
                role = _ROLES.get(role, f"moment{moment[2]}_{'re' if moment[1] == 'cos' else 'im'}")
            parts = [_ROLES.get(role, role)]
            if (index := self.population(code)) is not None and len(units) > 1:
                parts.append(units[index].population)
            name = "_".join(parts + ([] if ensemble is None else [str(ensemble)]))
            while name in self._taken:
                name += "_"
            self._taken.add(name)
            self._derived[code, ensemble] = name
        return self._derived[code, ensemble]

    @cached_property
    def states(self) -> tuple[str, ...]:
        """In the order of a state vector."""
        slots = self._definition.structure.equations.slots.items()
        return tuple(
            self(code, m if "__" in code else None)
            for code, slot in slots
            for m in range(1, slot.stop - slot.start + 1)
        )
