"""Steady states that are stiff, in huge or tiny units, or too many to follow."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest
from conftest import where

import lmmf_bif as lb
from lmmf_bif._progress import listening
from lmmf_bif.continuation.steady import _line
from lmmf_bif.problems import Space, steady_states_at

pytestmark = pytest.mark.filterwarnings("error::lmmf_bif.LmmfWarning", "error::RuntimeWarning")

MODELS = Path(__file__).parent / "models"


@pytest.mark.parametrize(("heat", "ends"), [(14, (0.01, 0.3)), (25, (0.001, 0.3))])
def test_a_huge_term_in_two_equations_makes_no_continuum(heat, ends):
    model = lb.Circuit.load(MODELS / "reactor.toml").at(B=heat)
    line = lb.diagram(model, D=ends, engine="builtin", cycles=False)
    # At rest y = B·x/3. The determinant and the trace are then quadratic in x.
    folds, hopf = np.roots([heat / 3, -heat / 3, 1]), np.roots([heat, -heat - 3, 4]).max()
    folds, hopf = (x / (1 - x) * np.exp(-heat * x / 3) for x in (folds, hopf))
    assert where(line, "fold") == pytest.approx(sorted(folds), rel=1e-8)
    assert where(line, "hopf") == pytest.approx([hopf], rel=1e-8)
    assert len(line.branches) == 1


@pytest.mark.parametrize("unit", ["1e18", "1e9", "1e-18"])
def test_the_folds_of_a_shared_state_do_not_depend_on_its_unit(unit, tmp_path):
    path = tmp_path / "model.toml"
    path.write_text((MODELS / "large_units.toml").read_text().replace("1e18", unit))
    line = lb.diagram(lb.Circuit.load(path), p=(1, 20), engine="builtin", cycles=False)
    n = np.roots([3, -16, 17])
    assert where(line, "fold") == pytest.approx(sorted(n * (1 + (4 - n) ** 2)), rel=1e-8)


def bistable(count):
    """Populations that are each bistable, and excite each other weakly; and their weights."""
    weights = np.random.default_rng(0).uniform(0, 2.5, (count, count)).round(2)
    np.fill_diagonal(weights, 20)
    populations = {
        f"P{k}": {
            "neuron": "V' = V**2 + eta + I"
            + "".join(f" + {w}*rate(P{j})" for j, w in enumerate(row)),
            "heterogeneous": "eta",
            "distribution": lb.Mixture([1], [0], [1]),
        }
        for k, row in enumerate(weights)
    }
    return lb.Circuit(populations, parameters={"I": 0}), weights


def stable_rates(weights, current):
    """The first population's rate in each stable state, from every pattern of low and high ones."""
    folds = np.roots([2 * np.pi**2, -20, 0, 0, 1 / (2 * np.pi**2)])
    low, high = np.sort(folds[folds.imag == 0].real)
    is_high = np.array(list(product([False, True], repeat=len(weights))))
    rates, bounds = 2.0 * is_high, (np.where(is_high, high, 0), np.where(is_high, np.inf, low))
    for _ in range(2000):
        free = np.sqrt(current + rates @ weights.T + 1j).real / np.pi
        rates = free.clip(*bounds)
    found = []
    for r in rates[(rates == free).all(1)]:
        v = np.diag(-1 / (np.pi * r))
        matrix = np.block([[v, np.diag(2 * r)], [weights - np.diag(2 * np.pi**2 * r), v]])
        if np.linalg.eigvals(matrix).real.max() < 0:
            found.append(r[0])
    return sorted(found)


def stable_values(line, current):
    found = []
    for branch in line.branches:
        x, value = branch.parameters["I"] - current, branch.value
        for i in np.flatnonzero((x[:-1] * x[1:] < 0) & branch.stable[:-1] & branch.stable[1:]):
            found.append(value[i] + (value[i + 1] - value[i]) * x[i] / (x[i] - x[i + 1]))
    return sorted(found)


@pytest.mark.parametrize("budget", ["_MOST_STATES", "_MOST_BRANCHES"])
def test_beyond_the_budget_the_stable_states_are_followed_alone(budget, monkeypatch):
    monkeypatch.setattr(_line, budget, 2)
    (model, weights), stages = bistable(3), []
    with (
        pytest.warns(lb.LmmfWarning, match="too many steady states"),
        listening(lambda *report: stages.append(report)),
    ):
        line = lb.diagram(model, I=(-25, 0), engine="builtin", cycles=False)
    assert [warning.kind for warning in line.warnings] == ["too_many_states"]
    assert any("stable ones alone" in stage and total for stage, _, total in stages)
    assert any("step_limit" in branch.ends for branch in line.branches)
    for current in (-11, -9, -7):
        assert stable_values(line, current) == pytest.approx(
            stable_rates(weights, current), abs=2e-3
        )


def test_among_thousands_of_states_the_search_finds_the_stable_ones():
    model, weights = bistable(8)
    space = Space.of(model, {"I": (-25, 0)})
    found = steady_states_at(space, space.scaled({"I": np.array([-11.0])}))
    assert len(found.owner) > _line._MOST_STATES
    assert np.sort(found.observed[found.unstable == 0, 0]) == pytest.approx(
        stable_rates(weights, -11)
    )
