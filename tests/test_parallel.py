import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import lmmf_bif as lb
from lmmf_bif._parallel import dask_executor, map_tasks, pool
from lmmf_bif._progress import listening

# No `__main__` guard, and a class that exists only in the script.
SCRIPT = """
import os, sys, time
import lmmf_bif as lb
from lmmf_bif._parallel import map_tasks

class Own:
    factor = 3

def task(i):
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(float(sys.argv[1]))
    return Own.factor * i if lb.__version__ else None

print(map_tasks(task, range(4), jobs=2, stage="Working"))
"""


def _ended(pid):
    for _ in range(200):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.05)
    return False


def _started(tmp_path, seconds):
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, tmp_path / "script.py", seconds]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def test_one_job_runs_in_this_process_and_reports_progress():
    seen = []
    with listening(lambda *report: seen.append(report)):
        assert map_tasks(lambda _: os.getpid(), "ab", jobs=1, stage="S") == [os.getpid()] * 2
    assert seen == [("S", 0, 2), ("S", 1, 2), ("S", 2, 2)]


def test_results_keep_their_order_and_a_callers_executor_stays_open():
    with ThreadPoolExecutor(3) as threads:
        waits = [0.06, 0.03, 0]
        assert map_tasks(lambda x: time.sleep(x) or x, waits, executor=threads, stage="") == waits
        assert threads.submit(abs, -1).result() == 1


def test_a_pool_is_reused_passes_errors_on_and_ends_its_workers():
    def where(_):
        return os.getpid(), os.environ["OPENBLAS_NUM_THREADS"]

    with pool(jobs=2) as workers:
        seen = {x for _ in range(3) for x in map_tasks(where, range(4), executor=workers, stage="")}
        with pytest.raises(ZeroDivisionError):
            map_tasks(lambda x: 1 / x, [1, 0], executor=workers, stage="")
    assert len(seen) <= 2
    assert all(pid != os.getpid() and threads == "1" and _ended(pid) for pid, threads in seen)


def test_a_killed_worker_is_named():
    with pytest.raises(lb.ComputationError, match="worker process was killed"):
        map_tasks(lambda _: os.kill(os.getpid(), signal.SIGKILL), range(2), jobs=2, stage="")


def test_a_plain_script_needs_no_guard(tmp_path):
    output, errors = _started(tmp_path, "0").communicate(timeout=60)
    assert (output.splitlines()[-1], errors) == ("[0, 3, 6, 9]", "")


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_no_process_outlives_an_interrupted_or_killed_parent(tmp_path, how):
    with _started(tmp_path, "60") as parent:
        workers = {int(parent.stdout.readline()) for _ in range(2)}
        children = {child.pid for child in psutil.Process(parent.pid).children()}
        parent.send_signal(how)
        parent.communicate(timeout=30)
    assert workers <= children
    assert all(map(_ended, children))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"jobs": 0}, "jobs is 0"),
        ({"jobs": 1.5}, "whole number"),
        ({"executor": "threads"}, "concurrent.futures"),
        ({"executor": ThreadPoolExecutor(1), "jobs": 2}, "one of them"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(lb.InputError, match=message):
        map_tasks(abs, [1], stage="", **options)


def test_a_scheduler_without_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(lb.InputError, match=r"lmmf-bif\[dask\]"), dask_executor("unused"):
        pass


def test_a_scheduler_that_does_not_answer_is_named():
    pytest.importorskip("distributed")
    with socket.socket() as ours:  # bound, so that the port is nobody else's, but not listening
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(lb.InputError, match="No Dask"), dask_executor(address, timeout=0.3):
            pass
