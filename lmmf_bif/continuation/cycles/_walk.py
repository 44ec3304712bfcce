"""Follow a curve of orbits one way, on meshes that change with them."""

from typing import NamedTuple, Protocol

import numpy as np

from ..._types import Array
from ...numerics import Follower, OnCurve, correct, exit_from
from ...problems import Cycle, CycleCurve, Heading, is_near_circle
from ...system import Diverged

_FIRST_STEP = 0.03
"""The length of the first step along a curve."""
_SHORT, _SHORTEST = 1e-4, 1e-7
"""Where the first of these steps fails, the curve is computed more accurately, until its steps have
grown to the `_FIRST_STEP` again. Where the second fails too, it has stalled."""
_LEAPS = (0.003, 0.01, 0.03)
"""The steps that are tried past a corner."""
_HALVING = 0.1
"""A cycle with a smaller `split` is nearly a shorter one run twice."""
_ON_CURVE = 1e-6
"""The last of Newton's corrections, at a start or between two samples."""
_ROUGH = {"iterations": 14, "reach": 0.1, "largest": 5.0, "contraction": 3.0}
"""Newton's method from a guess of unknown quality."""
_UNREADABLE = 3
"""A multiplier within so many errors of the unit circle may lie on either side."""


class Sample(NamedTuple):
    """An orbit, as the row `y` of a curve, with its tangent there.

    `free` has the multipliers that the curve's condition leaves free, and it `is_clear` if the side
    of each is certain. `previous` is the sample before, as a row of the same curve.
    """

    curve: CycleCurve
    y: Array
    tangent: Array
    orientation: float
    cycle: Cycle
    free: Array
    is_clear: bool
    source: str = "shooting"
    previous: "Sample | None" = None

    @property
    def position(self) -> Array:
        return self.curve.position(self.y)

    @property
    def heading(self) -> Heading:
        return self.curve.heading(self.y, self.tangent)

    @property
    def unstable(self) -> int:
        if self.curve.kind == "homoclinic":
            return self.cycle.unstable
        return int((np.abs(self.free) > 1).sum())

    @property
    def signature(self) -> Array:
        """Coordinates in which a branch is a curve, whatever the mesh and the phase."""
        return signature(self.cycle, self.position)

    def after(self, previous: "Sample") -> "Sample":
        return self._replace(previous=previous._replace(previous=None))

    def between(self, share: Array | float) -> Array:
        """Rows on Hermite's cubic from the `previous` sample to this one."""
        assert self.previous is not None
        a, chord, s = self.previous, self.y - self.previous.y, np.asarray(share)[..., None]
        slopes = np.linalg.norm(chord) * ((s - 1) * a.tangent + s * self.tangent)
        return a.y + s * (chord + (s - 1) * ((1 - 2 * s) * chord + slopes))


def signature(cycle: Cycle, position: Array) -> Array:
    return np.concatenate([cycle.center, [cycle.radius, np.log(cycle.period) / 2], position])


def sample_of(curve: CycleCurve, here: OnCurve, source: str = "shooting") -> Sample:
    """Solved again more accurately, if its stability is a close call."""
    shot, is_clear, free = here.details, True, np.zeros(0)
    if curve.kind != "homoclinic":
        free = curve.free_multipliers(here.y, shot.multipliers)
        if is_near_circle(free, shot):
            on_bound = (here.y == curve.bounds).any(0)
            normal = on_bound * 1.0 if on_bound.any() else here.tangent
            limits = {"iterations": 3, "contraction": 0.5}
            here = (
                correct(curve.precise(), here.y, normal, here.tangent, _ON_CURVE / 100, **limits)
                or here
            )
            free = curve.free_multipliers(here.y, (shot := here.details).multipliers)
            is_clear = np.abs(np.abs(free) - 1).min() > _UNREADABLE * shot.multiplier_error
    cycle = curve.cycle(here.y, shot)
    return Sample(curve, here.y, here.tangent, here.orientation, cycle, free, is_clear, source)


def midway(sample: Sample, share: float = 0.5) -> tuple[Sample, Sample] | None:
    """The step to this sample, as two."""
    assert sample.previous is not None
    chord = sample.y - sample.previous.y
    length = float(np.linalg.norm(chord))
    tolerance, limits = min(_ON_CURVE, 1e-3 * length), {"largest": length, "contraction": 1.0}
    here = correct(sample.curve, sample.between(share), chord / length, chord, tolerance, **limits)
    if here is None:
        return None
    middle = sample_of(sample.curve, here, sample.source).after(sample.previous)
    return middle, sample.after(middle)


