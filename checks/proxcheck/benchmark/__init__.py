"""Section 4 of arXiv:2307.15596: both experiments, on the reference or on a compiled engine."""

from proxcheck.benchmark.campaign import run_benchmark
from proxcheck.benchmark.plan import Plan

__all__ = ["Plan", "run_benchmark"]
