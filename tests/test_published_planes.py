"""Whole planes of published circuits, against closed forms and other code."""

from functools import cache

import numpy as np
import pytest
from conftest import reference_mixture
from curves import (
    assert_locus,
    assert_whole,
    distances,
    in_box,
    loci,
    places,
    quiet_diagram,
    stable,
)
from scipy.integrate import solve_ivp

import lmmf_bif as lb

pytestmark = pytest.mark.filterwarnings("error::lmmf_bif.LmmfWarning")


@cache
def gap_junctions(engine):
    return quiet_diagram(lb.Circuit.load("gap_junctions"), I=(-1, 3), g=(0.5, 4), engine=engine)


@cache
def bimodal(engine):
    """Martens et al. (2009), whose Δ is h_width, and whose ω₀ is twice h_center."""
    model = lb.Kuramoto(lb.Mixture([0.5, 0.5], [-2, 2], [1, 1]), K=4)
    return quiet_diagram(model, h_center=(0.1, 1.2), h_width=(0.05, 2.2), engine=engine)


def assert_states_are_those_of_the_map(plane, chosen):
    """At the pixels nearest to a grid and to the `chosen` places."""
    axes = plane.regimes.parameters
    grid = [(x, y) for x in axes[next(iter(axes))][25::70] for y in list(axes.values())[1][25::70]]
    seen = set()
    for place in (*grid, *chosen):
        at = {k: x[np.abs(x - v).argmin()] for (k, x), v in zip(axes.items(), place, strict=True)}
        regime, kinds = plane.regimes.at(**at), [state.kind for state in stable(plane, **at)]
        claimed = ["incoherent"] * regime.incoherent + ["steady"] * regime.steady
        assert kinds == claimed + ["cycle"] * regime.oscillating, at
        seen.add(regime)
    assert seen == set(plane.regimes.legend)


@pytest.mark.parametrize("plane", [gap_junctions, bimodal])
def test_every_locus_is_finished(plane, engine):
    assert not plane(engine).warnings
    assert_whole(plane(engine))


def test_the_steady_loci_of_gap_junctions(engine):
    plane = gap_junctions(engine)
    assert_locus(plane, "hopf", lambda g: (4 / g**2 - g**2 / 16, g), (1, 8**0.5))

    def fold(x):  # x is π times the rate
        g = 1 / x + 4 * x**3
        return x**2 - 4 * x**6, g

    assert_locus(plane, "fold", fold, (0.24, 0.93))


def test_a_homoclinic_locus_runs_from_bogdanov_takens_to_a_saddle_node_loop(engine):
    plane = gap_junctions(engine)
    (loop,) = loci(plane, "homoclinic")
    assert set(loop.ends) == {"bogdanov_takens", "saddle_node_loop"}
    I, g = [0, 0.02064015, 0.06059778, 0.11210784, 0.14980391], [8**0.5, 2.8, 2.75, 2.7, 2.7]
    assert distances(plane, loop, I, g).max() < 1e-4
    (start,), (end,) = places(plane, "bogdanov_takens"), places(plane, "saddle_node_loop")
    assert start == pytest.approx([0, 8**0.5], abs=1e-6)
    assert (np.abs(end - [0.14949, 2.7119]) <= [5e-6, 5e-5]).all()


def test_a_zero_is_printed_as_one(engine):
    (row,) = (x for x in str(gap_junctions(engine)).splitlines() if "bogdanov_takens " in x)
    assert "0" in row.split()


@pytest.mark.parametrize(("g", "expected"), [(2.8, [0.02064015]), (2.7, [0.11210784, 0.14980391])])
def test_homoclinic_orbits_on_lines_through_that_locus(g, expected, engine):
    line = lb.diagram(lb.Circuit.load("gap_junctions").at(g=g), I=(0, 0.2), engine=engine)
    loops = [p.parameters["I"] for p in line.points if p.kind == "homoclinic"]
    assert sorted(loops) == pytest.approx(expected, rel=1e-5)
    assert any(point.kind == "snic" for point in line.points) == (g > 2.7119)


def test_the_upper_fold_is_a_snic_above_the_saddle_node_loop(engine):
    plane = gap_junctions(engine)
    (fold,) = loci(plane, "fold")
    g, is_upper = fold.parameters["g"], np.pi * fold.value < 12**-0.25
    clear = np.abs(g - 2.7119) > 1e-4 * 3.5
    assert fold.snic.any()
    assert fold.snic[clear].tolist() == (is_upper & (g > 2.7119))[clear].tolist()


def test_states_has_the_small_cycle_beside_a_hopf_locus(engine):
    (cycle,) = stable(gap_junctions(engine), I=2, g=1.375)
    assert cycle.period == pytest.approx(2.2215, abs=5e-5)
    assert (cycle.min, cycle.max) == pytest.approx((0.4415, 0.4861), rel=1e-3)


