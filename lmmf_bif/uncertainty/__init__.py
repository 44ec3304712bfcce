"""A diagram against resamples, other orders of the fit, and a smooth estimate."""

from ._bootstrap import MAX_RESAMPLES, bootstrap
from ._compare import Comparison, compare
from ._order import OrderCheck, order_check
from ._smooth import with_smooth_estimate

__all__ = [
    "MAX_RESAMPLES",
    "Comparison",
    "OrderCheck",
    "bootstrap",
    "compare",
    "order_check",
    "with_smooth_estimate",
]
