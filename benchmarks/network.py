"""The networks' speed, error and memory, against the ways that they are usually simulated."""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from _figure import Figure
from scipy.integrate import solve_ivp

import lmmf_bif as lb

MIXTURES = Path(__file__).parent.parent / "tests" / "reference" / "mixtures"
N = 10_000
TOLERANCE = 1e-3

MILLION = """
import resource, sys
import lmmf_bif as lb
mixture = lb.Mixture([0.5, 0.5], [30.0, 40.0], [1.0, 2.0])
for model in lb.QIF(mixture, J=-100, I=430), lb.Kuramoto(mixture, K=20), lb.Winfree(mixture, n=3):
    lb.simulate(model, 0.1, network=1_000_000, dt=0.005)
try:  # Linux counts the parent's memory in ru_maxrss
    print(1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
except OSError:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def timed(work, repeats=3):
    """The result, and the least processor time that it took."""
    best = np.inf
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        best = min(best, time.process_time() - start)
    return result, best


def euler(model, distances, voltages, s, duration, every, dt=0.0002, peak=400.0, reset=-600.0):
    """Forward Euler, working in place and with nothing to spare."""
    u, a, trace = voltages - model.V_r, s, [s]
    for _ in range(round(duration / every)):
        for _ in range(round(every / dt)):
            change = u - distances
            change *= u
            change += model.I + model.J * s
            change *= dt
            u += change
            fired = (u >= peak - model.V_r).nonzero()[0]
            u[fired] = reset - model.V_r
            a, s = a + (len(fired) / len(u) - a * dt) / model.tau_s, s + (a - s) * dt / model.tau_s
        trace.append(s)
    return np.array(trace)


def qif_rows():
    mixture = lb.Mixture.load(MIXTURES / "pv_l56.json")
    model, duration, s = lb.QIF(mixture, J=-100, I=430, tau_s=0.5), 20.0, 1.0
    network = lb.Network(model, N)
    (t, ours), our_time = timed(lambda: network.run(duration, start=s), repeats=20)

    # The same neurons, each on its stationary law under the starting input.
    distances = network.values
    law = 1j * np.sqrt(model.I + model.J * s - distances**2 / 4 + 0j)
    spread = np.tan(np.pi * (np.arange(N) * (5**0.5 - 1) / 2 % 1 - 0.5))
    voltages = np.clip(model.V_r + distances / 2 + law.real + law.imag * spread, -600, 400)
    theirs, their_time = timed(lambda: euler(model, distances, voltages, s, duration, 0.02))

    def error(observed):
        exact = lb.simulate(model, duration, start=s, every=duration / (len(observed) - 1))
        return np.sqrt(np.mean((observed / exact.mean_field - 1) ** 2))

    ratio, errors = their_time / our_time, (error(ours), error(theirs))
    return [
        Figure(
            f"QIF network, N = {N:,}, default step {t[1]:.3f}, against forward Euler",
            f"{ratio:.0f}× faster ({our_time:.3f} s, {their_time:.2f} s)",
        ),
        Figure(
            "Its relative RMS distance from the mean field, and Euler's",
            "{:.1e}, {:.1e}".format(*errors),
            bool(errors[0] < errors[1]),
        ),
    ]


def kuramoto_rows():
    """The paper's first study. It has no far tails, which solve_ivp would have to resolve."""
    rng = np.random.default_rng(0)
    frequencies = rng.normal(np.repeat([-2.0, 2.0], N // 2), 0.6)
    model = lb.Kuramoto(lb.Mixture([0.5, 0.5], [-2.0, 2.0], [0.4, 0.4]), K=3)
    network, duration, start = lb.Network(model, None, values=frequencies), 30.0, 0.88
    phases = lb.simulate(model, 1e-3, network=network, start=start, record=N, every=1e-3).phases[0]
    frequencies = network.values

    def field(t, theta):
        cos, sin = np.cos(theta), np.sin(theta)
        return frequencies + model.K * (sin.mean() * cos - cos.mean() * sin)

    def solved(method, tolerance, dense=False):
        # Phases grow without bound, so only an absolute tolerance means anything.
        options = {"method": method, "rtol": 1e-12, "atol": tolerance, "dense_output": dense}
        return solve_ivp(field, (0, duration), phases, **options)

    def coherence(theta):
        return np.abs(np.exp(1j * theta).mean(0))

    converged = solved("DOP853", 1e-9, dense=True).sol

    def error(t, observed):
        return max(abs(r - coherence(converged(u))) for u, r in zip(t, observed, strict=True))

    # solve_ivp gets its best method and the loosest tolerance that passes, and is not charged for
    # computing R. Ours keeps its default step.
    rivals = []
    for method in ("RK23", "RK45", "DOP853"):
        for tolerance in 10.0 ** -np.arange(1, 8, 0.5):
            solution = solved(method, tolerance)
            if (miss := error(solution.t, coherence(solution.y))) < TOLERANCE:
                rivals.append((timed(lambda m=method, x=tolerance: solved(m, x))[1], method, miss))
                break
    their_time, method, their_error = min(rivals)
    (t, ours), our_time = timed(lambda: network.run(duration, start=start), repeats=9)
    ratio, our_error = their_time / our_time, error(t, ours)
    return [
        Figure(
            f"Kuramoto network, N = {N:,}, default step {t[1]:.3f}, against solve_ivp ({method})",
            f"{ratio:.1f}× faster ({our_time:.3f} s, {their_time:.3f} s)",
        ),
        Figure(
            "Its largest distance from the converged R(t), and solve_ivp's",
            f"{our_error:.1e}, {their_error:.1e}",
            bool(max(our_error, their_error) < TOLERANCE),
        ),
    ]


def memory_rows():
    child = subprocess.run([sys.executable, "-c", MILLION], capture_output=True, check=True)
    megabytes = json.loads(child.stdout) / 1e6
    what = "A million units (qif, kuramoto, winfree): the process's peak memory"
    return [Figure(what, f"{megabytes:.0f} MB")]


def run() -> list[Figure]:
    return [*qif_rows(), *kuramoto_rows(), *memory_rows()]
