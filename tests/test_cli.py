"""The command line."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from conftest import REFERENCE, ROOT, where
from typer.testing import CliRunner

import lmmf_bif as lb
from lmmf_bif.cli import app

CELLS = f"{ROOT / 'examples/thresholds.csv'} --column distance_mV"
PV = REFERENCE / "mixtures/pv_l23.json"
QUICK = "--engine builtin --no-cycles --jobs 1"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(command, status=0, **options):
        result = CliRunner().invoke(app, command.split(), catch_exceptions=False, **options)
        assert result.exit_code == status, result.output
        return result

    return invoke


def test_the_recordings_have_their_hopf_point(run, allen_tables, engine):
    result = run(
        f"diagram {allen_tables}/distance_to_threshold.csv --column distance_mV"
        " --where cell_class=pv --where layer=L5/6 --components 5 --model qif --set J=-100"
        f" --set I=430 --set tau_s=0.5 --vary h=0.02:1.5 --engine {engine} --no-cycles -o pv"
    )
    assert f"Engine: {engine}" in result.stdout
    assert where(lb.load("pv"), "hopf") == pytest.approx([0.1056], abs=2e-4)


def test_from_values_to_error_bars_a_comparison_and_a_validation(run, tmp_path):
    command = f"diagram {CELLS} --components 2 --model qif --set J=100 --vary I=0:400 {QUICK}"
    assert "90% interval" in run(f"{command} --bootstrap 12 --order-check -o a").stdout
    saved = json.loads((tmp_path / "a/diagram.json").read_text())
    assert all(p["interval"][0] < p["interval"][1] and p["support"] > 0 for p in saved["points"])
    assert set(saved["uncertainty"]) == {"bootstrap", "order"}
    assert "fold" in run("compare a a").stdout
    for name, magic in (("f.pdf", b"%PDF"), ("f.svg", b"<?xml"), ("f.png", b"\x89PNG")):
        run(f"plot a -o {name}")
        assert (tmp_path / name).read_bytes().startswith(magic)
    run("plot a --with a/diagram.json --xlim 100:300 --ylim 0.01:9 --log y -o both.svg")
    assert "a/diagram.json" in (tmp_path / "both.svg").read_text()


def test_validate_exits_with_1_on_a_wrong_diagram(run, tmp_path):
    run(f"diagram {PV} --model qif --set J=-100 --set I=430 --vary h=0.8:1.2 {QUICK} -o a")
    run("validate a --network 2000 --jobs 1")
    assert all(
        c["agrees"] for c in json.loads((tmp_path / "a/validation.json").read_text())["checks"]
    )
    saved = json.loads((tmp_path / "a/diagram.json").read_text())
    saved["branches"][0]["value"] = [1.3 * x for x in saved["branches"][0]["value"]]
    (tmp_path / "a/diagram.json").write_text(json.dumps(saved))
    run("validate a --network 2000 --jobs 1", status=1)


def test_fit_reads_standard_input_and_densities(run, tmp_path):
    values = np.random.default_rng(0).standard_cauchy(3000)
    result = run(
        "fit - --components 1 -o a.json --figure a.png", input="\n".join([*map(str, values), "NaN"])
    )
    assert "Warning" in result.stderr
    assert lb.Mixture.load("a.json").widths == pytest.approx([1], abs=0.1)
    assert (tmp_path / "a.png").exists()
    run("fit --density norm:-2,0.6@0.5 --density norm:2,0.6@0.5 --reduction rational -o b.json")
    assert lb.Mixture.load("b.json").pdf(2.0) == pytest.approx(0.5 / 0.6 / np.sqrt(2 * np.pi), 1e-4)


def test_the_quantity_and_its_rows_are_named(run):
    table = ROOT / "examples/thresholds.csv"
    result = run(
        f"fit {table} --value {{distance_mV}}/2 --where cell>50 --components 2 --components 1"
    )
    assert result.stdout.splitlines()[0] == (
        f"Quantity: {{distance_mV}}/2, from {table}; 150 rows kept, 50 dropped (50 by --where)"
    )
    assert "--components is given 2 times" in result.stderr


def test_simulate_and_export(run, tmp_path):
    model = f"{PV} --model qif --set J=-100 --set I=100"
    run(f"simulate {model} --time 30 --schedule I=steps:100@0,430@2 --network 2000 -o trace.csv")
    last = pd.read_csv("trace.csv").iloc[-1]
    assert [last["mean_field"], last["network"]] == pytest.approx([0.8134378] * 2, rel=1e-2)
    assert (tmp_path / "trace.png").exists()
    run(f"export {model} -o yaml")
    assert "I_ext: 100.0" in (tmp_path / "yaml/model.yaml").read_text()


def test_allen(run, allen_tables):
    assert "pyramidal L5/6: 487 cells" in run(f"allen --tables {allen_tables} -o cells.csv").stdout
    assert len(pd.read_csv("cells.csv")) == 46 + 126 + 75 + 487


def test_doctor(run, engine):
    assert f"engine {engine} works" in " ".join(run("doctor").stdout.split())


DIAGRAM = f"diagram {PV} --model qif -o out"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"diagram {CELLS}x --model qif --vary h=1:2 -o out", "distance_mV"),
        ("diagram nothing.csv --model qif --vary h=1:2 -o out", "nothing.csv"),
        ("diagram same.txt --model qif --vary h=1:2 -o out", "identical"),
        ("diagram weights.json --model qif --vary h=1:2 -o out", "sum"),
        ("diagram --model qif --vary h=1:2 -o out", "INPUT, or --density"),
        (f"diagram {PV} --model lif --vary h=1:2 -o out", "Choose from"),
        (f"{DIAGRAM} --vary K=1:2", "no parameter 'K'"),
        (f"{DIAGRAM} --vary seed=1:2", "no parameter 'seed'"),
        (f"{DIAGRAM} --vary h=1:1", "empty"),
        (f"{DIAGRAM} --vary h=1", "LOW:HIGH"),
        (f"{DIAGRAM} --vary h=1:2 --vary h=1:3", "twice"),
        (f"{DIAGRAM} --vary h=1:2 --set h=1", "both set and varied"),
        (f"{DIAGRAM} --vary h=1:2 --set J", "J=-100"),
        (f"{DIAGRAM} --vary h=1:2 --set J=strong", "must be a number"),
        (f"{DIAGRAM} --vary h=1:2 --set j=1", "no parameter 'j'"),
        (f"{DIAGRAM} --vary h=1:2 --components 3", "no effect"),
        (f"{DIAGRAM} --vary h=1:2 --bootstrap 20", "measured values"),
        (f"{DIAGRAM} --vary h=1:2 --bootstrap 999999", "10,000"),
        (f"{DIAGRAM} --vary h=1:2 --engine auto07p", "--engine builtin"),
        (f"diagram {PV} --model qif --vary h=1:2 -o same.txt", "is a file"),
        ("fit same.txt -o same.txt", "overwrite"),
        (f"fit {CELLS} -o out --figure out.doc", ".pdf"),
        (f"simulate {PV} --model qif --time 1 --peak 400 -o out", "--network"),
        (f"fit {CELLS} --column cell", '--value "{threshold} - {rest}"'),
        (f"fit {CELLS} --value {{cell}}", "one --column, or else one --value"),
        ("plot nowhere -o out.png", "There is no"),
    ],
)
def test_bad_input_gets_one_message_and_no_output(run, tmp_path, command, message):
    (tmp_path / "same.txt").write_text("3\n" * 20)
    (tmp_path / "weights.json").write_text('{"weights": [0.5], "centers": [30], "widths": [1]}')
    result = run(command, status=2, env={"AUTO_DIR": str(tmp_path)})
    (said,) = result.stderr.splitlines()
    assert message in said
    assert not result.stdout
    assert {path.name for path in tmp_path.iterdir()} == {"same.txt", "weights.json"}


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "lmmf_bif", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "diagram" in result.stdout
    assert not {"numpy", "scipy", "pandas", "matplotlib"} & set(result.stderr.split())
