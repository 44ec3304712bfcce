"""Each release's names, signatures and commands. Additions pass; changes and removals fail."""

import dataclasses
import importlib
import inspect
import io
import json
import shutil
from collections.abc import Mapping

import pytest
import typer.main
from conftest import REFERENCE, ROOT, reference_mixture
from typer.testing import CliRunner

import lmmf_bif as lb
from lmmf_bif import cli

RELEASE = ROOT / "tests" / "release"
FOLDERS = {"0.1.0": RELEASE, "0.2.0": RELEASE / "0.2.0"}
API = {key: json.loads((folder / "api.json").read_text()) for key, folder in FOLDERS.items()}
COMMANDS = {
    key: json.loads((folder / "commands.json").read_text()) for key, folder in FOLDERS.items()
}
MODULES = {
    "kuramoto": "Kuramoto",
    "winfree": "Winfree",
    "phase": "PhaseModel",
    "qif": "QIF",
    "qif_input": "QIFInput",
}
PROGRAM = typer.main.get_command(cli.app)
REQUIRED = "required"


@pytest.fixture(autouse=True)
def _no_rendering(monkeypatch):
    """Figures are built but left empty on disk. Rendering them would take a fifth of the time."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)


def public(names):
    return [name for name in names if not name.startswith("_")]


def signature(dotted):
    """The kind and default of each parameter of lb.NAME or lb.NAME.METHOD, in order."""
    name, _, method = dotted.partition(".")
    function = getattr(getattr(lb, name), method) if method else getattr(lb, name)
    fields = dataclasses.fields(function) if dataclasses.is_dataclass(function) else ()
    made = {f.name: f.default_factory() for f in fields if callable(f.default_factory)}
    parameters, described = inspect.signature(function).parameters, {}
    for key in public(key for key in parameters if key != "self"):
        p = parameters[key]
        default = made.get(key, p.default)
        text = repr(dict(default) if isinstance(default, Mapping) else default)
        if p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
            text = "empty"
        elif default is p.empty:
            text = REQUIRED
        described[key] = [p.kind.name, text]
    return described


def each(section):
    """Every release, with each name in this section of its API."""
    pairs = [(release, name) for release, api in API.items() for name in api[section]]
    return pytest.mark.parametrize(("release", "name"), pairs)


@pytest.mark.parametrize("release", API)
def test_the_public_names_remain(release):
    names = API[release]["names"]
    assert set(names) <= set(lb.__all__)
    assert [name for name in names if not hasattr(lb, name)] == []


@pytest.mark.parametrize(("module", "name"), MODULES.items())
def test_a_model_is_in_its_module(module, name):
    assert getattr(importlib.import_module(f"lmmf_bif.models.{module}"), name) is getattr(lb, name)
    assert issubclass(getattr(lb, name), lb.Model)


def test_the_errors_keep_their_bases():
    assert issubclass(lb.InputError, ValueError)
    assert issubclass(lb.ComputationError, RuntimeError)
    assert issubclass(lb.LmmfWarning, UserWarning)


@each("signatures")
def test_a_released_call_still_binds(release, name):
    old, new = API[release]["signatures"][name], signature(name)
    assert [key for key in new if key in old] == list(old)
    positional = [key for key, (kind, _) in old.items() if kind.startswith("POSITIONAL")]
    assert list(new)[: len(positional)] == positional
    for key, (kind, default) in old.items():
        assert new[key][0] == kind, key
        assert default in (REQUIRED, new[key][1]), key
    assert [key for key in new if key not in old and new[key][1] == REQUIRED] == []


@each("classes")
def test_a_class_keeps_its_fields_and_attributes(release, name):
    kind, old = getattr(lb, name), API[release]["classes"][name]
    fields = [field.name for field in dataclasses.fields(kind)] if old["fields"] else []
    assert [field for field in fields if field in old["fields"]] == old["fields"]
    owner = kind
    if kind is lb.Circuit:
        owner = lb.Circuit.load("instantaneous")
    elif issubclass(kind, lb.Model):
        coupling = {"c_plus": {-1: 0.5j}} if kind is lb.PhaseModel else {}
        owner = kind(reference_mixture("pv_l23"), **coupling)
    for attribute in old["attributes"]:
        assert attribute in fields or not callable(getattr(owner, attribute)), attribute


def test_lengths_orders_and_the_steps_of_a_fit():
    mixture = reference_mixture("pv_l23")
    assert len(mixture) == 2
    assert len(lb.Network(lb.QIF(mixture), 7)) == 7
    assert lb.Regime(0, 1, 0) < lb.Regime(0, 2, 0) < lb.Regime(1, 0, 0)
    (step,) = lb.fit(mixture.sample(50, rng=0), 1).trace
    assert step[:5] == (step.components, step.loss, step.p_value, step.error, step.mixture)


def interface(name):
    """A command's options by flag, and its arguments by position. "" is the program itself."""
    command = PROGRAM.commands[name] if name else PROGRAM
    described = {}
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    for p in command.params:
        keys = [f"argument {arguments.index(p) + 1}"] if p in arguments else p.opts
        takes = "nothing" if getattr(p, "is_flag", False) else "many" if p.multiple else "one"
        described |= {key: [takes, REQUIRED if p.required else p.default] for key in keys}
    return described


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(REFERENCE / "mixtures/pv_l23.json", "pv.json")
    shutil.copy(ROOT / "examples/thresholds.csv", "cells.csv")
    shutil.copytree(RELEASE / "diagrams", "stored")
    shutil.copytree(FOLDERS["0.2.0"], "0.2.0")
    return lambda command: CliRunner().invoke(cli.app, command.split(), catch_exceptions=False)


