"""Users' own models: any number of populations, from what one unit of each does."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, Self

from .._errors import InputError
from .._syntax import EquationError, is_name, suggestion
from .._types import PathLike
from ..mixture import Fit, Mixture, mixture_from_dict, mixture_to_dict
from ..reduction import KNOBS, MAX_POPULATIONS, MAX_TIES, Description, Unit, check_count, derived
from ..system import Definition
from ._model import Model, number_or_tie, split_ties

KEYS = ("populations", "equations", "parameters", "observe", "labels")
LISTS = ("weights", "centers", "widths", "weights_imag", "source")
_KINDS = ("neuron", "oscillator")


def table(
    value: Any, name: str, allowed: Collection[str] | None = None, place: tuple[str, ...] = ()
) -> dict[str, Any]:
    """A mapping with text for keys, and with no keys but those `allowed`."""
    place = place or (name,)
    if not isinstance(value, Mapping | None) or not all(isinstance(k, str) for k in value or ()):
        raise EquationError(f"{name} must be a table of names and values.", place=place)
    for key in value or ():
        if allowed is not None and key not in allowed:
            raise EquationError(
                f"{key!r:.50} is no key of {name}.{suggestion(key, allowed)} "
                f"It takes {', '.join(allowed)}.",
                place=(*place, key),
            )
    return dict(value or {})


def _text(value: Any, *place: str) -> str:
    """A string, or a list of lines joined into one. The last entry of `place` is its key."""
    if isinstance(value, list | tuple) and all(isinstance(line, str) for line in value):
        return "\n".join(value)
    if not isinstance(value, str):
        raise EquationError(f"{place[-1]} must be text in quotes, not {value!r:.40}.", place=place)
    return value


def _unit(name: str, entry: Any) -> Unit:
    """One entry of a circuit's `populations`, checked."""
    heading = f"populations.{name}"
    if not is_name(name):
        raise EquationError(
            f"{name!r:.50} cannot name a population. Use letters, digits and _, with no digit "
            "first.",
            place=("populations", name),
        )
    keys = (*_KINDS, "heterogeneous", "distribution")
    entry = table(entry, f"population {name}", keys, (heading,))
    kinds = [kind for kind in _KINDS if kind in entry]
    if len(kinds) != 1 or "heterogeneous" not in entry:
        raise EquationError(
            f"Population {name} needs one equation, as neuron or as oscillator, and the symbol "
            "in which its units differ, as heterogeneous.",
            place=(heading,),
        )
    symbol = _text(entry["heterogeneous"], heading, "heterogeneous").strip().replace("\n", ", ")
    return Unit(name, kinds[0], _text(entry[kinds[0]], heading, kinds[0]), symbol)


def describe(
    populations: Any, equations: Any = "", parameters: Any = None, observe: Any = None
) -> tuple[Description, dict[str, Any]]:
    """The checked description of a circuit, and a number or a tie for each parameter."""
    populations = table(populations, "populations")
    if not populations:
        raise EquationError("A circuit needs a population, as in [populations.P].")
    check_count(len(populations), MAX_POPULATIONS, "populations")
    units = tuple(_unit(name, entry) for name, entry in populations.items())
    own = [f"{knob}_{name}" for name in populations for knob in KNOBS]
    if twice := next((name for name in own if name in KNOBS or own.count(name) > 1), None):
        raise EquationError(f"{twice} would have two meanings as a knob. Rename its population.")
    values: dict[str, Any] = dict.fromkeys(KNOBS, 1.0)
    for name, value in table(parameters, "parameters").items():
        try:
            values[name] = number_or_tie(name, value)
        except InputError as error:
            raise EquationError(str(error), place=("parameters", name)) from None
    check_count(sum(isinstance(x, str) for x in values.values()), MAX_TIES, "tied parameters")
    values |= {name: values.pop(name, 1.0) for name in own}
    observed = {name: _text(x, "observe", name) for name, x in table(observe, "observe").items()}
    if empty := next((name for name, text in observed.items() if not text.strip()), None):
        raise EquationError(f"{empty} is empty. Write an expression.", place=("observe", empty))
    equations = _text(equations, "equations")
    if not observed:
        taken = {*values, *(x.name for x in Description(units, equations, (), ()).shared)}
        for unit in units:
            letter, measure = ("r", "rate") if unit.kind == "neuron" else ("R", "coherence")
            name = f"{letter}_{unit.population}" if len(units) > 1 else letter
            while name in taken:
                name += "_"
            observed[name] = f"{measure}({unit.population})"
    description = Description(units, equations, tuple(values), tuple(observed.items()))
    derived(description)
    return description, values


def _mixture(name: str, given: Any) -> Mixture:
    if isinstance(given, Fit | Mixture):
        return given.mixture if isinstance(given, Fit) else given
    if isinstance(given, Mapping):
        return mixture_from_dict(table(given, f"the distribution of {name}", LISTS))
    raise InputError(
        f"Population {name} needs a distribution: a Mixture, the result of lb.fit, or its "
        "weights, centers and widths."
    )


