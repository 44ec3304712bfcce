"""The compiled mean field, against SciPy's integrators on the NumPy field."""

import signal
import subprocess
import sys

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import lmmf_bif as lb
from lmmf_bif.models import system_of
from lmmf_bif.system import Flow, starts


def flow_and_start(model):
    system = system_of(model)
    return Flow(system, system.base), starts(system, system.base, np.random.default_rng(0))[1]


@pytest.mark.parametrize("name", ["ping", "izhikevich", "forced"])
def test_the_flow_and_its_derivative(name):
    model = lb.Circuit.load(name)
    flow, x = flow_and_start(model)

    def end(start):
        run = solve_ivp(
            lambda t, y: model.vector_field(y), (0, 2), start, "DOP853", rtol=1e-12, atol=1e-14
        )
        return run.y[:, -1] / flow.scales

    path, _, (derivative,) = flow.linearised(x[None], np.array([2.0]), np.zeros(1), 1e-10, 10_000)
    assert path.states[-1] / flow.scales == pytest.approx(end(x), abs=1e-8)
    shift = 1e-5 * np.cos(np.arange(len(x)))
    change = (end(x + shift * flow.scales) - end(x - shift * flow.scales)) / 2
    assert derivative @ shift == pytest.approx(change, abs=1e-10)


def test_a_stiff_synapse_takes_few_steps():
    model = lb.QIFInput(lb.Mixture([1], [0], [1]), J=-20, I=10, tau_s=1e-7)
    flow, x = flow_and_start(model)
    path = flow.path(x, 3.0, 1e-8, 1000)
    run = solve_ivp(lambda t, y: model.vector_field(y), (0, 3), x, "LSODA", rtol=1e-9, atol=1e-11)
    assert path.complete
    assert path.states[-1] == pytest.approx(run.y[:, -1], rel=1e-5)


def test_ctrl_c_stops_the_integrator():
    flow, x = flow_and_start(lb.Circuit.load("ping"))
    flow.sample(x, np.array([1.0]), 1e-9)
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.2)
        with pytest.raises(KeyboardInterrupt):
            flow.sample(x, np.array([1e12]), 1e-9)  # which would take days
    finally:
        signal.signal(signal.SIGALRM, previous)


def test_the_derivative_by_parameters():
    model = lb.Circuit.load("forced")
    flow, x = flow_and_start(model)
    values = {"F": np.array([3, 3 + 1e-7, 3]), "K": np.array([5, 5, 5 + 1e-7])}
    segments = flow.linearised(x[None], np.array([2.0]), np.zeros(1), 1e-10, 1000, values)
    shifts = segments.maps[0, :, 2:] / 1e-7

    def end(**change):
        field = model.at(**change).vector_field
        return solve_ivp(lambda t, y: field(y), (0, 2), x, "DOP853", rtol=1e-11, atol=1e-12).y[
            :, -1
        ]

    expected = [end(F=3.001) - end(F=2.999), end(K=5.001) - end(K=4.999)]
    assert pytest.approx(np.array(expected) / 2e-3, abs=1e-5) == shifts.T


def test_numba_is_not_loaded_without_cycles():
    script = (
        "import sys, lmmf_bif as lb; "
        "lb.diagram(lb.Circuit.load('ping'), I_E=(0, 20), engine='builtin', cycles=False); "
        "print('numba' in sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == "False"
