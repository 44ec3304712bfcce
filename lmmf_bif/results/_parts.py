"""The parts of a diagram."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from .._errors import InputError
from .._types import Array
from ..mixture import Mixture

RANGE = ("value", "min", "max")
BRANCH_KINDS = ("incoherent", "steady", "cycle", "quasi_periodic", "chaotic", "undecided")


def by_name(names: Sequence[str], observed: Array) -> dict[str, Any]:
    """The `observables` of steady states, from their values along the last axis."""
    columns = np.moveaxis(observed, -1, 0)
    return dict(zip(names, columns if observed.ndim > 1 else columns.tolist(), strict=True))


def ranges_by_name(names: Sequence[str], summary: Array) -> dict[str, Any]:
    """Those of oscillations, whose last axis but one has the mean, the least and the greatest."""
    columns = np.moveaxis(summary, -1, 0)
    return {name: by_name(RANGE, column) for name, column in zip(names, columns, strict=True)}


def summary_of(part: "Point | _Samples") -> Array:
    """The inverse of both. A steady state's least and greatest values are its value."""
    own = {key: getattr(part, key, None) for key in RANGE}
    first = {key: part.value if x is None else x for key, x in own.items()}
    entries = (part.observables or {"": first}).values()
    table = [[x[key] if isinstance(x, dict) else x for key in RANGE] for x in entries]
    return np.transpose(table)


@dataclass(frozen=True, kw_only=True)
class Point:
    """A bifurcation point.

    `on` is the kind of state that bifurcates, and `value` its observable (on a cycle, the mean).
    `stable` tells whether that state is stable on one side. A Hopf point has an angular
    `frequency`, and a `criticality` from the sign of its first Lyapunov coefficient. A bootstrap
    adds the 90% `interval` of the first varied parameter, `intervals` for all of them, and
    `support`, the share of resamples that have the point.

    `observables` has every observable by name; on a cycle, as its `value`, `min` and `max`. It is
    None in a diagram from a file of version 1, whose only observable is `value`.

    `robust` tells whether a smooth estimate of the data behind a Lorentzian fit has this point too,
    and `smooth` holds its parameters there. `robust` is None where that was not asked.

    `error` estimates the absolute error of each varied parameter. It is None for steady points,
    which hold about 9 digits on a line, and to 1e-7 of the range in a plane.
    """

    kind: str
    on: str
    parameters: dict[str, float]
    value: float
    stable: bool = False
    frequency: float | None = None
    criticality: str | None = None
    lyapunov_coefficient: float | None = None
    period: float | None = None
    interval: list[float] | None = None
    intervals: dict[str, list[float]] | None = None
    support: float | None = None
    observables: dict[str, Any] | None = None
    robust: bool | None = None
    smooth: dict[str, float] | None = None
    error: dict[str, float] | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class _Samples:
    kind: str
    parameters: dict[str, Array]
    value: Array
    stable: Array
    ends: tuple[str, str]
    source: str
    observables: dict[str, Any] | None = None

    _kinds: ClassVar[tuple[str, ...]]

    def __post_init__(self) -> None:
        if self.kind not in self._kinds:
            raise ValueError(f"no curve is of the kind {self.kind!r}")
        arrays = [x for x in vars(self).values() if isinstance(x, np.ndarray)]
        for entry in (self.observables or {}).values():
            arrays += entry.values() if isinstance(entry, dict) else [entry]
        if len({len(x) for x in [*arrays, *self.parameters.values()]}) != 1 or len(self.ends) != 2:
            raise ValueError(f"the lists of a {self.kind} curve differ in length")

    def __repr__(self) -> str:
        spans = (f"{name} {x.min():.4g} to {x.max():.4g}" for name, x in self.parameters.items())
        return f"<{self.kind} {type(self).__name__.lower()}: {', '.join(spans)}>"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Branch(_Samples):
    """A family of states, in order along it, with the reason why each of its `ends` stops.

    `kind` is steady, incoherent or cycle, and from simulation also quasi_periodic, chaotic, or
    undecided where a run gave no evidence for any of these.
    `unstable` counts unstable eigenvalues or multipliers. An oscillation has the observable's
    `min` and `max`, its mean as `value`, and a few states on each orbit as `nodes`. A simulated
    branch stands for the stretch `span`, which reaches halfway to its neighbours. `beyond`
    has the nearest simulated values below and above it at which its attractor was absent, or the
    end of `span` where that is a solved point or the range's edge. So an end `attractor_changes`
    lies somewhere between the outermost sample and `beyond`.
    `observables` is as for a `Point`, with a list for each number.
    """

    unstable: Array | None = None
    min: Array | None = None
    max: Array | None = None
    period: Array | None = None
    lyapunov_exponent: Array | None = None
    simulated: bool = False
    span: tuple[float, float] | None = None
    nodes: Array | None = None
    beyond: tuple[float, float] | None = None

    _kinds = BRANCH_KINDS


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Locus(_Samples):
    """A curve of bifurcation points in a plane. It is `stable` where it bounds a stable state.

    On a fold locus, `snic` tells for each sample whether the fold lies on an invariant circle.
    A bootstrap adds, for each sample, the two edges of the 90% `band` (shaped samples × 2 edges
    × 2 parameters, NaN where unknown) and the `support`.
    """

    on: str
    frequency: Array | None = None
    period: Array | None = None
    band: Array | None = None
    support: Array | None = None
    snic: Array | None = None

    _kinds = (
        "onset",
        "fold",
        "hopf",
        "branch_point",
        "cycle_fold",
        "period_doubling",
        "torus",
        "homoclinic",
    )


