"""Run tasks here, on local processes, on a Dask cluster, or in one child that is watched."""

import ctypes
import math
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from importlib.machinery import PathFinder
from types import ModuleType
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from inexactprox import InputError
from inexactprox.validation import as_count, in_range
from proxcheck.cluster import Cluster, WorkersLost, connected

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",  # For Apple's BLAS, which threadpoolctl cannot limit.
)
_MOST_WORKERS = 61 if sys.platform == "win32" else sys.maxsize  # Windows refuses a larger pool.
_SAFE_PATH = "PYTHONSAFEPATH"
"""Without it, a new process would take an operator.py in the current folder for Python's own."""
_POLL = 0.05
_BOARD_BYTES = 2**23
_TICKS, _PATIENCE, _HEADER = 0, 1, 16
_board: memoryview | None = None
"""In a `Child`, memory that the parent sees too: the call under way, and how long it may take."""


def run_tasks(
    function: Callable[[Task], Outcome],
    tasks: Iterable[Task],
    *,
    workers: int = 1,
    scheduler: str | None = None,
    then: Callable[[Outcome], Task | None] | None = None,
    need: Callable[[], None] | None = None,
) -> Generator[tuple[int, Outcome], None, None]:
    """Yield `(i, function(tasks[i]))` in the order of finishing. BLAS gets one thread a task.

    `function` must be importable and free of side effects: Dask repeats the tasks of a worker
    that dies. If `then(outcome)` returns a task, that runs next, under the same i. Long work can
    so proceed in slices, and the caller can save each one. `need` raises an `InputError` on a
    worker of a cluster that lacks what the tasks need.
    """
    workers = as_count("workers", workers)
    if scheduler is not None and workers > 1:
        raise InputError("give workers or scheduler, not both: a cluster has its own workers")
    waiting = deque(enumerate(tasks))
    if not waiting:
        return
    if scheduler is None:
        workers = min(workers, len(waiting), _MOST_WORKERS)
        place = _processes(workers) if workers > 1 else _here()
    else:
        workers, place = len(waiting), connected(scheduler, partial(_prepare, need))

    with place as executor:
        running: dict[Future[Outcome], int] = {}
        while waiting or running:
            while waiting and len(running) < workers:
                index, task = waiting.popleft()
                running[executor.submit(_on_one_thread, function, task)] = index
            outcome_of: Callable[[Future[Outcome]], Outcome] = Future.result
            if isinstance(executor, Cluster):
                done, outcome_of = executor.finished(running), executor.outcome
            else:
                done = wait(running, return_when=FIRST_COMPLETED).done
            # Results come before errors, so that the caller can save them.
            for future in sorted(done, key=lambda f: f.cancelled() or f.exception() is not None):
                index, outcome = running.pop(future), outcome_of(future)
                yield index, outcome
                if then is not None and (sequel := then(outcome)) is not None:
                    waiting.appendleft((index, sequel))


def in_order(finished: Iterable[tuple[int, Outcome]]) -> Iterator[Outcome]:
    """The outcomes of `run_tasks` in the order of their tasks, each as soon as it can be."""
    early, due = {}, 0
    for index, outcome in finished:
        early[index] = outcome
        while due in early:
            yield early.pop(due)
            due += 1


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
def _processes(workers: int, board: Any = None) -> Iterator[Executor]:
    context = multiprocessing.get_context("spawn")  # A fork would copy locks held by threads.
    lifeline, held = context.Pipe(duplex=False)
    theirs = os.environ.get(_SAFE_PATH, "")
    os.environ[_SAFE_PATH] = "1"
    try:
        pool = ProcessPoolExecutor(workers, context, _start_worker, (lifeline, board, theirs))
        for _ in range(workers):
            pool.submit(int)  # Starts a process.
    finally:
        _restore_safe_path(theirs)
    try:
        yield pool
        pool.shutdown()
    except BrokenProcessPool as error:
        raise WorkersLost(
            "a worker process died. It was killed, ran out of memory, or was started by a script "
            "without `if __name__ == '__main__':`. Try again, or use fewer workers"
        ) from error
    finally:
        held.close()
        pool.shutdown(cancel_futures=True)
        lifeline.close()


def _restore_safe_path(value: str) -> None:
    os.environ[_SAFE_PATH] = value
    if not value:
        del os.environ[_SAFE_PATH]


