"""From values or a density to a mixture."""

import warnings
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from .._arguments import generator
from .._errors import InputError, LmmfWarning
from .._types import Array, Seed
from ..data import Measurements, as_values
from ._density import Density, is_distribution
from ._descent import pack, unpack
from ._lorentzian import FINE_POINTS, fit_near
from ._mixture import Mixture
from ._options import ALPHA, PATIENCE, PENALTY, Options
from ._result import LORENTZIAN_SOURCE, Fit
from ._sample import HIGHEST_FLOOR, Sample
from ._search import (
    Choice,
    Subject,
    choose_lorentzians,
    choose_poles,
    fewest_poles,
    growing_poles,
    lorentzian_limits,
    rational_problem,
    require_density,
)
from ._smoothing import choose_bandwidth

__all__ = ["Fit", "fit", "refit"]

_MIN_VALUES, _MIN_DISTINCT = 5, 3


def fit(
    data: Any,
    components: int | None = None,
    *,
    reduction: str = "lorentzian",
    penalty: float = PENALTY,
    alpha: float = ALPHA,
    patience: int = PATIENCE,
    max_components: int | None = None,
    min_width: float | None = None,
    max_width: float | None = None,
    method: str = "lm",
    tolerance: float | None = None,
    bandwidth: float | None = None,
    rng: Seed = 0,
) -> Fit:
    """Fit a mixture to measured values, or to a density.

    Parameters
    ----------
    data
        A list, array or pandas column of values; a continuous `scipy.stats` distribution; or a
        `Density`.
    components
        M, the number of components. By default it is chosen.
    reduction
        "lorentzian" fits real weights to the CDF, by the Cramér–von Mises loss. "rational" fits
        complex weights to the density, so that onsets converge as M grows.
    penalty, alpha, patience
        Lorentzian only. M rises until the p-value exceeds 1 − `alpha`, and that M is returned;
        or until loss + `penalty`·M has not improved for `patience` steps, and its best is.
    max_components
        The most components to try: by default 16 Lorentzians, or 24 poles.
    min_width, max_width
        Bounds on the widths, in standard deviations. The default floor is 0.05 for Lorentzians,
        lower where the values show a sharp peak and higher where they are coarsely rounded, and
        0.001 for poles. The default ceiling is 100.
    method
        Lorentzian only. "lm" is Levenberg–Marquardt from many starts; "slsqp" is the paper's
        recipe, which is much slower.
    tolerance
        Rational only: the error ∫|fitted density − target| dx at which M stops rising. The default
        is 1e-6 for a density, and about 0.1/√N for a sample. A miss gives a warning.
    bandwidth
        Rational only: the kernel's width for a sample's smooth estimate, in the values' units.
        By default it is chosen from the values.
    rng
        Seeds the random starts. The same seed gives the same fit.

    Notes
    -----
    Shifting or rescaling the data shifts or rescales the mixture, and changes nothing else.
    The standard deviation is capped at 1.48 interquartile ranges, so outliers do not set it.

    Examples
    --------
    >>> values = lb.Mixture([1], [30], [2]).sample(2000, rng=0)
    >>> result = lb.fit(values, components=1)
    >>> result.mixture.centers.round(), result.mixture.widths.round()
    (array([30.]), array([2.]))
    """
    random = generator(rng)
    options = Options(
        components=components,
        reduction=reduction,
        penalty=penalty,
        alpha=alpha,
        patience=patience,
        max_components=max_components,
        min_width=min_width,
        max_width=max_width,
        method=method,
        tolerance=tolerance,
        bandwidth=bandwidth,
        # A plain number, so that the settings can be saved and repeat the fit.
        rng=int(rng) if isinstance(rng, Integral) else int(random.integers(2**32)),
    )
    values = None
    if is_distribution(data):
        if bandwidth is not None:
            raise InputError("A density is not smoothed, so it takes no bandwidth. Leave it out.")
        subject = Subject.of_density(data if isinstance(data, Density) else Density(data))
    else:
        values = as_values(data.values if isinstance(data, Measurements) else data)
        values.flags.writeable = False
        subject = Subject(_checked_sample(values, options))
        _warn_of_ties(data, values, options)

    sample = subject.sample
    if reduction == "lorentzian":
        choice = choose_lorentzians(subject, options)
        _warn_of_idle_components(choice)
    elif exact := _exact_choice(subject, options):
        choice = exact
    else:
        if values is not None:
            bandwidth = options.bandwidth or sample.sd * choose_bandwidth(sample)
        problem = rational_problem(subject, options, _in_sds(bandwidth, sample))
        choice, tolerance = choose_poles(subject, options, problem), problem.tolerance
        _warn_of_miss(choice, options, tolerance)
        tolerance = options.tolerance if options.components else tolerance

    chosen = choice.chosen
    if len(sample) > FINE_POINTS:
        chosen = subject.step(chosen.mixture, chosen.error, sample.points(len(sample)))
    source = LORENTZIAN_SOURCE if reduction == "lorentzian" else "Rational fit"
    source += " to a density" if values is None else f" to {len(values):,} values"
    return Fit(
        mixture=replace(chosen.mixture, source=source),
        loss=chosen.loss,
        p_value=chosen.p_value,
        error=chosen.error,
        trace=tuple(chosen if step is choice.chosen else step for step in choice.trace),
        reason=choice.reason,
        values=values,
        density=subject.density,
        tolerance=tolerance,
        bandwidth=bandwidth,
        _options=options,
        _summary=data.summary if isinstance(data, Measurements) else None,
    )


