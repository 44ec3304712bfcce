"""Each kind of point and locus of cycles, where a normal form gives it exactly."""

from functools import cache

import numpy as np
import pytest
from conftest import where
from curves import (
    assert_locus,
    assert_whole,
    in_box,
    oscillations,
    places,
    quiet_diagram,
    stable,
    warned,
)
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import lmmf_bif as lb
from lmmf_bif.attractors import Outcome

pytestmark = pytest.mark.filterwarnings("error::lmmf_bif.LmmfWarning")
IDLE = {
    "neuron": "V' = V**2 + eta",
    "heterogeneous": "eta",
    "distribution": lb.Mixture([1], [0], [1]),
}
FOLD_Z, FOLD_F = 3**-0.5, -2 * 27**-0.5
"""The upper fold of f + z − z³."""


UPPER = [{"x": 1, "y": 0, "z": 0.65}]
"""A start for the cycle at the upper root, which no Hopf point leads to."""


def form(equations, observed, **parameters):
    return lb.Circuit(
        {"P": IDLE}, equations=equations, parameters=parameters, observe={"X": observed}
    )


def diagram(model, **ranges):
    return lb.diagram(model, engine="builtin", **ranges)


def assert_point(plane, kind, *expected, on=None):
    """The plane has one such point, to 1e-5 of the box."""
    (found,) = places(plane, kind, on)
    assert np.abs((found - expected) / np.ptp(list(plane.ranges.values()), axis=1)).max() < 1e-5


# The unit circle is a cycle of period 2π, and q is 1 on it. Each block below adds multipliers to
# that cycle. Their terms in 1 − q keep the steady state at the origin from bifurcating alike.
CIRCLE = """
q = x**2 + y**2
x' = x*(1 - q) - y
y' = y*(1 - q) + x
"""
# Each root of f + g·z − z³ is a cycle.
CUBIC = """
z' = f + g*z - z**3 - 2*(1 - q)*z
"""


def twisted(growth):
    """A Möbius band, with the multipliers −exp(2π·growth) and −exp(2π·(growth − 2))."""
    return f"""
u' = ({growth} - 1 + x - u**2 - w**2)*u + (y - 1/2)*w
w' = ({growth} - 1 - x - u**2 - w**2)*w + (y + 1/2)*u
"""


def focus(growth, m="m", n="n", omega="sqrt(2)"):
    """The multipliers exp(2π·(growth ± i·omega))."""
    rate = f"({growth} - 2*(1 - q) - {m}**2 - {n}**2)"
    return f"""
{m}' = {rate}*{m} - {omega}*{n}
{n}' = {rate}*{n} + {omega}*{m}
"""


def bautin():
    equations = """
q = x**2 + y**2
x' = x*(a + b*q - q**2) - y
y' = y*(a + b*q - q**2) + x
"""
    return form(equations, "x", a=0, b=1)


def cubic_and_twisted():
    return form(CIRCLE + CUBIC + twisted("p"), "z + u", f=0, g=-1, p=-1)


def cubic_and_focus():
    return form(CIRCLE + CUBIC + focus("s + z/2"), "z + m", f=0, g=-1, s=-1)


def test_a_fold_of_cycles(engine):
    line = lb.diagram(bautin(), a=(-0.4, 0.1), engine=engine)
    fold, hopf = sorted(line.points, key=lambda point: point.parameters["a"])
    assert (fold.kind, fold.stable, hopf.criticality) == ("cycle_fold", True, "subcritical")
    assert abs(fold.parameters["a"] + 0.25) <= fold.error["a"] < 1e-7
    assert fold.period == pytest.approx(2 * np.pi, rel=1e-7)
    (branch,) = oscillations(line)
    q = branch.max**2
    assert branch.parameters["a"] == pytest.approx(q**2 - q, abs=1e-4)
    clear = np.abs(q - 0.5) > 1e-3
    assert branch.stable[clear].tolist() == (q[clear] > 0.5).tolist()


def test_a_period_doubling_and_its_doubled_cycles(engine):
    line = lb.diagram(cubic_and_twisted(), p=(-0.2, 0.3), engine=engine)
    (point,) = line.points
    assert (point.kind, point.stable) == ("period_doubling", True)
    assert abs(point.parameters["p"]) <= point.error["p"] < 1e-7
    assert len(oscillations(line)) == 2
    single, doubled = sorted((s for s in line.states(p=0.16) if s.period), key=lambda s: s.period)
    assert (single.stable, doubled.stable) == (False, True)
    assert single.multipliers[0] == pytest.approx(-np.exp(2 * np.pi * 0.16), rel=1e-6)
    assert (doubled.period, doubled.max) == pytest.approx((4 * np.pi, 0.4), rel=1e-5)


