"""`proxcheck audit`."""

from collections import Counter
from typing import Annotated, Any

import typer

from proxcheck.cli import options, output


def command(
    details: Annotated[
        bool, typer.Option("--details", help="Show every check, and the counterexamples' code.")
    ] = False,
    seed: options.Seed = 0,
    json: options.Json = None,
    report: options.Report = None,
) -> None:
    """Give a status for every numbered statement of the paper."""
    with output.progress("Audit") as update:
        from proxcheck.audit import run_audit

        result = run_audit(seed=seed, progress=update)
    if details:
        _show_checks(result)
    show(result)
    output.finish(result, json, report)


def show(result: dict[str, Any]) -> None:
    statements = result["statements"]
    counts = Counter(row["status"] for row in statements)
    output.table(
        "Audit: " + ", ".join(f"{count} {status}" for status, count in counts.most_common()),
        ("statement", "status", "about"),
        ((row["id"], row["status"], row["summary"]) for row in statements),
    )
    output.say("\nWhat was found", "bold")
    for row in statements:
        if row["status"] in ("refuted", "sharpened", "untestable"):
            why = "" if row["status"] == "sharpened" else f" {row['reason']}."
            output.say(f"- {row['id']}, {row['status']}:{why} {row['finding']}".rstrip())
    _show_constants(result)
    _show_plateaus(result["complexity"]["sdp"])
    output.table(
        "Hypotheses",
        ("condition", "in", "answer", "shown by"),
        ((r["condition"], r["where"], r["answer"], r["basis"]) for r in result["hypotheses"]),
    )
    output.say("\nAn argument is about limits: single steps are checked, and finite runs agree.")
    output.table(
        "Misprints",
        ("where", "printed", "should be"),
        ((row["where"], row["printed"], row["corrected"]) for row in result["misprints"]),
    )
    output.say(
        f"\n{result['proofs']} exact proofs checked, of which {result['rearrangements']} only "
        f"rearrange their premise; {result['steps']:,} iterations of {result['runs']:,} generated "
        f"runs, seed {result['seed']}. Evidence is not proof."
    )
    output.say("\n".join(note.rstrip(".") + "." for note in result["notes"]))
    output.show_findings(result["findings"])


def _show_constants(result: dict[str, Any]) -> None:
    setting = result["constants"][0]["values"][0]
    output.table(
        f"The constant c, for λ = {setting['lam']:g}, L = {setting['L']:g}, ϱ = {setting['rho']:g}",
        ("statement", "inequality", ">paper", ">sharp", ">SDP", ">reached"),
        (
            (
                row["statement"],
                row["inequality"],
                *(output.number(row["values"][0][k], ".6g", "") for k in ("paper", "sharp", "sdp")),
                output.number(row["sharp_used"], ".1%", ""),
            )
            for row in result["constants"]
        ),
    )
    output.say("\n'reached' is the largest share of the sharp bound that a generated step used.")
    solved = [
        abs(row["sdp"] - row["closed_form"]) for row in result["sdp"] if row["sdp"] is not None
    ]
    if solved:
        output.say(
            f"The SDP and the sharp descent bound differ by at most {max(solved):.1e} at "
            f"{len(solved)} settings of λL, λϱ and ε/‖d‖."
        )


def _show_plateaus(rows: list[dict[str, Any]]) -> None:
    shares: dict[tuple[str, ...], list[str]] = {}
    for row in rows:
        key = row["method"].upper(), row["setting"], row["functions"]
        shares.setdefault(key, []).append(output.number(row["share"], ".1%"))
    counts = dict.fromkeys(row["moves"] for row in rows)
    output.table(
        "The share of the bound on the iterations that the worst case uses, by number of moves",
        ("method", "setting", "functions", *(f">{count}" for count in counts)),
        ((*key, *cells) for key, cells in shares.items()),
    )


def _show_checks(result: dict[str, Any]) -> None:
    groups = [(f"{r['id']}: {r['status']}", r["finding"], r) for r in result["statements"]]
    groups += [
        (f"{r['condition']} in {r['where']}: {r['answer']}", r["detail"], r)
        for r in result["hypotheses"]
    ]
    for title, text, row in groups:
        output.say(f"\n{title}", "bold")
        if text:
            output.say(text)
        for check in row["checks"]:
            output.say(
                f"- {check['kind']}, {check['verdict']}: {check['name']} ({check['detail']})"
            )
            if check.get("role") == "counterexample":
                output.say(f"\n{check['code']}\n")
