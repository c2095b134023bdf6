"""Recorded runs of the reference algorithms, one line each."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from inexactprox import Step
from inexactprox.validation import Vector
from proxcheck.report.panels.style import HUES, MUTED, Panel, finish, series, whole_numbers

Runs = Mapping[str, Sequence[Step]]

_BOUND = "certified bound on ‖G(x)‖"


def histories(runs: Runs, objective: Callable[[Vector], float]) -> list[Panel]:
    panels = [
        Panel("Objective", "", partial(_history, runs, lambda s: objective(s.x), "φ(x)", False)),
        Panel("Stationarity", "", partial(_history, runs, lambda s: s.bound, _BOUND, True)),
    ]
    if all(steps[0].x.shape == (2,) for steps in runs.values()):
        panels.insert(0, Panel("Iterates", "", partial(_paths, runs, objective)))
    return panels


def _look(place: int, name: str) -> dict[str, Any]:
    # The space keeps Matplotlib from hiding a name that starts with an underscore.
    return {"color": HUES[place % len(HUES)], "label": f" {name}"}


def _history(
    runs: Runs, measure: Callable[[Step], float], label: str, log: bool, axes: Axes
) -> None:
    for place, (name, steps) in enumerate(runs.items()):
        width = 1.5 if place or len(runs) == 1 else 3.0
        values = series([measure(step) for step in steps], positive=log)
        axes.plot([step.k for step in steps], values, lw=width, **_look(place, name))
    finish(axes, "iteration k", label, log="y" * log)
    whole_numbers(axes)


def _paths(runs: Runs, objective: Callable[[Vector], float], axes: Axes) -> None:
    for place, (name, steps) in enumerate(runs.items()):
        size = max(5.5 - 1.5 * place, 2)  # Paths can coincide, so later dots are smaller.
        path = series([step.x for step in steps])
        axes.plot(*path.T, "o-", markersize=size, linewidth=1, **_look(place, name))
    axes.margins(0.15)
    xs, ys = np.linspace(*axes.get_xlim(), 41), np.linspace(*axes.get_ylim(), 41)
    heights = series([[objective(np.array([x, y])) for x in xs] for y in ys])
    if np.isfinite(heights).any():
        axes.contour(xs, ys, heights, 14, colors=MUTED, linewidths=0.4, linestyles="-", zorder=1)
    axes.grid(False)
    finish(axes, "x₁", "x₂")
