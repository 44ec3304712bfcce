"""Clusters, notebooks and crowded processes."""

import errno
import fcntl
import multiprocessing
import os
import resource
import warnings
from contextlib import ExitStack
from unittest.mock import Mock

import pytest
from conftest import where

import lmmf_bif as lb
from lmmf_bif import _progress

MODEL = lb.QIFInput(lb.Mixture([1], [0], [1]), J=-20)
HOPF = [5.34376114, 21.5108494]


def resampled():
    fit = lb.fit(lb.Mixture([1], [0], [1]).sample(200, rng=0), 1)
    line = lb.diagram(lb.Kuramoto(fit.mixture), K=(0, 4), engine="builtin", cycles=False, fit=fit)
    return lb.bootstrap(line, 4, checkpoint=False).points[0].interval


def test_a_bootstrap_runs_inside_a_daemonic_process():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        low, high = pool.apply(resampled)
    assert 1 < low < high < 3


@pytest.mark.auto
def test_auto_runs_with_many_files_open():
    from lmmf_bif.continuation.engines.auto07p._workers import end_workers

    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= limits[1] < 2048:
        pytest.skip("this machine allows too few open files")
    end_workers()  # so that the next one's pipes have high numbers
    with ExitStack() as stack:
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(limits[0], 2048), limits[1]))
        stack.callback(resource.setrlimit, resource.RLIMIT_NOFILE, limits)
        for _ in range(1100):
            stack.enter_context(open(os.devnull))
        line = lb.diagram(MODEL, I=(0, 30), engine="auto07p", cycles=False)
    assert where(line, "hopf") == pytest.approx(HOPF)


@pytest.mark.auto
@pytest.mark.filterwarnings("error::lmmf_bif.LmmfWarning")
@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK])
def test_the_cache_needs_no_locks(monkeypatch, number):
    monkeypatch.setattr(fcntl, "flock", Mock(side_effect=OSError(number, os.strerror(number))))
    line = lb.diagram(MODEL, I=(0, 30), engine="auto07p", cycles=False)
    assert where(line, "hopf") == pytest.approx(HOPF)


def test_a_notebook_without_widgets_gets_a_bar(monkeypatch):
    display = Mock()
    monkeypatch.setattr("rich.console._is_jupyter", lambda: True)
    monkeypatch.setattr(_progress, "find_spec", lambda name: None)
    monkeypatch.setattr("IPython.display.display", display)
    with warnings.catch_warnings(action="error"), lb.progress():
        _progress.report("Fitting <b>", 1, 4)
    shown = [call.args[0] for call in display.return_value.update.call_args_list]
    assert shown[0]["text/html"] == '<progress value="25" max="100"></progress> Fitting &lt;b&gt;'
    assert shown[1:] == [{"text/plain": ""}]
