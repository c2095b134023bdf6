"""The speed benchmark compares like with like. No test here depends on a time."""

import itertools
import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from proxcheck.benchmark import machine, rivals, speed, textbook, verdicts
from proxcheck.benchmark.reference import ReferenceEngine, problem_of


@pytest.mark.parametrize("method", ["ipgm", "ifb"])
def test_the_bare_loop_is_the_same_algorithm(small, method):
    A, b, run = small(12, 10, method)
    engine = ReferenceEngine(A, b, [run])
    engine.advance([0], 41)
    np.testing.assert_allclose(rivals.bare_loop(A, b, run, 40).x, engine.points(0)[0], atol=1e-12)


def test_copt_stops_just_below_the_target(small):
    pytest.importorskip("copt")
    A, b, run = small(12, 10, "ifb", 1e-3)
    objective = problem_of(A, b, run)
    target = objective(rivals.bare_loop(A, b, run, 100).x)
    timing = rivals.copt_to_target(A, b, replace(run, target=target))
    assert objective(timing.x) < target
    assert abs(timing.iterations - 100) <= 2


@pytest.mark.parametrize(
    ("value", "limit", "verdict"),
    [
        (1.9, {"most": 2}, "passed"),
        (2.1, {"most": 2}, "failed"),
        (4.9, {"least": 5}, "failed"),
        (None, {"least": 5}, "undecided"),
    ],
)
def test_a_goal_can_be_missed(value, limit, verdict):
    assert speed._goal("ratio", value, **limit)["verdict"] == verdict


@pytest.fixture
def clock(monkeypatch):
    """A clock that only work advances, at known prices. A @ x costs 2."""
    pytest.importorskip("numba")
    pytest.importorskip("copt")
    from proxcheck.benchmark.fast.engine import FastEngine, Products

    clock = SimpleNamespace(now=0.0)

    def charge(price):
        clock.now += price

    def by_iteration(kind, price):
        def advance(engine, *arguments, right=kind.advance):
            before = engine.iteration(0).k
            work = right(engine, *arguments)
            charge((engine.iteration(0).k - before) * price(engine))
            return work

        monkeypatch.setattr(kind, "advance", advance)

    def fast_price(engine):
        (run,) = engine._settings
        return {"ipgm": 3, "ifb": 5}[run.method] * (2 if len(run.B) == 800 else 1)

    def set_up(*arguments, right=Products.__init__):
        right(*arguments)
        charge(1000)

    def rival(name, setup, price):
        def timed(*arguments, right=getattr(rivals, name)):  # noqa: B008
            timing = right(*arguments)
            return timing._replace(setup=setup, seconds=price * timing.iterations)

        monkeypatch.setattr(rivals, name, timed)

    by_iteration(FastEngine, fast_price)
    by_iteration(ReferenceEngine, lambda engine: {"ipgm": 14, "ifb": 16}[engine._run.method])
    rival("bare_loop", setup=777, price=10)
    rival("copt_to_target", setup=500, price=30)
    monkeypatch.setattr(Products, "__init__", set_up)
    monkeypatch.setattr(speed, "np", SimpleNamespace(matmul=lambda *_, out: charge(2)))
    monkeypatch.setattr(machine, "now", lambda: clock.now)


def test_each_goal_is_the_ratio_that_it_names(clock, monkeypatch):
    monkeypatch.setattr(speed, "_REFERENCE_TEST", 1)
    monkeypatch.setattr(speed, "_denoising_goals", lambda repeats: [])
    monkeypatch.setattr(speed, "_verdict_goals", lambda repeats: [])
    result = speed.measure_speed(tests=[1, 7], repeats=1)
    gains = []
    for shape, factor in zip(result["shapes"], (1, 2), strict=True):
        assert abs(shape["copt_iter"] - 2000) <= 2
        theirs, ours = 30 * shape["copt_iter"], 3 * factor * 2013  # As in docs/results.
        gains.append((500 + theirs) / (1000 + ours))
        figures = [shape[key] for key in ("ipgm", "ifb", "gain", "gain_with_setup")]
        assert figures == pytest.approx([1.5 * factor, 2.5 * factor, theirs / ours, gains[-1]])
    values, judged = ([goal[key] for goal in result["goals"]] for key in ("value", "verdict"))
    assert values == pytest.approx([5, (gains[0] * gains[1]) ** 0.5, 1.4, 1.6])
    assert (judged, result["verdict"]) == (["failed", "passed", "passed", "failed"], "failed")


