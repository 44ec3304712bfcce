"""Oscillations that are easily invented, lost or misnamed."""

import numpy as np
import pytest
from conftest import reference_mixture, where
from curves import oscillations, quiet_diagram, stable, warned
from scipy.integrate import solve_ivp

import lmmf_bif as lb
from lmmf_bif.attractors import Runs
from lmmf_bif.models import system_of
from lmmf_bif.problems import Space, steady_states_at
from lmmf_bif.system import Flow, starts

pytestmark = pytest.mark.filterwarnings("error::lmmf_bif.LmmfWarning")


def one(center, width):
    return lb.Mixture([1], [center], [width])


def test_a_ringing_focus_is_no_oscillation():
    line = lb.diagram(lb.QIFInput(one(0, 1), J=-20), I=(0, 1e5), engine="builtin")
    (branch,) = oscillations(line)
    assert branch.kind == "cycle"
    assert sorted(branch.parameters["I"][[0, -1]]) == pytest.approx([5.34376114, 21.5108494])


def test_a_fast_synapse_gives_neither_tori_nor_chaos():
    model = lb.QIFInput(one(0, 0.01), J=-20, tau_s=1e-3)
    line = lb.diagram(model, I=(0, 50), engine="builtin")
    assert {branch.kind for branch in oscillations(line)} == {"cycle"}
    (steady,), (cycle,) = stable(line, I=5), stable(line, I=24)
    assert steady.value == pytest.approx(0.22501642)
    assert cycle.max == pytest.approx(120.366, rel=1e-5)


@pytest.mark.parametrize("unit", [1e-4, 1e6])
def test_cycles_do_not_depend_on_the_unit_of_time(unit):
    mixture = lb.Mixture([0.5, 0.5], [-2 * unit, 2 * unit], [unit, unit])
    line = lb.diagram(lb.Kuramoto(mixture), K=(unit, 12 * unit), engine="builtin")
    (wave,) = oscillations(line)
    assert (wave.kind, wave.ends) == ("cycle", ("onset", "snic"))
    assert wave.stable.all()
    assert wave.parameters["K"][[0, -1]] / unit == pytest.approx([4, 5.729], rel=1e-4)


def test_a_homoclinic_end_beside_a_fold_is_no_snic(engine):
    line = lb.diagram(lb.Winfree(one(1, 0.102)), K=(0, 2), engine=engine)
    assert not where(line, "snic")
    assert any(0.81689 < K < 0.81690 for K in where(line, "homoclinic"))


def test_a_closed_branch_does_not_lap_itself(monkeypatch):
    # The windows in the chaos at the top of the range would use up the budget.
    monkeypatch.setattr("lmmf_bif.continuation.cycles._families.LONGEST_ORBIT", 200)
    mixture = lb.Mixture([0.25] * 4, [-3, -1, 1, 3], [0.3] * 4)
    line = quiet_diagram(lb.Kuramoto(mixture), K=(2.4, 4.65), engine="builtin")
    assert warned(line) <= {"cascade"}
    assert ("closed", "closed") in [branch.ends for branch in oscillations(line)]
    (cycle,) = stable(line, K=3.62)
    assert cycle.period == pytest.approx(3.59681, rel=1e-5)


def test_copies_count_alike_for_cycles_and_steady_states():
    mixture = lb.Mixture([0.5, 0.5], [-2, 2], [1, 1])
    model = lb.PhaseModel(mixture, c_plus={-1: 0.5j, 2: 0.25j})
    line = quiet_diagram(model, K=(3, 8), engine="builtin")
    assert any("not isolated at K = 6" in warning for warning in line.warnings)
    # Beside that continuum, the multipliers of a long unstable cycle cannot be resolved.
    assert all(abs(x.place["K"] - 6) < 0.01 for x in line.warnings if x.kind != "continuum")
    # By solve_ivp, an unstable cycle's multiplier is 0.77 at K = 5.9627, and 1.43 at 5.9636.
    assert 5.9627 < where(line, "branch_point")[0] < 5.9636
    assert not [
        p for p in line.points if p.kind == "branch_point" and (p.stable or p.on != "cycle")
    ]
    assert [state.kind for state in stable(line, K=4.5)] == ["cycle"] * 3
    assert [state.kind for state in stable(line, K=5.999)] == ["steady"] * 6
    assert [state.kind for state in stable(line, K=6.001)] == ["steady"] * 3


