"""What `proxcheck verify` prints and shows first, given the documents of its parts."""

import json
from copy import deepcopy
from pathlib import Path

import pytest
from typer.testing import CliRunner

from proxcheck import check_claims
from proxcheck.claims import CLAIMS
from proxcheck.claims.groups import grouped
from proxcheck.cli.app import app

ROOT = Path(__file__).parents[3]
NAMES = ("descent inequality", "[λ, 2λ]", "at most ε_k", "never rises")


@pytest.fixture(scope="module")
def made():
    claims = check_claims(examples=36).document()
    for row in claims["claims"]:  # So few runs do not try every claim.
        row["verdict"] = "passed"
    audit = json.loads((ROOT / "tests/proxcheck/report/format1/audit.json").read_bytes())
    for id in ("Proposition 3.16", "Remark 3.18"):
        audit["statements"].append(audit["statements"][0] | {"id": id, "status": "sharpened"})
    benches = (ROOT / f"docs/results/experiment{n}.json" for n in (1, 2))
    claims |= {"verdict": "passed"}
    parts = [claims | {"with_cvxpy": claims}, audit]
    return parts + [json.loads(path.read_bytes()) for path in benches]


@pytest.fixture
def verify(made, monkeypatch, tmp_path):
    def run(*flags, change=lambda parts: None):
        change(parts := deepcopy(made))
        monkeypatch.setattr("proxcheck.verification.verify", lambda *_, **__: parts)
        monkeypatch.setattr("proxcheck.report.svg.draw", lambda *_: "")
        monkeypatch.chdir(tmp_path)
        return CliRunner().invoke(app, ["verify", *flags])

    return run


def fits(printed):
    lines = printed.splitlines()
    return len(lines) <= 38 and max(map(len, lines)) <= 100  # Progress takes some more lines.


def test_one_screen_has_the_core_the_audit_the_benchmark_and_the_report(verify, tmp_path):
    done = verify()
    assert done.exit_code == 0 and fits(done.stdout)
    for name in NAMES:
        assert sum("passed" in line and name in line for line in done.stdout.splitlines()) == 1
    for words in ("100% is good", "no C₂", "Refuting is a result", "iFB stalls", "report.html"):
        assert words in done.stdout
    page = (tmp_path / "proxcheck-out" / "report.html").read_text("utf-8").partition("<main")[2]
    assert page.index("never rises") < page.index("What the audit found") < page.index("Step 1")


def test_many_failures_still_fit_and_are_named(verify):
    def fail(parts):
        claims = parts[0]
        claims["verdict"] = "failed"
        next(r for r in claims["claims"] if r["id"].endswith("lower bound"))["verdict"] = "failed"
        claims["findings"] = [{"rule": id, "message": "far " * 99, "data": {}} for id in CLAIMS]
        for finding in claims["findings"]:
            finding["code"] = ""

    done = verify(change=fail)
    assert done.exit_code == 1 and fits(done.stdout) and "--details" in done.stdout
    assert any("failed" in line and "[λ, 2λ]" in line for line in done.stdout.splitlines())


def test_every_claim_has_a_group_and_an_unknown_one_is_kept():
    groups = grouped([{"id": id} for id in (*CLAIMS, "mine")])
    assert groups["Other claims"] == [{"id": "mine"}]
    assert sum(map(len, groups.values())) == len(CLAIMS) + 1
