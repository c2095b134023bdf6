"""A whole run as arrays, and each of its iterations as the claims see it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from inexactprox import InputError
from inexactprox.constants import ErrorRule
from inexactprox.validation import Vector
from proxcheck.claims import Claim, Iteration, Record, Setup
from proxcheck.claims.judge import HUGE
from proxcheck.claims.splitting.inference import Inference
from proxcheck.claims.splitting.terms import least_unit
from proxcheck.claims.truths import RoughTruths, Truths
from proxcheck.conformance.methods.method import RADII, Method
from proxcheck.conformance.traces.resolution import Resolution
from proxcheck.truth.floats import FloatProx
from proxcheck.verdict import Finding


@dataclass(frozen=True, eq=False)
class Run:
    """K iterations of a method."""

    method: Method
    setup: Setup
    L: float
    """As the run states it. `setup.problem` has the best constant known."""
    errors: ErrorRule
    arrays: Mapping[str, np.ndarray]
    """x, with K + 1 rows, and what else the method records, with K. The radii may have either."""
    resolution: Resolution = field(default_factory=Resolution)
    notes: tuple[str, ...] = ()
    flaw: Finding | None = None
    """What is wrong with the choices of Step 0, if anything."""
    shared: Truths | None = None
    """True proximal points that were already found for this run."""
    read: str = ""
    """What was taken from a file, in words."""
    skipped: int = 0
    """The iterations before the first row of `arrays`, if this is a part of a run."""

    def __getattr__(self, name: str) -> Any:
        """Each array is an attribute too. One of the paper's that was not recorded is None."""
        if name in ("p", "g", *RADII) or name in vars(self).get("arrays", ()):
            return self.arrays.get(name)
        raise AttributeError(name)

    @property
    def iterations(self) -> int:
        return self.skipped + len(self.x) - 1

    def part(self, first: int, last: int) -> "Run":
        """These iterations alone, under their own numbers."""
        rows = slice(first - 1 - self.skipped, last + 1 - self.skipped)
        arrays = {name: array[rows] for name, array in self.arrays.items()}
        return replace(self, arrays=arrays, skipped=first - 1)

    @property
    def claims(self) -> Mapping[str, Claim]:
        return {claim.id: claim for claim in self.method.claims}

    @cached_property
    def truths(self) -> Truths:
        return self.shared or Truths(self.setup.problem.g, self.setup.lam)

    @cached_property
    def rough(self) -> Truths | None:
        """Cheaper ones for a first look, if g has them and they would save work."""
        if self.shared is not None or self.method.infer is not None:
            return None
        floats = FloatProx.of(self.setup.problem.g, self.x[0].size, self.setup.lam)
        return None if floats is None else RoughTruths(floats, self.truths)

    @cached_property
    def inferred(self) -> Inference | None:
        """The choices that the code made, as the iterates show them before any overflows."""
        if self.method.infer is None or self.flaw is not None:
            return None
        x = np.asarray(self.x[: self._finite], dtype=np.float64)
        least = least_unit(self.setup.problem.g)
        units = [max(self.resolution.unit(x[0], row), least) for row in x]
        return self.method.infer(self.setup, x, units) if len(x) > 1 else None

    @cached_property
    def _finite(self) -> int:
        """How many rows of x come before the first that overflows."""
        return int(np.cumprod((np.abs(self.x) < HUGE).all(axis=1)).sum())

    def iteration(self, k: int, *, truths: Truths | None = None) -> Iteration:
        """Iteration k, counted from 1, with every quantity of the paper as an attribute."""
        record = self.record(k)
        points = [point for point in (record.x, record.x_next, record.p) if point is not None]
        unit = self.resolution.unit(*points)
        setup = self.setup if unit == self.setup.unit else replace(self.setup, unit=unit)
        s = self.method.view(Iteration(setup, record, truths or self.truths), self.arrays)
        return self.inferred.view(s) if self.inferred and k < self._finite else s

    def record(self, k: int) -> Record:
        if not self.skipped < k <= self.iterations:
            raise InputError(f"k must be from {self.skipped + 1} to {self.iterations}; got {k}")
        i = k - 1 - self.skipped
        x, x_next = _row(self.x, i), _row(self.x, i + 1)
        p, g = (_row(self.arrays[name], i) if name in self.arrays else None for name in "pg")
        record = partial(Record, k, x, x_next, x_next if p is None and g is None else p, g)
        if "eps" not in self.arrays:
            return record(error=self.errors(k, math.nan))
        all_eps, all_r = self.arrays["eps"], self.arrays["r"]
        eps, r = float(all_eps[i]), float(all_r[i])
        if i + 1 == len(all_eps):
            return record(eps, r, error=self.errors(k, eps))
        after = float(all_eps[i + 1]), float(all_r[i + 1])
        pairs = zip((eps, r), after, (self.setup.theta, self.setup.mu), strict=True)
        if np.array_equal(x, x_next) and all(self._shrinks(*pair) for pair in pairs):
            after = self.setup.theta * eps, self.setup.mu * r
        return record(eps, r, *after, self.errors(k, eps))

    def _shrinks(self, now: float, after: float, factor: float) -> bool:
        """Whether printing or underflow explains all that `after` is off `factor * now`."""
        error = self.resolution.error
        return abs(after - factor * now) <= error(after) + error(now) + now * error(factor)


def _row(array: np.ndarray, i: int) -> Vector:
    return np.array(array[i], dtype=np.float64)
