"""The bench document: rows beside the paper's, their spread over seeds, and what they show."""

import csv
import io
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import asdict
from statistics import median
from typing import Any

from proxcheck.benchmark import paper
from proxcheck.benchmark.jobs import Row
from proxcheck.benchmark.plan import Plan
from proxcheck.results import FORMAT, Document, document
from proxcheck.verdict import Verdict

COLUMNS = (
    *("experiment", "test", "seed", "m", "n", "gamma", "method", "gap", "status", "iter", "fval"),
    *("gnorm", "omega", "eps", "seconds", "clock", "inner_steps", "null_steps", "engine"),
    *("lipschitz", "tolerance", "penalty", "L", "rho", "lam", "max_iter", "max_time"),
)
_ALIKE = 1.05  # In Experiment 1, "alike" means at most 5% more iterations.
_LOWER = 0.99  # A smaller lead, in the same iterations, is due to a few null steps or to chance.
_FASTER = 0.9  # Two timings of the same work differ by a few per cent.


def summarise(plan: Plan, rows: Sequence[Row], races: Sequence[Row] = ()) -> Document:
    """The verdict is about the runs themselves. Whether they bear the paper out is a result."""
    rows = sorted(rows, key=lambda r: (r["seed"], r["test"], r["method"] == "ifb", r["gap"]))
    findings = [finding for row in rows for finding in row["findings"]]
    machines: list[dict[str, Any]] = []
    for row in rows:
        if row["machine"] not in machines:
            machines.append(row["machine"])
    shown = [
        {key: row[key] for key in COLUMNS}
        | {
            "machine": machines.index(row["machine"]),
            "paper": None if plan.departures else _published(row),
            "curve": {key: list(map(_short, values)) for key, values in row["curve"].items()},
        }
        for row in rows
        if row["method"] in (plan.methods or ())
    ]
    conclusions = [] if plan.departures else _conclusions(plan.experiment, shown)
    if races:
        won = sum(race["ratio"] is not None and race["ratio"] < _FASTER for race in races)
        statement = "IPGM reaches iFB's objective over 10% sooner"
        conclusions.append(
            {"statement": statement, "gap": races[0]["gap"], "holds": won, "of": len(races)}
        )
    return document(
        "bench",
        Verdict.FAILED if findings else Verdict.PASSED,
        experiment=plan.experiment,
        label=plan.label,
        study=bool(plan.departures),
        command=plan.command,
        settings=asdict(plan),
        machines=machines,
        conclusions=conclusions,
        races=sorted(races, key=lambda race: (race["seed"], race["test"])),
        spread=_spread(shown) if len(plan.seeds) > 1 else [],
        findings=findings,
        rows=shown,
    )


def as_csv(result: Document) -> str:
    """One line a row, each with the format's version and its machine."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(("format", *COLUMNS, "processor", "versions"))
    for row in result["rows"]:
        machine = result["machines"][row["machine"]]
        versions = " ".join(f"{name}={number}" for name, number in machine["versions"].items())
        writer.writerow((FORMAT, *(row[key] for key in COLUMNS), machine["processor"], versions))
    return text.getvalue()


def _published(row: Row) -> dict[str, float]:
    return paper.published(row["experiment"], row["test"], row["method"])


def _short(value: float | None) -> float | None:
    return float(f"{value:.7g}") if isinstance(value, float) else value


def _spread(rows: Sequence[Row]) -> list[dict[str, Any]]:
    """For each test and method, the objective over the seeds, and the paper's place in it."""
    groups = defaultdict(list)
    for row in rows:
        groups[row["test"], row["method"], row["gap"]].append(row)
    spread = []
    for (test, method, gap), group in groups.items():
        fvals, iterations = [row["fval"] for row in group], [row["iter"] for row in group]
        theirs = group[0]["paper"] and group[0]["paper"]["fval"]
        spread.append(
            {
                "test": test,
                "method": method,
                "gap": gap,
                "seeds": len(group),
                "fval_min": min(fvals),
                "fval_median": median(fvals),
                "fval_max": max(fvals),
                "iter_min": min(iterations),
                "iter_max": max(iterations),
                "paper_iter": theirs and group[0]["paper"]["iter"],
                "paper_fval": theirs,
                "seeds_below_paper": theirs and sum(fval < theirs for fval in fvals),
            }
        )
    return spread


def _conclusions(experiment: int, rows: Sequence[Row]) -> list[dict[str, Any]]:
    """The paper's conclusions, each with the number of runs in which it holds."""
    tests: dict[str, Callable[[Row, Row], bool]] = {
        "IPGM passes iFB's objective within 5% more iterations": lambda ipgm, ifb: (
            ipgm["status"] == "target" and ipgm["iter"] <= _ALIKE * ifb["iter"]
        )
    }
    if experiment == 2:
        tests = {
            "iFB stalls, and IPGM runs on": lambda ipgm, ifb: (
                ifb["status"] == "stalled" and ipgm["iter"] > ifb["iter"]
            ),
            "IPGM ends over 1% lower than iFB": lambda ipgm, ifb: (
                ipgm["fval"] < _LOWER * ifb["fval"]
            ),
            "IPGM ends with the larger tolerance": lambda ipgm, ifb: ipgm["omega"] > ifb["omega"],
        }
    ipgm = {(row["seed"], row["test"]): row for row in rows if row["method"] == "ipgm"}
    conclusions = []
    for gap in ("naive", "stable"):
        ifb = [row for row in rows if row["method"] == "ifb" and row["gap"] == gap]
        pairs = [(ipgm[row["seed"], row["test"]], row) for row in ifb if ipgm]
        if experiment == 1:  # A run that a limit cut short says nothing either way.
            pairs = [p for p in pairs if p[0]["status"] == "target" or _had_its_chance(*p)]
        for statement, holds in tests.items() if pairs else ():
            count = sum(holds(*pair) for pair in pairs)
            conclusions.append(
                {"statement": statement, "gap": gap, "holds": count, "of": len(pairs)}
            )
    return conclusions


def _had_its_chance(ipgm: Row, ifb: Row) -> bool:
    return bool(ipgm["status"] == "stalled" or ipgm["iter"] > _ALIKE * ifb["iter"])