def test_a_torus_point_and_its_tori(engine):
    line = lb.diagram(cubic_and_focus(), s=(-0.4, 0.13), engine=engine)
    (point,) = line.points
    assert (point.kind, point.stable) == ("torus", True)
    assert abs(point.parameters["s"]) <= point.error["s"] < 1e-7
    assert [b.ends for b in oscillations(line)] == [("range", "range"), ("torus", "range")]
    (cycle,), (torus,) = stable(line, s=-0.1), stable(line, s=0.09)
    pair = np.exp(2 * np.pi * (-0.1 + np.array([1j, -1j]) * 2**0.5))
    assert np.sort(cycle.multipliers[:2]) == pytest.approx(np.sort(pair), rel=1e-6)
    assert (torus.kind, torus.max) == ("quasi_periodic", pytest.approx(0.3, rel=1e-3))


def test_a_branch_point_of_cycles_and_both_that_leave_it(engine):
    line = lb.diagram(cubic_and_twisted(), g=(-0.2, 0.3), engine=engine)
    (point,) = line.points
    assert (point.kind, point.on, point.stable) == ("branch_point", "cycle", True)
    assert abs(point.parameters["g"]) <= point.error["g"] < 1e-7
    assert not any(branch.simulated for branch in line.branches)
    cycles = sorted((s.value, s.stable) for s in line.states(g=0.16) if s.kind == "cycle")
    assert [value for value, _ in cycles] == pytest.approx([-0.4, 0, 0.4], abs=1e-6)
    assert [is_stable for _, is_stable in cycles] == [True, False, True]


def test_a_snic(engine):
    equations = """
q = x**2 + y**2
x' = x*(1 - q) - y*(a - x)
y' = y*(1 - q) + x*(a - x)
"""
    line = lb.diagram(form(equations, "x", a=1), a=(0.7, 1.5), engine=engine)
    assert where(line, "snic") == pytest.approx([1], rel=1e-8)
    (branch,) = oscillations(line)
    assert set(branch.ends) == {"snic", "range"}
    a = branch.parameters["a"][1:-1]
    assert branch.period[1:-1] == pytest.approx(2 * np.pi / np.sqrt(a**2 - 1), rel=1e-4)


def test_a_homoclinic_orbit(engine):
    # Sandstede (1997): at a = 0 the loop y² = x²(1 − x) is an orbit, with eigenvalues ½ and −3/2.
    equations = """
x' = y - x*(1 - x)/2 + a*x*(2 - 3*x)
y' = x - y/2 - 3*x**2/2 + 3*x*y/4 + 2*a*y
"""
    line = lb.diagram(form(equations, "x", a=0), a=(-0.1, 0.1), engine=engine)
    (loop,) = (point for point in line.points if point.kind == "homoclinic")
    assert abs(loop.parameters["a"]) <= loop.error["a"] < 1e-7
    assert loop.stable


def test_folds_of_cycles_leave_a_generalised_hopf_point():
    plane = diagram(bautin(), a=(-0.4, 0.2), b=(-0.5, 1))
    assert_point(plane, "generalised_hopf", 0, 0)
    fold = assert_locus(plane, "cycle_fold", lambda b: (-(b**2) / 4, b), (0, 1))
    assert set(fold.ends) == {"generalised_hopf", "range"}
    assert (len(plane.loci), len(plane.points)) == (2, 1)
    regimes = [str(plane.regimes.at(a=a, b=0.8)) for a in (-0.17, -0.15, 0.01)]
    assert regimes == ["steady", "steady + oscillating", "oscillating"]


def test_a_torus_locus_leaves_a_zero_hopf_point():
    # With q, this is a planar system. Its steady states are cycles, and its Hopf points are tori.
    equations = """
q = x**2 + y**2
x' = x*(b + z - q/2) - 3*y
y' = y*(b + z - q/2) + 3*x
z' = f + z - z**3 - q
"""
    plane = diagram(form(equations, "z", f=0, b=0), f=(-0.42, -0.3), b=(-0.62, -0.5))
    assert_point(plane, "zero_hopf", FOLD_F, -FOLD_Z)

    def tori(z):
        q = 1 - 3 * z**2
        return q - z + z**3, q / 2 - z

    assert set(assert_locus(plane, "torus", tori, (0.54, FOLD_Z)).ends) == {"zero_hopf", "range"}
    assert_whole(plane)


