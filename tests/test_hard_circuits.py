"""Circuits with poles, continua, hidden rotations and singular starts."""

import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import lmmf_bif as lb
from lmmf_bif.continuation import Resolution
from lmmf_bif.models import system_of
from lmmf_bif.numerics import ParameterAxis
from lmmf_bif.problems import Space
from lmmf_bif.system import _roots, starts, state_at
from lmmf_bif.uncertainty._signatures import search_line

pytestmark = pytest.mark.filterwarnings("ignore::lmmf_bif.LmmfWarning", "error::RuntimeWarning")

FILTERS = "x' = -x + mean(cos(P.theta))\ny' = -y + mean(sin(P.theta))"


def unit(equation, center=0, width=1):
    kind, symbol = ("neuron", "eta") if equation.startswith("V") else ("oscillator", "w")
    mixture = lb.Mixture([1], [center], [width])
    return {kind: equation, "heterogeneous": symbol, "distribution": mixture}


def circuit(equation, equations="", center=0, width=1, **parameters):
    populations = {"P": unit(equation, center, width)}
    return lb.Circuit(populations, equations=equations, parameters=parameters)


def diagram(model, **ranges):
    return lb.diagram(model, engine="builtin", cycles=False, **ranges)


def rate(drive):
    return np.sqrt(drive + 1j).real / np.pi


def homeostatic(leak):
    equations = "10*g' = g*(0.5 - rate(P)) + leak*(1 - g)"
    return circuit("V' = V**2 + eta + I + g*rate(P)", equations, I=-1, leak=leak)


def filtered(center):
    return circuit("theta' = w + K*(y*cos(theta) - x*sin(theta))", FILTERS, center, K=1)


def pair(center, **parameters):
    text = "theta' = w + K*mean(sin({}.theta - theta)) + c*mean(sin({}.theta - theta))"
    populations = {"A": unit(text.format(*"AB"), 0, 0.5), "B": unit(text.format(*"BA"), center)}
    return lb.Circuit(populations, parameters=parameters)


@pytest.mark.parametrize("leak", [0, 0.01])
def test_a_branch_next_to_the_pole_of_a_shared_state(leak):
    def state(drive):
        def held(g):
            return 0.5 + leak * (1 / g - 1)

        g = brentq(lambda g: rate(drive + g * held(g)) - held(g), 1, 50)
        return held(g), g

    def growth(drive):
        r, g = state(drive)
        v = -1 / (2 * np.pi * r)
        rows = [2 * v, 2 * r, 0], [g - 2 * np.pi**2 * r, 2 * v, r], [-g, 0, 0.5 - r - leak]
        return np.linalg.eigvals(np.array(rows) / [[1], [1], [10]]).real.max()

    line = diagram(homeostatic(leak), I=(-3, 1))
    (hopf,), (upper,) = line.points, [x for x in line.branches if x.stable.any()]
    assert hopf.parameters["I"] == pytest.approx(brentq(growth, -3, -1), abs=1e-6)
    assert upper.value == pytest.approx([state(x)[0] for x in upper.parameters["I"]], abs=1e-7)
    assert len(line.branches) == 2
    assert not line.warnings


def test_only_states_that_may_have_a_pole_are_implicit():
    assert not system_of(lb.Circuit.load("working_memory")).structure.implicit
    model = circuit("V' = V**2 + eta + g", "g' = 1 - g - k*g*rate(P)", k=1)
    assert not system_of(model).structure.implicit
    structure = system_of(model.at(k=-1)).structure
    assert pickle.loads(pickle.dumps(structure)).implicit == structure.implicit != ()
    with pytest.raises(lb.InputError, match="equation of g changes its sign"):
        diagram(model, k=(-1, 2))


@pytest.mark.parametrize("right", ["V*(V - eta) + I - s*V", "V*(V - eta - s) + I"])
def test_thresholds_that_move(right):
    line = diagram(circuit(f"V' = {right}", "s' = -s + rate(P)", 6, 0.5, I=1), I=(1, 30))
    (branch,) = line.branches
    slope = 6 - 0.5j + branch.value
    w = slope / 2 * (1 - np.sqrt(1 - 4 * branch.parameters["I"] / slope**2))
    assert branch.value == pytest.approx(w.imag / np.pi, abs=1e-7)


def test_a_gain_that_moves():
    line = diagram(circuit("V' = V**2 + s*eta + I", "s' = -s + rate(P)", 6, 0.5, I=1), I=(1, 30))
    (branch,) = line.branches
    w = np.sqrt(branch.parameters["I"] + branch.value * (6 + 0.5j))
    assert branch.value == pytest.approx(w.real / np.pi, abs=1e-7)


