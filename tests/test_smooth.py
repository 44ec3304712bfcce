"""Which points belong to the data, and which only to their Lorentzian fit."""

import json
import math
import warnings

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT

import lmmf_bif as lb

THRESHOLDS = lb.read_values(ROOT / "examples/thresholds.csv", column="distance_mV")
QUICK = {"engine": "builtin", "cycles": False}


def diagram(fit, kind, settings=None, **options):
    with warnings.catch_warnings(action="ignore"):  # they are in the diagram
        return lb.diagram(kind(fit.mixture, **settings or {}), fit=fit, **QUICK, **options)


@pytest.fixture(scope="module")
def fit():
    return lb.fit(THRESHOLDS, 3)


@pytest.fixture(scope="module")
def rippled(fit):
    return diagram(fit, lb.QIF, {"J": 100}, I=(0, 400))


def test_a_gaussian_has_one_onset_where_kuramoto_put_it():
    fit = lb.fit(lb.Density.parse("norm:0,1"), 4)
    with pytest.warns(lb.LmmfWarning, match="differs from a smooth.*--reduction rational") as said:
        line = lb.diagram(lb.Kuramoto(fit.mixture), K=(0.5, 3), fit=fit, **QUICK)
    assert len(said) == 1
    (onset,) = (point for point in line.points if point.stable and point.robust)
    assert onset.kind == "onset"
    assert onset.smooth["K"] == pytest.approx(math.sqrt(8 / math.pi), rel=1e-5)


def test_a_shift_beyond_sampling_error_is_warned_of_even_outside_the_range():
    fit = lb.fit(np.random.default_rng(1).normal(size=2000), 1)
    line = diagram(fit, lb.Kuramoto, K=(0.5, 1.4))
    (onset,) = line.points
    assert onset.parameters["K"] == pytest.approx(2 * fit.mixture.widths[0])
    assert onset.smooth["K"] == pytest.approx(math.sqrt(8 / math.pi), rel=0.08)
    (warning,) = line.warnings
    assert f"the data at K = {onset.smooth['K']:.5g}" in warning


def test_a_range_between_the_two_onsets_is_warned_of():
    line = diagram(lb.fit(lb.Density.parse("norm:0,1"), 1), lb.Kuramoto, K=(1.35, 1.55))
    assert not line.points
    assert "the fit's regime is steady, and that of the data incoherent" in line.warnings[0]


def test_a_point_of_the_data_is_listed_if_the_fit_has_it_outside_the_range():
    line = diagram(lb.fit(lb.Density.parse("norm:0,1"), 1), lb.Kuramoto, K=(1.35, 3))
    (onset,) = line.smooth.points
    assert onset.parameters["K"] == pytest.approx(math.sqrt(8 / math.pi), rel=1e-5)
    assert not line.points


def test_a_point_may_lie_beyond_zero_in_the_data(fit):
    smooth = lb.fit(THRESHOLDS, reduction="rational")
    (fold,) = diagram(fit, lb.QIF, {"J": 118}, I=(0, 150)).points
    (wanted,) = diagram(smooth, lb.QIF, {"J": 118}, I=(-50, 150)).points
    assert wanted.parameters["I"] < 0 < fold.parameters["I"]
    assert fold.smooth == pytest.approx(wanted.parameters)


def test_where_the_two_agree_nothing_is_said():
    line = diagram(lb.fit(lb.Mixture([1], [0], [1]).sample(400, rng=0), 1), lb.Kuramoto, K=(1, 4))
    assert [point.robust for point in line.points if point.stable] == [True]
    assert not any(word in repr(line) for word in ("Warning", "Note", "only"))


def test_a_ripple_and_its_regime_are_marked(rippled):
    assert [point.robust for point in rippled.points] == [True, False, False, True]
    rational = diagram(lb.fit(THRESHOLDS, reduction="rational"), lb.QIF, {"J": 100}, I=(0, 400))
    assert [p.smooth["I"] for p in rippled.points if p.robust] == pytest.approx(
        [p.parameters["I"] for p in rational.points], rel=1e-6
    )
    assert [point.robust for point in rational.points] == [None, None]
    assert "\n2 or more stable states: I" in repr(rippled)
    assert "\n3 or more stable states, only in the fit: I" in repr(rippled)
    legend = [text.get_text() for text in rippled.plot(xlim=(190, 215)).get_legend().texts]
    assert {"smooth estimate of the data", "faint: only in the fit"} <= set(legend)


