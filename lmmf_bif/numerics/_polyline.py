"""Curves that are given by their samples."""

import numpy as np

from .._types import Array

_BATCH = 200_000
"""The most numbers in one array of offsets between points and segments."""


def lengths(y: Array) -> Array:
    """The length of each segment between consecutive samples."""
    return np.linalg.norm(np.diff(y, axis=0), axis=-1)


def turns(y: Array) -> Array:
    """For each segment, the larger of the angles at its two ends."""
    direction = np.diff(y, axis=0) / (lengths(y)[:, None] + 1e-300)
    angle = np.arccos(np.clip((direction[1:] * direction[:-1]).sum(-1), -1, 1))
    return np.maximum(np.append(angle, 0), np.append(0, angle))


def nearest(points: Array, y: Array) -> tuple[Array, Array, Array]:
    """For each point: the closest segment of the polyline `y`, the foot on it, and the distance."""
    if len(y) == 1:
        y = y[[0, 0]]
    if len(points) > 1 and len(points) * y.size > _BATCH:
        halves = (nearest(half, y) for half in np.array_split(points, 2))
        index, foot, distance = map(np.concatenate, zip(*halves, strict=True))
        return index, foot, distance
    chord = np.diff(y, axis=0)
    offset = points[:, None] - y[:-1]
    share = np.clip((offset * chord).sum(-1) / ((chord * chord).sum(-1) + 1e-300), 0, 1)
    distance = np.linalg.norm(offset - share[..., None] * chord, axis=-1)
    index = distance.argmin(1)
    row = np.arange(len(points))
    return index, y[index] + share[row, index, None] * chord[index], distance[row, index]


def may_hide_zeros(tests: Array, length: Array, noise: Array | float = 0.0) -> Array:
    """The segments in which a column of `tests` keeps its sign, but could dip through zero."""
    slope = np.abs(np.diff(tests, axis=0)) / (length[:, None] + 1e-300)
    padded = np.pad(slope, ((1, 1), (0, 0)))
    steepest = np.maximum(slope, np.maximum(padded[:-2], padded[2:]))
    clearance = np.abs(tests[:-1]) + np.abs(tests[1:])
    risky = (tests[:-1] * tests[1:] > 0) & (clearance < steepest * length[:, None])
    return (risky & (clearance > noise)).sum(-1) > 0
