"""Runs of the mean field, and the evidence for where they end."""

from ._evidence import EVIDENCE, is_same
from ._returns import closes_after
from ._runs import Runs
from ._search import Outcome, Probe, Search, run_all
from ._snic import is_snic

__all__ = [
    "EVIDENCE",
    "Outcome",
    "Probe",
    "Runs",
    "Search",
    "closes_after",
    "is_same",
    "is_snic",
    "run_all",
]
