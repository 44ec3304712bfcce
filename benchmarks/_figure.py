"""What a benchmark gives."""

from collections.abc import Iterable
from typing import NamedTuple


class Figure(NamedTuple):
    """A measurement, and whether the work behind it gave the right result. Speed has no say in
    that."""

    what: str
    measured: str
    is_right: bool = True


def report(figures: Iterable[Figure]) -> int:
    """Print each figure as it comes. Returns the exit status, which is 1 after a wrong result."""
    status = 0
    for figure in figures:
        print(f"{figure.what}: {figure.measured}{'' if figure.is_right else ': WRONG'}", flush=True)
        if not figure.is_right:
            status = 1
    return status
