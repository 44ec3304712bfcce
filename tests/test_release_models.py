"""Release 0.1.0's models: as objects, as equations, as exported files, and their results."""

import dataclasses
import json
import pickle
import re

import numpy as np
import pytest
from conftest import ROOT
from ruamel.yaml import YAML
from scipy.optimize import brentq

import lmmf_bif as lb


def recorded(name):
    return json.loads((ROOT / "tests" / "release" / f"{name}.json").read_text())


EQUATIONS, EXPORTS, POINTS, TRACES = map(recorded, ["equations", "exports", "points", "traces"])
BIMODAL = ([0.4, 0.6], [-1.0, 0.8], [0.3, 0.5])
FREQUENCIES = ([0.4, 0.6], [0.9, 1.2], [0.05, 0.08])
DISTANCES = ([0.35, 0.65], [35.1, 42.7], [1.65, 1.32])
INPUTS = ([0.4, 0.6], [-6.0, -4.0], [0.8, 1.0])
SYMMETRIC = {"c0": {0: 0.2}, "c_plus": {-1: 0.1 + 0.5j}}
ASYMMETRIC = {"c0": {0: 0.1, 1: 0.1 - 0.05j}, "c_plus": {-1: 0.5j, 0: 0.3j, 2: 0.1}}
# The class, its mixture and settings, and the range of its diagram.
CASES = {
    "kuramoto": ("Kuramoto", BIMODAL, {"K": 3.0, "alpha": 0.3}, {"K": (0.3, 4)}),
    "winfree-1": ("Winfree", FREQUENCIES, {"K": 0.7}, {"K": (0.05, 1.2)}),
    "winfree-3": ("Winfree", FREQUENCIES, {"K": 0.7, "n": 3}, {"K": (0.05, 1.5)}),
    "phase-symmetric": ("PhaseModel", BIMODAL, {"K": 3.0, **SYMMETRIC}, {"K": (0.3, 4)}),
    "phase-asymmetric": ("PhaseModel", FREQUENCIES, {"K": 1.2, **ASYMMETRIC}, {"K": (0.05, 2)}),
    "qif-inhibited": ("QIF", DISTANCES, {"J": -100, "I": 430, "V_r": -65}, {"h": (0.02, 1.5)}),
    "qif-excited": ("QIF", DISTANCES, {"J": 100, "I": 400, "tau_s": 0.4}, {"I": (10, 450)}),
    "qif-input-inhibited": ("QIFInput", INPUTS, {"J": -20, "I": 15}, {"h": (0.05, 1.5)}),
    "qif-input-excited": ("QIFInput", INPUTS, {"J": 15, "I": 5, "tau_s": 0.4}, {"I": (-4, 4)}),
}
NAMES = [f"{case}/{weights}" for case in CASES for weights in ("real", "complex")]
each_model = pytest.mark.parametrize("name", NAMES)
# For the slower tests: each class with real weights and with complex ones, and each case once.
RUNS = [
    "kuramoto/real",
    "kuramoto/complex",
    "winfree-1/real",
    "winfree-3/complex",
    "phase-symmetric/real",
    "phase-asymmetric/complex",
    "qif-inhibited/real",
    "qif-excited/complex",
    "qif-input-excited/real",
    "qif-input-inhibited/complex",
]
each_run = pytest.mark.parametrize("name", RUNS)


def build(name):
    case, _, weighting = name.partition("/")
    kind, (weights, centers, widths), settings, _ = CASES[case]
    if weighting == "complex":
        weights, knobs = np.add(weights, [0.03j, -0.03j]), {"h": 0.9}
    else:
        knobs = {"h": 0.9, "h_center": 1.1, "h_width": 0.8}
    return getattr(lb, kind)(lb.Mixture(weights, centers, widths), **settings, **knobs)


def close(expected, rel):
    """Equal to within `rel` of the largest entry."""
    return pytest.approx(np.array(expected), rel=0, abs=rel * np.abs(expected).max())