def refit(values: Array, original: Fit, rng: Seed) -> Mixture:
    """Fit a resample of `original`'s values the same way, quickly and without warnings.

    Lorentzians keep their number. Poles keep the tolerance, and grow in number if it needs that.
    The width floor and the bandwidth are the original's, in SDs: a resample's repeated values
    would pass for rounding or for sharp peaks.
    """
    if original.values is None:
        raise InputError("A density has no values to resample. Fit a sample of it instead.")
    options, before = original._options, Subject(Sample.of(original.values))
    subject = Subject(Sample.of(values))
    poles = subject.standard_poles(original.mixture)
    if original.reduction == "lorentzian":
        limits = lorentzian_limits(subject, options, before.sample.width_floor())
        start = pack(original.mixture.weights, poles.real, poles.imag)
        weights, centers, widths = unpack(fit_near(start, subject.sample, limits, generator(rng)))
        return subject.mixture(weights, centers + 1j * widths)

    frame = subject.sample if options.bandwidth else before.sample
    problem = rational_problem(subject, options, _in_sds(original.bandwidth, frame))
    found = [problem.polished(poles, 12, enough=0.6 * problem.tolerance)]
    if found[0].error > problem.tolerance and options.components:
        found.append(problem.with_poles(options.components))
    elif found[0].error > problem.tolerance:
        found += growing_poles(problem, options, min(len(poles) + 1, options.most))
    chosen = fewest_poles(found, problem.tolerance)
    require_density(chosen)
    return subject.mixture(chosen.weights, chosen.poles)


def _checked_sample(values: Array, options: Options) -> Sample:
    n = len(values)
    if n < _MIN_VALUES:
        raise InputError(
            f"Too few values to fit: there {'is' if n == 1 else 'are'} {n}. "
            f"Give at least {_MIN_VALUES}, and preferably dozens."
        )
    sample = Sample.of(values)
    if sample.distinct < _MIN_DISTINCT:
        raise InputError(
            f"The {n} values take only {sample.distinct} different values, too few to fit. "
            "Check the column, or write a mixture file with a narrow component on each."
        )
    if (options.components or 0) > (n + 1) // 3:
        raise InputError(
            f"Too few values for {options.components} components: {n} values can set at most "
            f"{(n + 1) // 3}. Ask for fewer components."
        )
    return sample


