"""A diagram against resamples and against other orders of the fit."""

from ._bootstrap import MAX_RESAMPLES, bootstrap
from ._compare import Comparison, compare
from ._order import OrderCheck, order_check

__all__ = ["MAX_RESAMPLES", "Comparison", "OrderCheck", "bootstrap", "compare", "order_check"]
