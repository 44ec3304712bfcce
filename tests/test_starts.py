"""The user's own starts: their names, their checks, and their way into a diagram."""

import numpy as np
import pytest
from typer.testing import CliRunner

import lmmf_bif as lb
from lmmf_bif.cli import app
from lmmf_bif.models import system_of
from lmmf_bif.system import named_start, state_at

TWO = lb.Mixture([0.5, 0.5], [-1, 1], [1, 1])


def state(model, **values):
    system = system_of(model)
    return dict(zip(model.state_names, named_start(system, values, system.base), strict=True))


def test_a_name_sets_all_components_and_the_more_specific_one_wins():
    model = lb.QIFInput(TWO)
    system = system_of(model)
    quiet = dict(zip(model.state_names, state_at(system, None, system.base), strict=True))
    assert state(model, r=3) == quiet | {"r_1": 3, "r_2": 3}
    assert state(model, v_2=1, v=2) == quiet | {"v_1": 2, "v_2": 1}


def test_a_name_sets_one_population_or_all():
    found = state(lb.Circuit.load("ping"), r_I=2, r=1, s_E=3)
    assert (found["r_E_1"], found["r_I_1"], found["s_E"]) == (1, 2, 3)


@pytest.mark.parametrize(
    ("starts", "message"),
    [
        ([{"R_1": 1}], "Did you mean r_1.*r_1 to r_2, v_1 to v_2"),
        ([{"J": 1}], "That is a parameter"),
        ([{3: 1}], "no state"),
        ([{"r": np.nan}], "finite"),
        ([{"v": "1"}], "finite"),
        ([{"r": 1}, {"r_2": -1}], "r_2 = -1.*rates are 0 or more"),
        ([{}], "by the states' names"),
        ((0, 1), "by the states' names"),
        ("r=1", "by the states' names"),
    ],
)
def test_a_bad_start_is_refused(starts, message):
    with pytest.raises(lb.InputError, match=message):
        lb.diagram(lb.QIFInput(TWO), I=(0, 1), starts=starts)


def test_oscillators_cannot_start_beyond_full_synchrony():
    with pytest.raises(lb.InputError, match="at most 1"):
        lb.diagram(lb.Kuramoto(TWO), K=(0, 1), starts=[{"zr": 0.8, "zi": 0.8}])


def test_a_parameter_called_starts_is_varied_on_its_own_axis():
    unit = {"neuron": "V' = V**2 + eta + starts + J*rate(P)", "heterogeneous": "eta"}
    model = lb.Circuit(
        {"P": unit | {"distribution": lb.Mixture([1], [0], [1])}}, parameters={"starts": 0, "J": 0}
    )
    plane = lb.diagram(model, starts=(1, 2), J=(0, 1), engine="builtin", cycles=False)
    assert (list(plane.ranges), plane.starts) == (["starts", "J"], ())
    with pytest.raises(lb.InputError, match="Starts have no effect"):
        lb.diagram(model, J=(0, 1), starts=[{"r": 1}], cycles=False)


def command(folder, *options):
    words = ["diagram", "instantaneous", "--vary", "I=1:2", "--engine", "builtin", "--jobs", "1"]
    return CliRunner().invoke(app, [*words, "-o", str(folder), *options])


def test_the_command_keeps_its_starts(tmp_path):
    assert command(tmp_path, "--start", "r=1e-5, v=−2", "--start", "r_1=3").exit_code == 0
    assert lb.load(tmp_path).starts == ({"r": 1e-5, "v": -2}, {"r_1": 3})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0.5", "as in r=1e-5,v=0"),
        ("r=high", "Give numbers"),
        ("r=1,r=2", "twice"),
        ("r=inf", "finite"),
        ("V=1", "Did you mean v?"),
    ],
)
def test_the_command_refuses_a_bad_start(tmp_path, text, message):
    result = command(tmp_path / "out", "--start", text)
    assert (result.exit_code, (tmp_path / "out").exists()) == (2, False)
    assert message in result.output
