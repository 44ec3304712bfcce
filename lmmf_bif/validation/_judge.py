"""Run one network, and decide whether it did what the diagram says."""

import math
import threading
import warnings
from dataclasses import dataclass, replace

import numpy as np

from .._errors import LmmfWarning
from .._types import Array
from ..attractors import EVIDENCE, closes_after
from ..models import Model, system_of
from ..problems import Space
from ..simulation import Network, run_all
from ..system import Flow, starts
from ._behaviour import Behaviour, NoiseFloor, Tolerance
from ._scatter import Scatter, fate, mean_field_run, scatter
from ._trials import Trial, steady_states
from ._validation import Check

_FEWEST_STEPS, _USUAL_STEPS, _MANY_STEPS = 600, 2500, 5000
"""Time steps of a run: the least, those if no decay rate is known, and the most
without a period."""
_PERIODS = ((16, 20_000), (8, 50_000))
"""A run lasts so many periods, within so many steps. Fewer than the last show no period."""
_FILTERS = threading.Lock()
_RELAXATION_TIMES = 10
"""A run lasts this many time constants of the slowest mode, within those limits."""
_NUDGE = 0.5
"""Over √n, the share of the way to one of the model's own starts by which a start is moved."""
_MOST_TURNS = 16
"""The most periods of the observable that one period of the orbit may hold."""
_LOOSE_SHARE = 0.25
"""A match proves little if its tolerance is above this share of the value,"""
_LOOSE_FACTOR = 3
"""and above this many times the usual tolerance."""
_AT_REST = 1e-6
"""The mean field has settled if its amplitude is below this share of its value."""
_USUAL_DAMPING = 0.1
"""The decay in a time step at which noise is taken not to be amplified."""
_LEFT_STATE = 2
"""A perturbed run that is this many tolerances from the exact one is in another state."""


@dataclass(frozen=True, eq=False)
class NetworkRun:
    """A trial on one network: of the mixture, or of `values`."""

    model: Model
    trial: Trial
    n: int
    values: dict[str, Array] | None
    seed: int


def _duration(trial: Trial, dt: float, usual: int) -> float:
    """Ten times as long as the slowest mode takes, and several periods, within limits."""
    steps = _RELAXATION_TIMES / (abs(trial.rate) * dt + 1e-300) if trial.rate is not None else usual
    steps = min(max(steps, _FEWEST_STEPS), _MANY_STEPS)
    for claim in trial.claims:
        turns = (min(count * (claim.period or 0) / dt, most) for count, most in _PERIODS)
        steps = max(steps, _MANY_STEPS * claim.aperiodic, *turns)
    return dt * math.ceil(steps)


def _perturbed_start(run: NetworkRun, rng: np.random.Generator) -> Array:
    """The trial's start, moved a little if it tests a state on the mixture's network.

    Evenly spaced units are so quiet that they would stay on an unstable state.
    """
    if run.values is not None or run.trial.test != "state":
        return run.trial.start
    # A step towards a valid state stays valid.
    system = system_of(run.model)
    other = starts(system, system.base, rng)[1]
    return run.trial.start + _NUDGE / math.sqrt(run.n) * (other - run.trial.start)


