"""The built package, and the layering of its folders."""

import ast
import importlib
import os
import re
import shutil
import subprocess
import sys
import zipfile
from collections import defaultdict

import pytest
from conftest import REFERENCE, ROOT, where

import lmmf_bif as lb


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
        "lb.diagram(model, h=(0.02, 1.5), engine=sys.argv[2], cycles=False).save('out');"
        "assert lb.Circuit.load('ping').state_names"
    )
    command = [sys.executable, "-c", script, REFERENCE / "mixtures/pv_l23.json", engine]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": "site"}, check=True)
    assert where(lb.load(tmp_path / "out"), "hopf") == pytest.approx([0.07888652326])


def modules():
    for path in (ROOT / "lmmf_bif").glob("*/**/*.py"):
        yield path.relative_to(ROOT / "lmmf_bif").parts, ast.parse(path.read_text("utf-8"))


def test_a_folder_imports_from_another_only_what_that_one_names():
    """Which folder may import which is for import-linter, in `make test`."""
    for parts, tree in modules():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                folder, *inner = node.module.split(".")
                if (ROOT / "lmmf_bif" / folder).is_dir():
                    offered = importlib.import_module(f"lmmf_bif.{folder}").__all__
                    assert not inner, parts
                    assert {alias.name for alias in node.names} <= set(offered), parts


def test_no_folder_reaches_into_the_private_attributes_of_another():
    defined, used = defaultdict(set), defaultdict(set)
    for (folder, *_), tree in modules():
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef):
                defined[folder].add(node.name)
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                defined[folder].add(node.id)
            elif isinstance(node, ast.Attribute) and re.fullmatch(
                r"_(?!replace)[a-z]\w*", node.attr
            ):
                own = isinstance(node.ctx, ast.Store) or ast.unparse(node.value) == "self"
                (defined if own else used)[folder].add(node.attr)
    theirs = {f: set().union(*(x for g, x in defined.items() if g != f)) for f in used}
    assert {f: x for f in used if (x := (used[f] - defined[f]) & theirs[f])} == {}


def test_every_public_name_is_documented():
    manual = (ROOT / "docs/reference.md").read_text()
    for name in set(lb.__all__) - {"__version__"}:
        assert getattr(lb, name).__doc__
        assert f"`{name}" in manual
