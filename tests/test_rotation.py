"""The rotation is proved, and takes in shared variables that turn with the phases."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from conftest import where
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.optimize import brentq, minimize_scalar
from test_projects import continued

import lmmf_bif as lb
from lmmf_bif.models import system_of

pytestmark = pytest.mark.filterwarnings("error::lmmf_bif.LmmfWarning", "error::RuntimeWarning")

MODELS = Path(__file__).parent / "models"
KURAMOTO = "K*mean(sin(P.theta - theta))"
PULL = "K*(y*cos(theta) - x*sin(theta))"
FILTER = "x' = -x + mean(cos(P.theta))\ny' = -y + mean(sin(P.theta))\n"
SQUARED = "Q = mean(cos(P.theta))**2 + mean(sin(P.theta))**2\n"
CENTER, WIDTH = 3.0, 0.5


def circuit(coupling, equations="", observe=None, width=WIDTH, **parameters):
    unit = {
        "oscillator": f"theta' = w + {coupling}",
        "heterogeneous": "w",
        "distribution": lb.Mixture([1], [CENTER], [width]),
    }
    return lb.Circuit(
        {"P": unit}, equations=equations, observe=observe, parameters={"K": 1} | parameters
    )


def turns(model, **ranges):
    return system_of(model, ranges).symmetry.dimension == 1


def test_a_term_that_breaks_the_rotation_only_at_high_coherence_counts():
    model = lb.Circuit.load(MODELS / "almost_symmetric.toml")
    assert not turns(model)
    assert turns(model.at(F=0))
    assert not turns(model.at(F=0), F=(0, 1))
    # Its coherent state oscillates, between R = 0.957 and 0.982.
    line = lb.diagram(model, K=(3.9, 4.1), engine="builtin", cycles=False)
    assert not any(branch.stable.any() for branch in line.branches)
    late = lb.simulate(model, 60).mean_field[-1000:]
    assert (late.min(), late.max()) == pytest.approx((0.957, 0.982), abs=1e-3)


@pytest.mark.parametrize(
    ("term", "symmetric", "broken"),
    [
        ("(a + b - 0.3)*sin(theta)", {"a": 0.1, "b": 0.2}, {"a": 0.1, "b": 0.2 + 1e-9}),
        ("cos(a)*b*sin(theta)", {"a": np.pi / 2, "b": 1}, {"a": 1, "b": 1e-30}),
        ("a*mean(sin(P.theta))*cos(theta) - b*mean(cos(P.theta))*sin(theta)", {"b": 1}, {"b": 2}),
        ("tanh(a*Q + b*mean(cos(P.theta)))*mean(sin(P.theta - theta))/(1 + Q)", {"b": 0}, {"b": 1}),
        ("mean(sin(P.theta - theta - a*Q)) + b*mean(cos(2*P.theta))", {"b": 0}, {"b": 1}),
    ],
)
def test_the_proof_goes_by_the_values_of_the_coefficients(term, symmetric, broken):
    model = circuit(f"{KURAMOTO} + {term}", SQUARED if "Q" in term else "", a=1, b=1)
    assert turns(model.at(**symmetric))
    assert not turns(model.at(**broken))


def test_a_cached_proof_needs_no_sympy():
    code = (
        "import sys, lmmf_bif as lb; from lmmf_bif.models import system_of;"
        "print(system_of(lb.Circuit.load('chimera')).symmetry.dimension, 'sympy' in sys.modules)"
    )
    lb.Circuit.load("chimera")
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "1 False\n"


def mixed():
    """Two harmonics in unequal units, one of them in a pair that another state offsets."""
    equations = (
        "x' = -x + mean(cos(P.theta))\ny' = -y + 3*mean(sin(P.theta))\n"
        "a' = -2*a + x**2 + y**2/9\n"
        "u' = -2*u + mean(cos(2*P.theta)) + x**2 + y**2/9\nv' = -2*v + mean(sin(2*P.theta))"
    )
    coupling = (
        "K*(y/3*cos(theta) - x*sin(theta))"
        " + mean(v*cos(P.theta + theta) - (u - a)*sin(P.theta + theta))"
    )
    return circuit(coupling, equations, K=5)


def test_the_operations_agree_with_the_exponential_of_the_generator():
    system, rng = system_of(mixed()), np.random.default_rng(0)
    symmetry, p, matrix = system.symmetry, system.base, system.symmetry.matrix(7)
    assert np.sort(np.linalg.eigvals(matrix).imag) == pytest.approx([-2, -1, -1, 0, 1, 1, 2])
    scales = system.scales.states(p)
    assert matrix * scales == pytest.approx(scales[:, None] * matrix)
    a, b = rng.normal(size=(2, 5, 7))
    angles = rng.uniform(-3, 3, (5, 1))
    moved = symmetry.act(a, angles)
    assert moved == pytest.approx(
        np.array([expm(matrix * t) @ x for t, x in zip(angles, a, strict=True)])
    )
    assert system.field(moved, p) == pytest.approx(symmetry.act(system.field(a, p), angles))
    assert symmetry.angle(a, moved) == pytest.approx(angles, abs=1e-12)
    assert symmetry.invariants(moved) == pytest.approx(symmetry.invariants(a))
    assert symmetry.amplitude(moved) == pytest.approx(symmetry.amplitude(a))
    assert symmetry.frequency(2 * a @ matrix.T, a) == pytest.approx(2)

    def distance(angle):
        return np.sum((expm(matrix * angle) @ a[0] - b[0]) ** 2)

    start = min(np.linspace(0, 2 * np.pi, 100), key=distance)
    least = minimize_scalar(distance, (start - 0.1, start, start + 0.1)).fun
    assert symmetry.separation(a[0], b[0]) == pytest.approx(least)


def locked(frequency):
    """K and R of the filtered circuit's state at a frequency, from its two real equations."""
    ratio = (CENTER - frequency) / (WIDTH * frequency)  # this is (1 + R²)/(1 − R²)
    return WIDTH * (1 + frequency**2) * (1 + ratio), np.sqrt((ratio - 1) / (ratio + 1))


