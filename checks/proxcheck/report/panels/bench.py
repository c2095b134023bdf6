"""The experiments of section 4: where each run ended, and how it got there."""

from functools import partial
from typing import Any

from matplotlib.axes import Axes

from proxcheck.report import text
from proxcheck.report.panels.style import (
    BLUE,
    GREEN,
    INK,
    MUTED,
    ORANGE,
    Panel,
    finish,
    series,
)
from proxcheck.results import Document

# The objectives nearly coincide, so each later line lets the earlier ones show.
_LINES: dict[str, dict[str, Any]] = {
    "IPGM": {"color": BLUE, "linewidth": 3.2, "zorder": 2.1},
    "iFB, stable gap": {"color": GREEN, "linewidth": 1.9, "zorder": 2.2},
    "iFB, naive gap": {"color": ORANGE, "linewidth": 1.9, "zorder": 2.3, "dashes": (2, 1.6)},
}
_DOTS = {"IPGM": 7.0, "iFB, stable gap": 5.2, "iFB, naive gap": 3.6}
_PAPER: dict[str, Any] = {"color": MUTED, "fillstyle": "none", "ms": 7, "markeredgewidth": 0.7}
_QUANTITIES = {
    "fval": ("Objective", "φ(x)"),
    "gnorm": ("Stationarity", "‖g‖"),
    "omega": ("Tolerance", "ω"),
}


def overview(bench: Document) -> list[Panel]:
    """Nothing for a single test, whose curves say it all."""
    rows = bench["rows"]
    if len({row["test"] for row in rows}) < 2:
        return []
    seeds = " One dot a seed." * (len({row["seed"] for row in rows}) > 1)
    stalls = " A cross is a stall." * any(row["status"] == "stalled" for row in rows)
    return [
        Panel("Last iteration", (stalls + seeds).strip(), partial(_ends, rows, "iter", "k")),
        Panel("Last objective", "", partial(_ends, rows, "fval", "φ(x)")),
        Panel("Last tolerance", "", partial(_ends, rows, "omega", "ω")),
    ]


def curves(bench: Document, test: int) -> list[Panel]:
    """Those of the first seed."""
    rows = [r for r in bench["rows"] if (r["test"], r["seed"]) == (test, bench["rows"][0]["seed"])]
    captions = {"omega": "The gap that the inner solver has to certify."}
    if _papers_end(rows):
        captions["fval"] = "The dotted line is the iteration at which the paper's iFB ended."
    return [
        Panel(f"{title}, test {test}", captions.get(key, ""), partial(_curves, rows, key, label))
        for key, (title, label) in _QUANTITIES.items()
    ]


def _papers_end(rows: list[Document]) -> int | None:
    """The last iteration of the paper's iFB, if ours stalled and so has one to compare."""
    stalled = (r for r in rows if (r["method"], r["status"]) == ("ifb", "stalled") and r["paper"])
    return next((row["paper"]["iter"] for row in stalled), None)


def _line(row: Document) -> dict[str, Any]:
    return _LINES.get(text.method(row), _LINES["IPGM"])


def _curves(rows: list[Document], key: str, label: str, axes: Axes) -> None:
    stalls = []
    for row in rows:
        k, values = series(row["curve"]["k"]), series(row["curve"][key], positive=key != "fval")
        axes.plot(k, values, label=text.method(row), **_line(row))
        if row["status"] == "stalled" and k.size:
            stalls.append((k[-1], values[-1], _line(row)["color"]))
    for last, value, colour in stalls:
        axes.plot(last, value, "X", color=colour, markeredgecolor=INK, markersize=8, zorder=3)
    if stalls:
        axes.plot([], [], "X", color=MUTED, markeredgecolor=INK, label="stall")
    if theirs := _papers_end(rows):
        axes.axvline(theirs, color=MUTED, linestyle=":", label="paper's iFB")
    finish(axes, "iteration k", label, log="xy")


def _ends(rows: list[Document], key: str, label: str, axes: Axes) -> None:
    for name in dict.fromkeys(map(text.method, rows)):
        own = [row for row in rows if text.method(row) == name]
        line = _line(own[0])
        dots = {"color": line["color"], "zorder": line["zorder"], "linestyle": ""}
        axes.plot([], [], marker="o", label=name, **dots)
        for marker, stalled in (("o", False), ("X", True)):
            some = [row for row in own if (row["status"] == "stalled") == stalled]
            values = series([row[key] for row in some], positive=True)
            size = _DOTS.get(name, _DOTS["IPGM"]) + 2.5 * stalled
            tests = [row["test"] for row in some]
            axes.plot(tests, values, marker=marker, markersize=size, markeredgewidth=0, **dots)
    for method, name, marker in (("ipgm", "IPGM", "s"), ("ifb", "iFB", "D")):
        theirs = {r["test"]: r["paper"][key] for r in rows if r["paper"] and r["method"] == method}
        if theirs:
            values = series(list(theirs.values()), positive=True)
            axes.plot(list(theirs), values, marker, label=f"paper's {name}", zorder=2, **_PAPER)
    finish(axes, "test", label, log="y")
    axes.set_xticks(sorted({row["test"] for row in rows}))
    axes.tick_params(axis="x", labelsize=8)
    axes.grid(False, axis="x")