def _in_sds(bandwidth: float | None, sample: Sample) -> float | None:
    if bandwidth is not None and not 1e-4 <= bandwidth / sample.sd <= 3:
        raise InputError(
            f"A bandwidth of {bandwidth:g} does not suit values with a standard deviation of "
            f"{sample.sd:.3g}. Give one in the values' units, from 0.0001 to 3 times that."
        )
    return None if bandwidth is None else bandwidth / sample.sd


def _exact_choice(subject: Subject, options: Options) -> Choice | None:
    """A rational density's own poles, unless the options rule them out."""
    exact = subject.density._exact() if subject.density else None
    if exact is None or len(exact) > (options.components or options.max_components or len(exact)):
        return None
    widths = exact.widths / subject.sample.sd
    if widths.min() < (options.min_width or 0) or widths.max() > (options.max_width or np.inf):
        return None
    if len(exact) < (options.components or 0):
        _warn(f"The density is exact with M = {len(exact)}, so no more components were added.")
    step = subject.step(exact, 0.0)
    return Choice([step], step, "exact")


def _warn_of_ties(data: Any, values: Array, options: Options) -> None:
    """Arithmetic would hide them, so a table's own columns are looked at."""
    columns = data.columns if isinstance(data, Measurements) else {"": values}
    for name, column in columns.items():
        if len(np.unique(column)) < _MIN_DISTINCT:
            continue
        sample, whose = Sample.of(column), f" of {name}" * bool(name)
        for rank, count in sample.outstanding():
            value = np.sort(column)[rank]
            _warn(
                f"One value{whose}, {value:g}, holds {count / len(column):.0%} of the rows "
                f"({count:,} of {len(column):,}). If it means that a measurement is missing, leave "
                + (f'it out with --where "{name}!={value:g}".' if name else "those out.")
            )
        if sample.coarse_share and len(columns) == 1:
            is_hidden = sample.rounding < 2 * HIGHEST_FLOOR and np.array_equal(column, values)
            _warn(
                f"{sample.coarse_share:.0%} of the values{whose} lie on steps of "
                f"{sample.rounding * sample.sd:.4g}, so they seem to be rounded."
                + " The fit does not resolve those steps."
                * (is_hidden and not (options.min_width or options.bandwidth))
            )


def _warn_of_idle_components(choice: Choice) -> None:
    chosen = choice.chosen
    enough = next(step for step in choice.trace if step.loss <= chosen.loss * (1 + 1e-6) + 1e-15)
    if enough.components < chosen.components:
        _warn(
            f"M = {chosen.components} fits no better than M = {enough.components}: the other "
            "components are copies or nearly weightless. Ask for fewer."
        )


def _warn_of_miss(choice: Choice, options: Options, tolerance: float) -> None:
    chosen = choice.chosen
    if chosen.p_value is not None and chosen.p_value < 1e-3:
        _warn(
            f"The values do not follow the rational fit (p = {chosen.p_value:.1g}). Look at the "
            "fit's plot, and try a smaller bandwidth, more components or the Lorentzian reduction.",
            "poor_fit",
        )
    # With M given and no tolerance, only an error that would show in a diagram is worth a word.
    unstated = options.components and not options.tolerance
    if chosen.error is None or chosen.error <= (
        max(3 * tolerance, 0.01) if unstated else tolerance
    ):
        return
    missed = "" if unstated else f", and missed the tolerance of {tolerance:.2g}"
    _warn(
        f"The rational reduction reached an error of {chosen.error:.2g} with "
        f"{chosen.components} poles{missed}. Allow more components, or accept this error. Near "
        "a jump or a corner of the density it ripples, and onsets there are less accurate.",
        "poor_fit",
    )


def _warn(message: str, kind: str = "other") -> None:
    warning = LmmfWarning(message)
    warning.kind = kind
    warnings.warn(warning, stacklevel=4)
