"""The library's circuits, against mean fields derived by hand and their authors' values."""

from functools import cache

import numpy as np
import pytest
from conftest import where

import lmmf_bif as lb

pytestmark = pytest.mark.filterwarnings("error::lmmf_bif.LmmfWarning")
RANGES = {
    "instantaneous": {"I": (-10, 0)},
    "ping": {"I_E": (0, 20)},
    "conductance": {"I": (-3, 40)},
    "izhikevich": {"I": (0, 0.3)},
    "working_memory": {"I": (0.5, 6)},
    "forced": {"F": (0.5, 8)},
    "chimera": {"K": (4, 20)},
    "cortex": {"I_E": (50, 900)},
}
POINTS = {
    "instantaneous": {"fold": [-5.743527162, -3.136134086]},
    "ping": {"hopf": [7.687819785]},
    "conductance": {"hopf": [3.929511068, 23.401062275]},
    "izhikevich": {"hopf": [0.074892833, 0.190939609]},
    "working_memory": {
        "branch_point": [1.25646976, 3.49307037],
        "fold": 2 * [1.253202943, 4.137151348],
        "hopf": 2 * [1.349979574, 1.536304398],
    },
    "forced": {"fold": [2.897248474, 2.922748179], "hopf": [2.919637942]},
    "chimera": {"branch_point": [6.66207794, 15.67157183]},
    "cortex": {
        "hopf": [378.6658957, 441.8224123, 461.0361842, 559.8132824, 590.1663148, 636.7556863]
    },
}


@cache
def steady_line(name, engine):
    return lb.diagram(lb.Circuit.load(name), engine=engine, cycles=False, **RANGES[name])


@pytest.mark.parametrize("name", POINTS)
def test_steady_points(name, engine):
    line = steady_line(name, engine)
    for kind, values in POINTS[name].items():
        assert where(line, kind) == pytest.approx(sorted(values), rel=1e-6)
    if name == "chimera":
        assert where(line, "onset")[0] == pytest.approx(2 / np.cos(1.2), rel=1e-6)
        assert where(line, "hopf")[:2] == pytest.approx(2 * [7.366667924], rel=1e-6)
    else:
        assert {point.kind for point in line.points} == set(POINTS[name])


def test_steady_states():
    memory = steady_line("working_memory", "builtin")
    assert [len(memory.states(I=I)) for I in (2, 3.8)] == [3, 5]
    (state,) = steady_line("cortex", "builtin").states(I_E=300)
    assert state.observables["r_E"] == pytest.approx(0.80527215, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "ranges", "points"),
    [
        ("instantaneous", {"I": (-10, 0), "J": (0, 25)}, {"cusp": (-(3**0.5), 7.796217)}),
        (
            "gap_junctions",
            {"I": (-1, 3), "g": (0.5, 4)},
            {"bogdanov_takens": (0, 8**0.5), "cusp": (27**-0.5, 32**0.5 / 3**0.75)},
        ),
        (
            "forced",
            {"Omega": (0, 6), "F": (0.5, 8)},
            {"bogdanov_takens": (75 / 28, 0.75 * (87 / 7) ** 0.5), "cusp": (3.544507, 3.416413)},
        ),
    ],
)
def test_points_in_a_plane(name, ranges, points, engine):
    plane = lb.diagram(lb.Circuit.load(name), engine=engine, cycles=False, **ranges)
    for kind, expected in points.items():
        (point,) = (p for p in plane.points if p.kind == kind)
        assert list(point.parameters.values()) == pytest.approx(expected, rel=1e-6, abs=1e-6)
    if name == "gap_junctions":
        (hopf,) = (locus for locus in plane.loci if locus.kind == "hopf")
        I, g = hopf.parameters.values()
        assert pytest.approx(4 / g**2 - g**2 / 16, abs=1e-6) == I


@pytest.mark.parametrize(
    ("name", "ranges", "at", "expected"),
    [
        ("ping", (7, 11), 10, (20.811191, 0.004667038, 0.1586612)),
        ("conductance", (19, 25), 20, (2.0829424, 0.2062954, 1.439409)),
        ("izhikevich", (0, 0.3), 0.12, (227.20969, 0.009883696, 0.1520139)),
        ("cortex", (495, 505), 500, (1.3945802, 0.7968737, 4.899167)),
    ],
)
def test_cycles(name, ranges, at, expected, engine):
    (parameter,) = RANGES[name]
    line = lb.diagram(lb.Circuit.load(name), engine=engine, **{parameter: ranges})
    (cycle,) = (state for state in line.states(**{parameter: at}) if state.stable)
    assert (cycle.period, cycle.min, cycle.max) == pytest.approx(expected, rel=1e-4)
    if name == "izhikevich":
        assert [p.criticality for p in line.points if p.kind == "hopf"] == 2 * ["subcritical"]
        assert where(line, "cycle_fold") == pytest.approx([0.0747823, 0.193571], rel=2e-6)


def test_the_chimera_breathes_up_to_a_homoclinic_orbit(engine):
    line = lb.diagram(lb.Circuit.load("chimera"), K=(7, 7.95), engine=engine)
    ends = [b.parameters["K"][-1] for b in line.branches if b.ends == ("hopf", "homoclinic")]
    assert ends == pytest.approx([7.88, 7.88], abs=5e-3)


@pytest.mark.parametrize(("term", "drive"), [("I", 2.0), ("3*I", 6.0), ("I**2 - 5", -1.0)])
def test_the_network_changes_with_the_files_equation(term, drive, tmp_path):
    (tmp_path / "unit.toml").write_text(
        f"""[parameters]\nI = 2\n[populations.P]\nneuron = "V' = V**2 + eta + {term}"\n"""
        'heterogeneous = "eta"\ndistribution = { weights = [1], centers = [0], widths = [1] }\n'
    )
    t, rate = lb.Network(lb.Circuit.load(tmp_path / "unit.toml"), 4000).run(30)
    assert rate[t > 10].mean() == pytest.approx(np.sqrt(drive + 1j).real / np.pi, rel=0.03)
