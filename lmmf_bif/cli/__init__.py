"""The command line: it parses, calls the API and prints."""

import atexit
import gc

from ._commands import app


def main() -> None:
    # Numba and Matplotlib make a million objects, and each collection of garbage visits them all.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    app(prog_name="lmmf-bif")
