"""The shading of a plane: by its regimes, or by the frequency of its stable cycle."""

from typing import TYPE_CHECKING, Any

import numpy as np
import scipy
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_hex, to_rgb
from matplotlib.patches import Patch

from ..models import system_of
from ..results import FIT_ONLY
from ._scene import FREQUENCY, Scene
from ._style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, WINE, YELLOW

if TYPE_CHECKING:
    from ..results import Diagram, Regime

# By which of (incoherent, steady, oscillating) are present. More coexisting states are darker.
_HUES = {
    (False, False, False): YELLOW,
    (True, False, False): GREY,
    (False, True, False): BLUE,
    (False, False, True): ORANGE,
    (True, True, False): GREEN,
    (False, True, True): PURPLE,
    (True, False, True): RED,
    (True, True, True): "#663300",
}
_UNDECIDED = "#BDB76B"
_TORUS, _CHAOS = "#117733", WINE
COLOR_MAP, NO_CYCLE = "viridis", "no stable cycle"


def regime_color(regime: "Regime") -> str:
    if regime.undecided:
        return _UNDECIDED
    present = (regime.incoherent > 0, regime.steady > 0, regime.cycles > 0)
    aperiodic = [hue for hue, n in ((_TORUS, regime.quasi_periodic), (_CHAOS, regime.chaotic)) if n]
    if aperiodic:  # These are strong, and tinged by whatever coexists with them.
        hue = np.mean([to_rgb(x) for x in aperiodic], axis=0)
        if any(present):
            hue = 0.65 * hue + 0.35 * np.array(to_rgb(_HUES[present]))
        strength = 1 - 0.45 * 0.6 ** (regime.count - 1)
    else:
        hue = np.array(to_rgb(_HUES[present]))
        base = 0.1 if present == (False, True, False) else 0.22 if sum(present) == 1 else 0.4
        strength = 1 - (1 - base) * 0.78 ** (regime.count - sum(present))
    return to_hex(tuple(1 - strength * (1 - hue)))


def regime_names(diagram: "Diagram") -> list[str]:
    """For each entry of the map's legend. Locked oscillators are steady in a turning frame."""
    assert diagram.regimes is not None
    is_locked, names = system_of(diagram.model, diagram.ranges).symmetry.dimension, []
    for regime in diagram.regimes.legend:
        name = str(regime).replace(
            "steady", "steady (locked)" if is_locked and regime.steady else "steady"
        )
        is_fit_only = diagram.smooth and diagram.smooth.lacks(regime)
        names.append(f"{name}, {FIT_ONLY}" if is_fit_only else name)
    return names


def draw_regimes(ax: Axes, diagram: "Diagram") -> dict[str, Any]:
    """Shade the map, and return the legend's entries."""
    regimes, names = diagram.regimes, regime_names(diagram)
    assert regimes is not None
    x, y = (np.pad(v, 1, "reflect", reflect_type="odd") for v in regimes.parameters.values())
    index = np.pad(regimes.index, 1, "edge")
    legend = {}
    order = sorted(enumerate(regimes.legend), key=lambda pair: (pair[1].count, pair[1]))
    for place, (k, regime) in enumerate(order):
        # Each layer also lies under all later ones, so that no seam shows between them.
        layer = np.isin(index, [later for later, _ in order[place:]]).astype(float)
        hatch = "...." if diagram.smooth and diagram.smooth.lacks(regime) else None
        shade = "white" if hatch else regime_color(regime)
        ax.contourf(
            x,
            y,
            scipy.ndimage.gaussian_filter(layer, 0.6),
            [0.45, 2],
            colors=[shade],
            hatches=[hatch],
            zorder=0,
        )
        legend[names[k]] = Patch(facecolor=shade, hatch=hatch, edgecolor=GREY, lw=0.3)
    return legend


def _colors(scene: Scene) -> dict[str, Any]:
    assert scene.frequencies is not None
    return {"norm": Normalize(*scene.frequencies), "cmap": COLOR_MAP}


def draw_frequencies(ax: Axes, scene: Scene) -> dict[str, Any]:
    """Colour each pixel that has a stable cycle, and return the legend's entries."""
    regimes = scene.diagram.regimes
    assert regimes is not None
    assert regimes.frequency is not None
    x, y = regimes.parameters.values()
    ax.pcolormesh(x, y, regimes.frequency, zorder=0, rasterized=True, **_colors(scene))
    if np.isfinite(regimes.frequency).all():
        return {}
    return {NO_CYCLE: Patch(facecolor="white", edgecolor=GREY, lw=0.3)}


def add_color_bar(ax: Axes, scene: Scene) -> None:
    """Below the axes, since the legend is beside them."""
    colors = ScalarMappable(**_colors(scene))
    ax.figure.colorbar(colors, ax=ax, location="bottom", label=FREQUENCY, aspect=40)
