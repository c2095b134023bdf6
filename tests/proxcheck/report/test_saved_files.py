import gzip
import json

import pytest

from inexactprox import InputError
from proxcheck.report import write_report
from proxcheck.results import FORMAT


def test_the_command_writes_the_page_beside_the_file(program, tmp_path, saved):
    (tmp_path / "run.json").write_text(json.dumps(saved("solver")))
    done = program("report", "run.json")
    assert (done.returncode, done.stdout, done.stderr) == (0, "Report: run.html\n", "")
    assert saved("solver")["findings"][0]["rule"] in (tmp_path / "run.html").read_text("utf-8")


def test_the_command_does_not_overwrite_its_input(program, tmp_path, saved):
    content = json.dumps(saved("solver"))
    (tmp_path / "result.html").write_text(content)
    done = program("report", "result.html")
    assert done.returncode == 2 and "overwrite" in done.stderr
    assert (tmp_path / "result.html").read_text() == content


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_other_encodings_give_the_same_page(tmp_path, format1, render, encode):
    (tmp_path / "a.json").write_bytes(encode((format1 / "solver.json").read_text("utf-8")))
    assert render(tmp_path / "a.json").html == render(format1 / "solver.json").html


def test_one_stray_byte_does_not_garble_the_formulas(tmp_path, format1, render):
    content = (format1 / "solver.json").read_bytes().replace(b"my_ipgm", b"caf\xe9")
    (tmp_path / "a.json").write_bytes(content)
    with pytest.raises(InputError, match="UTF-8"):
        render(tmp_path / "a.json")


def refusal(tmp_path, content):
    (tmp_path / "a.json").write_text(content, encoding="utf-8")
    (tmp_path / "a.html").write_text("the old page")
    with pytest.raises(InputError, match=r"a\.json: ") as error:
        write_report(tmp_path / "a.json", tmp_path / "a.html")
    assert (tmp_path / "a.html").read_text() == "the old page"
    return str(error.value)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("k,phi\n1,2\n", "not JSON"),
        ('{"a": 1,, "b": 2}', "not valid JSON"),
        ("[1, 2]", "not a result of proxcheck"),
        ('{"x": [[0.0]], "lam": 1}', "not a result of proxcheck"),
        ('{"format": "png", "kind": "image"}', "not a result of proxcheck"),
        ("[" * 100_000, "nested too deeply"),
        ('{"format": 1, "verdict": "failed", "verdict": "passed"}', "given twice"),
    ],
    ids=lambda value: value[:20],
)
def test_a_foreign_file_is_refused(tmp_path, content, cause):
    assert cause in refusal(tmp_path, content)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": FORMAT + 1}, "Upgrade proxcheck"),
        ({"kind": "../base"}, "no report of kind"),
        ({"kind": "verify"}, "no list of parts"),
        ({"kind": "verify", "parts": [{"format": FORMAT + 1, "kind": "x"}]}, "Upgrade proxcheck"),
        ({"verdict": "fine"}, "the verdict 'fine' is not one of"),
        ({"claims": [{"verdict": "Failed"}]}, "the verdict 'Failed' is not one of"),
        ({"summary": None}, "a value is of the wrong sort"),
        ({"claims": [{"verdict": "passed"}]}, "the key 'id' is missing"),
        ({"claims": 3}, "incomplete or was edited"),
        ({"findings": None}, "incomplete or was edited"),
    ],
)
def test_a_newer_or_edited_file_is_refused(tmp_path, saved, change, cause):
    assert cause in refusal(tmp_path, json.dumps(saved("solver") | change))


def test_a_file_cut_anywhere_is_called_truncated(tmp_path, format1):
    whole = (format1 / "prox.json").read_text("utf-8").rstrip()
    for length in [*range(1, len(whole), 37), len(whole) - 1]:
        assert "truncated" in refusal(tmp_path, whole[:length]), length


def test_unknown_keys_are_ignored(saved, render):
    assert render(saved("solver") | {"added_later": [1]}).html == render(saved("solver")).html
