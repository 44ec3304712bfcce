"""Branches of cycles by multiple shooting, on the follower of the steady states."""

from collections.abc import Sequence

import numpy as np

from ....numerics import LONGEST, Follower, correct, tangents
from ....problems import CYCLES, Space, well_cut
from ....system import Diverged, System
from ...cycles._curve import CycleCurve, CycleSample, Samples, Start, halves_apart
from ...cycles._locus import CycleLocus

FIRST_STEP = 0.01
"""The length of the first step along a branch of cycles."""
_SAG = 4e-4
"""The relative error of a straight line between two stable cycles, in their period and range."""
_CLOSE_CALL = 5e-3
"""A multiplier this near the unit circle is read again after Newton's last correction."""
_STEPS_ON_A_MESH = 40
"""After this many steps, the nodes' weights and the states' scales are taken anew."""


def step_factor(system: System, last: Sequence[CycleSample]) -> tuple[float, float]:
    """By how much the next step may exceed the last: for interpolation, and not to pass an end.

    A branch ends where its radius vanishes, and a doubled one where its two halves agree.
    """
    smooth = ending = np.inf
    if len(last) > 1:
        for old, new in zip(
            *([x.cycle.radius, halves_apart(system, x.cycle)] for x in last[-2:]), strict=True
        ):
            ending = min(ending, 0.6 * new / (old - new)) if new < old else ending
    if len(last) > 2 and not last[-1].cycle.unstable and not np.ndim(last[-1].x):
        rows = np.array([[x.x, x.cycle.period, *x.cycle.summary[:, 0]] for x in last[-3:]])
        size = np.append(rows[-1, 1], [np.abs(rows[-1, 2:]).max() + 1e-300] * 3)
        gaps = np.diff(rows[:, 0]) + 1e-300
        with np.errstate(all="ignore"):  # at a fold, the slopes are infinite
            bend = np.diff(np.diff(rows[:, 1:], axis=0) / gaps[:, None], axis=0)[0] / gaps.sum()
            sag = np.nan_to_num(np.abs(bend / size).max() * gaps[1] ** 2 / 4, nan=np.inf)
        smooth = float(np.sqrt(_SAG / (sag + 1e-300)))
    return smooth, ending


def turns_back(samples: Sequence[CycleSample]) -> bool:
    """Whether the second step through three samples turns from the first by more than 120°."""
    if len(samples) < 3:
        return False
    before, after = np.diff([x.signature for x in samples], axis=0)
    return bool(before @ after < -0.5 * np.linalg.norm(before) * np.linalg.norm(after))


def shoot(
    space: Space, start: Start, before: Sequence[CycleSample] = (), kind: str | None = None
) -> Samples:
    """The cycles from `start` on.

    `before` are the last samples of the branch, if it has some. In a plane, `kind` is that of the
    locus to follow.
    """
    last, step, fresh = list(before[-2:]), FIRST_STEP, True
    while True:
        if last:  # the orbit has changed since its mesh was cut
            try:
                flow = CycleCurve(space, start).flow(start.x)
                start = start._replace(mesh=well_cut(flow, start.mesh).mesh)
            except Diverged:
                return "stalled"
        curve = CycleLocus(space, start, kind) if kind else CycleCurve(space, start)
        y, heading = curve.point(start)
        # Only a first heading tells a branch from the one that it leaves. A later one has too
        # little of the tangent, which in a volley lies in the other nodes.
        normal = tangents(curve, y) if kind or last else heading
        here = correct(curve, y, normal, heading, 3e-7, largest=0.1, contraction=0.5)
        if here is None:
            return "stalled"
        if fresh:
            cycle = here.details.cycle(curve.mesh(here.y))
            onward = Start(
                curve.position(here.y), cycle.mesh, curve.heading(here.tangent, here.details)
            )
            last.append(CycleSample(onward.x, cycle, "shooting", onward))
            yield last[-1]
            step, fresh = min(step, 0.3 * here.details.size), False
        follower = Follower(curve, here, step)
        for count in range(_STEPS_ON_A_MESH):
            if not follower.advance():
                if follower.end == "edge" or count == 0:
                    return str(follower.end)
                step = FIRST_STEP / 10  # on a fresh mesh it may go on
                break
            new = follower.here
            shot, x = new.details, curve.position(new.y)
            critical = {None: 0, "homoclinic": 0, "torus": 2}.get(kind, 1)
            if (np.abs(np.abs(shot.multipliers) - 1) < _CLOSE_CALL).sum() > critical:
                shot = curve.shot(new.y)
            cycle = shot.cycle(curve.mesh(new.y))
            start = Start(x, cycle.mesh, curve.heading(new.tangent, shot))
            sample = CycleSample(x, cycle, "shooting", start, (curve, here.y, new.y))
            if count == 0 and turns_back([*last[-2:], sample]):
                # A heading has only part of the tangent, and near a fold can mistake the way.
                here = here._replace(tangent=-here.tangent, orientation=-here.orientation)
                follower = Follower(curve, here, step)
                continue
            last = [*last[-2:], sample]
            yield last[-1]
            here, step = new, float(np.linalg.norm(new.y - here.y))
            smooth, ending = step_factor(space.system, last)
            curve.stride = min(max(smooth * step, FIRST_STEP), ending * step, LONGEST) / LONGEST
            step = min(step, ending * step)
            if shot.stretches.max() > 4 * CYCLES.stretch and len(shot.recut().shares) > len(
                shot.gaps
            ):
                break


def shoot_locus(space: Space, kind: str, seed: CycleSample) -> tuple[Samples, Samples]:
    """The locus through `seed`, against its heading and with it."""
    nodes, period, x = seed.onward.heading
    back = seed.onward._replace(heading=(-nodes, -period, -x))
    return shoot(space, back, kind=kind), shoot(space, seed.onward, kind=kind)
