"""What every command shares: the care of its inputs, progress, messages and exit statuses."""

import signal
import sys
import threading
import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any

import typer
from typer.core import TyperCommand

from .._errors import ComputationError, InputError, LmmfWarning
from .._files import protecting_inputs
from .._progress import progress

_COMBINE = 'To combine columns, give one --value, as in --value "{threshold} - {rest}".'
_ONCE = {
    **dict.fromkeys(("column", "value"), _COMBINE),
    **dict.fromkeys(("join", "on"), "One table can be joined, by one pair of columns."),
    "sheet": "One sheet is read. Put the values on the same sheet.",
}
"""Options whose last value alone would be other data than the user meant."""


def say(text: str) -> None:
    """Tell the user something that is not a result."""
    print(text, file=sys.stderr)


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    say(f"{'Warning' if category is LmmfWarning else category.__name__}: {message}")


class Command(TyperCommand):
    """Typer takes the last of an option's values in silence. This says so, or refuses."""

    def parse_args(self, context: Any, args: list[str]) -> list[str]:
        typed = list(args)
        rest = super().parse_args(context, args)
        for option in self.params:
            if option.multiple or getattr(option, "is_flag", True):
                continue
            values = [
                value if sign else following
                for (flag, sign, value), following in zip(
                    (word.partition("=") for word in typed), [*typed[1:], ""], strict=True
                )
                if flag in option.opts
            ]
            if len(set(values)) < 2:
                continue
            repeated = f"{option.opts[-1]} is given {len(values)} times"
            if option.name in _ONCE:
                say(f"Error: {repeated}. {_ONCE[option.name]}")
                raise typer.Exit(2)
            say(f"Warning: {repeated}. The last one counts: {values[-1]}")
        return rest


def reporting(command: Callable[..., str | tuple[str, int]]) -> Callable[..., None]:
    """Run a command that returns its output, and perhaps an exit status."""

    @wraps(command)
    def run(**options: Any) -> None:
        if threading.current_thread() is threading.main_thread():
            # A cluster's scheduler ends a job this way. Treat it like Ctrl-C, and clean up.
            signal.signal(signal.SIGTERM, signal.default_int_handler)
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="replace")  # a terminal may lack Greek letters
        try:
            with warnings.catch_warnings(), progress(), protecting_inputs():
                warnings.simplefilter("default", LmmfWarning)
                warnings.showwarning = _show_warning
                result = command(**options)
            text, status = (result, 0) if isinstance(result, str) else result
            print(text, flush=True)
        except BrokenPipeError:  # as under `| head`; Typer ends quietly
            raise
        except (InputError, ComputationError, OSError, MemoryError) as error:
            say(f"Error: {str(error) or 'Out of memory.'}")
            status = 2 if isinstance(error, InputError) else 1
        except KeyboardInterrupt:
            say("Interrupted. Earlier results are untouched.")
            status = 130
        raise typer.Exit(status)

    return run