@each_model
def test_a_model_is_a_value(name):
    model, twin = build(name), build(name)
    state = EQUATIONS[name]["states"][0]
    field = model.vector_field(state)
    assert model == twin == model.at() == dataclasses.replace(model)
    changed = model.at(h=0.5)
    assert type(changed) is type(model)
    assert changed == dataclasses.replace(model, h=0.5) != model
    assert (changed.h, model.h) == (0.5, 0.9)
    assert changed.parameters == model.parameters | {"h": 0.5}
    assert not np.allclose(changed.vector_field(state), field)
    assert dataclasses.replace(model, mixture=lb.Mixture([1], [30], [1])) != model
    for copy in map(pickle.loads, map(pickle.dumps, (model, twin))):
        assert copy == model
        assert copy.vector_field(state) == close(field, 1e-14)
    if not isinstance(model, lb.PhaseModel):
        assert hash(model) == hash(twin)
    with pytest.raises(AttributeError):
        model.h = 2.0
    for refused in ({"missing": 1}, {"h": 0}, {"n": 2}, {"c0": {}}):
        with pytest.raises(lb.InputError):
            model.at(**refused)
    with pytest.raises(lb.InputError):
        dataclasses.replace(model, h=-1)


def test_fixed_settings_can_be_read_and_replaced():
    winfree, phase = build("winfree-1/real"), build("phase-asymmetric/real")
    assert (winfree.n, dict(phase.c0), dict(phase.c_plus)) == (1, *ASYMMETRIC.values())
    for name, model in {
        "winfree-3/real": dataclasses.replace(winfree, n=3),
        "phase-symmetric/real": dataclasses.replace(
            phase, mixture=lb.Mixture(*BIMODAL), K=3, **SYMMETRIC
        ),
    }.items():
        assert model == build(name)
        old = EQUATIONS[name]
        assert model.vector_field(old["states"]) == close(old["vector_field"], 1e-10)
    assert winfree != build("winfree-3/real")
    assert phase != dataclasses.replace(phase, **SYMMETRIC)


def description(model):
    coupling = {"c_plus": model.c_plus} if isinstance(model, lb.PhaseModel) else {}
    return {
        "name": model.name,
        "str": str(model),
        "observable": model.observable,
        "state_names": model.state_names,
        "parameters": [list(pair) for pair in model.parameters.items()],
        "defaults": [list(p) for p in type(model)(model.mixture, **coupling).parameters.items()],
    }


@each_model
def test_the_states_parameters_and_equations(name):
    model, old = build(name), EQUATIONS[name]
    assert description(model) == old["description"]
    states = np.array(old["states"])
    for method in ("vector_field", "observe"):
        expected = np.array(old[method])
        assert getattr(model, method)(states) == pytest.approx(expected, rel=1e-10)
        assert getattr(model, method)(states[0]) == pytest.approx(expected[0], rel=1e-10)


def exported(path):
    """The operator's constants, and the start value of each of its other variables."""
    document = YAML(typ="safe").load(path)
    assert document["mean_field"]["base"] == "OperatorTemplate"
    assert document["population"]["base"] == "NodeTemplate"
    assert list(document["population"]["operators"]) == ["mean_field"]
    assert document["network"]["base"] == "CircuitTemplate"
    assert document["network"]["nodes"] == {"population": "population"}
    constants, starts = {}, {}
    for key, value in document["mean_field"]["variables"].items():
        if match := re.fullmatch(r"(?:variable|output)\((.+)\)", str(value)):
            starts[key] = float(match[1])
        else:
            constants[key] = value
    return constants, starts


@each_model
def test_the_exported_names_and_values(name, tmp_path):
    old, path = EXPORTS[name], lb.export(build(name), tmp_path)
    assert path == tmp_path / "model.yaml"
    constants, starts = exported(path)
    assert {key: constants.get(key) for key in old["constants"]} == pytest.approx(
        old["constants"], rel=1e-12
    )
    assert {key: starts.get(key) for key in old["states"]} == pytest.approx(old["states"], rel=1e-8)
    assert set(old["abbreviations"]) <= set(starts)


def test_the_fortran_files(tmp_path):
    lb.export(lb.QIFInput(lb.Mixture([1], [-5], [1])), tmp_path, fortran=True)
    assert {p.name for p in tmp_path.iterdir()} >= {"model.yaml", "model.f90", "c.model", "c.ivp"}


