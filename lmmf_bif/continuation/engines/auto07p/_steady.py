"""Steady branches and their fold and Hopf loci from Auto, checked against the closed form."""

from itertools import pairwise

import numpy as np

from ...._types import Array
from ....numerics import exit_from, follow, lengths, passes, project
from ....problems import Curve, HopfCurve, slope_change
from ...steady._geometry import oriented_tangents
from .._engine import Arc
from ._session import Session
from ._solution import Solution

_RUN = 60
"""Auto's steps in one run."""
_MOST_RUNS = 60
"""The most runs in one direction. The closed form follows the rest."""
_USUAL_STEP, _CAREFUL_STEP = 0.04, 0.004
"""Auto's longest step, DSMAX: at first, and after it has failed to converge."""
_LOCUS = {"ISW": 2, "ISP": 0, "ILP": 0, "EPSL": 1e-7, "EPSU": 1e-7}
"""Its equations hold a Jacobian by differences, which has no more digits than that."""
_CONFIRMED = 1e-5
"""How far one of Auto's points may be from the closed-form curve."""
_STRAIGHT = 0.95
"""The least cosine between a step and the tangents at its ends."""
_FOLD_CONDITION = 1e3
"""A fold that Auto reports is taken for a branch point above this condition number."""


def _run(session: Session, curve: Curve, start: Array, sign: float, step: float) -> list[Solution]:
    """One run of Auto along a steady branch, a fold locus or a Hopf locus."""
    space = curve.space
    constants = session.limits(space, space.at(start))
    constants |= {"NMX": _RUN, "SP": ["BP0"]}
    constants |= {"ICP": list(map(session.slot, space.names)), "DS": sign * step / 8, "DSMAX": step}
    if curve.kind == "steady":
        return session.run(constants, session.steady_start(curve, start))
    # Auto carries the second parameter as the last unknown, and ω² just before it.
    last, period, kind = 2 * session.dimension + 1, 0.0, "LP"
    if isinstance(curve, HopfCurve):
        omega = float(curve.omega(start))
        constants["THU"][last] = 0.0
        last, period, kind = last + 1, 2 * np.pi / omega, "HB"
    constants["THU"][last] = constants["THL"][constants["ICP"][1]]
    return session.run(constants | _LOCUS, session.steady_start(curve, start, period, kind))


def _as_points(session: Session, curve: Curve, solutions: list[Solution]) -> Array:
    """Auto's solutions as rows of the closed-form curve."""
    space = curve.space
    position = np.array([space.scaled(session.parameters(s)) for s in solutions])
    states = np.array([session.states(s)[0] for s in solutions])
    frequency = np.array([[session.frequency(s)] for s in solutions])
    with np.errstate(all="ignore"):  # past a Bogdanov–Takens point there is no period
        columns = [curve.form.unknowns(states, frequency, space.setting(position))]
        if isinstance(curve, HopfCurve):
            omega = 2 * np.pi / np.array([[s.period] for s in solutions])
            columns.append(curve.unknown_for(omega))
    return np.concatenate([*columns, position], axis=1)


def _confirmed(session: Session, curve: Curve, solutions: list[Solution]) -> Array:
    """Auto's points, up to the first that is out of bounds or off the closed-form curve."""
    y = _as_points(session, curve, solutions)
    if len(y) < 2:
        return y
    low, high = curve.bounds
    exact, done = project(curve, y, np.gradient(y, axis=0), 1e-4, 4)
    good = (
        done & (np.abs(exact - y).max(-1) < _CONFIRMED) & ((exact >= low) & (exact <= high)).all(-1)
    )
    good &= [session.overlap(s) > 0 for s in solutions]
    good &= [s.kind != "MX" for s in solutions]
    good[0] = True
    return exact[: len(y) if good.all() else good.argmin()]


