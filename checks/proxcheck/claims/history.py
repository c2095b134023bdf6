"""What a claim about a whole run remembers of it: a few numbers, however long the run is."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from inexactprox import InputError
from proxcheck.claims.quantity import Quantity
from proxcheck.claims.records import Setup

_ZERO = Quantity(0.0)


class NoValueYet(Exception):
    """A claim asked for a figure that every iteration so far has skipped. It then says nothing."""


@dataclass(frozen=True)
class Series:
    """The values that one tracked figure has taken."""

    count: int = 0
    sum: Quantity = _ZERO
    kept: tuple[Quantity, ...] = ()

    min = property(lambda self: self._value(0))
    max = property(lambda self: self._value(1))
    first = property(lambda self: self._value(2))
    last = property(lambda self: self._value(3))

    def including(self, value: Quantity) -> "Series":
        if not self.count:
            return Series(1, value, (value,) * 4)
        least, most, first, _ = self.kept
        kept = _extreme(least, value, 1), _extreme(most, value, -1), first, value
        return Series(self.count + 1, self.sum + value, kept)

    def _value(self, index: int) -> Quantity:
        if not self.count:
            raise NoValueYet
        return self.kept[index]


def _extreme(best: Quantity, other: Quantity, sign: int) -> Quantity:
    """The lesser of the two, or with a negative sign the larger."""
    if sign * other.mid < sign * best.mid or math.isnan(other.mid):
        best, other = other, best
    if not (other.bar or other.noise):
        return best
    # The other may be the less certain, and reach beyond it.
    lead = abs(other.mid - best.mid)
    bar = max(best.bar, other.bar - lead)
    return Quantity(best.mid, bar, max(best.noise, other.bar + other.noise - lead - bar))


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

    def add(self, figures: Mapping[str, Quantity | None]) -> None:
        """Those of the next iteration. None leaves a series as it is."""
        self.k += 1
        self._series = dict(self._series)  # A copy of this history shares the old one.
        for name, value in figures.items():
            series = self._series.get(name) or Series()
            self._series[name] = series if value is None else series.including(value)
