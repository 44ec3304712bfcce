"""One legend for all the diagrams on the same axes."""

from typing import Any
from weakref import WeakKeyDictionary

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend

Entries = dict[str, Any]
_ROWS = 19
"""More go in a second column."""
_SHOWN: WeakKeyDictionary[Legend, tuple[Entries, bool]] = WeakKeyDictionary()


def add_legend(ax: Axes, entries: Entries, *, outside: bool, names: Entries | None = None) -> None:
    """Add to the legend that an earlier diagram has left. The diagrams' own `names` come first."""
    if (old := ax.get_legend()) is not None and old in _SHOWN:
        earlier, outside = _SHOWN[old]
        entries = earlier | {label: x for label, x in entries.items() if label not in earlier}
    entries = {**entries, **(names or {})}
    entries = dict(sorted(entries.items(), key=lambda entry: not _is_name(entry[1])))
    if not entries:
        return
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.02, 1), "frameon": False}
    if not outside:
        place = {"loc": "best", "framealpha": 0.85, "edgecolor": "none"}
    columns = 1 + (len(entries) > _ROWS)
    size = "small" if outside else "x-small"
    legend = ax.legend(
        entries.values(),
        [f" {x}" if x.startswith("_") else x for x in entries],
        fontsize=size,
        borderaxespad=0.2,
        ncols=columns,
        **place,
    )
    _SHOWN[legend] = entries, outside
    if outside and columns > 1 and isinstance(ax.figure, Figure):
        ax.figure.set_figwidth(10)


def _is_name(handle: Any) -> bool:
    return hasattr(handle, "get_gid") and handle.get_gid() == "name"
