"""The frame in which Auto sees a model: one in which the symmetry leaves steady states at rest."""

import math
from collections.abc import Callable

import numpy as np

from .._types import Array
from ..reduction import Line, Setting
from ._symmetry import Rotation
from ._system import System

_STIFFNESS, _RELAXATION = 20, 1 / 8
"""The controller's proportional and integral rates, in units of the frequencies' spread."""
_SETTLING_PERIODS = 8
"""How many periods of a cycle the controller is run for, to settle."""


class Frame:
    """The laboratory frame, which is at rest, and the base of moving ones.

    A moving frame's own states follow the model's in a vector, and its constants join a setting.
    """

    alarm: str | None = None
    """The code of a state that must stay positive for the frame to hold."""
    about: tuple[str, ...] = ()
    """For a reader of the exported equations."""

    def __init__(self, system: System) -> None:
        self._system = system
        self.lines = system.structure.lines

    def hold(self, state: Array, frequency: float, p: Setting) -> tuple[Array, Setting]:
        """A steady state with the frame's states, and the constants of a frame that holds it."""
        return state, {}

    def hold_orbit(self, states: Array, period: float, p: Setting) -> tuple[Array, Setting]:
        """As `hold`, for the evenly timed states of a cycle."""
        return states, {}

    def frequency(self, extended: Array) -> float:
        """The frequency of the frame at a steady state."""
        return 0.0

    def overlap(self, states: Array, constant: Callable[[str], float]) -> float:
        """An orbit's least projection on the reference direction, over its least amplitude."""
        return 1.0


class _RotatingFrame(Frame):
    """A frame that turns so that the state keeps its angle to a reference direction, `pin`.

    A proportional-integral controller sets its frequency. The frame cannot act on anything but the
    common phase, so locked states become equilibria and modulated ones cycles, with their stability
    intact. The controller adds only stable modes while `overlap`, the state's projection on `pin`,
    is positive. Unlike pinning a phase outright, it has no singularity.
    """

    alarm = "overlap"
    about = (
        "It is seen from a frame that turns with the oscillators, so that a locked state is at "
        "rest. A controller sets that frame's frequency, which settles on nu, so that the state "
        "keeps its angle to the vector (pin_re, pin_im). That holds while overlap is positive.",
    )

    def __init__(self, system: System, rotation: Rotation) -> None:
        super().__init__(system)
        self._rotation, sums = rotation, []
        own = {line.name: line.expression for line in self.lines}
        turned = dict(rotation.turning)
        for population in rotation.populations:
            x, y, re, im = (population.key[role] for role in ("zr", "zi", "pin_re", "pin_im"))
            turned |= {x: f"{own[x]} + frame*{y}", y: f"{own[y]} - frame*{x}"}
            for role, term in (("slip", f"{re}*{y} - {im}*{x}"), ("along", f"{re}*{x} + {im}*{y}")):
                sums.append(Line(population.key[role], term, False, True, population.index))
        slip, along = (" + ".join(line.name for line in sums[k::2]) for k in (0, 1))
        self.lines = (
            *(x._replace(expression=turned.get(x.name, x.expression)) for x in self.lines),
            *sums,
            Line("frame", f"nu + stiffness*({slip})"),
            Line("nu", f"stiffness*relaxation*({slip})", True),
            Line("overlap", f"relaxation*({along} - overlap)", True),
        )

    def _complex(self, state: Array) -> Array:
        return state[..., self._rotation.real] + 1j * state[..., self._rotation.imaginary]

    def _constants(self, pin: Array, p: Setting) -> Setting:
        """The controller's rates and the reference direction, as entries of a setting."""
        rate = np.asarray(self._rotation.spread(p)).item()
        constants = self._rotation.constants | {
            "stiffness": _STIFFNESS * rate,
            "relaxation": _RELAXATION * rate,
        }
        for x in self._rotation.populations:
            own, pin = np.split(pin, [len(x.mixture)])
            constants |= {x.key["pin_re"]: own.real, x.key["pin_im"]: own.imag}
        return constants

    def hold(self, state: Array, frequency: float, p: Setting) -> tuple[Array, Setting]:
        # The reference holds the populations' order parameters, which no locked state lacks.
        own = [(x.mixture.weights, x.complex_state(state, p)) for x in self._rotation.populations]
        pin = np.concatenate([w.conj() * (w @ z) for w, z in own])
        size = np.linalg.norm([w @ z for w, z in own])
        overlap = self._complex(state) @ pin.conj() / size
        turned = self._rotation.act(state, -np.angle(overlap))
        return np.append(turned, [frequency, abs(overlap)]), self._constants(pin / size, p)

    def hold_orbit(self, states: Array, period: float, p: Setting) -> tuple[Array, Setting]:
        z = self._complex(states)
        pin = _reference_direction(z)
        projection, constants = z @ pin.conj(), self._constants(pin, p)
        turning = (self._complex(self._system.field(states, p)) @ pin.conj() / projection).imag
        # The frame lags behind the projection, by as much as the controller lets it.
        stiff, slow, dt = constants["stiffness"], constants["relaxation"], period / len(z)
        lag, nu, overlap = 0.0, float(turning.mean()), float(np.abs(projection).mean())
        for _ in range(_SETTLING_PERIODS):
            course = []
            for size, frequency in zip(np.abs(projection).tolist(), turning.tolist(), strict=True):
                lag += (
                    dt * (frequency - nu - stiff * size * math.sin(lag)) / (1 + dt * stiff * size)
                )
                nu += dt * stiff * slow * size * math.sin(lag)
                overlap += dt * slow * (size * math.cos(lag) - overlap)
                course.append((lag, nu, overlap))
        table = np.array(course)
        turned = self._rotation.act(states, (table[:, 0] - np.angle(projection))[:, None])
        return np.column_stack([turned, table[:, 1:]]), constants

    def frequency(self, extended: Array) -> float:
        return float(extended[self._system.size])

    def overlap(self, states: Array, constant: Callable[[str], float]) -> float:
        pin = [
            complex(constant(f"{x.key['pin_re']}__{m}"), constant(f"{x.key['pin_im']}__{m}"))
            for x in self._rotation.populations
            for m in range(1, len(x.mixture) + 1)
        ]
        least = self._rotation.amplitude(states).min() + 1e-300
        return float((self._complex(states) @ np.conj(pin)).real.min() / least)


def _reference_direction(z: Array) -> Array:
    """A unit vector on which the orbit `z` always projects well, by a shrinking random search."""
    rng = np.random.default_rng(0)
    options = np.concatenate([np.eye(z.shape[1]), z[::50]])
    for radius in (2.0, 0.7, 0.3, 0.1, 0.0):
        options /= np.linalg.norm(options, axis=1, keepdims=True)
        best = options[np.abs(z[::2] @ options.conj().T).min(0).argmax()]
        nudges = rng.standard_normal((200, 2 * len(best))).view(complex) / np.sqrt(2 * len(best))
        options = np.concatenate([[best], best + radius * nudges])
    return best


def frame_of(system: System) -> Frame:
    """A rotating frame for a system with that symmetry, and otherwise the laboratory."""
    symmetry = system.symmetry
    return _RotatingFrame(system, symmetry) if isinstance(symmetry, Rotation) else Frame(system)
