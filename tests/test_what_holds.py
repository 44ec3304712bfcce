"""Text, files and figures tell what was solved for, and how well, from what was only sampled.

The diagrams are stored ones with parts put in by hand, so that every answer is known.
"""

import json
import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
from conftest import ROOT
from matplotlib.collections import QuadMesh
from typer.testing import CliRunner

import lmmf_bif as lb
from lmmf_bif.cli import app
from lmmf_bif.results._storage import diagram_json
from lmmf_bif.validation._plane_trials import Site, regime_check
from lmmf_bif.validation._trials import _Line

STORED = ROOT / "tests" / "release" / "0.2.0" / "diagrams"
EMPTY_LINE = replace(lb.load(STORED / "torus"), points=(), branches=(), warnings=())
OLD_PLANE = lb.load(STORED / "plane")
"""Over a from −0.5 to 0.3, and b from −0.5 to 1."""
REGIMES = lb.Regime(0, 0, 1), lb.Regime(0, 0, 1, quasi_periodic=1), lb.Regime(0, 1, 2, chaotic=1)


def point(kind="cycle_fold", on="cycle", stable=True, error=None, **place):
    return lb.Point(kind=kind, on=on, parameters=place, value=1.0, stable=stable, error=error)


def branch(kind, x, **more):
    ones = np.ones(len(x))
    entries = {"value": ones, "stable": ones > 0, "ends": ("range", "range"), "source": "hand"}
    return lb.Branch(kind=kind, parameters={"mu": np.array(x, float)}, **entries | more)


def chaos(x, beyond):
    ones, span = np.ones(len(x)), ((beyond[0] + x[0]) / 2, (x[-1] + beyond[1]) / 2)
    ends = ("attractor_changes",) * 2
    return branch(
        "chaotic",
        x,
        min=0 * ones,
        max=2 * ones,
        simulated=True,
        span=span,
        beyond=beyond,
        ends=ends,
    )


def locus(kind, on, b, **more):
    a = np.linspace(-0.4, 0.2, 7)
    entries = {"value": a, "stable": a < -0.05, "ends": ("range", "joins"), "source": "hand"}
    return lb.Locus(kind=kind, on=on, parameters={"a": a, "b": np.full(7, b)}, **entries | more)


def line(*branches):
    return replace(EMPTY_LINE, branches=branches)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().texts]


@pytest.fixture(scope="module")
def plane():
    """A cycle of frequency 2 + a below a = −0.1, then a torus, and chaos from a = 0.1."""
    axes = {"a": np.linspace(-0.4875, 0.2875, 32), "b": np.linspace(-0.5, 1, 16)}
    a, _ = np.meshgrid(*axes.values())
    regimes = lb.RegimeMap(
        parameters=axes,
        index=np.digitize(a, [-0.1, 0.1]),
        legend=REGIMES,
        oscillations=np.zeros(0),
        frequency=np.where(a < -0.1, 2 + a, np.nan),
        sampled=np.abs(a - 0.1) < 0.025,
    )
    kinds = "cusp", "neutral_saddle_loop", "shilnikov_hopf"
    return replace(
        OLD_PLANE,
        regimes=regimes,
        points=tuple(
            point(kind, a=0.1, b=0.3 * k, error={"a": 1e-6, "b": 1e-4})
            for k, kind in enumerate(kinds)
        ),
        loci=(
            locus("fold", "steady", 0.5, snic=np.arange(7) < 3),
            locus("branch_point", "cycle", 0.6),
            locus("homoclinic", "cycle", 0.7),
        ),
        starts=({"r": 0.5},),
        warnings=(lb.DiagramWarning("It stalls.", "stalled", {"a": 0.1, "b": 0.2}), "Plain text."),
    )


def saved(diagram, folder):
    (folder / "diagram.json").write_text(diagram_json(diagram))
    return folder


def test_every_field_survives_its_file(plane, tmp_path):
    again = lb.load(saved(plane, tmp_path))
    assert (again.points, again.starts, again.regimes.legend) == (
        plane.points,
        plane.starts,
        REGIMES,
    )
    assert again.loci[0].snic.tolist() == [True] * 3 + [False] * 4
    assert again.loci[2].period is None
    np.testing.assert_array_equal(again.regimes.sampled, plane.regimes.sampled)
    np.testing.assert_allclose(again.regimes.frequency, plane.regimes.frequency, rtol=5e-4)
    (simulated,) = lb.load(saved(line(chaos([0.1], (0, 0.3))), tmp_path)).branches
    assert simulated.beyond == (0, 0.3)


