"""No command writes over what it reads, and no edit to a file that we wrote is lost."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ROOT
from typer.testing import CliRunner

import lmmf_bif as lb
from lmmf_bif.cli import app

STORED = ROOT / "tests" / "release" / "0.2.0" / "diagrams"
RECORD = Path(".lmmf-bif-checksums")
MODEL = """
parameters = {{ I = 1 }}
[populations.P]
neuron = "V' = V**2 + eta + I"
heterogeneous = "eta"
distribution = {{ {} }}
"""
FIT = "--column x --components 1"
LINE = "--vary I=0:1 --engine builtin --no-cycles --no-smooth-check --jobs 1"
EDIT = "\n# my own line\n"
pytestmark = pytest.mark.filterwarnings("error::lmmf_bif.LmmfWarning")


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    """A folder of measurements and model files. Figures are left empty, to save time."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
    values = lb.Density.parse("norm:0,1").sample(40, rng=0)
    Path("cells.csv").write_text("id,x\n" + "".join(f"{k},{x}\n" for k, x in enumerate(values)))
    Path("types.csv").write_text("id,type\n" + "".join(f"{k},pv\n" for k in range(40)))
    lb.Mixture([1], [0], [1]).save("mixture.json")
    table = 'table = "cells.csv", column = "x", components = 1'
    Path("table.toml").write_text(MODEL.format(table))
    Path("joined.toml").write_text(MODEL.format(f'{table}, join = "types.csv", on = "id"'))
    Path("mixture.toml").write_text(MODEL.format('mixture = "mixture.json"'))


def run(command):
    return CliRunner().invoke(app, command.split(), catch_exceptions=False)


def succeed(command):
    result = run(command)
    assert result.exit_code == 0, result.output
    return result.output


def snapshot():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def assert_refused(command, message="which this command reads"):
    before, result = snapshot(), run(command)
    assert result.exit_code == 2, result.output
    assert message in result.output
    assert snapshot() == before


def edit(path):
    text = Path(path).read_text() + EDIT
    Path(path).write_text(text)
    return text


def backups():
    return sorted(path.name for path in Path().rglob("earlier*"))


@pytest.mark.parametrize(
    ("model", "output"),
    [
        ("table.toml", "cells.csv"),
        ("joined.toml", "types.csv"),
        ("mixture.toml", "mixture.json"),
        ("--model table.toml", "table.toml"),
        ("mixture.json --model table.toml", "table.toml"),
    ],
)
def test_a_model_file_and_what_it_names_are_not_overwritten(model, output):
    assert_refused(f"simulate {model} --time 1 -o {output}")


@pytest.mark.parametrize(
    "output", ["{}/cells.csv", "new/../cells.csv", "soft.csv", "hard.csv", "here/cells.csv"]
)
def test_an_input_is_known_under_any_path(output, tmp_path):
    os.symlink("cells.csv", "soft.csv")
    os.link("cells.csv", "hard.csv")
    os.symlink(".", "here")
    assert_refused(f"simulate table.toml --time 1 -o {output.format(tmp_path)}")


def test_an_input_that_was_read_through_a_link_is_not_overwritten():
    Path("cells.csv").rename("raw.png")
    os.symlink("raw.png", "cells.csv")
    assert_refused("simulate table.toml --time 1 -o raw.csv")  # whose figure is raw.png


def test_the_refusal_comes_before_the_work(monkeypatch):
    monkeypatch.setattr(lb, "simulate", lambda *_, **__: pytest.fail("The run was started."))
    assert_refused("simulate table.toml --time 1 -o cells.csv")


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("points.csv", f"diagram {{}} {FIT} --model qif-input {LINE}"),
        ("diagram.png", f"diagram {{}} {FIT} --model qif-input {LINE}"),
        ("model.yaml", f"export {{}} {FIT} --model qif-input"),
    ],
)
def test_an_input_in_the_output_folder_is_not_overwritten(name, command, monkeypatch):
    monkeypatch.setattr(lb, "diagram", lambda *_, **__: pytest.fail("The work was started."))
    Path("out").mkdir()
    shutil.copy("cells.csv", f"out/{name}")
    assert_refused(command.format(f"out/{name}") + " -o out")


def test_an_input_may_lie_beside_the_outputs():
    before = Path("cells.csv").read_bytes()
    succeed(f"diagram table.toml {LINE} -o .")
    assert Path("cells.csv").read_bytes() == before
    assert lb.load(".").ranges == {"I": (0, 1)}


def test_a_saved_diagram_is_not_overwritten_by_its_figure():
    shutil.copy(STORED / "ping" / "diagram.json", "saved.svg")
    assert_refused("plot saved.svg -o saved.svg")


def test_a_joined_workbook_is_not_overwritten():
    import pandas as pd

    pd.read_csv("types.csv").to_excel("book.xlsx", sheet_name="types", index=False)
    assert_refused(f"fit cells.csv {FIT} --join book.xlsx:types --on id -o book.xlsx")


@pytest.mark.parametrize("output", ["ephys_features.csv", "cell_types_specimen_details.csv"])
def test_the_allen_tables_are_not_overwritten(output):
    Path("cell_types_specimen_details.csv").write_text(
        "specimen__id,donor__species,line_name,tag__dendrite_type,structure__layer\n"
        "1,Mus musculus,Pvalb-IRES-Cre,aspiny,2/3\n"
    )
    Path("ephys_features.csv").write_text("specimen_id,threshold_v_long_square,vrest\n1,-40,-70\n")
    assert_refused(f"allen --tables . -o {output}")


