"""Floats and further processes change how long a verdict takes, and nothing else."""

import numpy as np
import pytest

import inexactprox as ip
from proxcheck import check_trace
from proxcheck.claims import truths
from proxcheck.conformance.traces import judging
from proxcheck.conformance.traces.run import Run


def result(run, **options):
    return check_trace(run, **options).document() | {"seconds": None}


def essence(found):
    counts = "id", "verdict", "examples", "failed", "undecided", "unresolved"
    rows = [[row[key] for key in counts] for row in found["claims"]]
    rules = [(finding["rule"], finding["data"]["k"]) for finding in found["findings"]]
    return found["verdict"], found["summary"], found["notes"], rules, rows


def shares(found):
    return [row["tightness"] or 0.0 for row in found["claims"]]


def nudged(run, k, by):
    """p^k is off."""
    run = {key: np.array(value) for key, value in run.items()}
    run["p"][k - 1] += by
    return run


CASES = {
    "right": {},
    "kinks": {"gamma": 3.0, "K": 120},
    "more rows than columns": {"gamma": 1.0, "m": 9, "K": 80},
    "settled": {"gamma": 1.0, "n": 2, "m": 2, "K": 400},
    "single": {"dtype": np.float32, "K": 80},
    "a little loose": {"gamma": 1.0, "loose": 1.2, "warm": False, "K": 80},
    "loose": {"gamma": 1.0, "loose": 100.0},
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.sampled(2)
def test_floats_give_the_verdicts_of_full_precision(name, ipgm, monkeypatch):
    run = ipgm(**CASES[name])
    fast = result(run)
    monkeypatch.setattr(Run, "rough", None)
    slow = result(run)
    assert essence(fast) == essence(slow)
    assert shares(fast) == pytest.approx(shares(slow), abs=2e-3)


def test_most_steps_never_need_full_precision(ipgm, monkeypatch):
    calls, fine = [], truths.true_prox
    monkeypatch.setattr(truths, "true_prox", lambda *a, **k: calls.append(1) or fine(*a, **k))
    assert check_trace(ipgm(200, n=30, m=30, gamma=0.1)) and len(calls) < 10


@pytest.mark.parametrize(("excess", "verdict"), [(1e-6, "failed"), (-1e-6, "passed")])
def test_a_close_call_is_decided(excess, verdict):
    omega, lam = 1e-3, 0.5
    problem = ip.Problem(ip.Quadratic(np.eye(2)), ip.Composed(ip.L1(9.0), [[1.0, -1.0]]))
    x = np.array([1.0, 0.9])
    p = np.full(2, 0.475) + np.sqrt(lam * omega * (1 + excess))  # Along the kink.
    run = {"method": "ifb", "x": [x, p], "p": [p], "lam": lam, "L": 1.0, "errors": [omega]}
    assert check_trace(run, problem=problem, precision="double").verdict == verdict


@pytest.mark.parametrize("fault", [None, 47])
def test_two_processes_give_the_same_result(ipgm, monkeypatch, fault):
    monkeypatch.setattr(judging, "PART", 20)
    run, seen = ipgm(70, gamma=1.0), []
    run = run if fault is None else nudged(run, fault, 0.1)
    two, one = result(run, workers=2, progress=lambda k, _: seen.append(k)), result(run)
    assert essence(two) == essence(one) and shares(two) == pytest.approx(shares(one), abs=1e-6)
    assert two["curve"]["k"] == one["curve"]["k"] and bool(two["findings"]) == bool(fault)
    assert seen[:3] == [0, 20, 40] and seen[-1] == (fault or 70)
