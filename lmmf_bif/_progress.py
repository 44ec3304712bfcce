"""Long work reports here; whoever runs it decides whether that is shown."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from html import escape
from importlib.util import find_spec

Listener = Callable[[str, int | None, int | None], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report(stage: str, done: int | None = None, total: int | None = None) -> None:
    """Say what is being worked on, and how far it is if that is known."""
    if listener := _listener.get():
        listener(stage, done, total)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send the reports of the enclosed work to `listener`, or nowhere."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def _in_notebook() -> Iterator[None]:
    """A bar that needs no widgets: one output of the cell, which is replaced."""
    from IPython.display import display

    handle, shown = display({"text/plain": ""}, raw=True, display_id=True), None

    def show(stage: str, done: int | None, total: int | None) -> None:
        nonlocal shown
        value = f' value="{100 * (done or 0) // total}" max="100"' if total else ""
        if shown != (bar := f"<progress{value}></progress> {escape(stage)}"):
            handle.update({"text/html": (shown := bar), "text/plain": stage}, raw=True)

    try:
        with listening(show):
            yield
    finally:
        handle.update({"text/plain": ""}, raw=True)


@contextmanager
def progress() -> Iterator[None]:
    """Show the progress of the enclosed work on standard error.

    A terminal or a notebook gets a live bar. A log gets a line a stage, once the work has taken two
    seconds.

    Examples
    --------
    >>> with lb.progress():
    ...     fit = lb.fit(lb.Density.parse("norm:0,1"), 2)
    """
    import time

    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    if console.is_jupyter and not find_spec("ipywidgets"):
        with _in_notebook():
            yield
        return
    if not (console.is_terminal or console.is_jupyter):
        start, seen = time.monotonic(), set()

        def log(stage: str, done: int | None, total: int | None) -> None:
            if stage not in seen and time.monotonic() - start > 2:
                seen.add(stage)
                console.print(f"{stage} ...", markup=False, highlight=False, soft_wrap=True)

        with listening(log):
            yield
        return

    text = TextColumn("{task.description}", markup=False)
    columns = SpinnerColumn(), text, BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Starting", total=None)

        def show(stage: str, done: int | None, total: int | None) -> None:
            bar.tasks[0].total = total  # `update` cannot go back to an unknown total
            bar.update(task, description=stage, completed=done or 0)

        with listening(show):
            yield
