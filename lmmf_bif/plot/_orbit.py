"""States and their orbits."""

from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes

from .._errors import InputError
from ..models import system_of
from ._style import new_axes

if TYPE_CHECKING:
    from ..results import Orbit, State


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
