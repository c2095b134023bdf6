"""The pytest helpers, used from a folder that has no conftest.py."""

import os
import re
import subprocess
import sys

import pytest

from proxcheck.testing import Operator, parametrize_with_checks

SUITE = """
import numpy as np
from hypothesis import settings
from proxcheck.testing import Operator, Solver, parametrize_with_checks

def soft(x, t):
    return np.sign(x) * np.maximum(np.abs(x) - t, 0)

def operator(weight, **options):
    return Operator(soft, lambda y: weight * np.abs(y).sum(), effort=0.05, **options)

def stays(task):
    return task.x0

@parametrize_with_checks(
    [
        operator(1),
        operator(2),
        operator(2, name="known"),
        operator(2, name="known-rule"),
        operator(2, name="other-rule"),
        operator(1, name="mended"),
        operator(1, name="undecided", max_time=1e-9),
        Solver(stays, "answer", problems="lasso", examples=5),
    ],
    expected_failures={
        "known": "the weight is ignored",
        "known-rule": {"suboptimal": "the weight is ignored"},
        "other-rule": {"nan": "divides by zero"},
        "mended": "was wrong once",
        "undecided": "is no excuse",
        "stays": "never moves",
    },
)
def test_all(check):
    check()

def test_profile():
    assert settings().max_examples == 25
"""


def test_outcomes_in_another_repository(tmp_path):
    (tmp_path / "test_theirs.py").write_text(SUITE)
    options = ["-p", "proxcheck.testing", "-p", "_hypothesis_pytestplugin"]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-v", *options, "--hypothesis-profile=proxcheck-quick"],
        cwd=tmp_path,
        env=os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTHONIOENCODING": "utf-8"},
        capture_output=True,
        encoding="utf-8",
    )
    assert dict(re.findall(r"^test_theirs.py::test_(\S+) (\w+)", done.stdout, re.MULTILINE)) == {
        "all[soft-1]": "PASSED",
        "all[soft-2]": "FAILED",
        "all[known]": "XFAIL",
        "all[known-rule]": "XFAIL",
        "all[other-rule]": "FAILED",
        "all[mended]": "FAILED",
        "all[undecided]": "FAILED",
        "all[stays]": "XFAIL",
        "profile": "PASSED",
    }, done.stdout
    assert "suboptimal: At x" in done.stdout


def test_importing_loads_nothing_heavy():
    code = "import sys, proxcheck.testing; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "proxcheck.testing" in loaded
    assert not {"numpy", "scipy", "cvxpy", "hypothesis", "pytest", "rich"} & set(loaded)


class Zero:
    rho = 2.0

    def __call__(self, y):
        return 0.0

    def prox(self, x, step):
        return x


def test_subjects_get_names():
    def names(subjects):
        return [parameter.id for parameter in parametrize_with_checks(subjects).args[1]]

    assert names([Zero(), (lambda x, t: x, Zero())]) == ["Zero", "prox"]
    assert names({"mine": Zero()}) == ["mine"]
    assert Operator(Zero()).options == {"rho": 2.0}


def test_mistakes_are_refused_at_collection():
    with pytest.raises(ValueError, match="Zeor"):
        parametrize_with_checks([Zero()], expected_failures={"Zeor": "a slip"})
    with pytest.raises(ValueError, match="no subjects"):
        parametrize_with_checks([])
    with pytest.raises(TypeError, match="Solver"):
        parametrize_with_checks([abs])
