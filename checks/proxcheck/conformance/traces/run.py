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

    @property
    def iterations(self) -> int:
        return len(self.x) - 1

    @property
    def claims(self) -> Mapping[str, Claim]:
        return self.method.claims

    @cached_property
    def truths(self) -> Truths:
        return Truths(self.setup.problem.g, self.setup.lam)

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
        stayed = np.array_equal(x, x_next)
        eps, eps_next = self._radius(self.eps, k, self.setup.theta, stayed)
        r, r_next = self._radius(self.r, k, self.setup.mu, stayed)
        answer = {"p": p} if self.g is None else {"g": _row(self.g, k)}
        radii = {"eps": eps, "r": r, "eps_next": eps_next, "r_next": r_next}
        return Record(k, x, x_next, **answer, **radii, error=self.errors(k, eps))  # type: ignore[arg-type]

    def _radius(
        self, radii: np.ndarray | None, k: int, factor: float, stayed: bool
    ) -> tuple[float, float | None]:
        """A radius and the next one. The next is put right if printing explains the difference."""
        if radii is None or k == len(radii):
            return math.nan if radii is None else float(radii[k - 1]), None
        now, after = float(radii[k - 1]), float(radii[k])
        error = self.resolution.error
        if stayed and abs(after - factor * now) <= error(after) + error(now) + now * error(factor):
            after = factor * now
        return now, after


def _row(array: np.ndarray, k: int) -> Vector:
    return np.array(array[k - 1], dtype=np.float64)
