"""The exported files, in plain PyRates and plain Auto."""

import json
import subprocess
import sys

import numpy as np
import pytest
from conftest import reference_mixture
from test_models import MODELS, some_state

import lmmf_bif as lb
from lmmf_bif.continuation.engines.auto07p._install import find_auto
from lmmf_bif.export._fortran import _portable

PLAIN_PYRATES = """
import json, sys
sys.modules["lmmf_bif"] = None  # importing it fails
import numpy as np
from pyrates import CircuitTemplate, clear

fields = []
for folder, state in json.load(open("states.json")).items():
    circuit = CircuitTemplate.from_yaml(f"./{folder}/model/network")
    field, args, _, index = circuit.get_run_func(
        "f", 1e-3, file_name=folder + "f", vectorize=False, float_precision="float64", verbose=False
    )
    order = [index[f"population/mean_field/{name}"] for name in state]
    args[1][order] = list(state.values())
    fields.append(field(*args)[order].tolist())
    clear(circuit)
run = CircuitTemplate.from_yaml("./qif/model/network").run(
    1.0, 1e-3, outputs={"s": "population/mean_field/s"}, verbose=False, clear=True
)
json.dump([fields, run["s"].iloc[-1].item()], open("found.json", "w"))
"""


def test_plain_pyrates_has_our_vector_fields_and_runs(tmp_path):
    states = {}
    for i, model in enumerate(MODELS):
        lb.export(model, tmp_path / f"m{i}")
        states[f"m{i}"] = dict(zip(model.state_names, some_state(model), strict=True))
    lb.export(lb.QIF(reference_mixture("pv_l56"), J=-100, I=430), tmp_path / "qif")
    (tmp_path / "states.json").write_text(json.dumps(states))
    subprocess.run([sys.executable, "-c", PLAIN_PYRATES], cwd=tmp_path, check=True)
    fields, s = json.loads((tmp_path / "found.json").read_text())
    for model, field in zip(MODELS, fields, strict=True):
        assert field == pytest.approx(model.vector_field(some_state(model)), rel=1e-11, abs=1e-12)
    assert s == pytest.approx(1.36103163, rel=1e-4)


@pytest.mark.auto
def test_plain_auto_finds_the_hopf_point_to_double_precision(tmp_path):
    lb.export(lb.QIF(reference_mixture("pv_l23"), J=-100, I=430), tmp_path, fortran=True)
    assert {p.name for p in tmp_path.iterdir()} == {"model.yaml", "model.f90", "c.model", "c.ivp"}
    auto = find_auto()
    subprocess.run(
        [*auto.compiler, "model.f90", *auto.objects, "-o", "run"], cwd=tmp_path, check=True
    )

    def rows(constants):
        (tmp_path / "fort.2").write_text((tmp_path / constants).read_text())
        subprocess.run(["./run"], cwd=tmp_path, check=True, capture_output=True)
        lines = (tmp_path / "fort.7").read_text().splitlines()
        return np.array([line.split() for line in lines if line.split()[0] != "0"], float)

    branch = rows("c.model")
    assert branch[branch[:, 2] == 3, 4] == pytest.approx([0.07888652326], rel=1e-7)
    assert rows("c.ivp")[-1, -1] == pytest.approx(0.8134378409, rel=1e-7)


def test_fortran_is_double_precision_and_short_lined():
    long = "x = " + " + ".join(f"y({i})**2" for i in range(60))
    text = _portable(f"a(1) = 0.352\nb = 1e-07 + 2.5e+10 + w_1*1d0 + 2\n{long}\n")
    assert text.splitlines()[:2] == ["a(1) = 0.352d0", "b = 1d-07 + 2.5d+10 + w_1*1d0 + 2"]
    assert max(map(len, text.splitlines())) <= 132
    assert text.replace("&\n    &", "").splitlines()[2] == long


def test_a_mixtures_source_stays_a_comment(tmp_path):
    mixture = lb.Mixture([1], [0], [1], source='cells\nnetwork: !!python "x"\u2028evil: 1')
    text = lb.export(lb.Kuramoto(mixture), tmp_path).read_text()
    assert [line[0] for line in text.splitlines() if "evil" in line or "!!" in line] == ["#"]


def test_export_stays_a_function_beside_its_folder():
    code = "import lmmf_bif.export._yaml, lmmf_bif as lb; assert callable(lb.export)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
