"""Run picklable tasks here, on local processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from inexactprox import InputError
from inexactprox.validation import as_count

__all__ = ["run_tasks"]

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_CONNECT_SECONDS = 10
_FIRST_WORKER_SECONDS = 120


def run_tasks(
    function: Callable[[Task], Outcome],
    tasks: Iterable[Task],
    *,
    workers: int = 1,
    scheduler: str | None = None,
    then: Callable[[Outcome], Task | None] | None = None,
) -> Iterator[tuple[int, Outcome]]:
    """Yield `(i, function(tasks[i]))` in the order of finishing. BLAS gets one thread a task.

    `function` must be importable and free of side effects: Dask repeats the tasks of a worker
    that dies. If `then(outcome)` returns a task, that runs next, under the same i. Long work can
    so proceed in slices, and the caller can save each one.
    """
    workers = as_count("workers", workers)
    if scheduler is not None and workers > 1:
        raise InputError("give workers or scheduler, not both: a cluster has its own workers")
    waiting = deque(enumerate(tasks))
    if not waiting:
        return
    if scheduler is None:
        workers = min(workers, len(waiting))
        place = _processes(workers) if workers > 1 else _here()
    else:
        workers, place = len(waiting), _cluster(scheduler)

    with place as executor:
        running: dict[Future[Outcome], int] = {}
        while waiting or running:
            while waiting and len(running) < workers:
                index, task = waiting.popleft()
                running[executor.submit(_on_one_thread, function, task)] = index
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                index, outcome = running.pop(future), future.result()
                yield index, outcome
                if then is not None and (sequel := then(outcome)) is not None:
                    waiting.appendleft((index, sequel))


def _on_one_thread(function: Callable[[Task], Outcome], task: Task) -> Outcome:
    with threadpool_limits(1, user_api="blas"):
        return function(task)


class _Immediate(Executor):
    def submit(self, function: Callable[..., Any], /, *args: Any, **keywords: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*args, **keywords))
        return future


@contextmanager
def _here() -> Iterator[Executor]:
    yield _Immediate()


@contextmanager
def _processes(workers: int) -> Iterator[Executor]:
    context = multiprocessing.get_context("spawn")  # A fork would copy locks held by threads.
    lifeline, held = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, context, _start_worker, (lifeline,))
    try:
        yield pool
        pool.shutdown()
    except BrokenProcessPool as error:
        raise InputError(
            "a worker process died. It was killed, ran out of memory, or was started by a script "
            "without `if __name__ == '__main__':`. Try again, or use fewer workers"
        ) from error
    finally:
        held.close()
        pool.shutdown(cancel_futures=True)
        lifeline.close()


def _start_worker(lifeline: Any) -> None:
    """Make this worker end as soon as its parent lets go of the pipe, even by being killed."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to answer.
    threading.Thread(target=watch, daemon=True).start()
    _limit_threads()


def _limit_threads() -> None:
    """Limit this process for good, including the libraries that it has yet to load."""
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    threadpool_limits(1, user_api="blas")


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install proxcheck[cluster]") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_FIRST_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"the scheduler at {address} has no workers") from None
        # Tasks on the threads of one worker share its BLAS, and would undo each other's limit.
        client.run(_limit_threads)
        yield client.get_executor(pure=False)
