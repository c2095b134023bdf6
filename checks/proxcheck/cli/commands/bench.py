"""`proxcheck bench`: the experiments of section 4."""

from pathlib import Path
from typing import Annotated, Any

import typer

from proxcheck.cli import options, output
from proxcheck.cli.options import option
from proxcheck.verdict import one_line

_STUDY = "Departs from the paper: "


def command(
    experiment: Annotated[
        int, option("1|2", "1: IPGM chases iFB's 2,000th value. 2: both run until ‖g‖ ≤ 0.1.")
    ],
    tests: Annotated[str, option("LIST", "Test numbers, such as 1,5 or 1-8.")] = "1-16",
    methods: Annotated[str | None, option("LIST", "ipgm, ifb, or both (the default).")] = None,
    max_iter: Annotated[int, option("N", "Most iterations of a row.")] = 2_000_000,
    max_time: Annotated[float, option("SECONDS", "Most time of a row.")] = 4000.0,
    engine: Annotated[
        str | None, option("reference|fast", "By default fast, if Numba is installed.")
    ] = None,
    gap: Annotated[
        str, option("stable|naive|both", "How the gap is computed. both: iFB runs with each.")
    ] = "stable",
    lipschitz: Annotated[
        str, option("paper|spectral", _STUDY + "spectral is L = 2‖A‖₂².")
    ] = "paper",
    tolerance: Annotated[
        str, option("paper|largest", _STUDY + "largest gives IPGM all that Step 1 allows.")
    ] = "paper",
    penalty: Annotated[str, option("l1|mcp", _STUDY + "mcp makes g weakly convex.")] = "l1",
    gamma: Annotated[float | None, option("X", _STUDY + "one γ for all tests.")] = None,
    long_steps: Annotated[
        bool, typer.Option("--long-steps", help=_STUDY + "IPGM takes λ = 1.8/L.")
    ] = False,
    race: Annotated[
        bool, typer.Option("--race", help="Also time both methods alike, to the same objective.")
    ] = False,
    seed: options.Seed = 0,
    seeds: Annotated[int, option("N", "Run so many seeds, from --seed on.", min=1)] = 1,
    workers: options.Workers = 1,
    threads: Annotated[
        int | None, option("N", "Most threads of a job. By default all cores, if it is alone.")
    ] = None,
    scheduler: options.Scheduler = None,
    out: Annotated[
        Path | None, option("DIR", "Keep rows, checkpoints, JSON and CSV here, and resume.")
    ] = None,
    json: options.Json = None,
    report: options.Report = None,
) -> None:
    """Run an experiment of the paper's section 4, and print it beside the paper's table."""
    from proxcheck.benchmark.campaign import results_path, run_benchmark
    from proxcheck.benchmark.plan import Plan

    plan = Plan(
        experiment=experiment,
        tests=numbers(tests),
        methods=None if methods is None else [m.strip().lower() for m in methods.split(",")],
        seeds=range(seed, seed + seeds),
        engine=engine,
        gap=gap,
        lipschitz=lipschitz,
        tolerance=tolerance,
        penalty=penalty,
        gamma=gamma,
        max_iter=max_iter,
        max_time=max_time,
        long_steps=long_steps,
        race=race,
    )
    hint = "; add --out DIR to be able to resume" if out is None and experiment == 2 else ""
    with output.progress(f"Experiment {experiment} ({plan.engine} engine{hint})") as update:
        result = run_benchmark(
            plan, out=out, workers=workers, threads=threads, scheduler=scheduler, progress=update
        )
    show(result)
    if out is not None:
        output.say(f"\nResults: {one_line(results_path(plan, out))}, and .csv")
    output.finish(result, json, report)


def numbers(text: str) -> list[int]:
    """The test numbers in a text such as `1,5-8`."""
    chosen: list[int] = []
    for item in text.split(","):
        first, dash, last = (part.strip() for part in item.partition("-"))
        last = last if dash else first
        if not (first.isdecimal() and last.isdecimal() and 1 <= int(first) <= int(last) <= 16):
            raise typer.BadParameter(
                f"give numbers from 1 to 16, such as 1,5 or 1-8; got {text!r}", param_hint="--tests"
            )
        chosen.extend(range(int(first), int(last) + 1))
    return chosen


def show(result: dict[str, Any]) -> None:
    """Print a bench document: its rows, or their spread if there are several seeds."""
    title = f"{result['label']} ({result['settings']['engine']} engine)"
    if result["spread"]:
        _show_spread(title, result["spread"])
    else:
        for method, gap in dict.fromkeys((row["method"], row["gap"]) for row in result["rows"]):
            rows = [r for r in result["rows"] if (r["method"], r["gap"]) == (method, gap)]
            _show_rows(f"{title}: {_name(rows[0])}, seed {rows[0]['seed']}", rows)
    if result["races"]:
        _show_races(result["races"])
    if not result["study"]:
        output.say("\nThe paper's figures (in brackets) belong to another random instance.")
    for item in result["conclusions"]:
        output.say(f"{item['statement']}: {item['holds']} of {item['of']} ({item['gap']} gap)")
    output.show_findings(result["findings"])


def _name(row: dict[str, Any]) -> str:
    return f"{'IPGM' if row['method'] == 'ipgm' else 'iFB'}, {row['gap']} gap"


def _show_rows(title: str, rows: list[dict[str, Any]]) -> None:
    figures = {"iter": ("iter", "d"), "fval": ("fval", ".2f"), "gnorm": ("‖g‖", ".3g")}
    figures |= {"omega": ("ω", ".1e")}
    if rows[0]["method"] == "ipgm":
        figures |= {"eps": ("ε", ".3g")}
    figures |= {"inner_steps": ("inner", "d"), "seconds": ("seconds", ".2f")}

    def cell(row: dict[str, Any], key: str) -> str:
        ours = output.number(row[key], figures[key][1])
        theirs = (row["paper"] or {}).get(key)
        return ours if theirs is None else f"{ours} ({theirs:{figures[key][1]}})"

    output.table(
        title,
        [">test", "status", *(f">{name}" for name, _ in figures.values())],
        ([row["test"], row["status"], *(cell(row, key) for key in figures)] for row in rows),
    )


def _show_races(races: list[dict[str, Any]]) -> None:
    figures = {"iter": ("iter", "d"), "inner_steps": ("inner", "d"), "seconds": ("seconds", ".2f")}
    columns = [(method, key) for method in ("iFB", "IPGM") for key in figures]
    output.table(
        f"Each alone, to the same objective ({races[0]['gap']} gap)",
        [">test", *(f">{method} {figures[key][0]}" for method, key in columns), ">IPGM / iFB"],
        (
            [
                race["test"],
                *(format(race[method.lower()][key], figures[key][1]) for method, key in columns),
                output.number(race["ratio"], ".2f", "not reached"),
            ]
            for race in races
        ),
    )


def _show_spread(title: str, spread: list[dict[str, Any]]) -> None:
    output.table(
        title,
        [">test", "method", ">iter", ">least fval", ">median", ">most", ">paper", ">seeds below"],
        (
            [
                item["test"],
                _name(item),
                f"{item['iter_min']}-{item['iter_max']}"
                + ("" if item["paper_iter"] is None else f" ({item['paper_iter']})"),
                *(f"{item[key]:.2f}" for key in ("fval_min", "fval_median", "fval_max")),
                "-" if item["paper_fval"] is None else f"({item['paper_fval']:.2f})",
                "-" if item["paper_fval"] is None else item["seeds_below_paper"],
            ]
            for item in spread
        ),
    )
