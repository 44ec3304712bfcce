import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from conftest import reference_mixture
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import lmmf_bif as lb
from lmmf_bif.mixture import _descent, _slsqp
from lmmf_bif.mixture._fit import refit
from lmmf_bif.mixture._sample import Sample

TWO_MODES = lb.Density.parse(["norm:-2,0.6", "norm:2,0.6"])
VALUES = TWO_MODES.sample(400, rng=0)
NORMAL = np.random.default_rng(0).normal(size=1000)


def loss(cdf, values):
    return np.mean((cdf(np.sort(values)) - (np.arange(len(values)) + 0.5) / len(values)) ** 2)


@pytest.mark.parametrize(
    ("name", "references"),
    [
        ("two_modes", {2: 3.464e-4, 4: 8.553e-5, 7: 2.489e-5, 10: 1.104e-5}),
        ("four_modes", {4: 7.255e-5, 7: 2.869e-5}),
    ],
)
def test_reference_losses(reference_samples, name, references):
    values = np.loadtxt(reference_samples / f"{name}.txt")
    for m, reference in references.items():
        assert loss(lb.fit(values, m).mixture.cdf, values) <= 1.001 * reference
    assert len(lb.fit(values, penalty=5e-5, max_components=8).mixture) == 4


@pytest.mark.parametrize(
    ("cell_class", "layer", "name", "reference"),
    [
        ("pv", "L2/3", "pv_l23", 3.177e-4),
        ("pv", "L5/6", "pv_l56", 7.586e-5),
        ("pyramidal", "L2/3", "pyramidal_l23", 1.147e-4),
        ("pyramidal", "L5/6", "pyramidal_l56", 2.743e-5),
    ],
)
def test_allen_cells_give_the_reference_mixtures(allen_tables, cell_class, layer, name, reference):
    cells = pd.read_csv(allen_tables / "distance_to_threshold.csv")
    values = cells.distance_mV[(cells.cell_class == cell_class) & (cells.layer == layer)]
    expected = reference_mixture(name)
    mixture = lb.fit(values, len(expected)).mixture
    assert loss(mixture.cdf, values) <= 1.001 * reference
    # The seven-component reference stops just short of the minimum, so it is only near.
    np.testing.assert_allclose(
        mixture.poles, expected.poles, atol=0.2 if len(mixture) > 5 else 1e-3
    )


def test_derivatives_match_finite_differences():
    points = Sample.of(VALUES).points(400)
    start = np.array([[0.3, 0.7], [-0.8, 1.1], [0.2, 0.4]])
    numeric = optimize.approx_fprime(
        start.ravel(), lambda u: _slsqp.loss_and_gradient(u, points)[0]
    )
    assert _slsqp.loss_and_gradient(start.ravel(), points)[1] == pytest.approx(numeric, abs=1e-7)

    packed, units = _descent.pack(*start), np.array([[1, 1], start[2], [1, 1]])

    def half_loss(step):
        moved = packed + units * step.reshape(3, 2)
        return _descent.residuals(moved[None], points)[0] ** 2 @ points.share / 2

    (gradient,), (hessian,) = _descent.derivatives(packed[None], points, exact=True)
    assert gradient == pytest.approx(optimize.approx_fprime(np.zeros(6), half_loss), abs=1e-8)
    for v in 1e-4 * np.random.default_rng(0).normal(size=(10, 6)) * [0, 0, 1, 1, 1, 1]:
        curvature = half_loss(v) - 2 * half_loss(0 * v) + half_loss(-v)
        assert v @ hessian @ v == pytest.approx(curvature, rel=1e-4, abs=0)


def test_a_mixture_is_recovered_from_its_own_quantiles():
    truth = lb.Mixture([0.2, 0.5, 0.3], [-3, 0, 2], [0.02, 1, 0.3])
    fit = lb.fit(truth.quantile((np.arange(3000) + 0.5) / 3000))
    np.testing.assert_allclose(fit.mixture.poles, truth.poles, atol=1e-7)
    np.testing.assert_allclose(fit.mixture.weights, truth.weights, atol=1e-7)


