"""What the package raises and warns with."""


class InputError(ValueError):
    """The input is wrong. The message names the cause and the way out."""


class ComputationError(RuntimeError):
    """The input was fine, but the work could not be finished."""


class LmmfWarning(UserWarning):
    """Something was dropped, assumed, or left unconfirmed."""

    kind = "other"
    """What it is about, for code that must tell warnings apart."""
