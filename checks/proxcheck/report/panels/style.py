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


def finish(axes: Axes, x: str, y: str, *, log: str = "", columns: int = 3) -> None:
    """Label the axes. One named in `log` is logarithmic if its data are positive and wide."""
    _scale(axes, "x", "x" in log)
    _scale(axes, "y", "y" in log)
    axes.set_xlabel(x)
    axes.set_ylabel(y)
    handles, labels = axes.get_legend_handles_labels()
    if named := dict(zip(map(text.visible, labels), handles, strict=True)):
        axes.legend(
            named.values(),
            named.keys(),
            loc="lower left",
            bbox_to_anchor=(-0.02, 1.0),
            ncols=columns,
            frameon=False,
            fontsize=8.5,
            borderaxespad=0.1,
            columnspacing=0.9,
            handlelength=1.4,
            handletextpad=0.4,
            labelspacing=0.2,
        )


def whole_numbers(axes: Axes) -> None:
    if axes.get_xscale() == "linear":
        axes.xaxis.set_major_locator(ticker.MaxNLocator(5, integer=True, min_n_ticks=1))


def _scale(axes: Axes, name: Literal["x", "y"], log: bool) -> None:
    axis = axes.xaxis if name == "x" else axes.yaxis
    low, high = axis.get_data_interval()
    decades = math.log10(high) - math.log10(low) if log and 0 < low <= high < math.inf else 0
    if decades < 1:
        axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(_Linear())
        return
    axes.set(**{f"{name}scale": "log"})
    axis.set_minor_locator(ticker.NullLocator())
    if decades < 2.5:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 3)))
        axis.set_major_formatter(lambda value, _: text.number(value))
    else:
        axis.set_major_locator(ticker.LogLocator(numticks=7))
        axis.set_major_formatter(lambda value, _: text.power(round(math.log10(value))))


class _Linear(ticker.ScalarFormatter):
    """Matplotlib's own, with an offset as soon as labels would outgrow the margin."""

    def __init__(self) -> None:
        super().__init__(useMathText=False, usetex=False)
        self.set_powerlimits((-3, 5))
