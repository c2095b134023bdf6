"""`proxcheck speed`."""

from typing import Annotated, Any

from proxcheck.cli import options, output
from proxcheck.cli.commands.bench import numbers
from proxcheck.cli.options import option

_RATIOS = {
    "ipgm": ">IPGM / A @ x",
    "ifb": ">iFB / A @ x",
    "gain": ">gain on copt",
    "gain_with_setup": ">with set-up",
}


def command(
    tests: Annotated[str, option("LIST", "Tests whose shapes are timed.")] = "1-8",
    repeats: Annotated[int, option("N", "Rounds to take the median of.", min=1)] = 3,
    json: options.Json = None,
) -> None:
    """Measure the speed goals of the engines, solve and the checks, as ratios on one thread."""
    from proxcheck.benchmark.speed import measure_speed

    chosen = numbers(tests)
    with output.progress("Timing") as update:
        result = measure_speed(tests=chosen, repeats=repeats, progress=update)
    if result["shapes"]:
        _show_shapes(result["shapes"])
    goals = (
        [goal["ratio"], output.number(goal["value"], ".2f"), goal["goal"], goal["verdict"]]
        for goal in result["goals"]
    )
    output.table("Goals", ["ratio", ">measured", "goal", "verdict"], goals)
    if result["clock"] == "wall":
        output.say("\nThis system's CPU clock is too coarse, so the times are by the wall clock.")
    if not result["shapes"] or result["copt"] is None:
        output.say(
            "\nThe first two goals need Numba, and the second copt: install proxcheck[test]."
        )
    output.finish(result, json)


def _show_shapes(shapes: list[dict[str, Any]]) -> None:
    rows = []
    for shape in shapes:
        ratios = (output.number(shape[key], ".2f") for key in _RATIOS)
        rows.append([shape["m"], shape["n"], f"{1e6 * shape['product_seconds']:.1f}", *ratios])
    title = "The fast engine over Experiment 1, on one thread"
    output.table(title, [">m", ">n", ">A @ x, µs", *_RATIOS.values()], rows)
