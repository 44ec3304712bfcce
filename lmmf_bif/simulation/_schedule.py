"""How a parameter changes in time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .._arguments import real_number
from .._errors import InputError
from .._types import Array

_FORMS = (
    "Write steps:150@0,175@100 (value@time), pulse:300@50:60 (value@start:end), "
    "ramp:0,400,0 (over the whole run) or ramp:0@10,400@110."
)


@dataclass(frozen=True)
class Schedule:
    """A parameter's course: straight lines through `values` at `times`, level before and after.

    A time given twice is a jump. A value of None is the model's own. Times of None are spread
    evenly from the last given time to the end of the run. `steps`, `pulse` and `ramp` make the
    usual courses.

    Examples
    --------
    >>> lb.Schedule.ramp(0, 4, back=True, end=100)
    Schedule(times=(0.0, 50.0, 100.0), values=(0.0, 4.0, 0.0))
    >>> lb.Schedule.parse("pulse:300@50:60") == lb.Schedule.pulse(300, 50, 60)
    True
    """

    times: Sequence[float | None]
    values: Sequence[float | None]

    def __post_init__(self) -> None:
        try:
            pairs = list(zip(self.times, self.values, strict=True))
        except (TypeError, ValueError):
            pairs = []
        if not pairs:
            raise InputError("A schedule takes a list of times and as many values, at least one.")
        times = [t if t is None else _time(t) for t, _ in pairs]
        values = [v if v is None else real_number("A scheduled value", v) for _, v in pairs]
        given = [t for t in times if t is not None]
        if not given or times[: len(given)] != sorted(given):
            raise InputError(f"The schedule's times are {times}. Give them in rising order.")
        object.__setattr__(self, "times", tuple(times))
        object.__setattr__(self, "values", tuple(values))

    @classmethod
    def steps(cls, values: Mapping[float, float]) -> "Schedule":
        """Hold each value from its time on, as in {0: 150, 100: 175}; the model's own before."""
        if not isinstance(values, Mapping) or not values:
            raise InputError("Steps map times to values, as in Schedule.steps({0: 150, 100: 175}).")
        times = sorted(values, key=_time)
        levels = [None, *(values[t] for t in times)]
        return cls([t for t in times for _ in "ab"], [v for pair in pairwise(levels) for v in pair])

    @classmethod
    def pulse(cls, value: float, start: float, end: float, base: float | None = None) -> "Schedule":
        """`value` from `start` to `end`, and otherwise `base`, by default the model's own."""
        _check_span("pulse", start, end)
        return cls([start, start, end, end], [base, value, value, base])

    @classmethod
    def ramp(
        cls,
        first: float,
        last: float,
        *,
        back: bool = False,
        start: float = 0.0,
        end: float | None = None,
    ) -> "Schedule":
        """From `first` to `last` at a steady pace, and with `back` to `first` again.

        All of that takes from `start` to `end`, by default the end of the run.
        """
        values = [first, last, first] if back else [first, last]
        if end is None:
            return cls([start, *[None] * (len(values) - 1)], values)
        _check_span("ramp", start, end)
        return cls(np.linspace(start, end, len(values)).tolist(), values)

    @classmethod
    def parse(cls, text: str) -> "Schedule":
        """Read a schedule as the command line takes it.

        - `steps:150@0,175@100`: value@time
        - `pulse:300@50:60`: value@start:end; commas separate several pulses
        - `ramp:0,400,0`: through these values, evenly over the whole run
        - `ramp:0@10,400@110`: through value@time
        """
        kind, _, rest = str(text).replace("−", "-").partition(":")
        kind, items = kind.strip().lower(), [item.split("@") for item in rest.split(",")]
        try:
            values = [float(item[0]) for item in items]
            spans = [[float(t) for t in "@".join(x[1:]).split(":")] if x[1:] else [] for x in items]
        except ValueError:
            raise InputError(f"Cannot read the schedule {text!r}. {_FORMS}") from None
        times, form = [t for span in spans for t in span], (kind, *{len(span) for span in spans})
        if form == ("steps", 1):
            if len(set(times)) < len(times):
                raise InputError(f"The schedule {text!r} has two values at one time. Drop one.")
            return cls.steps(dict(zip(times, values, strict=True)))
        if form == ("pulse", 2):
            pulses = [cls.pulse(v, *span) for v, span in zip(values, spans, strict=True)]
            return cls([t for x in pulses for t in x.times], [v for x in pulses for v in x.values])
        if form == ("ramp", 0) and len(values) > 1:
            return cls([0.0, *[None] * (len(values) - 1)], values)
        if form == ("ramp", 1) and len(values) > 1:
            return cls(times, values)
        raise InputError(f"Cannot read the schedule {text!r}. {_FORMS}")

    def _knots(self, own: float, end: float) -> tuple[Array, Array]:
        """Times and values for a run up to `end` of a model whose value is `own`."""
        given = [t for t in self.times if t is not None]
        spread = np.linspace(given[-1], max(end, given[-1]), len(self.times) - len(given) + 1)
        return np.append(given, spread[1:]), np.array(
            [own if v is None else v for v in self.values]
        )


def _time(value: float) -> float:
    return real_number("A time in a schedule", value, 0, closed=True)


def _check_span(what: str, start: float, end: float) -> None:
    if _time(end) <= _time(start):
        raise InputError(f"The {what} starts at {start:g} and ends at {end:g}. Give a later end.")