def test_each_goal_of_solve_is_the_ratio_that_it_names(monkeypatch):
    clock = SimpleNamespace(now=0.0)

    def solve(case):
        size = case.signal.size
        clock.now += size ** (1 + (size % 300 == 0))  # Quadratic for trend filtering alone.
        return SimpleNamespace(status="stalled" if size == 64**2 else "converged", x=np.ones(size))

    def by_cvxpy(case):
        clock.now += 100

    monkeypatch.setattr(textbook.Denoising, "solve", solve)
    monkeypatch.setattr(textbook.Denoising, "by_cvxpy", by_cvxpy)
    monkeypatch.setattr(machine, "now", lambda: clock.now)
    goals = speed._denoising_goals(1)
    assert [g["value"] for g in goals] == pytest.approx([10, 900, np.inf, 10, 10, 100, 10], rel=0.2)
    assert [g["verdict"] == "passed" for g in goals] == [1, 0, 0, 1, 1, 0, 1]


def test_each_goal_of_a_verdict_is_the_ratio_that_it_names(monkeypatch):
    clock = SimpleNamespace(now=0.0)

    def costing(seconds, work):
        def call(*arguments, **options):
            clock.now += seconds
            return work(*arguments, **options)

        return call

    def check_prox(prox, value, max_time):
        clock.now += 6
        return value(prox(np.ones(2), 0.5))

    monkeypatch.setattr(machine, "now", lambda: clock.now)
    monkeypatch.setattr(verdicts, "ITERATIONS", 3)
    monkeypatch.setattr(verdicts, "islice", costing(2, verdicts.islice))
    monkeypatch.setattr(verdicts, "check_trace", costing(50, verdicts.check_trace))
    monkeypatch.setattr(verdicts, "_soft_threshold", costing(2, verdicts._soft_threshold))
    monkeypatch.setattr(verdicts, "check_prox", check_prox)
    goals = [(goal["value"], goal["verdict"]) for goal in speed._verdict_goals(1)]
    assert goals == [(25, "failed"), (4, "passed")]


@pytest.fixture
def ticking(monkeypatch):
    """Make the CPU clock tick so often, while each reading takes a microsecond."""

    def every(tick):
        readings = itertools.count()
        monkeypatch.setattr(time, "thread_time", lambda: next(readings) * 1e-6 // tick * tick)
        machine.clock.cache_clear()

    yield every
    machine.clock.cache_clear()


@pytest.mark.parametrize(
    ("tick", "chosen"), [(1e-9, "cpu"), (1e-6, "cpu"), (1e-3, "wall"), (1e9, "wall")]
)
def test_cpu_time_is_used_where_it_is_fine_enough(ticking, tick, chosen):
    ticking(tick)
    assert machine.clock() == chosen


def test_a_cpu_clock_that_ticks_every_16_ms_gives_way_to_the_wall_clock(ticking, monkeypatch):
    ticking(0.016)
    monkeypatch.setattr(speed, "_REFERENCE_TEST", 1)
    monkeypatch.setattr(speed, "_denoising_goals", lambda repeats: [])
    monkeypatch.setattr(speed, "_verdict_goals", lambda repeats: [])
    result = speed.measure_speed(tests=[1], repeats=1)
    measured = [goal["value"] for goal in result["goals"] if goal["value"] is not None]
    assert result["clock"] == "wall" and len(measured) >= 2 and min(measured) > 0
