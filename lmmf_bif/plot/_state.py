"""States, with their orbits and spectra."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from .._errors import InputError
from ..models import system_of
from ._style import BLUE, GREY, RED, new_axes

if TYPE_CHECKING:
    from ..results import Orbit, State

_MODES = {-1: ("stable", "o", BLUE), 0: ("neutral", "s", GREY), 1: ("unstable", "X", RED)}
_ROUNDING = 1e-9
"""The eigenvalue of a common rotation is zero to this share of the largest."""


def plot_orbit(orbit: "Orbit", ax: Axes | None, x: str, y: str, style: dict[str, Any]) -> Axes:
    model = orbit.model
    series = {"t": orbit.t, **orbit.states, **orbit.observables, model.observable: orbit.value}
    for name in (x, y):
        if name not in series:
            raise InputError(
                f"The orbit has no variable {name!r}. Choose from {', '.join(series)}."
            )
    ax = new_axes(ax)
    ax.plot(series[x], series[y], **style)
    ax.set(
        xlabel="time $t$" if x == "t" else system_of(model).label(x),
        ylabel=system_of(model).label(y),
    )
    return ax


def plot_state(state: "State", ax: Axes | None, style: dict[str, Any]) -> Axes:
    name = f"{'stable' if state.stable else 'unstable'} {state.kind.replace('_', '-')}"
    style = {"linestyle": "-" if state.stable else "--", "label": name} | style
    if state.kind not in ("steady", "incoherent"):
        return plot_orbit(state.orbit(), ax, "t", state.model.observable, style)
    ax = new_axes(ax)
    # Unlike axhline, this takes the next colour; like it, it spans whatever time is shown.
    ax.plot([0, 1], [state.value] * 2, transform=ax.get_yaxis_transform(), **style)
    ax.set(xlabel="time $t$", ylabel=system_of(state.model).label(state.model.observable))
    return ax


def plot_spectrum(state: "State", ax: Axes | None) -> Axes:
    values = state.eigenvalues if state.multipliers is None else state.multipliers
    if values is None:
        raise InputError(
            f"A {state.kind.replace('_', '-')} state has neither eigenvalues nor multipliers. "
            "Plot its orbit."
        )
    ax, border = new_axes(ax, 4.4, 4.0), {"color": GREY, "lw": 0.8, "zorder": 0}
    if state.multipliers is None:
        name, growth = r"eigenvalue $\lambda$", values.real / np.abs(values).max()
        ax.axvline(0, **border)  # type: ignore[arg-type]
    else:
        name, growth = r"multiplier $\mu$", np.abs(values) - 1
        ax.add_patch(Circle((0, 0), 1, fill=False, **border))
        ax.set_aspect("equal", "datalim")
    signs = np.sign(growth) * (np.abs(growth) > _ROUNDING)
    for sign, (label, marker, color) in _MODES.items():
        if (shown := values[signs == sign]).size:
            ax.plot(shown.real, shown.imag, marker, color=color, label=label)
    ax.set(xlabel=f"{name}, real part", ylabel="imaginary part")
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, borderaxespad=0)
    return ax
