"""Saving, loading, printing and drawing diagrams."""

import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, reference_mixture, where

import lmmf_bif as lb
from lmmf_bif.results._storage import diagram_json

FORMATS = ROOT / "tests" / "formats"


@pytest.fixture(scope="module")
def line():
    model = lb.QIF(reference_mixture("pyramidal_l23"), J=100, h_width=0.1)
    return lb.diagram(model, I=(0, 400), engine="builtin", cycles=False)


def test_a_saved_diagram_opens_whole_and_can_be_run_again(line, tmp_path):
    line.save(tmp_path)
    assert {p.name for p in tmp_path.glob("[!.]*")} == {
        "diagram.json",
        "diagram.png",
        "points.csv",
        "branches.csv",
    }
    again = lb.load(tmp_path)
    assert again.points == line.points
    assert diagram_json(again) == diagram_json(line)
    rerun = lb.diagram(
        again.model, engine=again.engine, cycles=again.cycles, seed=again.seed, **again.ranges
    )
    assert rerun.points == line.points
    assert pd.read_csv(tmp_path / "points.csv")["I"].tolist() == pytest.approx(where(line, "fold"))
    assert (
        pd.read_csv(tmp_path / "branches.csv")["stable"].tolist()
        == line.branches[0].stable.tolist()
    )
    assert line.to_frame()["kind"].tolist() == ["fold"] * 6


def test_a_version_3_file_opens_whole():
    path = FORMATS / "diagram-plane-v3.json"
    diagram = lb.load(path)
    assert json.loads(diagram_json(diagram)) == json.loads(path.read_text())
    assert diagram.starts
    assert diagram.loci[0].snic.any()
    assert diagram.plot(frequency=True).lines


def test_a_version_2_file_opens_whole():
    path = FORMATS / "diagram-circuit-v2.json"
    diagram = lb.load(path)
    added = {"version": 3, "starts": [], "warning_details": []}
    assert json.loads(diagram_json(diagram)) == json.loads(path.read_text()) | added
    assert diagram.states(I_E=10)[-1].period == pytest.approx(20.811191, rel=1e-6)
    assert diagram.plot(observable="r_I").lines


@pytest.mark.parametrize("name", ["line", "plane"])
def test_version_1_files_open_whole(name):
    path = FORMATS / f"diagram-{name}-v1.json"
    diagram, stored = lb.load(path), json.loads(path.read_text())
    written = json.loads(diagram_json(diagram))
    assert all(written[key] == stored[key] for key in stored if key != "version")
    assert diagram.plot().lines
    if name == "line":
        assert diagram.states(h=0.06)[-1].kind == "cycle"
        assert diagram.points[0].interval[0] < diagram.points[0].interval[1]
    else:
        assert diagram.regimes.at(I=-4.5, J=15).steady == 2


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda d: d | {"version": 99}, "newer version"),
        (lambda d: d | {"format": "lmmf-bif mixture"}, "not an lmmf-bif diagram"),
        (lambda d: d | {"model": "mine"}, "import the file that defines"),
        (lambda d: d | {"points": [{"kind": "fold"}]}, "damaged"),
        (
            lambda d: d | {"branches": [d["branches"][0] | {"value": [1]}]},
            "damaged.*differ in length",
        ),
        (lambda d: d | {"branches": [d["branches"][0] | {"kind": "odd"}]}, "damaged.*odd"),
        (lambda d: d | {"ranges": {}}, "damaged"),
        (lambda d: d | {"warnings": ["One too many."]}, "damaged.*differ in number"),
        (lambda d: d | {"starts": [{"r": "high"}]}, "damaged"),
        (lambda d: {k: v for k, v in d.items() if k != "loci"}, "damaged: it lacks 'loci'"),
    ],
)
def test_damage_is_named(line, tmp_path, damage, message):
    (tmp_path / "diagram.json").write_text(json.dumps(damage(json.loads(diagram_json(line)))))
    with pytest.raises(lb.InputError, match=message):
        lb.load(tmp_path)


def test_a_cut_or_missing_file_is_named(line, tmp_path):
    with pytest.raises(lb.InputError, match="There is no"):
        lb.load(tmp_path)
    (tmp_path / "diagram.json").write_text(diagram_json(line)[:900])
    with pytest.raises(lb.InputError, match="damaged"):
        lb.load(tmp_path)


def test_the_summary_gives_the_engine_the_points_and_where_states_coexist(line):
    text = repr(line)
    assert "Engine: builtin" in text
    assert "128.092078" in text
    assert "3 or more stable states: I = 232.4 to 238.08, 261.58 to 267.31" in text
    assert "128.092078" in line._repr_html_()


def test_stable_is_solid_and_unstable_dashed_on_the_users_axes(line):
    figure, ax = plt.subplots()
    assert line.plot(ax) is ax
    assert plt.get_fignums() == [figure.number]
    curves = [curve for curve in ax.lines if len(curve.get_xdata()) > 1]
    assert [curve.is_dashed() for curve in curves] == [False, True] * 3 + [False]
    # Solid stretches rise with the input, and dashed ones fall.
    assert all((np.diff(curve.get_xdata()[[0, -1]]) < 0) == curve.is_dashed() for curve in curves)
    assert "fold" in [text.get_text() for text in ax.get_legend().get_texts()]
