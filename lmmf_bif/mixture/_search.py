"""The choice of M, for both reductions."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from .._errors import ComputationError, InputError
from .._progress import report
from .._types import Array
from . import _goodness, _poles
from ._density import Density
from ._descent import Limits, unpack
from ._lorentzian import FINE_POINTS, growing_fits
from ._mixture import MAX_NEGATIVE, Mixture
from ._options import MAX_FITTED, Options
from ._rational import Approximation, Poles
from ._result import Step
from ._sample import Points, Sample
from ._slsqp import slsqp_fits
from ._smoothing import Smooth
from ._target import Target, density_target

_DENSITY_QUANTILES = 2048
"""How many quantiles of a density stand in for a sample."""
_DENSITY_TOLERANCE = 1e-6
"""The default error of the rational reduction of a density."""
_STALLED_GAIN = 0.9
"""No more poles are added once the last six fits fail to cut the error to this share."""
_NEARLY_BEST = 1.2
"""If the tolerance is missed, the fewest poles within this factor of the least error are taken."""


class Choice(NamedTuple):
    """The fit for each M that was tried, the one that was chosen, and why."""

    trace: list[Step]
    chosen: Step
    reason: str


@dataclass(frozen=True, eq=False)
class Subject:
    """What is being fitted: a sample, or a density with its quantiles standing in for one."""

    sample: Sample
    density: Density | None = None
    symmetric: bool = False

    @classmethod
    def of_density(cls, density: Density) -> "Subject":
        """A density's quantiles as the sample, made exactly symmetric if they nearly are."""
        x = density.quantile((np.arange(_DENSITY_QUANTILES) + 0.5) / _DENSITY_QUANTILES)
        sample = Sample.of(x)
        # The median of two distant modes is ill-defined; the middle of the quantiles is not.
        middles = (x + x[::-1]) / 2
        middle = float(np.median(middles))
        noise = 1e-8 * sample.sd + 8 * np.spacing(abs(middle))
        if (abs(middles - middle) > noise + 1e-8 * abs(x - middle)).any():
            return cls(sample, density)
        middle = 0.0 if abs(middle) < 1e-12 * sample.sd else middle
        return cls(replace(sample, x=(x - x[::-1]) / (2 * sample.sd), median=middle), density, True)

    @cached_property
    def points(self) -> Points:
        return self.sample.points(FINE_POINTS)

    @cached_property
    def target(self) -> Target | None:
        if self.density is None:
            return None
        return density_target(self.density, self.sample, self.symmetric)

    def mixture(self, weights: Array, poles: Array) -> Mixture:
        """The mixture in the user's units, in order of its centers."""
        order = np.argsort(poles)
        poles = self.sample.sd * poles[order]
        return Mixture(weights[order], self.sample.median + poles.real, poles.imag)

    def standard_poles(self, mixture: Mixture) -> Array:
        return (mixture.poles - self.sample.median) / self.sample.sd

    def step(self, mixture: Mixture, error: float | None, points: Points | None = None) -> Step:
        """Score a mixture: its loss, and for a sample its p-value."""
        loss = _goodness.loss(mixture.weights, self.standard_poles(mixture), points or self.points)
        p = _goodness.p_value(loss, len(self.sample)) if self.density is None else None
        return Step(len(mixture), loss + self.sample.tie_loss, p, error, mixture)


def lorentzian_limits(subject: Subject, options: Options, floor: float) -> Limits:
    x = subject.sample.x
    return Limits((x[0], x[-1]), options.widths(floor), subject.symmetric)


