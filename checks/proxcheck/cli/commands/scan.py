"""`proxcheck scan`: judge every operator of a library."""

from typing import Annotated

import typer

from proxcheck.cli import options, output


def command(
    library: Annotated[str, typer.Argument(help="pyproximal, skglm or copt.")],
    only: Annotated[
        str, typer.Option(metavar="NAMES", help="Only these classes; also prints code to paste.")
    ] = "",
    effort: Annotated[float, typer.Option(metavar="X", help="Scales the number of calls.")] = 1.0,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="A call that takes longer is a hang.")
    ] = 30.0,
    seed: options.Seed = 0,
    json: options.Json = None,
    report: options.Report = None,
) -> None:
    """Judge every proximal operator of an installed library."""
    from proxcheck.conformance.libraries.scan import scan_library

    names = [name.strip() for name in only.split(",") if name.strip()]
    with output.progress(f"Scanning {library}") as update:
        result = scan_library(
            library, only=names, seed=seed, effort=effort, timeout=timeout, progress=update
        )
    rows = result["results"]
    for row in rows:
        for finding in row["findings"]:
            output.say(f"\n{finding['data']['case']}", "bold")
            output.say(f"{finding['rule']}: {finding['message']}")
            if names:
                output.say(f"\n{finding['code']}")
    output.table(
        f"{result['library']} {result['library_version']}",
        ("operator", "verdict", "findings", "conventions"),
        ((r["name"], r["verdict"], r["summary"], " ".join(r["conventions"])) for r in rows),
    )
    for row in rows:
        for note in row["notes"]:
            output.say(f"Note on {row['name']}: {note}")
    for row in result["skipped"]:
        output.say(f"Skipped {row['name']}: {row['reason']}")
    if not names and result["verdict"] == "failed":
        output.say("\nFor code that reproduces a finding, add --only NAME.")
    output.finish(result, json, report)
