"""Each check of a benchmark row catches a fault seeded in the engine."""

import numpy as np
import pytest

from proxcheck.benchmark import Plan, run_benchmark
from proxcheck.benchmark.reference import ReferenceEngine

PLAN = Plan(experiment=2, tests=[1], methods=["ifb"], engine="reference", max_iter=100)


def loose_tolerance(original):
    def prox(self, z, lam, omega, accept=None):
        approximation = original(self, z, lam, 1e9 * omega)
        self._omega = omega
        return approximation

    return prox


def wrong_norm(original):
    return lambda self, gnorm, *rest: original(self, gnorm * (1 + 1e-6), *rest)


def step_back(original):
    def prox(self, z, lam, omega, accept=None):
        return original(self, np.zeros_like(z) if self._now.k == 50 else z, lam, omega)

    return prox


@pytest.mark.parametrize(
    ("method", "fault", "rule"),
    [
        ("_prox", loose_tolerance, "gap"),
        ("_note", wrong_norm, "gnorm"),
        ("_prox", step_back, "descent"),
    ],
)
def test_the_fault_is_caught(monkeypatch, method, fault, rule):
    monkeypatch.setattr(ReferenceEngine, method, fault(getattr(ReferenceEngine, method)))
    result = run_benchmark(PLAN)
    assert (result["verdict"], [f["rule"] for f in result["findings"]]) == ("failed", [rule])


def test_the_honest_engine_passes():
    assert run_benchmark(PLAN)["verdict"] == "passed"