class Circuit(Model):
    """Populations of neurons or oscillators, wired together. The mean field is derived.

    The arguments are the tables of a model file, which `Circuit.load` reads.

    Parameters
    ----------
    populations
        For each name, a mapping with the unit's equation as `neuron` or `oscillator`, the
        `heterogeneous` symbol in it, and that symbol's `distribution`: a `Mixture`, or a `Fit`,
        whose values a diagram then keeps for `validate`, `bootstrap` and `order_check`.
    equations
        Those of the variables that all units share, one a line.
    parameters
        Numbers, or as text expressions in other parameters.
    observe
        Named expressions. The first is a diagram's `value`. The default is each population's rate
        or coherence.
    labels
        Axis labels for parameters and observables.

    Examples
    --------
    >>> cells = {
    ...     "neuron": "V' = V**2 + eta + I + J*rate(P)",
    ...     "heterogeneous": "eta",
    ...     "distribution": lb.Mixture([1], [0], [1]),
    ... }
    >>> lb.Circuit({"P": cells}, parameters={"I": -5, "J": 15}).state_names
    ['r_1', 'v_1']
    """

    def __init__(
        self,
        populations: Mapping[str, Mapping[str, Any]],
        *,
        equations: str = "",
        parameters: Mapping[str, float | str] | None = None,
        observe: Mapping[str, str] | None = None,
        labels: Mapping[str, str] | None = None,
        name: str = "circuit",
    ) -> None:
        description, values = describe(populations, equations, parameters, observe)
        given = {key: entry.get("distribution") for key, entry in populations.items()}
        known = [*(x for x in description.codes if x != "pi"), *dict(description.observe)]
        texts = {k: _text(x, "labels", k) for k, x in table(labels, "labels", known).items()}
        numbers, ties = split_ties(values)
        definition = Definition(
            "".join(c if c.isprintable() else " " for c in _text(name, "name")),
            description,
            numbers,
            tuple(_mixture(*entry) for entry in given.items()),
            ties,
            labels=texts,
        )
        self._set(definition, {key: x for key, x in given.items() if isinstance(x, Fit)})

    def _set(self, definition: Definition, fits: dict[str, Fit]) -> None:
        """Fill in a new circuit past its `__setattr__`, and check its parameter values."""
        vars(self).update(_data=definition, _fits=fits, name=definition.name)
        vars(self).update(observable=definition.description.observe[0][0])
        self._system.check()

    @classmethod
    def load(cls, path: PathLike, /, **distributions: Mixture | Fit) -> "Circuit":
        """Read a model file, or take one from the library by its name.

        A keyword such as `E=fit` replaces the distribution of that population.
        """
        from ._model_file import read_circuit

        return read_circuit(path, distributions)

    @property
    def _definition(self) -> Definition:
        return vars(self)["_data"]

    @property
    def fits(self) -> dict[str, Fit]:
        """For the populations whose distribution was fitted, that fit."""
        return dict(vars(self)["_fits"])

    @property
    def mixture(self) -> Mixture:  # type: ignore[override]
        """The distribution of a circuit's only population."""
        if len(self.mixtures) > 1:
            raise AttributeError(f"{self.name} has several populations. Use `mixtures`.")
        return self._definition.mixtures[0]

    def _changed(self, parameters: Mapping[str, Any], mixtures: Mapping[str, Mixture]) -> Self:
        old = self._definition
        given = {name: number_or_tie(name, value) for name, value in parameters.items()}
        values, ties = split_ties({**old.values, **old.ties, **given})
        new = replace(
            old, values=values, ties=ties, mixtures=tuple((self.mixtures | {**mixtures}).values())
        )
        circuit = object.__new__(type(self))
        circuit._set(new, {name: x for name, x in self.fits.items() if name not in mixtures})
        return circuit

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("A circuit does not change. Make another with `at`.")

    @property
    def _key(self) -> tuple[Any, ...]:
        x = self._definition
        return x.description, tuple({**x.values, **x.ties}.values()), x.mixtures

    def __eq__(self, other: object) -> bool:
        return self._key == other._key if isinstance(other, Circuit) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        return f"<Circuit {self}>"


def definition_document(definition: Definition) -> dict[str, Any]:
    """A model as the arguments of `Circuit`, in JSON's types."""
    description = definition.description
    return {
        "name": definition.name,
        "equations": description.equations,
        "parameters": {**definition.values, **definition.ties},
        "populations": {
            unit.population: {
                unit.kind: unit.equation,
                "heterogeneous": unit.heterogeneous,
                "distribution": mixture_to_dict(mixture),
            }
            for unit, mixture in zip(description.units, definition.mixtures, strict=True)
        },
        "observe": dict(description.observe),
        "labels": dict(definition.labels),
    }