class Guide(Protocol):
    """An engine's own continuation of one curve, whose orbits become the walk's next guesses."""

    def next_orbit(self, walk: "Walk") -> Array | None:
        """A row of the walk's curve near the next orbit; None if the walk is to take a step."""

    def rejected(self) -> None:
        """The step to that row was not sound."""


def _follower(curve: CycleCurve, here: OnCurve, step: float) -> Follower[CycleCurve]:
    return Follower(curve, here, step, _SHORTEST if curve.is_precise else _SHORT)


class Walk:
    """`samples` has the orbits so far. `end` is that of the `Follower`."""

    def __init__(self, curve: CycleCurve, here: OnCurve, guide: Guide | None) -> None:
        self.follower, self._guide = _follower(curve, here, _FIRST_STEP), guide
        self.samples = [sample_of(curve, here)]
        self.last = self.samples[0]
        """The newest sample, as a row of the follower's curve."""

    @classmethod
    def start(
        cls, curve: CycleCurve, heading: Heading | Array, guide: Guide | None = None
    ) -> "Walk | None":
        """From the orbit that lies across `heading` from the curve's start; None if none does."""
        way = curve.direction(heading) if isinstance(heading, Heading) else heading
        here = correct(curve, curve.start, way, way, _ON_CURVE, **_ROUGH)
        return cls(curve, here, guide) if here else None

    def reversed(self, guide: Guide | None) -> "Walk":
        """The walk the other way, from a start."""
        here = self.follower.here
        back = here._replace(y=here.y.copy(), tangent=-here.tangent, orientation=-here.orientation)
        return Walk(self.follower.curve, back, guide)

    @property
    def end(self) -> str | None:
        return self.follower.end

    def limit(self, factor: float) -> None:
        """Keep the next step within this multiple of the last."""
        if previous := self.samples[-1].previous:
            length = float(np.linalg.norm(self.samples[-1].y - previous.y))
            self.follower.step = min(self.follower.step, max(factor * length, 2 * _SHORT))

    def _renew(self) -> None:
        """Change the mesh and the coordinates, if the orbit has outgrown them."""
        old = self.follower
        try:
            renewed = old.curve.renewed(old.here)
        except (Diverged, np.linalg.LinAlgError):  # then the present mesh must do
            return
        if renewed:
            curve, heading = renewed
            self._restart(
                curve, curve.start, curve.direction(heading), curve.sense(heading), old.step
            )

    def _leap(self) -> bool:
        """Over a corner of a locus, such as it has where a neuron's drive just touches zero. Unlike
        a branch, a locus has no neighbour to land on, unless its cycles are about to halve."""
        curve, here = self.follower.curve, self.follower.here
        if curve.kind == "cycle" or self.last.cycle.split < _HALVING:
            return False
        for step in _LEAPS:
            guess, limits = here.y + step * here.tangent, _ROUGH | {"reach": step}
            there = correct(curve, guess, here.tangent, here.tangent, 1e-3 * step, **limits)
            is_near = there and np.linalg.norm(there.y - guess) < 2 * step
            if there and is_near and not exit_from(curve, here.y, there.y):
                self.follower = _follower(curve, there, step)
                return True
        return False

    def _go_on(self, *, precisely: bool) -> bool:
        curve, here = self.follower.curve.precise(precisely), self.follower.here
        step = 10 * _SHORT if precisely else self.follower.step
        return self._restart(curve, here.y, here.tangent, here.tangent, step)

    def _restart(self, curve: CycleCurve, y: Array, way: Array, sense: Array, step: float) -> bool:
        """Go on along the same curve in another form, on which the last sample is the row `y`."""
        if here := correct(curve, y, way, sense, 10 * _ON_CURVE, **_ROUGH):
            self.follower = _follower(curve, here, step)
            self.last = self.last._replace(
                curve=curve, y=here.y, tangent=here.tangent, orientation=here.orientation
            )
        return here is not None

    def advance(self) -> Sample | None:
        """The next sample, or None at the end."""
        if self.end:
            return None
        self._renew()
        follower, source = self.follower, "shooting"
        if self._guide and (guess := self._guide.next_orbit(self)) is not None:
            if follower.advance_to(guess):
                source = "auto07p"
            else:
                self._guide.rejected()
        if source == "shooting" and not follower.advance():
            if follower.end != "stalled":
                return None
            if not self._leap():
                is_retried = not follower.curve.is_precise and self._go_on(precisely=True)
                return self.advance() if is_retried else None
            follower = self.follower
        self.last = sample_of(follower.curve, follower.here, source).after(self.last)
        self.samples.append(self.last)
        if follower.curve.is_precise and follower.step > _FIRST_STEP and not follower.end:
            self._go_on(precisely=False)
        return self.last
