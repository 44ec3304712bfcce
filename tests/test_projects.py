"""Exported states, continued by their script in plain PyCoBi."""

import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from conftest import reference_mixture

import lmmf_bif as lb

WITHOUT_US = "import runpy, sys; sys.modules['lmmf_bif'] = None; runpy.run_path(sys.argv[1])"


def command(*arguments, cwd):
    line = [sys.executable, "-m", "lmmf_bif", *arguments]
    return subprocess.run(line, cwd=cwd, capture_output=True, text=True, check=False)


def continued(script):
    """Each start's branch, both ways together."""
    subprocess.run([sys.executable, "-c", WITHOUT_US, script], check=True, capture_output=True)
    tables = {}
    for path in script.parent.glob("*.csv"):
        table = pd.read_csv(path, header=[0, 1], index_col=0).droplevel(1, axis=1)
        tables.setdefault(re.sub("_(up|down)", "", path.stem), []).append(table)
    return {name: pd.concat(both) for name, both in tables.items()}


@pytest.mark.auto
def test_a_steady_state_and_a_cycle_are_continued(tmp_path):
    model = lb.QIF(reference_mixture("pv_l23"), J=-100, I=430)
    line = lb.diagram(model, h=(0.04, 0.2), engine="builtin")
    line.save(tmp_path / "line")
    assert (
        command("export", "line", "--at", "h=0.05", "-o", "my project", cwd=tmp_path).returncode
        == 0
    )
    assert {"model.yaml", "model.f90"} < {x.name for x in (tmp_path / "my project").iterdir()}
    branches = continued(tmp_path / "my project" / "continue.py")
    steady, cycles = branches.pop("start_1_steady"), branches.pop("start_2_cycle")
    assert not branches
    assert steady.h[steady.bifurcation == "HB"].tolist() == pytest.approx([0.07888652326], 1e-7)
    edge = cycles[np.isclose(cycles.h, 0.04)]
    assert edge.period.iloc[0] == pytest.approx(line.states(h=0.04)[-1].period, rel=1e-5)


@pytest.mark.auto
def test_a_locked_state_is_continued_around_its_fold(tmp_path):
    model = lb.Kuramoto(lb.Mixture([0.5, 0.5], [1, 5], [0.5, 0.5]))
    line = lb.diagram(model, K=(1, 12), engine="builtin", cycles=False)
    (branch,) = continued(line.states(K=8)[-1].export(tmp_path)).values()
    assert branch.K[branch.bifurcation == "LP"].tolist() == pytest.approx([4.913750407], 1e-7)
    assert branch.nu.to_numpy() == pytest.approx(3)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((), "--at h=VALUE"),
        (("--at", "I=3"), "--at h=VALUE"),
        (("--at", "h=9"), "outside the range"),
        (("--at", "h=low"), "Cannot read --at"),
        (("--at", "h=1", "--set", "I=3"), "without --model or --set"),
    ],
)
def test_a_bad_place_is_refused(tmp_path, flags, message):
    from typer.testing import CliRunner

    from lmmf_bif.cli import app

    model = lb.QIF(reference_mixture("pv_l23"), J=-100, I=430)
    lb.diagram(model, h=(0.5, 2), engine="builtin", cycles=False).save(tmp_path / "line")
    arguments = ["export", str(tmp_path / "line"), *flags, "-o", str(tmp_path / "out")]
    result = CliRunner().invoke(app, arguments)
    assert result.exit_code == 2
    assert message in result.output
    assert not (tmp_path / "out").exists()
