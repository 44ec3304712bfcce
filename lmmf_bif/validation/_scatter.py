"""What the mean field does from a network's start, and what it would do for other samples.

A sample of n values differs from its distribution by n^(−1/2), and near a bifurcation that is
magnified. The mean field of mixtures that are off by as much tells by how much.
"""

from dataclasses import dataclass

import numpy as np

from .._types import Array
from ..models._model import Model, Setting
from ..simulation._attractors import classify, settle
from ..simulation._flow import Flow, separation
from ._behaviour import Behaviour, Resolution, Tolerance

_NEAR, _FAR = 16, 32
_SMALL, _LARGE = 0.2, 1.5
"""In standard errors. The largest of `_FAR` draws then reaches about three, in any direction."""
_MAX_STEPS = 12_000


@dataclass(frozen=True)
class Scatter:
    """Runs of the mean field: `exact`, and with a mixture that is slightly and well off."""

    exact: Behaviour
    near: list[Behaviour]
    far: list[Behaviour]

    def widened(self, tolerance: Tolerance, aperiodic: bool) -> Tolerance:
        """`tolerance`, plus three standard errors of each quantity."""
        # Aperiodic runs part however small their difference, so that cannot be scaled up.
        runs, size = (self.far, _LARGE) if aperiodic else (self.near, _SMALL)

        def error(name: str) -> float:
            own, others = getattr(self.exact, name), [getattr(run, name) for run in runs]
            gaps = [abs(x - own) for x in others if x is not None and own is not None]
            # A quantile, since a run that left for another state says nothing about this one.
            return float(np.median(gaps)) / 0.6745 / size if gaps else 0.0

        return {name: limit + 3 * error(name) for name, limit in tolerance.items()}


def _resample(model: Model, p: Setting, errors: Array, rng: np.random.Generator) -> None:
    """Move each row's mixture by its multiple of the standard errors for one value."""

    def draw(columns: int) -> Array:
        half = rng.standard_normal((len(errors) // 2, columns))
        mirrored = np.stack([half, -half], 1).reshape(-1, columns)
        return errors[:, None] * np.concatenate([np.zeros((1, columns)), mirrored])

    if model.mixture.is_complex:
        # Complex weights cancel each other. That survives only if the poles move together, and
        # the weights by a smooth function of their poles: here a ripple on the density.
        low, high = model.mixture.quantile([0.25, 0.75])
        size = model.h * (high - low)
        waves = np.exp(1j * np.outer([1, 2, 4, 8], p.center[0] - p.mean + 1j * p.width[0]) / size)
        weights = p.weights * (1 + 2**0.5 * (draw(4) + 1j * draw(4)) @ waves)
        weights /= weights.sum(1, keepdims=True)
        stretch = np.exp(draw(1))
        p.center = p.mean + stretch * (p.center - p.mean) + size * draw(1)
        p.width, p.w, p.w_im = stretch * p.width, weights.real, weights.imag
        return
    # A Lorentzian of k values has its center and width to √(2/k) widths.
    m = len(model.mixture)
    share = np.sqrt(np.maximum(p.w, 4 * errors.max() ** 2))
    p.center = p.center + p.width * 2**0.5 * draw(m) / share
    p.width = p.width * np.exp(2**0.5 * draw(m) / share)
    weights = p.w * np.exp(draw(m) / share)
    p.w = weights / weights.sum(1, keepdims=True)


def _rows(model: Model, count: int) -> dict[str, Array]:
    return {"h": np.full(count, model.h)}


def scatter(resolution: Resolution, start: Array, time: float, rng: np.random.Generator) -> Scatter:
    model = resolution.model
    errors = np.repeat([0, _SMALL, _LARGE], [1, _NEAR, _FAR]) / np.sqrt(resolution.size)
    flow = Flow(model, _rows(model, len(errors)), np.tile(start, (len(errors), 1)), 1e-5)
    _resample(model, flow.p, errors, rng)
    flow.slope = flow.field(flow.state)
    times, values = [flow.t.copy()], [model.observe(flow.state).copy()]
    while flow.t.min() < time * (1 - 1e-9) and len(times) < _MAX_STEPS:
        flow.step(time)
        times.append(flow.t.copy())
        values.append(model.observe(flow.state).copy())  # it may be a view
    runs = []
    for t, value in zip(np.transpose(times), np.transpose(values), strict=True):
        moved = np.diff(t, prepend=-time) > 1e-9 * t[-1]
        runs.append(resolution.measure(t[moved], value[moved]))
    return Scatter(runs[0], runs[1 : 1 + _NEAR], runs[1 + _NEAR :])


def _settled(
    model: Model, start: Array, rng: np.random.Generator
) -> tuple[Behaviour | None, Array]:
    end = settle(model, _rows(model, 1), start[None])
    if not end.moves[0]:
        value = float(model.observe(end.state)[0])
        kind = "incoherent" if model._has_incoherence and value < 1e-3 else "steady"
        return Behaviour.of(kind, value, value, value, None), end.state[0]
    (orbit,) = classify(model, _rows(model, 1), end.state, rng) if end.oscillates[0] else [None]
    if orbit is None:
        return None, end.state[0]
    found = Behaviour.of(orbit.kind, orbit.mean, orbit.low, orbit.high, orbit.period)
    return found, orbit.nodes[-1]


def fate(model: Model, start: Array, rng: np.random.Generator) -> Behaviour | None:
    """Where the mean field ends up from `start`, or None if it is still on its way."""
    first, state = _settled(model, start, rng)
    if first is None or first.period:
        return first
    # The slow passage just beyond a fold can pass for rest, or for an aperiodic state.
    second, _ = _settled(model, state, rng)
    if second is None or second.regime != first.regime:
        return None
    margin = 0.3 * min(first.amplitude, second.amplitude) + 1e-3 * (abs(first.value) + 1e-1)
    return second if abs(second.value - first.value) < margin else None


def closes_only_after(model: Model, state: Array, period: float, turns: int) -> bool:
    """Whether a cycle needs all of `period`, though its observable repeats `turns` times in it.

    That is so just past a period doubling, and where a symmetry swaps two groups of units.
    """
    flow = Flow(model, _rows(model, turns), np.tile(state, (turns, 1)), 1e-9)
    ends = flow.advance(period * np.arange(1, turns + 1) / turns)
    gaps = separation(model, ends / flow.scales, state / flow.scales)
    return bool(gaps[:-1].min() > max(100 * gaps[-1], 1e-7))
