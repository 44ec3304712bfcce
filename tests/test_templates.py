"""The ready templates are what the export writes today, and plain PyRates runs them."""

import importlib
import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from conftest import EXPECTED, ROOT, reference_mixture

import lmmf_bif as lb
from lmmf_bif.models import library_names

TEMPLATES, MIXTURES = ROOT / "model_templates", ROOT / "studies" / "mixtures"
README = (TEMPLATES / "README.md").read_text("utf-8")
NUMBER = re.compile(r"-?\d+\.\d+(?:e[-+]?\d+)?|-?\d+e[-+]?\d+")
CELLS = {"pv_l23": 46, "pv_l56": 126, "pyramidal_l23": 75, "pyramidal_l56": 487}


def python(*arguments, cwd):
    result = subprocess.run([sys.executable, *arguments], cwd=cwd, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


def templates(folder):
    paths = folder.rglob("model.yaml")
    return {x.parent.relative_to(folder).as_posix(): x.read_text("utf-8") for x in paths}


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "studies")
    return importlib.import_module("_templates")


def test_no_template_is_stale(tmp_path, script):
    script.main(["-o", str(tmp_path / "fresh")])
    fresh, committed = templates(tmp_path / "fresh"), templates(TEMPLATES)
    library = {f"library/{name}" for name in library_names()}
    assert library <= fresh.keys()
    assert len(fresh.keys() - library) == 8
    assert committed.keys() == fresh.keys(), "Run `make templates`."
    for name, text in fresh.items():
        advice = f"{name} is stale. Run `make templates`."
        assert NUMBER.sub("#", committed[name]) == NUMBER.sub("#", text), advice
        # A start state is computed, and its last digit may differ between machines.
        old, new = (list(map(float, NUMBER.findall(x))) for x in (committed[name], text))
        assert old == pytest.approx(new, rel=1e-8, abs=1e-12), advice


def test_the_folder_is_no_package_and_leaves_pyrates_its_own():
    assert not list(TEMPLATES.rglob("*.py"))
    origin = python("-c", "import model_templates; print(model_templates.__file__)", cwd=ROOT)
    assert origin.strip().endswith("__init__.py")
    assert not origin.startswith(str(TEMPLATES))


def printed_by_example(template, folder):
    """The numbers that the README's first example after a mention of this template prints."""
    after = README.partition(f"In a copy of `{template}`")[2]
    example = re.search(r"```python\n(.*?)```", after, re.S)[1]
    shutil.copy(TEMPLATES / template / "model.yaml", folder)
    without_us = "import sys; sys.modules['lmmf_bif'] = None\n"
    return list(map(float, NUMBER.findall(python("-c", without_us + example, cwd=folder))))


def test_the_readme_lists_the_library():
    assert [name for name in library_names() if f"`{name}`" not in README] == []


def test_the_readme_runs_a_circuit_in_plain_pyrates(tmp_path):
    # From the mean field derived by hand.
    expected = [0.004667038, 0.1586612]
    assert printed_by_example("library/ping", tmp_path) == pytest.approx(expected, rel=2e-3)


def test_the_readme_runs_a_template_in_plain_pyrates(tmp_path):
    (cycle,) = (x["cycle"] for x in EXPECTED if x["mixture"] == "pv_l56" and "cycle" in x)
    # The reference mixture is this one to three decimals.
    found = printed_by_example("interneurons_l56", tmp_path)
    assert found == pytest.approx([cycle["s_min"], cycle["s_max"]], rel=2e-3)


@pytest.mark.parametrize("name", CELLS)
def test_a_cortical_mixture_has_its_credit_and_is_the_reference_fit(name):
    path = MIXTURES / f"{name}.json"
    keys = {"format", "version", "weights", "centers", "widths", "source"}
    assert json.loads(path.read_text("utf-8")).keys() == keys
    mixture, reference = lb.Mixture.load(path), reference_mixture(name)
    assert f"{CELLS[name]} mouse" in mixture.source
    assert "Allen Institute for Brain Science" in mixture.source
    assert len(mixture) == len(reference)
    x = np.linspace(10, 60, 1001)
    assert mixture.cdf(x) == pytest.approx(reference.cdf(x), abs=5e-3)


def assert_committed(mixtures):
    for path, new in mixtures.items():
        old, levels = lb.Mixture.load(path), np.linspace(0.001, 0.999, 999)
        assert (len(new), new.source) == (len(old), old.source)
        assert new.cdf(old.quantile(levels)) == pytest.approx(levels, abs=5e-3), path.name


def test_the_sampled_mixtures_are_what_the_studies_fit(script):
    assert_committed(script.sampled_fits())


def test_the_cortical_mixtures_are_what_the_tables_give(script, allen_tables):
    assert_committed(script.cortical_fits(allen_tables))
