"""The unit of work: a few rows on one instance, advanced for a few seconds.

A job carries its whole state and touches no file, so any process or machine can continue it.
"""

import math
import time
from collections.abc import Callable
from copy import deepcopy
from dataclasses import asdict, dataclass, field
from functools import lru_cache, partial
from typing import Any

from proxcheck.benchmark import machine
from proxcheck.benchmark.cases import Dataset, RowSpec
from proxcheck.benchmark.checks import check_row
from proxcheck.benchmark.reference import ReferenceEngine
from proxcheck.benchmark.runs import Engine, RunSpec, Saved
from proxcheck.results import plain

Row = dict[str, Any]

CURVE = ("k", "fval", "gnorm", "omega", "inner_steps")
_POINTS_PER_DECADE = 6
_CHUNK_SECONDS = 0.25  # Limits and Ctrl-C are noticed this often.
_TRIAL = 32  # iterations
_TICK = 1e-9  # seconds: a coarse clock may show none for a chunk.
_WORTH_THREADS = 50_000  # Fewer iterations would not repay compiling the threaded loop.


@dataclass
class Entry:
    """A row on its way. It has a `row` once it is finished, and until then a `state`."""

    case: RowSpec
    k: int = 0
    seconds: float = 0.0
    clock: str = "cpu"
    curve: dict[str, list[float]] = field(default_factory=lambda: {key: [] for key in CURVE})
    state: Saved | None = None
    row: Row | None = None


@dataclass
class Job:
    """In Experiment 1 the rows run in turn, and iFB's, the first, sets IPGM's target.

    In Experiment 2 the fast engine advances all of them together.
    """

    entries: list[Entry]
    threads: int = 1
    slice_seconds: float = 10.0

    @property
    def unfinished(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.row is None]


def work_on(job: Job) -> Job:
    """Return the job as it is one slice of time later."""
    job = deepcopy(job)  # Dask may hand the same task to a worker twice.
    first = job.entries[0].case
    ms = tuple(sorted({entry.case.m for entry in job.entries}))
    data, make_engine = prepare(first.engine, first.n, ms, first.seed)
    deadline = None
    while job.unfinished and (deadline is None or time.perf_counter() < deadline):
        together = first.experiment == 2 and first.engine == "fast"
        entries = job.unfinished if together else job.unfinished[:1]
        runs = [data.run(entry.case, _target(job, entry.case)) for entry in entries]
        engine = make_engine(runs)
        for j, entry in enumerate(entries):
            if entry.state is not None:
                engine.load(j, entry.state)
        pace = _Pace(engine, job.threads if first.max_iter >= _WORTH_THREADS else 1)
        deadline = deadline or time.perf_counter() + job.slice_seconds
        while live := [j for j, entry in enumerate(entries) if entry.row is None]:
            room = min(_next_stop(entries[j]) - entries[j].k for j in live)
            for j, seconds in zip(live, pace.advance(live, room), strict=True):
                entries[j].seconds += seconds
                entries[j].clock = entries[j].clock if pace.on_cpu_time else "wall"
                _observe(entries[j], engine, j, data, runs[j])
            if time.perf_counter() >= deadline:
                break
        for j, entry in enumerate(entries):
            entry.state = engine.save(j) if entry.row is None else None
    return job


@lru_cache(maxsize=1)
def prepare(
    engine: str, n: int, ms: tuple[int, ...], seed: int
) -> tuple[Dataset, Callable[[list[RunSpec]], Engine]]:
    """The data and a maker of engines for it, kept for the next slice."""
    data = Dataset(n, ms, seed)
    if engine == "reference":
        return data, partial(ReferenceEngine, data.A, data.b)
    from proxcheck.benchmark.fast.engine import FastEngine, Products

    return data, partial(FastEngine, Products(data.A, data.b, [*data.B.values()]))


def _target(job: Job, case: RowSpec) -> float:
    leader = job.entries[0].row
    if case.experiment == 1 and case.method == "ipgm" and leader is not None:
        return float(leader["fval"])
    return -math.inf


class _Pace:
    """Advances an engine in short chunks, and times them.

    Threads change no number but can be slower on a busy machine, so both ways are tried first.
    One thread is timed by its CPU time, and several by the wall clock.
    """

    def __init__(self, engine: Engine, threads: int) -> None:
        self._engine, self._chunk = engine, _TRIAL
        self._untried = [threads, 1] if threads > 1 and engine.can_use_threads else [1]
        self._speeds: dict[int, float] = {}
        self.on_cpu_time = True
        engine.advance([0], 0, self._untried[0])  # Compiles, off the clock.

    def advance(self, live: list[int], room: int) -> list[float]:
        """Advance by at most `room` iterations. Return the seconds that each run is charged."""
        trial = bool(self._untried)
        threads = self._untried.pop() if trial else max(self._speeds, key=self._speeds.__getitem__)
        self.on_cpu_time = threads == 1 and machine.clock() == "cpu"
        k = self._engine.iteration(live[0]).k
        wall, cpu = time.perf_counter(), machine.now()
        work = self._engine.advance(live, min(room, _TRIAL if trial else self._chunk), threads)
        cpu, wall = machine.now() - cpu, time.perf_counter() - wall
        speed = (self._engine.iteration(live[0]).k - k) / max(wall, _TICK)
        self._speeds[threads] = speed
        self._chunk = max(1, min(4 * self._chunk, int(speed * _CHUNK_SECONDS)))
        return [(wall if threads > 1 else cpu) * part / sum(work) for part in work]


def _next_stop(entry: Entry) -> int:
    """The next iteration that goes into the curve."""
    step = 0
    while (k := round(10 ** (step / _POINTS_PER_DECADE))) <= entry.k:
        step += 1
    return min(k, entry.case.max_iter)


def _observe(entry: Entry, engine: Engine, j: int, data: Dataset, run: RunSpec) -> None:
    """Extend the curve where it is due, and write the row if the run has ended."""
    case, now = entry.case, engine.iteration(j)
    due, entry.k = now.k == _next_stop(entry), now.k
    status = now.status
    if status is None and now.k >= case.max_iter:
        status = "max_iter"
    elif status is None and entry.seconds >= case.max_time:
        status = "max_time"
    if not due and status is None:
        return
    fval = engine.objective(j)
    for key, value in zip(CURVE, (now.k, fval, now.gnorm, now.omega, now.inner), strict=True):
        entry.curve[key].append(value)
    if status is None:
        return
    row = asdict(case) | {
        "m": case.m,
        "n": case.n,
        "L": run.L,
        "rho": run.rho,
        "lam": run.lam,
        "status": status,
        "iter": now.k,
        "fval": fval,
        "gnorm": now.gnorm,
        "omega": now.omega,
        "eps": now.eps if case.method == "ipgm" else None,
        "seconds": entry.seconds,
        "clock": entry.clock,
        "inner_steps": now.inner,
        "null_steps": now.nulls,
        "curve": entry.curve,
        "machine": machine.describe(),
    }
    findings = check_row(row, data.A, data.b, run, *engine.points(j), engine.dual(j))
    entry.row = plain(row | {"findings": findings})
