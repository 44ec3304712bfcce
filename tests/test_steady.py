"""Steady branches and their points, against reference values and closed forms."""

import numpy as np
import pytest
from conftest import cases, reference_mixture, reference_model, where
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import brentq

import lmmf_bif as lb
from lmmf_bif.continuation.steady import _tracing
from lmmf_bif.problems._steady import Curve

pytestmark = pytest.mark.filterwarnings("error::lmmf_bif.LmmfWarning")


def steady(model, engine, **ranges):
    return lb.diagram(model, engine=engine, cycles=False, **ranges)


@pytest.mark.parametrize("case", cases("hopf") + cases("fold") + cases("onset"))
def test_reference_points(case, engine):
    line = steady(reference_model(case), engine, **case["vary"])
    (name,) = case["vary"]
    for kind in {"fold", "onset"} & set(case):
        assert where(line, kind) == pytest.approx(case[kind], rel=1e-8)
    if "hopf" in case:
        changes = [p.parameters[name] for p in line.points if p.kind == "hopf" and p.stable]
        assert changes == pytest.approx(case["hopf"], rel=1e-8)
    if "first_fold" in case:
        assert where(line, "fold") == pytest.approx([case["first_fold"]], rel=1e-8)
    source = {"builtin": "closed form", "auto07p": "auto07p"}[engine]
    assert {branch.source for branch in line.branches if branch.kind == "steady"} == {source}


@pytest.mark.parametrize("case", cases("main_branch"))
def test_reference_main_branch(case, engine):
    line = steady(reference_model(case), engine, **case["vary"])
    (main,) = (b for b in line.branches if b.kind == "steady" and b.parameters["h"][0] == 0.1)
    changes = np.flatnonzero(np.diff(main.unstable))
    assert main.unstable[changes + 1].tolist() == [p["unstable_after"] for p in case["main_branch"]]
    for expected in case["main_branch"]:
        (point,) = (p for p in line.points if abs(p.parameters["h"] / expected["h"] - 1) < 1e-7)
        assert (point.kind, point.value) == (expected["kind"], pytest.approx(expected["R"], 1e-5))
    ends = [b.parameters["h"][i] for b in line.branches for i in (0, -1) if b.ends[i] == "onset"]
    assert sorted(ends) == pytest.approx(case["onset"], rel=1e-8)


@pytest.mark.parametrize("alpha", [0, 0.7])
def test_one_lorentzian(engine, alpha):
    line = steady(lb.Kuramoto(lb.Mixture([1], [5], [0.3]), alpha=alpha), engine, K=(0, 3))
    (onset,), (incoherent, locked) = line.points, line.branches
    critical = 0.6 / np.cos(alpha)
    assert onset.parameters["K"] == pytest.approx(critical, rel=1e-9)
    assert onset.frequency == pytest.approx(5 - 0.3 * np.tan(alpha))
    assert locked.value**2 == pytest.approx(1 - critical / locked.parameters["K"], abs=1e-8)
    assert locked.stable.all()
    assert (incoherent.stable == (incoherent.parameters["K"] <= critical + 1e-9)).all()


def test_the_phase_lag_can_be_varied(engine):
    line = steady(lb.Kuramoto(lb.Mixture([1], [0], [0.3]), K=1), engine, alpha=(-1.5, 1.5))
    assert where(line, "onset") == pytest.approx([-np.arccos(0.6), np.arccos(0.6)], rel=1e-9)


@pytest.mark.parametrize("name", ["h", "h_center", "h_width", "I", "J", "tau_s", "V_r"])
def test_every_qif_parameter_passes_through_the_reference_hopf_point(engine, name):
    model = lb.QIF(reference_mixture("pv_l23"), J=-100, I=430, tau_s=0.5, h=0.07888652326)
    value = model.parameters[name]
    if name == "V_r":  # it only shifts the voltages
        assert not steady(model.at(h=1), engine, V_r=(-80, -60)).points
    else:
        found = where(steady(model, engine, **{name: sorted([0.9 * value, 1.13 * value])}), "hopf")
        assert min(abs(x / value - 1) for x in found) < 1e-6


def test_qif_input_has_the_exact_folds(engine):
    line = steady(lb.QIFInput(lb.Mixture([1], [0], [1]), J=15), engine, I=(-10, 0))
    assert where(line, "fold") == pytest.approx([-5.743527, -3.136134], rel=1e-6)


@pytest.mark.parametrize("n", [1, 2, 5])
def test_skardals_densities_have_their_exact_onset(engine, n):
    line = steady(lb.Kuramoto(lb.Mixture.skardal(n)), engine, K=(0.5, 3))
    assert where(line, "onset")[0] == pytest.approx(2 / (n * np.sin(np.pi / (2 * n))), rel=1e-8)


