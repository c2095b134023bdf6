"""The paper's constants against the sharp ones, and measured rates against promised ones."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from inexactprox import Constants
from inexactprox.constants import long_curvature
from inexactprox.solve import LONG_SHARE
from proxcheck.claims.region import margin
from proxcheck.report import text
from proxcheck.report.panels.style import BLUE, GREEN, HUES, INK, ORANGE, Panel, finish, series
from proxcheck.results import Document

_METHODS = {
    "framework": "Algorithm 1",
    "ippm": "IPPM",
    "ipgm": "IPGM",
    "ipgm, largest tolerance": "IPGM, largest ω",
}


def constants(audit: Document) -> list[Panel]:
    solved = [row for row in audit["sdp"] if row["sdp"] is not None]
    # The worst ε/‖d‖ is 0 or 1, so a setting says nothing until both were solved.
    ends = {(r["lam_L"], r["ratio"]): r["sdp"] for r in solved if r["lam_rho"] == 0}
    worst = {L: min(ends[L, 0], ends[L, 1]) for L, _ in ends if (L, 0) in ends and (L, 1) in ends}
    return [
        Panel(
            "The descent constant",
            "Proposition 3.16, for a convex g. Higher is a stronger guarantee.",
            partial(_descent, worst),
        ),
        Panel(
            "The sharp bound against the SDP",
            "A semidefinite program (SDP) finds the worst case over all functions, for one λL, "
            "λϱ and ε/‖d‖. On the diagonal, the closed form equals it.",
            partial(_agreement, solved),
        ),
    ]


def region(audit: Document) -> list[Panel]:
    by_ratio: dict[float, list[Document]] = {}
    for row in audit.get("region", ()):
        by_ratio.setdefault(round(row["lam_rho"] / row["lam_L"], 6), []).append(row)
    return [
        Panel(
            f"Where φ must fall, for {f'ϱ = {text.number(ratio)}·L' if ratio else 'a convex g'}",
            "The lines are for ε = r. Their dots are the defaults: λ = 1/(2(L + ϱ)) as in section "
            "4, and that of long_steps=True. The small marks are worst steps that were run.",
            partial(_region, ratio, rows),
        )
        for ratio, rows in by_ratio.items()
    ]


def rates(audit: Document) -> list[Panel]:
    panels = []
    for p in dict.fromkeys(row["p"] for row in audit["rates"]):
        rows = [row for row in audit["rates"] if row["p"] == p]
        promised = rows[0]["promised"]
        caption = (
            "The promise is a linear rate, which is a straight line here."
            if promised is None
            else f"The promise is a slope of −{text.number(promised)}, dashed, or a steeper one."
        )
        title = f"{text.power(p, '|x|')}, of KL exponent {text.number(rows[0]['q'], 2)}"
        panels.append(Panel(title, caption, partial(_rate, rows)))
    return panels


def method(name: str) -> str:
    return _METHODS.get(name, name)


def _descent(worst: dict[float, float], axes: Axes) -> None:
    products = np.linspace(0.001, 0.999, 61)
    each = [Constants(1.0, L) for L in products]
    axes.plot(products, [c.C1_sharp for c in each], color=BLUE, label="sharp C₁*")
    axes.plot(products, [c.C1 for c in each], "--", color=ORANGE, label="paper's C₁")
    if worst:
        axes.plot(*series(list(worst.items())).T, "o", color=INK, label="SDP")
    finish(axes, "λL", "constant / λ")


def _region(ratio: float, rows: list[Document], axes: Axes) -> None:
    def edge(lam: Any) -> Any:  # For L = 1.
        return margin(lam, 1, ratio, 0) / (1 - lam * ratio)

    limit = 1 / long_curvature(1, ratio)
    steps, papers = np.linspace(0, 0.9999 * limit, 81), np.linspace(0.001, 0.999, 41) / (1 + ratio)
    axes.fill_between(steps, edge(steps), color=BLUE, alpha=0.15, linewidth=0, label="φ falls")
    axes.plot(steps, edge(steps), color=BLUE)
    shares = [Constants(lam, 1, ratio)._kappa / 2 for lam in papers]
    axes.plot(papers, shares, "o-", color=ORANGE, markevery=[20], label="the paper")
    default = [round(80 * LONG_SHARE)]
    axes.plot(steps, edge(steps) / 2, "o--", color=GREEN, markevery=default, label="long steps")
    for falls, marker, label in ((True, ".", "fell"), (False, "x", "rose")):
        points = [(r["lam_L"], r["share"]) for r in rows if (r["fall"] > 0) == falls]
        axes.plot(*series(points).T, marker, color=INK, markersize=4, label=label)
    axes.set(xlim=(0, 2.05), ylim=(0, 1))
    finish(axes, "λL", "s, the largest error in g over ‖g‖")


def _agreement(solved: list[Document], axes: Axes) -> None:
    closed, sdp = (series([row[key] for row in solved]) for key in ("closed_form", "sdp"))
    axes.plot(np.sort(closed), np.sort(closed), color=BLUE, label="equality")
    axes.plot(closed, sdp, "o", color=INK, markersize=3, label=text.count(len(solved), "SDP"))
    finish(axes, "closed form", "SDP")


def _rate(rows: list[Document], axes: Axes) -> None:
    for i, row in enumerate(rows):
        k, distance = series(row["curve"]["k"]), series(row["curve"]["log10_distance"])
        width = 1.5 if i else 3.0  # The first two can coincide.
        axes.plot(k, distance, color=HUES[i % len(HUES)], lw=width, label=method(row["method"]))
    if (promised := rows[0]["promised"]) is not None:
        tail = series([k[-1] / 30, k[-1]], positive=True)
        top = max(row["curve"]["log10_distance"][-1] for row in rows) + 0.3 * promised
        axes.plot(tail, top - promised * np.log10(tail / k[-1]), "--", color=INK, label="slope")
    finish(axes, "moves", "log₁₀ of the distance", log="" if promised is None else "x")
