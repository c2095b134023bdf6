"""The results in the docs are whole, and today's code still gives them."""

import csv
import json
import re
from collections import Counter
from decimal import Decimal
from pathlib import Path

import pytest

from proxcheck.benchmark import Plan, run_benchmark

RESULTS = Path(__file__).parents[3] / "docs" / "results"
FIGURES = (("fval", "fval"), ("‖g‖", "gnorm"), ("ω", "omega"))
LONG = ("status", "iter", "fval", "inner steps")


def stored(experiment):
    return json.loads((RESULTS / f"experiment{experiment}.json").read_text("utf-8"))


@pytest.mark.parametrize("experiment", [1, 2])
def test_the_page_shows_the_whole_protocol(experiment):
    result, page = stored(experiment), (RESULTS / "README.md").read_text("utf-8")
    assert Plan(**result["settings"]).command == result["command"]
    assert (result["label"], len(result["rows"])) == (f"Experiment {experiment}", 48)
    assert result["command"] in page


def lines_of(name):
    def typed(text):
        return float(text) if re.fullmatch(r"[\d.e+-]+", text) else text

    lines = csv.DictReader((RESULTS / name).read_text("utf-8").splitlines())
    return [{key: typed(text) for key, text in line.items()} for line in lines]


def matching(rows, **wanted):
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def one(rows, test, method, gap="stable", **wanted):
    (row,) = matching(rows, test=test, method=method, gap=gap, **wanted)
    return row


def beside(row, key):
    return [row[key], row["paper"][key]]


def span(rows, key):
    return [min(row[key] for row in rows), "to", max(row[key] for row in rows)]


def first_experiment():
    rows, seeds = stored(1)["rows"], lines_of("seeds.csv")
    for test in range(1, 17):
        ipgm, ifb = one(rows, test, "ipgm"), one(rows, test, "ifb")
        draws = matching(seeds, experiment=1, test=test, method="ifb")
        yield [
            ("test", [test]),
            ("m × n", [ipgm["m"], "×", ipgm["n"]]),
            ("IPGM iter", beside(ipgm, "iter")),
            *((name, beside(ipgm, key)) for name, key in (*FIGURES, ("ε", "eps"))),
            ("s", beside(ipgm, "seconds")),
            ("iFB fval", beside(ifb, "fval")),
            ("s", beside(ifb, "seconds")),
            ("iFB fval, 10 seeds", span(draws, "fval")),
            ("seeds below the paper", [sum(row["fval"] < ifb["paper"]["fval"] for row in draws)]),
        ]


def second_experiment_ipgm():
    for row in matching(stored(2)["rows"], method="ipgm"):
        yield [
            *((key, [row[key]]) for key in ("test", "status")),
            *((name, beside(row, key)) for name, key in (("iter", "iter"), *FIGURES, ("ε", "eps"))),
            ("inner steps", [row["inner_steps"]]),
            ("s", beside(row, "seconds")),
        ]


def second_experiment_ifb():
    rows = stored(2)["rows"]
    for test in range(1, 17):
        naive, stable = one(rows, test, "ifb", "naive"), one(rows, test, "ifb")
        yield [
            ("test", [test]),
            ("naive: stalls at", beside(naive, "iter")),
            *((name, beside(naive, key)) for name, key in FIGURES),
            ("stable: status", [stable["status"]]),
            *((name, [stable[key]]) for name, key in (("iter", "iter"), *FIGURES)),
        ]


def ten_seeds():
    seeds, rows = lines_of("seeds.csv"), stored(2)["rows"]
    for test in (1, 9):
        for method, gap in (("ipgm", "stable"), ("ifb", "naive"), ("ifb", "stable")):
            draws = matching(seeds, experiment=2, test=test, method=method, gap=gap)
            counts = sorted(Counter(row["status"] for row in draws).items())
            paper = one(rows, test, method, gap)["paper"]
            yield [
                ("test", [test]),
                ("method", ["IPGM"] if method == "ipgm" else ["iFB", gap]),
                ("statuses", [part for pair in counts for part in pair[::-1]]),
                *((key, [*span(draws, key), paper[key]]) for key in ("iter", "fval")),
            ]


def races():
    for race in stored(2)["races"]:
        yield [("test", [race["test"]]), *timed(race)]


