"""Oscillations of published systems, against closed forms and other code."""

from functools import cache

import numpy as np
import pytest
from conftest import ROOT, where
from curves import crossings, loci, oscillations, quiet_diagram, stable, warned
from scipy.optimize import fsolve

import lmmf_bif as lb

pytestmark = pytest.mark.filterwarnings("error::lmmf_bif.LmmfWarning")
ENDLESS = {"cascade", "undecided"}
"""The warnings that a route to chaos may rightly bring."""


@cache
def diagram(name, seed=0, **ranges):
    """Of a model of the tests or of the library. Its warnings are left to the test."""
    file = ROOT / "tests" / "models" / f"{name}.toml"
    model = lb.Circuit.load(file if file.exists() else name)
    return quiet_diagram(model, engine="builtin", seed=seed, **ranges)


def test_a_doubled_cycle_is_stored_once():
    line = diagram("rossler", c=(2, 4.1))
    assert where(line, "period_doubling") == pytest.approx([2.8324, 3.8374], abs=1e-4)
    assert len(oscillations(line)) == 3
    for c, turns in ((2.5, 1), (3.5, 2), (3.84, 4), (4.05, 4)):
        (cycle,) = stable(line, c=c)
        assert round(cycle.period / 5.8) == turns
    assert not line.warnings


def test_no_point_lies_outside_the_range():
    line = diagram("rossler", c=(0.2, 4.5))
    assert where(line, "period_doubling")[:2] == pytest.approx([2.8324, 3.8374], abs=1e-4)
    assert all(0.2 <= point.parameters["c"] <= 4.5 for point in line.points)
    assert all(0.2 <= c <= 4.5 for branch in line.branches for c in branch.parameters["c"])


def test_a_cascade_gets_one_warning_with_its_kind_and_place():
    line = diagram("rossler", c=(0.2, 4.5))
    (warning,) = (x for x in line.warnings if x.kind == "cascade")
    assert 4.12 < warning.place["c"] < 4.5
    # The steady states begin in a degenerate fold at c = 0.4, and below it every run escapes.
    assert {x.kind for x in line.warnings if x.place["c"] > 1} <= ENDLESS
    assert [state.kind for state in stable(line, c=4.45)] == ["chaotic"]


def test_a_multiplier_near_one_is_no_fold():
    line = diagram("sparse_gamma", tau_d=(0.01, 1000, "log"))
    (branch,) = (b for b in oscillations(line) if b.parameters["tau_d"].max() > 12.76)
    assert branch.ends == ("hopf", "hopf")
    assert not [x for x in where(line, "cycle_fold") if x > 1]
    assert branch.stable[branch.parameters["tau_d"] > 1][1:-1].all()
    (cycle,) = stable(line, tau_d=12.76)
    assert 0.99935 < abs(cycle.multipliers[0]) < 0.99985
    assert not line.warnings


def test_a_rhythm_that_only_synchrony_leads_to():
    line = diagram("sparse_gamma", tau_d=(0.05, 0.5))
    for tau in (0.08, 0.35):
        assert [state.kind for state in stable(line, tau_d=tau)] == ["steady", "cycle"]
    assert stable(line, tau_d=0.15)[1].max == pytest.approx(17.644, rel=1e-3)
    assert not line.warnings


def test_a_closed_branch_is_not_cut_at_its_start():
    line = diagram("two_rhythms", J_BA=(-10, 0))
    assert [state.kind for state in stable(line, J_BA=-5.995)] == ["cycle"]


def test_a_bounded_flow_has_an_attractor_or_a_warning_everywhere():
    line = diagram("two_rhythms", J_BA=(-10, 0))
    doubts = [x.place["J_BA"] for x in line.warnings if x.kind in ("undecided", "no_attractor")]
    for J in (-5.975, -5.96, -5.94):
        assert stable(line, J_BA=J) or any(abs(x - J) < 0.02 for x in doubts)


def test_a_window_of_cycles_ends_in_folds_and_not_between_samples():
    line = diagram("two_rhythms", J_BA=(-10, 0))
    (cycle,) = stable(line, J_BA=-4)
    assert cycle.kind == "cycle"
    assert not any(b.simulated and b.span[0] < -4 < b.span[1] for b in line.branches)
    assert "-4.125" not in str(line)
    folds = [
        p.parameters["J_BA"]
        for p in line.points
        if p.kind == "cycle_fold" and -4.5 < p.parameters["J_BA"] < -3.5
    ]
    assert sorted(folds) == pytest.approx([-4.034, -3.982], abs=1e-3)


def test_a_fold_of_cycles_right_beside_a_doubling():
    line = diagram("axon", I=(0, 200))
    # The doubled cycles, whose periods are above 30, have folds of their own.
    folds = sorted(
        p.parameters["I"] for p in line.points if p.kind == "cycle_fold" and p.period < 30
    )
    assert folds == pytest.approx([6.26422, 7.84625, 7.921685], rel=1e-5)
    assert where(line, "period_doubling")[-1] == pytest.approx(7.921685, rel=1e-4)
    (branch,) = (b for b in oscillations(line) if b.ends == ("hopf", "hopf"))
    I = branch.parameters["I"]
    turns = I[1:-1][np.diff(I)[:-1] * np.diff(I)[1:] < 0]
    assert sorted(turns) == pytest.approx(folds, rel=1e-6)
    assert warned(line) <= {"cascade"}


