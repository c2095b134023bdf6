"""One audit at its smallest size, and one at full size, held to what the docs say."""

import json
import re
from pathlib import Path

import pytest

import inexactprox as ip
import proxcheck
from proxcheck.audit import run_audit
from proxcheck.cli.commands import audit as command

ROOT = Path(__file__).parents[3]
PAGE = (ROOT / "docs" / "statements.md").read_text(encoding="utf-8")
DOCUMENTED = dict(re.findall(r"^\| ([^|]+?) \| `(\w+)` \|", PAGE, re.MULTILINE))

NUMBERED = {
    "Remark": "2.2 2.5 2.11 2.14 2.15 3.2 3.10 3.13 3.18 3.23 3.24",
    "Proposition": "2.3 2.6 2.8 2.12 3.3 3.6 3.7 3.8 3.9 3.14 3.15 3.16 3.20",
    "Corollary": "2.9",
    "Lemma": "3.4 3.21",
    "Theorem": "3.5 3.11 3.12 3.17 3.22",
}


@pytest.fixture(scope="module")
def updates():
    return []


@pytest.fixture(scope="module")
def audit(updates):
    return run_audit(quick=True, progress=lambda done, total: updates.append(done / total))


def statuses(result):
    return {row["id"]: row["status"] for row in result["statements"]}


def test_it_passes_and_is_strict_json(audit):
    assert (audit["format"], audit["verdict"], audit["findings"]) == (1, "passed", [])
    assert json.loads(json.dumps(audit, allow_nan=False)) == audit


def test_every_numbered_statement_is_listed(audit):
    numbered = {f"{kind} {n}" for kind, numbers in NUMBERED.items() for n in numbers.split()}
    assert numbered <= set(statuses(audit)) == set(DOCUMENTED)


@pytest.mark.parametrize("statement", DOCUMENTED)
def test_status(audit, statement):
    row = next(row for row in audit["statements"] if row["id"] == statement)
    assert row["status"] == DOCUMENTED[statement]
    assert row["reason"]
    assert bool(row["checks"]) == (row["status"] != "untestable")


def test_a_sharpened_statement_has_a_proof_and_a_close_instance(audit):
    for row in (row for row in audit["statements"] if row["status"] == "sharpened"):
        kinds = {check["kind"] for check in row["checks"] if check["role"] == "sharpening"}
        assert {"proof", "campaign", "instance"} <= kinds


def test_a_refuted_statement_has_code_to_paste_and_a_correction_that_passes(audit, capsys):
    for row in (row for row in audit["statements"] if row["status"] == "refuted"):
        # No computation decides whether a set is subanalytic.
        roles = {"counterexample", *["correction"] * (row["id"] != "Remark 2.14")}
        assert {check["role"] for check in row["checks"]} == roles
        for check in row["checks"]:
            assert check["verdict"] == "passed"
            if check["role"] == "counterexample":
                exec(check["code"], {})
                assert capsys.readouterr().out.strip() == check["detail"]


def test_the_closest_instances_can_be_replayed(audit, capsys):
    for row in audit["constants"]:
        assert row["sharp_used"] >= 0.95
        exec(row["closest"]["code"], {})
        assert capsys.readouterr().out.startswith("passed")


def test_the_manual_has_each_hypothesis_as_the_audit_answers_it(audit):
    page = (ROOT / "docs" / "audit.md").read_text(encoding="utf-8")
    table = page.partition("## Hypotheses")[2].partition("\n## ")[0]
    rows = [line[2:-2].split(" | ") for line in table.splitlines() if line.startswith("| ")][2:]
    keys = "condition", "where", "answer", "detail", "basis"
    assert rows == [[row[key] for key in keys] for row in audit["hypotheses"]]
    assert f"{audit['proofs']} proofs, of which {audit['rearrangements']} only rearrange" in page


def test_a_needed_hypothesis_has_a_counterexample_and_any_other_a_proof(audit):
    for row in audit["hypotheses"]:
        kinds = {check["kind"] for check in row["checks"]}
        assert kinds & ({"instance", "run"} if row["answer"] == "needed" else {"proof"})
        assert row["basis"] != "argument" or kinds & {"instance", "run"}


def test_progress_runs_from_start_to_end(audit, updates):
    assert updates == sorted(updates)
    assert updates[0] < 0.5 and updates[-1] == 1


def test_show_prints_every_statement_and_the_caveat(audit, capsys):
    command.show(audit)
    printed = capsys.readouterr().out
    assert all(
        re.search(rf"{re.escape(id)} +{status}", printed) for id, status in DOCUMENTED.items()
    )
    assert "journal" in printed


def test_the_docs_name_files_that_exist():
    paths = re.findall(r"\]\(\.\./([^)#]+)", PAGE)
    assert paths and all((ROOT / path).exists() for path in paths)


def test_a_given_report_replaces_the_campaign(monkeypatch):
    report = proxcheck.check_claims("Proposition 3.16", examples=12)
    monkeypatch.delattr("proxcheck.audit.run.check_claims")
    monkeypatch.setattr("proxcheck.audit.run.STATEMENTS", ())
    monkeypatch.setattr("proxcheck.audit.run.HYPOTHESES", ())
    assert run_audit(claims=report, quick=True)["runs"] > report.runs


@pytest.mark.parametrize("options", [{"seed": -1}, {"claims": {"claims": []}}])
def test_bad_input_is_named(options):
    with pytest.raises(ip.InputError, match=next(iter(options))):
        run_audit(**options)


@pytest.mark.slow
def test_the_command_at_full_size(program, tmp_path):
    done = program("audit", "--details", "--seed", 1, "--json", "audit.json")
    result = json.loads((tmp_path / "audit.json").read_text(encoding="utf-8"))
    assert done.returncode == 0, result["findings"]
    assert statuses(result) == DOCUMENTED
    assert len(result["sdp"]) == 80
    assert max(abs(row["sdp"] - row["closed_form"]) for row in result["sdp"]) <= 1e-5
    assert min(row["curve"]["log10_distance"][-1] for row in result["rates"]) < -400
    assert "ip.framework(" in done.stdout
