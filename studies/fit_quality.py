"""How many Lorentzians does a Kuramoto network with two groups of frequencies need?"""

from dataclasses import replace
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
from _study import Numbers, run, title
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

import lmmf_bif as lb

DENSITY = lb.Density.parse(["norm:-2,0.6@0.5", "norm:2,0.6@0.5"])
PENALTIES, LIMITS = (1e-5, 1e-4, 1e-3), (1, 2, 4, 8, 16)
EXAMPLES = {"b": (1e-3, 1), "c": (1e-3, 2), "d": (1e-5, 16)}

Cell = tuple[float, int]


def fitted(penalty: float = 1e-5, limit: int = 16, seed: int = 0) -> lb.Fit:
    values = DENSITY.sample(5000, rng=seed)
    return lb.fit(values, penalty=penalty, max_components=limit, alpha=0.01)


def model(mixture: lb.Mixture) -> lb.Kuramoto:
    return lb.Kuramoto(mixture, K=3)


def traces_of(fits: dict[Cell, lb.Fit]) -> dict[Cell, lb.Trace]:
    """Each fit's mean field, beside one and the same network of the sampled frequencies."""
    any_fit = fits[EXAMPLES["d"]]
    network = lb.Network(model(any_fit.mixture), None, values=any_fit.values, draw="random")
    _, observed = network.run(30, start=0.88, every=0.02)
    return {
        cell: replace(
            lb.simulate(model(fit.mixture), 30, start=0.88, every=0.02),
            network=observed,
            n=len(network),
        )
        for cell, fit in fits.items()
    }


def draw(fits: dict[Cell, lb.Fit], traces: dict[Cell, lb.Trace]) -> Figure:
    figure, axes = plt.subplot_mosaic(
        "abcd;aBCD", figsize=(12.4, 4.6), width_ratios=[0.75, 1, 1, 1]
    )
    errors = [[traces[penalty, limit].spectral_rmse for penalty in PENALTIES] for limit in LIMITS]
    ax = axes["a"]
    image = ax.imshow(errors, norm=LogNorm(), cmap="cividis", origin="lower", aspect="auto")
    figure.colorbar(image, label="RMSE between the spectra of $R(t)$", aspect=40)
    for (x, penalty), (y, limit) in product(enumerate(PENALTIES), enumerate(LIMITS)):
        ink = "black" if image.norm(errors[y][x]) > 0.7 else "white"
        ax.text(x, y, str(len(fits[penalty, limit].mixture)), ha="center", va="center", color=ink)
    powers = {penalty: f"10^{{{np.log10(penalty):.0f}}}" for penalty in PENALTIES}
    ax.set_xticks(range(len(PENALTIES)), [f"${power}$" for power in powers.values()])
    ax.set_yticks(range(len(LIMITS)), LIMITS)
    ax.set(xlabel=r"penalty $\lambda$", ylabel=r"limit $M_\mathrm{max}$")
    title(ax, "a", "error, and the chosen $M$")

    for letter, (penalty, limit) in EXAMPLES.items():
        top, bottom = axes[letter], axes[letter.upper()]
        fits[penalty, limit].plot(top)
        top.set(xlabel=r"frequency $\omega$", ylabel=r"density $\rho(\omega)$", ylim=(0, 0.65))
        title(top, letter, rf"$M_\mathrm{{max}} = {limit}$, $\lambda = {powers[penalty]}$")
        traces[penalty, limit].plot(bottom).set_ylim(0, 1)
    return figure


def study(quick: bool) -> tuple[Figure, Numbers]:
    """The error of the mean field over the fit's penalty and limit on M, with examples."""
    fits = {cell: fitted(*cell) for cell in product(PENALTIES, LIMITS)}
    traces = traces_of(fits)
    cells = [
        {
            "penalty": penalty,
            "max_components": limit,
            "components": len(fits[penalty, limit].mixture),
            "loss": fits[penalty, limit].loss,
            "rmse": trace.rmse,
            "spectral_rmse": trace.spectral_rmse,
            "late_peak": trace.mean_field[trace.t > 20].max(),
            "late_peak_of_network": trace.network[trace.t > 20].max(),
        }
        for (penalty, limit), trace in traces.items()
    ]
    chosen = [len(fitted(seed=seed).mixture) for seed in range(2 if quick else 50)]
    return draw(fits, traces), {"cells": cells, "components_by_sample": chosen}


if __name__ == "__main__":
    run(study, __file__)