def test_two_torus_loci_leave_a_double_hopf_point():
    equations = """
q = x**2 + y**2
s = m**2 + n**2
x' = x*(a - q - 2*s) - y
y' = y*(a - q - 2*s) + x
m' = m*(b - s - 3*q) - sqrt(2)*n
n' = n*(b - s - 3*q) + sqrt(2)*m
"""
    plane = diagram(form(equations, "x + m", a=0, b=0), a=(-0.2, 0.5), b=(-0.3, 0.6))
    assert_point(plane, "double_hopf", 0, 0)
    first = assert_locus(plane, "torus", lambda a: (a, 3 * a), (0, 0.2))
    second = assert_locus(plane, "torus", lambda b: (2 * b, b), (0, 0.25))
    assert set(first.ends) == set(second.ends) == {"double_hopf", "range"}
    assert first.period == pytest.approx(2 * np.pi, rel=1e-6)
    assert second.period == pytest.approx(2**0.5 * np.pi, rel=1e-6)
    assert (len(plane.loci), len(plane.points)) == (4, 1)
    assert str(plane.regimes.at(a=0.3, b=0.3)) == "2 oscillating"


def test_a_cusp_of_cycles():
    plane = diagram(cubic_and_twisted(), f=(-0.2, 0.25), g=(-0.3, 0.5))
    assert_point(plane, "cusp", 0, 0, on="cycle")
    assert_locus(plane, "cycle_fold", lambda z: (-2 * z**3, 3 * z**2), (-0.41, 0.41))
    assert (len(plane.loci), len(plane.points)) == (1, 1)
    assert [plane.regimes.at(f=f, g=0.4).cycles for f in (-0.11, -0.09, 0.09, 0.11)] == [1, 2, 2, 1]


def test_a_locus_of_branch_points_and_a_doubling_on_it():
    plane = diagram(cubic_and_twisted(), g=(-0.3, 0.2), p=(-0.4, 0.15))
    assert_point(plane, "degenerate_branch_point", 0, 0, on="cycle")
    locus = assert_locus(plane, "branch_point", lambda p: (0, p), (-0.4, 0.15))
    assert locus.on == "cycle"
    assert locus.stable[locus.parameters["p"] < -1e-3].all()
    assert not locus.stable[locus.parameters["p"] > 1e-3].any()
    assert [plane.regimes.at(g=g, p=-0.2).cycles for g in (-0.01, 0.01)] == [1, 2]


@cache
def crossing_loci():
    """A doubling and two torus loci run over a fold of cycles, and cross each other beyond it.

    The doubled cycle damps both foci, so that no torus is stable, and runs are short.
    """
    equations = CIRCLE + CUBIC + twisted("p + z/2")
    equations += focus("p + z/2 - z*(z - 0.5) - 4*(u**2 + w**2)")
    equations += focus("p + z/2 - 2*z*(z - 0.52) - 4*(u**2 + w**2)", "k", "l", "sqrt(3)")
    model, ranges = (
        form(equations, "z + u", f=0, g=1, p=0),
        {"f": (-0.39, -0.37), "p": (-0.4, -0.2)},
    )
    return quiet_diagram(model, engine="builtin", starts=UPPER, **ranges)


def doubling(z):
    return z**3 - z, -z / 2


def first_torus(z):
    return z**3 - z, -z / 2 + z * (z - 0.5)


def second_torus(z):
    return z**3 - z, -z / 2 + 2 * z * (z - 0.52)


def test_loci_of_cycles_go_on_through_their_crossings():
    plane = crossing_loci()
    assert_locus(plane, "cycle_fold", lambda p: (FOLD_F, p), (-0.4, -0.2))
    assert_locus(plane, "period_doubling", doubling, (0.47, 0.68))
    assert_locus(plane, "torus", first_torus, (0.47, 0.68))
    assert_locus(plane, "torus", second_torus, (0.47, 0.68))
    assert not plane.warnings


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("fold_flip", [doubling(FOLD_Z)]),
        ("fold_torus", [first_torus(FOLD_Z), second_torus(FOLD_Z)]),
        ("flip_torus", [doubling(0.5), doubling(0.52)]),
        ("double_torus", [first_torus(0.54)]),
    ],
)
def test_where_two_loci_of_cycles_cross(kind, expected):
    plane = crossing_loci()
    single = [p for p in plane.points if p.kind == kind and p.period < 3 * np.pi]
    found = sorted(([*p.parameters.values()] for p in single), key=lambda place: -place[1])
    expected = sorted(expected, key=lambda place: -place[1])
    assert in_box(plane, *np.reshape(found, (-1, 2)).T) == pytest.approx(
        in_box(plane, *np.transpose(expected)), abs=1e-5
    )