@pytest.mark.parametrize(
    ("release", "name"), [(release, name) for release in COMMANDS for name in COMMANDS[release]]
)
def test_a_command_keeps_its_flags_and_arguments(release, name):
    old, new = COMMANDS[release][name], interface(name)
    assert set(old) <= set(new)
    for key, (takes, default) in old.items():
        assert new[key][0] in (takes, "many" if takes == "one" else takes), key
        assert default in (REQUIRED, new[key][1]), key
    assert [key for key in new if key not in old and new[key][1] == REQUIRED] == []


@pytest.mark.parametrize(
    ("command", "written"),
    [
        ("--version", []),
        ("--help", []),
        ("doctor -h", []),
        ("fit cells.csv --column distance_mV --components 1 -o m.json", ["m.json"]),
        ("export pv.json --model phase --set c_plus[-1]=0.5j --set c0[1]=0.1 -o .", ["model.yaml"]),
        ("export pv.json --model winfree --set n=3 -o .", ["model.yaml"]),
        ("export pv.json --model kuramoto -o .", ["model.yaml"]),
        ("simulate pv.json --model qif-input --time 0.1 -o t.csv", ["t.csv", "t.png"]),
        ("compare stored/qif-input stored/qif-input-rational", []),
        ("plot stored/phase -o f.svg", ["f.svg"]),
        ("models", []),
        ("models ping", []),
        ("equations ping --set J_IE=2*J_EI --latex", []),
        ("export 0.2.0/models/torus.toml -o .", ["model.yaml"]),
        (
            "export 0.2.0/diagrams/ping --at I_E=9 -o .",
            ["continue.py", "model.yaml", "model.f90", "s.start_2_cycle", "c.start_2_cycle"],
        ),
        ("plot 0.2.0/diagrams/ping --observable r_I --xlim 6:9 --log y -o f.pdf", ["f.pdf"]),
        ("plot 0.2.0/diagrams/ping --frequency --with 0.2.0/diagrams/ping -o f.png", ["f.png"]),
        ("plot 0.2.0/diagrams/fitted -o f.html", ["f.html"]),
    ],
)
def test_success_is_status_0(command, written, run, tmp_path):
    result = run(command)
    assert result.exit_code == 0, result.output
    assert result.stdout
    assert all((tmp_path / name).is_file() for name in written)


def test_a_diagram_and_its_validation_are_status_0(run, tmp_path):
    (tmp_path / "one.json").write_text('{"weights": [1], "centers": [1], "widths": [1]}')
    options = "--model qif-input --set tau_s=0.2 --vary I=0:0.1 --engine builtin --no-cycles"
    assert run(f"diagram one.json {options} --jobs 1 -o d").exit_code == 0
    assert run("validate d --network 100 --jobs 1").exit_code == 0
    written = {path.name for path in (tmp_path / "d").iterdir()}
    assert written >= {"diagram.json", "diagram.png", "points.csv", "branches.csv"}
    assert written >= {"validation.json", "validation.png"}


def test_a_validation_that_disagrees_is_status_1(run, monkeypatch):
    # Reaching this verdict takes ten seconds, so a stored one stands in for the run.
    stored = lb.Validation.load("stored/phase")
    assert not stored.agrees
    monkeypatch.setattr(lb, "validate", lambda *_, **__: stored)
    assert run("validate stored/phase --jobs 1").exit_code == 1


@pytest.mark.parametrize(
    "command",
    [
        "unknown",
        "fit missing.csv -o out.json",
        "fit cells.csv --column missing -o out.json",
        "diagram pv.json --model qif -o out",
        "diagram pv.json --model qif --vary missing=0:1 -o out",
        "export pv.json --model missing -o out",
        "export pv.json --model qif --set h=-1 -o out",
        "simulate pv.json --model qif --time -1 -o out.csv",
        "validate missing",
        "compare stored/phase stored/phase",
        "plot missing -o out.png",
        "allen --tables stored -o out.csv",
        "doctor --unknown",
        "models missing",
        "equations missing.toml",
        "export 0.2.0/diagrams/ping --at I_E=99 -o out",
    ],
)
def test_bad_input_is_status_2_and_writes_nothing(command, run, tmp_path):
    before = sorted(tmp_path.rglob("*"))
    result = run(command)
    assert (result.exit_code, result.stdout) == (2, "")
    assert sorted(tmp_path.rglob("*")) == before


@pytest.mark.parametrize(("error", "status"), [(MemoryError, 1), (KeyboardInterrupt, 130)])
def test_a_failure_is_status_1_and_an_interruption_130(error, status, monkeypatch):
    class Failing(io.RawIOBase):
        def readable(self):
            return True

        def readinto(self, _):
            raise error

    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BufferedReader(Failing())))
    monkeypatch.setattr("sys.argv", ["lmmf-bif", "fit", "-"])
    with pytest.raises(SystemExit) as stopped:
        cli.main()
    assert stopped.value.code == status
