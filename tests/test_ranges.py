"""Wide ranges, narrow zooms, edges and logarithmic axes."""

import subprocess
import sys

import numpy as np
import pytest
from conftest import where

import lmmf_bif as lb
from lmmf_bif.continuation.steady import _line

pytestmark = pytest.mark.filterwarnings("error::lmmf_bif.LmmfWarning")
ONE, TWO = lb.Mixture([1], [0], [1]), lb.Mixture([0.5, 0.5], [-2, 2], [1, 1])
INHIBITED = lb.QIFInput(ONE, J=-20, I=10)
HOPF_IN_TAU = [0.05018225, 0.75318122]


def kinds_and_places(line):
    return [p.kind for p in line.points], [x for p in line.points for x in p.parameters.values()]


@pytest.mark.parametrize("ends", [(1e-3, 1000), (1e-5, 1e5, "log")])
def test_a_time_constant_over_many_decades(ends, engine):
    line = lb.diagram(INHIBITED, tau_s=ends, engine=engine, cycles=False)
    assert where(line, "hopf") == pytest.approx(HOPF_IN_TAU, rel=1e-7)


@pytest.mark.parametrize(
    ("model", "name", "narrow", "wide"),
    [
        (lb.Kuramoto(TWO), "K", (0, 12), (0, 1e4)),
        (lb.Kuramoto(TWO), "K", (0, 12), (-2e7, 2e7)),
        (INHIBITED, "I", (0, 30), (0, 3e7)),
        (lb.Circuit.load("instantaneous"), "I", (-10, 0), (-1e7, 1e7)),
        (lb.Circuit.load("forced").at(F=3.2), "Omega", (-5, 5), (-5e6, 5e6)),
    ],
)
def test_a_wider_range_keeps_every_point(model, name, narrow, wide, engine):
    (kinds, places), (wide_kinds, wide_places) = (
        kinds_and_places(lb.diagram(model, engine=engine, cycles=False, **{name: ends}))
        for ends in (narrow, wide)
    )
    assert len(kinds) > 1
    assert wide_kinds == kinds
    assert wide_places == pytest.approx(places, rel=1e-7)


def test_a_wide_plane_keeps_its_oscillations():
    plane = lb.diagram(INHIBITED, I=(9, 11), tau_s=(1e-3, 300), engine="builtin")
    regimes = [str(plane.regimes.at(I=10, tau_s=x)) for x in (0.04, 0.06, 0.7, 0.85)]
    assert regimes == ["steady", "oscillating", "oscillating", "steady"]
    assert "oscillating (0.2%)" in str(plane)


def test_a_wide_plane_keeps_its_cusp():
    model = lb.Circuit.load("instantaneous")
    plane = lb.diagram(model, I=(-1e4, 1e4), J=(0, 1e4), engine="builtin", cycles=False)
    (cusp,) = plane.points
    assert cusp.parameters == pytest.approx({"I": -(3**0.5), "J": 7.796217}, rel=1e-6)


@pytest.mark.parametrize("ends", [(0, 2), (2, 4), (2 - 1e-6, 2 + 1e-6)])
def test_an_onset_on_an_edge_or_in_a_zoom(ends, engine):
    line = lb.diagram(lb.Kuramoto(ONE), K=ends, engine=engine, cycles=False)
    assert where(line, "onset") == pytest.approx([2], rel=1e-10)
    assert all(ends[0] <= K <= ends[1] for b in line.branches for K in b.parameters["K"])


def test_a_zoom_on_a_fold():
    model = lb.Circuit.load("instantaneous")
    line = lb.diagram(model, I=(-5.743528, -5.743527), engine="builtin", cycles=False)
    assert where(line, "fold") == pytest.approx([-5.743527162], abs=1e-9)
    assert "-5.7435271617 to -5.743527" in str(line)


def test_a_zoom_has_its_digits_and_a_square_root_envelope(engine):
    line = lb.diagram(INHIBITED, I=(5.34376, 5.34377), engine=engine)
    assert "Stable cycle: I = 5.343761138 to 5.34377" in str(line)
    (cycles,) = (branch for branch in line.branches if branch.kind != "steady")
    beyond, squared = cycles.parameters["I"] - 5.34376114, (cycles.max - cycles.min) ** 2
    assert len(beyond) > 10
    assert squared / squared[-1] == pytest.approx(beyond / beyond[-1], abs=3e-3)


def test_a_logarithmic_line_is_drawn_saved_and_searched_as_one(tmp_path):
    ONE.save(tmp_path / "one.json")
    flags = "--model qif-input --set J=-20 --set I=10 --vary tau_s=1e-3:1000:log --engine builtin"
    command = [sys.executable, "-m", "lmmf_bif", "diagram", "one.json", *flags.split(), "-o", "out"]
    subprocess.run(command, cwd=tmp_path, check=True)
    line = lb.load(tmp_path / "out")
    assert (line.log, line.ranges) == (("tau_s",), {"tau_s": (1e-3, 1000)})
    assert line.plot().get_xscale() == "log"
    (cycles,) = (branch for branch in line.branches if branch.kind == "cycle")
    assert sorted(cycles.parameters["tau_s"][[0, -1]]) == pytest.approx(HOPF_IN_TAU)
    assert [state.kind for state in line.states(tau_s=0.2) if state.stable] == ["cycle"]


def test_a_logarithmic_plane_has_logarithmic_pixels():
    ranges = {"I": (0.1, 1e4, "log"), "tau_s": (1e-3, 1e3, "log")}
    plane = lb.diagram(INHIBITED, engine="builtin", cycles=False, **ranges)
    assert np.diff(np.log10(plane.regimes.parameters["tau_s"])) == pytest.approx(6 / 256, rel=1e-3)
    steady = [plane.regimes.at(I=10, tau_s=x).steady for x in (0.04, 0.06, 0.7, 0.85)]
    assert steady == [1, 0, 0, 1]
    assert plane.plot().get_yscale() == "log"


@pytest.mark.parametrize(
    "ends", [(0, 10, "log"), (1, 10, "ln"), (1, "log"), (1e-200, 1e200, "log")]
)
def test_a_bad_logarithmic_range(ends):
    with pytest.raises(lb.InputError, match=r"log|decades"):
        lb.diagram(INHIBITED, I=ends)


def test_a_refinement_that_runs_out_says_so(monkeypatch):
    # Just past the merging of two Hopf points, an eigenvalue all but touches the axis.
    plane = lb.diagram(INHIBITED, I=(0, 30), tau_s=(0.3, 1), engine="builtin", cycles=False)
    model = INHIBITED.at(tau_s=plane.loci[0].parameters["tau_s"].max() + 1e-5)
    usual = _line.Resolution
    monkeypatch.setattr(_line, "Resolution", lambda: usual(rounds=0))
    with pytest.warns(lb.LmmfWarning, match="a pair of points may be missing"):
        lb.diagram(model, I=(0, 300), engine="builtin", cycles=False)