def test_warnings_are_text_with_a_kind_and_a_place(plane, tmp_path):
    for diagram in plane, lb.load(saved(plane, tmp_path)), pickle.loads(pickle.dumps(plane)):
        assert [(x, x.kind, x.place) for x in diagram.warnings] == [
            ("It stalls.", "stalled", {"a": 0.1, "b": 0.2}),
            ("Plain text.", "other", None),
        ]
    assert json.loads(diagram_json(plane))["warnings"] == ["It stalls.", "Plain text."]
    assert [x.kind for x in lb.load(STORED / "torus").warnings] == ["other"]


@pytest.mark.parametrize(
    "damage",
    [
        {"sampled": [[16, 0, 1]]},
        {"sampled": [[0, 30, 3]]},
        {"frequency": {"pixels": [[0, 0, 3]], "values": [1, 2]}},
        {"frequency": [1, 2]},
    ],
)
def test_a_damaged_map_is_refused(plane, tmp_path, damage):
    document = json.loads(diagram_json(plane))
    document["regimes"] |= damage
    (tmp_path / "diagram.json").write_text(json.dumps(document))
    with pytest.raises(lb.InputError, match="damaged"):
        lb.load(tmp_path)


@pytest.mark.parametrize(
    ("on", "value", "error", "text"),
    [
        ("cycle", 0.123456789, 3e-5, "0.1235"),
        ("cycle", 0.123456789, 4e-9, "0.12345679"),
        ("cycle", 0.123456789, None, "0.123457"),
        ("cycle", 0.123456789, np.nan, "0.123457"),
        ("cycle", -2e-6, 1e-5, "0"),
        ("steady", 0.123456789, None, "0.123456789"),
        ("steady", 1e-11, None, "0"),
    ],
)
def test_a_point_has_the_digits_that_hold(on, value, error, text):
    diagram = replace(EMPTY_LINE, points=(point(on=on, mu=value, error=error and {"mu": error}),))
    assert re.search(rf"cycle_fold +{on} +(\S+)", str(diagram))[1] == text


def test_a_small_value_on_a_logarithmic_axis_is_not_zero():
    tiny = point("fold", "steady", mu=2.5e-11)
    assert " 2.5e-11 " in str(
        replace(EMPTY_LINE, ranges={"mu": (1e-12, 1)}, log=("mu",), points=(tiny,))
    )


def test_many_points_on_unstable_cycles_are_counted_and_stay_in_the_table():
    many = [point("period_doubling", stable=False, mu=k / 100) for k in range(20)]
    diagram = replace(EMPTY_LINE, points=(point(mu=0.3, error={"mu": 1e-6}), *many))
    assert str(diagram).count("period_doubling") == 1
    assert "20 more on unstable cycles" in str(diagram)
    assert diagram.to_frame()["mu_error"].fillna(0).tolist() == [1e-6] + [0] * 20
    assert str(replace(diagram, points=tuple(many[:3]))).count("period_doubling") == 3


def test_chaos_coexists_up_to_ends_that_were_only_sampled():
    diagram = line(branch("steady", [-0.5, 0.25]), chaos([0.1, 0.2, 0.3], (0, 0.4)))
    assert "Stable chaotic: mu = (between 0 and 0.1) to (between 0.3 and 0.4)" in str(diagram)
    assert "2 or more stable states: mu = (between 0 and 0.1) to 0.25" in str(diagram)
    ax = diagram.plot()
    extents = {
        (tuple(np.unique(x.get_paths()[0].vertices[:, 0])[[0, -1]]), bool(x.get_hatch()))
        for x in ax.collections
    }
    assert extents == {((0, 0.1), True), ((0.1, 0.3), False), ((0.3, 0.4), True)}
    assert "border, only sampled" in legend(ax)


def test_an_overlap_that_no_run_saw_is_no_coexistence():
    simulated = chaos([0.1, 0.2], (0, 0.3))
    assert "or more" not in str(line(branch("steady", [-0.5, 0.08]), simulated))
    solved = line(branch("steady", [-0.5, 0.08]), branch("steady", [0.06, 0.07]), simulated)
    assert "2 or more stable states: mu = 0.06 to 0.07\n" in str(solved)
    assert "3 or more" not in str(solved)


