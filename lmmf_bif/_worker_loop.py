"""The program of a worker process: it answers one JSON request a line with a script's functions."""

import json
import os
import queue
import runpy
import shutil
import signal
import sys
import threading


def _listen(source: int, requests: "queue.Queue[str]", directory: str) -> None:
    with os.fdopen(source) as lines:
        for line in lines:
            requests.put(line)
    # The input ends if the parent is killed. Nobody else is left to clean up.
    shutil.rmtree(directory, ignore_errors=True)
    os.killpg(0, signal.SIGKILL)


def main(script: str) -> None:
    source, replies = os.dup(0), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    requests: queue.Queue[str] = queue.Queue()
    threading.Thread(target=_listen, args=(source, requests, os.getcwd()), daemon=True).start()
    functions = runpy.run_path(script)
    while True:
        name, arguments = json.loads(requests.get())
        try:
            reply = {"result": functions[name](**arguments)}
        except Exception as error:  # noqa: BLE001 - the parent raises it
            reply = {"error": f"{type(error).__name__}: {str(error).strip()}"}
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
