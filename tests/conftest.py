import json
import os
import shutil
from pathlib import Path

import matplotlib as mpl
import pytest
from hypothesis import settings

import lmmf_bif as lb
from lmmf_bif.continuation.engines.auto07p._install import find_auto

pytest.register_assert_rewrite("curves")
mpl.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "reference"
EXPECTED = json.loads((REFERENCE / "expected.json").read_text())


def reference_mixture(name):
    return lb.Mixture(**json.loads((REFERENCE / "mixtures" / f"{name}.json").read_text()))


def reference_model(case):
    kind = {"qif": lb.QIF, "kuramoto": lb.Kuramoto}[case["model"]]
    return kind(reference_mixture(case["mixture"]), **case["parameters"])


def cases(key):
    """The reference cases that have this key, as test parameters."""
    chosen = [case for case in EXPECTED if key in case]
    return [pytest.param(case, id=f"{case['mixture']}-{i}") for i, case in enumerate(chosen)]


def where(diagram, kind, name=None):
    """The values of a parameter at the diagram's points of one kind."""
    name = name or next(iter(diagram.ranges))
    return sorted(point.parameters[name] for point in diagram.points if point.kind == kind)


def pytest_runtest_setup(item):
    lacking = pytest.fail if os.environ.get("CI") else pytest.skip
    if item.get_closest_marker("browser") and not shutil.which("chromium"):
        lacking("chromium is not on the PATH")
    if item.get_closest_marker("auto"):
        try:
            find_auto()
        except lb.InputError as error:
            lacking(str(error))


@pytest.fixture(
    scope="session", params=["builtin", pytest.param("auto07p", marks=pytest.mark.auto)]
)
def engine(request):
    return request.param


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """One cache for the whole run, shared by its workers, and never the user's."""
    base = tmp_path_factory.getbasetemp()
    root = base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LMMF_BIF_CACHE", str(root / "cache"))
        yield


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
