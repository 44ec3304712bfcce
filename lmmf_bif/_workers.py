"""Scripts that run in a process and a directory of their own.

PyRates, PyCoBi and Auto print, drop files, change directory and keep state from one model to the
next. In a worker none of that reaches the user.
"""

import json
import math
import os
import selectors
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from ._errors import ComputationError, InputError

_SERVER = Path(__file__).with_name("_worker_loop.py")
_SETTINGS = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "PYTHONUTF8"), "1"),
    "MPLBACKEND": "Agg",
}


class WorkerError(ComputationError):
    """A worker's script failed, or the process itself."""


@contextmanager
def scratch_errors(what: str = "write a worker's files") -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise WorkerError(
            f"Could not {what}: {error.strerror}. Check the temporary folder (TMPDIR)."
        ) from error


def _time_limit(default: float) -> float:
    text = os.environ.get("LMMF_BIF_TIMEOUT", str(default))
    with suppress(ValueError):
        if 0 < float(text) < 1e7:
            return float(text)
    raise InputError(f"LMMF_BIF_TIMEOUT must be a number of seconds, not {text!r}.")


class Worker:
    """Calls the functions of `script`, in a `directory` and with today's environment.

    Closing it ends its children and removes that directory.
    """

    def __init__(self, script: Path, name: str, environment: dict[str, str] | None = None) -> None:
        self.name, self._is_busy = name, False
        self._own = _SETTINGS | (environment or {})
        self._temporary: tempfile.TemporaryDirectory[str] | None = None
        with scratch_errors(f"start {self.name}"):
            self._output = tempfile.TemporaryFile()  # noqa: SIM115 - `close` does it
            self._process = subprocess.Popen(
                [sys.executable, "-P", str(_SERVER), str(script)],
                cwd=_SERVER.parent,
                env=os.environ | self._own,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._output,
                start_new_session=True,
            )

    @property
    def is_idle(self) -> bool:
        """Whether it is alive, and its last call ended well."""
        return not self._is_busy and self._process.poll() is None

    @property
    def directory(self) -> Path:
        if self._temporary is None:
            with scratch_errors(f"start {self.name}"):
                self._temporary = tempfile.TemporaryDirectory(prefix="lmmf-bif-")
            self._send({"directory": self._temporary.name})
        return Path(self._temporary.name)

    def _send(self, request: dict[str, Any]) -> None:
        assert self._process.stdin is not None
        with suppress(BrokenPipeError):  # a dead worker shows as an empty reply
            self._process.stdin.write(json.dumps(request).encode() + b"\n")
            self._process.stdin.flush()

    def call(self, function: str, seconds: float, **arguments: Any) -> Any:
        self.ask(function, **arguments)
        return self.answer(seconds)

    def ask(self, function: str, **arguments: Any) -> None:
        """Begin a call. It must end with `answer` or `abandon`."""
        self._is_busy = True
        environment = os.environ | self._own | {"TMPDIR": str(self.directory)}
        self._send({"function": function, "arguments": arguments, "environment": environment})

    def has_answered(self, wait: float, since: float, seconds: float) -> bool:
        """Wait a while for the answer. It is an error if that is `seconds` overdue, counted from
        the monotonic time `since`."""
        assert self._process.stdout is not None
        limit = _time_limit(seconds)
        with selectors.DefaultSelector() as waiting:  # `select` refuses descriptors from 1024 on
            waiting.register(self._process.stdout, selectors.EVENT_READ)
            if waiting.select(min(wait, limit)):
                return True
        if wait >= limit or time.monotonic() - since > limit:
            raise WorkerError(
                f"{self.name} gave no answer in {limit:g} s and was stopped. "
                "Set LMMF_BIF_TIMEOUT to allow more seconds."
            )
        return False

    def interrupt(self) -> None:
        """End the programs that the present call has started. The worker itself lives on."""
        if self._is_busy and self._process.poll() is None:
            os.killpg(self._process.pid, signal.SIGUSR1)

    def abandon(self, seconds: float) -> None:
        """Interrupt the present call, whose result or error is then of no account."""
        self.interrupt()
        self._reply(seconds)
        self._is_busy = False

    def answer(self, seconds: float) -> Any:
        reply = self._reply(seconds)
        if "error" in reply:
            raise WorkerError(f"{self.name} failed: {reply['error']}.{self._log()}")
        self._is_busy = False
        return reply["result"]

    def _reply(self, seconds: float) -> Any:
        assert self._process.stdout is not None
        self.has_answered(math.inf, time.monotonic(), seconds)
        line = self._process.stdout.readline()
        if not line:
            status = self._process.wait()
            how = f"by {signal.Signals(-status).name}" if status < 0 else f"with status {status}"
            raise WorkerError(f"The process that runs {self.name} ended {how}.{self._log()}")
        return json.loads(line)

    def _log(self) -> str:
        self._output.seek(0)
        # Fortran's backtrace comes after its message, and would hide that.
        text = self._output.read().decode(errors="replace").partition("Error termination.")[0]
        lines = text.splitlines()
        last = [line.strip()[:200] for line in lines if line.strip()][-4:]
        return " Its last output: " + " | ".join(last) if last else ""

    def kill(self) -> None:
        if self._process.returncode is not None and not self._is_busy:
            return  # its number may be another's by now
        with suppress(ProcessLookupError, PermissionError):  # already gone
            os.killpg(self._process.pid, signal.SIGKILL)

    def clear(self) -> None:
        """Remove the directory. The next call gets a new one."""
        if self._is_busy:
            self.kill()
        if self._temporary:
            self._temporary.cleanup()
            self._temporary = None

    def close(self) -> None:
        self.kill()
        with suppress(BrokenPipeError):
            self._process.__exit__(None, None, None)
        self._output.close()
        self.clear()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
