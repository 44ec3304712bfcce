"""What the figures of a diagram show."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from conftest import reference_mixture

import lmmf_bif as lb

TWO = lb.Kuramoto(lb.Mixture([0.5, 0.5], [-2, 2], [1, 1]))


@pytest.fixture(scope="module")
def line():
    return lb.diagram(TWO, K=(1, 10), engine="builtin")


def legend(ax):
    return [text.get_text() for text in ax.get_legend().texts]


def test_two_unstable_arms_keep_their_gaps(line):
    ax = line.plot()
    ax.figure.set_dpi(200)
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1, :, 0]
    places = np.linspace(5.9, 6.5, 60)
    arms = [sorted(x.value for x in line.states(K=K) if x.kind == "steady")[:2] for K in places]
    assert np.ptp(arms, axis=1) == pytest.approx(0, abs=1e-9)
    x, y = ax.transData.transform(np.column_stack([places, np.min(arms, 1)])).astype(int).T
    inked = np.min([pixels[y + k, x] for k in range(-2, 3)], axis=0) < 128
    assert 0.5 < inked.mean() < 0.85


def test_a_small_region_of_interest_gets_an_inset_and_markers_get_room():
    model = lb.QIF(reference_mixture("pv_l56"), J=-100)
    plane = lb.diagram(model, I=(0, 900), h=(0.02, 1.5), engine="builtin", cycles=False)
    ax = plane.plot()
    (inset,) = ax.child_axes
    assert 200 < inset.get_xlim()[0] < 290 < 600 < inset.get_xlim()[1] < 700
    assert 0.118 < inset.get_ylim()[1] < 0.2
    ax.figure.canvas.draw()
    for axes in (ax, inset):
        large = [x for x in axes.lines if len(x.get_xdata()) == 1 and x.get_markersize() > 4]
        places = [axes.transData.transform(x.get_xydata()[0]) * 72 / ax.figure.dpi for x in large]
        assert min(np.hypot(*(a - b)) for a, b in combinations(places, 2)) > 3
    assert "zoom" in plane.plot(inset=False).get_title("right")


def test_cycles_that_are_nowhere_stable_appear_on_request(line):
    (cycle,) = (branch for branch in line.branches if branch.kind == "cycle")
    ghost = replace(cycle, stable=np.zeros_like(cycle.stable), observables=None, max=cycle.max / 2)
    both = replace(line, branches=(*line.branches, ghost))
    assert "cycle, unstable" not in legend(both.plot())
    assert "hidden" in both.plot().get_title("right")
    assert "cycle, unstable" in legend(both.plot(unstable_cycles=True))


def test_overlaid_diagrams_share_a_legend(line):
    other = lb.diagram(TWO.at(h=0.5), K=(1, 10), engine="builtin", cycles=False)
    entries = legend(other.plot(line.plot(color="red", label="wide"), color="C0", label="$narrow"))
    assert entries[:2] == ["wide", r"\$narrow"]
    assert entries.count("steady, stable") == entries.count("cycle, stable (min, max)") == 1


def test_limits_logarithms_and_frequencies(line):
    ax = line.plot(frequency=True, xlim=(3, 7), ylim=(0.01, 1), log="y")
    assert (ax.get_xlim(), ax.get_ylim(), ax.get_yscale()) == ((3, 7), (0.01, 1), "log")
    (curve,) = (x for x in ax.lines if len(x.get_xdata()) > 1)
    # At the onset, R beats at twice the frequency √(ω₀² − Δ²) of either wave.
    assert curve.get_ydata()[np.argmin(curve.get_xdata())] == pytest.approx(3**0.5 / np.pi, 1e-2)


@pytest.mark.parametrize(
    "options",
    [
        {"xlim": (3, 1)},
        {"xlim": (20, 30)},
        {"ylim": 3},
        {"log": "z"},
        {"log": "y", "ylim": (0, 1)},
        {"observable": "Q"},
    ],
)
def test_bad_options_are_refused(line, options):
    with pytest.raises(lb.InputError):
        line.plot(**options)


def test_a_state_has_its_eigenvalues_or_multipliers(line):
    single = lb.diagram(
        lb.Kuramoto(lb.Mixture([1], [3], [1])), K=(1, 6), engine="builtin", cycles=False
    )
    incoherent, locked = single.states(K=5)
    assert incoherent.eigenvalues == pytest.approx([1.5 + 3j, 1.5 - 3j])
    assert locked.eigenvalues == pytest.approx([0, -3], abs=1e-9)
    assert legend(incoherent.plot_spectrum()) == ["unstable"]
    cycle = line.states(K=5)[-1]
    assert cycle.eigenvalues is None
    # Liouville's formula, with the two trivial multipliers of 1.
    orbit = cycle.orbit()
    z = np.array([orbit.states[f"zr_{m}"] + 1j * orbit.states[f"zi_{m}"] for m in (1, 2)])
    trace = -4 + 5 / 2 * 2 - 2 * 5 * (z.mean(0).conj() * z.sum(0)).real
    assert np.prod(cycle.multipliers) == pytest.approx(np.exp(np.trapezoid(trace, orbit.t)), 1e-3)
    assert cycle.plot_spectrum().lines[0].get_xdata() == pytest.approx(cycle.multipliers.real)


def test_a_logarithmic_axis_does_not_reach_for_a_rate_of_zero():
    model = lb.QIF(lb.Mixture([1], [30], [2]), J=100)
    low, high = (
        lb.diagram(model, I=(0, 400), engine="builtin", cycles=False).plot(log="y").get_ylim()
    )
    assert 1e-8 < low < 1e-2 < 10 < high
