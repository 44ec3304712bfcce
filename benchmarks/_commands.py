"""Time whole commands in fresh processes, of this checkout or of release 0.1.0."""

import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import psutil

ROOT = Path(__file__).resolve().parents[1]
MIXTURES = ROOT / "tests" / "reference" / "mixtures"
_RELEASE = "d748dc5"
_FOLDER = tempfile.TemporaryDirectory(prefix="lmmf-bif-benchmark-")
SCRATCH = Path(_FOLDER.name)


class Cost(NamedTuple):
    seconds: float
    megabytes: float


@cache
def _release() -> Path:
    (folder := SCRATCH / "release").mkdir()
    archive = subprocess.check_output(["git", "archive", _RELEASE, "lmmf_bif"], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    return folder


def forget() -> None:
    """Empty the checkout's cache of compiled models."""
    shutil.rmtree(SCRATCH / "cache-False", ignore_errors=True)


def _peak_memory(pid: int, peak: list[float], done: threading.Event) -> None:
    """Of a process with all its descendants. The system's own figure starts at the parent's."""
    while not done.wait(0.1):
        with suppress(psutil.Error):  # one of them has just ended
            family = [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]
            peak[0] = max(peak[0], sum(x.memory_info().rss for x in family) / 2**20)


def command(*arguments: object, release: bool = False) -> Cost:
    """Run `lmmf-bif` once. Each version has a cache of its own, which starts empty."""
    environment = os.environ | {
        "PYTHONPATH": str(_release() if release else ROOT),
        "LMMF_BIF_CACHE": str(SCRATCH / f"cache-{release}"),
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


def diagram(source: object, flags: str, *, release: bool = False) -> Cost:
    return command("diagram", source, *flags.split(), "-o", "result", release=release)


def best_in_turn(*commands: tuple[object, str, bool], rounds: int = 3) -> list[float]:
    """The least seconds of each source, flags and `release`. The first round fills the caches."""
    times = [[diagram(s, f, release=old).seconds for s, f, old in commands] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]
