import json
import pickle

import numpy as np
import pytest
from scipy import stats

import lmmf_bif as lb

X = np.linspace(-4, 6, 41)


def test_terms_are_weighted_scipy_distributions():
    density = lb.Density.parse(["norm:−2, 0.6@0.2", "gamma:3,scale=0.5", " Uniform "])
    parts = stats.norm(-2, 0.6), stats.gamma(3, scale=0.5), stats.uniform()
    for curve in ("pdf", "cdf"):
        expected = np.array([0.2, 0.4, 0.4]) @ [getattr(part, curve)(X) for part in parts]
        np.testing.assert_allclose(getattr(density, curve)(X), expected, rtol=1e-14)
    q = np.linspace(0.001, 0.999, 50)
    np.testing.assert_allclose(density.cdf(density.quantile(q)), q, atol=1e-12)
    assert stats.kstest(density.sample(5000, rng=0), density.cdf).pvalue > 0.01


@pytest.mark.parametrize("part", [stats.norm(1, 2), stats.gamma(0.5), stats.levy()])
def test_quantiles_match_scipy(part):
    q = [0, 1e-8, 0.2, 0.5, 0.77, 1 - 1e-8, 1]
    np.testing.assert_allclose(lb.Density(part).quantile(q), part.ppf(q), rtol=1e-7)


def test_new_style_distributions_work_but_have_no_name():
    density = lb.Density(stats.Normal(mu=1, sigma=2))
    assert density.quantile(0.9) == pytest.approx(stats.norm(1, 2).ppf(0.9))
    assert density.spec is None


def test_a_spec_names_the_density():
    density = lb.Density([stats.t(3, loc=1), stats.norm], [1 / 3, 2 / 3])
    for copy in (
        lb.Density.parse(json.loads(json.dumps(density.spec))),
        pickle.loads(pickle.dumps(density)),
    ):
        np.testing.assert_array_equal(copy.pdf(X), density.pdf(X))
    skardal = lb.Density.parse(lb.Density.parse("skardal:2,3").spec)
    assert skardal.pdf(X) == pytest.approx(2**0.5 * 27 / (np.pi * (X**4 + 81)))


@pytest.mark.parametrize(
    ("specs", "message"),
    [
        (["normal:0,1"], "Did you mean norm"),
        (["poisson:3"], "not a continuous distribution"),
        (["norm:0,1+1"], "not a number"),
        (["norm:0,1@"], "not a number"),
        (["norm:0,-1"], "scale above 0"),
        (["norm:0,1,2"], "norm:loc,scale"),
        (["norm:0,loc=1"], "wrong arguments"),
        (["gamma"], "gamma:a,loc,scale"),
        (["skardal:2.5"], "whole number"),
        (["norm@0.5", "norm:1@0.4"], "sum to 1"),
        (["norm@1", "norm:1"], "leaves nothing"),
        ([], "0 parts"),
    ],
)
def test_bad_terms_are_refused(specs, message):
    with pytest.raises(lb.InputError, match=message):
        lb.Density.parse(specs)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (stats.poisson(3), "not a continuous"),
        (stats.gamma, "needs its shapes"),
        (stats.norm([0, 1]), "single numbers"),
        (stats.vonmises(2), "periodic"),
    ],
)
def test_fit_refuses_other_distributions(given, message):
    with pytest.raises(lb.InputError, match=message):
        lb.fit(given)
