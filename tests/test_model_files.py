"""Model files and `Circuit`: what is read, what is printed, and what is refused."""

import json
import re
import shlex
import time
import tomllib

import numpy as np
import pytest
from conftest import where
from matplotlib.mathtext import MathTextParser
from typer.testing import CliRunner

import lmmf_bif as lb
from lmmf_bif.cli import app
from lmmf_bif.models import library_names

LORENTZIAN = "{ weights = [1], centers = [0], widths = [1] }"
ONE = f"""\
[parameters]
I = -5
J = 15

[populations.P]
neuron = "V' = V**2 + eta + I + J*rate(P)"
heterogeneous = "eta"
distribution = {LORENTZIAN}
"""
TWO = f'''\
equations = """
tau*s' = -s + rate(P)  # a synapse
"""

[parameters]
I = 1
tau = 2

[populations.P]
neuron = "V' = V**2 + eta + I - s"
heterogeneous = "eta"
distribution = {{ weights = [1], centers = [3], widths = [2] }}

[populations.Q]
oscillator = "theta' = omega + s*sin(theta)"
heterogeneous = "omega"
distribution = {LORENTZIAN}

[observe]
r = "rate(P)"
'''
FOLDS = [-5.743527162, -3.136134086]  # of ONE in I, from the closed form
QUICK = "--engine builtin --no-cycles --jobs 1"
STATE = np.array([0.3, -0.4, 0.2, 0.5, 0.7])
VALUES = np.round(1 + 0.5 * np.tan(np.pi * (np.arange(200) - 99.5) / 200), 4)
"""The quantiles of a Lorentzian with the center 1 and the width 0.5."""


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def write(tmp_path):
    def written(text, name="model.toml"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, "utf-8")
        return name

    return written


