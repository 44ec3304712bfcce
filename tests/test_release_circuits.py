"""Release 0.2.0's model files and library, and those of its results that are known to be right."""

import json
from functools import cache

import numpy as np
import pytest
from conftest import ROOT

import lmmf_bif as lb

RELEASE = ROOT / "tests" / "release" / "0.2.0"
CIRCUITS = json.loads((RELEASE / "circuits.json").read_text())
RESULTS = json.loads((RELEASE / "results.json").read_text())
# Relative. On a fold of cycles the parameter is stationary, so the period is less well defined.
STEADY = {"at": 1e-7, "value": 1e-6, "frequency": 1e-6}
ON_CYCLES = {"at": 1e-5, "period": 1e-3}
CYCLE = {"period": 1e-6, "value": 1e-3, "min": 1e-3, "max": 1e-3}


def load(name):
    return lb.Circuit.load(RELEASE / "models" / name if name.endswith(".toml") else name)


def description(model):
    return {
        "name": model.name,
        "populations": list(model.mixtures),
        "state_names": model.state_names,
        "observables": list(model.observables),
        "ties": dict(model.ties),
        "fitted": list(model.fits),
    }


@pytest.mark.parametrize("name", CIRCUITS)
def test_a_model_file_means_the_same(name):
    model, old = load(name), CIRCUITS[name]
    assert description(model) == old["description"]
    assert {key: model.parameters[key] for key in old["parameters"]} == old["parameters"]
    # A fitted mixture is the end of a numerical search.
    rel = 1e-4 if model.fits else 1e-10
    state = np.array(old["state"])
    assert model.vector_field(state) == pytest.approx(old["vector_field"], rel=rel)
    observed = [model.observe(state, observable=key) for key in model.observables]
    assert observed == pytest.approx(old["observed"], rel=rel)


@cache
def line(name):
    old = RESULTS[name]
    ranges = {key: tuple(ends) for key, ends in old["ranges"].items()}
    return lb.diagram(load(name), engine="builtin", cycles=old["cycles"], jobs=1, **ranges)


def numbers(point):
    """The numbers of a point that are recorded."""
    (at,) = point.parameters.values()
    keys = ON_CYCLES if point.on == "cycle" else STEADY
    found = {key: at if key == "at" else getattr(point, key) for key in keys}
    return {key: x for key, x in found.items() if x is not None}


def matches(point, old):
    if (point.kind, point.on, point.criticality) != (old["kind"], old["on"], old["criticality"]):
        return False
    new, tolerances = numbers(point), ON_CYCLES if point.on == "cycle" else STEADY
    return all(
        new.get(key) == pytest.approx(x, rel=tolerances[key], abs=1e-9)
        for key, x in old["numbers"].items()
    )


@pytest.mark.parametrize("name", RESULTS)
def test_the_released_points_are_found(name):
    """A later version may find more points on cycles, but has the same steady points."""
    found, recorded = line(name).points, RESULTS[name]["points"]
    assert [old for old in recorded if not any(matches(point, old) for point in found)] == []
    assert sum(x.on != "cycle" for x in found) == sum(x["on"] != "cycle" for x in recorded)


@pytest.mark.parametrize("name", [name for name, old in RESULTS.items() if "cycle" in old])
def test_the_released_cycle_is_found(name):
    old = RESULTS[name]["cycle"]
    (cycle,) = [x for x in line(name).states(**old["at"]) if x.kind == "cycle" and x.stable]
    for key, rel in CYCLE.items():
        assert getattr(cycle, key) == pytest.approx(old[key], rel=rel), key
