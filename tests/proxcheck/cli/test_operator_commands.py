"""`prox`, `scan`, `vectors` and `answers`, run as a user would run them."""

import json
import os
import subprocess
import sys

import pytest

from inexactprox import InputError
from proxcheck.conformance.operators.target import Target

MODULE = """
import os
import numpy as np
from proxcheck.testing import Operator

def soft(x, t):
    print("noise")
    return np.sign(x) * np.maximum(np.abs(x) - t, 0)

def value(y):
    return np.abs(y).sum()

def double(y):
    return 2 * value(y)

class Weighted:
    rho = 0.25
    def __init__(self, weight=1.0):
        self.weight = weight
    def __call__(self, y):
        return self.weight * value(y)
    def prox(self, x, t):
        return soft(x, t)

def leaves(x, t):
    os._exit(0)

pair = soft, double
spec = Operator(soft, value, shape=(2, 3))
number = 3
"""


@pytest.fixture
def module(tmp_path):
    (tmp_path / "my_operators.py").write_text(MODULE)


@pytest.mark.slow
def test_a_right_operator_passes_quietly(program, module, tmp_path):
    done = program("prox", "my_operators:soft", "--effort", 0.05, "--shape", "2x3", "--json", "o")
    result = json.loads((tmp_path / "o").read_bytes())
    assert (done.returncode, result["format"], result["settings"]["shape"]) == (0, 1, [2, 3])
    assert "noise" not in done.stdout


def test_a_wrong_operator_fails_with_code_to_paste(program, module, tmp_path):
    done = program("prox", "my_operators.py:Weighted(2)", "--effort", 0.05, "--json", "o")
    (finding,) = json.loads((tmp_path / "o").read_bytes())["findings"]
    assert done.returncode == 1
    assert finding["code"] in done.stdout
    pasted = subprocess.run(
        [sys.executable, "-c", finding["code"]], cwd=tmp_path, capture_output=True, text=True
    )
    assert pasted.stderr.splitlines()[-1].startswith("AssertionError")


def test_an_operator_may_print_what_the_code_page_lacks(program, tmp_path):
    (tmp_path / "greek.py").write_text(MODULE.replace("noise", "λ"), "utf-8")
    legacy = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert program("prox", "greek.py:soft", "--effort", 0.05, env=legacy).returncode == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["prox", "my_operators:leaves"], 1, "crash"),
        (["prox", "my_operators:soft", "--rho", "-1"], 2, "rho must be"),
        (["prox", "my_operators:soft", "--shape", "big"], 2, "--shape"),
        (["prox", "my_operators:absent"], 2, "absent"),
        (["prox", "nowhere:soft"], 2, "No module named"),
        (["scan", "numpy"], 2, "no adapter"),
        (["answers", ".", "absent.csv"], 2, "vectors.json"),
    ],
)
def test_exit_statuses(program, module, arguments, status, words):
    done = program(*arguments)
    assert done.returncode == status
    assert words in done.stdout + done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.slow
def test_vectors_are_right_answers_to_themselves_once_they_are_headed_as_answers(program, tmp_path):
    assert program("vectors", "out", "--functions", "l1,box").returncode == 0
    assert program("answers", "out", "out/vectors.csv").returncode == 2
    (tmp_path / "p.csv").write_text((tmp_path / "out/vectors.csv").read_text().replace("prox", "p"))
    assert program("answers", "out", "p.csv").returncode == 0


@pytest.mark.parametrize(
    ("name", "value", "at_one", "options"),
    [
        ("soft", None, 1, {}),
        ("soft", "double", 2, {}),
        ("Weighted", None, 1, {"rho": 0.25}),
        ("Weighted(weight=3)", None, 3, {"rho": 0.25}),
        ("pair", None, 2, {}),
        ("spec", None, 1, {"shape": (2, 3)}),
    ],
)
def test_the_forms_of_a_target(module, tmp_path, monkeypatch, name, value, at_one, options):
    monkeypatch.syspath_prepend(tmp_path)
    loaded = Target(f"my_operators:{name}", value).load()
    assert (loaded.prox(3.0, 1.0), loaded.value(1.0), loaded.options) == (2, at_one, options)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("my_operators", "MODULE:NAME"),
        ("absent.py:soft", "no file"),
        ("my_operators:Weighted(print(1))", "literals"),
        ("my_operators:number", "must be a function"),
        ("numpy:clip", "--value"),
    ],
)
def test_a_bad_target_is_refused(module, tmp_path, monkeypatch, name, words):
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match=words):
        Target(name).load()
