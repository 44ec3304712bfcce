"""`plot` of saved diagrams."""

from pathlib import Path

import lmmf_bif as lb

from .._errors import InputError
from ..plot import OVERLAY_COLORS, View, figure_format, render, shown_range
from ._options import Look
from ._running import say


def figure(saved: list[Path], output: Path, look: Look, inset: bool) -> bytes:
    file_format, (first, *others) = figure_format(output), list(map(lb.load, saved))
    if not others:
        return render(first.plot(inset=inset, **look.view).figure, file_format)
    if len(saved) > len(OVERLAY_COLORS):
        raise InputError(f"At most {len(OVERLAY_COLORS)} diagrams can be told apart. Give fewer.")
    if any(list(other.ranges) != list(first.ranges) for other in others):
        varied = "; ".join(" and ".join(x.ranges) for x in (first, *others))
        raise InputError(
            f"Overlaid diagrams must vary the same parameters, and these vary {varied}."
        )
    if len({look.observable or x.model.observable for x in (first, *others)}) > 1:
        raise InputError("Their first observables differ. Name one of all with --observable.")
    ax, view = None, look.view
    # The box holds all of them, unless it is given.
    logs = View(log=view["log"]).logs(first)
    for axis, name, is_log in zip(("xlim", "ylim"), first.ranges, logs, strict=False):
        ends = {shown_range(x.ranges[name], is_log) for x in (first, *others)}
        if len(ends) > 1 and not view[axis]:
            view[axis] = min(low for low, _ in ends), max(high for _, high in ends)
    for path, diagram, color in zip(saved, (first, *others), OVERLAY_COLORS, strict=False):
        ax = diagram.plot(ax, color=color, label=str(path), **view)
    assert ax is not None
    return render(ax.figure, file_format)


def page(saved: Path, look: Look) -> str:
    diagram, validation = lb.load(saved), None
    if (path := (saved if saved.is_dir() else saved.parent) / "validation.json").exists():
        try:
            validation = lb.Validation.load(path, diagram)
        except InputError as error:
            say(f"Warning: the validation is left off the page. {error}")
    return diagram.explore(validation, **look.view).html