def test_states_agrees_with_the_map_of_gap_junctions(engine):
    chosen = [(0.172, 2.548), (1.82, 1.22), (0.1, 2.68), (0.14, 2.65), (0.05, 3), (0.2, 3)]
    assert_states_are_those_of_the_map(gap_junctions(engine), chosen)


def test_the_frequency_map_is_that_of_direct_integration(engine):
    regimes = gap_junctions(engine).regimes
    has_cycle = np.array([regime.cycles > 0 for regime in regimes.legend])[regimes.index]
    assert np.array_equal(np.isfinite(regimes.frequency), has_cycle)
    for i, j in ((230, 90), (130, 130), (200, 230), (100, 220)):
        I, g = regimes.parameters["I"][i], regimes.parameters["g"][j]

        def field(t, state, I=I, g=g):
            r, v = state
            return 1 / np.pi + (2 * v - g) * r, v**2 + I - (np.pi * r) ** 2

        run = solve_ivp(
            field, (0, 80), [0.1, 0], "DOP853", events=lambda t, x: field(t, x)[0], rtol=1e-8
        )
        turns = run.t_events[0]
        assert regimes.frequency[j, i] == pytest.approx(1 / (turns[-1] - turns[-3]), rel=0.02)


def test_the_loci_of_two_groups_of_oscillators(engine):
    plane = bimodal(engine)
    assert_locus(plane, "onset", lambda x: (np.sin(x) / 2, 1 + np.cos(x)), (0, np.pi))
    assert_locus(plane, "onset", lambda x: (x, 1), (0.5, 1.2))

    def fold(delta):
        return np.sqrt(2 - 10 * delta - delta**2 + 2 * (1 + 2 * delta) ** 1.5) / 2, delta

    folds = assert_locus(plane, "fold", fold, (0.05, 1.5))
    (loop,), (end,) = loci(plane, "homoclinic"), places(plane, "saddle_node_loop")
    assert set(loop.ends) == {"bogdanov_takens", "saddle_node_loop"}
    # By solve_ivp, the fold's center manifold returns along its strong stable one here.
    assert end == pytest.approx([0.68044937, 0.74561193], rel=1e-5)
    assert distances(plane, loop, [0.5, end[0]], [1, end[1]]).max() < 1e-4
    delta = folds.parameters["h_width"]
    clear = np.abs(delta - 0.7456) > 1e-4 * 2.15
    assert folds.snic[clear].tolist() == (delta < 0.7456)[clear].tolist()


def test_a_homoclinic_locus_parts_the_runs_that_oscillate_from_those_that_rest(engine):
    plane = bimodal(engine)
    (loop,) = loci(plane, "homoclinic")
    center, delta = (x[len(x) // 2] for x in loop.parameters.values())

    def keeps_moving(omega):
        def field(t, state):  # q is R² of each group, and ψ is the angle between them
            q, psi = state
            growth = 2 * q * (1 - delta - q + (1 - q) * np.cos(psi))
            return growth, 2 * (omega - (1 + q) * np.sin(psi))

        run = solve_ivp(field, (0, 300), [1e-3, 0], "DOP853", rtol=1e-10, atol=1e-12)
        return np.ptp(run.y[1, run.t > 200]) > 1

    assert [keeps_moving(2 * (center + shift)) for shift in (-1.1e-4, 1.1e-4)] == [False, True]


def test_a_region_between_loci_has_one_regime(engine):
    plane, at = bimodal(engine), {"h_center": 0.54, "h_width": 0.985}
    assert plane.regimes.at(**at).oscillating == 1
    (cycle,) = (state for state in stable(plane, **at) if state.kind == "cycle")
    assert cycle.period == pytest.approx(9.0816, rel=1e-4)


def test_states_agrees_with_the_map_of_two_groups(engine):
    assert_states_are_those_of_the_map(bimodal(engine), [(0.54, 0.985), (0.525, 1.1), (0.62, 0.9)])


def test_loci_leave_the_generalised_and_double_hopf_points_of_interneurons():
    model = lb.QIF(reference_mixture("pv_l56"), J=-100)
    plane = quiet_diagram(model, I=(280, 360), h=(0.03, 0.09), engine="builtin")
    for kind, leaving, count in (
        ("generalised_hopf", "cycle_fold", 1),
        ("double_hopf", "torus", 2),
    ):
        ends = [
            [x[side] for x in locus.parameters.values()]
            for locus in loci(plane, leaving)
            for side in (0, -1)
            if locus.ends[side] == kind
        ]
        points = in_box(plane, *places(plane, kind).T)
        apart = np.abs(points[:, None] - in_box(plane, *np.transpose(ends))).max(-1)
        assert set((apart < 1e-4).sum(1)) == {count}
    assert (np.abs(places(plane, "generalised_hopf") - [320.8, 0.057]) < [0.05, 5e-4]).all(1).any()
    assert_whole(plane)
    assert {warning.kind for warning in plane.warnings} <= {"unlocated"}
    if plane.warnings:
        pytest.xfail("A cusp of cycles near I = 359.4 is warned of, and not located.")
