"""The reference engine: the generators of `inexactprox`, made resumable."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

import inexactprox as ip
from inexactprox.algorithms.step import norm
from inexactprox.functions.composed.dual import DualSolver
from inexactprox.functions.linear import LinearMap
from inexactprox.validation import Vector
from proxcheck.benchmark.runs import MCP_REACH, Figures, RunSpec, Saved, spectral_norm


def problem_of(A: Vector, b: Vector, run: RunSpec) -> ip.Problem:
    """Problem (4.1), or its variant with MCP in place of the absolute value."""
    h = ip.L1(run.gamma) if run.penalty == "l1" else ip.MCP(run.gamma, MCP_REACH / run.gamma)
    g = ip.Composed(h, run.B, norm=spectral_norm(run.B))
    return ip.Problem(ip.CauchyLoss(A, b, L=run.L), g)


class _AsPrinted(ip.DualFista):
    """Section 4 stops on the gap as it is computed, and what rounding does to that is studied."""

    _gap = ip.DualFista._printed_gap


class ReferenceEngine:
    """An `Engine` for a single run, since the reference gains nothing from company."""

    can_use_threads = False

    def __init__(self, A: Vector, b: Vector, runs: Sequence[RunSpec]) -> None:
        (run,) = runs
        self._run, self._problem = run, problem_of(A, b, run)
        g: Any = self._problem.g
        gap: Any = run.gap
        self._refinement: ip.DualFista | DualSolver
        if run.penalty == "l1":
            self._refinement = _AsPrinted(g, gap=gap)
        else:
            self._refinement = DualSolver(g.h, LinearMap("B", g.B, g.norm))
        self._x = self._p = self._x_next = np.zeros(len(b)) if run.start is None else run.start
        self._now = Figures(0, math.nan, math.nan, run.eps, run.r, 0, 0, None)
        self._radii = ip.Radii(run.eps, run.r, run.mu, run.theta)  # of the next iteration
        self._solver = ip.InnerSolver(g, max_steps=run.max_inner, refinement=self._refinement)
        self._omega = math.nan
        self.steps = self._generator()

    def _generator(self) -> Iterator[ip.Step]:
        run, done, x = self._run, self._now.k, self._x_next
        if run.method == "ifb":
            errors = ip.Summable(1.0, 4.0)
            return ip.ifb(self._problem, x, run.lam, lambda k: errors(done + k), self._prox)
        rule = ip.Proportional(run.factor)
        return ip.ipgm(self._problem, x, run.lam, self._radii, rule, self._prox, long_steps=True)

    def _prox(
        self, z: Vector, lam: float, omega: float, accept: Callable[[Vector], bool] | None = None
    ) -> ip.Approximation:
        self._omega = omega  # A stalled iteration yields no step to read it from.
        return self._solver(z, lam, omega, accept)

    def advance(self, live: Sequence[int], iterations: int, threads: int = 1) -> list[float]:
        run = self._run
        try:
            for step in islice(self.steps, iterations):
                assert step.p is not None
                self._x, self._p, self._x_next = step.x, step.p, step.x_next
                gnorm, status = norm(step.g), None
                if gnorm <= run.gtol:
                    status = "converged"
                elif run.target > -math.inf and self._problem(step.x) < run.target:
                    status = "target"
                null = step.radii is not None and gnorm <= step.radii.r + step.radii.eps
                self._note(gnorm, null, status)
                if status is not None:
                    break
        except ip.Stalled as stall:
            self._x = self._x_next
            self._p = self._x if stall.best is None else stall.best.point
            self._note(norm(self._x - self._p) / run.lam, False, "stalled")
        return [1.0]

    def _note(self, gnorm: float, null: bool, status: str | None) -> None:
        k, nulls, radii = self._now.k + 1, self._now.nulls + null, self._radii
        inner = self._solver.steps
        self._now = Figures(k, gnorm, self._omega, radii.eps, radii.r, inner, nulls, status)
        self._radii = radii.shrunk() if null else radii

    def iteration(self, j: int) -> Figures:
        return self._now

    def points(self, j: int) -> tuple[Vector, Vector]:
        return self._x, self._p

    def dual(self, j: int) -> Vector | None:
        return self._refinement.y if isinstance(self._refinement, ip.DualFista) else None

    def objective(self, j: int) -> float:
        return self._problem(self._x)

    def save(self, j: int) -> Saved:
        """The next iterate and radii, the counts, and the inner solver's warm start."""
        now, warm = self._now, self._refinement.save()
        return {
            "x": self._x_next,
            "radii": np.array([self._radii.eps, self._radii.r]),
            "counts": np.array([now.k, now.inner, now.nulls]),
        } | {f"warm{i}": part for i, part in enumerate(warm)}

    def load(self, j: int, saved: Saved) -> None:
        (k, inner, nulls), (eps, r) = saved["counts"].tolist(), saved["radii"].tolist()
        self._now = self._now._replace(k=k, inner=inner, nulls=nulls)
        self._radii = ip.Radii(eps, r, self._run.mu, self._run.theta)
        self._x_next, self._solver.steps = saved["x"], inner
        self._refinement.restore([saved[key] for key in sorted(saved) if key.startswith("warm")])
        self.steps = self._generator()
