"""The options of `check_prox`, its report, and what it does with bad arguments."""

import json
import time

import numpy as np
import pytest

import inexactprox as ip
from proxcheck import check_prox
from proxcheck.truth import Expression

SHORT = {"effort": 0.08, "max_time": None}


def soft(x, t):
    return np.sign(x) * np.maximum(np.abs(x) - t, 0)


def l1(y):
    return np.abs(y).sum()


def recorded(**options):
    calls = []

    def prox(x, t):
        calls.append((x.copy(), t))
        return soft(x, t)

    assert check_prox(prox, l1, **SHORT, **options)
    return calls


def rules(report):
    return [finding.rule for finding in report.findings]


def test_default_inputs_span_the_promised_range():
    calls = recorded(advisories=False)
    sizes = {float(np.abs(x).max()) for x, _ in calls}
    assert {0.0, 1e-6, 1e6} <= sizes
    assert max(sizes) <= 1e6 * (1 + 1e-15)
    assert (min(t for _, t in calls), max(t for _, t in calls)) == (1e-6, 1e6)
    assert {x.dtype.name for x, _ in calls} == {"float64", "int64"}


def test_options_narrow_every_call():
    calls = recorded(magnitudes=(0.1, 5), steps=(0.2, 0.3), restrict=np.abs, dtypes=["float64"])
    for x, t in calls:
        assert x.dtype == np.float64
        assert x.min() >= 0
        assert x.max() == 0 or 0.1 * (1 - 1e-15) <= x.max() <= 5 * (1 + 1e-15)
        assert 0.2 <= t <= 0.3


@pytest.mark.parametrize("rho", [0.5, 1e7])
def test_steps_stay_below_one_over_rho(rho):
    assert 0.99 < rho * max(t for _, t in recorded(rho=rho)) < 1


def test_the_seed_fixes_the_search():
    def trail(seed):
        return [(x.tobytes(), t) for x, t in recorded(seed=seed)]

    assert trail(3) == trail(3) != trail(4)


def test_restrict_may_move_a_valid_input():
    assert check_prox(soft, l1, restrict=lambda x: abs(x) + 0.1, **SHORT).verdict == "passed"


def test_refusing_integers_is_no_fault():
    def prox(x, t):
        if x.dtype.kind == "i":
            raise TypeError("floats only")
        return soft(x, t)

    assert check_prox(prox, l1, **SHORT).verdict == "passed"


def test_separate_causes_give_separate_findings():
    def prox(x, t):
        answer = x / np.abs(x) * np.maximum(np.abs(x) - 2 * t, 0)
        x[0] = 0
        return answer

    assert sorted(rules(check_prox(prox, l1, **SHORT))) == ["nan", "overwrite", "suboptimal"]


def test_a_witness_is_small_and_draws_both_curves():
    report = check_prox(lambda x, t: soft(x, 1.0), l1, **SHORT)
    (finding,) = json.loads(json.dumps(report.document(), allow_nan=False))["findings"]
    data, curve = finding["data"], finding["data"]["curve"]
    assert sorted(map(abs, data["x"])) == [0, 0, 0, 1]
    assert data["better"] == pytest.approx(soft(np.array(data["x"]), data["step"]), abs=1e-6)
    assert curve["given"] == pytest.approx(soft(np.array(curve["x"]), 1.0))
    assert curve["right"] == pytest.approx(soft(np.array(curve["x"]), data["step"]), abs=1e-5)
    exec(finding["code"], {"prox": soft, "value": l1})  # The code passes once the fault is gone.
    assert not report
    assert finding["message"] in str(report)


def test_a_function_that_is_no_sum_over_entries_gets_no_curve():
    (finding,) = check_prox(soft, np.linalg.norm, **SHORT).findings
    assert "curve" not in finding.data


def test_running_out_of_time_is_undecided():
    def prox(x, t):
        time.sleep(0.01)
        return soft(x, t)

    report = check_prox(prox, l1, max_time=0.1)
    assert report.verdict == "undecided"
    assert "max_time" in report.notes[0]


def test_a_gap_that_claims_nothing_is_undecided():
    assert check_prox(lambda x, t: (x, 1e30), l1, **SHORT).verdict == "undecided"


def test_a_catalogue_function_brings_its_modulus_and_its_truth():
    g = ip.MCP(1.0, 3.0)
    report = check_prox(g.prox, g, **SHORT)
    assert report.verdict == "passed"
    assert "compared with the exact prox" in report.summary


def test_the_truth_sees_what_a_coarse_value_hides():
    def prox(x, t):
        return x / (1 + t) * (1 + 1e-7)

    def value(y):
        return 1e30 + y @ y / 2

    assert check_prox(prox, value, **SHORT).verdict == "passed"
    report = check_prox(prox, value, truth=ip.ElasticNet(0.0, 1.0), **SHORT)
    assert rules(report) == ["truth"]
    with pytest.raises(AssertionError):
        exec(report.findings[0].code, {"prox": prox})


@pytest.mark.slow
def test_a_cvxpy_expression_serves_as_the_value():
    import cvxpy as cp

    for value in (2 * cp.norm1(cp.Variable(3)), Expression(lambda y: 2 * cp.norm1(y))):
        assert "exact prox" in check_prox(lambda x, t: soft(x, 2 * t), value, **SHORT).summary
        assert rules(check_prox(soft, value, **SHORT)) == ["suboptimal"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"prox": 3}, "prox must be callable"),
        ({"value": None}, "value must be callable"),
        ({"value": np.abs}, "one number"),
        ({"value": lambda y: y.min() >= 0}, "True or False"),
        ({"value": lambda y: y.reshape(3, 3).sum()}, "right shape"),
        ({"rho": -1}, "rho"),
        ({"rho": np.nan}, "rho"),
        ({"shape": (0,)}, "shape"),
        ({"shape": (10**4, 10**4)}, "at most"),
        ({"steps": (2, 1)}, "order"),
        ({"steps": (2, 3), "rho": 1}, "below 1/rho"),
        ({"magnitudes": 1}, "pair"),
        ({"dtypes": ["float16"]}, "dtypes"),
        ({"dtypes": ["int64"]}, "float64 or complex128"),
        ({"restrict": lambda x: x[:2]}, "restrict"),
        ({"truth": l1}, "truth"),
        ({"seed": -1}, "seed"),
        ({"atol": -1}, "atol"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(ip.InputError, match=words):
        check_prox(**{"prox": soft, "value": l1} | arguments, **SHORT)