def test_a_ripple_is_faint_only_where_it_adds_stable_states():
    fit = lb.fit(lb.Density.parse("norm:35,6").sample(40, rng=3), 4, max_width=1)
    line = diagram(fit, lb.QIF, {"J": 100}, I=(0, 400))
    folds = sorted(line.points, key=lambda point: point.value)
    # One ripple is on the lower, stable branch, and one on the unstable branch above it.
    assert [point.robust for point in folds] == [False, False, True, False, False, True]
    solid = [x for x in line.plot(inset=False).lines if x.get_linewidth() == 1.8]
    (faint,) = (x.get_ydata() for x in solid if x.get_alpha())
    assert len(solid) == 4
    assert sorted(faint[[0, -1]]) == pytest.approx([point.value for point in folds[3:5]])
    middle = np.mean([point.parameters["I"] for point in folds[3:5]])
    cut = diagram(fit, lb.QIF, {"J": 100}, I=(middle, 400)).plot(inset=False)
    assert sum(x.get_linewidth() == 1.8 and bool(x.get_alpha()) for x in cut.lines) == 1


def test_the_marks_are_saved(rippled, tmp_path):
    rippled.save(tmp_path)
    saved = json.loads((tmp_path / "diagram.json").read_text())["points"]
    assert [(x["robust"], x["smooth"]) for x in saved] == [
        (p.robust, p.smooth) for p in rippled.points
    ]
    assert pd.read_csv(tmp_path / "points.csv").I_smooth.count() == 2
    assert repr(lb.load(tmp_path)) == repr(rippled)
    assert lb.load(tmp_path).smooth.mixtures == rippled.smooth.mixtures


def test_a_plane_marks_the_regime_that_only_the_fit_has(fit):
    plane = diagram(fit, lb.QIF, {"J": 100}, I=(100, 350), J=(30, 140))
    tip = min(plane.points, key=lambda point: point.parameters["J"])
    assert (tip.kind, tip.robust, list(tip.smooth)) == ("cusp", True, ["I", "J"])
    assert [plane.smooth.lacks(x) for x in plane.regimes.legend] == [False, False, True]
    assert "only in the fit" in repr(plane).partition("Regimes")[2]


def test_each_fitted_population_of_a_circuit_is_smoothed():
    fits = {k: lb.fit(lb.Density.parse(f"norm:{x},0.5"), 2) for k, x in (("A", 0), ("B", 0))}
    pull = "x' = w + K/2*(mean(sin(A.x - x)) + mean(sin(B.x - x)))"
    cells = {
        k: {"oscillator": pull, "heterogeneous": "w", "distribution": x} for k, x in fits.items()
    }
    with warnings.catch_warnings(action="ignore"):
        line = lb.diagram(lb.Circuit(cells, parameters={"K": 1}), K=(0.3, 1.5), **QUICK)
    (onset,) = (point for point in line.points if point.stable and point.robust)
    assert onset.smooth["K"] == pytest.approx(0.5 * math.sqrt(8 / math.pi), rel=1e-5)


@pytest.mark.parametrize(
    ("settings", "inputs", "cause", "robust"),
    [
        ({"J": 100, "h_width": 0.9}, (0, 150), "h_center or h_width", [None]),
        ({"J": 130}, (-200, 100), "negative input", [None]),
        ({"J": 100}, (-50, 150), "negative input", [True]),
    ],
)
def test_where_it_cannot_be_asked_one_line_says_so(fit, settings, inputs, cause, robust):
    line = diagram(fit, lb.QIF, settings, I=inputs)
    assert [point.robust for point in line.points] == robust
    assert sum(cause in text for text in repr(line).splitlines()) == 1


def test_it_can_be_turned_off(fit):
    line = diagram(fit, lb.QIF, {"J": 100}, I=(0, 400), smooth_check=False)
    assert {point.robust for point in line.points} == {None}
    assert (line.smooth, line.warnings) == (None, ())


def test_of_many_hopf_points_the_outer_two_are_those_of_the_cells(allen_tables):
    cells = lb.allen_cells(allen_tables).query("layer == 'L5/6'").groupby("cell_class").distance_mV
    E, I = (lb.fit(cells.get_group(k), m, max_width=1) for k, m in (("pyramidal", 7), ("pv", 5)))
    with warnings.catch_warnings(action="ignore"):
        line = lb.diagram(lb.Circuit.load("cortex", E=E, I=I), I_E=(250, 750), **QUICK)
    assert [point.robust for point in line.points] == [True, False, False, False, False, True]
    other = lb.order_check(line).diagram.uncertainty["order"]["fits"][-1]["positions"]
    assert [x and x[0] for x in other] == [
        p.smooth and pytest.approx(p.smooth["I_E"]) for p in line.points
    ]


def test_an_estimate_that_ripples_at_a_density_s_jumps_is_called_rough(rippled):
    line = diagram(lb.fit(lb.Density.parse("uniform:-1,2"), 3), lb.Kuramoto, K=(0.5, 1))
    assert "only roughly" in line.smooth.note
    assert "only roughly" not in rippled.smooth.note