def choose_lorentzians(subject: Subject, options: Options) -> Choice:
    """Raise M until the test accepts, or loss + λM stops improving."""
    sample = subject.sample
    most = min(options.most, (len(sample) + 1) // 3)
    method = slsqp_fits if options.method == "slsqp" else growing_fits
    limits = lorentzian_limits(subject, options, sample.width_floor())
    fits = method(sample, limits, np.random.default_rng(options.rng))
    trace: list[Step] = []
    for m in range(1, most + 1):
        report("Fitting the mixture", m - 1, most)
        weights, centers, widths = unpack(next(fits))
        poles = centers + 1j * widths
        error = subject.target.error(weights, poles) if subject.target else None
        step = subject.step(subject.mixture(weights, poles), error)
        if trace and step.loss > trace[-1].loss:
            step = trace[-1]._replace(components=m, mixture=_halved(trace[-1].mixture))
        trace.append(step)
        best = min(trace, key=lambda step: step.loss + options.penalty * step.components)
        if options.components:
            continue
        if step.p_value is not None and step.p_value > 1 - options.alpha:
            return Choice(trace, step, f"the first with a p-value above {1 - options.alpha:g}")
        if m - best.components >= options.patience:
            break
    if options.components:
        return Choice(trace, trace[-1], "as asked")
    if best.components == most:
        return Choice(trace, best, "the most allowed")
    return Choice(trace, best, f"the least loss + {options.penalty:g}·M")


def _halved(mixture: Mixture) -> Mixture:
    """The same density with one more component, for when no better one was found."""
    k = int(mixture.weights.argmax())
    copies = 1 + (np.arange(len(mixture)) == k)
    poles = mixture.poles.repeat(copies)
    return Mixture((mixture.weights / copies).repeat(copies), poles.real, poles.imag)


def rational_problem(subject: Subject, options: Options, bandwidth: float | None) -> Approximation:
    """What the poles must match, how well, and where they may lie. `bandwidth` is in SDs."""
    sample, n = subject.sample, len(subject.sample)
    if subject.density is not None and subject.target is not None:
        target, tolerance = subject.target, _DENSITY_TOLERANCE
        ends = subject.density._landmarks(np.array([0.5 / n, 1 - 0.5 / n]))[[0, -1]]
        low, high = (ends - sample.median) / sample.sd + [-0.05, 0.05]
        low, high = (min(low, -high), max(high, -low)) if subject.symmetric else (low, high)
    else:
        assert bandwidth is not None
        smooth = Smooth.of(sample, bandwidth)
        # A tenth or less of the estimate's own error, which is of order 1/√N or more.
        target, tolerance = smooth.target(), max(0.1 / n**0.5, 2e-3) + 2 * smooth.stray_share()
        low, high = sample.x[n // 500], sample.x[-1 - n // 500]
    limits = Limits((low, high), options.widths(1e-3), subject.symmetric)
    return Approximation(target, limits, options.tolerance or tolerance)


def choose_poles(subject: Subject, options: Options, problem: Approximation) -> Choice:
    """Raise M until the tolerance is met, or more poles stop helping."""
    if options.components:
        if options.components > MAX_FITTED:
            raise InputError(
                f"components is {options.components}, and at most {MAX_FITTED} poles can be "
                "fitted. Ask for fewer."
            )
        found, reason = [problem.with_poles(options.components)], "as asked"
        chosen = found[0]
    else:
        found = list(growing_poles(problem, options, 1))
        chosen = fewest_poles(found, problem.tolerance)
        met = chosen.error <= problem.tolerance
        reason = "the first within the tolerance" if met else "the tolerance was missed"
    require_density(chosen)
    trace = [
        subject.step(subject.mixture(fit.weights, fit.poles), fit.error)
        for fit in found
        if fit is chosen or _is_density(fit)
    ]
    return Choice(trace, next(s for s in trace if s.components == len(chosen.poles)), reason)


def growing_poles(problem: Approximation, options: Options, first: int) -> Iterator[Poles]:
    """Fits with `first` poles and more, until the tolerance is met or the error stops falling."""
    most = options.most
    errors: list[float] = []
    for m in count(first):
        if m > most or (len(errors) > 8 and min(errors[-6:]) > _STALLED_GAIN * min(errors[:-6])):
            return
        report("Placing poles", m - 1, most)
        yield (fit := problem.with_poles(m))
        if fit.error <= problem.tolerance:
            return
        errors.append(fit.error)


def fewest_poles(found: list[Poles], tolerance: float) -> Poles:
    """The first fit within the tolerance, or else the first that is nearly as good as any."""
    best = min(fit.error for fit in found)
    return next(
        fit
        for fit in found
        if fit.error <= (tolerance if best <= tolerance else _NEARLY_BEST * best)
    )


def require_density(fit: Poles) -> None:
    """Raise a ComputationError if the fit's density dips too far below zero."""
    if not _is_density(fit):
        raise ComputationError(
            f"No density without negative parts was found with {len(fit.poles)} poles. "
            "Try another number of components, or the Lorentzian reduction."
        )


def _is_density(fit: Poles) -> bool:
    return max(_poles.negative_part(fit.weights, fit.poles)) < MAX_NEGATIVE / 2
