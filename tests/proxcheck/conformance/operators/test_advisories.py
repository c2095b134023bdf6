"""What was not claimed is tried too. It gives advice, and never changes the verdict."""

import os

import numpy as np
import pytest
from numpy.linalg import norm

from proxcheck.conformance.operators import inspection


def soft(x, t):
    return np.sign(x) * np.maximum(np.abs(x) - t, 0)


def l1(y):
    return np.abs(y).sum()


def indicator(holds):
    return lambda y: 0.0 if holds(y) else np.inf


def real_only(prox):
    return lambda x, t: prox(x.astype(float, casting="safe"), t)


def in_blocks(x, t):
    return soft(x[: len(x) // 4 * 4], t)


def simplex(rounds):
    def prox(x, t):
        active = np.ones(len(x), bool)
        for _ in range(rounds):
            level = (x[active].sum() - 1) / active.sum()
            active &= x > level
        return np.maximum(x - level, 0)

    return prox


def box(low, high):
    return real_only(lambda x, t: np.clip(x, low, high))


def closed(low, high):
    return {"value": indicator(lambda y: low <= y.min() and y.max() <= high)}


IN_SIMPLEX = indicator(lambda y: y.min() >= 0 and abs(y.sum() - 1) < 1e-9)
SOFT = {"prox": soft}
# rule, prox, value, what mends it
ADVISED = {
    "sign of the real part": (
        "complex",
        lambda x, t: np.sign(x.real) * np.maximum(abs(x) - t, 0),
        l1,
        SOFT,
    ),
    "imaginary part dropped": ("complex", lambda x, t: soft(x.real, t), l1, SOFT),
    "clipped": ("complex", lambda x, t: x - np.clip(x, -t, t), l1, SOFT),
    "squares without moduli": (
        "complex",
        lambda x, t: x * (1 - t / max(abs(np.sqrt(x @ (x + 0j))), t)),
        norm,
        {"prox": lambda x, t: x * (1 - t / max(norm(x), t))},
    ),
    "value with squares too": (
        "complex",
        lambda x, t: x * (1 - t / np.maximum(np.sqrt(np.sum(x**2)), t)),
        lambda y: float(np.sqrt(np.sum(y**2)).real),
        {"prox": lambda x, t: x * (1 - t / max(norm(x), t))},
    ),
    "tail dropped": ("shape", in_blocks, l1, SOFT),
    "tail left as it is": (
        "shape",
        lambda x, t: np.r_[in_blocks(x, t), x[len(x) // 4 * 4 :]],
        l1,
        SOFT,
    ),
    "wrong when long": ("shape", lambda x, t: soft(x, t * (1 + (x.size > 32))), l1, SOFT),
    "four rounds": ("shape", simplex(4), IN_SIMPLEX, {"prox": simplex(100)}),
    "open box": ("boundary", box(-1, 1), indicator(lambda y: abs(y).max() < 1), closed(-1, 1)),
    "half open": (
        "boundary",
        box(0, 0.3),
        indicator(lambda y: y.min() >= 0 and y.max() < 0.3),
        closed(0, 0.3),
    ),
    "open orthant": ("boundary", box(0, None), indicator(lambda y: y.min() > 0), closed(0, np.inf)),
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ADVISED)
@pytest.mark.sampled(4)
def test_advice_says_how_to_make_it_a_finding(check, shows, name):
    rule, prox, value, mended = ADVISED[name]
    report = check(prox, value)
    (advisory,) = report.advisories
    assert (report.verdict, report.findings, advisory.rule) == ("passed", (), rule)
    assert advisory.message in str(report)
    assert report.document()["advisories"][0]["rule"] == rule
    shows(advisory, {"prox": prox, "value": value}, **mended)
    option = eval(f"dict({advisory.message.rpartition(' pass ')[2].rstrip('.')})")
    assert check(prox, value, **option).verdict == "failed"
    assert [f.rule for f in check(prox, value, strict=[rule], advisories=False).findings] == [rule]
    assert check(prox, value, advisories=False).advisories == ()


def test_a_matrix_is_tried_both_wider_and_taller(check):
    def prox(x, t):
        return soft(x, t * (1 + (x.shape[1] > x.shape[0])))

    assert [a.rule for a in check(prox, l1, shape=(3, 2)).advisories] == ["shape"]


C = np.array([1, -2, 0.5, 3])
WEIGHTS = np.array([1.0, 2.0, 0.5, 3.0])


@pytest.mark.parametrize(
    ("prox", "value"),
    [
        (soft, l1),
        (real_only(soft), l1),
        (lambda x, t: soft(x, t * WEIGHTS), lambda y: l1(WEIGHTS * y)),
        (lambda x, t: np.full(4, x.mean()), indicator(lambda y: np.ptp(y) == 0)),
        (lambda x, t: np.maximum(x, 0), indicator(lambda y: y.min() >= 0)),
        (lambda x, t: x / (1 + t), lambda y: y @ y / 2),
        (lambda x, t: x - t, np.sum),
        (
            real_only(lambda x, t: C + (x - C) * 0.05 / max(norm(x - C), 0.05)),
            indicator(lambda y: norm(y - C) <= 0.05),
        ),
        (lambda x, t: soft(x.real, t), lambda y: l1(y.real)),
        (lambda x, t: x / max(norm(x) / 0.7, 1), indicator(lambda y: norm(y) <= 0.7)),
        (lambda x, t: np.float32(box(-0.1, 0.1)(x, t)), closed(-0.1, 0.1)["value"]),
    ],
)
def test_refusing_or_having_no_meaning_gets_no_advice(check, prox, value):
    report = check(prox, value)
    assert (report.verdict, report.advisories) == ("passed", ())


def test_a_loop_that_never_ends_on_unclaimed_input_is_left(check, monkeypatch):
    def prox(x, t):
        while x.dtype.kind == "c":
            pass
        return soft(x, t * (1 + (x.size > 4)))

    monkeypatch.setattr(inspection, "_LEAST_PATIENCE", 2.0)
    report = check(prox, l1)
    assert (report.verdict, [a.rule for a in report.advisories]) == ("passed", ["shape"])


def test_a_crash_on_unclaimed_input_changes_no_verdict(check):
    report = check(lambda x, t: soft(x, t) if x.size == 4 else os._exit(1), l1, timeout=60)
    assert report.verdict == "passed"
    assert "exit status 1" in report.notes[-1]


def test_a_finding_is_not_repeated_as_advice(check):
    report = check(lambda x, t: x / norm(x) * max(norm(x) - t, 0), norm)
    assert ([f.rule for f in report.findings], report.advisories) == (["nan"], ())
