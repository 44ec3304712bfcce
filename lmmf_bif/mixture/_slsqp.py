"""The paper's recipe: SLSQP on the whole sample, from several starts, with exact gradients."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from .._types import Array
from ._descent import Limits, pack, unpack
from ._sample import Points, Sample

_RESTARTS = 10


def slsqp_fits(sample: Sample, limits: Limits, rng: np.random.Generator) -> Iterator[Array]:
    """Yield the packed fit for M = 1, 2, 3 …"""
    from scipy.optimize import minimize

    points = sample.points(len(sample))
    best = None
    for m in count(1):
        starts = []
        for restart in range(_RESTARTS):
            levels = (np.arange(m) + (rng.uniform(size=m) if restart else 0.5)) / m
            centers = sample.x[(levels * len(sample)).astype(int)]
            widths = (rng.uniform(0.3, 1.5, m) / m).clip(*limits.widths)
            starts.append(np.concatenate([np.full(m, 1 / m), centers, widths]))
        if best is not None:
            # Cold starts often find the last fit again; one that splits it must do better.
            start = np.array(unpack(best))
            k = start[0].argmax()
            start = np.column_stack([start, start[:, k]])
            start[0, [k, -1]] /= 2
            start[1, [k, -1]] += np.array([-0.5, 0.5]) * start[2, k]
            starts[-1] = start.ravel()
        summed = np.repeat([1.0, 0.0, 0.0], m)
        results = [
            minimize(
                loss_and_gradient,
                start,
                args=(points,),
                jac=True,
                method="SLSQP",
                bounds=[(0, 1)] * m + [limits.centers] * m + [limits.widths] * m,
                constraints={
                    "type": "eq",
                    "fun": lambda u, a=summed: a @ u - 1,
                    "jac": lambda u, a=summed: a,
                },
                options={"maxiter": 500, "ftol": 1e-12},
            )
            for start in starts
        ]
        best = pack(*min(results, key=lambda result: result.fun).x.reshape(3, m))
        yield best


def loss_and_gradient(parameters: Array, points: Points) -> tuple[float, Array]:
    """For weights, centers and widths laid end to end."""
    weights, centers, widths = parameters.reshape(3, -1)
    t = (points.x - centers[:, None]) / widths[:, None]
    cdfs = 0.5 + np.arctan(t) / np.pi
    misses = weights @ cdfs - points.cdf
    pull = 2 * points.share * misses
    densities = 1 / (np.pi * widths[:, None] * (1 + t * t))
    gradient = [cdfs @ pull, -weights * (densities @ pull), -weights * ((t * densities) @ pull)]
    return float(points.share @ misses**2), np.concatenate(gradient)