@pytest.mark.parametrize("n", [12, 400, 30_000])
def test_loss_and_p_value_are_those_of_scipys_test(n):
    values = stats.cauchy.rvs(size=n, random_state=1)
    fit = lb.fit(values, 1)
    test = stats.cramervonmises(values, fit.mixture.cdf)
    assert n * fit.loss + 1 / (12 * n) == pytest.approx(test.statistic, rel=1e-9)
    assert fit.p_value == pytest.approx(test.pvalue, abs=1e-3 if n > 10_000 else 1e-9)
    assert fit.noise_floor == 1 / (6 * n)
    assert fit.trace[-1].loss == fit.loss


def test_each_rule_stops_the_search():
    accepted = lb.fit(VALUES, alpha=0.2)
    assert [step.p_value > 0.8 for step in accepted.trace][-2:] == [False, True]
    assert accepted.mixture == accepted.trace[-1].mixture
    penalised = lb.fit(VALUES, alpha=0, penalty=1e-3, patience=2)
    assert (len(penalised.mixture), len(penalised.trace)) == (2, 4)
    assert len(lb.fit(VALUES, alpha=0, penalty=0, max_components=3).mixture) == 3


def test_the_papers_recipe_is_no_better():
    fast, slow = lb.fit(VALUES, 3), lb.fit(VALUES, 3, method="slsqp")
    for ours, theirs in zip(fast.trace, slow.trace, strict=True):
        assert 0.9 * theirs.loss < ours.loss <= theirs.loss * (1 + 1e-8)


@pytest.mark.parametrize("reduction", ["lorentzian", "rational"])
@pytest.mark.parametrize(("shift", "scale"), [(0, 1e-3), (3e-9, 1e-10), (1e9, 1e3), (0, 1e200)])
def test_units_do_not_matter(reduction, shift, scale):
    plain = lb.fit(VALUES, reduction=reduction).mixture
    moved = lb.fit(shift + scale * VALUES, reduction=reduction).mixture
    np.testing.assert_allclose((moved.poles - shift) / scale, plain.poles, atol=1e-6)
    np.testing.assert_allclose(moved.weights, plain.weights, atol=1e-6)


@pytest.mark.parametrize("reduction", ["lorentzian", "rational"])
def test_settings_repeat_the_fit(reduction):
    fit = lb.fit(VALUES, np.int64(7), reduction=reduction, rng=np.random.default_rng(5))
    again = lb.fit(fit.values, **json.loads(json.dumps(fit.settings)))
    assert (again.mixture, again.reduction) == (fit.mixture, reduction)
    assert "400 values: M = 7" in str(fit)


def test_rounded_values_do_not_collapse_a_component():
    rounded = np.round(3 * NORMAL)
    fit = lb.fit(rounded)
    assert fit.mixture.widths.min() >= 0.5 - 1e-9
    assert fit.loss == pytest.approx(loss(fit.mixture.cdf, rounded))
    assert stats.kstest(3 * NORMAL, fit.mixture.cdf).statistic < 0.05
    assert fit.p_value > 0.5


@pytest.mark.parametrize("reduction", ["lorentzian", "rational"])
@pytest.mark.parametrize(
    "values",
    [
        np.append(NORMAL[:300], [1e9, -1e6]),
        stats.cauchy.rvs(size=1000, random_state=0),
        0.01 * NORMAL + 5 * np.sign(NORMAL[::-1]),
    ],
    ids=["outliers", "heavy tails", "narrow modes"],
)
def test_awkward_samples_are_followed(values, reduction):
    mixture = lb.fit(values, reduction=reduction).mixture
    assert loss(mixture.cdf, values) < 1 / (6 * len(values))


