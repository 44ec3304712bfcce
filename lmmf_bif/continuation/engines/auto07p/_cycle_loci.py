"""Loci of cycles from Auto. Shooting confirms each orbit, and takes over for good near an end, or
where Auto fails."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....export import PERIOD
from ....problems import Shot, Space
from ....system import Diverged, Flow
from ...cycles._curve import CycleSample, Samples, Start
from ...cycles._locus import meeting, misfit
from ..builtin._cycles import shoot, shoot_locus, step_factor, turns_back
from ._launch import CYCLE_CONSTANTS, collocated, mesh_size, volley_factor
from ._orbits import mesh_of
from ._session import Session
from ._solution import Solution

_LABELS = {"cycle_fold": "LP", "period_doubling": "PD", "torus": "TR"}
_RUN, _STEP = 6, 0.12
"""Auto's steps in one run, and their length. Each is costly, and an end may come soon."""
_CONFIRMED = 5e-3
"""The gaps of Auto's orbit, as a share of its size, and the `misfit` of its multipliers."""
_NEAR_CIRCLE = 0.99
"""A further multiplier that is larger than this needs shooting's accuracy."""


class _Locus:
    """One locus of cycles in Auto, followed from a seed in short runs."""

    def __init__(self, session: Session, space: Space, kind: str, seed: CycleSample) -> None:
        self._session, self._space, self._kind, self._seed = session, space, kind, seed
        # Auto solves for the first parameter, so that is the one along the seed's line.
        names = np.array(space.names)[np.argsort(np.abs(seed.onward.heading[2]))].tolist()
        self._constants: dict[str, Any] = CYCLE_CONSTANTS | {"EPSL": 1e-5, "EPSU": 1e-5}
        self._constants |= {"ICP": list(map(session.slot, names)), "NMX": _RUN + 1}
        self._constants["NTST"] = mesh_size(seed.cycle) * (2 if kind == "homoclinic" else 1)
        if kind in _LABELS:
            self._constants |= {"ISW": 2, "ICP": [*self._constants["ICP"], PERIOD]}

    def _run(self, start: Solution, step: float, **constants: Any) -> list[Solution]:
        limits = self._session.limits(self._space, self._session.parameters(start))
        limits["THL"][PERIOD] = (0.2 / start.period) ** 2
        steps = {"DS": step, "DSMAX": abs(step), "DSMIN": abs(step) / 30}
        return self._session.run(limits | self._constants | steps | constants, start)

    def started(self) -> Solution | None:
        """The seed with its null vectors, which Auto's first run on a locus only adds."""
        cycle, constants = self._seed.cycle, self._constants
        at = self._space.at(self._seed.x)
        orbit = collocated(self._session, self._space, at, cycle.mesh, constants["NTST"])
        if orbit and self._kind == "cycle_fold":  # Auto takes the branch's tangent for those
            orbit = self._run(orbit, 1e-4, ISW=1, ICP=constants["ICP"][::2], NMX=3)[-1]
        if orbit and orbit.kind != "MX" and self._kind in _LABELS:
            par, pair = orbit.par.copy(), cycle.multipliers[0]
            par[PERIOD] = abs(np.angle(pair))  # the slot after the period's
            marked = replace(orbit, kind=_LABELS[self._kind], par=par, starts_locus=True)
            orbit = self._run(marked, 0.01)[-1]
        return orbit if orbit and orbit.kind != "MX" and orbit.period > 0 else None

    def _confirmed(self, solution: Solution, last: CycleSample) -> CycleSample | None:
        """Auto's orbit as a cycle of the NumPy equations, if it is one, and far from any end."""
        at, system = self._session.parameters(solution), self._space.system
        x = self._space.scaled(at)
        failed = solution.kind == "MX" or solution.period <= 0
        if failed or x.min() <= 0 or x.max() >= 1 or self._session.slips(solution):
            return None
        mesh = mesh_of(self._session, solution, last.cycle.mesh.shares)
        try:
            shot = Shot(Flow(system, system.setting(at)), mesh)
        except Diverged:
            return None
        error = max(np.abs(shot.gaps).max() / shot.size, misfit(self._kind, shot.multipliers))
        if not error < _CONFIRMED or meeting(self._kind, shot.multipliers, _NEAR_CIRCLE):
            return None
        heading = mesh.nodes[:0], float(np.log(mesh.period / last.cycle.period)), x - last.x
        new = CycleSample(x, shot.cycle(), "auto07p", Start(x, mesh, heading))
        return new if step_factor(system, [last, new])[1] > 1 else None

    def stretch(
        self, start: Solution, step: float, last: list[CycleSample]
    ) -> tuple[list[CycleSample], Solution | None]:
        """The confirmed samples of one run, and the solution to go on from if all are."""
        solutions, samples = (
            self._run(start, step * volley_factor(self._session, start))[1:],
            last[-2:],
        )
        known = len(samples)
        for solution in solutions:
            if not (new := self._confirmed(solution, samples[-1])):
                break
            if turns_back([*samples[-2:], new]):  # as Auto does on a torus locus, at a resonance
                break
            samples.append(new)
        is_whole = solutions and len(samples) - known == len(solutions)
        return samples[known:], solutions[-1] if is_whole else None

    def onward(self, step: float, samples: list[CycleSample], start: Solution | None) -> Samples:
        """From the seed, and the first stretch."""
        last = [self._seed]
        yield self._seed
        while True:
            yield from samples
            last = [*last, *samples][-3:]
            if not start:
                break
            samples, start = self.stretch(start, step, last)
        return (yield from shoot(self._space, last[-1].onward, last[:-1], self._kind))


def locus_with_auto(
    session: Session, space: Space, kind: str, seed: CycleSample
) -> tuple[Samples, Samples]:
    """The locus through `seed` in both directions, as from `shoot_locus`, by Auto where it can."""
    locus = _Locus(session, space, kind, seed)
    if start := locus.started():
        first, second = (locus.stretch(start, step, [seed]) for step in (-_STEP, _STEP))
        if first[0] and second[0]:
            return locus.onward(-_STEP, *first), locus.onward(_STEP, *second)
        for step, (samples, solution) in ((-_STEP, first), (_STEP, second)):
            if samples:  # the other way, an end is near
                nodes, period, x = samples[0].onward.heading
                back = seed.onward._replace(heading=(nodes, -period, -x))
                return shoot(space, back, kind=kind), locus.onward(step, samples, solution)
    return shoot_locus(space, kind, seed)