def test_a_torus_locus_ends_in_a_1_1_resonance():
    # Across the cycle lies a planar system with a Bogdanov–Takens point.
    across = """
z' = w - 2*(1 - q)*z
w' = f + z - z**3 + (b - z**2 - 2*(1 - q))*w
"""
    plane = diagram(
        form(CIRCLE + across, "z", f=0, b=0), f=(-0.39, -0.375), b=(0.2, 0.4), starts=UPPER
    )
    assert_point(plane, "resonance_1_1", FOLD_F, 1 / 3)
    assert_locus(plane, "cycle_fold", lambda b: (FOLD_F, b), (0.2, 0.4))
    torus = assert_locus(plane, "torus", lambda z: (z**3 - z, z**2), (FOLD_Z, 0.64))
    assert set(torus.ends) == {"resonance_1_1", "range"}


def test_a_torus_locus_ends_in_a_1_2_resonance():
    # In a frame that turns half as fast as the cycle, the matrix is [[b, 1/2], [2a, b]]. So the
    # multipliers are −exp(2π·(b ± √a)).
    across = """
s = b - 2*(1 - q) - u**2 - w**2
u' = s*u + (a + 1/4)*(x*w - y*u) - (a + 1/4)*w
w' = s*w + (a + 1/4)*(x*u + y*w) + (a + 1/4)*u
"""
    plane = diagram(form(CIRCLE + across, "u", a=0, b=0), a=(-0.1, 0.1), b=(-0.4, 0.04))
    assert_point(plane, "resonance_1_2", 0, 0)
    assert_locus(plane, "period_doubling", lambda b: (b**2, b), (-0.32, 0.04))
    torus = assert_locus(plane, "torus", lambda a: (a, 0), (-0.1, 0))
    assert set(torus.ends) == {"resonance_1_2", "range"}


def test_a_homoclinic_locus_ends_where_its_saddle_has_a_hopf_point():
    # Neurons with gap junctions have a homoclinic orbit at I = 0.06059778. The change of their rate
    # damps a focus, which so has the growth s wherever they rest.
    population = IDLE | {"neuron": "V' = V**2 + eta + I + 2.75*(mean(P.V) - V)"}
    equations = """
change = 1/pi + (2*mean(P.V) - 2.75)*rate(P)
m' = (s - 30*change**2 - m**2 - n**2)*m - 2*n
n' = (s - 30*change**2 - m**2 - n**2)*n + 2*m
"""
    model = lb.Circuit({"P": population}, equations=equations, parameters={"I": 0, "s": 0})
    plane = diagram(model, I=(0.055, 0.063), s=(-0.5, 0.0005))
    assert_point(plane, "shilnikov_hopf", 0.06059778, 0)
    loop = assert_locus(plane, "homoclinic", lambda s: (0.06059778, s), (-0.5, 0))
    assert set(loop.ends) == {"shilnikov_hopf", "range"}


def test_a_start_of_ones_own_finds_a_tiny_basin():
    # The unit circle is a cycle at z = w = 0, and again in a pit of width 0.1 at z = 5, w = −3.
    equations = """
q = x**2 + y**2
x' = x*(1 - q) - omega*y
y' = y*(1 - q) + omega*x
pit = q*exp(-100*((z - 5)**2 + (w + 3)**2))
z' = (pit - 1)*z - 100*pit*(z - 5)
w' = (pit - 1)*w - 100*pit*(w + 3)
"""
    model = form(equations, "z", omega=1)
    start = {"x": 1, "y": 0, "z": 5.01, "w": -3}
    for starts, heights in (([], [0]), ([start], [0, 5])):
        line = quiet_diagram(model, omega=(1, 2), engine="builtin", starts=starts)
        assert warned(line) <= {"doubtful_search"}  # the pit is hard on the steady search
        assert [branch.ends for branch in oscillations(line)] == [("range", "range")] * len(heights)
        assert sorted(s.value for s in stable(line, omega=1.5)) == pytest.approx(heights, abs=1e-6)


