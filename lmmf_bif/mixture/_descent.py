"""Levenberg–Marquardt descent on the Cramér–von Mises loss, for many starts at once.

A batch of mixtures is an array of shape (starts, 3, M): log weights, centers and log widths.
The problems are so small that Python's overhead outweighs the arithmetic. One loop over a
batch is therefore many times faster than `scipy.optimize.least_squares` on each start.
"""

from typing import NamedTuple

import numpy as np

from .._types import Array
from ._sample import Points

_LEAST_LOG_WEIGHT = -25.0


class Limits(NamedTuple):
    """The range of centers and of widths, and whether the mixture must be its own mirror image."""

    centers: tuple[float, float]
    widths: tuple[float, float]
    symmetric: bool = False

    def box(self) -> Array:
        """Lower and upper bounds that broadcast against a batch."""
        rows = [(_LEAST_LOG_WEIGHT, np.inf), self.centers, np.log(self.widths)]
        return np.array(rows).T[:, :, None]


def pack(weights: Array, centers: Array, widths: Array) -> Array:
    """Mixtures in the layout of a batch: log weights, centers and log widths."""
    return np.stack([np.log(np.maximum(weights, 1e-300)), centers, np.log(widths)], axis=-2)


def unpack(batch: Array) -> tuple[Array, Array, Array]:
    """Weights, centers and widths."""
    weights = np.exp(batch[..., 0, :])
    return weights / weights.sum(-1, keepdims=True), batch[..., 1, :], np.exp(batch[..., 2, :])


def residuals(batch: Array, points: Points) -> Array:
    """The mixtures' CDFs less the sample's."""
    return _evaluate(batch, points)[-1]


def derivatives(batch: Array, points: Points, *, exact: bool) -> tuple[Array, Array]:
    """Gradient and Hessian of half the loss; centers are measured in their own widths.

    The Hessian is Gauss and Newton's unless `exact`, which adds the residuals' curvature in
    centers and widths. The terms still left out vanish with the gradient.
    """
    return _derivatives(_evaluate(batch, points), points, exact)


def descend(
    batch: Array,
    points: Points,
    limits: Limits,
    iterations: int,
    tolerance: float,
    *,
    exact: bool = False,
) -> Array:
    """Improve every start until its loss falls by less than the share `tolerance` a step.

    Returns the mixtures, best first.
    """
    low, high = limits.box()
    batch = _feasible(by_center(batch), low, high, limits.symmetric)
    state = _evaluate(batch, points)
    loss = state[-1] ** 2 @ points.share
    damping = np.full(len(batch), 1e-6 if exact else 1e-4)
    size = batch[0].size
    diagonal = np.arange(size)
    result, losses, running = batch.copy(), loss.copy(), np.arange(len(batch))
    for _ in range(iterations):
        gradient, hessian = _derivatives(state, points, exact)
        slope = gradient.reshape(batch.shape)
        held = (((batch <= low) & (slope > 0)) | ((batch >= high) & (slope < 0))).reshape(-1, size)
        if held.any():
            gradient[held] = 0
            hessian[held[:, :, None] | held[:, None, :]] = 0
        # Damping by weight lets a light component move as freely as a heavy one.
        hessian[:, diagonal, diagonal] += damping[:, None] * np.concatenate(
            [state[0] + 1e-4] * 3, 1
        )
        step = np.linalg.solve(hessian, -gradient[..., None]).reshape(batch.shape).clip(-2, 2)
        step[:, 1] *= np.exp(batch[:, 2])
        trial = _feasible(batch + step, low, high, limits.symmetric)
        trial_state = _evaluate(trial, points)
        trial_loss = trial_state[-1] ** 2 @ points.share
        going = abs(loss - trial_loss) > tolerance * loss + 1e-30
        worse = ~(trial_loss <= loss)
        if worse.any():
            for new, old in zip(
                (trial, trial_loss, *trial_state), (batch, loss, *state), strict=True
            ):
                new[worse] = old[worse]
        batch, loss, state = trial, trial_loss, trial_state
        damping = (damping * np.where(worse, 6, 0.3)).clip(1e-12, 1e6)
        result[running], losses[running] = batch, loss
        if not going.any():
            break
        if not going.all():
            running, batch, loss, damping = (a[going] for a in (running, batch, loss, damping))
            state = [a[going] for a in state]
    return result[np.argsort(losses, kind="stable")]


def by_center(batch: Array) -> Array:
    """The batch with each mixture's components in order of their centers."""
    return np.take_along_axis(batch, batch[..., 1:2, :].argsort(), -1)


def _feasible(batch: Array, low: Array, high: Array, symmetric: bool) -> Array:
    """The nearest batch within bounds. Mirror images are paired from the ends inwards."""
    if symmetric:
        batch = (batch + batch[..., ::-1] * np.array([[1], [-1], [1]])) / 2
    batch[:, 0] -= batch[:, 0].max(-1, keepdims=True)
    return np.minimum(np.maximum(batch, low), high)


def _evaluate(batch: Array, points: Points) -> list[Array]:
    """The weights, t = (x − center)/width, arctan t, and the residuals of the CDFs."""
    weights, centers, widths = unpack(batch)
    t = points.x - centers[..., None]
    t *= (1 / widths)[..., None]
    angles = np.arctan(t)
    return [weights, t, angles, (weights[:, None] @ angles)[:, 0] / np.pi + (0.5 - points.cdf)]


def _derivatives(state: list[Array], points: Points, exact: bool) -> tuple[Array, Array]:
    """As `derivatives`, from the result of `_evaluate`."""
    weights, t, angles, misses = state
    count, m, n = t.shape
    root = np.sqrt(points.share)
    jacobian: Array = np.empty((count, 3, m, n))
    np.subtract(angles, weights[:, None] @ angles, out=jacobian[:, 0])
    jacobian[:, 0] *= root
    denominator = t * t
    denominator += 1
    np.divide(-root, denominator, out=jacobian[:, 1])
    np.multiply(jacobian[:, 1], t, out=jacobian[:, 2])
    jacobian = jacobian.reshape(count, 3 * m, n)
    # The factor w/π common to a component's rows is applied to the small products instead.
    factor = np.concatenate([weights / np.pi] * 3, 1)
    pull = (misses * root)[..., None]
    gradient = (jacobian @ pull)[..., 0] * factor
    hessian = jacobian @ jacobian.swapaxes(1, 2)
    hessian *= factor[:, :, None] * factor[:, None, :]
    if exact:
        # The second derivatives of arctan are sums of u, u², t·u and t·u², with u = 1/(1 + t²).
        rows = jacobian.reshape(count, 3, m, n)[:, 1:]
        first = gradient.reshape(count, 3, m)[:, 1:]
        second = ((rows / denominator[:, None]) @ pull[:, None])[..., 0] * factor[:, None, :m]
        c, s = m + np.arange(m), 2 * m + np.arange(m)
        hessian[:, c, c] += 2 * second[:, 1]
        hessian[:, s, s] += first[:, 1] - 2 * second[:, 1]
        hessian[:, c, s] += first[:, 0] - 2 * second[:, 0]
        hessian[:, s, c] = hessian[:, c, s]
    return gradient, hessian
