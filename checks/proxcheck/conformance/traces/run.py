"""A whole run as arrays, and each of its iterations as the claims see it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from inexactprox import InputError
from inexactprox.constants import ErrorRule
from inexactprox.validation import Vector
from proxcheck.claims import Claim, Iteration, Record, Setup
from proxcheck.claims.truths import Truths
from proxcheck.conformance.traces.methods import Method
from proxcheck.conformance.traces.resolution import Resolution
from proxcheck.verdict import Finding


@dataclass(frozen=True, eq=False)
class Run:
    """K iterations. `x` has K + 1 rows and `p` and `g` have K; the radii may have either."""

    method: Method
    setup: Setup
    L: float
    """As the run states it. `setup.problem` has the best constant known."""
    errors: ErrorRule
    x: np.ndarray
    p: np.ndarray | None = None
    g: np.ndarray | None = None
    eps: np.ndarray | None = None
    r: np.ndarray | None = None
    resolution: Resolution = field(default_factory=Resolution)
    notes: tuple[str, ...] = ()
    flaw: Finding | None = None
    """What is wrong with the choices of Step 0, if anything."""
    shared: Truths | None = None
    """True proximal points that were already found for this run."""

    @property
    def iterations(self) -> int:
        return len(self.x) - 1

    @property
    def claims(self) -> Mapping[str, Claim]:
        return self.method.claims

    @cached_property
    def truths(self) -> Truths:
        return self.shared or Truths(self.setup.problem.g, self.setup.lam)

    def iteration(self, k: int) -> Iteration:
        """Iteration k, counted from 1, with every quantity of the paper as an attribute."""
        record = self.record(k)
        points = [point for point in (record.x, record.x_next, record.p) if point is not None]
        setup = replace(self.setup, unit=self.resolution.unit(*points))
        return Iteration(setup, record, self.truths)

    def record(self, k: int) -> Record:
        if not 1 <= k <= self.iterations:
            raise InputError(f"k must be from 1 to {self.iterations}; got {k}")
        x, x_next = _row(self.x, k), _row(self.x, k + 1)
        p = x_next if self.p is None else _row(self.p, k)
        record = (
            Record(k, x, x_next, p) if self.g is None else Record(k, x, x_next, g=_row(self.g, k))
        )
        if self.eps is None or self.r is None:
            return replace(record, error=self.errors(k, math.nan))
        eps, r = float(self.eps[k - 1]), float(self.r[k - 1])
        record = replace(record, eps=eps, r=r, error=self.errors(k, eps))
        if k == len(self.eps):
            return record
        after = float(self.eps[k]), float(self.r[k])
        pairs = zip((eps, r), after, (self.setup.theta, self.setup.mu), strict=True)
        if np.array_equal(x, x_next) and all(self._shrinks(*pair) for pair in pairs):
            after = self.setup.theta * eps, self.setup.mu * r
        return replace(record, eps_next=after[0], r_next=after[1])

    def _shrinks(self, now: float, after: float, factor: float) -> bool:
        """Whether printing or underflow explains all that `after` is off `factor * now`."""
        error = self.resolution.error
        return abs(after - factor * now) <= error(after) + error(now) + now * error(factor)


def _row(array: np.ndarray, k: int) -> Vector:
    return np.array(array[k - 1], dtype=np.float64)
