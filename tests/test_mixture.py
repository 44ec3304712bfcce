import json
import pickle

import numpy as np
import pytest
from conftest import ROOT, reference_mixture
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import lmmf_bif as lb


def skardal_pdf(x, n, width=1.0):
    return n * np.sin(np.pi / (2 * n)) / (np.pi * width * (1 + (x / width) ** (2 * n)))


def test_density_and_cdf_are_sums_of_cauchy_laws():
    mixture = lb.Mixture([0.3, 0.7], [-1, 2], [0.1, 1.5])
    x = np.array([[-1e12, -40, -1.05], [0, 2, 1e9]])
    first, second = stats.cauchy(-1, 0.1), stats.cauchy(2, 1.5)
    np.testing.assert_allclose(mixture.pdf(x), 0.3 * first.pdf(x) + 0.7 * second.pdf(x), 1e-13)
    np.testing.assert_allclose(mixture.cdf(x), 0.3 * first.cdf(x) + 0.7 * second.cdf(x), 1e-13)
    assert mixture.mean == pytest.approx(1.1)
    assert isinstance(mixture.pdf(0), float)


@pytest.mark.parametrize("n", [1, 2, 7, 512])
def test_skardal_has_its_closed_form(n):
    mixture = lb.Mixture.skardal(n, width=2, center=3)
    x = np.linspace(-3.9, 3.9, 79)
    np.testing.assert_allclose(mixture.pdf(3 + x), skardal_pdf(x, n, 2), atol=1e-12)
    mass = integrate.quad(skardal_pdf, 0, 1.7, args=(n, 2))[0]
    assert mixture.cdf([-np.inf, 4.7, np.inf]) == pytest.approx([0, 0.5 + mass, 1], abs=1e-10)
    assert mixture.mean == pytest.approx(3)
    assert mixture.is_complex == (n > 1)


def test_quantiles_keep_their_digits_in_both_tails():
    q = np.array([0, 1e-200, 1e-12, 0.3, 0.5, 0.9, 1 - 1e-13, 1])
    expected = stats.cauchy(2, 0.5).ppf(q)
    np.testing.assert_allclose(lb.Mixture([1], [2], [0.5]).quantile(q), expected, rtol=1e-12)
    # The tail of g₂ holds √2 / (3π|x|³).
    tail = (2**0.5 / (3 * np.pi * 1e-12)) ** (1 / 3)
    assert lb.Mixture.skardal(2).quantile(1e-12) == pytest.approx(-tail, rel=1e-6)


@settings(max_examples=30)
@given(
    st.lists(
        st.tuples(st.floats(-12, 0), st.floats(-5, 5), st.floats(-5, 1)), min_size=1, max_size=6
    )
)
def test_quantiles_invert_the_cdf_of_narrow_and_weightless_components(components):
    log_weights, centers, log_widths = np.transpose(components)
    weights = 10**log_weights
    mixture = lb.Mixture(weights / weights.sum(), centers, 10**log_widths)
    q = np.linspace(1e-6, 1 - 1e-6, 301)
    np.testing.assert_allclose(mixture.cdf(mixture.quantile(q)), q, atol=1e-10)


@pytest.mark.parametrize("mixture", [reference_mixture("pv_l56"), lb.Mixture.skardal(4)])
def test_samples_are_seeded_and_follow_the_cdf(mixture):
    values = mixture.sample(20_000, rng=1)
    assert stats.kstest(values, mixture.cdf).pvalue > 0.01
    np.testing.assert_array_equal(values, mixture.sample(20_000, rng=1))


def test_knobs_stretch_about_the_mean():
    mixture = lb.Mixture([0.25, 0.75], [0, 4], [1, 2])
    assert mixture.scaled(centers=2, widths=0.5) == lb.Mixture([0.25, 0.75], [-3, 5], [0.5, 1])
    rational = lb.Mixture.skardal(3, center=1)
    assert rational.scaled(centers=2, widths=2).pdf(2.5) == pytest.approx(skardal_pdf(1.5, 3, 2))
    with pytest.raises(lb.InputError, match="one factor for both"):
        rational.scaled(widths=2)
    with pytest.raises(lb.InputError, match="above 0"):
        mixture.scaled(widths=0)