def test_a_file_on_standard_input_is_not_overwritten():
    before = snapshot()
    line = [sys.executable, "-m", "lmmf_bif", *f"fit - {FIT} -o cells.csv".split()]
    with open("cells.csv") as cells:
        result = subprocess.run(line, stdin=cells, capture_output=True, text=True, check=False)
    assert result.returncode == 2
    assert "standard input" in result.stderr
    assert snapshot() == before


def test_only_the_running_command_protects_a_file():
    succeed("equations mixture.toml")
    succeed(f"fit cells.csv {FIT} -o mixture.json")
    fitted = lb.Mixture.load("mixture.json")
    fitted.scaled(widths=2).save("mixture.json")
    assert lb.Mixture.load("mixture.json").widths == pytest.approx(2 * fitted.widths)


def test_commands_share_a_folder_and_run_again():
    for current in (1, 2):
        output = succeed(f"diagram mixture.toml {LINE} --set h={current} -o out")
        output += succeed(f"validate out --network {100 * current} --jobs 1")
        output += succeed(f"export mixture.toml --set I={current} -o out")
        assert "edited" not in output
    assert lb.Validation.load("out").n == 200
    assert backups() == []


def test_an_edited_script_stays_while_the_project_gets_new_starts():
    succeed(f"export {STORED / 'ping'} --at I_E=9 -o project")
    script, start = edit("project/continue.py"), Path("project/s.start_1_steady").read_text()
    cycle = Path("project/s.start_2_cycle").read_text()
    Path("project/earlier.s.start_2_cycle").write_text("mine")
    output = succeed(f"export {STORED / 'ping'} --at I_E=6 -o project")
    assert "continue.py was edited, and is left as it is" in output
    assert Path("project/continue.py").read_text() == script
    assert Path("project/s.start_1_steady").read_text() != start
    # There is no cycle at the second place, so the script must not find the first one's.
    assert not Path("project/s.start_2_cycle").exists()
    assert Path("project/earlier.s.start_2_cycle").read_text() == "mine"
    assert Path("project/earlier2.s.start_2_cycle").read_text() == cycle

    edit("project/model.yaml")
    assert_refused(f"export {STORED / 'ping'} --at I_E=7 -o project", "model.yaml was edited")
    succeed(f"export {STORED / 'ping'} --at I_E=7 -o project --overwrite")
    assert EDIT not in Path("project/model.yaml").read_text()


def export(current, **options):
    return lb.export(lb.QIFInput(lb.Mixture([1], [0], [1]), I=current), "out", **options)


def test_an_edited_export_is_replaced_only_on_request():
    fresh, path = export(2).read_text(), export(1)
    edited = edit(path)
    with pytest.warns(lb.LmmfWarning, match="left as it is"):
        export(1)
    with pytest.raises(lb.InputError, match=r"model\.yaml was edited"):
        export(2)
    assert path.read_text() == edited
    assert export(2, overwrite=True).read_text() == fresh
    edit(path)
    path.unlink()
    assert export(2).read_text() == fresh
    assert backups() == []


def test_edits_are_known_in_a_folder_that_was_moved():
    edit(export(1))
    Path("out").rename("moved")
    assert_refused("export mixture.toml -o moved", "was edited")


def test_a_file_without_a_record_is_backed_up_once():
    path = export(1)
    for text in ("first", "second", "first"):
        ("out" / RECORD).unlink()
        path.write_text(text)
        with pytest.warns(lb.LmmfWarning, match="may have been edited"):
            export(1)
        assert "mean_field" in path.read_text()
    assert [Path("out", name).read_text() for name in backups()] == ["first", "second"]


@pytest.mark.parametrize(
    "record", ["", "[1]", json.dumps({"format": "lmmf-bif checksums", "version": 1, "sha256": 3})]
)
def test_a_damaged_record_loses_nothing(record):
    edited = edit(export(1))
    ("out" / RECORD).write_text(record)
    assert "written anew" in succeed("export mixture.toml -o out")
    assert Path("out/earlier.model.yaml").read_text() == edited
    assert "Warning" not in succeed("export mixture.toml --set I=3 -o out")


def test_an_edited_table_of_a_diagram_is_backed_up():
    succeed(f"diagram mixture.toml {LINE} -o out")
    edited = edit("out/points.csv")
    assert "kept as earlier.points.csv" in succeed(f"diagram mixture.toml {LINE} --set h=2 -o out")
    assert [Path("out", name).read_text() for name in backups()] == [edited]


def test_a_diagram_is_written_over_a_released_one():
    shutil.copytree(STORED / "ping", "out")
    succeed(f"diagram mixture.toml {LINE} -o out")
    assert lb.load("out").model.name == "mixture"
    assert lb.load("out/earlier.diagram.json").model.name == "ping"


def test_an_edited_validation_is_backed_up():
    validation = lb.Validation.load(STORED / "ping")
    path = validation.save("out") / "validation.json"
    fresh, edited = path.read_text(), edit(path)
    with pytest.warns(lb.LmmfWarning, match=r"kept as earlier\.validation\.json"):
        validation.save("out")
    assert path.read_text() == fresh
    assert Path("out/earlier.validation.json").read_text() == edited


@pytest.mark.auto
def test_running_a_project_is_no_edit():
    succeed("diagram instantaneous --vary I=-10:0 --engine builtin --no-cycles --jobs 1 -o line")
    succeed("export line --at I=-1 -o project")
    subprocess.run([sys.executable, "project/continue.py"], check=True, capture_output=True)
    assert Path("project/start_1_steady_up.csv").is_file()
    assert "Warning" not in succeed("export line --at I=-2 -o project")
