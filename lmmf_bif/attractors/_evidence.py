"""What a verdict on an attractor takes.

A steady state has its eigenvalues, and a cycle a closed orbit and its multipliers. A torus or chaos
needs a converged Lyapunov exponent across the flow, zero or positive, and an action (the windowed
mean of the squared speed) that has stopped drifting. Anything else is undecided.
"""

from dataclasses import dataclass

import numpy as np

from ..problems import Cycle, Oscillation


@dataclass(frozen=True)
class Evidence:
    """Lengths are shares of the states' scales.

    A run goes in stages of three equal windows, and each stage is twice as long as the last.
    """

    integration: float = 1e-8
    """The integrator's tolerance. A turn takes a dozen steps or more."""
    first_window: int = 256
    """The steps in a window of the first stage."""
    last_window: int = 16_384
    """The steps in a window of the last stage. After it and its repeats, a run is undecided."""
    repeats: int = 5
    """That stage is repeated up to so often while the tangent gains more than on a torus, and all
    of them are judged as three longer windows. Weak chaos has long quiet spells."""
    aperiodic_window: int = 1024
    """From the stage with this many, a tangent is carried, and a run can be a torus."""
    chaos_window: int = 4096
    """From this one it can be chaos."""
    long_run: int = 30_000
    """Chaos must then hold a run of so many steps, or it was a transient,"""
    long_runs: int = 4
    """and so many such runs, where another state is stable."""
    unwatched: int = 2000
    """The steps that a run takes at first. Most end in a trap before that."""
    tube: float = 0.03
    """A run that stays this close to a known oscillation, as a share of its extent, is on it."""
    asymmetry: float = 1e-4
    """Each variable of a start is changed by up to this share of itself."""
    huge: float = 1e6
    """A run that is this far out, and still growing, has no bound."""
    kicks: int = 3
    """A run that comes to rest on nothing stable is moved off so many times, and is then lost."""
    at_rest: float = 1e-4
    """This close to a stable steady state, and still approaching, a run has reached it."""
    linear: float = 2e-2
    """This close is enough, if the distance falls tenfold in a stage, or the run has stopped."""
    near_return: float = 0.1
    """A return within this share of the orbit's extent is worth Newton's method."""
    like_period: float = 0.01
    """A return this near a known cycle's period, and thrice that to its shape, is on that cycle.
    One this near a period that failed to close is tried again only if it is twice as close."""
    short_orbit: int = 150
    """A return within so many steps costs little, and is tried once at each setting. Any other
    needs evidence, since a torus returns again and again:"""
    closing_in: float = 0.6
    """the gap between successive turns has fallen to this share within the stage,"""
    closed: float = 1e-4
    """or it is below this share of the orbit's extent."""
    most_turns: int = 200
    """How far back a run is searched for a return, and so the most turns that an orbit has."""
    drift: float = 1e-5
    """A change of the action's logarithm from window to window that is not the integrator's."""
    steady_drift: float = 0.3
    """Two such changes that agree within this share are a trend."""
    slow_drift: float = 0.5
    """A smaller fall than this is a ringing focus, and its amplitude is halved to save waiting."""
    torus_action: float = 2e-3
    """On a torus, the windows' actions agree to this share,"""
    wrinkled_action: float = 0.1
    """or, next to a resonance, to this share in the last stage, without falling throughout;"""
    torus_growth: float = 0.1
    """and the exponent times a window's length is below this. Only end effects keep it from 0."""
    chaos_growth: float = 4.0
    """In chaos it is above this in every window,"""
    chaos_spread: float = 3.0
    """and the windows' exponents, and their actions, agree within this factor."""
    same_cycle: float = 1e-3
    """Cycles whose periods and `distance` agree to this are one."""
    same_aperiodic: float = 0.25
    """The same for other attractors, of which a run sees only part."""
    surely_same: float = 0.05
    """This close to a known torus or chaos, a run is on it, whatever its own exponent."""


EVIDENCE = Evidence()


def is_same(a: Oscillation, b: Oscillation) -> bool:
    """Whether two oscillations at one setting are one attractor."""
    if isinstance(a, Cycle) and isinstance(b, Cycle):
        # The more weakly a cycle attracts, the further the integrator's error moves it.
        pull = np.abs(a.multipliers - 1).min(initial=1) + 1e-300
        blur = min(EVIDENCE.integration / pull, EVIDENCE.surely_same)
        return max(abs(a.period / b.period - 1), a.distance(b) - blur) < EVIDENCE.same_cycle
    if "cycle" in (a.kind, b.kind):
        return False
    differ = {a.kind, b.kind} == {"quasi_periodic", "chaotic"}
    return a.distance(b) < (EVIDENCE.surely_same if differ else EVIDENCE.same_aperiodic)
