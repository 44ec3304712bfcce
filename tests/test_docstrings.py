"""The examples in the docstrings of the public names."""

import doctest
import inspect

import pytest

import lmmf_bif as lb

NAMES = sorted(set(lb.__all__) - {"__version__"})


@pytest.mark.filterwarnings("ignore::lmmf_bif.LmmfWarning")
@pytest.mark.parametrize("name", NAMES)
def test_the_examples_give_what_they_show(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public, runner = getattr(lb, name), doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    found = doctest.DocTestFinder().find(public, name, globs={"lb": lb})
    for examples in found:
        runner.run(examples)
    assert not runner.failures
    assert any(x.examples for x in found) or not inspect.isfunction(public)
