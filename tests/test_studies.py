"""Each study's quick mode, run as a user runs it, against results that were found another way."""

import ast
import importlib
import json
import os
import runpy
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from conftest import EXPECTED, ROOT
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import lmmf_bif as lb

STUDIES = ROOT / "studies"
LAYERS = {"L2/3": "l23", "L5/6": "l56"}


def saved(folder, name):
    written = {path.relative_to(folder).as_posix() for path in folder.rglob("*.*")}
    assert written == {f"out/{name}.{suffix}" for suffix in ("png", "pdf", "json")}
    assert (folder / "out" / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    assert (folder / "out" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
    numbers = json.loads((folder / "out" / f"{name}.json").read_text())
    assert (numbers["format"], numbers["version"], numbers["study"]) == ("lmmf-bif study", 1, name)
    return numbers


@pytest.fixture
def quick(tmp_path, monkeypatch):
    """Run a script in an empty folder, in this process: its imports take as long as its work."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(STUDIES)

    def run(name, *options):
        monkeypatch.setattr(sys, "argv", [name, "--quick", "-o", "out", *options])
        runpy.run_path(str(STUDIES / f"{name}.py"), run_name="__main__")
        return saved(tmp_path, name)

    return run


def expected(mixture, key, **parameters):
    (case,) = (
        x
        for x in EXPECTED
        if x["mixture"] == mixture and key in x and parameters.items() <= x["parameters"].items()
    )
    return case[key]


def places(points, kind, name):
    return [point[name] for point in points if point["kind"] == kind]


def unreduced_peak():
    """The late peak of R for ½N(±2, 0.6²) at K = 3, from the equations of 601 frequencies."""
    omega = np.linspace(-6, 6, 601)
    weights = np.exp(-((np.abs(omega) - 2) ** 2) / 0.72)
    weights /= weights.sum()

    def field(t, z):
        Z = weights @ z
        return 1j * omega * z + 1.5 * (Z - Z.conjugate() * z**2)

    times = np.linspace(20, 30, 1001)
    z = solve_ivp(field, (0, 30), np.full(601, 0.88 + 0j), t_eval=times, rtol=1e-6).y
    return np.abs(weights @ z).max()


def test_fit_quality(quick):
    numbers = quick("fit_quality")
    cells = pd.DataFrame(numbers["cells"]).set_index(["penalty", "max_components"])
    assert len(cells) == 15
    one, two, best = (cells.loc[1e-5, limit] for limit in (1, 2, 16))
    assert {best.components, *numbers["components_by_sample"]} <= {6, 7, 8}  # as published
    errors = cells.groupby("components").spectral_rmse.mean()
    assert errors.is_monotonic_decreasing
    assert best.spectral_rmse < one.spectral_rmse / 10
    # One Lorentzian misses the standing wave, two have it, and seven have its size too.
    peak = unreduced_peak()
    assert one.late_peak < 0.01
    assert 0.5 < two.late_peak < best.late_peak
    assert best.late_peak == pytest.approx(peak, rel=0.05)
    assert best.late_peak_of_network == pytest.approx(peak, abs=5000**-0.5)


def locked_coherence(n, coupling):
    """Kuramoto's self-consistency condition for gₙ, by quadrature."""
    height = n * np.sin(np.pi / (2 * n)) / np.pi
    K = coupling * 2 / (np.pi * height)

    def excess(R):
        def locked(theta):
            return np.cos(theta) ** 2 * height / (1 + (K * R * np.sin(theta)) ** (2 * n))

        return K * quad(locked, -np.pi / 2, np.pi / 2)[0] - 1

    return brentq(excess, 1e-3, 1)


def test_rational_densities(quick):
    runs = pd.DataFrame(quick("rational_densities")["runs"])
    skardal, mixture = (runs[runs.method == x].reset_index() for x in ("Skardal", "mixture"))
    assert (skardal.equations == skardal.n).all()
    assert mixture.equations[mixture.n == 64].max() <= 10
    for run in skardal[skardal.coupling == 1.2].itertuples():
        assert run.late_R == pytest.approx(locked_coherence(run.n, 1.2), rel=1e-4)
    # Below the onset only the fit knows the sample's clusters. Above it, its tails do not lock.
    below = (skardal.coupling == 0.8) & (skardal.N == 200)
    above = (skardal.coupling == 1.2) & (skardal.n == 64)
    assert mixture.rmse[below].mean() < skardal.rmse[below].mean()
    assert (mixture.late_R[above] < mixture.late_R_of_network[above]).all()
    assert mixture.rmse[above].mean() > skardal.rmse[above].mean()


def test_kuramoto_heterogeneity(quick):
    numbers = quick("kuramoto_heterogeneity")
    assert numbers["components"] == 4
    # The reference is the fit to another 5,000 draws, which moves the onset by a few percent.
    fold, _, hopf, *_ = expected("four_modes", "main_branch")
    first = max(numbers["points"], key=lambda point: point["value"])
    assert (first["kind"], first["h"]) == ("fold", pytest.approx(fold["h"], rel=0.015))
    found = next(point for point in numbers["points"] if point["kind"] == "hopf")
    assert found["criticality"] == "supercritical"
    assert found["h"] == pytest.approx(hopf["h"], rel=0.015)
    onset = max(expected("four_modes", "onset"))
    assert places(numbers["points"], "onset", "h") == pytest.approx([onset], rel=0.04)

    for system in ("mean_field", "network"):
        locked, swinging, incoherent = (step[system] for step in numbers["steps"])
        assert locked["min"] > 0.8
        assert swinging["max"] - swinging["min"] > 0.2
        assert incoherent["mean"] < 0.1
    # The dynamics depend on h/K alone.
    grid = pd.DataFrame(numbers["grids"]["h K"])
    ratio = grid.h / grid.K
    assert set(grid.network[ratio < 0.95 * fold["h"]]) == {"steady"}
    assert set(grid.network[ratio.between(0.55, 0.7)]) == {"oscillating"}
    assert set(grid.network[ratio > 1.2 * onset]) == {"incoherent"}
    assert pd.DataFrame(numbers["grids"]["h_center h_width"]).agrees.sum() >= 8


def test_interneurons(tmp_path):
    command = [sys.executable, STUDIES / "interneurons.py", "--quick", "-o", "out"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"MPLBACKEND": "Agg"}, check=True)
    numbers = saved(tmp_path, "interneurons")
    assert numbers["differences"] is None
    for layer, suffix in LAYERS.items():
        own, name = numbers[layer], f"pv_{suffix}"
        # The reference mixtures are the committed ones to three decimals.
        (hopf,) = expected(name, "hopf", I=430)
        assert places(own["points"], "hopf", "h") == pytest.approx([hopf], rel=1e-3)
        assert own["points"][0]["criticality"] == "supercritical"
        assert max(max(curve["h"]) for curve in own["hopf_curves"]) < 0.24
        before, after = own["steps"]
        cycle = expected(name, "cycle")
        for system in ("mean_field", "network"):
            assert before[system]["mean"] == pytest.approx(expected(name, "steady_s"), rel=5e-3)
            swing = [after[system]["min"], after[system]["max"]]
            assert swing == pytest.approx([cycle["s_min"], cycle["s_max"]], rel=0.02)


def test_pyramidal_cells(quick):
    numbers = quick("pyramidal_cells")
    for layer, suffix in LAYERS.items():
        own, name = numbers[layer], f"pyramidal_{suffix}"
        # Our L5/6 fit has a slightly lower loss than the reference's, and is not quite the same.
        for key, h_width in ("narrow", 0.1), ("measured", 1.0):
            folds = expected(name, "fold", h_width=h_width)
            assert places(own["points"][key], "fold", "I") == pytest.approx(folds, rel=3e-3)
        assert own["most_states"] == {"narrow": 3, "measured": 2}
        for step in own["steps"]:
            assert step["network"]["mean"] == pytest.approx(step["mean_field"]["mean"], 0.02, 0.01)
    cusps = sorted(cusp["J"] for cusp in expected("pyramidal_l23", "cusp"))
    found = places(numbers["L2/3"]["points"]["couplings"], "cusp", "J")
    assert sorted(found) == pytest.approx(cusps, rel=3e-3)
    # The same input before and after a stronger one, and two different rates.
    low, middle, _, high = (step["network"]["mean"] for step in numbers["L2/3"]["steps"])
    assert low < 0.02 < 0.3 < middle < 0.6 < 6 < high


def test_cortical_circuit(quick):
    numbers = quick("cortical_circuit")
    # The library's circuit has the mixtures of L5/6 to three decimals, and is derived by hand too.
    found = places(numbers["L5/6"]["points"]["input"], "hopf", "I_E")
    assert found == pytest.approx([378.67, 441.82, 461.04, 559.81, 590.17, 636.76], rel=1e-2)
    assert numbers["L5/6"]["regimes"] == ["no stable steady state", "steady"]


@pytest.mark.filterwarnings("ignore:The interval of the hopf")
def test_with_the_tables_the_layers_are_compared(monkeypatch, allen_tables):
    monkeypatch.syspath_prepend(STUDIES)
    cortex, study = map(importlib.import_module, ("_cortex", "interneurons"))
    lines = []
    for layer in cortex.layers("pv", allen_tables):
        line = lb.diagram(study.model(layer.mixture), h=study.RANGE, engine="builtin", cycles=False)
        lines.append(layer.with_intervals(line, quick=True))
    (row,) = cortex.differences(lines)
    upper, lower = (expected(f"pv_{suffix}", "hopf", I=430)[0] for suffix in LAYERS.values())
    assert row["difference"] == pytest.approx(lower - upper, rel=5e-3)
    assert row["low"] < row["difference"] < row["high"]


def test_missing_tables_get_a_message(quick, tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        quick("interneurons", "--tables", "nowhere")
    assert "nowhere" in capsys.readouterr().err
    assert not list(tmp_path.rglob("*.*"))


@pytest.mark.parametrize("script", sorted(STUDIES.glob("*.py")), ids=lambda path: path.name)
def test_a_study_uses_only_the_public_api(script):
    for node in ast.walk(ast.parse(script.read_text("utf-8"))):
        if isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_") or node.attr.endswith("__"), node.attr
        elif isinstance(node, ast.Import):
            assert not any(x.name == "sys" or x.name.startswith("lmmf_bif.") for x in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.module.startswith("lmmf_bif")
