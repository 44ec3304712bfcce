import json
import os
from pathlib import Path

import matplotlib as mpl
import pytest
from hypothesis import settings

import lmmf_bif as lb

mpl.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "reference"
EXPECTED = json.loads((REFERENCE / "expected.json").read_text())


def reference_mixture(name):
    return lb.Mixture(**json.loads((REFERENCE / "mixtures" / f"{name}.json").read_text()))


def _outside(folder):
    """Data that is not ours to distribute: in $LMMF_BIF_TEST_DATA, or beside the checkout."""
    path = Path(os.environ.get("LMMF_BIF_TEST_DATA", ROOT.parent / "shared")) / folder
    if not path.is_dir():
        pytest.skip(f"no folder {folder!r} of outside data; set LMMF_BIF_TEST_DATA")
    return path


@pytest.fixture
def allen_tables():
    return _outside("allen")


@pytest.fixture
def reference_samples():
    return _outside("reference/samples")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
