"""The networks' steps against independent integrations of the same units."""

import numpy as np
import pytest
from conftest import reference_mixture
from scipy.integrate import solve_ivp

import lmmf_bif as lb

MIXTURE = lb.Mixture([1.0], [1.0], [0.3])
FREQUENCIES = np.linspace(0.2, 1.8, 40)


def order(errors):
    """Of errors whose step halves from each to the next."""
    return -np.polyfit(np.arange(len(errors)), np.log2(errors), 1)[0]


def kuramoto(theta):
    return 1.5 * np.sin(theta - theta[:, None] - 0.4).mean(1)


def winfree(theta):
    return -0.7 * np.sin(theta) * np.mean((1 + np.cos(theta)) ** 2 / 1.5)


def general(theta):
    f0 = 0.1 - 0.6 * np.sin(2 * theta)
    f_plus = 0.2 + 0.4j * np.exp(-1j * theta) + 0.1 * np.exp(1j * theta)
    return f0.mean() + 2 * (f_plus.mean() * np.exp(1j * theta)).real


@pytest.mark.parametrize(
    ("model", "coupling"),
    [
        (lb.Kuramoto(MIXTURE, K=1.5, alpha=0.4), kuramoto),
        (lb.Winfree(MIXTURE, K=0.7, n=2), winfree),
        (lb.PhaseModel(MIXTURE, c0={0: 0.1, 2: 0.3j}, c_plus={0: 0.2, -1: 0.4j, 1: 0.1}), general),
    ],
    ids=["kuramoto", "winfree", "phase"],
)
def test_phases_converge_at_fourth_order(model, coupling):
    network, errors = lb.Network(model, None, values=FREQUENCIES), []
    for dt in (0.025, 0.0125, 0.00625):
        trace = lb.simulate(model, 8, network=network, start=0.6, dt=dt, every=1, record=True)
        exact = solve_ivp(
            lambda t, theta: FREQUENCIES + coupling(theta),
            (0, 8),
            trace.phases[0],
            "DOP853",
            trace.t,
            rtol=1e-12,
            atol=1e-12,
        ).y.T
        errors.append(np.abs(np.exp(1j * trace.phases) - np.exp(1j * exact)).max())
    assert order(errors) > 3.6
    assert errors[-1] < 1e-5


def test_ramps_and_jumps_between_steps_keep_second_order():
    model = lb.Kuramoto(MIXTURE, alpha=0.4)
    network, errors = lb.Network(model, None, values=FREQUENCIES), []
    schedule = {"K": lb.Schedule.ramp(1, 3), "h": lb.Schedule.steps({1.234: 0.5})}

    def field(t, theta):
        spread = 1 if t < 1.234 else 0.5
        return 1 + spread * (FREQUENCIES - 1) + (1 + t / 2) / 1.5 * kuramoto(theta)

    for dt in (0.02, 0.01, 0.005):
        trace = lb.simulate(
            model, 4, schedule=schedule, network=network, start=0.6, dt=dt, every=1, record=True
        )
        exact = solve_ivp(field, (0, 4), trace.phases[0], t_eval=trace.t, rtol=1e-11, atol=1e-11)
        errors.append(np.abs(np.exp(1j * trace.phases) - np.exp(1j * exact.y.T)).max())
    assert order(errors) > 1.8
    assert errors[-1] < 1e-4


def spike_by_spike(model, distances, peak, reset, time):
    """Neurons that start at rest, with each spike located as an event: its times, and s(time)."""
    n = len(distances)

    def field(t, y):
        u, a, s = y[:n] - model.V_r, y[n], y[n + 1]
        mu = model.I + model.J * s
        return [*(u * (u - distances) + mu), -a / model.tau_s, (a - s) / model.tau_s]

    def fires(t, y):
        return y[:n].max() - peak

    fires.terminal = True
    t, y, spikes = 0.0, np.append(model.V_r + np.minimum(distances, 0), [0.0, 0.0]), []
    while True:
        leg = solve_ivp(field, (t, time), y, "DOP853", events=fires, rtol=1e-11, atol=1e-11)
        t, y = leg.t[-1], leg.y[:, -1].copy()
        if leg.status == 0:
            return np.array(spikes), y[-1]
        spikes.append(t)
        y[y[:n].argmax()] = reset
        y[n] += 1 / (n * model.tau_s)


@pytest.mark.parametrize(("peak", "reset"), [(400, -600), (-20, -60), (None, None)])
def test_spike_times_match_an_integration_with_events(peak, reset):
    model = lb.QIF(lb.Mixture([1.0], [33.0], [3.0]), I=430, J=-40)
    distances = np.array([-25.0, 22.0, 27.0, 31.0, 35.0, 60.0])
    spikes, s = spike_by_spike(model, distances, peak or 1e7, reset or -1e7, 2.0)
    network = lb.Network(model, None, values=distances, peak=peak, reset=reset)
    # With no input at the start, every neuron is at rest. The input arrives at once.
    schedule = {"I": lb.Schedule.steps({0: 0, 1e-12: 430})}
    network = network.at(I=0)
    trace = lb.simulate(network.model, 2, schedule=schedule, network=network, dt=0.004, record=True)
    assert len(spikes) > 20
    np.testing.assert_allclose(trace.spikes[0], spikes, atol=1e-4)
    assert trace.network[-1] == pytest.approx(s, rel=1e-4)


@pytest.mark.parametrize(("options", "stated"), [({}, 3), ({"peak": -20, "reset": -60}, 2)])
def test_neurons_converge_at_the_stated_order(options, stated):
    model = lb.QIF(reference_mixture("pv_l56"), I=430, J=-100, h=0.05)
    errors = []
    for seed in range(3):  # each spike errs by chance, with its place in the step
        network = lb.Network(model, 1000, rng=seed, **options)
        *runs, exact = (network.run(2, dt=0.04 / k, every=0.04)[1] for k in (1, 2, 4, 8, 16, 64))
        errors.append([np.abs(s - exact).max() for s in runs])
    assert order(np.mean(errors, axis=0)) > stated - 0.2


@pytest.mark.parametrize("peak", [None, 500.0])
def test_neurons_of_the_far_tails_fire_at_their_exact_rate(peak):
    inputs = np.array([-1e14, 0.0, 1e5, 1e7])
    model = lb.QIFInput(lb.Mixture([1.0], [0.0], [1.0]))
    network = lb.Network(model, None, values=inputs, peak=peak, reset=peak and -peak)
    trace = lb.simulate(model, 10, network=network, record=True)
    root = np.sqrt(inputs[2:])
    rates = np.append([0, 0], root / (2 * np.arctan((peak or np.inf) / root)))
    np.testing.assert_allclose(np.bincount(trace.spikes[1]), 10 * rates, atol=1)
    assert trace.network[-1] == pytest.approx(rates.mean(), rel=1e-4)
    gaps = np.diff(trace.spikes[0][trace.spikes[1] == 3])
    np.testing.assert_allclose(gaps, 1 / rates[3], rtol=1e-6)


def test_oscillators_of_the_far_tails_turn_at_their_exact_frequency():
    frequencies = np.array([-1e6, -300.0, 0.0, 1e4])
    model = lb.Kuramoto(lb.Mixture([1.0], [0.0], [1.0]), K=0)
    network = lb.Network(model, None, values=frequencies)
    trace = lb.simulate(model, 10, network=network, record=True)
    expected = trace.phases[0] + frequencies * trace.t[:, None]
    np.testing.assert_allclose(np.exp(1j * trace.phases), np.exp(1j * expected), atol=1e-6)
