"""Run the manual's examples. A `python` or `sh` block runs; `text` and `console` do not."""

import re
import runpy

import nbformat
import pytest
from conftest import ROOT
from nbclient import NotebookClient

import lmmf_bif as lb

TOOL = runpy.run_path(str(ROOT / "docs/tools/refresh.py"))
PAGES = TOOL["PAGES"]


def skeleton(text):
    """Without what depends on the machine: the engine, and digits."""
    return re.sub(r"auto07p|builtin|[-+]?[\d.]+(e[-+]\d+)?| +", "", text)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if re.search("```(sh|python)", p.read_text())], ids=lambda p: p.name
)
def test_the_examples_run_and_give_what_the_page_shows(page, tmp_path):
    text = TOOL["with_outputs"](page.read_text(), tmp_path)
    for ours, shown in zip(
        *(TOOL["OUTPUT"].findall(x) for x in (text, page.read_text())), strict=True
    ):
        assert skeleton(ours[1].splitlines()[0]) == skeleton(shown[1].splitlines()[0])
    assert all((tmp_path / made).exists() for _, made in TOOL["FIGURE"].findall(text))


def test_the_notebook_runs(tmp_path):
    notebook = nbformat.read(ROOT / "examples/explore.ipynb", 4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [x.get("data", {}) for cell in notebook.cells for x in cell.get("outputs", [])]
    assert any("image/png" in data for data in shown)
    assert any("<iframe" in data.get("text/html", "") for data in shown)


def test_the_readme_shows_the_demo_which_has_the_regimes_of_its_density():
    path = ROOT / "examples/bistable.toml"
    assert path.read_text() in (ROOT / "README.md").read_text()
    density = lb.Density.parse(["norm:30,2.5@0.35", "norm:40,3@0.65"])
    demo, truth = (
        lb.diagram(lb.Circuit.load(path, **fits), I=(0, 400), engine="builtin", cycles=False)
        for fits in ({}, {"P": lb.fit(density, reduction="rational", tolerance=1e-4)})
    )
    assert [p.kind for p in demo.points] == [p.kind for p in truth.points] == ["fold", "fold"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)# ]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
