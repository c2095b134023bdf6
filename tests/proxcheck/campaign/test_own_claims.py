from importlib import import_module

import pytest
from hypothesis import strategies as st

import inexactprox as ip
from proxcheck import check_claims, claim, strategies
from proxcheck.campaign.search import explore


@claim("too good", given=lambda s: not s.null and s.eps <= s.r)
def too_good(s):
    return 1.5 * s.lam * s.d.norm**2 <= s.decrease


@claim("true")
def true(s):
    return s.d.norm <= s.g.norm


def test_a_false_claim_gets_a_small_counterexample_and_a_true_one_its_tightest_instance(capsys):
    report = check_claims([too_good, true], examples=60)
    (finding,) = report.findings
    assert not report
    assert (report.verdict, finding.rule) == ("failed", "too good")
    scope = {"too_good": too_good}
    exec(finding.code, scope)
    assert capsys.readouterr().out.startswith("failed") and scope["record"].x.size == 1
    assert report.claims["true"].verdict() == "passed" and "true" in report.tightest
    assert "true: passed, no counterexample in" in str(report)


def test_a_claim_that_never_applies_is_not_passed():
    never = claim("never", given=lambda s: s.g.norm <= -1)(true.sides)
    report = check_claims(never, examples=5)
    assert report.verdict == "undecided" and "no iteration met" in str(report)


def test_the_instances_can_be_chosen():
    drawn = st.one_of(strategies.instances("ifb"), strategies.instances("ippm"))
    report = check_claims(["Algorithm 4", "remark 3.10"], examples=40, instances=drawn)
    assert report.verdict == "passed" and len(report.claims) == 4


@pytest.mark.slow
def test_workers_do_not_change_the_result():
    ids = ["Remark 3.2"]
    one, two = (check_claims(ids, examples=28, workers=n).document() for n in (1, 2))
    assert (one["steps"], one["claims"]) == (two["steps"], two["claims"])


def test_a_time_budget_replaces_the_number_of_runs():
    assert check_claims("Algorithm 4, Step 2", examples=1, minutes=0.01).runs > 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: check_claims("Proposition 3.1"), "The ids are"),
        (lambda: check_claims(true.sides), "neither made with @claim"),
        (lambda: check_claims([]), "empty"),
        (lambda: check_claims([true, claim("true")(true.sides)]), "two claims"),
        (lambda: check_claims(true, workers=2), "in this process"),
        (lambda: check_claims(claim("plain")(lambda s: s.eps <= s.r)), "must return an inequality"),
        (lambda: check_claims(claim("vector")(lambda s: s.g <= s.G)), "between numbers"),
        (lambda: claim(true.sides), "needs a name"),
        (lambda: claim("x", methods="fista"), "methods must be"),
    ],
)
def test_misuse_is_named(call, message):
    with pytest.raises(ip.InputError, match=message):
        call()


def test_a_seed_does_not_depend_on_what_is_imported(tmp_path, monkeypatch):
    def drawn():
        numbers = []
        explore(st.floats(0, 1), numbers.append, 300, seed=0)
        return numbers

    before = drawn()
    (tmp_path / "holds_numbers.py").write_text(f"A = {[k / 97 for k in range(97)]}")
    monkeypatch.syspath_prepend(tmp_path)
    import_module("holds_numbers")
    assert drawn() == before
