"""Random models and circuits, each with a plane in which its family tends to oscillate."""

import numpy as np

import lmmf_bif as lb

Drawn = tuple[lb.Model, dict[str, tuple[float, float]]]
"""A model and two ranges. The first is that of its line."""
_STANDARD = lb.Mixture([1], [0], [1])


def _mixture(rng: np.random.Generator, count: int, centers: tuple, widths: tuple) -> lb.Mixture:
    weights = rng.dirichlet(np.full(count, 4))
    return lb.Mixture(weights, rng.uniform(*centers, count), rng.uniform(*widths, count))


def _jittered(rng: np.random.Generator, name: str, *parameters: str, **mixtures) -> lb.Circuit:
    model = lb.Circuit.load(name, **mixtures)
    return model.at(**{x: model.parameters[x] * rng.lognormal(0, 0.3) for x in parameters})


def _neurons(drive: str, mixture: lb.Mixture) -> dict:
    return {"neuron": f"V' = V**2 + eta + {drive}", "heterogeneous": "eta", "distribution": mixture}


def kuramoto(rng: np.random.Generator) -> Drawn:
    mixture = _mixture(rng, rng.integers(2, 4), (-2, 2), (0.1, 0.5))
    model = lb.Kuramoto(mixture, alpha=rng.choice([0, rng.uniform(0, 1)]))
    return model, {"K": (0.2, 6), "h_width": (0.5, 2)}


def winfree(rng: np.random.Generator) -> Drawn:
    model = lb.Winfree(_mixture(rng, 1, (0.8, 1.2), (0.02, 0.15)))
    return model, {"K": (0, 1.5), "h_width": (0.5, 2)}


def thresholds(rng: np.random.Generator) -> Drawn:
    values = {"J": rng.uniform(-200, -50), "I": rng.uniform(300, 550), "tau_s": rng.uniform(0.3, 1)}
    model = lb.QIF(_mixture(rng, 2, (25, 42), (1, 2.5)), **values)
    return model, {"h": (0.05, 1), "I": (250, 600)}


def inputs(rng: np.random.Generator) -> Drawn:
    values = {"J": rng.uniform(-40, 15), "tau_s": rng.lognormal(-1, 0.7)}
    model = lb.QIFInput(_mixture(rng, 2, (-3, 3), (0.2, 1)), **values)
    return model, {"I": (-10, 40), "J": (-40, 15)}


def ping(rng: np.random.Generator) -> Drawn:
    model = _jittered(rng, "ping", "J_EI", "J_IE", "tau_m", "tau_s")
    return model, {"I_E": (0, 20), "J_EI": (5, 25)}


def conductance(rng: np.random.Generator) -> Drawn:
    model = _jittered(rng, "conductance", "alpha", "kappa", "V_syn")
    return model, {"I": (-3, 40), "V_syn": (-15, 5)}


def gap_junctions(rng: np.random.Generator) -> Drawn:
    values = {"g": rng.uniform(1, 3), "J": rng.uniform(-4, 4)}
    return lb.Circuit.load("gap_junctions").at(**values), {"I": (-2, 4), "g": (0.5, 4)}


def bursting(rng: np.random.Generator) -> Drawn:
    model = _jittered(rng, "izhikevich", "g", "a", "w_jump", "tau_s")
    return model, {"I": (0, 0.3), "g": (0.5, 2)}


def forced(rng: np.random.Generator) -> Drawn:
    model = _jittered(rng, "forced", "K", "Omega", P=_mixture(rng, 2, (-1, 1), (0.3, 1)))
    return model, {"F": (0.5, 8), "Omega": (1, 6)}


def chimera(rng: np.random.Generator) -> Drawn:
    return _jittered(rng, "chimera", "h_width_B"), {"K": (4, 12), "alpha": (1, 1.3)}


def narrow(rng: np.random.Generator) -> Drawn:
    """Nearly identical neurons, whose volleys are sharp and whose foci ring for long."""
    width = 10 ** rng.uniform(-2.7, -1.5)
    values = {"J": rng.uniform(-25, -5), "tau_s": rng.lognormal(-1, 0.5)}
    model = lb.QIFInput(_mixture(rng, 1, (-0.2, 0.2), (width, width)), **values)
    return model, {"I": (-1, 6), "J": (-25, -5)}


def cascade(rng: np.random.Generator) -> Drawn:
    """Rössler's system, whose cycle doubles its way into chaos, as the drive of a population."""
    model = lb.Circuit(
        {"P": _neurons("x", _STANDARD)},
        equations="x' = -y - z\ny' = x + a*y\nz' = b + z*(x - c)",
        parameters={"a": rng.uniform(0.19, 0.22), "b": rng.uniform(0.17, 0.23), "c": 3},
        observe={"r": "rate(P)"},
        name="cascade",
    )
    return model, {"c": (2, 4.6), "a": (0.12, 0.22)}


def rhythms(rng: np.random.Generator) -> Drawn:
    """A slow inhibitory rhythm drives a fast one, which locks to it or goes round a torus."""
    fast, slow = (_mixture(rng, 1, (0.9, 1.1), (0.02, 0.05)) for _ in range(2))
    model = lb.Circuit(
        {"A": _neurons("J_AA*s_A + J_BA*s_B", fast), "B": _neurons("J_BB*s_B", slow)},
        equations="s_A' = rate(A) - s_A\ntau*s_B' = rate(B) - s_B",
        parameters={
            "J_AA": rng.uniform(-12, -8),
            "J_BB": rng.uniform(-20, -12),
            "J_BA": 0,
            "tau": rng.uniform(2, 5),
        },
        name="rhythms",
    )
    return model, {"J_BA": (-10, -0.5), "tau": (2, 5)}


FAMILIES = (
    *(kuramoto, winfree, thresholds, inputs, ping),
    *(conductance, gap_junctions, bursting, forced, chimera),
    *(narrow, cascade, rhythms),
)


def drawn(seed: int) -> Drawn:
    return FAMILIES[seed % len(FAMILIES)](np.random.default_rng(seed))
