"""The result of a bifurcation analysis."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._text_table import Printed
from .._types import PathLike
from ..models import Model
from . import _storage, _tables
from ._parts import Branch, Locus, Point, RegimeMap, SmoothEstimate
from ._summary import summary
from ._warning import DiagramWarning

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from ..plot import Page
    from ..validation import Validation
    from ._states import State


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Diagram(Printed):
    """Points and branches over one parameter, or points, loci and regimes over two.

    `warnings` lists whatever was not completed or not confirmed, each as a `DiagramWarning`, and
    `partial` is true if the work was cut short. `fit` holds the values or density behind the
    mixture and the settings of their fit, if known; with several populations, under `populations`
    for each.
    `uncertainty` holds the records of a bootstrap and of an order check. `log` names the parameters
    that have a logarithmic axis. `smooth` is what a smooth estimate of the data gives. `starts` are
    the user's own starts for the runs.
    """

    model: Model
    ranges: dict[str, tuple[float, float]]
    engine: str
    cycles: bool
    seed: int
    points: tuple[Point, ...]
    branches: tuple[Branch, ...]
    loci: tuple[Locus, ...]
    regimes: RegimeMap | None
    warnings: tuple[str, ...]
    partial: bool
    versions: dict[str, str]
    auto_constants: dict[str, Any] = field(default_factory=dict)
    fit: dict[str, Any] | None = None
    uncertainty: dict[str, Any] = field(default_factory=dict)
    log: tuple[str, ...] = ()
    smooth: SmoothEstimate | None = None
    starts: tuple[dict[str, float], ...] = ()

    def __post_init__(self) -> None:
        typed = (x if isinstance(x, DiagramWarning) else DiagramWarning(x) for x in self.warnings)
        object.__setattr__(self, "warnings", tuple(typed))

    def states(self, /, **parameters: float) -> tuple["State", ...]:
        """Every state at these values of the varied parameters, stable or not.

        Steady states come first, by their observable. In a plane, oscillations are the stable ones.
        """
        from ..continuation import states_at

        return states_at(self, parameters)

    def to_frame(self, table: str = "points") -> "pd.DataFrame":
        """The `points`, or with "branches" every sample of the branches or loci."""
        import pandas as pd

        header, rows = _tables.table(self, table)
        return pd.DataFrame(rows, columns=header)

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        legend: bool = True,
        color: str | None = None,
        label: str | None = None,
        inset: bool | None = None,
        observable: str | None = None,
        frequency: bool = False,
        unstable_cycles: bool = False,
        xlim: tuple[float, float] | None = None,
        ylim: tuple[float, float] | None = None,
        log: str | None = None,
    ) -> "Axes":
        """Draw the diagram, and return its axes.

        Parameters
        ----------
        color, label
            One colour for all of it, and its name in the legend, to overlay it on another.
        inset
            Whether structure in a small part of the box gets a close-up. By default it does in a
            new figure.
        observable
            What is drawn over one parameter. The default is the model's first.
        frequency
            Draw 1/period of each cycle in place of its amplitude. A plane is drawn in the colour
            of its stable cycle's frequency, in place of its regimes.
        unstable_cycles
            Also draw the cycles that are nowhere stable, and the points without a stable side.
        xlim, ylim
            The limits of the axes.
        log
            The logarithmic axes: "x", "y", "xy" or "none". The default is the diagram's own.
        """
        from ..plot import View, plot_diagram

        view = View(observable, frequency, unstable_cycles, xlim, ylim, log)
        return plot_diagram(self, ax, view, legend=legend, color=color, label=label, inset=inset)

    def explore(self, validation: "Validation | None" = None, **view: Any) -> "Page":
        """A page on which to zoom, and to click for the states at a place.

        A notebook shows it, and its `save("diagram.html")` writes one file that needs no network.
        `view` takes the options of `plot` from `observable` on.
        """
        from ..plot import View, page_of

        return page_of(self, View(**view), validation)

    def save(self, directory: PathLike) -> Path:
        """Write diagram.json, diagram.png, points.csv and branches.csv; all of them or none."""
        from ..plot import render

        _storage.save(self, Path(directory), lambda: render(self.plot().figure, "png"))
        return Path(directory)

    def __repr__(self) -> str:
        return summary(self)


def load(path: PathLike) -> Diagram:
    """Open a saved diagram: its folder, or its diagram.json. This needs no Auto.

    Examples
    --------
    >>> model = lb.Kuramoto(lb.Mixture([1], [0], [0.3]))
    >>> folder = lb.diagram(model, K=(0.1, 2), engine="builtin", cycles=False).save("result")
    >>> lb.load(folder).ranges
    {'K': (0.1, 2.0)}
    """
    return Diagram(**_storage.load(Path(path)))
