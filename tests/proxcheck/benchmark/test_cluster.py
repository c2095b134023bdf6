"""A real Dask scheduler and its workers on loopback, and the ways in which they fail."""

import itertools
import json
import operator
import os
import re
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from importlib import import_module

import pytest

from inexactprox import InputError
from proxcheck import check_claims
from proxcheck.benchmark import Plan, campaign, run_benchmark, store
from proxcheck.cli import app
from proxcheck.parallel import run_tasks

pytest.importorskip("numba")
distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow

SHORT = Plan(experiment=2, tests=[1], methods=["ipgm"], engine="reference", max_iter=300)
WITHOUT = "sys.modules[{!r}] = None".format


class Loopback:
    """Its scheduler has no proxcheck. `first` is code that a process runs before Dask."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def start(self, first, *arguments):
        script = f"import os, sys\n{first}\nfrom dask.__main__ import main\nmain()"
        command = [sys.executable, "-c", script, *arguments, "--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        self.processes.append(subprocess.Popen(command, cwd=self.folder))
        return self.processes[-1]

    def open(self):
        file = self.folder / "scheduler.json"
        first = WITHOUT("proxcheck")
        self.scheduler = self.start(first, "scheduler", "--port", "0", "--scheduler-file", file)
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert self.scheduler.poll() is None
            time.sleep(0.1)
        self.address = json.loads(file.read_text())["address"]

    def worker(self, name="only", first="", threads=1):
        options = "--name", name, "--nthreads", str(threads), "--no-nanny"
        return self.start(first, "worker", self.address, *options)


@pytest.fixture
def cluster(tmp_path):
    made = Loopback(tmp_path)
    try:
        made.open()
        yield made
    finally:
        for process in made.processes:
            process.kill()
            process.wait()


def shorten(monkeypatch, **limits):
    for name, seconds in limits.items():
        monkeypatch.setattr(f"proxcheck.cluster._{name.upper()}_SECONDS", seconds)


def test_a_killed_worker_changes_no_number(cluster, monkeypatch, numbers):
    address, processes = cluster.address, {name: cluster.worker(name) for name in ("a", "b")}
    plan = Plan(experiment=2, tests=[1, 2], methods=["ipgm"], max_iter=150_000)
    expected = run_benchmark(plan)
    monkeypatch.setattr(campaign, "SLICE_SECONDS", 0.1)
    under_way, ended, killed = threading.Event(), threading.Event(), []

    with distributed.Client(address, set_as_default=False) as watcher:
        watcher.wait_for_workers(2, timeout=120)
        names = {key: item["name"] for key, item in watcher.scheduler_info()["workers"].items()}

        def kill_a_busy_worker():
            under_way.wait()
            while not killed and not ended.wait(0.01):
                busy = [names[key] for key, tasks in watcher.processing().items() if tasks]
                if busy:
                    processes[busy[0]].kill()
                    killed.append(busy[0])

        killer = threading.Thread(target=kill_a_busy_worker, daemon=True)
        killer.start()
        result = run_benchmark(plan, scheduler=address, progress=lambda *_: under_way.set())
        ended.set()
        killer.join()
    assert len(killed) == 1
    assert numbers(result) == numbers(expected)


@pytest.mark.parametrize(
    ("first", "cause"),
    [
        (WITHOUT("proxcheck"), "lacks proxcheck"),
        (WITHOUT("numba"), "needs Numba"),
        (WITHOUT("threadpoolctl"), "lacks a package: .*threadpoolctl"),
        ("os.environ['NUMBA_DISABLE_JIT'] = '1'", "NUMBA_DISABLE_JIT"),
        ("import inexactprox; inexactprox.__version__ = '9.9'", "it has proxcheck 9.9"),
        (
            "import inexactprox, shutil; shutil.copytree(inexactprox.__path__[0], 'inexactprox')\n"
            "print('# Another commit.', file=open('inexactprox/version.py', 'a'), flush=True)\n"
            "inexactprox.__file__ = os.path.abspath('inexactprox/__init__.py')",
            r"it has proxcheck .*\(source",
        ),
    ],
    ids=["no proxcheck", "no Numba", "no dependency", "no JIT", "version", "commit"],
)
def test_an_unfit_worker_is_named_before_any_work(cluster, first, cause, monkeypatch, capsys):
    cluster.worker(first=first)
    monkeypatch.setattr("proxcheck.cluster.Cluster.submit", None)
    command = f"proxcheck bench --experiment 1 --tests 1 --scheduler {cluster.address}"
    monkeypatch.setattr(sys, "argv", command.split())
    with pytest.raises(SystemExit) as stop:
        app.main()
    assert stop.value.code == 2
    assert re.search(f"error: the worker at tcp://127.0.0.1:.*{cause}", capsys.readouterr().err)


def test_a_worker_needs_only_what_the_plan_needs(cluster, numbers, caplog):
    other = "import importlib.metadata as m; m.version = lambda n, v=m.version: v(n) + '.1'"
    cluster.worker(first=f"{WITHOUT('numba')}; import distributed; {other}")
    result = run_benchmark(SHORT, scheduler=cluster.address)
    assert numbers(result) == numbers(run_benchmark(SHORT))
    assert "has hypothesis" in caplog.text and "may give other results" in caplog.text


def test_no_workers_are_announced_and_then_an_error(cluster, monkeypatch, caplog):
    shorten(monkeypatch, worker=0)
    with pytest.raises(InputError, match="has no workers, and none came"):
        run_benchmark(SHORT, scheduler=cluster.address)
    assert "has no workers. Waiting" in caplog.text


@pytest.mark.parametrize(
    ("trouble", "cause"),
    [
        ("scheduler dies", "no longer answers"),
        pytest.param(
            "scheduler freezes",
            "no longer answers",
            marks=pytest.mark.skipif(os.name != "posix", reason="Only POSIX has SIGSTOP"),
        ),
        ("last worker dies", "has lost its last worker"),
        ("another version takes over", "it has proxcheck 9.9"),
    ],
)
def test_trouble_midway_is_named_and_the_work_is_kept(
    cluster, trouble, cause, tmp_path, monkeypatch, numbers
):
    worker, out, slices = cluster.worker(), tmp_path / "out", itertools.count(1)
    monkeypatch.setattr(campaign, "SLICE_SECONDS", 1e-9)

    def progress(done, total):
        if next(slices) != 3:
            return
        if trouble == "scheduler freezes":
            shorten(monkeypatch, answer=1, connect=1)
            cluster.scheduler.send_signal(signal.SIGSTOP)
            return
        victim = cluster.scheduler if trouble == "scheduler dies" else worker
        victim.kill()
        victim.wait()
        if trouble == "last worker dies":
            shorten(monkeypatch, worker=0)
        elif trouble == "another version takes over":
            cluster.worker("late", "import inexactprox; inexactprox.__version__ = '9.9'")

    with pytest.raises(InputError, match=f"{cause}.* The work so far is in"):
        run_benchmark(SHORT, out=out, scheduler=cluster.address, progress=progress)
    ((case,),) = SHORT.groups()
    assert store.load(out, case).k == 3
    assert numbers(run_benchmark(SHORT, out=out)) == numbers(run_benchmark(SHORT))


def test_a_new_worker_takes_over_from_the_last(cluster, monkeypatch, numbers):
    workers = [cluster.worker()]
    monkeypatch.setattr(campaign, "SLICE_SECONDS", 1e-9)

    def progress(done, total):
        if len(workers) == 1:
            workers[0].kill()
            workers.append(cluster.worker("late"))

    result = run_benchmark(SHORT, scheduler=cluster.address, progress=progress)
    assert numbers(result) == numbers(run_benchmark(SHORT))


def test_a_task_that_kills_its_workers_is_named(cluster):
    for name in "abcd":  # Dask gives a task four tries.
        cluster.worker(name)
    with pytest.raises(InputError, match="killed each worker"):
        list(run_tasks(os._exit, [1], scheduler=cluster.address))


def test_a_task_that_someone_cancels_is_named(cluster):
    cluster.worker()
    with distributed.Client(cluster.address, set_as_default=False) as other:

        def cancel():
            while not (keys := [key for keys in other.processing().values() for key in keys]):
                time.sleep(0.05)
            other.cancel([distributed.Future(key, other) for key in keys], force=True)

        threading.Thread(target=cancel, daemon=True).start()
        with pytest.raises(InputError, match="dropped a task"):
            list(run_tasks(time.sleep, [300], scheduler=cluster.address))


def test_a_fault_in_a_task_is_not_blamed_on_the_cluster(cluster):
    cluster.worker(first=WITHOUT("h5py"))
    with pytest.raises(ZeroDivisionError):
        list(run_tasks(partial(operator.truediv, 1), [0], scheduler=cluster.address))
    with pytest.raises(InputError, match=r"lacks a package: .*h5py"):
        list(run_tasks(import_module, ["h5py"], scheduler=cluster.address))


def test_a_seed_gives_the_same_claims_on_a_worker_with_threads(cluster):
    cluster.worker(threads=3)
    here, there = (
        check_claims(examples=64, scheduler=where).document() | {"seconds": 0}
        for where in (None, cluster.address)
    )
    assert here == there


def test_the_command_outlives_its_scheduler_without_a_traceback(cluster, tmp_path):
    cluster.worker()
    flags = f"--experiment 2 --tests 1 --engine reference --scheduler {cluster.address}"
    command = [sys.executable, "-m", "proxcheck", "bench", *flags.split()]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        with distributed.Client(cluster.address, set_as_default=False) as watcher:
            while not any(watcher.processing().values()):
                assert process.poll() is None
                time.sleep(0.05)
        cluster.scheduler.kill()
        message = process.communicate(timeout=600)[1]
    assert process.returncode == 2 and "no longer answers" in message
    assert "Traceback" not in message
