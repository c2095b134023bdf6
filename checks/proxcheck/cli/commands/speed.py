"""`proxcheck speed`: the engines against A @ x, copt and a bare NumPy loop."""

from typing import Annotated

import typer

from proxcheck.cli import options, output
from proxcheck.cli.commands.bench import numbers


def command(
    tests: Annotated[
        str, typer.Option(metavar="LIST", help="Tests whose shapes are timed.")
    ] = "1-8",
    repeats: Annotated[
        int, typer.Option(min=1, metavar="N", help="Rounds to take the median of.")
    ] = 3,
    json: options.Json = None,
) -> None:
    """Measure the speed goals of the benchmark's engines, as ratios on one thread."""
    from proxcheck.benchmark.speed import measure_speed

    chosen = numbers(tests)
    with output.progress("Timing") as update:
        result = measure_speed(tests=chosen, repeats=repeats, progress=update)
    if result["shapes"]:
        ratios = ("ipgm", "ifb", "gain", "gain_with_setup")
        output.table(
            "The fast engine over Experiment 1, in CPU time on one thread",
            [
                ">m",
                ">n",
                ">A @ x, µs",
                ">IPGM / A @ x",
                ">iFB / A @ x",
                ">gain on copt",
                ">with set-up",
            ],
            (
                [
                    s["m"],
                    s["n"],
                    f"{1e6 * s['product_seconds']:.1f}",
                    *(_ratio(s[r]) for r in ratios),
                ]
                for s in result["shapes"]
            ),
        )
    output.table(
        "Goals",
        ["ratio", ">measured", "goal", "verdict"],
        ([g["ratio"], _ratio(g["value"]), g["goal"], g["verdict"]] for g in result["goals"]),
    )
    if not result["shapes"] or result["copt"] is None:
        output.say(
            "\nThe first two goals need Numba, and the second copt: install proxcheck[test]."
        )
    output.finish(result, json)


def _ratio(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f}"
