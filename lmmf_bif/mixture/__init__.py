"""Mixtures of Lorentzians, and their fits to values and densities."""

from ._density import Density
from ._fit import fit, refit
from ._mixture import Mixture, mixture_from_dict, mixture_json, mixture_to_dict
from ._options import FIT_OPTIONS
from ._result import LORENTZIAN_SOURCE, Fit
from ._sample import Sample
from ._smoothing import Smooth, choose_bandwidth

__all__ = [
    "FIT_OPTIONS",
    "LORENTZIAN_SOURCE",
    "Density",
    "Fit",
    "Mixture",
    "Sample",
    "Smooth",
    "choose_bandwidth",
    "fit",
    "mixture_from_dict",
    "mixture_json",
    "mixture_to_dict",
    "refit",
]
