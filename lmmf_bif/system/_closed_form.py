"""Self-consistency equations, whose roots are the steady states.

With its coefficients held, each ensemble rests on the stable root of its quadratic. That gives the
population means, the means give the shared states, and both give the coefficients back. So the
unknowns are the coefficients that change in time, and the shared states that no formula gives,
however large M is. Shared states that turn with the phases obey linear equations in the frame that
turns with them, and are solved for.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from .._types import Array
from ..numerics import newton, solve
from ..reduction import Setting, slopes
from ._neurons import Neurons
from ._oscillators import Oscillators
from ._poles import unsolved
from ._population import Axis, Population, Response

if TYPE_CHECKING:
    from ._system import System

_PULLS = ("Br0", "Bi0", "Br1", "Bi1")
"""The real and imaginary parts of B, the coefficient of exp(iθ) in an oscillator's equation."""
_MAX_ACTIVITY = 1e6
"""Steady states are sought only where neurons and implicit states are within so many scales."""
_IMPLICIT_REACH = 3.5
"""The coordinate up to which an implicit state is searched: 500 times its scale."""
_GRID_POINTS = (800, 80, 24)
"""The points on each axis of a grid over one, two or three unknowns."""
_SPARSE_GRID_POINTS = 121
"""Shared among the axes, in place of those, where an axis also has values at each bend."""
_DIFFERENCE_STEP = 1e-8
"""The step in an unknown for the Jacobian's forward differences."""
_BATCH = 400_000
"""Numbers in one array of differences."""
_SINGULAR = 1e-6
"""A singular value below this share of its equations' size is lost in the differences' error."""
_CONTINUUM_OFFSETS = np.array([0.1, 0.01, 0.001])
"""How far from a singular root further roots are looked for."""
_FLAT = 1e-4
"""Beside a fold or a cusp the residual grows at least with the cube of the distance. Along a
continuum it stays below this share of that."""
_LEAST_SQUARES_STEPS, _NEGLIGIBLE_STEP = 20, 1e-13
"""The most Gauss–Newton steps towards a singular root, and the length at which they stop."""
_SAMPLES_PER_INPUT, _MAX_SAMPLES = 24, 256
"""The samples that bound the roots: for each mean or implicit state, and at most in all."""
_NARROWINGS = 4
"""How often the bounds on the neurons' means are put through the equations to narrow them."""

Settings = Callable[[Array], Setting]
"""For the indices of some rows of unknowns, their setting, shaped (rows, 1, 1)."""


class Unknown(NamedTuple):
    """One unknown: a coefficient of a `population`, or without one a shared state.

    `image` is the expression that must give the coefficient back, or for a state must be zero. The
    residual is measured in `unit`.
    """

    name: str
    axis: Axis
    image: str
    unit: float
    population: Population | None = None
    role: str = ""


def columns(u: Array) -> list[Array]:
    """The entries of the last axis, each shaped (..., 1)."""
    return [u[..., k : k + 1] for k in range(u.shape[-1])]


def joined(parts: Sequence[Any]) -> Array:
    """Concatenate along the last axis, broadcasting the others."""
    parts = [
        part if isinstance(part, np.ndarray) and part.ndim else np.array([part]) for part in parts
    ]
    if len(parts) == 1:
        return parts[0]
    shapes = {part.shape[:-1] for part in parts}
    if len(shapes) == 1:
        return np.concatenate(parts, axis=-1)
    shape = np.broadcast_shapes(*shapes)
    out = np.empty((*shape, sum(part.shape[-1] for part in parts)), np.result_type(*parts))
    start = 0
    for part in parts:
        out[..., start : start + part.shape[-1]] = part
        start += part.shape[-1]
    return out


def spread_evenly(count: int, dimension: int, skip: int = 0) -> Array:
    """Points that fill the unit cube evenly: the multiples of the roots of primes, modulo 1."""
    numbers = np.arange(2, 8 * dimension + 8)
    primes = numbers[(numbers[:, None] % numbers == 0).sum(1) == 1][:dimension]
    return (np.arange(skip + 1, skip + count + 1)[:, None] * np.sqrt(primes)) % 1


def _sizes(matrix: Array) -> Array:
    """The size of each row of a Jacobian, at least 1. Equations grow with the unknowns."""
    return np.maximum(np.abs(matrix).max(-1), 1)


