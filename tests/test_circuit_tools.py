"""Error bars, comparison, validation and rasters, for several populations."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import cauchy

import lmmf_bif as lb

QUANTILES = cauchy.ppf((np.arange(200) + 0.5) / 200)


def pulled_by_each_other(a, b):
    def population(other, distribution):
        unit = f"theta' = w + K*mean(sin({other}.theta - theta))"
        return {"oscillator": unit, "heterogeneous": "w", "distribution": distribution}

    model = lb.Circuit({"A": population("B", a), "B": population("A", b)}, parameters={"K": 1})
    return lb.diagram(model, K=(0.5, 8), engine="builtin", cycles=False)


def onset(a, b):
    """Where (λ + Δa + iωa)·(λ + Δb + iωb) = K²/4 has an imaginary root."""
    detuning = (a.centers[0] - b.centers[0]) / (a.widths[0] + b.widths[0])
    return 2 * np.sqrt(a.widths[0] * b.widths[0] * (1 + detuning**2))


@pytest.fixture(scope="module")
def fits():
    return lb.fit(0.5 * QUANTILES, 1), lb.fit(1 + 2 * QUANTILES, 1)


def test_each_population_is_resampled_by_itself(fits, tmp_path):
    a, b = fits
    both = lb.bootstrap(pulled_by_each_other(a, b), 19, jobs=1)
    (point,) = lb.load(both.save(tmp_path)).points
    assert point.parameters["K"] == pytest.approx(onset(a.mixture, b.mixture), rel=1e-8)
    # A Lorentzian of n values has its width to about √(2/n), and the onset goes with both roots.
    assert np.ptp(np.log(point.interval)) == pytest.approx(2 * 1.645 / np.sqrt(200), rel=0.5)
    wider = lb.bootstrap(pulled_by_each_other(lb.fit(2 * QUANTILES, 1), b), 19, jobs=1)
    (row,) = lb.compare(both, wider).rows
    assert row.verdict == "differs"
    assert row.low < onset(wider.model.mixtures["A"], b.mixture) - point.parameters["K"] < row.high


def test_the_order_check_refits_every_population(fits):
    line = pulled_by_each_other(*fits)
    table = lb.order_check(line).to_frame()
    assert "2 + 2" in table.to_string()


def test_validation_judges_every_observable():
    line = lb.diagram(lb.Circuit.load("ping"), I_E=(4, 5), engine="builtin", cycles=False)
    assert lb.validate(line, n=1000).agrees
    (branch,) = line.branches
    wrong = replace(branch, observables=branch.observables | {"r_I": 2 * branch.observables["r_I"]})
    assert not lb.validate(replace(line, branches=(wrong,)), n=1000).agrees


def test_each_population_has_its_raster():
    model = lb.Circuit.load("ping").at(I_E=10)
    trace = lb.simulate(model, 200, network=400, record=400)
    for name in "EI":
        times, _ = trace.rasters[name].spikes
        rate = trace.mean_field_observables[f"r_{name}"].mean()
        assert len(times) / 400 / 200 == pytest.approx(rate, rel=0.15)
