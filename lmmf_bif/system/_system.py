"""The one interface through which the rest of the package sees a model."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._errors import InputError
from .._types import Array
from ..reduction import Setting
from ._closed_form import ClosedForm, Resting, joined
from ._definition import Definition
from ._invariances import Invariances
from ._locked import Locked
from ._names import Names
from ._neurons import SMOOTHING, InputNeurons, ThresholdNeurons
from ._oscillators import Oscillators
from ._poles import states_with_poles, without_poles
from ._population import Population
from ._scales import Scales
from ._symmetry import Symmetry
from ._time_scales import TimeScales

_POPULATIONS = {"input": InputNeurons, "threshold": ThresholdNeurons, "phase": Oscillators}
_INCOHERENT = 1e-7
"""Order parameters below this are zero, to the accuracy with which curves are followed."""


class System:
    """A model's mean field: its states, field, observables, symmetry and steady-state equations.

    Methods take states along the last axis, and a `Setting` from `setting`. The scales, the
    symmetry and the coordinates of the self-consistency equations are fixed at the definition's own
    values, so a system for a range of parameters is made at a generic point within it. Its
    symmetry must then also hold `elsewhere`, at other values of those parameters.
    """

    def __init__(
        self, definition: Definition, elsewhere: Sequence[Mapping[str, float]] = ()
    ) -> None:
        self._elsewhere = elsewhere
        self.definition, self.structure = definition, definition.structure
        self.name, description = definition.name, definition.description
        self._codes = description.codes
        populations: list[Population] = []
        for i, (unit, mixture) in enumerate(
            zip(description.units, definition.mixtures, strict=True)
        ):
            kind: Any = _POPULATIONS[self.structure.derived.populations[i].form]
            start = populations[-1].second.stop if populations else 0
            names = unit.population, unit.heterogeneous
            populations.append(kind(*names, i, start, mixture, self.structure.varying))
        self.populations = tuple(populations)
        self.size = populations[-1].second.stop + len(self.structure.shared)
        self.observables = tuple(name for name, _ in description.observe)
        self._given: Setting = {"pi": np.pi, "eps": SMOOTHING}
        self._given |= {self._codes[name]: np.float64(x) for name, x in definition.values.items()}
        for population in populations:
            self._given |= population.constants()
        with np.errstate(all="ignore"):  # `check` names what is not finite
            self.base = self.setting({})
        """The setting with nothing varied."""
        self.structure = without_poles(self.structure, self.base)

    def setting(self, varied: Mapping[str, Any]) -> Setting:
        """The equations' constants with these parameters changed. Arrays end in an axis of 1."""
        p = self._given | {self._codes[name]: value for name, value in varied.items()}
        p.update(zip(self.structure.constants, self.structure.prepare(p), strict=True))
        return p

    def at(self, values: Mapping[str, float]) -> Self:
        """A copy with other parameter values, and the same symmetry, scales and coordinates."""
        _ = self.families, self.time_scales  # the copy must share them, not work out its own
        other = copy(self)
        other._given = self._given | {self._codes[k]: np.float64(x) for k, x in values.items()}
        other.base = other.setting({})
        other.time_scales = TimeScales(other)
        return other

    @property
    def parameters(self) -> dict[str, float]:
        """Each parameter's value, tied ones too."""
        names = (x for x in self.definition.description.symbols if x not in self.definition.fixed)
        return {name: float(self.base[self._codes[name]]) for name in names}

    @cached_property
    def names(self) -> Names:
        return Names(self.definition)

    @property
    def state_names(self) -> list[str]:
        return list(self.names.states)

    @property
    def order(self) -> str:
        """The number of ensembles in each population, as text."""
        return " + ".join(str(len(population.mixture)) for population in self.populations)

    def label(self, name: str) -> str:
        """The Matplotlib label of an axis that shows this parameter, observable or state."""
        plain = self.definition.labels.get(name, name).replace("$", r"\$")
        return self.definition.typeset.get(name, plain)

    def plain_label(self, name: str) -> str:
        """The same label as plain text."""
        words, sign, _ = self.definition.typeset.get(name, "").partition("$")
        return words + name if sign else self.definition.labels.get(name, name)

    def field(self, state: Array, p: Setting) -> Array:
        """The time derivative. A complex state gives a complex step."""
        return self.structure.equations.field(state, p)

    def jacobian(self, state: Array, p: Setting) -> Array:
        return self.structure.equations.jacobian(state, p)

    def _stacked(self, names: tuple[str, ...], state: Array, p: Setting) -> Array:
        out = np.empty((*state.shape[:-1], len(names)))
        for k, value in enumerate(self.structure.equations.read(names, state, p)):
            out[..., k : k + 1] = value
        return out

    def observe(self, state: Array, p: Setting) -> Array:
        """The first observable."""
        return self._stacked(self.structure.observed[:1], state, p)[..., 0]

    def observe_all(self, state: Array, p: Setting) -> Array:
        """Every observable, along the last axis."""
        return self._stacked(self.structure.observed, state, p)

    def fields(self, state: Array, p: Setting) -> Setting:
        """`p` with the population means, the shared states and the coefficients at `state`."""
        roles = (x.key[role] for x in self.populations for role in (*x.unit_roles, *x.steady_roles))
        names = (*self.structure.means, *self.structure.shared, *dict.fromkeys(roles))
        return p | dict(zip(names, self.structure.equations.read(names, state, p), strict=True))

    def assemble(self, ensembles: Iterable[Array], q: Setting) -> Array:
        """A state vector from each population's complex states, and the shared states in `q`."""
        pairs = (x.state(z, q) for x, z in zip(self.populations, ensembles, strict=True))
        parts = [part for pair in pairs for part in pair]
        return joined(parts + [q[name] for name in self.structure.shared])

    @cached_property
    def scales(self) -> Scales:
        return Scales(self)

    @cached_property
    def time_scales(self) -> TimeScales:
        return TimeScales(self)

    @cached_property
    def invariances(self) -> Invariances:
        with np.errstate(all="ignore"):  # `check` names what is not finite
            settings = [
                self.setting({k: np.float64(x) for k, x in at.items()}) for at in self._elsewhere
            ]
        return Invariances(self, settings)

    @property
    def symmetry(self) -> Symmetry:
        return self.invariances.symmetry

    @cached_property
    def families(self) -> tuple[ClosedForm, ...]:
        """The self-consistency equations of each family of steady states.

        A second family is one that the symmetry moves. It is born from the first, at onsets.
        """
        resting = Resting(self)
        return (resting, Locked(self)) if self.symmetry.dimension else (resting,)

    def without_coherence(self, state: Array) -> Array:
        """The state with every oscillator ensemble's order parameter set to zero."""
        return np.where(self.invariances.phases, 0.0, state)

    def is_incoherent(self, state: Array) -> Array:
        """Which states are the one in which all phases are spread evenly, if that is invariant."""
        largest = np.abs(state * self.invariances.phases).max(-1)
        return (largest < _INCOHERENT) & self.invariances.has_incoherence

    @cached_property
    def gauge_symbols(self) -> list[str | None]:
        """For each state, the constant that it is proportional to: `a` for a rate, else None."""
        symbols: list[str | None] = [None] * self.size
        for x in self.populations:
            if x.key["a"] in self.base:
                symbols[x.first] = [x.key["a"]] * len(x.mixture)
        return symbols

    def gauge(self, p: Setting) -> Array:
        """The values of `gauge_symbols`, with 1 for None.

        A state divided by these stays continuous when a parameter jumps.
        """
        return joined([p[name] if name else 1.0 for name in self.gauge_symbols])

    def flaw(self, state: Array, p: Setting) -> str | None:
        """Why no network can be in this state, if that is so."""
        spans = zip(self.populations, self.scales.spans(p), strict=True)
        return next(filter(None, (x.flaw(state, span, p) for x, span in spans)), None)

    def lacks_drive(self, states: Array, p: Setting) -> Array:
        """For each row of states, whether complex weights would fail there for want of input."""
        q, lacks = self.fields(states, p), np.zeros((len(states), 1), bool)
        for x in self.populations:
            lacks |= x.lacks_drive(q)
        return lacks[:, 0]

    def caveats(self, states: Array, p: Setting, where: str = "this diagram") -> list[str]:
        """Why the reduction is in doubt on some of these states."""
        q = self.fields(states, p)
        return [text for x in self.populations for text in x.caveats(q, self.used_means, where)]

    @cached_property
    def used_means(self) -> tuple[str, ...]:
        """The population means that act on anything, or are observed."""
        wanted = [x.key[role] for x in self.populations for role in x.unit_roles]
        wanted += [*self.structure.shared.values(), *self.structure.observed]
        return self.structure.means_in(wanted, steady=False)

    def signs(self) -> dict[str, float]:
        """The sign of each expression that must not pass through zero, by its text."""
        limits = self.structure.derived.limits
        with np.errstate(all="ignore"):
            values = self.structure.function([x.expression for x in limits], steady=False)(
                self.base
            )
        found = {limit.text: value for limit, value in zip(limits, values, strict=True)}
        for x in self.populations:
            for role in ("gain", "slope1", "A1"):
                if x.key[role] in self.base:
                    found[f"the factor of {x.symbol} in {x.name}"] = self.base[x.key[role]]
        return {text: float(np.sign(value)) for text, value in found.items()}

    def check_formulas(self, p: Setting) -> None:
        """Refuse values at which a steady formula has a pole that it lacks at the system's own."""
        if poles := states_with_poles(self.structure, p):
            names = ", ".join(name for name, code in self._codes.items() if code in poles)
            raise InputError(
                f"A term in the equation of {names} changes its sign within this range, and the "
                "steady value can diverge on one side of that. Draw each side by itself."
            )

    def check(self) -> None:
        """Refuse parameter values at which the equations or the reduction make no sense."""
        parameters, signs = self.parameters, self.signs()
        for name, text in self.definition.ties.items():
            if not np.isfinite(parameters[name]):
                raise InputError(f"{name} = {text} has no finite value here. Check that tie.")
        for name in self.definition.description.knobs:
            own = (f"h_center_{x.name}" for x in self.populations)
            if name in ("h_center", *own):
                if parameters[name] < 0:
                    raise InputError(f"{name} must be 0 or more, not {parameters[name]:g}.")
            elif parameters[name] <= 0:
                raise _not_positive(name, parameters[name])
        for limit in self.structure.derived.limits:
            if limit.positive and not signs[limit.text] > 0:
                raise _not_positive(limit.text, parameters.get(limit.text))
            if not abs(signs[limit.text]) > 0:
                raise InputError(
                    f"{limit.text} must not be 0, since that leaves {limit.states} without one "
                    "steady value. Use a small value, or take that term out of the equations."
                    if limit.states
                    else f"The equations divide by {limit.text}, which must not be 0."
                )
        with np.errstate(all="ignore"):
            radicals = self.structure.function(self.structure.derived.radicals, steady=False)
            values = [*radicals(self.base), *(self.base[x] for x in self.structure.constants)]
        if not all(np.isfinite(x).all() for x in values):
            raise InputError(
                f"The equations of {self.name} have no finite value at these parameters. Check "
                "what stands under a root, in a logarithm or in an exponent."
            )
        for x in self.populations:
            separate = (k + own for k in ("h_center", "h_width") for own in ("", f"_{x.name}"))
            if x.mixture.is_complex and any(parameters.get(name, 1) != 1 for name in separate):
                raise InputError(
                    "With complex weights, h_center and h_width do not give a density. "
                    "Use h, or the Lorentzian reduction."
                )
            x.check(self.base)


def _not_positive(name: str, value: float | None) -> InputError:
    found = "" if value is None else f", not {value:g}"
    return InputError(f"{name} must be above 0{found}. Use a small value such as 0.02.")
