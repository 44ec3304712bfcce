"""What the cortical studies share: the cells of each layer, and how layers are compared."""

from collections import Counter
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
from _study import BLUE, FOLDER, RED, Numbers, label_density, title
from matplotlib.axes import Axes

import lmmf_bif as lb

COLORS = {"L2/3": BLUE, "L5/6": RED}
CREDIT = (
    "Lorentzian fit by lmmf-bif to the distances to threshold (mV) of {n} mouse {kind} cells of "
    "{layer}. Data: Allen Institute for Brain Science, Allen Cell Types Database, "
    "celltypes.brain-map.org; Gouwens et al. (2019). For research and other noncommercial use, "
    "with citation."
)


@dataclass(frozen=True)
class Layer:
    """The mixture of one class of cells in one layer, with its `fit` if the cells are at hand."""

    name: str
    file: Path
    mixture: lb.Mixture
    fit: lb.Fit | None = None

    def plot(self, ax: Axes, letter: str) -> None:
        (self.fit or self.mixture).plot(ax)
        x = np.linspace(12, 56, 1000)  # one range for both layers
        ax.plot(x, self.mixture.pdf(x), color=BLUE, lw=1.8)
        ax.set_xlim(x[0], x[-1])
        label_density(ax, "D", "distance to threshold $D$ (mV)")
        title(ax, letter, self.name)

    def with_intervals(self, diagram: lb.Diagram, quick: bool) -> lb.Diagram:
        size = {"resamples": 20, "jobs": 1} if quick else {"resamples": 200}
        return lb.bootstrap(diagram, fit=self.fit, **size) if self.fit else diagram

    def shifted_to(self, other: "Layer") -> lb.Mixture:
        """This layer's shape, with the other's mean."""
        shift = other.mixture.mean - self.mixture.mean
        return replace(self.mixture, centers=self.mixture.centers + shift)


def layers(kind: str, tables: Path | None) -> list[Layer]:
    """L2/3 and L5/6: from the committed mixtures, or fitted afresh to the Allen `tables`."""
    cells = lb.allen_cells(tables) if tables else None
    found = []
    for name in COLORS:
        file = FOLDER / "mixtures" / f"{kind}_{name.lower().replace('/', '')}.json"
        if cells is None:
            found.append(Layer(name, file, lb.Mixture.load(file)))
            continue
        values = cells.distance_mV[(cells.cell_class == kind) & (cells.layer == name)]
        # Our fit passes the stopping test with four components here. The paper's needed five.
        components = 5 if (kind, name) == ("pv", "L5/6") else None
        fit = lb.fit(values, components, penalty=1e-5, alpha=0.001, min_width=0.05, max_width=1)
        source = CREDIT.format(n=len(values), kind=kind, layer=name)
        found.append(Layer(name, file, replace(fit.mixture, source=source), fit))
    return found


def overlay(ax: Axes, diagrams: list[lb.Diagram], **view: object) -> None:
    """The layers' diagrams in their colours."""
    for diagram, (name, color) in zip(diagrams, COLORS.items(), strict=True):
        diagram.plot(ax, color=color, label=name, **view)


def verdicts(diagram: lb.Diagram) -> Numbers:
    """How networks of the mixture, and of the cells if they are at hand, bear a diagram out."""
    checks = lb.validate(diagram, n=10_000).checks
    return dict(Counter(f"{check.network}: {check.verdict}" for check in checks))


def differences(diagrams: list[lb.Diagram]) -> list[Numbers] | None:
    """L5/6 − L2/3 for each point, with its 90% interval; None without a bootstrap."""
    if not all(diagram.uncertainty for diagram in diagrams):
        return None
    return [asdict(row) for row in lb.compare(*diagrams).rows]
