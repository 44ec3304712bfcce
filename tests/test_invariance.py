"""What must leave a diagram's points in place, on random models."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lmmf_bif as lb

pytestmark = pytest.mark.filterwarnings("error::lmmf_bif.LmmfWarning")


@dataclass(frozen=True)
class Case:
    """A random model in other units, and in another arrangement."""

    seed: int
    time: float = 1
    voltage: float = 1
    shift: float = 0
    split: bool = False
    components: int = 1
    populations: int = 1
    part: tuple[float, float] = (0, 1)

    def mixture(self, rng, unit, shift=0):
        rows = np.array(
            [rng.dirichlet([9, 9]), rng.uniform([-2, 1], [-1, 2]), rng.uniform(0.4, 1, 2)]
        )
        if self.split:
            rows = rows[:, [0, 0, 1]] * [[0.5, 0.5, 1], [1, 1, 1], [1, 1, 1]]
        weights, centers, widths = rows[:, :: self.components]
        return lb.Mixture(weights, unit * (centers + shift), unit * widths)

    def points(self, build, engine):
        """Each one's kind, and its share of the whole range."""
        model, name, low, high = build(self, np.random.default_rng(self.seed))
        ends = low + (high - low) * np.array(self.part)
        line = lb.diagram(model, engine=engine, cycles=False, **{name: ends})
        return [(p.kind, (p.parameters[name] - low) / (high - low)) for p in line.points]


def oscillators(case, rng):
    rate = 1 / case.time
    model = lb.Kuramoto(case.mixture(rng, rate, case.shift), alpha=rng.uniform(0, 0.3))
    return model, "K", 0.5 * rate, 9 * rate


def circuit(case, rng):
    """Excitatory and inhibitory neurons. A shift of their inputs is made up for by the drive."""
    unit, (J_EE, J_EI, J_IE) = case.voltage, rng.uniform([5, 12, 12], [12, 18, 18])
    units = {
        "E": ("I_E + T*(J_EE*s_E - J_EI*s_I)", case.mixture(rng, unit, case.shift)),
        "I": ("T*J_IE*s_E", lb.Mixture([1], [-5 * unit], [unit])),
    }
    populations = {
        name: {
            "neuron": f"T*V' = V**2/U + eta + {drive}",
            "heterogeneous": "eta",
            "distribution": x,
        }
        for name, (drive, x) in list(units.items())[:: case.populations]
    }
    couplings = {"J_EE": J_EE * unit, "J_EI": J_EI * unit, "J_IE": J_IE * unit}
    model = lb.Circuit(
        populations,
        equations="T*s_E'/10 = -s_E + rate(E); T*s_I'/10 = -s_I + rate(I)",
        parameters={"I_E": 0, "T": case.time, "U": unit} | couplings,
        observe={"r": "rate(E)"},
    )
    return model, "I_E", (-8 - case.shift) * unit, (15 - case.shift) * unit


DECADES = st.floats(-6, 6).map(lambda exponent: 10**exponent)
CHANGES = {
    "time": DECADES,
    "voltage": DECADES,
    "shift": st.floats(-1000, 1000),
    "split": st.just(True),
    "components": st.just(-1),
    "populations": st.just(-1),
    "part": st.tuples(st.floats(0.01, 0.2), st.floats(0.45, 0.9)),
}
OF_CIRCUITS = ("voltage", "populations")


@pytest.mark.parametrize(
    ("build", "change"),
    [
        (x, k)
        for x in (oscillators, circuit)
        for k in CHANGES
        if x is circuit or k not in OF_CIRCUITS
    ],
)
@settings(max_examples=2)
@given(data=st.data())
def test_the_points_stay(build, change, engine, data):
    plain = Case(data.draw(st.integers(0, 1000)))
    # Hypothesis begins with the least change, so one of the units is always far off.
    far = {"time": 1e-5, "voltage": 1e4, "shift": 300}.get(change, 0)
    value = data.draw(CHANGES[change])
    other = replace(plain, **{change: far if far and value in (0, 1) else value})
    whole = plain.points(build, "builtin")
    expected = [(kind, x) for kind, x in whole if other.part[0] <= x <= other.part[1]]
    found = other.points(build, engine)
    assert whole
    assert [kind for kind, _ in found] == [kind for kind, _ in expected]
    assert [x for _, x in found] == pytest.approx([x for _, x in expected], abs=1e-7)
