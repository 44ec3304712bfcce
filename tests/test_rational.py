"""The rational reduction, judged by closed-form solvers that share no code with the engines."""

import numpy as np
import pytest
from scipy import optimize, stats

import lmmf_bif as lb
from lmmf_bif.mixture._fit import refit

TWO_MODES = lb.Density.parse(["norm:-2,0.6@0.5", "norm:2,0.6@0.5"])
ONSET, FREQUENCY, FOLD = 1.939256318, 1.904650300, 4.351768942
QIF_FOLDS = [188.686053, 75.2295131]


def rational(data, components=None, **options):
    return lb.fit(data, components, reduction="rational", **options)


def onset(mixture, low, high):
    """K and frequency of the Kuramoto onset whose frequency lies between `low` and `high`."""

    def response(nu):
        return np.sum(mixture.weights / (1j * (nu - mixture.poles)))

    nu = optimize.brentq(lambda nu: response(nu).imag, low, high)
    return 2 / response(nu).real, nu


def locked_fold(mixture):
    def coupling(H):
        def field(nu):
            b = 1j * (nu - mixture.poles)
            return mixture.weights @ (H / (b * (1 + np.sqrt(1 + H**2 / b**2))))

        return H / field(optimize.brentq(lambda nu: field(nu).imag, -0.7, 0.7)).real

    return optimize.minimize_scalar(coupling, bounds=(2.8, 4.2), options={"xatol": 1e-7}).fun


def qif_folds(mixture):
    def current(mu):
        P = mixture.poles.conj()
        W = P / 2 * (1 - np.sqrt(1 - 4 * mu / P**2))
        return mu - 100 * (mixture.weights.conj() @ W).imag / np.pi

    upper = -optimize.minimize_scalar(lambda mu: -current(mu), bounds=(100, 350)).fun
    return [upper, optimize.minimize_scalar(current, bounds=(350, 900)).fun]


@pytest.mark.parametrize("components", [None, 12])
def test_twelve_poles_give_the_unreduced_kuramoto_thresholds(components):
    mixture = rational(TWO_MODES, components).mixture
    assert len(mixture) <= 12
    assert onset(mixture, 1, 3) == pytest.approx((ONSET, FREQUENCY), rel=1e-6)
    assert locked_fold(mixture) == pytest.approx(FOLD, rel=1e-6)
    np.testing.assert_array_equal(mixture.poles, -mixture.poles[::-1].conj())
    np.testing.assert_array_equal(mixture.weights, mixture.weights[::-1].conj())


@pytest.mark.parametrize("components", [None, 7, 12])
def test_gaussian_thresholds_give_the_unreduced_qif_folds(components):
    mixture = rational(stats.norm(35, 6), components).mixture
    assert qif_folds(mixture) == pytest.approx(QIF_FOLDS, rel=1e-4)
    assert mixture.scaled(centers=1.5, widths=1.5).centers.min() > 0


@pytest.mark.parametrize("n", [1, 4, 512])
def test_skardal_is_exact(n):
    fit = rational(lb.Density.parse(f"skardal:{n},0.5"))
    assert (len(fit.mixture), fit.error) == (n, 0)
    expected = 1 / (n * np.sin(np.pi / (2 * n)))
    assert onset(fit.mixture, -0.1, 0.2)[0] == pytest.approx(expected, rel=1e-12)


def test_lorentzian_sums_are_exact():
    density = lb.Density([stats.cauchy(-1, 0.5), stats.cauchy(scale=2)], [0.3, 0.7])
    assert rational(density).mixture == lb.Mixture([0.3, 0.7], [-1, 0], [0.5, 2])
    with pytest.warns(lb.LmmfWarning, match="exact with M = 2"):
        rational(density, 3)
    # Student's t with one degree of freedom is a Lorentzian that has to be found.
    assert rational(stats.t(1, 3, 2)).mixture.poles == pytest.approx([3 + 2j])


@pytest.mark.parametrize(
    "density",
    [stats.gamma(3), stats.laplace(), stats.t(3), stats.logistic(), lb.Density.skardal(64)],
    ids=["skewed", "corner", "double pole", "logistic", "steep"],
)
def test_the_tolerance_is_met_by_a_tame_density(density):
    fit = rational(density, tolerance=1e-3, max_components=20)
    x = np.sinh(np.linspace(-12, 12, 100_001))
    fitted = fit.mixture.pdf(x)
    assert fit.error == pytest.approx(np.trapezoid(abs(fitted - density.pdf(x)), x), rel=0.1)
    assert fit.error <= 1e-3 < fit.trace[-2].error
    assert fitted.min() > -1e-5 * fitted.max()
    assert abs(fit.mixture.weights).sum() <= 60


def test_the_uniform_density_reports_the_error_reached():
    with pytest.warns(lb.LmmfWarning, match="missed the tolerance of 1e-06"):
        fit = rational(stats.uniform(-1, 2), max_components=14)
    x = np.sinh(np.linspace(-12, 12, 400_000))
    fitted = fit.mixture.pdf(x)
    assert fit.error == pytest.approx(np.trapezoid(abs(fitted - (abs(x) < 1) / 2), x), rel=0.1)
    assert fitted.min() > -1e-3
    assert abs(fit.mixture.weights).sum() <= 60
    assert onset(fit.mixture, -0.1, 0.2)[0] == pytest.approx(4 / np.pi, rel=0.01)


def test_smoothing_moves_thresholds_by_far_less_than_sampling_does():
    """Quantiles are a sample without noise, so what is left is the bias."""
    modes = rational(TWO_MODES.quantile((np.arange(1000) + 0.5) / 1000)).mixture
    # Over random samples of these sizes, the four thresholds vary by 6%, 0.9%, 6% and 17%.
    assert onset(modes, 1, 3)[0] == pytest.approx(ONSET, rel=0.02)
    assert locked_fold(modes) == pytest.approx(FOLD, rel=0.003)
    upper, lower = qif_folds(rational(stats.norm(35, 6).ppf((np.arange(126) + 0.5) / 126)).mixture)
    assert upper == pytest.approx(QIF_FOLDS[0], rel=0.02)
    assert lower == pytest.approx(QIF_FOLDS[1], rel=0.05)


def test_a_bandwidth_that_hides_the_modes_is_pointed_out():
    with pytest.warns(lb.LmmfWarning, match="do not follow"):
        rational(TWO_MODES.sample(2000, rng=0), bandwidth=3)


def test_allen_cells_keep_their_poles_at_positive_thresholds(allen_tables):
    import pandas as pd

    cells = pd.read_csv(allen_tables / "distance_to_threshold.csv")
    for cell_class in ("pv", "pyramidal"):
        for layer in ("L2/3", "L5/6"):
            chosen = (cells.cell_class == cell_class) & (cells.layer == layer)
            mixture = rational(cells.distance_mV[chosen]).mixture
            assert mixture.scaled(centers=1.5, widths=1.5).centers.min() > 0


def test_a_refit_follows_the_resample():
    rng = np.random.default_rng(0)
    values = rng.normal(35, 6, 126)
    original = rational(values, bandwidth=3.0)
    for _ in range(4):
        resample = rng.choice(values, len(values))
        fresh = rational(resample, bandwidth=3.0).mixture
        x = np.linspace(0, 70, 701)
        gap = np.trapezoid(abs(refit(resample, original, rng).pdf(x) - fresh.pdf(x)), x)
        assert (
            gap
            < 2 * original.tolerance
            < np.trapezoid(abs(original.mixture.pdf(x) - fresh.pdf(x)), x)
        )
