"""Schedules, the mean field under them, and the trace."""

from dataclasses import replace
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from conftest import reference_mixture
from scipy.integrate import solve_ivp

import lmmf_bif as lb

KURAMOTO = lb.Kuramoto(lb.Mixture([1.0], [0.0], [1.0]), K=3)
INTERNEURONS = lb.QIF(reference_mixture("pv_l56"), I=430, J=-100)


@pytest.mark.parametrize(
    ("schedule", "text", "expected"),
    [
        (lb.Schedule.steps({3: 2, 0: 1}), "steps:1@0,2@3", [1, 1, 1, 2, 2]),
        (lb.Schedule.steps({2: -1}), " Steps: −1 @ 2", [3, 3, -1, -1, -1]),
        (lb.Schedule.pulse(5, 1, 3), "pulse:5@1:3", [3, 5, 5, 3, 3]),
        (lb.Schedule.pulse(5, 0, 1, base=0), "steps:5@0,0@1", [5, 0, 0, 0, 0]),
        (
            lb.Schedule([0, 1, 1, 2, 2, 3, 3], [5, 5, 3, 3, 6, 6, 3]),
            "pulse:5@0:1,6@2:3",
            [5, 3, 6, 3, 3],
        ),
        (lb.Schedule.ramp(0, 8), "ramp:0,8", [0, 2, 4, 6, 8]),
        (lb.Schedule.ramp(0, 8, back=True), "ramp:0,8,0", [0, 4, 8, 4, 0]),
        (lb.Schedule.ramp(0, 8, start=1, end=3), "ramp:0@1,8@3", [0, 0, 4, 8, 8]),
    ],
)
def test_schedule_and_its_text_give_the_course(schedule, text, expected):
    for course in (schedule, lb.Schedule.parse(text), text):
        trace = lb.simulate(KURAMOTO, 4, schedule={"K": course}, every=1)
        np.testing.assert_allclose(trace.parameters["K"], expected)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "4",
        "steps",
        "steps:1",
        "steps:1@0,2",
        "steps:1@0,2@0",
        "steps:1@-1",
        "steps:nan@0",
        "steps:1@0@2",
        "pulse:1@3",
        "pulse:1@3:2",
        "pulse:1@0:2,1@1:3",
        "ramp:1",
        "ramp:1@2,3@1",
        "ramp:a,b",
        "wave:1,2",
    ],
)
def test_bad_schedule_text_is_refused(text):
    with pytest.raises(lb.InputError):
        lb.Schedule.parse(text)


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        (KURAMOTO, {"schedule": {"I": "ramp:0,1"}}, "no parameter 'I'"),
        (KURAMOTO, {"schedule": {"h": "ramp:1,0"}}, "h must be above 0"),
        (KURAMOTO, {"schedule": {"K": 3}}, "maps parameters to courses"),
        (INTERNEURONS, {"schedule": {"h": "ramp:0.1,4", "h_center": "ramp:4,0.1"}}, "not positive"),
        (KURAMOTO, {"time": -1}, "time"),
        (KURAMOTO, {"time": 1e12}, "limit"),
        (KURAMOTO, {"time": 1e6, "network": 10**7}, "unit steps"),
        (KURAMOTO, {"every": 1e-9}, "limit"),
        (KURAMOTO, {"dt": 0}, "dt"),
        (KURAMOTO, {"start": 1.2}, "from 0 to 1"),
        (KURAMOTO, {"start": [0.1]}, "zr_1, zi_1"),
        (KURAMOTO, {"start": [1, 1]}, "at most 1"),
        (INTERNEURONS, {"start": -np.ones(12)}, "0 or more"),
        (KURAMOTO, {"record": True}, "from a network"),
        (KURAMOTO, {"network": 0.5}, "number of units"),
        (KURAMOTO, {"network": 10**4, "record": 10**4, "every": 1e-4}, "Record fewer"),
        (KURAMOTO, {"network": lb.Network(INTERNEURONS, 5)}, "another model"),
        (KURAMOTO.mixture, {}, "Expected a model"),
    ],
)
def test_bad_run_is_refused(model, arguments, message):
    with pytest.raises(lb.InputError, match=message):
        lb.simulate(model, **({"time": 1} | arguments))


def test_schedule_beyond_the_end_is_reported():
    with pytest.warns(lb.LmmfWarning, match="run ends at 1"):
        lb.simulate(KURAMOTO, 1, schedule={"K": "steps:1@5"})


def test_mean_field_is_the_exact_relaxation():
    trace = lb.simulate(KURAMOTO, 10, start=0.88)
    exact = (3 + (0.88**-2 - 3) * np.exp(-trace.t)) ** -0.5
    np.testing.assert_allclose(trace.mean_field, exact, atol=1e-7)
    assert (trace.network, trace.rmse, trace.spectral_rmse) == (None, None, None)


def test_final_state_is_in_the_lab_frame_and_starts_the_next_run():
    model = lb.Kuramoto(lb.Mixture([0.3, 0.7], [4.0, 6.0], [0.3, 0.2]), K=2, alpha=0.3)
    start = np.array([0.5, -0.2, 0.1, 0.6])
    first = lb.simulate(model, 2, start=start)
    second = lb.simulate(model, 3, start=SimpleNamespace(vector=first.final_state))
    exact = solve_ivp(lambda t, x: model.vector_field(x), (0, 5), start, rtol=1e-10, atol=1e-12)
    np.testing.assert_allclose(second.final_state, exact.y[:, -1], atol=1e-6)