class _Judge:
    """Runs one trial's network when it is made. `verdict` compares the result with the claims."""

    def __init__(self, run: NetworkRun) -> None:
        self.run, self.trial, self.rng = run, run.trial, np.random.default_rng(run.seed)
        own, self.system = run.values, system_of(run.model)
        size = min([run.n, *map(len, (own or {}).values())])
        self.floor = NoiseFloor(self.system, size, own is None)
        self.start = _perturbed_start(run, self.rng)
        network = Network(run.model, run.n, values=own, rng=self.rng)
        dt = self.system.time_scales.step
        # Most searches arrive early. One that has not is run again for longer.
        lengths = [_FEWEST_STEPS] * (run.trial.test == "search") + [_USUAL_STEPS]
        for time in sorted({_duration(run.trial, dt, steps) for steps in lengths}):
            self.time, trace = time, run_all(network, time, start=self.start)
            self.observed = self._whole_turns(self.floor.measure(*trace))
            claim, matches = self._nearest(self.observed)
            if claim and matches and claim.regime == self.observed.regime:
                break

    def _whole_turns(self, seen: Behaviour) -> Behaviour:
        """With the period of the orbit, where that is a multiple of the observable's."""
        claimed = self.trial.claims[0].period if self.trial.test == "state" else None
        if not (claimed and seen.period):
            return seen
        turns = round(claimed / seen.period)
        if not 2 <= turns <= _MOST_TURNS:
            return seen
        # The observable repeats sooner than the state just past a period doubling, and where a
        # symmetry swaps two groups of units.
        flow, counts = Flow(self.system, self.system.base), np.arange(2, turns + 1)
        repeats = closes_after(flow, self.trial.start, claimed, counts, EVIDENCE.closed)
        return seen if repeats.size else replace(seen, period=turns * seen.period)

    def _tolerance(self, claim: Behaviour, spread: Scatter | None = None) -> Tolerance:
        """The tolerance of each quantity, widened by the `spread` of perturbed runs if given."""
        limits = self.floor.tolerance(claim)
        if self.trial.test != "state":
            limits.pop("period", None)
        else:
            limits |= self.floor.of_others(claim)
        return spread.widened(limits, claim.aperiodic) if spread else limits

    def _nearest(
        self, seen: Behaviour, spread: Scatter | None = None
    ) -> tuple[Behaviour | None, bool]:
        """The claim that `seen` is most like, and whether it is within that one's tolerance."""
        scores = [(seen.excess(c, self._tolerance(c, spread)), c) for c in self.trial.claims]
        if not scores:
            return None, False
        score, claim = min(scores, key=lambda x: (x[0] > 1, x[1].regime != seen.regime, x[0]))
        return claim, score <= 1

    def _check(self, verdict: str, note: str, spread: Scatter | None = None) -> Check:
        """The `Check` with this verdict, against the claim nearest to what was observed."""
        claim, _ = self._nearest(self.observed, spread)
        return Check(
            test=self.trial.test,
            network="mixture" if self.run.values is None else "values",
            parameters=self.trial.parameters,
            predicted=claim.record() if claim else {"regime": "no stable steady state"},
            observed=self.observed.record(),
            tolerance=self._tolerance(claim, spread) if claim else {},
            verdict=verdict,
            note=note,
        )

    def _unlisted(self, seen: Behaviour) -> bool:
        """Whether this is an oscillation, in a diagram that was made without them."""
        return self.trial.any_oscillation and seen.regime == "oscillating"

    def _doubt(self, claim: Behaviour, tolerance: Tolerance) -> str | None:
        """Why a match with `claim` proves little."""
        rate = self.trial.rate
        if hidden := self.floor.hides(claim):
            return f"The predicted {hidden} is below the noise of {self.floor.size:,} units."
        if rate is not None and rate > 0:
            return "The equations make this state unstable, but its growth is too slow to see."
        if rate is not None and -rate * self.time < 1:
            return "The values match, but the slowest mode is too slow to tell decay from growth."
        usual = self.floor.tolerance(claim)["value"]
        if tolerance["value"] > max(_LOOSE_SHARE * abs(claim.value), _LOOSE_FACTOR * usual):
            return "The state is too sensitive to the distribution for this size to test it."
        return None

    def _other_regime(self, why: str, spread: Scatter) -> Check:
        """The network is in another state, and its size accounts for that."""
        if self.run.values is None:
            return self._check(
                "undecided", f"A border is within finite-size effects: {why}.", spread
            )
        note = f"The values' network is in another state, within sampling error: {why}."
        return self._check("differs", note, spread)

    def verdict(self) -> Check:
        """Compare the run with the claims at the plain tolerance, and look into any mismatch."""
        claim, matches = self._nearest(self.observed)
        if claim and matches:
            doubt = self._doubt(claim, self._tolerance(claim))
            if doubt or claim.regime == self.observed.regime:
                return self._check("undecided" if doubt else "agrees", doubt or "")
        if self._unlisted(self.observed):
            note = "The network oscillates, and the diagram was made without cycles."
            return self._check("undecided" if claim else "agrees", note)
        return self._explain()

    def _explain(self) -> Check:
        """The plain tolerance is missed. Blame the diagram, unless size or time accounts for it."""
        trial, seen = self.trial, self.observed
        if trial.astray:
            return self._check("undecided", "The state is too close to a fold to start on it.")
        if trial.rate is not None and trial.rate > 0:
            return self._check("disagrees", "The network leaves this state: it is not stable.")
        period = trial.claims[0].period if trial.test == "state" else None
        if period and round(self.time / period, 1) < _PERIODS[-1][0]:
            return self._check("undecided", "The period is too long for a run to measure it.")
        spread = scatter(self.floor, self.start, self.time, self.rng)
        exact = self._whole_turns(spread.exact)
        on_time = self._nearest(exact)[1] or self._unlisted(exact)
        if not on_time:
            if self._has_small_basin():
                note = "The state is stable, but its basin is smaller than a network's noise."
                return self._check("undecided", note)
            # The nudge may have cost a fragile state, so the long run starts without it.
            at_rest = trial.test == "search" and exact.amplitude < _AT_REST * abs(exact.value)
            end = exact if at_rest else fate(self.system, trial.start, self.rng)
            if end and not (self._nearest(end)[1] or self._unlisted(end)):
                if trial.test == "state":
                    return self._check(
                        "disagrees", "The diagram is at odds with its own equations too."
                    )
                return self._check(
                    "disagrees", "The mean field too settles on a state that the diagram lacks."
                )
            note = "The mean field too has not settled from this start in the time of the run."
            return self._check("undecided", note)

        claim, matches = self._nearest(seen, spread)
        if claim and matches:
            doubt = self._doubt(claim, self._tolerance(claim, spread))
            if doubt or claim.regime == seen.regime:
                return self._check("undecided" if doubt else "agrees", doubt or "", spread)
            return self._other_regime("the state is close to changing its regime", spread)
        alike = (self._is_like(x, spread) or self._strays_as_far(x, spread) for x in spread.far)
        if count := sum(alike):
            return self._other_regime(
                f"{count} of {len(spread.far)} perturbed mixtures go there too", spread
            )
        if claim and self._is_amplified_noise(claim):
            note = (
                "The state is so weakly damped that finite-size noise is magnified as much as this."
            )
            return self._check("undecided", note, spread)
        note = (
            "The mean field does as the diagram says, so the reduction fails here for a network "
            "of this size. Next to a bifurcation, try a larger one."
        )
        if self.run.values is not None:
            note = (
                "The values differ from the mixture by more than sampling error. "
                "Try more components, or the rational reduction."
            )
        return self._check("disagrees", note, spread)

    def _has_small_basin(self) -> bool:
        """Whether the state is linearly stable, and the mean field holds it without the nudge."""
        if self.trial.rate is None:
            return False
        held = mean_field_run(self.floor, self.system.base, self.trial.start, self.time)
        return self._nearest(self._whole_turns(held))[1]

    def _strays_as_far(self, run: Behaviour, spread: Scatter) -> bool:
        """Whether a perturbed run misses the tested state wherever the network does, on the same
        side and by as much. A quantity that both lack, such as a period, counts as that."""
        if self.trial.test != "state":
            return False
        (claim,), run = self.trial.claims, self._whole_turns(run)
        for name, limit in self._tolerance(claim, spread).items():
            wanted, ours, theirs = (x.quantity(name) for x in (claim, self.observed, run))
            if wanted is None or ours is None or theirs is None:
                if (ours is None) != (theirs is None):
                    return False
            elif abs(ours - wanted) > limit and (theirs - wanted) / (ours - wanted) < 1:
                return False
        return True

    def _is_amplified_noise(self, claim: Behaviour) -> bool:
        """Whether the network only fluctuates about a steady state that barely damps its noise."""
        if claim.regime == "oscillating":
            return False
        (states,) = steady_states(Space(self.system, {}), np.zeros((1, 0)))
        stable = [state for state in states if state.rate < 0]
        if not stable:
            return False
        damping = -min(stable, key=lambda state: abs(state.value - claim.value)).rate
        # Noise grows with the root of the relaxation time, up to the critical size n^(−1/4).
        usual = _USUAL_DAMPING / self.system.time_scales.step
        gain = min(math.sqrt(usual / damping), self.floor.size**0.25)
        reach = 3 * gain * self.floor.noise(claim.value)
        seen = self.observed
        return (
            seen.regime != claim.regime
            and max(seen.max - claim.value, claim.value - seen.min) < reach
        )

    def _is_like(self, run: Behaviour, spread: Scatter) -> bool:
        """Whether a perturbed run left the exact one's state for the one that the network is in."""
        usual = spread.widened(self.floor.tolerance(replace(spread.exact, period=None)), False)
        left = run.regime != spread.exact.regime or run.excess(spread.exact, usual) > _LEFT_STATE
        loose = self.floor.tolerance(replace(run, period=None, aperiodic=True))
        nearer = self.observed.excess(run, usual) < self.observed.excess(spread.exact, usual) / 2
        return left and (nearer or self.observed.excess(run, loose) <= 1)


def judge(run: NetworkRun) -> Check:
    """Run one trial's network and return its check, with any warning of the run in the note."""
    if not any(mixture.is_complex for mixture in run.model.mixtures.values()):
        return _Judge(run).verdict()
    # Only here can a start be one that no network can take, which warns. The filters are global.
    with _FILTERS, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", LmmfWarning)
        check = _Judge(run).verdict()
    notes = [check.note, *dict.fromkeys(str(warning.message) for warning in caught)]
    return replace(check, note=" ".join(notes).strip())
