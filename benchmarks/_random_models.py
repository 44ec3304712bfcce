"""Random models and circuits, each with a range in which its family tends to oscillate."""

import numpy as np

import lmmf_bif as lb

Drawn = tuple[lb.Model, str, tuple[float, float]]


def _mixture(rng: np.random.Generator, count: int, centers: tuple, widths: tuple) -> lb.Mixture:
    weights = rng.dirichlet(np.full(count, 4))
    return lb.Mixture(weights, rng.uniform(*centers, count), rng.uniform(*widths, count))


def _jittered(rng: np.random.Generator, name: str, *parameters: str, **mixtures) -> lb.Circuit:
    model = lb.Circuit.load(name, **mixtures)
    return model.at(**{x: model.parameters[x] * rng.lognormal(0, 0.3) for x in parameters})


def kuramoto(rng: np.random.Generator) -> Drawn:
    mixture = _mixture(rng, rng.integers(2, 4), (-2, 2), (0.1, 0.5))
    return lb.Kuramoto(mixture, alpha=rng.choice([0, rng.uniform(0, 1)])), "K", (0.2, 6)


def winfree(rng: np.random.Generator) -> Drawn:
    return lb.Winfree(_mixture(rng, 1, (0.8, 1.2), (0.02, 0.15))), "K", (0, 1.5)


def thresholds(rng: np.random.Generator) -> Drawn:
    values = {"J": rng.uniform(-200, -50), "I": rng.uniform(300, 550), "tau_s": rng.uniform(0.3, 1)}
    return lb.QIF(_mixture(rng, 2, (25, 42), (1, 2.5)), **values), "h", (0.05, 1)


def inputs(rng: np.random.Generator) -> Drawn:
    values = {"J": rng.uniform(-40, 15), "tau_s": rng.lognormal(-1, 0.7)}
    return lb.QIFInput(_mixture(rng, 2, (-3, 3), (0.2, 1)), **values), "I", (-10, 40)


def ping(rng: np.random.Generator) -> Drawn:
    return _jittered(rng, "ping", "J_EI", "J_IE", "tau_m", "tau_s"), "I_E", (0, 20)


def conductance(rng: np.random.Generator) -> Drawn:
    return _jittered(rng, "conductance", "alpha", "kappa", "V_syn"), "I", (-3, 40)


def gap_junctions(rng: np.random.Generator) -> Drawn:
    values = {"g": rng.uniform(1, 3), "J": rng.uniform(-4, 4)}
    return lb.Circuit.load("gap_junctions").at(**values), "I", (-2, 4)


def bursting(rng: np.random.Generator) -> Drawn:
    return _jittered(rng, "izhikevich", "g", "a", "w_jump", "tau_s"), "I", (0, 0.3)


def forced(rng: np.random.Generator) -> Drawn:
    return (
        _jittered(rng, "forced", "K", "Omega", P=_mixture(rng, 2, (-1, 1), (0.3, 1))),
        "F",
        (0.5, 8),
    )


def chimera(rng: np.random.Generator) -> Drawn:
    return _jittered(rng, "chimera", "h_width_B"), "K", (4, 12)


FAMILIES = (
    *(kuramoto, winfree, thresholds, inputs, ping),
    *(conductance, gap_junctions, bursting, forced, chimera),
)


def drawn(seed: int) -> Drawn:
    return FAMILIES[seed % len(FAMILIES)](np.random.default_rng(seed))
