"""`proxcheck verify`."""

from pathlib import Path
from typing import Annotated

import typer

from proxcheck.cli import options, output
from proxcheck.cli.commands import audit, bench, claims


def command(
    full: Annotated[
        bool, typer.Option("--full", help="Run the whole benchmark: about an hour. It resumes.")
    ] = False,
    quick: Annotated[
        bool, typer.Option("--quick", help="Run a little of each part, to test an installation.")
    ] = False,
    details: Annotated[
        bool, typer.Option("--details", help="Print every table, and not only the summary.")
    ] = False,
    out: Annotated[
        Path, typer.Option(metavar="DIR", file_okay=False, help="Folder for the results.")
    ] = Path("proxcheck-out"),
    seed: options.Seed = 0,
    workers: options.LocalWorkers = None,
    scheduler: options.Scheduler = None,
    json: options.Json = None,
) -> None:
    """Run the claims, the audit and the benchmark; write a report."""
    if full and quick:
        raise typer.BadParameter("give --full or --quick, not both")
    options.writable(out / "report.html")

    from proxcheck.cli import overview
    from proxcheck.results import write_json
    from proxcheck.verification import combined, verify

    if workers is None:
        workers = 1 if scheduler or quick else options.up_to_two()
    parts = []
    for part in verify(
        "full" if full else "quick" if quick else "default",
        out=out,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        progress=output.progress,
    ):
        if details:
            {"claims": claims, "audit": audit, "bench": bench}[part["kind"]].show(part)
        parts.append(part)
    result = combined(parts, seed)
    overview.show(parts)
    write_json(out / "verify.json", result)
    output.finish(result, json, out / "report.html")
