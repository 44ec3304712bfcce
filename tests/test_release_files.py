"""Files that each release stored, and the columns of its tables. New keys and columns pass."""

import json
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, reference_mixture

import lmmf_bif as lb

RELEASE, FORMATS = ROOT / "tests" / "release", ROOT / "tests" / "formats"
STORED = RELEASE / "diagrams"
LINES = ["kuramoto", "winfree", "phase", "qif", "qif-input", "qif-input-rational"]
FILES = {name: STORED / name / "diagram.json" for name in LINES}
FILES["plane"] = FORMATS / "diagram-plane-v1.json"
SECOND = RELEASE / "0.2.0"
CIRCUITS = {
    f"0.2.0/{name}": SECOND / "diagrams" / name / "diagram.json"
    for name in ("ping", "forced", "fitted", "torus", "lorenz", "plane")
}
ALL_FILES = FILES | CIRCUITS
VALIDATED = [*LINES[:-1], "0.2.0/ping"]
# Relative. The mean and the range of an aperiodic state come from a finite run.
STATE_TOLERANCES = {"steady": 1e-7, "cycle": 1e-3, "quasi_periodic": 0.05, "chaotic": 0.1}


def read(path):
    return json.loads(path.read_text())


DERIVED = read(RELEASE / "derived.json") | read(SECOND / "derived.json")


@pytest.fixture(autouse=True)
def _no_rendering(monkeypatch):
    """Figures are built but left empty on disk. Rendering them would take a fifth of the time."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)


def assert_holds(new, old, path="", rel=0.0):
    """`new`, plain data or an object with attributes, has every value of the JSON data `old`."""
    if isinstance(old, dict):
        for key, value in old.items():
            entry = new[key] if isinstance(new, Mapping) else getattr(new, key)
            assert_holds(entry, value, f"{path}/{key}", rel)
    elif isinstance(old, list):
        assert len(new) == len(old), path
        for index, (entry, value) in enumerate(zip(new, old, strict=True)):
            assert_holds(entry, value, f"{path}/{index}", rel)
    elif old is None:
        assert new is None or (isinstance(new, np.floating) and np.isnan(new)), path
    elif rel and isinstance(old, float):
        assert new == pytest.approx(old, rel=rel, abs=1e-9), path
    else:
        assert new == old, path


def assert_mixture(mixture, old):
    weights = np.add(old["weights"], 1j * np.array(old.get("weights_imag", 0)))
    assert mixture.weights.tolist() == weights.tolist()
    assert_holds(mixture, {key: old[key] for key in old.keys() & {"centers", "widths", "source"}})


def assert_columns(frame, old):
    assert list(frame.columns[: len(old)]) == list(old)


def content(path):
    """A file's keys, without those that name its format. A later release may raise the version."""
    return {key: value for key, value in read(path).items() if key not in ("format", "version")}


@pytest.mark.parametrize("name", FILES)
def test_a_stored_diagram_loads_whole(name):
    diagram, old = lb.load(FILES[name]), content(FILES[name])
    model = diagram.model
    assert model.name == old.pop("model")
    assert_mixture(model.mixture, old.pop("mixture"))
    assert_holds(model.parameters, old.pop("parameters"))
    options = {
        "winfree": {"n": 3},
        "phase": {"c0": {0: 0.1, 1: 0.1 - 0.05j}, "c_plus": {-1: 0.5j, 0: 0.3j, 2: 0.1}},
    }.get(name, {})
    assert set(old.pop("options")) == set(options)
    assert {key: getattr(model, key) for key in options} == options
    assert_holds(diagram, old)


