"""Scripts that run in a process and a directory of their own.

PyRates, PyCoBi and Auto print, drop files, change directory and keep state from one model to the
next. In a worker none of that reaches the user.
"""

import json
import os
import select
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from ._errors import ComputationError, InputError

_SERVER = Path(__file__).with_name("_worker_loop.py")


def _time_limit(default: float) -> float:
    text = os.environ.get("LMMF_BIF_TIMEOUT", str(default))
    with suppress(ValueError):
        if 0 < float(text) < 1e7:
            return float(text)
    raise InputError(f"LMMF_BIF_TIMEOUT must be a number of seconds, not {text!r}.")


class Worker:
    """Calls the functions of `script`. Closing it ends its children and removes its directory."""

    def __init__(self, script: Path, name: str, environment: dict[str, str] | None = None) -> None:
        self.name = name
        try:
            self._temporary = tempfile.TemporaryDirectory(prefix="lmmf-bif-")
            self.directory = Path(self._temporary.name)
            with (self.directory / "log").open("wb") as log:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", str(_SERVER), str(script)],
                    cwd=self.directory,
                    env=os.environ
                    | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MPLBACKEND": "Agg"}
                    | {"TMPDIR": str(self.directory), "PYTHONUTF8": "1", **(environment or {})},
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=log,
                    start_new_session=True,
                )
        except OSError as error:
            raise ComputationError(
                f"Could not start {name}: {error.strerror}. Check the temporary folder (TMPDIR)."
            ) from error

    def call(self, function: str, seconds: float, **arguments: Any) -> Any:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests is not None
        assert replies is not None
        with suppress(BrokenPipeError):  # a dead worker shows as an empty reply
            requests.write(json.dumps([function, arguments]).encode() + b"\n")
            requests.flush()
        limit = _time_limit(seconds)
        if not select.select([replies], [], [], limit)[0]:
            raise ComputationError(
                f"{self.name} gave no answer in {limit:g} s and was stopped. "
                "Set LMMF_BIF_TIMEOUT to allow more seconds."
            )
        line = replies.readline()
        if not line:
            status = self._process.wait()
            how = f"by {signal.Signals(-status).name}" if status < 0 else f"with status {status}"
            raise ComputationError(f"The process that runs {self.name} ended {how}.{self._log()}")
        reply = json.loads(line)
        if "error" in reply:
            raise ComputationError(f"{self.name} failed: {reply['error']}.{self._log()}")
        return reply["result"]

    def _log(self) -> str:
        lines = (self.directory / "log").read_text(errors="replace").splitlines()
        last = [line.strip()[:200] for line in lines if line.strip()][-4:]
        return " Its last output: " + " | ".join(last) if last else ""

    def kill(self) -> None:
        with suppress(ProcessLookupError, PermissionError):  # already gone
            os.killpg(self._process.pid, signal.SIGKILL)

    def close(self) -> None:
        self.kill()
        with suppress(BrokenPipeError):
            self._process.__exit__(None, None, None)
        self._temporary.cleanup()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
