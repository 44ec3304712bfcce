"""Which follows a finite Kuramoto network better: Skardal's exact model, or a fit to its sample?"""

from dataclasses import replace
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from _study import BLUE, RED, Numbers, label_density, run, title
from matplotlib.figure import Figure

import lmmf_bif as lb

COUPLINGS = (0.8, 1.0, 1.2)  # in units of the onset
EXAMPLES = {"c": (2, 200, 1.2), "d": (2, 5000, 1.0), "e": (16, 200, 0.8), "f": (16, 5000, 1.2)}
COLORS = {"mixture": BLUE, "Skardal": RED}
DASHES = {200: ":", 1000: "--", 5000: "-"}


def fitted(n: int = 16, size: int = 5000, draw: int = 0) -> lb.Fit:
    return lb.fit(lb.Density.skardal(n).sample(size, rng=np.random.default_rng([n, size, draw])))


def model(mixture: lb.Mixture, n: int = 16, coupling: float = 1.2) -> lb.Kuramoto:
    return lb.Kuramoto(mixture, K=coupling * 2 / (n * np.sin(np.pi / (2 * n))))


def traces_of(fit: lb.Fit, n: int, coupling: float) -> dict[str, lb.Trace]:
    """Both mean fields, beside one and the same network of the sampled frequencies."""
    ours, exact = model(fit.mixture, n, coupling), model(lb.Mixture.skardal(n), n, coupling)
    network = lb.Network(ours, None, values=fit.values, draw="random")
    trace = lb.simulate(ours, 100, network=network, start=0.88, every=0.2)
    skardal = lb.simulate(exact, 100, start=0.88, every=0.2)
    return {"mixture": trace, "Skardal": replace(skardal, network=trace.network)}


def sweep(orders: list[int], sizes: list[int], draws: int) -> pd.DataFrame:
    rows = []
    for n, size, draw in product(orders, sizes, range(draws)):
        fit = fitted(n, size, draw)
        for coupling in COUPLINGS:
            for method, trace in traces_of(fit, n, coupling).items():
                case = {"n": n, "N": size, "draw": draw, "coupling": coupling, "method": method}
                errors = {"rmse": trace.rmse, "spectral_rmse": trace.spectral_rmse}
                late = {"late_R": trace.mean_field[-1], "late_R_of_network": trace.network[-1]}
                rows.append(case | {"equations": len(trace.model.mixture)} | errors | late)
    return pd.DataFrame(rows)


def draw(runs: pd.DataFrame, examples: dict[str, tuple[lb.Fit, dict[str, lb.Trace]]]) -> Figure:
    figure, axes = plt.subplot_mosaic("a123;cCdD;eEfF", figsize=(12, 7.8), height_ratios=[4, 3, 3])
    for (method, size), group in runs.groupby(["method", "N"]):
        style = {"color": COLORS[method], "ls": DASHES[size], "label": f"{method}, $N$ = {size}"}
        axes["a"].plot(group.groupby("n").equations.mean(), **style)
        for key, (_, part) in zip("123", group.groupby("coupling"), strict=True):
            axes[key].plot(part.groupby("n").rmse.mean(), **style)
    for key in "a123":
        axes[key].set(yscale="log", xlabel="exponent $n$", ylabel="RMSE of $R(t)$")
        axes[key].set_xscale("log", base=2)
    for key, coupling in zip("123", COUPLINGS, strict=True):
        axes[key].set_ylim(runs.groupby(["n", "N", "coupling", "method"]).rmse.mean().min() / 2, 1)
        title(axes[key], "b" * (key == "1"), f"$K = {coupling:g}\\,K_c$")
    axes["a"].set_ylabel("complex equations")
    axes["a"].legend(fontsize="x-small", loc="upper left")
    title(axes["a"], "a")

    for letter, (fit, traces) in examples.items():
        (n, size, coupling), left, right = EXAMPLES[letter], axes[letter], axes[letter.upper()]
        x = np.linspace(-4, 4, 800)
        left.plot(x, lb.Mixture.skardal(n).pdf(x), color=RED, zorder=3, label=f"$g_{{{n}}}$")
        label_density(fit.plot(left), r"\omega", r"frequency $\omega$")
        title(left, letter, f"$n = {n}$, $N = {size}$")
        trace = traces["mixture"]
        right.plot(trace.t, trace.network, color="0.75", lw=3, label="network")
        for method, trace in traces.items():
            right.plot(trace.t, trace.mean_field, color=COLORS[method], lw=1, label=method)
        right.set(xlabel="time $t$", ylabel="coherence $R$", xlim=(0, 100), ylim=(0, 1.1))
        right.legend(ncols=3, loc="upper center", columnspacing=0.8, handlelength=1.2)
        title(right, "", f"$K = {coupling:g}\\,K_c$")
    return figure


def study(quick: bool) -> tuple[Figure, Numbers]:
    """Equation counts and errors of the Lorentzian mixture against Skardal's model."""
    if quick:
        runs = sweep([1, 64], [200], draws=2)
    else:
        runs = sweep([2**k for k in range(10)], [200, 1000, 5000], draws=5)
    examples = {}
    for letter, (n, size, coupling) in EXAMPLES.items():
        fit = fitted(n, size)
        examples[letter] = fit, traces_of(fit, n, coupling)
    return draw(runs, examples), {"runs": runs.to_dict("records")}


if __name__ == "__main__":
    run(study, __file__)
