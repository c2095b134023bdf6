import json

import pytest


def test_a_table_beside_the_papers_and_the_promised_keys(program, tmp_path):
    options = "--experiment 1 --tests 1 --engine reference --json out.json"
    done = program("bench", *options.split())
    assert done.returncode == 0, done.stderr
    assert "30.85 (28.60)" in done.stdout and "2013 (2014)" in done.stdout
    result = json.loads((tmp_path / "out.json").read_text("utf-8"))
    assert result["format"] == 1
    promised = {"test", "method", "status", "iter", "fval", "gnorm", "omega", "eps", "seconds"}
    assert [promised <= row.keys() for row in result["rows"]] == [True, True]


@pytest.mark.parametrize(
    ("options", "named"),
    [("--tests 0-3", "--tests"), ("--methods ipgm,x", "methods"), ("--out taken", "taken")],
)
def test_bad_input_exits_with_2(program, tmp_path, options, named):
    (tmp_path / "taken").touch()
    done = program("bench", "--experiment", "1", *options.split())
    assert done.returncode == 2
    assert named in done.stderr and "Traceback" not in done.stderr