@pytest.mark.parametrize("name", CIRCUITS)
def test_a_stored_diagram_of_a_circuit_loads_whole(name):
    diagram, old = lb.load(CIRCUITS[name]), content(CIRCUITS[name])
    model, definition = diagram.model, old.pop("definition")
    assert (old.pop("model"), old.pop("options")) == ("circuit", {})
    assert model == lb.Circuit(**definition)
    assert model.name == definition["name"]
    assert_holds(model.parameters, old.pop("parameters"))
    for population, entry in definition["populations"].items():
        assert_mixture(model.mixtures[population], entry["distribution"])
    if mixture := old.pop("mixture"):
        assert_mixture(model.mixture, mixture)
    if old["smooth"]:
        for population, mixture in old["smooth"].pop("mixtures").items():
            assert_mixture(diagram.smooth.mixtures[population], mixture)
    assert_holds(diagram, old)


@pytest.mark.parametrize("name", [*LINES[:-1], "plane", *CIRCUITS])
def test_a_stored_diagram_is_drawn_and_saved_again_unchanged(name, tmp_path):
    path = ALL_FILES[name]
    diagram = lb.load(path)
    assert diagram.plot().has_data()
    assert diagram.save(tmp_path) == tmp_path
    assert (tmp_path / "diagram.png").is_file()
    assert read(tmp_path / "diagram.json")["format"] == read(path)["format"]
    assert_holds(read(tmp_path / "diagram.json"), content(path))
    assert lb.load(tmp_path).model == diagram.model
    for table, columns in DERIVED[name]["columns"].items():
        saved = pd.read_csv(tmp_path / f"{table}.csv")
        assert_columns(saved, columns)
        assert_columns(diagram.to_frame(table), columns)
        if name != "plane":
            old = pd.read_csv(path.with_name(f"{table}.csv"))
            pd.testing.assert_frame_equal(saved[columns], old, rtol=1e-12, atol=0)


@pytest.mark.parametrize("name", FILES)
def test_the_states_of_a_stored_diagram(name):
    diagram, old = lb.load(FILES[name]), DERIVED[name]
    states = diagram.states(**old["at"])
    assert len(states) == len(old["states"])
    for state, expected in zip(states, old["states"], strict=True):
        if state.kind == "cycle" and expected["min"] < 5e-3 * expected["max"]:
            # A standing wave's R has a corner at 0. The release gave the nearest of its samples.
            assert 0 <= state.min < 5e-3 * state.max
            expected = expected | {"min": state.min}
        assert_holds(state, expected, rel=1e-3 if state.kind == "cycle" else 1e-7)
        assert state.model == diagram.model.at(**old["at"])
        if state.kind == "cycle":
            orbit = state.orbit()
            assert list(orbit.states) == diagram.model.state_names
            assert orbit.value.max() == pytest.approx(expected["max"], rel=1e-3)


@pytest.mark.parametrize("name", CIRCUITS)
def test_the_stable_states_of_a_stored_circuit(name):
    diagram, old = lb.load(CIRCUITS[name]), DERIVED[name]
    states = [state for state in diagram.states(**old["at"]) if state.stable]
    assert [state.kind for state in states] == [state["kind"] for state in old["states"]]
    for state, expected in zip(states, old["states"], strict=True):
        assert state.model == diagram.model.at(**old["at"])
        assert_holds(state, expected, rel=STATE_TOLERANCES[state.kind])
        if state.kind != "steady":
            orbit = state.orbit()
            assert list(orbit.states) == diagram.model.state_names
            assert tuple(orbit.observables) == diagram.model.observables


def test_a_stored_regime_map_is_read_at_a_place():
    regimes = lb.load(CIRCUITS["0.2.0/plane"]).regimes
    found = [regimes.at(a=a, b=0.8) for a in (-0.3, -0.1, 0.1)]
    assert [(x.steady, x.oscillating, x.count) for x in found] == [(1, 0, 1), (1, 1, 2), (0, 1, 1)]


@pytest.mark.parametrize("name", VALIDATED)
def test_a_stored_validation_loads_whole(name):
    folder = ALL_FILES[name].parent
    validation, old = lb.Validation.load(folder), content(folder / "validation.json")
    assert_holds(validation, {key: value for key, value in old.items() if key != "subject"})
    assert_columns(validation.to_frame(), DERIVED[name]["validation_columns"])


