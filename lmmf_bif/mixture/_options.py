"""The settings of a fit, checked."""

from dataclasses import dataclass, fields
from typing import Any

from .._arguments import real_number, whole_number
from .._errors import InputError
from ._mixture import MAX_COMPONENTS

MAX_FITTED = 64
"""The most components that a fit can have."""
PENALTY, ALPHA, PATIENCE = 1e-5, 1e-3, 3
_ONLY_FOR = {
    "lorentzian": ("penalty", "alpha", "patience", "method"),
    "rational": ("tolerance", "bandwidth"),
}


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `fit`, as plain Python values."""

    components: int | None = None
    reduction: str = "lorentzian"
    penalty: float = PENALTY
    alpha: float = ALPHA
    patience: int = PATIENCE
    max_components: int | None = None
    min_width: float | None = None
    max_width: float | None = None
    method: str = "lm"
    tolerance: float | None = None
    bandwidth: float | None = None
    rng: int = 0

    def __post_init__(self) -> None:
        for name, choices in (("reduction", tuple(_ONLY_FOR)), ("method", ("lm", "slsqp"))):
            if not isinstance(value := getattr(self, name), str) or value not in choices:
                raise InputError(f"There is no {name} {value!r}. Choose {' or '.join(choices)}.")
        # An exact rational density may have more poles than can be fitted.
        most = MAX_FITTED if self.reduction == "lorentzian" else MAX_COMPONENTS
        checked: dict[str, Any] = {
            "penalty": real_number("penalty", self.penalty, 0, closed=True),
            "alpha": real_number("alpha", self.alpha, 0, 1, closed=True),
            "patience": whole_number("patience", self.patience, 1, MAX_FITTED),
        }
        for name in ("components", "max_components"):
            if (value := getattr(self, name)) is not None:
                checked[name] = whole_number(name, value, 1, most)
        limits = {"min_width": 1e3, "max_width": 1e6, "tolerance": 1.0, "bandwidth": float("inf")}
        for name, high in limits.items():
            if (value := getattr(self, name)) is not None:
                checked[name] = real_number(name, value, 0, high)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if self.min_width and self.max_width and self.min_width > self.max_width:
            raise InputError(
                f"min_width ({self.min_width:g}) is above max_width ({self.max_width:g}). "
                "Swap them."
            )
        other = next(name for name in _ONLY_FOR if name != self.reduction)
        for field in fields(self):
            if field.name in _ONLY_FOR[other] and getattr(self, field.name) != field.default:
                raise InputError(
                    f"{field.name} is a setting of the {other} reduction, and this is the "
                    f"{self.reduction} one. Leave it out, or choose the {other} reduction."
                )

    @property
    def most(self) -> int:
        """The largest M to fit."""
        default = 16 if self.reduction == "lorentzian" else 24
        return min(self.components or self.max_components or default, MAX_FITTED)

    def widths(self, floor: float) -> tuple[float, float]:
        """The range of widths, in SDs, where `floor` is the default for the narrowest."""
        high = self.max_width or max(100.0, self.min_width or 0)
        return self.min_width or min(floor, high), high


FIT_OPTIONS = tuple(field.name for field in fields(Options))