def conserving():
    equations = "x' = z/5 - 0.2*x*rate(P)\ny' = -y + 0.2*x*rate(P)\nz' = y - z/5"
    return circuit("V' = V**2 + eta + K*y", equations, K=1)


def driving():
    populations = {
        "A": unit("theta' = w + K*mean(sin(A.theta - theta))"),
        "B": unit("V' = V**2 + eta + mean(cos(A.theta))"),
    }
    return lb.Circuit(populations, parameters={"K": 1})


@pytest.mark.parametrize("make", [conserving, driving, lambda: pair(0, K=1, c=0)])
def test_a_continuum_is_refused(make):
    with pytest.raises(lb.InputError, match="not isolated"):
        diagram(make(), K=(1, 3))


def test_a_continuum_at_one_value_is_left_out():
    line = diagram(lb.Circuit.load("forced").at(Omega=0), F=(0, 3))
    # On the real axis 0 = 3z − 5z³ + F·(1 − z²).
    z = np.linspace(0, 0.77, 100_000)
    fold = ((3 * z - 5 * z**3) / (1 - z**2)).max()
    assert [(x.kind, x.parameters["F"]) for x in line.points] == [("fold", pytest.approx(fold))]
    assert len(line.branches) == 2
    (warning,) = line.warnings
    assert "not isolated at F = 0," in warning


def test_a_continuum_in_a_corner_is_no_cusp():
    plane = diagram(lb.Circuit.load("forced"), F=(0, 1), Omega=(0, 1))
    assert not plane.points
    assert ["not isolated" in text for text in plane.warnings] == [True]


def test_a_rotation_that_is_not_left_out_is_named():
    assert "further_rotation" in [x.kind for x in diagram(pair(1, K=3, c=0), K=(2.5, 3)).warnings]
    forced = circuit("theta' = w + y*cos(theta) - x*sin(theta) - sin(theta)", FILTERS)
    for model in (pair(1, K=3, c=1e-3), forced, filtered(3), lb.Circuit.load("chimera")):
        assert not system_of(model).invariances.has_further_rotation


@pytest.mark.parametrize(
    ("equation", "zero", "text"),
    [("x' = a*(rate(P) - x)", 0, "a"), ("x' = -x + a*x + rate(P)", 1, "(a - 1|1 - a)")],
)
def test_a_rate_constant_of_zero_is_refused_by_name(equation, zero, text):
    model = circuit("V' = V**2 + eta - x", equation, a=0.5)
    with pytest.raises(lb.InputError, match=f"^{text} must not be 0, since that leaves x"):
        model.at(a=zero)
    with pytest.raises(lb.InputError, match=f"{text} passes through 0"):
        diagram(model, a=(-1, 2))


@pytest.mark.parametrize(
    ("term", "function"),
    [("1/s", np.reciprocal), ("log(s)", np.log), ("rate(P)/(rate(P) + s)", lambda r: 0.5)],
)
def test_a_start_where_silence_is_singular(term, function):
    model = circuit(f"V' = V**2 + eta + {term}", "s' = -s + rate(P)")
    steady = brentq(lambda r: rate(function(r)) - r, 0.01, 5)
    system = system_of(model)
    start = state_at(system, None, system.base)
    run = solve_ivp(lambda _, x: model.vector_field(x), (0, 60), start, rtol=1e-6)
    assert model.observe(run.y[:, -1]) == pytest.approx(steady, rel=1e-3)
    states = starts(system, system.base, np.random.default_rng(0))
    assert np.isfinite(system.field(states, system.base)).all()


def test_the_doubt_of_a_search_is_a_gap(monkeypatch):
    space = Space.of(lb.Circuit.load("instantaneous"), {"I": (-10, 0)})
    inner = Space(space.system, {"I": ParameterAxis.plain(-1, 0)})
    assert not search_line(space, Resolution(), [1.0], space).gaps
    monkeypatch.setattr(_roots, "_MOST_ROOTS", 2)  # the bistable range has three
    assert "cannot vouch" in search_line(space, Resolution(), [1.0], space).gaps[0]
    assert not search_line(space, Resolution(), [1.0], inner).gaps


def test_resting_potentials_must_not_differ():
    with pytest.raises(lb.InputError, match=r"eta moves the lower root.*resting potential"):
        circuit("V' = (V - eta)*(V + 40) + I", center=-60, I=0)
