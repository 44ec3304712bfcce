"""What a diagram warns of."""

from collections.abc import Mapping
from typing import Self


class DiagramWarning(str):
    """The text of a warning. Its `kind` says what is wrong, and its `place` gives the varied
    parameters there, or is None if it concerns no one place."""

    kind: str
    place: dict[str, float] | None

    def __new__(
        cls, text: str, kind: str = "other", place: Mapping[str, float] | None = None
    ) -> Self:
        warning = super().__new__(cls, text)
        warning.kind, warning.place = kind, None if place is None else dict(place)
        return warning