def growth(frequency):
    """The largest real part at that state, but for the rotation's zero."""
    K, R = locked(frequency)

    def field(s):
        z, x = s[0] + 1j * s[1], s[2] + 1j * s[3]
        dz = (1j * (CENTER - frequency) - WIDTH) * z + K / 2 * (x - x.conjugate() * z * z)
        return np.array([dz, z - x - 1j * frequency * x]).view(float)

    state = np.array([R, R / (1 + 1j * frequency)]).view(float)
    values = np.linalg.eigvals(
        [(field(state + h) - field(state - h)) / 2e-6 for h in 1e-6 * np.eye(4)]
    )
    return np.delete(values, np.abs(values).argmin()).real.max()


def test_a_filtered_order_parameter_locks_as_its_closed_form_says(engine):
    line = lb.diagram(circuit(PULL, FILTER), K=(1, 12), engine=engine, cycles=False)
    onset = CENTER / (1 + WIDTH)
    fold = minimize_scalar(lambda x: locked(x)[0], bounds=(0.1, onset), options={"xatol": 1e-10})
    assert [(x.kind, x.parameters["K"]) for x in line.points] == [
        ("fold", pytest.approx(fold.fun, rel=1e-8)),
        ("onset", pytest.approx(locked(onset)[0], rel=1e-8)),
    ]
    assert line.points[1].frequency == pytest.approx(onset)
    (branch,) = [x for x in line.branches if x.kind == "steady"]
    assert engine == "builtin" or "auto07p" in branch.source
    ratio = (1 + branch.value**2) / (1 - branch.value**2)
    frequencies = CENTER / (1 + WIDTH * ratio)
    assert branch.parameters["K"] == pytest.approx(locked(frequencies)[0], rel=1e-6)
    clear = (np.abs(frequencies - fold.x) > 1e-3) & (branch.value > 0.01)
    assert list(branch.stable[clear]) == [growth(x) < 0 for x in frequencies[clear]]


def test_locked_states_with_two_harmonics_are_those_of_the_full_equations(engine):
    model = mixed()
    line = lb.diagram(model, K=(1, 12), engine=engine, cycles=False)
    (branch,) = [x for x in line.branches if x.kind == "steady"]
    start = [0.9, 0, 0.9, 0, 0, 0, 0]
    run = solve_ivp(
        lambda _, x: model.at(K=12).vector_field(x), (0, 30), start, rtol=1e-8, atol=1e-10
    )
    end = branch.parameters["K"].argmax()
    assert branch.stable[end]
    assert branch.value[end] == pytest.approx(np.hypot(*run.y[:2, -1]), abs=1e-6)


def delayed(order):
    """The order parameter after a delay of 2, as the Legendre coefficients of its history."""
    lines = []
    for name, wave in (("x", "cos"), ("y", "sin")):
        for i in range(order):
            signs = ("-" if i < j or (i - j) % 2 == 0 else "+" for j in range(order))
            history = " ".join(f"{sign} {name}{j}" for j, sign in enumerate(signs))
            lines.append(
                f"2*{name}{i}' = {2 * i + 1}*({(-1) ** i}*mean({wave}(P.theta)) {history})"
            )
        lines.append(f"{name} = " + " + ".join(f"{name}{j}" for j in range(order)))
    return circuit(PULL, "\n".join(lines), width=0.1)