def other_races():
    for result in json.loads((RESULTS / "races.json").read_text("utf-8"))["results"]:
        settings = result["settings"]
        for race in result["races"]:
            yield [
                ("test", [race["test"]]),
                ("γ", [settings["gamma"] or (1e-3 if race["test"] <= 8 else 1e-6)]),
                ("engine", [settings["engine"]]),
                ("gap", [race["gap"]]),
                *timed(race),
            ]


def timed(race):
    ifb, ipgm = race["ifb"], race["ipgm"]
    return [
        *(
            (f"{heading}, iFB and IPGM", [ifb[key], "and", ipgm[key]])
            for heading, key in (("iter", "iter"), ("inner steps", "inner_steps"), ("s", "seconds"))
        ),
        ("IPGM's time over iFB's", [race["ratio"]]),
    ]


def studies(tolerance):
    rows = matching(lines_of("studies.csv"), tolerance=tolerance)
    return [row for row in rows if row["gamma"] != 0.1]


def spectral_constant():
    rows = studies("paper")
    for row in matching(rows, method="ipgm"):
        ifb = {gap: one(rows, row["test"], "ifb", gap) for gap in ("naive", "stable")}
        yield [
            *cells(row, "test", "IPGM iter", "fval", "inner steps"),
            *((f"iFB, {gap}", [run["status"], "at", run["iter"]]) for gap, run in ifb.items()),
        ]


def largest_tolerance():
    for row in studies("largest"):
        usual = one(studies("paper"), row["test"], "ipgm")
        fewer = usual["inner_steps"] / row["inner_steps"]
        yield [*cells(row, "test", "iter", "fval", "inner steps"), ("times fewer", [fewer])]


def busy_inner_solver():
    order = ("penalty", "test", "method")
    rows = matching(lines_of("studies.csv"), gamma=0.1)
    for row in sorted(rows, key=lambda row: (*map(row.get, order), row["tolerance"] == "largest")):
        name = ["IPGM" if row["method"] == "ipgm" else "iFB"]
        yield [
            *cells(row, "test", "penalty"),
            ("method", name + ["largest", "ω"] * (row["tolerance"] == "largest")),
            *cells(row, "status", "iter", "fval", "inner steps"),
        ]


def long_steps():
    for row in sorted(studies("safe"), key=lambda row: (row["lipschitz"], row["test"])):
        rows = studies("paper") if row["lipschitz"] == "spectral" else stored(2)["rows"]
        pairs = zip(cells(row, *LONG), cells(one(rows, row["test"], "ipgm"), *LONG), strict=True)
        yield [
            ("test", [row["test"]]),
            ("L", [row["lipschitz"]]),
            *((name, long + usual) for (name, long), (_, usual) in pairs),
        ]


def cells(row, *headings):
    return [(name, [row[name.removeprefix("IPGM ").replace(" ", "_")]]) for name in headings]


def prints_as(word, value):
    if isinstance(value, str):
        return word == value
    printed = Decimal(word)
    return abs(printed - Decimal(value)) <= Decimal(10) ** printed.as_tuple().exponent / 2


TABLES = (
    first_experiment,
    second_experiment_ipgm,
    second_experiment_ifb,
    ten_seeds,
    races,
    other_races,
    spectral_constant,
    largest_tolerance,
    busy_inner_solver,
    long_steps,
)


@pytest.mark.parametrize("table", TABLES)
def test_each_number_stands_in_its_own_row_and_column(table):
    page = (RESULTS / "README.md").read_text("utf-8")
    printed = dict(zip(TABLES, re.findall(r"^\| test \|.*\n(?:\|.*\n)+", page, re.M), strict=True))
    headings, _, *lines = (line[2:-2].split(" | ") for line in printed[table].splitlines())
    for line, expected in zip(lines, table(), strict=True):
        assert headings == [heading for heading, _ in expected]
        for cell, (heading, values) in zip(line, expected, strict=True):
            words = re.sub("[(),]", "", cell).split()
            fits = len(words) == len(values) and all(map(prints_as, words, values))
            assert fits, f"test {line[0]}, {heading}: the page has {cell}, and the data {values}"


def test_a_fresh_run_follows_the_stored_curve():
    pytest.importorskip("numba")
    (fresh,) = run_benchmark(Plan(experiment=2, tests=[7], methods=["ipgm"], max_iter=10**5))[
        "rows"
    ]
    row = next(r for r in stored(2)["rows"] if (r["test"], r["method"]) == (7, "ipgm"))
    values = fresh["curve"]["fval"]
    assert values == pytest.approx(row["curve"]["fval"][: len(values)], rel=1e-5)
