"""Matplotlib figures that a notebook shows as they are, and a script saves with `savefig`."""

import io
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from inexactprox import InputError, Result, Step
from inexactprox.validation import Vector
from proxcheck.report import panels, text
from proxcheck.report.documents import Source, opened
from proxcheck.report.panels.style import Panel, styled
from proxcheck.results import Document

__all__ = ["plot_images", "plot_result", "plot_runs"]

_COLUMNS = 3
_MOST_WITNESSES = 6


def plot_result(result: Source) -> Figure:
    """The main pictures of a result's report.

    result: what a check returned, its document, or the path of a file written with `--json`.
    """
    with opened(result) as document:
        if not (chosen := _main(document)):
            raise InputError(
                f"this {document['kind']} result has no picture. Print it, or use write_report"
            )
        return _figure(chosen)


def plot_runs(
    runs: Mapping[str, Result | Iterable[Step]], objective: Callable[[Vector], float]
) -> Figure:
    """The objective and the certified bound on ‖G(x)‖ of each run, and in the plane its path.

    runs: by name, a result of `solve(..., record=True)` or finitely many steps.
    """
    steps = {
        name: tuple(run.steps if isinstance(run, Result) else run) for name, run in runs.items()
    }
    if not steps or not all(steps.values()):
        raise InputError("each run needs its steps: pass record=True to solve or run")
    return _figure(panels.runs.histories(steps, objective))


def plot_images(images: Mapping[str, ArrayLike]) -> Figure:
    """Grey images side by side under their names, with 0 as black and 1 as white."""
    arrays = {name: np.asarray(image, dtype=float) for name, image in images.items()}
    if not arrays or any(array.ndim != 2 for array in arrays.values()):
        raise InputError("give at least one image, each an array with two axes")
    return _figure(
        [Panel(name, "", partial(_image, array)) for name, array in arrays.items()],
        size=(2.85, 3.1),
        columns=4,
    )


def _main(document: Document) -> list[Panel]:
    match document["kind"]:
        case "verify":
            return [panel for part in document["parts"] for panel in _main(part)]
        case "audit":
            kinds = panels.audit.constants, panels.audit.region, panels.audit.rates
            return [panel for kind in kinds for panel in kind(document)]
        case "bench":
            return panels.bench.curves(document, document["rows"][0]["test"])
        case "trace":
            return panels.checks.trace(document)
    rows = document["results"] if document["kind"] == "scan" else [document]
    findings = [finding for row in rows for finding in row.get("findings", ())]
    witnesses = [
        Panel(finding["data"].get("case", panel.title)[:40], "", panel.draw)
        for finding in findings
        for panel in panels.checks.witness(finding, entries=document["kind"] != "scan")
    ]
    return witnesses[:_MOST_WITNESSES]


def _image(image: Vector, axes: Axes) -> None:
    axes.imshow(image, cmap="gray", vmin=0, vmax=1)
    axes.set_axis_off()


def _figure(
    chosen: Sequence[Panel], size: tuple[float, float] = (3.8, 3.3), columns: int = _COLUMNS
) -> Figure:
    rows = math.ceil(len(chosen) / columns)
    columns = math.ceil(len(chosen) / rows)
    with styled():
        figure = NotebookFigure(
            figsize=(size[0] * columns, size[1] * rows), dpi=90, layout="constrained"
        )
        for place, panel in enumerate(chosen, 1):
            axes = figure.add_subplot(rows, columns, place)
            panel.draw(axes)
            if legend := axes.get_legend():
                legend.set_in_layout(False)  # It stands in the room below the title.
                legend.set_bbox_to_anchor((-0.08, 1.0))  # The margin may be no wider.
            room = 30 if legend else 6
            axes.set_title(text.visible(panel.title), loc="left", size=10, pad=room)
        figure.draw_without_rendering()  # Ticks take their style when they are first drawn.
    return figure


class NotebookFigure(Figure):
    """A figure that IPython displays without pyplot, which would keep it alive for ever."""

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        with styled():
            self.savefig(file, format="png", metadata={"Software": None})
        return file.getvalue()
