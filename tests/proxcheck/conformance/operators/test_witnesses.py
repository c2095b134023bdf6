"""Findings that a maintainer believes: the gravest fault, its severity, and its likely cause."""

import re
import time

import numpy as np
import pytest
from numpy.linalg import norm
from scipy.optimize import bisect

from proxcheck import Report, check_prox
from proxcheck.testing import Operator


def soft(x, t):
    return np.sign(x) * np.maximum(np.abs(x) - t, 0)


def l1(y):
    return np.abs(y).sum()


def indicator(holds):
    return lambda y: 0.0 if holds(y) else np.inf


def ball(x, t):
    return x / max(norm(x), 1)


def simplex(x, t, twice=False):
    sums = np.cumsum(u := np.sort(x)[::-1])
    k = np.count_nonzero(u * np.arange(1, x.size + 1) > sums - 1)
    return np.maximum(x - ((sums[:k].sum() if twice else sums[k - 1]) - 1) / k, 0)


def l1_sphere(x, t):
    return np.where(x < 0, -1, 1) * simplex(abs(x), t)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("prox", "value", "right", "rho"),
    [
        (
            lambda x, t: simplex(x, t, twice=True),
            indicator(lambda y: y.min() >= 0 and np.isclose(y.sum(), 1)),
            simplex,
            0,
        ),
        (
            lambda x, t: np.sign(x) * simplex(abs(x), t),
            indicator(lambda y: abs(l1(y) - 1) < 1e-9),
            l1_sphere,
            None,
        ),
    ],
    ids=["sums added up", "sign of zero"],
)
def test_the_witness_is_plainly_wrong(check, shows, prox, value, right, rho, seed):
    (finding,) = check(prox, value, rho=rho, seed=seed).findings
    x = np.array(finding.data["x"])
    assert abs(finding.data["given"] - right(x, 1)).max() > 0.02
    assert finding.severity == "major"
    shows(finding, {"prox": prox, "value": value}, prox=right)


def by_bisection(inside):
    def prox(x, t):
        if inside(x):
            return x
        return soft(
            x, bisect(lambda s: l1(np.maximum(abs(x) - s, 0)) - 1, -1, abs(x).max(), xtol=1e-6)
        )

    return prox


IN_L1_BALL = indicator(lambda y: l1(y) <= 1 + 1e-4)


@pytest.mark.parametrize(
    "moved", [lambda x: x.all(), lambda x: 0.6 < x.sum() < 0.9], ids=["most", "few"]
)
def test_a_gross_fault_goes_before_a_slight_one(check, moved):
    prox = by_bisection(lambda x: l1(x) <= 1 and not moved(x))
    (finding,) = check(prox, IN_L1_BALL, effort=0.3).findings
    assert finding.severity == "major"
    assert abs(np.subtract(finding.data["given"], finding.data["x"])).max() > 0.01
    assert l1(finding.data["x"]) < 1


@pytest.mark.parametrize(
    ("prox", "value"),
    [
        (by_bisection(lambda x: l1(x) <= 1), IN_L1_BALL),
        (lambda x, t: np.round(soft(x, t), 6), l1),
        (lambda x, t: soft(x, t) * (1 + 1e-6), l1),
    ],
    ids=["bisection", "rounded", "relative"],
)
@pytest.mark.sampled(3)
def test_a_slight_fault_names_the_accuracy_at_which_it_passes(check, prox, value):
    (finding,) = check(prox, value).findings
    assert finding.severity == "minor"
    claim = eval(f"dict({re.search('passes with (.*)[.]$', finding.message)[1]})")
    assert check(prox, value, **claim).verdict == "passed"


@pytest.mark.parametrize(
    ("prox", "severity", "words"),
    [
        (lambda x, t: soft(x, 1.001 * t), "major", "step"),
        (lambda x, t: soft(x, t) * (norm(x) / norm(x)), "major", "nan"),
        (lambda x, t: soft(x, min(t, 1e5)), "minor", "extreme scales"),
        (lambda x, t: soft(x, t) + 0 * np.exp(x / 100), "minor", "extreme scales"),
        (lambda x, t: soft(x, t).astype(x.dtype), "minor", "integer"),
    ],
)
def test_severity(check, prox, severity, words):
    report = check(prox, l1)
    (finding,) = report.findings
    assert (report.verdict, finding.severity) == ("failed", severity)
    assert words in finding.message
    assert ("(minor)" in str(report)) == (severity == "minor")


def test_major_findings_come_first(check):
    def prox(x, t):
        answer = soft(x, min(t, 1e5))
        x[0] = 0
        return answer

    found = [(f.rule, f.severity) for f in check(prox, l1).findings]
    assert found == [("overwrite", "major"), ("suboptimal", "minor")]


def chained(x, t):
    try:
        return {}["weight"]
    except KeyError as error:
        raise RuntimeError("the prox failed") from error


IN_BALL = indicator(lambda y: norm(y) <= 1)