def test_twelve_poles_give_the_unreduced_points_of_two_gaussians(engine):
    density = lb.Density.parse(["norm:-2,0.6@0.5", "norm:2,0.6@0.5"])
    mixture = lb.fit(density, reduction="rational").mixture
    line = steady(lb.Kuramoto(mixture), engine, K=(1, 6))
    assert len(mixture) <= 12
    assert line.points[0].parameters["K"] == pytest.approx(1.939256318, rel=1e-6)
    assert line.points[0].frequency == pytest.approx(1.904650300, rel=1e-6)
    assert where(line, "fold")[0] == pytest.approx(4.351768942, rel=1e-6)
    assert "Note:" not in repr(line)


def test_rational_qif_has_the_gaussian_folds_and_warns_of_negative_input(engine):
    model = lb.QIF(lb.fit(stats.norm(35, 6), reduction="rational").mixture, J=100)
    folds = where(steady(model, engine, I=(0, 400)), "fold")
    assert folds == pytest.approx([75.2295131, 188.686053], rel=1e-4)
    with pytest.warns(lb.LmmfWarning, match="holds only while it is positive"):
        steady(model, engine, I=(-50, 50))


def test_a_fitted_onset_points_to_the_rational_reduction():
    mixture = lb.fit(stats.norm(), 2).mixture
    assert "--reduction rational" in repr(steady(lb.Kuramoto(mixture), "builtin", K=(0.5, 3)))


def test_a_closed_branch_that_touches_nothing_is_found(engine):
    gated = {
        "oscillator": "theta' = omega + 5*cos(gate)*mean(sin(P.theta - theta))",
        "heterogeneous": "omega",
        "distribution": reference_mixture("two_lorentzians"),
    }
    line = steady(lb.Circuit({"P": gated}, parameters={"gate": 0}), engine, gate=(-1, 1))
    assert [branch.ends for branch in line.branches].count(("closed", "closed")) == 1
    edge = np.arccos(4.913750407 / 5)
    assert where(line, "fold") == pytest.approx([-edge, edge], rel=1e-7)


def test_both_states_are_found_right_after_a_fold():
    line = steady(lb.Kuramoto(reference_mixture("two_lorentzians")), "builtin", K=(4, 6))
    assert len(line.states(K=4.9138)) == len(line.states(K=4.9137)) + 2


def test_the_general_form_gives_kuramotos_points(engine):
    model = lb.PhaseModel(reference_mixture("two_lorentzians"), c_plus={-1: 0.5j}, c0={0: 0.3})
    line = steady(model, engine, K=(0.5, 6))
    assert where(line, "onset") + where(line, "fold") == pytest.approx([2, 4.913750407], rel=1e-8)


def test_incoherence_without_rotation_symmetry(engine):
    # z' = −Δz + K(Z + 0.6·Z̄)/2 + …, so Re z and Im z grow from K = 2Δ/1.6 and 2Δ/0.4.
    model = lb.PhaseModel(lb.Mixture([1], [0], [0.2]), c_plus={-1: 0.5j, 1: 0.3j})
    assert where(steady(model, engine, K=(0.1, 1.5)), "onset") == pytest.approx([0.25, 1], rel=1e-6)


def test_a_narrow_light_component_makes_its_own_pair_of_folds(engine):
    weights, pole = np.array([0.99, 0.01]), np.array([40 - 1j, 30 - 0.0005j])
    line = steady(lb.QIF(lb.Mixture(weights, pole.real, -pole.imag), J=100), engine, I=(0, 400))

    def slope(mu):
        return 1 - 100 * (weights / (pole * np.sqrt(1 - 4 * mu / pole**2))).imag.sum() / np.pi

    def input_at(mu):
        return (
            mu - 100 * (weights * pole / 2 * (1 - np.sqrt(1 - 4 * mu / pole**2))).imag.sum() / np.pi
        )

    grid = np.arange(1, 1500, 0.01)
    signs = np.sign([slope(mu) for mu in grid[22000:23000]])
    roots = [brentq(slope, *grid[22000 + i : 22002 + i]) for i in np.flatnonzero(np.diff(signs))]
    assert len(roots) == 2
    for expected in map(input_at, roots):
        assert min(abs(x / expected - 1) for x in where(line, "fold")) < 1e-8


