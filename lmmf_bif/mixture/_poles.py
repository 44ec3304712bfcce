"""The density Re Σ w / (iπ(x − p)) and its integral, on bare arrays of weights and poles."""

from collections.abc import Callable

import numpy as np

from .._types import Array


def density(x: Array, weights: Array, poles: Array) -> Array:
    def block(x: Array) -> Array:
        t = (x[:, None] - poles.real) / poles.imag
        bell = 1 / (1 + t * t)
        total = bell @ (weights.real / poles.imag)
        if np.iscomplexobj(weights):
            total += (t * bell) @ (weights.imag / poles.imag)
        return np.where(np.isinf(x), 0.0, total / np.pi)

    return _in_blocks(block, x, len(poles))


def cumulative(x: Array, weights: Array, poles: Array) -> Array:
    """The mass below `x`, with full relative accuracy far into the lower tail."""

    def block(x: Array) -> Array:
        total = np.arctan2(poles.imag, poles.real - x[:, None]) @ weights.real
        if np.iscomplexobj(weights):
            total += _log_distances(x, poles) @ weights.imag
        return total / np.pi

    return _in_blocks(block, x, len(poles))


def resolving_grid(poles: Array, size: int) -> Array:
    """About `size` sorted points, placed as each pole's own quantiles are."""
    each = max(size // len(poles), 16)
    angles = np.pi * ((np.arange(each) + 0.5) / each - 0.5)
    return np.unique(poles.real + poles.imag * np.tan(angles)[:, None])


def negative_part(weights: Array, poles: Array) -> tuple[float, float]:
    """How far the density dips below zero, as a share of its peak, and the mass of the dips."""
    x = resolving_grid(poles, 1024)
    values = density(x, weights, poles)
    dips = np.maximum(-values, 0)
    return float(dips.max() / abs(values).max()), float(np.trapezoid(dips, x))


def _log_distances(x: Array, poles: Array) -> Array:
    """log|x − p|, less a term common to all poles: the imaginary weights sum to zero."""
    middle = poles.real.mean()
    radius = abs(poles - middle).max()
    y, p = (x - middle) / radius, (poles - middle) / radius
    far = abs(y) > 4
    logs = np.empty((len(x), len(poles)))
    logs[~far] = np.log((y[~far, None] - p.real) ** 2 + p.imag**2)
    u = 1 / y[far, None]
    logs[far] = np.log1p(u * (abs(p) ** 2 * u - 2 * p.real))
    return logs / 2


def _in_blocks(function: Callable[[Array], Array], x: Array, count: int) -> Array:
    """Apply `function` to pieces of `x` whose points × poles tables stay in the cache."""
    flat, size = x.ravel(), max((1 << 15) // count, 1)
    result = np.empty(flat.shape)
    with np.errstate(over="ignore", invalid="ignore"):
        for start in range(0, len(flat), size):
            result[start : start + size] = function(flat[start : start + size])
    return result.reshape(x.shape)
