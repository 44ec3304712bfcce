"""What a figure of a diagram shows, and the box in which it does."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError
from .._types import Array
from ..models import observable_index

if TYPE_CHECKING:
    from ..results import Diagram

Limits = tuple[float, float]
_ROUNDING = 1e-12
"""A value below this share of the largest is 0, and no logarithmic axis reaches for it."""


def _limits(name: str, given: Any) -> Limits | None:
    if given is None:
        return None
    try:
        low, high = map(float, given)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be (low, high), not {given!r:.60}.") from None
    if not (math.isfinite(high - low) and low < high):
        raise InputError(f"{name} is {low:g} to {high:g}. Give finite limits, the lower one first.")
    return low, high


def _check_frequency(diagram: "Diagram") -> None:
    if len(diagram.ranges) == 1:
        has_period = any(branch.period is not None for branch in diagram.branches)
        if not (has_period or any(x.kind == "hopf" for x in diagram.points)):
            raise InputError("This diagram has no cycle and no Hopf point, and so no frequency.")
    elif not diagram.cycles:
        raise InputError("This plane has no frequencies. Compute it again, with its cycles.")
    elif diagram.regimes is None or diagram.regimes.frequency is None:
        cause = "it is partial" if diagram.partial else "an earlier release saved it"
        raise InputError(f"This plane has no map of frequencies, as {cause}. Compute it again.")
    elif np.isnan(diagram.regimes.frequency).all():
        raise InputError("This plane has no stable cycle, and so no frequency.")


@dataclass(frozen=True)
class View:
    """The options of `Diagram.plot` that a page takes too."""

    observable: str | None = None
    frequency: bool = False
    unstable_cycles: bool = False
    xlim: Limits | None = None
    ylim: Limits | None = None
    log: str | None = None

    def __post_init__(self) -> None:
        for name in ("xlim", "ylim"):
            object.__setattr__(self, name, _limits(name, getattr(self, name)))
        if self.log not in (None, "x", "y", "xy", "none"):
            raise InputError(f"log is {self.log!r:.40}. Choose x, y, xy or none.")

    def logs(self, diagram: "Diagram") -> tuple[bool, bool]:
        """Whether each axis is logarithmic."""
        if self.log:
            return "x" in self.log, "y" in self.log
        first, *second = (name in diagram.log for name in diagram.ranges)
        return first, any(second)

    def check(self, diagram: "Diagram") -> None:
        index, is_plane = observable_index(diagram.model, self.observable), len(diagram.ranges) == 2
        if self.frequency and index and not is_plane:
            raise InputError("The frequency is drawn in place of an observable. Give one of them.")
        for (name, (low, high)), limits in zip(
            diagram.ranges.items(), (self.xlim, self.ylim), strict=False
        ):
            if limits and (limits[0] >= high or limits[1] <= low):
                raise InputError(
                    f"The diagram has {name} from {low:g} to {high:g} only. Give limits there."
                )
        if self.frequency:
            _check_frequency(diagram)
        for axis, limits, is_log in zip(
            "xy", (self.xlim, self.ylim), self.logs(diagram), strict=True
        ):
            if is_log and limits and limits[0] <= 0:
                raise InputError(f"A logarithmic axis needs values above 0. Raise {axis}lim.")


@dataclass(frozen=True)
class Box:
    """The limits of both axes, and whether each is logarithmic."""

    x: Limits
    y: Limits
    logs: tuple[bool, bool]

    def shares(self, x: Any, y: Any) -> Array:
        """Positions in the unit square, along a last axis. NaN where a logarithm has none."""
        columns = []
        for values, ends, is_log in zip((x, y), (self.x, self.y), self.logs, strict=True):
            scale = np.log if is_log else np.asarray
            with np.errstate(all="ignore"):
                low, high = scale(ends)
                columns.append((scale(np.asarray(values, float)) - low) / (high - low))
        return np.nan_to_num(np.stack(columns, -1), nan=np.nan, posinf=np.nan, neginf=np.nan)

    def values(self, shares: Array) -> tuple[Array, Array]:
        """The inverse of `shares`."""
        x, y = (
            low * (high / low) ** share if is_log else low + (high - low) * share
            for share, (low, high), is_log in zip(
                np.moveaxis(shares, -1, 0), (self.x, self.y), self.logs, strict=True
            )
        )
        return x, y

    def holds(self, x: Any, y: Any) -> Array:
        return np.asarray((np.abs(self.shares(x, y) - 0.5) <= 0.5 + 1e-9).all(-1))


def around(values: Array, is_log: bool, margin: float = 0.05) -> Limits:
    """Limits that hold these values."""
    values = values[np.isfinite(values)]
    if is_log:
        values = values[values > _ROUNDING * values.max(initial=0)]
    if not values.size:
        return 1.0, 10.0
    low, high = (np.log if is_log else np.asarray)([values.min(), values.max()])
    room = margin * (high - low or abs(high) or 1)
    low, high = (np.exp if is_log else np.asarray)([low - room, high + room])
    return float(low), float(high)
