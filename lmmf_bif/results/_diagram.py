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

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from ._states import State


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Diagram(Printed):
    """Points and branches over one parameter, or points, loci and regimes over two.

    `warnings` lists whatever was not completed or not confirmed, and `partial` is true if the
    work was cut short. `fit` holds the values or density behind the mixture and the settings of
    their fit, if known; with several populations, under `populations` for each.
    `uncertainty` holds the records of a bootstrap and of an order check. `log` names the parameters
    that have a logarithmic axis. `smooth` is what a smooth estimate of the data gives.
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

    def states(self, /, **parameters: float) -> tuple["State", ...]:
        """Every state at these values of the varied parameters, stable or not.

        Steady states come first, by their observable. In a plane, oscillations are the stable ones.
        """
        from ._states import states_at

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
        observable: str | None = None,
    ) -> "Axes":
        """Draw the diagram. With a `color` it is drawn in that alone, to overlay it on another.

        Over one parameter, `observable` names what is drawn; by default the model's first.
        """
        from ..plot import plot_diagram

        return plot_diagram(self, ax, legend=legend, color=color, observable=observable)

    def save(self, directory: PathLike) -> Path:
        """Write diagram.json, diagram.png, points.csv and branches.csv; all of them or none."""
        from ..plot import render

        _storage.save(self, Path(directory), lambda: render(self.plot().figure, "png"))
        return Path(directory)

    def __repr__(self) -> str:
        return summary(self)


def load(path: PathLike) -> Diagram:
    """Open a saved diagram: its folder, or its diagram.json. This needs no Auto."""
    return Diagram(**_storage.load(Path(path)))
