"""Loci and regime maps."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest
from conftest import cases, reference_mixture, reference_model, where
from curves import assert_whole, crossings, loci

import lmmf_bif as lb
from lmmf_bif.continuation import _assemble

pytestmark = pytest.mark.filterwarnings("error::lmmf_bif.LmmfWarning")


@pytest.mark.parametrize("case", cases("cusp"))
def test_reference_cusps(case, engine):
    plane = lb.diagram(reference_model(case), engine=engine, cycles=False, **case["vary"])
    cusps = sorted((p.parameters["J"], p.parameters["I"]) for p in plane.points if p.kind == "cusp")
    assert np.array(cusps) == pytest.approx(
        np.array([(c["J"], c["I"]) for c in case["cusp"]]), 1e-6
    )
    assert {locus.source for locus in plane.loci} == {
        "auto07p" if engine == "auto07p" else "closed form"
    }
    assert_whole(plane)


def test_qif_input_has_the_exact_fold_curve_and_cusp(engine):
    model = lb.QIFInput(lb.Mixture([1], [0], [1]))
    plane = lb.diagram(model, I=(-10, 0), J=(0, 25), engine=engine, cycles=False)
    (locus,), (cusp,) = plane.loci, plane.points
    r = locus.value
    assert locus.parameters["I"] == pytest.approx(
        -((np.pi * r) ** 2) - 3 / (2 * np.pi * r) ** 2, 1e-6
    )
    assert locus.parameters["J"] == pytest.approx(
        2 * np.pi**2 * r + 1 / (2 * np.pi**2 * r**3), 1e-6
    )
    assert cusp.parameters == pytest.approx({"I": -np.sqrt(3), "J": 7.796217}, rel=1e-6)
    assert [plane.regimes.at(I=I, J=15).steady for I in (-5.8, -5.7, -3.2, -3.1)] == [1, 2, 2, 1]


def test_the_hopf_locus_passes_through_both_reference_points(engine):
    model = lb.QIF(reference_mixture("pv_l23"), J=-100)
    plane = lb.diagram(model, I=(0, 900), h=(0.02, 1.5), engine=engine, cycles=False)
    (locus,) = plane.loci
    assert crossings(locus, "I", 430) == pytest.approx([0.07888652326], rel=1e-3)
    assert crossings(locus, "I", 600) == pytest.approx([0.04088356372], rel=1e-3)
    assert_whole(plane)
    # The criticality changes at a generalised Hopf point.
    I = max(where(plane, "generalised_hopf"))
    sides = (
        lb.diagram(model.at(I=x), h=(0.06, 1), engine="builtin", cycles=False)
        for x in (I - 0.5, I + 0.5)
    )
    assert [line.points[-1].criticality for line in sides] == ["subcritical", "supercritical"]


def test_loci_in_h_and_k_are_rays_each_once(engine):
    (case,) = (c.values[0] for c in cases("main_branch"))
    plane = lb.diagram(reference_model(case), h=(0.1, 1.3), K=(0.2, 2), engine=engine, cycles=False)
    slopes = {}
    for locus in plane.loci:
        ratio = locus.parameters["h"] / locus.parameters["K"]
        assert np.ptp(ratio) < 1e-7
        slopes.setdefault(locus.kind, []).append(ratio[0])
    assert sorted(slopes["onset"]) == pytest.approx(case["onset"], rel=1e-7)
    for point in case["main_branch"]:
        assert np.isclose(slopes[point["kind"]], point["h"], rtol=1e-7).sum() == 1
    assert_whole(plane)


@cache
def martens(engine):
    """Δ is h_width and ω₀ is h_center."""
    model = lb.Kuramoto(lb.Mixture([0.5, 0.5], [-1, 1], [1, 1]), K=4)
    return lb.diagram(model, h_width=(0.025, 2.5), h_center=(0, 3), engine=engine)


def test_the_plane_of_martens_and_others(engine):
    plane = martens(engine)
    circle, line = sorted(
        loci(plane, "onset"), key=lambda locus: locus.parameters["h_center"].max()
    )
    assert np.hypot(
        circle.parameters["h_width"] - 1, circle.parameters["h_center"]
    ) == pytest.approx(1, 1e-7)
    assert line.parameters["h_width"] == pytest.approx(1, 1e-7)
    assert line.parameters["h_center"].min() == pytest.approx(1, 1e-5)
    (fold,) = loci(plane, "fold")
    delta, omega = fold.parameters.values()
    assert omega**2 == pytest.approx(2 - 10 * delta - delta**2 + 2 * (1 + 2 * delta) ** 1.5, 1e-7)
    points = {p.kind: list(p.parameters.values()) for p in plane.points}
    assert points["bogdanov_takens"] == pytest.approx([1, 1], rel=1e-5)
    assert points["generalised_hopf"] == pytest.approx([1.5, np.sqrt(0.75)], rel=1e-5)
    assert_whole(plane)

    expected = {
        (2.2, 1): "incoherent",
        (0.8, 0.5): "steady",
        (0.5, 2): "oscillating",
        (1.1, 1.05): "incoherent + steady",
        (0.97, 1.15): "steady + oscillating",
    }
    for (delta, omega), name in expected.items():
        assert str(plane.regimes.at(h_width=delta, h_center=omega)) == name
    assert {str(regime) for regime in plane.regimes.legend} == set(expected.values())
    states = plane.states(h_width=0.97, h_center=1.15)
    assert [state.kind for state in states if state.stable] == ["steady", "cycle"]
    (loop,) = loci(plane, "homoclinic")
    assert set(loop.ends) == {"bogdanov_takens", "saddle_node_loop"}

    # Every pixel agrees with the exact curves.
    delta, omega = np.meshgrid(*plane.regimes.parameters.values())
    counts = np.array([[r.incoherent, r.steady] for r in plane.regimes.legend])[plane.regimes.index]
    inside = np.hypot(delta - 1, omega) < 1
    below_fold = (omega**2 < 2 - 10 * delta - delta**2 + 2 * (1 + 2 * delta) ** 1.5) & (delta < 1.5)
    assert (counts[..., 0] != ((delta > 1) & ~inside)).sum() <= 2
    assert (counts[..., 1] != (inside | below_fold)).sum() <= 2


@pytest.mark.auto
def test_the_fold_of_cycles_leaves_the_generalised_hopf_point():
    model = lb.QIF(reference_mixture("pv_l23"), J=-100)
    plane = lb.diagram(model, I=(450, 500), h=(0.05, 0.15), engine="auto07p")
    (fold,) = loci(plane, "cycle_fold")
    assert "generalised_hopf" in fold.ends
    line = lb.diagram(model.at(I=455), h=(0.05, 0.15), engine="auto07p")
    assert sorted(crossings(fold, "I", 455)) == pytest.approx(where(line, "cycle_fold"), rel=2e-3)
    between = (where(line, "hopf")[-1] + where(line, "cycle_fold")[-1]) / 2
    assert str(plane.regimes.at(I=455, h=between)) == "steady + oscillating"


@pytest.mark.auto
def test_a_torus_locus_is_a_ray_too():
    model = lb.Kuramoto(reference_mixture("four_modes"))
    plane = lb.diagram(model, h=(0.455, 0.49), K=(0.98, 1), engine="auto07p")
    (torus,) = loci(plane, "torus")
    assert np.abs(torus.parameters["h"] / torus.parameters["K"] - 0.47551713).max() < 1e-5
    assert torus.ends == ("range", "range")


def test_a_sliver_of_a_regime_has_its_locus():
    plane = lb.diagram(lb.Circuit.load("forced"), Omega=(0.5, 5), F=(0.5, 5), engine="builtin")
    assert "steady + oscillating" in map(str, plane.regimes.legend)
    (loop,) = loci(plane, "homoclinic")
    assert set(loop.ends) == {"bogdanov_takens", "saddle_node_loop"}
    line = lb.diagram(plane.model, F=(2.89, 2.93), engine="builtin")
    assert crossings(loop, "Omega", 3) == pytest.approx(where(line, "homoclinic"), abs=1e-3)


def test_a_locus_that_crosses_no_slice_is_found_through_the_regimes(monkeypatch):
    monkeypatch.setattr(_assemble, "first_slices", lambda space: [(0, 0)])
    model = lb.QIFInput(lb.Mixture([1], [0], [1]))
    plane = lb.diagram(model, I=(-10, 0), J=(0, 25), engine="builtin", cycles=False)
    assert where(plane, "cusp") == pytest.approx([-np.sqrt(3)])


def test_a_regime_map_is_the_same_on_any_workers():
    model, ranges = lb.Winfree(lb.Mixture([1], [1], [0.1])), {"K": (0.2, 0.7), "h": (0.5, 2)}
    alone = lb.diagram(model, engine="builtin", jobs=1, **ranges).regimes
    with ThreadPoolExecutor(3) as executor:
        shared = lb.diagram(model, engine="builtin", executor=executor, **ranges).regimes
    assert np.array_equal(alone.index, shared.index)
    assert np.array_equal(alone.oscillations, shared.oscillations)
    assert [str(regime) for regime in alone.legend] == ["oscillating", "steady"]
