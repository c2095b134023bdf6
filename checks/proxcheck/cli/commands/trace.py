"""`proxcheck trace`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from proxcheck.cli import options, output


def _of_log(flag: str, meaning: str) -> Any:
    return typer.Option(flag, metavar="X", help=f"For a CSV log: {meaning}.")


def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A run as .npz, .mat or .json, or a CSV log.")
    ],
    precision: Annotated[
        str | None,
        typer.Option(
            metavar="single|double", help="The run's arithmetic, if its numbers do not show it."
        ),
    ] = None,
    lam: Annotated[float | None, _of_log("--lam", "the step λ")] = None,
    L: Annotated[float | None, _of_log("--L", "the descent constant of f")] = None,
    rho: Annotated[float | None, _of_log("--rho", "the modulus ϱ of g, by default 0")] = None,
    mu: Annotated[float | None, _of_log("--mu", "the factor that shrinks r")] = None,
    theta: Annotated[float | None, _of_log("--theta", "the factor that shrinks ε")] = None,
    workers: options.LocalWorkers = None,
    json: options.Json = None,
    report: options.Report = None,
) -> None:
    """Judge a saved run, and name the first iteration and rule that fail.

    K iterations of ISTA on a lasso need the keys method = pg, x (K + 1 points), lam, A, b, gamma,
    smooth = LeastSquares and penalty = L1. With method = fista they are judged as FISTA.

    K iterations of IPGM on the paper's problem (4.1) need the keys x (K + 1 points), p (K points),
    eps, r (K each), lam, L, mu, theta, A, b, B and gamma. A CSV log needs the columns k, phi,
    gnorm, eps and r.
    """
    from proxcheck.conformance.traces import check_trace

    for flag, target in (("--json", json), ("--report", report)):
        if target is not None and target.exists() and file.exists() and target.samefile(file):
            raise typer.BadParameter("it would overwrite the run", param_hint=flag)
    given: dict[str, Any] = {"precision": precision, "lam": lam, "L": L, "rho": rho}
    given |= {"mu": mu, "theta": theta, "workers": workers or options.up_to_two()}
    with output.progress("Judging") as update:
        result = check_trace(file, **given, progress=update).document()
    show(result)
    output.finish(result, json, report)


def show(result: dict[str, Any]) -> None:
    output.say(f"{result['name']}: {result['summary']}\n{result['scope']}")
    rules = [
        row
        for row in result["claims"]
        if row["id"] in result["rules"] or row["verdict"] != "passed"
    ]
    if rules:
        output.tallies("Rules", "rule", "checked", "unresolved", rules)
    if held := len(result["claims"]) - len(rules):
        output.say(f"\nFurther inequalities that follow from these rules, and held: {held}.")
    for note in result["notes"]:
        output.say(f"\nNote: {note}")
    output.show_findings(result["findings"])