@settings(max_examples=15)
@given(st.integers(0, 2**32), st.integers(30, 300), st.floats(-4, 0), st.floats(-3, 1))
def test_loss_falls_with_m_and_beats_the_truth(seed, n, log_weight, log_gap):
    weights = np.array([10**log_weight, 1, 1])
    truth = lb.Mixture(weights / weights.sum(), [-3, 0, 10**log_gap], [0.01, 0.3, 1])
    values = truth.sample(n, rng=seed)
    losses = [loss(step.mixture.cdf, values) for step in lb.fit(values, 4, rng=seed).trace]
    assert np.all(np.diff(losses) < 0)
    assert losses[2] <= loss(truth.cdf, values)


def test_widths_are_bounded_in_standard_deviations():
    widths = lb.fit(VALUES, 3, min_width=0.15, max_width=0.16).mixture.widths / VALUES.std()
    assert 0.15 - 1e-12 <= widths.min() <= widths.max() <= 0.16 + 1e-12


def test_a_symmetric_density_gives_mirrored_lorentzians():
    fit = lb.fit(TWO_MODES, 4)
    np.testing.assert_allclose(fit.mixture.poles, -fit.mixture.poles[::-1].conj(), atol=1e-14)
    quantiles = TWO_MODES.quantile((np.arange(2048) + 0.5) / 2048)
    assert fit.loss == pytest.approx(lb.fit(quantiles, 4).loss, rel=1e-6)
    assert (fit.values, fit.p_value, fit.noise_floor) == (None, None, None)


def test_idle_components_are_pointed_out():
    with pytest.warns(lb.LmmfWarning, match="no better than M = 1"):
        assert len(lb.fit(stats.cauchy(), 2).mixture) == 2


def test_a_refit_is_as_good_as_a_fresh_fit():
    original, rng = lb.fit(VALUES, 5), np.random.default_rng(0)
    for _ in range(4):
        resample = rng.choice(VALUES, len(VALUES))
        mixture = refit(resample, original, rng)
        assert len(mixture) == 5
        assert loss(mixture.cdf, resample) < 1.05 * lb.fit(resample, 5).loss


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([1, 2, 3], {}, "Too few values"),
        ([2.5] * 40, {}, "identical"),
        ([1, 2] * 20, {}, "only 2 different"),
        (VALUES[:9], {"components": 4}, "at most 3"),
        (VALUES, {"components": 0}, "whole number from 1"),
        (VALUES, {"components": 2.5}, "whole number"),
        (VALUES, {"components": 100}, "to 64"),
        (VALUES, {"components": 100, "reduction": "rational"}, "at most 64"),
        (VALUES, {"reduction": "gaussian"}, "lorentzian or rational"),
        (VALUES, {"method": "bfgs"}, "lm or slsqp"),
        (VALUES, {"alpha": 1}, "below 1"),
        (VALUES, {"penalty": np.nan}, "finite"),
        (VALUES, {"min_width": 2, "max_width": 1}, "Swap"),
        (VALUES, {"tolerance": 1e-3}, "rational reduction"),
        (VALUES, {"reduction": "rational", "penalty": 1e-3}, "lorentzian reduction"),
        (VALUES, {"reduction": "rational", "bandwidth": 1e3}, "does not suit"),
        (TWO_MODES, {"reduction": "rational", "bandwidth": 1}, "no bandwidth"),
        (VALUES, {"rng": -1}, "seed"),
    ],
)
def test_bad_input_is_refused(values, options, message):
    with pytest.raises(lb.InputError, match=message):
        lb.fit(values, **options)


def test_plot_shows_density_cdf_and_loss():
    fit = lb.fit(VALUES, 3)
    _, cdf, order = fit.plot()
    np.testing.assert_allclose(cdf.lines[0].get_ydata(), fit.mixture.cdf(cdf.lines[0].get_xdata()))
    assert list(order.lines[0].get_ydata()) == [step.loss for step in fit.trace]
    _, axes = plt.subplots(1, 4)
    assert lb.fit(VALUES, reduction="rational").plot(axes[0]) is axes[0]
    lb.fit(lb.Density.skardal(2), reduction="rational").plot(axes[1:])
    assert all(ax.lines for ax in axes)
    with pytest.raises(lb.InputError, match="three axes"):
        fit.plot(axes)
