import json
import math
import os

import numpy as np
import pytest

import inexactprox as ip
from proxcheck.results import document, write_json
from proxcheck.source import source
from proxcheck.verdict import Finding, Verdict, worst


def test_documents_are_strict_json(tmp_path):
    finding = Finding("rule", "ε", data={"x": np.array([1.0, math.inf]), "n": np.int64(2)})
    write_json(tmp_path / "new" / "a.json", document("prox", Verdict.FAILED, findings=(finding,)))
    read = json.loads((tmp_path / "new" / "a.json").read_bytes(), parse_constant=pytest.fail)
    assert (read["format"], read["verdict"]) == (1, "failed")
    assert read["findings"][0]["data"] == {"x": [1.0, None], "n": 2}


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    write_json(tmp_path / "a.json", {"old": 1})
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ip.InputError, match="No space left"):
        write_json(tmp_path / "a.json", {"new": 1})
    assert [json.loads(path.read_text()) for path in tmp_path.iterdir()] == [{"old": 1}]


def test_a_file_that_is_held_open_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    def held(*paths):
        monkeypatch.undo()
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "replace", held)
    write_json(tmp_path / "a.json", {"new": 1})
    assert [json.loads(path.read_bytes()) for path in tmp_path.iterdir()] == [{"new": 1}]


def test_nothing_checked_is_not_a_pass():
    assert worst([]) == worst(["passed", "undecided"]) == "undecided"
    assert (worst(["passed"]), worst(["undecided", "failed"])) == ("passed", "failed")


def test_source_rebuilds_a_function_to_the_last_bit():
    g = ip.SeparableSum((ip.Composed(ip.MCP(0.1 + 0.2), [[1 / 3, 2.0]]), ip.Box(0.0)), (2, 1))
    again = eval(source(g), {"ip": ip, "np": np})
    assert source(again) == source(g) and again([0.1, 0.1, 1.0]) == g([0.1, 0.1, 1.0])
