"""Whatever stops a run, the same plan continues it with the same numbers."""

import csv
import errno
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from inexactprox import InputError
from proxcheck.benchmark import Plan, campaign, run_benchmark, store
from proxcheck.report import write_report

pytest.importorskip("numba")

SHORT = Plan(experiment=2, tests=[1], max_iter=500)


@pytest.fixture
def short_slices(monkeypatch):
    monkeypatch.setattr(campaign, "SLICE_SECONDS", 1e-9)


def interrupt(plan, out, slices):
    """Press Ctrl-C after so many slices."""
    left = iter(range(slices, 0, -1))

    def progress(done, total):
        assert 0 <= done <= total
        if next(left) == 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_benchmark(plan, out=out, progress=progress)


@pytest.mark.parametrize(
    "plan",
    [
        Plan(experiment=1, tests=[1]),
        Plan(experiment=2, tests=[1, 9], gap="both", max_iter=5000),
        Plan(experiment=2, tests=[1], gamma=0.1, max_iter=70, engine="reference"),
        Plan(experiment=2, tests=[1], gamma=0.1, max_iter=70, penalty="mcp"),
    ],
    ids=lambda plan: plan.command,
)
def test_an_interrupted_run_resumes_with_the_same_numbers(plan, tmp_path, monkeypatch, numbers):
    whole = run_benchmark(plan)
    monkeypatch.setattr(campaign, "SLICE_SECONDS", 1e-9)
    interrupt(plan, tmp_path, 9)
    assert list(tmp_path.glob("checkpoints/*.npz"))
    monkeypatch.undo()
    assert numbers(run_benchmark(plan, out=tmp_path)) == numbers(whole)
    assert not list(tmp_path.glob("checkpoints/*"))


def test_finished_rows_are_not_run_again(tmp_path, monkeypatch):
    first = run_benchmark(SHORT, out=tmp_path)
    monkeypatch.setattr(campaign, "work_on", None)
    assert run_benchmark(SHORT, out=tmp_path) == first


def test_other_settings_neither_mix_nor_overwrite(tmp_path, numbers):
    run_benchmark(SHORT, out=tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    for change in ({"seeds": [1]}, {"max_iter": 400}, {"lipschitz": "spectral"}, {"gap": "naive"}):
        other = Plan(**{"experiment": 2, "tests": [1], "max_iter": 500} | change)
        assert numbers(run_benchmark(other, out=tmp_path)) == numbers(run_benchmark(other))
    assert {path: path.read_bytes() for path in before} == before


def test_json_and_csv_hold_the_rows_with_versions(tmp_path):
    result = run_benchmark(SHORT, out=tmp_path)
    path = campaign.results_path(SHORT, tmp_path)
    assert json.loads(path.read_text("utf-8")) == result
    lines = list(csv.DictReader(path.with_suffix(".csv").read_text("utf-8").splitlines()))
    assert [float(line["fval"]) for line in lines] == [row["fval"] for row in result["rows"]]
    assert lines[0]["format"] == "1" and "numpy=" in lines[0]["versions"]


def test_a_full_disk_keeps_the_last_checkpoint(tmp_path, short_slices, monkeypatch, numbers):
    def no_space(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    interrupt(SHORT, tmp_path, 5)
    saved = {path: path.read_bytes() for path in tmp_path.glob("checkpoints/*")}
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", no_space)
        with pytest.raises(InputError, match="No space left"):
            run_benchmark(SHORT, out=tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.glob("checkpoints/*")} == saved
    assert numbers(run_benchmark(SHORT, out=tmp_path)) == numbers(run_benchmark(SHORT))


def test_a_damaged_checkpoint_is_named(tmp_path, short_slices):
    interrupt(SHORT, tmp_path, 2)
    path = next(tmp_path.glob("checkpoints/*"))
    path.write_bytes(path.read_bytes()[:1000])
    with pytest.raises(InputError, match=path.name):
        run_benchmark(SHORT, out=tmp_path)


def test_no_damaged_byte_changes_what_is_resumed(tmp_path, short_slices):
    plan = replace(SHORT, engine="reference", methods=["ipgm"])
    interrupt(plan, tmp_path, 2)
    ((case,),), (path,) = plan.groups(), tmp_path.glob("checkpoints/*")
    whole, expected = path.read_bytes(), store.load(tmp_path, case)
    for at in range(whole.index(b"PK\x01\x02"), len(whole)):  # A CRC covers all but this index.
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0x41]) + whole[at + 1 :])
        with suppress(InputError):
            np.testing.assert_equal(vars(store.load(tmp_path, case)), vars(expected))


def test_rows_of_the_other_engine_are_pointed_out(tmp_path, caplog):
    for _ in range(2):
        run_benchmark(SHORT, out=tmp_path)
    assert not caplog.text
    run_benchmark(replace(SHORT, engine="reference"), out=tmp_path)
    assert "holds 2 of these rows from the fast engine" in caplog.text


def test_a_cpu_clock_that_never_ticks_changes_no_number(tmp_path, monkeypatch, numbers):
    expected = run_benchmark(SHORT)
    monkeypatch.setattr(time, "thread_time", lambda: 0.0)
    result = run_benchmark(SHORT, out=tmp_path, progress=lambda *_: None)
    assert numbers(result) == numbers(expected)
    write_report(result, tmp_path / "page.html")


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="It sends POSIX signals")
@pytest.mark.parametrize(("how", "workers"), [("SIGKILL", 2), ("SIGINT", 1)])
def test_a_killed_command_resumes(how, workers, tmp_path, numbers):
    plan = Plan(experiment=2, tests=[1, 2], methods=["ipgm"], max_iter=100_000)
    whole = run_benchmark(plan)
    script = (
        "from proxcheck.benchmark import campaign; campaign.SLICE_SECONDS = 0.02\n"
        "from proxcheck.cli.app import main; main()"
    )
    options = [*plan.command.split()[1:], "--workers", str(workers), "--out", "out"]
    command = [sys.executable, "-c", script, *options, "--json", "result.json"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        while not list(tmp_path.glob("out/checkpoints/*.npz")):
            assert process.poll() is None
            time.sleep(0.01)
        process.send_signal(signal.Signals[how])
        # Workers share this pipe, so it closes only when they have ended too.
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert not (tmp_path / "result.json").exists()
    subprocess.run(command, cwd=tmp_path, check=True, timeout=600)
    assert numbers(json.loads((tmp_path / "result.json").read_text("utf-8"))) == numbers(whole)