def test_one_cycle_has_one_homoclinic_locus():
    plane = diagram("breathing", beta=(0.0195, 0.04), D=(0.08, 0.46))
    (loop,) = loci(plane, "homoclinic")
    (D,) = crossings(loop, "beta", 0.02)
    assert 0.444 < D < 0.446
    assert plane.regimes.at(beta=0.034, D=0.09).count == 3
    assert len(stable(plane, beta=0.034, D=0.09)) == 3
    if plane.warnings:
        pytest.xfail("Among nearly identical oscillators, some curves end early or do not start.")


def test_seeds_agree_among_coexisting_rhythms():
    first, second = (diagram("working_memory", seed, I=(0.5, 6)) for seed in (0, 1))
    assert first.points
    assert [p.kind for p in first.points] == [p.kind for p in second.points]
    for line in (first, second):
        assert [state.kind for state in stable(line, I=5.1)] == ["quasi_periodic"]


def test_seeds_give_the_same_points():
    first, *others = (diagram("wilson_cowan", seed, p=(0, 3)) for seed in range(3))
    assert {"hopf", "fold"} <= {point.kind for point in first.points}
    for line in others:
        assert [p.kind for p in line.points] == [p.kind for p in first.points]
        assert [p.parameters["p"] for p in line.points] == pytest.approx(
            [p.parameters["p"] for p in first.points], rel=1e-7
        )


def test_a_hopf_point_in_which_a_branch_ends_needs_no_start():
    line = diagram("wilson_cowan", 0, p=(0, 3))
    ends = [
        b.parameters["p"][i] for b in oscillations(line) for i in (0, -1) if b.ends[i] == "hopf"
    ]
    assert ends
    assert sorted(ends) == pytest.approx(where(line, "hopf"))
    assert not line.warnings


def test_no_run_of_a_bounded_flow_is_lost():
    line = diagram("lorenz", rho=(0.5, 30))
    assert where(line, "hopf")[0] == pytest.approx(470 / 19)
    # Sparrow (1982)
    assert where(line, "homoclinic")[0] == pytest.approx(13.926557, rel=1e-6)
    assert [state.kind for state in stable(line, rho=28)] == ["chaotic"]
    assert not line.warnings


def test_a_chaotic_transient_is_no_attractor():
    # Runs are chaotic for a while from 13.93 on, and for ever only from 24.06: Sparrow (1982).
    line = diagram("lorenz", rho=(0.5, 30))
    assert 23.5 < min(b.parameters["rho"].min() for b in line.branches if b.kind == "chaotic") < 25
    assert [state.kind for state in stable(line, rho=23)] == ["steady"] * 2


def test_the_branches_of_a_ring_do_not_jump():
    names = "ABCD"
    populations = {
        a: {
            "neuron": f"V' = V**2 + eta + I + {0.3 * k / 16} - 20*s_{a} + 2*s_{names[k - 3]}",
            "heterogeneous": "eta",
            "distribution": lb.Mixture([1], [0], [1]),
        }
        for k, a in enumerate(names)
    }
    equations = "\n".join(f"s_{a}' = rate({a}) - s_{a}" for a in names)
    model = lb.Circuit(populations, equations=equations, parameters={"I": 0})
    line = lb.diagram(model, I=(-3, 20), engine="builtin")
    one = np.eye(4)
    coupling = 2 * np.roll(one, 1, axis=1) - 20 * one

    def eigenvalues(I):
        def change(r):
            return (2 * np.pi * r) ** -2 - (np.pi * r) ** 2 + drive + coupling @ r

        drive = I + 0.3 * np.arange(4) / 16
        r = fsolve(change, np.full(4, 0.4), xtol=1e-12)
        damping, rates = np.diag(-1 / (np.pi * r)), np.diag(2 * r)
        rows = [damping, rates, 0 * one], [-(np.pi**2) * rates, damping, coupling]
        return np.linalg.eigvals(np.block([*rows, [one, 0 * one, -one]]))

    hopfs = [point for point in line.points if point.kind == "hopf"]
    assert 2 * len(hopfs) == (eigenvalues(20).real > 0).sum() == 8
    for hopf in hopfs:
        assert np.abs(eigenvalues(hopf.parameters["I"]) - 1j * hopf.frequency).min() < 1e-6
    # Each wave keeps the lags between the populations that it was born with.
    waves = sorted(oscillations(line), key=lambda wave: wave.parameters["I"][0])
    assert [wave.ends for wave in waves] == [("hopf", "range")] * 4
    assert [wave.parameters["I"][0] for wave in waves] == pytest.approx(where(line, "hopf"))
    rates = [model.state_names.index(f"s_{a}") for a in names]
    patterns = []
    for wave in waves:
        first_harmonics = np.fft.fft(wave.nodes[1:, :, rates], axis=1)[:, 1]
        (pattern,) = set(np.abs(np.fft.fft(first_harmonics)).argmax(1))
        patterns.append(pattern)
        assert (np.diff(wave.parameters["I"]) > 0).all()
    assert sorted(patterns) == [0, 1, 2, 3]
