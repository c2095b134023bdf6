"""A real `dask scheduler` with two workers on loopback, one of which is killed midway."""

import json
import subprocess
import sys
import threading
import time

import pytest

from proxcheck.benchmark import Plan, campaign, run_benchmark

pytest.importorskip("numba")
distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and the workers' processes by name."""
    processes = {}

    def start(name, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        processes[name] = subprocess.Popen(command, cwd=tmp_path)

    try:
        start("scheduler", "scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        file = tmp_path / "scheduler.json"
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert processes["scheduler"].poll() is None
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        for name in ("first", "second"):
            start(name, "worker", address, "--name", name, "--nthreads", "1", "--no-nanny")
        yield address, processes
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_killed_worker_changes_no_number(cluster, monkeypatch, numbers):
    address, processes = cluster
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
