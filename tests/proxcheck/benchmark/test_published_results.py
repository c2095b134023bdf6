"""The results in the docs are whole, and today's code still gives them."""

import json
from pathlib import Path

import pytest

from proxcheck.benchmark import Plan, run_benchmark

RESULTS = Path(__file__).parents[3] / "docs" / "results"


def stored(experiment):
    return json.loads((RESULTS / f"experiment{experiment}.json").read_text("utf-8"))


@pytest.mark.parametrize("experiment", [1, 2])
def test_the_page_shows_the_whole_protocol(experiment):
    result, page = stored(experiment), (RESULTS / "README.md").read_text("utf-8")
    assert Plan(**result["settings"]).command == result["command"]
    assert (result["label"], len(result["rows"])) == (f"Experiment {experiment}", 48)
    assert result["command"] in page
    assert [row for row in result["rows"] if f"| {row['fval']:.2f} " not in page] == []


def test_a_fresh_run_follows_the_stored_curve():
    pytest.importorskip("numba")
    (fresh,) = run_benchmark(Plan(experiment=2, tests=[7], methods=["ipgm"], max_iter=10**5))[
        "rows"
    ]
    row = next(r for r in stored(2)["rows"] if (r["test"], r["method"]) == (7, "ipgm"))
    values = fresh["curve"]["fval"]
    assert values == pytest.approx(row["curve"]["fval"][: len(values)], rel=1e-5)