def is_singular(matrix: Array) -> Array:
    """Which Jacobians of a batch are singular. One that is not finite does not count."""
    found = np.asarray(np.isfinite(matrix).all((1, 2)))
    scaled = matrix[found] / _sizes(matrix[found])[..., None]
    found[found] = np.linalg.svd(scaled, compute_uv=False)[:, -1] < _SINGULAR
    return found


class ClosedForm(ABC):
    """The equations of one family of steady states, which are `on` steady or incoherent states.

    The `size` unknowns `u` lie along the last axis. They are dimensionless, and a change of 0.1
    in one is a moderate change of state.
    """

    on: str
    size: int
    emerges: ClassVar[bool] = False
    """Whether the first unknown is a squared amplitude, which is zero at the family's onsets."""
    has_degree: ClassVar[bool] = True
    """Whether the signs of the Jacobian's determinant at all roots have the same sum at all
    parameters. Without implicit states that sum is 1."""

    def __init__(self, system: "System", also: Sequence[str] = ()) -> None:
        """Finds the unknowns that every family has. `also` are further images to evaluate."""
        self._system, self._symmetry, scales = system, system.symmetry, system.scales
        # The derivation's formulas for states that turn hold only at the frequency 0.
        opened = (*self._symmetry.turning, *sorted(self._symmetry.feedback))
        structure = self._structure = unsolved(system.structure, opened)
        self.implicit = [name for name in structure.implicit if name not in self._symmetry.turning]
        """The shared states among the unknowns."""
        self._neurons = [x for x in system.populations if isinstance(x, Neurons)]
        self._oscillators = [x for x in system.populations if isinstance(x, Oscillators)]
        skipped = _PULLS if system.symmetry.dimension else ()
        roles = [
            (x, role)
            for x in system.populations
            for role in x.steady_roles
            if x.varies(role) and role not in skipped
        ]
        changes = [structure.shared[name] for name in self.implicit]
        everything = [*(x.key[role] for x, role in roles), *structure.shared, *changes, *also]
        everything += self._symmetry.turning.values()
        self._means = structure.means_in(everything, steady=True)
        self._unknowns = [
            Unknown(x.key[role], axis, x.key[role], axis.scale, x, role)
            for x, role in roles
            # A neuron's origin matters only to its mean voltage.
            if role != "origin" or x.key["voltage"] in self._means
            for axis in [x.axis(role, scales.rest)]
        ]
        inputs = [*structure.means, *structure.implicit]
        gains = slopes(structure.function(changes, steady=True), scales.typical, inputs)[1]
        units = np.abs(gains) @ [scales.of[name] for name in inputs]
        self._unknowns += [
            Unknown(name, Axis(0.0, scales.of[name], 2), change, float(unit) or 1.0)
            for name, change, unit in zip(self.implicit, changes, units, strict=True)
        ]
        if not self._unknowns and not also:  # a curve needs one, so this one is always zero
            self._unknowns = [Unknown("idle", Axis(0.0, 1.0, 1), "-idle", 1.0)]
        self._images = [*(unknown.image for unknown in self._unknowns), *also]

    def _held(self, u: Sequence[Array], p: Setting) -> Setting:
        """`p` with the coefficients and implicit states that the unknowns `u` stand for."""
        return p | {
            x.name: x.axis.value(column) for x, column in zip(self._unknowns, u, strict=True)
        }

    def _driven(self, responses: Sequence[Response], q: Setting) -> Setting:
        """`q` with the means of these ensembles, and the turning states that go with them."""
        q = dict(q)
        for x, response in zip(self._system.populations, responses, strict=True):
            q |= x.means(response, q, self._means)
        return self._with_turning(q)

    def _with_turning(self, q: Setting) -> Setting:
        """`q` with the shared states that turn, at rest in a frame of the frequency q["frame"]."""
        symmetry = self._symmetry
        for block in symmetry.blocks:
            # A block's equations are affine, so their values at zero and on each axis say all.
            scales = np.array([self._system.scales.of[name] for name in block])
            probes = scales[:, None] * np.eye(len(block), len(block) + 1, 1)
            function = self._structure.function([symmetry.turning[x] for x in block], steady=True)
            changes = function(q | symmetry.constants | dict(zip(block, probes, strict=True)))
            table = np.stack(np.broadcast_arrays(*changes), -2)
            x = scales * solve(table[..., :1] - table[..., 1:], table[..., 0])
            q = q | dict(zip(block, columns(x), strict=True))
        return q

    def _evaluate(self, q: Setting) -> list[Any]:
        return self._structure.function(self._images, steady=True)(q)

    def _mismatches(self, q: Setting, images: Sequence[Any]) -> list[Array]:
        """The dimensionless residual of each common unknown's equation."""
        return [
            (q[x.name] - image if x.population else -image) / x.unit
            for x, image in zip(self._unknowns, images, strict=False)
        ]

    def _assembled(self, responses: Sequence[Response], q: Setting) -> Array:
        """The state vector of these ensembles, with the shared states steady for their means."""
        structure = self._structure
        names = [*structure.shared, *(x.key["origin"] for x in self._neurons)]
        values = structure.function(names, steady=True)(self._driven(responses, q))
        return self._system.assemble(
            (x.z for x in responses), q | dict(zip(names, values, strict=True))
        )

    def _coordinates(self, q: Setting) -> list[Array]:
        """The common unknowns that stand for the values in `q`: the inverse of `_held`."""
        return [x.axis.coordinate(q.get(x.name, 0.0)) for x in self._unknowns]

    @abstractmethod
    def equations(self, u: Sequence[Array], p: Setting) -> tuple[list[Array], list[Array]]:
        """Each residual and each population's relaxation rates, for unknowns that broadcast."""

    def residual(self, u: Array, p: Setting) -> tuple[Array, Array]:
        """The equations' residuals, and each ensemble's complex relaxation rate."""
        mismatches, rates = map(joined, self.equations(columns(u), p))
        if rates.shape[:-1] != mismatches.shape[:-1]:  # no population depends on an unknown
            mismatches, rates = (
                np.broadcast_to(
                    x, (*np.broadcast_shapes(rates.shape[:-1], u.shape[:-1]), x.shape[-1])
                )
                for x in (mismatches, rates)
            )
        return mismatches, rates

    def diverges(self, u: Array) -> Array:
        """Which rows have an implicit state beyond `_MAX_ACTIVITY` times its scale."""
        found = np.zeros(len(u), bool)
        for x, column in zip(reversed(self._unknowns), u.T[::-1], strict=False):
            if not x.population:
                found |= np.abs(column) > x.axis.coordinate(np.array(_MAX_ACTIVITY * x.axis.scale))
        return found

    def linearised(self, u: Array, settings: Settings) -> tuple[Array, Array]:
        """The residual and its Jacobian, at rows of unknowns."""
        n = u.shape[1]
        shifts, parts = _DIFFERENCE_STEP * np.eye(n + 1, n, -1), []
        for index in np.array_split(np.arange(len(u)), 1 + len(u) * n * n // _BATCH):
            parts.append(self.residual(u[index, None] + shifts, settings(index))[0])
        g = np.concatenate(parts)
        return g[:, 0], (g[:, 1:] - g[:, :1]).swapaxes(1, 2) / _DIFFERENCE_STEP

    def nearest_roots(
        self, u: Array, settings: Settings, held: Array | None = None
    ) -> tuple[Array, Array]:
        """Least-squares steps towards roots that may be singular, none along the unit vectors
        `held`. Also returns each result's residual. That is not measured against the Jacobian,
        since a huge term that cancels between two equations would then pass for a root."""
        held = np.zeros_like(u) if held is None else held
        free, error = np.eye(self.size) - held[:, :, None] * held[:, None], np.full(len(u), np.inf)

        def correction(rows: Array, index: Array) -> Array:
            g, matrix = self.linearised(rows, lambda k: settings(index[k]))
            sizes = _sizes(matrix)
            error[index] = np.abs(g).max(-1)
            matrix = np.nan_to_num(matrix / sizes[..., None]) @ free[index]
            return (np.linalg.pinv(matrix, _SINGULAR) @ (g / sizes)[..., None])[..., 0]

        reach = _CONTINUUM_OFFSETS[0]
        return newton(
            correction, u, _NEGLIGIBLE_STEP, iterations=_LEAST_SQUARES_STEPS, reach=reach
        ).y, error

    def on_continuum(self, u: Array, settings: Settings) -> Array:
        """Which roots are not isolated: singular, and with further roots in that direction."""
        found = np.zeros(len(u), bool)
        if not len(u):
            return found
        with np.errstate(all="ignore"):
            matrix = self.linearised(u, settings)[1]
            if not (index := np.flatnonzero(is_singular(matrix))).size:
                return found
            kernel = np.linalg.svd(matrix[index] / _sizes(matrix[index])[..., None]).Vh[:, -1]
            rows, kernel = (
                index.repeat(len(_CONTINUUM_OFFSETS)),
                kernel.repeat(len(_CONTINUUM_OFFSETS), axis=0),
            )
            distance = np.tile(_CONTINUUM_OFFSETS, len(index))
            beside = u[rows] + distance[:, None] * kernel
            beside, error = self.nearest_roots(beside, lambda k: settings(rows[k]), kernel)
        close = np.abs(beside - u[rows]).max(-1) < 2 * distance
        found[rows[close & (error < _FLAT * distance**3)]] = True
        return found

    @abstractmethod
    def state(self, u: Array, p: Setting) -> tuple[Array, Any]:
        """The state vector, and the frequency, shaped (..., 1), at which the symmetry moves it."""

    @abstractmethod
    def unknowns(self, state: Array, frequency: Any, p: Setting) -> Array:
        """The inverse of `state`."""

    def _sampled(self, levels: Array, reach: list[Any], p: Setting) -> Setting:
        """`p` with the coefficients that sampled means give.

        A row of `levels` is a point of the unit cube: two entries place each population's means
        within their range, and one places each implicit state.
        """
        q, scales = dict(p), self._system.scales
        rest = scales.rest | p
        for x, span in zip(self._system.populations, scales.spans(p), strict=True):
            first, second = columns(levels[:, 2 * x.index : 2 * x.index + 2])
            if isinstance(x, Neurons):
                # Evenly in the logarithm, from a hundredth of the scale up.
                low, high, top = (np.arcsinh(100 * end / span) for end in reach[x.index])
                z = span / 100 * (np.sinh(low + (high - low) * first) + 1j * np.sinh(top * second))
            else:
                z = second * np.exp(2j * np.pi * first)
            q |= x.uniform_means(z, rest, self._means)
        free = [x for x in self._unknowns if not x.population]
        for state, level in zip(free, columns(levels[:, 2 * len(reach) :]), strict=False):
            q[state.name] = state.axis.value(_IMPLICIT_REACH * (2 * level - 1))
        if self._symmetry.turning:
            q = self._with_turning(q | {"frame": self._frequencies(levels[:, -2:-1], p)})
        return q | dict(zip(self._images, self._evaluate(q), strict=True))

    def _frequencies(self, levels: Array, p: Setting) -> Array:
        """For levels from 0 to 1, frequencies that are dense about the oscillators' own, and reach
        all at which the shared states may resonate."""
        frame, spread = self._symmetry.frame(p), self._symmetry.spread(p)
        reach = np.abs(frame) + spread + self._system.time_scales.shared_rate
        return frame + spread * np.sinh(np.arcsinh(reach / spread) * (2 * levels - 1))

    @property
    def dimension(self) -> int:
        """The dimension of the unit cube from which `levels` are drawn."""
        return 2 * len(self._system.populations) + len(self._unknowns) + 2

    def enclosure(self, p: Setting) -> "Enclosure":
        """Bounds on all roots, for settings shaped (rows, 1, 1).

        Order parameters are bounded, and a rate grows only with the root of its drive. So the
        range of means that the equations return for a huge range is smaller, and holds every root.
        """
        count = min(
            _SAMPLES_PER_INPUT * (len(self._means) + len(self.implicit) or 1),
            _MAX_SAMPLES,
        )
        levels = (2 * spread_evenly(count, self.dimension) - 0.5).clip(0, 1)  # many at the ends
        spans = self._system.scales.spans(p)
        reach = [
            [-_MAX_ACTIVITY * span, _MAX_ACTIVITY * span, _MAX_ACTIVITY * span] for span in spans
        ]
        for left in range(_NARROWINGS if self._neurons else 0, -1, -1):
            q = self._sampled(levels, reach, p)
            u = joined([np.zeros((count, 0)), *self._coordinates(q)])
            u = np.where(np.isfinite(u), u, 0)
            low, high = u.min(-2, keepdims=True), u.max(-2, keepdims=True)
            # A sample misses the extremes.
            margin = 0.03 + 0.05 * (high - low).clip(0, 2)
            low, high = low - margin, high + margin
            if not left:
                break
            held = self._held(columns(low + (high - low) * levels[:, : u.shape[-1]]), p)
            for x in self._neurons:
                response = x.response(held)
                z = np.atleast_2d(x.weighted(response.z, response.side))
                shift = (
                    held.get(x.key["origin"], 0) - (self._system.scales.rest | p)[x.key["origin"]]
                )
                voltage = z.real + (shift if x.key["voltage"] in self._means else 0)
                ends = voltage.min(-2, keepdims=True), voltage.max(-2, keepdims=True)
                reach[x.index] = [
                    *ends,
                    z.imag.max(-2, keepdims=True).clip(0, _MAX_ACTIVITY * spans[x.index]),
                ]
        return Enclosure(low, high, reach, q)

    @abstractmethod
    def grid(self, p: Setting, enclosure: "Enclosure", row: int) -> list[Array] | None:
        """For each unknown, sorted values that enclose every root and tell the roots apart.

        None if there are too many unknowns for that.
        """

    @abstractmethod
    def seeds(self, p: Setting, enclosure: "Enclosure", levels: Array) -> Array:
        """Starts for Newton's method, one for each row of `levels`, all over the enclosure."""

    def _seeds(self, q: Setting, enclosure: "Enclosure", levels: Array) -> Array:
        """Starts for the common unknowns: half from sampled means, half all over the enclosure."""
        low, high = enclosure.low, enclosure.high
        boxed = low + (high - low) * levels[:, 2 * len(enclosure.reach) :][:, : low.shape[-1]]
        sampled = joined([boxed[..., :0], *self._coordinates(q)])
        return np.where(np.arange(len(levels))[:, None] % 2, boxed, sampled)


class Enclosure(NamedTuple):
    """The least and greatest value of each common unknown; for each population of neurons the
    least and greatest voltage and the greatest width; and the sampled setting that gave them."""

    low: Array
    high: Array
    reach: list[Any]
    sampled: Setting


def at_row(x: Any, row: int) -> Array:
    """One row of an array that has three axes if it differs between rows."""
    return np.asarray(x[row if len(x) > 1 else 0] if np.ndim(x) == 3 else x)


class Resting(ClosedForm):
    """States that do not move at all. With a rotation symmetry, only incoherent ones do not."""

    def __init__(self, system: "System") -> None:
        super().__init__(system)
        self.size = len(self._unknowns)
        self.on = "incoherent" if system.symmetry.dimension else "steady"
        pulls = (x.key[role] for x in self._oscillators for role in _PULLS)
        self._unpulled = dict.fromkeys(pulls if system.symmetry.dimension else (), 0.0)

    def _responses(self, u: Sequence[Array], p: Setting) -> tuple[list[Response], Setting]:
        q = self._held(u, p) | self._unpulled
        if self._symmetry.turning:  # they rest in any frame, and only one that moves pins them down
            q["frame"] = 1 / self._system.time_scales.step
        return [x.response(q) for x in self._system.populations], q

    def equations(self, u: Sequence[Array], p: Setting) -> tuple[list[Array], list[Array]]:
        responses, q = self._responses(u, p)
        images = self._evaluate(self._driven(responses, q))
        return self._mismatches(q, images), [x.rates for x in responses]

    def state(self, u: Array, p: Setting) -> tuple[Array, Any]:
        state = self._assembled(*self._responses(columns(u), p))
        if state.shape[:-1] == u.shape[:-1]:
            return state, 0.0
        return np.broadcast_to(
            state, (*np.broadcast_shapes(state.shape[:-1], u.shape[:-1]), state.shape[-1])
        ), 0.0

    def unknowns(self, state: Array, frequency: Any, p: Setting) -> Array:
        return joined([state[..., :0], *self._coordinates(self._system.fields(state, p))])

    def grid(self, p: Setting, enclosure: Enclosure, row: int) -> list[Array] | None:
        drives = sum(x.role == "drive" for x in self._unknowns)
        if self.size > (2 if drives else len(_GRID_POINTS)):
            return None
        q, axes = self._system.scales.at_rest(p) if drives else p, []
        ends = zip(at_row(enclosure.low, row)[0], at_row(enclosure.high, row)[0], strict=True)
        for x, (low, high) in zip(self._unknowns, ends, strict=True):
            bends = (
                x.axis.coordinate(x.population.bends(x.role, q)) if x.population else np.zeros(0)
            )
            # Bends resolve a drive where that matters, so its other values may be sparse.
            count = _SPARSE_GRID_POINTS // self.size if bends.size else _GRID_POINTS[self.size - 1]
            broad = np.linspace(low, high, 4 if x.name == "idle" else count)
            axes.append(np.sort(np.append(broad, bends[(bends > low) & (bends < high)])))
        return axes

    def seeds(self, p: Setting, enclosure: Enclosure, levels: Array) -> Array:
        return self._seeds(self._sampled(levels, enclosure.reach, p), enclosure, levels)
