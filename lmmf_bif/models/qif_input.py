"""Quadratic integrate-and-fire neurons that differ in their input."""

from dataclasses import dataclass

from ._named import NamedModel, from_library


@dataclass(frozen=True, kw_only=True)
class QIFInput(NamedModel):
    """V' = V² + η + I + J·s, with the input η from the mixture.

    The activity s is the rate, through an alpha kernel with the time constant `tau_s`.

    References
    ----------
    Montbrió, Pazó and Roxin, Phys. Rev. X 5, 021028 (2015).

    Examples
    --------
    >>> model = lb.QIFInput(lb.Mixture([1], [-5], [1]), J=15)
    >>> model.state_names[:2], model.observable
    (['r_1', 'v_1'], 's')
    """

    I: float = 0.0
    J: float = 0.0
    tau_s: float = 0.5

    name, observable = "qif-input", "s"
    _text = from_library("qif-input")