def _start_worker(lifeline: Any, board: Any, safe_path: str) -> None:
    """Make this worker end as soon as its parent lets go of the pipe, even by being killed."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to answer.
    threading.Thread(target=watch, daemon=True).start()
    _restore_safe_path(safe_path)
    _limit_threads()
    if board is not None:
        global _board
        _board = memoryview(board).cast("B")
        _silence()


def _silence() -> None:
    """Code that prints would do so at each of its calls."""
    sink = open(os.devnull, "w", encoding="utf-8", errors="replace")  # noqa: SIM115
    os.dup2(sink.fileno(), 1)
    os.dup2(sink.fileno(), 2)
    # On Windows the old streams would raise: for a console that is gone, or a Greek letter.
    sys.stdout = sys.stderr = sink


def _limit_threads() -> None:
    """Limit this process for good, including the libraries that it has yet to load."""
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    threadpool_limits(1, user_api="blas")


def _prepare(need: Callable[[], None] | None) -> None:
    # Tasks on the threads of one Dask worker share its BLAS, and would undo each other's limit.
    _limit_threads()
    if need is not None:
        need()


@contextmanager
def interrupted(seconds: float, error: type[BaseException]) -> Iterator[None]:
    """Raise `error` in this thread after so long. That ends a loop in Python, but not one in C."""
    thread, raise_in = (
        ctypes.c_ulong(threading.get_ident()),
        ctypes.pythonapi.PyThreadState_SetAsyncExc,
    )
    timer = threading.Timer(seconds, raise_in, (thread, ctypes.py_object(error)))
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()


class Ended(Exception):
    """A `Child` hung or crashed. `label` and `arguments` are those of its last watched call."""

    def __init__(self, rule: str, cause: str, board: memoryview) -> None:
        self.rule, self.cause, header = rule, cause, board[:_HEADER].cast("d")
        posted: Any = pickle.loads(board[_HEADER:]) if header[_TICKS] else ((), ())
        self.label, self.arguments = posted
        self.when = "After a call" if header[_PATIENCE] == math.inf else "In a call"


def watched(function: Callable[..., Any], *label: Any, patience: float = 0) -> Callable[..., Any]:
    """In a `Child`, each call is posted first, so that it can be named after the child is gone."""
    if _board is None:
        return function
    board, header = _board, _board[:_HEADER].cast("d")

    def call(*arguments: Any, **keywords: Any) -> Any:
        posted = pickle.dumps((label, arguments), protocol=5)
        board[_HEADER : _HEADER + len(posted)] = posted
        header[_TICKS], header[_PATIENCE] = header[_TICKS] + 1, patience
        try:
            return function(*arguments, **keywords)
        finally:
            header[_PATIENCE] = math.inf

    return call


class Child(ExitStack):
    """A process in which a `watched` call may take `timeout` seconds. It is replaced if it ends."""

    def __init__(self, timeout: float) -> None:
        super().__init__()
        self.timeout = in_range("timeout", timeout)
        self._process: Any = None

    def run(self, work: Callable[[], Outcome]) -> Outcome:
        """The result of `work`, which may be a closure. Raises `Ended` if there is none."""
        sent = _pickled(work)
        if self._process is None:
            self._start()
        header = self._board[:_HEADER].cast("d")
        header[_TICKS], header[_PATIENCE] = 0, math.inf
        future = self._pool.submit(_unpickled_and_run, sent)
        ticks, since = 0.0, time.monotonic()
        while not wait([future], _POLL).done:
            if header[_TICKS] != ticks:
                ticks, since = header[_TICKS], time.monotonic()
            elif time.monotonic() - since > (patience := max(self.timeout, header[_PATIENCE])):
                self.close()
                raise Ended("hang", f"it did not return within {patience:g} s", self._board)
        if not isinstance(future.exception(), BrokenProcessPool):
            return future.result()
        process = self._process
        self.close()
        status = process.exitcode or 0
        cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        raise Ended("crash", f"it ended the process ({cause})", self._board)

    def _start(self) -> None:
        board = multiprocessing.get_context("spawn").RawArray("b", _BOARD_BYTES)
        self._board = memoryview(board).cast("B")
        others, main = set(multiprocessing.active_children()), sys.modules["__main__"]
        sys.modules["__main__"] = ModuleType("__main__")  # Or it would run the user's script.
        try:
            self._pool = self.enter_context(_processes(1, board))
        finally:
            sys.modules["__main__"] = main
        (self._process,) = set(multiprocessing.active_children()) - others
        self.callback(setattr, self, "_process", None)
        self.callback(self._process.kill)


def _pickled(work: Callable[[], Any]) -> bytes:
    """Code from a module that a child could not import, as pytest loads some, goes by value."""
    import cloudpickle

    tops = {name.partition(".")[0] for name in sys.modules} - sys.stdlib_module_names
    unreachable = {
        top for top in tops - {"proxcheck", "inexactprox"} if not PathFinder.find_spec(top)
    }
    with ExitStack() as stack:
        for name, module in list(sys.modules.items()):
            if name.partition(".")[0] in unreachable and getattr(module, "__name__", "") == name:
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return cloudpickle.dumps(work)
        except Exception as error:
            raise InputError(f"timeout needs code that can be sent to a process: {error}") from None


def _unpickled_and_run(sent: bytes) -> Any:
    return pickle.loads(sent)()