def _doubtful(curve: Curve, y: Array, t: Array) -> Array:
    """The steps on which Auto may have cut a corner or jumped to another branch."""
    chord = np.diff(y, axis=0) / lengths(y)[:, None]
    straight = np.minimum((chord * t[:-1]).sum(-1), (chord * t[1:]).sum(-1)) > _STRAIGHT
    slopes = curve.linearise(y)[1]
    side = np.linalg.det(np.concatenate([slopes, t[:, None]], axis=1)) > 0
    return ~straight | (side[:-1] != side[1:]) | (slope_change(curve, slopes[:-1], slopes[1:]) > 1)


def _completed(curve: Curve, y: Array, tangent: Array, claims: list[Array]) -> Arc:
    """Bridge doubtful steps with the closed form, and let it land the curve on its end."""
    home = (y[0], tangent)
    t = oriented_tangents(curve, y) if len(y) > 1 else tangent[None]
    doubtful = _doubtful(curve, y, t) if len(y) > 1 else np.zeros(0)
    path = [y[0]]
    for i in range(len(y)):
        final = i == len(y) - 1
        if final or doubtful[i]:
            stops = [home] if final else [(y[i + 1], t[i + 1]), home]
            rest = Arc(*follow(curve, y[i], t[i], stops), "closed form")
            path += list(rest.y[1:])
            if final or not np.array_equal(rest.y[-1], y[i + 1]):
                alone = lengths(rest.y).sum() < 0.1 or rest.end == "floor"
                source = "auto07p" if alone else "auto07p, closed form"
                return Arc(np.array(path), rest.end, source if i or alone else rest.source, claims)
        elif passes(*home, y[i], y[i + 1]):
            break
        else:
            path.append(y[i + 1])
    return Arc(np.array([*path, y[0]]), "closed", "auto07p", claims)


def _stretch(
    session: Session, curve: Curve, start: Array, tangent: Array
) -> tuple[Array, list[Solution]]:
    """The confirmed points of one run from `start`, and all of its solutions."""
    sign = 1.0 if tangent[-curve.dimension] >= 0 else -1.0
    # Auto chooses which way is forward. If it fails to converge, it gets one try with small steps.
    for step in (_USUAL_STEP, _CAREFUL_STEP):
        for direction in (sign, -sign):
            solutions = _run(session, curve, start, direction, step)
            y = _confirmed(session, curve, solutions)
            if len(y) > 1 and (y[1] - start) @ tangent > 0:
                break
        else:
            y = y[:1]
        if solutions[-1].kind != "MX" or len(y) < len(solutions) - 1:
            break
    return y, solutions


def follow_with_auto(session: Session, curve: Curve, start: Array, tangent: Array) -> Arc:
    """Follow `curve` from `start` in runs of Auto, and finish it with the closed form."""
    if exit_from(curve, start, start + 1e-4 * tangent):
        return Arc(*follow(curve, start, tangent), "closed form")
    path, claims, heading = [start], [], tangent
    for _ in range(_MOST_RUNS):
        y, solutions = _stretch(session, curve, path[-1], heading)
        for point, solution in zip(y[1:], solutions[1:], strict=False):
            # At a labelled point the tangent may be undefined, and two of them may coincide.
            if solution.kind not in ("LP", "HB", "BP") and np.linalg.norm(point - path[-1]) > 1e-7:
                path.append(point)
            # Auto takes the turn of a branch that breaks a symmetry for a fold.
            is_fold = (
                solution.kind == "LP"
                and np.linalg.cond(curve.linearise(point)[1]) < _FOLD_CONDITION
            )
            if curve.kind == "steady" and (is_fold or solution.kind == "HB"):
                claims.append(point)
        is_cut_off = len(y) == len(solutions) > 2 and (len(y) >= _RUN or solutions[-1].kind == "UZ")
        if not is_cut_off or any(passes(start, tangent, *x) for x in pairwise(path[-_RUN - 1 :])):
            break
        heading = oriented_tangents(curve, np.array(path[-2:]))[-1]
        if exit_from(curve, path[-1], path[-1] + 1e-4 * heading):
            break
    return _completed(curve, np.array(path), tangent, claims)
