"""In random circuits, the derived mean field is the exported one, and the network follows it."""

from functools import cache

import numpy as np
import pytest
from test_export import any_state, in_plain_pyrates

import lmmf_bif as lb

KINDS = ("input", "threshold", "kuramoto", "winfree", "theta")
SEEDS = (0, 1, 3, 5, 7, 8)
"""Between them, these have every kind of unit with both kinds of weights."""


class RandomCircuit:
    """As the seed counts up, the first population goes through every kind of unit, with real
    weights and then with complex ones. Up to two more are of any kind."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        kinds = [KINDS[seed % len(KINDS)], *self.rng.choice(KINDS, seed % 3)]
        self.kinds = dict(zip("ABC", kinds, strict=False))
        self.parameters, self.equations, populations, observe = {}, [], {}, {}
        for name, kind in self.kinds.items():
            is_complex = seed >= len(KINDS) if name == "A" else self.rng.random() < 0.3
            equation, center, width = getattr(self, kind)(name)
            populations[name] = {
                "neuron" if self.spikes(name) else "oscillator": equation,
                "heterogeneous": "eta",
                "distribution": self.mixture(center, width, is_complex),
            }
            if self.spikes(name):
                observe[f"r_{name}"] = f"rate({name})"
            else:
                observe[f"x_{name}"] = f"1 + mean(cos({name}.theta))"
                observe[f"y_{name}"] = f"1 + mean(sin({name}.theta))"
        self.model = lb.Circuit(
            populations,
            equations="\n".join(self.equations),
            parameters=self.parameters | {"h": self.rng.uniform(0.8, 1.2)},
            observe=observe,
        )

    def spikes(self, name):
        return self.kinds[name] in ("input", "threshold")

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def number(self, low, high, sign=1):
        """As a literal or as a parameter."""
        value = round(sign * self.rng.uniform(low, high), 2)
        if self.pick(True, False):
            return f"({value})"
        self.parameters[name := f"p{len(self.parameters)}"] = value
        return name

    def mixture(self, center, width, is_complex):
        if not is_complex:
            shifts = self.pick([0], [-1, 1.5])
            weights = [1] if len(shifts) == 1 else [0.6, 0.4]
            widths = width * self.rng.uniform(0.5, 1, len(shifts))
            return lb.Mixture(weights, center + width * np.array(shifts), widths)
        flat = lb.Mixture.skardal(2)
        return lb.Mixture(flat.weights, center + 2 * width * flat.centers, 2 * width * flat.widths)

    def activity(self, name):
        """What the next population sends, which is positive: at once, or through a synapse."""
        names = list(self.kinds)
        sender = names[(names.index(name) + 1) % len(names)]
        sent = f"rate({sender})" if self.spikes(sender) else f"mean((1 - cos({sender}.theta))**2)/3"
        s, tau = f"s{len(self.equations)}", self.number(0.3, 1)
        synapse = self.pick(
            None,
            f"{tau}*{s}' = -{s} + {sent}",
            f"{s}' = (a{s} - {s})/{tau}; a{s}' = {sent} - a{s}",
            f"{s}' = (1 - {s})*tanh({sent}) - {s}/{tau}",
        )
        self.equations += [synapse] if synapse else []
        return s if synapse else sent

    def input(self, name):
        drive, sign = self.activity(name), self.pick(1, -1)
        partner = self.pick(*(x for x, kind in self.kinds.items() if kind == "input"))
        coupling = self.pick(
            f"{self.number(1, 3, self.pick(1, -1))}*{drive}",
            f"{drive}*({self.number(1, 2, self.pick(1, -1))} - V)",
        )
        gap = self.pick("", f" + {self.number(0.3, 0.8)}*(mean({partner}.V) - V)")
        own = f"{self.number(0.7, 1.5)}*V**2 + {self.number(0.7, 1.5, sign)}*eta"
        return f"{self.number(0.6, 1.5)}*V' = {own} + {coupling}{gap}", 2 * sign, 0.5

    def threshold(self, name):
        """The input stays positive, as complex weights need."""
        rest, sign = self.number(1, 3, -1), self.pick(1, -1)
        own = f"(V - {rest})*(V - {rest} - {self.number(0.8, 1.2, sign)}*eta)"
        drive = f"{self.number(5, 7)} + {self.number(1, 3)}*{self.activity(name)}"
        return f"{self.number(0.6, 1.5)}*V' = {own} + {drive}", 3 * sign, 0.15

    def frequency(self):
        return f"{self.number(0.7, 1.5, self.pick(1, -1))}*eta"

    def kuramoto(self, name):
        sender = self.pick(*(x for x in self.kinds if not self.spikes(x)))
        pull = f"sin({sender}.theta - theta + {self.number(0.1, 0.8)})"
        pull += f" + {self.number(0.5, 1)}*cos({self.pick(2, 3)}*{sender}.theta - theta)"
        force = f"{self.number(0.8, 1.5)}*(1 + {self.activity(name)})*sin(theta)"
        return f"theta' = {self.frequency()} + {self.number(1, 3)}*mean({pull}) - {force}", 1, 0.3

    def winfree(self, name):
        response = f"{self.number(2, 4)}*sin(theta + {self.number(0.1, 1)})"
        return f"theta' = {self.frequency()} - {response}*{self.activity(name)}", 1, 0.3

    def theta(self, name):
        drive = f"{self.frequency()} + {self.number(1, 3, self.pick(1, -1))}*{self.activity(name)}"
        return f"theta' = 1 - cos(theta) + (1 + cos(theta))*({drive})", 0.5, 0.3


@cache
def circuit(seed):
    return RandomCircuit(seed).model


def test_the_seeds_cover_every_kind_of_unit_and_of_weights():
    drawn = [RandomCircuit(seed) for seed in SEEDS]
    found = {(x.kinds[name], m.is_complex) for x in drawn for name, m in x.model.mixtures.items()}
    assert len(found) == 2 * len(KINDS)


def test_plain_pyrates_has_the_derived_mean_field(tmp_path):
    cases = [(circuit(seed), any_state(circuit(seed)), {}) for seed in SEEDS]
    for (model, state, _), field in zip(cases, in_plain_pyrates(cases, tmp_path), strict=True):
        assert field == pytest.approx(model.vector_field(state), rel=1e-11, abs=1e-12), model


@pytest.mark.parametrize("seed", SEEDS)
def test_the_network_follows_the_derived_mean_field(seed):
    trace = lb.simulate(circuit(seed), 3, network=2000, dt=0.02)
    for name, expected in trace.mean_field_observables.items():
        # Integrals over time, since the spikes of one step are few.
        error = np.cumsum(trace.network_observables[name] - expected)
        assert np.abs(error).max() < 0.015 * np.abs(expected).sum(), name
