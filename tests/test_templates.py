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
from scipy.integrate import solve_ivp

import lmmf_bif as lb
from lmmf_bif.continuation import find_auto
from lmmf_bif.export._export import _start
from lmmf_bif.models import library_names, system_of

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


EXAMPLES = re.findall(
    r"In a copy of `([\w/]+)`(?:(?!In a copy).)*?```python\n(.*?)```", README, re.S
)
WITHOUT_US = "import sys; sys.modules['lmmf_bif'] = None\n"
RECORD_ALL = """
import json, pathlib
from pyrates import CircuitTemplate

last = {}
for folder, (circuit, paths) in json.load(open("cases.json")).items():
    run = CircuitTemplate.from_yaml(f"./{folder}/model/{circuit}").run(
        0.5, 1e-3, outputs=paths, solver="scipy", method="LSODA", rtol=1e-8, atol=1e-10,
        float_precision="float64", file_name=folder + "f", vectorize=False, verbose=False,
        clear=True,
    )
    last[folder] = run.iloc[-1].to_dict()
pathlib.Path("last.json").write_text(json.dumps(last))
"""


def printed_by_example(index, folder):
    """The numbers in the last line that an example prints."""
    template, example = EXAMPLES[index]
    shutil.copy(TEMPLATES / template / "model.yaml", folder)
    printed = python("-c", WITHOUT_US + example, cwd=folder).strip().splitlines()[-1]
    return list(map(float, NUMBER.findall(printed)))


def test_every_example_of_the_readme_is_known_here():
    assert len(EXAMPLES) == README.count("```python") == 4


def test_plain_pyrates_records_the_observables_of_every_template(tmp_path, script):
    cases, models = {}, script.models()
    for k, (name, model) in enumerate(models.items()):
        shutil.copytree(TEMPLATES / name, tmp_path / f"m{k}")
        text = (TEMPLATES / name / "model.yaml").read_text("utf-8")
        circuit, operator = "observed", "population/observed_op"
        if "\nobserved:" not in text:
            circuit, operator = (
                "network",
                "P/P_op" if "library" in name else "population/mean_field",
            )
        cases[f"m{k}"] = circuit, {x: f"{operator}/{x}" for x in model.observables}
    (tmp_path / "cases.json").write_text(json.dumps(cases))
    python("-c", WITHOUT_US + RECORD_ALL, cwd=tmp_path)
    recorded = json.loads((tmp_path / "last.json").read_text()).values()
    for (name, model), last in zip(models.items(), recorded, strict=True):
        start = _start(system_of(model))
        run = solve_ivp(lambda t, x, m=model: m.vector_field(x), (0, 0.5), start, rtol=1e-8)
        expected = {x: model.observe(run.y[:, -1], x) for x in model.observables}
        assert last == pytest.approx(expected, rel=0.03, abs=1e-9), name


def test_the_readme_lists_the_library():
    assert [name for name in library_names() if f"`{name}`" not in README] == []


def test_the_readme_runs_a_circuit_in_plain_pyrates(tmp_path):
    # From the mean field derived by hand.
    expected = [0.004667038, 0.1586612]
    assert printed_by_example(1, tmp_path) == pytest.approx(expected, rel=2e-3)


def test_the_readme_runs_a_template_in_plain_pyrates(tmp_path):
    (cycle,) = (x["cycle"] for x in EXPECTED if x["mixture"] == "pv_l56" and "cycle" in x)
    # The reference mixture is this one to three decimals.
    found = printed_by_example(0, tmp_path)
    assert found == pytest.approx([cycle["s_min"], cycle["s_max"]], rel=2e-3)


def test_the_readme_records_an_order_parameter(tmp_path):
    model = lb.Kuramoto(lb.Mixture.load(MIXTURES / "four_modes.json"), h=0.2)
    locked = lb.diagram(model, h=(0.1, 0.3), engine="builtin", cycles=False).states(h=0.2)[-1]
    assert printed_by_example(2, tmp_path) == pytest.approx([locked.value] * 2, rel=1e-3)


@pytest.mark.auto
def test_the_readme_finds_a_hopf_point_in_plain_pycobi(tmp_path, monkeypatch):
    monkeypatch.setenv("AUTO_DIR", str(find_auto().directory))
    assert printed_by_example(3, tmp_path) == pytest.approx([0.1055924769], rel=2e-3)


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
