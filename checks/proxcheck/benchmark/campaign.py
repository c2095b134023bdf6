"""Run a plan to its end, saving every slice of work."""

from collections.abc import Callable
from pathlib import Path

from inexactprox import InputError
from inexactprox.validation import as_count
from proxcheck.benchmark import machine, paper, store
from proxcheck.benchmark.jobs import Entry, Job, work_on
from proxcheck.benchmark.plan import Plan, need_numba
from proxcheck.benchmark.race import pairs, race
from proxcheck.benchmark.summary import as_csv, summarise
from proxcheck.cluster import WorkersLost
from proxcheck.parallel import run_tasks
from proxcheck.results import Document, write_atomically, write_json

Progress = Callable[[float, float], None]

SLICE_SECONDS = 10.0
# A cluster may move a job between slices, and each move repeats the set-up.
_CLUSTER_SLICES = 3


def run_benchmark(
    plan: Plan,
    *,
    out: Path | str | None = None,
    workers: int = 1,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Document:
    """Run the plan and return its document. No option here changes a number but `seconds`.

    out: a folder for rows, checkpoints and results. What it holds of this plan is not run again.
    threads: the most that one job may use. By default every core, if it has the machine.
    progress: is called with the work done by this call, and an estimate of all its work.
    """
    folder = None if out is None else Path(out)
    if folder is not None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot use {folder} as a folder: {error.strerror}") from None
    if threads is None:
        threads = machine.cores() if workers == 1 and scheduler is None else 1
    threads = as_count("threads", threads)
    seconds = SLICE_SECONDS * (1 if scheduler is None else _CLUSTER_SLICES)
    jobs = [
        Job(
            [Entry(c) if folder is None else store.load(folder, c) for c in group], threads, seconds
        )
        for group in plan.groups()
    ]
    if folder is not None:
        store.point_out_other_engine(folder, [entry for job in jobs for entry in job.entries])
    finished, jobs = [j for j in jobs if not j.unfinished], [j for j in jobs if j.unfinished]
    done = 0.0
    slices = run_tasks(
        work_on,
        jobs,
        workers=workers,
        scheduler=scheduler,
        then=lambda job: job if job.unfinished else None,
        need=need_numba if plan.engine == "fast" else None,
    )
    try:
        for index, job in slices:
            entries = zip(job.entries, jobs[index].entries, strict=True)
            done += _work(job, [now.k - before.k for now, before in entries])
            jobs[index] = job
            if folder is not None:
                for entry in job.entries:
                    store.save(folder, entry)
            if progress is not None:
                left = sum(_work(j, [*map(_iterations_left, j.entries)]) for j in jobs)
                progress(done, done + left)
    except WorkersLost as error:
        if folder is None or not done:
            raise
        raise WorkersLost(f"{error}. The work so far is in {folder}: run again to resume") from None

    races = dict(run_tasks(race, pairs(plan), workers=workers, scheduler=scheduler))
    rows = [entry.row for job in finished + jobs for entry in job.entries if entry.row]
    result = summarise(plan, rows, [found for found in races.values() if found])
    if folder is not None:
        path = results_path(plan, folder)
        write_json(path, result)
        write_atomically(path.with_suffix(".csv"), as_csv(result))
    return result


def results_path(plan: Plan, folder: Path) -> Path:
    """Where the plan's JSON goes. Its CSV lies beside it."""
    return folder / f"{plan.stem}.json"


def _work(job: Job, iterations: list[float]) -> float:
    """A rough count of the matrix entries read in so many iterations of each row."""
    n, work = job.entries[0].case.n, 0.0
    for entry, count in zip(job.entries, iterations, strict=True):
        on_its_own = entry.case.gap == "naive" or entry.case.engine == "reference"
        work += count * n * (2 * (n + entry.case.m) if on_its_own else n / 10)
    return work + max(iterations) * n**2 / 4  # The product that the runs share.


def _iterations_left(entry: Entry) -> float:
    """An estimate. A run that converges or stalls unforeseen needs fewer."""
    case = entry.case
    ends: list[float] = [case.max_iter]
    if case.experiment == 1 or (case.method, case.gap) == ("ifb", "naive"):
        ends.append(paper.published(case.experiment, case.test, case.method)["iter"])
    if entry.seconds > 0:
        ends.append(entry.k * case.max_time / entry.seconds)
    return 0 if entry.row is not None else max(min(ends) - entry.k, entry.k / 100)