def test_a_delay_line_has_the_onset_of_the_delay_equation():
    line = lb.diagram(delayed(12), K=(0.1, 0.5), engine="builtin", cycles=False)
    frequency = brentq(lambda x: x - CENTER + 0.1 * np.tan(2 * x), 2.5, 3.5)
    (onset,) = line.points
    assert onset.parameters["K"] == pytest.approx(0.2 / np.cos(2 * frequency), rel=1e-7)
    assert onset.frequency == pytest.approx(frequency, rel=1e-7)
    assert [x.stable.all() for x in line.branches if x.kind == "steady"] == [True]


def test_shared_states_may_oscillate_while_the_phases_stay_spread():
    normal_form = "x' = a*x - y - x*(x**2 + y**2)\ny' = x + a*y - y*(x**2 + y**2)"
    model = circuit(f"{KURAMOTO} + x", normal_form, K=0.5, a=0.5)
    (hopf,) = lb.diagram(model, a=(-1, 1), engine="builtin", cycles=False).points
    assert (hopf.kind, hopf.on, hopf.criticality) == ("hopf", "incoherent", "supercritical")
    assert hopf.lyapunov_coefficient == pytest.approx(-2)


def test_equal_filters_turn_once_with_the_phases():
    twin = FILTER.replace("x", "u").replace("y", "v")
    system = system_of(circuit(f"{PULL} + 3*(v*cos(theta) - u*sin(theta))", FILTER + twin))
    assert system.symmetry.turning
    assert expm(2 * np.pi * system.symmetry.matrix(6)) == pytest.approx(np.eye(6))


def test_a_rotation_that_cannot_be_left_out_is_named():
    lopsided = circuit(
        PULL.replace("y*", "y/a*"), FILTER.replace("+ mean(sin", "+ a*mean(sin"), a=2
    )
    assert turns(lopsided, K=(1, 2))
    with pytest.warns(lb.LmmfWarning, match="cannot leave out"):
        line = lb.diagram(lopsided, a=(1, 2), engine="builtin", cycles=False)
    assert [x.kind for x in line.warnings] == ["further_rotation"]


@pytest.mark.parametrize(
    ("equations", "observed", "is_left_out"),
    [
        (FILTER, "sqrt(x**2 + y**2)", True),
        (FILTER.replace("= -", "= -a*") + "a' = 1 - a + x**2 + y**2", "a", True),
        (FILTER, "x", False),
        (FILTER.replace("= -", "= -(1 + x**2 + y**2)*"), "coherence(P)", False),
    ],
)
def test_shared_states_must_be_linear_and_unseen_to_turn(equations, observed, is_left_out):
    model = circuit(PULL, equations, {"seen": observed})
    assert turns(model) == is_left_out
    assert system_of(model).invariances.has_further_rotation != is_left_out
    if is_left_out:  # a diagram warns if its states do not satisfy the full equations
        line = lb.diagram(model, K=(1, 12), engine="builtin", cycles=False)
        assert {branch.kind for branch in line.branches} == {"incoherent", "steady"}


def test_a_simulation_turns_the_shared_states():
    model = circuit(PULL, FILTER, {"X": "x*mean(cos(P.theta)) + y*mean(sin(P.theta))"}, K=8)
    start = np.array([0.5, 0.1, 0.2, -0.3])
    trace = lb.simulate(model, 5, start=start, network=4000)
    run = solve_ivp(
        lambda _, x: model.vector_field(x), (0, 5), start, t_eval=trace.t, rtol=1e-10, atol=1e-12
    )
    assert trace.network == pytest.approx(model.observe(run.y.T), abs=0.03)
    assert trace.mean_field == pytest.approx(model.observe(run.y.T), abs=1e-7)


@pytest.mark.auto
def test_an_exported_locked_state_is_continued_around_its_fold(tmp_path):
    line = lb.diagram(circuit(PULL, FILTER), K=(1, 12), engine="builtin", cycles=False)
    (branch,) = continued(line.states(K=8)[-1].export(tmp_path)).values()
    assert branch.K[branch.bifurcation == "LP"].tolist() == pytest.approx(where(line, "fold"), 1e-7)
    assert branch.K.to_numpy() == pytest.approx(locked(branch.nu.to_numpy())[0], rel=1e-6)
