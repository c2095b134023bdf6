"""The speed benchmark compares like with like. No test here depends on a time."""

from dataclasses import replace

import numpy as np
import pytest

from proxcheck.benchmark import rivals, speed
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


def test_every_goal_is_measured(monkeypatch):
    pytest.importorskip("numba")
    pytest.importorskip("copt")
    monkeypatch.setattr(speed, "_REFERENCE_TEST", 1)
    result = speed.measure_speed(tests=[1], repeats=1)
    assert [goal["value"] > 0 for goal in result["goals"]] == [True] * 4
    assert abs(result["shapes"][0]["copt_iter"] - 2000) <= 2