def test_a_file_without_beyond_prints_no_midpoint():
    old = replace(chaos([0.1, 0.2], (0, 0.4)), beyond=None)
    assert "(between 0 and 0.1) to (between 0.2 and 0.4)" in str(line(old))


def test_the_summary_and_the_table_of_a_plane(plane):
    text = str(plane)
    assert "Loci: 1 fold, 1 branch_point of cycles, 1 homoclinic" in text
    assert "The fold is a SNIC from a = -0.4, b = 0.5 to a = -0.2, b = 0.5" in text
    assert "oscillating (50.0%); quasi-periodic (25.0%); steady + oscillating + chaotic" in text
    assert "only sampled by runs: quasi-periodic | steady + oscillating + chaotic\n" in text
    frame = plane.to_frame("loci")
    assert frame["snic"].tolist() == [True] * 3 + [False] * 4 + [None] * 14
    assert frame["on"].tolist() == ["steady"] * 7 + ["cycle"] * 14


def test_the_figure_of_a_plane(plane):
    ax = plane.plot(inset=False)
    keys = dict(zip(legend(ax), ax.get_legend().legend_handles, strict=True))
    points = ["cusp of cycles", "neutral saddle loop", "Shilnikov–Hopf"]
    assert len({keys[name].get_marker() for name in points}) == 3
    assert len({keys[str(regime)].get_facecolor() for regime in REGIMES}) == 3
    assert [name for name in keys if "unstable" in name] == [
        "fold of unstable states",
        "loci of unstable cycles",
    ]
    (beads,) = (x for x in ax.lines if x.get_linewidth() == keys["SNIC"].get_linewidth())
    assert beads.get_xdata() == pytest.approx([-0.4, -0.3, -0.2])
    size = keys["border, only sampled"].get_markersize()
    (dots,) = (x for x in ax.lines if x.get_markersize() == size)
    assert dots.get_xdata() == pytest.approx(0.1, abs=0.02)


def test_a_plane_in_the_colour_of_its_frequency(plane, tmp_path):
    ax = plane.plot(frequency=True, xlim=(-0.3, 0.3), inset=False)
    (mesh,) = (x for x in ax.collections if isinstance(x, QuadMesh))
    np.testing.assert_array_equal(mesh.get_array().filled(np.nan), plane.regimes.frequency)
    bar = ax.figure.axes[1]
    assert bar.get_xlabel() == "frequency, 1/period"
    assert bar.get_xlim() == pytest.approx((1.7125, 1.8875))
    words = ["plot", str(saved(plane, tmp_path)), "--frequency", "-o", str(tmp_path / "f.svg")]
    assert CliRunner().invoke(app, words).exit_code == 0
    assert "frequency, 1/period" in (tmp_path / "f.svg").read_text()


def test_a_plane_without_frequencies_says_why(plane):
    silent = replace(plane.regimes, frequency=np.nan * plane.regimes.frequency)
    for diagram, options, message in [
        (OLD_PLANE, {}, "an earlier release"),
        (replace(OLD_PLANE, cycles=False), {}, "with its cycles"),
        (replace(plane, regimes=silent), {}, "no stable cycle"),
        (plane, {"color": "red"}, "cannot be overlaid"),
    ]:
        with pytest.raises(lb.InputError, match=message):
            diagram.plot(frequency=True, **options)


def test_a_network_that_oscillates_confirms_chaos():
    seen = {"regime": "oscillating"}
    entries = {"network": "mixture", "parameters": {}, "tolerance": {}, "verdict": "agrees"}
    held = lb.Check(test="state", predicted=seen, observed=seen, note="", **entries)
    check = regime_check(Site({}, lb.Regime(0, 0, 1, chaotic=1), False), [held])
    assert (check.verdict, check.predicted) == ("agrees", check.observed)


def test_a_network_may_end_on_an_attractor_up_to_the_run_that_lacked_it():
    trials = _Line(line(chaos([0.1, 0.2], (0, 0.3))))
    assert [len(trials.claims(x)) for x in (0.15, 0.29, 0.3)] == [1, 1, 0]