def diagram(name):
    if name == "plane":
        model, ranges = build("qif-input-excited/real"), {"I": (-4, 6), "J": (2, 20)}
    else:
        model, ranges = build(name), CASES[name.partition("/")[0]][3]
    return lb.diagram(model, engine="builtin", cycles=False, jobs=1, **ranges)


def points(result):
    keys = ("kind", "on", "stable", "criticality", "value", "frequency", "lyapunov_coefficient")
    ordered = sorted(result.points, key=lambda point: tuple(point.parameters.values()))
    return [{key: getattr(p, key) for key in keys} | {"at": p.parameters} for p in ordered]


def rates_at_cusps(model):
    """Where the rate, as a function of the whole input, has an inflection."""
    h, centers, widths = (model.parameters[x] for x in ("h", "h_center", "h_width"))
    mixture = model.mixture.scaled(centers=h * centers, widths=h * widths)

    def moment(mu, power):
        return (mixture.weights * (mu + mixture.poles) ** power).sum().real

    steps = [(a, a + 0.01) for a in np.arange(-10, 10, 0.01)]
    brackets = [(a, b) for a, b in steps if moment(a, -1.5) * moment(b, -1.5) < 0]
    return [moment(brentq(moment, *x, args=(-1.5,)), 0.5) / np.pi for x in brackets]


@pytest.mark.parametrize("name", [*RUNS, "plane"])
def test_the_points_of_a_diagram(name):
    found = points(diagram(name))
    assert [point["kind"] for point in found] == [point["kind"] for point in POINTS[name]]
    tolerances = {"at": 1e-7, "value": 1e-6, "frequency": 1e-6, "lyapunov_coefficient": 1e-3}
    recorded = POINTS[name]
    if name == "plane":  # the release's rates at its cusps are off by up to 1.03e-6
        exact = rates_at_cusps(diagram(name).model)
        assert sorted(x["value"] for x in found) == pytest.approx(exact, rel=2e-7)
        recorded = [{k: x for k, x in old.items() if k != "value"} for old in recorded]
    for new, old in zip(found, recorded, strict=True):
        for key, value in old.items():
            rel = value is not None and tolerances.get(key)
            assert new[key] == (pytest.approx(value, rel=rel, abs=1e-9) if rel else value), key


def thinned(values):
    return values[np.linspace(0, len(values) - 1, 11).astype(int)]


def mean_field(name):
    """A run that is long enough for the model to set the time grid."""
    return lb.simulate(build(name), TRACES[name]["time"])


def network(name):
    """A short run from another start, with a jump in h."""
    model, time = build(name), TRACES[name]["short_time"]
    schedule = {"h": lb.Schedule.steps({time / 2: 0.7})}
    return lb.simulate(model, time, schedule=schedule, start=0.5, network=1000)


@pytest.mark.parametrize("name", RUNS[::2])
def test_the_time_grid_and_the_mean_field(name):
    trace, old = mean_field(name), TRACES[name]
    assert len(trace.t) == old["samples"]
    np.testing.assert_allclose(trace.t, np.linspace(0, old["time"], old["samples"]), rtol=1e-12)
    assert thinned(trace.mean_field) == close(old["mean_field"], 1e-6)
    assert trace.final_state == close(old["final_state"], 1e-5)


@each_run
def test_a_short_run_of_the_network(name):
    trace, old = network(name), TRACES[name]
    assert len(trace.t) == old["short_samples"]
    assert thinned(trace.mean_field) == close(old["short_mean_field"], 1e-6)
    assert thinned(trace.network) == close(old["network"], 1e-3)


def draws(name):
    model = build(name)
    measured = model.mixture.mean + np.array([-0.4, -0.1, 0.0, 0.2, 0.5])
    return {
        f"{draw} of {source}": lb.Network(model, 8, values=values, draw=draw, rng=3).values
        for draw in ("quantiles", "random")
        for source, values in (("the mixture", None), ("values", measured))
    }


@each_run
def test_a_seed_draws_the_same_units(name):
    for key, values in draws(name).items():
        assert values == close(TRACES[name]["draws"][key], 1e-9), key
