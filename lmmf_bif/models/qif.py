"""Quadratic integrate-and-fire neurons that differ in their distance to threshold."""

from dataclasses import dataclass

from ._named import NamedModel, from_library


@dataclass(frozen=True, kw_only=True)
class QIF(NamedModel):
    """V' = (V − V_r)(V − V_r − D) + I + J·s, with the distance to threshold D from the mixture.

    The activity s is the rate, through an alpha kernel with the time constant `tau_s`.

    Notes
    -----
    Which pole of a Lorentzian closes the integral over D depends on the sign σ of v − V_r. The
    equations smooth that switch. Under a negative input no real neuron fires, while the reduction
    keeps a small rate.

    Complex weights cancel each other only if all ensembles switch together. There σ is the sign of
    the input, which gives the same steady states and keeps cycles true to the network.

    References
    ----------
    Gast, Takasu, Schmidt and Kennedy, "A multi-ensemble mean-field reduction method for networks
    of globally coupled phase oscillators with arbitrary parameter distributions", Appendix C.

    Examples
    --------
    >>> distances = lb.Mixture([0.6, 0.4], [20, 30], [1, 2])
    >>> model = lb.QIF(distances, I=150, J=10)
    >>> model.state_names[:4], model.observable
    (['r_1', 'r_2', 'v_1', 'v_2'], 's')
    """

    I: float = 0.0
    J: float = 0.0
    tau_s: float = 0.5
    V_r: float = -70.0

    name, observable = "qif", "s"
    _text = from_library("qif")