@pytest.mark.parametrize(
    "schedule",
    [
        {"h": "steps:0.3@2"},
        {"h_width": "ramp:1,0.2", "h_center": "ramp:1,0.5"},
        {"I": "pulse:600@1.234:2.5", "tau_s": "steps:0.2@3"},
        {"V_r": "steps:-65@2", "J": "ramp:-100,-20"},
    ],
    ids=lambda schedule: "-".join(schedule),
)
def test_neurons_follow_their_mean_field_under_any_schedule(schedule):
    trace = lb.simulate(INTERNEURONS, 6, schedule=schedule, network=5000, start=1.36)
    assert np.ptp(trace.mean_field) > 0.1
    assert trace.rmse < 0.003


@pytest.mark.parametrize("n", [1, 512])
def test_ramp_through_a_continuous_onset_shows_no_false_hysteresis(n):
    """Unkicked, both systems would leave incoherence only long after this ramp ends."""
    model, onset = lb.Kuramoto(lb.Mixture.skardal(n)), 2 / (n * np.sin(np.pi / (2 * n)))
    schedule = {"K": lb.Schedule.ramp(0, 1.3 * onset)}
    trace = lb.simulate(model, 500, schedule=schedule, network=2000, start=0.0)
    settled = lb.simulate(model.at(K=1.3 * onset), 100, start=0.88).mean_field[-1]
    assert trace.mean_field[-1] == pytest.approx(settled, abs=0.02)
    assert trace.network[-10:].mean() == pytest.approx(settled, abs=0.05)


def test_ramp_is_kicked_just_past_the_hopf_point_and_not_before():
    schedule = {"h": lb.Schedule.ramp(0.3, 0.05, end=100)}
    trace = lb.simulate(INTERNEURONS, 120, schedule=schedule, start=1.2)
    assert 0.1 < np.interp(trace.kicks[0], trace.t, trace.parameters["h"]) < 0.1055925
    assert np.ptp(trace.mean_field[trace.t > 115]) == pytest.approx(1.2904 - 1.11684, rel=0.02)


def test_locked_state_is_kicked_only_past_its_hopf_point():
    model = lb.Kuramoto(reference_mixture("four_modes"), K=1, h=0.459)
    start = lb.simulate(model, 3000, schedule={"h": "pulse:0.47@0:500"}, start=0.88).final_state
    trace = lb.simulate(model, 2000, schedule={"h": "ramp:0.459,0.465"}, start=start)
    assert 0.4603728 < np.interp(trace.kicks[0], trace.t, trace.parameters["h"]) < 0.4606


def test_ramp_through_folds_is_not_kicked():
    model = lb.QIF(reference_mixture("pyramidal_l23"), J=100, h_width=0.1)
    trace = lb.simulate(model, 50, schedule={"I": "ramp:230,290"})
    assert trace.mean_field[-1] > 8
    assert trace.kicks == ()


def test_negative_input_under_complex_weights_is_reported():
    model = lb.QIF(lb.Mixture.skardal(2, 3.0, 35.0), I=-50)
    with pytest.warns(lb.LmmfWarning, match="this run"):
        lb.simulate(model, 1)


def test_spectral_distance_ignores_a_lag():
    t = np.arange(100)
    wave = np.sin(2 * np.pi * t / 20)
    trace = replace(lb.simulate(KURAMOTO, 1), t=t, mean_field=wave, network=np.roll(wave, 5))
    assert (trace.rmse, trace.spectral_rmse) == pytest.approx((1, 0))
    # One of 51 frequencies differs, by half the amplitude.
    assert replace(trace, network=2 * wave).spectral_rmse == pytest.approx(0.5 / np.sqrt(51))


def test_trace_saves_and_prints(tmp_path):
    trace = lb.simulate(KURAMOTO, 2, schedule={"K": "ramp:3,4"}, network=100)
    trace.save(tmp_path / "trace.csv")
    table = pd.read_csv(tmp_path / "trace.csv")
    assert list(table) == ["t", "mean_field", "network", "K"]
    pd.testing.assert_frame_equal(table, trace.to_frame(), rtol=1e-12)
    assert f"{trace.spectral_rmse:.3g}" in str(trace)
    assert list(lb.simulate(KURAMOTO, 1).to_frame()) == ["t", "mean_field"]


@pytest.mark.parametrize("model", [KURAMOTO, INTERNEURONS], ids=lambda m: m.name)
def test_trace_plots(model):
    trace = lb.simulate(model, 2, schedule={"h": "ramp:1,0.5,1"}, network=100, record=10)
    figure = trace.plot().figure
    figure.canvas.draw()
    assert len(figure.axes) == 3
    own = plt.figure().add_subplot()
    assert trace.plot(own) is own
    np.testing.assert_array_equal(own.lines[0].get_ydata(), trace.network)
    up, down, _ = trace.plot(against="h").lines
    assert np.isnan(up.get_ydata()[50])
    assert down.get_ydata()[50] == trace.network[50]
    with pytest.raises(lb.InputError, match="Choose from h"):
        trace.plot(against="K")
