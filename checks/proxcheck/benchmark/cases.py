"""A row of the benchmark: its settings, its instance, and the run that they define."""

import hashlib
import json
import math
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from inexactprox import Constants
from inexactprox.constants import long_curvature, safe_errors
from inexactprox.solve import LONG_SHARE
from proxcheck.benchmark import paper
from proxcheck.benchmark.runs import MCP_REACH, RunSpec, spectral_norm

_NUMBERS_SINCE = "0.1.0"
"""Raise it only if the same settings give other numbers: all stored work is then run anew."""


def digest(settings: Any) -> str:
    """A short name for JSON-like settings."""
    text = json.dumps([_NUMBERS_SINCE, settings], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:12]


@dataclass(frozen=True, kw_only=True)
class RowSpec:
    """Everything that a row's numbers depend on."""

    experiment: int
    test: int
    seed: int
    method: str
    gap: str
    engine: str
    lipschitz: str
    tolerance: str
    """That of the plan, or "safe" for the one that comes with long steps."""
    penalty: str
    gamma: float
    max_iter: int
    max_time: float

    @property
    def m(self) -> int:
        return paper.TESTS[self.test][0]

    @property
    def n(self) -> int:
        return paper.TESTS[self.test][1]

    @property
    def name(self) -> str:
        """The stem of this row's files. Other settings give another."""
        where = f"experiment{self.experiment}-test{self.test:02}-seed{self.seed}"
        return f"{where}-{self.method}-{self.gap}-{digest(asdict(self))}"


class Dataset:
    """A, b and a matrix B for each m: the data of all tests with one n and one seed."""

    def __init__(self, n: int, ms: tuple[int, ...], seed: int) -> None:
        rng = np.random.default_rng(seed)
        self.A, self.b = rng.standard_normal((n, n)), rng.standard_normal(n)
        # B is drawn last and row by row, so a shorter B is the top of a taller one.
        tallest = rng.standard_normal((max(ms), n))
        self.B = {m: tallest[:m] for m in ms}

    @cached_property
    def paper_L(self) -> float:
        return float(2 * np.linalg.norm(self.A, 1) * np.linalg.norm(self.A, np.inf))

    @cached_property
    def spectral_L(self) -> float:
        return 2 * spectral_norm(self.A) ** 2

    def run(self, case: RowSpec, target: float = -math.inf) -> RunSpec:
        """The run of section 4. Another tolerance or step leaves the first radii as they are."""
        L = self.paper_L if case.lipschitz == "paper" else self.spectral_L
        rho = 0.0
        if case.penalty == "mcp":
            rho = case.gamma / MCP_REACH * spectral_norm(self.B[case.m]) ** 2
        lam = 1 / (2 * (L + rho))  # The paper's step, when g is convex.
        factor = Constants(lam, L, rho).script_C
        radius = math.sqrt(100 / factor)
        if case.tolerance == "largest":
            factor = lam * (1 - lam * rho) / 2
        elif case.tolerance == "safe":
            lam = LONG_SHARE / long_curvature(L, rho)
            factor = safe_errors(lam, L, rho).c
        return RunSpec(
            B=self.B[case.m],
            gamma=case.gamma,
            L=L,
            rho=rho,
            lam=lam,
            method=case.method,
            gap=case.gap,
            penalty=case.penalty,
            factor=factor,
            eps=radius,
            r=radius,
            gtol=paper.GTOL if case.experiment == 2 else -math.inf,
            target=target,
        )
