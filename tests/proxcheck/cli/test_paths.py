"""Each path on a command line is its own file, whatever it is called."""

import json
import subprocess
import sys

import numpy as np
import pytest

from inexactprox import InputError
from proxcheck.conformance.operators.target import Target

PROX = "def prox(x, t): return x / (1 + {0} * t)\n"
VALUE = "def value(y): return {0} * (y * y).sum() / 2\n"
OPS = PROX + VALUE
WEIGHED = "import settings\n" + OPS.format("settings.WEIGHT")
LATE = "def weight():\n    from settings import WEIGHT\n    return WEIGHT\n" + OPS.format(
    "weight()"
)
SETTINGS = {"mine/settings.py": "WEIGHT = 1", "ref/settings.py": "WEIGHT = 3"}


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write files into the current folder. What is imported from them is forgotten afterwards."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    before = set(sys.modules)

    def files(texts):
        for name, text in texts.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    yield files
    for name in set(sys.modules) - before:
        if repr(str(tmp_path))[1:-1] in repr(sys.modules[name]):  # It doubles backslashes.
            del sys.modules[name]


def weights(name, value=None):
    """The weight of ‖y‖²/2 as the prox has it, and as the value has it."""
    loaded = Target(name, value).load()
    return 1 / loaded.prox(1.0, 1.0) - 1, loaded.value(np.ones(2))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("mine/ops.py", "ref/ops.py"),
        ("ops.py", "ref/ops.py"),
        ("ops", "ref/ops.py"),
        ("mine/ops.py", "ops"),
        ("mine/ops.py", "mine/../ref/ops.py"),
        ("ops.v2.py", "ops_v2.py"),
        ("mine/operator.py", "ref/operator.py"),
        ("mine/numpy.py", "ref/proxcheck.py"),
        ("my ops/it's-1.py", "ref/__init__.py"),
    ],
)
def test_two_files_are_two_modules(write, name, value):
    paths = (text if text.endswith(".py") else f"{text}.py" for text in (name, value))
    write(dict(zip(paths, (OPS.format(1), OPS.format(3)), strict=True)))
    assert weights(f"{name}:prox", f"{value}:value") == (1, 3)


@pytest.mark.parametrize("mine", [WEIGHED, LATE], ids=["at the top", "in a function"])
def test_each_file_imports_its_own_neighbours(write, mine):
    write({"mine/ops.py": mine, "ref/ops.py": WEIGHED, "settings.py": "WEIGHT = 7"} | SETTINGS)
    assert weights("mine/ops.py:prox", "ref/ops.py:value") == (1, 3)


@pytest.mark.parametrize("files", [["__init__.py"], []], ids=["package", "namespace"])
def test_each_file_imports_its_own_package(write, files):
    text = WEIGHED.replace("import", "from library import")
    for folder, weight in (("mine", 1), ("ref", 3)):
        write({f"{folder}/ops.py": text, f"{folder}/library/settings.py": f"WEIGHT = {weight}"})
        write({f"{folder}/library/{name}": "" for name in files})
    assert weights("mine/ops.py:prox", "ref/ops.py:value") == (1, 3)


def test_an_import_that_would_get_the_wrong_neighbour_is_refused(write):
    write({"mine/ops.py": WEIGHED, "ref/ops.py": LATE} | SETTINGS)
    with pytest.raises(InputError, match="imports settings inside a function"):
        weights("mine/ops.py:prox", "ref/ops.py:value")


@pytest.mark.parametrize("value", ["value", "./ops.py:value", "ops:value", "other.py:value"])
def test_one_file_is_run_once(write, value, capsys):
    write({"ops.py": "print('run')\n" + OPS.format(1), "other.py": "from ops import value"})
    assert weights("ops.py:prox", value) == (1, 1)
    assert capsys.readouterr().out == "run\n"


def test_a_colon_in_the_arguments_names_no_module(write):
    write({"ops.py": PROX.format(1) + "def make(given): return lambda y: given['weight']"})
    assert weights("ops.py:prox", "make({'weight': 3})") == (1, 3)


def test_a_wrong_prox_fails_against_a_file_of_its_name_and_so_does_the_code(program, write):
    write({"mine/ops.py": OPS.format(1), "ref/ops.py": OPS.format(3)})
    flags = "--value", "ref/ops.py:value", "--effort", 0.05, "--json", "o"
    assert program("prox", "mine/ops.py:prox", *flags).returncode == 1
    with open("o", encoding="utf-8") as file:
        paste = [sys.executable, "-c", json.load(file)["findings"][0]["code"]]
    assert b"AssertionError" in subprocess.run(paste, capture_output=True).stderr
    write({"mine/ops.py": "# Mended.\n" + OPS.format(3)})
    assert subprocess.run(paste).returncode == 0


def test_a_file_in_the_current_folder_may_be_named_like_one_of_pythons(write):
    write({name: OPS.format(1) for name in ("operator.py", "signal.py")})
    # The installed command does not look in the folder for Python's modules, but a child would.
    start = "import sys; del sys.path[0]; from proxcheck.cli.app import main; main()"
    command = [sys.executable, "-c", start]
    done = subprocess.run(
        [*command, "prox", "operator.py:prox", "--effort", "0.05"], capture_output=True
    )
    assert done.returncode == 0, done.stderr
