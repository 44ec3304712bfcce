"""What a fit returns."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from .._types import Array
from ._density import Density
from ._mixture import Mixture
from ._options import Options

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes


class Step(NamedTuple):
    """The best fit with one number of components. The fields are those of `Fit`."""

    components: int
    loss: float
    p_value: float | None
    error: float | None
    mixture: Mixture


LORENTZIAN_SOURCE = "Lorentzian fit"
"""How a fitted mixture's `source` begins. Diagrams use it to advise on onsets."""


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A fitted mixture, how good it is, and how it was reached.

    Attributes
    ----------
    mixture
        The result.
    loss
        The mean over the sorted values of (F(xᵢ) − (i − ½)/N)², with F the mixture's CDF. For a
        density, its quantiles stand for the values.
    p_value
        Of the Cramér–von Mises test of the values against the mixture; None for a density. It
        is a measure of closeness that flatters, as the mixture was fitted to these values.
    error
        ∫|mixture's density − target| dx. The target is the density, or the smooth estimate of a
        sample. None for Lorentzians fitted to a sample.
    trace
        For each M tried: `components`, `loss`, `p_value`, `error` and `mixture`.
    reason
        Why this M was chosen.
    values, density
        What was fitted; the other is None.
    tolerance, bandwidth
        Those that the rational reduction used, whether given or chosen; otherwise None.
    """

    mixture: Mixture
    loss: float
    p_value: float | None
    error: float | None
    trace: tuple[Step, ...]
    reason: str
    values: Array | None
    density: Density | None
    tolerance: float | None
    bandwidth: float | None
    _options: Options
    _summary: str | None = None

    @property
    def reduction(self) -> str:
        """Either "lorentzian" or "rational"."""
        return self._options.reduction

    @property
    def settings(self) -> dict[str, Any]:
        """Keyword arguments, fit for JSON, with which `fit` repeats this fit."""
        return asdict(self._options)

    @property
    def noise_floor(self) -> float | None:
        """1/(6N), the loss expected of the true distribution. A lower loss is fitting noise."""
        return None if self.values is None else 1 / (6 * len(self.values))

    def plot(self, ax: "Axes | Sequence[Axes] | Array | None" = None) -> Any:
        """Draw the density, the CDF and the loss against M, and return the axes.

        `ax` is three axes for these panels, or one for the density alone.
        """
        from ..plot import plot_fit

        return plot_fit(self, ax)

    def __repr__(self) -> str:
        return f"<Fit: {self.reduction}, M = {len(self.mixture)}, loss {self.loss:.4g}>"

    def __str__(self) -> str:
        mixture = self.mixture
        target = "a density" if self.values is None else f"{len(self.values):,} values"
        lines = [self._summary] if self._summary else []
        lines += [
            f"{self.reduction.capitalize()} fit to {target}: M = {len(mixture)} ({self.reason})",
            f"Loss {self.loss:.4g}"
            + ("" if self.p_value is None else f", p-value {self.p_value:.4g}"),
        ]
        if self.error is not None:
            lines.append(
                f"Density error {self.error:.2g}"
                + (f", tolerance {self.tolerance:.2g}" if self.tolerance else "")
                + (f", bandwidth {self.bandwidth:.4g}" if self.bandwidth else "")
            )
        column = 22 if mixture.is_complex else 10
        rows = [
            f"{weight:>{column}.4g}  {center:>14.8g}  {width:>10.4g}"
            for weight, center, width in zip(
                mixture.weights, mixture.centers, mixture.widths, strict=True
            )
        ]
        if len(rows) > 32:
            rows = [*rows[:4], f"{f'({len(rows) - 8} more)':>{column}}", *rows[-4:]]
        return "\n".join([*lines, f"{'weight':>{column}}  {'center':>14}  {'width':>10}", *rows])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))
