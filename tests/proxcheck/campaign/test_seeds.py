"""A seed fixes the result, wherever the check is called from."""

import json
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import inexactprox as ip
from proxcheck import check_claims, check_linear, check_prox, check_smooth, check_solver
from proxcheck.campaign.search import explore

QUICK = {"effort": 0.05, "max_time": None}


def descent(task, factor=1.0):
    x = task.x0
    while True:
        yield x
        x = task.g.prox(x - factor * task.lam * task.f.gradient(x), task.lam)


def capped(weight):
    return ip.L1(min(weight, 3.0)).prox, lambda y: weight * np.abs(y).sum()


CHECKS = {
    "claims": lambda: check_claims(examples=16),
    "solver": lambda: check_solver(descent, "pg", problems="lasso", examples=8),
    "wrong solver": lambda: check_solver(
        lambda t: descent(t, 1.5), "pg", problems="lasso", iterations=3
    ),
    "answer": lambda: check_solver(lambda task: task.x0, "answer", problems="lasso", examples=4),
    "prox": lambda: check_prox(capped, parameters={"weight": st.floats(0.1, 10)}, **QUICK),
    "smooth": lambda: check_smooth(lambda x: x @ x, lambda x: 2.1 * x, **QUICK),
    "linear": lambda: check_linear(np.cumsum, np.cumsum, **QUICK),
}


def result(report):
    return report.document() | {"seconds": None}


def drawn(each=lambda: None):
    numbers = []
    explore(st.floats(0, 1), lambda x: (numbers.append(x), each()), 300, seed=0)
    return numbers


@pytest.fixture
def borrowable(tmp_path, monkeypatch):
    """Import a module of numbers, which Hypothesis likes to draw."""

    def load():
        name = f"numbers_of_{tmp_path.name}"
        (tmp_path / f"{name}.py").write_text(f"A = {[k / 97 for k in range(97)]}")
        monkeypatch.syspath_prepend(tmp_path)
        import_module(name)

    return load


@pytest.mark.parametrize("name", CHECKS)
@pytest.mark.sampled(3)
def test_a_check_gives_the_same_inside_a_users_own_given(name, borrowable):
    expected, inside = result(CHECKS[name]()), []
    borrowable()

    @settings(max_examples=1, suppress_health_check=[])  # The suite's profile would hide the fault.
    @given(st.data())
    def users_test(data):
        inside.append(result(CHECKS[name]()))
        data.draw(st.floats())

    users_test()
    assert inside == [expected]


def test_a_search_that_ends_leaves_that_of_another_thread_alone(borrowable):
    expected, first_began, second_began = drawn(), threading.Event(), threading.Event()
    borrowable()

    def hold():
        if not first_began.is_set():
            first_began.set()
            second_began.wait(1)  # In vain, if searches take turns.

    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(drawn, hold)
        first_began.wait()
        second = drawn(lambda: (second_began.set(), first.result()))
    assert first.result() == second == expected


def test_numpys_settings_for_errors_change_nothing():
    expected = result(check_claims(examples=48))
    with np.errstate(all="raise"):
        assert result(check_claims(examples=48)) == expected


def test_a_fresh_process_with_two_workers_gives_the_same(tmp_path):
    flags = "--examples", "32", "--seed", "5", "--workers", "2", "--json", "o"
    environment = os.environ | {"PYTHONHASHSEED": "1", "CI": "true"}  # CI picks a profile.
    command = [sys.executable, "-m", "proxcheck", "claims", *flags]
    subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
    there = json.loads((tmp_path / "o").read_bytes())
    assert there | {"seconds": None} == result(check_claims(examples=32, seed=5))
