"""Auto's workers. PyCoBi takes seconds to import, so they start early and are kept."""

import atexit
import os
import threading
from contextlib import suppress
from pathlib import Path

from ...._errors import InputError
from ...._workers import Worker, WorkerError
from ._install import Installation, find_auto

_LOCK = threading.Lock()
_KEPT: dict[tuple[int, Path], list[Worker]] = {}
"""By process, since a forked child must not use its parent's, and by installation."""


def _started(auto: Installation) -> Worker:
    driver = Path(__file__).with_name("_driver.py")
    return Worker(driver, "Auto", {"AUTO_DIR": str(auto.directory)})


def borrowed(auto: Installation) -> Worker:
    """An idle worker that was kept, or else a new one. Return it with `give_back`."""
    with _LOCK:
        kept = _KEPT.get((os.getpid(), auto.directory), [])
        while kept:
            if (worker := kept.pop(0)).is_idle:
                return worker
            worker.close()
    return _started(auto)


def give_back(auto: Installation, worker: Worker) -> None:
    """Keep one idle worker for the next diagram, and end any other."""
    worker.clear()
    with _LOCK:
        kept = _KEPT.setdefault((os.getpid(), auto.directory), [])
        if worker.is_idle and not kept:
            kept.append(worker)
            return
    worker.close()


def start_auto() -> None:
    """Have a worker get ready for a diagram that is to come."""
    with suppress(InputError, WorkerError):  # the diagram meets the same fault, and reports it
        auto = find_auto()
        give_back(auto, borrowed(auto))


@atexit.register
def end_workers() -> None:
    with _LOCK:
        for (process, _), kept in _KEPT.items():
            while kept and process == os.getpid():
                kept.pop().close()
