"""Time whole commands in fresh processes."""

import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

import lmmf_bif as lb

ROOT = Path(__file__).resolve().parents[1]
MIXTURES = ROOT / "tests" / "reference" / "mixtures"
ENGINES = ("builtin", "auto07p")
_FOLDER = tempfile.TemporaryDirectory(prefix="lmmf-bif-benchmark-")
SCRATCH = Path(_FOLDER.name)


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def forget() -> None:
    """Empty the cache of compiled models."""
    shutil.rmtree(SCRATCH / "cache", ignore_errors=True)


def _peak_memory(pid: int, peak: list[float], done: threading.Event) -> None:
    """Of a process with all its descendants. The system's own figure starts at the parent's."""
    while not done.wait(0.1):
        with suppress(psutil.Error):  # one of them has just ended
            family = [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]
            peak[0] = max(peak[0], sum(x.memory_info().rss for x in family) / 2**20)


def command(*arguments: object) -> Cost:
    """Run `lmmf-bif` once. The cache is the benchmark's own, and starts empty."""
    environment = os.environ | {
        "PYTHONPATH": str(ROOT),
        "LMMF_BIF_CACHE": str(SCRATCH / "cache"),
        "PYTHONPYCACHEPREFIX": str(SCRATCH / "bytecode"),
        "PYTHONDONTWRITEBYTECODE": "",
    }
    line = [sys.executable, "-m", "lmmf_bif", *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen(line, cwd=SCRATCH, env=environment, stdout=log, stderr=log)
        peak, done = [0.0], threading.Event()
        threading.Thread(target=_peak_memory, args=(process.pid, peak, done), daemon=True).start()
        process.wait()
        done.set()
        seconds = time.perf_counter() - start
        if process.returncode:
            log.seek(0)
            raise RuntimeError(f"{' '.join(line)} failed:\n{log.read()[-2000:]}")
    return Cost(seconds, peak[0])


def diagram(source: object, flags: str) -> Cost:
    return command("diagram", source, *flags.split(), "-o", "result")


def last_diagram() -> lb.Diagram:
    return lb.load(SCRATCH / "result")


def best_in_turn(*commands: tuple[object, str], rounds: int = 3) -> list[float]:
    """The least seconds of each source and flags. The first round fills the caches."""
    times = [[diagram(*command).seconds for command in commands] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]
