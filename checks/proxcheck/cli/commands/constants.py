"""`proxcheck constants`."""

from typing import Annotated, Any

import typer

from proxcheck.cli import options, output
from proxcheck.cli.options import option


def command(
    lam: Annotated[float, option("X", "The step λ, below 1/(L + ϱ).")],
    L: Annotated[float, typer.Option("--L", metavar="X", help="The descent constant of f.")],
    rho: Annotated[float, option("X", "The modulus ϱ of g.")] = 0.0,
    long_steps: Annotated[
        bool, typer.Option("--long-steps", help="Admit λ up to min{2/(L + ϱ), 1/ϱ}.")
    ] = False,
    tol: Annotated[float | None, option("X", "Bound the iterations before ‖G_λ‖ ≤ tol.")] = None,
    fall: Annotated[float | None, option("X", "For that bound: at least φ(x¹) − inf φ.")] = None,
    r: Annotated[float | None, option("X", "For that bound: the first radius r₁.")] = None,
    eps: Annotated[float | None, option("X", "The first radius ε₁.  [default: r₁]")] = None,
    mu: Annotated[float, option("X", "The factor that shrinks r.")] = 0.5,
    theta: Annotated[float, option("X", "The factor that shrinks ε.")] = 0.5,
    stepsize: Annotated[float | None, option("X", "The step t of IPPM.  [default: λ]")] = None,
    json: options.Json = None,
    report: options.Report = None,
) -> None:
    """Compute the paper's constants, the sharp ones, and a bound on the iterations."""
    from proxcheck.audit.budget import Request
    from proxcheck.audit.constants import constants_document

    result = constants_document(
        lam, L, rho, Request(tol, fall, r, eps, mu, theta, stepsize), long_steps
    )
    setting = f"λ = {result['lam']!r}, L = {result['L']!r}, ϱ = {result['rho']!r}"
    tables = (f"The paper's constants for {setting}", False), ("Sharp", True)
    if not result["rows"]:
        output.say(f"For {setting} the paper's constants do not exist, as λ ≥ 1/(L + ϱ).")
    for title, sharp in tables if result["rows"] else ():
        output.table(
            title,
            ("", "key", ">value", "formula", "role"),
            (
                (r["symbol"], r["name"], f"{result[r['name']]:.12g}", r["formula"], r["role"])
                for r in result["rows"]
                if r["sharp"] == sharp
            ),
        )
    output.say(f"\n{result['note']}.")
    _show_bounds(result["complexity"])
    output.finish(result, json, report)


def _show_bounds(found: dict[str, Any]) -> None:
    counts = ("moves", "nulls", "iterations") if found["tol"] else ()
    output.table(
        f"The most iterations before ‖G_λ‖ ≤ {found['tol'] or 'tol'}",
        ("method", ">κ", ">c", *(f">{name}" for name in counts)),
        (
            (
                row["method"],
                f"{row['kappa']:.6g}",
                output.number(row["c"], ".6g", "none"),
                *(_count(row[key]) for key in counts),
            )
            for row in found["rows"]
        ),
    )
    output.say(f"\nA move gains at least c‖G_λ‖². The bound is {found['formula']}.")
    if any(row["c"] is None for row in found["rows"]):
        output.say("Where there is no c, ε/r is too large for that method, or grows as θ > μ.")
    if not counts:
        output.say("Give --tol, --fall and --r to have it worked out.")


def _count(number: int | None) -> str:
    return "no bound" if number is None else format(number, "," if number < 10**15 else ".6g")
