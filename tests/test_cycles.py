"""Oscillations over one parameter, continued and simulated."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest
from conftest import EXPECTED, ROOT, cases, reference_mixture, reference_model, where
from curves import quiet_diagram, warned
from scipy.integrate import solve_ivp

import lmmf_bif as lb
from lmmf_bif.attractors import Probe, Search
from lmmf_bif.continuation.cycles import _runs
from lmmf_bif.continuation.cycles._runs import uncovered
from lmmf_bif.models import system_of
from lmmf_bif.problems import Space, close, evenly_cut
from lmmf_bif.system import Flow, _system

pytestmark = pytest.mark.filterwarnings("error::lmmf_bif.LmmfWarning")
RANGES = {
    "pv_l23": {"h": (0.02, 1.5)},
    "pv_l56": {"h": (0.02, 1.5)},
    "two_lorentzians": {"K": (0.5, 8)},
    "four_modes": {"h": (0.45, 0.474)},
}


@cache
def line_for(mixture, engine):
    (case,) = (c for c in EXPECTED if c["mixture"] == mixture and "cycle" in c)
    return lb.diagram(reference_model(case), engine=engine, **RANGES[mixture])


def assert_among(line, kind, expected):
    found = np.array([p.parameters["h"] for p in line.points if p.kind == kind and p.stable])
    assert [found[np.abs(found - h).argmin()] for h in expected] == pytest.approx(
        expected, rel=1e-5
    )


@pytest.mark.parametrize("case", cases("cycle"))
def test_reference_cycles(case, engine):
    line = line_for(case["mixture"], engine)
    (name,) = line.ranges
    at, expected = case["parameters"][name], {k.split("_")[-1]: v for k, v in case["cycle"].items()}
    (branch,) = (b for b in line.branches if b.kind == "cycle" and b.stable.any())
    assert not branch.simulated
    order = np.flatnonzero(branch.stable)[np.argsort(branch.parameters[name][branch.stable])]
    (state,) = (s for s in line.states(**{name: at}) if s.kind == "cycle" and s.stable)
    for key, value in expected.items():
        stored = np.interp(at, branch.parameters[name][order], getattr(branch, key)[order])
        assert stored == pytest.approx(value, rel=1e-3)
        assert getattr(state, key) == pytest.approx(value, rel=1e-4)
    assert not uncovered(Space.of(line.model, line.ranges), list(line.branches))


def test_an_orbit_is_a_solution(engine):
    line = line_for("pv_l23", engine)
    unstable, cycle = line.states(h=0.04)
    orbit = cycle.orbit()
    model = line.model.at(h=0.04)
    run = solve_ivp(
        lambda t, x: model.vector_field(x),
        orbit.t[[0, -1]],
        cycle.vector,
        t_eval=orbit.t,
        rtol=1e-10,
        atol=1e-10,
    )
    assert run.y[-1] == pytest.approx(orbit.value, abs=1e-5)
    assert not unstable.stable
    assert cycle.plot(unstable.plot()).get_legend_handles_labels()[1] == [
        "unstable steady",
        "stable cycle",
    ]
    assert orbit.plot(x="v_1", y="r_1").lines[0].get_ydata() == pytest.approx(orbit.states["r_1"])
    with pytest.raises(lb.InputError, match="no orbit"):
        unstable.orbit()
    with pytest.raises(lb.InputError, match="outside the range"):
        line.states(h=2)


def test_the_standing_wave_runs_from_the_onset_to_a_snic(engine):
    line = line_for("two_lorentzians", engine)
    (wave,) = (branch for branch in line.branches if branch.kind == "cycle")
    assert wave.ends == ("onset", "snic")
    assert where(line, "snic") == pytest.approx([4.913750407], rel=1e-8)
    # At the onset the two modes have frequencies ±√(ω₀² − Δ²), and R repeats twice a turn.
    assert wave.period[1] == pytest.approx(np.pi / np.sqrt(4 - 0.25), rel=1e-2)


@pytest.mark.auto
def test_a_simulated_cycle_is_continued_both_ways():
    # This window of stable cycles holds no Hopf point, and runs out of the range on both sides.
    model = lb.Kuramoto(lb.Mixture.load(ROOT / "studies/mixtures/four_modes.json"))
    line = lb.diagram(model, h=(0.7, 0.71), engine="auto07p")
    (window,) = (branch for branch in line.branches if branch.stable.any())
    assert (window.source, window.ends) == ("auto07p", ("range", "range"))
    assert (np.diff(window.parameters["h"]) > 0).all()


@pytest.mark.auto
def test_a_cycle_that_leaves_its_template_gets_another():
    # On its first template, the frame would slip near K = 2.57 and fake a period doubling.
    rng = np.random.default_rng(10)
    m = rng.integers(2, 5)
    weights, centers = rng.dirichlet(np.full(m, 4)), np.sort(rng.uniform(-2, 2, m))
    mixture = lb.Mixture(weights, centers, rng.uniform(0.08, 0.4, m))
    line = lb.diagram(
        lb.Kuramoto(mixture, alpha=rng.choice([0, 0.4])), K=(2.05, 2.585), engine="auto07p"
    )
    assert not where(line, "period_doubling")
    assert any(state.stable and state.kind == "cycle" for state in line.states(K=2.58))


def test_a_diverging_period_at_a_saddle_is_a_homoclinic_end(engine):
    # Between the Bogdanov–Takens point and the saddle-node loop of Martens et al.
    model = lb.Kuramoto(lb.Mixture([0.5, 0.5], [-1, 1], [0.9, 0.9]), K=4)
    line = lb.diagram(model, h_center=(1, 1.5), engine=engine)
    (loop,), (fold,) = where(line, "homoclinic"), where(line, "fold")
    assert loop < fold
    wave = line.states(h_center=loop + 0.003)[-1]
    for shift, survives in ((0.003, True), (-0.003, False)):
        trace = lb.simulate(model.at(h_center=loop + shift), 400, start=wave)
        assert (np.ptp(trace.mean_field[trace.t > 300]) > 0.1) == survives


@pytest.mark.auto
@pytest.mark.parametrize(("I", "criticality"), [(430, "supercritical"), (455, "subcritical")])
def test_a_hopf_point_is_classed_as_autos_cycles_leave_it(I, criticality):
    model = lb.QIF(reference_mixture("pv_l23"), J=-100, I=I)
    line = lb.diagram(model, h=(0.05, 0.15), engine="auto07p")
    (hopf,), cycles = (p for p in line.points if p.kind == "hopf"), line.branches[1]
    on_unstable_side = cycles.parameters["h"][5] < hopf.parameters["h"]
    assert hopf.criticality == criticality
    assert on_unstable_side == cycles.stable[5] == (criticality == "supercritical")


def test_four_modes_from_the_fold_to_incoherence(engine):
    line = quiet_diagram(lb.Kuramoto(reference_mixture("four_modes")), h=(0.1, 1.3), engine=engine)
    assert warned(line) <= {"cascade"}  # in the windows between the tori
    # By single shooting at a tolerance of 1e-13.
    tori = [0.47551713, 0.53849941, 0.55286577, 0.55930960, 0.74993834, 0.81994876]
    assert_among(line, "torus", tori)
    assert_among(line, "cycle_fold", [0.53673982, 0.55298243, 0.69955126, 0.69979537])
    first = [p for p in sorted(line.points, key=lambda p: p.parameters["h"]) if p.stable][:4]
    assert [p.kind for p in first] == ["fold", "fold", "hopf", "torus"]
    assert first[2].criticality == "supercritical"
    assert not uncovered(Space.of(line.model, line.ranges), list(line.branches))
    spans = [b.span for b in line.branches if b.kind == "quasi_periodic"]
    assert all(any(low < h < high for low, high in spans) for h in (0.5, 0.6))
    # By direct integration, the maxima of R are all equal before the torus point, and not after.
    start = line.states(h=0.471)[-1]
    for shift, periodic in ((-0.004, True), (0.004, False)):
        model = line.model.at(h=first[3].parameters["h"] + shift)
        trace = lb.simulate(model, 2000, start=start, every=0.05)
        R = trace.mean_field[trace.t > 1800]
        assert (np.ptp(R[1:-1][(R[1:-1] > R[:-2]) & (R[1:-1] > R[2:])]) < 1e-3) == periodic


@pytest.mark.auto
def test_a_doubled_branch_is_followed():
    model = lb.Kuramoto(reference_mixture("four_modes"), h_width=0.3)
    line = lb.diagram(model, h_center=(0.49, 0.4904), engine="auto07p")
    point = next(p for p in line.points if p.kind == "period_doubling" and p.stable)
    born = [
        b.period[beside]
        for b in line.branches
        for end, beside in zip(b.ends, (1, -2), strict=True)
        if b.kind == "cycle" and end == "period_doubling"
    ]
    assert any(period == pytest.approx(2 * point.period, rel=1e-2) for period in born)


def test_close_families_and_close_doublings_are_told_apart(engine):
    model = lb.Kuramoto(lb.Mixture.load(ROOT / "studies/mixtures/four_modes.json"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_runs._LineRuns, "_worth_a_run", lambda *arguments: [])
        with pytest.warns(lb.LmmfWarning, match="No attractor was found"):  # as nothing is run
            line = lb.diagram(model, h=(0.02, 1.3), engine=engine)
    assert_among(line, "period_doubling", [0.46179499])
    assert_among(line, "cycle_fold", [0.45983705, 0.46055015, 0.46714668])
    cycles = [branch for branch in line.branches if branch.kind == "cycle"]
    ends = [b.parameters["h"][i] for b in cycles for i in (0, -1) if b.ends[i] == "hopf"]
    assert sorted(ends) == pytest.approx(where(line, "hopf"))
    # `states` closes each orbit anew, and takes its multipliers from the NumPy equations.
    first, second = where(line, "period_doubling")[:2]
    for h, stable in ((first - 5e-4, True), ((first + second) / 2, False)):
        (cycle,) = (s for s in line.states(h=h) if s.period and 19 < s.period < 23)
        assert cycle.stable == stable


@pytest.mark.auto
def test_cycles_do_not_depend_on_the_smoothing_of_the_switch(monkeypatch):
    usual = line_for("pv_l56", "auto07p")
    assert usual.branches[-1].nodes[-1, :, 5:10].min() < -65
    assert min(usual.states(h=0.05)[-1].orbit().states[f"v_{m}"].min() for m in range(1, 6)) < -70
    monkeypatch.setattr(_system, "SMOOTHING", 30 * _system.SMOOTHING)
    wider = lb.diagram(usual.model, h=(0.02, 1.5), engine="auto07p")
    assert where(wider, "hopf") == pytest.approx(where(usual, "hopf"), rel=1e-9)
    for key in ("period", "min", "max"):
        ends = (getattr(line.branches[1], key)[-1] for line in (usual, wider))
        assert next(ends) == pytest.approx(next(ends), rel=1e-4)


def test_attractors_are_classed_as_two_nearby_trajectories_behave():
    model, h = lb.Kuramoto(reference_mixture("four_modes")), np.array([0.47, 0.6, 0.525, 1.0])
    space, rng = Space.of(model, {"h": (0.1, 1)}), np.random.default_rng(0)
    probes = [Probe(space.scaled({"h": x})) for x in h]
    with ThreadPoolExecutor(1) as threads:
        *moving, resting = Search(space, rng, threads).outcomes(probes)
    assert (resting.found, resting.steady) == ([], 1)
    found = [x for outcome in moving for x in outcome.found]
    assert [x.kind for x in found] == ["cycle", "quasi_periodic", "chaotic"]
    for value, attractor in zip(h[1:3], found[1:], strict=True):
        a, b = (
            lb.simulate(model.at(h=value), 6000, start=attractor.nodes[-1] * x, every=1).mean_field
            for x in (1, 1 - 1e-6)
        )
        assert (np.abs(a - b).max() > 0.02) == (attractor.kind == "chaotic")


def test_complex_weights_have_cycles_that_the_network_follows(engine):
    model = lb.QIF(lb.Mixture.skardal(2, 1, 39), J=-100, I=500)
    cycle = lb.diagram(model, h=(0.04, 0.5), engine=engine).states(h=0.05)[-1]
    assert min(cycle.orbit().states["v_1"]) < model.V_r  # where a switch by voltage would err by 6%
    t, s = lb.Network(cycle.model, 4000).run(20, start=cycle, every=0.01)
    assert np.ptp(s[t > 15]) == pytest.approx(cycle.max - cycle.min, rel=0.02)


def test_a_cycle_with_over_a_hundred_multipliers():
    """Equal components leave the cycle as it is, and add multipliers inside the circle."""
    one, many = (
        lb.QIFInput(lb.Mixture([1 / m] * m, [0] * m, [1] * m), J=-20, I=10) for m in (1, 52)
    )
    cycle = lb.diagram(one, I=(9, 11), engine="builtin").states(I=10)[-1]
    system, nodes = system_of(many), cycle._nodes[::2].repeat([52, 52, 1, 1], axis=1)
    large = close(Flow(system, system.base), evenly_cut(nodes, cycle.period))
    assert (len(large.multipliers), large.unstable) == (105, 0)
    assert large.period == pytest.approx(cycle.period, rel=1e-7)


def test_no_cycles_skips_them(engine):
    model = lb.QIF(reference_mixture("pv_l23"), J=-100, I=430)
    line = lb.diagram(model, h=(0.02, 1.5), engine=engine, cycles=False)
    assert [branch.kind for branch in line.branches] == ["steady"]
