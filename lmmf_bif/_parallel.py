"""Independent tasks on any `concurrent.futures` executor, by default on this machine's cores.

A task is a module-level function, or a `functools.partial` of one, applied to one item. It carries
its own seed, and returns its caveats: warnings and progress reports in a worker reach nobody.
"""

import copyreg
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import ExitStack, closing, contextmanager
from importlib import import_module
from numbers import Integral
from types import ModuleType
from typing import Any, TypeVar

from ._errors import ComputationError, InputError
from ._progress import listening, report

Item = TypeVar("Item")
Result = TypeVar("Result")

MAX_JOBS = 1024
_MOST_THREADS = 4
"""More would only wait for Python's lock."""
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)

# A script's classes travel with the globals they use, such as `lb`. Our package has a module type
# of its own, which cloudpickle would not know to send by name.
if (_package := type(import_module("lmmf_bif"))) is not ModuleType:
    copyreg.pickle(_package, lambda module: (import_module, (module.__name__,)))


def _serve(parent: int) -> None:
    """Prepare a worker: Ctrl-C is for the parent to handle, and a killed parent ends it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


class _Cores(Executor):
    """Worker processes that start with the first task.

    Unlike the standard library's, loky's workers do not import the user's script, so it needs no
    `__main__` guard, and they accept classes defined in a script or a notebook.
    """

    def __init__(self, jobs: int | None) -> None:
        self._jobs = jobs
        self._processes: Any = None

    def workers_for(self, tasks: int) -> int:
        """How many workers to use. Until they have started, there are no more than `tasks`."""
        if multiprocessing.current_process().daemon:
            return 1  # a task of Dask or of multiprocessing, which may not start processes
        if self._jobs is None:
            from loky import cpu_count

            self._jobs = cpu_count()  # heeds a batch system's and a container's limits
        return self._jobs if self._processes else min(self._jobs, tasks)

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        if self._processes is None:
            from loky import ProcessPoolExecutor

            self._processes = ProcessPoolExecutor(
                self.workers_for(MAX_JOBS),
                initializer=_serve,
                initargs=(os.getpid(),),
                env=_ONE_THREAD,
            )
        return self._processes.submit(function, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        if self._processes is not None:
            self._processes.shutdown(wait=wait, kill_workers=cancel_futures)
            self._processes = None


@contextmanager
def pool(executor: Executor | None = None, jobs: int | None = None) -> Iterator[Executor]:
    """The caller's `executor`, left running, or `jobs` processes that end with the block."""
    if executor is not None:
        if jobs is not None:
            raise InputError("Both an executor and a number of jobs are given. Give one of them.")
        if not isinstance(executor, Executor):
            raise InputError(
                f"The executor is a {type(executor).__name__}. Give a concurrent.futures "
                "executor; for a Dask client that is client.get_executor()."
            )
        yield executor
        return
    if jobs is not None and (
        isinstance(jobs, bool) or not isinstance(jobs, Integral) or not 1 <= jobs <= MAX_JOBS
    ):
        raise InputError(f"jobs is {jobs!r}. Give a whole number from 1 to {MAX_JOBS:,}.")
    cores = _Cores(None if jobs is None else int(jobs))
    try:
        yield cores
    except BaseException:
        cores.shutdown(cancel_futures=True)
        raise
    cores.shutdown()


def _in_process(
    function: Callable[[Item], Result], items: list[Item]
) -> Generator[tuple[int, Result], None, None]:
    for index, item in enumerate(items):
        with listening(None):  # as in a worker, so that the bar shows the count of tasks
            result = function(item)
        yield index, result


