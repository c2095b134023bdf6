"""The paper's claims on generated runs of the reference, one test for each statement."""

import pytest

from proxcheck import check_claims
from proxcheck.claims import CLAIMS


@pytest.fixture(scope="module")
def report():
    return check_claims(examples=640, seed=0)


@pytest.mark.parametrize("statement", CLAIMS)
def test_claim(report, statement):
    tally = report.claims[statement]
    assert not tally.failed, next(str(f) for f in report.findings if f.rule == statement)
    assert tally.examples >= 20
    assert tally.undecided < 0.01 * tally.examples


@pytest.mark.parametrize(
    "statement",
    ["Proposition 3.14(iii)", "Proposition 3.14(iv)", "Algorithm 2, Step 1", "Algorithm 3, Step 1"],
)
def test_the_oracles_use_up_the_bound(report, statement):
    assert 0.95 <= report.claims[statement].tightness <= 1


def test_the_tightest_instance_can_be_pasted(report, capsys):
    tightest = report.tightest["Proposition 3.14(iv)"]
    exec(tightest.code, {})
    assert f"passed: left side {tightest.data['left']:.9g}"[:-3] in capsys.readouterr().out
