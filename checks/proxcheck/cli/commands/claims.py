"""`proxcheck claims`."""

from typing import Annotated, Any

from proxcheck.cli import options, output
from proxcheck.cli.options import option


def command(
    examples: Annotated[int, option("N", "Runs to generate.", min=1)] = 1600,
    minutes: Annotated[
        float | None, option("X", "Run for this long, in place of --examples.")
    ] = None,
    iterations: Annotated[
        int | None, option("N", "Make runs last N/2 to N iterations, in place of 1 to 12.", min=1)
    ] = None,
    only: Annotated[
        list[str] | None, option("ID", "Check this statement alone, as 'Proposition 3.14'.")
    ] = None,
    truth: Annotated[
        str, option("auto|cvxpy", "cvxpy starts every true prox with a convex form from cvxpy.")
    ] = "auto",
    seed: options.Seed = 0,
    workers: options.Workers = 1,
    scheduler: options.Scheduler = None,
    json: options.Json = None,
    report: options.Report = None,
) -> None:
    """Check the paper's claims on generated instances."""
    from proxcheck.campaign import check_claims

    with output.progress("Claims") as update:
        result = check_claims(
            only or None,
            examples=examples,
            minutes=minutes,
            iterations=iterations,
            truth=truth,  # type: ignore[arg-type]
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            progress=update,
        ).document()
    show(result)
    output.finish(result, json, report)


def show(result: dict[str, Any], title: str = "Claims") -> None:
    claims = result["claims"]
    output.tallies(f"{title}: {result['summary']}", "claim", "steps", "undecided", claims)
    checks, undecided = (sum(row[key] for row in claims) for key in ("examples", "undecided"))
    output.say(
        f"\n{undecided:,} of {checks:,} checks were undecided ({undecided / max(checks, 1):.2%}). "
        f"The runs met {len(result['functions'])} kinds of function.\n{result['scope']}\n"
        + "".join(f"{note}\n" for note in result["notes"])
        + "A pass means that no counterexample was found; it is not a proof."
    )
    if result["undecided"]:
        output.table(
            "Why checks were undecided",
            ("claim", ">checks", "cause", "g"),
            (
                (row["claim"], row["count"], row["cause"], ", ".join(row["functions"]))
                for row in result["undecided"]
            ),
        )
    output.show_findings(result["findings"])
    if "with_cvxpy" in result:
        show(result["with_cvxpy"], "The core claims, with cvxpy's proxes")