def test_a_stored_validation_is_saved_again_unchanged(tmp_path):
    validation = lb.Validation.load(STORED / "qif")
    old = content(STORED / "qif" / "validation.json")
    validation.save(tmp_path)
    assert (tmp_path / "validation.png").is_file()
    assert_holds(read(tmp_path / "validation.json"), old)
    assert lb.Validation.load(tmp_path, validation.diagram).n == old["n"]


@pytest.mark.filterwarnings("ignore::lmmf_bif.LmmfWarning")  # their reductions differ
def test_stored_bootstraps_are_compared():
    comparison = lb.compare(lb.load(STORED / "qif-input"), lb.load(STORED / "qif-input-rational"))
    assert_holds(comparison.rows, DERIVED["comparison"], rel=1e-10)
    assert_columns(comparison.to_frame(), DERIVED["comparison"][0])


@pytest.mark.parametrize(
    ("name", "record"), [("qif-input", "order_check"), ("0.2.0/fitted", "0.2.0/order_check")]
)
def test_a_stored_order_check_is_shown(name, record):
    frame = lb.OrderCheck(lb.load(ALL_FILES[name])).to_frame()
    assert_columns(frame, DERIVED[record])
    assert_holds(frame.to_dict("list"), DERIVED[record], rel=1e-10)


@pytest.mark.parametrize("name", ["qif-input", "qif-input-rational", "0.2.0/fitted"])
def test_a_stored_fit_can_be_resampled(name):
    with pytest.warns(lb.LmmfWarning):  # of so few resamples
        again = lb.bootstrap(lb.load(ALL_FILES[name]), 2, jobs=1, checkpoint=False)
    assert [point.support for point in again.points] == [1, 1]


@pytest.mark.parametrize("path", [FORMATS / "mixture-v1.json", RELEASE / "mixture-complex.json"])
def test_a_stored_mixture_loads_and_is_saved_again_unchanged(path, tmp_path):
    mixture = lb.Mixture.load(path)
    assert_mixture(mixture, read(path))
    mixture.save(tmp_path / "mixture.json")
    assert_holds(read(tmp_path / "mixture.json"), content(path))


@pytest.mark.parametrize(
    ("options", "columns"),
    [
        ({}, ["t", "mean_field"]),
        ({"schedule": {"K": "steps:2@0.05"}}, ["t", "mean_field", "K"]),
        (
            {"network": 10, "schedule": {"K": "steps:2@0.05", "h": "steps:0.5@0.05"}},
            ["t", "mean_field", "network", "K", "h"],
        ),
    ],
)
def test_the_columns_of_a_trace(options, columns, tmp_path):
    model = lb.Kuramoto(reference_mixture("two_lorentzians"))
    trace = lb.simulate(model, 0.1, dt=0.01, **options)
    trace.save(tmp_path / "trace.csv")
    assert_columns(trace.to_frame(), columns)
    assert_columns(pd.read_csv(tmp_path / "trace.csv"), columns)


def test_the_columns_of_a_trace_with_several_observables():
    trace = lb.simulate(lb.Circuit.load("ping"), 0.1, network=10, schedule={"I_E": "steps:2@0.05"})
    columns = ["t", "mean_field", "network", "I_E", "mean_field_r_I", "network_r_I"]
    assert_columns(trace.to_frame(), columns)


def test_the_columns_of_the_allen_table(tmp_path):
    (tmp_path / "cell_types_specimen_details.csv").write_text(
        "specimen__id,donor__species,line_name,tag__dendrite_type,structure__layer\n"
        "1,Mus musculus,Pvalb-IRES-Cre,aspiny,2/3\n"
    )
    (tmp_path / "ephys_features.csv").write_text(
        "specimen_id,threshold_v_long_square,vrest\n1,-40.5,-70.0\n"
    )
    assert_columns(lb.allen_cells(tmp_path), ["specimen_id", "cell_class", "layer", "distance_mV"])
