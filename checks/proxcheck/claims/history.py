"""What a claim about a whole run remembers of it: a few numbers, however long the run is."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from inexactprox import InputError
from proxcheck.claims.quantity import Quantity, lift
from proxcheck.claims.records import Setup

Figure = Quantity | float


class Series(NamedTuple):
    """The values that one tracked figure has taken. Plain numbers stay plain."""

    count: int = 0  # type: ignore[assignment]
    sum: Any = 0.0
    min: Any = math.inf
    max: Any = -math.inf
    first: Any = None
    last: Any = None

    def including(self, value: Figure) -> "Series":
        if not self.count:
            return Series(1, value, value, value, value, value)
        least, most = _least(self.min, value), -_least(-self.max, -value)
        return Series(self.count + 1, self.sum + value, least, most, self.first, value)


def _least(one: Figure, other: Figure) -> Figure:
    if not isinstance(one, Quantity) and not isinstance(other, Quantity):
        return other if other < one or math.isnan(other) else one
    low, high = lift(one), lift(other)
    if high.mid < low.mid or math.isnan(high.mid):
        low, high = high, low
    # The larger one may be the less certain, and reach below the other.
    lead = high.mid - low.mid
    bar = max(low.bar, high.bar - lead)
    return Quantity(low.mid, bar, max(low.noise, high.bar + high.noise - lead - bar))


class History:
    """A run up to and including iteration `k`. `run["name"]` is the `Series` of that figure."""

    def __init__(self, setup: Setup) -> None:
        self.setup, self.k = setup, 0
        self.lam, self.L, self.rho = setup.lam, setup.problem.L, setup.problem.rho
        self._series: dict[str, Series] = {}

    def __getitem__(self, name: str) -> Series:
        if name not in self._series:
            raise InputError(f"{name!r} is not tracked. This claim tracks {list(self._series)}")
        return self._series[name]

    def add(self, figures: Mapping[str, Figure | None]) -> None:
        """Those of the next iteration. None leaves a series as it is."""
        self.k += 1
        self._series = dict(self._series)  # A copy of this history shares the old one.
        for name, value in figures.items():
            series = self._series.get(name) or Series()
            self._series[name] = series if value is None else series.including(value)
