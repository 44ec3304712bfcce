"""Populations of quadratic integrate-and-fire neurons.

An ensemble's complex state is U = v − origin + iπr/a. `_ensembles.py` has its equation.
"""

from abc import abstractmethod
from collections.abc import Collection
from functools import cached_property
from typing import Any

import numpy as np

from .._errors import InputError
from .._types import Array
from ..numerics import newton
from ..reduction import Setting
from ._population import Axis, Population, Response

SMOOTHING = 1e-4
"""The relative width `eps` over which the switch between poles is smoothed."""
_SWITCH_REACH = 20
"""Beyond this many widths, tanh is ±1 to rounding."""
_SWITCH_ITERATIONS, _SWITCH_TOLERANCE = 200, 1e-7
"""The most of Newton's steps to a root within the switch, and the last one's length in widths of
the switch. That leaves an error of its square."""
_RATE_SLACK = 1e-6
"""How far below zero a rate may lie, as a share of its scale, in a state that counts as valid."""


class Neurons(Population):
    """What neurons that differ in their input share with those that differ in threshold."""

    kind, variables = "neuron", ("r", "v")
    unit_roles = ("a", "b0", "b1", "c0", "c1")

    @abstractmethod
    def _thresholds(self, q: Setting, center: Array, width: Array) -> tuple[Array, Array]:
        """The drives at which the response bends, and the width of each bend."""

    @abstractmethod
    def firing_side(self, q: Setting) -> Any:
        """The side of the poles under a positive drive."""

    def check(self, p: Setting) -> None:
        if not p[self.key["a"]] > 0:
            raise InputError(
                f"The squared voltage of {self.name} has the coefficient {p[self.key['a']]:g}. "
                "It must be above 0, to carry a neuron to its spike."
            )

    def means(self, response: Response, q: Setting, wanted: Collection[str]) -> Setting:
        return self.uniform_means(self.weighted(response.z, response.side), q, wanted)

    def uniform_means(self, z: Any, q: Setting, wanted: Collection[str]) -> Setting:
        key = self.key
        means = {key["rate"]: z.imag * (q[key["a"]] / np.pi)}
        if key["voltage"] in wanted:
            means[key["voltage"]] = z.real + q[key["origin"]]
        return means

    def state(self, z: Array, q: Setting) -> tuple[Array, Array]:
        return z.imag * (q[self.key["a"]] / np.pi), z.real + q[self.key["origin"]]

    def complex_state(self, state: Array, q: Setting) -> Array:
        width = np.pi / q[self.key["a"]] * state[..., self.first]
        return state[..., self.second] - q[self.key["origin"]] + 1j * width

    def _drive_axis(self, q: Setting) -> Axis:
        """The coordinate for the drive, centered where the neurons start to fire."""
        at, width = self._thresholds(q, self.mixture.centers, self.mixture.widths)
        middle = float(np.median(at))
        scale = float(np.abs(at - middle).mean() + np.median(width))
        return Axis(middle, scale or abs(float(q[self.key["drive"]])) or 1.0, 4)

    def axis(self, role: str, q: Setting) -> Axis:
        drive = self._drive_axis(q)
        if role == "drive":
            return drive
        squared, size = abs(drive.middle) + drive.scale, float(q[self.key["size"]])
        scales = {"gain": squared / size, "slope1": squared**0.5 / size}
        return Axis(float(q[self.key[role]]), scales.get(role, squared**0.5), 2)

    def bends(self, role: str, q: Setting) -> Array:
        if role != "drive":
            return np.zeros(0)
        centers, widths = self.poles(q)
        at, width = self._thresholds(q, centers, widths)
        # Where many bends overlap, a few values in the width of the narrowest are enough.
        fine = widths.min() * np.median(width) / np.median(widths) / 2
        if not fine > 0:
            return np.zeros(0)
        values = at[:, None] + width[:, None] * np.sinh(np.linspace(-4, 4, 17))
        return values.ravel()[np.unique(values // fine, return_index=True)[1]]

    def span(self, q: Setting, rest: Setting) -> Any:
        """The root of the drive, and of the drives at which the neurons start to fire."""
        axis = rest[self.key["drive_axis"]]
        return np.sqrt(np.abs(q[self.key["drive"]]) + abs(axis.middle) + axis.scale)

    def scales(self, span: Any, p: Setting) -> tuple[Any, Any]:
        return span * p[self.key["a"]] / np.pi, span

    def flaw(self, state: Array, span: float, p: Setting) -> str | None:
        # Under complex weights an ensemble is no population, and its own rate may be negative.
        if self.is_complex or state[self.first].min() >= -_RATE_SLACK * self.scales(span, p)[0]:
            return None
        return "rates are 0 or more"


class InputNeurons(Neurons):
    """U' = a·(U² + drive + gain·η)."""

    steady_roles = ("drive", "gain", "origin")

    def check(self, p: Setting) -> None:
        super().check(p)
        self._check_gain("gain", p)

    def firing_side(self, q: Setting) -> Any:
        return np.sign(q[self.key["gain"]])

    def _thresholds(self, q: Setting, center: Array, width: Array) -> tuple[Array, Array]:
        return -q[self.key["gain"]] * center, abs(q[self.key["gain"]]) * width

    def response(self, q: Setting) -> Response:
        at, width = self._thresholds(q, *self.poles(q))
        z = 1j * np.sqrt(q[self.key["drive"]] - at + 1j * width)
        return Response(z, -2 * q[self.key["a"]] * z, self.firing_side(q))


def _stable_root(slope: Array, drive: Array, rests: bool) -> tuple[Array, Array]:
    """The stable root of U² + slope·U + drive, and the discriminant's root, at which U relaxes.

    With `rests`, every threshold is known to lie above U = 0.
    """
    root = np.sqrt(slope * slope - 4 * drive)
    if rests:
        return 2 * drive / (root - slope), root  # free of cancellation under a weak drive
    return -(slope + root) / 2, root


class ThresholdNeurons(Neurons):
    """U' = a·(U² + (slope0 + slope1·η)·U + drive).

    At zero drive a neuron rests at U = 0, and −slope0 − slope1·η is its distance to threshold.
    The pole changes sides with σ, the smoothed sign of U.
    """

    steady_roles = ("drive", "slope0", "slope1", "origin")
    needs_drive = True

    def _slopes(self, q: Setting, center: Array, width: Array) -> tuple[Array, Array]:
        """The real part of slope0 + slope1·η at the poles, and the size of its imaginary part."""
        factor = q[self.key["slope1"]]
        return q[self.key["slope0"]] + factor * center, abs(factor) * width

    @cached_property
    def _has_fixed_thresholds(self) -> bool:
        """Whether the thresholds are constant in time. If so, `check` has found them positive."""
        return not (self.varies("slope0") or self.varies("slope1"))

    def firing_side(self, q: Setting) -> Any:
        return np.sign(q[self.key["slope1"]])

    def check(self, p: Setting) -> None:
        super().check(p)
        self._check_gain("slope1", p)
        if not self._has_fixed_thresholds:
            return
        mean = -self._slopes(p, p[self.key["mean"]], self.mixture.widths)[0]
        if mean <= 0:
            raise InputError(
                f"The distances to threshold that {self.symbol} sets must be positive, but their "
                f"mean is {mean:g}. So {self.symbol} moves the lower root of the quadratic, which "
                "is the resting potential, and only thresholds or inputs may differ between "
                "neurons. Fit threshold minus resting potential, or let the input differ, as in "
                "the qif-input model."
            )
        if self._slopes(p, *self.poles(p))[0].max() >= 0:
            least = -self._slopes(p, self.mixture.centers, self.mixture.widths)[0].max()
            raise InputError(
                f"At h·h_center = {self.factors(p)[0]:g} a component's distance to threshold is "
                "not positive, and the reduction fails there. Keep h·h_center below "
                f"{mean / (mean - least):.4g}, or fit fewer components."
            )

    def lacks_drive(self, q: Setting) -> Any:
        return q[self.key["drive"]] < -q["eps"] * q[self.key["voltage_unit"]] ** 2

    def caveats(self, q: Setting, used: Collection[str], where: str) -> list[str]:
        found, key = [], self.key
        if self.is_complex and np.any(self.lacks_drive(q)):
            found.append(
                f"The input to population {self.name} is negative in part of {where}. The "
                "rational reduction of thresholds holds only while it is positive."
            )
        if np.any(self._slopes(q, *self.poles(q))[0] > 0):
            found.append(
                f"A component of population {self.name} has a negative distance to threshold in "
                f"part of {where}. The reduction overstates the rate there."
            )
        if key["voltage"] in used:
            found.append(
                f"The mean voltage of population {self.name} rests on the far tail of "
                f"{self.symbol}, where neurons sit at huge voltages. A network will differ from "
                "the reduction; heterogeneous input has no such tail."
            )
        return found

    def _thresholds(self, q: Setting, center: Array, width: Array) -> tuple[Array, Array]:
        real, imaginary = self._slopes(q, center, width)
        bend, switch = (real + 1j * imaginary) ** 2 / 4, q["eps"] * q[self.key["voltage_unit"]] ** 2
        return np.append(bend.real, 0.0), np.append(np.abs(bend.imag), 10 * switch)

    def response(self, q: Setting) -> Response:
        drive, unit = q[self.key["drive"]], q[self.key["voltage_unit"]]
        (real, width), smoothing = self._slopes(q, *self.poles(q)), q["eps"] * unit
        rests = self._has_fixed_thresholds or bool((real < 0).all())
        if self.is_complex:
            sigma = np.tanh(drive / (smoothing * unit))
        else:  # the sign that U then takes
            sigma = np.copysign(1.0, drive)
            sigma = sigma if rests else np.where(real < 0, sigma, -1.0)
        z, root = _stable_root(real + 1j * (sigma * width), drive, rests)
        if not self.is_complex and (near := np.abs(z.real) < _SWITCH_REACH * smoothing).any():
            parts = (x[near] for x in np.broadcast_arrays(real, width, drive, smoothing, z))
            z[near], root[near] = _within_switch(*parts)
        return Response(
            z, q[self.key["a"]] * root, sigma * self.firing_side(q) if self.is_complex else 0
        )


def _within_switch(
    real: Array, width: Array, drive: Array, smoothing: Array, guess: Array
) -> tuple[Array, Array]:
    """`_stable_root` where U is so near zero that σ = tanh(Re U / smoothing) is not ±1."""
    rests = bool((real < 0).all())

    def correction(rows: Array, k: Array) -> Array:
        sigma = np.tanh(rows[:, 0])
        z, root = _stable_root(real[k] + 1j * sigma * width[k], drive[k], rests)
        gain = (1j * z / root).real * width[k] * (1 - sigma * sigma) / smoothing[k]
        # A root at which the switch amplifies is unstable, and the plain iteration leaves it.
        return ((rows[:, 0] - z.real / smoothing[k]) / np.where(gain < 1, 1 - gain, 1))[:, None]

    start = (guess.real / smoothing)[:, None]
    argument = newton(correction, start, _SWITCH_TOLERANCE, iterations=_SWITCH_ITERATIONS).y[:, 0]
    return _stable_root(real + 1j * np.tanh(argument) * width, drive, rests)