@dataclass(frozen=True, order=True)
class Regime:
    """How many stable states of each sort coexist, and how many runs were left `undecided`.

    Of the `oscillating` states, so many are `quasi_periodic` and `chaotic`. The rest are cycles.
    """

    incoherent: int
    steady: int
    oscillating: int
    undecided: int = 0
    quasi_periodic: int = 0
    chaotic: int = 0

    @property
    def count(self) -> int:
        return self.incoherent + self.steady + self.oscillating

    @property
    def cycles(self) -> int:
        return self.oscillating - self.quasi_periodic - self.chaotic

    def __str__(self) -> str:
        counts = {
            "incoherent": self.incoherent,
            "steady": self.steady,
            "oscillating": self.cycles,
            "quasi-periodic": self.quasi_periodic,
            "chaotic": self.chaotic,
            "undecided": self.undecided,
        }
        parts = [name if n == 1 else f"{n} {name}" for name, n in counts.items() if n]
        return " + ".join(parts) or "no stable steady state"


@dataclass(frozen=True, kw_only=True, eq=False)
class RegimeMap:
    """The regime at each pixel: `legend[index[j, i]]` at the first parameter's i-th value and the
    second one's j-th.

    Each row of `oscillations` is two parameter values and a state on an oscillation found there.
    `frequency` is 1/period of the stable cycle at each pixel: of the largest where there are
    several, and NaN where there is none. `sampled` marks the pixels beside a border that no locus
    gives, and that only runs have placed.
    """

    parameters: dict[str, Array]
    index: Array = field(repr=False)
    legend: tuple[Regime, ...]
    oscillations: Array = field(repr=False)
    frequency: Array | None = field(default=None, repr=False)
    sampled: Array | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        shape = tuple(len(axis) for axis in self.parameters.values())[::-1]
        known = np.isin(self.index, range(len(self.legend))).all()
        layers = [x for x in (self.index, self.frequency, self.sampled) if x is not None]
        if any(layer.shape != shape for layer in layers) or not known:
            raise ValueError("the regime map does not match its axes and legend")

    def at(self, /, **parameters: Any) -> Regime:
        """The regime at the nearest pixel."""
        if set(parameters) != set(self.parameters):
            raise InputError(f"Give a value for each of {' and '.join(self.parameters)}.")
        pixel = []
        for name, axis in self.parameters.items():
            distance = np.abs(axis - parameters[name])
            if not distance.min() <= np.gradient(axis)[distance.argmin()]:
                raise InputError(f"{name} = {parameters[name]:g} is outside the map.")
            pixel.append(distance.argmin())
        return self.legend[self.index[pixel[1], pixel[0]]]


@dataclass(frozen=True, kw_only=True, eq=False)
class SmoothEstimate:
    """The steady states under a smooth estimate of the data, to set beside a Lorentzian fit's.

    `mixtures` has the rational fit of each population that was checked. `points` are those with a
    stable side that the diagram lacks. `branches` or `loci` reach a little beyond its ranges, and
    `regimes` lists the steady regimes of a plane. `note` says what could not be checked.
    """

    mixtures: dict[str, Mixture] = field(default_factory=dict)
    points: tuple[Point, ...] = ()
    branches: tuple[Branch, ...] = ()
    loci: tuple[Locus, ...] = ()
    regimes: tuple[Regime, ...] = ()
    note: str = ""

    def lacks(self, regime: Regime) -> bool:
        """Whether the steady states of this regime of a plane coexist only in the fit."""
        steady = Regime(regime.incoherent, regime.steady, 0)
        return bool(self.regimes) and steady not in self.regimes


def true_runs(mask: Array) -> list[Array]:
    """The indices of each run of consecutive true entries."""
    index = np.flatnonzero(mask)
    return [run for run in np.split(index, 1 + np.flatnonzero(np.diff(index) > 1)) if run.size]


def stable_spans(branch: Branch) -> list[tuple[float, float]]:
    """The steps of the parameter over which the branch is stable."""
    if branch.span:
        return [] if branch.kind == "undecided" else [branch.span]
    (x,) = branch.parameters.values()
    both = branch.stable[:-1] & branch.stable[1:]
    return list(map(tuple, np.sort([x[:-1][both], x[1:][both]], axis=0).T.tolist()))
