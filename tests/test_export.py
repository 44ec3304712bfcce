"""The exported files, in plain PyRates and plain Auto."""

import ast
import json
import re
import subprocess
import sys

import numpy as np
import pytest
from conftest import reference_mixture, where
from ruamel.yaml import YAML
from test_models import MODELS, some_state

import lmmf_bif as lb
from lmmf_bif.continuation.engines.auto07p._install import find_auto
from lmmf_bif.export._fortran import _portable
from lmmf_bif.export._names import legal_names
from lmmf_bif.models import library_names

PLAIN_PYRATES = """
import json, sys
sys.modules["lmmf_bif"] = None  # importing it fails
from pyrates import CircuitTemplate, clear

fields = []
for folder, (state, changes) in json.load(open("cases.json")).items():
    circuit = CircuitTemplate.from_yaml(f"./{folder}/model/network")
    circuit.update_var(node_vars=changes)
    field, args, _, index = circuit.get_run_func(
        "f", 1e-3, file_name=folder + "f", vectorize=False, float_precision="float64", verbose=False
    )
    assert index.keys() == state.keys(), (index, state)
    order = [index[path] for path in state]
    args[1][order] = list(state.values())
    fields.append(field(*args)[order].tolist())
    clear(circuit)
json.dump(fields, open("fields.json", "w"))
"""
PLAIN_RUNS = """
def last(folder, path):
    circuit = CircuitTemplate.from_yaml(f"./{folder}/model/network")
    return circuit.run(1.0, 1e-3, outputs={"x": path}, verbose=False, clear=True)["x"].iloc[-1]

runs = last("qif", "population/mean_field/s"), last("ping", "I/I_op/s_I")
json.dump(list(map(float, runs)), open("runs.json", "w"))
"""
COMPLEX = lb.Mixture([0.5 + 0.2j, 0.5 - 0.2j], [-0.7, 0.7], [0.7, 0.7])


def population(equation, distribution=None):
    kind = "oscillator" if equation.startswith("theta") else "neuron"
    distribution = distribution or lb.Mixture([1], [0.5], [1])
    return {kind: equation, "heterogeneous": "eta", "distribution": distribution}


def with_functions():
    """Functions of states, of parameters and of each other; ties; and signs that may change."""
    return lb.Circuit(
        {
            "A": population("V' = V**2 + k*eta + I + sqrt(q) + log(q) - 0.3*rate(B)", COMPLEX),
            "B": population("2.5*V' = V**2 + eta + g*(mean(A.V) - V) + tanh(tanh(same)) + rate(A)"),
        },
        equations="""
            x' = -x + exp(-exp(-rate(A))) + sqrt(2*x**2 + 2)**3/7 - (1 + x**2)**1.5/3
            z' = -z + 2**(-x) + 1e-7*q**q + log(1 + log(2 + x**2)) + sin(cos(x + 1))/2000
            w' = z
            same = x
            u = sqrt(q/2)
        """,
        parameters={
            **{"I": 1, "k": -0.7, "q": 1.3, "g": "sqrt(2*q)/3 + exp(1)*q**(1/3)/10"},
            **{"h_width_B": "(1000*h)**4/h**5/1e12", "h": 0.8},
        },
        observe={"total": "rate(A) + u*rate(B)", "z": "z", "two": "2"},
    )


def with_awkward_names():
    names = "I E S N gamma lambda beta J j τ Δ δ ρ y dy weight x_v1 x_in x_in0 null inputs é a_hist"
    terms = " + ".join(f"{name}/{k}" for k, name in enumerate(names.split(), 9))
    return lb.Circuit(
        {
            "shared": population(f"V' = V**2 + eta + {terms} - O + rate(all)"),
            "all": population("V' = V**2 + eta + I - J*x + x_in*rate(shared) + x_v1"),
            "null": population("V' = V**2 + eta + lambda*mean(cos(e.theta))"),
            "no": population("V' = V**2 + eta + weight*rate(null) + y*rate(E)"),
            "e": population("theta' = eta + j*sin(theta) + mean(sin(Ω.theta - theta))"),
            "E": population("V' = V**2 + eta + inputs*rate(no) + null*x"),
            "Ω": population("theta' = eta - 2*sin(theta) + true"),
        },
        equations="τ*x' = -x + rate(shared); O' = -O + x; true' = -true + rate(E) + rate(no)",
        parameters={name: 0.3 + k / 50 for k, name in enumerate(names.split())},
    )


def exported_states(model, folder):
    """The path in the exported YAML of each of a model's states."""
    path = lb.export(model, folder)
    document = YAML(typ="safe").load(path)
    comment = " ".join(x[2:] for x in path.read_text("utf-8").splitlines() if x.startswith("#"))
    renamed = dict(re.findall(r"(\w+) is (\w+)[,.]", comment))
    paths = {
        name: f"{node}/{operator}/{name}"
        for node, template in document["network"]["nodes"].items()
        for operator in document[template]["operators"]
        for name in document[operator]["variables"]
    }
    return [paths[renamed.get(name, name)] for name in model.state_names]


def any_state(model):
    return np.random.default_rng(0).uniform(0.1, 0.6, len(model.state_names))


def in_plain_pyrates(cases, folder, then=""):
    """For each model, state and change of variables, the exported vector field."""
    listed = {
        f"m{i}": (dict(zip(exported_states(model, folder / f"m{i}"), state, strict=True)), changes)
        for i, (model, state, changes) in enumerate(cases)
    }
    (folder / "cases.json").write_text(json.dumps(listed))
    subprocess.run([sys.executable, "-c", PLAIN_PYRATES + then], cwd=folder, check=True)
    return json.loads((folder / "fields.json").read_text())