def test_a_large_cycle_is_followed_to_its_fold():
    mixture = lb.Mixture(np.array([4, 4, 5]) / 13, [23.2, 27.48, 40.52], [1.17, 1.78, 1.87])
    model = lb.QIF(mixture, I=443, J=-187, tau_s=0.66)
    line = lb.diagram(model, h=(0.02, 0.5), engine="builtin")
    assert any(h == pytest.approx(0.0899, abs=1e-4) for h in where(line, "cycle_fold"))
    assert any(state.kind == "cycle" for state in stable(line, h=0.089))


def test_a_slow_cycle_is_found_again_between_its_samples():
    model = lb.QIFInput(one(0, 0.01), J=-500, tau_s=50)
    _, cycle = stable(lb.diagram(model, I=(0, 5), engine="builtin"), I=2.37)
    assert cycle.max == pytest.approx(0.0088352, rel=1e-4)
    field = cycle.model.vector_field
    run = solve_ivp(
        lambda t, x: field(x), (0, cycle.period), cycle.vector, "DOP853", rtol=1e-10, atol=1e-13
    )
    assert run.y[:, -1] == pytest.approx(cycle.vector, rel=1e-4)


def test_weak_chaos_is_named_from_any_start():
    system = system_of(lb.Kuramoto(reference_mixture("four_modes"), h=0.55))
    flow, steady = Flow(system, system.base), steady_states_at(Space(system, {}), np.zeros((1, 0)))
    ends = [
        Runs(flow, steady, rng).follow(starts(system, system.base, rng)[1])
        for rng in map(np.random.default_rng, range(8))
    ]
    assert {end.kind for end in ends} == {"chaotic"}
    # By Benettin's method with solve_ivp, over 32 runs of 36,000 time units: 1.02e-3 ± 0.03e-3.
    assert np.mean([end.lyapunov for end in ends]) == pytest.approx(1.02e-3, rel=0.4)


def test_chaos_that_ends_on_a_known_torus_is_no_attractor():
    # With solve_ivp, six runs were chaotic for 3 to 43 s, and then all stayed below 50 Hz.
    system = system_of(lb.Circuit.load("working_memory").at(I=5.1))
    flow, steady = Flow(system, system.base), steady_states_at(Space(system, {}), np.zeros((1, 0)))

    def found(seed, known=()):
        rng = np.random.default_rng(seed)
        runs = Runs(flow, steady, rng)
        runs.found += known
        runs.follow(starts(system, system.base, rng)[1])
        runs.drop_transients(runs.found[len(known) :])
        return runs.found

    torus = next(x for seed in range(10) for x in found(seed) if x.kind == "quasi_periodic")
    assert torus.high < 50
    # Lifetimes are exponential: one in five outlasts the usual run, and one in 1,000 the longest.
    assert sum(found(seed, [torus]) != [torus] for seed in range(72)) <= 2


@pytest.mark.parametrize("width", [0.25, 0.5, 1])
@pytest.mark.parametrize("offset", [-1e-13, 0, 1e-13])
def test_runs_come_to_rest_at_an_onset_itself(width, offset):
    # Martens et al. (2009): standing waves are born supercritically at K = 4Δ.
    mixture = lb.Mixture([0.5, 0.5], [-2, 2], [width, width])
    system = system_of(lb.Kuramoto(mixture, K=4 * width + offset))
    steady, rng = steady_states_at(Space(system, {}), np.zeros((1, 0))), np.random.default_rng(0)
    runs = Runs(Flow(system, system.base), steady, rng)
    for start in starts(system, system.base, rng):
        runs.follow(start)
    assert (runs.found, runs.lost) == ([], False)


