"""Runs of the mean field, and the evidence for where they end."""

from ._attractors import Fates
from ._evidence import EVIDENCE, is_same
from ._returns import closes_after
from ._search import Outcome, Probe, attractors, searching

__all__ = [
    "EVIDENCE",
    "Fates",
    "Outcome",
    "Probe",
    "attractors",
    "closes_after",
    "is_same",
    "searching",
]