def test_plain_pyrates_has_our_vector_fields_and_runs(tmp_path):
    circuits = [*map(lb.Circuit.load, library_names()), with_functions(), with_awkward_names()]
    cases = [(x, some_state(x), {}) for x in MODELS] + [(x, any_state(x), {}) for x in circuits]
    expected = [model.vector_field(state) for model, state, _ in cases]
    # One change reaches every node that uses the parameter, and whatever is tied to it.
    model = with_functions()
    changes = {"shared/shared_op/h": 0.6, "shared/shared_op/q": 2.1, "A/A_op/k": 0.4}
    cases.append((model, any_state(model), changes))
    expected.append(model.at(h=0.6, q=2.1, k=0.4).vector_field(any_state(model)))
    lb.export(lb.QIF(reference_mixture("pv_l56"), J=-100, I=430), tmp_path / "qif")
    lb.export(lb.Circuit.load("ping").at(I_E=0, J_IE=0), tmp_path / "ping")

    fields = in_plain_pyrates(cases, tmp_path, PLAIN_RUNS)
    for (model, *_), field, ours in zip(cases, fields, expected, strict=True):
        assert field == pytest.approx(ours, rel=1e-11, abs=1e-12), model
    uncoupled = np.sqrt(-5 + 1j).real / (10 * np.pi)
    runs = json.loads((tmp_path / "runs.json").read_text())
    assert runs == pytest.approx([1.36103163, uncoupled], rel=1e-4)


def test_a_circuit_has_a_node_for_each_population_and_edges_between(tmp_path):
    document = YAML(typ="safe").load(lb.export(lb.Circuit.load("ping"), tmp_path))
    assert document["network"]["nodes"] == {x: f"{x}_node" for x in ("E", "I", "shared")}
    edges = {tuple(edge[:2]) for edge in document["network"]["edges"]}
    assert {x for x in edges if not x[0].startswith("shared")} == {
        ("E/E_op/s_E", "I/I_op/s_E_in"),
        ("I/I_op/s_I", "E/E_op/s_I_in"),
    }
    assert document["E_op"]["variables"]["I_E"] == document["shared_op"]["variables"]["tau_m"] == 10


def test_names_change_only_where_they_must():
    wanted = ["J", "j", "tau", "τ", "Δ", "λ₁", "é", "I", "lambda", "x_v1", "null"]
    assert legal_names(wanted) == [
        *("J", "j_par", "tau", "tau_par", "Delta", "lambda_1", "e_par", "I_ext", "lambda_par"),
        *("xv1", "null_par"),
    ]


DRIVER = """
program driver
  double precision :: u({n}), par(500), f({n}), dfdu({n}, {n}), dfdp({n}, 500)
  call stpnt({n}, u, par, 0d0)
  read (*, *) u
  dfdu = 0
  call func({n}, u, [1], par, 1, f, dfdu, dfdp)
  print '(es25.16e3)', f, dfdu
end program
"""


@pytest.mark.auto
@pytest.mark.parametrize("build", [with_functions, with_awkward_names])
def test_the_fortran_of_a_circuit_has_our_field_and_its_derivative(build, tmp_path):
    model = build()
    names = [path.rpartition("/")[2] for path in exported_states(model, tmp_path)]
    lb.export(model, tmp_path, fortran=True)
    constants = (tmp_path / "c.model").read_text()
    listed = ast.literal_eval(re.search(r"unames = (\{.*?\})", constants, re.S)[1])
    order = [names.index(listed[k]) for k in sorted(listed)]
    state, n = any_state(model), len(order)
    (tmp_path / "driver.f90").write_text(DRIVER.format(n=n))
    subprocess.run([find_auto().compiler[0], "model.f90", "driver.f90"], cwd=tmp_path, check=True)
    given = " ".join(map(str, state[order]))
    printed = subprocess.check_output(["./a.out"], cwd=tmp_path, input=given, text=True)
    field, *columns = np.array(printed.split(), float).reshape(-1, n)
    assert field == pytest.approx(model.vector_field(state)[order], rel=1e-11, abs=1e-12)
    steps = 1e-6 * np.eye(n)[order]
    differences = (model.vector_field(state + steps) - model.vector_field(state - steps)) / 2e-6
    assert np.array(columns) == pytest.approx(differences[:, order], abs=1e-7)


@pytest.mark.auto
def test_auto_follows_a_circuit_with_awkward_names_functions_and_a_tie():
    """The drive is −lambda, so the folds are those of Montbrió, Pazó and Roxin's model."""
    cells = population("V' = V**2 + j*eta + log(E) + J*rate(all)", lb.Mixture([1], [0], [1]))
    parameters = {"lambda": 6, "E": "exp(-sqrt(2*lambda)**2/2)", "J": 15, "j": -1}
    model = lb.Circuit({"all": cells}, parameters=parameters)
    line = lb.diagram(model, engine="auto07p", cycles=False, jobs=1, **{"lambda": (1, 8)})
    assert where(line, "fold") == pytest.approx([3.136134086, 5.743527162], rel=1e-7)


@pytest.mark.auto
def test_plain_auto_finds_the_hopf_point_to_double_precision(tmp_path):
    lb.export(lb.QIF(reference_mixture("pv_l23"), J=-100, I=430), tmp_path, fortran=True)
    written = {p.name for p in tmp_path.glob("[!.]*")}
    assert written == {"model.yaml", "model.f90", "c.model", "c.ivp"}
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
    code = "import lmmf_bif.export._template, lmmf_bif as lb; assert callable(lb.export)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
