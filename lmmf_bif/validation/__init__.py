"""A diagram against the finite network."""

from ._validate import validate
from ._validation import Check, Validation

__all__ = ["Check", "Validation", "validate"]
