"""The program of a worker process: it answers one JSON request a line with a script's functions."""

import gc
import json
import os
import queue
import runpy
import shutil
import signal
import sys
import threading
from typing import Any


def _listen(source: int, requests: "queue.Queue[dict[str, Any]]") -> None:
    directory = None
    with os.fdopen(source) as lines:
        for line in filter(lambda text: text.endswith("\n"), lines):
            request = json.loads(line)
            directory = request.get("directory", directory)
            if "function" in request:
                requests.put(request | {"directory": directory})
    # The input ends if the parent is killed. Nobody else is left to clean up.
    if directory:
        shutil.rmtree(directory, ignore_errors=True)
    os.killpg(0, signal.SIGKILL)


def _answer(functions: dict[str, Any], request: dict[str, Any]) -> Any:
    os.ftruncate(2, 0)  # an error quotes the output of its own call
    os.lseek(2, 0, os.SEEK_SET)
    os.environ.clear()
    os.environ.update(request["environment"])
    os.chdir(request["directory"])
    try:
        return functions[request["function"]](**request["arguments"])
    finally:
        sys.stdout.flush()
        os.chdir(os.sep)


def main(script: str) -> None:
    source, replies = os.dup(0), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    # This signal ends the worker's children, which inherit no handler, and spares the worker.
    signal.signal(signal.SIGUSR1, lambda *_: None)
    requests: queue.Queue[dict[str, Any]] = queue.Queue()
    threading.Thread(target=_listen, args=(source, requests), daemon=True).start()
    gc.disable()  # a script's imports make many objects, and no garbage
    functions = runpy.run_path(script)
    gc.enable()
    while True:
        try:
            reply = {"result": _answer(functions, requests.get())}
        except Exception as error:  # noqa: BLE001 - the parent raises it
            reply = {"error": f"{type(error).__name__}: {str(error).strip()}"}
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
