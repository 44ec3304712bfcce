"""Networks against reference values, closed forms and their mean fields."""

import tracemalloc

import numpy as np
import pytest
from conftest import EXPECTED, reference_mixture

import lmmf_bif as lb

LORENTZIAN = lb.Mixture([1.0], [0.0], [1.0])


def cases(model, key):
    found = [case for case in EXPECTED if case["model"] == model and key in case]
    return pytest.mark.parametrize("case", found, ids=[case["mixture"] for case in found])


def steady_states(model):
    """Every steady state of a spiking model, by rising activity."""
    line = lb.diagram(model, I=(model.I - 1, model.I + 1), engine="builtin", cycles=False)
    return [state.vector for state in line.states(I=model.I)]


def cycle_of(t, observed):
    """The period and the typical least and greatest value, over the second half."""
    t, y = t[len(t) // 2 :], observed[len(t) // 2 :]
    level = (y.min() + y.max()) / 2
    up = np.flatnonzero((y[:-1] < level) & (y[1:] >= level))
    crossings = t[up] + (level - y[up]) / (y[up + 1] - y[up]) * (t[1] - t[0])
    turns = np.split(y, up)[1:-1]
    low, high = (np.mean([extreme(turn) for turn in turns]) for extreme in (min, max))
    return np.diff(crossings).mean(), low, high


@cases("qif", "steady_s")
def test_qif_network_settles_on_the_reference_activity(case):
    model = lb.QIF(reference_mixture(case["mixture"]), **case["parameters"])
    t, s = lb.Network(model, 10_000).run(30)
    assert s[t > 15].mean() == pytest.approx(case["steady_s"], rel=1e-3)


@cases("qif", "cycle")
def test_qif_network_has_the_reference_cycle(case):
    model, cycle = lb.QIF(reference_mixture(case["mixture"]), **case["parameters"]), case["cycle"]
    period, low, high = cycle_of(*lb.Network(model, 10_000).run(100))
    expected = cycle["period"], cycle["s_min"], cycle["s_max"], cycle["s_max"] - cycle["s_min"]
    assert (period, low, high, high - low) == pytest.approx(expected, rel=0.02)


def test_network_holds_each_of_three_coexisting_states():
    model = lb.QIF(reference_mixture("pyramidal_l23"), J=100, I=235, h_width=0.1)
    states, network = steady_states(model), lb.Network(model, 10_000)
    assert len(states) == 5
    one_neuron = np.sqrt(235) / np.pi / 10_000  # few fire in the lowest state, so each counts
    for state in states[::2]:
        _, s = network.run(40, start=state)
        # From the first sample on: every neuron starts on its stationary law.
        assert np.abs(s - state[-1]).max() < 0.005
        assert s.mean() == pytest.approx(state[-1], rel=0.01, abs=one_neuron)


def test_ramp_shows_the_hysteresis_between_the_folds():
    model = lb.QIF(reference_mixture("pyramidal_l23"), J=100, h_width=0.1)
    ramp = lb.Schedule.ramp(100, 300, back=True)
    t, s = lb.Network(model, 10_000).run(400, schedule={"I": ramp})
    I, up = 300 - np.abs(t - 200), t < 200
    # The outermost folds. Each jump comes after its fold, by the slow passage through it.
    assert 270.44 < I[up & (s > 3)].min() < 290
    assert 105 < I[~up & (s > 3)].min() < 128.09
    assert s[up & (I < 230)].max() < 0.02
    highest = steady_states(model.at(I=230))[-1][-1]
    assert np.interp(270, t, s) == pytest.approx(highest, rel=0.01)
    assert s[-1] < 0.01


@pytest.mark.parametrize("K", [2.5, 4.0])
def test_kuramoto_network_has_the_exact_coherence(K):
    t, R = lb.Network(lb.Kuramoto(LORENTZIAN, K=K)).run(40, start=0.5)
    assert R[t > 20].mean() == pytest.approx(np.sqrt(1 - 2 / K), abs=2e-3)


def test_kuramoto_network_has_the_standing_wave():
    (case,) = (c for c in EXPECTED if c["mixture"] == "two_lorentzians" and "cycle" in c)
    model = lb.Kuramoto(reference_mixture("two_lorentzians"), **case["parameters"])
    period, low, high = cycle_of(*lb.Network(model).run(60))
    assert period == pytest.approx(case["cycle"]["period"], rel=0.01)
    assert high == pytest.approx(case["cycle"]["R_max"], rel=0.01)
    assert low < 0.03


@pytest.mark.parametrize(
    "model", [lb.Kuramoto(LORENTZIAN, K=4), lb.QIFInput(LORENTZIAN, I=2, J=-2)], ids=str
)
def test_error_falls_as_the_root_of_n_at_random_and_is_less_by_quantiles(model):
    exact = lb.simulate(model, 5, start=0.7).mean_field

    def error(n, draw, seeds):
        runs = [lb.Network(model, n, draw=draw, rng=k).run(5, start=0.7)[1] for k in range(seeds)]
        return np.median(np.sqrt(np.mean((np.array(runs) - exact) ** 2, axis=1)))

    sizes = [100, 1000, 10_000]
    random = np.array([error(n, "random", 20) for n in sizes])
    quantiles = np.array([error(n, "quantiles", 3) for n in sizes])
    assert np.polyfit(np.log(sizes), np.log(random), 1)[0] == pytest.approx(-0.5, abs=0.12)
    assert np.all(quantiles < random)
    assert quantiles[-1] < quantiles[0] / 8


OFF_CENTER = lb.Mixture([0.4, 0.6], [0.8, 1.3], [0.1, 0.15])
MODELS = [
    lb.Kuramoto(reference_mixture("four_modes"), K=1.5, alpha=0.5, h_center=0.7, h_width=0.5),
    lb.Winfree(OFF_CENTER, K=0.6, n=3),
    lb.PhaseModel(
        OFF_CENTER, K=0.8, c0={0: 0.2, 1: 0.1j, 2: 0.1}, c_plus={0: 0.1, -1: 0.5j, 2: 0.2}
    ),
    lb.QIFInput(lb.Mixture([0.3, 0.7], [-1.0, 2.0], [0.2, 0.4]), I=4, J=-10, tau_s=0.3),
    lb.QIF(reference_mixture("pv_l56"), I=430, J=-100, h_center=0.5, h_width=0.2),
    lb.Kuramoto(lb.Mixture.skardal(4, center=300.0), K=1.7, alpha=0.2, h=0.9),
    lb.Winfree(lb.Mixture.skardal(3, 0.2, 1.0), K=0.5),
    lb.QIFInput(lb.Mixture.skardal(3), I=4, J=-10),
    lb.QIF(lb.Mixture.skardal(4, 0.3, 39.0), I=400, J=-100),
]


@pytest.mark.parametrize("model", MODELS, ids=lambda m: f"{m.name}-{m.mixture.is_complex}")
def test_network_follows_its_mean_field_from_a_state_in_motion(model):
    start = lb.simulate(model, 0.7, start=0.6).final_state
    trace = lb.simulate(model, 8, start=start, network=10_000)
    assert np.ptp(trace.mean_field) > 0.05
    assert trace.rmse < 0.005


@pytest.mark.parametrize("n", [2, 512])
def test_skardals_model_follows_its_network_from_a_coherence(n):
    model = lb.Kuramoto(lb.Mixture.skardal(n), K=0.8 * 2 / (n * np.sin(np.pi / (2 * n))))
    first = lb.simulate(model, 8, start=0.88, network=5000)
    second = lb.simulate(model, 8, start=first.final_state, network=5000)
    assert (first.mean_field[0], first.network[0]) == pytest.approx((0.88, 0.88), abs=1e-3)
    assert max(first.rmse, second.rmse) < 0.005


def test_start_that_complex_weights_cannot_hold_is_reported():
    model = lb.Kuramoto(lb.Mixture.skardal(4))
    with pytest.warns(lb.LmmfWarning, match="No network has exactly this start"):
        lb.Network(model, 100).run(0.1, start=[0.9, -0.9, 0.9, -0.9, 0, 0, 0, 0])


def test_phase_model_with_kuramotos_coupling_is_kuramoto():
    mixture = reference_mixture("four_modes")
    general = lb.PhaseModel(mixture, K=1.2, c_plus={-1: 0.5j * np.exp(0.3j)})
    runs = [
        lb.Network(m, 500).run(10)[1] for m in (general, lb.Kuramoto(mixture, K=1.2, alpha=0.3))
    ]
    np.testing.assert_allclose(*runs, atol=1e-9)


def test_active_rotators_follow_their_mean_field():
    model = lb.PhaseModel(OFF_CENTER, c_plus={0: 0.3j, -1: 0.5j})
    assert lb.simulate(model, 10, network=5000).rmse < 0.01


def test_locked_state_starts_each_oscillator_at_rest():
    model = lb.Kuramoto(lb.Mixture([1.0], [0.0], [0.5]), K=4)
    trace = lb.simulate(model, 2, start=[np.sqrt(0.75), 0], network=10_000, record=50)
    locked = np.abs(trace.recorded) < 3
    expected = np.arcsin(trace.recorded[locked] / (4 * np.sqrt(0.75)))
    assert np.abs(trace.phases[:, locked] - expected).max() < 0.02


def test_measured_values_are_repeated_evenly_and_scaled_by_h():
    values = np.random.default_rng(0).normal(1, 0.3, 75)
    model = lb.Kuramoto(OFF_CENTER)
    np.testing.assert_allclose(lb.Network(model, None, values=values).values, np.sort(values))
    for draw in ("quantiles", "random"):
        network = lb.Network(model, 1000, values=values, draw=draw).at(h=0.5)
        found, counts = np.unique(network.values.round(10), return_counts=True)
        mean = OFF_CENTER.mean
        np.testing.assert_allclose(found, mean + 0.5 * (np.sort(values) - mean), atol=1e-9)
        assert set(counts) == {13, 14}


@pytest.mark.parametrize("source", ["quantiles", "random", "values"])
def test_separate_knobs_give_units_the_scaled_mixture(source):
    mixture = reference_mixture("pyramidal_l23")
    model = lb.QIF(mixture, h_center=1.5, h_width=0.1)
    own = {"values": mixture.sample(20_000, rng=1)} if source == "values" else {"draw": source}
    levels = mixture.scaled(centers=1.5, widths=0.1).cdf(lb.Network(model, 20_000, **own).values)
    distance = np.abs(levels - (np.arange(20_000) + 0.5) / 20_000).max()
    assert distance < (2e-4 if source == "quantiles" else 0.012)


def test_network_of_measured_neurons_has_their_own_rate():
    distances = np.array([20.0, 30.0, 35.0, 50.0])
    model = lb.QIF(lb.Mixture([1.0], [35.0], [5.0]), I=400)
    t, s = lb.Network(model, 4000, values=distances).run(10)
    rate = np.sqrt(np.maximum(400 - distances**2 / 4, 0)).mean() / np.pi
    assert s[t > 8].mean() == pytest.approx(rate, rel=1e-3)


def test_seed_decides_the_run():
    def run(seed):
        return lb.Network(lb.Kuramoto(LORENTZIAN), 100, draw="random", rng=seed).run(2)[1]

    assert np.array_equal(run(1), run(1))
    assert not np.allclose(run(1), run(2))


def peak_memory(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("model", [MODELS[1], MODELS[4]], ids=lambda m: m.name)
def test_memory_is_small_per_unit_and_independent_of_duration(model):
    assert peak_memory(lambda: lb.Network(model, 1_000_000).run(1e-4, dt=0.01)) < 300e6
    network = lb.Network(model, 2000)
    short, long = (peak_memory(lambda t=t: network.run(t, dt=0.02, every=t)) for t in (1, 10))
    assert long < 1.1 * short


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n": 0}, "number of units"),
        ({"n": 10**9}, "10,000,000"),
        ({"n": None}, "number of units"),
        ({"draw": "even"}, "quantiles"),
        ({"peak": 100}, "both peak and reset"),
        ({"peak": 100, "reset": 200}, "below 100"),
        ({"peak": 100, "reset": -100}, "no peak or reset"),
        ({"values": ["a"]}, "text"),
        ({"rng": "x"}, "seed"),
    ],
)
def test_bad_network_is_refused(arguments, message):
    with pytest.raises(lb.InputError, match=message):
        lb.Network(lb.Kuramoto(LORENTZIAN), **arguments).run(1)