@pytest.mark.parametrize(
    ("prox", "value", "words"),
    [
        (lambda x, t: soft(x, 1.0), l1, "the step is ignored"),
        (lambda x, t: x / (1 + t * t), lambda y: y @ y / 2, "the step is squared"),
        (lambda x, t: soft(x, 1 / t), l1, "the step is inverted"),
        (lambda x, t: soft(x, t**0.5), l1, "square root"),
        (lambda x, t: soft(x, t / 2), l1, "right for 0.5 times the step"),
        (lambda x, t: x / (1 + 2 * t), lambda y: y @ y / 2, "the value should be 2 times"),
        (lambda x: ball(x, 1), IN_BALL, "Pass lambda x, step: prox(x)."),
        (lambda x, *, gamma: soft(x, gamma), l1, "prox(x, gamma=step)"),
        (lambda x, *args, gamma=1: soft(x, gamma), l1, "*args swallows the step"),
        (lambda step, x: soft(x, step), l1, "take the step first"),
        (
            lambda x, radius=1.0: radius * ball(x / radius, 1),
            IN_BALL,
            "second parameter is `radius`",
        ),
        (ball, lambda y: 0, "must be infinite outside"),
        (chained, l1, "raised from KeyError: 'weight'"),
    ],
)
def test_a_simple_cause_is_named(check, prox, value, words):
    assert words in check(prox, value).findings[0].message


@pytest.mark.parametrize(
    ("prox", "value"),
    [
        (soft, norm),
        (lambda x, t: soft(x, t * np.array([1, 1, 1, 2])), l1),
        (lambda x, t: ball(x, t) / 2, IN_BALL),
    ],
)
def test_no_cause_is_made_up(check, prox, value):
    assert "cause" not in check(prox, value).findings[0].message


@pytest.mark.parametrize("huge", [1e16, 1e10, 1e30, float(np.finfo(float).max)])
@pytest.mark.parametrize("weight", [0, 1])
@pytest.mark.sampled(3)
def test_a_huge_number_may_stand_for_infinity(check, shows, huge, weight):
    def value(y):
        return weight * l1(y) + (0 if norm(y) <= 1 else huge)

    def prox(x, t):
        return ball(soft(x, weight * t), t)

    report = check(prox, value)
    assert (report.verdict, report.advisories) == ("passed", ())
    assert "taken for infinity" in report.notes[0]
    faulty = {"prox": lambda x, t: 2 * ball(soft(x, weight * t) / 2, t), "value": value}
    shows(check(**faulty).findings[0], faulty, prox=prox)


def test_a_huge_weight_is_no_infinity(check):
    def prox(x, t):
        return np.where(x * x > 2e8 * t, x, 0)

    report = check(prox, lambda y: 1e8 * np.count_nonzero(y), rho=None)
    assert (report.verdict, report.notes) == ("passed", ())


class Penalised:
    """Its rho is a penalty of ADMM, and no modulus."""

    rho = 10

    def __call__(self, y):
        return l1(y)

    def prox(self, x, t):
        return soft(x, min(t, 0.5))


def test_the_report_says_what_it_assumed(check):
    report = check(Penalised())
    assert isinstance(report, Report)
    assert "rho = 10, from the attribute rho of Penalised" in str(report)
    assert "steps from 1e-06 to 0.0999" in report.scope == report.document()["scope"]
    assert "shape (4,), as float64, int64" in report.scope
    overruled = check(Penalised(), rho=0)
    assert overruled.verdict == "failed"
    assert "rho = 0, as given" in overruled.scope
    assert "the default" in check(soft, l1).scope


@pytest.mark.parametrize(
    "form", [Penalised, Penalised(), Operator(Penalised())], ids=["class", "object", "Operator"]
)
@pytest.mark.sampled(3)
def test_every_way_in_gives_the_same_report(check, form):
    options = {"effort": 0.08, "max_time": None}
    reports = (check(form), Operator(form, **options).check(), check(form, timeout=60))
    assert {str(report) for report in reports} == {str(check(Penalised()))}


@pytest.mark.parametrize(
    ("factor", "calls", "verdict"),
    [(1, 300, "passed"), (1.001, 100, "failed"), (1, 30, "undecided")],
)
def test_a_slow_operator_gets_a_verdict_from_few_calls(monkeypatch, factor, calls, verdict):
    clock = [0.0]

    def prox(x, t):
        clock[0] += 0.1
        return soft(x, factor * t)

    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])
    report = check_prox(prox, l1, max_time=0.1 * calls)
    assert report.verdict == verdict
    assert "A call of the prox took 0.1 s" in report.notes[0]
    assert verdict == "failed" or report.data["answers"] <= calls + 20  # The first are free.


def test_a_parameter_in_float32_is_named_as_a_cause(check):
    w = np.float32([0.1, 0.7, 1.3, 3])
    (finding,) = check(lambda x, t: x / (1 + w * t), lambda y: (w * y * y).sum() / 2).findings
    assert (finding.severity, "held in float32" in finding.message) == ("minor", True)


def test_the_code_says_how_to_begin_from_an_object(check):
    class Lasso:
        value, prox = staticmethod(l1), staticmethod(lambda x, t: soft(x, 2 * t))

    code = check(Lasso()).findings[0].code
    with pytest.raises(AssertionError):
        exec(code.replace("# prox", "prox"), {"op": Lasso()})
