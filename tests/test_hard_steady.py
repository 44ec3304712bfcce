"""Steady states that are stiff, in huge or tiny units, or too many to follow."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest
from conftest import where
from scipy.optimize import brentq

import lmmf_bif as lb
from lmmf_bif._progress import listening
from lmmf_bif.continuation.steady import _line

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