def test_a_homoclinic_locus_changes_its_stability_at_a_neutral_saddle(monkeypatch):
    # The folds of cycles beside it, and runs so near a saddle, would take most of the time.
    monkeypatch.setattr("lmmf_bif.continuation.planes._cycle_loci.CRITICAL", {})
    monkeypatch.setattr("lmmf_bif.attractors._search._outcome", lambda *_: Outcome([], False, 1))
    # The eigenvalues of the saddle at the origin sum to a.
    model = form("x' = y\ny' = x - x**3 + y*(a + f*x**2 - x**4)", "x", a=0, f=1)
    plane = quiet_diagram(model, a=(-0.1, 0.025), f=(1.05, 1.3), engine="builtin")

    def gap(f):
        """Between the places where the saddle's two manifolds first reach y = 0, for a = 0."""

        def field(t, u):
            return u[1], u[0] - u[0] ** 3 + u[1] * (f * u[0] ** 2 - u[0] ** 4)

        options = {"events": lambda t, u: u[1], "rtol": 1e-12, "atol": 1e-18, "method": "DOP853"}
        runs = (solve_ivp(field, (0, 20 * way), [1e-7, 1e-7 * way], **options) for way in (1, -1))
        return np.subtract(*(run.y_events[0][0, 0] for run in runs))

    assert_point(plane, "neutral_saddle_loop", 0, brentq(gap, 1.1, 1.2))
    (loop,) = (x for x in plane.loci if x.kind == "homoclinic")
    assert loop.stable[loop.parameters["a"] < -1e-4].all()
    assert not loop.stable[loop.parameters["a"] > 1e-4].any()


def test_a_loop_of_mirror_images_is_stored_once():
    # Cycles at z = ±√(g − 2g²) leave the one at z = 0 for g = 0, and return to it for g = 1/2.
    model = form(CIRCLE + "z' = (g - 2*g**2)*z - z**3 - 2*(1 - q)*z", "z", g=0)
    line = diagram(model, g=(-0.2, 0.7))
    found = sorted(state.value for state in line.states(g=0.25) if state.kind == "cycle")
    assert found == pytest.approx([-(0.125**0.5), 0, 0.125**0.5], abs=1e-6)
    points = sorted(x.parameters["g"] for x in line.points if x.on == "cycle")
    assert points == pytest.approx([0, 0.5], abs=1e-6)


def test_states_has_a_saddle_that_one_search_misses():
    """Jansen and Rit's column. Its steady states are the roots of one equation in y1 − y2."""
    equations = """
y0' = y3
y1' = y4
y2' = y5
y3' = 1625/(1 + exp(0.56*(6 - y1 + y2))) - 200*y3 - 10000*y0
y4' = 325*(p + 540/(1 + exp(0.56*(6 - 135*y0)))) - 200*y4 - 10000*y1
y5' = 185625/(1 + exp(0.56*(6 - 33.75*y0))) - 100*y5 - 2500*y2
"""

    def rate(v):
        return 5 / (1 + np.exp(0.56 * (6 - v)))

    def drive(v):
        y0 = 0.0325 * rate(v)
        return (v + 14.85 * rate(33.75 * y0)) / 0.0325 - 108 * rate(135 * y0)

    line = diagram(form(equations, "y1 - y2", p=100), p=(-100, 400), cycles=False)
    values = np.array([state.value for state in line.states(p=100)])
    assert drive(values) == pytest.approx([100] * 3)
    assert np.diff(values).min() > 1


def test_a_cycle_between_two_steady_states_is_found_without_its_hopf_point():
    """Morris and Lecar's neuron, with Rinzel and Ermentrout's homoclinic parameters."""
    equations = """
20*U' = I - 2*(U + 60) - 8*n*(U + 84) - 2*(1 + tanh((U + 1.2)/18))*(U - 120)
n' = 0.23*((1 + tanh((U - 12)/17.4))/2 - n)*(exp((U - 12)/34.8) + exp((12 - U)/34.8))/2
"""
    line = diagram(form(equations, "U", I=38), I=(37, 39))
    (cycle,) = (x for x in line.states(I=38) if x.kind == "cycle" and x.stable)
    assert cycle.period == pytest.approx(29.91783, rel=1e-6)  # by solve_ivp


def test_a_branch_goes_through_both_canards_of_fitzhugh_and_nagumo():
    model = form("x' = x - x**3/3 - y + I\ny' = 0.08*(x + 0.7 - 0.8*y)", "x", I=0)
    line = diagram(model, I=(0, 2))
    assert [branch.ends for branch in oscillations(line)] == [("hopf", "hopf")]
    folds = sorted(x.parameters["I"] for x in line.points if x.kind == "cycle_fold")
    # By bisection with solve_ivp, and by the symmetry about I = 7/8.
    assert folds == pytest.approx([0.32417852, 1.75 - 0.32417852], abs=1e-7)