def test_an_unexplained_change_of_stability_is_a_warning(monkeypatch):
    true = Curve.eigenvalues
    monkeypatch.setattr(Curve, "eigenvalues", lambda c, y: true(c, y) + 30 * (y[:, -1:] > 0.5))
    with pytest.warns(lb.LmmfWarning, match="no bifurcation could be located"):
        line = steady(lb.QIFInput(lb.Mixture([1], [0], [1])), "builtin", I=(0, 1))
    assert line.warnings
    assert not line.points


@pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning")
def test_a_branch_that_ends_early_is_retried_and_then_a_warning(monkeypatch):
    true, strides = Curve.residual, set()

    def holed(curve, y):
        strides.add(curve.stride)
        g, rates = true(curve, y)
        return np.where(np.abs(y[..., -1:] - 0.51) < 0.2, np.nan, g), rates

    monkeypatch.setattr(Curve, "residual", holed)
    monkeypatch.setattr(_tracing, "refined", lambda curve, y, spacing: y)
    with pytest.warns(lb.LmmfWarning, match="ends early"):
        line = steady(lb.QIFInput(lb.Mixture([1], [0], [1])), "builtin", I=(0, 1))
    assert "no_convergence" in line.branches[0].ends
    assert len(strides) == 2


@st.composite
def models(draw):
    """Random mixtures, with near-coincident, very narrow and almost weightless components."""
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    m = draw(st.sampled_from([2, 4]))
    weights, centers = rng.dirichlet(np.full(m, 2)), rng.uniform(-2, 2, m)
    widths = np.exp(rng.uniform(np.log(0.03), np.log(0.6), m))
    oddity = draw(st.sampled_from(["none", "coincident", "narrow", "weightless"]))
    if oddity == "coincident":
        centers[1], widths[1] = centers[0] + 1e-6, widths[0]
    widths[0] *= 2e-3 if oddity == "narrow" else 1
    weights[0] *= 1e-7 if oddity == "weightless" else 1
    weights /= weights.sum()
    if draw(st.booleans()):
        model = lb.Kuramoto(lb.Mixture(weights, centers, widths), K=2, alpha=rng.uniform(-0.5, 0.5))
        return model, draw(st.sampled_from([{"K": (0.1, 8)}, {"h": (0.1, 2)}]))
    model = lb.QIF(
        lb.Mixture(weights, 35 + 5 * centers, 3 * widths), J=rng.choice([-100, 100]), I=330
    )
    return model, draw(st.sampled_from([{"I": (0, 600)}, {"h": (0.02, 1.5)}]))


@pytest.mark.auto
@settings(max_examples=16)
@given(models())
def test_the_engines_agree(problem):
    model, ranges = problem
    (name,) = ranges
    builtin, auto = (steady(model, engine, **ranges) for engine in ("builtin", "auto07p"))
    assert [p.kind for p in auto.points] == [p.kind for p in builtin.points]
    assert [p.parameters[name] for p in auto.points] == pytest.approx(
        [p.parameters[name] for p in builtin.points], rel=1e-6
    )
    # Every steady state that a fresh search finds lies on a branch of each.
    for x in np.linspace(*ranges[name], 9)[1:-1] + 1e-3:
        count = len(builtin.states(**{name: x}))
        for line in (builtin, auto):
            assert sum(np.diff(b.parameters[name] > x).sum() for b in line.branches) == count


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "one or two"),
        ({"h": (1, 2), "K": (1, 2), "alpha": (0, 1)}, "one or two"),
        ({"J": (0, 1)}, "no parameter 'J'"),
        ({"K": (1, 1)}, "empty"),
        ({"K": (2, 1)}, "lower one first"),
        ({"K": (0, np.inf)}, "endless"),
        ({"K": 3}, r"\(low, high\)"),
        ({"h": (0, 1)}, "h must be above 0"),
        ({"K": (0, 1), "engine": "matcont"}, "no engine"),
        ({"K": (0, 1), "seed": -1}, "seed"),
        ({"K": (0, 1), "auto_constants": {"IPS": 2}}, "cannot be set"),
        ({"K": (0, 1), "engine": "builtin", "auto_constants": {"NTST": 9}}, "no effect"),
        ({"K": (0, 1), "fit": "values"}, "result of lb.fit"),
    ],
)
def test_bad_requests_are_refused(arguments, message):
    with pytest.raises(lb.InputError, match=message):
        lb.diagram(lb.Kuramoto(lb.Mixture([1], [0], [1])), **arguments)


def test_too_many_components_are_refused():
    with pytest.raises(lb.InputError, match="at most 128"):
        lb.diagram(lb.Kuramoto(lb.Mixture.skardal(129)), K=(1, 2))
