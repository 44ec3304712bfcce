"""The mean-field equations against the paper's own forms, and their Jacobians."""

from dataclasses import dataclass

import numpy as np
import pytest
from conftest import cases, reference_model

import lmmf_bif as lb
from lmmf_bif.models import system_of
from lmmf_bif.models._catalogue import model_from_dict, model_from_text, model_to_dict
from lmmf_bif.problems import jacobian
from lmmf_bif.reduction._equations import Equations, Line
from lmmf_bif.system import starts

PHASES = lb.Mixture([0.3, 0.7], [0.8, 1.3], [0.1, 0.2])
NEURONS = lb.Mixture([0.4, 0.6], [30.0, 40.0], [1.0, 2.0])
MODELS = [
    lb.Kuramoto(PHASES, K=2, alpha=0.3, h_center=0.7),
    lb.Kuramoto(lb.Mixture.skardal(3), K=2),
    lb.Winfree(PHASES, K=0.5, n=3),
    lb.PhaseModel(PHASES, c0={0: 0.1, 1: 0.2j}, c_plus={0: 0.1, -1: 0.3j, 2: 0.1 + 0.1j}),
    lb.QIF(NEURONS, J=-100, I=430, h_width=0.5),
    lb.QIF(lb.Mixture.skardal(2, 3, 35), J=20, I=300),
    lb.QIFInput(PHASES, J=3, I=-1),
]


def some_state(model):
    rng = np.random.default_rng(0)
    system = system_of(model)
    start = starts(system, system.base, rng)[1]
    return start + 0.05 * rng.random(len(start))


def test_kuramoto_is_the_papers_polar_form():
    R, psi = np.array([0.4, 0.7]), np.array([0.3, -1.1])
    model = lb.Kuramoto(PHASES, K=1.7)
    z = R * np.exp(1j * psi)
    f = model.vector_field(np.append(z.real, z.imag))
    growth = (f[:2] + 1j * f[2:]) / z
    pull = 1.7 * (PHASES.weights * R * np.exp(1j * (psi - psi[:, None]))).sum(1)
    assert R * growth.real == pytest.approx(-PHASES.widths * R + (1 - R**2) / 2 * pull.real)
    assert growth.imag == pytest.approx(PHASES.centers + (1 + R**2) / (2 * R) * pull.imag)


def test_qif_is_the_papers_form_on_both_sides_of_the_switch():
    r, v, a, s = np.array([0.5, 1.5]), np.array([-75.0, -60.0]), 0.8, 0.9
    model = lb.QIF(NEURONS, J=-100, I=430, tau_s=0.5, h=0.5)
    width, threshold = 0.5 * NEURONS.widths, -70 + 36 + 0.5 * (NEURONS.centers - 36)
    sigma = np.sign(v + 70)
    expected = [
        *(width * sigma / np.pi * (v + 70) + r * (2 * v + 70 - threshold)),
        *((v + 70) * (v - threshold) - 100 * s + 430 - np.pi * r * (width * sigma + np.pi * r)),
        (NEURONS.weights @ r - a) / 0.5,
        (a - s) / 0.5,
    ]
    assert model.vector_field([*r, *v, a, s]) == pytest.approx(expected, rel=1e-12)


def test_the_general_form_holds_kuramoto():
    kuramoto = lb.Kuramoto(PHASES, K=2, alpha=0.4)
    general = lb.PhaseModel(PHASES, K=2, c_plus={-1: 0.5j * np.exp(0.4j)})
    state = some_state(kuramoto)
    assert general.vector_field(state) == pytest.approx(kuramoto.vector_field(state), rel=1e-12)


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_the_jacobian_matches_differences(model):
    state = some_state(model)
    steps = 1e-6 * np.eye(len(state))
    expected = (model.vector_field(state + steps) - model.vector_field(state - steps)).T / 2e-6
    system = system_of(model)
    assert system.jacobian(state, system.base) == pytest.approx(expected, abs=1e-5)


def test_a_sum_may_use_another():
    sums = Line("p", "x*q", False, True, 0), Line("n", "p*x*x", False, True, 0)
    states = Line("x", "n*q", True, False, 0), Line("q", "p - x", True, False, 0)
    equations = Equations((*sums, *states), (2,))
    state, steps = np.array([0.3, 0.5, -0.2, 0.7]), 1e-6 * np.eye(4)
    expected = (equations.field(state + steps, {}) - equations.field(state - steps, {})).T / 2e-6
    assert equations.jacobian(state, None) == pytest.approx(expected, abs=1e-8)


def test_removing_the_rotation_moves_only_the_zero_eigenvalue():
    # One Lorentzian: R' = (K/2 − Δ)R − KR³/2, whose locked state relaxes at 2Δ − K.
    model = lb.Kuramoto(lb.Mixture([1], [3.0], [0.25]), K=2)
    state = np.sqrt(0.75) * np.array([np.cos(1), np.sin(1)])
    system = system_of(model)
    values = np.sort(np.linalg.eigvals(jacobian(system, state, 3.0, system.base)).real)
    assert values[0] == pytest.approx(-1.5)
    assert values[1] < -0.1


@pytest.mark.parametrize("case", cases("steady_s"))
def test_reference_steady_rates(case, engine):
    line = lb.diagram(reference_model(case), h=(1, 1.5), engine=engine, cycles=False)
    assert line.branches[0].value[0] == pytest.approx(case["steady_s"], rel=1e-8)
    (state,) = line.states(h=1)
    assert state.value == pytest.approx(case["steady_s"], rel=1e-8)
    assert np.abs(state.model.vector_field(state.vector)).max() < 1e-8


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_a_model_survives_being_stored(model):
    assert model_from_dict(model_to_dict(model)) == model


def test_typed_settings_make_a_series():
    typed = model_from_text("phase", PHASES, {"K": "2", "c_plus[-1]": "0.5j", "c0[1]": "0.1"})
    assert typed == lb.PhaseModel(PHASES, K=2, c_plus={-1: 0.5j}, c0={1: 0.1})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: lb.QIF([1, 2, 3]), "takes a Mixture"),
        (lambda: lb.QIF(NEURONS, tau_s=0), "tau_s must be above 0"),
        (lambda: lb.QIF(NEURONS, J=float("nan")), "J must be a finite number"),
        (lambda: lb.QIF(NEURONS, h=7), "Keep h·h_center below 6"),
        (lambda: lb.QIF(lb.Mixture([1], [-40], [1])), "threshold minus resting"),
        (lambda: lb.Kuramoto(lb.Mixture.skardal(2), h_width=2), "complex weights"),
        (lambda: lb.Kuramoto(PHASES).at(J=1), "no parameter 'J'"),
        (lambda: lb.Winfree(PHASES, n=1.5), "whole number"),
        (lambda: lb.PhaseModel(PHASES), "do not couple"),
        (lambda: lb.PhaseModel(PHASES, c0={1: 1j, -1: 1j}, c_plus={-1: 1}), "conjugate"),
        (lambda: Line("x", "open(x)").checked(), "Cannot compile"),
        (lambda: Line("x", "x.real").checked(), "Cannot compile"),
    ],
)
def test_bad_models_are_refused(make, message):
    with pytest.raises(lb.InputError, match=message):
        make()


def test_a_subclass_without_its_own_name_is_not_saved_as_its_parent():
    @dataclass(frozen=True, kw_only=True)
    class Mine(lb.Kuramoto):
        pass

    with pytest.raises(lb.InputError, match="name"):
        model_to_dict(Mine(PHASES))
