"""The built package, and the layering of its folders."""

import ast
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from conftest import REFERENCE, ROOT, where

import lmmf_bif as lb

LAYERS = [
    "data",
    "mixture",
    "models",
    "export",
    "simulation",
    "continuation",
    "validation",
    "plot",
    "cli",
]


def test_the_wheel_holds_only_the_package_and_runs_outside_the_checkout(tmp_path, engine):
    source = tmp_path / "source"
    for folder in ("lmmf_bif", "tests", "model_templates"):
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, source]
    subprocess.run(build, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    assert {p.name.split("-")[0] for p in (tmp_path / "site").iterdir()} == {"lmmf_bif"}
    script = (
        "import lmmf_bif as lb, sys; assert 'site' in lb.__file__;"
        "model = lb.QIF(lb.Mixture.load(sys.argv[1]), J=-100, I=430);"
        "lb.diagram(model, h=(0.02, 1.5), engine=sys.argv[2], cycles=False).save('out')"
    )
    command = [sys.executable, "-c", script, REFERENCE / "mixtures/pv_l23.json", engine]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": "site"}, check=True)
    assert where(lb.load(tmp_path / "out"), "hopf") == pytest.approx([0.07888652326])


def test_a_folder_imports_only_from_those_above_it():
    for path in (ROOT / "lmmf_bif").glob("*/**/*.py"):
        parts = path.relative_to(ROOT / "lmmf_bif").parts
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                target = node.module.split(".")[0]
                assert target not in LAYERS[LAYERS.index(parts[0]) + 1 :], path


def test_every_public_name_is_documented():
    manual = (ROOT / "docs/reference.md").read_text()
    for name in set(lb.__all__) - {"__version__"}:
        assert getattr(lb, name).__doc__
        assert f"`{name}" in manual