def run(command, status=0):
    result = CliRunner().invoke(app, shlex.split(command), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.stderr if status else result.stdout


def field_of_two(state, I=1, tau=2, width=2):
    r, v, x, y, s = state
    z = complex(x, y)
    dz = -z + s * (z * z - 1) / 2
    dv = v * v + 3 + I - s - (np.pi * r) ** 2
    return [width / np.pi + 2 * r * v, dv, dz.real, dz.imag, (r - s) / tau]


def test_a_file_and_python_give_the_mean_field_derived_by_hand(write):
    model = lb.Circuit.load(write(TWO))
    assert model.state_names == ["r_P_1", "v_P_1", "zr_Q_1", "zi_Q_1", "s"]
    assert model.vector_field(STATE) == pytest.approx(field_of_two(STATE))
    assert model.at(I=4, tau=3).vector_field(STATE) == pytest.approx(field_of_two(STATE, 4, 3))
    document = tomllib.loads(TWO)
    document["populations"]["Q"]["distribution"] = lb.Mixture([1], [0], [1])
    assert lb.Circuit(**document) == model != model.at(I=2)


@pytest.mark.parametrize(
    "neuron",
    ["V′ = V² + eta + I − s", "V' = V^2 + eta - (s - I)", "2*V' = 2*(V**2 + eta\n  + I - s)"],
)
def test_an_equation_may_be_written_as_in_a_paper(write, neuron):
    text = TWO.replace('''"V' = V**2 + eta + I - s"''', f'"""{neuron}"""')
    assert lb.Circuit.load(write(text)).vector_field(STATE) == pytest.approx(field_of_two(STATE))


@pytest.mark.parametrize(("offset", "n"), [("0", 5), ("tau", 12)])
def test_a_narrow_pulse_with_a_lag_is_its_mean_over_the_phases(write, offset, n):
    text = TWO + f'pulse = "mean(({offset} + 1.5*sin(Q.theta - I))**{n})"'
    z, theta = complex(*STATE[2:4]), np.linspace(0, 2 * np.pi, 200, endpoint=False)
    poisson = (1 - abs(z) ** 2) / np.abs(np.exp(1j * theta) - z) ** 2
    expected = np.mean(poisson * (2 * (offset == "tau") + 1.5 * np.sin(theta - 1)) ** n)
    assert lb.Circuit.load(write(text)).observe(STATE, "pulse") == pytest.approx(expected, 1e-11)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_may_come_from_windows(tmp_path, encoding):
    (tmp_path / "MODEL.TOML").write_bytes(TWO.replace("\n", "\r\n").encode(encoding))
    assert lb.Circuit.load("MODEL.TOML").vector_field(STATE) == pytest.approx(field_of_two(STATE))


def table_of_values():
    return "x,kind\n" + "".join(f"{x},a\n{x + 50},b\n" for x in VALUES)


@pytest.mark.parametrize(
    "distribution",
    [
        "{ weights = [1], centers = [1], widths = [0.5] }",
        '{ mixture = "data/mixture.json" }',
        '{ density = "cauchy:1,0.5", components = 1 }',
        '{ table = "data/cells.csv", column = "x", where = { kind = "a" }, components = 1 }',
    ],
)
def test_each_kind_of_distribution_with_paths_from_the_file(write, distribution):
    path = write(ONE.replace(LORENTZIAN, distribution), "project/model.toml")
    write(table_of_values(), "project/data/cells.csv")
    lb.Mixture([1], [1], [0.5]).save("project/data/mixture.json")
    model = lb.Circuit.load(path)
    assert [*model.mixture.centers, *model.mixture.widths] == pytest.approx([1, 0.5], abs=0.01)
    assert bool(model.fits) == ("components" in distribution)


def test_complex_weights_in_a_file(write):
    flat = lb.Mixture.skardal(2)
    lists = flat.weights.real, flat.weights.imag, flat.centers, flat.widths
    text = "{{ weights = {}, weights_imag = {}, centers = {}, widths = {} }}"
    model = lb.Circuit.load(
        write(ONE.replace(LORENTZIAN, text.format(*(x.tolist() for x in lists))))
    )
    x = np.linspace(-3, 3, 7)
    assert model.mixture.pdf(x) == pytest.approx(np.sqrt(2) / np.pi / (1 + x**4))


def test_a_keyword_replaces_a_distribution_that_is_then_not_read(write):
    path, fit = (
        write(TWO.replace(LORENTZIAN, '{ table = "gone.csv" }')),
        lb.fit(VALUES, components=1),
    )
    model = lb.Circuit.load(path, Q=fit)
    assert (model.mixtures["Q"], model.fits) == (fit.mixture, {"Q": fit})
    with pytest.raises(lb.InputError, match=r"no population q\. Did you mean Q"):
        lb.Circuit.load(path, q=fit)


def test_a_table_is_the_distribution_of_a_file_with_one_population(write):
    cells = f"{write(table_of_values(), 'cells.csv')} --column x --where kind=a --components 1"
    # Half the width halves the drive at the folds, if J shrinks by √2. The center adds 1 to I.
    run(f"diagram {cells} --model {write(ONE)} --set J=15/sqrt(2) --vary I=-6:0 {QUICK} -o out")
    assert where(lb.load("out"), "fold") == pytest.approx(np.array(FOLDS) / 2 - 1, abs=0.02)
    assert "populations P, Q" in run(f"equations {cells} --model {write(TWO)}", 2)


def test_a_tie_gives_the_values_set_by_hand(write):
    model = lb.Circuit.load(write(TWO))
    tied = model.at(h_width_P="1/h", tau="2*I^2").at(h_width_Q="h_width_P", h=4, I=3)
    assert tied.vector_field(STATE) == pytest.approx(field_of_two(STATE, I=3, tau=18))
    assert tied.parameters == model.at(h=4, h_width_P=0.25, h_width_Q=0.25, I=3, tau=18).parameters
    assert tied.at(tau=5).ties.keys() == {"h_width_P", "h_width_Q"}
    in_file = lb.Circuit.load(write(TWO.replace("tau = 2", 'tau = "2*I^2"')))
    assert in_file == model.at(tau="2*I^2")


def test_a_tie_is_followed_saved_and_loaded_without_the_file(write, tmp_path):
    # The width is h·h_width = 1 throughout, so only I moves.
    ties = '--set "h_width=1/h" --set I=-h'
    run(f"diagram {write(ONE)} {ties} --vary h=1:8 {QUICK} -o out")
    expected = lb.Circuit.load("model.toml").at(h_width="1/h", I="-h")
    (tmp_path / "model.toml").unlink()
    saved = lb.load("out")
    assert where(saved, "fold") == pytest.approx([-FOLDS[1], -FOLDS[0]], rel=1e-8)
    assert saved.model == expected
    with pytest.raises(lb.InputError, match="h_width is tied to 1/h"):
        lb.diagram(saved.model, h_width=(1, 2), cycles=False)


def test_models_lists_the_library_and_prints_files_to_start_from(write):
    listed = [line.split()[0] for line in run("models").splitlines() if line.strip()]
    assert len(library_names()) == 14
    assert set(library_names()) <= set(listed)
    assert lb.Circuit.load(write(run("models ping"))) == lb.Circuit.load("ping")
    assert "Did you mean ping?" in run("models pong", 2)


def evaluated(equations, values):
    """The value of each left side, in an order that works. All these texts are the tests' own."""
    scope = {name: getattr(np, name) for name in ("pi", "sqrt", "exp", "cos", "sin", "sign")}
    scope |= values
    for _ in equations:
        for left, right in equations:
            if set(re.findall(r"[A-Za-z]\w*", right)) <= scope.keys():
                scope[left] = eval(right, scope)
    return scope


def from_text(text):
    lines = (line.replace("sum over m of", "") for line in text.splitlines() if line[:2] == "  ")
    return [line.strip().replace("'", "_dot").replace("τ", "tau").split(" = ") for line in lines]


def from_latex(latex):
    text = re.sub(r"\\sum_m|\\left|\\right|&", "", latex)
    text = re.sub(r"\\(?:mathrm|operatorname)\{(\w+)\}|\{\\(tau)\}", r"\1\2", text)
    text = re.sub(r"\\dot\{(\w+)\}(_\{.*?\})?", r"\1\2_dot", text)
    text = re.sub(r"_\{(.*?)\}", lambda x: "_" + x[1].replace(",", "_"), text)
    for old, new in {r"\,": "*", r"\cdot": "*", "^": "**", r"\frac": "", "}{": ")/("}.items():
        text = text.replace(old, new)
    lines = text.translate(str.maketrans("{}", "()", "\\")).splitlines()
    return [line.strip().split(" = ") for line in lines if "text(" not in line and "=" in line]


@pytest.mark.parametrize(("flag", "read"), [("", from_text), ("--latex", from_latex)])
def test_the_printed_equations_are_the_mean_field(write, flag, read):
    text = TWO.replace("+ I - s", "+ I - s + (-s)**3/(1 + I) - sqrt(1 + s)**3*exp(-(s - I)/tau)")
    text = text.replace("s*sin(theta)", "s*sin(theta - I)").replace("tau", "τ")
    text = text.replace("τ = 2", '"τ" = 2')
    printed = run(f"equations {write(text)} {flag}")
    model = lb.Circuit.load("model.toml").at(I=0.6, h=0.9, h_width_Q=1.3)
    states = [name.replace("_1", "_m") for name in model.state_names]
    values = {name.replace("τ", "tau"): x for name, x in model.parameters.items()}
    values |= dict(zip(states, STATE, strict=True))
    for name, center, width in (("P", 3, 2), ("Q", 0, 1)):
        values |= {f"w_{name}_m": 1, f"center0_{name}_m": center, f"width0_{name}_m": width}
        values[f"mean_{name}"] = center
    found = evaluated(read(printed), values)
    assert [found[f"{name}_dot"] for name in states] == pytest.approx(model.vector_field(STATE))


@pytest.mark.parametrize("name", library_names())
def test_the_latex_of_the_library_is_balanced(name):
    latex = run(f"equations --model {name} --latex")
    assert latex.isascii()
    first, *rows, last = latex.splitlines()
    assert (first, last) == (r"\begin{aligned}", r"\end{aligned}")
    for row in rows:
        assert row.count("&") == 1
        assert (row.count("{"), row.count(r"\left(")) == (row.count("}"), row.count(r"\right)"))


def test_awkward_names_and_numbers_are_typeset(write):
    names = ["lambda", "τ_m", "Δx", "_a", "b__c_", "Gamma_E_2"]
    text = ONE.replace("J = 15", "\n".join(f'"{name}" = 1' for name in names))
    text = text.replace("J*rate(P)", f"1e-7*rate(P) + {' + '.join(names)}")
    latex = lb.Circuit.load(write(text)).reduction.latex
    assert latex.isascii()
    assert all(x in latex for x in (r"\lambda", r"{\tau}_{\mathrm{m}}", "10^{-7}"))
    for row in latex.splitlines()[1:-1]:
        MathTextParser("path").parse("$" + row.replace("&", "").removesuffix(r"\\") + "$")


def refusal(write, tmp_path, text):
    message = run(f"diagram {write(text)} --vary I=0:1 {QUICK} -o out", 2)
    assert [path.name for path in tmp_path.iterdir()] == ["model.toml"]
    return message


# What is replaced and by what; then the line, and the term, the reason and the way out.
REFUSED = [
    ("V**2", "V**2 - 0.1*V**3", 10, "term 0.1*V**3|not quadratic|second order"),
    ("V**2", "exp(V)", 10, "term exp(V)|not quadratic|second order"),
    ("V**2", "-V", 10, "V**2|positive coefficient|a*(V - V_r)*(V - V_t)"),
    ("sin(theta)", "sin(2*theta)", 15, "term s*sin(2*theta)|first harmonic|Keep sin(theta)"),
    ("I - s", "I - u; u' = V - u", 10, "u is a second variable|covers one|izhikevich"),
    ("-s + rate(P)", "V - s", 2, "s a second variable|covers one|mean(P.V)"),
    ('"omega"', '["omega", "g"]', 16, "omega and g|two heterogeneous|make the other a parameter"),
    ("+ I -", "+ omega -", 10, "omega is the heterogeneous symbol of Q|one such|a parameter"),
    ("omega +", "eta +", 15, "eta is not defined"),
    ("+ I -", "+ I*sin(t) -", 10, "t is explicit time|do not change in time|Schedule"),
    ("+ eta", "+ eta**2", 10, "term eta**2|not linear in eta|new symbol"),
    ("V' =", "eta*V' =", 10, "factor of V'|one time constant|Make it a parameter"),
    ("omega +", "omega*cos(theta) +", 15, "omega|slows it down|as a frequency"),
    ("+ I -", "+ mean(P.V**2) -", 10, "term mean(P.V**2)|Cauchy tails|function of mean(P.V)"),
    ("tau*s' = -s", "s = -s", 2, "s is defined by itself|Make one of these a state"),
    ("+ I -", "+ Ii -", 10, "Ii is not defined|Did you mean I?"),
    ('''"V' = V**2 + eta + I - s"''', '''"""\nV' = V**2 + eta\n  + Ii"""''', 12, "mean I?"),
    ("rate(P) ", "rat(P) ", 2, "rat is no function|Did you mean rate?"),
    ("rate(P) ", "rate(p) ", 2, "no population p|Did you mean P?"),
    ("+ I -", "+ 2I -", 10, "missing before I|Write *"),
    ("V' =", "dV/dt =", 10, "Write V' for dV/dt"),
    ('heterogeneous = "omega', 'heterogenous = "omega', 16, "Did you mean heterogeneous?"),
    ("[observe]", "[observables]", 19, "Did you mean observe?"),
    ("widths = [1]", "width = [1]", 17, "distribution of Q|Did you mean widths?"),
    ("widths = [1]", "widths = [-1]", 17, "distribution of Q|above 0"),
    (LORENTZIAN, '"cells.csv"', 17, '{ table = "cells.csv" }'),
    (LORENTZIAN, '{ table = "gone.csv" }', 17, "gone.csv|Check the path"),
    ('"omega"', "3", 16, "heterogeneous must be text"),
    ('"rate(P)"', '""', 20, "r is empty"),
    ("tau = 2", "tau = 2,5", 7, "not valid TOML|as in -0.5"),
    ("tau = 2", "tau = 1/3", 7, 'in quotes, as in "1/3"'),
    ("tau = 2", "τ = 2", 7, 'in quotes there, as in "τ"'),
    ("tau = 2", "tau = -2", 7, "tau must be above 0"),
    ("tau = 2", "tau = nan", 7, "finite number"),
    ("tau = 2", 'tau = "2 ms"', 7, "tau must be a number"),
    ("tau = 2", 'tau = "2*Ii"', 7, "Ii is no parameter|Did you mean I?"),
    ("tau = 2", 'tau = "2*tau"', 7, "tied to itself"),
    ("tau = 2", "tau = 2\nseed = 1", 8, "keyword of diagram|Rename"),
    ("tau = 2", "tau = 2\neta = 1", 11, "eta has two meanings|Rename"),
    ("tau = 2", 'tau = 2\nequations = "x\' = -x"', 8, "below a [heading]|top of the file"),
]


@pytest.mark.parametrize(("old", "new", "line", "parts"), REFUSED, ids=[x[1] for x in REFUSED])
def test_a_refusal_names_the_line_the_cause_and_the_way_out(write, tmp_path, old, new, line, parts):
    message = refusal(write, tmp_path, TWO.replace(old, new, 1))
    assert re.search(rf"model\.toml.*\bline {line}\b", message), message
    assert [part for part in parts.split("|") if part not in message] == [], message


def lines(count, pattern):
    return "\n".join(pattern.format(k=k, next=k + 1) for k in range(count))


PAST_LIMITS = {
    "size": ("I = 1", "I = 1 #" + "x" * 1_000_000, "limit of 1 MB"),
    "length": ("+ I", "+ I" * 2000, "limit of 1,000"),
    "brackets": ("+ I", "+ " + "(" * 40 + "I" + ")" * 40, "limit of 30"),
    "lists": ("I = 1", "I = " + "[" * 5000 + "]" * 5000, "nested too deeply"),
    "keys": ("I = 1", "a." * 100_000 + "b = 1", "nested too deeply"),
    "exponent": ("+ I", "+ I**65", "limit of 64"),
    "powers": ("+ I", "+ (I**9)**9", "limit of 64"),
    "tower": ("+ I", "+ 9**9**9**9", "limit of 64"),
    "expansion": ("+ I", "+ (V + eta + I + s + tau)**64", "not quadratic"),
    "harmonics": ("sin(theta)", "mean((tau + cos(Q.theta - I))**60)", "up to 12"),
    "populations": ("[observe]", lines(31, "[populations.P{k}]") + "\n[observe]", "limit is 32"),
    "equations": ("tau*s'", lines(256, "x{k} = 1") + "\ntau*s'", "limit is 256"),
    "ties": ("I = 1", lines(1500, 'a{k} = "a{next}"'), "limit is 256"),
}


@pytest.mark.parametrize("name", PAST_LIMITS)
def test_past_a_limit_a_file_is_refused_at_once(write, tmp_path, name):
    old, new, limit = PAST_LIMITS[name]
    lb.Circuit.load(write(TWO.replace("I = 1", f"I = 1\n{name}_0 = 0")))  # SymPy is imported
    started = time.process_time()
    message = refusal(write, tmp_path, TWO.replace(old, new, 1))
    assert time.process_time() - started < 2
    assert limit in message
    assert len(message) < 500


CODE = ["open('ran', 'w')", "__import__('os').mkdir('ran')", "I.__class__", "[I for I in (1,)]"]


@pytest.mark.parametrize("code", CODE)
def test_text_in_a_file_never_runs(write, tmp_path, code):
    for old, new in {
        "+ I -": f"+ {code} -",
        "-s + rate(P)": code,
        "tau = 2": f'tau = "{code}"',
        "I = 1": f'I = 1\n"{code}" = 1',
        '"rate(P)"': f'"{code}"',
        '"omega"': f'"{code}"',
        "populations.Q": f'populations."{code}"',
        LORENTZIAN: f'{{ density = "{code}" }}',
    }.items():
        refusal(write, tmp_path, TWO.replace(old, new, 1))


def test_free_text_reaches_no_exported_code(write, tmp_path):
    source = 'widths = [1], source = "cells\\ncall system(1)"'
    text = ONE.replace("widths = [1]", source) + '[labels]\nI = "call system(2)"'
    run(f"export '{write(text, 'call system(3).toml')}' --fortran -o out")
    for path in (tmp_path / "out").iterdir():
        found = [x for x in path.read_text("utf-8").splitlines() if "system(" in x]
        assert all(path.suffix == ".yaml" and x.startswith("# ") for x in found)


def test_a_saved_diagram_runs_no_text_and_reads_no_file(write, tmp_path):
    model = lb.Circuit.load(write(ONE))
    lb.diagram(model, I=(0, 1), engine="builtin", cycles=False, jobs=1).save("out")
    saved = (tmp_path / "out/diagram.json").read_text("utf-8")
    # Both would be good distributions, if they were read.
    table, mixture = tmp_path / write(table_of_values(), "cells.csv"), tmp_path / "mixture.json"
    model.mixture.save(mixture)
    files = [{"mixture": str(mixture)}, {"table": str(table), "column": "x"}, str(mixture)]
    changes = [("populations", "P", "distribution", x) for x in files]
    changes += [("populations", str(tmp_path / "model.toml"))]
    for code in CODE:
        changes += [("populations", "P", "neuron", f"V' = V**2 + eta + {code}")]
        changes += [("equations", f"x = {code}"), ("parameters", "J", code), ("observe", "r", code)]
    for *keys, last, value in changes:
        document = json.loads(saved)
        entry = document["definition"]
        for key in keys:
            entry = entry[key]
        entry[last] = value
        write(json.dumps(document), "out/diagram.json")
        assert "is damaged" in run("plot out -o figure.png", 2)
    assert not {"ran", "figure.png"} & {path.name for path in tmp_path.iterdir()}


def test_a_root_of_a_negative_parameter_is_refused():
    unit = {"neuron": "V' = V**2 + eta + sqrt(-I) + rate(P)", "heterogeneous": "eta"}
    with pytest.raises(lb.InputError, match="under a root"):
        lb.Circuit({"P": unit | {"distribution": lb.Mixture([1], [0], [1])}}, parameters={"I": 1})


@pytest.mark.parametrize("factor", ["sqrt(g)", "log(g)", "g**q"])
def test_a_function_of_parameters_must_have_a_value(factor):
    cells = {"neuron": f"V' = V**2 + eta + {factor}*rate(P)", "heterogeneous": "eta"}
    cells["distribution"] = lb.Mixture([1], [0], [1])
    model = lb.Circuit({"P": cells}, parameters={"g": 2, "q": 0.5})
    with pytest.raises(lb.InputError, match="no finite value"):
        model.at(g=-1)
