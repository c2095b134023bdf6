"""What all panels share: colours, axes and legends."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from numpy.typing import NDArray

from proxcheck.report import text

# templates/style.css has a variable of each name. The four hues suit colour-blind readers.
COLOURS = {
    "ink": "#1d2330",
    "muted": "#5d6675",
    "line": "#dfe2e8",
    "blue": "#1f6fb5",
    "orange": "#d55e00",
    "green": "#009e73",
    "purple": "#b5629b",
}
INK, MUTED, LINE, BLUE, ORANGE, GREEN, PURPLE = COLOURS.values()
HUES = (BLUE, ORANGE, GREEN, PURPLE)

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": LINE,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "lines.markersize": 5,
    "svg.fonttype": "none",
    "svg.hashsalt": "proxcheck",  # The same document gives the same page.
}
_LARGEST = 1e150  # Beyond it, finding ticks overflows.


@dataclass(frozen=True)
class Panel:
    title: str
    caption: str
    draw: Callable[[Axes], None]


@contextmanager
def styled() -> Iterator[None]:
    """Our settings, whatever the user's matplotlibrc says, which may be to run LaTeX."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def series(values: Any, *, positive: bool = False) -> NDArray[np.float64]:
    """`values` with NaN for each that an axis cannot show."""
    array = np.array(values, dtype=float)
    shown = (abs(array) < _LARGEST) & (array > 1 / _LARGEST if positive else True)
    return np.where(shown, array, np.nan)


def finish(axes: Axes, x: str, y: str, *, log: str = "") -> None:
    """Label the axes. One named in `log` is logarithmic if its data are positive and wide."""
    _scale(axes, "x", x, "x" in log)
    _scale(axes, "y", y, "y" in log)
    handles, labels = axes.get_legend_handles_labels()
    if named := dict(zip(map(text.visible, labels), handles, strict=True)):
        axes.legend(
            named.values(),
            named.keys(),
            loc="lower left",
            bbox_to_anchor=(-0.02 - 0.16 * (len("".join(named)) > 24), 1.0),
            ncols=3,
            frameon=False,
            fontsize=8.5,
            borderaxespad=0.1,
            columnspacing=0.9,
            handlelength=1.4,
            handletextpad=0.5,
            labelspacing=0.2,
        )


def whole_numbers(axes: Axes) -> None:
    if axes.get_xscale() == "linear":
        axes.xaxis.set_major_locator(
            ticker.MaxNLocator(6, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
        )


def _scale(axes: Axes, name: Literal["x", "y"], label: str, log: bool) -> None:
    axis = axes.xaxis if name == "x" else axes.yaxis
    low, high = axis.get_data_interval()
    decades = math.log10(high) - math.log10(low) if log and 0 < low <= high < math.inf else 0
    if decades < 1:
        _linear(axis, label)
        return
    axes.set(**{f"{name}scale": "log"})
    axis.set_label_text(label)
    axis.set_minor_locator(ticker.NullLocator())
    if decades < 2.5:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 3)))
        axis.set_major_formatter(lambda value, _: text.number(value, plain=4))
    else:
        axis.set_major_locator(ticker.LogLocator(numticks=7))
        axis.set_major_formatter(lambda value, _: text.power(round(math.log10(value))))


def _linear(axis: Axis, label: str) -> None:
    """Short tick labels. What they share goes into the axis's label, clear of the legend."""
    axis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
    ticks = axis.get_majorticklocs()
    step, base, exponent = ticks[1] - ticks[0], 0.0, 0
    if abs(ticks).max() > 1e4 * step > 0:
        base = ticks[0]
        label = f"{label} {'−' if base > 0 else '+'} {text.number(abs(base), 15)}"
    if (reach := abs(ticks - base).max()) and not 0.01 <= reach < 1e5:
        exponent = math.floor(math.log10(reach))
        label = f"{label}, in {text.power(exponent)}".removeprefix(", ")
    axis.set_label_text(label)
    unit = 10.0**exponent
    axis.set_major_formatter(lambda value, _: text.number(round((value - base) / unit, 6) + 0.0, 6))