@contextmanager
def _submitted(
    function: Callable[[Item], Result], items: Sequence[Item], executor: Executor
) -> Iterator[dict[Future[Result], int]]:
    """Each item's future, with its index. Those that are left at the end are cancelled."""
    pending: dict[Future[Result], int] = {}
    try:
        for index, item in enumerate(items):
            pending[executor.submit(function, item)] = index
        yield pending
    except Exception as error:
        # Dask's error is matched by name, since Dask is optional.
        lost = type(error).__name__ == "KilledWorker"
        if lost or isinstance(error, BrokenExecutor | CancelledError):
            raise ComputationError(
                "A worker process was killed or lost, perhaps for lack of memory. "
                "Run again, with fewer jobs if that recurs."
            ) from error
        raise
    finally:
        if not isinstance(executor, _Cores):  # ours are killed when their pool ends
            for future in pending:
                future.cancel()


def _finished(pending: dict[Future[Result], int]) -> Iterator[tuple[int, Result]]:
    while pending:
        for future in wait(pending, return_when=FIRST_COMPLETED).done:
            yield pending.pop(future), future.result()


def _on_workers(
    function: Callable[[Item], Result], items: list[Item], executor: Executor
) -> Generator[tuple[int, Result], None, None]:
    with _submitted(function, items, executor) as pending:
        yield from _finished(pending)


def run_tasks(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    *,
    executor: Executor | None = None,
    jobs: int | None = None,
    stage: str,
) -> Generator[tuple[int, Result], None, None]:
    """Each item's index and result, as they finish. The first failure is raised.

    Use it inside `contextlib.closing`, so that an error in the loop ends the workers at once.
    """
    from threadpoolctl import threadpool_limits

    tasks = list(items)
    with pool(executor, jobs) as workers, threadpool_limits(1, "blas"):
        alone = isinstance(workers, _Cores) and workers.workers_for(len(tasks)) <= 1
        results = _in_process(function, tasks) if alone else _on_workers(function, tasks, workers)
        report(stage, 0, len(tasks))
        with closing(results):
            for done, result in enumerate(results, 1):
                yield result
                report(stage, done, len(tasks))


def map_tasks(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    *,
    executor: Executor | None = None,
    jobs: int | None = None,
    stage: str,
) -> list[Result]:
    """The results in the order of `items`. The first failure is raised."""
    results = dict(run_tasks(function, items, executor=executor, jobs=jobs, stage=stage))
    return [results[index] for index in range(len(results))]


@contextmanager
def on_threads(
    function: Callable[[Item], Result], items: Sequence[Item], executor: Executor, stage: str
) -> Iterator[Callable[[], list[Result]]]:
    """Start compiled tasks, and give a function that waits for their results.

    In place of our own processes, which would each have to load the compiler, they run on as many
    threads. With one job they run in that function.
    """
    with ExitStack() as stack:
        if isinstance(executor, _Cores):
            if (jobs := min(executor.workers_for(_MOST_THREADS), _MOST_THREADS)) == 1:
                yield lambda: map_tasks(function, items, jobs=1, stage=stage)
                return
            executor = ThreadPoolExecutor(jobs)
            stack.callback(executor.shutdown, wait=False)
        pending = stack.enter_context(_submitted(function, items, executor))

        def results() -> list[Result]:
            done: dict[int, Result] = {}
            for index, result in _finished(pending):
                done[index] = result
                report(stage, len(done), len(items))
            return [done[index] for index in range(len(items))]

        yield results


@contextmanager
def dask_executor(address: str, *, timeout: float = 10.0) -> Iterator[Executor]:
    """An executor on the Dask scheduler at `address`, such as tcp://127.0.0.1:8786."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "A scheduler needs Dask, which is not installed. Run: pip install 'lmmf-bif[dask]'"
        ) from error
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"The scheduler's address is {address!r}. Give tcp://HOST:PORT.")
    try:
        client = Client(address, timeout=timeout, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(f"{address!r} is no scheduler address. Give tcp://HOST:PORT.") from error
    except OSError as error:
        raise InputError(
            f"No Dask scheduler answered at {address} within {timeout:g} s. "
            "Check the address, or start one with `dask scheduler`."
        ) from error
    with client:
        if not client.nthreads():
            report("Waiting for the scheduler's first worker")
            client.wait_for_workers(1)
        yield client.get_executor(pure=False)