def test_a_mixture_is_a_value():
    centers = np.array([0.0, 1.0])
    mixture = lb.Mixture([0.5 + 0j, 0.5], centers, [1, 1])
    centers[0] = 9
    copy = pickle.loads(pickle.dumps(mixture))
    assert {mixture, copy} == {lb.Mixture([0.5, 0.5], [0, 1], [1, 1], source="a note")}
    assert mixture != mixture.scaled(widths=2)
    assert repr(mixture) == "Mixture(weights=[0.5, 0.5], centers=[0, 1], widths=[1, 1])"
    for array in (copy.weights, copy.centers, copy.widths, copy.poles):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


@pytest.mark.parametrize(
    ("lists", "message"),
    [
        (([0.5, 0.4], [0, 1], [1, 1]), "sum to 0.9"),
        (([0.5 + 0.1j, 0.5], [0, 1], [1, 1]), "must sum to 1"),
        (([1.5, -0.5], [0, 1], [1, 1]), "weight of -0.5"),
        (([0.5, 0.5], [0, 1], [1, 0]), "width of 0"),
        (([0.5, 0.5], [0], [1, 1]), "2 weights, 1 centers"),
        (([1], [np.nan], [1]), "NaN"),
        (([1], ["a"], [1]), "not a list of numbers"),
        (([], [], []), "not a list of numbers"),
        ((np.full(5000, 2e-4), np.zeros(5000), np.ones(5000)), "limit is 2,048"),
        (([0.5 - 2j, 0.5 + 2j], [-1, 1], [1, 1]), "negative density"),
    ],
)
def test_bad_mixtures_are_refused(lists, message):
    with pytest.raises(lb.InputError, match=message):
        lb.Mixture(*lists)


@pytest.mark.parametrize("q", [-0.1, 1.1, np.nan, "half"])
def test_quantiles_need_probabilities(q):
    with pytest.raises(lb.InputError):
        lb.Mixture([1], [0], [1]).quantile(q)


@pytest.mark.parametrize(
    "mixture",
    [lb.Mixture([0.333333] * 3, [0, 1e-9, 1e9], [1, 2, 3], 'Å "b"\n'), lb.Mixture.skardal(512)],
)
def test_files_round_trip_exactly(mixture, tmp_path):
    mixture.save(tmp_path / "m.json")
    loaded = lb.Mixture.load(tmp_path / "m.json")
    assert (loaded, loaded.source) == (mixture, mixture.source)
    assert loaded.weights.sum() == pytest.approx(1, abs=1e-14)


def test_the_first_file_format_still_opens():
    mixture = lb.Mixture.load(ROOT / "tests" / "formats" / "mixture-v1.json")
    assert mixture.pdf(0.8) == pytest.approx(skardal_pdf(0.8, 2))
    assert mixture.source == "Skardal's density for n = 2"


def test_a_hand_written_file_needs_only_the_lists(tmp_path):
    (path := tmp_path / "m.json").write_text('{"weights": [1], "centers": [2], "widths": [3]}')
    assert lb.Mixture.load(path) == lb.Mixture([1], [2], [3])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "newer version"),
        ({"format": "lmmf-bif diagram"}, "not an lmmf-bif mixture"),
        ({"widths": [1]}, "m.json is damaged"),
        ({"weights_imag": [0]}, "1 weights_imag"),
    ],
)
def test_bad_files_are_named_as_such(change, message, tmp_path):
    lb.Mixture.skardal(2).save(path := tmp_path / "m.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(lb.InputError, match=message):
        lb.Mixture.load(path)


def test_a_file_cut_short_is_called_damaged(tmp_path):
    lb.Mixture.skardal(2).save(path := tmp_path / "m.json")
    path.write_text(path.read_text()[:120])
    with pytest.raises(lb.InputError, match="damaged"):
        lb.Mixture.load(path)


def test_plot_draws_the_density():
    line = lb.Mixture.skardal(3).plot().lines[-1]
    np.testing.assert_allclose(line.get_ydata(), skardal_pdf(line.get_xdata(), 3), atol=1e-12)