@pytest.mark.parametrize("low", [3, 3.1, 3.5, 3.9])
def test_cycles_start_where_two_modes_cross_at_once(low):
    mixture = lb.Mixture([0.5, 0.5], [-2, 2], [1, 1])
    model = lb.PhaseModel(mixture, c_plus={-1: 0.5j, 2: 0.25j})
    waves = oscillations(lb.diagram(model, K=(low, 4.5), engine="builtin"))
    assert [wave.ends for wave in waves if wave.stable.any()] == [("onset", "range")] * 3
    # The two modes have the frequency √(ω₀² − Δ²).
    for wave in waves:
        assert wave.period[0] == pytest.approx(2 * np.pi / 3**0.5, rel=1e-2)


@pytest.mark.parametrize("reach", [0.1, 0.02])
def test_an_unstable_cycle_does_not_hide_a_stable_one_of_its_size(reach):
    mixture = lb.Mixture([0.5, 0.5], [-2, 2], [1, 1])
    model = lb.PhaseModel(mixture, c_plus={-1: 0.5j, 2: 0.25j})
    line = lb.diagram(model, K=(4 - reach, 4 + reach), engine="builtin")
    assert {state.kind for state in stable(line, K=4 + reach / 2)} == {"cycle"}


def ring(width, **parameters):
    populations = {
        a: {
            "neuron": f"V' = V**2 + eta + I + J*s_{a} + G*(s_{b} + s_{c})",
            "heterogeneous": "eta",
            "distribution": one(0, width),
        }
        for a, b, c in ("ABC", "BCA", "CAB")
    }
    equations = "\n".join(f"tau*s_{a}' = rate({a}) - s_{a}" for a in "ABC")
    return lb.Circuit(populations, equations=equations, parameters=parameters)


@pytest.mark.parametrize("current", [6.9375, 6.945, 6.9825])
def test_a_slow_drift_from_a_standing_wave_is_no_torus(current):
    # After some 50,000 time units these runs are all on the travelling wave.
    system = system_of(ring(1, I=current, J=-15, G=2, tau=1))
    steady, rng = steady_states_at(Space(system, {}), np.zeros((1, 0))), np.random.default_rng(0)
    runs = Runs(Flow(system, system.base), steady, rng)
    for start in starts(system, system.base, rng):
        runs.follow(start)
    for start in starts(system, system.base, rng):  # with B and C alike, as on a standing wave
        names = [name.replace("C", "B") for name in system.state_names]
        runs.follow(start[[system.state_names.index(name) for name in names]])
    assert runs.found
    assert {x.kind for x in runs.found} <= {"cycle", "undecided"}
    assert not runs.lost


def test_a_ring_has_cycles_from_its_double_hopf_point():
    line = lb.diagram(ring(0.3, I=1, J=-20, G=-1, tau=0.5), I=(2, 4), engine="builtin")
    # One mode moves the populations together, and two move them apart. By the equivariant Hopf
    # theorem, those two give a travelling wave and two standing waves.
    together, apart = sorted(where(line, "hopf"))
    assert sorted(b.parameters["I"][0] for b in oscillations(line)) == pytest.approx(
        [together, apart, apart, apart]
    )
    assert {b.ends for b in oscillations(line)} == {("hopf", "range")}


def test_no_cycle_is_stable_next_to_a_subcritical_hopf_point():
    slow = lb.Circuit.load("izhikevich").at(a=0.00077, w_jump=0.00189)
    with pytest.warns(lb.LmmfWarning, match="canard"):
        line = lb.diagram(slow, I=(0, 0.3), engine="builtin")
    assert [p.criticality for p in line.points if p.kind == "hopf"] == ["subcritical"] * 2
    *small, large = sorted(oscillations(line), key=lambda branch: branch.stable.mean())
    assert [branch.ends for branch in small] == [("hopf", "canard")] * 2
    assert not any(branch.stable.any() for branch in small)
    assert large.stable.all()
    # Each explosion is reached from both sides, at one value.
    reached = sorted(branch.parameters["I"][-1] for branch in small)
    assert sorted(large.parameters["I"][[0, -1]]) == pytest.approx(reached, abs=1e-7)
    assert ["canard" in warning for warning in line.warnings] == [True]
