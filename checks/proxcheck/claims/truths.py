"""The true proximal points along one run."""

from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np

from inexactprox import Stalled, WeaklyConvex
from inexactprox.validation import Vector
from proxcheck.claims.records import Route
from proxcheck.truth import Truth, true_prox
from proxcheck.truth.floats import FloatProx
from proxcheck.truth.prox import from_cvxpy

T = TypeVar("T")

_REMEMBERED = 8  # Null iterations repeat a point, and a record is judged one step late.


@dataclass
class Sources:
    """Where true proxes came from."""

    counts: Counter[str] = field(default_factory=Counter)
    cvxpy_errors: list[float] = field(default_factory=list)
    """How far cvxpy's own points were from the certified ones, beside the size of the data."""

    def add(self, truth: Truth) -> None:
        self.counts[truth._source] += 1
        self.cvxpy_errors += [] if truth._start_error is None else [truth._start_error]

    def merge(self, other: "Sources") -> None:
        self.counts += other.counts
        self.cvxpy_errors += other.cvxpy_errors

    def spread(self) -> dict[str, float]:
        """Of cvxpy's errors."""
        errors, shares = self.cvxpy_errors, {"median": 50, "99%": 99, "largest": 100}
        return {name: float(np.percentile(errors, at)) for name, at in shares.items() if errors}

    def __str__(self) -> str:
        total = self.counts.total()
        parts = (f"{name} {n:,} ({n / total:.0%})" for name, n in self.counts.most_common())
        text = f"The {total:,} true proxes by source: {', '.join(parts)}."
        if spread := self.spread():
            text += (
                f" Before they were polished, cvxpy's points were off by {spread['median']:.0e} of "
                f"the data's size in the median, and by {spread['largest']:.0e} at most."
            )
        return text


class Routes(NamedTuple):
    """One prox by both routes. The second is None if it was not asked for, or gave nothing."""

    auto: Truth
    cvxpy: Truth | None


def own_prox(g: WeaklyConvex, z: Vector, lam: float) -> Vector:
    """g's own answer, or the best that it has. Nothing is proved about it."""
    try:
        return g.prox(z, lam)
    except Stalled as stall:
        return z if stall.best is None else stall.best.point


class Recent:
    """The last few results of a costly function."""

    def __init__(self) -> None:
        self._known: dict[Hashable, Any] = {}

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key not in self._known:
            self._known[key] = compute()
            if len(self._known) > _REMEMBERED:
                del self._known[next(iter(self._known))]
        return self._known[key]


class Truths:
    """`true_prox` for one g and one step. Each answer is the hint for the next."""

    def __init__(self, g: WeaklyConvex, lam: float, route: Route = "auto") -> None:
        self._g, self._lam, self._route = g, lam, route
        self._known = Recent()
        self.hint: Truth | None = None
        self.values = Recent()
        """Of f and g, which one iteration needs at x⁺ and the next at x."""
        self.sources = Sources()

    def __call__(self, z: Vector) -> Truth:
        found = self.routes(z)
        return found.cvxpy or found.auto

    def routes(self, z: Vector) -> Routes:
        return self._known.get(z.tobytes(), lambda: self._find(z))

    def _find(self, z: Vector) -> Routes:
        self.hint = auto = true_prox(self._g, z, self._lam, hint=self.hint)
        other = from_cvxpy(self._g, z, self._lam) if self._route == "cvxpy" else None
        self.sources.add(other or auto)
        return Routes(auto, other)


class RoughTruths(Truths):
    """From floats where they succeed, and else from `fine`. Their error bars are wider."""

    def __init__(self, floats: FloatProx, fine: Truths) -> None:
        super().__init__(fine._g, fine._lam)
        self._floats, self._fine, self.values = floats, fine, fine.values

    def _find(self, z: Vector) -> Routes:
        if (truth := self._floats(z)) is not None:
            self._fine.hint = truth
        elif (y := (truth := self._fine(z))._multiplier) is not None:
            self._floats.start_from(y)
        return Routes(truth, None)
